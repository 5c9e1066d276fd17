"""Two rings that hold the same records, so that losing a sector of either loses nothing.

Each record starts with its number, which only ever grows.
"""

from .. import const
from .ring import first

if False:
    from collections.abc import Iterator

    from .ring import Ring

_NUMBER_BYTES = const(4)


def _number(record: bytes) -> bytes:
    """Big-endian, so these compare as the numbers do. No record at all comes first."""
    return record[:_NUMBER_BYTES]


def merged(rings: "list[Ring]", backwards: bool = False) -> "Iterator[bytes]":
    """The records of both in the order of their numbers, each number once."""
    sources = [ring.records(backwards) for ring in rings]
    heads = [first(source) for source in sources]
    while any(heads):
        record = (max if backwards else min)([head for head in heads if head])
        yield record
        for index, source in enumerate(sources):
            while _number(heads[index]) == _number(record):
                heads[index] = first(source)


def mend(ring: "Ring", twin: "Ring") -> None:
    """Copy over what a ring has lost from its end. A cut explains one record, and no more."""
    last = _number(ring.last())
    if last < _number(twin.last()):
        copied = False
        for record in twin.records():
            if _number(record) > last:
                ring.append(record)
                if copied:
                    ring.blame(ring.head)
                copied = True


def mirror(rings: "list[Ring]", record: bytes) -> bool:
    """Append a record to each ring that lacks it. True if either now holds it."""
    held = False
    for ring in rings:
        if _number(ring.last()) >= _number(record) or ring.append(record):
            held = True
    return held
