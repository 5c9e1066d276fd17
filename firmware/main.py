"""Builds the board and runs the meter. MicroPython runs this file at every start."""

import gc
import sys

import machine
import micropython

board = None
unmasked = machine.disable_irq()
machine.enable_irq(unmasked)
try:
    micropython.kbd_intr(-1)  # the meter allows Ctrl-C again once it sees an open seal
    sys.path.insert(0, ".frozen")  # a frozen image must not run files left by an earlier deploy
    # Collecting early packs what lasts at one end of the heap, and leaves the rest in one piece.
    gc.threshold(4096)

    from board import Board

    board = Board()  # from here on pulses are captured, and the watchdog runs

    from gasmeter.loop import run

    run(board)
except KeyboardInterrupt:
    machine.enable_irq(unmasked)  # it may have come while a board's own code had them masked
    if board:
        board.stand_by()
    else:
        machine.reset()  # this Ctrl-C came before the seal was looked at
except Exception:
    machine.reset()  # leaving this file would open the REPL
