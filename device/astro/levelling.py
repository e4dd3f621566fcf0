"""Astro-geodetic levelling: geoid heights from deflections of the vertical, by Helmert's relation.

Along a line of length D,  Nj − Ni = −(εi + εj)·D/2,  with a sigma of σε·D.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.matrices import Array, Sparse
from device.adjust.solution import Solution
from device.adjust.solver import solve_linear
from device.adjust.statistics import w_probability
from device.astro import mesh
from device.astro.laplace import Deflection, deflection_check
from device.geodesy.cogo import Plan, polar
from device.geodesy.ellipsoid import GRS80
from device.geodesy.geodesics import geodesic_between
from device.model.angles import ARCSECOND, circular_mean
from device.model.errors import InputError
from device.model.messages import Names, PluralMessage, UserMessage
from device.model.verdict import Check, Verdict, by_probability, is_bad, worst

_ONE_PLACE = 1.0
"""Metres within which two stations are one."""


class GeoidStation(Struct, frozen=True):
    """A geodetic position with its deflection, and its geoid height if that is held."""

    name: str
    lat: float
    lon: float
    deflection: Deflection
    held: float | None = None
    line: int | None = None


class Aims(Struct, frozen=True):
    """`sigma` is σε; `accuracy` is the σN wanted of one line, which limits its length."""

    sigma: float = 0.51 * ARCSECOND
    accuracy: float = 0.175

    @property
    def longest_line(self) -> float:
        """From σN = σε·D/√2."""
        return math.sqrt(2) * self.accuracy / self.sigma


class GeoidPoint(Struct, frozen=True):
    """An adjusted geoid height. `plan` is east and north of the middle of the stations, for a map."""

    station: GeoidStation
    plan: Plan
    n: float
    sigma: float


class GeoidLine(Struct, frozen=True):
    """A levelled line: the geoid's `rise` from start to end, and what the adjustment adds to it."""

    start: str
    end: str
    length: float
    rise: float
    sigma: float
    residual: float


class GeoidLoop(Struct, frozen=True):
    """The sum of the rises round a loop of lines."""

    route: tuple[str, ...]
    misclosure: float
    sigma: float
    verdict: Verdict


class Levelling(Struct, frozen=True):
    """The adjusted geoid. With no point held it is `free`, and its heights sum to zero."""

    points: tuple[GeoidPoint, ...]
    lines: tuple[GeoidLine, ...]
    loops: tuple[GeoidLoop, ...]
    contours: tuple[mesh.Contour, ...]
    interval: float
    free: bool
    dof: int
    variance_factor: float | None
    aims: Aims
    checks: tuple[Check, ...]
    left_out: tuple[GeoidStation, ...] = ()

    @classmethod
    def of_nothing(cls, aims: Aims) -> "Levelling":
        """Where too few stations are left to level."""
        return cls((), (), (), (), 0.0, free=False, dof=0, variance_factor=None, aims=aims, checks=())

    @property
    def verdict(self) -> Verdict:
        """The worst of its checks."""
        return worst(check.verdict for check in self.checks)


def level_geoid(
    stations: Sequence[GeoidStation], aims: Aims, given: Sequence[tuple[str, str]] = ()
) -> Levelling:
    """Adjust the lines `given`, or those of a triangulation. An impossible deflection stays out."""
    _check_distinct(stations)
    faults = {
        station.name: fault
        for station in stations
        if (fault := deflection_check(station.deflection, station.lat, station.name))
    }
    out = {name for name, fault in faults.items() if fault.verdict is Verdict.FAIL}
    kept = [station for station in stations if station.name not in out]
    lines = [line for line in given if out.isdisjoint(line)]
    result = Levelling.of_nothing(aims)
    if lines or not given:
        try:
            result = _level(kept, aims, lines)
        except InputError:  # what is left may be too few, or fall apart
            if not out:
                raise
    left_out = tuple(station for station in stations if station.name in out)
    return replace(result, checks=(*faults.values(), *result.checks), left_out=left_out)


def _level(stations: Sequence[GeoidStation], aims: Aims, given: Sequence[tuple[str, str]]) -> Levelling:
    places = _plans(stations)
    edges, triangles = mesh.triangulate(places)
    for i, j in edges:
        if math.dist(places[i], places[j]) < _ONE_PLACE:
            raise InputError(
                UserMessage(
                    "{first} and {second} are at one place", first=stations[i].name, second=stations[j].name
                ),
                line=stations[j].line,
            )
    edges = _named_edges(stations, given) if given else _within_limit(edges, places, aims.longest_line)
    _check_joined(stations, edges)
    lengths, rises = np.array([_levelled(stations[i], stations[j]) for i, j in edges]).T
    solution = _adjust(stations, edges, rises, lengths * aims.sigma)

    heights = [
        float(found) if station.held is None else station.held
        for station, found in zip(stations, solution.estimates, strict=True)
    ]
    points = tuple(
        GeoidPoint(station, places[i], heights[i], float(solution.sigmas[i]) if station.held is None else 0.0)
        for i, station in enumerate(stations)
    )
    lines = tuple(
        GeoidLine(stations[i].name, stations[j].name, length, rise, length * aims.sigma, residual)
        for (i, j), length, rise, residual in zip(
            edges, lengths.tolist(), rises.tolist(), solution.residuals.tolist(), strict=False
        )
    )
    loops = _loops([[stations[i].name for i in loop] for loop in mesh.loops(edges)], lines)
    interval = mesh.contour_interval(max(heights) - min(heights))
    return Levelling(
        points,
        lines,
        loops,
        tuple(mesh.contours(places, heights, triangles, interval)),
        interval,
        free=all(station.held is None for station in stations),
        dof=solution.dof,
        variance_factor=solution.test.variance_factor,
        aims=aims,
        checks=(_fit_check(solution), *_loop_checks(loops), *_length_checks(lines, aims)),
    )


def _plans(stations: Sequence[GeoidStation]) -> list[Plan]:
    """The stations on an azimuthal equidistant map about their middle."""
    if (count := len(stations)) < 2:
        raise InputError(
            UserMessage("too few points: levelling needs 2 with a deflection, and has {count}", count=count)
        )
    middle = (
        sum(station.lat for station in stations) / count,
        circular_mean(station.lon for station in stations),
    )
    rays = [geodesic_between(GRS80, middle, (station.lat, station.lon)) for station in stations]
    return [polar(Plan(0.0, 0.0), azimuth, length) for length, azimuth, _ in rays]


def _check_distinct(stations: Sequence[GeoidStation]) -> None:
    names: set[str] = set()
    places: dict[tuple[float, float], str] = {}
    for station in stations:
        if station.name in names:
            raise InputError(UserMessage("{name} is given twice", name=station.name), line=station.line)
        names.add(station.name)
        if (other := places.setdefault((station.lat, station.lon), station.name)) != station.name:
            raise InputError(
                UserMessage("{first} and {second} are at one place", first=other, second=station.name),
                line=station.line,
            )


def _named_edges(stations: Sequence[GeoidStation], given: Sequence[tuple[str, str]]) -> list[mesh.Edge]:
    index = {station.name: i for i, station in enumerate(stations)}
    edges: dict[frozenset[str], mesh.Edge] = {}
    for start, end in given:
        if start == end or start not in index or end not in index:
            raise InputError(
                UserMessage(
                    "the line from {start} to {end} does not join two of the points", start=start, end=end
                )
            )
        edges.setdefault(frozenset((start, end)), (index[start], index[end]))
    return list(edges.values())


def _within_limit(edges: Sequence[mesh.Edge], places: Sequence[Plan], limit: float) -> list[mesh.Edge]:
    """The lines up to `limit`, and the shortest of the rest that keep every point joined."""
    lengths = {(i, j): math.dist(places[i], places[j]) for i, j in edges}
    kept = [edge for edge in edges if lengths[edge] <= limit]
    graph = mesh.Graph(kept)
    for start, end in sorted(set(edges) - set(kept), key=lengths.__getitem__):
        if end not in graph.routes(start, end):
            graph.join((start, end))
            kept.append((start, end))
    return kept


def _check_joined(stations: Sequence[GeoidStation], edges: Sequence[mesh.Edge]) -> None:
    graph, reached = mesh.Graph(edges), set[int]()
    anchors = [i for i, station in enumerate(stations) if station.held is not None] or [edges[0][0]]
    for anchor in anchors:
        if anchor not in reached:
            reached.update(graph.routes(anchor))
    for i, station in enumerate(stations):
        if i not in reached:
            raise InputError(
                UserMessage(
                    "no chain of lines joins {name} to {other_name}",
                    name=station.name,
                    other_name=stations[anchors[0]].name,
                ),
                line=station.line,
            )


def _levelled(start: GeoidStation, end: GeoidStation) -> tuple[float, float]:
    length, leaving, reaching = geodesic_between(GRS80, (start.lat, start.lon), (end.lat, end.lon))
    return length, -(start.deflection.towards(leaving) + end.deflection.towards(reaching)) * length / 2


def _adjust(
    stations: Sequence[GeoidStation], edges: Sequence[mesh.Edge], rises: Array, sigmas: Array
) -> Solution:
    held = {i: station.held for i, station in enumerate(stations) if station.held is not None}
    count, total = len(edges), len(edges) + len(held)
    design = Sparse(
        np.concatenate([np.repeat(np.arange(count), 2), np.arange(count, total)]),
        np.array([*(point for edge in edges for point in edge), *held], dtype=np.intp),
        np.array([-1.0, 1.0] * count + [1.0] * len(held)),
        (total, len(stations)),
    )
    observed, sigmas = np.append(rises, list(held.values())), np.append(sigmas, np.zeros(len(held)))
    return solve_linear(design, observed, sigmas, datum=None if held else np.ones(len(stations), dtype=bool))


def _loops(routes: Sequence[Sequence[str]], lines: Sequence[GeoidLine]) -> tuple[GeoidLoop, ...]:
    legs = {(line.start, line.end): (line.rise, line.sigma) for line in lines}
    legs |= {(line.end, line.start): (-line.rise, line.sigma) for line in lines}
    loops = []
    for route in routes:
        rises, sigmas = zip(*(legs[leg] for leg in pairwise((*route, route[0]))), strict=True)
        misclosure, sigma = math.fsum(rises), math.hypot(*sigmas)
        verdict = by_probability(w_probability(misclosure / sigma, len(routes)))
        loops.append(GeoidLoop(tuple(route), misclosure, sigma, verdict))
    return tuple(loops)


def _fit_check(solution: Solution) -> Check:
    test = solution.test
    if test.variance_factor is None:
        reason = UserMessage("The lines close no loop.")
        action = UserMessage("Add a line that closes one, or hold a second point.")
        return Check("adjustment", Verdict.UNCHECKED, reason, action)
    verdict = by_probability(test.probability)
    reason = PluralMessage(
        "The variance factor is {variance_factor:.2f} at {count} degree of freedom.",
        "The variance factor is {variance_factor:.2f} at {count} degrees of freedom.",
        test.dof,
        variance_factor=test.variance_factor,
    )
    action = UserMessage("Check the held heights, and the signs of the deflections.")
    return Check("adjustment", verdict, reason, action if is_bad(verdict) else "", test.variance_factor)


def _loop_checks(loops: Sequence[GeoidLoop]) -> list[Check]:
    if not loops:
        return []
    loop = max(loops, key=lambda loop: abs(loop.misclosure) / loop.sigma)
    route = "-".join((*loop.route, loop.route[0]))
    reason = UserMessage(
        "The worst loop, {route}, misses by {misclosure:.3f} m (sigma {sigma:.3f} m).",
        route=route,
        misclosure=abs(loop.misclosure),
        sigma=loop.sigma,
    )
    action: str = ""
    if bad := [other for other in loops if other.verdict is not Verdict.PASS]:
        shares = Counter(name for other in bad for name in other.route)
        suspects = [name for name, count in shares.items() if count == max(shares.values())]
        points = Names(suspects, alternatives=True)
        action = UserMessage(
            "Check the deflection at {points}, or add points where the geoid is rough.", points=points
        )
    return [Check("loops", loop.verdict, reason, action, abs(loop.misclosure))]


def _length_checks(lines: Sequence[GeoidLine], aims: Aims) -> list[Check]:
    line, limit = max(lines, key=lambda line: line.length), aims.longest_line
    if line.length <= limit:
        return []
    reason = UserMessage(
        "Line {start}-{end} is {length:.1f} km long; the limit for {accuracy:.3f} m is {limit:.1f} km.",
        start=line.start,
        end=line.end,
        length=line.length / 1000,
        accuracy=aims.accuracy,
        limit=limit / 1000,
    )
    return [
        Check("line length", Verdict.WARN, reason, UserMessage("Add a point along it."), line.length, limit)
    ]
