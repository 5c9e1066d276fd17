"""Brings a chip from flash format 1 to format 2, at the first start after an update.

A cut at any point only means that the next start goes on with it. The far label changes first,
so that the old firmware refuses the chip from then on. The near one changes last.
"""

from ..storage import format1, records, sectors
from ..storage.labels import FORMAT_VERSION, version_in, write_label
from ..storage.progress import Progress, forget, forget_area
from ..storage.store import ring_of

if False:
    from ..settings import Settings
    from ..storage.chip import Chip
    from ..storage.layout import Layout

# The far end of the old journal. It is free once the journal has been folded into a checkpoint.
_SPARE = range(sectors.JOURNAL.first, sectors.EVENTS.first)

# Each ring's old area and layout, and its new ones. The hours make room for the days.
_RINGS = (
    (format1.HOURS, format1.INTERVAL, sectors.HOURS, records.INTERVAL),
    (format1.DAYS, format1.INTERVAL, sectors.DAYS, records.INTERVAL),
    (sectors.PERIODS, format1.PERIOD, sectors.PERIODS, records.PERIOD),
    (sectors.PERIODS_COPY, format1.PERIOD, sectors.PERIODS_COPY, records.PERIOD),
    (sectors.CHANGES, format1.CHANGE, sectors.CHANGES, records.CHANGE),
    (sectors.CHANGES_COPY, format1.CHANGE, sectors.CHANGES_COPY, records.CHANGE),
)


class _Conversion:
    def __init__(self, old: "Layout", new: "Layout", settings: "Settings") -> None:
        self._old = old
        self._new = new
        self._settings = settings

    def convert(self, packed: bytes) -> bytes:
        record = self._old.unpack(packed)
        record.doubtful_l = 0
        # Format 1 showed every hour and day in the zone then in force, so they keep that one.
        record.utc_offset_quarters = self._settings.utc_offset_min // 15
        record.summer_time = self._settings.summer_time
        return self._new.pack(record)


def _has_checkpoint(chip: "Chip") -> bool:
    from .old_checkpoint import old_checkpoint

    return bool(old_checkpoint(chip))


def _fold_journal(chip: "Chip") -> None:
    from .old_checkpoint import fold_journal

    fold_journal(chip)


def _convert_all(chip: "Chip") -> None:
    progress = Progress(chip)
    if not progress.now.stage:
        _fold_journal(chip)
        progress.finish_stage()
    forget_area(chip, sectors.CHECKPOINTS)  # the ledger's start copies the new one here
    saved = ring_of(chip, sectors.CHECKPOINTS_COPY, records.CHECKPOINT).last()
    settings = records.CHECKPOINT.unpack(saved).settings
    from ..storage.mover import Mover

    mover = Mover(chip, progress, _SPARE)
    for old_area, old, new_area, new in _RINGS[progress.now.stage - 1 :]:
        convert = _Conversion(old, new, settings).convert
        mover.move(old_area, old.size_bytes, new_area, new.size_bytes, convert)
    forget(chip, _SPARE)


def upgrade(chip: "Chip") -> None:
    """A chip that is too damaged for it is refused, and what it holds stays there."""
    if version_in(chip, sectors.LABEL_COPY) != FORMAT_VERSION:
        if not _has_checkpoint(chip):
            archives = (format1.HOURS, sectors.CHANGES, sectors.CHANGES_COPY)
            if max([ring_of(chip, area, format1.INTERVAL).head for area in archives]) >= 0:
                chip.refusal = "damaged"
            return  # or else its first start was cut short, and it only needs new labels
        write_label(chip, sectors.LABEL, 1)  # for a moment it will be the only one
    write_label(chip, sectors.LABEL_COPY)
    try:
        _convert_all(chip)
    except OSError:
        chip.refusal = "worn out"
    write_label(chip, sectors.LABEL)
