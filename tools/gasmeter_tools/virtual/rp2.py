"""MicroPython's rp2 port on an RP2040."""

from .line import Uart
from .mcu import I2c, Mcu
from .world import Refused

if False:
    from .mcu import Pin
    from .parts import Parts


def _check_function(name: str, pin: "Pin", place: int, stride: int, number: int, skew: int) -> None:
    """Each function repeats every four pins, and the two buses take turns."""
    if int(pin.name) % 4 != place or (int(pin.name) + skew) // stride % 2 != number:
        raise ValueError("bad %s pin" % name)


class Rp2Uart(Uart):
    def __init__(self, mcu: "Rp2", number: int, bits: int, parity: int, txbuf: int) -> None:
        super().__init__(getattr(mcu.rig, mcu.rig.wiring["uart"][str(number)]), bits, parity, 256)
        self._mcu = mcu
        self._txbuf = txbuf
        self._divider = self._done_us = 0

    def init(self, baudrate: int) -> None:
        if not self.txdone():
            raise Refused("the rate changes under bytes that are still going out")
        self._divider = self._mcu.peripheral_hz // baudrate
        if self._divider // 16 > 0xFFFF:
            raise Refused("that baud rate is out of the divider's reach")

    def baud(self) -> int:
        return self._mcu.peripheral_hz // self._divider

    def clocked(self) -> bool:
        return not self._mcu.asleep

    def write(self, data: bytes) -> int:
        data = data[: self._txbuf]
        self._done_us = max(self._done_us, self._line.world.now_us) + self._transmit(data)
        return len(data)

    def txdone(self) -> bool:
        return self._line.world.now_us >= self._done_us


class Rp2(Mcu):
    LONGEST_WATCHDOG_MS = 8388

    def __init__(self, rig: "Parts", cause: str) -> None:
        super().__init__(rig, cause)
        rig.own_clock.set(2021, 1, 1, 0, 0, 0)
        self.peripheral_hz = 48_000_000

    def freq(self, system_hz: int, peripheral_hz: int = 48_000_000) -> None:
        self.peripheral_hz = peripheral_hz

    def lightsleep(self, ms: int) -> None:
        self.peripheral_hz = 125_000_000  # waking restores the SDK's clocks, not the port's
        super().lightsleep(ms)

    def check_pin(self, name: str) -> None:
        if not name.isdigit() or int(name) > 29:
            raise ValueError("invalid pin")

    def reset_cause(self) -> int:
        return self.PWRON_RESET if self.cause == "power" else self.WDT_RESET

    def SPI(self, number: int, baudrate: int, sck: "Pin", mosi: "Pin", miso: "Pin") -> object:
        for name, pin, place in (("MISO", miso, 0), ("SCK", sck, 2), ("MOSI", mosi, 3)):
            _check_function(name, pin, place, 8, number, 0)
        return self.rig.spi(number, baudrate, 0, 0)

    def I2C(self, number: int, sda: "Pin", scl: "Pin", freq: int) -> I2c:
        _check_function("SDA", sda, 2 * number, 2, number, 0)
        _check_function("SCL", scl, 2 * number + 1, 2, number, 0)
        return I2c(self.rig, number, freq)

    def UART(
        self, number: int, baud: int, bits: int, parity: int, tx: "Pin", rx: "Pin", txbuf: int = 256
    ) -> Rp2Uart:
        _check_function("TX", tx, 0, 8, number, 4)
        _check_function("RX", rx, 1, 8, number, 4)
        uart = Rp2Uart(self, number, bits, parity, txbuf)
        uart.init(baud)
        return uart
