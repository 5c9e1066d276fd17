"""Reads and provisions a meter through its optical port."""

import hmac
import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from gasmeter import registers
from gasmeter.access import COMMIT
from gasmeter.settings import Settings, first_invalid
from gasmeter.text import parse_stamp, stamp

from ..errors import InputError
from ..readings.snapshot import Record, Snapshot
from ..site.config import Config
from .optical_client import Head, Refusal

_REFUSALS = {
    "key": "wrong key: the meter holds another. Five wrong tries lock it for an hour",
    "locked": "the meter is locked after five wrong keys; try again in an hour",
    "sealed": "the meter is sealed: open its seal switch to provision it or change how it measures",
    "full": "the meter's log of changes is full, so how it measures can no longer change",
    "lower": "opening_reading_m3 is below the one in force, and no total may go down",
    "flash": "the meter cannot write to its flash; its display says why",
}


class Status(NamedTuple):
    time_s: int
    settings: Settings
    alarms: int
    readings_l: list[int]
    has_key: bool


def _scaled(text: str, places: int) -> int:
    return int(Decimal(text.partition("*")[0]).scaleb(places))


def _garbled(head: Head, error: Exception) -> InputError:
    return InputError(f"{head.port}: the meter's answer makes no sense: {error!r}")


def read_status(head: Head) -> Status:
    values = dict(re.findall(r"([^()\s]+)\(([^()]*)\)", head.readout()))
    try:
        addresses = [f"{registers.SETTING}{index}" for index in range(len(Settings._fields))]
        settings = Settings(*(int(values[address]) for address in addresses))
        if first_invalid(settings) >= 0:
            raise ValueError("a setting is out of range")
        return Status(
            parse_stamp(values[registers.CLOCK]),
            settings,
            int(values["0-0:97.97.0"], 16),
            [_scaled(values[f"7-0:{code}"], 3) for code in registers.TOTALS.split()],
            values[registers.KEY] == "1",
        )
    except (LookupError, ValueError, ArithmeticError) as error:
        raise _garbled(head, error) from None


def _read_profile(head: Head, address: str, places: str, span: str) -> list[Record]:
    try:
        return [
            tuple(
                parse_stamp(field) if place == "t" else _scaled(field, int(place))
                for place, field in zip(places, re.findall(r"\((.*?)\)", text), strict=True)
            )
            for text in head.command("R1", f"{address}({span})").split(address)[1:]
            if text.strip() != "()"
        ]
    except (Refusal, ValueError, ArithmeticError) as error:
        raise _garbled(head, error) from None


def read_snapshot(head: Head, since_s: int | None, report: Callable[[str], None]) -> Snapshot:
    status = read_status(head)
    profiles = []
    with head.programming():
        for index, (address, _, places) in enumerate(registers.PROFILES):
            report(address)
            # An hour or a day is measured from the record before it, so ask for that one too.
            lead_s = (3600, 25 * 3600)[index] if index < 2 else None
            span = f"{stamp(since_s - lead_s)};" if since_s is not None and lead_s else ";"
            profiles.append(_read_profile(head, address, places, span))
    return Snapshot(*status[:4], *profiles, whole=since_s is None)


def signed_writes(
    challenge: str, key: bytes, new_key: bytes | None, writes: dict[str, str]
) -> list[str]:
    """The data sets that stage `writes` and a new key, and then the one that commits them."""
    sets = [f"{address}({value})" for address, value in writes.items()]
    if new_key:
        pad = hmac.digest(key, f"key{challenge}".encode(), "sha256")
        hidden = bytes(a ^ b for a, b in zip(new_key, pad, strict=True))
        sets.append(f"{registers.KEY}({hidden.hex()})")
    signature = hmac.digest(key, "".join([challenge, *sets]).encode(), "sha256")
    return [*sets, f"{COMMIT}({signature.hex()})"]


def write_config(
    head: Head, status: Status, config: Config, clock: Callable[[], int] | None
) -> None:
    key, new_key = config.key or b"", config.new_key
    if not status.has_key:
        key, new_key = bytes(32), config.new_key or config.key
    # The altitude always goes, as a first provisioning must name it even if it is 0.
    writes = {
        f"{registers.SETTING}{index}": str(value)
        for index, (name, value) in enumerate(config.settings._asdict().items())
        if value != status.settings[index] or name == "altitude_mm"
    }
    with head.programming() as challenge:
        if clock:
            writes = {registers.CLOCK: stamp(clock())} | writes
        try:
            for data_set in signed_writes(challenge, key, new_key, writes):
                head.command("W1", data_set)
        except Refusal as refusal:
            cause = _REFUSALS.get(str(refusal), f"the meter refused the settings ({refusal})")
            raise InputError(f"{head.port}: {cause}. Nothing was changed.") from None
