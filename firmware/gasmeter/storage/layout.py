"""Turns the declaration of a record into the code that packs and unpacks it."""

import struct

from .. import const

if False:
    from collections.abc import Callable, Iterator
    from typing import Any

    Field = tuple[str, "str | Layout", int]

TIME = const(255)  # in place of a field's decimals: it is a time, as dates.py counts it


class Record:
    """Values by name."""

    def __init__(self, **values: "Any") -> None:
        for name in values:
            setattr(self, name, values[name])

    if False:  # the type checker cannot see the declarations

        def __getattr__(self, name: str) -> "Any": ...
        def __setattr__(self, name: str, value: "Any") -> None: ...


def field(name: str, kind: "str | Layout", decimals: int = 0) -> "Field":
    """`kind` is a code of `struct`, or another layout.

    `decimals` is the scale at which people read it: litres have 3, and are shown in m³.
    """
    return name, kind, decimals


class Layout:
    """A record's fields, in the order in which they are stored, big-endian."""

    def __init__(self, *fields: "Field", spare: int = 0, make: "Callable[..., Any]" = Record):
        """`spare` bytes of zeros follow the fields. `make` builds a record from keywords."""
        self.names, self.kinds, scales = zip(*fields)
        self._make = make
        # With each inner layout spelled out: the codes of struct, and each value's decimals.
        self.codes = ""
        self.decimals = b""
        for kind, scale in zip(self.kinds, scales):
            inner = isinstance(kind, Layout)
            self.codes += kind.codes if inner else kind
            self.decimals += kind.decimals if inner else bytes((scale,))
        self.codes += "%dx" % spare if spare else ""
        self.size_bytes = struct.calcsize(">" + self.codes)

    def values(self, record: "Any") -> "list[Any]":
        """The record's values in stored order, with those of inner records in their places."""
        values = []
        for name, kind in zip(self.names, self.kinds):
            value = getattr(record, name)
            if isinstance(kind, Layout):
                values += kind.values(value)
            else:
                values.append(value)
        return values

    def record(self, values: "Iterator[Any]") -> "Any":
        """The inverse of values()."""
        named = {}
        for name, kind in zip(self.names, self.kinds):
            named[name] = kind.record(values) if isinstance(kind, Layout) else next(values)
        return self._make(**named)

    def pack(self, record: "Any") -> bytes:
        return struct.pack(">" + self.codes, *self.values(record))

    def split(self, packed: bytes) -> "tuple[Any, ...]":
        """As values(), straight from the bytes."""
        return struct.unpack(">" + self.codes, packed)

    def unpack(self, packed: bytes) -> "Any":
        return self.record(iter(self.split(packed)))

    def zeros(self) -> "Any":
        return self.unpack(bytes(self.size_bytes))
