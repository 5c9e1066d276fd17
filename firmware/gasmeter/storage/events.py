"""The event log. Each kind has a ring of its own, so that no kind can push out another.

The last ring is for all the kinds that later releases add.
Events are numbered across all the rings, which gives their order whatever the clock did.
"""

from .. import const
from ..dates import DAY_S
from . import sectors
from .chip import CRC_BYTES
from .layout import Record
from .records import EVENT
from .ring import Ring

if False:
    from collections.abc import Iterator

    from .chip import Chip

KIND_BITS = const(8)  # the low end of `number_and_kind`

_SECTORS_A_RING = const(3)
_FIRST_RINGS = sectors.EVENTS.sectors // _SECTORS_A_RING
RINGS = _FIRST_RINGS + sectors.LATER_EVENTS.sectors // _SECTORS_A_RING
_EVENTS_A_DAY = const(20)  # of one kind; bounds the wear of a boot loop or a chattering switch
_EXHAUSTED = const(1 << 24)  # above every number


def number_of(record: bytes) -> int:
    return int(EVENT.unpack(record).number_and_kind >> KIND_BITS)


class EventLog:
    """A ring is opened only while it is in use, as all of them together would crowd the heap."""

    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self.number = 0  # of the latest event, once a start has settled the log

    def ring(self, kind: int) -> Ring:
        if kind < _FIRST_RINGS:
            first = sectors.EVENTS.first + _SECTORS_A_RING * kind
        else:
            later = min(kind, RINGS - 1) - _FIRST_RINGS
            first = sectors.LATER_EVENTS.first + _SECTORS_A_RING * later
        return Ring(self._chip, sectors.Area(first, _SECTORS_A_RING), EVENT.size_bytes + CRC_BYTES)

    def has_room(self, kind: int, time_s: int) -> bool:
        """False once this kind has had its fill for the day."""
        for earlier, record in enumerate(self.ring(kind).records(True)):
            if EVENT.unpack(record).time_s // DAY_S != time_s // DAY_S:
                break
            if earlier + 1 == _EVENTS_A_DAY:
                return False
        return True

    def append(self, kind: int, time_s: int, detail: int) -> bool:
        """False if it was not stored."""
        if not self.has_room(kind, time_s):
            return False
        self.number += 1
        number_and_kind = self.number << KIND_BITS | kind
        event = Record(number_and_kind=number_and_kind, time_s=time_s, detail=detail)
        return self.ring(kind).append(EVENT.pack(event))


def in_order(log: EventLog) -> "Iterator[bytes]":
    """Oldest first. Of each ring it holds only a position, and the number of the event there."""
    positions = [0] * RINGS
    numbers = [0] * RINGS  # of the next event; 0 is not known yet
    while min(numbers) != _EXHAUSTED:
        kind = numbers.index(min(numbers))
        ring = log.ring(kind)
        while numbers[kind] == min(numbers):
            record, position = ring.record_from(positions[kind])
            if not record:
                numbers[kind] = _EXHAUSTED
                break
            if number_of(record) == numbers[kind]:
                yield record
                positions[kind] = position
            else:
                numbers[kind] = number_of(record)
