"""M-Bus on the wire, decoded by two other people's parsers."""

import json

import meterbus
import pymbusparser
import pytest
from harness import Bench, at, litres
from hypothesis import given
from hypothesis import strategies as st


def short(control, address):
    return bytes([0x10, control, address, control + address & 0xFF, 0x16])


def long(body):
    return bytes([0x68, len(body), len(body), 0x68, *body, sum(body) & 0xFF, 0x16])


def select(pattern):
    return long(bytes.fromhex("53fd52" + pattern))


@pytest.fixture
def bench():
    return Bench(serial_number=12345678, mbus_address=5, opening_reading_m3=100)


def test_a_telegram_holds_the_reading_and_ten_past_months(bench):
    bench.warm(-12)
    for month in range(1, 13):
        bench.meter.set_clock(at(f"2028-{month:02}-28T10:00+02:00"))
        bench.gas(month)
    bench.switch("magnet", True)
    raw = bench.exchange(bench.mbus, short(0x5B, 5))
    telegram = meterbus.load(raw)
    header = telegram.body.bodyHeader
    assert header.manufacturer_field.decodeManufacturer == "OGM"
    assert (raw[7:11], raw[14], raw[16]) == (bytes.fromhex("78563412"), 3, 0x10)
    values = [record.parsed_value for record in telegram.records]
    reading = bench.reading()
    assert [litres(v) for v in values[:2]] == [
        litres(reading[k]) for k in ("volume_m3", "base_volume_m3")
    ]
    assert (float(values[2]), values[3]) == (pytest.approx(-12), "2028-12-28T10:01")
    assert int(values[4]) & 4
    assert len(values) == 5 + 3 * 10 + 1 and raw[-3] == 0x1F  # more records follow
    for age, month in enumerate(reading["months"][-2:-12:-1]):
        date, metered, base = values[5 + 3 * age : 8 + 3 * age]
        assert telegram.records[5 + 3 * age].interpreted["storage_number"] == age + 1
        assert date == f"{month['month']}-28"
        assert (litres(metered), litres(base)) == (
            litres(month["index_m3"]),
            litres(month["base_index_m3"]),
        )


def health(raw):
    """The alarms and the battery's days, which end the last telegram of a reading."""
    alarms, days = meterbus.load(raw).records[-2:]
    return int(alarms.parsed_value), int(days.parsed_value)


def test_all_alarms_and_the_battery_follow_in_the_same_telegram_while_they_fit(bench):
    bench.disc.stuck = "b"
    bench.gas(50, 600)
    raw = bench.exchange(bench.mbus, short(0x5B, 5))
    assert b"\x04\xfd\x17" in raw and b"\x02\xfd\x74" in raw
    assert health(raw) == (1 << 20, bench.reading()["battery_days"])


def test_with_ten_months_they_follow_in_a_second_telegram(bench):
    for month in range(1, 13):
        bench.meter.set_clock(at(f"2028-{month:02}-28T10:00+02:00"))
        bench.gas(1)
    first, second, again, third = (
        bench.exchange(bench.mbus, short(control, 5), 1.4) for control in (0x7B, 0x5B, 0x5B, 0x7B)
    )
    assert health(second) == health(again) == (0x200, bench.reading()["battery_days"])
    assert len(meterbus.load(second).records) == 2 and len(third) == len(first) > 255
    bench.run(60)  # a master that only flips the bit from one poll to the next
    assert len(bench.exchange(bench.mbus, short(0x5B, 5))) == len(first)


def test_a_second_parser_names_both_kinds_of_volume(bench):
    raw = bench.exchange(bench.mbus, short(0x7B, 254))
    parsed = json.loads(pymbusparser.m_bus_parse(raw.hex(), "json"))
    metered, base = (json.dumps(record).lower() for record in parsed["records"][:2])
    assert "uncorrected" in metered and "base conditions" in base


@pytest.mark.parametrize(
    ("frame", "answer"),
    [
        (short(0x40, 5), b"\xe5"),
        (short(0x40, 254), b"\xe5"),
        (short(0x5A, 5), b"\xe5"),
        (long(b"\x53\x05\x50"), b"\xe5"),
        (short(0x40, 255), b""),
        (short(0x5B, 6), b""),
        (short(0x5B, 253), b""),
        (short(0x40, 5)[:3] + b"\x00\x16", b""),
        (long(b"\x53\x05\x51\x01\x7a\x09"), b""),  # a new address, which needs the key
    ],
)
def test_primary_addressing(bench, frame, answer):
    assert bench.exchange(bench.mbus, frame) == answer
    assert bench.ledger.state.settings.mbus_address == 5


@pytest.mark.parametrize(
    ("pattern", "selected"),
    [
        ("78563412ed3c0103", True),
        ("ffffff1fffffffff", True),
        ("f85f34ffffffff03", True),
        ("79563412ffffffff", False),
        ("ffffffffffffff07", False),
    ],
)
def test_secondary_selection(bench, pattern, selected):
    assert bench.exchange(bench.mbus, select("ff" * 8)) == b"\xe5"
    assert bool(bench.exchange(bench.mbus, select(pattern))) == selected
    assert bool(bench.exchange(bench.mbus, short(0x5B, 253))) == selected
    assert bool(bench.exchange(bench.mbus, short(0x40, 253))) == selected
    assert bench.exchange(bench.mbus, short(0x5B, 253)) == b""


def test_the_answer_starts_in_time_and_a_broken_frame_times_out(bench):
    bench.exchange(bench.mbus, b"\x68\xff\xff\x68\x53", 0.15)
    assert bench.exchange(bench.mbus, short(0x40, 5), 5 * 11 / 2400 + 0.004) == b""
    bench.run(0.1)
    assert bench.mbus.heard == b"\xe5"


def test_a_low_battery_sets_its_status_bit(bench):
    bench.battery_mv = 3100
    bench.run(24 * 3600)
    assert bench.exchange(bench.mbus, short(0x5B, 5))[16] == 0x04
    assert bench.reading()["events"][-1]["detail"] == "3.099 V"


BYTE = st.sampled_from([0, 0x40, 0x53, 0x5B, 0x52, 253, 254]) | st.integers(0, 255)
FRAMES = st.builds(short, BYTE, BYTE) | st.lists(BYTE, max_size=20).map(bytes).map(long)


@given(st.lists(FRAMES | st.binary(max_size=300), max_size=6))
def test_no_input_raises_or_changes_anything(frames):
    bench = Bench()
    bench.gas(2)
    before = bytes(bench.flash.memory), bench.ledger.readings()
    bench.exchange(bench.mbus, b"".join(frames), 15)
    assert (bytes(bench.flash.memory), bench.ledger.readings()) == before
    assert bench.exchange(bench.mbus, short(0x40, 0)) == b"\xe5"


def test_bytes_left_over_from_one_exchange_do_not_swallow_the_next(bench):
    bench.mbus.baud = 0  # they all come at once
    assert bench.exchange(bench.mbus, short(0x40, 6) + b"\x68\x20\x20\x68") == b""
    assert bench.exchange(bench.mbus, short(0x40, 5)) == b"\xe5"
