"""The meter's months, in milliseconds of Unix. A month is year * 12 + (0 to 11)."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from gasmeter.settings import Settings

from ...site.zones import MeterZone, billing_month
from ...tables.timeline import moment_at, unix_ms
from .use import Interval


def in_zone(settings: Settings, offset_min: int, summer_time: bool) -> Settings:
    moved: Settings = settings._replace(utc_offset_min=offset_min, summer_time=int(summer_time))
    return moved


def month_at(settings: Settings, instant_ms: int) -> int:
    return billing_month(settings, moment_at(instant_ms))


def month_start_ms(settings: Settings, month: int) -> int:
    year, index = divmod(month, 12)
    return unix_ms(
        datetime(year, index + 1, 1, settings.day_start_hour, tzinfo=MeterZone(settings))
    )


def local_time(settings: Settings, instant_ms: int) -> datetime:
    return moment_at(instant_ms).astimezone(MeterZone(settings))


def days_later_ms(settings: Settings, instant_ms: int, days: int) -> int:
    """At the same time on the clock, even across a change to summer time."""
    return unix_ms(local_time(settings, instant_ms) + timedelta(days=days))


def split(interval: Interval, at_ms: int) -> tuple[Interval, Interval]:
    """Its gas is shared by time."""
    start_ms, end_ms, volume_m3, *conditions = interval
    before_m3 = volume_m3 * (at_ms - start_ms) / (end_ms - start_ms)
    return (
        Interval(start_ms, at_ms, before_m3, *conditions),
        Interval(at_ms, end_ms, volume_m3 - before_m3, *conditions),
    )


def by_month(intervals: Iterable[Interval], settings: Settings) -> Iterator[tuple[int, Interval]]:
    """Each interval, oldest first, split where a month ends."""
    month = month_end_ms = 0
    for interval in intervals:
        while True:
            if interval.start_ms >= month_end_ms:
                month = month_at(settings, interval.start_ms)
                month_end_ms = month_start_ms(settings, month + 1)
            if interval.end_ms <= month_end_ms:
                yield month, interval
                break
            inside, interval = split(interval, month_end_ms)
            yield month, inside
