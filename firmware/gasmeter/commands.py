"""All that a readout can do to the meter: its two commands, and the check of who gives them."""

from binascii import hexlify

from . import const

if False:
    from .meter import Meter

_RANDOM_BYTES = const(8)


class Commands:
    def __init__(self, meter: "Meter") -> None:
        self._meter = meter
        self.set_clock = meter.set_clock
        self.configure = meter.configure

    def challenge(self) -> str:
        """The counter alone defeats a replay. The random half defeats collecting answers ahead."""
        counter = self._meter.ledger.state.number  # each try of the key writes a checkpoint
        return "%08x" % counter + hexlify(self._meter.board.random(_RANDOM_BYTES)).decode()

    def unmask(self, masked: bytes, purpose: str) -> bytes:
        from .books.keys import unmask

        return unmask(self._meter.ledger, masked, purpose)

    def verify(self, signature: bytes, message: str) -> str:
        """The reason to refuse `message`, or "" if the holder of the key signed it."""
        from .books.keys import verify

        return verify(self._meter.ledger, signature, message)
