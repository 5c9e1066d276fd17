"""`gasmeter provision`."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import click

from ..errors import InputError
from ..link.optical_client import held_to
from ..link.remote import read_status, write_config
from ..site.config import NUMBERS, read_file, resolve, warnings_for
from ..site.describe import settings_in_words, settings_table
from ..site.zones import MeterZone, from_meter_time, meter_time
from ..views.output import format_option, print_record, warn
from .options import IN_FILE, port_option

_KEPT = ("serial_number", "opening_reading_m3")  # facts about the meter, which have no default
_CLOCK_TOLERANCE_S = 30


def _now_s() -> int:
    return meter_time(datetime.now(UTC))


@click.command()
@click.argument("file", type=IN_FILE)
@port_option
@click.option("--keep-clock", is_flag=True, help="Leave the meter's clock as it is.")
@format_option
def provision(file: Path, port: str, keep_clock: bool, output_format: str) -> None:
    """Send the settings in FILE to a meter, set its clock, and read both back."""
    given = read_file(file)
    config = resolve(given, str(file))
    if not config.key:
        raise InputError(
            f"{file}: key is missing: each meter needs its own; `openssl rand -hex 32` makes one"
        )
    with held_to(port) as head:
        status = read_status(head)
        fields = [NUMBERS[key].field for key in _KEPT if key not in given]
        kept = {field: getattr(status.settings, field) for field in fields}
        config = replace(config, settings=config.settings._replace(**kept))
        write_config(head, status, config, None if keep_clock else _now_s)
        counted_l = status.readings_l.metered - status.settings.opening_l
        if counted_l and config.settings.opening_l != status.settings.opening_l:
            warn(
                f"the {counted_l / 1000:.3f} m³ already counted stand on top of the opening reading"
            )
        status = read_status(head)
    if status.settings != config.settings or not status.has_key:
        raise InputError(f"{port}: the meter took the settings, but reads back others")
    time = from_meter_time(status.time_s, MeterZone(status.settings)).isoformat()
    if not keep_clock and abs(status.time_s - _now_s()) > _CLOCK_TOLERANCE_S:
        raise InputError(f"{port}: the settings are in force, but the clock reads back {time}")
    if output_format == "table":
        click.echo("\n".join([*settings_in_words(status.settings), f"Its clock reads {time}."]))
    else:
        print_record(settings_table(status.settings) | {"time": time}, output_format)
    for warning in warnings_for(status.settings):
        warn(warning)
