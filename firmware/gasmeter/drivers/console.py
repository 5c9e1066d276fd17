"""Whether Ctrl-C on the console may stop the meter."""

from .. import const

if False:
    from collections.abc import Callable
    from typing import Any

_CTRL_C = const(3)
_NO_CHARACTER = const(-1)
_POLLIN = const(1)
_MOST_BACKLOG_BYTES = const(4096)  # in one call. The loop calls again while the seal is open


def allow_ctrl_c(
    allowed: bool, kbd_intr: "Callable[[int], None]", stdin: "Any", poll: "Any"
) -> None:
    if allowed:
        # What came while it was sealed would otherwise hide Ctrl-C, or run at the next REPL.
        poll.register(stdin, _POLLIN)
        for _ in range(_MOST_BACKLOG_BYTES):
            if not poll.poll(0):
                break
            stdin.buffer.read(1)
    kbd_intr(_CTRL_C if allowed else _NO_CHARACTER)
