"""An alignment in plan: the place of a chainage and offset, and the chainage and offset of a place."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from device.design.profile import Profile, Vertex
from device.geodesy.cogo import Plan, along_and_across, polar
from device.model.commands import SetAlignment
from device.model.errors import InputError
from device.model.messages import UserMessage

_GAUSS = (
    (0.0, 128 / 225),
    *((sign * 0.5384693101056831, 0.4786286704993665) for sign in (-1, 1)),
    *((sign * 0.9061798459386640, 0.2369268850561891) for sign in (-1, 1)),
)
"""Nodes and weights of five-point Gauss-Legendre quadrature (Abramowitz and Stegun, table 25.4)."""
_TURN_OF_A_STEP = 0.1
"""Radians. Over so little, the quadrature is exact to a nanometre, and a place has one foot at most."""
_RESOLUTION = 1e-7
_ROUNDING = 0.0005
"""A corner's chainage may be rounded down by this, and its offset is still square to the part after it."""


class Element(NamedTuple):
    """A straight, arc or clothoid from its start. Curvature is 1 / radius, and positive in a right turn."""

    e: float
    n: float
    bearing: float
    length: float
    curvature: float = 0.0
    end_curvature: float = 0.0

    def curvature_at(self, along: float) -> float:
        """The curvature at this distance from the start."""
        return self.curvature + (self.end_curvature - self.curvature) * along / self.length

    def bearing_at(self, along: float) -> float:
        """The bearing of the tangent at this distance from the start."""
        return self.bearing + along * (self.curvature + self.curvature_at(along)) / 2

    def steps(self, turn: float = _TURN_OF_A_STEP) -> int:
        """Into how many equal steps it must be cut, so that none turns by more than `turn`."""
        sharpest = max(abs(self.curvature), abs(self.end_curvature))
        return max(1, math.ceil(sharpest * self.length / turn))

    def place(self, along: float) -> Plan:
        """The place at this distance from the start."""
        if self.curvature == self.end_curvature:
            half_turn = along * self.curvature / 2
            chord = along * math.sin(half_turn) / half_turn if half_turn else along
            return polar(Plan(self.e, self.n), self.bearing + half_turn, chord)
        # The Fresnel integrals of the tangent, taken from the start, which need not be the inflection.
        steps = self.steps()
        half_step, east, north = along / steps / 2, 0.0, 0.0
        for step in range(steps):
            for node, weight in _GAUSS:
                bearing = self.bearing_at((2 * step + 1 + node) * half_step)
                east += weight * half_step * math.sin(bearing)
                north += weight * half_step * math.cos(bearing)
        return Plan(self.e + east, self.n + north)

    def seen_from(self, along: float, place: Plan) -> tuple[float, float]:
        """How far `place` lies ahead of the point at `along`, and to the right of it."""
        return along_and_across(self.place(along), self.bearing_at(along), place)

    def feet(self, place: Plan) -> Iterator[float]:
        """The distances along it at which it may come nearest to `place`: its ends, and each square foot."""
        yield from (0.0, self.length)
        steps = self.steps()
        cuts = [self.length * step / steps for step in range(steps + 1)]
        for low, high in pairwise(cuts):
            if self.seen_from(low, place)[0] >= 0 > self.seen_from(high, place)[0]:
                yield self._foot(place, low, high)

    def _foot(self, place: Plan, low: float, high: float) -> float:
        while high - low > _RESOLUTION:
            middle = (low + high) / 2
            low, high = (middle, high) if self.seen_from(middle, place)[0] >= 0 else (low, middle)
        return low


def _in_rows(figures: Sequence[float], width: int) -> Iterator[Sequence[float]]:
    return (figures[start : start + width] for start in range(0, len(figures), width))


class Centreline:
    """The geometry of the records of one alignment."""

    def __init__(self, records: Sequence[SetAlignment]) -> None:
        self.name = records[0].name
        self.elements = [Element(*row) for record in records for row in _in_rows(record.elements, 6)]
        self.profile = Profile([Vertex(*row) for record in records for row in _in_rows(record.profile, 5)])
        lengths = (element.length for element in self.elements)
        self.joints = list(accumulate(lengths, initial=records[0].chainage))
        """The chainages at which the elements begin, and that of the end."""

    @property
    def start(self) -> float:
        """The first chainage."""
        return self.joints[0]

    @property
    def end(self) -> float:
        """The last chainage."""
        return self.joints[-1]

    def place(self, chainage: float, offset: float = 0.0) -> Plan:
        """The place of a chainage and offset. Past either end, the tangent is produced."""
        ahead = chainage + (_ROUNDING if offset else _RESOLUTION)
        index = min(max(bisect_right(self.joints, ahead) - 1, 0), len(self.elements) - 1)
        element, along = self.elements[index], chainage - self.joints[index]
        within = min(max(along, 0.0), element.length)
        if offset * element.curvature_at(within) > 1 + _RESOLUTION:
            raise InputError(UserMessage("the offset reaches past the centre of the curve"), field="offset")
        return polar(element.place(within), element.bearing_at(within), along - within, offset)

    def locate(self, place: Plan) -> tuple[float, float]:
        """The chainage and offset of a place, from the nearest part of the alignment."""
        # No part of an element is nearer than its start less its length, so most are never searched.
        bounds = sorted(
            (math.dist(place, (element.e, element.n)) - element.length, index)
            for index, element in enumerate(self.elements)
        )
        nearest, index, along = math.inf, 0, 0.0
        for bound, candidate in bounds:
            if bound > nearest:
                break
            element = self.elements[candidate]
            for foot in element.feet(place):
                distance = math.dist(place, element.place(foot))
                if distance <= nearest:
                    nearest, index, along = distance, candidate, foot
        ahead, right = self.elements[index].seen_from(along, place)
        chainage = self.joints[index] + along
        if (chainage <= self.start and ahead < 0) or (chainage >= self.end and ahead > 0):
            return chainage + ahead, right
        if abs(ahead) > 10 * _RESOLUTION:  # Outside a corner, which is itself the nearest place.
            right = self._side_of_corner(index + (along > 0), place)
        return chainage, math.copysign(nearest, right)

    def _side_of_corner(self, joint: int, place: Plan) -> float:
        """Past a sharp corner, either element alone may put a place on the wrong side."""
        before, after = self.elements[joint - 1], self.elements[joint % len(self.elements)]
        return before.seen_from(before.length, place)[1] + after.seen_from(0.0, place)[1]
