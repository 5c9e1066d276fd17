"""Sums an exception up in one number, so that the event log can say what failed, and where."""

import io
import sys

from . import const

KINDS = (OSError, MemoryError, ValueError, TypeError, LookupError, ArithmeticError)
KIND_BITS = const(4)  # the low end of the number: 1 and up for KINDS, 0 for any other


def _line(error: BaseException) -> int:
    """Where it was raised. The build's map.csv leads from this number to the source."""
    text = io.StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined, arg-type, unused-ignore]
    # The last frame reads like this: File "gasmeter.py", line 123, in _ab
    return int(text.getvalue().split('", line ')[-1].split(",")[0])


def describe(error: BaseException) -> int:
    kind = sum([index + 1 for index, known in enumerate(KINDS) if isinstance(error, known)])
    try:
        return _line(error) << KIND_BITS | kind
    except Exception:  # no room for the text, no traceback, or not MicroPython
        return kind
