"""The conversion formulas in floating point: the oracle for the firmware's integers."""

from math import cos, exp, log

from gasmeter.settings import METHODS, Settings

ZERO_C_K = 273.15
BASE_K = 293.15
BASE_PA = 101_325.0

# The standard atmosphere's gravity over the gas constant of dry air, and its cooling with height.
_HYDROSTATIC_K_PER_M = 9.80665 / 287.053
_LAPSE_K_PER_M = 0.0065

# Kuz and Serediuk, 2012: (value at sea level, change per metre), in Pa/K.
FC_LINE = (359.88, -0.0342)
A_LINE = (17.707, -0.0134)


def seasonal_pa_per_k(fc: float, a: float, month: int) -> float:
    """F(n)."""
    return fc + a * cos(0.523599 * (month - 1))


def barometric_pa(altitude_m: float, sea_level_pa: float) -> float:
    return sea_level_pa * float((1 - 2.25577e-5 * altitude_m) ** 5.25588)


def pressure_ratio(from_m: float, to_m: float, air_c: float, air_at_m: float) -> float:
    """The pressure at one altitude over that at another, by the hypsometric equation."""
    layer_k = air_c + ZERO_C_K + _LAPSE_K_PER_M * (air_at_m - (from_m + to_m) / 2)
    return exp(_HYDROSTATIC_K_PER_M * (from_m - to_m) / layer_k)


def station_altitude_m(station_pa: float, sea_level_pa: float, air_c: float) -> float:
    """pressure_ratio() solved for the altitude of a station, which measured `air_c`."""
    thinning = log(sea_level_pa / station_pa)
    return thinning * (air_c + ZERO_C_K) / (_HYDROSTATIC_K_PER_M - thinning * _LAPSE_K_PER_M / 2)


def compressibility(pressure_mpa: float, kelvin: float, density: float, hydrogen: float) -> float:
    """Z of a natural gas with hydrogen, from the blend's relative density."""
    return float(1 - (4.06 - 2.67 * hydrogen) * 1e7 * pressure_mpa * density**1.91 / kelvin**3.6)


def atmospheric_pa(settings: Settings, month: int, temperature_c: float) -> float:
    """The atmospheric pressure that the method in the settings assumes."""
    altitude_m = settings.altitude_mm / 1000
    method = METHODS[settings.method]
    if method == "temperature":
        return BASE_PA
    if method == "barometric":
        return barometric_pa(altitude_m, settings.sea_level_pressure_pa)
    if method == "city":
        fc, a = settings.fc_e4 / 1e4, settings.a_e4 / 1e4
    else:
        fc, a = (start + slope * altitude_m for start, slope in (FC_LINE, A_LINE))
    return seasonal_pa_per_k(fc, a, month) * (temperature_c + ZERO_C_K)


def _factor(settings: Settings, absolute_pa: float, temperature_c: float) -> float:
    kelvin = temperature_c + ZERO_C_K
    k = BASE_K / BASE_PA * absolute_pa / kelvin
    if settings.density_e5:
        gas = settings.density_e5 / 1e5, settings.hydrogen_e4 / 1e4
        k *= compressibility(BASE_PA / 1e6, BASE_K, *gas)
        k /= compressibility(absolute_pa / 1e6, kelvin, *gas)
    return k


def true_factor(settings: Settings, measured_pa: float, temperature_c: float) -> float:
    """Formula 11: k from the measured atmospheric pressure."""
    return _factor(settings, measured_pa + settings.gauge_pressure_pa, temperature_c)


def factor(settings: Settings, month: int, temperature_c: float) -> float:
    """k by the method in the settings."""
    if METHODS[settings.method] == "temperature":
        return _factor(settings, BASE_PA, temperature_c)
    return true_factor(settings, atmospheric_pa(settings, month, temperature_c), temperature_c)
