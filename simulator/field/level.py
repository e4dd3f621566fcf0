"""Virtual digital levels: a Leica that answers GSI Online, and a DiNi that sends M5 records.

The staff stands on the mark that is aimed at, and its reading is how far the instrument's horizon passes
above that mark. So the world's curvature, refraction and index error all show as they would on the ground.
"""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime

from device.model.profiles import InstrumentProfile
from simulator.field.scenario import Step
from simulator.field.stations.gsi import CONF_COMMAND, SET_COMMAND, gsi_word
from simulator.field.stations.station import LOW_BATTERY, SERIAL_NUMBER, VirtualStation
from simulator.field.world import World

_STAFF = 4.05
_NEAREST, _FURTHEST = 1.8, 110.0
_GET = re.compile(r"GET/([IMC])((?:/WI\d{1,3})+)", re.ASCII)
_PUT = re.compile(r"PUT/\*?(11|71|56[012])[\d.]{3,4}\+(\S{8}|\S{16}) ", re.ASCII)
_UNIT, _INVERTED, _WIDE = 41, 127, 137
_SETTINGS = {30: 1, 31: 0, 32: 50, _UNIT: 0, 42: 0, 51: 5, 70: 5, 71: 0, 73: 1, 75: 0, 76: 1, 78: 0, 95: 0}
_SETTINGS |= {106: 0, 125: 0, _INVERTED: 0, _WIDE: 0, 138: 0}
_METRES = {0: 1.0, 1: 1200 / 3937, 2: 0.3048}
_KEY_SECONDS = 0.5


class VirtualLevel(VirtualStation):
    """What both makes share."""

    inverted = False

    def _read_staff(self, now: float) -> tuple[float, float] | None:
        """The reading and the distance; None where there is no staff to read."""
        self.world.before_distance()
        slope = self.world.distance(0.0, 0.0)
        if slope is None or self.misses():
            return None
        zenith = self.world.angles(now)[1]
        reading, distance = -slope * math.cos(zenith), slope * math.sin(zenith)
        on_the_staff = 0 < (-reading if self.inverted else reading) <= _STAFF
        return (reading, distance) if on_the_staff and _NEAREST <= distance <= _FURTHEST else None


class VirtualGsiLevel(VirtualLevel):
    """A DNA03."""

    def __init__(self, profile: InstrumentProfile, world: World) -> None:
        super().__init__(profile, world)
        self.settings = dict(_SETTINGS)
        self._notes = {"11": "1", "71": "0"}
        self._last: tuple[float, float] | None = None
        self._records = 0

    def press_key(self, word: int, name: str, now: float) -> None:
        """Read the staff and send a record, whose reading has this word index."""
        if (read := self._read_staff(now)) is not None:
            self._records += 1
            words = (
                self._word(f"11{self._records:04d}", name),
                self._length("32...", read[1]),
                self._length(f"{word}.0", read[0]),
            )
            self._reply(words, now + self.distance_seconds)

    def _obey(self, command: str, now: float) -> None:
        if get := _GET.fullmatch(command):
            self._get(get[1] != "I", [int(index) for index in get[2].split("/WI")[1:]], now)
        elif conf := CONF_COMMAND.fullmatch(command):
            values = self.settings | {90: round(self.battery_percent / 10), 91: 21}
            if not self.mute:
                number = int(conf[1])
                self._say(f"{number:04d}/{values[number]:04d}\r\n" if number in values else "@W427\r\n", now)
        else:
            self._say("?\r\n" if self._change(command) else "@W427\r\n", now)

    def _change(self, command: str) -> bool:
        if put := _PUT.fullmatch(command):
            self._notes[put[1]] = put[2].lstrip("0") or "0"
            return True
        if setting := SET_COMMAND.fullmatch(command):
            number, value = int(setting[1]), int(setting[2])
            if number not in self.settings or (number == _UNIT and value not in _METRES):
                return False
            self.settings[number] = value
            self.inverted = bool(self.settings[_INVERTED])
            return True
        if command == "c":
            self._last = None
        return command in ("a", "b", "c", "BEEP/0", "BEEP/1", "BEEP/2")

    def _get(self, measure: bool, indexes: list[int], now: float) -> None:
        measure = measure and not {32, 330}.isdisjoint(indexes)
        if self.mute and not measure:
            return
        at = now + self.distance_seconds if measure else now
        if measure:
            self._last = self._read_staff(now) if self.level and self.battery_percent >= LOW_BATTERY else None
            if self._last is None:
                self._say("@E439\r\n" if self.level else "@E458\r\n", at)
                return
        words = self._words(now)
        if all(index in words for index in indexes):
            self._reply([words[index] for index in indexes], at)
        else:
            self._say("@W427\r\n", now)

    def _words(self, now: float) -> dict[int, str]:
        (reading, distance), moment = self._last or (0.0, 0.0), datetime.fromtimestamp(now, UTC)
        model = self.profile.name.upper() if self.profile.name[-1].isdigit() else "DNA03"
        return {
            11: self._word("11....", self._notes["11"]),
            12: self._word("12....", SERIAL_NUMBER),
            13: self._word("13....", model),
            17: self._word("17....", f"{moment:%d%m%Y}"),
            19: self._word("19....", f"{moment:%m%d%H%M}"),
            32: self._length("32...", distance),
            71: self._word("71....", self._notes["71"]),
            95: self._word("95...6", 213_000),
            330: self._length("330.0", reading),
            560: self._word("560..6", f"{moment:%H%M%S}"),
            561: self._word("561..6", f"{moment:%m%d}00"),
            562: self._word("562...", f"{moment:%Y}"),
            599: self._word("599..6", 31_000),
        }

    def _reply(self, words: Sequence[str], at: float) -> None:
        self._say(("*" if self.settings[_WIDE] else "") + "".join(words) + "\r\n", at)

    def _word(self, head: str, value: int | str) -> str:
        return gsi_word(head, value, wide=bool(self.settings[_WIDE]))

    def _length(self, head: str, metres: float) -> str:
        if feet := self.settings[_UNIT]:
            return self._word(f"{head}7", round(metres / _METRES[feet] * 1e4))
        return self._word(f"{head}8", round(metres * 1e5))


class VirtualDini(VirtualLevel):
    """A DiNi. Once it is greeted, its observer works through the `steps` that read a staff."""

    steps: Sequence[Step] = ()
    _address = 0

    def press_key(self, tag: str, name: str, now: float) -> None:
        """Read the staff and send a record, whose reading has this tag."""
        if (read := self._read_staff(now)) is not None:
            self._send(f"KD1 {name:>8}{1:>19}", now, f"{tag:2} {read[0]:14.5f} m", f"HD {read[1]:14.3f} m")

    def _send(self, information: str, at: float, *blocks: str) -> None:
        self._address += 1
        values = "|".join(f"{block:22}" for block in (*blocks, "", "", "")[:3])
        self._say(f"For M5|Adr {self._address:05d}|{information:31}|{values}| \r\n", at)

    def _obey(self, command: str, now: float) -> None:
        if command != "?0100":
            return
        if not self.mute:
            self._say(f"!0100  |{SERIAL_NUMBER:>16}     \r\n", now)
        steps, self.steps = self.steps, ()
        if steps:
            self._send(f"TO  Start-Line         BF{1:>6}", now)
        for step in steps:
            step.act(self.world)
            tag = {"back": "Rb", "fore": "Rf", "inter": "Rz"}.get(step.line.partition(" ")[0])
            if tag and step.aim:
                now += _KEY_SECONDS
                self.press_key(tag, step.aim, now)
