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

_HEADER = ">ii"  # the sequence and its complement
_HEADER_BYTES = const(8)
_LARGEST_STEP = const(512)  # half the slots of the smallest record
_MOST_SKIPPED = const(8)  # a chip that erases but no longer programs must not wipe a whole ring

_VOID = bytes(CRC_BYTES)

_header = bytearray(_HEADER_BYTES)
_scratch = bytearray(_HEADER_BYTES)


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
        self._slot = self._slots = (SECTOR_BYTES - _HEADER_BYTES) // size
        if self.head >= 0:
            self._slot = self._first_blank_slot()

    def _address(self, sequence: int, offset: int) -> int:
        return (self._first + sequence % self._sectors) * SECTOR_BYTES + offset

    def _sequence_in(self, index: int) -> int:
        header = self._chip.read(self._address(index, 0), _HEADER_BYTES)
        sequence, complement = struct.unpack(_HEADER, header)
        return sequence if sequence == ~complement and sequence % self._sectors == index else -1

    def _read(self, sequence: int, slot: int) -> bytes:
        address = self._address(sequence, _HEADER_BYTES + slot * self._size)
        return self._chip.read(address, self._size)

    def _first_blank_slot(self) -> int:
        """A bisection that takes the same number of reads however full the sector is."""
        used = 0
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
            self._sound[sequence % self._sectors] = 0
            address = self._address(sequence, 0)
            struct.pack_into(_HEADER, _header, 0, sequence, ~sequence)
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

    def write(self, raw: "bytes | bytearray", scratch: bytearray) -> bool:
        """Append `raw`, which carries its own check. Allocates nothing on a healthy chip."""
        for _ in range(2):
            if self._slot == self._slots and not self._open_next():
                break
            address = self._address(self.head, _HEADER_BYTES + self._slot * self._size)
            self._slot += 1
            if self._chip.write(address, raw, scratch):
                return True
            # Void its check: if only the read-back was wrong, it must not count beside its retry.
            self._chip.write(address + self._size - CRC_BYTES, _VOID, bytearray(CRC_BYTES))
            self._slot = self._slots
        return False

    def slots(self, start: int, backwards: bool) -> "Iterator[bytes]":
        """Every slot from position `start` on, checked or not."""
        positions = range(max(start, self._oldest()), self.end())
        for position in reversed(positions) if backwards else positions:
            raw = self._slot_at(position)
            if raw:
                yield raw

    def _oldest(self) -> int:
        return max(0, self.head - self._sectors + 1) * self._slots

    def _slot_at(self, position: int) -> bytes:
        """b"" in a sector that is lost, or that has been reused under a slow reader."""
        sequence = position // self._slots
        if self._sound[sequence % self._sectors] and self.head - sequence < self._sectors:
            return self._read(sequence, position % self._slots)
        return b""

    def record_from(self, start: int) -> "tuple[bytes, int] | None":
        """The first sound payload from position `start` on, and the position after it."""
        for position in range(max(start, self._oldest()), self.end()):
            payload = without_crc(self._slot_at(position))
            if payload:
                return payload, position + 1
        return None

    def append(self, payload: bytes) -> bool:
        return self.write(with_crc(payload), bytearray(self._size))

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
