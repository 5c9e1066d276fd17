"""Each method against the truth, which is formula 11 with the measured pressure."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from gasmeter.settings import CITY, METHODS, Settings

from .. import models
from ..site.zones import billing_month, from_meter_time, meter_time, month_name
from ..tables.quantities import is_valid
from .trace import MILLISECOND, UL_PER_M3, Row, Trace

UNCONVERTED = "unconverted"

_LONGEST_MONTH_S = 32 * 86_400


class Score(NamedTuple):
    method: str
    base_volume_m3: float
    true_volume_m3: float
    worst_month: str
    worst_month_error_percent: float

    @property
    def error_percent(self) -> float:
        return 100 * (self.base_volume_m3 / self.true_volume_m3 - 1)


def _month_end(settings: Settings, moment: datetime) -> datetime:
    start_s = meter_time(moment)
    return from_meter_time(
        start_s
        + bisect_right(
            range(start_s, start_s + _LONGEST_MONTH_S),
            billing_month(settings, moment),
            key=lambda time_s: billing_month(settings, from_meter_time(time_s)),
        )
    )


def rows_by_month(trace: Trace, settings: Settings) -> dict[int, list[Row]]:
    """By the meter's months. A row that straddles a month's end is split, and loses no gas."""
    months = defaultdict(list)
    month, end = 0, trace.rows[0].start
    for row in trace.rows:
        while True:
            if row.start >= end:
                month, end = billing_month(settings, row.start), _month_end(settings, row.start)
            inside_ms = (end - row.start) // MILLISECOND
            if inside_ms >= row.duration_ms:
                months[month].append(row)
                break
            inside_ul = row.volume_ul * inside_ms // row.duration_ms
            months[month].append(row._replace(duration_ms=inside_ms, volume_ul=inside_ul))
            rest_ms, rest_ul = row.duration_ms - inside_ms, row.volume_ul - inside_ul
            row = row._replace(start=end, duration_ms=rest_ms, volume_ul=rest_ul)
    return dict(months)


def valid_temperature_c(row: Row) -> float | None:
    return row.temperature_c if is_valid(row.temperature_c) else None


def time_mean(values_and_ms: Iterable[tuple[float | None, int]]) -> tuple[float, int]:
    """The mean over the time that has a value, and how long that is. (0, 0) if none has."""
    known = [(value, ms) for value, ms in values_and_ms if value is not None]
    total_ms = sum(ms for _, ms in known)
    return sum(value * ms for value, ms in known) / max(total_ms, 1), total_ms


def _true_m3(rows: list[Row], settings: Settings) -> float | None:
    total_ul = 0.0
    for row in rows:
        if row.volume_ul:
            temperature_c = valid_temperature_c(row)
            if temperature_c is None or row.pressure_pa is None:
                return None
            total_ul += row.volume_ul * models.true_factor(settings, row.pressure_pa, temperature_c)
    # With no gas and no pressure either, 0 would pass for a truth that was never measured.
    return total_ul / UL_PER_M3 if any(row.pressure_pa for row in rows) else None


def true_base_by_month(trace: Trace, settings: Settings) -> dict[str, float]:
    """In m³. A month is left out if any of its gas lacks a pressure or a valid temperature."""
    return {
        month_name(month): true_m3
        for month, rows in rows_by_month(trace, settings).items()
        if (true_m3 := _true_m3(rows, settings)) is not None
    }


def _base_m3(rows: list[Row], month: int, settings: Settings, method: str) -> float:
    volume_m3 = sum(row.volume_ul for row in rows) / UL_PER_M3
    if method == UNCONVERTED:
        return volume_m3
    settings = settings._replace(method=METHODS.index(method))
    if settings.method <= CITY:
        mean_c, _ = time_mean((valid_temperature_c(row), row.duration_ms) for row in rows)
        return volume_m3 * models.factor(settings, month % 12 + 1, mean_c)
    return sum(
        row.volume_ul / UL_PER_M3 * models.factor(settings, month % 12 + 1, row.temperature_c)
        for row in rows
        if row.volume_ul and row.temperature_c is not None
    )


def score_methods(trace: Trace, settings: Settings) -> tuple[list[Score], list[str]]:
    """The scores, and the months with gas that had to be left out. `city` needs its pair set."""
    months = rows_by_month(trace, settings)
    months = {month: rows for month, rows in months.items() if any(r.volume_ul for r in rows)}
    truth = {month: m3 for month, rows in months.items() if (m3 := _true_m3(rows, settings))}
    methods = [UNCONVERTED, *(name for name in METHODS if name != "city" or settings.fc_e4)]
    scores = []
    for method in methods if truth else ():
        base = {month: _base_m3(months[month], month, settings, method) for month in truth}
        errors = {month_name(month): 100 * (base[month] / truth[month] - 1) for month in truth}
        worst = max(errors.items(), key=lambda item: abs(item[1]))
        scores.append(Score(method, sum(base.values()), sum(truth.values()), *worst))
    return scores, [month_name(month) for month in months if month not in truth]


def indoors(trace: Trace) -> Trace:
    """The same gas in a heated room: 18 °C, and a tenth of the outdoor swing around 10 °C."""
    rows = [
        row._replace(temperature_c=18 + 0.1 * (outdoor_c - 10))
        if (outdoor_c := valid_temperature_c(row)) is not None
        else row
        for row in trace.rows
    ]
    return replace(trace, rows=rows)
