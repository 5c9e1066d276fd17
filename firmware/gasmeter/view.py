"""All that a readout can see of the meter. Nothing that it returns can change the books."""

from .books.archives import archive
from .books.changes import objection
from .convert import BASE_C_E4, BASE_PA, divide
from .settings import TEMPERATURE
from .storage import records
from .storage.layout import Record
from .storage.twins import merged
from .version import CHECKSUM, VERSION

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

    def status(self) -> Record:
        """Every present figure, under the names that the table of registers uses."""
        meter = self._meter
        ledger = self._ledger
        settings = self.settings()
        running = ledger.price().period(records.RUNNING, self.now_s())
        pressure_pa = ledger.tariff.billed.pressure_pa(running.month % 12 + 1, running.priced_c_e4)
        if settings.method != TEMPERATURE:
            pressure_pa += settings.gauge_pressure_pa
        return Record(
            serial_number=settings.serial_number,
            time_s=self.now_s(),
            temperature_c_e2=self.temperature_c_e2(),
            base_c_e2=BASE_C_E4 // 100,
            substitute_c_e2=divide(settings.substitute_c_e4, 100),
            pressure_pa=pressure_pa,
            base_pa=BASE_PA,
            factor_e8=running.factor_e8,
            flow_l_h=meter.flow.l_h,
            day_start_hour=settings.day_start_hour,
            version=VERSION,
            checksum=CHECKSUM,
            battery_mv=meter.battery_mv,
            alarms=self.alarms(),
            has_key=int(any(ledger.state.key)),
            flash_refusal=ledger.store.chip.refusal,
            **dict(zip(records.TOTALS.names, self.readings())),
        )

    def unsealed(self) -> bool:
        return self._meter.board.switches.unsealed()

    def objection(self, settings: "Settings") -> str:
        """Why the meter would not take these settings now, or ""."""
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
        return archive(self._ledger, name)
