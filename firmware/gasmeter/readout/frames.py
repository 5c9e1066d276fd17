"""The lines and blocks of IEC 62056-21."""

from .. import const

if False:
    from collections.abc import Generator, Iterable

    from ..seam import Talk

SOH = b"\x01"  # starts a command
STX = b"\x02"  # starts data
ETX = b"\x03"  # ends either; the block check character, BCC, follows
ACK = b"\x06"
NAK = b"\x15"

REACTION_MS = const(200)  # the least pause before an answer

_STARTS = SOH + ACK + NAK + b"/"
_SEVEN_BITS = const(0x7F)
_LONGEST_FRAME = const(160)
_MOST_NOISE = const(1000)


def bcc(data: "bytes | bytearray", check: int = 0) -> int:
    for byte in data:
        check ^= byte
    return check


def receive() -> "Generator[None, int, bytes]":
    """The next line, command or NAK. b"" after too much that is none of them."""
    frame = b""
    for _ in range(_MOST_NOISE):
        character = bytes(((yield None) & _SEVEN_BITS,))
        is_command = frame.startswith(SOH)
        if is_command and frame.endswith(ETX):
            return frame + character  # the BCC, which can be any character
        if character in _STARTS:
            frame = character
        elif character == b"?" and not frame:
            frame = b"/?"  # the character that wakes a sleeping board is lost
        elif 0 < len(frame) < _LONGEST_FRAME:
            frame += character
        else:
            frame = b""
        if frame == NAK or (frame.endswith(b"\n") and not is_command):
            return frame
    return b""


def send(start: bytes, parts: "Iterable[str]", end: bytes) -> "Talk":
    """One block, a line at a time, so that an archive of any length needs no buffer."""
    yield start
    check = bcc(start[1:])  # the BCC covers all but the block's first character
    for part in parts:
        data = part.encode()
        check = bcc(data, check)
        yield data
    yield end + bytes((bcc(end, check),))
