"""AES-128 encryption (FIPS 197), with CBC and CMAC (RFC 4493). The Nucleo's image has none.

It works a byte at a time, so that every value is a small integer. A block is four columns of four
bytes. The rounds are most of a telegram's processor time, so they use locals and allocate nothing.
"""

from .. import const

BLOCK_BYTES = const(16)

_SCHEDULE_BYTES = const(11 * BLOCK_BYTES)  # a key to begin with, and one for each of ten rounds
_FIELD_POLYNOMIAL = const(0x11B)
_CMAC_POLYNOMIAL = const(0x87)
_CMAC_PADDING = const(0x80)  # a one, and then zeros

_S_BOX = (
    b"\x63\x7c\x77\x7b\xf2\x6b\x6f\xc5\x30\x01\x67\x2b\xfe\xd7\xab\x76"
    b"\xca\x82\xc9\x7d\xfa\x59\x47\xf0\xad\xd4\xa2\xaf\x9c\xa4\x72\xc0"
    b"\xb7\xfd\x93\x26\x36\x3f\xf7\xcc\x34\xa5\xe5\xf1\x71\xd8\x31\x15"
    b"\x04\xc7\x23\xc3\x18\x96\x05\x9a\x07\x12\x80\xe2\xeb\x27\xb2\x75"
    b"\x09\x83\x2c\x1a\x1b\x6e\x5a\xa0\x52\x3b\xd6\xb3\x29\xe3\x2f\x84"
    b"\x53\xd1\x00\xed\x20\xfc\xb1\x5b\x6a\xcb\xbe\x39\x4a\x4c\x58\xcf"
    b"\xd0\xef\xaa\xfb\x43\x4d\x33\x85\x45\xf9\x02\x7f\x50\x3c\x9f\xa8"
    b"\x51\xa3\x40\x8f\x92\x9d\x38\xf5\xbc\xb6\xda\x21\x10\xff\xf3\xd2"
    b"\xcd\x0c\x13\xec\x5f\x97\x44\x17\xc4\xa7\x7e\x3d\x64\x5d\x19\x73"
    b"\x60\x81\x4f\xdc\x22\x2a\x90\x88\x46\xee\xb8\x14\xde\x5e\x0b\xdb"
    b"\xe0\x32\x3a\x0a\x49\x06\x24\x5c\xc2\xd3\xac\x62\x91\x95\xe4\x79"
    b"\xe7\xc8\x37\x6d\x8d\xd5\x4e\xa9\x6c\x56\xf4\xea\x65\x7a\xae\x08"
    b"\xba\x78\x25\x2e\x1c\xa6\xb4\xc6\xe8\xdd\x74\x1f\x4b\xbd\x8b\x8a"
    b"\x70\x3e\xb5\x66\x48\x03\xf6\x0e\x61\x35\x57\xb9\x86\xc1\x1d\x9e"
    b"\xe1\xf8\x98\x11\x69\xd9\x8e\x94\x9b\x1e\x87\xe9\xce\x55\x28\xdf"
    b"\x8c\xa1\x89\x0d\xbf\xe6\x42\x68\x41\x99\x2d\x0f\xb0\x54\xbb\x16"
)
# Each byte times two, in the cipher's field.
_DOUBLED = bytes(byte << 1 ^ (byte >> 7) * _FIELD_POLYNOMIAL for byte in range(256))


def _xor(block: "bytes | bytearray", other: "bytes | bytearray") -> bytearray:
    result = bytearray(block)
    for at in range(BLOCK_BYTES):
        result[at] ^= other[at]
    return result


def _next_subkey(block: "bytes | bytearray") -> bytearray:
    """The block times two, in CMAC's field (RFC 4493, 2.3)."""
    result = bytearray(BLOCK_BYTES)
    carry = (block[0] >> 7) * _CMAC_POLYNOMIAL
    for at in range(BLOCK_BYTES - 1, -1, -1):
        result[at] = block[at] << 1 & 0xFF ^ carry
        carry = block[at] >> 7
    return result


class Aes:
    """One key, expanded once (FIPS 197, 5.2)."""

    def __init__(self, key: "bytes | bytearray") -> None:
        if len(key) != BLOCK_BYTES:
            raise ValueError("key length")
        s_box = _S_BOX
        keys = bytearray(key) + bytes(_SCHEDULE_BYTES - BLOCK_BYTES)
        a, b, c, d = key[-4:]  # the latest column
        round_constant = 1
        for at in range(0, _SCHEDULE_BYTES - BLOCK_BYTES, 4):
            if not at % BLOCK_BYTES:
                a, b, c, d = s_box[b] ^ round_constant, s_box[c], s_box[d], s_box[a]
                round_constant = _DOUBLED[round_constant]
            keys[at + BLOCK_BYTES] = a = a ^ keys[at]
            keys[at + (BLOCK_BYTES + 1)] = b = b ^ keys[at + 1]
            keys[at + (BLOCK_BYTES + 2)] = c = c ^ keys[at + 2]
            keys[at + (BLOCK_BYTES + 3)] = d = d ^ keys[at + 3]
        self._round_keys = keys
        self._subkey: "bytearray | None" = None

    def _encrypt(self, block: bytearray) -> bytearray:
        """FIPS 197, 5.1. The result overwrites `block`."""
        s_box = _S_BOX
        doubled = _DOUBLED
        keys = self._round_keys
        state = list(_xor(block, keys))  # a list is the quickest to index
        mixed = state[:]
        key_at = BLOCK_BYTES
        while key_at < _SCHEDULE_BYTES - BLOCK_BYTES:
            # ShiftRows: the column that starts at `top` is made from these four bytes.
            for top, second, third, fourth in (
                (0, 5, 10, 15),
                (4, 9, 14, 3),
                (8, 13, 2, 7),
                (12, 1, 6, 11),
            ):
                a = s_box[state[top]]
                b = s_box[state[second]]
                c = s_box[state[third]]
                d = s_box[state[fourth]]
                # MixColumns, where 2a + 3b + c + d is 2(a + b) + b + (c + d), and AddRoundKey.
                ab = a ^ b
                cd = c ^ d
                mixed[top] = doubled[ab] ^ b ^ cd ^ keys[key_at]
                mixed[top + 1] = doubled[b ^ c] ^ a ^ cd ^ keys[key_at + 1]
                mixed[top + 2] = doubled[cd] ^ d ^ ab ^ keys[key_at + 2]
                mixed[top + 3] = doubled[d ^ a] ^ c ^ ab ^ keys[key_at + 3]
                key_at += 4
            state, mixed = mixed, state
        # The last round does not mix. ShiftRows takes every fifth byte, as in the table above.
        for at in range(BLOCK_BYTES):
            block[at] = s_box[state[5 * at % BLOCK_BYTES]] ^ keys[key_at + at]
        return block

    def cbc(self, plain: "bytes | bytearray", iv: "bytes | bytearray") -> bytearray:
        """Encrypt whole blocks."""
        cipher = bytearray()
        for at in range(0, len(plain), BLOCK_BYTES):
            iv = self._encrypt(_xor(plain[at : at + BLOCK_BYTES], iv))
            cipher += iv
        return cipher

    def cmac(self, message: "bytes | bytearray") -> bytearray:
        zeros = bytes(BLOCK_BYTES)
        subkey = self._subkey = self._subkey or _next_subkey(self.cbc(zeros, zeros))
        blocks = bytearray(message)
        if len(blocks) % BLOCK_BYTES or not blocks:
            blocks.append(_CMAC_PADDING)
            blocks += bytes(-len(blocks) % BLOCK_BYTES)
            subkey = _next_subkey(subkey)
        blocks[-BLOCK_BYTES:] = _xor(blocks[-BLOCK_BYTES:], subkey)
        return self.cbc(blocks, zeros)[-BLOCK_BYTES:]
