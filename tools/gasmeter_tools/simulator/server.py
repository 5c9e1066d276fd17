"""Holds a virtual meter to real time, and joins its serial lines to sockets and ptys."""

import os
import select
import socket
import time
from contextlib import suppress

from ..errors import InputError
from ..virtual.line import Line
from ..virtual.world import World

_LOOPBACK = "127.0.0.1"
_LONGEST_WAIT_S = 0.1
_CHUNK_BYTES = 160  # at one time: a whole frame, and less than a UART's buffer
_MOST_UNSENT_BYTES = 4 << 20


class Endpoint:
    """The outside of one line: a loopback port for one client at a time, and perhaps a pty."""

    def __init__(self, line: Line, option: str, port: int, with_pty: bool) -> None:
        self._line = line
        line.baud = 0
        try:
            self._listener = socket.create_server((_LOOPBACK, port))
        except OSError as error:
            raise InputError(f"{option}: {port}: {os.strerror(error.errno or 0)}") from None
        self.url = f"socket://{_LOOPBACK}:{self._listener.getsockname()[1]}"
        self._client: socket.socket | None = None
        self._master = self._slave = self._speaker = -1
        self.pty: str | None = None
        if with_pty:
            import tty

            self._master, self._slave = os.openpty()
            tty.setraw(self._slave)
            os.set_blocking(self._master, False)
            self.pty = os.ttyname(self._slave)

    def descriptors(self) -> list[int]:
        if not self._line.uart or self._line.unsent:
            return []  # a client that is quicker than the meter waits for it
        client = self._client.fileno() if self._client else -1
        return [fd for fd in (client, self._master, self._listener.fileno()) if fd >= 0]

    def _rearm_pty(self) -> None:
        """A pty cannot do parity, and refuses a client's set-up unless the speed changes too."""
        import termios

        modes = termios.tcgetattr(self._slave)
        if modes[4] != termios.B38400:
            modes[4] = modes[5] = termios.B38400
            termios.tcsetattr(self._slave, termios.TCSANOW, modes)

    def _hang_up(self) -> None:
        if self._client:
            if self._speaker == self._client.fileno():
                self._speaker = -1
            self._client.close()
            self._client = None

    def receive(self, ready: list[int]) -> None:
        data = b""
        if self._client and self._client.fileno() in ready:
            with suppress(ConnectionError):
                data = self._client.recv(_CHUNK_BYTES)
            self._speaker = self._client.fileno()
            if not data:
                self._hang_up()
        elif self._master in ready:
            data = os.read(self._master, _CHUNK_BYTES)
            self._speaker = self._master
        elif self._listener.fileno() in ready:
            self._hang_up()
            self._client = self._listener.accept()[0]
            self._client.setblocking(False)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if data:
            self._line.send(data)
        if self.pty and (data or not ready):
            self._rearm_pty()

    def transmit(self) -> None:
        heard = self._line.heard
        if self._speaker < 0 or len(heard) > _MOST_UNSENT_BYTES:
            heard.clear()
        elif heard:
            with suppress(BlockingIOError, ConnectionError):
                if self._client and self._speaker != self._master:
                    del heard[: self._client.send(heard)]
                else:
                    del heard[: os.write(self._master, heard)]


def keep_real_time(world: World, endpoints: list[Endpoint]) -> None:
    offset_us = world.now_us - time.monotonic_ns() // 1000

    def now_us() -> int:
        return max(world.now_us, offset_us + time.monotonic_ns() // 1000)

    def pace(wanted_us: int) -> int:
        for endpoint in endpoints:
            endpoint.transmit()
        wait_s = min(max(0, wanted_us - now_us()) / 1e6, _LONGEST_WAIT_S)
        watched = [fd for endpoint in endpoints for fd in endpoint.descriptors()]
        ready = select.select(watched, [], [], wait_s)[0]
        for endpoint in endpoints:
            endpoint.receive(ready)
        return now_us()

    world.pace = pace
