"""JSON as rows of text, for the weather services that answer with it."""

from collections.abc import Iterator
from itertools import islice, zip_longest

from ..errors import InputError
from .numbers import Typed


def _text(value: object) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Typed(value)
    return "" if value is None else str(value)


def _record_rows(records: list[object]) -> list[list[str]]:
    """From a list of objects, a row each."""
    objects = [record for record in records if isinstance(record, dict)]
    keys = list(dict.fromkeys(key for record in objects for key in record))
    return [keys, *([_text(record.get(key)) for key in keys] for record in objects)]


def _column_rows(columns: dict[str, list[object]], units: object) -> list[list[str]]:
    """From an object of lists, a column each."""
    named = units if isinstance(units, dict) else {}
    headings = [
        f"{key} ({named[key]})" if key in named and key != "time" else key for key in columns
    ]
    return [headings, *(list(map(_text, row)) for row in zip_longest(*columns.values()))]


class JsonGrid:
    """The single values come first, as names over values, and then each table in turn."""

    separator = ""
    sheet = ""

    def __init__(self, name: str, document: object) -> None:
        members = document if isinstance(document, dict) else {"rows": document}
        single = {key: v for key, v in members.items() if not isinstance(v, dict | list)}
        tables = []
        for key, value in members.items():
            if isinstance(value, list):
                tables += _record_rows(value)
            elif isinstance(value, dict) and all(isinstance(v, list) for v in value.values()):
                tables += _column_rows(value, members.get(f"{key}_units"))
        if not any(tables):
            raise InputError(f"{name}: this JSON holds no table")
        self._rows = [list(single), list(map(_text, single.values())), *tables]

    def rows(self, after: int | None = None) -> Iterator[tuple[int, list[str]]]:
        return islice(enumerate(self._rows, 1), after, None)
