"""A reading as one self-contained HTML page."""

from pathlib import Path

from ..readings.reading import Reading


def write_report(path: Path, reading: Reading, source: str) -> None:
    # Only --html needs these, and they take a while to import.
    from jinja2 import Environment, PackageLoader, StrictUndefined

    from .charts import chart

    months = reading["months"]
    if len(months) > 1 and not months[-1]["volume_m3"]:
        months = months[:-1]  # a month that has only just opened would skew the scales

    def draw(title: str, keys: dict[str, str], bars: bool) -> str:
        series = {name: [month[key] for month in months] for name, key in keys.items()}
        return chart(title, [month["month"] for month in months], series, bars)

    volumes = {"metered": "volume_m3", "base": "base_volume_m3", "check": "check_volume_m3"}
    temperatures = {"over time": "mean_temperature_c", "by flow": "flow_mean_temperature_c"}
    excess_percent = [
        100 * (month["base_volume_m3"] / month["check_volume_m3"] - 1)
        if month["check_volume_m3"]
        else None
        for month in months
    ]
    charts = [
        draw("Volume, m³", volumes, bars=True),
        draw("Mean gas temperature, °C", temperatures, bars=False),
        draw("Conversion factor", {"factor": "factor"}, bars=False),
        chart(
            "Base volume against check volume, %",
            [month["month"] for month in months],
            {"base over check; beyond 3 % is flagged": excess_percent},
            bars=True,
        ),
    ]
    pages = Environment(
        loader=PackageLoader("gasmeter_tools", "data"), autoescape=True, undefined=StrictUndefined
    )
    page = pages.get_template("report.html").render(r=reading, source=source, charts=charts)
    path.write_text(page, encoding="utf-8", errors="replace")
