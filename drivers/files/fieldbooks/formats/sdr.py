"""Sokkia SDR33 and SDR2x: fixed columns that touch, behind a record type and a derivation code."""

import re
from collections.abc import Callable

from msgspec.structs import replace

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.records import UnitsError, from_horizon, unknown
from drivers.files.points import SHORT_FAILED
from drivers.text import Text

_ANGLES = {"1": "deg", "2": "gon", "3": "mil"}
_DERIVED = ("TP", "RS", "AJ", "TV")
_NO_BEARING_ON_SHOTS = ("04", "05")
"""Collimation and atmosphere, which the instrument has applied already."""
_END = re.compile(r"(?:\x03|<ETX>) *(\d{0,5})")


def read(text: Text) -> Draft:
    """The book in an SDR file."""
    reader = _Reader(Draft(text), wide=max(map(len, text.content[:8192].split("\n"))) > 66)
    reader.draft.read(replace(text, content=_END.sub("", text.content)), reader.record)
    if not reader.has_header:
        reader.draft.note(
            UserMessage("there is no header, so degrees, metres and north before east are assumed"), 0
        )
    _check_sum(text, reader.draft)
    return reader.draft


def _byte_sum(data: bytes) -> int:
    """The sum of the bytes, without line ends, STX and ETX."""
    return sum(data.translate(None, b"\r\n\x02\x03")) % 65536


def _check_sum(text: Text, draft: Draft) -> None:
    end = _END.search(text.content)
    if end is None or not int(end[1] or 0):
        return
    body = text.content[: end.start()].replace("<STX>", "\x02").rpartition("\x02")[2]
    found = _byte_sum(text.original(body))
    if found != int(end[1]):
        line = text.content.count("\n", 0, end.start()) + 1
        draft.note(
            UserMessage(
                "the checksum is {stated}, but the records sum to {found}: was the file edited?",
                stated=end[1],
                found=found,
            ),
            line,
        )


class _Reader:
    def __init__(self, draft: Draft, *, wide: bool) -> None:
        self.draft = draft
        self.wide = wide
        self.has_header = False
        self.east_first = False
        self.sense = 1
        self.from_horizon = False
        self.sighted: set[str] = set()
        """The targets that have a raw reading in this setup, so that an `MC` record is their mean."""
        draft.angle_unit = "deg"
        draft.axes_in_doubt = True
        self.kinds: dict[str, Callable[[str], None]] = {
            "00": self._header,
            "01": self._instrument,
            "02": self._station,
            "03": self._target,
            "06": lambda line: draft.set_scale(self._cut(line, "#")[0]),
            "07": self._backsight,
            "08": self._position,
            "09": self._observation,
            "10": self._job,
            "11": self._reduced,
            "12": self._set,
            "13": self._note,
        }

    def record(self, line: str) -> None:
        line = line.lstrip()
        if line[:2] in self.kinds and re.match(r"\d\d[A-Z][A-Z\d]", line):
            self.kinds[line[:2]](line)
        elif line[:2] not in _NO_BEARING_ON_SHOTS:
            raise unknown()

    def _cut(self, line: str, layout: str) -> list[str]:
        """The fields from column 5: `p` is a point's name, `#` a number and `c` a code."""
        widths = {"p": 16, "#": 16, "c": 16} if self.wide else {"p": 4, "#": 10, "c": 16}
        start, found = 4, []
        for kind in layout:
            found.append(line[start : start + widths[kind]].strip())
            start += widths[kind]
        return found

    def _header(self, line: str) -> None:
        flags = line.rstrip()[-6:]
        if not flags.isdigit() or flags[0] not in _ANGLES or flags[1] not in "123":
            raise UnitsError(UserMessage("the header's unit flags {flags!r} are not known", flags=flags))
        self.has_header = True
        self.wide = not line[4:].lstrip().startswith("SDR2")
        self.draft.angle_unit = _ANGLES[flags[0]]
        self.draft.length_unit = "m" if flags[1] == "1" else "ft" if flags[1] == "2" else "usft"
        self.east_first = flags[4] == "2"
        self.sense = -1 if flags[5] == "2" else 1

    def _instrument(self, line: str) -> None:
        if re.match(r"\d{1,3}(?: |$)", line[51:]) or not line[49:51].isdigit():
            return  # Over-long names have shifted the columns.
        self.from_horizon = line[50] == "2"
        constant = line[51 + 2 * (16 if self.wide else 10) :].strip()
        if self.draft.number(constant):
            self.draft.note(
                UserMessage(
                    "the prism constant of {constant} mm is taken as applied already", constant=constant
                )
            )

    def _job(self, line: str) -> None:
        flags = line[20:].strip()
        if len(flags) == 6 and flags.isdigit():
            self.draft.curvature = flags[3] == "2" or None
            self.draft.refraction = (0.2 if flags[4] == "2" else 0.14) if self.draft.curvature else None

    def _note(self, line: str) -> None:
        if line.startswith("13DU3") and self.draft.length_unit == "ft":
            self.draft.length_unit = "usft"

    def _place(self, first: str, second: str, height: str) -> tuple[float | None, float | None, float | None]:
        e, n = (first, second) if self.east_first else (second, first)
        return self.draft.length(e), self.draft.length(n), self.draft.length(height)

    def _station(self, line: str) -> None:
        name, first, second, height, hi, code = self._cut(line, "p####c")
        draft = self.draft
        draft.hi, self.sighted = None, set()
        station = draft.set_up(name, code)
        draft.instrument_height(draft.length(hi))
        draft.stand(*self._place(first, second, height))
        if line[2:4] == "RS":
            station.keyed = False

    def _at(self, station: str) -> None:
        if station and station != self.draft.station.name:
            self.sighted = set()
        self.draft.at(station)

    def _target(self, line: str) -> None:
        self.draft.target_height(self._cut(line, "#")[0])

    def _reading(self, text: str) -> float | None:
        angle = self.draft.angle(text)
        return None if angle is None else self.sense * angle

    def _backsight(self, line: str) -> None:
        station, name, azimuth, circle = self._cut(line, "pp##")
        self._at(station)
        self.draft.backsight(name, self.draft.angle(azimuth), self._reading(circle))

    def _position(self, line: str) -> None:
        name, first, second, height, code = self._cut(line, "p###c")
        keyed = False if line[2:4] in _DERIVED and self.draft.stations else None
        if line[2:4] == "KI":
            keyed = self.draft.keyed_again(name)
        if code.partition(" ")[0] == SHORT_FAILED:
            self.draft.mark_failed(name)
            code = code.removeprefix(SHORT_FAILED)
        self.draft.point(name, *self._place(first, second, height), code, keyed=keyed)

    def _set(self, line: str) -> None:
        self._at(self._cut(line, "p")[0])
        self.draft.read_azimuths(False)
        self.draft.turn_circle()

    def _reduced(self, line: str) -> None:
        start, end, azimuth, distance = self._cut(line, "pp##")
        bearing = self.draft.angle(azimuth)
        if line[2:4] == "KI" and bearing is not None and not distance:
            self.draft.bearings[start, end] = bearing
        else:
            self.draft.note(UserMessage("the reduced observation is not used"))

    def _observation(self, line: str) -> None:
        station, name, slope, vertical, horizontal, code = self._cut(line, "pp###c")
        draft, corrected = self.draft, line[2:4] == "MC"
        sd, v = draft.length(slope), draft.angle(vertical)
        hz = draft.angle(horizontal) if corrected else self._reading(horizontal)
        if hz is None:
            raise InputError(UserMessage("it has no horizontal reading"))
        if v is not None and self.from_horizon and not corrected:
            v = from_horizon(v)
        self._at(station)
        mean = corrected and name in self.sighted
        if not mean:
            draft.read_azimuths(corrected)
        sight = draft.shoot(name, hz, v, sd=sd)
        sight.code = code
        if mean:
            sight.fault = UserMessage("it is the mean of readings that are used themselves")
        elif not corrected:
            self.sighted.add(name)
        else:  # It runs from mark to mark, so the heights must cancel.
            sight.up = (sight.ht or 0.0) - (draft.station.hi or 0.0)
