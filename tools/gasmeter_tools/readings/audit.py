"""Recomputes a closed period from its own record, with the floating-point formulas."""

from gasmeter.convert import UNIT_FACTOR
from gasmeter.records import Period
from gasmeter.settings import PRICING, TEMPERATURE, Settings, factory, first_invalid

from .. import models
from .snapshot import Record

_TOLERANCE = 2e-6


def split_record(record: Record) -> tuple[Period, Settings]:
    return Period(*record[:-PRICING]), Settings(*record[-PRICING:], *factory()[PRICING:])


def disagreement(record: Record) -> str | None:
    period, settings = split_record(record)
    if first_invalid(settings) >= 0:
        return "its settings are out of range"
    if settings.method < TEMPERATURE and period.priced_c_e4 != period.mean_c_e4:
        return "it was not priced at its mean temperature"
    expected = models.factor(settings, period.month % 12 + 1, period.priced_c_e4 / 1e4)
    if abs(period.factor_e8 / UNIT_FACTOR - expected) > _TOLERANCE:
        return f"its factor is {period.factor_e8 / UNIT_FACTOR}, and should be {expected:.8f}"
    base_l = (period.volume_l * period.factor_e8 + period.carry_e8) // UNIT_FACTOR
    if base_l != period.base_l or not 0 <= period.carry_e8 < UNIT_FACTOR:
        return f"its base volume is {period.base_l / 1000} m³, and should be {base_l / 1000}"
    return None
