"""All that a meter holds, in its own integers, from an image or from the optical port."""

import struct
from dataclasses import dataclass, field

from gasmeter import flags, registers
from gasmeter.ledger import Ledger
from gasmeter.settings import Settings

Record = tuple[int, ...]


@dataclass
class Snapshot:
    time_s: int
    settings: Settings
    alarms: int
    readings_l: list[int]
    # In the order of registers.PROFILES:
    hours: list[Record]
    days: list[Record]
    periods: list[Record]
    events: list[Record]
    changes: list[Record]
    whole: bool = field(default=True, kw_only=True)  # False if early hours and days are left out


def snapshot_of(ledger: Ledger) -> Snapshot:
    profiles = [
        [struct.unpack(layout, record) for record in registers.stored(ledger, index)]
        for index, (_, layout, _) in enumerate(registers.PROFILES)
    ]
    alarms = ledger.alarms | (ledger.store.chip.bad_sector >= 0) << flags.FLASH_FAULT
    return Snapshot(ledger.now_s, ledger.settings, alarms, ledger.readings(), *profiles)
