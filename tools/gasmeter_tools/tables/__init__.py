"""The one reader for every table that the tools take. docs/input-files.md is its manual."""

from .choice import Choice
from .columns import Column, Layout
from .header import open_table
from .table import Record, RowError, Table, Tally, counted

__all__ = [
    "Choice",
    "Column",
    "Layout",
    "Record",
    "RowError",
    "Table",
    "Tally",
    "counted",
    "open_table",
]
