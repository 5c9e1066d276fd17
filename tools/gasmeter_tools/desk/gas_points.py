"""The points that `fit gas` is given in a table."""

from dataclasses import replace

from ..errors import InputError
from ..models import ZERO_C_K
from ..tables import Column, Layout, Record, Table, counted
from ..tables.quantities import TEMPERATURE
from ..tables.units import CELSIUS, FAHRENHEIT
from .gas import Range, State, in_range

Point = tuple[State, dict[str, float]]

_PRESSURE = Column("pressure_mpa", ("pressure", "p", "тиск"), ("mpa", "мпа"))
_CELSIUS = replace(TEMPERATURE, convertible=(CELSIUS, FAHRENHEIT))  # kelvin is read as it is
_KELVIN = Column("temperature_k", ("temperature", "t", "температура"), ("k", "к"))
_DENSITY = Column("density", ("relativedensity", "d", "густина"))
_HYDROGEN = Column("hydrogen", ("hydrogenfraction", "h2", "x", "водень"))
_PROPERTIES = (
    Column("z", ("compressibility",)),
    Column("kappa", ("κ", "adiabaticindex")),
    Column("sound_speed_m_s", ("soundspeed", "speedofsound", "w"), ("ms",)),
)
POINTS = tuple(
    Layout("a table of points", (_PRESSURE, temperature, _DENSITY), (_HYDROGEN, *_PROPERTIES))
    for temperature in (_CELSIUS, _KELVIN)
)

# Wider than the published ranges, so that a refit can extend them. These catch a wrong unit.
_PLAUSIBLE = {
    "pressure_mpa": Range(0.01, 30, "MPa"),
    "temperature_c": Range(-100, 150, "°C; for kelvin, name the column temperature_k"),
    "temperature_k": Range(173, 424, "K; for °C, name the column temperature_c"),
    "density": Range(0.05, 2, "(relative to air)"),
    "hydrogen": Range(0, 1, "(a mole fraction, not a percentage)"),
    "z": Range(0.2, 2),
    "kappa": Range(1, 5),
    "sound_speed_m_s": Range(100, 2000, "m/s"),
}


def _value(table: Table, record: Record, column: Column) -> float:
    value, plausible = table.number(record, column), _PLAUSIBLE[column.key]
    if not plausible.holds(value):
        raise table.error(record.line, f"{column.key} {value:g} is outside {plausible}")
    return value


def points_of(table: Table) -> list[Point]:
    given = [column for column in _PROPERTIES if column in table]
    if not given:
        names = ", ".join(column.key for column in _PROPERTIES)
        raise InputError(f"{table.name}: nothing to fit; add one or more of the columns {names}")
    if _HYDROGEN not in table:
        table.note("there is no column hydrogen, so the gas is taken to have none")
    points, outside = [], []
    for record in table:
        pressure_mpa, temperature, density = (
            _value(table, record, column) for column in table.layout.required
        )
        kelvin = temperature if _KELVIN in table else temperature + ZERO_C_K
        hydrogen = _value(table, record, _HYDROGEN) if _HYDROGEN in table else 0.0
        state = State(pressure_mpa, kelvin, density, hydrogen)
        points.append((state, {column.key: _value(table, record, column) for column in given}))
        if not in_range(state):
            outside.append(record.line)
    if outside:
        table.note(f"the published formulas are outside their ranges in {counted(outside)}")
    return points
