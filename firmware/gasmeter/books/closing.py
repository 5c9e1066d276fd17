"""Closes hours, days and months as the clock passes them."""

from .. import const, dates, flags
from ..convert import divide
from ..storage.layout import Record
from ..storage.records import FINAL, INTERVAL, NO_MEAN, PERIOD, Totals
from ..sums import Wide
from .pricing import mean_c_e4

if False:
    from collections.abc import Callable

    from ..settings import Settings
    from ..storage.ring import Ring
    from .ledger import Ledger

_LONG_JOURNAL = const(2000)  # entries; bounds what a restart has to read
_LOW_32_BITS = 0xFFFFFFFF
NO_JUMP = const(0)


def _write_interval(
    ring: "Ring", span: Record, end_s: int, totals_l: Totals, zone: "Settings"
) -> None:
    """Records hold running totals, so that intervals add up whatever is lost between them."""
    packed = ring.last()
    last = INTERVAL.unpack(packed)
    record = Record(
        start_s=span.start_s,
        end_s=end_s,
        total_l=totals_l.metered & _LOW_32_BITS,
        total_base_l=totals_l.base & _LOW_32_BITS,
        total_check_l=totals_l.check & _LOW_32_BITS,
        total_disturbed_l=totals_l.disturbed & _LOW_32_BITS,
        mean_c_e2=divide(mean_c_e4(span, NO_MEAN * 100), 100),
        flags=span.flags,
        utc_offset_quarters=zone.utc_offset_min // 15,
        summer_time=zone.summer_time,
    )
    if not packed:  # the first record needs one of zeros before it, to be measured from
        start = Record(**dict(zip(INTERVAL.names, last)))
        start.start_s = start.end_s = span.start_s
        ring.append(INTERVAL.pack(start))
    # A cut may have come after this very record, and before the close took effect.
    if (last.start_s, last.end_s, last.total_l) != (span.start_s, end_s, record.total_l):
        ring.append(INTERVAL.pack(record))


def open_period(ledger: "Ledger", start_s: int) -> None:
    state = ledger.state
    state.period = ledger.span(start_s)
    state.pulses = state.disturbed_pulses = state.reverse_pulses = state.doubtful_pulses = 0
    state.ratio_sum = Wide()
    state.flow_sum = Wide()


def has_gas(state: Record) -> bool:
    return bool(state.pulses or state.reverse_pulses or state.doubtful_pulses)


def begin(ledger: "Ledger", settings: "Settings") -> None:
    """Move the books of a meter on the shelf to the present, with any gas that they hold.

    Until it is provisioned, a meter knows neither its zone nor its opening reading, and seldom the
    time. So it closes nothing: a test pulse must not leave behind a month that never was.
    """
    state = ledger.state
    state.hour = ledger.span(state.time_s)
    state.day = ledger.span(state.time_s)
    if not has_gas(state):
        open_period(ledger, state.time_s)
    state.period.start_s = state.time_s
    state.month = dates.month_of(dates.gas_day(settings, state.time_s))


class Closing:
    """Each method works at the ledger's time, and leaves its result in flash."""

    def __init__(self, ledger: "Ledger", on_close: "Callable[[Record], None]") -> None:
        """`on_close` is shown each period as it closes, just before that takes effect."""
        self.ledger = ledger
        self._state = ledger.state
        self.on_close = on_close

    def hour_end_s(self) -> int:
        return dates.hour_start(self._state.settings, self._state.hour.start_s) + dates.HOUR_S

    def catch_up(self) -> None:
        """Close the running hour, if the clock has passed its end."""
        end_s = self.hour_end_s()
        next_s = dates.hour_start(self._state.settings, self._state.time_s)
        if next_s > end_s and self._state.revision:
            self.ledger.log(flags.TIME_GAP, end_s)
            self.roll(end_s, next_s, flags.TIME_GAP)
        elif next_s >= end_s:
            self.roll(end_s, next_s, NO_JUMP)

    def roll(self, end_s: int, next_s: int, jump: int) -> None:
        """End the running hour at `end_s`, and open the next at `next_s`. Day and month follow.

        If the two times do not meet, `jump` is the flag that says why. It marks both sides.
        """
        ledger = self.ledger
        state = self._state
        store = ledger.store
        if not state.revision:
            begin(ledger, state.settings)
            ledger.save()
            return
        rings_sound = store.review()
        if jump:
            ledger.flag(jump)
        day = dates.gas_day(state.settings, next_s)
        # A clock set back by hours does not reopen the month that has just closed.
        new_month = state.month not in (dates.month_of(day), dates.month_of(day + 1))
        new_day = new_month or day != dates.gas_day(state.settings, state.day.start_s)
        price = ledger.price()
        # A month's last hour and day give back any pause, so that they add up to the month.
        totals_l = price.exact_l if new_month else price.shown_l
        _write_interval(store.hours, state.hour, end_s, totals_l, state.settings)
        plain_hour = not new_day and next_s == end_s >= state.day.start_s
        if plain_hour and rings_sound and ledger.backlog() < _LONG_JOURNAL:
            ledger.open_hour(next_s)  # four bytes, where anything more takes a checkpoint
            return
        state.hour = ledger.span(next_s)
        if new_day:
            _write_interval(store.days, state.day, end_s, totals_l, state.settings)
            state.day = ledger.span(next_s)
        if new_month:
            self._turn_month(end_s, next_s, jump, dates.month_of(day))
        if jump:
            ledger.flag(jump)
        ledger.save()

    def _turn_month(self, end_s: int, next_s: int, jump: int, month: int) -> None:
        state = self._state
        was_split = state.period.flags >> flags.SETTINGS_CHANGED & 1
        empty = not (was_split or has_gas(state))
        # An empty month is dropped, so that setting the clock cannot push real months out.
        closed = None if empty and jump == flags.CLOCK_SET else self.close_period(FINAL, end_s)
        open_period(self.ledger, next_s)
        state.month = month
        if closed:
            self.on_close(closed)

    def close_period(self, period_state: int, end_s: int) -> Record:
        """Takes effect at the next save(), by when the next period must have been opened."""
        state = self._state
        price = self.ledger.price()
        period = price.period(period_state, end_s)
        state.last_period = PERIOD.pack(period)
        state.shown_l = price.shown_l
        state.closed_e8 = price.total_e8
        state.closed_periods += 1
        return period
