"""The virtual parts refuse what the real ones do, so a driver cannot pass by luck."""

import shutil

import pytest
from harness import Bench

from gasmeter_tools.shipping.device import PACKAGE, board_folder
from gasmeter_tools.virtual.rig import Rig
from gasmeter_tools.virtual.world import Refused

UNIX_S = 1_800_000_000


@pytest.fixture
def nucleo():
    return Rig(str(board_folder("nucleo_l476rg")), UNIX_S)


@pytest.fixture
def pico():
    return Rig(str(board_folder("rpi_pico")), UNIX_S)


def tell(rig, *commands, wait_us=2000):
    for command in commands:
        rig.flash.chip_select(0)
        rig.flash.write(bytes.fromhex(command))
        rig.flash.chip_select(1)
        rig.mcu.sleep_us(wait_us)


def test_programming_only_clears_bits_and_a_page_wraps(nucleo):
    tell(nucleo, "06", "020000fe0f0f0f", "06", "02000000f5")
    assert nucleo.flash.memory[254:257] + nucleo.flash.memory[:1] == bytes.fromhex("0f0fff05")


@pytest.mark.parametrize(
    ("commands", "reason"),
    [
        (["0200000000"], "no write-enable"),
        (["06", "0200000000", "20000000"], "no write-enable"),
        (["b9", "06"], "powered down"),
        (["06", "20000000", "06"], "busy"),
    ],
)
def test_the_flash_refuses(nucleo, commands, reason):
    with pytest.raises(Refused, match=reason):
        tell(nucleo, *commands)


def test_the_flash_needs_time_to_wake(nucleo):
    tell(nucleo, "b9")
    with pytest.raises(Refused, match="powered down"):
        tell(nucleo, "ab", "06", wait_us=0)


def test_the_sensor_follows_its_datasheet(nucleo):
    sensor = nucleo.sensor
    assert (sensor.read(0x0F, 2), sensor.read(0, 2)) == (b"\x01\x17", b"\x80\x00")
    sensor.steps = -25 * 128
    sensor.write(b"\x01\x0c\x00")
    nucleo.mcu.sleep_ms(16)
    assert [sensor.read(1, 2), sensor.read(1, 2)] == [b"\x24\x00", b"\x04\x00"]
    assert sensor.read(0, 2) == b"\xf3\x80"


def test_the_display_refuses_haste(nucleo):
    with pytest.raises(Refused, match="no power"):
        nucleo.display.write(b"\x00\x38")
    nucleo.display.power(1)
    with pytest.raises(Refused, match="before it is ready"):
        nucleo.display.write(b"\x00\x38")


def test_each_port_has_its_own_watchdog_limit_and_epoch(nucleo, pico):
    for rig, too_long_ms in ((nucleo, 32_768), (pico, 8389)):
        rig.mcu.WDT(timeout=too_long_ms - 1)
        with pytest.raises(ValueError, match="too long"):
            rig.mcu.WDT(timeout=too_long_ms)
    assert nucleo.mcu.time() == UNIX_S - 946_684_800
    assert pico.mcu.time() == 1_609_459_200  # its own clock restarts at 2021


def test_the_stm32_port_cannot_do_300_baud_or_share_an_interrupt_line(nucleo):
    with pytest.raises(ValueError, match="baudrate"):
        nucleo.mcu.UART(1, 300, bits=7, parity=0)
    nucleo.mcu.Pin("PA1", 0).irq(print, 3, hard=True)
    with pytest.raises(OSError, match="in use"):
        nucleo.mcu.Pin("PB1", 0).irq(print, 3, hard=True)


def test_a_sleeping_uart_hears_nothing_unless_it_is_set_up_to(nucleo):
    nucleo.board_module()._turn_usb_off()
    uart = nucleo.mcu.UART("LP1", 115_200, bits=8, parity=0)
    nucleo.mbus.send(b"x")
    nucleo.mcu.lightsleep(100)
    assert (uart.any(), nucleo.mcu.ticks_ms()) == (0, 0)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("    mem32[_PWR_CR2] &= ~_USV", "USB powered"),
        ("    mem32[_RCC_AHB2RSTR] = _OTGFSRST", "USB powered"),
        ('    Pin("PA11", Pin.ANALOG)', "pins floating"),
        ("        self._optical.enable(not (self._deep or self._blinded))", "USART1"),
        ("        self._mem32[USART2] &= ~UE", "USART2"),
        ("        mem32[_SPI2_CR1] = self._spi2_off", "an SPI"),
        ("        self._lightsleep()", "clocks were not restarted"),
    ],
)
def test_a_battery_board_that_sleeps_wrongly_is_refused(tmp_path, line, reason):
    """Each case is the shipped board with one line left out."""
    folder = shutil.copytree(board_folder("nucleo_l476rg"), tmp_path / "board")
    board = (folder / "board.py").read_text()
    sleeper = (PACKAGE / "drivers" / "stm32sleep.py").read_text()
    sleeper = sleeper.replace("from ..", "from gasmeter.").replace(
        "from .", "from gasmeter.drivers."
    )
    sleeper = sleeper.replace("from gasmeter. import", "from gasmeter import")
    assert (board + sleeper).count(line + "\n") == 1
    whole = sleeper + board.replace("from gasmeter.drivers.stm32sleep import Sleeper\n", "")
    (folder / "board.py").write_text(whole.replace(line + "\n", ""))
    with pytest.raises(Refused, match=reason):
        Bench(board=folder).gas(3, 300)


def test_rp2_pins_have_fixed_functions(pico):
    with pytest.raises(ValueError, match="bad SDA pin"):
        pico.mcu.I2C(0, sda=pico.mcu.Pin(6), scl=pico.mcu.Pin(7), freq=100_000)
