"""Compiles the firmware for a board with mpy-cross. The same sources give the same bytes."""

import subprocess
import tempfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import mpy_cross

from gasmeter.version import CHECKSUM

from ..errors import InputError
from .device import MAIN, PACKAGE, board_folder
from .linker import imports_from_package, link

MOST_MPY_BYTES = 40 * 1024

_SIMULATOR_IMPORTS = "from gasmeter.meter import Meter; from gasmeter.settings import Settings"


class Build(NamedTuple):
    files: dict[str, bytes]  # by their paths on the board
    checksum: str

    def mpy_bytes(self) -> int:
        return sum(len(data) for name, data in self.files.items() if name.endswith(".mpy"))

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in self.files.items():
            (folder / name).write_bytes(data)


def compile_source(name: str, source: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "module.py"
        path.write_text(source, encoding="utf-8")
        # -O3 drops the line numbers, which no one can read on a sealed meter.
        process = mpy_cross.run("-O3", "-s", name, str(path), stderr=subprocess.PIPE)
        _, complaint = process.communicate()
        if process.returncode:
            raise InputError(f"{name}: mpy-cross: {' '.join(complaint.decode().split())}")
        return path.with_suffix(".mpy").read_bytes()


def _read(paths: Iterable[Path], root: Path) -> dict[str, str]:
    """Sources by their module names."""
    return {
        ".".join(path.relative_to(root).with_suffix("").parts): path.read_text(encoding="utf-8")
        for path in sorted(paths)
        if path.stem not in ("__init__", "manifest")
    }


def build_board(board: str) -> Build:
    """The board's own files as they are, and as much of the package as they and main.py use."""
    own = _read(board_folder(board).glob("*.py"), board_folder(board))
    main = MAIN.read_text(encoding="utf-8")
    exports = imports_from_package("\n".join([main, *own.values(), _SIMULATOR_IMPORTS]))
    package = link(_read(PACKAGE.rglob("*.py"), PACKAGE.parent), exports)

    def compiled(package: str) -> dict[str, bytes]:
        sources = own | {"gasmeter": package}
        files = {f"{name}.mpy": compile_source(f"{name}.py", sources[name]) for name in sources}
        return files | {"main.py": main.encode()}  # MicroPython runs no main.mpy

    checksum = f"{zlib.crc32(b''.join(compiled(package).values())):08X}"
    return Build(compiled(package.replace(repr(CHECKSUM), repr(checksum))), checksum)
