"""Topcon's frame: text, its block check as three decimal digits, and ETX."""

import re
from functools import reduce
from operator import xor

from device.model.messages import UserMessage
from drivers.total_stations.faults import FrameError

ACK, NAK, ETX = b"\x06", b"\x15", b"\x03"

_START = re.compile(rb"[?(Q<'D/UR\x06\x15]")


def bcc(text: bytes) -> bytes:
    """The block check of a text."""
    return b"%03d" % reduce(xor, text, 0)


def encode_frame(text: bytes) -> bytes:
    """A whole frame, without a line end."""
    return text + bcc(text) + ETX


def decode_frame(frame: bytes) -> bytes:
    """The text of what came before an ETX. Line ends, and noise before the frame, are dropped."""
    body, check = frame[:-3], frame[-3:]
    body = body[max(body.rfind(b"\n"), body.rfind(b"\r")) + 1 :]
    for start in _START.finditer(body):
        if bcc(body[start.start() :]) == check:
            return body[start.start() :]
    if not body or bcc(body) != check:
        raise FrameError(UserMessage("the block check is wrong"))
    return body
