"""The ways to read the meter: display, optical port, M-Bus and radio."""
