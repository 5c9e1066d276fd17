"""The virtual radio refuses what the chip would not take, so its driver cannot pass by luck."""

from shutil import copytree

import pytest
from airwaves import RadioBench
from harness import PROJECT

from bench.interpreters import run_unix
from gasmeter_tools.virtual.world import Refused

SETUP = [
    "9d01", "8a00", "86364f3333", "9504000101", "8e0e02", "8b002800000a00cccd", "0d088904",
    "0d06c0543d", "8c001000100000020100", "8f0000", "0e00abcd", "080201020100000000",
]  # fmt: skip
SEND, SLEEP, WAKE = "83000c80", "8400", ""


@pytest.fixture
def bench():
    bench = RadioBench()
    bench.sleep_us(4000)
    return bench


def tell(bench, *commands, wait_us=4000):
    for command in commands:
        bench.chip.chip_select(0)
        if command:
            bench.chip.write(bytes.fromhex(command))
        bench.chip.chip_select(1)
        bench.sleep_us(wait_us)


def test_a_packet_takes_its_air_time_and_then_raises_dio1(bench):
    tell(bench, *SETUP)
    tell(bench, SEND, wait_us=400)
    assert (bench.done.level, bench.chip.sent) == (0, [])
    bench.sleep_us(400)
    (sent,) = bench.chip.sent
    assert (bench.done.level, sent.chips.hex(), bench.chip.air_us) == (1, "5555543dabcd", 480)
    assert (sent.frequency_hz, sent.chips_per_s, sent.deviation_hz) == (
        868_950_000,
        100_000,
        50_000,
    )


def test_a_time_limit_cuts_a_packet_short(bench):
    tell(bench, *SETUP, "83000010")
    assert (bench.done.level, bench.chip.sent, bench.chip.air_us) == (1, [], 250)


@pytest.mark.parametrize("left_out", SETUP[:-1])
def test_every_setting_is_needed(bench, left_out):
    with pytest.raises(Refused):
        tell(bench, *(command for command in SETUP if command != left_out), SEND)


@pytest.mark.parametrize(
    ("commands", "reason"),
    [
        ([*SETUP, SLEEP, WAKE, SEND], "packet type is not set"),
        ([SLEEP, "8a00"], "while busy"),
        ([*SETUP, "9502020001", SEND], "SX1261 does not have that amplifier"),
        ([*SETUP, "8e1602", SEND], "cannot give 22 dBm"),
        ([*SETUP, "9702000140", SEND], "clock is not set up"),
        ([*SETUP, "8c001000100000020000", SEND], "nothing added"),
        (["8a0000"], "no radio command 8a has 2 arguments"),
    ],
)
def test_it_refuses(bench, commands, reason):
    with pytest.raises(Refused, match=reason):
        tell(bench, *commands)


@pytest.mark.parametrize(
    ("commands", "wait_us", "reason"),
    [
        (["8a00", "8a00"], 0, "while busy"),
        ([SLEEP, WAKE], 400, "fell asleep"),
        ([SLEEP, WAKE, "8a00"], 3000, "while busy"),
        ([SEND, SLEEP], 200, "while sending"),
    ],
)
def test_it_refuses_haste(bench, commands, wait_us, reason):
    tell(bench, *SETUP)
    with pytest.raises(Refused, match=reason):
        tell(bench, *commands, wait_us=wait_us)


def test_a_reset_takes_a_long_enough_pulse(bench):
    bench.chip.reset(0)
    bench.sleep_us(50)
    with pytest.raises(Refused, match="too short"):
        bench.chip.reset(1)


def test_it_runs_on_micropython_too(micropython, tmp_path):
    copytree(PROJECT / "tools" / "gasmeter_tools" / "virtual", tmp_path / "virtual")
    script = f"""
from virtual.sx126x import Sx126x
from virtual.world import Wire, World
world = World(1_800_000_000)
chip = Sx126x(world, Wire(), Wire())
for command in {[*SETUP, SEND, SLEEP]}:
    world.advance(world.now_us + 4000)
    chip.chip_select(0)
    chip.write(bytes.fromhex(command))
    chip.chip_select(1)
print(chip.sent[0].chips.hex(), chip.sent[0].frequency_hz, chip.asleep)
"""
    assert run_unix(tmp_path, script) == ["5555543dabcd 868950000 True"]
