"""What the loop and a readout tell each other at each turn. seam.pyi has the protocol."""

from .. import const

# What the button has just done.
NO_PRESS = const(0)
PRESS = const(1)
LONG_PRESS = const(2)  # it is still held

# How soon a readout wants its next turn.
POLL_MS = const(5)  # for this or less, the board stays awake
IDLE_MS = const(3_600_000)
