"""How far a setup carries: the 95 % figures of its details, from their geometry alone, against the limits.

The errors of a polar point are propagated along, across and above its sight. The same sums serve arrays, for
all the details at once, and plain numbers, which are far quicker for the one that has just been shot.
"""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from types import ModuleType
from typing import TypeVar

import numpy as np

from device.adjust.matrices import Array
from device.adjust.statistics import LINEAR_95, factor_95
from device.geodesy.reductions import EARTH_RADIUS
from device.model.standards import Precision
from device.survey.reduction.pointings import Pointing, Sight, target_centring
from device.survey.results import OrientedStation

EARTH_DIAMETER = 2 * EARTH_RADIUS

PLAN, HEIGHT, ON_GRID = [0, 2], [1, 3], [2, 3]
"""Columns of `shares_of_limits`. The first two are against the station, and the last two against the grid."""

_TRIED_REACHES = np.geomspace(1.0, 20_000.0, 600)
_TRIED_BEARINGS = np.linspace(0.0, math.tau, 16, endpoint=False)
_DIGITS = 9
"""Shares that agree to so many decimals are equal, so that rounding never chooses the weakest detail."""

_Figure = TypeVar("_Figure", float, Array)


def _radius(along: _Figure, across: _Figure, both: _Figure, maths: ModuleType) -> _Figure:
    """The 95 % radius, from two variances and their covariance."""
    mean, swing = (along + across) / 2, maths.hypot((along - across) / 2, both)
    major: _Figure = maths.sqrt(mean + swing)
    minor: _Figure = maths.sqrt(abs(mean - swing))
    return major * factor_95(minor / (major + 1e-100))


def _shares(
    oriented: OrientedStation, sigmas: Sequence[_Figure], line: Sequence[_Figure], maths: ModuleType
) -> tuple[_Figure, ...]:
    """`sigmas` are as `_sigmas` gives them, and `line` as `_line` does. `maths` is `math` or `numpy`."""
    hz, v, d, ppm, centring, height = sigmas
    circle, zenith, slope, repeats, has_zenith = line
    outwards, upwards = maths.sin(zenith), maths.cos(zenith)
    level, rise, distance = slope * outwards, slope * upwards, d + ppm * 1e-6 * slope
    across = centring**2 + (hz * level) ** 2 / repeats
    along = centring**2 + ((distance * outwards) ** 2 + (v * rise) ** 2) / repeats
    up = height**2 + ((distance * upwards) ** 2 + (v * level) ** 2) / repeats
    up += (oriented.model.refraction * level**2 / EARTH_DIAMETER) ** 2

    # The station's e, n and orientation o move the point by (sin, cos, 0) along its sight, and by
    # (cos, -sin, level) across it.
    (ee, en, _, eo), (_, nn, _, no), (_, _, hh, _), (_, _, _, oo) = oriented.covariance
    sin, cos = maths.sin(circle + oriented.orientation), maths.cos(circle + oriented.orientation)
    east, north, turn = (
        ee * cos - en * sin + eo * level,
        en * cos - nn * sin + no * level,
        eo * cos - no * sin,
    )
    carried_along = ee * sin**2 + 2 * en * sin * cos + nn * cos**2
    carried_across = east * cos - north * sin + (turn + oo * level) * level
    tied = _radius(along + carried_along, across + carried_across, east * sin + north * cos, maths)

    purpose, height_factor = oriented.model.purpose, LINEAR_95 * oriented.levelled * has_zenith
    limit, tie_limit = purpose.limit or math.inf, purpose.tie_limit or math.inf
    return (
        _radius(along, across, 0.0 * along, maths) / limit,
        height_factor * maths.sqrt(up) / limit,
        tied / tie_limit,
        height_factor * maths.sqrt(up + max(hh, 0.0)) / tie_limit,
    )


def _sigmas(oriented: OrientedStation, precision: Precision) -> tuple[float, ...]:
    tested = oriented.model.widened(precision, paired=bool(oriented.errors.index))
    return tested.hz, tested.v, tested.d, tested.ppm, target_centring(tested), tested.height


def _longest(sight: Sight) -> Pointing:
    return sight[0] if sight[0].distance else max(sight, key=lambda aim: aim.distance or 0.0)


def _line(pointing: Pointing, repeats: int) -> tuple[float, ...]:
    """Direction, zenith angle, slope distance, count of pointings, and 1 where it gives a height."""
    if pointing.slope:
        return pointing.hz, pointing.zenith or 0.0, pointing.slope, repeats, bool(pointing.zenith)
    zenith = pointing.zenith or math.pi / 2
    slope = (pointing.horizontal or 0.0) / max(math.sin(zenith), 1e-3)
    return pointing.hz, zenith, slope, repeats, bool(pointing.zenith)


class Details:
    """Sights that have a place, and those of their facts that stay the same when their station moves."""

    def __init__(self, sights: Iterable[Sight]) -> None:
        self.sights = list(sights)

    @cached_property
    def setups(self) -> dict[str, int]:
        """By name: the setup that it was shot from."""
        return {sight[0].target: sight[0].shot.setup for sight in self.sights}

    @cached_property
    def lines(self) -> list[Array]:
        """Each figure of `_line`, by sight."""
        lines = [_line(_longest(sight), len(sight)) for sight in self.sights]
        return list(np.array(lines, dtype=np.float64).T.copy())

    @cached_property
    def precisions(self) -> tuple[list[Precision], list[int]]:
        """The distinct ones, and which of them each sight has."""
        every = [_longest(sight).shot.precision for sight in self.sights]
        distinct = {id(precision): precision for precision in every}
        numbers = {key: number for number, key in enumerate(distinct)}
        return list(distinct.values()), [numbers[id(precision)] for precision in every]


def shares_of_limits(oriented: OrientedStation, details: Details) -> Array:
    """The four 95 % figures of each sight, as shares of their limits."""
    if not details.sights or not oriented.model.ordinary:
        return np.zeros((len(details.sights), 4))
    precisions, numbers = details.precisions
    sigmas = np.array([_sigmas(oriented, precision) for precision in precisions])
    by_figure = sigmas[0].tolist() if len(precisions) == 1 else list(sigmas[numbers].T)
    return np.column_stack(_shares(oriented, by_figure, details.lines, np))


def largest_share(oriented: OrientedStation, sight: Sight) -> float:
    """The largest of one sight's `shares_of_limits`."""
    first = _longest(sight)
    return max(_shares(oriented, _sigmas(oriented, first.shot.precision), _line(first, len(sight)), math))


def weakest(shares: Array) -> tuple[int, int]:
    """The row and column of the largest share, or of the first among equals."""
    return divmod(int(shares.round(_DIGITS).argmax()), int(shares.shape[1]))


def is_weaker(share: float, than: float) -> bool:
    """Whether a later detail would be the `weakest` in place of an earlier one."""
    return round(share, _DIGITS) > round(than, _DIGITS)


@lru_cache(maxsize=8)
def carries(oriented: OrientedStation, precision: Precision) -> float:
    """How far a level shot can go from a setup, in any direction, and stay within the purpose's limits."""
    if not oriented.model.ordinary:
        return math.inf
    circle = _TRIED_BEARINGS[:, None] - oriented.orientation
    line = [circle, np.array(math.pi / 2), _TRIED_REACHES, np.ones(1), np.ones(1)]
    shares = _shares(oriented, list(np.array([_sigmas(oriented, precision)]).T), line, np)
    beyond = (np.array(np.broadcast_arrays(*shares)) > 1).any(axis=(0, 1))
    within = _TRIED_REACHES[_TRIED_REACHES[beyond].min(initial=math.inf) > _TRIED_REACHES]
    return float(within.max(initial=0.0))
