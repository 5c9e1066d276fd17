"""The published tables in data/."""

import csv
from importlib.resources import files


def published_table(name: str) -> list[dict[str, str]]:
    text = (files("gasmeter_tools") / "data" / f"{name}.csv").read_text(encoding="utf-8")
    return list(csv.DictReader(text.splitlines()))
