"""The label at each end of the chip, which says that it is a meter's, and in which format."""

import struct

from .. import const
from .chip import CHIP_BYTES, ERASED, SECTOR_BYTES, with_crc, without_crc
from .sectors import LABEL, LABEL_COPY

if False:
    from .chip import Chip
    from .sectors import Area

FORMAT_VERSION = const(2)

_MAGIC = b"GASMETER"
_LABEL_BYTES = const(16)
_FIRST_CHUNK_BYTES = const(128)


def _label(version: int) -> bytes:
    return with_crc(_MAGIC + struct.pack(">I", version))


def version_in(chip: "Chip", area: "Area") -> int:
    """0 if that label is not sound."""
    payload = without_crc(chip.read(area.first * SECTOR_BYTES, _LABEL_BYTES))
    return int.from_bytes(payload[len(_MAGIC) :], "big") if payload.startswith(_MAGIC) else 0


def _is_new(chip: "Chip") -> bool:
    """A first start that lost power leaves part of the first label, and nothing else."""
    begun = chip.read(0, _FIRST_CHUNK_BYTES)
    for version in range(1, FORMAT_VERSION + 1):
        wanted = _label(version) + bytes((ERASED,)) * _FIRST_CHUNK_BYTES
        if all([byte & bits == bits for byte, bits in zip(begun, wanted)]):
            return chip.blank(_FIRST_CHUNK_BYTES, CHIP_BYTES)
    return False


def inspect(chip: "Chip") -> int:
    """The format that the chip is in, or is being upgraded from. Refuses what is not ours."""
    if chip.flash.size_bytes != CHIP_BYTES:
        chip.refusal = "size"
        return FORMAT_VERSION
    versions = [version_in(chip, LABEL), version_in(chip, LABEL_COPY)]
    if max(versions) > FORMAT_VERSION:
        chip.refusal = "newer"
    elif not any(versions) and not _is_new(chip):
        chip.refusal = "foreign"
    return FORMAT_VERSION if chip.refusal else min([v or FORMAT_VERSION for v in versions])


def write_label(chip: "Chip", area: "Area", version: int = FORMAT_VERSION) -> bool:
    """Even a label that reads right is programmed again, as a cut may have left it weak."""
    address = area.first * SECTOR_BYTES
    label = _label(version)
    found = chip.read(address, _LABEL_BYTES)
    # Not erasing spares a new chip a cut that would leave it looking foreign.
    if any([byte & bits != bits for byte, bits in zip(found, label)]):
        chip.erase(address)
    return chip.write(address, label, bytearray(_LABEL_BYTES))
