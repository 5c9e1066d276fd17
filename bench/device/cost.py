"""What a pulse costs this firmware, and what it costs the usual way, on one driver and chip."""

import math
import struct
import time

import vfs

from gasmeter.loop import Loop
from gasmeter_tools.virtual.rig import Rig

from .household import NEW_YEAR_2060_UNIX_S, installed

if False:
    from gasmeter.seam import Flash

_SECTOR_BYTES = 4096


class BlockDevice:
    def __init__(self, flash: "Flash") -> None:
        self._flash = flash

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._flash.read(block * _SECTOR_BYTES + offset, buffer)

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._flash.program(block * _SECTOR_BYTES + offset, buffer)

    def ioctl(self, operation: int, block: int) -> int:
        if operation == 6:
            self._flash.erase(block * _SECTOR_BYTES)
        return {4: self._flash.size_bytes // _SECTOR_BYTES, 5: _SECTOR_BYTES}.get(operation, 0)


class Baseline:
    """Formula 13 in floats, and 24 bytes of state rewritten to a littlefs file at each pulse."""

    def __init__(self) -> None:
        self.rig = Rig(".", NEW_YEAR_2060_UNIX_S)
        self._flash = self.rig.board_module().Board().flash
        device = BlockDevice(self._flash)
        vfs.VfsLfs2.mkfs(device, progsize=32)
        self._files = vfs.VfsLfs2(device, progsize=32, mtime=False)
        self._volume_m3 = self._base_m3 = 0.0

    def pulse(self) -> None:
        altitude_m, month, kelvin = 155, 1, 270.0
        swing = (17.707 - 0.0134 * altitude_m) * math.cos(0.523599 * (month - 1))
        pressure_pa = (359.88 - 0.0342 * altitude_m + swing) * kelvin
        self._volume_m3 += 0.01
        self._base_m3 += 0.01 * 293.15 / 101_325 * (pressure_pa + 2000) / kelvin
        with self._files.open("state", "wb") as file:
            file.write(struct.pack("<ddd", self._volume_m3, self._base_m3, kelvin))
        self._flash.sleep()


class Ours:
    """The interrupts of one turn, and the whole step of the loop that follows."""

    def __init__(self) -> None:
        self.rig = installed()
        self._loop = Loop(self.rig.board_module().Board())

    def pulse(self) -> None:
        for _ in range(4):
            self.rig.disc.step(1)
        self._loop.step()


def measure(kind: "type[Baseline] | type[Ours]", pulses: int) -> None:
    """Prints µs, bytes programmed and erases."""
    meter = kind()
    meter.pulse()
    flash = meter.rig.flash
    programmed, erases = flash.programmed_bytes, sum(flash.erases)
    start_ns = time.time_ns()
    for _ in range(pulses):
        meter.pulse()
    took_us = (time.time_ns() - start_ns) // 1000
    print(took_us, flash.programmed_bytes - programmed, sum(flash.erases) - erases)
