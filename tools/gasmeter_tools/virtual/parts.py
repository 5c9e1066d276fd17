"""All that stands round the processor, wired as a board's wiring.json says. It outlasts resets."""

from .calendar import Calendar
from .disc import Disc
from .i2c_parts import Ds3231, St7032, Tmp117
from .line import Line
from .nor import Nor
from .world import NEVER_US, Dice, Refused, Wire, World

if False:
    from typing import Any

_INPUTS = ("pulse_a", "pulse_b", "reed_strap", "magnet", "cover", "seal", "button")
_DISPLAY = ("display_power", "display_scl", "display_sda")
_CLOCK_WAS_SET = 0x00474153  # what the firmware leaves in a backup register


class Parts:
    def __init__(
        self, wiring: "dict[str, Any]", unix_s: int, image: "bytearray | None", single_reed: bool
    ) -> None:
        self.wiring = wiring
        self.world = world = World(unix_s)
        self.flash = Nor(world, image)
        self.sensor = Tmp117(world)
        self.display = St7032(world)
        self.own_clock = Calendar(world)
        self.backup_registers = [0] * 31 + [_CLOCK_WAS_SET]
        external = any(["rtc" in parts for parts in self.wiring["i2c"].values()])
        self.clock = Calendar(world) if external else self.own_clock
        self.rtc = Ds3231(self.clock)
        self.optical = Line(world, 7, 300)
        self.mbus = Line(world, 8, 2400)
        self.wires = {name: Wire() for name in _INPUTS + _DISPLAY + ("flash_select",)}
        self.wires.update({"optical_rx": self.optical.rx, "mbus_rx": self.mbus.rx})
        self.wires["reed_strap"].level = int(not single_reed)
        self.disc = Disc(world, self.wires["pulse_a"], self.wires["pulse_b"], single_reed)
        self.crystal_runs = True
        self.battery_mv = 3600
        self.first_tick_ms = 0
        self.stop_us = NEVER_US  # the next idle moment from then on ends in KeyboardInterrupt
        self.wakes = self.asleep_us = self.i2c_us = 0
        self._dice = Dice(unix_s)

    def reset(self, cause: str) -> None:
        """`cause` is power, watchdog or reset. Only power restarts the parts too."""
        for wire in self.wires.values():
            wire.on_change = None
        if cause == "power":
            self.flash.power_up()
            self.sensor.power_up()
        self.display.power(0)
        for name in _DISPLAY:
            self.wires[name].level = 0
        self.wires["display_power"].on_change = self.display.power
        self.wires["flash_select"].level = 1
        self.wires["flash_select"].on_change = self.flash.chip_select
        self.optical.uart = self.mbus.uart = None

    def lose_time(self) -> None:
        """The clock's own supply has failed."""
        self.rtc.lose_time()
        self.own_clock.set(2015, 1, 1, 0, 0, 0)
        self.backup_registers[31] = 0

    def powered(self) -> "list[str]":
        """What draws more than its sleeping current."""
        parts = {
            "flash": not self.flash.asleep,
            "sensor": not self.sensor.shut_down(),
            "display": any([self.wires[name].level for name in _DISPLAY]),
        }
        return [name for name in parts if parts[name]]

    def random(self, size: int) -> bytes:
        return bytes([self._dice.below(256) for _ in range(size)])

    def spi(self, number: int, baudrate: int, polarity: int, phase: int) -> Nor:
        if str(number) not in self.wiring["spi"] or polarity != phase or baudrate > 33_000_000:
            raise Refused("the flash is on another bus, in mode 0 or 3, at 33 MHz at most")
        return self.flash
