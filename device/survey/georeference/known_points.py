"""Which occupations stand on known points, and which of them a calibration rests on."""

import math
from collections import defaultdict
from collections.abc import Iterable

from msgspec import Struct

from device.geodesy.ellipsoid import WGS84
from device.model.book import Book, Occupation
from device.model.points import Point

AGREEMENT_SIGMAS = 4.0
"""Two occupations of one mark are averaged only if they agree within so many sigmas of their difference."""


class Occupied(Struct, frozen=True):
    """A point of the job, and some of the occupations on it."""

    point: Point
    occupations: tuple[Occupation, ...]


def given_points(book: Book) -> dict[str, Point]:
    """By mark. Of two names for one mark, control wins."""
    points = {book.mark(name): point for name, point in book.points.items() if not point.control}
    return points | {book.mark(name): point for name, point in book.points.items() if point.control}


def has_firm_fix(occupation: Occupation) -> bool:
    """Whether it was RTK fixed, or was typed and so is taken to have been."""
    return occupation.fix in (None, "fixed")


def is_on_its_mark(occupation: Occupation) -> bool:
    """Not if it is dropped, a stake, which stands near its point, or a hidden point beside the pole."""
    return not (occupation.dropped or occupation.stake or occupation.hidden)


def occupied_points(book: Book) -> dict[str, Occupied]:
    """The given points that the pole has stood on, by mark."""
    points, on_mark = given_points(book), defaultdict(list)
    for occupation in book.occupations:
        mark = book.mark(occupation.name)
        if mark in points and is_on_its_mark(occupation):
            on_mark[mark].append(occupation)
    return {mark: Occupied(points[mark], tuple(occupations)) for mark, occupations in on_mark.items()}


def _agree(first: Occupation, other: Occupation) -> bool:
    feet = [WGS84.geocentric(end.lat, end.lon, end.height - end.lift) for end in (first, other)]
    sigmas = (
        sigma
        for end in (first, other)
        for sigma in (end.sigma_e, end.sigma_n, end.sigma_h, end.precision.height)
    )
    return math.dist(*feet) <= AGREEMENT_SIGMAS * math.hypot(*sigmas)


def agreeing(occupations: Iterable[Occupation]) -> tuple[Occupation, ...]:
    """The first of one mark's occupations, and those others that agree with it."""
    first, *others = occupations
    return first, *(other for other in others if _agree(first, other))


def calibration_points(book: Book, occupied: dict[str, Occupied]) -> list[Occupied]:
    """Those that `calibrate` names or, where it names none, all the control; each with every occupation."""
    if named := {book.mark(name) for name in book.settings.calibration or ()}:
        return [found for mark, found in occupied.items() if mark in named]
    return [found for found in occupied.values() if found.point.control]


def common_points(book: Book, occupied: dict[str, Occupied]) -> list[Occupied]:
    """The calibration's points, each with the occupations that it rests on. All their others are checks.

    Those are a point's occupations before the `calibrate` line, of the last base period that has any. A point
    that had none joins by its first, if it was named or if the base is still the calibration's.
    """
    chosen = calibration_points(book, occupied)
    upto, common = book.settings.calibration_upto, []
    for found in chosen:
        if before := [occupation for occupation in found.occupations if occupation.number <= upto]:
            of_period = (occupation for occupation in before if occupation.base == before[-1].base)
            common.append(Occupied(found.point, agreeing(of_period)))
    periods = {found.occupations[0].base for found in common}
    later = [found for found in chosen if found.occupations[0].number > upto]
    for found in sorted(later, key=lambda found: found.occupations[0].number):
        first = found.occupations[0]
        periods = periods or {first.base}
        if book.settings.calibration or first.base in periods:
            common.append(Occupied(found.point, (first,)))
    return common
