"""The sheets of an xlsx workbook, as rows of text."""

import re
import warnings
import weakref
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

import openpyxl

from ..errors import InputError
from .cells import MB, Cells, File, stripped
from .numbers import Typed

_XML_PER_CSV = 8  # the same table is about this much larger as a workbook's XML
_MAX_UNPACKED_MB = 1000


@contextmanager
def damage_named(name: str, kind: str = "xlsx") -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not use
            yield
    except InputError:
        raise
    except Exception as error:  # the libraries pass on whatever their parsers raise
        raise InputError(
            f"{name}: not a readable {kind} workbook ({error}); save it as xlsx or CSV"
        ) from None


def moment_text(value: datetime) -> str:
    # A spreadsheet keeps days as a float, so 07:00 can come back as 06:59:59.997.
    moment = (value + timedelta(seconds=0.5)).replace(microsecond=0)
    return moment.isoformat(" ").removesuffix(" 00:00:00")


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        return moment_text(value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return stripped([str(value)])[0]
    if isinstance(value, float):
        return Typed(f"{value:.15g}")
    padded = re.fullmatch("0+", cell.number_format or "")  # a meter number such as 00012
    return Typed(str(value).zfill(len(padded[0]) if padded else 0))


class Sheet:
    separator = ""

    def __init__(self, source: File, worksheet: Any) -> None:
        self._source = source
        self._worksheet = worksheet
        self.sheet: str = worksheet.title
        worksheet.reset_dimensions()  # some programs record too few rows

    def rows(self, after: int | None = None) -> Iterator[Cells]:
        rows = islice(enumerate(self._worksheet.iter_rows(), 1), after, None)
        while True:
            with damage_named(self._source.name):
                batch = [(line, list(map(_text, cells))) for line, cells in islice(rows, 100)]
            if not batch:
                return
            yield from batch


def sheets(source: File, max_mb: int) -> list[Sheet]:
    """The visible sheets, with the values that the spreadsheet last computed."""
    file = source.path.open("rb")  # given a name, openpyxl would judge it by its extension
    weakref.finalize(source, file.close)
    limit_mb = min(max_mb * _XML_PER_CSV, _MAX_UNPACKED_MB)
    with damage_named(source.name):
        if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > limit_mb * MB:
            raise InputError(f"{source.name}: unpacks to more than the limit of {limit_mb} MB")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        return [Sheet(source, sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"]
