"""Stations whose coordinates were typed only to get past the instrument's station screen."""

import cmath
import math
from collections.abc import Iterator, Mapping
from itertools import combinations

from device.model.points import Point
from device.model.units import METRES_PER
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Station
from drivers.files.fieldbooks.stored import level_distance

_GROSS, _GROSS_SHARE = 1.0, 0.02
_ANOTHER_PLACE = 1000.0
_MOST_STATIONS = 100
_SHORTEST_BASE = 1.0


def find_dummies(draft: Draft, points: Mapping[str, Point]) -> tuple[str, ...]:
    """The held stations on round figures that fit none of their distances to other held points.

    One such station may as well be a wrong number, which the diagnosis finds. So it takes two, or one that
    lies more than a kilometre out.
    """
    held = {
        name: complex(p.e, p.n)
        for name, p in points.items()
        if p.control and p.e is not None and p.n is not None
    }
    unit = METRES_PER[draft.lengths or "m"]
    stations = [station for station in draft.stations if station.name in held and station.sights]
    suspects = dict.fromkeys(station.name for station in stations if is_round(held[station.name] / unit))
    if not suspects:
        return ()
    lines = [
        (start, end, measured, abs(held[start] - held[end]))
        for start, end, measured in _lines(stations, held)
    ]
    for start, end, measured, given in lines:
        if abs(given - measured) <= _GROSS + _GROSS_SHARE * measured:
            suspects.pop(start, None)
            suspects.pop(end, None)
    gross = [line for line in lines if line[0] in suspects or line[1] in suspects]
    joined = {name for line in gross for name in line[:2]}
    dummies = [name for name in suspects if name in joined]
    ratios = [given / measured for _, _, measured, given in gross if measured]
    if len(set(ratios)) > 2 and 0 < max(ratios) < 1.02 * min(ratios):  # A wrong unit.
        return ()
    if len(dummies) < 2 and not any(given - measured > _ANOTHER_PLACE for _, _, measured, given in gross):
        return ()
    # With no other control, the first of them is as good an origin as any.
    return tuple(dummies if joined - set(dummies) else dummies[1:])


def is_round(place: complex) -> bool:
    """Hundreds, small whole numbers, or one whole number typed twice."""
    whole = abs(math.remainder(place.real, 1)) < 1e-4
    return (whole and abs(place.real - place.imag) < 1e-4) or all(
        abs(math.remainder(value, 100)) < 1e-4 or (abs(value) < 11 and abs(math.remainder(value, 1)) < 1e-4)
        for value in (place.real, place.imag)
    )


def _lines(stations: list[Station], held: Mapping[str, complex]) -> Iterator[tuple[str, str, float]]:
    """Each measured distance between held points: along a sight, or through two shared targets."""
    views = []
    for station in stations:
        ranged = (sight for sight in station.sights if level_distance(sight) and not sight.fault)
        view = {
            sight.name: cmath.rect(level_distance(sight), -sight.direction) for sight in ranged if sight.name
        }
        yield from ((station.name, name, abs(place)) for name, place in view.items() if name in held)
        views.append((station.name, view))
    for (start, first), (end, second) in combinations(views[:_MOST_STATIONS], 2):
        shared = sorted(first.keys() & second.keys() - held.keys())
        if start != end and len(shared) > 1:
            base, turned = (view[shared[-1]] - view[shared[0]] for view in (first, second))
            if abs(turned) > _SHORTEST_BASE and abs(abs(base) - abs(turned)) < 0.1:
                yield start, end, abs(first[shared[0]] - second[shared[0]] * base / turned)
