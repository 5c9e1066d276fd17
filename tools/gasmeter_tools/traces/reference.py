"""The measured monthly means that Kuz and Serediuk published."""

from typing import NamedTuple

from ..site.published import published_table


class MonthMean(NamedTuple):
    month: int
    temperature_c: float
    pressure_pa: float


class MeasuredYear(NamedTuple):
    altitude_m: float
    year: int
    months: list[MonthMean]


def measured_year(city: str) -> MeasuredYear:
    rows = [row for row in published_table("measured_months") if row["city"] == city]
    months = [
        MonthMean(int(row["month"]), float(row["temperature_c"]), float(row["pressure_pa"]))
        for row in rows
    ]
    return MeasuredYear(float(rows[0]["altitude_m"]), int(rows[0]["year"]), months)
