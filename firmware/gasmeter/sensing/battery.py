"""Gathers what the meter's work costs, and books it once an hour with the cell's voltage."""

from .. import const, costs
from ..books.battery import idle_hour_uc
from ..storage import journal

if False:
    from ..books.ledger import Ledger
    from ..seam import Board

_LOW_MV = const(3200)


class Battery:
    """Whoever does some work adds its cost to `spent_uc`."""

    def __init__(self, board: "Board", ledger: "Ledger") -> None:
        self._board = board
        self._ledger = ledger
        self.spent_uc = costs.START_UC
        self.voltage_mv = board.battery_mv()
        ledger.describe_board(
            getattr(board, "battery_mah", 0), getattr(board, "sleep_na", costs.STOP_1_NA)
        )

    def book_hour(self) -> None:
        self.voltage_mv = self._board.battery_mv()
        self.spent_uc += idle_hour_uc(self._ledger.state)
        spent_mc = min(self.spent_uc // 1000, journal.MOST_AMOUNT)
        self.spent_uc -= 1000 * spent_mc
        low = self.voltage_mv < _LOW_MV
        self._ledger.tally(journal.LOW_BATTERY_HOUR if low else journal.BATTERY_HOUR, spent_mc)
