"""Headings reduced to what they say, whatever their case and punctuation."""

import re
import unicodedata

_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])")


def folded(text: str) -> str:
    """Without case, spaces or punctuation, so that `Volume, m³` equals `volume_m3`."""
    return re.sub(r"[\W_ʼ]", "", unicodedata.normalize("NFKC", text).casefold())


def words(text: str) -> list[str]:
    """`GasUsage (m³)` as gas, usage and m3."""
    spaced = _CAMEL_CASE.sub(" ", unicodedata.normalize("NFKC", text))
    return re.findall(r"[^\W_]+", re.sub("['’ʼ]", "", spaced).casefold())


def says(pattern: str, text: str) -> bool:
    """Whether a regular expression is found in the text's words, joined by single spaces."""
    return bool(re.search(pattern, " ".join(words(text))))


def listed(texts: list[str]) -> str:
    """For a message: each in quotes, and not too many or too long."""
    most, longest = 30, 60
    shown = [repr(text[:longest]) for text in texts if text]
    return ", ".join(shown[:most]) + (", ..." if len(shown) > most else "")
