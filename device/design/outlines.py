"""A job's designs as a map shows them, and what a touch on that map picks."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from device.design.alignment import Centreline
from device.geodesy.cogo import Plan
from device.model.book import Book
from device.model.commands import SetAlignment, SetSurface, Stake

_TURN_OF_A_CHORD = 0.03
"""Radians. The chords of a curve then stay within a ten-thousandth of its radius."""


class Outline(NamedTuple):
    """A run of straight strokes. A surface has one for each side of its rim."""

    name: str
    layer: str
    places: tuple[Plan, ...]
    of_surface: bool = False

    def clearance(self, place: Plan) -> float:
        """The distance from a place to the nearest stroke."""
        return min(_from_stroke(place, start, end) for start, end in pairwise(self.places))


def _from_stroke(place: Plan, start: Plan, end: Plan) -> float:
    east, north = end.e - start.e, end.n - start.n
    share = ((place.e - start.e) * east + (place.n - start.n) * north) / (east**2 + north**2 or 1.0)
    share = min(max(share, 0.0), 1.0)
    return math.dist(place, (start.e + share * east, start.n + share * north))


def _trace(
    alignments: Mapping[str, Sequence[SetAlignment]], surfaces: Mapping[str, Sequence[SetSurface]]
) -> Iterator[Outline]:
    for name, records in alignments.items():
        places: list[Plan] = []
        for element in Centreline(records).elements:
            steps = element.steps(_TURN_OF_A_CHORD)
            places[-1:] = [element.place(element.length * step / steps) for step in range(steps + 1)]
        if places:
            yield Outline(name, records[0].layer, tuple(places))
    for name, pieces in surfaces.items():
        from device.design.surface import surface_of

        if not pieces[0].refused:
            yield from (Outline(name, name, side, of_surface=True) for side in surface_of(pieces).edges())


_latest: list[tuple[object, tuple[Outline, ...]]] = []


def outlines(book: Book) -> tuple[Outline, ...]:
    """What to draw of the book's designs. While they stay the same, so does this object."""
    designs = (book.alignments, book.surfaces)
    for known, traced in list(_latest):
        if known == designs:
            return traced
    traced = tuple(_trace(*designs))
    _latest[:] = [(designs, traced)]
    return traced


def _amid_an_element(line: Centreline, place: Plan, to_corner: float) -> bool:
    """Whether a touch is on the middle third of a line or arc, and clearly nearer to it than to any corner.

    A short one lies wholly within a finger's reach of its ends, and could otherwise never be picked.
    """
    chainage, offset = line.locate(place)
    thirds = (((2 * start + end) / 3, (start + 2 * end) / 3) for start, end in pairwise(line.joints))
    return 2 * abs(offset) < to_corner and any(low < chainage < high for low, high in thirds)


def pick(book: Book, e: float, n: float, reach: float) -> Stake | None:
    """What to stake for a touch at a place: a corner within `reach`, else a line, else the surface there."""
    place = Plan(e, n)
    clearances = {line.name: line.clearance(place) for line in outlines(book) if not line.of_surface}
    near = [name for name, clearance in clearances.items() if clearance <= reach]
    corners = []
    for name in near:
        line = Centreline(book.alignments[name])
        corners += [(math.dist(place, line.place(joint)), name, joint) for joint in line.joints]
    if near:
        nearest, (gap, name, chainage) = min(near, key=clearances.__getitem__), min(corners)
        if gap <= reach and not _amid_an_element(Centreline(book.alignments[nearest]), place, gap):
            return Stake(alignment=name, chainage=chainage)
        return Stake(alignment=nearest)
    for name, records in book.surfaces.items():
        from device.design.surface import surface_of

        if not records[0].refused and surface_of(records).height(place) is not None:
            return Stake(surface=name)
    return None
