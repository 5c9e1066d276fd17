"""What the button shows: two lines of 16 characters a page."""

from .. import const, flags
from ..convert import divide
from ..settings import METHODS
from .port import IDLE_MS
from .text import decimal

if False:
    from ..seam import Display
    from ..view import View

_ON_S = const(15)
_ROLLOVER_L = const(100_000_000)
_DARK = const(-1)


def _volume(litres: int) -> str:
    return "%05d.%03d m3" % divmod(litres % _ROLLOVER_L, 1000)


def _pages(view: "View") -> "list[tuple[str, str]]":
    status = view.status()
    settings = view.settings()
    base = "Base volume", _volume(status.base)
    metered = "Metered volume", _volume(status.metered)
    temperature = "Temperature", decimal(status.temperature_c_e2, 2) + " C"
    factor = "Factor", decimal(divide(status.factor_e8, 100), 6)
    method = METHODS[settings.method], "%d m altitude" % divide(settings.altitude_mm, 1000)
    last_month = "Last month", "none yet"
    for period, base_l in view.months(1):
        last_month = (
            "Base in %d-%02d" % (period.month // 12, period.month % 12 + 1),
            _volume(base_l),
        )
    if status.alarms >> flags.SENSOR_FAULT & 1:
        temperature = "Temperature", "fault"
    if status.flash_refusal:
        base = "FLASH UNUSABLE", status.flash_refusal
        metered = "Since power-up", _volume(status.metered)
    elif status.alarms >> flags.NO_SETTINGS & 1:
        base = "NO SETTINGS", "still counting"
        method = "Method", "not set"
    pages = [base, metered, temperature, factor, method, last_month]
    pages += [("Alarm", name) for name in flags.names(status.alarms)] or [("Alarms", "none")]
    return pages + [("Firmware " + status.version, status.checksum)]


class Screen:
    def __init__(self, view: "View", display: "Display") -> None:
        self._view = view
        self._display = display
        self._page = _DARK
        self._pressed_s = 0
        self.troubles = view.alarms() & 1 << flags.DISPLAY_FAULT  # only a press can clear it

    def poll(self, pressed: bool) -> int:
        if pressed:
            self._advance()
        if self._page != _DARK:
            lit_s = self._view.now_s() - self._pressed_s
            if 0 <= lit_s < _ON_S:
                return (_ON_S - lit_s) * 1000
            self._darken()
        return IDLE_MS

    def _advance(self) -> None:
        self._pressed_s = self._view.now_s()
        self.troubles = 0
        try:
            pages = _pages(self._view)
            self._page = (self._page + 1) % len(pages)
            self._display.show(*pages[self._page])
        except Exception:  # counting outranks the display
            self.troubles = 1 << flags.DISPLAY_FAULT
            self._darken()

    def _darken(self) -> None:
        self._display.off()
        self._page = _DARK
