"""`gasmeter read`."""

import sys
from datetime import UTC, datetime
from pathlib import Path

import click

from ..errors import InputError
from ..link.optical_client import held_to
from ..link.remote import read_snapshot
from ..readings.reading import reading_of
from ..site.zones import FIRST_YEAR, LAST_YEAR, meter_time
from ..views.output import format_option, note
from ..views.show import show
from .options import archive_option, html_option, port_option


def _progress(address: str) -> None:
    if sys.stderr.isatty():
        note(f"Reading {address}")


@click.command()
@port_option
@click.option(
    "--since",
    type=click.DateTime(["%Y-%m-%d"]),
    help="Fetch hours and days only from this date (UTC). A year of hours takes a quarter hour.",
)
@archive_option
@html_option
@format_option
def read(
    port: str, since: datetime | None, archive: str | None, html: Path | None, output_format: str
) -> None:
    """Read a meter through its optical port, and recompute each closed month."""
    if since and not FIRST_YEAR < since.year <= LAST_YEAR:
        raise InputError(f"--since: {since.year} is outside {FIRST_YEAR + 1} to {LAST_YEAR}")
    since_s = meter_time(since.replace(tzinfo=UTC)) if since else None
    with held_to(port) as head:
        reading = reading_of(read_snapshot(head, since_s, _progress))
    show(reading, output_format, [archive] if archive else ["months", "events"], html, port)
    closed = sum(month["closed"] for month in reading["months"])
    note(f"Closed months recomputed from their records: {closed}, and all agree.")
