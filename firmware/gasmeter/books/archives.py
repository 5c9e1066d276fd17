"""The archives and logs by name, for the optical port and for the host alike."""

from ..storage.events import in_order
from ..storage.records import PERIOD, RUNNING
from ..storage.twins import merged

if False:
    from collections.abc import Iterator

    from .ledger import Ledger


def archive(ledger: "Ledger", name: str) -> "Iterator[bytes]":
    """Packed records, oldest first. The running period comes after the closed ones."""
    store = ledger.store
    if name == "hours":
        yield from store.hours.records()
    elif name == "days":
        yield from store.days.records()
    elif name == "periods":
        yield from merged(store.periods)
        yield PERIOD.pack(ledger.price().period(RUNNING, ledger.state.time_s))
    elif name == "events":
        yield from in_order(store.events)
    else:
        yield from merged(store.changes)
