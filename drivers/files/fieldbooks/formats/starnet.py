"""STAR*NET's .dat: a network, booked as the setups that would have measured it.

A set of directions is a setup, and so is a run of angles from one backsight. A distance or zenith angle that
stands alone joins the sight along its line; where there is none it gets a setup of its own, whose one
direction fixes nothing.
"""

import math
from collections.abc import Callable
from itertools import compress

from msgspec import Struct, field
from msgspec.structs import replace

from device.model.angles import ARCSECOND, GON, signed
from device.model.commands import Rise
from device.model.errors import InputError
from device.model.messages import Names, UserMessage
from device.model.points import Point
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Mark, Sight, Station
from drivers.files.fieldbooks.formats.starnet_values import Line, Options, split_line
from drivers.files.fieldbooks.records import unknown
from drivers.files.points import ASSUMED, CHECK_SHOT, filled, is_placeholder
from drivers.text import Text

_BEARING_SIGMA = 4 * ARCSECOND
"""For a bearing that is neither held nor given a sigma."""
_HELD: dict[str, dict[str, float]] = {
    "direction": {"hz": 0.01 * ARCSECOND, "centring": 0.0},
    "distance": {"d": 1e-5, "ppm": 0.0, "centring": 0.0},
    "vertical": {"v": 0.01 * ARCSECOND, "height": 0.0},
}
"""The precisions that hold a reading which is marked `!`. Those of centring and height are its setup's."""
_MARKS = ("!", "*", "&")


class _Range(Struct):
    """What was measured along a line, other than its direction."""

    distance: float | None = None
    zenith: float | None = None
    rise: float | None = None
    sloping: bool = False
    hi: float | None = None
    ht: float | None = None
    code: str = ""
    line: int = 0
    reversed: bool = False
    """It is in face II, though its zenith angle is marked free."""
    free_direction: bool = False
    """The office has marked the direction beside it with `*`, which takes it out of the adjustment."""
    sigmas: dict[str, float] = field(default_factory=dict)
    """By the keys of `precision`."""
    rise_sigma: float | None = None
    held: bool = False
    """The direction beside it is marked with `!`."""


def read(text: Text) -> Draft:
    """The observations of a STAR*NET data file."""
    draft = Draft(text)
    reader = _Reader(draft, Options(draft, text.content))
    draft.read(text, reader.record)
    reader.finish()
    return draft


class _Reader:
    def __init__(self, draft: Draft, options: Options) -> None:
        self.draft, self.options = draft, options
        draft.approximate = True
        self.points: dict[str, Mark] = {}
        self.lone: list[tuple[str, str, _Range]] = []
        self.angles_from: tuple[str, str] | None = None
        self.in_set = False
        self.behind = ""
        """Of a traverse: the station before, or the bearing that it begins on."""
        self.leg: tuple[str, float, _Range] | None = None
        """Of a traverse: the station, its angle and its leg, whose far end the next line names."""
        self.assumed = False
        """The line in hand is one that our own export held only to give the work a datum."""
        self.records: dict[str, Callable[[Line], None]] = {
            **dict.fromkeys(("C", "E"), self._point),
            **dict.fromkeys(("DB", "DE"), self._set),
            **dict.fromkeys(("DN", "DM"), self._direction),
            **dict.fromkeys(("A", "M", "SS"), self._angle),
            **dict.fromkeys(("D", "V", "DV", "B", "BM"), self._line),
            **dict.fromkeys(("TB", "T", "TE"), self._traverse),
            "L": self._levelled,
        }

    def record(self, text: str) -> None:
        remark = text.strip().removeprefix("#").strip()
        check, self.assumed = remark.startswith(CHECK_SHOT), remark.endswith(ASSUMED)
        line = split_line(remark.removeprefix(CHECK_SHOT) if check else text)
        if line.code.startswith("."):
            self.options.set(line)
        elif not line.code or self.options.skipping:
            self.draft.own_line(remark)
        elif line.code in self.records:
            self.records[line.code](line)
            if check and line.code in ("DM", "DN"):
                self.draft.station.sights[-1].check = True
        else:
            raise unknown()

    def _point(self, line: Line) -> None:
        draft, name = self.draft, line.take()
        e = n = h = None
        if line.code == "C":
            first, second = draft.length(line.take()), draft.length(line.take())
            e, n = (first, second) if self.options.east_first else (second, first)
        if line.code == "E" or (len(line.words) not in (0, 2) and line.words[0] not in _MARKS):
            h = draft.length(line.take())
        h = None if is_placeholder(h, draft.length_unit) else h
        marks = line.words if line.code == "C" else ["*", "*", *line.words]
        first_mark, second_mark, height_mark = [*marks, "*", "*", "*"][:3]
        plan, height = "*" not in (first_mark, second_mark), height_mark != "*" and h is not None
        if not plan and {first_mark, second_mark} != {"*"}:
            draft.note(
                UserMessage("{name} is held in one axis only, and is taken as free", name=name), point=name
            )
        sigmas = [
            None if mark in _MARKS else draft.length(mark) for mark in (first_mark, second_mark, height_mark)
        ]
        point = Point(name, e, n, h, line.description, control=(plan or height) and not self.assumed)
        if point.control:
            sigma = max(filter(None, sigmas[:2]), default=None)
            point = replace(point, h=h if height else None, sigma=sigma, sigma_h=sigmas[2])
            point = point if plan else replace(point, e=None, n=None)
        if old := self.points.get(name):  # What is held goes before what is only approximate.
            same_kind = old.given == point.control
            point = filled(point, old.point) if same_kind else old.point if old.given else point
        self.points[name] = Mark(point, draft.line, point.control)

    def _range(self, line: Line, *, distance: bool, vertical: bool, turned: bool = False) -> _Range:
        """The rest of a line, after its direction or angle if it is `turned`."""
        draft, options = self.draft, self.options
        measured = _Range(
            code=line.description, line=draft.line, sloping=options.in_space and not options.by_rise
        )
        if distance:
            measured.distance = draft.length(line.take())
        if vertical and options.by_rise:
            measured.rise = draft.length(line.take())
        elif vertical:
            measured.zenith, measured.sloping = options.angle(line.take()), True
        if line.heights:
            measured.hi, measured.ht = map(draft.length, line.heights)
        kinds = compress(("direction", "distance", "vertical"), (turned, distance, vertical))
        marks = dict(zip(kinds, line.words, strict=False))
        free = {kind for kind, word in marks.items() if word == "*"}
        if options.by_rise and (word := marks.pop("vertical", "&")) not in ("&", "*"):
            measured.rise_sigma = (
                _HELD["distance"]["d"] if word == "!" else abs(draft.length(word) or 0) or None
            )
        measured.sigmas, measured.held = self._sigmas(marks), marks.get("direction") == "!"
        measured.free_direction = "direction" in free
        if "distance" in free:
            measured.distance = None
        if "vertical" in free:
            measured.reversed = (measured.zenith or 0.0) > math.pi
            if measured.distance and measured.zenith is not None:
                measured.distance *= abs(math.sin(measured.zenith))
            measured.zenith, measured.rise, measured.sloping = None, None, False
        return measured

    def _sigmas(self, marks: dict[str, str]) -> dict[str, float]:
        draft, options = self.draft, self.options
        sigmas: dict[str, float] = {}
        for kind, word in marks.items():
            sigmas |= _HELD[kind] if word == "!" else {}
            if word in _MARKS or (draft.number(word) or 0.0) <= 0:
                continue
            if kind == "distance":
                sigmas |= {"d": draft.length(word) or 0.0, "ppm": 0.0}
            elif kind == "direction":
                sigmas["hz"] = options.angle_sigma(word)
            else:
                sigmas["v"] = options.angle_sigma(word)
        return sigmas

    def _shoot(self, name: str, hz: float, measured: _Range) -> Sight:
        draft = self.draft
        measured = self._without_levelling(draft.station.name, name, measured)
        if measured.zenith is not None or measured.rise is not None:
            draft.instrument_height(measured.hi or 0.0)
        draft.ht = measured.ht
        sd, hd = (measured.distance, None) if measured.sloping else (None, measured.distance)
        sight = draft.shoot(name, hz % math.tau, measured.zenith, sd=sd, hd=hd, dh=measured.rise)
        sight.code, sight.sigmas = measured.code, sight.sigmas | measured.sigmas
        return sight

    def _without_levelling(self, start: str, end: str, measured: _Range) -> _Range:
        """Book a height difference by itself if it has its own sigma, or no distance to go with."""
        if measured.rise is None or (measured.distance and measured.rise_sigma is None):
            return measured
        if start == end:
            raise InputError(UserMessage("it is no levelled line"))
        rise = measured.rise + (measured.hi or 0.0) - (measured.ht or 0.0)
        self.draft.others.append(Rise(start, end, rise, measured.distance or None, measured.rise_sigma))
        return replace(measured, rise=None)

    def _set_up(self, name: str) -> Station:
        self.draft.hi, self.angles_from, self.in_set = None, None, False
        return self.draft.set_up(name)

    def _set(self, line: Line) -> None:
        self.in_set = False
        if line.code == "DB":
            if len(line.words) > 1:
                raise InputError(UserMessage("it names more than its station"))
            self._set_up(line.take())
            self.in_set = True

    def _direction(self, line: Line) -> None:
        if not self.in_set:
            raise InputError(UserMessage("no DB line has begun its set"))
        name, hz, ranged = line.take(), self.options.angle(line.take()), line.code == "DM"
        measured = self._range(line, distance=ranged, vertical=ranged and self.options.in_space, turned=True)
        if measured.free_direction:
            self.lone.append((self.draft.station.name, name, measured))
            return
        earlier = (sight for sight in self.draft.station.sights if sight.name == name)
        if measured.reversed:  # With no zenith angle, only an earlier reading in face I tells the face.
            hz += math.pi if next(earlier, None) is None else 0.0
        elif (measured.zenith or 0.0) > math.pi:  # Face II may be raw, or have its direction reduced already.
            hz += math.pi if any(abs(signed(sight.direction - hz)) < GON for sight in earlier) else 0.0
        self._shoot(name, hz, measured)

    def _turn(self, station: str, back: str, target: str, angle: float, measured: _Range) -> None:
        if measured.free_direction:
            self.lone.append((station, target, measured))
            return
        if self.angles_from != (station, back) or measured.held:
            self._set_up(station)
            self._shoot(back, 0.0, _Range(sigmas=_HELD["direction"] if measured.held else {}))
            self.angles_from = None if measured.held else (station, back)
        self._shoot(target, angle + (math.pi if (measured.zenith or 0.0) > math.pi else 0.0), measured)

    def _angle(self, line: Line) -> None:
        station, back, target = self.options.names(line, 3)
        angle, ranged = self.options.angle(line.take()), line.code != "A"
        measured = self._range(line, distance=ranged, vertical=ranged and self.options.in_space, turned=True)
        self._turn(station, back, target, angle, measured)

    def _line(self, line: Line) -> None:
        start, end = self.options.names(line, 2)
        if self.assumed:  # The remark at its setup gives the same, as an orientation.
            return
        if line.code in ("B", "BM"):
            bearing, ranged = self.options.bearing(line.take()), line.code == "BM"
            vertical = ranged and self.options.in_space
            self._along(
                start, end, bearing, self._range(line, distance=ranged, vertical=vertical, turned=True)
            )
        else:
            measured = self._range(line, distance=line.code != "V", vertical=line.code != "D")
            self.lone.append((start, end, measured))

    def _along(self, start: str, end: str, bearing: float, measured: _Range) -> None:
        """Book a bearing, and what was measured along it."""
        sigma = measured.sigmas.pop("hz", _BEARING_SIGMA)
        if measured.sigmas.get("d") != _HELD["distance"]["d"]:
            measured.sigmas.pop("centring", None)
        if not measured.free_direction:
            self.draft.bearings[start, end] = bearing
            if not measured.held:
                self.draft.bearing_sigmas[start, end] = sigma
        self.lone.append((start, end, replace(measured, held=False)))

    def _levelled(self, line: Line) -> None:
        draft, (start, end) = self.draft, self.options.names(line, 2)
        rise = draft.length(line.take()) or 0.0
        length, sigma = (None if word in _MARKS else draft.length(word) for word in [*line.words, "", ""][:2])
        if start == end or min(length or 0.0, sigma or 0.0) < 0:
            raise InputError(UserMessage("it is no levelled line"))
        length = None if draft.is_own else length  # Our own exports give one only for the format's sake.
        draft.others.append(Rise(start, end, rise, length or None, sigma or None))

    def _traverse(self, line: Line) -> None:
        options, leg, behind = self.options, self.leg, self.behind
        self.leg, self.behind = None, ""  # A line that is not read breaks the traverse off.
        if line.code == "TB":
            self.behind = "" if options.by_bearings else line.take()
            return
        name = line.take()
        if leg:
            station, angle, measured = leg
            if options.by_bearings:
                self._along(station, name, angle, measured)
            elif options.is_bearing(behind):
                self._along(station, name, options.bearing(behind) + angle, measured)
            else:
                self._turn(station, behind, name, angle, measured)
            behind = station
        if not (behind or options.by_bearings):
            raise InputError(UserMessage("no TB line has begun its traverse, or a line of it was not read"))
        if line.code == "T":
            angle = (options.bearing if options.by_bearings else options.angle)(line.take())
            self.leg = name, angle, self._range(line, distance=True, vertical=options.in_space, turned=True)
            self.behind = behind
        elif line.words:
            angle, ahead = options.angle(line.take()), line.take()
            measured = self._range(line, distance=False, vertical=False, turned=True)
            if options.is_bearing(ahead):
                self._along(name, behind, options.bearing(ahead) - angle, measured)
            else:
                self._turn(name, behind, ahead, angle, measured)

    def finish(self) -> None:
        """Book what stood alone, and the points, which STAR*NET takes from anywhere in the file."""
        draft = self.draft
        draft.sigmas = {}
        self._book_lone_ranges()
        draft.marks += self.points.values()
        for station in draft.stations:
            station.keyed = False
            exact = {
                key: 0.0 for key in ("centring", "height") for sight in station.sights if key in sight.sigmas
            }
            for sight in station.sights:
                sight.sigmas = sight.sigmas if draft.is_own else sight.sigmas | exact
        if self.options.unstated:
            assumed = Names(self.options.unstated.values())
            draft.note(
                UserMessage(
                    "the file leaves some options to its project, so it is read with {assumed}",
                    assumed=assumed,
                ),
                0,
            )

    def _book_lone_ranges(self) -> None:
        draft = self.draft
        bare: dict[tuple[str, str], list[tuple[Station, Sight]]] = {}
        for station in draft.stations:
            for sight in station.sights:
                if not sight.ranged and sight.v is None and not sight.check:
                    bare.setdefault((station.name, sight.name), []).append((station, sight))
        last = None
        for start, end, measured in _joined(self.lone):
            with draft.record(measured.line, f"{start}-{end}"):
                rest = self._without_levelling(start, end, measured)
                if (rest.distance, rest.zenith) == (None, None):
                    continue
                if last != (start, end):
                    self._set_up(start).implied, last = True, (start, end)
                sight = self._shoot(end, 0.0, rest)
                if bare.get((start, end)):
                    station, along = bare[start, end].pop(0)
                    draft.station.sights.pop()
                    along.v, along.sd, along.hd, along.ht = sight.v, sight.sd, sight.hd, sight.ht
                    along.sigmas = along.sigmas | sight.sigmas
                    if along.v is not None:
                        station.hi = measured.hi if station.hi is None else station.hi
                        along.up = (measured.hi or 0.0) - (station.hi or 0.0)
                        along.hz += math.pi if along.v > math.pi else 0.0


def _joined(lone: list[tuple[str, str, _Range]]) -> list[tuple[str, str, _Range]]:
    """The lone ranges, where a distance and the zenith angle beside it are one."""
    joined: list[tuple[str, str, _Range]] = []
    for start, end, measured in lone:
        before = joined[-1][2] if joined and joined[-1][:2] == (start, end) else None
        parts = [part for part in (before, measured) if part]
        distances = [part.distance for part in parts if part.distance is not None]
        verticals = [part for part in parts if (part.zenith, part.rise) != (None, None)]
        if before and len(distances) == len(verticals) == 1 and verticals[0].distance is None:
            sigmas = before.sigmas | measured.sigmas
            joined[-1] = start, end, replace(verticals[0], distance=distances[0], sigmas=sigmas)
        else:
            joined.append((start, end, measured))
    return joined
