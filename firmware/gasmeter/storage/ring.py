"""Fixed-size records appended round a run of sectors, so that all of them wear alike.

Sectors are opened in sequence 0, 1, 2..., and sequence n lives in sector n % sectors. A record's
position is sequence * slots + slot, and only ever grows.
"""

import struct

from .. import const
from .chip import CRC_BYTES, ERASED, SECTOR_BYTES, with_crc, without_crc

if False:
    from collections.abc import Iterator

    from .chip import Chip
    from .sectors import Area

HEADER = ">ii"  # the sequence and its complement
HEADER_BYTES = const(8)
_NUMBER_BYTES = const(4)
_LARGEST_STEP = const(512)  # half the slots of the smallest record
_MOST_SKIPPED = const(8)  # a chip that erases but no longer programs must not wipe a whole ring

NO_HEADER = bytes(HEADER_BYTES)

_header = bytearray(HEADER_BYTES)
_scratch = bytearray(HEADER_BYTES)


class Ring:
    """`head` is the sequence of the open sector, or -1 before the first is opened.

    `slot` is its next free slot, and `sound` says which sectors have a header that holds.
    """

    def __init__(self, chip: "Chip", area: "Area", size: int, wraps: bool = True) -> None:
        """`size` is that of a slot: a record and its check."""
        self.chip = chip
        self.first: int = area.first
        self.sectors = sectors = int(area.sectors)
        self._size = size
        self._wraps = wraps
        self._stuck = False  # no sector would open, and trying at every pulse would drain the cell
        found = [self._sequence_in(index) for index in range(sectors)]
        self.head = max(found)
        self.sound = bytearray([sequence > max(-1, self.head - sectors) for sequence in found])
        # The sector after the head may have been cut off in its erase. Any other gap is a loss.
        for sequence in range(max(0, self.head - sectors + 2), self.head):
            if not self.sound[sequence % sectors]:
                self.blame(sequence)
        self.slot = self.slots_a_sector = (SECTOR_BYTES - HEADER_BYTES) // size
        if self.head >= 0:
            self.slot = self.first_blank_slot(0)

    def sector_address(self, sequence: int) -> int:
        return (self.first + sequence % self.sectors) * SECTOR_BYTES

    def slot_address(self, sequence: int, slot: int) -> int:
        sector = self.first + sequence % self.sectors
        return sector * SECTOR_BYTES + HEADER_BYTES + slot * self._size

    def _sequence_in(self, index: int) -> int:
        header = self.chip.read(self.sector_address(index), HEADER_BYTES)
        sequence, complement = struct.unpack(HEADER, header)
        return sequence if sequence == ~complement and sequence % self.sectors == index else -1

    def read(self, sequence: int, slot: int) -> bytes:
        return self.chip.read(self.slot_address(sequence, slot), self._size)

    def first_blank_slot(self, used: int) -> int:
        """A bisection from slot `used`, which takes as many reads however full the sector is."""
        step = _LARGEST_STEP
        while step:
            if step <= self.slots_a_sector:
                probe = min(used + step, self.slots_a_sector)
                if min(self.read(self.head, probe - 1)) != ERASED:
                    used = probe
            step //= 2
        return used

    def _open_next(self) -> bool:
        sequence = self.head
        for _ in range(0 if self._stuck else min(self.sectors - 1, _MOST_SKIPPED)):
            sequence += 1
            if sequence >= self.sectors and not self._wraps:
                break
            address = self.sector_address(sequence)
            if self.sound[sequence % self.sectors]:
                # An erase that is cut can spoil the records and spare the header that vouches.
                self.chip.program(address, NO_HEADER)
                self.sound[sequence % self.sectors] = 0
            struct.pack_into(HEADER, _header, 0, sequence, ~sequence)
            if self.chip.erase(address) and self.chip.write(address, _header, _scratch):
                self.sound[sequence % self.sectors] = 1
                self.head = sequence
                self.slot = 0
                return True
        self._stuck = True
        return False

    def blame(self, sequence: int) -> None:
        """Report the sector of that sequence as bad."""
        self.chip.bad_sector = self.first + sequence % self.sectors

    def review(self) -> bool:
        """Allow another try at opening a sector. False if the open one has lost its header."""
        self._stuck = False
        if (
            self.slot == self.slots_a_sector
            or self._sequence_in(self.head % self.sectors) == self.head
        ):
            return True
        self.blame(self.head)
        self.slot = self.slots_a_sector
        return False

    def end(self) -> int:
        """The position of the next record."""
        return self.head * self.slots_a_sector + self.slot

    def write(self, raw: "bytes | bytearray", scratch: bytearray, lead: bytes = b"") -> bool:
        """Append `raw`, which carries its own check. Allocates nothing on a healthy chip.

        `lead` is the start of it, to be programmed first: append() says why.
        """
        if self._try(raw, scratch, lead):
            return True
        return self._try(raw, scratch, lead)  # once more, which will be in another sector

    def _try(self, raw: "bytes | bytearray", scratch: bytearray, lead: bytes) -> bool:
        """A sector that fails is left."""
        if self.slot == self.slots_a_sector and not self._open_next():
            return False
        address = self.slot_address(self.head, self.slot)
        self.slot += 1
        if lead:
            self.chip.program(address, lead)
        if self.chip.write(address, raw, scratch):
            return True
        self.void_last()  # if only the read-back was wrong, it must not count beside its retry
        self.slot = self.slots_a_sector
        return False

    def void_last(self) -> None:
        """Spoil the check of the last slot that was written."""
        end = self.slot_address(self.head, self.slot)
        self.chip.program(end - CRC_BYTES, bytes(CRC_BYTES))

    def slots(self, start: int, backwards: bool) -> "Iterator[bytes]":
        """Every slot from position `start` on, checked or not."""
        positions = range(max(start, self._oldest()), self.end())
        for position in reversed(positions) if backwards else positions:
            raw = self._slot_at(position)
            if raw:
                yield raw

    def _oldest(self) -> int:
        return max(0, self.head - self.sectors + 1) * self.slots_a_sector

    def _slot_at(self, position: int) -> bytes:
        """b"" in a sector that is lost, or that has been reused under a slow reader."""
        sequence = position // self.slots_a_sector
        if self.sound[sequence % self.sectors] and self.head - sequence < self.sectors:
            return self.read(sequence, position % self.slots_a_sector)
        return b""

    def record_from(self, start: int) -> "tuple[bytes, int]":
        """The first sound payload from position `start` on, or b"", and the position after it."""
        for position in range(max(start, self._oldest()), self.end()):
            payload = without_crc(self._slot_at(position))
            if payload:
                return payload, position + 1
        return b"", start

    def append(self, payload: bytes) -> bool:
        """The record's first byte that is not all ones is programmed ahead of the rest.

        So a slot that looks blank has no weak bits but in that byte. Records start with a number
        or a time, so whichever takes the slot next starts alike, and makes those bits firm.
        """
        start = payload[:_NUMBER_BYTES]
        lead = start[: len(start) - len(start.lstrip(b"\xff")) + 1]
        return self.write(with_crc(payload), bytearray(self._size), lead)

    def records(self, backwards: bool = False) -> "Iterator[bytes]":
        """The payloads whose checksums hold."""
        for raw in self.slots(0, backwards):
            payload = without_crc(raw)
            if payload:
                yield payload

    def last(self) -> bytes:
        """The newest sound payload, or b"" if there is none."""
        return first(self.records(True))


def first(records: "Iterator[bytes]") -> bytes:
    """The next record, or b"" when there are no more."""
    for record in records:
        return record
    return b""
