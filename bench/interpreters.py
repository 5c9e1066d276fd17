"""Runs the probes in device/ on the 32-bit MicroPython and on the unix port."""

import subprocess
from pathlib import Path
from shutil import copy, copytree, ignore_patterns, which

from gasmeter_tools.shipping.device import board_folder
from gasmeter_tools.simulator.simulation import micropython_command, stage

_HERE = Path(__file__).parent


class ProbeFailed(Exception):
    pass


def has_32_bit() -> bool:
    return bool(which("node")) and (_HERE.parent / "node_modules" / "@micropython").is_dir()


def lay_out(board: str | Path, folder: Path) -> None:
    board = board_folder(board) if isinstance(board, str) else board
    stage(board, folder)
    copy(board / "wiring.json", folder)
    copytree(_HERE / "device", folder / "probes", ignore=ignore_patterns("__pycache__"))


def _run(command: list[str], folder: Path) -> list[str]:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    if done.returncode:
        raise ProbeFailed(done.stdout + done.stderr)
    return done.stdout.splitlines()


def run_32_bit(folder: Path, *statements: str) -> list[str]:
    return _run(["node", str(_HERE / "run32.mjs"), str(folder), *statements], folder)


def run_unix(folder: Path, script: str) -> list[str]:
    (folder / "script.py").write_text(script)
    return _run(
        [*(micropython_command() or ["micropython"]), "-X", "heapsize=32M", "script.py"], folder
    )
