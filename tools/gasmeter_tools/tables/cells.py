"""A row as text, whatever kind of file it came from."""

from pathlib import Path
from typing import Protocol

MB = 1_000_000

Cells = tuple[int, list[str]]  # its number, and its cells

_PADDING = " \t\r\n\0\xa0\u202f\u200b\ufeff"


class File(Protocol):
    """Its path is good for as long as it is held, since it may be a temporary copy."""

    name: str
    path: Path


def stripped(cells: list[str]) -> list[str]:
    return [cell.strip(_PADDING) for cell in cells]
