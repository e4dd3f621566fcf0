"""The classical sums of a traverse, on the grid: misclosures, their sigmas and the compass rule.

Each quantity is carried as an array: its value, and then its gradient by every independent error of
unit size. The same sums so give the misclosures and their covariance.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from device.adjust.frame import Frame
from device.adjust.matrices import Array
from device.adjust.sights import expected
from device.model.angles import bearing, signed
from device.survey.reduction.pointings import Sight, shared_centring, target_centring
from device.survey.reduction.reach import EARTH_DIAMETER
from device.survey.reduction.rounds import mean_of
from device.survey.results import InstrumentErrors
from device.survey.traverse.routes import Fans, Route

_SLIP = 0.005
"""The angular misclosure from which a traverse is too bent for linear theory to place the blunder."""


class Mark(Struct, frozen=True):
    """A place. `h` only stands in unless `levelled`; the sigmas are those of a known point."""

    e: float
    n: float
    h: float
    levelled: bool
    sigma_plan: float = 0.0
    sigma_h: float = 0.0


class Misclosures(Struct, frozen=True):
    """Computed minus known, each as a value with its gradient. `angles` counts those that close."""

    length: float
    angles: int = 0
    angular: Array | None = None
    plan: Array | None = None
    height: Array | None = None
    compass: tuple[tuple[str, float, float, float | None], ...] = ()
    slip: str | None = None


class _Sparse(NamedTuple):
    """A quantity of one sight, which few errors touch: only those `places` of its array are kept."""

    value: float
    places: list[int]
    gradient: list[float]


class _Reduced(NamedTuple):
    direction: _Sparse
    distance: _Sparse | None
    rise: _Sparse | None


_Term = tuple[int, _Sparse]
"""A quantity with its sign."""


class _Bearings(NamedTuple):
    legs: Array
    misclosure: Array | None
    angles: int
    spread: Array
    """What was taken off each leg."""
    oriented: bool


def _together(directions: Sequence[float]) -> list[float]:
    """Directions, each within half a turn of the first."""
    return [directions[0] + signed(direction - directions[0]) for direction in directions]


class _Sums:
    def __init__(
        self,
        route: Route,
        fans: Fans,
        marks: Mapping[str, Mark],
        frame: Frame,
        errors: Mapping[int, InstrumentErrors],
        refraction_sigmas: Mapping[int, float],
    ) -> None:
        self.route, self.fans, self.marks = route, fans, marks
        self._refraction_sigmas = refraction_sigmas
        names = set(route.names)
        sights = [
            sight
            for station in fans.stations.values()
            if station.name in names
            for sight in station.sights
            if sight[0].target in marks
        ]
        setups = {sight[0].shot.setup for sight in sights}
        sources = 2 * len(sights) + len(setups) + len(setups & refraction_sigmas.keys())
        sources += len(route.known & marks.keys())
        self._size = 1 + 3 * sources
        self._sources: dict[Hashable, int] = {}
        stations = [fans.stations[sight[0].shot.setup] for sight in sights]
        ends = [
            (marks[station.name], marks[sight[0].target])
            for station, sight in zip(stations, sights, strict=True)
        ]
        starts, targets = ([(mark.e, mark.n, mark.h) for mark in side] for side in zip(*ends, strict=True))
        seen = expected(
            frame,
            starts,
            targets,
            [station.setup.hi or 0.0 for station in stations],
            [sight[0].ht for sight in sights],
        )
        readings = zip(
            *(part.tolist() for part in (seen.direction, seen.zenith, seen.slope, seen.horizontal)),
            strict=True,
        )
        self._sights = {
            sight[0].shot.id: self._reduce(sight, *pair, reading, errors[sight[0].shot.setup])
            for sight, pair, reading in zip(sights, ends, readings, strict=True)
        }

    def _sparse(self, value: float, *sources: tuple[Hashable, Sequence[float]]) -> _Sparse:
        """A value that moves by the given amounts with each of some sources' three errors."""
        quantity = _Sparse(value, [], [])
        for source, gradient in sources:
            first = self._sources.setdefault(source, 1 + 3 * len(self._sources))
            quantity.places.extend((first, first + 1, first + 2))
            quantity.gradient.extend(gradient)
        return quantity

    def _mean(self, values: Sequence[float], terms: Iterable[_Term]) -> Array:
        """The mean of some values, which are sums of these terms."""
        places, amounts = [0], [sum(values)]
        for sign, term in terms:
            places += term.places
            amounts += term.gradient if sign > 0 else [-amount for amount in term.gradient]
        shares = np.array(amounts) / len(values)
        return np.asarray(np.bincount(places, shares, self._size), dtype=np.float64)

    def _with(self, value: float, *sources: tuple[Hashable, Sequence[float]]) -> Array:
        return self._mean([value], [(1, self._sparse(value, *sources))])

    def _reduce(
        self, sight: Sight, start: Mark, end: Mark, reading: Sequence[float], errors: InstrumentErrors
    ) -> _Reduced:
        """A sight on the grid: what the coordinates give, plus what was read less what they would read."""
        mean, shot = mean_of(sight, errors), sight[0].shot
        direction, zenith, slope, horizontal = (max(value, 1e-9) for value in reading)
        east, north = end.e - start.e, end.n - start.n
        grid, towards = max(math.hypot(east, north), 1e-9), bearing(east, north)
        read = zenith if mean.zenith is None else mean.zenith
        sin, cos = max(math.sin(read), 1e-9), math.cos(read)
        level = (
            mean.slope * sin
            if mean.slope
            else (mean.horizontal or horizontal) * slope * math.sin(zenith) / horizontal
        )
        distance, ranged = level * grid / (slope * math.sin(zenith)), bool(mean.slope or mean.horizontal)
        hz_grid = mean.hz + signed(towards - direction)
        if not self.route.closed:  # only its length is wanted, so no error is carried
            return _Reduced(_Sparse(hz_grid, [], []), _Sparse(distance, [], []) if ranged else None, None)
        hz, v, d = (math.sqrt(variance / len(sight)) for variance in sight[0].repeat_variances)
        centring, height = shot.precision.centring, shot.precision.height
        shared = shared_centring(shot.precision) if sight[0].distance else target_centring(shot.precision)

        def measured(value: float, own: Sequence[float], e: float, n: float, h: float) -> _Sparse:
            sources: list[tuple[Hashable, Sequence[float]]] = [
                (("read", shot.id), own),
                (("target", shot.id), (e * shared, n * shared, h * height)),
                (shot.setup, (-e * centring, -n * centring, -h * height)),
            ]
            if h and shot.setup in self._refraction_sigmas:
                bent = self._refraction_sigmas[shot.setup] * level**2 / EARTH_DIAMETER
                sources.append((("refraction", shot.setup), (0.0, 0.0, bent)))
            return self._sparse(value, *sources)

        rise = end.h - start.h + level * cos / sin - slope * math.cos(zenith)
        return _Reduced(
            measured(hz_grid, (hz, 0, 0), north / grid**2, -east / grid**2, 0),
            measured(distance, (0, v * level * cos / sin, d), east / grid, north / grid, 0)
            if ranged
            else None,
            None if mean.zenith is None else measured(rise, (0, -v * level, d * cos), 0, 0, 1),
        )

    def known(self, name: str) -> Array:
        """The e, n and h of a known point, as three rows."""
        mark = self.marks[name]
        sigmas = np.diag([mark.sigma_plan, mark.sigma_plan, mark.sigma_h]).tolist()
        return np.array(
            [
                self._with(value, (name, row))
                for value, row in zip((mark.e, mark.n, mark.h), sigmas, strict=True)
            ]
        )

    def angle(self, station: str, back: str, ahead: str) -> Array | None:
        angles = [
            [(sign, self._sights[sight[0].shot.id].direction) for sight, sign in terms]
            for terms in self.fans.angles(station, back, ahead)
            if all(sight[0].shot.id in self._sights for sight, _ in terms)
        ]
        sums = [sum(sign * direction.value for sign, direction in terms) for terms in angles]
        return self._mean(_together(sums), chain.from_iterable(angles)) if angles else None

    def _along(self, start: str, end: str) -> Iterator[tuple[int, _Reduced]]:
        """The sights of a leg, with 1 for those ahead and -1 for those back."""
        for sight in self.fans.legs[start][end]:
            if (reduced := self._sights.get(sight[0].shot.id)) is not None:
                yield 1 if sight[0].target == end else -1, reduced

    def length(self, start: str, end: str) -> float:
        """The mean distance alone."""
        return fmean([sight.distance.value for _, sight in self._along(start, end) if sight.distance])

    def leg(self, start: str, end: str) -> tuple[Array, Array | None]:
        """The mean distance and rise, from both ends."""
        sights = list(self._along(start, end))
        distances = [(1, sight.distance) for _, sight in sights if sight.distance]
        rises = [(sign, sight.rise) for sign, sight in sights if sight.rise]
        return (
            self._mean([distance.value for _, distance in distances], distances),
            self._mean([sign * rise.value for sign, rise in rises], rises) if rises else None,
        )

    def oriented(self, station: str, target: str) -> Array | None:
        """The bearing of a line from a known station's sights to known points, weighted by distance."""
        bearings, weights = [], []
        for name in self.fans.seen_from(station):
            if name in self.route.known and name in self.marks and name != target:
                east, north, _ = self.known(name) - self.known(station)
                reach = math.hypot(east[0], north[0])
                if reach and (angle := self.angle(station, name, target)) is not None:
                    towards = (north[0] * east - east[0] * north) / reach**2
                    towards[0] = bearing(east[0], north[0])
                    bearings.append(towards + angle)
                    weights.append(reach)
        if not bearings:
            return None
        stacked = np.array(bearings)
        stacked[:, 0] = _together(stacked[:, 0].tolist())
        return np.asarray(np.array(weights) @ stacked / sum(weights))

    def bearings(self) -> _Bearings:
        """The bearing of each leg, with the angular misclosure spread equally over the angles."""
        names, half = self.route.names, self._with(math.pi)
        start, end = self.oriented(names[0], names[1]), self.oriented(names[-1], names[-2])
        turns = [self.angle(names[i], names[i - 1], names[i + 1]) for i in range(1, len(names) - 1)]
        turned = np.array([self._with(0.0), *(half + turn for turn in turns if turn is not None)])
        for leg in range(1, len(turned)):  # several times as quick as cumsum down the columns
            turned[leg] += turned[leg - 1]
        loop, steps = names[0] == names[-1], np.arange(len(turned))
        corner = self.angle(names[0], names[-2], names[1]) if loop else None
        angular, count = None, 0
        if corner is not None:
            angular, count = turned[-1] + half + corner, len(turned)
        elif start is not None and end is not None:
            angular, count, steps = start + turned[-1] + half - end, len(turned) + 1, steps + 1
        if angular is not None:
            angular[0] = signed(angular[0])
            turned -= np.outer(steps / count, angular)
        if start is None and end is not None:
            start = end - half - turned[-1]
        first, second = self.marks[names[0]], self.marks[names[1]]
        zero = self._with(bearing(second.e - first.e, second.n - first.n)) if start is None else start
        spread = steps * (0.0 if angular is None else angular[0] / count)
        return _Bearings(turned + zero, angular, count, spread, loop or start is not None)


def _chord(bearings: Array, distances: Array) -> Array:
    """The east and north of all the legs together."""
    sin, cos, lengths = np.sin(bearings[:, 0]), np.cos(bearings[:, 0]), distances[:, 0]
    turning = np.array([lengths * cos, -lengths * sin]) @ bearings
    turning[:, 0] = 0.0
    return np.asarray(np.array([sin, cos]) @ distances + turning)


def _pivot(legs: NDArray[np.complex128], chord: complex, angle: float) -> int:
    """The station about which turning the rest of the legs back by `angle` brings them nearest `chord`."""
    stations = np.append(0, np.cumsum(legs))
    return int(np.abs(stations + (stations[-1] - stations) * np.exp(-1j * angle) - chord).argmin())


def _hinge(legs: NDArray[np.complex128], chord: complex) -> int:
    """With no closing angle: the station about which the legs before or after it can swing onto `chord`."""
    stations = np.append(0, np.cumsum(legs))
    ahead, behind = stations[-1] - stations[:-1], stations[1:]
    forward = np.abs(np.abs(ahead) - np.abs(chord - stations[:-1]))
    backward = np.abs(np.abs(behind) - np.abs(chord - stations[-1] + behind))
    return int(forward.argmin() if forward.min() <= backward.min() else backward.argmin() + 1)


def misclosures_of(
    route: Route,
    fans: Fans,
    marks: Mapping[str, Mark],
    frame: Frame,
    errors: Mapping[int, InstrumentErrors],
    refraction_sigmas: Mapping[int, float],
) -> Misclosures:
    """Work a route. `marks` hold the known points as known, and the others to a metre or so."""
    sums, names = _Sums(route, fans, marks, frame, errors, refraction_sigmas), route.names
    length = sum(sums.length(*pair) for pair in pairwise(names))
    if not route.closed:
        return Misclosures(length)
    legs = [sums.leg(*pair) for pair in pairwise(names)]
    distances = np.array([distance for distance, _ in legs])
    bearings, angular, count, taken, oriented = sums.bearings()
    start, end = sums.known(names[0]), sums.known(names[-1])
    if not oriented:
        # Turned to fit, a link without any orientation is tested only along its chord.
        (east, north), (to_east, to_north) = _chord(bearings, distances), (end - start)[:2]
        swing = (north[0] * (to_east - east) - east[0] * (to_north - north)) / (east[0] ** 2 + north[0] ** 2)
        swing[0] = bearing(to_east[0], to_north[0]) - bearing(east[0], north[0])
        bearings = bearings + swing
    plan, shares = start[:2] + _chord(bearings, distances) - end[:2], np.cumsum(distances[:, 0]) / length
    height, heights = None, [None] * len(legs)
    rises = [rise for _, rise in legs if rise is not None]
    if len(rises) == len(legs) and (
        names[0] == names[-1] or (marks[names[0]].levelled and marks[names[-1]].levelled)
    ):
        carried = start[2, 0] + np.cumsum([rise[0] for rise in rises])
        height = start[2] + sum(rises) - end[2]
        heights = (carried - shares * height[0]).tolist() if marks[names[0]].levelled else heights
    legs_on_grid = distances[:, :1] * np.hstack([np.sin(bearings[:, :1]), np.cos(bearings[:, :1])])
    spread = (start[:2, 0] + np.cumsum(legs_on_grid, axis=0) - np.outer(shares, plan[:, 0])).tolist()
    compass = [
        (name, e, n, h)
        for name, (e, n), h in zip(names[1:], spread, heights, strict=True)
        if name not in route.known
    ]
    slip, chord = None, complex(end[1, 0] - start[1, 0], end[0, 0] - start[0, 0])
    steps = distances[:, 0] * np.exp(1j * (bearings[:, 0] + taken))
    if angular is not None and abs(angular[0]) > _SLIP:
        slip = names[_pivot(steps, chord, angular[0])]
    elif angular is None and oriented and math.hypot(*plan[:, 0]) > _SLIP * length:
        slip = names[_hinge(steps, chord)]
    return Misclosures(length, count, angular, plan, height, tuple(compass), slip)
