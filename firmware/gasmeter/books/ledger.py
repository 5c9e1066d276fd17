"""Keeps the state of the books durable: a checkpoint, and the journal entries that follow it.

Every change is an entry that is written and then applied, or a new checkpoint. A restart applies
the same entries to the same checkpoint, so it arrives at the same totals.
"""

from .. import const
from ..convert import UNIT_FACTOR, ratio
from ..flags import MODEL_MISMATCH, NO_SETTINGS
from ..settings import COLDEST_C_E4, factory
from ..storage import journal
from ..storage.layout import Record
from ..storage.records import CHANGE, CHECKPOINT, Totals
from ..storage.twins import mirror
from ..sums import Wide
from .pricing import Price, Tariff, with_opening

if False:
    from ..settings import Settings
    from ..storage.store import Store

_LONGEST_JOURNAL = const(24_000)  # entries; keeps its ring from lapping the checkpoint
# That alarm is a verdict on the period before, and says nothing of the running one.
_ALARMS_THAT_FLAG = const(~(1 << MODEL_MISMATCH))


def _new_state() -> Record:
    state: Record = CHECKPOINT.zeros()
    state.settings = factory()
    state.alarms = 1 << NO_SETTINGS
    state.latest_c_e4 = state.settings.substitute_c_e4
    # Litres are cut out of these by dividing. With half a litre added now, that rounds them.
    state.closed_e8 = Totals(*[UNIT_FACTOR // 2 for _ in state.closed_e8])
    return state


class Ledger:
    """`state` has the fields of a CHECKPOINT. Anyone may read it; only the books change it."""

    def __init__(self, store: "Store") -> None:
        self.store = store
        saved = store.checkpoint()
        self.new = not saved
        self._unsaved = False  # RAM holds something that no write has taken
        self._held_s = 0
        self.state: Record = CHECKPOINT.unpack(saved) if saved else _new_state()
        state = self.state
        # Each pulse adds to these two, so in RAM they take a form that needs no heap.
        state.ratio_sum = Wide(state.ratio_sum_e8)
        state.flow_sum = Wide(state.flow_sum_c_e4)
        self.adopt(state.settings)
        if saved:
            self._publish(saved)
            for kind, value in journal.entries(store.journal, state.journal_position):
                self._apply(kind, value)
            state.time_s = max(state.time_s, state.hour.start_s)  # the last that flash knows

    def adopt(self, settings: "Settings") -> None:
        """Takes effect at the next save()."""
        self.state.settings = settings
        self.tariff = Tariff(settings)

    def set_time(self, now_s: int) -> None:
        """The time at which what follows is booked and logged."""
        self.state.time_s = now_s

    def save(self) -> bool:
        """Write a checkpoint: the one step at which a close or new settings take effect."""
        state = self.state
        state.number += 1
        state.journal_position = self.store.journal.end()
        state.ratio_sum_e8 = state.ratio_sum.value()
        state.flow_sum_c_e4 = state.flow_sum.value()
        self._unsaved = not self._publish(CHECKPOINT.pack(state))
        return not self._unsaved

    def _publish(self, checkpoint: bytes) -> bool:
        """Store a checkpoint, then copy out what it decided. Safe to repeat after a cut."""
        state = self.state
        if not mirror(self.store.checkpoints, checkpoint):
            return False
        if state.closed_periods:
            mirror(self.store.periods, state.last_period)
        if state.revision:
            change = Record(
                revision=state.revision, time_s=state.revised_s, settings=state.settings
            )
            mirror(self.store.changes, CHANGE.pack(change))
        return True

    def backlog(self) -> int:
        """Journal entries since the checkpoint. Negative if the journal has lost its head."""
        return int(self.store.journal.end() - self.state.journal_position)

    def _enter(self, kind: int, value: int) -> None:
        written = journal.append(self.store.journal, kind, value)
        self._apply(kind, value)
        if not written or self._unsaved or self.backlog() > _LONGEST_JOURNAL:
            self.save()

    def _apply(self, kind: int, value: int) -> None:
        state = self.state
        if kind <= journal.DISTURBED_PULSE:
            state.latest_c_e4 = value = value + COLDEST_C_E4
            state.pulses += 1
            state.ratio_sum.add(ratio(value))
            if kind == journal.PULSE:
                state.flow_sum.add(value)
            else:
                state.disturbed_pulses += 1
        elif kind == journal.REVERSE_PULSE:
            state.reverse_pulses += 1
        elif kind == journal.HELD_SECONDS:
            self._held_s = value
        elif kind == journal.HELD_MEAN:
            self._apply_mean(value + COLDEST_C_E4)
        elif kind == journal.NEW_HOUR:
            state.hour = self.span(state.day.start_s + value)
        else:
            if kind == journal.ALARMS:
                state.alarms = value
                value &= _ALARMS_THAT_FLAG
            state.hour.flags |= value
            state.day.flags |= value
            state.period.flags |= value

    def _apply_mean(self, mean_c_e4: int) -> None:
        state = self.state
        state.shown_l = self.price().shown_l  # the factor is about to move, and may move down
        state.latest_c_e4 = mean_c_e4
        for span in (state.hour, state.day, state.period):
            span.valid_s += self._held_s
            span.c_e4_s += self._held_s * mean_c_e4
        self._held_s = 0

    def count(self, temperature_c_e4: "int | None") -> None:
        """One pulse. With no temperature it is disturbed, and takes the substitute."""
        if temperature_c_e4 is None:
            substitute_c_e4 = self.state.settings.substitute_c_e4
            self._enter(journal.DISTURBED_PULSE, substitute_c_e4 - COLDEST_C_E4)
        else:
            self._enter(journal.PULSE, temperature_c_e4 - COLDEST_C_E4)

    def count_reverse(self) -> None:
        self._enter(journal.REVERSE_PULSE, 0)

    def hold(self, mean_c_e4: int, seconds: int) -> None:
        """Add a stretch of valid time to the mean temperatures."""
        if seconds:
            self._enter(journal.HELD_SECONDS, seconds)
            self._enter(journal.HELD_MEAN, mean_c_e4 - COLDEST_C_E4)

    def open_hour(self, start_s: int) -> None:
        """Start an hour of the running day."""
        self._enter(journal.NEW_HOUR, start_s - self.state.day.start_s)

    def flag(self, kind: int) -> None:
        """Mark the running hour, day and period."""
        self._enter(journal.FLAGS, 1 << kind)

    def toggle_alarm(self, kind: int) -> None:
        self._enter(journal.ALARMS, self.state.alarms ^ 1 << kind)

    def log(self, kind: int, detail: int = 0) -> bool:
        return self.store.events.append(kind, self.state.time_s, detail)

    def span(self, start_s: int) -> Record:
        """A new hour, day or period. The alarms that are present flag it from its start."""
        flags = self.state.alarms & _ALARMS_THAT_FLAG
        return Record(start_s=start_s, flags=flags, valid_s=0, c_e4_s=0)

    def price(self) -> Price:
        return Price(self.state, self.tariff)

    def readings(self) -> Totals:
        """The totals in litres as the index shows them, from the opening reading on."""
        return with_opening(self.price().shown_l, self.state.settings.opening_l)
