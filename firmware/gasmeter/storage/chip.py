"""The flash chip as storage sees it: recognised before use, and every change read back."""

import struct
from binascii import crc32

from .. import const
from .sectors import LABEL, LABEL_COPY

if False:
    from ..seam import Flash

SECTOR_BYTES = const(4096)
CHIP_BYTES = const(1_048_576)
CRC_BYTES = const(4)
ERASED = const(0xFF)
FORMAT_VERSION = const(1)

_MAGIC = b"GASMETER"
_LABEL_BYTES = const(16)
_LABEL_ADDRESSES = (LABEL.first * SECTOR_BYTES, LABEL_COPY.first * SECTOR_BYTES)


def with_crc(payload: bytes) -> bytes:
    return payload + struct.pack(">I", crc32(payload))


def without_crc(stored: bytes) -> bytes:
    """The payload, or b"" if its CRC does not hold."""
    payload = stored[:-CRC_BYTES]
    return payload if stored == with_crc(payload) else b""


class Chip:
    """`refusal` says why a chip cannot be used. It then reads as blank, and nothing changes it."""

    def __init__(self, flash: "Flash") -> None:
        self.flash = flash
        self.refusal = ""
        self.bad_sector = -1  # the latest one that failed
        self._page = bytearray(128)
        self._label = with_crc(_MAGIC + struct.pack(">I", FORMAT_VERSION))
        self.refusal = self._inspect()

    def _inspect(self) -> str:
        if self.flash.size_bytes != CHIP_BYTES:
            return "size"
        labels = [self.read(address, _LABEL_BYTES) for address in _LABEL_ADDRESSES]
        for label in labels:
            if without_crc(label).startswith(_MAGIC) and label != self._label:
                return "newer"
        if self._label in labels:
            return ""
        # A first start that lost power leaves part of the first label, and nothing else.
        begun = self.read(0, len(self._page))
        for index, byte in enumerate(begun):
            wanted = self._label[index] if index < _LABEL_BYTES else ERASED
            if byte & wanted != wanted:
                return "foreign"
        return "" if self._blank(len(begun), CHIP_BYTES) else "foreign"

    def claim(self) -> None:
        """Write whichever label is missing."""
        for address in _LABEL_ADDRESSES:
            # The first try spares a new chip an erase, which a cut would leave looking foreign.
            if self.read(address, _LABEL_BYTES) != self._label and not self._mark(address):
                self.erase(address)
                self._mark(address)

    def _mark(self, address: int) -> bool:
        return self.write(address, self._label, bytearray(_LABEL_BYTES))

    def _blank(self, start: int, end: int) -> bool:
        while start < end:
            self.flash.read(start, self._page)
            if min(self._page) != ERASED:
                return False
            start += len(self._page)
        return True

    def _judge(self, address: int, good: bool) -> bool:
        if not good:
            self.bad_sector = address // SECTOR_BYTES
        return good

    def read(self, address: int, size: int) -> bytes:
        if self.refusal:
            return b"\xff" * size
        buffer = bytearray(size)
        self.flash.read(address, buffer)
        return bytes(buffer)

    def write(self, address: int, data: "bytes | bytearray", scratch: bytearray) -> bool:
        """`scratch` is as long as `data`. The caller brings it, so a pulse need not allocate."""
        if self.refusal:
            return False
        self.flash.program(address, data)
        self.flash.read(address, scratch)
        return scratch == data or self._judge(address, False)

    def erase(self, address: int) -> bool:
        if self.refusal:
            return False
        self.flash.erase(address)
        return self._judge(address, self._blank(address, address + SECTOR_BYTES))
