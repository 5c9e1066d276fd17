"""Traces from measured weather, with a demand for gas that is made up."""

from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path
from statistics import median_low

from ..errors import InputError
from ..tables import Column, Layout, Table, open_table
from ..tables.quantities import HIGHEST_PA, LOWEST_PA, PA_PER_MMHG
from ..tables.timeline import DATE, TIME, Timed, in_order, with_times
from .reference import measured_year
from .trace import DAY_MS, MILLISECOND, UL_PER_M3, Row, Trace, check_years, counted, durations_ms

AIR_TEMPERATURE = Column("T")
STATION_PRESSURE = Column("Po", ("p0",))  # not P, which is reduced to sea level
RP5 = Layout("an rp5 export", (TIME, AIR_TEMPERATURE, STATION_PRESSURE), (DATE,))

HEATING_BELOW_C = 16
M3_PER_DEGREE_DAY = 0.6
M3_PER_DAY = 1  # cooking and hot water
MADE_UP = (
    f"the gas demand is made up ({M3_PER_DAY} m³ a day, and {M3_PER_DEGREE_DAY} m³ more "
    f"for each degree below {HEATING_BELOW_C} °C)"
)

_BUILTIN_CITY = "Khmelnytskyi"
_BUILTIN = measured_year(_BUILTIN_CITY)
BUILTIN_ALTITUDE_M = _BUILTIN.altitude_m

_HOLD = timedelta(days=1)  # how long an observation may stand in for missing ones
_AIR_C = (-90, 70)
_STATION_MMHG = (LOWEST_PA / PA_PER_MMHG, HIGHEST_PA / PA_PER_MMHG)

Observation = Timed[tuple[float | None, float | None]]


def demand_ul(temperature_c: float, duration_ms: int) -> int:
    m3_per_day = M3_PER_DAY + M3_PER_DEGREE_DAY * max(0.0, HEATING_BELOW_C - temperature_c)
    return round(m3_per_day * UL_PER_M3 * duration_ms / DAY_MS)


def _series(
    table: Table, observations: list[Observation], column: Column, unit: str
) -> list[float | None]:
    """One column, with an empty or impossible value replaced by the last good one of that day."""
    index, (lowest, highest) = (0, _AIR_C) if column is AIR_TEMPERATURE else (1, _STATION_MMHG)
    given = [(o.line, value) for o in observations if (value := o.value[index]) is not None]
    if given and not lowest <= median_low(value for _, value in given) <= highest:
        line, value = next(pair for pair in given if not lowest <= pair[1] <= highest)
        raise table.error(line, f"{column.key} {value:g} is not in {unit}; export it in {unit}")
    series: list[float | None] = []
    held, lost = [], []
    last: Timed[float] | None = None
    for moment, line, values in observations:
        if (reading := values[index]) is not None and lowest <= reading <= highest:
            last = Timed(moment, line, reading)
        elif last and moment - last.moment < _HOLD:
            held.append(line)
        else:
            last = None
            lost.append(line)
        series.append(last.value if last else None)
    unusable = f"{column.key} is empty or impossible in"
    if held:
        table.note(f"{unusable} {counted(held)}; the value before it is used")
    if lost:
        table.note(f"{unusable} {counted(lost)}, with no value in the day before; it stays unknown")
    return series


def weather_of(table: Table, zone: tzinfo) -> Trace:
    """Each observation holds until the next. Where the temperature is unknown, no gas flows."""
    columns = AIR_TEMPERATURE, STATION_PRESSURE
    written: list[Observation] = []
    for moment, record in with_times(table):
        temperature_c, mmhg = (table.optional_number(record, column) for column in columns)
        written.append(Timed(moment, record.line, (temperature_c, mmhg)))
    observations = in_order(table, written, zone)
    temperatures_c = _series(table, observations, AIR_TEMPERATURE, "°C")
    pressures_mmhg = _series(table, observations, STATION_PRESSURE, "mmHg")
    if all(value is None for value in temperatures_c):
        raise InputError(f"{table.name}: the column T holds no temperature")
    lengths_ms = durations_ms([observation.moment for observation in observations])
    usual_ms = lengths_ms[-1] = min(median_low(lengths_ms[:-1]), DAY_MS)
    rows, gaps = [], []
    for (start, line, _), length_ms, temperature_c, mmhg in zip(
        observations, lengths_ms, temperatures_c, pressures_mmhg, strict=True
    ):
        # The extra hour lets daily observations through the day when summer time ends.
        known_ms = length_ms if length_ms <= DAY_MS + 3_600_000 else usual_ms
        volume_ul = 0 if temperature_c is None else demand_ul(temperature_c, known_ms)
        pressure_pa = None if mmhg is None else mmhg * PA_PER_MMHG
        rows.append(Row(start, known_ms, volume_ul, temperature_c, pressure_pa, line))
        if known_ms < length_ms:
            gaps.append(Row(rows[-1].end, length_ms - known_ms, 0, None, None, line))
            rows.append(gaps[-1])
    if gaps:
        days = sum(gap.duration_ms for gap in gaps) / DAY_MS
        table.note(
            f"observations stop for over a day after {counted([gap.line for gap in gaps])}; "
            f"those {days:.1f} days have no gas, temperature or pressure"
        )
    check_years(table, rows)
    return Trace(table.name, rows, table.notes)


def trace_from_weather(path: Path, zone: tzinfo) -> Trace:
    """From an export of rp5.ua's weather archive, whose times are taken to be in `zone`."""
    trace = weather_of(open_table(path, RP5), zone)
    trace.notes.insert(
        0, f"{trace.name}: only the weather comes from this rp5.ua export; {MADE_UP}"
    )
    return trace


def builtin_year(zone: tzinfo) -> Trace:
    """A row a day, each at its month's measured mean temperature and pressure."""
    first, last = (datetime(year, 1, 1) for year in (_BUILTIN.year, _BUILTIN.year + 1))
    days = [first + timedelta(days=n) for n in range((last - first).days + 1)]
    rows = []
    for line, (day, following) in enumerate(pairwise(days), 1):
        start, end = (moment.replace(tzinfo=zone).astimezone(UTC) for moment in (day, following))
        _, temperature_c, pressure_pa = _BUILTIN.months[day.month - 1]
        duration_ms = (end - start) // MILLISECOND
        volume_ul = demand_ul(temperature_c, duration_ms)
        rows.append(Row(start, duration_ms, volume_ul, temperature_c, pressure_pa, line))
    note = (
        f"the built-in year has {_BUILTIN_CITY}'s measured monthly temperature and pressure of "
        f"{_BUILTIN.year}, at {BUILTIN_ALTITUDE_M:g} m, but {MADE_UP}"
    )
    return Trace(f"{_BUILTIN_CITY} {_BUILTIN.year}", rows, [note])
