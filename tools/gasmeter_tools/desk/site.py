"""Fc and A of one site, from its monthly mean temperature and pressure."""

import re
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from gasmeter.settings import Settings

from ..errors import InputError
from ..models import ZERO_C_K, barometric_pa, seasonal_pa_per_k
from ..site.zones import MeterZone
from ..tables import Layout, Table, open_table
from ..tables.quantities import (
    ALTITUDE,
    MONTH,
    PRESSURE,
    TEMPERATURE,
    atmospheric_pa,
    gas_temperature_c,
    month_of,
)
from ..traces.reference import MonthMean
from ..traces.scoring import rows_by_month, time_mean, valid_temperature_c
from ..traces.trace import DAY_MS, TRACE, Row, Trace, trace_of
from ..traces.weather import RP5, weather_of

MONTHLY_MEANS = Layout("a list of monthly means", (MONTH, TEMPERATURE, PRESSURE), (ALTITUDE,))
MIN_DAYS = 14

# In the sites that we have, a year's mean pressure is well within this of the barometric one.
_CLIMATE_PA = 800


class Site(NamedTuple):
    means: list[MonthMean]  # in order, with at least January and July
    altitude_m: float | None  # if the file gives it
    notes: list[str]


def altitude_in_name(path: Path) -> float | None:
    """155 for site_155m.csv."""
    match = re.search(r"_(-?\d{1,4}(?:\.\d+)?)m(?:\.[a-z]+)+$", path.name, re.IGNORECASE)
    return float(match[1]) if match else None


def fit_pair(means: list[MonthMean]) -> tuple[float, float]:
    """(Fc, A) by the published method, which passes through January and July."""
    f = {mean.month: mean.pressure_pa / (mean.temperature_c + ZERO_C_K) for mean in means}
    a = (f[1] - f[7]) / 2
    return f[1] - a, a


def modelled_pa(fc: float, a: float, mean: MonthMean) -> float:
    return seasonal_pa_per_k(fc, a, mean.month) * (mean.temperature_c + ZERO_C_K)


def _listed(table: Table) -> Site:
    times = table.time_reader(MONTH)
    means, altitudes_m = [], set()
    lines: dict[int, int] = {}
    for record in table:
        month = month_of(table, record, times)
        if month in lines:
            cause = f"month {month} repeats row {lines[month]}; give one site's twelve means"
            raise table.error(record.line, cause)
        lines[month] = record.line
        means.append(
            MonthMean(month, gas_temperature_c(table, record), atmospheric_pa(table, record))
        )
        if table.has_value(record, ALTITUDE):
            altitudes_m.add(table.number(record, ALTITUDE))
        if len(altitudes_m) > 1:
            raise table.error(record.line, "altitude_m changes; give one site's twelve means")
    if missing := [str(month) for month in range(1, 13) if month not in lines]:
        raise InputError(f"{table.name}: no row for month {', '.join(missing)}; give all twelve")
    return Site(sorted(means), min(altitudes_m, default=None), table.notes)


def _averaged(trace: Trace, settings: Settings) -> Site:
    """By time. The same month of several years counts as one."""
    pooled: dict[int, list[Row]] = defaultdict(list)
    for month, rows in rows_by_month(trace, settings).items():
        pooled[month % 12 + 1] += [
            row for row in rows if row.pressure_pa and valid_temperature_c(row) is not None
        ]
    means, thin = [], []
    for month in range(1, 13):
        temperature_c, known_ms = time_mean((r.temperature_c, r.duration_ms) for r in pooled[month])
        pressure_pa, _ = time_mean((r.pressure_pa, r.duration_ms) for r in pooled[month])
        days = known_ms / DAY_MS
        if days >= MIN_DAYS:
            means.append(MonthMean(month, temperature_c, pressure_pa))
        elif month in (1, 7):
            raise InputError(
                f"{trace.name}: the fit needs {MIN_DAYS} days of temperature and pressure in both "
                f"January and July, and month {month} has {days:.1f}"
            )
        else:
            thin.append(str(month))
    if thin:
        trace.notes.append(
            f"{trace.name}: no residual for month {', '.join(thin)}: under {MIN_DAYS} days of data"
        )
    return Site(means, None, trace.notes)


def read_site(path: Path, settings: Settings) -> Site:
    """From monthly means, a trace or an rp5 export. The settings say when a month ends."""
    table = open_table(path, TRACE, MONTHLY_MEANS, RP5)
    if table.layout is MONTHLY_MEANS:
        return _listed(table)
    read = trace_of if table.layout is TRACE else weather_of
    return _averaged(read(table, MeterZone(settings)), settings)


def check_station_pressure(name: str, means: list[MonthMean], settings: Settings) -> list[str]:
    """Refuses pressure reduced to sea level, and warns of any other that misfits the altitude."""
    altitude_m, sea_level_pa = settings.altitude_mm / 1000, settings.sea_level_pressure_pa
    mean_pa = fmean(mean.pressure_pa for mean in means)
    expected_pa = barometric_pa(altitude_m, sea_level_pa)
    if abs(mean_pa - expected_pa) <= _CLIMATE_PA:
        return []
    found = (
        f"{name}: the mean pressure is {mean_pa:.0f} Pa, "
        f"where about {expected_pa:.0f} Pa is usual at {altitude_m:g} m"
    )
    if abs(mean_pa - sea_level_pa) <= _CLIMATE_PA:
        raise InputError(
            f"{found}; it looks like sea-level pressure, and the fit needs station pressure "
            "(on rp5.ua, Po and not P)"
        )
    return [f"{found}; check the altitude"]
