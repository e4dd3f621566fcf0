"""Latitude and longitude from the times at which stars cross one zenith distance.

Each star gives  x·cos A + y·sin A + ρ + (z nominal − z computed) = v,  with x = dφ and y = cos φ·dλ. The
night's ρ absorbs refraction and the instrument's offset.
"""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array, Indices
from device.adjust.solution import Solution
from device.adjust.solver import AdjustmentError, solve
from device.adjust.statistics import chi_square_probability
from device.astro.earth_orientation import orientation_check
from device.astro.outliers import Weeded, weed
from device.astro.places import ROTATION, ObserverPosition, refraction
from device.astro.sightings import KEY_PRESS, TimedPointing, Track
from device.model.angles import ARCSECOND, DEGREE, signed
from device.model.commands import Sky
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.standards import Precision
from device.model.verdict import Check, Verdict, by_probability, worst

_LEAST_SCATTER = 0.2 * ARCSECOND
"""No night is steadier than this, for one star or from one night to the next."""

_LARGEST_OFFSET = DEGREE / 6
_FAR = 2 * DEGREE
_ADD_STARS = (
    UserMessage("Add stars in the north."),
    UserMessage("Add stars in the north-east."),
    UserMessage("Add stars in the east."),
    UserMessage("Add stars in the south-east."),
    UserMessage("Add stars in the south."),
    UserMessage("Add stars in the south-west."),
    UserMessage("Add stars in the west."),
    UserMessage("Add stars in the north-west."),
)


class StarResidual(Struct, frozen=True):
    """How one star fits its night: v of the equation above. One that fails is left out of the fit."""

    sighting: TimedPointing
    azimuth: float
    residual: float
    verdict: Verdict


class Sigmas(Struct, frozen=True):
    """Of a latitude, and of a longitude (not of arc)."""

    lat: float
    lon: float

    def plus(self, other: "Sigmas") -> "Sigmas":
        """With an independent error added."""
        return Sigmas(math.hypot(self.lat, other.lat), math.hypot(self.lon, other.lon))


class Night(Struct, frozen=True):
    """One night. `random` comes from the stars' scatter, `systematic` from the clock, UT1 and the pole."""

    site: ObserverPosition
    rho: float
    sigma_rho: float
    scatter: float
    random: Sigmas
    systematic: Sigmas
    stars: tuple[StarResidual, ...]
    checks: tuple[Check, ...]

    @property
    def sigma(self) -> Sigmas:
        """The whole uncertainty."""
        return self.random.plus(self.systematic)

    @property
    def count(self) -> int:
        """How many stars were used."""
        return sum(star.verdict is not Verdict.FAIL for star in self.stars)

    @property
    def verdict(self) -> Verdict:
        """The worst of its checks."""
        return worst(check.verdict for check in self.checks)


class AstroPosition(Struct, frozen=True):
    """One or more nights at a station. `checks` compare the nights; each night has its own besides."""

    site: ObserverPosition
    sigma: Sigmas
    nights: tuple[Night, ...]
    checks: tuple[Check, ...]

    @property
    def verdict(self) -> Verdict:
        """The worst of all checks."""
        return worst([*(night.verdict for night in self.nights), *(check.verdict for check in self.checks)])


class _Equations:
    """In the unknowns latitude, longitude, ρ and, where both faces were used, the index error."""

    def __init__(self, track: Track, near: ObserverPosition, sigma: float) -> None:
        self.track, self.sigma, self.start = track, sigma, np.array([near.lat, near.lon, 0.0, 0.0])
        read = np.array([sighting.zenith_distance for sighting in track.sightings], dtype=float)
        self.usual = float(np.median(read))
        self.nominal = read + np.array([refraction(zenith) for zenith in read]) - refraction(self.usual)
        self.faces = np.array([-1.0 if sighting.known_face == 2 else 1.0 for sighting in track.sightings])

    def linearise(self, unknowns: Array) -> tuple[Array, Array]:
        lat, lon, *offsets = unknowns
        azimuth, zenith = self.track.seen_from(ObserverPosition(lat, lon))
        columns = [np.cos(azimuth), np.sin(azimuth) * math.cos(lat), np.ones_like(zenith), self.faces]
        design = -np.column_stack(columns[: len(unknowns)])
        return design, self.nominal - zenith - design[:, 2:] @ offsets

    def fit(self, kept: Indices) -> Solution:
        def rows(unknowns: Array) -> tuple[Array, Array]:
            design, misclosures = self.linearise(unknowns)
            return design[kept], misclosures[kept]

        both_faces = np.ptp(self.faces[kept]) > 0
        return solve(rows, self.start[: 4 if both_faces else 3], np.full(len(kept), self.sigma))


def stars_needed(sightings: Sequence[TimedPointing]) -> int:
    """One more than the night has unknowns, so that it has a scatter."""
    return 5 if {1, 2} <= {sighting.known_face for sighting in sightings} else 4


def reduce_night(
    sightings: Sequence[TimedPointing], near: ObserverPosition, sky: Sky, precision: Precision | None = None
) -> Night:
    """Adjust one night. The sigmas come from its own scatter; `precision` only says what scatter is sound."""
    for sighting in sightings:
        if sighting.zenith is None:
            raise sighting.error(UserMessage("an equal-altitude sighting needs its zenith distance"))
    if (count := len(sightings)) < (needed := stars_needed(sightings)):
        raise sightings[-1].error(
            UserMessage(
                "too few sightings: a night needs {needed} stars, and has {count}", needed=needed, count=count
            )
        )
    track = Track(sightings, sky, near)
    sigma = math.hypot((precision or Precision()).v, KEY_PRESS * ROTATION * math.cos(near.lat))
    equations = _Equations(track, near, sigma)
    # If all the noise is in the timing, a star near the prime vertical has more than its share.
    speeds = np.abs(np.sin(track.seen_from(near)[0]))
    spread = np.maximum(speeds / max(math.sqrt(np.mean(speeds**2)), 1e-9), 1.0)
    try:
        weeded = weed(equations.fit, _LEAST_SCATTER / sigma, spread)
    except AdjustmentError:
        cause = UserMessage(
            "these stars fix no position: check their names and times, and spread them in azimuth"
        )
        raise sightings[-1].error(cause) from None
    return _night(equations, weeded, near)


def _night(equations: _Equations, weeded: Weeded, near: ObserverPosition) -> Night:
    track, solution = equations.track, weeded.solution
    lat, lon, rho = solution.estimates[:3].tolist()
    site = ObserverPosition(math.asin(math.sin(lat)), signed(lon + (math.pi if math.cos(lat) < 0 else 0.0)))
    azimuths, residuals = track.seen_from(site)[0], equations.linearise(solution.estimates)[1]
    stars = tuple(
        StarResidual(sighting, float(azimuths[i]), float(residuals[i]), weeded.verdict_on(i))
        for i, sighting in enumerate(track.sightings)
    )
    factor = math.sqrt(solution.test.variance_factor or 0.0)
    sigma_lat, sigma_lon, sigma_rho = (solution.sigmas[:3] * factor).tolist()
    scatter, pole = factor * equations.sigma, track.sigma_pole
    checks = (
        *weeded.checks(
            [star.sighting.title for star in stars],
            [UserMessage('{seconds:.1f}"', seconds=abs(star.residual) / ARCSECOND) for star in stars],
            UserMessage('{seconds:.2f}"', seconds=scatter / ARCSECOND),
        ),
        spread_check(azimuths[weeded.kept].tolist()),
        *_plausible(site, near, rho - refraction(equations.usual)),
        track.clock_check(UserMessage('the longitude by {seconds:.0f}"', seconds=ROTATION / ARCSECOND)),
        *track.limb_checks("16'"),
        orientation_check(track.orientations),
    )
    systematic = Sigmas(pole, math.hypot(ROTATION * track.sigma_time, pole * math.tan(site.lat)))
    return Night(site, rho, sigma_rho, scatter, Sigmas(sigma_lat, sigma_lon), systematic, stars, checks)


def spread_check(azimuths: Sequence[float]) -> Check:
    """Warn where half the horizon has no star, for then ρ and the position can stand in for each other."""
    ordered = sorted(azimuths)
    gap, start = max(
        (after - before, before)
        for before, after in zip(ordered, [*ordered[1:], ordered[0] + math.tau], strict=True)
    )
    if gap < math.pi:
        reason = UserMessage(
            "The widest gap between stars is {gap:.0f}° of azimuth (limit 180°).", gap=gap / DEGREE
        )
        return Check("spread", Verdict.PASS, reason, figure=gap, limit=math.pi)
    action = _ADD_STARS[round((start + gap / 2) / (math.pi / 4)) % 8]
    reason = UserMessage(
        "The stars are all on one side: {gap:.0f}° of azimuth hold none (limit 180°).", gap=gap / DEGREE
    )
    return Check("spread", Verdict.WARN, reason, action, gap, math.pi)


def _plausible(site: ObserverPosition, near: ObserverPosition, offset: float) -> list[Check]:
    checks = []
    if abs(offset) > _LARGEST_OFFSET:
        reason = UserMessage(
            "The stars stand {offset:.2f}° from the zenith distance given (limit 0.17°).",
            offset=abs(offset) / DEGREE,
        )
        verdict = Verdict.FAIL if abs(offset) > _FAR else Verdict.WARN
        action = UserMessage("Check that zenith distance and its unit, and the date.")
        checks.append(Check("rho", verdict, reason, action, abs(offset), _LARGEST_OFFSET))
    away = math.hypot(site.lat - near.lat, signed(site.lon - near.lon) * math.cos(site.lat))
    if away > _FAR:
        reason = UserMessage(
            "The result is {away:.1f}° from the rough position (limit 2°).", away=away / DEGREE
        )
        action = UserMessage("Check that position, the date and the time zone: one hour is 15° of longitude.")
        checks.append(Check("rough position", Verdict.WARN, reason, action, away, _FAR))
    return checks


def _combined(values: Array, sigmas: Array, counts: Array) -> tuple[float, float]:
    """The mean weighted by numbers of stars, and its sigma (Ben Hadj Salem 2020, equations 36 and 41)."""
    total = counts.sum()
    mean = counts @ values / total
    variance = (counts @ (values - mean) ** 2 + (counts * (counts - 1)) @ sigmas**2) / (total * (total - 1))
    return float(mean), math.sqrt(variance)


def combine_nights(nights: Sequence[Night]) -> AstroPosition:
    """One position from several nights. Their clocks' errors are taken to be alike, and are kept whole."""
    if not nights:
        raise InputError(UserMessage("too few sightings: there is no night of equal altitudes"))
    first, counts = nights[0].site, np.array([night.count for night in nights], dtype=float)
    offsets = np.array([(night.site.lat - first.lat, signed(night.site.lon - first.lon)) for night in nights])
    random = np.array([(night.random.lat, night.random.lon) for night in nights])
    systematic = np.array([(night.systematic.lat, night.systematic.lon) for night in nights])
    (lat, sigma_lat), (lon, sigma_lon) = (_combined(offsets[:, i], random[:, i], counts) for i in (0, 1))
    sigma = Sigmas(sigma_lat, sigma_lon).plus(Sigmas(*(counts @ systematic / counts.sum()).tolist()))
    checks = (_agreement(offsets, np.hypot(random, systematic)),) if len(nights) > 1 else ()
    return AstroPosition(
        ObserverPosition(first.lat + lat, signed(first.lon + lon)), sigma, tuple(nights), checks
    )


def _agreement(offsets: Array, sigmas: Array) -> Check:
    weights = 1 / (sigmas**2 + _LEAST_SCATTER**2)
    misfits = weights * (offsets - np.average(offsets, axis=0, weights=weights)) ** 2
    verdict = by_probability(chi_square_probability(float(misfits.sum()), offsets.size - 2))
    lat, lon = np.ptp(offsets, axis=0) / ARCSECOND
    if verdict is Verdict.PASS:
        reason = UserMessage(
            'The nights differ by up to {lat:.2f}" in latitude and {lon:.2f}" in longitude, as their '
            "sigmas allow.",
            lat=lat,
            lon=lon,
        )
        return Check("nights", verdict, reason)
    reason = UserMessage(
        'The nights differ by up to {lat:.2f}" in latitude and {lon:.2f}" in longitude: too much.',
        lat=lat,
        lon=lon,
    )
    night = int(misfits.sum(axis=1).argmax()) + 1
    action = UserMessage("Check the clock and the station of night {night}.", night=night)
    if len(offsets) == 2:
        action = UserMessage("Check the clock and the station of each night.")
    return Check("nights", verdict, reason, action)
