"""Which changes of settings the books accept. The meter and the simulator both ask here."""

from .. import const
from ..settings import METROLOGICAL, NAMES, first_invalid, grade_of_change
from ..storage import sectors
from ..storage.records import CHANGE, FINAL, PERIOD
from ..storage.twins import merged

if False:
    from ..settings import Settings
    from .ledger import Ledger

_MOST_CHANGES = const(250)


def log_is_full(ledger: "Ledger") -> bool:
    # A ring whose last sector is open has had too many bad sectors to promise room.
    on_last_sector = [ring.head >= sectors.CHANGES.sectors - 1 for ring in ledger.store.changes]
    return ledger.state.revision >= _MOST_CHANGES or all(on_last_sector)


def _least_opening_l(ledger: "Ledger") -> int:
    """The opening reading on which the last month closed. Until then, a slip can be put right."""
    for packed in merged(ledger.store.periods, True):
        period = PERIOD.unpack(packed)
        if period.state == FINAL:
            for change in map(CHANGE.unpack, merged(ledger.store.changes, True)):
                if change.revision <= period.revision:
                    return int(change.settings.opening_l)
            break
    return 0


def objection(ledger: "Ledger", settings: "Settings", unsealed: bool) -> str:
    """Why these settings cannot be put in force, as docs/readout.md words it, or ""."""
    old = ledger.state.settings
    if grade_of_change(old, settings) >= METROLOGICAL:
        if not unsealed:
            return "sealed"
        if log_is_full(ledger):
            return "full"
    if settings.opening_l < old.opening_l and settings.opening_l < _least_opening_l(ledger):
        return "lower"
    invalid = first_invalid(settings)
    return "setting %d" % NAMES.index(invalid) if invalid else ""
