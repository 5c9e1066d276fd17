"""Pulses from two channels in quadrature, or from one reed. A closed contact reads 0.

Only channel A interrupts. Its handler is the one writer of the two counts, and the loop the one
writer of how many it has taken, so neither can undo the other.
"""

from .. import const
from ..dates import TICKS_MASK

if False:
    from ..seam import Interrupts, Pin, Time

_QUIET_MS = const(22)  # a reed bounces for up to 20
_COUNT_MASK = const(0xFFFFF)


class Pulses:
    def __init__(
        self, a: "Pin", b: "Pin | None", both_edges: int, time: "Time", cpu: "Interrupts"
    ) -> None:
        self._b = b
        self._time = time
        self._cpu = cpu
        self._forward = self._forward_taken = self._reverse = self._reverse_taken = 0
        # A contact that is closed at the start has been counted already.
        self._level = self._steady = a.value()
        self._edge_ms = 0
        self.settling = False  # a reed has moved, and only running ticks can say if it stays
        # Forward runs: A closes, B closes, A opens and counts, B opens. With both closed, the
        # count may have been made and the magnet have rocked back, so that turn is let go.
        self._half_turns = 0 if self._level or not b else 2 * b.value() - 1
        a.irq(handler=self._on_turn if b else self._on_reed, trigger=both_edges, hard=True)

    def _on_turn(self, a: "Pin") -> None:
        level = a.value()
        if level != self._level and self._b:
            self._level = level
            # A count needs two steps the same way, so bounce and a parked magnet cancel out.
            self._half_turns += -1 if level == self._b.value() else 1
            if self._half_turns == 2:
                self._forward = self._forward + 1 & _COUNT_MASK
                self._half_turns = 0
            elif self._half_turns == -2:
                self._reverse = self._reverse + 1 & _COUNT_MASK
                self._half_turns = 0

    def _on_reed(self, a: "Pin") -> None:
        self._accept_if_quiet()
        self._level = a.value()
        self._edge_ms = self._time.ticks_ms()
        self.settling = True

    def _accept_if_quiet(self) -> None:
        if self.settling and self._time.ticks_ms() - self._edge_ms & TICKS_MASK >= _QUIET_MS:
            if self._steady and not self._level:
                self._forward = self._forward + 1 & _COUNT_MASK
            self._steady = self._level
            self.settling = False

    def waiting(self) -> bool:
        return (
            self.settling
            or self._forward != self._forward_taken
            or self._reverse != self._reverse_taken
        )

    def take_forward(self) -> bool:
        if self.settling:  # stand in for the handler, which no edge has called
            state = self._cpu.disable_irq()
            self._accept_if_quiet()
            self._cpu.enable_irq(state)
        if self._forward == self._forward_taken:
            return False
        self._forward_taken = self._forward_taken + 1 & _COUNT_MASK
        return True

    def take_reverse(self) -> bool:
        if self._reverse == self._reverse_taken:
            return False
        self._reverse_taken = self._reverse_taken + 1 & _COUNT_MASK
        return True
