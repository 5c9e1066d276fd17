"""Prints any number of rows in constant memory, and nothing until the last one is in."""

import csv
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from tempfile import TemporaryFile
from typing import IO

from .output import CONTROL, csv_cell

Values = Sequence[object]

_WIDEST = 60  # one long remark must not pad every other row
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def _spool_csv(spool: IO[str], columns: Sequence[str], rows: Iterable[Values]) -> None:
    writer = csv.writer(spool, lineterminator="\n")
    writer.writerow(map(csv_cell, columns))
    # Text that begins with a letter or a digit is no formula, and most text does.
    writer.writerows(
        [csv_cell(v) if isinstance(v, str) and v and not v[0].isalnum() else v for v in row]
        for row in rows
    )


def _spool_json(spool: IO[str], columns: Sequence[str], rows: Iterable[Values]) -> None:
    separator = ""
    for row in rows:
        spool.write(f"{separator}\n    {_encode(dict(zip(columns, row, strict=True)))}")
        separator = ","


def _spool_table(spool: IO[str], columns: Sequence[str], rows: Iterable[Values]) -> str:
    """Returns the format that lines the columns up."""
    widths = [len(name) for name in columns]
    numeric = [False] * len(columns)
    spool.write("\t".join(CONTROL.sub(" ", name) for name in columns) + "\n")
    remaining = iter(rows)
    while batch := list(islice(remaining, 1000)):
        texts = []
        for at, values in enumerate(zip(*batch, strict=True)):
            cells = ["" if value is None else str(value) for value in values]
            if CONTROL.search("".join(cells)):
                cells = [CONTROL.sub(" ", text) for text in cells]
            widths[at] = max(widths[at], *map(len, cells))
            numeric[at] = numeric[at] or float in map(type, values)
            texts.append(cells)
        spool.writelines("\t".join(row) + "\n" for row in zip(*texts, strict=True))
    return "   ".join(
        f"{{:{'>' if right else '<'}{min(width, _WIDEST)}}}"
        for width, right in zip(widths, numeric, strict=True)
    )


def _print(lines: Iterator[str]) -> None:
    while text := "".join(islice(lines, 1000)):
        sys.stdout.write(text)


def print_listing(
    key: str,
    columns: Sequence[str],
    rows: Iterable[Values],
    totals: Mapping[str, float],
    output_format: str,
) -> None:
    """`totals` is read once `rows` is used up. CSV leaves it out, and JSON puts rows at `key`."""
    with TemporaryFile("w+", encoding="utf-8", newline="") as spool:
        if output_format == "csv":
            _spool_csv(spool, columns, rows)
            spool.seek(0)
            _print(spool)
        elif output_format == "json":
            spool.write(f"{{\n  {_encode(key)}: [")
            _spool_json(spool, columns, rows)
            ending = "".join(f",\n  {_encode(k)}: {_encode(v)}" for k, v in totals.items())
            spool.write(f"\n  ]{ending}\n}}\n")
            spool.seek(0)
            _print(spool)
        else:
            form = _spool_table(spool, columns, rows)
            spool.seek(0)
            _print(form.format(*line[:-1].split("\t")).rstrip() + "\n" for line in spool)
            _print(iter(["\n", *(f"total {name}: {value}\n" for name, value in totals.items())]))
