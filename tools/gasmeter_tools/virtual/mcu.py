"""What `machine` and the other built-in modules do alike on every port.

One Mcu lasts from one reset to the next, and stands in for all of them.
"""

import sys

from .i2c_parts import ENODEV, ETIMEDOUT
from .world import NEVER_US, Refused, Restart, Wire

if False:
    from collections.abc import Callable
    from typing import Any

    from .i2c_parts import Part
    from .parts import Parts

_TICKS_PERIOD = 1 << 30
_CONSOLE_BUFFER_BYTES = 512
_IDLE_MS = 50  # no driver's wait is as long, except the display's


class Pin:
    IN, OUT, ALT, ANALOG = 0, 1, 2, 3
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_RISING, IRQ_FALLING = 1, 2
    mcu: "Mcu"

    def __init__(
        self, name: "int | str", mode: int = -1, pull: int = 0, value: int = 0, alt: int = 0
    ) -> None:
        self.name = str(name)
        self.mcu.check_pin(self.name)
        rig = self.mcu.rig
        self.net = rig.wiring["pins"].get(self.name, "")
        self._wire = rig.wires.get(self.net) or Wire(int(pull != Pin.PULL_DOWN))
        if mode >= 0:
            self.init(mode, pull, value)

    def init(self, mode: int, pull: int = 0, value: int = 0) -> None:
        if mode == Pin.IN and not pull and self.name not in self.mcu.rig.wiring["pulled_up"]:
            raise Refused("pin %s floats" % self.name)
        self.mcu.pin_modes[self.name] = mode, pull
        if mode == Pin.OUT:
            self._wire.set(value)
        elif self.net.startswith("display") and (mode == Pin.ANALOG or pull == Pin.PULL_DOWN):
            self._wire.set(0)
        elif self._wire.damp and self._wire.on_change:
            self._wire.on_change(self.value())

    def value(self) -> int:
        if self._wire.damp and self.mcu.pin_modes[self.name][1] != Pin.PULL_UP:
            return 0
        return self._wire.level

    def on(self) -> None:
        self._wire.set(1)

    def off(self) -> None:
        self._wire.set(0)

    def irq(self, handler: "Callable[[Pin], None]", trigger: int, hard: bool = False) -> None:
        if not hard:
            raise Refused("a soft interrupt can be lost, as their queue holds 8")
        self.mcu.claim_interrupt(self.name)
        self.handler = handler
        self._trigger = trigger
        self._wire.on_change = self._changed

    def handle(self) -> None:
        try:
            self.handler(self)
        except Exception:  # both ports print it, and mask the line for good
            self._wire.on_change = None

    def _changed(self, level: int) -> None:
        if self._trigger & (2 - level) and self.mcu.pin_modes[self.name][0] != Pin.ANALOG:
            self.mcu.interrupt(self)


class I2c:
    def __init__(self, rig: "Parts", number: int, freq: int) -> None:
        self._rig = rig
        parts: "list[Part]" = [getattr(rig, name) for name in rig.wiring["i2c"][str(number)]]
        if freq > min([part.fastest_hz for part in parts]):
            raise Refused("I2C at %d Hz is too fast for a part" % freq)
        self._parts = parts
        if rig.display in parts:  # both ports turn on the pins' own pull-ups
            rig.wires["display_scl"].level = rig.wires["display_sda"].level = 1
        self._byte_us = 9_000_000 // freq

    def _part(self, address: int, size: int) -> "Part":
        self._rig.i2c_us += size * self._byte_us
        addressed = None
        for part in self._parts:
            if part.error == ETIMEDOUT:
                self._rig.world.advance(self._rig.world.now_us + 50_000)
                raise OSError(ETIMEDOUT)
            if part.address == address and not part.error:
                addressed = part
        if not addressed:
            raise OSError(ENODEV)
        return addressed

    def writeto(self, address: int, data: "bytes | bytearray") -> int:
        self._part(address, 1 + len(data)).write(data)
        return len(data)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        buffer[:] = self._part(address, 3 + len(buffer)).read(register, len(buffer))


class Adc:
    def __init__(self, rig: "Parts", pin: Pin) -> None:
        if pin.net != "battery":
            raise Refused("pin %s is not wired to the battery" % pin.name)
        self._rig = rig

    def read_u16(self) -> int:
        return int(
            min(65_535, self._rig.battery_mv * 65_536 // self._rig.wiring["battery_full_scale_mv"])
        )


class Console:
    """sys.stdin, and a select.poll() that watches it.

    A byte is looked at for Ctrl-C only as it enters the port's buffer, and USB holds the rest back.
    """

    def __init__(self, mcu: "Mcu") -> None:
        self._mcu = mcu
        self.typed: "list[int]" = []  # the buffer
        self.held_back: "list[int]" = []
        self.buffer = self

    def take_in(self) -> None:
        while self.held_back and len(self.typed) < _CONSOLE_BUFFER_BYTES:
            byte = self.held_back.pop(0)
            if byte == self._mcu.interrupt_char:
                raise KeyboardInterrupt
            self.typed.append(byte)

    def register(self, stream: "Console", events: int) -> None:
        pass

    def poll(self, timeout_ms: int) -> "list[Console]":
        self.take_in()
        return [self] if self.typed else []

    def read(self, size: int) -> bytes:
        if len(self.typed) < size:
            raise Refused("this read of the console would block")
        return bytes([self.typed.pop(0) for _ in range(size)])


class Mcu:
    EPOCH_UNIX_S = 0
    LONGEST_WATCHDOG_MS = 0
    WATCHDOG_PERCENT = 100  # how much of its time a watchdog with a fast clock allows
    TICKS_RUN_IN_SLEEP = True
    PWRON_RESET, HARD_RESET, WDT_RESET = 1, 2, 3

    def __init__(self, rig: "Parts", cause: str) -> None:
        self.rig = rig
        self.cause = cause
        self.asleep = False
        self.interrupt_char = 3
        self.stdin = Console(self)
        self.path: "list[str]" = []
        self.pin_modes: "dict[str, tuple[int, int]]" = {}  # and pulls
        self.modules = sys.modules
        self.print_exception = getattr(sys, "print_exception", None)
        self.timer: "Callable[[Any], None] | None" = None
        self._world = rig.world
        self._zero_us = self._world.now_us - rig.first_tick_ms * 1000
        self.masked = False
        self._pending: "list[Pin]" = []
        self._watchdog_us = self._bark_us = NEVER_US
        self.Pin = type("Pin", (Pin,), {"mcu": self})

    def check_pin(self, name: str) -> None:
        raise NotImplementedError

    def claim_interrupt(self, name: str) -> None:
        pass

    def powered(self) -> "list[str]":
        """Its own blocks that draw more than their sleeping current."""
        return []

    def interrupt(self, pin: Pin) -> None:
        self._world.interrupted = True
        if not self.masked:
            pin.handle()
        elif pin not in self._pending:
            self._pending.append(pin)

    def disable_irq(self) -> bool:
        was_masked = self.masked
        self.masked = True
        return was_masked

    def enable_irq(self, state: bool) -> None:
        self.masked = state
        while self._pending and not state:
            pin = self._pending.pop(0)
            pin.handle()

    def _pass(self, us: int, wakeful: bool, idle: bool) -> None:
        world = self._world
        until_us = world.now_us + us
        stop_us = self.rig.stop_us
        if idle and until_us >= stop_us:
            until_us = max(stop_us, world.now_us)
        world.advance(until_us if until_us < self._bark_us else self._bark_us, wakeful)
        if world.now_us >= self._bark_us:
            raise Restart("watchdog")
        if idle and world.now_us >= self.rig.stop_us and not self._pending:
            self.rig.stop_us = NEVER_US
            raise KeyboardInterrupt

    def lightsleep(self, ms: int) -> None:
        world = self._world
        start_us = world.now_us
        world.interrupted = False
        self.asleep = True
        try:
            self._pass(0 if self._pending else ms * 1000, True, ms >= _IDLE_MS)
        finally:
            self.asleep = False
            self.rig.wakes += 1
            self.rig.asleep_us += world.now_us - start_us
            if not self.TICKS_RUN_IN_SLEEP:
                self._zero_us += world.now_us - start_us

    def sleep_us(self, us: int) -> None:
        self._world.advance(self._world.now_us + us)

    def sleep_ms(self, ms: int) -> None:
        self._pass(ms * 1000, False, ms >= _IDLE_MS)
        self.stdin.take_in()

    def ticks_ms(self) -> int:
        return (self._world.now_us - self._zero_us) // 1000 % _TICKS_PERIOD

    def time(self) -> int:
        return self.rig.own_clock.unix_s() - self.EPOCH_UNIX_S

    def WDT(self, timeout: int) -> "Mcu":
        if timeout > self.LONGEST_WATCHDOG_MS:
            raise ValueError("WDT timeout too long")
        self._watchdog_us = timeout * 10 * self.WATCHDOG_PERCENT
        self.feed()
        return self

    def feed(self) -> None:
        self._bark_us = self._world.now_us + self._watchdog_us

    def Timer(self, number: int, period: int, callback: "Callable[[Any], None]") -> None:
        if period * 1000 >= self._watchdog_us:
            raise Refused("this timer is too slow to feed the watchdog")
        self.timer = callback

    def ADC(self, pin: Pin) -> Adc:
        return Adc(self.rig, pin)

    def reset(self) -> None:
        raise Restart("reset")

    def poll(self) -> Console:
        return self.stdin

    def kbd_intr(self, char: int) -> None:
        self.interrupt_char = char

    def threshold(self, amount: int) -> None:
        """Of `gc`. The virtual board's own garbage would make the real one crawl."""

    def const(self, value: int) -> int:
        return value

    def urandom(self, size: int) -> bytes:
        return self.rig.random(size)
