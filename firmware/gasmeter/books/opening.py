"""Opens the books at a start, and makes good what a cut or a lost sector has left."""

from .. import flags
from ..convert import UNIT_FACTOR
from ..settings import factory
from ..storage import sectors
from ..storage.chip import Chip
from ..storage.labels import FORMAT_VERSION, inspect, write_label
from ..storage.records import CHECKPOINT, INTERVAL, Totals, since
from ..storage.ring import first
from ..storage.settling import pass_over, resume, settle, settle_archive, settle_events
from ..storage.store import Store
from ..storage.twins import mend, merged, mirror
from .closing import begin
from .ledger import Ledger

if False:
    from ..seam import Flash
    from ..storage.layout import Record


def _new_state() -> "Record":
    state: "Record" = CHECKPOINT.unpack(b"")
    state.settings = factory()
    state.alarms = 1 << flags.NO_SETTINGS
    state.latest_c_e4 = state.settings.substitute_c_e4
    # Litres are cut out of these by dividing. With half a litre added now, that rounds them.
    state.closed_e8 = Totals(*[UNIT_FACTOR // 2 for _ in state.closed_e8])
    return state


def _bring_up_to_date(chip: Chip) -> None:
    if inspect(chip) < FORMAT_VERSION:
        from .upgrade import upgrade

        upgrade(chip)


def _newest_checkpoint(store: Store) -> bytes:
    return first(merged(store.checkpoints, True))


def _settle(store: Store) -> bool:
    """Make the end of each ring read the same from now on. False if a checkpoint is torn."""
    has_archives = max([ring.head for ring in store.changes + [store.hours]]) >= 0
    if has_archives and not _newest_checkpoint(store):
        store.chip.refusal = "damaged"  # starting again from zero would overwrite the evidence
    write_label(store.chip, sectors.LABEL)
    write_label(store.chip, sectors.LABEL_COPY)
    for ring in store.archives:
        settle_archive(ring)
    settle_events(store.events)
    for near, far in (store.changes, store.periods):
        mend(near, far)
        mend(far, near)
    # A torn checkpoint is not voided, as a cut could tear that too. A new one will outrank it.
    return all([settle(ring) for ring in store.checkpoints])


class Opening:
    """`ledger` has the state as flash has it. Set its time, and then call recover()."""

    def __init__(self, flash: "Flash") -> None:
        chip = Chip(flash)
        _bring_up_to_date(chip)
        store = Store(chip)
        self._torn = not _settle(store)
        saved = _newest_checkpoint(store)
        self.ledger = ledger = Ledger(store, CHECKPOINT.unpack(saved) if saved else _new_state())
        if saved and not self._torn:
            mirror(store.checkpoints, saved)
            ledger.publish()
        resume(store.journal, ledger.state.journal_position)
        ledger.replay(store.journal)

    def recover(self) -> None:
        """Make what this start has accepted final, before anything shows it."""
        ledger = self.ledger
        store = ledger.store
        state = ledger.state
        if ledger.new:
            begin(ledger, state.settings)
        missing_l = 0
        packed = store.hours.last()
        if packed:
            last_hour = INTERVAL.unpack(packed)
            missing_l = since(last_hour.total_l, ledger.price().shown_l.metered)
            if missing_l > 0:
                state.hour.start_s = last_hour.end_s
        if store.chip.bad_sector < 0 and (missing_l > 0 or ledger.backlog() < 0):
            store.journal.blame(store.journal.head + 1)
        # The journal's last entry may be weak, and the next start may not find it.
        uncertain = ledger.new or ledger.backlog() or self._torn
        pass_over(store.journal)
        # In a boot loop the checkpoint waits until there is something to book, to spare the flash.
        if uncertain or store.events.has_room(flags.RESET, state.time_s):
            ledger.save()
        # The hour archive knows the volume of a lost journal sector, but not its temperature.
        for _ in range(missing_l // state.settings.litres_per_pulse):
            ledger.count(None)
