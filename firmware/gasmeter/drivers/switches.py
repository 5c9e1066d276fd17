"""The magnet, cover and seal switches, and the button. Each pulls its pin to 0 when active."""

from .. import const

if False:
    from collections.abc import Callable, Sequence

    from ..seam import Pin, Time

_SEAL = const(2)
_BUTTON = const(3)
_BOUNCE_MS = const(25)


class Switches:
    def __init__(
        self,
        pins: "Sequence[Pin]",
        both_edges: int,
        time: "Time",
        confirm: "Callable[[Pin], bool] | None" = None,
    ) -> None:
        """`pins` are the magnet, the cover, the seal and the button.

        Against a weak pull-up, damp reads like a closed contact. `confirm` says whether a pin that
        reads 0 still does against a strong one.
        """
        self._pins = pins
        self._time = time
        self._confirm = confirm
        self.changed = True
        for pin in pins:
            pin.irq(handler=self._on_edge, trigger=both_edges, hard=True)

    def _on_edge(self, pin: "Pin") -> None:
        self.changed = True

    def settle(self) -> None:
        self._time.sleep_ms(_BOUNCE_MS)
        self.changed = False

    def active(self, index: int) -> bool:
        pin = self._pins[index]
        if pin.value():
            return False
        if not self._confirm or index == _BUTTON:
            return True
        changed = self.changed
        closed = self._confirm(pin)
        if not closed:
            self.changed = changed  # those edges were of our own making
        return closed

    def unsealed(self) -> bool:
        return self.active(_SEAL)

    def pressed(self) -> bool:
        return self.active(_BUTTON)
