"""The table reader: one table, saved in many ways."""

import gzip
import os
import threading
import zipfile
from datetime import datetime, timedelta, timezone
from decimal import Decimal

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gasmeter_tools.errors import InputError
from gasmeter_tools.tables import Layout, open_table
from gasmeter_tools.tables.numbers import NumberReader
from gasmeter_tools.tables.quantities import CITY, PRESSURE, TEMPERATURE, VOLUME
from gasmeter_tools.tables.times import TimeReader

LAYOUT = Layout("a sample", (CITY, VOLUME, TEMPERATURE), (PRESSURE,), max_mb=1)
HEADER = "city,volume_m3,temperature_c\n"
PLAIN = HEADER + "Київ,1234.5,-3.5\nРівне,12.345,20\n"
EXPECTED = [("Київ", 1234.5, -3.5), ("Рівне", 12.345, 20)]
SEMICOLONS = PLAIN.replace(",", ";")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


def read(path, content=None):
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    table = open_table(path, LAYOUT)
    rows = [
        (table.text(r, CITY), table.number(r, VOLUME), table.number(r, TEMPERATURE)) for r in table
    ]
    return rows, " ".join(table.notes)


SAVINGS = {
    "plain": PLAIN,
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1251")},
    "gzip": gzip.compress(PLAIN.encode()),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "tabs": PLAIN.replace(",", "\t"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "quoted decimal commas": HEADER + 'Київ,"1234,5","-3,5"\nРівне,"12,345",20',
    "thousands": "city;volume;temp\nКиїв;1\xa0234,5;−3,5\nРівне;12,345;20",
    "units in cells": HEADER + "Київ,1234.5 m³,-3.5°C\nРівне,12.345,20",
    "title": '"Gas, by "city\n\n# exported today\nsep=,\n' + PLAIN,
    "empty rows": PLAIN.replace("\n", "\n,,\n \n"),
    "total": PLAIN + "Разом:,1246.845,\n",
    "units row": PLAIN.replace(HEADER, HEADER + ",m³,°C\n"),
    "joined files": PLAIN.replace("Рівне", "\ufeff" + HEADER + "Рівне"),
    "words": "Temperature (°C);CITY ;Volume, m³\n-3.5;Київ;1234.5\n20;Рівне;12.345",
    "other units": "city,Volume (litres),Temperature (°F)\nКиїв,1234500,25.7\nРівне,12345,68",
    "other units in a row": HEADER + ",L,K\nКиїв,1234500,269.65\nРівне,12345,293.15",
    "other units in columns": "city,volume,unit,temp,temp unit\n"
    "Київ,1234.5,m3,25.7,F\nРівне,12345,l,20,C",
    "ours beside another": "city,volume_l,volume,temp\nКиїв,1,1234.5,-3.5\nРівне,1,12.345,20",
    "ukrainian": SEMICOLONS.replace("city;volume_m3;temperature_c", "Місто;Об’єм, м³;Температура"),
}


@pytest.mark.parametrize("name", SAVINGS)
def test_every_saving_reads_the_same(path, name):
    assert read(path, SAVINGS[name])[0] == EXPECTED


def test_workbook_with_a_cover_sheet_and_a_second_table(path):
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    for title in ("January", "February"):
        sheet = book.create_sheet(title)
        for row in (["Report"], [], HEADER.strip().split(","), ["Київ", "1234,5", "-3,5"]):
            sheet.append(row)
        sheet.append(EXPECTED[1])  # a typed 12.345 stays a fraction among decimal commas
    book.save(path)
    rows, notes = read(path)
    assert rows == EXPECTED
    assert "only the sheet 'January' is read, not 'February'" in notes


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_pipe(path):
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=[PLAIN.encode()], daemon=True).start()
    assert read(path)[0] == EXPECTED


def test_cyrillic_that_starts_late_in_a_legacy_file(path):
    rows, notes = read(path, (HEADER + "Lviv,1,2\n" * 40_000 + "Київ,1,2\n").encode("cp1251"))
    assert rows[-1][0] == "Київ"
    assert "Windows-1251" in notes


def test_a_western_code_page(path):
    rows, notes = read(path, "city;Volume (m³);temp\nMünster;1;2\n".encode("cp1252"))
    assert rows == [("Münster", 1, 2)]
    assert "Windows-1252" in notes


def test_thousands_are_read_only_with_proof_and_a_note(path):
    rows, notes = read(path, "city;volume;temp\nA;1.234;1\nB;5,5;1\n")
    assert rows[0][1] == 1234
    assert "1.234 is read as 1234" in notes


def test_a_misspelt_optional_column_is_noted(path):
    _, notes = read(path, "city,volume,temp,presure_pa\nA,1,2,99000\n")
    assert "did you mean pressure_pa?" in notes


REFUSALS = [
    ("", "the file is empty"),
    (HEADER, "no rows below the header"),
    ("a,b\n1,2\n", "no header in the first 100 rows"),
    ("city,volme_m3,temp\nA,1,2\n", "row 1: no column volume_m3; .* did you mean volume_m3"),
    ("city,Volume (kWh),temp\nA,1,2\n", "row 1: .* in another unit than volume_m3"),
    (HEADER + ",kWh,°C\nA,1,2\n", "row 1: the column 'volume_m3' is in kWh"),
    (HEADER + ",m³,°Ré\nA,1,2\n", "row 2: volume_m3 'm³' is not a number"),
    ("city,Volume (L),temp\nA,5 m³,2\n", "'5 m³' is not a number"),
    ('{"city": ', "not valid JSON"),
    ("city,volume,temp,Volume\nA,1,2,3\n", "columns 2 and 4 are both volume_m3"),
    (HEADER + "A,12,5,3\n", "row 2: 4 cells, but the header has 3"),
    ("city,volume,temp,pressure\nA,1,2,\nB,12,5,3,\n", "row 3: 5 cells"),
    (HEADER + "A,1,2\nB,1\n", "row 3: only 2 of the header's 3 cells"),
    (HEADER + 'A,"1,234",2\n', "row 2: volume_m3 '1,234' could be 1234 or 1.2340"),
    ("city;volume;temp\nA;312,425;-3.5\n", "could be 312425 or 312.4250"),
    (HEADER + "A,nan,2\n", "'nan' is not a number"),
    (HEADER + "A,1e999,2\n", "is not a number"),
    (HEADER + "A,10³,2\n", "is not a number"),
    (HEADER + "A,5 L,2\n", "is not a number"),
    (HEADER + "A,1 2,2\n", "is not a number"),
    (HEADER + 'A,1,2\n"B,1,2\nC,1,2\n', "row 3: a quotation mark is not closed"),
    (HEADER + '"A,1,2\nB",1,2\n', "row 2: a quotation mark is not closed"),
    (PLAIN.encode() + b"M\xfcnster,1,2\n", "row 4: a byte that is not utf-8"),
    (PLAIN.encode("utf-16")[:-1], "utf-16"),
    (gzip.compress(PLAIN.encode())[:-9], "a damaged gzip file"),
    (b"\xd0\xcf\x11\xe0" + bytes(100), "save it as xlsx or CSV"),
    (b"PK\x03\x04" + bytes(100), "not a readable xlsx workbook"),
    ("x" * 200_000, "row 1: longer than the limit"),
    ("\n" * 1_000_001, "larger than the limit of 1 MB"),
    (gzip.compress(bytes(5_000_000)), "larger than the limit of 1 MB"),
]


@pytest.mark.parametrize(("content", "message"), REFUSALS, ids=[m for _, m in REFUSALS])
def test_refusals_name_the_file_and_the_cause(path, content, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read(path, content)


def test_a_workbook_is_limited_by_its_unpacked_size(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(9_000_000))
    with pytest.raises(InputError, match="unpacks to more than the limit of 8 MB"):
        read(path)


@given(st.text('0123456789,.;-e "\n\r\0\ufeffіx'))
def test_any_text_is_read_or_refused(tmp_path_factory, body):
    try:
        rows, _ = read(tmp_path_factory.getbasetemp() / "any.csv", HEADER + body)
    except InputError as error:
        assert "any.csv: " in error.message
    else:
        assert all(abs(volume) < float("inf") for _, volume, _ in rows)


@given(
    st.decimals(-(10**9), 10**9, places=3),
    st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u202f")]),
)
def test_numbers_come_back_exactly(value, style):
    mark, group = style
    text = f"{value:,f}".translate({ord("."): mark, ord(","): group})
    reader = NumberReader((), marks={mark}, may_group=True, usual=".", note=print)
    assert Decimal(reader.plain(text)) == value


def times(*column):
    return TimeReader(lambda: column)


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-31T19:00",
        "2027/1/31 19:00:00.000",
        "31.01.2027 19:00",
        "31.01.27 19:00",
        "31/01/2027 19:00",
        "1/31/2027 7:00 PM",
        "31-Jan-2027 19:00",
        "31 січня 2027 19:00",
        "January 31, 2027, 19:00",
    ],
)
def test_times(text):
    assert times().moment(text) == datetime(2027, 1, 31, 19)


def test_offsets_and_midnight():
    zone = timezone(-timedelta(hours=3, minutes=30))
    assert times().moment("31.01.2027 24:00 -0330") == datetime(2027, 2, 1, tzinfo=zone)
    assert times().moment("1/31/2027 12:05 AM") == datetime(2027, 1, 31, 0, 5)


def test_the_column_settles_the_order_of_day_and_month():
    assert times("13/02/2027").moment("01/02/2027") == datetime(2027, 2, 1)
    assert times("02/13/2027").moment("01/02/2027") == datetime(2027, 1, 2)
    for column, why in (((), "no date in the file"), (("13/2/2027", "2/13/2027"), "both orders")):
        with pytest.raises(ValueError, match=f"ambiguous.*{why}"):
            times(*column).moment("01/02/2027")


def test_an_hourly_log_shows_which_number_is_the_day():
    hours = [f"{day}-01-2022 {hour:02}:00" for day in (10, 11) for hour in range(24)]
    assert times(*hours).moment(hours[0]) == datetime(2022, 1, 10)
    with pytest.raises(ValueError, match="ambiguous"):
        times(*hours[::12]).moment(hours[0])


@pytest.mark.parametrize(
    "text",
    ["10", "10.0", "2027-10", "202710", "10.2027", "Oct-27", "Жовтень 2027 р.", "31.10.2027"],
)
def test_months(text):
    assert times().month(text) == 10


@pytest.mark.parametrize("text", ["0", "13", "2027", "2027.1", "1.5", "Smarch", "46388", ""])
def test_not_months(text):
    with pytest.raises(ValueError, match=r"not a month|day number|is empty"):
        times().month(text)
