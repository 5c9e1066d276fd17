"""Guards the key that authorises changes. It is used here, and shown to no readout."""

from hashlib import sha256

from .. import const, flags

if False:
    from .ledger import Ledger

_TRIES = const(5)
_LOCK_S = const(3600)

# RFC 2104.
_BLOCK_BYTES = const(64)
_INNER_PAD = b"\x36"
_OUTER_PAD = b"\x5c"


def _xor(left: bytes, right: bytes) -> bytes:
    return bytes([a ^ b for a, b in zip(left, right)])


def _hmac(ledger: "Ledger", message: str) -> bytes:
    """HMAC-SHA256. MicroPython has no hmac module."""
    key = ledger.state.key + bytes(_BLOCK_BYTES)
    inner = sha256(_xor(key, _INNER_PAD * _BLOCK_BYTES) + message.encode()).digest()
    return bytes(sha256(_xor(key, _OUTER_PAD * _BLOCK_BYTES) + inner).digest())


def unmask(ledger: "Ledger", masked: bytes, purpose: str) -> bytes:
    """A new key crosses the line XORed with the HMAC of `purpose` under the present one."""
    return _xor(masked, _hmac(ledger, purpose))


def verify(ledger: "Ledger", signature: bytes, message: str) -> str:
    """The reason to refuse `message`, or "" if the holder of the key signed it."""
    state = ledger.state
    if state.wrong_keys >= _TRIES and abs(state.time_s - state.last_try_s) < _LOCK_S:
        return "locked"
    # Count the try before judging it, so that cutting the power cannot take a guess back.
    state.wrong_keys += 1
    state.last_try_s = state.time_s
    if not ledger.save():
        return "flash"
    if sum(_xor(signature, _hmac(ledger, message))):  # in constant time
        ledger.log(flags.WRONG_KEY, state.wrong_keys)
        return "key"
    state.wrong_keys = 0
    ledger.save()
    return ""
