"""Reads and provisions a meter through its optical port."""

import hmac
import re
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

from gasmeter.dates import HOUR_S
from gasmeter.readout import registers
from gasmeter.readout.access import COMMIT
from gasmeter.readout.profiles import PROFILES, Profile
from gasmeter.readout.text import parse_stamp, stamp
from gasmeter.settings import FIRST_RELEASE_SETTINGS, NAMES, Settings, factory, first_invalid
from gasmeter.storage.layout import TIME, Record
from gasmeter.storage.records import KEY_BYTES, TOTALS, Totals

from ..errors import InputError
from ..readings.snapshot import Snapshot
from ..site.config import Config
from .optical_client import Head, Refusal

# An hour or a day is measured from the record before it, which starts up to this long before.
_LEAD_S = {"hours": HOUR_S, "days": 25 * HOUR_S}
REFUSALS = {
    "key": "wrong key: the meter holds another. Five wrong tries lock it for an hour",
    "locked": "the meter is locked after five wrong keys; try again in an hour",
    "sealed": "the meter is sealed: open its seal switch to provision it or change how it measures",
    "full": "the meter's log of changes is full, so how it measures can no longer change",
    "lower": "opening_reading_m3 is below the one on which the last month closed",
    "flash": "the meter cannot write to its flash; its display says why",
}


class Status(NamedTuple):
    time_s: int
    settings: Settings
    alarms: int
    readings_l: Totals
    battery_days: int | None
    has_key: bool
    first_release: bool  # it runs firmware that knows only the first settings and fields


def _unscaled(text: str, decimals: int) -> int:
    """The meter's own integer, from a field or a register."""
    if decimals == TIME:
        return parse_stamp(text)
    return int(Decimal(text.partition("*")[0]).scaleb(decimals))


def _garbled(head: Head, error: Exception) -> InputError:
    return InputError(f"{head.port}: the meter's answer makes no sense: {error!r}")


def read_status(head: Head) -> Status:
    texts = dict(re.findall(r"([^()\s]+)\(([^()]*)\)", head.readout()))
    by_name = {register.name: register for register in registers.table()}

    def value(name: str) -> int:
        return _unscaled(texts[by_name[name].address], by_name[name].decimals)

    try:
        first_release = registers.SETTING % FIRST_RELEASE_SETTINGS not in texts
        names = NAMES[:FIRST_RELEASE_SETTINGS] if first_release else NAMES
        settings = factory(**{n: int(texts[registers.SETTING % NAMES.index(n)]) for n in names})
        if first_release:
            texts[by_name["doubtful"].address] = "0"
        if first_invalid(settings):
            raise ValueError("a setting is out of range")
        return Status(
            time_s=value("time_s"),
            settings=settings,
            alarms=int(texts[by_name["alarms"].address], 16),
            readings_l=Totals(*map(value, TOTALS.names)),
            battery_days=value("battery_days")
            if by_name["battery_days"].address in texts
            else None,
            has_key=bool(value("has_key")),
            first_release=first_release,
        )
    except (LookupError, ValueError, ArithmeticError) as error:
        raise _garbled(head, error) from None


def _record(profile: Profile, text: str, status: Status) -> Record:
    layout = profile.layout
    decimals = layout.decimals[: profile.first_fields] if status.first_release else layout.decimals
    fields = zip(re.findall(r"\((.*?)\)", text), decimals, strict=True)
    values = [_unscaled(*field) for field in fields]
    if status.first_release:
        # What such a meter does not store is as an upgrade of its flash would make it.
        known = {
            "settings": factory(),
            "utc_offset_quarters": status.settings.utc_offset_min // 15,
            "summer_time": status.settings.summer_time,
        }
        later = Record(**{name: known.get(name, 0) for name in layout.names})
        values += layout.values(later)[len(values) :]
    record: Record = layout.record(iter(values))
    return record


def _read_profile(head: Head, profile: Profile, span: str, status: Status) -> list[Record]:
    address = profile.first_address if status.first_release else profile.address
    try:
        texts = head.command("R1", f"{address}({span})").split(address)[1:]
        return [_record(profile, text, status) for text in texts if text.strip() != "()"]
    except (Refusal, ValueError, ArithmeticError) as error:
        raise _garbled(head, error) from None


def read_snapshot(head: Head, since_s: int | None, report: Callable[[str], None]) -> Snapshot:
    status = read_status(head)
    archives = {}
    with head.programming():
        for profile in PROFILES:
            report(profile.address)
            lead_s = _LEAD_S.get(profile.archive)
            span = f"{stamp(since_s - lead_s)};" if since_s is not None and lead_s else ";"
            archives[profile.archive] = _read_profile(head, profile, span, status)
    return Snapshot(
        status.time_s,
        status.settings,
        status.alarms,
        status.readings_l,
        status.battery_days,
        **archives,
        whole=since_s is None,
    )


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
        key, new_key = bytes(KEY_BYTES), config.new_key or config.key
    # The altitude always goes, as a first provisioning must name it even if it is 0.
    writes = {
        registers.SETTING % index: str(value)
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
            cause = REFUSALS.get(str(refusal), f"the meter refused the settings ({refusal})")
            raise InputError(f"{head.port}: {cause}. Nothing was changed.") from None
