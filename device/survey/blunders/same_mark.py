"""One mark under two names, as when a crew closes a loop under the next free number.

Until the crew says `same`, such a traverse stays open and nothing checks it.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from device.model.book import Book, Shot
from device.model.commands import Same
from device.model.messages import CrewLine, Length, UserMessage
from device.model.text import quoted_if_spaced
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.quality.station_geometry import Plan
from device.survey.results import Position, TraverseResult

NEAR, NEAR_RATIO = 0.10, 1 / 5000
"""A new point so many metres from a mark, plus this share of the traverse's length, may be that mark."""
NEAR_IN_HEIGHT = 1.0
"""Metres. A wrong pole height must not hide the question, but a point on a wall above a mark is another."""
_SLACK = 2e-3
"""How far a level distance may be from that on the grid, as a share of it."""


def _plan(point: Position | None) -> Plan | None:
    return None if point is None or point.e is None or point.n is None else (point.e, point.n)


def _could_reach(shot: Shot, reaches: Sequence[float], near: float) -> bool:
    """Whether some mark is as far away as the shot went. It spares computing every detail's place."""
    if shot.along or shot.across:
        return True
    level = shot.horizontal or (shot.slope or 0.0) * abs(math.sin(shot.zenith or math.pi / 2))
    slack = near + _SLACK * level
    place = bisect_left(reaches, level - slack)
    return place < len(reaches) and reaches[place] <= level + slack


def _question(new: str, old: str, apart: float, book: Book) -> Check:
    reason = UserMessage(
        "{new} is {apart} from {old}. The same mark?",
        new=new,
        apart=Length(apart, book.settings.units),
        old=old,
    )
    names = " ".join(map(quoted_if_spaced, (new, old)))
    action = UserMessage("If so, {line} closes the traverse on it.", line=CrewLine(f"same {names}"))
    return Check(
        "same mark", Verdict.UNCHECKED, reason, action, apart, kind=CheckKind.NAME, remedy=(Same(new, old),)
    )


class _OpenEnd(NamedTuple):
    """An open traverse: how `near` a mark counts, its last setup, and that one's distance to each mark."""

    near: float
    setup: int | None
    reaches: list[float]
    questions: dict[str, Check]


class SameMarks:
    """What to ask of the traverses that are open in position or in angle, as their shots come in."""

    def __init__(
        self, book: Book, points: Mapping[str, Position], traverses: Sequence[TraverseResult]
    ) -> None:
        self._book, self._ends = book, list[_OpenEnd]()
        unclosed = [traverse for traverse in traverses if traverse.linear is None or traverse.angular is None]
        if not unclosed:
            return
        control = [book.mark(name) for name, point in book.points.items() if point.control]
        stations = [book.mark(setup.station) for setup in book.setups]
        self._marks = {name: place for name in (*control, *stations) if (place := _plan(points.get(name)))}
        last_setup = {station: index for index, station in enumerate(stations) if station in self._marks}
        for traverse in unclosed:
            here = self._marks.get(traverse.route[-1])
            reaches = sorted(math.dist(here, place) for place in self._marks.values()) if here else []
            end = _OpenEnd(
                NEAR + NEAR_RATIO * traverse.length, last_setup.get(traverse.route[-1]), reaches, {}
            )
            self._ends.append(end)
            for station in traverse.route[1:] if traverse.linear is None else ():
                self._compare(station, points, end)
        self.take(book.shots, points)

    @property
    def questions(self) -> tuple[Check, ...]:
        """In the order of the work."""
        asked: dict[str, Check] = {}
        for end in self._ends:
            for name, question in end.questions.items():
                asked.setdefault(name, question)
        return tuple(asked.values())

    def take(self, shots: Sequence[Shot], points: Mapping[str, Position]) -> None:
        """Look at the new points that were shot from an open end, at about the distance of a mark."""
        for end in self._ends:
            for shot in [shot for shot in shots if shot.setup == end.setup]:
                name = self._book.mark(shot.target)
                new = shot.role == "shot" and not shot.dropped and name not in self._marks
                if new and _could_reach(shot, end.reaches, end.near):
                    self._compare(name, points, end)

    def _compare(self, new: str, points: Mapping[str, Position], end: _OpenEnd) -> None:
        point = points.get(new)
        if point is None or point.control or (place := _plan(point)) is None:
            return
        older = takewhile(lambda name: name != new, self._marks)
        apart, old = min(
            ((math.dist(place, self._marks[name]), name) for name in older), default=(math.inf, "")
        )
        if apart > end.near:
            return
        height = points[old].h
        if point.h is None or height is None or abs(point.h - height) <= NEAR_IN_HEIGHT:
            end.questions.setdefault(new, _question(new, old, apart, self._book))
