"""Gas over time, whatever file it came from."""

from collections.abc import Iterable
from typing import NamedTuple

from gasmeter.settings import Settings


class Interval(NamedTuple):
    start_ms: int
    end_ms: int  # the same as the start, for gas that is booked to an instant
    volume_m3: float
    temperature_c: float | None = None  # of the gas, if the file gives it
    pressure_pa: float | None = None  # of the air at the meter, if the file gives it


class TableUse(NamedTuple):
    """What a table of readings or of use holds."""

    source: str  # "index" or "intervals"
    intervals: Iterable[Interval]  # oldest first. The time between them has no known gas
    settings: Settings  # with the time zone that the table keeps
    years: range
    temperature_heading: str | None  # None if it gives no temperature
    pressure_heading: str | None
    notes: list[str]  # how it was read
