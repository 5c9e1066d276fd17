"""Hours, days and months, under a good clock and a bad one."""

from collections import Counter

import pytest
from harness import DAY, HOUR, Bench, at, events, litres

from gasmeter_tools.shipping.device import board_names
from gasmeter_tools.virtual.i2c_parts import ENODEV

VOLUMES = ("volume_m3", "base_volume_m3", "check_volume_m3", "disturbed_volume_m3")


def total_l(rows, key):
    return sum(litres(row[key]) for row in rows)


def assert_adds_up(reading):
    for key in VOLUMES:
        totals_l = {total_l(reading[name], key) for name in ("hours", "days", "months")}
        assert totals_l == {litres(reading[key])}


def months(reading):
    return [(month["month"], month["volume_m3"]) for month in reading["months"]]


@pytest.mark.parametrize(
    ("start", "odd_day", "hours"),
    [("2027-03-27T00:00+02:00", "2027-03-28", 23), ("2027-10-27T00:00+03:00", "2027-10-31", 25)],
)
def test_steady_flow_across_summer_time_and_a_months_end(start, odd_day, hours):
    bench = Bench(start)
    bench.warm(3)
    bench.gas(7 * 24 * 7, 7 * DAY - 1)
    reading = bench.reading()
    counts = Counter(hour["start"][:10] for hour in reading["hours"])
    assert counts[odd_day] == hours
    for day in reading["days"][:-1]:
        own = [hour for hour in reading["hours"] if hour["start"][:10] == day["start"][:10]]
        assert litres(day["volume_m3"]) == 70 * len(own) or day is reading["days"][0]
        assert [total_l(own, key) for key in VOLUMES] == [litres(day[key]) for key in VOLUMES]
    month = reading["months"][0]
    days = [day for day in reading["days"] if day["start"][:7] == month["month"]]
    assert month["closed"]
    assert [total_l(days, key) for key in VOLUMES] == [litres(month[key]) for key in VOLUMES]
    assert_adds_up(reading)


@pytest.mark.parametrize(
    ("settings", "closes"),
    [
        ({"day_start_hour": 7}, "2027-02-01T07:00:00+02:00"),
        ({"timezone": "Asia/Kolkata"}, "2027-02-01T00:00:00+05:30"),
        ({"timezone": "-03:00", "day_start_hour": 23}, "2027-02-01T23:00:00-03:00"),
    ],
)
def test_a_month_closes_at_the_local_start_of_day(settings, closes):
    bench = Bench("2027-01-31T12:00Z", **settings)
    bench.run(2 * DAY)
    assert bench.reading()["periods"][0]["end"] == closes


def test_the_shown_base_total_pauses_and_never_falls():
    bench = Bench("2027-01-31T20:00+02:00", gauge_pressure_pa=10_000, litres_per_pulse=100)
    bench.warm(-40)
    bench.gas(1000, 1000)
    bench.run(2700)
    high_m3 = bench.reading()["base_volume_m3"]
    bench.warm(70)
    for _ in range(5):
        bench.run(HOUR)
        bench.boot()
        assert bench.reading()["base_volume_m3"] == high_m3
    reading = bench.reading()
    assert reading["months"][0]["base_volume_m3"] < high_m3 - 1
    bench.gas(100, 100)
    assert_adds_up(bench.reading())


def test_remainders_carry_from_month_to_month():
    bench = Bench(method="temperature", litres_per_pulse=1)
    bench.warm(-40)
    for month in range(2, 10):
        bench.run(60)
        bench.gas(1)
        bench.meter.set_clock(at(f"2027-{month:02}-15T00:00Z"))
    assert bench.reading()["base_volume_m3"] == 0.010  # 8 * 1.257, where rounding each gives 8


def test_a_change_of_settings_splits_the_month_and_reprices_nothing():
    bench = Bench()
    bench.gas(100)
    before = bench.reading()["base_volume_m3"]
    bench.configure(altitude_m=1000, litres_per_pulse=1)
    assert bench.reading()["base_volume_m3"] == before
    bench.gas(100)
    reading = bench.reading()
    first, second = reading["periods"]
    assert (first["volume_m3"], first["settings"]["altitude_m"]) == (1, 155)
    assert (second["volume_m3"], second["settings"]["altitude_m"]) == (0.1, 1000)
    assert months(reading) == [("2027-01", 1.1)]
    assert "settings_changed" in reading["months"][0]["flags"]
    changes = [(c["setting"], c["old"], c["new"]) for c in reading["changes"] if c["revision"] == 2]
    assert changes == [("altitude_m", 155, 1000), ("litres_per_pulse", 10, 1)]


def test_gas_before_provisioning_is_kept():
    bench = Bench(provisioned=False)
    bench.gas(5)
    assert bench.press() == ["NO SETTINGS", "still counting"]
    bench.configure(opening_reading_m3=100)
    bench.gas(5)
    reading = bench.reading()
    assert (reading["volume_m3"], reading["alarms"]) == (100.1, [])
    assert "no_settings" in reading["periods"][0]["flags"]
    assert "no_settings" not in reading["periods"][1]["flags"]


@pytest.mark.parametrize(("temperature_c", "flagged"), [(-5, False), (20, True)])
def test_an_indoor_january_is_flagged(temperature_c, flagged):
    bench = Bench("2027-01-31T22:00+02:00")
    bench.warm(temperature_c)
    bench.run(60)
    bench.gas(100)
    bench.run(2 * HOUR)
    reading = bench.reading()
    assert [month["flags"] for month in reading["months"]] == [["model_mismatch"] * flagged, []]
    assert len(events(reading, "model_mismatch")) == len(reading["alarms"]) == flagged


@pytest.mark.parametrize("board", board_names())
def test_a_lost_clock_goes_on_from_the_last_known_time(board):
    bench = Bench(board=board)
    bench.gas(10, 2 * HOUR + 100)
    bench.lose_time()
    bench.boot()
    bench.gas(10)
    bench.boot()
    reading = bench.reading()
    assert reading["alarms"] == ["clock_lost"]
    assert months(reading) == [("2027-01", 0.2)]
    assert "clock_lost" in reading["months"][0]["flags"]
    assert events(reading, "clock_lost")[0]["time"].startswith("2027-01-15T14:00")
    bench.meter.set_clock(at("2027-01-16T00:00Z"))
    assert bench.reading()["alarms"] == []
    assert_adds_up(bench.reading())


def test_with_no_clock_at_all_time_goes_by_the_ticks():
    bench = Bench(board="rpi_pico")
    bench.rtc.error = ENODEV
    bench.gas(30, 3 * HOUR + 60)
    reading = bench.reading()
    assert [hour["volume_m3"] for hour in reading["hours"]] == [0.09, 0.1, 0.1, 0.01]
    assert reading["alarms"] == ["clock_lost"]


@pytest.mark.parametrize("jump_s", [365 * DAY, -20 * DAY])
def test_a_clock_that_jumps_by_itself_is_not_followed(jump_s):
    bench = Bench()
    bench.gas(10)
    bench.clock.ahead_s += jump_s
    bench.gas(10, 2 * HOUR)
    reading = bench.reading()
    assert months(reading) == [("2027-01", 0.2)]
    assert reading["alarms"] == ["clock_lost"]


def test_a_clock_set_a_year_ahead_and_then_right_blocks_no_month():
    bench = Bench()
    bench.gas(1)
    bench.meter.set_clock(at("2028-01-15T12:00Z"))
    bench.gas(2)
    closed = bench.reading()["months"][0]
    bench.meter.set_clock(at("2027-01-31T20:00Z"))
    bench.gas(3)
    bench.run(3 * HOUR)
    bench.boot()
    bench.gas(4)
    reading = bench.reading()
    expected = [("2027-01", 0.01), ("2028-01", 0.02), ("2027-01", 0.03), ("2027-02", 0.04)]
    assert months(reading) == expected
    assert reading["months"][0] == closed
    assert ["clock_set" in month["flags"] for month in reading["months"]] == [True] * 3 + [False]
    assert not events(reading, "clock_lost")
    assert_adds_up(reading)


def test_setting_the_clock_to_and_fro_archives_no_empty_months():
    bench = Bench()
    bench.gas(1)
    for year in (2028, 2027) * 5:
        bench.meter.set_clock(at(f"{year}-01-20T00:00Z"))
    assert months(bench.reading()) == [("2027-01", 0.01), ("2027-01", 0)]


def test_a_clock_set_back_across_midnight_reopens_no_month():
    bench = Bench("2027-01-31T23:30+02:00")
    bench.gas(1)
    bench.run(HOUR)
    bench.meter.set_clock(at("2027-01-31T22:40+02:00"))
    bench.gas(2)
    bench.run(3 * HOUR)
    assert months(bench.reading()) == [("2027-01", 0.01), ("2027-02", 0.02)]
    assert_adds_up(bench.reading())


def test_a_small_correction_is_logged_and_flags_nothing():
    bench = Bench()
    bench.run(600)
    bench.meter.set_clock(bench.ledger.state.time_s - 20)
    bench.run(HOUR)
    reading = bench.reading()
    assert (len(events(reading, "clock_set")), reading["months"][0]["flags"]) == (1, [])
    assert len(reading["hours"]) == 2


def test_a_meter_off_for_months():
    bench = Bench()
    bench.gas(10)
    bench.world.now_us += 100 * DAY * 1_000_000
    bench.boot()
    bench.gas(20)
    reading = bench.reading()
    assert months(reading) == [("2027-01", 0.1), ("2027-04", 0.2)]
    assert all("time_gap" in month["flags"] for month in reading["months"])
    assert {reading[name][-1]["start"] for name in ("hours", "days")} == {
        "2027-04-25T13:00:00+03:00"
    }
    assert events(reading, "time_gap")[0]["detail"] == "since 2027-01-15T13:00:00+02:00"
    assert_adds_up(reading)


def test_the_display_rolls_over_and_the_archives_do_not():
    bench = Bench("2027-01-31T23:00+02:00", opening_reading_m3=99_999.9)
    bench.gas(30, 2 * HOUR)
    assert [bench.press(), bench.press()][1] == ["Metered volume", "00000.200 m3"]
    reading = bench.reading()
    assert reading["volume_m3"] == 100_000.2
    assert total_l(reading["months"], "volume_m3") == total_l(reading["hours"], "volume_m3") == 300
