"""Builds the board and runs the meter. MicroPython runs this file at every start."""

import machine
import micropython

board = None
try:
    micropython.kbd_intr(-1)  # the meter allows Ctrl-C again once it sees an open seal

    from board import Board

    board = Board()  # from here on pulses are captured, and the watchdog runs

    from gasmeter.loop import run

    run(board)
except KeyboardInterrupt:
    if board:
        board.stand_by()
    else:
        machine.reset()  # this Ctrl-C came before the seal was looked at
except Exception:
    machine.reset()  # leaving this file would open the REPL
