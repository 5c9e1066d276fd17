"""Which changes of settings the books accept. The meter and the simulator both ask here."""

from ..settings import METROLOGICAL, NAMES, first_invalid, grade_of_change
from ..storage.records import CHANGE, FINAL, PERIOD
from ..storage.twins import merged
from .changes import log_is_full

if False:
    from ..settings import Settings
    from .ledger import Ledger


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
