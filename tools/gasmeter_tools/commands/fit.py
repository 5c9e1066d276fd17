"""`gasmeter fit`."""

from collections.abc import Sequence
from pathlib import Path

import click

from ..desk.region import SITES, fit_lines, sites_of
from ..desk.site import altitude_in_name, check_station_pressure, fit_pair, modelled_pa, read_site
from ..errors import InputError
from ..site.config import Given, gather, resolve
from ..tables import open_table
from ..views.output import Row, format_option, print_csv, print_json, print_pairs, print_table, warn
from .options import IN_FILE, altitude_option, config_option

_EXTRA = ("numpy", "scipy", "pyaga8")


@click.group()
def fit() -> None:
    """Fit the models to your own data."""


def _print_data(summary: Row, key: str, rows: Sequence[Row], output_format: str) -> None:
    """As JSON, or as CSV with the summary repeated on each row."""
    if output_format == "json":
        print_json({**summary, key: rows})
    else:
        print_csv([{**summary, **row} for row in rows])


@fit.command()
@click.argument("file", type=IN_FILE)
@altitude_option
@config_option
@format_option
def site(file: Path, altitude: float | None, config: Path | None, output_format: str) -> None:
    """Fit fc and a to one site.

    FILE is twelve monthly means (month, temperature_c, pressure_pa), a trace or an rp5 export.
    Given the altitude, it refuses sea-level pressure in place of station pressure.
    """
    given = gather(config, altitude)
    given = {key: value for key, value in given.items() if key not in ("method", "city", "fc", "a")}
    means, listed_m, notes = read_site(file, resolve({"altitude_m": Given(0, "")} | given).settings)
    altitude_m = altitude_in_name(file) if listed_m is None else listed_m
    if altitude_m is not None:
        given.setdefault("altitude_m", Given(altitude_m, f"{file}: altitude_m"))
    if "altitude_m" in given:
        notes += check_station_pressure(str(file), means, resolve(given).settings)
    fc, a = (round(value, 4) for value in fit_pair(means))
    pair = {"fc": Given(fc, f"{file}: the fitted fc"), "a": Given(a, f"{file}: the fitted a")}
    resolve({"altitude_m": Given(0, "")} | pair)  # a meter must accept what we print
    for note in notes:
        warn(note)
    months = [
        {
            "month": mean.month,
            "temperature_c": round(mean.temperature_c, 2),
            "pressure_pa": round(mean.pressure_pa),
            "modelled_pa": round(modelled_pa(fc, a, mean)),
            "residual_percent": round(100 * modelled_pa(fc, a, mean) / mean.pressure_pa - 100, 2)
            or 0.0,
        }
        for mean in means
    ]
    if output_format == "table":
        print_table(months)
        click.echo(f'\n# For the settings file:\nmethod = "city"\nfc = {fc}\na = {a}')
    else:
        _print_data({"fc": fc, "a": a}, "months", months, output_format)


@fit.command()
@click.argument("file", type=IN_FILE)
@format_option
def region(file: Path, output_format: str) -> None:
    """Fit fc and a to altitude, over several sites.

    FILE is a table with the columns altitude_m, fc and a, and optionally site.
    """
    table = open_table(file, SITES)
    sites = sites_of(table)
    for note in table.notes:
        warn(note)
    lines = fit_lines(sites)
    summary = {key: round(value, 6) for key, value in lines._asdict().items()}
    rows = [
        {
            "site": name,
            "altitude_m": altitude_m,
            "fc_residual": round(lines.fc_sea_level + lines.fc_per_m * altitude_m - fc, 3),
            "a_residual": round(lines.a_sea_level + lines.a_per_m * altitude_m - a, 3),
        }
        for name, altitude_m, fc, a in sites
    ]
    if output_format == "table":
        print_table(rows)
        click.echo()
        print_pairs(summary.items())
    else:
        _print_data(summary, "sites", rows, output_format)


@fit.command()
@click.argument("file", type=IN_FILE, required=False)
@format_option
def gas(file: Path | None, output_format: str) -> None:
    """Refit Z, the adiabatic index and the speed of sound.

    FILE is a table of points (pressure_mpa, temperature_c, density, hydrogen, and any of z, kappa
    and sound_speed_m_s), or of gas compositions, whose points GERG-2008 then gives. Without FILE,
    the ten published gases are used.
    """
    try:
        from ..desk.refit import compare, read_points
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in _EXTRA:
            raise
        raise InputError(
            f"fit gas needs the extra `fit`, and {error.name} is not installed; "
            f"run: pip install {' '.join(_EXTRA)}"
        ) from None
    points, notes = read_points(file)
    rows = compare(str(file), points)
    for note in notes:
        warn(note)
    if output_format != "table":
        _print_data({"points": len(points)}, "fits", rows, output_format)
        return
    print_table([dict(list(row.items())[:5]) for row in rows], f"Errors on {len(points)} points")
    for key in dict.fromkeys(row["property"] for row in rows):
        laws = [row for row in rows if row["property"] == key and row["source"] != "published_here"]
        click.echo()
        print_table(
            [
                {"term": term} | {str(law["source"]): law[term] for law in laws}
                for term in list(laws[0])[5:]
            ],
            f"{key} = q0 + q1*x + q2*x**2 + (a0 + a1*x + a2*x**2) * p**b * T**c * D**e",
        )
