"""Runs a protocol on a serial line a slice at a time, within a budget of time awake.

A protocol is a generator. It yields None to be sent the next byte, bytes to transmit them, or an
integer to pause that many ms. If the line stays silent for `patience_ms`, it gets an EOFError.
"""

from .. import const
from ..dates import HOUR_S, TICKS_MASK
from ..flags import PORT_FAULT

if False:
    from collections.abc import Callable

    from ..seam import Line, Talk
    from ..view import View

POLL_MS = const(5)  # the board stays awake for a readout that wants its next turn this soon
IDLE_MS = const(3_600_000)

_BYTES_A_SLICE = const(64)
_FULL_CREDIT_MS = const(1_800_000)  # twice a readout of every archive
_CREDIT_AN_HOUR_MS = const(2000)
_CREDIT_TO_REOPEN_MS = const(6000)


class Port:
    def __init__(
        self,
        view: "View",
        line: "Line",
        ticks_ms: "Callable[[], int]",
        start: "Callable[[Port], Talk]",
    ) -> None:
        self._view = view
        self._line = line
        self._uart = line.uart
        self._ticks_ms = ticks_ms
        self._start = start
        self._talk: "Talk | None" = None
        self._wish: "bytes | int | None" = None
        self._byte = bytearray(1)
        self._credit_ms = _FULL_CREDIT_MS
        self._listening = True
        self._hour = view.now_s() // HOUR_S
        self.troubles = 0
        self._polled_ms = self._heard_ms = self.patience_ms = self.slice_bytes = 0

    def set_baud(self, baud: int) -> None:
        self._line.set_baud(baud)

    def called(self) -> bool:
        return self._listening and self._uart.any() > 0

    def poll(self, pressed: bool) -> int:
        hour = self._view.now_s() // HOUR_S
        if hour != self._hour:
            self._hour = hour
            self.troubles = 0
            self._earn()
        try:
            return self._converse()
        except Exception:  # counting outranks a readout
            self._hang_up()
            self.troubles = 1 << PORT_FAULT
            return POLL_MS

    def _earn(self) -> None:
        self._credit_ms = min(self._credit_ms + _CREDIT_AN_HOUR_MS, _FULL_CREDIT_MS)
        if not self._listening and self._credit_ms >= _CREDIT_TO_REOPEN_MS:
            self._hang_up()

    def _hang_up(self) -> None:
        self._talk = None
        self._listening = self._credit_ms > 0
        self._line.set_baud(self._line.baud if self._listening else 0)

    def _converse(self) -> int:
        if self._talk is None:
            if not self.called():
                return IDLE_MS
            self._talk = self._start(self)
            self._wish = next(self._talk)
            self._polled_ms = self._heard_ms = self._ticks_ms()
        now_ms = self._ticks_ms()
        self._credit_ms -= now_ms - self._polled_ms & TICKS_MASK
        self._polled_ms = now_ms
        try:
            if self._credit_ms > 0:
                return self._slice(self._talk, now_ms - self._heard_ms & TICKS_MASK)
        except (StopIteration, EOFError):
            pass
        self._hang_up()
        return 0

    def _slice(self, talk: "Talk", waited_ms: int) -> int:
        uart = self._uart
        wish = self._wish
        if isinstance(wish, int):
            if waited_ms < wish:
                return POLL_MS
            self._wish = next(talk)
        elif wish is None:
            if not uart.any():
                if waited_ms <= self.patience_ms:
                    return POLL_MS
                self._wish = talk.throw(EOFError())
            for _ in range(_BYTES_A_SLICE):
                if self._wish is None and uart.any():
                    uart.readinto(self._byte)
                    self._wish = talk.send(self._byte[0])
        elif not uart.txdone():
            return 1
        elif wish:
            # A write blocks on some ports, so keep it short: pulses wait in RAM meanwhile.
            self._wish = wish[uart.write(wish[: self.slice_bytes]) or 0 :]
        else:
            self._wish = next(talk)
        self._heard_ms = self._ticks_ms()
        return 0
