"""The event log. Each kind has a ring of its own, so that no kind can push out another.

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

_RINGS = const(20)
_SECTORS_A_RING = const(3)
_EVENTS_A_DAY = const(20)  # of one kind; bounds the wear of a boot loop or a chattering switch


class EventLog:
    """A ring is opened only while it is in use, as all of them together would crowd the heap."""

    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self._number = 0

    def _ring(self, index: int) -> Ring:
        area = sectors.Area(sectors.EVENTS.first + _SECTORS_A_RING * index, _SECTORS_A_RING)
        return Ring(self._chip, area, EVENT.size_bytes + CRC_BYTES)

    def append(self, kind: int, time_s: int, detail: int) -> bool:
        """False if it was not stored, as when this kind has had its fill for the day."""
        ring = self._ring(kind)
        for earlier, record in enumerate(ring.records(True)):
            if EVENT.unpack(record).time_s // DAY_S != time_s // DAY_S:
                break
            if earlier + 1 == _EVENTS_A_DAY:
                return False
        if not self._number:
            latest = max([self._ring(index).last() for index in range(_RINGS)])
            self._number = EVENT.unpack(latest).number_and_kind >> KIND_BITS if latest else 0
        self._number += 1
        number_and_kind = self._number << KIND_BITS | kind
        event = Record(number_and_kind=number_and_kind, time_s=time_s, detail=detail)
        return ring.append(EVENT.pack(event))

    def records(self) -> "Iterator[bytes]":
        """Oldest first. Of each ring it holds only the next record, and where that one ends."""
        heads = [self._ring(index).record_from(0) for index in range(_RINGS)]
        ring = None
        open_index = -1
        while True:
            waiting = [head for head in heads if head]
            if not waiting:
                return
            oldest = min(waiting)
            record, position = oldest
            yield record
            index = heads.index(oldest)
            if not ring or index != open_index:
                ring = self._ring(index)
                open_index = index
            heads[index] = ring.record_from(position)
