"""A field book as its file tells it: stations, their sights, and coordinates, in metres and radians.

Each reader fills a Draft and judges nothing. `settle` then decides what is control, and writes the records.
"""

import math
from collections.abc import Iterator
from typing import Any

from msgspec.structs import asdict

from device.model.angles import GON, signed
from device.model.commands import Hold, Record, SetJob, SetPoint, SetPrecision, SetUp
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import Units
from drivers.files.fieldbooks.entries import Backsight, Mark, Sight, Station
from drivers.files.fieldbooks.records import RecordReader, unknown
from drivers.files.points import (
    OWN_LINE,
    check_name_length,
    failure_remark,
    is_placeholder,
    placeholder_remark,
)
from drivers.text import Text

SAME_READING = 0.05 * GON
"""Two readings that lie closer than this were taken on one setting of the circle."""

_TALLEST = 900.0
"""No tripod or pole is so high: such a figure stands for none."""


class Draft(RecordReader):
    """What has been read so far, and the settings in force at the line in hand."""

    def __init__(self, text: Text) -> None:
        super().__init__(text)
        self.stations: list[Station] = []
        self.marks: list[Mark] = []
        self.bearings: dict[tuple[str, str], float] = {}
        self.places: dict[str, Point] = {}
        self.curvature: bool | None = None
        self.refraction: float | None = None
        self.axes_in_doubt = False
        self.scale_in_doubt = False
        """The controller worked on a map projection, whose scale the file does not state."""
        self.approximate = False
        """Coordinates that are not given are only starting values, and no results."""
        self.bearing_sigmas: dict[tuple[str, str], float] = {}
        """Of the bearings that were observed, and are not held."""
        self.others: list[Record] = []
        """What the file holds besides its book, such as designs."""
        self.qualities: dict[str, dict[str, Any]] = {}
        """The sigmas and fix that our own export gave a point, by the fields of `Point`."""
        self.sigmas: dict[str, float] = {}
        """What such an export gives the sights that come next, by the keys of `precision`."""
        self.is_own = False
        """Tribrach exported this file, so it holds what it says and nothing else."""
        self.failed: list[str] = []
        """The points that such a file marks as coming from a failed check."""
        self.shot_again: dict[str, str] = {}
        """The names that one setup shot in two places and did not store, with that of the earlier point."""
        self.hi: float | None = None
        self.ht: float | None = None
        self.scale = 1.0
        self._sight_count = 0
        self._measured: set[str] = set()
        self._given: set[str] = set()
        self._awaiting: Sight | None = None
        self._circle: tuple[float | None, Backsight | None] | None = None
        """The circle's orientation and backsight, put by while shots are booked by azimuth."""

    @property
    def size(self) -> int:
        """How many records have been booked."""
        return len(self.stations) + len(self.marks) + self._sight_count

    def own_line(self, remark: str) -> None:
        """Take a remark in which our own exports keep a crew line that their format has no place for."""
        if not remark.startswith(OWN_LINE):
            return
        from device.language.lookup import looked_up
        from device.language.parser import parse
        from drivers.profiles import load_catalogue

        command = parse(remark.removeprefix(OWN_LINE), Units())
        command = command and looked_up(command, load_catalogue())
        if not isinstance(command, SetJob | SetPrecision | SetPoint | SetUp | Hold):
            raise unknown()
        if isinstance(command, SetPoint):
            quality = {"sigma": command.sigma, "sigma_h": command.sigma_h}
            self.qualities[command.name] = quality | {"fix": command.fix, "pdop": command.pdop}
        elif isinstance(command, SetUp):
            self.station.orientation = command.orientation
        elif isinstance(command, SetPrecision) and self.stations:
            stated = {key: value for key, value in asdict(command).items() if isinstance(value, float)}
            self.sigmas = self.sigmas | stated
        else:
            self.others.append(command)
        self.is_own = True

    def mark_failed(self, name: str) -> None:
        """Keep the mark of a failed check that one of our own exports gave a point."""
        self.failed.append(name)
        self.notes.append(failure_remark(name, self.file, self.line))

    def drop(self, sight: Sight, cause: str) -> None:
        """Keep a sight in the book but out of the computations, and say why."""
        sight.fault = cause
        words = UserMessage(
            "the shot to {name} is kept but dropped, as {cause}", name=sight.name, cause=cause
        )
        self.note(words, sight.line, point=sight.name)

    def _real_height(self, name: str, h: float | None) -> float | None:
        if not is_placeholder(h, self.lengths or "m"):
            return h
        if name:
            self.notes.append(placeholder_remark(name, self.file, self.line))
        else:
            self.note(UserMessage("the height of the station is a placeholder, and is left out"))
        return None

    def _real_length(self, height: float | None) -> float | None:
        if height is None or abs(height) < _TALLEST:
            return height
        self.note(UserMessage("the instrument or target height is a placeholder, and is left out"))
        return None

    def keyed_again(self, name: str) -> bool | None:
        """For a record that stores a point: True where it takes the place of given coordinates."""
        return name.strip() in self._given or None

    def set_scale(self, text: str) -> None:
        """Set the factor by which the controller scaled its distances to the grid."""
        scale = self.number(text) or 1.0
        if not 0.99 < scale < 1.01:
            raise InputError(UserMessage("{text} is no grid scale factor", text=text.strip()))
        self.scale = scale

    @property
    def station(self) -> Station:
        """The setup in hand. Where the file has given none, one is implied."""
        return self.stations[-1] if self.stations else self.set_up("", implied=True)

    def sights(self) -> Iterator[Sight]:
        """The sights of all setups, in order."""
        return (sight for station in self.stations for sight in station.sights)

    def set_up(self, name: str, code: str = "", *, implied: bool = False) -> Station:
        """Begin a setup, at the place that the file last gave its name."""
        station = Station("", self.line, self.hi, unnamed=True, implied=implied)
        self.stations.append(station)
        self._awaiting = self._circle = None
        station.name, station.code, station.unnamed = _fit(name), _fit(code), not name.strip()
        station.place = self.places.get(station.name)
        station.keyed = False if station.name in self._measured else None
        return station

    def stand(self, e: float | None, n: float | None, h: float | None) -> None:
        """Give the setup in hand the coordinates that the instrument used."""
        station = self.station
        if e is not None and n is not None:
            station.place = Point(station.name, e, n, self._real_height(station.name, h), station.code)
            if station.name:
                self.places[station.name] = station.place

    def at(self, name: str) -> None:
        """Make sure that the instrument stands on `name`, which a shot gives as its station."""
        if name.strip() and (not self.stations or self.station.name != name.strip()):
            self.set_up(name, implied=True)

    def turn_circle(self) -> Station:
        """Go on at the same station with a circle that may have been set anew."""
        old = self.station
        if not old.sights:
            return old
        new = Station(old.name, self.line, self.hi, old.code, old.place, False, old.orientation)
        new.unnamed, new.implied = old.unnamed, True
        self.stations.append(new)
        return new

    def instrument_height(self, hi: float | None) -> None:
        """Set the height of the instrument, for the whole setup unless it has been used already."""
        self.hi = hi = self._real_length(hi)
        if self.stations and (self.station.hi is None or not any(s.ranged for s in self.station.sights)):
            self.station.hi = hi

    def target_height(self, text: str) -> None:
        """Set the height of the target. If it cannot be read, the one before does not stay in force."""
        self.ht = None
        self.ht = self.length(text)

    def backsight(self, name: str, bearing: float | None, circle: float | None) -> None:
        """Orient the setup. The sight to the backsight may be booked before this, after it, or not at all."""
        name, station = _fit(name), self.station
        circle = bearing if circle is None else circle
        if circle is None:
            return
        taken = (s for s in station.sights if s.name == name)
        if station.backsight or not any(abs(signed(s.direction - circle)) < SAME_READING for s in taken):
            station = self.turn_circle()
        station.backsight, self._circle = Backsight(name, bearing, circle), None
        station.orientation = None if bearing is None else bearing - circle

    def read_azimuths(self, azimuths: bool) -> None:
        """Say whether the next shot is booked by its azimuth or by the circle, which has another zero."""
        station = self.station
        if azimuths and station.orientation != 0:
            circle = station.orientation, station.backsight
            back, station = station.backsight, self.turn_circle()
            self._circle, station.orientation, station.backsight = circle, 0.0, None
            if back and back.bearing is not None:
                station.backsight = Backsight(back.name, back.bearing, back.bearing)
        elif not azimuths and self._circle:
            station = self.turn_circle()
            (station.orientation, station.backsight), self._circle = self._circle, None

    def shoot(self, name: str, hz: float | None, v: float | None = None, **more: float | None) -> Sight:
        """Book a pointing with the target height in force. `more` may hold sd, hd and the rise dh."""
        if hz is None:
            raise InputError(UserMessage("it has no horizontal reading"))
        sd, hd, dh = more.get("sd") or None, more.get("hd") or None, more.get("dh")
        if v is None and dh is not None and (hd or (sd and abs(dh) < sd)):
            v = math.atan2(hd, dh) if hd else math.acos(dh / (sd or 1))
        elif v is None and sd and hd:
            sd = None
        station, self.ht = self.station, self._real_length(self.ht)
        sight = Sight(_fit(name), hz, v, sd, None if sd else hd, self.ht, scale=self.scale, line=self.line)
        sight.sigmas = self.sigmas
        if self.hi is not None and station.hi is not None:
            sight.up = self.hi - station.hi
        station.sights.append(sight)
        self._sight_count += 1
        self._awaiting = sight if sight.ranged else None
        self._measured.update((station.name, sight.name) if sight.ranged else (station.name,))
        return sight

    def point(
        self,
        name: str,
        e: float | None,
        n: float | None,
        h: float | None,
        code: str = "",
        *,
        keyed: bool | None = None,
    ) -> Mark | None:
        """Book coordinates. Those of a point that has been measured are its result, unless `keyed`."""
        if (e is None) != (n is None) or (e is None and h is None):
            raise InputError(UserMessage("its coordinates are not complete"))
        point = Point(_fit(name), e, n, self._real_height(name.strip(), h), _fit(code))
        if self._awaiting and self._awaiting.name == point.name and not keyed and e is not None:
            self._awaiting.stored = point
        elif not point.name:
            raise InputError(UserMessage("the point has no name"))
        self._awaiting = None
        if not point.name or (point.e, point.h) == (None, None):
            return None
        given = point.name not in self._measured if keyed is None else keyed
        self.marks.append(Mark(point, self.line, given, ht=self.ht))
        if given:
            self._given.add(point.name)
        if e is not None:
            self.places[point.name] = point
        return self.marks[-1]


def _fit(name: str) -> str:
    check_name_length(name.strip())
    return name.strip()
