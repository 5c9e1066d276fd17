"""Fixed-size records appended round a run of sectors, so that all of them wear alike.

Sectors are opened in sequence 0, 1, 2..., and sequence n lives in sector n % sectors. A record's
position is sequence * slots + slot, and only ever grows.

A cut can leave weak bits, which read differently from one time to the next. Only the last thing
written can have them, so settle() makes that read the same for good, at each start.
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
_LARGEST_STEP = const(512)  # half the slots of the smallest record
_MOST_SKIPPED = const(8)  # a chip that erases but no longer programs must not wipe a whole ring

NO_HEADER = bytes(HEADER_BYTES)

_header = bytearray(HEADER_BYTES)
_scratch = bytearray(HEADER_BYTES)


class Ring:
    """`head` is the sequence of the open sector, or -1 before the first is opened."""

    def __init__(self, chip: "Chip", area: "Area", size: int, wraps: bool = True) -> None:
        """`size` is that of a slot: a record and its check."""
        self._chip = chip
        self._first: int = area.first
        self._sectors = sectors = int(area.sectors)
        self._size = size
        self._wraps = wraps
        self._stuck = False  # no sector would open, and trying at every pulse would drain the cell
        found = [self._sequence_in(index) for index in range(sectors)]
        self.head = max(found)
        self._sound = bytearray([sequence > max(-1, self.head - sectors) for sequence in found])
        # The sector after the head may have been cut off in its erase. Any other gap is a loss.
        for sequence in range(max(0, self.head - sectors + 2), self.head):
            if not self._sound[sequence % sectors]:
                self.blame(sequence)
        self._slot = self._slots = (SECTOR_BYTES - HEADER_BYTES) // size
        if self.head >= 0:
            self._slot = self._first_blank_slot(0)

    def _sector_address(self, sequence: int) -> int:
        return (self._first + sequence % self._sectors) * SECTOR_BYTES

    def _slot_address(self, sequence: int, slot: int) -> int:
        sector = self._first + sequence % self._sectors
        return sector * SECTOR_BYTES + HEADER_BYTES + slot * self._size

    def _sequence_in(self, index: int) -> int:
        header = self._chip.read(self._sector_address(index), HEADER_BYTES)
        sequence, complement = struct.unpack(HEADER, header)
        return sequence if sequence == ~complement and sequence % self._sectors == index else -1

    def _read(self, sequence: int, slot: int) -> bytes:
        return self._chip.read(self._slot_address(sequence, slot), self._size)

    def _first_blank_slot(self, used: int) -> int:
        """A bisection from slot `used`, which takes as many reads however full the sector is."""
        step = _LARGEST_STEP
        while step:
            if step <= self._slots:
                probe = min(used + step, self._slots)
                if min(self._read(self.head, probe - 1)) != ERASED:
                    used = probe
            step //= 2
        return used

    def _open_next(self) -> bool:
        sequence = self.head
        for _ in range(0 if self._stuck else min(self._sectors - 1, _MOST_SKIPPED)):
            sequence += 1
            if sequence >= self._sectors and not self._wraps:
                break
            address = self._sector_address(sequence)
            if self._sound[sequence % self._sectors]:
                # An erase that is cut can spoil the records and spare the header that vouches.
                self._chip.program(address, NO_HEADER)
                self._sound[sequence % self._sectors] = 0
            struct.pack_into(HEADER, _header, 0, sequence, ~sequence)
            if self._chip.erase(address) and self._chip.write(address, _header, _scratch):
                self._sound[sequence % self._sectors] = 1
                self.head = sequence
                self._slot = 0
                return True
        self._stuck = True
        return False

    def blame(self, sequence: int) -> None:
        """Report the sector of that sequence as bad."""
        self._chip.bad_sector = self._first + sequence % self._sectors

    def review(self) -> bool:
        """Allow another try at opening a sector. False if the open one has lost its header."""
        self._stuck = False
        if self._slot == self._slots or self._sequence_in(self.head % self._sectors) == self.head:
            return True
        self.blame(self.head)
        self._slot = self._slots
        return False

    def end(self) -> int:
        """The position of the next record."""
        return self.head * self._slots + self._slot

    def write(self, raw: "bytes | bytearray", scratch: bytearray, lead: bytes = b"") -> bool:
        """Append `raw`, which carries its own check. Allocates nothing on a healthy chip."""
        return self._try(raw, scratch, lead) or self._try(raw, scratch, lead)

    def _try(self, raw: "bytes | bytearray", scratch: bytearray, lead: bytes) -> bool:
        """A sector that fails is left, so that the second try is in another."""
        if self._slot == self._slots and not self._open_next():
            return False
        address = self._slot_address(self.head, self._slot)
        self._slot += 1
        if lead:
            self._chip.program(address, lead)
        if self._chip.write(address, raw, scratch):
            return True
        self.void_last()  # if only the read-back was wrong, it must not count beside its retry
        self._slot = self._slots
        return False

    def void_last(self) -> None:
        """Spoil the check of the last slot that was written."""
        end = self._slot_address(self.head, self._slot)
        self._chip.program(end - CRC_BYTES, bytes(CRC_BYTES))

    def _firm_header(self) -> None:
        if self.head >= 0:
            header = struct.pack(HEADER, self.head, ~self.head)
            self._chip.program(self._sector_address(self.head), header)

    def settle(self) -> bool:
        """Program the last record again, as it reads now. False if it is torn."""
        self._firm_header()
        if self.head < 0 or not self._slot:
            return True
        raw = self._read(self.head, self._slot - 1)
        if min(raw) == ERASED:  # it had only been begun
            self._slot -= 1
            return True
        self._chip.program(self._slot_address(self.head, self._slot - 1), raw)
        return bool(without_crc(raw))

    def resume(self, position: int) -> None:
        """For the journal: find the end, given that no slot from `position` on was passed over."""
        self._firm_header()
        if position // self._slots == self.head:
            self._slot = self._first_blank_slot(position % self._slots)

    def pass_over(self) -> None:
        """Leave the next slot unused. It may hold an entry so weak that it reads as blank."""
        self._slot = min(self._slot + 1, self._slots)

    def slots(self, start: int, backwards: bool) -> "Iterator[bytes]":
        """Every slot from position `start` on, checked or not."""
        positions = range(max(start, self._oldest()), self.end())
        for position in reversed(positions) if backwards else positions:
            raw = self._slot_at(position)
            if raw:
                yield raw

    def sectors_in_use(self) -> "list[int]":
        """Their numbers on the chip, oldest first."""
        indexes = [(self.head + 1 + age) % self._sectors for age in range(self._sectors)]
        return [self._first + index for index in indexes if self._sound[index]]

    def _oldest(self) -> int:
        return max(0, self.head - self._sectors + 1) * self._slots

    def _slot_at(self, position: int) -> bytes:
        """b"" in a sector that is lost, or that has been reused under a slow reader."""
        sequence = position // self._slots
        if self._sound[sequence % self._sectors] and self.head - sequence < self._sectors:
            return self._read(sequence, position % self._slots)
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
        lead = payload[: len(payload) - len(payload.lstrip(b"\xff")) + 1]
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


def settle_archive(ring: Ring) -> None:
    """A torn record must stay torn, or it could turn up later beside the one that replaced it."""
    if not ring.settle():
        ring.void_last()


def first(records: "Iterator[bytes]") -> bytes:
    """The next record, or b"" when there are no more."""
    for record in records:
        return record
    return b""
