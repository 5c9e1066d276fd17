"""A serial line: what is on the wire, and the UART at the meter's end of it."""

from .world import Refused, Wire

if False:
    from collections.abc import Iterator

    from .world import World


class Line:
    """The far end, which outlives the meter's restarts."""

    def __init__(self, world: "World", bits: int, baud: int) -> None:
        self.world = world
        self.bits = bits  # with even parity and one stop bit
        self.baud = baud  # 0 is a socket, which has no rate and takes no time
        self.rx = Wire()
        self.uart: "Uart | None" = None
        self.unsent: "list[int]" = []
        self.heard = bytearray()
        self.head_echoes = False  # the far end hears what it sends
        self.meter_echoes = False  # and so does the meter
        self._rest_baud = baud

    def byte_us(self, baud: int) -> int:
        return (self.bits + 3) * 1_000_000 // baud if self.baud else 0

    def agrees(self, baud: int) -> bool:
        return not self.baud or abs(self.baud - baud) * 50 < self.baud

    def send(self, data: bytes) -> None:
        if data and not self.unsent:
            self.world.play(self._sending())
        self.unsent.extend(data)

    def _sending(self) -> "Iterator[int]":
        out_of_step = False
        while self.unsent:
            start_us = self.world.now_us
            clocked = self.uart and self.uart.clocked()
            self.rx.set(0)
            self.rx.set(1)
            # Even over a socket, the byte that wakes the meter takes as long as a real one.
            byte_us = self.byte_us(self.baud)
            if not (clocked or byte_us):
                byte_us = (self.bits + 3) * 1_000_000 // self._rest_baud
            yield start_us + byte_us
            byte = self.unsent.pop(0)
            if self.head_echoes:
                self.heard.append(byte)
            if self.uart and clocked:
                sound = self.agrees(self.uart.baud()) and not out_of_step
                self.uart.receive(byte if sound else 0x7F)
            # A UART that is turned on among the data bits takes one of them for a start bit.
            out_of_step = bool(
                self.uart and start_us < self.uart.on_us() < start_us + byte_us * 3 // 4
            )


class Uart:
    """What the two ports' UARTs share."""

    def __init__(self, line: Line, bits: int, parity: "int | None", rxbuf: int) -> None:
        if bits != line.bits or parity != 0:
            raise Refused("this line takes %d bits and even parity" % line.bits)
        self._line = line
        self._room = rxbuf
        self._received: "list[int]" = []
        line.uart = self

    def baud(self) -> int:
        raise NotImplementedError

    def clocked(self) -> bool:
        raise NotImplementedError

    def on_us(self) -> int:
        """When it was last turned on."""
        return 0

    def receive(self, byte: int) -> None:
        if len(self._received) < self._room:
            self._received.append(byte & (1 << self._line.bits) - 1)
            self._line.world.interrupted = True

    def _transmit(self, data: bytes) -> int:
        """Returns how long the bytes take, in µs."""
        self._line.heard.extend(data if self._line.agrees(self.baud()) else b"\x7f" * len(data))
        if self._line.meter_echoes:
            for byte in data:
                self.receive(byte)
        return len(data) * self._line.byte_us(self.baud())

    def any(self) -> int:
        return len(self._received)

    def readinto(self, buffer: bytearray) -> "int | None":
        count = min(len(buffer), len(self._received))
        for index in range(count):
            buffer[index] = self._received.pop(0)
        return count or None
