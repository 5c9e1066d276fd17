"""Builds the meter and its readouts, runs them, and sleeps. Only this file knows them all."""

from . import const, flags
from .books.keys import Keys
from .meter import HalfChanged, Meter
from .readout.mbus import Slave
from .readout.optical import Optical
from .readout.port import POLL_MS, Port
from .readout.screen import Screen
from .storage.chip import Chip
from .view import View

if False:
    from .seam import Board, Readout

_CONSOLE_POLL_MS = const(50)
_CONSOLE_POLLS = const(12_000)  # ten minutes


def run(board: "Board") -> None:
    """Ends only by an exception. Ctrl-C gets through only while the seal is open."""
    try:
        Loop(board).run()
    except (Exception, HalfChanged) as caught:
        from .last_words import log_exception

        error = caught.args[0] if isinstance(caught, HalfChanged) else caught
        log_exception(board, error)
        raise error


class Loop:
    def __init__(self, board: "Board") -> None:
        self.board = board
        self.meter = meter = Meter(board, Chip(board.flash))
        view = View(meter)
        optical = Optical(view, Keys(meter.ledger), meter.set_clock, meter.configure, board.random)
        self.optical = Port(view, board.optical, board.ticks_ms, optical.talk)
        self.mbus = Port(view, board.mbus, board.ticks_ms, Slave(view).talk)
        self._readouts: "tuple[Readout, ...]" = (
            Screen(view, board.display),
            self.optical,
            self.mbus,
        )
        self._due_s = meter.due_s  # of the meter's next tick, or of a readout's wish
        self._console_polls = 0
        self._button_down = self._talking = False
        self._has_work = self._work_waits  # binding a method allocates, so do it once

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
        pressed = board.switches.changed and self._switched()
        pause_ms = POLL_MS
        if pressed or self._talking or now_s >= self._due_s:
            pause_ms = self._poll_readouts(now_s, pressed)
        board.flash.sleep()
        if self._talking or board.pulses.settling:
            return -min(pause_ms, POLL_MS)
        if self._console_polls:
            self._console_polls -= 1
            return -_CONSOLE_POLL_MS
        return max(0, self._due_s - now_s) * 1000

    def _poll_readouts(self, now_s: int, pressed: bool) -> int:
        """Returns the ms until the most impatient of them wants its next turn."""
        pause_ms = (self.meter.due_s - now_s) * 1000
        troubles = 0
        for readout in self._readouts:
            pause_ms = min(pause_ms, readout.poll(pressed))
            troubles |= readout.troubles
        self.meter.alarms.judge_readouts(troubles)
        self._talking = pause_ms <= POLL_MS
        self._due_s = now_s + pause_ms // 1000
        return max(0, pause_ms)

    def _switched(self) -> bool:
        """A switch or the button has moved. True if that was a press of the button."""
        switches = self.board.switches
        switches.settle()
        self.meter.alarms.judge_switches(switches, False)
        unsealed = switches.unsealed()
        self.board.console(unsealed)
        # A sleeping board does not hear its console, so stay up for whoever has opened the seal.
        self._console_polls = _CONSOLE_POLLS if unsealed else 0
        was_down = self._button_down
        self._button_down = switches.pressed()
        return self._button_down and not was_down

    def _work_waits(self) -> bool:
        if self.board.pulses.waiting() or self.board.switches.changed:
            return True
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
        while wait_ms > 0 and board.sleep(min(wait_ms, board.longest_sleep_ms), self._has_work):
            board.feed()
            wait_ms -= board.longest_sleep_ms
