"""The time of day, from a real-time clock that may stop, jump or vanish."""

from .. import const
from ..dates import TICKS_MASK

if False:
    from ..seam import Board

NEVER_SET_S = const(-567_993_600)  # 2026-01-01, where a new meter's time starts

_LONGEST_GAP_S = const(600)  # the loop reads the clock at least twice as often


class Clock:
    """Moves only forward, and only at a believable pace, unless it is set."""

    def __init__(self, board: "Board", last_known_s: int, new: bool) -> None:
        self._rtc = board.rtc
        self._ticks_ms = board.ticks_ms
        self._read_ms = self._ticks_ms()
        now_s = self._rtc.read_s()
        self.lost = now_s is None or (now_s < last_known_s and not new)
        self.now_s = last_known_s if now_s is None or self.lost else now_s

    def read(self) -> int:
        ticks_ms = self._ticks_ms()
        now_s = self._rtc.read_s()
        if now_s is None or not self.now_s <= now_s <= self.now_s + _LONGEST_GAP_S:
            self.lost = True
            seconds, spare_ms = divmod(ticks_ms - self._read_ms & TICKS_MASK, 1000)
            now_s = self.now_s + seconds
            ticks_ms = ticks_ms - spare_ms & TICKS_MASK
        self._read_ms = ticks_ms
        self.now_s = now_s
        return now_s

    def set(self, now_s: int) -> None:
        self._rtc.write_s(now_s)
        self.now_s = now_s
        self.lost = False
