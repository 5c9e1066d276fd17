"""Puts the rows of a table in order of time."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from ..site.zones import FIRST_YEAR, LAST_YEAR
from .columns import Column
from .table import Record, Table
from .times import TimeReader, is_clock

MAX_SPAN_YEARS = 30

TIME = Column(
    "time",
    ("datetime", "timestamp", "start", "датаічас", "час", "время", "date", "дата"),
    prefixes=("localtime", "місцевийчас", "местноевремя"),  # rp5 adds the station's name
    numeric=False,
)
DATE = Column("date", ("дата",), numeric=False)  # for a time column that holds only the clock

T = TypeVar("T")


class Timed(NamedTuple, Generic[T]):
    moment: datetime
    line: int
    value: T


def with_times(table: Table) -> Iterator[tuple[datetime, Record]]:
    """Each row with its time as written: naive, unless it has an offset."""

    def written(record: Record) -> str:
        text = table.text(record, TIME)
        if DATE in table and is_clock(text):
            return f"{table.text(record, DATE)} {text}"
        return text

    reader = TimeReader(lambda: map(written, table.records()))
    for record in table:
        try:
            moment = reader.moment(written(record))
        except ValueError as error:
            raise table.error(record.line, f"time {error}") from None
        if not FIRST_YEAR <= moment.year <= LAST_YEAR:
            years = f"the years {FIRST_YEAR} to {LAST_YEAR}"
            raise table.error(record.line, f"time {written(record)} is outside {years}")
        yield moment, record


def _instant(moment: datetime, zone: tzinfo, fold: int = 0) -> datetime:
    return (moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=fold)).astimezone(UTC)


def _disorder(before: Timed[T], row: Timed[T], zone: tzinfo) -> tuple[int, str]:
    for each in (before, row):
        if _instant(each.moment, zone, 1) < _instant(each.moment, zone):
            return each.line, (
                f"{each.moment} does not exist in the meter's time zone, where summer time begins "
                "then; give the times an offset, or set timezone to a fixed one such as +02:00"
            )
    if row.moment == before.moment:
        return row.line, f"time {row.moment} repeats row {before.line}"
    return row.line, f"time runs backwards: {row.moment} after {before.moment} in row {before.line}"


def in_order(table: Table, rows: Iterable[Timed[T]], zone: tzinfo) -> list[Timed[T]]:
    """Oldest first, in UTC. The file may run either way, but only one way."""
    written = list(rows)
    if len(written) < 2:
        raise table.error(written[0].line, "one row has no length; a second row must end it")
    instants = [_instant(row.moment, zone) for row in written]
    if sum((a > b) - (a < b) for a, b in pairwise(instants)) > 0:
        written.reverse()
        instants.reverse()
    for index in range(1, len(written)):
        if instants[index] <= instants[index - 1]:
            # The second pass through the hour that repeats when summer time ends?
            instants[index] = _instant(written[index].moment, zone, fold=1)
            if instants[index] <= instants[index - 1]:
                raise table.error(*_disorder(written[index - 1], written[index], zone))
        if instants[index] - instants[0] > timedelta(days=365.25 * MAX_SPAN_YEARS):
            raise table.error(
                written[index].line,
                f"{written[index].moment} is more than the limit of {MAX_SPAN_YEARS} years "
                f"after {written[0].moment} in row {written[0].line}",
            )
    return [Timed(at, row.line, row.value) for at, row in zip(instants, written, strict=True)]
