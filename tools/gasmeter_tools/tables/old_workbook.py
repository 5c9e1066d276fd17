"""The sheets of an .xls workbook, as rows of text. rp5 exports these."""

import io
from collections.abc import Iterator

import xlrd

from .cells import Cells, File, stripped
from .numbers import Typed
from .workbook import damage_named, moment_text

_VISIBLE = 0


class OldSheet:
    separator = ""

    def __init__(self, name: str, sheet: xlrd.sheet.Sheet, date_mode: int) -> None:
        self._name = name
        self._sheet = sheet
        self._date_mode = date_mode
        self.sheet: str = sheet.name

    def _text(self, cell: xlrd.sheet.Cell) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            days = float(cell.value)
            moment = xlrd.xldate_as_datetime(days, 1 if self._date_mode else 0)
            return moment_text(moment) if days >= 1 else f"{moment:%H:%M:%S}"
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return Typed(f"{cell.value:.15g}")
        if cell.ctype == xlrd.XL_CELL_ERROR:  # its value is a code, which would pass for a number
            return xlrd.error_text_from_code.get(int(cell.value), "#ERROR")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        return stripped([str(cell.value)])[0]

    def rows(self, after: int | None = None) -> Iterator[Cells]:
        for index in range(after or 0, self._sheet.nrows):
            with damage_named(self._name, "xls"):
                cells = list(map(self._text, self._sheet.row(index)))
            yield index + 1, cells


def old_sheets(source: File) -> list[OldSheet]:
    with damage_named(source.name, "xls"):
        # Left alone, xlrd prints its remarks on standard output, among the results.
        book = xlrd.open_workbook(file_contents=source.path.read_bytes(), logfile=io.StringIO())
    visible = [sheet for sheet in book.sheets() if sheet.visibility == _VISIBLE]
    return [OldSheet(source.name, sheet, book.datemode) for sheet in visible]
