"""What the books do once, after a start."""

from ..storage.records import INTERVAL, since
from .closing import begin

if False:
    from .ledger import Ledger


def recover(ledger: "Ledger") -> None:
    """Open the books of a new meter, or make good a lost sector of the journal."""
    store = ledger.store
    state = ledger.state
    if ledger.new:
        begin(ledger)
        ledger.save()
    missing_l = 0
    packed = store.hours.last()
    if packed:
        last_hour = INTERVAL.unpack(packed)
        missing_l = since(last_hour.total_l, ledger.price().shown_l.metered)
        if missing_l > 0:
            state.hour.start_s = last_hour.end_s
    if store.chip.bad_sector < 0 and (missing_l > 0 or ledger.backlog() < 0):
        store.journal.blame(store.journal.head + 1)
    if store.chip.bad_sector >= 0 and ledger.backlog():
        ledger.save()  # what is written from here on must not lie behind the damage
    # The hour archive still knows the volume, though not its temperatures.
    for _ in range(missing_l // state.settings.litres_per_pulse):
        ledger.count(None)
