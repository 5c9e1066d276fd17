"""MicroPython's stm32 port on an STM32L476, with the registers that a board file may touch."""

from .calendar import UNIX_2000_S, bcd
from .line import Uart
from .mcu import I2c, Mcu
from .world import Refused

if False:
    from .mcu import Adc, Pin
    from .nor import Nor
    from .parts import Parts

_RCC_CR = 0x40021000
_RCC_CCIPR = 0x40021088
_RCC_BDCR = 0x40021090
_RTC_TR = 0x40002800
_RTC_DR = 0x40002804
_RTC_CR = 0x40002808
_RTC_WPR = 0x40002824
_RTC_BKP31R = 0x400028CC
_ADC1_CR = 0x50040008
_USART_CR1 = {1: 0x40013800, 3: 0x40004800}
_BRR = 0x0C
_RXNEIE = 1 << 5
_DEEPPWD = 1 << 29
_BCD = [bcd(number) for number in range(60)]


class Registers:
    """machine.mem32."""

    def __init__(self, rig: "Parts") -> None:
        self._clock = rig.own_clock
        self._backup = rig.backup_registers
        self._keys = [0, 0]
        self.cr1_writes = 0
        self._second = self._bcd_time = self._bcd_date = -1
        self.values = {_RCC_CR: 0x0F000063, _RCC_CCIPR: 0, _RTC_CR: 0, _ADC1_CR: _DEEPPWD}
        self.values[_RCC_BDCR] = 0x8103 if rig.crystal_runs else 0x8201

    def __getitem__(self, address: int) -> int:
        if address in (_RTC_TR, _RTC_DR):
            if self._second != self._clock.unix_s():
                self._tick()
            return self._bcd_time if address == _RTC_TR else self._bcd_date
        if address == _RTC_BKP31R:
            return self._backup[31]
        if address not in self.values:
            raise Refused("register %08x is not modelled" % address)
        return self.values[address]

    def _tick(self) -> None:
        if not self.values[_RTC_CR] & 1 << 5:
            raise Refused("the clock's shadow registers are stale after Stop mode")
        unix_s = self._clock.unix_s()
        if unix_s // 86_400 != self._second // 86_400:
            year, month, day = self._clock.date()
            self._bcd_date = bcd(year % 100) << 16 | 1 << 13 | bcd(month) << 8 | bcd(day)
        self._second = unix_s
        self._bcd_time = (
            _BCD[unix_s // 3600 % 24] << 16 | _BCD[unix_s // 60 % 60] << 8 | _BCD[unix_s % 60]
        )

    def __setitem__(self, address: int, value: int) -> None:
        if address == _RTC_WPR:
            self._keys = [self._keys[1], value]
            return
        if address == _RTC_BKP31R:
            self._backup[31] = value
            return
        old = self[address]
        if address == _RTC_CR and self._keys != [0xCA, 0x53]:
            raise Refused("the clock's registers are write-protected")
        if address - _BRR in _USART_CR1.values():
            if self.values[address - _BRR] & 1:
                raise Refused("a USART's rate is set while it is enabled")
            if not 16 <= value <= 0xFFFF:
                raise Refused("that baud rate is out of the divider's reach")
        self.cr1_writes += address in _USART_CR1.values()
        if address == _ADC1_CR:
            if old & 1 and not value & 2:
                raise Refused("the converter is powered down while it is enabled")
            value &= ~3
        self.values[address] = value


class Stm32Uart(Uart):
    timeout_char_ms = 0

    def __init__(self, mcu: "Stm32", number: int, bits: int, parity: int, rxbuf: int) -> None:
        super().__init__(getattr(mcu.rig, mcu.rig.wiring["uart"][str(number)]), bits, parity, rxbuf)
        self._mcu = mcu
        self._values = mcu.mem32.values
        self._number = number
        self._cr1 = _USART_CR1[number]
        self._stalled_at = -1

    def _on_hsi16(self) -> bool:
        return self._values[_RCC_CCIPR] >> 2 * (self._number - 1) & 3 == 2

    def baud(self) -> int:
        return (16_000_000 if self._on_hsi16() else 80_000_000) // self._values[self._cr1 + _BRR]

    def clocked(self) -> bool:
        cr1 = self._values[self._cr1]
        if self._mcu.asleep:
            return cr1 & 3 == 3 and self._on_hsi16()  # UE, and UESM
        running = self._values[_RCC_CR] & 0x900 == 0x900  # HSION, and HSIASFS to restart it
        return bool(cr1 & 1) and (running or not self._on_hsi16())

    def receive(self, byte: int) -> None:
        if self.any() == self._room:
            self._values[self._cr1] &= ~_RXNEIE
            self._stalled_at = self._mcu.mem32.cr1_writes
        if self._values[self._cr1] & _RXNEIE:
            super().receive(byte)

    def readinto(self, buffer: bytearray) -> "int | None":
        # The port resumes only if the stalled byte still waits, and disabling the USART drops it.
        if self._stalled_at == self._mcu.mem32.cr1_writes:
            self._values[self._cr1] |= _RXNEIE
        return super().readinto(buffer)

    def write(self, data: bytes) -> int:
        if not self.clocked():
            raise Refused("a write to a USART that has no clock")
        if self._line.byte_us(self.baud()) > self.timeout_char_ms * 1000:
            raise Refused("this write would return before its last byte has gone")
        self._mcu.sleep_us(self._transmit(data))  # this port has no transmit buffer
        return len(data)

    def txdone(self) -> bool:
        return True


class Stm32(Mcu):
    EPOCH_UNIX_S = UNIX_2000_S
    LONGEST_WATCHDOG_MS = 32_767
    WATCHDOG_PERCENT = 94
    TICKS_RUN_IN_SLEEP = False

    def __init__(self, rig: "Parts", cause: str) -> None:
        super().__init__(rig, cause)
        self.mem32 = Registers(rig)
        self.usb = "VCP+MSC"
        self._lines: "dict[str, str]" = {}

    def check_pin(self, name: str) -> None:
        if name[0] != "P":
            raise Refused("on a Nucleo, %s may be the Arduino header's pin of that name" % name)
        if name[1] not in "ABCDH" or not name[2:].isdigit() or int(name[2:]) > 15:
            raise ValueError("Pin(%s) doesn't exist" % name)

    def claim_interrupt(self, name: str) -> None:
        if name == "PC13":
            raise Refused("PC13, held through a reset, skips main.py")
        if self._lines.setdefault(name[2:], name) != name:
            raise OSError("ExtInt vector %s is already in use" % name[2:])

    def reset_cause(self) -> int:
        return {"power": self.PWRON_RESET, "watchdog": self.WDT_RESET}.get(self.cause, 2)

    def usb_mode(self, mode: str) -> None:
        self.usb = mode

    def powered(self) -> "list[str]":
        return ["adc"] if self.mem32.values[_ADC1_CR] != _DEEPPWD else []

    def ADC(self, pin: "Pin") -> "Adc":
        self.mem32.values[_ADC1_CR] = 1 << 28 | 1
        return super().ADC(pin)

    def SPI(self, number: int, baudrate: int, polarity: int = 0, phase: int = 0) -> "Nor":
        return self.rig.spi(number, baudrate, polarity, phase)

    def I2C(self, number: int, freq: int) -> I2c:
        return I2c(self.rig, number, freq)

    def UART(
        self, number: int, baud: int, bits: int, parity: int, rxbuf: int = 64, timeout_char: int = 0
    ) -> Stm32Uart:
        if 80_000_000 // baud > 0xFFFF:
            raise ValueError("set baudrate is not within 5% of desired value")
        self.mem32.values[_USART_CR1[number]] = 0x2D
        self.mem32.values[_USART_CR1[number] + _BRR] = 80_000_000 // baud
        uart = Stm32Uart(self, number, bits, parity, rxbuf)
        uart.timeout_char_ms = max(timeout_char, 13_000 // baud + 2)
        return uart

    def RTC(self) -> "Stm32":
        return self

    def datetime(self, new: "tuple[int, ...] | None" = None) -> "tuple[int, ...]":
        clock = self.rig.own_clock
        if new:
            clock.set(new[0], new[1], new[2], new[4], new[5], new[6])
        return clock.date() + (1,) + clock.time() + (0,)
