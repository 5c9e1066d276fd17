"""The flash chip as storage sees it: every change is read back."""

import struct
from binascii import crc32

from .. import const

if False:
    from ..seam import Flash

SECTOR_BYTES = const(4096)
CHIP_BYTES = const(1_048_576)
CRC_BYTES = const(4)
ERASED = const(0xFF)

_CHUNK_BYTES = const(128)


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
        self._page = bytearray(_CHUNK_BYTES)

    def blank(self, start: int, end: int) -> bool:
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

    def program(self, address: int, data: bytes) -> None:
        """For bytes that may be weak or spoilt already, so that a read-back would prove nothing."""
        if not self.refusal:
            self.flash.program(address, data)

    def erase(self, address: int) -> bool:
        if self.refusal:
            return False
        self.flash.erase(address)
        return self._judge(address, self.blank(address, address + SECTOR_BYTES))
