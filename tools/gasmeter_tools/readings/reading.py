"""A snapshot as the reading that `simulate`, `dump` and `read` print."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from gasmeter import flags
from gasmeter.archive import since
from gasmeter.convert import UNIT_FACTOR
from gasmeter.dates import hour_start
from gasmeter.records import FINAL, NO_MEAN, RUNNING, SPLIT, Period
from gasmeter.settings import Settings, factory

from ..site.describe import settings_table
from ..site.zones import MeterZone, from_meter_time, month_name
from .audit import disagreement, split_record
from .snapshot import Record, Snapshot

Reading = dict[str, Any]

_VOLUMES = ("volume_m3", "base_volume_m3", "check_volume_m3", "disturbed_volume_m3")
TOTALS = (*_VOLUMES, "reverse_volume_m3")
_NOT_PRICING = ("opening_reading_m3", "max_flow_m3_h", "serial_number", "mbus_address", "placement")
_RESET_CAUSES = {0: "power", 1: "watchdog", 2: "restart"}
_EXCEPTIONS = {
    0: "other",
    1: "OSError",
    2: "MemoryError",
    3: "ValueError",
    4: "TypeError",
    5: "LookupError",
    6: "ArithmeticError",
}


def _time(snapshot: Snapshot, time_s: int) -> str:
    return from_meter_time(time_s, MeterZone(snapshot.settings)).isoformat()


def _m3(keys: Sequence[str], litres: Sequence[int]) -> dict[str, float]:
    return {key: amount / 1000 for key, amount in zip(keys, litres, strict=False)}


def _mean(values: list[int], weights: list[int]) -> float:
    if not any(weights):
        return values[-1]
    return sum(v * w for v, w in zip(values, weights, strict=True)) / sum(weights)


def _summary(periods: list[Period]) -> Reading:
    """One period, or the several of a month that changes of settings have split."""
    litres = [sum(column) for column in zip(*(period[6:11] for period in periods), strict=True)]
    mean_c_e4 = _mean([p.mean_c_e4 for p in periods], [p.valid_s for p in periods])
    flow_c_e4 = _mean(
        [p.flow_mean_c_e4 for p in periods], [p.volume_l - p.disturbed_l for p in periods]
    )
    factor_e8 = _mean([p.factor_e8 for p in periods], [p.volume_l for p in periods])
    bits = 0
    for period in periods:
        bits |= period.flags
    return {
        "month": month_name(periods[0].month),
        "closed": periods[-1].state != RUNNING,
        "volume_m3": litres[0] / 1000,
        "mean_temperature_c": round(mean_c_e4) / 1e4,
        "factor": round(factor_e8) / UNIT_FACTOR,
        **_m3(TOTALS[1:], litres[1:]),
        "flow_mean_temperature_c": round(flow_c_e4) / 1e4,
        "flags": flags.names(bits),
    }


def months_of(snapshot: Snapshot) -> Iterator[Reading]:
    periods: list[Period] = []
    for record in snapshot.periods:
        period = split_record(record)[0]
        periods.append(period)
        if period.state != SPLIT:
            index_l = period.total_l, period.total_base_l
            if period.state != FINAL:
                index_l = snapshot.readings_l[0], snapshot.readings_l[1]
            yield _summary(periods) | _m3(("index_m3", "base_index_m3"), index_l)
            periods = []


def _periods(snapshot: Snapshot) -> Iterator[Reading]:
    for record in snapshot.periods:
        period, settings = split_record(record)
        table = settings_table(settings)
        yield _summary([period]) | {
            "start": _time(snapshot, period.start_s),
            "end": _time(snapshot, period.end_s),
            "valid_seconds": period.valid_s,
            "priced_temperature_c": period.priced_c_e4 / 1e4,
            "carry_litres": period.carry_e8 / UNIT_FACTOR,
            "settings": {key: table[key] for key in table if key not in _NOT_PRICING},
            "disagreement": disagreement(record) if period.state != RUNNING else None,
        }


def _intervals(snapshot: Snapshot, records: list[Record]) -> Iterator[Reading]:
    """Records hold running totals, so each is measured from the one before it."""
    opening_l = snapshot.settings.opening_l
    totals_l = [total - opening_l for total in snapshot.readings_l[:3]] + snapshot.readings_l[3:4]
    if not records:
        if not snapshot.whole:
            return
        records = [(snapshot.periods[0][1],) * 2 + (0,) * 6]
    # The running one began with the first hour that no record covers.
    ended_s = records[-1][1]
    starts_s = [hour[0] for hour in snapshot.hours if ended_s <= hour[0] <= snapshot.time_s]
    this_hour_s = hour_start(snapshot.settings, snapshot.time_s)
    began_s = min([*starts_s, max(this_hour_s, min(ended_s, snapshot.time_s))])
    running = (began_s, snapshot.time_s, *totals_l, NO_MEAN, 0)
    for before, record in pairwise([*records, running]):
        start_s, end_s, *litres, mean_c_e2, bits = record
        yield {
            "start": _time(snapshot, start_s),
            "end": _time(snapshot, end_s),
            "closed": record is not running,
            **_m3(_VOLUMES, list(map(since, litres, before[2:6]))),
            "mean_temperature_c": None if mean_c_e2 == NO_MEAN else mean_c_e2 / 100,
            "flags": flags.names(bits | (start_s > before[1]) << flags.TIME_GAP),
        }


def _detail(snapshot: Snapshot, kind: int, detail: int) -> str:
    return {
        flags.RESET: _RESET_CAUSES.get(detail, ""),
        flags.EXCEPTION: _EXCEPTIONS.get(detail, ""),
        flags.CLOCK_SET: f"from {_time(snapshot, detail)}",
        flags.TIME_GAP: f"since {_time(snapshot, detail)}",
        flags.OVER_FLOW: f"{detail / 1000:g} m3/h",
        flags.LOW_BATTERY: f"{detail / 1000:g} V",
        flags.FLASH_FAULT: f"sector {detail}",
        flags.MODEL_MISMATCH: month_name(detail),
        flags.SETTINGS_CHANGED: f"revision {detail}",
        flags.WRONG_KEY: f"try {detail}",
    }.get(kind, "")


def _events(snapshot: Snapshot) -> Iterator[Reading]:
    for number_and_kind, time_s, detail in snapshot.events:
        kind = number_and_kind & 0xFF
        yield {
            "time": _time(snapshot, time_s),
            "event": "".join(flags.names(1 << kind)) or f"unknown_{kind}",
            "detail": _detail(snapshot, kind, detail),
        }


def _changes(snapshot: Snapshot) -> Iterator[Reading]:
    old: dict[str, object] = dict.fromkeys(settings_table(factory()))
    for revision, time_s, *values in snapshot.changes:
        new = settings_table(Settings(*values))
        for key, value in new.items():
            if value != old[key]:
                change = {"setting": key, "old": old[key], "new": value}
                yield {"revision": revision, "time": _time(snapshot, time_s)} | change
        old = new


def reading_of(snapshot: Snapshot) -> Reading:
    configured = not snapshot.alarms >> flags.NO_SETTINGS & 1
    return {
        **_m3(TOTALS, snapshot.readings_l),
        "alarms": flags.names(snapshot.alarms),
        "time": _time(snapshot, snapshot.time_s),
        "settings": settings_table(snapshot.settings) if configured else None,
        "months": list(months_of(snapshot)),
        "periods": list(_periods(snapshot)),
        "days": list(_intervals(snapshot, snapshot.days)),
        "hours": list(_intervals(snapshot, snapshot.hours)),
        "events": list(_events(snapshot)),
        "changes": list(_changes(snapshot)),
    }
