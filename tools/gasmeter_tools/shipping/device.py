"""Where the files that go onto a board are: in a clone, or in an installed wheel."""

from pathlib import Path

import gasmeter

from ..errors import InputError

PACKAGE = Path(gasmeter.__file__).parent
_CLONE = PACKAGE.parents[1]
_ROOT = (
    _CLONE if (_CLONE / "firmware" / "main.py").is_file() else PACKAGE.parent / "gasmeter_device"
)
MAIN = _ROOT / "firmware" / "main.py"
BOOT = MAIN.with_name("boot.py")
REFERENCE_BOARD = "nucleo_l476rg"


def board_names() -> list[str]:
    return sorted(path.parent.name for path in (_ROOT / "boards").glob("*/board.py"))


def board_folder(name: str = REFERENCE_BOARD) -> Path:
    if name not in board_names():
        raise InputError(f"there is no board {name!r}; the boards are {', '.join(board_names())}")
    return _ROOT / "boards" / name
