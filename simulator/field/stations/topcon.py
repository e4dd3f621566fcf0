"""A virtual Topcon that speaks the ACK protocol."""

import math
import re

from simulator.field.device import earliest
from simulator.field.stations.station import VirtualStation

_ACK, _NAK = "\x06", "\x15"
_ANGLE_MODES = ("Z10", "Z12", "Z20")
_DISTANCE_MODES = ("Z32", "Z33", "Z34", "Z35")
_REPEATS, _REPEAT_SECONDS = 2, 0.3


def _framed(text: str) -> str:
    parity = 0
    for character in text:
        parity ^= ord(character)
    return f"{text}{parity:03d}\x03"


class VirtualTopcon(VirtualStation):
    """With no target it stays silent. Data that is not acknowledged is sent again."""

    command_pattern = re.compile(rb"[\r\n]*([^\x03]*\x03)")
    _sendings: int
    _record_due: float

    @property
    def due(self) -> float | None:
        """When `poll` next has something."""
        return earliest(super().due, self._record_due if self._sendings else None)

    def poll(self, now: float) -> bytes:
        """The replies that are ready."""
        if self._sendings and now >= self._record_due:
            self._send(self._record, now)
            self._sendings -= 1
            self._record_due = now + _REPEAT_SECONDS
        return super().poll(now)

    def _forget(self) -> None:
        super()._forget()
        self._mode = "Z10"
        self._record, self._record_due, self._sendings = "", 0.0, 0

    def _send(self, text: str, at: float) -> None:
        self._say(_framed(text) + {"crlf": "\r\n", "cr": "\r", "none": ""}[self.profile.terminator], at)

    def _obey(self, command: str, now: float) -> None:
        text = command[:-4]
        if _framed(text) != command:
            self._send(_NAK, now)
            return
        if text == _NAK:
            return
        self._sendings = 0
        if text == _ACK or (text == "L" and self.mute):
            return
        known = text in (*_ANGLE_MODES, *_DISTANCE_MODES, "C", "L", "N") or text.startswith("J")
        self._send(_ACK if known else _NAK, now)
        if known and text.startswith("Z"):
            self._mode = text
        elif text == "C":
            self._read(now)

    def _read(self, now: float) -> None:
        slope = self._measure() if self._mode in _DISTANCE_MODES else 0.0
        if slope is None:
            return
        hz, zenith = self.world.angles(now)
        angles = f"{self._angle_digits(zenith, 4):07d}+{self._angle_digits(hz, 4):07d}"
        unit = "g" if self.angle_unit == "gon" else "d"
        if slope:
            length = "m" if self.length_unit == "m" else "f"
            level = self._length_digits(abs(slope * math.sin(zenith)), 3)
            self._record = (
                f"?{self._length_digits(slope, 3):+09d}{length}{angles}{unit}"
                f"{level:+09d}t60{round(self.ppm):+03d}{round(self.constant * 1000):+03d}"
            )
        else:
            self._record = f"<{angles}+0000{unit}"
        self._record_due, self._sendings = now + self.distance_seconds * bool(slope), 1 + _REPEATS
