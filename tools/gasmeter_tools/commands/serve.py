"""`gasmeter serve`."""

import mmap
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import cast

import click

from gasmeter.ledger import Ledger

from ..readings.image import blank_image, exclusive, load_image, open_ledger, save_image
from ..shipping.device import MAIN, board_folder
from ..simulator.server import Endpoint, keep_real_time
from ..site.zones import from_meter_time
from ..views.output import format_option, note, print_record
from ..virtual.rig import Rig
from ..virtual.world import Restart
from .options import OUT_FILE

_PORT = click.IntRange(0, 65_535)


def _rig(ledger: Ledger, memory: mmap.mmap, sealed: bool) -> Rig:
    unix_s = time.time() if ledger.new else from_meter_time(ledger.now_s).timestamp()
    rig = Rig(str(board_folder()), int(unix_s), cast(bytearray, memory))
    if ledger.new:
        rig.lose_time()
    rig.wires["seal"].set(int(sealed))
    rig.sensor.steps = round(ledger.latest_c_e4 * 128 / 1e4)
    return rig


def _run(rig: Rig) -> None:
    def stop(*_: object) -> None:
        rig.stop_us = 0
        rig.world.interrupted = True

    def stop_anyway() -> Iterator[int]:
        """A meter in mid-conversation is not idle, and needs no orderly stop to lose nothing."""
        while rig.stop_us:
            yield rig.world.now_us + 500_000
        yield rig.world.now_us + 3_000_000
        raise SystemExit(0)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    rig.world.play(stop_anyway())
    while True:
        try:
            return rig.run_main(str(MAIN))
        except Restart as restart:
            note(f"The meter restarted ({restart}).")
            rig.reset(str(restart))


@click.command()
@click.option("--flash", type=OUT_FILE, required=True, help="The image; a new one starts blank.")
@click.option("--optical-port", type=_PORT, default=0, help="[default: any free port]")
@click.option("--mbus-port", type=_PORT, default=0, help="[default: any free port]")
@click.option("--pty", is_flag=True, help="Also offer each line as a pseudo-terminal.")
@click.option(
    "--sealed/--unsealed", default=None, help="[default: sealed if the image holds settings]"
)
@format_option
def serve(
    flash: Path,
    optical_port: int,
    mbus_port: int,
    pty: bool,
    sealed: bool | None,
    output_format: str,
) -> None:
    """Run the firmware as a virtual meter on 127.0.0.1, until Ctrl-C."""
    with exclusive(flash):
        if not flash.exists():
            save_image(flash, blank_image())
    with exclusive(flash), flash.open("r+b") as file:
        ledger = open_ledger(load_image(flash), flash)
        sealed = ledger.revision > 0 if sealed is None else sealed
        # Mapped, so that each write is in the file at once, as it would be in a chip.
        rig = _rig(ledger, mmap.mmap(file.fileno(), 0), sealed)
        optical = Endpoint(rig.optical, "--optical-port", optical_port, pty)
        mbus = Endpoint(rig.mbus, "--mbus-port", mbus_port, pty)
        ends = {"optical": optical.url, "mbus": mbus.url, "sealed": sealed}
        ptys = {"optical_pty": optical.pty, "mbus_pty": mbus.pty} if pty else {}
        print_record(ends | ptys, output_format)
        sys.stdout.flush()
        keep_real_time(rig.world, [optical, mbus])
        _run(rig)
