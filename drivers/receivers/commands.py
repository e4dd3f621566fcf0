"""The commands of a receiver profile as bytes. None of them can write a receiver's flash memory.

ubx-msg CLASS ID RATE     u-blox CFG-MSG for the port in use; CLASS and ID are hexadecimal
ubx-set KEY=VALUE...      u-blox CFG-VALSET, always to the RAM layer; KEY is hexadecimal
ubx-digits                u-blox CFG-NMEA, which makes an M8 send all the digits that it has
nmea BODY                 a sentence, which is given its $ and checksum
text LINE                 a line in the maker's own command language
"""

import re
import struct

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.receivers.lexer import LONGEST_SENTENCE, nmea_checksum, ubx_checksum

_RAM = 1
_VALUE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8}
"""By the size that a configuration key states in its bits 28 to 30."""
_HIGH_PRECISION_NMEA = struct.pack("<4BI4B8x", 0, 0x41, 0, 0b1010, 0, 0, 0, 0, 1)
"""NMEA 4.10 with the flags `consider` and `highPrec`, and all else as it leaves the factory."""
_LASTING = re.compile(r"save|reset|erase|\b(eccf|exeCopyConfigFile|erst|ecnm)\b", re.IGNORECASE)


def _ubx(message: bytes, payload: bytes) -> bytes:
    body = message + struct.pack("<H", len(payload)) + payload
    return b"\xb5\x62" + body + ubx_checksum(body)


def _setting(pair: str) -> bytes:
    key_text, value = pair.split("=")
    key = int(key_text, 16)
    number = int(value)
    return key.to_bytes(4, "little") + number.to_bytes(_VALUE_BYTES[key >> 28], "little", signed=number < 0)


def _encoded(verb: str, rest: str) -> bytes:
    if verb == "ubx-msg":
        group, message, rate = rest.split()
        return _ubx(b"\x06\x01", bytes((int(group, 16), int(message, 16), int(rate))))
    if verb == "ubx-set":
        return _ubx(b"\x06\x8a", bytes((0, _RAM, 0, 0)) + b"".join(map(_setting, rest.split())))
    line = rest.encode("ascii")
    return {"nmea": b"$%s*%02X\r\n" % (line, nmea_checksum(line)), "text": line + b"\r\n"}[verb]


def encode(command: str) -> bytes:
    """One command's bytes."""
    verb, _, rest = command.strip().partition(" ")
    if (verb, rest) == ("ubx-digits", ""):
        return _ubx(b"\x06\x17", _HIGH_PRECISION_NMEA)
    if _LASTING.search(rest):
        raise InputError(
            UserMessage(
                "the command {command!r} would change the receiver for good, so it is not sent",
                command=command,
            )
        )
    try:
        if not 0 < len(rest) <= LONGEST_SENTENCE or not rest.isprintable():
            raise ValueError(rest)
        return _encoded(verb, rest.strip())
    except (ValueError, KeyError, OverflowError):
        raise InputError(
            UserMessage(
                "the command {command!r} is none of: ubx-msg CLASS ID RATE, ubx-set KEY=VALUE, ubx-digits, "
                "nmea BODY, text LINE",
                command=command[:80],
            )
        ) from None
