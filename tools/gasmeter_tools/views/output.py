"""Results as a table, JSON or CSV on standard output, and warnings on standard error."""

import csv
import json
import re
import sys
from collections.abc import Iterable, Mapping, Sequence

import click
from tabulate import tabulate

Row = Mapping[str, object]

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json", "csv"]),
    default="table",
    show_default=True,
    help="How to print the result.",
)

_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?")
CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def warn(message: str) -> None:
    click.echo(f"Warning: {message}", err=True)


def note(message: str) -> None:
    click.echo(message, err=True)


def cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, list):
        return " ".join(map(cell, value))
    return str(value)


def csv_cell(value: object) -> str:
    """A cell that a spreadsheet will not run as a formula."""
    text = cell(value)
    if text.lstrip()[:1] in ("=", "+", "-", "@") and not _NUMBER.fullmatch(text.strip()):
        return "'" + text
    return text


def _columns(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row))


def print_json(document: object) -> None:
    click.echo(json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False))


def print_csv(rows: Sequence[Row]) -> None:
    columns = _columns(rows)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(csv_cell, columns))
    writer.writerows([csv_cell(row.get(key)) for key in columns] for row in rows)


def _plain(value: object) -> str:
    """Text that a terminal will not interpret."""
    return CONTROL.sub(" ", cell(value))


def print_table(rows: Sequence[Row], title: str = "", header: bool = True) -> None:
    columns = _columns(rows)
    cells = [[_plain(row.get(key)) for key in columns] for row in rows]
    numeric = [
        all(_NUMBER.fullmatch(text or "0") for text in texts) for texts in zip(*cells, strict=True)
    ]
    if title:
        click.secho(title, bold=True)
    table = tabulate(
        cells,
        list(map(_plain, columns)) if header else [],
        "simple" if header else "plain",
        colalign=["right" if number else "left" for number in numeric],
        disable_numparse=True,
    )
    click.echo(table)


def print_pairs(pairs: Iterable[tuple[str, object]], title: str = "") -> None:
    print_table([{"name": name, "value": value} for name, value in pairs], title, header=False)


def print_record(record: Row, output_format: str) -> None:
    """One flat result in the chosen format."""
    if output_format == "json":
        print_json(record)
    elif output_format == "csv":
        print_csv([record])
    else:
        print_pairs(record.items())
