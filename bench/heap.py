"""The heap, on the 32-bit MicroPython."""

from pathlib import Path

from .interpreters import ProbeFailed, run_32_bit

_OPENING_L = 99_999_000
_STOCK_HEAP_BYTES = 86_016  # of the NUCLEO_L476RG image
_MEASURE = ("gc.collect()", "gc.collect()", "print(gc.mem_alloc())")

# The firmware is loaded before the virtual board, so that it pays for every name they share.
_STAND_INS = """
import gc, sys
class _Absent:
    Pin = mem32 = I2C = None
sys.modules["machine"] = sys.modules["pyb"] = _Absent
"""
# The virtual pins and buses are kept, so that dropping the meter frees only what is its own.
_RUN_AN_HOUR = """
from gasmeter_tools.virtual import mcu
parts = []
def keep(kind, build):
    kind.__init__ = lambda part, *a, **k: parts.append(part) or build(part, *a, **k)
for kind in (mcu.Pin, mcu.I2c):
    keep(kind, kind.__init__)
loop = Loop(rig.board_module().Board())
rig.world.play(rig.disc.turning(rig.world.now_us, 3_000_000_000, 200_000_000, 10))
end_us = rig.world.now_us + 3_700_000_000
while rig.world.now_us < end_us:
    loop.wait(loop.step())
"""


def bytes_per_pulse(folder: Path, pulses: int, single_reed: bool = False, spoil: str = "") -> int:
    """0, or ProbeFailed: with the heap locked, one allocation stops the firmware."""
    slices = pulses * (40 if single_reed else 2) // 50 + 5
    printed = run_32_bit(
        folder,
        f"import gc\nfrom probes.allocation import Probe\nprobe = Probe({pulses}, {single_reed})",
        spoil,
        *["probe.run(50); gc.collect()"] * slices,
        "print(probe.ledger.readings().metered, probe.ledger.state.alarms)",
    )
    if printed != [f"{_OPENING_L + pulses * 10} 0"]:
        raise ProbeFailed(f"after {pulses} pulses, the litres and the alarms are {printed}")
    return 0


def live_bytes(folder: Path) -> dict[str, int]:
    marks = run_32_bit(
        folder,
        _STAND_INS,
        *_MEASURE,
        "import board\nfrom gasmeter.loop import Loop",
        *_MEASURE,
        "from probes.household import installed\nrig = installed()",
        _RUN_AN_HOUR,
        *_MEASURE,
        "loop = None\nfor part in parts: part.handler = None",
        *_MEASURE,
    )
    empty, loaded, running, bench = map(int, marks)
    return {"code": loaded - empty, "objects": running - bench}


def free_on_stock_image(live: dict[str, int]) -> int:
    """An estimate, at rest: this build's objects are the board's size, but it is not that port."""
    return _STOCK_HEAP_BYTES - sum(live.values())
