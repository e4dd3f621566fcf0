"""Detail points: each is seen from one setup only, so it is computed by polar, and only when asked for."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from device.adjust.matrices import Array
from device.adjust.sights import polar, slope_from_horizontal
from device.adjust.statistics import LINEAR_95, ellipse, radius_95
from device.model.errors import InputError
from device.model.verdict import Verdict, worst
from device.survey.reduction.pointings import Pointing, Sight, shared_centring
from device.survey.reduction.reach import EARTH_DIAMETER, HEIGHT, PLAN, Details, shares_of_limits
from device.survey.reduction.rounds import mean_of
from device.survey.results import OrientedStation, Position

_AT_ONCE = 500
"""So many details are computed together: enough to pay for the arrays, and too few to be waited for."""


def leads_somewhere(pointing: Pointing) -> bool:
    """A slope distance needs a zenith angle, and a level one a sight that is not plumb."""
    if pointing.slope and pointing.zenith is not None:
        return True
    return bool(pointing.horizontal) and (pointing.zenith is None or math.sin(pointing.zenith) > 1e-3)


def has_place(sight: Sight) -> bool:
    """Whether a sight leads to a point."""
    return any(map(leads_somewhere, sight))


class _Polar(NamedTuple):
    """One entry a sight."""

    places: Array
    covariances: Array
    offsets: Array
    """What the station's `offset` does to each place."""


def _polar(oriented: OrientedStation, sights: Sequence[Sight]) -> _Polar:
    means = [mean_of(sight, oriented.errors) for sight in sights]
    hz, zenith, slope, horizontal = np.array(
        [(mean.hz, mean.zenith, mean.slope, mean.horizontal) for mean in means], dtype=np.float64
    ).T
    levelled = np.isfinite(zenith) & oriented.levelled
    zenith = np.nan_to_num(zenith, nan=math.pi / 2).clip(1e-9, math.pi - 1e-9)
    station, towards = (oriented.e, oriented.n, oriented.h), hz + oriented.orientation
    if np.isnan(slope).any():
        slope = np.where(
            np.isnan(slope), slope_from_horizontal(oriented.frame, station, horizontal, zenith), slope
        )
    places = polar(
        oriented.frame, station, towards, zenith, slope, oriented.hi, [sight[0].ht for sight in sights]
    )
    places[~levelled, 2] = np.nan

    # The gradients of (e, n, h): by direction, zenith angle and distance, and by the station's four values.
    sin, cos, up, out = np.sin(towards), np.cos(towards), np.cos(zenith), np.sin(zenith)
    sideways = np.array([cos, -sin, np.zeros(len(hz))]) * slope * out
    by_reading = np.array(
        [sideways, np.array([sin * up, cos * up, -out]) * slope, [sin * out, cos * out, up]]
    ).T
    by_station = np.concatenate([np.broadcast_to(np.eye(3), (len(hz), 3, 3)), sideways.T[..., None]], axis=2)

    paired = bool(oriented.errors.index)
    precisions = [oriented.model.widened(sight[0].shot.precision, paired=paired) for sight in sights]
    variances = [
        sight[0].repeat_variances_with(precision) for sight, precision in zip(sights, precisions, strict=True)
    ]
    readings = np.array(variances) / [[len(sight)] for sight in sights]
    target = (
        np.array([(shared_centring(precision), precision.height) for precision in precisions])[:, [0, 0, 1]]
        ** 2
    )
    target[:, 2] += (oriented.model.refraction * (slope * out) ** 2 / EARTH_DIAMETER) ** 2
    own = (by_reading * readings[:, None]) @ by_reading.mT + np.eye(3) * target[:, None]
    carried = by_station @ np.array(oriented.covariance) @ by_station.mT
    return _Polar(places, own + carried, by_station @ np.array(oriented.offset))


def shoot(oriented: OrientedStation, sights: Sequence[Sight]) -> tuple[Array, Array]:
    """The (e, n, h) of sights that have a place, with their covariances. `h` is NaN where it is not known."""
    found = _polar(oriented, sights)
    return found.places, found.covariances


def figures_95(
    covariance: Sequence[Sequence[float]], offset: Sequence[float] = (0.0, 0.0, 0.0)
) -> tuple[float, float]:
    """The radius in plan and half-width in height at 95 %, about a place `offset` from the likeliest."""
    (ee, en, _), (_, nn, _), (_, _, hh) = covariance
    east, north, up = offset
    spread = ellipse(ee + east * east, nn + north * north, en + east * north)
    return radius_95(spread), LINEAR_95 * math.sqrt(max(hh, 0.0) + up * up)


def positions_of(oriented: OrientedStation | None, sights: Sequence[Sight]) -> list[Position]:
    """The point that each sight leads to; it has no coordinates where none can be computed."""
    codes = [next((pointing.shot.code for pointing in sight if pointing.shot.code), "") for sight in sights]
    positions = [
        Position(sight[0].target, None, None, None, code=code)
        for sight, code in zip(sights, codes, strict=True)
    ]
    placed = [number for number, sight in enumerate(sights) if has_place(sight)]
    if oriented is None or not placed:
        return positions
    try:
        found = _polar(oriented, [sights[number] for number in placed])
    except InputError:  # beyond the edge of the geoid grid, which must cost no other point its place
        return positions if len(sights) == 1 else [positions_of(oriented, [sight])[0] for sight in sights]
    weak = shares_of_limits(oriented, Details(sights[number] for number in placed)) > 1
    flags = np.column_stack([weak[:, PLAN].any(axis=1), weak[:, HEIGHT].any(axis=1)])
    rows = zip(
        placed,
        found.places.tolist(),
        found.covariances.tolist(),
        found.offsets.tolist(),
        flags.tolist(),
        strict=True,
    )
    for number, (e, n, h), whole, offset, (weak_plan, weak_height) in rows:
        if not math.isfinite(e + n):
            continue
        levelled = math.isfinite(h)
        (ee, en, _), (_, nn, _), (_, _, hh) = whole
        plan = worst([oriented.plan_verdict, Verdict.WARN]) if weak_plan else oriented.plan_verdict
        height = worst([oriented.height_verdict, Verdict.WARN]) if weak_height else oriented.height_verdict
        plan_95, height_95 = figures_95(whole, offset)
        positions[number] = Position(
            positions[number].name,
            e,
            n,
            h if levelled else None,
            code=codes[number],
            verdict=worst([oriented.verdict, plan, height]),
            sigma_e=math.sqrt(ee),
            sigma_n=math.sqrt(nn),
            sigma_h=math.sqrt(hh) if levelled else None,
            ellipse=ellipse(ee, nn, en),
            plan_verdict=plan,
            height_verdict=height if levelled else Verdict.UNCHECKED,
            plan_95=plan_95,
            height_95=height_95 if levelled else None,
        )
    return positions


class Sheet:
    """Some detail sights of one setup. Assessments share a sheet for as long as it holds.

    It may grow. The first point that is asked for is computed alone, since often no other is wanted. Any
    later one is computed together with others that have no position yet.
    """

    def __init__(self, oriented: OrientedStation, sights: list[Sight]) -> None:
        self._oriented, self._sights = oriented, sights
        self._positions: dict[int, Position] = {}

    @cached_property
    def rows(self) -> dict[str, int]:
        """The place of each name among the sights."""
        return {sight[0].target: row for row, sight in enumerate(self._sights)}

    def add(self, sight: Sight) -> None:
        """Take in the sight to a new name."""
        rows = self.rows
        self._sights.append(sight)
        rows[sight[0].target] = len(rows)

    def names(self, count: int) -> Iterator[str]:
        """Those of the first `count` sights."""
        return (self._sights[row][0].target for row in range(count))

    def position(self, name: str) -> Position:
        """The point of one of its sights."""
        row = self.rows[name]
        if row not in self._positions:
            first = row - row % _AT_ONCE
            block = range(first, min(first + _AT_ONCE, len(self._sights)))
            wanted = [other for other in block if other not in self._positions] if self._positions else [row]
            found = positions_of(self._oriented, [self._sights[other] for other in wanted])
            self._positions.update(zip(wanted, found, strict=True))
        return self._positions[row]


class Places(Mapping[str, Position]):
    """Every point of a job. A detail takes the place of a stored point of its name.

    `setups` gives the setup of each detail, and `sheets` the sheet of each setup. The points that are on the
    `growing` sheet by now are details too.
    """

    def __init__(
        self,
        computed: Mapping[str, Position],
        setups: Mapping[str, int],
        sheets: Mapping[int, Sheet],
        growing: Sheet | None = None,
    ) -> None:
        self.computed, self._setups, self._sheets, self._growing = computed, setups, sheets, growing
        self._grown = len(growing.rows) if growing else 0
        self.detail_count = len(setups) + self._grown

    def grown(self, growing: Sheet | None) -> "Places":
        """The same, with all that is on a `growing` sheet by now."""
        return Places(self.computed, self._setups, self._sheets, growing)

    def _sheet_of(self, name: str) -> Sheet | None:
        if self._growing and self._growing.rows.get(name, self._grown) < self._grown:
            return self._growing
        return self._sheets[self._setups[name]] if name in self._setups else None

    def details(self) -> Iterator[str]:
        """The names of the detail points."""
        yield from self._setups
        yield from self._growing.names(self._grown) if self._growing else ()

    def __getitem__(self, name: str) -> Position:
        sheet = self._sheet_of(name)
        return self.computed[name] if sheet is None else sheet.position(name)

    def __contains__(self, name: object) -> bool:
        return name in self.computed or (isinstance(name, str) and self._sheet_of(name) is not None)

    def __iter__(self) -> Iterator[str]:
        yield from self.computed
        yield from (name for name in self.details() if name not in self.computed)

    def __len__(self) -> int:
        return self.detail_count + sum(self._sheet_of(name) is None for name in self.computed)
