"""Which changes of settings the books accept. The meter and the simulator both ask here."""

from .. import const
from ..settings import METROLOGICAL, NAMES, first_invalid, grade_of_change
from ..storage import sectors

if False:
    from ..settings import Settings
    from .ledger import Ledger

_MOST_CHANGES = const(250)


def log_is_full(ledger: "Ledger") -> bool:
    # A ring whose last sector is open has had too many bad sectors to promise room.
    on_last_sector = [ring.head >= sectors.CHANGES.sectors - 1 for ring in ledger.store.changes]
    return ledger.state.revision >= _MOST_CHANGES or all(on_last_sector)


def objection(ledger: "Ledger", settings: "Settings", unsealed: bool) -> str:
    """Why these settings cannot be put in force, as docs/readout.md words it, or ""."""
    old = ledger.state.settings
    if grade_of_change(old, settings) >= METROLOGICAL:
        if not unsealed:
            return "sealed"
        if log_is_full(ledger):
            return "full"
    if settings.opening_l < old.opening_l:
        return "lower"
    invalid = first_invalid(settings)
    return "setting %d" % NAMES.index(invalid) if invalid else ""
