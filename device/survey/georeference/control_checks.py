"""An occupation against a known point: by how much it misses, and whether that matters to the job."""

import math
from enum import Enum, auto

from msgspec import Struct

from device.model.book import Occupation, Settings
from device.model.error_model import ErrorModel
from device.model.messages import Length, Sentences, UserMessage
from device.model.points import Point
from device.model.purposes import GENERAL
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict, is_bad, worst
from device.survey.georeference.placing import Placed
from device.survey.results import Aspect

PLAN, HEIGHT = Aspect.POSITION, Aspect.HEIGHT
ASPECTS = (PLAN, HEIGHT)
SURE_SIGMAS = {PLAN: 3.72, HEIGHT: 3.29}
"""What sound work exceeds once in 1,000: the roots of χ² with two degrees of freedom, and with one."""
GROSS = 4.0
"""A miss of so many times the limit fails, however large the sigmas."""


class Role(Enum):
    """What an occupation of a known point is for."""

    CHECK = auto()
    REVISIT = auto()
    """A check of the base alone: the job was fitted to the point, or GNSS itself measured it."""
    FITTED = auto()
    """The calibration or the shift rests on it."""


class Gap(Struct, frozen=True):
    """Measured minus known, in plan (east and north) or in height, with the sigma of one axis."""

    parts: tuple[float, ...]
    sigma: float
    limit: float
    verdict: Verdict

    @property
    def size(self) -> float:
        """In metres."""
        return math.hypot(*self.parts)


def gap_of(aspect: Aspect, parts: tuple[float, ...], sigma: float, settings: Settings) -> Gap:
    """Beyond the purpose's limit is never a pass. It fails once the sigmas cannot explain it."""
    sure, size = SURE_SIGMAS[aspect] * sigma, round(math.hypot(*parts), 4)
    limit = settings.aim.limit or min(sure, GENERAL.limit or sure)
    if size <= limit:
        return Gap(parts, sigma, limit, Verdict.PASS)
    return Gap(parts, sigma, limit, Verdict.FAIL if size > min(sure, GROSS * limit) else Verdict.WARN)


def variances_of(placed: Placed) -> tuple[float, float]:
    """Of one plan axis, and of the height."""
    return (placed.covariance[0][0] + placed.covariance[1][1]) / 2, placed.covariance[2][2]


def gaps_between(
    placed: Placed,
    known: Point | Placed,
    variances: tuple[float, float],
    settings: Settings,
    scale: float = 1.0,
) -> dict[Aspect, Gap]:
    """In plan and in height, as far as both have them. `variances` are those of `known`."""
    plan_sigma, height_sigma = (
        math.sqrt(own + other) for own, other in zip(variances_of(placed), variances, strict=True)
    )
    gaps = {}
    if known.e is not None and known.n is not None:
        parts = (scale * (placed.e - known.e), scale * (placed.n - known.n))
        gaps[PLAN] = gap_of(PLAN, parts, plan_sigma, settings)
    if known.h is not None and placed.h is not None:
        gaps[HEIGHT] = gap_of(HEIGHT, (scale * (placed.h - known.h),), height_sigma, settings)
    return gaps


def in_words(gaps: dict[Aspect, Gap], units: Units) -> str:
    """`ΔE +12 mm, ΔN -3.0 mm, ΔH +150 mm`."""
    words = []
    if PLAN in gaps:
        east, north = (Length(part, units, "+") for part in gaps[PLAN].parts)
        words.append(UserMessage("ΔE {east}, ΔN {north}", east=east, north=north))
    if HEIGHT in gaps:
        words.append(UserMessage("ΔH {up}", up=Length(gaps[HEIGHT].parts[0], units, "+")))
    return Sentences(*words, separator=", ")


class Comparison(Struct, frozen=True):
    """One occupation of a known point."""

    occupation: Occupation
    placed: Placed
    known: Point
    role: Role
    gaps: dict[Aspect, Gap]

    @property
    def verdict(self) -> Verdict:
        """The worse of plan and height."""
        return worst(gap.verdict for gap in self.gaps.values())

    def misses(self, aspect: Aspect) -> bool:
        """Whether it is beyond the limit there."""
        return aspect in self.gaps and is_bad(self.gaps[aspect].verdict)


def compare(
    occupation: Occupation, placed: Placed, known: Point, role: Role, settings: Settings, scale: float = 1.0
) -> Comparison:
    """`scale` turns the residual of a mean into the difference from the other points."""
    plan, height = ErrorModel.of(settings).control_sigmas(known)
    gaps = gaps_between(
        placed, known, (plan**2 + (occupation.precision.pole or 0.0) ** 2, height**2), settings, scale
    )
    return Comparison(occupation, placed, known, role, gaps)


def check_of(comparison: Comparison, verdict: Verdict, units: Units, action: str = "") -> Check:
    """The comparison as the crew reads it."""
    telling = max(comparison.gaps.values(), key=lambda gap: gap.size / gap.limit)
    figures = {
        "record": comparison.occupation.id,
        "name": comparison.occupation.name,
        "gaps": in_words(comparison.gaps, units),
        "limit": Length(telling.limit, units),
    }
    reason = UserMessage("Check {record} on {name}: {gaps} (limit {limit}).", **figures)
    if comparison.role is Role.FITTED:
        reason = UserMessage(
            "{record} on {name} against the shift's other points: {gaps} (limit {limit}).", **figures
        )
    label = UserMessage("check on {name}", name=comparison.occupation.name)
    return Check(label, verdict, reason, action, telling.size, telling.limit, CheckKind.CONTROL_CHECK)
