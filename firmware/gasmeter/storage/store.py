"""Opens the rings of a chip."""

from . import records, sectors
from .chip import CRC_BYTES
from .events import EventLog
from .journal import ENTRY_BYTES
from .labels import write_label
from .ring import Ring, first, settle_archive
from .twins import mend, merged

if False:
    from .chip import Chip
    from .layout import Layout


class Store:
    def __init__(self, chip: "Chip") -> None:
        self.chip = chip
        self.checkpoints = [
            self._ring(area, records.CHECKPOINT)
            for area in (sectors.CHECKPOINTS, sectors.CHECKPOINTS_COPY)
        ]
        self.changes = [
            self._ring(area, records.CHANGE, wraps=False)
            for area in (sectors.CHANGES, sectors.CHANGES_COPY)
        ]
        self.periods = [
            self._ring(area, records.PERIOD) for area in (sectors.PERIODS, sectors.PERIODS_COPY)
        ]
        self.days = self._ring(sectors.DAYS, records.INTERVAL)
        self.hours = self._ring(sectors.HOURS, records.INTERVAL)
        self.journal = Ring(self.chip, sectors.JOURNAL, ENTRY_BYTES)
        self.counter = self._ring(sectors.COUNTER, records.COUNTER)
        has_archives = max([ring.head for ring in self.changes + [self.hours]]) >= 0
        if has_archives and not self.checkpoint():
            self.chip.refusal = "damaged"  # starting again from zero would overwrite the evidence
        write_label(chip, sectors.LABEL)
        write_label(chip, sectors.LABEL_COPY)
        # A torn checkpoint is not voided, as a cut could tear that too. A new one outranks it.
        self.torn = not all([ring.settle() for ring in self.checkpoints])
        for ring in self._archives():
            settle_archive(ring)
        self.events = EventLog(chip)
        for near, far in (self.changes, self.periods):
            mend(near, far)
            mend(far, near)

    def _ring(self, area: sectors.Area, layout: "Layout", wraps: bool = True) -> Ring:
        return Ring(self.chip, area, layout.size_bytes + CRC_BYTES, wraps)

    def _archives(self) -> "list[Ring]":
        return self.changes + self.periods + [self.days, self.hours, self.counter]

    def checkpoint(self) -> bytes:
        """The newest, or b"" on a new chip."""
        return first(merged(self.checkpoints, True))

    def review(self) -> bool:
        """False if a sector in use has been lost, so that a checkpoint is due."""
        return all([ring.review() for ring in self.checkpoints + self._archives() + [self.journal]])
