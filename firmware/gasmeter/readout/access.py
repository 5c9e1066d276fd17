"""Writing over the optical port. Writes are staged, and one signature puts them all in force."""

from binascii import unhexlify

from .. import const
from ..flags import NO_SETTINGS
from ..settings import NAMES, Settings
from ..storage.records import KEY_BYTES, RADIO_KEY_BYTES
from .registers import CLOCK, KEY, RADIO_KEY, SETTING
from .text import parse_stamp

if False:
    from ..commands import Commands
    from ..view import View

COMMIT = "0-0:128.3.0"
NEW_BATTERY = "0-0:128.4.0"

_LONGEST_TRANSCRIPT = const(768)


def _from_hex(text: str, size_bytes: int) -> bytes:
    if len(text) != 2 * size_bytes or text.lower().strip("0123456789abcdef"):
        raise ValueError("format")
    return unhexlify(text.encode())


def _refuse(reason: str) -> None:
    if reason:
        raise ValueError(reason)


class Writes:
    """One visit to programming mode. A refusal is a ValueError, whose text goes to the client."""

    def __init__(self, view: "View", commands: "Commands", challenge: str) -> None:
        self._view = view
        self._commands = commands
        self._challenge = challenge
        self._transcript = challenge  # all that the signature must cover
        self._values = list(view.settings())
        self._key: "bytes | None" = None
        self._radio_key: "bytes | None" = None
        self._new_battery = False
        self._clock_step_s: "int | None" = None
        self._needs_altitude = bool(view.alarms() >> NO_SETTINGS & 1)

    def write(self, address: str, value: str) -> bool:
        """True if that was staged, and False if it was the commit."""
        transcript = self._transcript
        if len(transcript) >= _LONGEST_TRANSCRIPT:
            raise ValueError("spent")
        if address == COMMIT:
            _refuse(self._commands.verify(_from_hex(value, KEY_BYTES), transcript))
            self._commit()
            return False
        if address == CLOCK:
            self._clock_step_s = parse_stamp(value) - self._view.now_s()
        elif address == KEY:
            self._key = self._commands.unmask(_from_hex(value, KEY_BYTES), "key" + self._challenge)
        elif address == RADIO_KEY:
            masked = _from_hex(value, RADIO_KEY_BYTES)
            self._radio_key = self._commands.unmask(masked, "radio_key" + self._challenge)
        elif address == NEW_BATTERY:
            if value != "1":
                raise ValueError("format")
            self._new_battery = True
        else:
            self._stage_setting(address, value)
        self._transcript = "%s%s(%s)" % (transcript, address, value)
        return True

    def _stage_setting(self, address: str, value: str) -> None:
        for number, name in enumerate(NAMES):
            if address == SETTING % number:
                digits = value[1:] if value.startswith("-") else value
                if not digits.isdigit():
                    raise ValueError("format")
                self._values[number] = int(value)
                if name == "altitude_mm":
                    self._needs_altitude = False
                return
        raise ValueError("address")

    def _commit(self) -> None:
        view = self._view
        settings = Settings(*self._values)
        has_key = view.has_key()
        if not has_key and not view.unsealed():
            raise ValueError("sealed")  # with no key, anybody can sign
        _refuse(view.objection(settings))
        if not (has_key if self._key is None else any(self._key)):
            raise ValueError("nokey")
        if self._needs_altitude:
            raise ValueError("setting %d" % NAMES.index("altitude_mm"))
        if self._clock_step_s is not None:
            self._commands.set_clock(view.now_s() + self._clock_step_s)
        if settings != view.settings() or self._key or self._radio_key or self._new_battery:
            self._commands.configure(settings, self._key, self._radio_key, self._new_battery)
