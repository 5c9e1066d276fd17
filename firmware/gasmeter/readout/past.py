"""The base volumes of closed months and days, as the display and the registers give them."""

from ..storage import records

if False:
    from collections.abc import Iterator

    from ..storage.layout import Record
    from ..view import View


def months(view: "View", most: int) -> "Iterator[tuple[Record, int]]":
    """Closed months, newest first: the last period of each, and the month's base litres."""
    final = None
    base_l = 0
    for period in view.periods():
        if period.state == records.FINAL:
            if final:
                yield final, base_l
                most -= 1
                if not most:
                    return
            final = period
            base_l = 0
        base_l += period.base_l
    if final:
        yield final, base_l


def yesterday_base_l(view: "View") -> "int | None":
    later = None
    for day in view.days():
        if later:
            return records.since(later.total_base_l, day.total_base_l)
        later = day
    return None
