"""Progress bars for a reading, on standard error, and only if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn


@contextmanager
def archive_bars() -> Iterator[Callable[[str, int, int | None, int], None]]:
    """Yields what takes an archive's name, its records so far and in all, and its retries."""
    columns = TextColumn("{task.description}"), BarColumn(), TextColumn("{task.fields[count]}")
    tasks: dict[str, TaskID] = {}
    with Progress(
        *columns,
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    ) as bars:
        signing_on = bars.add_task("Reading the registers", total=None, count="")

        def report(archive: str, records: int, expected: int | None, retries: int) -> None:
            if archive not in tasks:
                bars.update(signing_on, total=1, completed=1)
                tasks[archive] = bars.add_task(f"Reading {archive}", total=None, count="")
            count = f"{records} records" + (f", retries: {retries}" if retries else "")
            bars.update(tasks[archive], completed=records, total=expected, count=count)

        yield report
