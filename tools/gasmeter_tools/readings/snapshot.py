"""All that a meter holds, in its own integers, from an image or from the optical port."""

from dataclasses import dataclass

from gasmeter import flags
from gasmeter.books.archives import archive
from gasmeter.books.battery import days_left
from gasmeter.books.ledger import Ledger
from gasmeter.readout.profiles import PROFILES
from gasmeter.settings import Settings
from gasmeter.storage.layout import Record
from gasmeter.storage.records import Totals


@dataclass
class Snapshot:
    time_s: int
    settings: Settings
    alarms: int
    readings_l: Totals
    battery_days: int | None
    hours: list[Record]
    days: list[Record]
    periods: list[Record]
    events: list[Record]
    changes: list[Record]
    whole: bool = True  # False if early hours and days are left out


def snapshot_of(ledger: Ledger) -> Snapshot:
    archives = {
        profile.archive: list(map(profile.layout.unpack, archive(ledger, profile.archive)))
        for profile in PROFILES
    }
    state = ledger.state
    alarms = state.alarms | (ledger.store.chip.bad_sector >= 0) << flags.FLASH_FAULT
    return Snapshot(
        state.time_s,
        state.settings,
        alarms,
        ledger.readings(),
        days_left(state),
        **archives,
        whole=True,
    )
