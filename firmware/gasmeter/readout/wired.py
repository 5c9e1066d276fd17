"""The wired M-Bus between exchanges. The protocol itself is loaded when a master speaks."""

from ..storage.layout import Record

if False:
    from ..seam import Talk
    from ..view import View
    from .port import Port


class Wired:
    def __init__(self, view: "View") -> None:
        self._view = view
        # `follow_up` is the control field that would ask for the rest of the last reading.
        self._link = Record(selected=False, accesses=0, follow_up=None, asked_s=0)

    def talk(self, port: "Port") -> "Talk":
        from .mbus import Slave

        return Slave(self._view, self._link).talk(port)
