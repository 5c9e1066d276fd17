"""Builds the meter and its readouts, runs them, and sleeps. Only this file knows them all."""

import gc

from . import const, costs, flags
from .books.radio_key import RadioKey
from .commands import Commands
from .meter import HalfChanged, Meter
from .readout.optical import Optical
from .readout.port import MBUS_CREDIT_MS, OPTICAL_CREDIT_MS, Port
from .readout.radio import Radio
from .readout.screen import Screen
from .readout.turns import LONG_PRESS, NO_PRESS, POLL_MS, PRESS
from .readout.wired import Wired
from .view import View

if False:
    from .seam import Board, Readout

_JITTER_DIVISOR = const(27)
_JITTER_STEPS = const(3)
_LONG_PRESS_S = const(3)
_CONSOLE_POLL_MS = const(50)
_CONSOLE_POLLS = const(12_000)  # ten minutes


def run(board: "Board") -> None:
    """Ends only by an exception. Ctrl-C gets through only while the seal is open."""
    try:
        loop = Loop(board)
        if hasattr(gc, "threshold"):
            gc.threshold(-1)  # main.py had the collector work hard through the start
        loop.run()
    except (Exception, HalfChanged) as caught:
        from .last_words import log_exception

        error = caught.args[0] if isinstance(caught, HalfChanged) else caught
        log_exception(board, error)
        raise error


class Loop:
    def __init__(self, board: "Board") -> None:
        self.board = board
        self.meter = meter = Meter(board)
        view = View(meter)
        optical = Optical(view, Commands(meter))
        self.optical = Port(view, board, board.optical, optical.talk, OPTICAL_CREDIT_MS)
        self.mbus = Port(view, board, board.mbus, Wired(view).talk, MBUS_CREDIT_MS)
        self._readouts: "tuple[Readout, ...]" = (
            Screen(view, board.display),
            self.optical,
            self.mbus,
            Radio(view, RadioKey(meter.ledger), getattr(board, "radio", None)),
        )
        self._due_s = meter.due_s  # of the meter's next tick, or of a readout's next turn
        self._console_polls = 0
        self._held_since_s: "int | None" = None  # of a press that may yet become a long one
        self._button_down = self._talking = False
        # Binding a method allocates and takes time, and these are called at every wake.
        self._has_work = self._work_waits
        self._pulse_waits = board.pulses.waiting
        self._optical_bytes = board.optical.uart.any
        self._mbus_bytes = board.mbus.uart.any

    def run(self) -> None:
        self.meter.ledger.log(flags.RESET, self.board.reset_cause)
        while True:
            try:
                wait_ms = self.step()
            except Exception:
                self.meter.count()  # or a fault that recurs at each start would lose every pulse
                raise
            try:
                self.wait(wait_ms)
            except KeyboardInterrupt:
                self.meter.stop()
                raise

    def step(self) -> int:
        """Do all that is due. Returns how long to sleep in ms, or minus how long to stay awake."""
        board = self.board
        now_s = self.meter.step()
        pause_ms = POLL_MS
        if self._talking or board.switches.changed or not now_s < self._due_s <= self.meter.due_s:
            pause_ms = self._poll_readouts(now_s, self._button(now_s))
        board.flash.sleep()
        if self._talking:
            return -pause_ms
        wait_ms = -POLL_MS if board.pulses.settling else self.meter.contacts.longest_wait_ms()
        if wait_ms < 0 or self._console_polls:
            return self._stay_awake(wait_ms)
        pause_ms = (self._due_s - now_s) * 1000
        return pause_ms if pause_ms < wait_ms else wait_ms

    def _stay_awake(self, wait_ms: int) -> int:
        """For a contact that is being timed, or else for the console."""
        awake_ms = -wait_ms
        if awake_ms <= 0:
            awake_ms = _CONSOLE_POLL_MS
            self._console_polls -= 1
            # Each call throws away what has been typed, which could hold a Ctrl-C up behind it.
            self.board.console(self.board.switches.unsealed())
        self.meter.battery.spent_uc += awake_ms * costs.RUN_UA // 1000
        return -awake_ms

    def _poll_readouts(self, now_s: int, pressed: int) -> int:
        """Returns the ms until the most impatient of them wants its next turn."""
        meter = self.meter
        if pressed:
            self.optical.refill(OPTICAL_CREDIT_MS)  # somebody stands at the meter
        pause_ms = (meter.due_s - now_s) * 1000
        if self._held_since_s is not None:
            pause_ms = min(pause_ms, 1000)
        troubles = 0
        for readout in self._readouts:
            pause_ms = min(pause_ms, readout.poll(pressed))
            troubles |= readout.troubles
            meter.battery.spent_uc += readout.spent_uc
            readout.spent_uc = 0
        meter.alarms.judge_readouts(troubles)
        self._talking = pause_ms <= POLL_MS
        self._due_s = now_s + pause_ms // 1000
        return max(0, pause_ms)

    def _button(self, now_s: int) -> int:
        """Attend to any switch that has moved, and return what the button has done."""
        switches = self.board.switches
        if switches.changed:
            switches.settle()
            self.meter.alarms.judge_switches(switches, False)
            unsealed = switches.unsealed()
            self.board.console(unsealed)
            # A sleeping board does not hear its console, so stay up for whoever opened the seal.
            self._console_polls = _CONSOLE_POLLS if unsealed else 0
            if switches.pressed() != self._button_down:
                self._button_down = not self._button_down
                self._held_since_s = now_s if self._button_down else None
                return PRESS if self._button_down else NO_PRESS
        if self._held_since_s is not None and abs(now_s - self._held_since_s) >= _LONG_PRESS_S:
            self._held_since_s = None
            return LONG_PRESS
        return NO_PRESS

    def _work_waits(self) -> bool:
        if self._pulse_waits() or self.board.switches.changed:
            return True
        if self._optical_bytes() or self._mbus_bytes():
            self._talking = self.optical.called() or self.mbus.called()
        return self._talking

    def wait(self, wait_ms: int) -> None:
        """Pass the time that step() returned, or less if work comes."""
        board = self.board
        board.feed()
        if wait_ms < 0:
            board.pause_ms(-wait_ms)
            self._talking = True  # nothing has watched the lines meanwhile
        # A wake that brings no work counts as a whole sleep, which can only make us early.
        # Channel B is only looked at between sleeps, so they must not keep step with the gas.
        # From one tick to the next they are shortened by 0, 4 or 7 %.
        longest_ms = board.longest_sleep_ms
        longest_ms -= longest_ms // _JITTER_DIVISOR * (self._due_s % _JITTER_STEPS)
        while wait_ms > longest_ms:
            if not board.sleep(longest_ms, self._has_work):
                return
            board.feed()
            wait_ms -= longest_ms
        if wait_ms > 0:
            board.sleep(wait_ms, self._has_work)
