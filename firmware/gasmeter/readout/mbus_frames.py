"""The frames of the wired M-Bus (EN 13757-2)."""

from .. import const

if False:
    from collections.abc import Generator

_SHORT_START = const(0x10)
LONG_START = const(0x68)
STOP = const(0x16)
SHORT_BODY_BYTES = const(2)  # control and address
_KEPT_BYTES = const(12)  # one more than a selection, the longest frame that we act on


def receive() -> "Generator[None, int, bytes]":
    """Control, address, and the start of the data. b"" for anything but a sound frame."""
    start = yield None
    length = SHORT_BODY_BYTES
    if start == LONG_START:
        length = yield None
        if (yield None) != length or (yield None) != start:
            return b""
    elif start != _SHORT_START:
        return b""
    body = bytearray()
    check = 0
    for _ in range(length):
        byte = yield None
        check += byte
        if len(body) < _KEPT_BYTES:
            body.append(byte)
    return bytes(body) if (yield None) == check & 0xFF and (yield None) == STOP else b""
