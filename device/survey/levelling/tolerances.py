"""The limits of levelling: closures, the balance of the sights, a setup's two results and the collimation."""

import math
from collections.abc import Sequence

import numpy as np

from device.adjust.statistics import w_limit, w_probability
from device.model.angles import ARCSECOND
from device.model.book import Settings
from device.model.messages import Angle, CrewLine, Figure, Length, UserMessage
from device.model.purposes import GENERAL, PRECISE, ROUGH
from device.model.verdict import (
    FAIL_LEVEL,
    Check,
    CheckKind,
    Verdict,
    fail_level,
    share_of,
    verdict_at,
)
from device.survey.levelling.lines import Circuit
from device.survey.levelling.setups import Pair

SIGMAS_IN_A_LIMIT = 2.5
"""A limit in mm√km is taken as this many standard deviations, and so are the bench marks' sigmas in it."""
USUAL_COLLIMATION = 20 * ARCSECOND
"""1 mm in 10 m: the most that a level in adjustment has."""

_PER_ROOT_KM = {0.0: 0.0, PRECISE.limit or 0.0: 0.004, GENERAL.limit or 0.0: 0.012, ROUGH.limit or 0.0: 0.024}
"""Metres that a line of one kilometre may misclose by, for the limit of each purpose."""
_SETUP_LENGTH = 100.0
"""Metres: the line against whose limit a setup's two results are weighed."""
_ROUNDING = 1e-9
"""Metres. A misclosure that is exactly at its limit passes, however the sum was rounded."""


def per_root_km(settings: Settings) -> float | None:
    """The limit, in metres, of a line of one kilometre. None leaves the statistical test to stand alone."""
    of_class = settings.limits.levelling_mm_root_km or settings.limits.height_mm_root_km
    if of_class is not None:
        return of_class / 1000
    if (limit := settings.aim.limit) is None:
        return None
    interpolated = float(np.interp(limit, list(_PER_ROOT_KM), list(_PER_ROOT_KM.values())))
    return interpolated * max(limit / max(_PER_ROOT_KM), 1.0)  # beyond the roughest purpose, in proportion


def _check(name: str, verdict: Verdict, reason: str, action: str, figure: float, limit: float) -> Check:
    return Check(
        name, verdict, reason, "" if verdict is Verdict.PASS else action, figure, limit, CheckKind.LEVELLING
    )


def closure_check(route: Sequence[str], circuit: Circuit, settings: Settings, ordinal: int) -> Check:
    """Against the limit for the circuit's length or, with no limit or no length, against its precision."""
    size, rate, units = abs(circuit.rise), per_root_km(settings), settings.units
    if rate is not None and circuit.length is not None:
        of_marks = SIGMAS_IN_A_LIMIT * math.sqrt(circuit.control_variance)
        limit = math.hypot(rate * math.sqrt(circuit.length / 1000), of_marks)
        verdict = Verdict.PASS if size <= limit + _ROUNDING else Verdict.FAIL
    else:
        sigma, share = math.sqrt(circuit.variance + circuit.control_variance), share_of(ordinal)
        limit = sigma * w_limit(fail_level(share), 1)
        verdict = verdict_at(w_probability(size / sigma, 1), share)
    figures = {
        "start": route[0],
        "misclosure": Length(circuit.rise, units, "+"),
        "limit": Length(limit, units),
    }
    if route[0] == route[-1]:
        reason = UserMessage("The level loop from {start} closes by {misclosure} (limit {limit}).", **figures)
    elif not circuit.bench_marks:
        reason = UserMessage(
            "The level line from {start} to {end} closes on earlier levelling by {misclosure} "
            "(limit {limit}).",
            end=route[-1],
            **figures,
        )
    else:
        reason = UserMessage(
            "The level line from {start} to {end} closes by {misclosure} (limit {limit}).",
            end=route[-1],
            **figures,
        )
    action = UserMessage("Look for a misbooked reading or name, or level it again.")
    if circuit.bench_marks:
        first, last = circuit.bench_marks[0], circuit.bench_marks[-1]
        action = UserMessage(
            "Check the heights of {first} and {last}, then level back to tell the line from its bench marks.",
            first=first,
            last=last,
        )
    return _check("level closure", verdict, reason, action, circuit.rise, limit)


def open_check(route: Sequence[str]) -> Check:
    """For a line that closes on nothing."""
    reason = UserMessage(
        "The level line from {start} is open at {end}: nothing checks it.", start=route[0], end=route[-1]
    )
    if len(route) == 1:
        reason = UserMessage("The level stands on a backsight to {start}: nothing checks it.", start=route[0])
    action = UserMessage("Close it on a known height, or back on {start}.", start=route[0])
    return Check("level closure", Verdict.UNCHECKED, reason, action, kind=CheckKind.LEVELLING)


def orphan_check(reading_id: str) -> Check:
    """For readings whose backsight was dropped, or is still to come."""
    reason = UserMessage("{id} has no backsight, so it gives no height.", id=reading_id)
    action = UserMessage("Read the backsight, or restore it.")
    return Check("backsight", Verdict.UNCHECKED, reason, action, kind=CheckKind.LEVELLING)


def balance_check(
    start: str, imbalance: float, collimation: float | None, limit: float, settings: Settings
) -> Check | None:
    """A warning where unequal sights and the collimation could together use up a line's `limit`."""
    effect = abs(imbalance) * (USUAL_COLLIMATION if collimation is None else abs(collimation))
    if effect <= limit:
        return None
    units = settings.units
    reason = UserMessage(
        "The sights from {start} are out of balance by {imbalance}, so the collimation may add {effect}.",
        start=start,
        imbalance=Length(imbalance, units, "+"),
        effect=Length(effect, units),
    )
    action = UserMessage("Even the sights out in the next setups, or make a two-peg test.")
    return _check("balance", Verdict.WARN, reason, action, effect, limit)


def results_check(pairs: Sequence[Pair], settings: Settings) -> Check:
    """The two results of a setup that differ most. It fails only if that matters to a line of 100 m."""
    low, high = (
        pick((pair.difference for pair in pairs), key=lambda result: result.rise) for pick in (min, max)
    )
    variance = low.covariance(low) + high.covariance(high) - 2 * low.covariance(high)
    sigma = math.sqrt(variance) if low is not high and variance > 0 else 2 * pairs[0].fore.sigma
    size, limit = high.rise - low.rise, sigma * w_limit(FAIL_LEVEL, 1)
    matters = size > (per_root_km(settings) or 0.0) * math.sqrt(_SETUP_LENGTH / 1000)
    beyond = Verdict.FAIL if matters else Verdict.WARN
    verdict = Verdict.PASS if size <= limit else beyond
    reason = UserMessage(
        "The two results from {start} to {end} differ by {size} (limit {limit}).",
        start=pairs[0].back.name,
        end=pairs[0].fore.name,
        size=Length(size, settings.units),
        limit=Length(limit, settings.units),
    )
    ids = dict.fromkeys(reading.id for pair in pairs for reading in (pair.back, pair.fore))
    line = CrewLine(f"drop {','.join(sorted(ids, key=lambda name: int(name[1:])))}")
    action = UserMessage("Read the setup again, after {line}.", line=line)
    return _check("two results", verdict, reason, action, size, limit)


def collimation_check(pairs: Sequence[Pair], collimation: float, settings: Settings) -> Check:
    """A two-peg test. Precise work allows half the usual collimation."""
    rate, units = per_root_km(settings), settings.units
    limit = USUAL_COLLIMATION / (2 if rate is not None and rate <= _PER_ROOT_KM[PRECISE.limit or 0.0] else 1)
    reason = UserMessage(
        "The two-peg test gives a collimation of {angle}, or {rise} in 30 m (limit {limit}).",
        angle=Angle(collimation, units, "+"),
        rise=Length(30 * collimation, units, "+"),
        limit=Angle(limit, units),
    )
    lopsided = max(pairs, key=lambda pair: abs(pair.imbalance or 0.0))
    far = max((lopsided.back, lopsided.fore), key=lambda reading: reading.d or 0.0)
    action = UserMessage(
        "Adjust the level until the far staff, on {name}, reads {reading}. Until then keep the sights equal.",
        name=far.name,
        reading=Figure(units.length(far.r - collimation * (far.d or 0.0), 4)),
    )
    verdict = Verdict.PASS if abs(collimation) <= limit else Verdict.WARN
    return _check("collimation", verdict, reason, action, collimation, limit)
