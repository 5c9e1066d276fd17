"""The SX1261 and SX1262, as a transmitter of wireless M-Bus modes C1 and T1 at +14 dBm.

Between telegrams the chip is in cold sleep, which forgets every setting. The board gives it SPI
mode 0, and at rest holds `select` and `reset` high, pulls `busy` up, and pulls `done` (DIO1) and
MISO down. Those are the levels of a sleeping chip, so nothing leaks, and nothing floats without
one. Numbers in brackets are sections of Semtech's datasheet.
"""

import struct

from .. import const

if False:
    from collections.abc import Callable

    from ..seam import Pin, Spi, Time

_CLEAR_IRQ_STATUS = const(0x02)
_SET_DIO_IRQ_PARAMS = const(0x08)
_WRITE_REGISTER = const(0x0D)
_WRITE_BUFFER = const(0x0E)
_GET_IRQ_STATUS = const(0x12)
_READ_REGISTER = const(0x1D)
_SET_TX = const(0x83)
_SET_SLEEP = const(0x84)
_SET_RF_FREQUENCY = const(0x86)
_CALIBRATE = const(0x89)
_SET_PACKET_TYPE = const(0x8A)
_SET_MODULATION_PARAMS = const(0x8B)
_SET_PACKET_PARAMS = const(0x8C)
_SET_TX_PARAMS = const(0x8E)
_SET_BUFFER_BASE_ADDRESS = const(0x8F)
_SET_PA_CONFIG = const(0x95)
_SET_REGULATOR_MODE = const(0x96)
_SET_DIO3_AS_TCXO_CTRL = const(0x97)
_SET_DIO2_AS_RF_SWITCH_CTRL = const(0x9D)

_SYNC_WORD_REGISTER = const(0x06C0)
_TX_MODULATION_REGISTER = const(0x0889)
_FSK_QUALITY = const(0x04)  # a bit of it that every FSK transmission needs [15.1]
_TX_CLAMP_REGISTER = const(0x08D8)
_FULL_CLAMP = const(0x1E)  # lets an SX1262 bear a mismatched antenna [15.2]

_OFF = const(0)
_ON = const(1)
_STATUS_SLOT = const(0)  # a read has one byte between the question and the answer
_COLD = const(0)
_DC_DC = const(1)
_ALL_BLOCKS = const(0x7F)
_FSK = const(0)
_FIXED_LENGTH = const(0)
_NO_CRC = const(1)  # the frame has its own
_BUFFER_START = const(0)
_BUFFER_BYTES = const(255)
_TX_DONE = const(0x0001)
_TIMEOUT = const(0x0200)
_EITHER_END = const(_TX_DONE | _TIMEOUT)

# The most efficient settings for +14 dBm. The SX1262 reaches it at a nominal +22 [13.1.14.1].
_SX1261_DUTY_CYCLE = const(4)
_SX1261_SIZE = const(0)
_SX1261_AMPLIFIER = const(1)
_SX1261_DBM = const(14)
_SX1262_DUTY_CYCLE = const(2)
_SX1262_SIZE = const(2)
_SX1262_AMPLIFIER = const(0)
_SX1262_DBM = const(22)
_PA_TABLE = const(1)  # the only one
_RAMP_40_US = const(2)

# A step of frequency is 32 MHz / 2**25, so 16,384 steps are 15,625 Hz.
_CARRIER_STEPS = const(911_160_115)  # 868.95 MHz
_CHIP_PERIOD = const(10_240)  # 32 x 32 MHz / 100,000 chips a second
_BYTE_US = const(80)
_BANDWIDTH_234_KHZ = const(0x0A)  # of the receiver, which is never used
_PREAMBLE_BITS = const(16)
# This holds the standard's whole preamble, so the polarity of the chip's own cannot matter.
_SYNC_WORD = b"\x55\x55\x55\x55\x55\x54\x3d"
_SYNC_BYTES = const(7)

_TCXO_MV = (1600, 1700, 1800, 2200, 2400, 2700, 3000, 3300)  # in the order of their codes
_TICKS_PER_MS = const(64)
_TCXO_START_TICKS = const(5 * _TICKS_PER_MS)
_TX_LIMIT_TICKS = const(32 * _TICKS_PER_MS)  # a full buffer takes 21 ms
_PULSE_US = const(200)  # a reset needs 100 [8.1]
_COLD_START_MS = const(4)  # 3.5 typically
_FALLING_ASLEEP_US = const(500)  # nothing may select it meanwhile [13.1.1]
_POLL_US = const(100)
_POLLS = const(400)  # 40 ms: longer than a calibration, and than the limit on sending


class Sx126x:
    def __init__(
        self,
        spi: "Spi",
        select: "Pin",
        busy: "Pin",
        done: "Pin",
        reset: "Pin",
        time: "Time",
        nap: "Callable[[int], object]",
        model: int = 1261,
        tcxo_mv: int = 0,
    ) -> None:
        """`nap` sleeps as deeply as the board can, and may return early.

        `model` is 1261 or 1262, which software cannot tell apart. `tcxo_mv` is the supply of a
        module's TCXO, if DIO3 powers one.
        """
        self._spi = spi
        self._select = select
        self._busy = busy
        self._done = done
        self._reset = reset
        self._time = time
        self._nap = nap
        self._is_sx1262 = model == 1262
        self._tcxo_code = _TCXO_MV.index(tcxo_mv) if tcxo_mv else None
        self._force_asleep()

    def _wait(self, pin: "Pin", level: int) -> None:
        for _ in range(_POLLS):
            if pin.value() == level:
                return
            self._time.sleep_us(_POLL_US)
        raise OSError

    def _start(self, pin: "Pin") -> None:
        """Start the chip from cold, by a pulse on `select` or on `reset`."""
        pin.off()
        self._time.sleep_us(_PULSE_US)
        pin.on()
        self._nap(_COLD_START_MS)
        self._wait(self._busy, 0)

    def _exchange(self, command: bytes, answer_bytes: int = 0) -> bytearray:
        """Returns the answer, once the chip has carried the command out."""
        answer = bytearray(answer_bytes)
        self._select.off()
        self._spi.write(command)
        if answer:
            self._spi.readinto(answer)
        self._select.on()
        if command[0] == _SET_SLEEP:  # BUSY stays high in sleep
            self._time.sleep_us(_FALLING_ASLEEP_US)
        else:
            self._wait(self._busy, 0)
        return answer

    def _tell(self, *command: int) -> None:
        self._exchange(bytes(command))

    def _write(self, register: int, data: bytes) -> None:
        self._exchange(struct.pack(">BH", _WRITE_REGISTER, register) + data)

    def _read(self, register: int, size: int) -> bytearray:
        return self._exchange(struct.pack(">BHB", _READ_REGISTER, register, _STATUS_SLOT), size)

    def _set_bits(self, register: int, bits: int) -> None:
        self._write(register, bytes((self._read(register, 1)[0] | bits,)))

    def _force_asleep(self) -> None:
        try:
            self._start(self._reset)
        except OSError:
            pass  # only the BUSY wire may be broken, and a chip left awake would drain the cell
        self._tell(_SET_SLEEP, _COLD)

    def _configure(self, payload_bytes: int, deviation_hz: int) -> None:
        tell = self._tell
        tell(_SET_REGULATOR_MODE, _DC_DC)
        tell(_SET_DIO2_AS_RF_SWITCH_CTRL, _ON)
        if self._tcxo_code is not None:
            ticks = _TCXO_START_TICKS
            tell(_SET_DIO3_AS_TCXO_CTRL, self._tcxo_code, 0, ticks >> 8, ticks & 0xFF)
            tell(_CALIBRATE, _ALL_BLOCKS)  # its own attempt, at the start, had no clock
        tell(_SET_PACKET_TYPE, _FSK)
        self._exchange(struct.pack(">BI", _SET_RF_FREQUENCY, _CARRIER_STEPS))
        if self._is_sx1262:
            self._set_bits(_TX_CLAMP_REGISTER, _FULL_CLAMP)
            tell(_SET_PA_CONFIG, _SX1262_DUTY_CYCLE, _SX1262_SIZE, _SX1262_AMPLIFIER, _PA_TABLE)
            tell(_SET_TX_PARAMS, _SX1262_DBM, _RAMP_40_US)
        else:
            tell(_SET_PA_CONFIG, _SX1261_DUTY_CYCLE, _SX1261_SIZE, _SX1261_AMPLIFIER, _PA_TABLE)
            tell(_SET_TX_PARAMS, _SX1261_DBM, _RAMP_40_US)
        deviation_steps = (deviation_hz * 16_384 + 15_625 // 2) // 15_625
        tell(
            _SET_MODULATION_PARAMS,
            0, _CHIP_PERIOD >> 8, _CHIP_PERIOD & 0xFF,
            _OFF,  # pulse shaping
            _BANDWIDTH_234_KHZ,
            0, deviation_steps >> 8, deviation_steps & 0xFF,
        )  # fmt: skip
        self._set_bits(_TX_MODULATION_REGISTER, _FSK_QUALITY)
        tell(
            _SET_PACKET_PARAMS,
            0, _PREAMBLE_BITS,
            _OFF,  # the receiver's preamble detector
            8 * _SYNC_BYTES,
            _OFF,  # address filtering
            _FIXED_LENGTH, payload_bytes,
            _NO_CRC,
            _OFF,  # whitening
        )  # fmt: skip
        self._write(_SYNC_WORD_REGISTER, _SYNC_WORD)
        tell(_SET_BUFFER_BASE_ADDRESS, _BUFFER_START, _BUFFER_START)
        # Which interrupts are on, and then which reach DIO1, DIO2 and DIO3.
        self._exchange(struct.pack(">B4H", _SET_DIO_IRQ_PARAMS, _EITHER_END, _EITHER_END, 0, 0))

    def send(self, payload: "bytes | bytearray", deviation_hz: int) -> bool:
        """Send the preamble, the sync word and `payload`. False if the chip is missing or stuck.

        The deviation is 62 kHz at most.
        """
        if len(payload) > _BUFFER_BYTES:
            raise ValueError("payload length")
        try:
            self._start(self._select)
            self._configure(len(payload), deviation_hz)
            # Loose inputs can look like a chip that is ready or has sent, but cannot give this.
            if self._read(_SYNC_WORD_REGISTER, _SYNC_BYTES) == _SYNC_WORD:
                self._exchange(bytes((_WRITE_BUFFER, _BUFFER_START)) + payload)
                self._tell(_SET_TX, 0, _TX_LIMIT_TICKS >> 8, _TX_LIMIT_TICKS & 0xFF)
                air_us = (len(payload) + (_PREAMBLE_BITS // 8 + _SYNC_BYTES)) * _BYTE_US
                self._nap(air_us // 1000 + 1)
                self._wait(self._done, 1)
                self._wait(self._busy, 0)
                high, low = self._exchange(bytes((_GET_IRQ_STATUS, _STATUS_SLOT)), 2)
                if high << 8 | low == _TX_DONE:
                    self._tell(_CLEAR_IRQ_STATUS, _TX_DONE >> 8, _TX_DONE & 0xFF)
                    self._tell(_SET_SLEEP, _COLD)
                    return True
        except OSError:
            pass
        self._force_asleep()
        return False
