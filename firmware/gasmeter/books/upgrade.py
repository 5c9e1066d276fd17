"""Brings a chip from flash format 1 to format 2, at the first start after an update.

A cut at any point only means that the next start goes on with it. The far label changes first,
so that the old firmware refuses the chip from then on. The near one changes last.
"""

from ..storage import format1, records, sectors
from ..storage.journal import ENTRY_BYTES
from ..storage.labels import FORMAT_VERSION, version_in, write_label
from ..storage.progress import Progress, forget
from ..storage.ring import Ring, first
from ..storage.settling import settle_archive
from ..storage.store import ring_of
from ..storage.twins import merged
from .ledger import Ledger

if False:
    from ..settings import Settings
    from ..storage.chip import Chip
    from ..storage.layout import Layout, Record
    from ..storage.sectors import Area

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


def _forget_area(chip: "Chip", area: "Area") -> None:
    forget(chip, range(area.first, area.first + area.sectors))


def _widened(record: "Record", layout: "Layout") -> "Record":
    """Every field that format 2 added starts at zero."""
    blank = layout.unpack(b"")
    for name in layout.names:
        if not hasattr(record, name):
            setattr(record, name, getattr(blank, name))
    return record


def _old_checkpoint(chip: "Chip") -> bytes:
    areas = (sectors.CHECKPOINTS, sectors.CHECKPOINTS_COPY)
    return first(merged([ring_of(chip, area, format1.CHECKPOINT) for area in areas], True))


def _fold_journal(chip: "Chip") -> None:
    """Put the old checkpoint and its journal into one new checkpoint, in the far ring."""
    near = ring_of(chip, sectors.CHECKPOINTS, format1.CHECKPOINT)
    settle_archive(near)
    saved = _old_checkpoint(chip)
    if near.last() != saved and not near.append(saved):  # it is about to be the only copy
        raise OSError("upgrade")
    state = _widened(format1.CHECKPOINT.unpack(saved), records.CHECKPOINT)
    state.last_period = records.PERIOD.pack(_widened(state.last_period, records.PERIOD))
    for name in ("closed_e8", "shown_l"):
        totals = _widened(getattr(state, name), records.TOTALS)
        setattr(state, name, records.Totals(*records.TOTALS.values(totals)))
    ledger = Ledger(None, state)  # type: ignore[arg-type]  # replaying needs no store
    ledger.replay(Ring(chip, format1.JOURNAL, ENTRY_BYTES))
    _forget_area(chip, sectors.CHECKPOINTS_COPY)
    far = ring_of(chip, sectors.CHECKPOINTS_COPY, records.CHECKPOINT)
    if not far.append(ledger.checkpoint(journal_position=0)):
        raise OSError("upgrade")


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


def _convert_all(chip: "Chip") -> None:
    progress = Progress(chip)
    if not progress.now.stage:
        _fold_journal(chip)
        progress.finish_stage()
    _forget_area(chip, sectors.CHECKPOINTS)  # the ledger's start copies the new one here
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
        if not _old_checkpoint(chip):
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
