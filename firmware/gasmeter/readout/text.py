"""Numbers and times as text, and back."""

from .. import dates
from ..storage.layout import TIME


def decimal(value: int, places: int) -> str:
    """value / 10 ** places."""
    if not places:
        return str(value)
    whole, part = divmod(abs(value), 10**places)
    return "%s%d.%s" % ("-" if value < 0 else "", whole, str(10**places + part)[1:])


def stamp(time_s: int) -> str:
    """YYMMDDhhmmss in UTC."""
    return ("%d%02d%02d%02d%02d%02d" % dates.civil(time_s))[2:]


def scaled(value: int, decimals: int) -> str:
    """A stored field or a register, at the scale that its declaration gives."""
    return stamp(value) if decimals == TIME else decimal(value, decimals)


def parse_stamp(text: str) -> int:
    if len(text) == 12 and text.isdigit():
        year, *rest = [int(text[at : at + 2]) for at in range(0, 12, 2)]
        time_s = dates.time_of(2000 + year, *rest)
        if stamp(time_s) == text:
            return time_s
    raise ValueError("format")
