"""The rate of flow, over the window between two ticks."""

from .. import const
from ..dates import HOUR_S

if False:
    from ..settings import Settings

_SHORTEST_WINDOW_S = const(60)


class Flow:
    def __init__(self, now_s: int) -> None:
        self.window_s = now_s  # when the window opened
        self.pulses = 0  # in it
        self.l_h = 0
        self.too_fast = False

    def measure(self, now_s: int, settings: "Settings") -> bool:
        """Close the window, and open the next. False if it is still too short to judge."""
        seconds = now_s - self.window_s
        if seconds < _SHORTEST_WINDOW_S:
            return False
        litres: int = settings.litres_per_pulse
        # In tens, to stay within a small integer.
        self.l_h = self.pulses * litres * (HOUR_S // 10) // seconds * 10
        # One pulse of the window may belong to the time before it.
        self.too_fast = self.l_h - litres * HOUR_S // seconds > settings.max_flow_l_h
        self.window_s = now_s
        self.pulses = 0
        return True
