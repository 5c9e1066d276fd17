"""Which encoding a text file is in."""

import codecs
import re
from functools import partial
from pathlib import Path

LEGACY = {"cp1251": "Windows-1251", "cp1252": "Windows-1252"}

_CHUNK_BYTES = 1 << 18
# Cyrillic letters come in runs, while an accented letter or a ³ stands beside a plain one.
_CYRILLIC_WORD = re.compile(rb"[\xa5-\xff]{3,}")
_WESTERN_LETTER = re.compile(rb"[A-Za-z][\xb2\xb3\xc0-\xff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def detect(path: Path) -> str:
    """Reads the whole file if nothing marks it: the first Cyrillic letter may come last."""
    with path.open("rb") as file:
        head = file.read(4096)
        for mark, encoding in _MARKS:
            if head.startswith(mark):
                return encoding
        for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
            if head[start::2].count(0) > len(head) / 5 > head[1 - start :: 2].count(0):
                return encoding
        file.seek(0)
        decoder = codecs.getincrementaldecoder("utf-8")("replace")
        good = bad = western_lead = 0
        for chunk in iter(partial(file.read, _CHUNK_BYTES), b""):
            text = decoder.decode(chunk)
            broken = text.count("\ufffd")
            bad += broken
            good += len(text) - len(text.encode("ascii", "ignore")) - broken
            if broken:
                western_lead += len(_WESTERN_LETTER.findall(chunk))
                western_lead -= len(_CYRILLIC_WORD.findall(chunk))
    # A code page is valid UTF-8 only by accident, so mostly valid text is damaged UTF-8.
    if bad <= good:
        return "utf-8"
    return "cp1252" if western_lead > 0 else "cp1251"
