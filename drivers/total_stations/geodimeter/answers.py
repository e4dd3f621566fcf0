"""A Geodimeter's answer: perhaps a status, any `label=value` lines, and then the prompt."""

import re

from msgspec import Struct

from device.model.messages import UserMessage
from drivers.total_stations.faults import FrameError
from drivers.total_stations.values import angle_of, length_of

HZ, ZENITH, SLOPE, PPM = 7, 8, 9, 30

_NUMBER = re.compile(r"([+-]?)(\d{1,7})(?:\.(\d{0,8}))?", re.ASCII)
_DECIMALS = 8


class Answer(Struct, frozen=True):
    """Its values are in the display's units, which it does not name."""

    status: int | None = None
    labels: dict[int, str] = {}
    clean: bool = True
    """False where it held a line that is neither status nor label, as a damaged status would be."""

    def _digits(self, label: int) -> int:
        found = _NUMBER.fullmatch(self.labels.get(label, ""))
        if found is None:
            raise FrameError(UserMessage("label {label} holds no number", label=label))
        return int(found[1] + found[2] + (found[3] or "").ljust(_DECIMALS, "0"))

    def number(self, label: int) -> float:
        """A value as it stands."""
        return self._digits(label) / 10.0**_DECIMALS

    def angle(self, label: int, unit: str) -> float:
        """Radians."""
        return angle_of(self._digits(label), _DECIMALS, unit)

    def length(self, label: int, unit: str) -> float:
        """Metres."""
        return length_of(self._digits(label), _DECIMALS, unit)


def decode_answer(frame: bytes) -> Answer:
    """What came before a prompt."""
    *lines, unended = re.split(r"\r\n|[\r\n]", frame.decode("latin-1"))
    if unended.strip():
        raise FrameError(UserMessage("a line has no end"))
    status, clean = None, True
    labels: dict[int, str] = {}
    for line in map(str.strip, lines):
        if re.fullmatch(r"\d{1,3}", line, re.ASCII):
            if status is not None or labels:
                raise FrameError(UserMessage("a status stands in the wrong place"))
            status = int(line)
        elif found := re.fullmatch(r"(\d{1,3})= *(.*)", line, re.ASCII):
            if int(found[1]) in labels:
                raise FrameError(UserMessage("a label comes twice"))
            labels[int(found[1])] = found[2]
        else:
            clean = False
    return Answer(status, labels, clean)
