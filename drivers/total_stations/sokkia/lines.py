"""Sokkia's lines: a reading, which names no units, and the answers to `A`, `B` and `Ea`."""

import re

from msgspec import Struct

from device.model.messages import UserMessage
from drivers.total_stations.faults import FrameError

_FIELD = r"(\d{7}|E\d{3})"
_MEASUREMENT = re.compile(rf"(?:{_FIELD} +)?{_FIELD} +{_FIELD} *", re.ASCII)
_LIKE_MEASUREMENT = re.compile(r"\d{7}", re.ASCII)
_FOREIGN = re.compile(r"[$%*]|\d\d[\d.]{4}[+-]", re.ASCII)
_SETTINGS = re.compile(
    r"B ?([01]),\d,\d,([+-]?\d{1,3}(?:\.\d)?),([012]),\d,([012]),\d,(\d)(?:,\d){1,4},?", re.ASCII
)
_SCALE = re.compile(r"Ea ?\d{4},\d,[+-]?[\d.]+,([+-]?\d{1,3}(?:\.\d+)?)(?:,[\dE.+-]+){3},?", re.ASCII)
_TILT_OFF = "1"
_SUM = re.compile(r"(.*[ ,])([0-9A-F]{2})", re.DOTALL)


class Measurement(Struct, frozen=True):
    """Seven digits each, or `E` and a code where one failed. V comes before Hz."""

    slope: str | None
    vertical: str
    hz: str


class Name(Struct, frozen=True):
    """The answer to `A`."""

    model: str
    serial: str


class Settings(Struct, frozen=True):
    """What matters of the answer to `B`."""

    feet: bool
    constant: float
    angle_unit: str
    vertical_origin: int
    """0 the zenith, 1 the horizon, 2 the horizon with ±90°."""
    tilt_off: bool = False


class Scale(Struct, frozen=True):
    """What matters of the answer to `Ea`: the ppm in force."""

    ppm: float


class Receipt(Struct, frozen=True):
    """The one byte that answers a command."""

    done: bool


Line = Measurement | Name | Settings | Scale | Receipt


def decode_line(frame: bytes, *, demand_sum: bool = False) -> Line | None:
    """What a line holds. Stray ACK and NAK bytes are no part of it."""
    text = frame.translate(None, b"\x06\x15").decode("latin-1").strip("\x00 ")
    answer = text.startswith(("A ", "B ", "Ea ")) and "," in text
    if not answer and (_FOREIGN.match(text) or not _LIKE_MEASUREMENT.search(text)):
        return None
    text = _without_sum(text, demand_sum)
    if found := _MEASUREMENT.fullmatch(text):
        return Measurement(*found.groups())
    if found := _SETTINGS.fullmatch(text.replace(", ", ",")):
        unit = ("dms", "gon", "mil")[int(found[3])]
        return Settings(found[1] == "1", float(found[2]) / 1000, unit, int(found[4]), found[5] == _TILT_OFF)
    if found := _SCALE.fullmatch(text.replace(", ", ",")):
        return Scale(float(found[1]))
    if text.startswith("A "):
        model, serial, *_ = text[2:].split(",")
        return Name(model.strip(), serial.strip())
    raise FrameError(UserMessage("{text!r} is neither a reading nor settings", text=text))


def _without_sum(text: str, demanded: bool) -> str:
    found = _SUM.fullmatch(text)
    if found is None:
        if demanded:
            raise FrameError(UserMessage("the checksum is missing"))
        return text
    if sum(found[1].encode("latin-1")) & 0xFF != int(found[2], 16):
        raise FrameError(UserMessage("the checksum is wrong"))
    return found[1]
