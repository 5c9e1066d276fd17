"""Rewrites a ring with records of another size, on top of itself, so that a cut loses nothing.

New sectors are filled in order. An old sector that is in the way, and still has records to give,
is first copied to a free one. After each such step a Progress record says where everything is, so
a restart repeats at most that step, whose sources are still whole.
"""

import struct

from .. import const
from . import sectors
from .chip import CRC_BYTES, SECTOR_BYTES, with_crc, without_crc
from .layout import Layout, Record, field
from .ring import HEADER, HEADER_BYTES, NO_HEADER, Ring
from .settling import sectors_in_use, settle_archive

if False:
    from collections.abc import Callable

    from .chip import Chip
    from .sectors import Area

_MOST_OLD_SECTORS = const(80)
_COPY_BYTES = const(256)
_GONE = const(0)  # in `places`: that old sector is used up, or was lost

PROGRESS = Layout(
    field("stage", "I"),  # how many stages are done
    field("begun", "B"),  # 1 once the fields below describe this stage
    field("slot", "H"),  # of the first old sector that is not gone: the next to convert
    field("sequence", "H"),  # of the next new sector
    field("places", "%ds" % _MOST_OLD_SECTORS),  # where each old sector is now, oldest first
    make=Record,
)


def forget(chip: "Chip", numbers: "range") -> None:
    """Spoil these sectors' headers, so that no ring takes them for its own."""
    for number in numbers:
        chip.program(number * SECTOR_BYTES, NO_HEADER)


class Mover:
    def __init__(self, chip: "Chip", spare: "range") -> None:
        """`spare` are the sectors that hold nothing until the upgrade is over."""
        self._chip = chip
        self._spare = list(spare)
        self._log = Ring(chip, sectors.UPGRADE, PROGRESS.size_bytes + CRC_BYTES)
        settle_archive(self._log)
        self.progress: Record = PROGRESS.unpack(self._log.last())
        self._note()  # whatever weak record came before, this one stands

    def _note(self) -> None:
        if not self._log.append(PROGRESS.pack(self.progress)):
            raise OSError("upgrade")

    def finish_stage(self) -> None:
        self.progress.stage += 1
        self.progress.begun = 0
        self._note()

    def move(
        self,
        old: "Area",
        old_size: int,
        new: "Area",
        size: int,
        convert: "Callable[[bytes], bytes]",
    ) -> None:
        """One stage. The sizes are those of the payloads."""
        progress = self.progress
        if not progress.begun:
            places = sectors_in_use(Ring(self._chip, old, old_size + CRC_BYTES))
            progress.places = bytes(places) + bytes(_MOST_OLD_SECTORS - len(places))
            progress.slot = progress.sequence = 0
            progress.begun = 1
            self._note()
        end = new.first + new.sectors
        while any(progress.places):
            target = new.first + progress.sequence % new.sectors
            if target in list(progress.places):
                self._evacuate(target, self._spare + list(range(end - 1, target, -1)))
            elif progress.sequence > 2 * new.sectors:
                raise OSError("upgrade")  # no sector takes a write
            else:
                self._fill(target, old_size + CRC_BYTES, size + CRC_BYTES, convert)
                progress.sequence += 1
            self._note()
        forget(self._chip, range(new.first + progress.sequence, end))
        self.finish_stage()

    def _evacuate(self, source: int, candidates: "list[int]") -> None:
        places = list(self.progress.places)
        for target in candidates:
            if target not in places and self._copy(source * SECTOR_BYTES, target * SECTOR_BYTES):
                places[places.index(source)] = target
                self.progress.places = bytes(places)
                return
        raise OSError("upgrade")

    def _copy(self, source: int, target: int) -> bool:
        chip = self._chip
        scratch = bytearray(_COPY_BYTES)
        good = chip.erase(target)
        for offset in range(0, SECTOR_BYTES, _COPY_BYTES):
            data = chip.read(source + offset, _COPY_BYTES)
            good = good and chip.write(target + offset, data, scratch)
        return good

    def _fill(
        self, target: int, old_size: int, size: int, convert: "Callable[[bytes], bytes]"
    ) -> None:
        """If the sector fails, the progress stays as it was, and the next gets its records."""
        chip = self._chip
        progress = self.progress
        places = bytearray(progress.places)
        slot = progress.slot
        start = target * SECTOR_BYTES
        address = start + HEADER_BYTES
        scratch = bytearray(size)
        good = chip.erase(start)
        for index, source in enumerate(places):
            while good and places[index] != _GONE:
                offset = HEADER_BYTES + slot * old_size
                if offset + old_size > SECTOR_BYTES:
                    places[index] = _GONE
                    slot = 0
                    continue
                payload = without_crc(chip.read(source * SECTOR_BYTES + offset, old_size))
                if payload:
                    if address + size > start + SECTOR_BYTES:
                        break
                    good = chip.write(address, with_crc(convert(payload)), scratch)
                    address += size
                slot += 1
            if places[index] != _GONE:
                break
        header = struct.pack(HEADER, progress.sequence, ~progress.sequence)
        if good and chip.write(start, header, bytearray(HEADER_BYTES)):
            progress.places = bytes(places)
            progress.slot = slot
        else:
            chip.program(start, NO_HEADER)
