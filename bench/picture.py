"""Draws docs/error-by-method.svg from the built-in year."""

from pathlib import Path

from gasmeter.convert import UNIT_FACTOR, Converter, ratio
from gasmeter_tools import models
from gasmeter_tools.traces.scoring import indoors
from gasmeter_tools.views.charts import chart

from .year import household

_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"


def _errors_percent(method: str | None, indoor: bool = False) -> list[float]:
    config, trace = household(method or "formula13")
    trace = indoors(trace) if indoor else trace
    converter = Converter(config.settings, config.settings.method)
    errors = []
    for month, row in {r.start.month: r for r in trace.rows if r.start.day == 15}.items():
        assert row.temperature_c is not None and row.pressure_pa is not None
        gas_c = row.temperature_c
        factor = converter.factor(month, ratio(round(gas_c * 1e4))) / UNIT_FACTOR if method else 1
        truth = models.true_factor(config.settings, row.pressure_pa, gas_c)
        errors.append(round(100 * (factor / truth - 1), 2))
    return errors


def main() -> None:
    series = {
        "formula13": _errors_percent("formula13"),
        "temperature": _errors_percent("temperature"),
        "barometric": _errors_percent("barometric"),
        "unconverted": _errors_percent(None),
        "formula13 indoors": _errors_percent("formula13", indoor=True),
    }
    title = "Error of the billed volume by method, %: Khmelnytskyi, 2011"
    svg = chart(title, _MONTHS.split(), series, bars=False)
    Path("docs/error-by-method.svg").write_text(svg, encoding="utf-8")


if __name__ == "__main__":
    main()
