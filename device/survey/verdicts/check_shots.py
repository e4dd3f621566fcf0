"""Check shots, compared with their points. They never change a coordinate."""

import cmath
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from device.adjust.network import Observation, ObservationKind
from device.adjust.sights import expected
from device.adjust.statistics import LINEAR_95, ellipse_factor, w_limit, w_probability
from device.model.angles import signed
from device.model.book import Settings
from device.model.error_model import ErrorModel
from device.model.messages import Angle, Length, Names, UserMessage
from device.model.points import Point
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict, fail_level, is_bad, verdict_at
from device.survey.blunders.effects import BlunderEvidence
from device.survey.blunders.hypotheses import BOTH, HEIGHT, Form, Hypothesis
from device.survey.blunders.movements import USUAL_REACH
from device.survey.blunders.ranking import TestedHypothesis
from device.survey.blunders.several_blunders import Blunder
from device.survey.network.plumb_sights import is_plumb
from device.survey.reduction.detail_points import has_place, shoot
from device.survey.reduction.pointings import Pointing, Sight, target_centring, widened
from device.survey.reduction.reach import EARTH_DIAMETER
from device.survey.reduction.rounds import mean_of
from device.survey.results import Cause, InstrumentErrors, OrientedStation, Position, ShotResult
from device.survey.verdicts.gravity import MATTERS
from device.survey.verdicts.misfits import rise_of

_ON_IT = 0.05
"""Metres within which a shot has landed on a point."""


class Comparison(Struct, frozen=True):
    """A check shot's outcome. It is `independent` where it tests more than the setup's own pointing."""

    check: Check
    result: ShotResult
    independent: bool = False
    evidence: BlunderEvidence | None = None
    joined: bool = False
    """It is an observation of the test, like any shot."""


class _Departure(NamedTuple):
    """Measured minus known."""

    value: float
    sigma: float


_Departures = dict[str, _Departure]
"""By `hz`, `distance` and `height`, which are fields of a `ShotResult`."""


def _sigmas_of(point: Position, settings: Settings) -> tuple[float, float]:
    """In plan and in height. For a stored point that states none, the stake tolerance is three sigmas."""
    plan = settings.stake / 3 if point.plan_95 is None else point.plan_95 / ellipse_factor(0.95)
    height = settings.stake_height / 3 if point.height_95 is None else point.height_95 / LINEAR_95
    return point.ellipse.a if point.ellipse else plan, height if point.sigma_h is None else point.sigma_h


def _has_no_direction(pointing: Pointing, settings: Settings) -> bool:
    return is_plumb(pointing) and not settings.first_rules


def _from_point(
    pointing: Pointing, oriented: OrientedStation, point: Position, settings: Settings
) -> _Departures:
    if point.e is None or point.n is None:
        return {}
    target = (point.e, point.n, oriented.h if point.h is None else point.h)
    seen = expected(oriented.frame, (oriented.e, oriented.n, oriented.h), target, oriented.hi, pointing.ht)
    towards, zenith, slope = seen.direction.item(), seen.zenith.item(), max(seen.slope.item(), 1e-3)
    reach, mean = max(slope * math.sin(zenith), 1e-3), mean_of((pointing,), oriented.errors)
    sin, cos = math.sin(towards), math.cos(towards)
    design = np.array([[cos / reach, -sin / reach, 0, 1], [sin, cos, 0, 0], [0, 0, 1, 0]])
    precision, (plan, up) = pointing.shot.precision, _sigmas_of(point, settings)
    hz, v, d = pointing.variances(0.0, 0.0)
    at_target = plan**2 + target_centring(precision) ** 2
    refraction = oriented.model.refraction * reach**2 / EARTH_DIAMETER
    own = (
        hz + at_target / reach**2,
        d + v * (slope * math.cos(zenith)) ** 2 + at_target,
        v * reach**2 + d * math.cos(zenith) ** 2 + up**2 + precision.height**2 + refraction**2,
    )
    sigmas = np.sqrt((design @ np.array(oriented.covariance) @ design.T).diagonal() + own).tolist()
    found = {"hz": _Departure(signed(mean.hz + oriented.orientation - towards), sigmas[0])}
    read = zenith if mean.zenith is None else mean.zenith
    level = mean.slope * math.sin(read) if mean.slope else mean.horizontal
    if level is not None:
        known = slope * math.sin(zenith) if mean.slope else seen.horizontal.item()
        found["distance"] = _Departure(level - known, sigmas[1])
        if _has_no_direction(pointing, settings):  # the whole gap in plan stands for both
            gap = abs(cmath.rect(level, found["hz"].value) - known)
            found["distance"] = _Departure(gap, sigmas[1])
    rise = rise_of(mean.zenith, mean.slope, level or reach)
    if rise is not None and point.h is not None and oriented.levelled:
        found["height"] = _Departure(rise - slope * math.cos(zenith), sigmas[2])
    return found


def _from_sight(pointing: Pointing, earlier: Sight, errors: InstrumentErrors) -> _Departures:
    """Against the setup's own sight to the point, which shows best whether the tripod has turned."""
    now, then, precision = mean_of((pointing,), errors), mean_of(earlier, errors), pointing.shot.precision
    old = earlier[0].variances(target_centring(precision), precision.height)
    new = pointing.variances(target_centring(precision), precision.height)
    found = {"hz": _Departure(signed(now.hz - then.hz), math.sqrt(old[0] + new[0]))}
    if pointing.level is not None and earlier[0].level is not None:
        found["distance"] = _Departure(pointing.level - earlier[0].level, math.sqrt(old[2] + new[2]))
    return found


def _candidates(
    off: set[str], found: _Departures, pointing: Pointing, fits: str | None, mark_in_doubt: bool
) -> Iterator[TestedHypothesis]:
    """The causes that would put just these parts of a check shot out, likeliest first."""
    reach = pointing.level or 0.0
    hz, distance, height = (found[key].value if key in found else 0.0 for key in ("hz", "distance", "height"))
    sized: list[tuple[Hypothesis, tuple[float, ...]]]
    if fits is not None:
        sized = [(Hypothesis(Cause.WRONG_TARGET, Form.END, (0,), 0.0, fits), (hz * reach, distance))]
    elif off == {"hz"}:
        causes = (Cause.DIRECTION, Cause.TRIPOD_MOVED)
        sized = [(Hypothesis(cause, Form.ADDED, (0,), 0.0), (hz,)) for cause in causes]
    elif off == {"distance"}:
        causes = (Cause.DISTANCE, Cause.PRISM_CONSTANT)
        sized = [(Hypothesis(cause, Form.ADDED, (2,), 0.0), (distance,)) for cause in causes]
    elif off == {"height"}:
        sized = [(Hypothesis(Cause.TARGET_HEIGHT, Form.HT, (1,), 0.0), (height,))]
        sized.append((Hypothesis(Cause.INSTRUMENT_HEIGHT, Form.HI, (1,), 0.0), (-height,)))
        if reach:
            sized.append((Hypothesis(Cause.ZENITH, Form.ADDED, (1,), 0.0), (-height / reach,)))
    else:
        elsewhere = Hypothesis(Cause.WRONG_TARGET, Form.END, (0,), 0.0, axes=BOTH)
        sized = [(elsewhere, (hz * reach, distance, height))]
    if mark_in_doubt and fits is None:
        away = height if off == {"height"} else math.hypot(hz * reach, distance)
        axes = HEIGHT if off == {"height"} else ()
        sized.append((Hypothesis(Cause.CONTROL_POINT, Form.POINT, (0,), 0.0, pointing.target, axes), (away,)))
    return (TestedHypothesis(hypothesis, sizes, 0.0, len(sizes)) for hypothesis, sizes in sized)


def _fits(
    pointing: Pointing, oriented: OrientedStation | None, point: Position | None, known: Mapping[str, Point]
) -> str | None:
    """Another given point that the shot lands on."""
    if oriented is None or not has_place((pointing,)):
        return None
    here = shoot(oriented, [(pointing,)])[0][0, :2].tolist()
    if (
        point
        and point.e is not None
        and point.n is not None
        and math.dist(here, (point.e, point.n)) < 4 * _ON_IT
    ):
        return None
    places = (
        (math.dist(here, (other.e, other.n)), name)
        for name, other in known.items()
        if other.e is not None and other.n is not None
    )
    apart, name = min(places, default=(math.inf, pointing.target))
    return name if apart < _ON_IT and name != pointing.target else None


def _uncompared(pointing: Pointing, *, is_oriented: bool, plumb: bool) -> Comparison:
    parts = {"shot": pointing.shot.id, "name": pointing.shot.target}
    if plumb:
        reason = UserMessage(
            "Check shot {shot} to {name} cannot be compared: it is plumb and has no distance.", **parts
        )
    elif is_oriented:
        reason = UserMessage(
            "Check shot {shot} to {name} cannot be compared: that point has no coordinates.", **parts
        )
    else:
        reason = UserMessage(
            "Check shot {shot} to {name} cannot be compared: the setup is not oriented.", **parts
        )
    action = UserMessage("Check on a known point.")
    check = Check(
        f"check shot {pointing.shot.id}", Verdict.UNCHECKED, reason, action, kind=CheckKind.CHECK_SHOT
    )
    return Comparison(check, ShotResult(pointing.shot.id, Verdict.UNCHECKED))


def _differences(found: _Departures, units: Units) -> Names:
    words = []
    for key, (value, _) in found.items():
        if key == "hz":
            words.append(UserMessage("{angle} in direction", angle=Angle(value, units, "+")))
        elif key == "distance":
            words.append(UserMessage("{length} in distance", length=Length(value, units, "+")))
        else:
            words.append(UserMessage("{length} in height", length=Length(value, units, "+")))
    return Names(words)


def _matters(found: _Departures, pointing: Pointing, limit: float | None) -> bool:
    reach = max(pointing.level or 0.0, USUAL_REACH)
    lengths = (abs(value) * (reach if key == "hz" else 1.0) for key, (value, _) in found.items())
    return limit is None or max(lengths) > MATTERS * limit


def compare(
    pointing: Pointing,
    oriented: OrientedStation | None,
    point: Position | None,
    earlier: Sight | None,
    known: Mapping[str, Point],
    settings: Settings,
    share: float,
) -> Comparison:
    """Compare a check shot with its point, and with the setup's `earlier` sight to it."""
    model, errors = ErrorModel.of(settings), oriented.errors if oriented else InstrumentErrors()
    (pointing,) = widened((pointing,), model, paired=bool(errors.index))
    number, units, control = pointing.shot.id, settings.units, point is not None and point.control
    found = _from_point(pointing, oriented, point, settings) if oriented and point else {}
    independent = bool(found) and (earlier is None or (control and "distance" in found))
    if earlier is not None:
        found |= _from_sight(pointing, widened(earlier, model, paired=bool(errors.index)), errors)
    plumb = _has_no_direction(pointing, settings) and found.pop("hz", None) is not None
    if not found:
        return _uncompared(pointing, is_oriented=oriented is not None, plumb=plumb)
    ws = {key: abs(value) / sigma for key, (value, sigma) in found.items()}
    worst_key = max(ws, key=ws.__getitem__)
    verdict = verdict_at(w_probability(ws[worst_key], len(ws)), share)
    if verdict is Verdict.FAIL and not _matters(found, pointing, model.purpose.limit):
        verdict = Verdict.WARN
    limit = w_limit(fail_level(share), len(ws)) * found[worst_key].sigma
    reason = UserMessage(
        "Check shot {shot} to {name} differs by {differences} (limit {limit}).",
        shot=number,
        name=pointing.shot.target,
        differences=_differences(found, units),
        limit=Angle(limit, units) if worst_key == "hz" else Length(limit, units),
    )
    action = ""
    if is_bad(verdict):
        action = UserMessage("Check the level, the target and its height, and sight the backsight again.")
    figure = abs(found[worst_key].value)
    check = Check(f"check shot {number}", verdict, reason, action, figure, limit, CheckKind.CHECK_SHOT)
    result = ShotResult(number, verdict, **{key: value for key, (value, _) in found.items()})
    if not is_bad(verdict):
        return Comparison(check, result, independent)
    off = {key for key, w in ws.items() if w > min(3.0, ws[worst_key] / 2) and (w > 4 or key == worst_key)}
    fits = _fits(pointing, oriented, point, known)
    candidates = tuple(_candidates(off, found, pointing, fits, mark_in_doubt=earlier is None))
    kinds = (ObservationKind.DIRECTION, ObservationKind.ZENITH, ObservationKind.SLOPE)
    hi = oriented.hi if oriented else 0.0
    observations = [
        Observation(kind, pointing.shot.station, pointing.target, 0.0, 0.0, hi, pointing.ht, tag=number)
        for kind in kinds
    ]
    return Comparison(check, result, independent, BlunderEvidence(Blunder(candidates), observations))
