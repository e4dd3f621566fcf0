"""A virtual Leica that speaks GSI Online, and sends a record when its REC key is pressed."""

import math
import re

from simulator.field.stations.station import LOW_BATTERY, SERIAL_NUMBER, VirtualStation

_ANGLE_DIGIT = {"gon": 2, "deg": 3, "dms": 4, "mil": 5}
_GET = re.compile(r"GET/([IM])((?:/WI\d{1,3})+)", re.ASCII)
_PUT = re.compile(r"PUT/\*?(\d\d)[\d.]{4}([+-]\d{8,16}) ", re.ASCII)
_SET = re.compile(r"SET/(\d{1,4})/(\d{1,4})", re.ASCII)
_CONF = re.compile(r"CONF/(\d{1,4})", re.ASCII)
_SETTING_WORDS = {12, 13, 51, 58, 59}
_WORD_LENGTH, _ANGLE_UNIT, _LENGTH_UNIT = 137, 40, 41


class VirtualGsi(VirtualStation):
    """`wide` chooses GSI-16."""

    wide = False
    anticlockwise = False
    _records = 0

    def press_rec(self, name: str, ht: float, now: float) -> None:
        """Measure and send a record, as the REC key does with output set to the interface."""
        self._held = None
        self._measure()
        self._records += 1
        angles = self.world.angles(now)
        words = [self._word(f"11{self._records % 10_000:04d}", name)]
        words += [self._value(index, angles) or "" for index in (21, 22, 31, 51)]
        self._reply([*words, self._word("87..10", round(ht * 1000))], now + self.distance_seconds)
        self._say("w\r\n", now)

    def _obey(self, command: str, now: float) -> None:
        if get := _GET.fullmatch(command):
            self._get(get[1] == "M", [int(index) for index in get[2].split("/WI")[1:]], now)
        elif conf := _CONF.fullmatch(command):
            self._conf(int(conf[1]), now)
        elif command not in ("?", "OK"):
            self._say("?\r\n" if self._change(command) else "@W127\r\n", now)

    def _change(self, command: str) -> bool:
        if put := _PUT.fullmatch(command):
            if put[1] == "58":
                self.constant = int(put[2]) / 10_000
            return True
        if setting := _SET.fullmatch(command):
            number, value = int(setting[1]), int(setting[2])
            if number == _WORD_LENGTH:
                self.wide = bool(value)
            elif number == _ANGLE_UNIT:
                self.angle_unit = list(_ANGLE_DIGIT)[value % 4]
            elif number == _LENGTH_UNIT:
                self.length_unit = "ft" if value else "m"
            return True
        if command == "c":
            self._held = None
        return command in ("a", "b", "c", "BEEP/0")

    def _conf(self, number: int, now: float) -> None:
        values = {
            _WORD_LENGTH: self.wide,
            _ANGLE_UNIT: list(_ANGLE_DIGIT).index(self.angle_unit),
            _LENGTH_UNIT: self.length_unit != "m",
            160: self._held is not None,
            171: self.anticlockwise,
        }
        if not self.mute:
            self._say(f"{number:04d}/{values[number]:04d}\r\n" if number in values else "@W127\r\n", now)

    def _get(self, measure: bool, indexes: list[int], now: float) -> None:
        if self.mute and _SETTING_WORDS.issuperset(indexes):
            return
        if measure and (error := self._failure(31 in indexes or 32 in indexes)):
            self._say(f"{error}\r\n", now + self.distance_seconds)
            return
        angles = self.world.angles(now)
        words = [self._value(index, angles) for index in indexes]
        if None in words:
            self._say("@W127\r\n", now)
        else:
            self._reply([word or "" for word in words], now + self.distance_seconds * measure)

    def _failure(self, distance: bool) -> str | None:
        if self.battery_percent < LOW_BATTERY:
            return "@E112"
        if not self.level:
            return "@E158"
        return "@E139" if distance and self._measure() is None else None

    def _reply(self, words: list[str], at: float) -> None:
        self._say("*" * self.wide + "".join(words) + "\r\n", at)

    def _word(self, head: str, value: int | str) -> str:
        width = 16 if self.wide else 8
        if isinstance(value, str):
            return f"{head}+{value[-width:]:0>{width}} "
        return f"{head}{value:+0{width + 1}d} "

    def _value(self, index: int, angles: tuple[float, float]) -> str | None:
        hz, zenith = angles
        if index in (21, 22):
            angle = zenith if index == 22 else -hz % math.tau if self.anticlockwise else hz
            digits = self._angle_digits(angle, 4 if self.angle_unit == "mil" else 5)
            return self._word(f"{index}.32{_ANGLE_DIGIT[self.angle_unit]}", digits)
        if index in (31, 32):
            length = (self._held or 0.0) * (1.0 if index == 31 else abs(math.sin(zenith)))
            unit = (self.length_unit != "m") + 6 * self.wide
            return self._word(f"{index}..0{unit}", self._length_digits(length, 3 + self.wide))
        if index == 51:
            return f"51....{round(self.ppm):+0{13 if self.wide else 5}d}{round(self.constant * 1000):+04d} "
        others: dict[int, tuple[str, int | str]] = {
            11: ("11....", "1"),
            12: ("12....", SERIAL_NUMBER),
            13: ("13....", self.profile.name.upper()),
            58: ("58..16", round(self.constant * 10_000)),
            59: ("59..16", round(self.ppm * 10_000)),
        }
        return self._word(*others[index]) if index in others else None
