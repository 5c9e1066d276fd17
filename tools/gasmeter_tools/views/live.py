"""Rows that are printed as they come, and so before the widest of them is known."""

import csv
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import click

from .output import Row, cell, csv_cell


class Column(NamedTuple):
    width: int = 0  # at least its heading's
    decimals: int | None = None
    align: str = ">"


class LiveCsv:
    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = columns
        self._write(columns)

    def _write(self, values: Iterable[object]) -> None:
        csv.writer(sys.stdout, lineterminator="\n").writerow(map(csv_cell, values))
        sys.stdout.flush()

    def add(self, row: Row) -> None:
        self._write(row[name] for name in self._columns)


class LiveTable:
    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._columns = {
            name: column._replace(width=max(column.width, len(name)))
            for name, column in columns.items()
        }
        self._write(columns)
        self._write("-" * column.width for column in self._columns.values())

    def _write(self, texts: Iterable[str]) -> None:
        cells = zip(texts, self._columns.values(), strict=True)
        click.echo("  ".join(f"{text:{c.align}{c.width}}" for text, c in cells).rstrip())

    def add(self, row: Row) -> None:
        self._write(
            cell(row[name]) if column.decimals is None else f"{row[name]:.{column.decimals}f}"
            for name, column in self._columns.items()
        )
