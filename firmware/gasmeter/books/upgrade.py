"""Brings a chip from flash format 1 to format 2, at the first start after an update.

A cut at any point only means that the next start goes on with it. The far label changes first,
so that the old firmware refuses the chip from then on. The near one changes last.
"""

from ..storage import sectors
from ..storage.labels import FORMAT_VERSION, version_in, write_label
from ..storage.progress import Progress, forget_area

if False:
    from ..storage.chip import Chip


def _has_state(chip: "Chip") -> bool:
    from .old_checkpoint import has_state

    return has_state(chip)


def _fold_journal(chip: "Chip") -> None:
    from .old_checkpoint import fold_journal

    fold_journal(chip)


def _convert_all(chip: "Chip") -> None:
    progress = Progress(chip)
    if not progress.now.stage:
        _fold_journal(chip)
        progress.finish_stage()
    forget_area(chip, sectors.CHECKPOINTS)  # the ledger's start copies the new one here
    from .old_rings import convert_rings

    convert_rings(chip, progress)


def upgrade(chip: "Chip") -> None:
    """A chip that is too damaged for it is refused, and what it holds stays there."""
    if version_in(chip, sectors.LABEL_COPY) != FORMAT_VERSION:
        if not _has_state(chip):
            return
        write_label(chip, sectors.LABEL, 1)  # for a moment it will be the only one
    write_label(chip, sectors.LABEL_COPY)
    try:
        _convert_all(chip)
    except OSError:
        chip.refusal = "worn out"
    write_label(chip, sectors.LABEL)
