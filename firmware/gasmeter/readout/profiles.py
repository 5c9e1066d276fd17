"""The archives and logs as the optical port streams them: a record's fields, each in brackets."""

from collections import namedtuple

from .. import const
from ..storage import records
from ..storage.layout import TIME
from .text import parse_stamp, scaled

if False:
    from collections.abc import Iterator

    from ..view import View

Profile = namedtuple("Profile", ("address", "archive", "layout"))

PROFILES = (
    Profile("7-0:99.99.2", "hours", records.INTERVAL),
    Profile("7-0:99.99.3", "days", records.INTERVAL),
    Profile("7-0:99.99.4", "periods", records.PERIOD),
    Profile("7-0:99.98.0", "events", records.EVENT),
    Profile("7-0:99.98.1", "changes", records.CHANGE),
)

_LONGEST_LINE = const(76)
_SKIPS_A_SIGN_OF_LIFE = const(64)


def read(view: "View", profile: Profile, span: str) -> "Iterator[str]":
    """The records that start in the range "from;to". A bad range raises ValueError at once."""
    start, end = span.split(";", 1) if ";" in span else ("", "")
    from_s = parse_stamp(start or "000101000000")
    return _lines(view, profile, from_s, parse_stamp(end or "991231235959"))


def _lines(view: "View", profile: Profile, from_s: int, to_s: int) -> "Iterator[str]":
    decimals = profile.layout.decimals
    first_time = list(decimals).index(TIME)
    found = False
    for count, packed in enumerate(view.archive(profile.archive)):
        values = profile.layout.split(packed)
        if not from_s <= values[first_time] <= to_s:
            # Hand the loop back, and now and then show the client that the line is alive.
            yield "" if (count + 1) % _SKIPS_A_SIGN_OF_LIFE else "\r\n"
            continue
        found = True
        line = profile.address
        for value, places in zip(values, decimals):
            text = "(%s)" % scaled(value, places)
            if len(line) + len(text) > _LONGEST_LINE:
                yield line + "\r\n"
                line = ""
            line += text
        yield line + "\r\n"
    if not found:
        yield profile.address + "()\r\n"
