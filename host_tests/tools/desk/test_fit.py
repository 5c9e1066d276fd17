"""`gasmeter fit site`, `fit compensator` and `fit region`."""

import math
import tomllib
from datetime import date, timedelta
from importlib.resources import files

import numpy
import pytest
from harness import PROJECT, document, refusal

EXAMPLES = PROJECT / "examples"
HEADER = "month,temperature_c,pressure_pa\n"
TEMPERATURES_C = (-4, -3, 2, 9, 15, 19, 21, 20, 14, 8, 2, -2)


def means(fc=353.73, a=15.14):
    """Twelve months that follow the model exactly."""
    return [
        (month, c, round((fc + a * math.cos(math.pi / 6 * (month - 1))) * (c + 273.15), 2))
        for month, c in enumerate(TEMPERATURES_C, 1)
    ]


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.fixture
def fit(gasmeter, tmp_path):
    def run(kind, text, *options):
        (tmp_path / "f.csv").write_text(text)
        return gasmeter("fit", kind, tmp_path / "f.csv", *options, "--format", "json")

    return run


def test_site_recovers_the_pair_and_shows_a_month_that_is_off(fit):
    rows = means()
    rows[3] = (4, 9, rows[3][2] / 1.01)
    found = document(fit("site", HEADER + lines(reversed(rows)), "--altitude", 166))
    assert (found["fc"], found["a"]) == (353.73, 15.14)
    assert [month["residual_percent"] for month in found["months"]] == [0, 0, 0, 1] + [0] * 8


def test_a_trace_is_averaged_by_time_and_not_by_row_or_volume(fit):
    rows = []
    for month, c, pa in means():
        # One day 4 K too warm, with all the gas, and four days 1 K too cold.
        for day, volume_m3, change in ((1, 50, 4), (2, 0, -1), (6, 0, 0), (15, 0, 0)):
            rows.append((f"2027-{month:02}-{day:02}", volume_m3, c + change, pa))
    found = document(fit("site", "time,volume_m3,temperature_c,pressure_pa\n" + lines(rows)))
    assert (found["fc"], found["a"]) == (353.73, 15.14)


def test_the_printed_lines_are_settings_that_a_meter_takes(gasmeter, tmp_path):
    printed = gasmeter("fit", "site", EXAMPLES / "monthly_means.csv").stdout
    pasted = printed[printed.index("#") :]
    assert set(tomllib.loads(pasted)) == {"method", "fc", "a"}
    (tmp_path / "m.toml").write_text(pasted)
    result = gasmeter("validate", EXAMPLES / "village_180m.csv", "--config", tmp_path / "m.toml")
    assert result.exit_code == 0
    assert "village_180m.csv city" in " ".join(result.stdout.split())


def test_sea_level_pressure_is_noticed_when_the_altitude_is_known(fit):
    reduced = [(month, c, pa + 2000) for month, c, pa in means()]
    assert fit("site", HEADER + lines(reduced)).exit_code == 0
    assert "sea-level" in refusal(fit("site", HEADER + lines(reduced), "--altitude", 166))
    with_column = "altitude_m," + HEADER + lines((166, *row) for row in reduced)
    assert "sea-level" in refusal(fit("site", with_column))
    assert "check the altitude" in fit("site", HEADER + lines(means()), "--altitude", 900).stderr


def test_site_refusals(fit, gasmeter):
    assert "no row for month 11, 12" in refusal(fit("site", HEADER + lines(means()[:10])))
    assert "row 14: month 1 repeats row 2" in refusal(fit("site", HEADER + lines(means() * 2)))
    assert "January and July" in refusal(gasmeter("fit", "site", EXAMPLES / "weather.csv"))


def test_a_real_export_gives_the_pair_of_the_trace_made_from_it(gasmeter, field):
    export, trace = (
        document(gasmeter("fit", "site", field / name, "--altitude", 155, "--format", "json"))
        for name in ("rp5_kharkiv_2016.csv", "kharkiv_155m.csv")
    )
    # The export also holds 1 January 2017.
    assert (export["fc"], export["a"]) == pytest.approx((trace["fc"], trace["a"]), abs=0.2)
    assert export["fc"] == pytest.approx(355.52, abs=0.5)  # published, from other years


def test_a_real_export_with_its_two_pressures_swapped(gasmeter, field, tmp_path):
    swapped = (field / "rp5_kharkiv_2016.csv").read_bytes().replace(b'"Po";"P"', b'"P";"Po"')
    (tmp_path / "w.csv").write_bytes(swapped)
    assert "sea-level" in refusal(gasmeter("fit", "site", tmp_path / "w.csv", "--altitude", 155))


def test_region_gives_the_published_constants(gasmeter):
    result = gasmeter("fit", "region", files("gasmeter_tools") / "data/cities.csv", "--format=json")
    found = document(result)
    assert (round(found["fc_sea_level"], 2), round(found["fc_per_m"], 4)) == (359.88, -0.0342)
    assert (round(found["a_sea_level"], 3), round(found["a_per_m"], 4)) == (17.707, -0.0134)
    assert len(found["sites"]) == 24
    assert "altitude_m is empty in 1 row (row 15)" in result.stderr


def test_region_residuals(fit):
    found = document(fit("region", "altitude,fc,a\n0,360,18\n100,360,17\n200,354,16\n"))
    assert (found["fc_sea_level"], found["fc_per_m"]) == (361, -0.03)
    assert [site["fc_residual"] for site in found["sites"]] == [1, -2, 1]


def test_region_refusals(fit):
    assert "not all at the same" in refusal(fit("region", "altitude,fc,a\n" + "5,360,18\n" * 3))
    assert "row 2: fc: 18.0 is outside" in refusal(fit("region", "altitude,fc,a\n5,18,360\n"))


def test_a_compensators_scale_is_the_least_squares_line_through_formula_13(fit):
    text = "month,temperature_c\n" + lines(row[:2] for row in means())
    found = document(fit("compensator", text, "--altitude", 600))
    wanted = [
        293.15 / 101_325 * (pa + 2000) / (c + 273.15)
        for _, c, pa in means(fc=359.88 - 0.0342 * 600, a=17.707 - 0.0134 * 600)
    ]
    per_c, at_0_c = numpy.polyfit(TEMPERATURES_C, wanted, 1)
    errors = [
        100 * ((at_0_c + per_c * c) / k - 1) for c, k in zip(TEMPERATURES_C, wanted, strict=True)
    ]

    def column(key):
        return [month[key] for month in found["months"]]

    assert (found["factor_at_0_c"], found["factor_per_c"]) == pytest.approx(
        (at_0_c, per_c), rel=1e-5
    )
    assert column("formula13_factor") == pytest.approx(wanted, abs=1e-6)
    assert column("formula12_factor") == pytest.approx(
        [293.15 / (c + 273.15) for c in TEMPERATURES_C], abs=1e-6
    )
    assert column("scale_error_percent") == pytest.approx(errors, abs=0.006)
    assert found["worst_error_percent"] == pytest.approx(max(errors, key=abs), abs=0.006)


def test_a_compensator_from_daily_weather(fit):
    days = [date(2027, 1, 1) + timedelta(days=n) for n in range(365)]
    text = "date,temperature\n" + lines((day, TEMPERATURES_C[day.month - 1]) for day in days)
    found = document(fit("compensator", text, "--altitude", 100))
    assert [month["temperature_c"] for month in found["months"]] == list(TEMPERATURES_C)


def test_compensator_refusals(fit):
    level = "month,temperature_c\n" + lines((month, 18) for month in range(1, 13))
    assert "--altitude is missing" in refusal(fit("compensator", level))
    assert "no scale follows" in refusal(fit("compensator", level, "--altitude", 100))
