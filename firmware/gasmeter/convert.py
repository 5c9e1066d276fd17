"""The factor k from metered to base volume, in fixed point.

With r = Tb / T, every method is k = offset(month) + slope * r. So counting only has to sum r,
which fits small integers, and the long arithmetic here waits until somebody wants a total.
"""

from . import const
from .settings import BAROMETRIC, CITY, TEMPERATURE

if False:
    from .settings import Settings

UNIT_FACTOR = const(100_000_000)  # k = 1
BASE_C_E4 = const(200_000)
BASE_PA = const(101_325)

_ZERO_C_K_E4 = const(2_731_500)
_BASE_K_E4 = const(_ZERO_C_K_E4 + BASE_C_E4)
_ONE = const(1_000_000_000)  # the scale of every unitless value in this file
_COSINE_E6 = (1_000_000, 866_025, 500_000, 0, -500_000, -866_025, -1_000_000)


def ratio(temperature_c_e4: int) -> int:
    """Tb / T times 1e8, by long division so that no step leaves 31 bits."""
    kelvin_e4 = temperature_c_e4 + _ZERO_C_K_E4
    rest = _BASE_K_E4 * 100
    quotient = rest // kelvin_e4
    for _ in range(3):
        rest = rest % kelvin_e4 * 100
        quotient = quotient * 100 + rest // kelvin_e4
    return quotient


def temperature_of(ratio_e8: int) -> int:
    """The inverse of ratio()."""
    return divide(_BASE_K_E4 * UNIT_FACTOR, ratio_e8) - _ZERO_C_K_E4


def divide(dividend: int, divisor: int) -> int:
    """The nearest integer to the quotient."""
    return (2 * dividend + divisor) // (2 * divisor)


def _power(base: int, exponent_e5: int) -> int:
    """The binomial series, for a base within 0.55 of 1."""
    total = term = _ONE
    for n in range(40):
        term = divide(term * (base - _ONE) * (exponent_e5 - n * 100_000), (n + 1) * 100_000 * _ONE)
        if not term:
            break
        total += term
    return total


class Converter:
    """One method at one site."""

    def __init__(self, settings: "Settings", method: int) -> None:
        altitude_mm: int = settings.altitude_mm
        gauge_mpa: int = settings.gauge_pressure_pa * 1000
        self._fc_e7 = self._a_e7 = self._fixed_mpa = 0
        if method == TEMPERATURE:
            self._fixed_mpa = BASE_PA * 1000
            gauge_mpa = 0
        elif method == BAROMETRIC:
            thinning = _power(_ONE - divide(225_577 * altitude_mm, 10_000), 525_588)
            self._fixed_mpa = divide(settings.sea_level_pressure_pa * thinning, 1_000_000)
        elif method == CITY:
            self._fc_e7 = settings.fc_e4 * 1000
            self._a_e7 = settings.a_e4 * 1000
        else:
            self._fc_e7 = 3_598_800_000 - 342 * altitude_mm
            self._a_e7 = 177_070_000 - 134 * altitude_mm
        self._slope = divide((self._fixed_mpa + gauge_mpa) * 1_000_000, BASE_PA)
        # 1 - Z at base conditions. 0.101325e7 / 293.15 ** 3.6 is 1 / 751.2890.
        self._shortfall = 0
        if settings.density_e5:
            weight = _power(settings.density_e5 * 10_000, 191_000)
            self._shortfall = divide((4_060_000 - 267 * settings.hydrogen_e4) * weight, 751_288_986)

    def _f_e7(self, month: int) -> int:
        """F(n) in Pa/K, which is 0 for the methods with a fixed pressure."""
        return self._fc_e7 + self._a_e7 * _COSINE_E6[min(month - 1, 13 - month)] // 1_000_000

    def pressure_pa(self, month: int, temperature_c_e4: int) -> int:
        """The atmospheric pressure that the method assumes."""
        modelled_mpa = self._f_e7(month) * (temperature_c_e4 + _ZERO_C_K_E4) // 100_000_000
        return divide(modelled_mpa + self._fixed_mpa, 1000)

    def factor(self, month: int, ratio_e8: int) -> int:
        """k times 1e8 in a month from 1 to 12, for gas at ratio(temperature)."""
        k = self._f_e7(month) * _BASE_K_E4 // (BASE_PA * 100)
        k += self._slope * ratio_e8 // UNIT_FACTOR
        if self._shortfall:
            # 1 - Z goes as p / T ** 3.6, and k as p / T.
            actual = self._shortfall * k * _power(ratio_e8 * 10, 260_000) // _ONE // _ONE
            k = k * (_ONE - self._shortfall) // (_ONE - actual)
        return divide(k, 10)
