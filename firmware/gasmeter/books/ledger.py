"""Keeps the state of the books durable: a checkpoint, and the journal entries that follow it.

Every change is an entry that is applied and written, or a new checkpoint. A restart applies
the same entries to the same checkpoint, so it arrives at the same totals.
"""

from .. import const
from ..convert import ratio
from ..flags import MODEL_MISMATCH
from ..settings import COLDEST_C_E4
from ..storage import journal
from ..storage.layout import Record
from ..storage.records import CHANGE, CHECKPOINT, Totals
from ..storage.twins import mirror
from ..sums import Wide
from .pricing import Price, Tariff, with_opening

if False:
    from ..settings import Settings
    from ..storage.ring import Ring
    from ..storage.store import Store

_LONGEST_JOURNAL = const(5000)  # entries; keeps its ring from lapping the checkpoint
# That alarm is a verdict on the period before, and says nothing of the running one.
_ALARMS_THAT_FLAG = const(~(1 << MODEL_MISMATCH))


class Ledger:
    """`state` has the fields of a CHECKPOINT. Anyone may read it; only the books change it."""

    def __init__(self, store: "Store", state: Record) -> None:
        self.store = store
        self.state = state
        self.new = not state.number  # no checkpoint had been written before this start
        self._needs_checkpoint = True  # to say where the journal goes on, before it is used
        self._position = 0  # where the next entry should go
        self._mean_s = 0
        # Each pulse adds to these two, so in RAM they take a form that needs no heap.
        state.ratio_sum = Wide(state.ratio_sum_e8)
        state.flow_sum = Wide(state.flow_sum_c_e4)
        self.adopt(state.settings)

    def replay(self, ring: "Ring") -> None:
        """Apply the journal's entries since the checkpoint."""
        state = self.state
        for kind, value in journal.entries(ring, state.journal_position):
            self._apply(kind, value)
        state.time_s = max(state.time_s, state.hour.start_s)  # the last that flash knows

    def adopt(self, settings: "Settings") -> None:
        """Takes effect at the next save()."""
        self.state.settings = settings
        self.tariff = Tariff(settings)

    def describe_board(self, battery_mah: int, sleep_na: int) -> None:
        """Kept with the books, so that an image alone is enough to forecast the battery."""
        self.state.board_battery_mah = battery_mah
        self.state.board_sleep_na = sleep_na

    def set_time(self, now_s: int) -> None:
        """The time at which what follows is booked and logged."""
        self.state.time_s = now_s

    def checkpoint(self, journal_position: int) -> bytes:
        """The next checkpoint, packed."""
        state = self.state
        state.number += 1
        state.journal_position = journal_position
        state.ratio_sum_e8 = state.ratio_sum.value()
        state.flow_sum_c_e4 = state.flow_sum.value()
        return CHECKPOINT.pack(state)

    def save(self) -> int:
        """Write a checkpoint: the one step at which a close or new settings take effect.

        Returns how many copies were stored.
        """
        self._position = self.store.journal.end()
        checkpoint = self.checkpoint(self._position)
        copies = sum([ring.append(checkpoint) for ring in self.store.checkpoints])
        self._needs_checkpoint = not copies
        if copies:
            self.publish()
        return copies

    def publish(self) -> None:
        """Copy what the checkpoint decided to the archives. Safe to repeat after a cut."""
        state = self.state
        if state.closed_periods:
            mirror(self.store.periods, state.last_period)
        if state.revision:
            change = Record(
                revision=state.revision, time_s=state.revised_s, settings=state.settings
            )
            mirror(self.store.changes, CHANGE.pack(change))

    def backlog(self) -> int:
        """Journal entries since the checkpoint. Negative if the journal has lost its head."""
        position: int = self.state.journal_position
        return self.store.journal.end() - position

    def _enter(self, kind: int, value: int) -> None:
        ring = self.store.journal
        self._apply(kind, value)
        if self._needs_checkpoint:
            if not self.save():
                journal.append(ring, kind, value)  # with no checkpoint to be had, it is worth a try
            return
        # After a failed slot the entry lies beyond a gap, which a replay would not cross.
        self._position += 1
        in_place = journal.append(ring, kind, value) and ring.end() == self._position
        if not in_place or self._position - self.state.journal_position > _LONGEST_JOURNAL:
            self.save()

    def _apply(self, kind: int, value: int) -> None:
        state = self.state
        if kind in (journal.PULSE, journal.DISTURBED_PULSE):
            state.latest_c_e4 = value = value + COLDEST_C_E4
            state.pulses += 1
            state.ratio_sum.add(ratio(value))
            if kind == journal.PULSE:
                state.flow_sum.add(value)
            else:
                state.disturbed_pulses += 1
        elif kind == journal.TALLY:
            self._apply_tally(value >> journal.AMOUNT_BITS, value & journal.MOST_AMOUNT)
        elif kind == journal.MEAN_SECONDS:
            self._mean_s = value
        elif kind == journal.MEAN_VALUE:
            self._apply_mean(value + COLDEST_C_E4)
        elif kind == journal.NEW_HOUR:
            state.hour = self.span(state.day.start_s + value)
        else:
            shift = (value >> journal.AMOUNT_BITS) * journal.AMOUNT_BITS
            bits = (value & journal.MOST_AMOUNT) << shift
            if kind == journal.ALARMS:
                state.alarms += bits - ((state.alarms >> shift & journal.MOST_AMOUNT) << shift)
                bits &= _ALARMS_THAT_FLAG
            state.hour.flags |= bits
            state.day.flags |= bits
            state.period.flags |= bits

    def _apply_tally(self, what: int, amount: int) -> None:
        state = self.state
        if what == journal.REVERSE_PULSE:
            state.reverse_pulses += 1
        elif what == journal.DOUBTFUL_PULSES:
            state.doubtful_pulses += amount
        else:
            state.battery_used_mc += amount
            state.battery_hours += 1
            low = what == journal.LOW_BATTERY_HOUR
            state.battery_low_hours = state.battery_low_hours + 1 if low else 0

    def _apply_mean(self, mean_c_e4: int) -> None:
        state = self.state
        state.shown_l = self.price().shown_l  # the factor is about to move, and may move down
        state.latest_c_e4 = mean_c_e4
        for span in (state.hour, state.day, state.period):
            span.valid_s += self._mean_s
            span.c_e4_s += self._mean_s * mean_c_e4
        self._mean_s = 0

    def count(self, temperature_c_e4: "int | None") -> None:
        """One pulse. With no temperature it is disturbed, and takes the substitute."""
        if temperature_c_e4 is None:
            substitute_c_e4 = self.state.settings.substitute_c_e4
            self._enter(journal.DISTURBED_PULSE, substitute_c_e4 - COLDEST_C_E4)
        else:
            self._enter(journal.PULSE, temperature_c_e4 - COLDEST_C_E4)

    def tally(self, what: int, amount: int = 0) -> None:
        """Count something other than metered gas. journal.py lists what can be."""
        self._enter(journal.TALLY, what << journal.AMOUNT_BITS | amount)

    def add_mean(self, mean_c_e4: int, seconds: int) -> None:
        """Add a stretch of valid time to the mean temperatures."""
        if seconds:
            self._enter(journal.MEAN_SECONDS, seconds)
            self._enter(journal.MEAN_VALUE, mean_c_e4 - COLDEST_C_E4)

    def open_hour(self, start_s: int) -> None:
        """Start an hour of the running day."""
        self._enter(journal.NEW_HOUR, start_s - self.state.day.start_s)

    def _enter_half(self, kind: int, bits: int, bit: int) -> None:
        """An entry holds 16 of the 32 bits: the half in which `bit` lies."""
        half = bit // journal.AMOUNT_BITS
        bits = bits >> half * journal.AMOUNT_BITS & journal.MOST_AMOUNT
        self._enter(kind, half << journal.AMOUNT_BITS | bits)

    def flag(self, bit: int) -> None:
        """Mark the running hour, day and period."""
        self._enter_half(journal.FLAGS, 1 << bit, bit)

    def toggle_alarm(self, bit: int) -> None:
        self._enter_half(journal.ALARMS, self.state.alarms ^ 1 << bit, bit)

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
