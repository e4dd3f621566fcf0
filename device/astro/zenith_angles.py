"""What the zenith angles of an azimuth's sightings say of the clock.

An azimuth by hour angle takes the time on trust. But a body that moves in azimuth also rises or sinks, so a
wrong time leaves it above or below its computed height. The mean miss of each body is tested against all that
may soundly cause one: the readings, the index error, the air, the station's position and the clock's sigma.
"""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array
from device.adjust.statistics import chi_square_probability, w_probability
from device.astro.catalogue import SUN
from device.astro.clock_faults import clock_fault
from device.astro.laplace import USUAL_DEFLECTION
from device.astro.places import ROTATION, SUN_SEMIDIAMETER, ObserverPosition, refraction
from device.astro.sightings import KEY_PRESS, TimedPointing, Track, fine_angle
from device.model.angles import DEGREE, MGON
from device.model.messages import Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import FAIL_LEVEL, Check, CheckKind, Verdict, by_probability

_ANOTHER_BODY = DEGREE / 2
_AIR = 0.15
"""The share of mean refraction that is unknown, with neither temperature nor pressure measured."""
_INDEX_ERROR = 5 * MGON
_SUN_POINTING = 5 * MGON
_USEFUL_CLOCK = 60.0
"""Seconds. A body that hardly rises, such as a pole star, fixes the clock worse than this."""


class ClockError(Struct, frozen=True):
    """By how many seconds the times that were booked are later than those that the zenith angles imply."""

    seconds: float
    sigma: float


class _Misses:
    """Observed less computed zenith distances, with their covariance apart from the clock's share."""

    def __init__(self, track: Track, site: ObserverPosition, site_sigma: float, reading: float) -> None:
        read = [row for row, sighting in enumerate(track.sightings) if sighting.zenith is not None]
        self.sightings = [track.sightings[row] for row in read]
        azimuths, zeniths = (angles[read] for angles in track.seen_from(site))
        self.lifts = np.array([refraction(zenith) for zenith in zeniths])
        observed = np.array([sighting.zenith_distance for sighting in self.sightings], dtype=float)
        self.values = _to_the_centre(self.sightings, observed + self.lifts - zeniths)
        self.per_second = ROTATION * math.cos(site.lat) * np.sin(azimuths)
        """The miss that a time one second late leaves."""
        names = [sighting.name for sighting in self.sightings]
        self.bodies = {name: np.array([float(other == name) for other in names]) for name in names}
        pointing = [
            _SUN_POINTING if sighting.body == SUN else sighting.body.sigma for sighting in self.sightings
        ]
        self.sigmas = np.hypot(np.hypot(reading, pointing), KEY_PRESS * self.per_second)
        self.faces = np.array([-1.0 if sighting.known_face == 2 else 1.0 for sighting in self.sightings])
        position = math.hypot(site_sigma, USUAL_DEFLECTION)
        shared = (
            _INDEX_ERROR * self.faces,
            _AIR * self.lifts,
            position * np.cos(azimuths),
            position * np.sin(azimuths),
        )
        self.shared = np.column_stack(shared)

    def scatter(self) -> tuple[float, int]:
        """χ² about each body's own mean, with the index error free, and its degrees of freedom."""
        design = np.column_stack([*self.bodies.values(), self.faces]) / self.sigmas[:, None]
        fitted, _, rank, _ = np.linalg.lstsq(design, self.values / self.sigmas, rcond=1e-9)
        return float(np.sum((design @ fitted - self.values / self.sigmas) ** 2)), len(self.values) - int(rank)


def _to_the_centre(sightings: Sequence[TimedPointing], misses: Array) -> Array:
    """A Sun held in a corner of the hairs, above and below by turns, has a second limb on the level hair."""
    sideways = np.array([sighting.limb in ("left", "right") for sighting in sightings], dtype=bool)
    if not sideways.any() or abs(np.ptp(misses[sideways]) / 2 - SUN_SEMIDIAMETER) > SUN_SEMIDIAMETER / 8:
        return misses
    middle = (misses[sideways].max() + misses[sideways].min()) / 2
    return np.asarray(misses - sideways * np.sign(misses - middle) * SUN_SEMIDIAMETER)


def _estimate(pattern: Array, values: Array, sigmas: Array, shared: Array) -> tuple[float, float]:
    """The size and sigma of `pattern` in `values`, whose covariance is diag(sigmas²) + shared·sharedᵀ."""
    # Woodbury's identity gives the weights without a matrix as large as the series.
    weighted, scaled = pattern / sigmas**2, shared / sigmas[:, None] ** 2
    weights = weighted - scaled @ np.linalg.solve(
        np.eye(shared.shape[1]) + shared.T @ scaled, shared.T @ weighted
    )
    normal = max(float(weights @ pattern), 1e-30)
    return float(weights @ values) / normal, normal**-0.5


def judge_zenith_angles(
    track: Track, site: ObserverPosition, site_sigma: float, reading: float, units: Units
) -> tuple[list[Check], ClockError | None]:
    """The checks of the sightings that have a zenith angle, and the clock's error where they show it."""
    misses = _Misses(track, site, site_sigma, reading)
    if not misses.sightings:
        return [], None
    chi_square, dof = misses.scatter()
    # An observer who minds only the upright hair scatters more. The test then rests on that scatter.
    sigmas = misses.sigmas * math.sqrt(max(chi_square / dof, 1.0) if dof else 1.0)
    clock = ClockError(*_estimate(misses.per_second, misses.values, sigmas, misses.shared))
    implied = clock if clock.sigma < _USEFUL_CLOCK else None
    if stray := _another_body(misses, implied):
        return [stray], implied
    checks = [_height_check(misses, sigmas, track.sigma_time, implied, units)]
    if dof and chi_square_probability(chi_square, dof) < FAIL_LEVEL:
        scatter = fine_angle(math.sqrt(chi_square / dof) * float(misses.sigmas.mean()), units)
        reason = UserMessage(
            "The zenith angles scatter by {scatter}, which is more than their precision allows.",
            scatter=scatter,
        )
        action = UserMessage(
            "Look for a wrong zenith angle. Keep the body on both hairs, so that they check the clock."
        )
        checks.append(Check("zenith scatter", Verdict.WARN, reason, action, kind=CheckKind.STARS))
    return checks, implied


def _implication(clock: ClockError | None) -> str:
    if clock is None:
        return ""
    return UserMessage(
        "That implies a clock error of {seconds:+.1f} s ± {sigma:.1f} s.",
        seconds=clock.seconds,
        sigma=clock.sigma,
    )


def _another_body(misses: _Misses, clock: ClockError | None) -> Check | None:
    """A body that was far from its own height is another body, or was seen at another time."""
    worst = int(np.argmax(np.abs(misses.values)))
    miss, name = abs(float(misses.values[worst])), misses.sightings[worst].title
    if miss <= _ANOTHER_BODY:
        return None
    reason = UserMessage(
        "{name} was sighted {miss:.1f}° from its own height (limit 0.5°).", name=name, miss=miss / DEGREE
    )
    action = UserMessage("Check the star's name, the time and its zone, and the position.")
    return Check(
        "identity",
        Verdict.FAIL,
        Sentences(reason, _implication(clock)),
        action,
        miss,
        _ANOTHER_BODY,
        CheckKind.STARS,
    )


def _height_check(
    misses: _Misses, sigmas: Array, sigma_time: float, clock: ClockError | None, units: Units
) -> Check:
    shared = np.column_stack([misses.shared, sigma_time * misses.per_second])

    def least_likely(values: Array) -> tuple[float, str, float, float]:
        means = {name: _estimate(rows, values, sigmas, shared) for name, rows in misses.bodies.items()}
        return min(
            (w_probability(miss / sigma, len(means)), name, miss, sigma)
            for name, (miss, sigma) in means.items()
        )

    chance, name, miss, sigma = least_likely(misses.values)
    verdict, size, usual = by_probability(chance), fine_angle(miss, units), fine_angle(sigma, units)
    reason = UserMessage(
        "The zenith angles to {name} miss by {size} (sigma {usual}).", name=name, size=size, usual=usual
    )
    advice: list[str] = []
    if verdict is not Verdict.PASS:
        if clock is not None:
            advice.append(clock_fault(clock.seconds, 3 * clock.sigma, misses.sightings[0].time, stars=False))
        advice.append(UserMessage("Check the clock, the date and the position."))
        if name == SUN.name and abs(abs(miss) - SUN_SEMIDIAMETER) < 3 * sigma:
            advice.append(
                UserMessage(
                    "The miss is also the Sun's radius: name the upper or lower limb if one was sighted."
                )
            )
        if by_probability(least_likely(misses.values - misses.lifts)[0]) is Verdict.PASS:
            verdict = Verdict.WARN
            advice.append(UserMessage("They would fit with no refraction: give them as they were read."))
    said = Sentences(reason, _implication(clock))
    return Check("zenith angles", verdict, said, Sentences(*advice), abs(miss), kind=CheckKind.CLOCK)
