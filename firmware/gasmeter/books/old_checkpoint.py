"""The state of the books as flash format 1 held it, and the same state in format 2."""

from ..storage import format1, records, sectors
from ..storage.journal import ENTRY_BYTES
from ..storage.progress import forget_area
from ..storage.ring import Ring, first
from ..storage.settling import settle_archive
from ..storage.store import ring_of
from ..storage.twins import merged
from .ledger import Ledger

if False:
    from ..storage.chip import Chip
    from ..storage.layout import Layout, Record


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


def has_state(chip: "Chip") -> bool:
    """If not, the chip is refused, or else its first start was cut short and it is still empty."""
    if _old_checkpoint(chip):
        return True
    archives = (format1.HOURS, sectors.CHANGES, sectors.CHANGES_COPY)
    if max([ring_of(chip, area, format1.INTERVAL).head for area in archives]) >= 0:
        chip.refusal = "damaged"
    return False


def _old_state(chip: "Chip") -> "Record":
    """The old checkpoint, with the fields of a new one."""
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
    return state


def fold_journal(chip: "Chip") -> None:
    """Put the old checkpoint and its journal into one new checkpoint, in the far ring."""
    ledger = Ledger(None, _old_state(chip))  # type: ignore[arg-type]  # replaying needs no store
    ledger.replay(Ring(chip, format1.JOURNAL, ENTRY_BYTES))
    forget_area(chip, sectors.CHECKPOINTS_COPY)
    far = ring_of(chip, sectors.CHECKPOINTS_COPY, records.CHECKPOINT)
    if not far.append(ledger.checkpoint(journal_position=0)):
        raise OSError("upgrade")
