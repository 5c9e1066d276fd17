"""Pulses from two channels in quadrature, or from one reed. A closed contact reads 0.

Only channel A interrupts. Each of its edges is half a turn, and B says which way:

    A closes   A opens    half a turn
    B open     B closed   forward
    B closed   B open     backward

The counts are written only by that handler, or by _catch_up() with interrupts masked. The loop
writes only how many it has taken, so neither can undo the other.

If one channel of two has died, the turns that the other still shows are counted as doubtful.
They cannot be billed, because a magnet that rocks where it is parked looks just the same.
"""

from .. import const, flags
from ..dates import TICKS_MASK

if False:
    from ..seam import Interrupts, Pin, Time

_QUIET_MS = const(22)  # a reed bounces for up to 20
_COUNT_MASK = const(0xFFFFF)

# Edges of A with no count, before its closures are timed. That keeps the board awake, so the
# number allows for a healthy contact's bounce.
_STALL_EDGES = const(16)
_LONE_CLOSURES = const(3)  # of one channel, which show that the other is dead
_LONE_B_CHANGES = const(2 * _LONE_CLOSURES)


class Pulses:
    def __init__(
        self, a: "Pin", b: "Pin | None", both_edges: int, time: "Time", cpu: "Interrupts"
    ) -> None:
        self._a = a
        self._b = b
        self._both_edges = both_edges
        self._time = time
        self._cpu = cpu
        self.single_reed = not b
        self.settling = False  # a contact has moved, and only running ticks can say if it stays
        self.watching = False  # B moves and A does not, so waiting() must be asked often
        self.closed_ms = 0  # the tick at which a single reed last closed
        self.fault = 0  # the latest cause of a pulse_fault, until its reader clears it
        self._forward = self._forward_taken = self._reverse = self._reverse_taken = 0
        self._doubtful = self._doubtful_taken = self._doubtful_by_b = 0
        self._edges_without_count = self._lone_a = self._lone_b = self._patrolled_b = (
            self._edge_ms
        ) = 0
        self._edged = self._missed_edge = False
        # A contact that is closed at the start has been counted already.
        self._level = self._steady = self._settling_to = a.value()
        self._b_level = b.value() if b else 0
        # Forward runs: A closes, B closes, A opens and counts, B opens. With both closed, the
        # count may have been made and the magnet have rocked back, so that turn is let go.
        self._half_turns = 0
        if not self._level:
            self._half_turns = 1 if self._b_level else -1
        self._handler = self._on_edge  # binding a method allocates, so do it once
        self._arm()

    def _arm(self) -> None:
        self._a.irq(handler=self._handler, trigger=self._both_edges, hard=True)

    def _on_edge(self, a: "Pin") -> None:
        try:
            self._edged = True
            self._follow(a.value())
        except Exception:  # the port would mask this line for good
            self.fault = flags.DEAD_INTERRUPT

    def _follow(self, level: int) -> None:
        """A count needs two steps the same way, so bounce and a parked magnet cancel out."""
        if not self._b:
            self._level = level
            self._begin_settling(level)
            return
        if level == self._level:
            return
        self._level = level
        self._b_level = self._b.value()
        self._lone_b = 0
        half_turns = self._half_turns + (-1 if level == self._b_level else 1)
        if -2 < half_turns < 2:
            self._half_turns = half_turns
            if self._edges_without_count < _COUNT_MASK:
                self._edges_without_count += 1
            if self._edges_without_count > _STALL_EDGES:
                self._begin_settling(level)
            return
        self._half_turns = self._edges_without_count = self._lone_a = 0
        if half_turns > 0:
            self._forward = self._forward + 1 & _COUNT_MASK
        else:
            self._reverse = self._reverse + 1 & _COUNT_MASK

    def _begin_settling(self, level: int) -> None:
        self._accept_if_quiet()
        self._settling_to = level
        self._edge_ms = self._time.ticks_ms()
        self.settling = True

    def _accept_if_quiet(self) -> None:
        if self.settling and self._time.ticks_ms() - self._edge_ms & TICKS_MASK >= _QUIET_MS:
            if self._steady and not self._settling_to:
                self._closed()
            self._steady = self._settling_to
            self.settling = False

    def _closed(self) -> None:
        """A has closed, and has stayed so."""
        if self.single_reed:
            self.closed_ms = self._edge_ms
            self._forward = self._forward + 1 & _COUNT_MASK
        elif self._edges_without_count > _STALL_EDGES:
            turns = 1
            if self._lone_a < _LONE_CLOSURES:
                self._lone_a += 1
                if self._lone_a < _LONE_CLOSURES:
                    return
                # The timed closures tell how many edges a turn makes with its bounce. That gives
                # the turns behind all the edges so far.
                edges = self._edges_without_count
                turns = _LONE_CLOSURES * edges // (edges - _STALL_EDGES + 1)
            self._doubtful = self._doubtful + turns & _COUNT_MASK
            self.fault = flags.DEAD_CHANNEL_B

    def waiting(self) -> bool:
        """Whether the loop has work here. It is asked before each sleep, with interrupts masked."""
        if self.settling or self._forward != self._forward_taken:
            return True
        if self._edged:
            self._edged = False
            return self._reverse != self._reverse_taken
        # A has not interrupted since the last look, so see whether it should have.
        self._missed_edge = self._a.value() != self._level
        return self._missed_edge or self._b_began_alone() or self._reverse != self._reverse_taken

    def _b_began_alone(self) -> bool:
        """B shares its interrupt line with another pin on some boards, so it is only looked at."""
        if not self._b or self._b.value() == self._b_level:
            return False
        self._b_level ^= 1
        self._lone_b += 1
        if self._lone_b >= _LONE_B_CHANGES and not self._lone_b & 1:
            self._doubtful_by_b += _LONE_CLOSURES if self._lone_b == _LONE_B_CHANGES else 1
            self.fault = flags.DEAD_CHANNEL_A
        was_watching = self.watching
        self.watching = self._lone_b > 1  # a healthy B changes once between two edges of A
        return self.watching and not was_watching

    def _catch_up(self) -> None:
        """Stand in for the handler: time a quiet contact, or see an edge that it has missed."""
        state = self._cpu.disable_irq()
        try:
            self._accept_if_quiet()
            if self._missed_edge and not self._edged and self._a.value() != self._level:
                self.fault = flags.DEAD_INTERRUPT
                self._arm()
                self._on_edge(self._a)
            self._missed_edge = False
        finally:
            self._cpu.enable_irq(state)

    def take_forward(self) -> bool:
        if self.settling or self._missed_edge:
            self._catch_up()
        if self._forward == self._forward_taken:
            return False
        self._forward_taken = self._forward_taken + 1 & _COUNT_MASK
        return True

    def take_reverse(self) -> bool:
        if self._reverse == self._reverse_taken:
            return False
        self._reverse_taken = self._reverse_taken + 1 & _COUNT_MASK
        return True

    def patrol(self) -> int:
        """Call it every few minutes. Returns the doubtful turns since the last call."""
        if not self._edged:
            self._arm()  # a line may be masked though each look happened to find A unchanged
        if self._lone_b == self._patrolled_b or not self._lone_b:
            self.watching = False
        self._patrolled_b = self._lone_b
        by_a = self._doubtful - self._doubtful_taken & _COUNT_MASK
        self._doubtful_taken = self._doubtful_taken + by_a & _COUNT_MASK
        turns = by_a + self._doubtful_by_b
        self._doubtful_by_b = 0
        return turns
