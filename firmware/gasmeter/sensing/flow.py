"""The rate of flow, worked out at each tick."""

from .. import const
from ..dates import HOUR_S

if False:
    from ..settings import Settings

_SHORTEST_WINDOW_S = const(60)


def _rate_l_h(pulses: int, litres: int, seconds: int) -> int:
    """Rounded, and in two parts so as to stay within a small integer."""
    litre_seconds = litres * HOUR_S
    return (
        litre_seconds // seconds * pulses
        + (litre_seconds % seconds * pulses + seconds // 2) // seconds
    )


class Flow:
    """A window lasts from one tick to the next. `l_h` is timed from pulse to pulse."""

    def __init__(self, now_s: int) -> None:
        self.l_h = 0
        self.window_l_h = 0  # the mean of the last window, and whether that was too much
        self.too_fast = False
        self.moved = False  # the last window had a pulse
        self._window_s = now_s
        self._pulses = 0  # in the window
        # The times of its first and last pulse, and of the last one before it.
        self._first_s = self._last_s = now_s
        self._before_s: "int | None" = None

    def pulse(self, now_s: int) -> None:
        if not self._pulses:
            self._first_s = now_s
        self._pulses += 1
        self._last_s = now_s

    def shift(self, by_s: int) -> None:
        """The clock has been set."""
        self._window_s += by_s
        self._first_s += by_s
        self._last_s += by_s
        if self._before_s is not None:
            self._before_s += by_s

    def measure(self, now_s: int, settings: "Settings") -> bool:
        """Close the window, and open the next. False if it is still too short to judge."""
        seconds = now_s - self._window_s
        if seconds < _SHORTEST_WINDOW_S:
            return False
        litres: int = settings.litres_per_pulse
        pulses = self._pulses
        if self._last_s - self._first_s >= _SHORTEST_WINDOW_S and pulses:
            self.l_h = _rate_l_h(pulses - 1, litres, self._last_s - self._first_s)
        elif pulses and self._before_s is not None:
            self.l_h = _rate_l_h(pulses, litres, max(1, self._last_s - self._before_s))
        if pulses:
            self._before_s = self._last_s
        # The gas has stopped once two pulses in a row are overdue.
        if self.l_h and now_s - self._last_s > 2 * litres * HOUR_S // self.l_h + 1:
            self.l_h = 0
        # One pulse of the window may belong to the time before it.
        self.window_l_h = _rate_l_h(pulses, litres, seconds)
        self.too_fast = _rate_l_h(pulses - 1, litres, seconds) > settings.max_flow_l_h
        self.moved = pulses > 0
        self._window_s = now_s
        self._pulses = 0
        return True
