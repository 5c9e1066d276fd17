"""Runs the loop with the heap locked whenever firmware, and not the virtual board, is executing."""

import micropython

from gasmeter.loop import Loop
from gasmeter_tools.virtual import line, mcu, nor, stm32, stm32_registers

from .household import installed

if False:
    from collections.abc import Callable, Iterator
    from typing import Any

    from gasmeter_tools.virtual.rig import Rig

_HARDWARE = (
    (mcu.Mcu, "lightsleep sleep_us sleep_ms ticks_ms feed disable_irq enable_irq"),
    (mcu.Pin, "value on off"),
    (mcu.I2c, "writeto readfrom_mem_into"),
    (nor.Nor, "write readinto"),
    (line.Uart, "any"),
    (stm32.Stm32, "lightsleep wakeup idle disable_irq enable_irq"),
    (stm32_registers.Registers, "__getitem__ __setitem__"),
)
_PULSE_UL = 10_000_000
_irq = mcu.Pin.irq
_armed = [False]
_locked = [False]
_in_hardware = [False]


def _cross(into_hardware: bool) -> bool:
    was_in_hardware = _in_hardware[0]
    _in_hardware[0] = into_hardware
    wanted = _armed[0] and not into_hardware
    if wanted != _locked[0]:
        _locked[0] = wanted
        (micropython.heap_lock if wanted else micropython.heap_unlock)()
    return was_in_hardware


# Calling a closure allocates if it has *arguments, or over five arguments and variables in all.
def _unlocked(function: "Callable[..., Any]") -> "Callable[..., Any]":
    def call(a: "Any", b: "Any" = ..., c: "Any" = ..., d: "Any" = ...) -> "Any":
        before = _cross(True)
        try:
            return function(*[value for value in (a, b, c, d) if value is not ...])
        finally:
            _cross(before)

    return call


def _locked_handler(handler: "Callable[[Any], None]") -> "Callable[[Any], None]":
    def call(pin: "Any") -> None:
        before = _cross(False)
        try:
            handler(pin)
        finally:
            _cross(before)

    return call


def _irq_with_locked_handler(
    pin: mcu.Pin, handler: "Callable[..., None]", trigger: int, hard: bool
) -> None:
    before = _cross(True)
    _irq(pin, _locked_handler(handler), trigger, hard)
    _cross(before)


def _instrument() -> None:
    for kind, names in _HARDWARE:
        for name in names.split():
            setattr(kind, name, _unlocked(getattr(kind, name)))
    mcu.Pin.irq = _irq_with_locked_handler  # type: ignore[assignment]


def _gas(rig: "Rig", pulses: int) -> "Iterator[int]":
    """Slow gas, a rest, a step in temperature, then ten pulses a second."""
    rig.sensor.steps = -40 * 128
    yield from rig.disc.turning(rig.world.now_us, 400_000_000, 10 * _PULSE_UL, 10)
    yield rig.world.now_us + 600_000_000
    rig.sensor.steps = 70 * 128
    fast = pulses - 10
    yield from rig.disc.turning(rig.world.now_us, fast * 100_000, fast * _PULSE_UL, 10)


class Probe:
    def __init__(self, pulses: int, single_reed: bool) -> None:
        self.rig = rig = installed(single_reed)
        _instrument()
        self.loop = Loop(rig.board_module().Board())
        self.ledger = self.loop.meter.ledger
        self.loop.step()  # the start, which is rare work
        self.loop.wait(1)
        self._end_us = rig.world.now_us + 1800 * 1_000_000
        rig.world.play(_gas(rig, pulses))

    def run(self, steps: int) -> None:
        """In slices, as this interpreter can collect the virtual board's garbage only between."""
        while steps and self.rig.world.now_us < self._end_us:
            _armed[0] = True
            _cross(False)
            try:
                self.loop.wait(self.loop.step())
            finally:
                _armed[0] = False
                _cross(False)
            steps -= 1
