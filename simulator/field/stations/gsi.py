"""A virtual Leica that speaks GSI Online, and sends a record when its REC key is pressed."""

import math
import re

from simulator.field.stations.station import LOW_BATTERY, SERIAL_NUMBER, VirtualStation

_ANGLE_DIGIT = {"gon": 2, "deg": 3, "dms": 4, "mil": 5}
_GET = re.compile(r"GET/([IM])((?:/WI\d{1,3})+)", re.ASCII)
_PUT = re.compile(r"PUT/\*?(\d\d)[\d.]{3}([\d.])([+-]\d{8,16}) ", re.ASCII)
SET_COMMAND = re.compile(r"SET/(\d{1,4})/(\d{1,4})", re.ASCII)
CONF_COMMAND = re.compile(r"CONF/(\d{1,4})", re.ASCII)
_SETTING_WORDS = {12, 13, 51, 58, 59}
_WORD_LENGTH, _ANGLE_UNIT, _LENGTH_UNIT = 137, 40, 41
_LIGHT, _POINTER, _EDM_MODE = 35, 36, 161
NO_PRISM_CONSTANT = 0.0344
"""What a Leica reports while it is reflectorless: an absolute zero, counted from its own prism."""


def gsi_word(head: str, value: int | str, *, wide: bool) -> str:
    """A word of GSI-8 or GSI-16 with its blank, from its index and the four characters after it."""
    width = 16 if wide else 8
    if isinstance(value, str):
        return f"{head}+{value[-width:]:0>{width}} "
    return f"{head}{value:+0{width + 1}d} "


def record_of(
    number: int,
    name: str,
    angles: tuple[float, float],
    slope: float | None,
    corrections: tuple[float, float],
    ht: float,
) -> str:
    """A GSI-16 record in gon and metres, with word 51 as 8 + 7 digits, as the later models write it."""
    hz, zenith = (round(angle / math.tau * 4e7) for angle in angles)
    ppm, constant = round(corrections[0]), round(corrections[1] * 1000)
    return (
        f"*11{number % 10_000:04d}+{name:0>16} 21.322+{hz:016d} 22.322+{zenith:016d} "
        f"31..00+{round((slope or 0) * 1000):016d} 51..1.{ppm:+09d}{constant:+08d} "
        f"87..10+{round(ht * 1000):016d} \r\n"
    )


class VirtualGsi(VirtualStation):
    """`wide` chooses GSI-16."""

    wide = False
    anticlockwise = False
    from_horizon = False
    edm_mode = 0
    _records = 0

    def press_rec(self, name: str, ht: float, now: float) -> None:
        """Measure and send a record, as the REC key does with output set to the interface."""
        self._look(now)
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
        elif conf := CONF_COMMAND.fullmatch(command):
            self._conf(int(conf[1]), now)
        elif command not in ("?", "OK"):
            self._say("?\r\n" if self._change(command, now) else "@W127\r\n", now)

    def _change(self, command: str, now: float) -> bool:
        if put := _PUT.fullmatch(command):
            if put[1] == "58":
                self.constant = int(put[3]) / 10_000
            elif put[1] == "21":
                units = {str(digit): unit for unit, digit in _ANGLE_DIGIT.items()}
                hz = self._angle_from(int(put[3]), 4 if put[2] == "5" else 5, units.get(put[2]))
                self._orient(-hz if self.anticlockwise else hz, now)
            return True
        if setting := SET_COMMAND.fullmatch(command):
            number, value = int(setting[1]), int(setting[2])
            if number == _WORD_LENGTH:
                self.wide = bool(value)
            elif number == _ANGLE_UNIT:
                self.angle_unit = list(_ANGLE_DIGIT)[value % 4]
            elif number == _LENGTH_UNIT:
                self.length_unit = "ft" if value else "m"
            elif number == _EDM_MODE:
                self.edm_mode, self.reflectorless = value, value in (6, 7)
            elif number == _LIGHT:
                self.light = bool(value)
            elif number == _POINTER:
                self.pointer = bool(value)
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
            _EDM_MODE: 7 if self.reflectorless else self.edm_mode,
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
            self._reply([word or "" for word in words], now + self.distance_seconds if measure else now)

    def _failure(self, distance: bool) -> str | None:
        if self.battery_percent < LOW_BATTERY:
            return "@E112"
        if not self.level:
            return "@E158"
        return "@E139" if distance and self._measure() is None else None

    def _reply(self, words: list[str], at: float) -> None:
        self._say(("*" if self.wide else "") + "".join(words) + "\r\n", at)

    def _word(self, head: str, value: int | str) -> str:
        return gsi_word(head, value, wide=self.wide)

    def _value(self, index: int, angles: tuple[float, float]) -> str | None:
        hz, zenith = angles
        if index in (21, 22):
            shown_hz = -hz % math.tau if self.anticlockwise else hz
            shown_v = (math.pi / 2 - zenith) % math.tau if self.from_horizon else zenith
            angle = shown_hz if index == 21 else shown_v
            digits = self._angle_digits(angle, 4 if self.angle_unit == "mil" else 5)
            return self._word(
                f"{index}.{3 if self.compensator else 0}2{_ANGLE_DIGIT[self.angle_unit]}", digits
            )
        if index in (31, 32):
            length = (self._held or 0.0) * (1.0 if index == 31 else abs(math.sin(zenith)))
            in_metres, in_feet, decimals = (6, 7, 4) if self.wide else (0, 1, 3)
            unit_digit = in_metres if self.length_unit == "m" else in_feet
            return self._word(f"{index}..0{unit_digit}", self._length_digits(length, decimals))
        constant = NO_PRISM_CONSTANT if self.reflectorless else self.constant
        if index == 51:
            return f"51....{round(self.ppm):+0{13 if self.wide else 5}d}{round(constant * 1000):+04d} "
        others: dict[int, tuple[str, int | str]] = {
            11: ("11....", "1"),
            12: ("12....", SERIAL_NUMBER),
            13: ("13....", self.profile.name.upper()),
            58: ("58..16", round(constant * 10_000)),
            59: ("59..16", round(self.ppm * 10_000)),
        }
        return self._word(*others[index]) if index in others else None
