"""A virtual Topcon that speaks the ACK protocol."""

import math
import re

from simulator.field.stations.station import RepeatingStation

_ACK, _NAK = "\x06", "\x15"
_ANGLE_MODES = ("Z10", "Z12", "Z20")
_DISTANCE_MODES = ("Z32", "Z33", "Z34", "Z35")


def _framed(text: str) -> str:
    parity = 0
    for character in text:
        parity ^= ord(character)
    return f"{text}{parity:03d}\x03"


class VirtualTopcon(RepeatingStation):
    """With no target it stays silent. Data that is not acknowledged is sent again."""

    command_pattern = re.compile(rb"[\r\n]*([^\x03]*\x03)")
    repeat_seconds = 0.3

    def press_rec(self, name: str, ht: float, now: float) -> None:
        """Measure and send a record, which has no room for a name or a height."""
        self._mode = _DISTANCE_MODES[0]
        self._read(now)

    def _forget(self) -> None:
        super()._forget()
        self._mode = "Z10"

    def _line(self, text: str) -> str:
        return _framed(text) + {"crlf": "\r\n", "cr": "\r", "none": ""}[self.profile.terminator]

    def _obey(self, command: str, now: float) -> None:
        text = command[:-4]
        if _framed(text) != command:
            self._say(self._line(_NAK), now)
            return
        if text == _NAK:
            return
        self._sendings = 0
        if text == _ACK or (text == "L" and self.mute):
            return
        known = text in (*_ANGLE_MODES, *_DISTANCE_MODES, "C", "L", "N") or text.startswith("J")
        self._say(self._line(_ACK if known else _NAK), now)
        if known and text.startswith("Z"):
            self._mode = text
        elif circle := re.fullmatch(r"J\+([0-9]{1,7})d", text):
            self._orient(self._angle_from(int(circle[1]), 4, "dms"), now)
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
            constant = 0 if self.reflectorless else round(self.constant * 1000)
            tilt = ("t" if self.level else "?") if self.compensator else "*"
            record = (
                f"?{self._length_digits(slope, 3):+09d}{length}{angles}{unit}"
                f"{level:+09d}{tilt}60{round(self.ppm):+03d}{constant:+03d}"
            )
        else:
            record = f"<{angles}+0000{unit}"
        self._repeat(self._line(record), now + self.distance_seconds if slope else now)
