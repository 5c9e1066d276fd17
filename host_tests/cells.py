"""The books on a virtual chip's cells, with no board round them. Cuts come thousands a minute."""

from gasmeter.books.closing import Closing
from gasmeter.books.opening import Opening
from gasmeter_tools.virtual.nor import SIZE_BYTES, Nor
from gasmeter_tools.virtual.world import Dice, World

_PAGE_BYTES = 256


class Cells(Nor):
    """A flash as the firmware's seam has it."""

    size_bytes = SIZE_BYTES

    def __init__(self, image=None, seed=0, weak=False):
        super().__init__(World(0), image)
        self.dice = Dice(seed)
        self.leaves_weak_bits = weak

    def program(self, address, data):
        while data:
            room = _PAGE_BYTES - address % _PAGE_BYTES
            super().program(address, data[:room])
            address, data = address + room, data[room:]

    def sleep(self):
        pass


def start(cells, now_s=None):
    """As a meter does. Returns its ledger, and what closes its hours."""
    opening = Opening(cells)
    if now_s is not None:
        opening.ledger.set_time(now_s)
    opening.recover()
    return opening.ledger, Closing(opening.ledger, lambda period: None)
