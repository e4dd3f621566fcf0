"""Points that are computed from others: the calls of a deed, and a set of them fitted onto found marks.

They are worked out from the job's present coordinates, so they follow the points that they start from.
Nothing measures them, so they are never control and never pass.
"""

import cmath
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.frame import Frame
from device.model.book import Book
from device.model.commands import Fit, Polar
from device.model.verdict import inherited, worst
from device.survey.results import Position


def _plan(point: Position | None) -> complex | None:
    """North plus i times east, so that a phase is a bearing."""
    return None if point is None or point.e is None or point.n is None else complex(point.n, point.e)


def _ground_per_grid(frame: Frame, start: complex, step: complex, height: float) -> float:
    """The ground length of one grid unit along a line, by Simpson's rule over its ends and middle."""
    places = [start, start + step / 2, start + step]
    stretch = frame.place(np.array([(place.imag, place.real, height) for place in places])).stretch
    direction = np.array([step.imag, step.real]) / abs(step)
    scales = np.linalg.norm(stretch[:, :2, :2] @ direction, axis=1)
    return float(scales @ (1, 4, 1)) / 6


def _polar(call: Polar, start: Position | None, height: float, frame: Frame) -> Position:
    origin = _plan(start)
    nowhere = Position(call.name, None, None, None, code=call.code)
    if start is None or origin is None:
        return nowhere
    step = cmath.rect(call.distance, call.bearing)
    if not call.grid:
        step /= _ground_per_grid(frame, origin, step, height)
    if not cmath.isfinite(step):  # beyond the edge of the grid
        return nowhere
    end = origin + step
    placed = replace(nowhere, e=end.imag, n=end.real, plan_95=start.plan_95)
    return placed.marked(inherited(start.verdict))


def _measured(book: Book) -> set[str]:
    """The marks that are control, or that were shot, stood on or occupied. Checks and stakes do not count."""
    names = {shot.target for shot in book.shots if shot.role not in ("check", "staked") and not shot.dropped}
    names.update(setup.station for setup in book.setups)
    names.update(fix.name for fix in book.occupations if not (fix.stake or fix.dropped))
    names.update(name for name, point in book.points.items() if point.control)
    return set(map(book.mark, names))


class ComputedPoints(Mapping[str, Position]):
    """The points of a job with its computed ones. A point that was measured keeps its measured place."""

    def __init__(self, points: Mapping[str, Position], book: Book, frame: Frame) -> None:
        self._points, self._book, self._frame = points, book, frame

    @cached_property
    def _computed(self) -> dict[str, Position]:
        book, computed = self._book, dict[str, Position]()
        fixed = {name for name in _measured(book) if _plan(self._points.get(name)) is not None}
        heights: dict[str, float] = {}

        def find(name: str) -> Position | None:
            mark = book.mark(name)
            return computed.get(mark) or self._points.get(mark)

        for record in book.constructions:
            if isinstance(record, Polar):
                start = find(record.from_)
                # A deed's corners have no heights, so each call stays at the height of the first.
                known = (
                    heights.get(record.from_, self._frame.height)
                    if start is None or start.h is None
                    else start.h
                )
                heights[record.name] = known
                moved = [_polar(replace(record, name=book.mark(record.name)), start, known, self._frame)]
                if stored := book.points.get(record.name):
                    moved = [replace(moved[0], h=stored.h, code=stored.code or record.code)]
            else:
                pairs = [
                    (find(corner), find(mark))
                    for corner, mark in zip(record.corners, record.marks, strict=True)
                ]
                moved = _fitted([point for point in map(find, record.points) if point], pairs)
            computed.update((point.name, point) for point in moved if point.name not in fixed)
        return computed

    def __getitem__(self, name: str) -> Position:
        return self._computed[name] if name in self._computed else self._points[name]

    def __iter__(self) -> Iterator[str]:
        yield from self._points
        yield from (name for name in self._computed if name not in self._points)

    def __len__(self) -> int:
        return len(self._points) + sum(name not in self._points for name in self._computed)


def _fitted(points: list[Position], pairs: list[tuple[Position | None, Position | None]]) -> list[Position]:
    """The least-squares shift and turn, with no change of scale (Helmert's formulae, in complex numbers)."""
    corners = [place for corner, _ in pairs if (place := _plan(corner)) is not None]
    marks = [place for _, mark in pairs if (place := _plan(mark)) is not None]
    if not len(corners) == len(marks) == len(pairs):  # left where they were, they would be staked wrongly
        return [replace(point, e=None, n=None) for point in points]
    corner_centre, mark_centre = sum(corners) / len(corners), sum(marks) / len(marks)
    moment = sum(
        (mark - mark_centre) * (corner - corner_centre).conjugate()
        for corner, mark in zip(corners, marks, strict=True)
    )
    turn = moment / abs(moment) if moment else 1
    verdict = inherited(worst(mark.verdict for _, mark in pairs if mark))
    moved = []
    for point in points:
        if (place := _plan(point)) is not None:
            place = mark_centre + (place - corner_centre) * turn
            moved.append(replace(point, e=place.imag, n=place.real).marked(verdict))
    return moved


def with_computed(points: Mapping[str, Position], book: Book, frame: Frame) -> Mapping[str, Position]:
    """The points, and those that the book computes from them."""
    return ComputedPoints(points, book, frame) if book.constructions else points


class Misfit(Struct, frozen=True):
    """The found mark minus the corner that was fitted onto it."""

    corner: str
    mark: str
    east: float
    north: float


def misfits(fit: Fit, points: Mapping[str, Position], book: Book) -> list[Misfit]:
    """What is left at each found mark that has coordinates."""
    left = []
    for corner, mark in zip(fit.corners, fit.marks, strict=True):
        computed, found = _plan(points.get(book.mark(corner))), _plan(points.get(book.mark(mark)))
        if computed is not None and found is not None:
            left.append(Misfit(corner, mark, (found - computed).imag, (found - computed).real))
    return left
