"""A trace: the gas that passed a meter, row by row, with its temperature."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from ..errors import InputError
from ..site.zones import FIRST_YEAR, LAST_YEAR
from ..tables import Layout, Record, Table, open_table
from ..tables.quantities import (
    PRESSURE,
    TEMPERATURE,
    VOLUME,
    atmospheric_pa,
    is_valid,
    refuse_kelvin,
)
from ..tables.timeline import DATE, TIME, Timed, in_order, with_times

TRACE = Layout("a trace", (TIME, VOLUME, TEMPERATURE), (PRESSURE, DATE))
UL_PER_M3 = 10**9
MILLISECOND = timedelta(milliseconds=1)
MAX_PULSES_PER_S = 10
SENSOR_LIMIT_C = 255
DAY_MS = 86_400_000


class Row(NamedTuple):
    start: datetime  # in UTC
    duration_ms: int
    volume_ul: int
    temperature_c: float | None  # None: the sensor did not answer
    pressure_pa: float | None  # atmospheric
    line: int

    @property
    def end(self) -> datetime:
        return self.start + self.duration_ms * MILLISECOND


@dataclass
class Trace:
    name: str
    rows: list[Row]  # oldest first, each starting where the one before it ends
    notes: list[str] = field(default_factory=list)  # warnings, for the caller to print


def counted(lines: list[int]) -> str:
    """`3 rows (first: row 7)`, for a note."""
    if len(lines) == 1:
        return f"1 row (row {lines[0]})"
    return f"{len(lines)} rows (first: row {min(lines)})"


def durations_ms(starts: list[datetime]) -> list[int]:
    """Each row lasts until the next, and the last as long as the one before it."""
    durations = [(end - start) // MILLISECOND for start, end in pairwise(starts)]
    return [*durations, durations[-1]]


def check_years(table: Table, rows: list[Row]) -> None:
    if rows[0].start < datetime(FIRST_YEAR, 1, 1, tzinfo=UTC):
        raise table.error(rows[0].line, f"in UTC, this row starts before the year {FIRST_YEAR}")
    if rows[-1].end > datetime(LAST_YEAR + 1, 1, 1, tzinfo=UTC):
        raise table.error(rows[-1].line, f"this row lasts beyond the year {LAST_YEAR}")


def _values(table: Table, record: Record) -> tuple[int, float | None, float | None]:
    volume_m3 = Decimal(table.digits(record, VOLUME))
    if volume_m3 < 0:
        raise table.error(record.line, f"volume_m3 {volume_m3} is negative")
    pressure_pa = atmospheric_pa(table, record) if table.has_value(record, PRESSURE) else None
    return round(volume_m3 * UL_PER_M3), table.optional_number(record, TEMPERATURE), pressure_pa


def _check_temperatures(table: Table, rows: list[Row]) -> None:
    measured = [(row.line, row.temperature_c) for row in rows if row.temperature_c is not None]
    refuse_kelvin(table, measured)
    for line, temperature_c in measured:
        if abs(temperature_c) > SENSOR_LIMIT_C:
            limits = f"-{SENSOR_LIMIT_C} to {SENSOR_LIMIT_C} °C that the sensor can report"
            raise table.error(line, f"temperature_c {temperature_c:g} is outside the {limits}")
    if silent := [row.line for row in rows if row.temperature_c is None]:
        table.note(f"the sensor did not answer in {counted(silent)}: the temperature is empty")
    if wild := [line for line, temperature_c in measured if not is_valid(temperature_c)]:
        table.note(
            f"the temperature is outside -40 to 70 °C in {counted(wild)}; "
            "the meter treats that as a sensor fault"
        )


def _note_oddities(table: Table, rows: list[Row]) -> None:
    if PRESSURE in table and (absent := [row.line for row in rows if row.pressure_pa is None]):
        table.note(f"the pressure is empty in {counted(absent)}; gas there cannot be scored")
    longest = max(rows, key=lambda row: row.duration_ms)
    if longest.duration_ms > max(DAY_MS, 10 * median_low(row.duration_ms for row in rows)):
        table.note(
            f"row {longest.line} lasts {longest.duration_ms / DAY_MS:.1f} days, far longer than "
            "the others; its gas is spread over all that time"
        )
    volumes_ul = [row.volume_ul for row in rows]
    if volumes_ul == sorted(volumes_ul) and len(set(volumes_ul)) > 12:
        table.note("volume_m3 never falls, like a meter's index; each row counts as new gas")


def trace_of(table: Table, zone: tzinfo) -> Trace:
    written = (Timed(at, record.line, _values(table, record)) for at, record in with_times(table))
    timed = in_order(table, written, zone)
    rows = [
        Row(row.moment, duration_ms, *row.value, row.line)
        for row, duration_ms in zip(timed, durations_ms([r.moment for r in timed]), strict=True)
    ]
    check_years(table, rows)
    _check_temperatures(table, rows)
    _note_oddities(table, rows)
    return Trace(table.name, rows, table.notes)


def read_trace(path: Path, zone: tzinfo) -> Trace:
    """`zone` is the meter's, for times that have no offset."""
    return trace_of(open_table(path, TRACE), zone)


def check_flow(trace: Trace, litres_per_pulse: int) -> None:
    """Refuse a flow that is faster than the meter can count."""
    limit_ul_per_ms = MAX_PULSES_PER_S * litres_per_pulse * 1000
    for row in trace.rows:
        if row.volume_ul > limit_ul_per_ms * row.duration_ms:
            flow_m3_h = row.volume_ul / row.duration_ms * 3_600_000 / UL_PER_M3
            raise InputError(
                f"{trace.name}: row {row.line}: a flow of {flow_m3_h:.6g} m³/h is more than "
                f"{MAX_PULSES_PER_S} pulses a second of {litres_per_pulse} L each "
                f"({limit_ul_per_ms * 3_600_000 / UL_PER_M3:g} m³/h); "
                "volume_m3 is the gas of that row alone, in m³"
            )
