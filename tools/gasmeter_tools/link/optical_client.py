"""The reader's side of IEC 62056-21 mode C."""

import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import serial

from gasmeter.readout.frames import ACK, ETX, NAK, SOH, STX, bcc

from ..errors import InputError

_PATIENCE_S = 3.0
_REACTION_S = 0.2
_TRIES = 3
_LONGEST_BLOCK_BYTES = 4 << 20  # five times the longest archive


class Refusal(Exception):
    """The meter answered (ERROR reason)."""


class _BadChecksum(Exception):
    pass


def open_port(port: str) -> serial.Serial:
    try:
        return serial.serial_for_url(port, 300, 7, serial.PARITY_EVEN, timeout=_PATIENCE_S)
    except Exception as error:  # pyserial lets termios.error and ValueError through
        raise InputError(f"{port}: cannot open the port: {error}") from None


class Head:
    """An optical head, held to a meter."""

    def __init__(
        self, link: serial.Serial, port: str, wait: Callable[[float], None] = time.sleep
    ) -> None:
        self._wait = wait
        self._link = link
        self.port = port

    def _send(self, data: bytes) -> None:
        self._wait(_REACTION_S)
        self._link.write(data)
        self._link.flush()

    def _byte(self) -> bytes:
        if byte := self._link.read(1):
            return bytes([byte[0] & 0x7F])
        raise InputError(f"{self.port}: no answer: the meter fell silent part-way")

    def _set_baud(self, baud: int) -> None:
        if self._link.baudrate != baud:
            self._link.baudrate = baud

    def _sign_on(self, mode: bytes) -> None:
        self._set_baud(300)
        for _ in range(_TRIES):
            self._send(b"\0\0\0")  # wakes a board whose UART sleeps
            self._link.reset_input_buffer()
            self._send(b"/?!\r\n")
            line = self._link.read_until(b"\n", 64)
            if line.endswith(b"/?!\r\n"):  # some heads hear themselves
                line = self._link.read_until(b"\n", 64)
            if match := re.search(rb"/([A-Za-z]{3})([0-5]).*\r\n", line):
                break
        else:
            raise InputError(f"{self.port}: no answer from a meter; check the port and the head")
        if match[1] != b"OGM":
            raise InputError(f"{self.port}: this is another maker's meter ({match[1].decode()})")
        self._send(ACK + b"0" + match[2] + mode + b"\r\n")
        self._wait(2 * _REACTION_S)  # a USB adapter reports done before the bytes have left it
        self._set_baud(300 << int(match[2]))
        self._link.reset_input_buffer()

    def _block(self) -> str:
        """The text of the next block, or "" for an ACK."""
        for _ in range(256):
            if (start := self._byte()) in (SOH, STX, ACK, NAK):
                break
        if start == ACK:
            return ""
        if start not in (SOH, STX):
            raise _BadChecksum(start)
        body = bytearray()
        while body[-1:] != ETX:
            body += self._byte()
            if len(body) > _LONGEST_BLOCK_BYTES:
                raise InputError(f"{self.port}: the meter's answer has no end")
        if bcc(body + self._byte()):
            raise _BadChecksum(start)
        return body[:-1].decode()

    def _bad_checksum(self) -> InputError:
        return InputError(
            f"{self.port}: bad checksum {_TRIES} times running; reseat the head and shade it"
        )

    def _answer(self, frame: bytes) -> str:
        for _ in range(_TRIES):
            try:
                text = self._block()
            except _BadChecksum as error:
                self._send(frame if error.args[0] == NAK else NAK)
                continue
            if refused := re.fullmatch(r"\(ERROR ([ -~]*)\)", text):
                raise Refusal(refused[1])
            return text
        raise self._bad_checksum()

    def command(self, name: str, data: str) -> str:
        frame = _frame(name.encode() + STX + data.encode())
        self._send(frame)
        return self._answer(frame)

    def readout(self) -> str:
        for _ in range(_TRIES):
            self._sign_on(b"0")
            with suppress(_BadChecksum):
                return self._block()
        raise self._bad_checksum()

    @contextmanager
    def programming(self) -> Iterator[str]:
        """Yields the meter's challenge."""
        self._sign_on(b"1")
        try:
            yield self._answer(NAK).partition("(")[2].rstrip(")")
        finally:
            self._send(_frame(b"B0"))


def _frame(body: bytes) -> bytes:
    return SOH + body + ETX + bytes([bcc(body + ETX)])


@contextmanager
def held_to(port: str) -> Iterator[Head]:
    with open_port(port) as link:
        try:
            yield Head(link, port)
        except serial.SerialException as error:
            raise InputError(f"{port}: no answer: the link broke: {error}") from None
