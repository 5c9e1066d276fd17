"""Takes the place of the port's own boot.py, where a Ctrl-C skips main.py and opens the REPL."""

import time

import micropython

try:
    micropython.kbd_intr(-1)
    time.sleep_ms(1)  # a Ctrl-C that came before that is raised here at the latest
except KeyboardInterrupt:
    pass
