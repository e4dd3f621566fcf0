"""Nikon's frame, `SOH from to STX text ETX check EOT`, and the labelled fields of its readings."""

import re

from msgspec import Struct

from device.model.messages import UserMessage
from drivers.total_stations.faults import FrameError

ACK, NAK, EOT = "\x06", "\x15", b"\x04"

_FRAME = re.compile(r"([A-Z]{2})(?:\x02([^\x00-\x1f]*)\x03|([\x06\x15]))")
_LABEL = re.compile(r"(?:^| )(PN|SD|HA|VA|HT|HD|VD|CD)([:#])")
_NUMBERS = ("SD", "HA", "VA", "HT")


class Frame(Struct, frozen=True):
    """`route` is sender and addressee: T the instrument, C a computer, R a recorder."""

    route: str
    text: str
    """ACK or NAK in a control frame."""


class Fields(Struct, frozen=True):
    """A reading as whole numbers by label, in units that it does not name."""

    numbers: dict[str, int]
    name: str | None = None
    tilt_corrected: bool = True


def _check(body: str) -> str:
    return chr(sum(body.encode("latin-1")) % 64 + 32)


def encode_frame(frame: Frame) -> bytes:
    """A whole frame."""
    body = frame.route + (frame.text if frame.text in (ACK, NAK) else f"\x02{frame.text}\x03")
    return f"\x01{body}{_check(body)}\x04\r\n".encode("latin-1")


def decode_frame(data: bytes) -> Frame:
    """The frame that ends before an EOT, whatever stands before it."""
    text = data[data.rfind(b"\x01") + 1 :].decode("latin-1").lstrip("\r\n")
    found = _FRAME.fullmatch(text[:-1])
    if found is None or _check(found[0]) != text[-1]:
        raise FrameError(UserMessage("a frame is damaged"))
    return Frame(found[1], found[3] or found[2])


def decode_fields(text: str) -> Fields:
    """The fields of a reading. A distance may be left blank."""
    _, *parts = _LABEL.split(text)
    labels, marks, values = parts[::3], parts[1::3], [value.strip() for value in parts[2::3]]
    numbers = {}
    for label, value in zip(labels, values, strict=True):
        if label in _NUMBERS and (value or label != "SD"):
            if not re.fullmatch(r"[\d+-]\d{8}", value, re.ASCII):
                raise FrameError(
                    UserMessage("{label} holds {value!r}, which is not nine digits", label=label, value=value)
                )
            numbers[label] = int(value)
    name = values[labels.index("PN")] if "PN" in labels else None
    return Fields(numbers, name or None, "#" not in marks)
