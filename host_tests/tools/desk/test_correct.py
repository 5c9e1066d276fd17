"""`gasmeter correct`."""

import csv
import io
import json
import os
import subprocess
import sys
import tracemalloc
from contextlib import redirect_stdout

import openpyxl
import pytest
from harness import PROJECT

from gasmeter_tools.cli import main

EXAMPLE = PROJECT / "examples" / "readings.csv"
BROUGHT = PROJECT / "host_tests" / "fixtures" / "brought"
HEADER = "meter,month,volume_m3,temperature_c,altitude_m,city\n"


@pytest.fixture
def correct(gasmeter, tmp_path):
    def run(text, *options, output="json"):
        (tmp_path / "r.csv").write_text(text, encoding="utf-8")
        return gasmeter("correct", tmp_path / "r.csv", *options, "--format", output)

    return run


def readings(result):
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)["readings"]


def base_m3(volume_m3, atmospheric_pa, temperature_c, gauge_pa=2000):
    return volume_m3 * 293.15 / 101_325 * (atmospheric_pa + gauge_pa) / (temperature_c + 273.15)


def test_kyiv_in_january_follows_the_published_pressures(correct):
    result = correct(HEADER + "007,2010-01,100,-2.8,166,\n008,2010-01,100,-2.8,,Kyiv\n")
    by_altitude, by_city = readings(result)
    assert (by_altitude["meter"], by_altitude["method"]) == ("007", "formula13")
    assert by_altitude["base_volume_m3"] == pytest.approx(base_m3(100, 99_944, -2.8), abs=0.001)
    assert by_city["base_volume_m3"] == pytest.approx(base_m3(100, 99_724, -2.8), abs=0.001)
    total = by_altitude["base_volume_m3"] + by_city["base_volume_m3"]
    assert json.loads(result.stdout)["base_volume_m3"] == pytest.approx(total, abs=1e-9)


@pytest.mark.parametrize("method", ["formula13", "city", "temperature", "barometric"])
def test_the_factor_is_the_firmwares_to_the_last_digit(gasmeter, correct, method):
    (row,) = readings(correct(HEADER + "1,11,5,3.21,,Lviv\n", "--method", method))
    options = "--month", 11, "--temperature", 3.21, "--city", "Lviv", "--method", method
    expected = json.loads(gasmeter("factor", *options, "--format", "json").stdout)
    assert row["factor"] == expected["factor"]


def test_a_city_by_any_of_its_names(correct):
    names = "Kropyvnytskyi", "КРОПИВНИЦЬКИЙ", "кіровоград", "kirovohrad", "Сімферополь"
    rows = readings(correct(HEADER + "".join(f"1,1,1,0,,{name}\n" for name in names)))
    assert len({row["factor"] for row in rows[:4]}) == 1
    assert rows[4]["base_volume_m3"] == pytest.approx(base_m3(1, 363.59 * 273.15, 0), abs=0.001)


def test_a_rows_own_place_comes_before_the_options(correct):
    text = HEADER + "1,1,1,0,500,Nowhere\n2,1,1,0,,Kyiv\n3,1,1,0,,\n4,1,1,0,20,\n"
    rows = readings(correct(text, "--altitude", 20))
    assert [row["method"] for row in rows] == ["formula13", "city", "formula13", "formula13"]
    assert rows[0]["factor"] < rows[2]["factor"] == rows[3]["factor"]


def test_a_settings_file_applies(correct, tmp_path):
    (tmp_path / "m.toml").write_text("fc = 350.0\na = 10.0\ngauge_pressure_pa = 3000\n")
    (row,) = readings(correct(HEADER + "1,7,100,20,,\n", "--config", tmp_path / "m.toml"))
    assert row["base_volume_m3"] == pytest.approx(base_m3(100, 340 * 293.15, 20, 3000), abs=0.001)


def test_other_columns_pass_through_as_text(correct):
    text = 'note,month,volume,temp,factor,,\n"=1+1",1,2,-3,"a, ""b""\nc",007,\n'
    result = correct(text, "--altitude", 0, output="csv")
    (row,) = csv.DictReader(io.StringIO(result.stdout))
    assert list(row)[3:6] == ["note", "input_factor", "column_6"]
    assert list(row.values())[2:7] == ["-3.0", "'=1+1", 'a, "b"\nc', "007", "formula13"]


def test_the_table_keeps_a_row_on_one_line_and_escapes_out_of_the_terminal(correct):
    result = correct(HEADER + '"\x1b[2Ja\nb",1,2,3,4,\n', output="table")
    assert result.stdout.splitlines()[1].split()[:4] == ["[2Ja", "b", "1", "2.0"]


def test_a_workbook_keeps_the_zeros_of_a_meter_number(gasmeter, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(HEADER.strip().split(","))
    book.active.append([12, 1, 2, 3, 4])
    book.active["A2"].number_format = "00000"
    book.save(tmp_path / "r.xlsx")
    (row,) = readings(gasmeter("correct", tmp_path / "r.xlsx", "--format", "json"))
    assert row["meter"] == "00012"


BAD_ROWS = {
    "2,13,1,0,100,": "month '13' is not a month",
    "2,01/02/2027,1,0,100,": "is ambiguous",
    "2,1,-1,0,100,": "volume_m3 -1 is negative",
    "2,1,,0,100,": "volume_m3 is empty",
    "2,1,1,271,100,": "looks like kelvin",
    "2,1,1,71,100,": "outside -40 to 70",
    "2,1,1,0,9000,": "outside -100 to 2500",
    "2,1,1,0,,Kyyiv": "did you mean Kyiv?",
    "2,1,1,0,,": "no altitude_m or city",
    "2,1,1,5,0,100,": "7 cells",
}


@pytest.mark.parametrize("row", BAD_ROWS)
def test_a_bad_row_is_named_and_nothing_is_printed(correct, row):
    result = correct(f"{HEADER}1,1,1,0,100,\n{row}\n")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "r.csv: row 3: " in result.stderr
    assert BAD_ROWS[row] in result.stderr


def test_keep_going_keeps_every_row(correct):
    result = correct(HEADER + "\n".join([*BAD_ROWS, "1,1,7,0,100,"]), "--keep-going")
    document = json.loads(result.stdout)
    *bad, good = document["readings"]
    assert result.exit_code == 2
    for row, cause in zip(bad, BAD_ROWS.values(), strict=True):
        assert cause in row["error"]
        assert row["base_volume_m3"] is None
    assert (good["error"], document["volume_m3"]) == (None, 7)
    assert result.stderr.count("r.csv: row ") == len(BAD_ROWS)


def test_a_high_site_is_warned_of_once(correct):
    result = correct(HEADER + "1,1,1,0,900,\n2,1,1,0,1000,\n")
    assert result.stderr.count("Above 750 m") == 1


def test_names_survive_an_ascii_locale():
    command = [sys.executable, "-m", "gasmeter_tools", "correct", EXAMPLE, "--format", "csv"]
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "Київ" in subprocess.check_output(command, env=environment).decode()


@pytest.mark.parametrize("output", ["table", "json", "csv"])
def test_memory_does_not_grow_with_the_file(tmp_path, output):
    def peak_bytes(rows):
        (tmp_path / "r.csv").write_text(HEADER + f"{'9' * 500},1,1.5,0,100,\n" * rows)
        with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
            tracemalloc.start()
            main(["correct", str(tmp_path / "r.csv"), "--format", output], standalone_mode=False)
            _, peak = tracemalloc.get_traced_memory()
            tracemalloc.stop()
        return peak

    peak_bytes(1)  # imports
    # Holding the 3000 further rows would take over 1.5 MB.
    assert peak_bytes(5100) - peak_bytes(2100) < 300_000


def test_a_city_option_replaces_the_files_pair_and_leaves_its_method(correct, tmp_path):
    settings = tmp_path / "meter.toml"
    settings.write_text("fc = 300\na = 1")
    options = ("--config", settings, "--city", "Kyiv")
    (row,) = readings(correct(HEADER + "1,2010-01,100,-2.8,,\n", *options))
    assert row["base_volume_m3"] == pytest.approx(base_m3(100, 99_724, -2.8), abs=0.001)
    settings.write_text('method = "barometric"')
    (row,) = readings(correct(HEADER + "1,2010-01,100,-2.8,166,\n", *options))
    assert row["method"] == "barometric"


def test_an_index_given_as_volumes_is_warned_of(correct):
    header, *rows = (BROUGHT / "index_as_volume.csv").read_text().splitlines(keepends=True)
    for chosen in rows, rows[::-1], rows[:3]:
        result = correct(header + "".join(chosen), "--altitude", 155)
        assert len(readings(result)) == len(chosen)
        assert "look like index readings" in result.stderr
        assert "gasmeter statement" in result.stderr


def test_an_ordinary_year_draws_no_warning(correct):
    use = zip(
        (7, 8, 9, 10, 11, 12, 1, 2),
        (15, 16, 30, 140, 320, 360, 460, 290),
        (22, 22, 14, 6, 0, -5, -7, 1),
        strict=True,
    )
    result = correct(HEADER + "".join(f"1,{n},{m3},{c},155,\n" for n, m3, c in use))
    assert (result.exit_code, result.stderr) == (0, "")


def test_a_column_of_units_is_followed(correct):
    text = (BROUGHT / "unit_column.csv").read_text() + "2027-02;A;5000;L;-3\n"
    result = correct(text, "--altitude", 155)
    assert [row["volume_m3"] for row in readings(result)] == [100, 5]
    assert "left out: 1 row (row 3) in kWh" in result.stderr


def test_flats_and_initials_are_not_units(correct):
    text = "month,volume,temp,Unit,Read by\n" + "".join(f"1,7,0,{flat},MJ\n" for flat in "ABCFKL")
    rows = readings(correct(text, "--altitude", 155))
    assert [(row["volume_m3"], row["temperature_c"]) for row in rows] == [(7, 0)] * 6


def test_a_column_that_looks_meant_for_us_is_named_and_can_be_chosen(correct):
    text = (BROUGHT / "height_ignored.csv").read_text()
    assert "Add --column altitude=Height" in correct(text, "--altitude", 155).stderr
    (row,) = readings(correct(text, "--column", "altitude=Height"))
    assert row["base_volume_m3"] == 103.121
    for heading in "Town", "Höhe über NN", "Air pressure":
        assert f"{heading!r} is" in correct(text.replace("Height", heading), "--altitude", 1).stderr


def test_where_chooses_rows(correct):
    text = HEADER + "a,1,1,0,100,\nb,1,2,0,100,\nc,1,4,0,100,\n"
    rows = readings(correct(text, "--where", "meter=A", "--where", "Meter=c"))
    assert [row["volume_m3"] for row in rows] == [1, 4]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("1,1,100,28", "28.0 °C in January, is far warmer"),
        ("1,7,100,68", "if it is in °F"),
        ("1,7,100,-20", "check its sign"),
        ("1,1,300000,-3", "if these are litres"),
    ],
)
def test_a_value_that_is_unlikely_in_its_month_is_converted_with_a_warning(correct, row, said):
    result = correct(f"{HEADER}{row},155,\n")
    assert len(readings(result)) == 1
    assert said in result.stderr
