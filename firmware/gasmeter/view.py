"""All that a readout can see of the meter. Nothing that it returns can change the books."""

from .books.battery import days_left
from .convert import divide
from .storage import records
from .storage.layout import Record
from .storage.twins import merged

if False:
    from collections.abc import Iterator

    from .meter import Meter
    from .settings import Settings


class View:
    def __init__(self, meter: "Meter") -> None:
        self._meter = meter
        self._ledger = meter.ledger

    def now_s(self) -> int:
        return int(self._ledger.state.time_s)

    def settings(self) -> "Settings":
        settings: "Settings" = self._ledger.state.settings
        return settings

    def alarms(self) -> int:
        return int(self._ledger.state.alarms)

    def readings(self) -> records.Totals:
        """In litres, from the opening reading on."""
        return self._ledger.readings()

    def temperature_c_e2(self) -> int:
        """What a pulse would be converted at now: the substitute, while the sensor has failed."""
        c_e4 = self._meter.thermometer.c_e4
        return divide(self.settings().substitute_c_e4 if c_e4 is None else c_e4, 100)

    def battery_days(self) -> "int | None":
        return days_left(self._ledger.state)

    def status(self) -> Record:
        """Every present figure. status.py names them."""
        from .status import gather

        return gather(self._meter, self.temperature_c_e2())

    def unsealed(self) -> bool:
        return self._meter.board.switches.unsealed()

    def objection(self, settings: "Settings") -> str:
        """Why the meter would not take these settings now, or ""."""
        from .books.changes import objection

        return objection(self._ledger, settings, self.unsealed())

    def months(self, most: int) -> "Iterator[tuple[Record, int]]":
        """Closed months, newest first: the last period of each, and the month's base litres."""
        final = None
        base_l = 0
        for packed in merged(self._ledger.store.periods, True):
            period = records.PERIOD.unpack(packed)
            if period.state == records.FINAL:
                if final:
                    yield final, base_l
                    most -= 1
                    if not most:
                        return
                final = period
                base_l = 0
            base_l += period.base_l
        if final:
            yield final, base_l

    def yesterday_base_l(self) -> "int | None":
        later = None
        for packed in self._ledger.store.days.records(True):
            day = records.INTERVAL.unpack(packed)
            if later:
                return records.since(later.total_base_l, day.total_base_l)
            later = day
        return None

    def archive(self, name: str) -> "Iterator[bytes]":
        from .books.archives import archive

        return archive(self._ledger, name)
