"""`gasmeter dump`."""

from pathlib import Path

import click

from ..readings.image import read_image
from ..views.output import format_option
from ..views.show import show
from .options import ARCHIVES, IN_FILE, archive_option, html_option


@click.command()
@click.argument("image", type=IN_FILE)
@archive_option
@html_option
@format_option
def dump(image: Path, archive: str | None, html: Path | None, output_format: str) -> None:
    """Print the reading, and every archive and log, from a flash image, which stays as it is."""
    reading = read_image(image)
    show(reading, output_format, [archive] if archive else ARCHIVES, html, image.name)
