"""The precision classes of the French order of 16 September 2003, judged on a job's check shots.

A class P sets three conditions on the gaps between a survey and its checks (articles 5 and 6): on their
mean, on how many may pass a first threshold, and on the largest. This is the total class, in which the
control's own error counts.
"""

import math
from collections.abc import Iterator, Sequence

from device.model.book import Settings
from device.model.messages import Length, PluralMessage, UserMessage
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.network.plumb_sights import is_plumb
from device.survey.reduction.setup_sights import SetupSights
from device.survey.results import SetupResult

SAFETY = 2.0
"""C: how many times better than the class the checks are taken to be."""
PLAN_FACTOR, HEIGHT_FACTOR = 2.42, 3.23
LARGEST = 1.5
_SMALLEST_SAMPLE = 5


def allowed_beyond(count: int) -> int:
    """N′: how many of `count` gaps may pass the first threshold."""
    return 0 if count < _SMALLEST_SAMPLE else math.floor(0.01 * count + 0.232 * math.sqrt(count)) + 1


def _check(gaps: Sequence[float], name: str, precision: float, in_height: bool, settings: Settings) -> Check:
    mean, mean_limit = sum(gaps) / len(gaps), precision * (1 + 1 / (2 * SAFETY**2))
    threshold = mean_limit * (HEIGHT_FACTOR if in_height else PLAN_FACTOR)
    beyond, allowed, units = sum(gap > threshold for gap in gaps), allowed_beyond(len(gaps)), settings.units
    holds = mean < mean_limit and beyond <= allowed and max(gaps) <= LARGEST * threshold
    reason = PluralMessage(
        "{count} check shot {axis}: the mean gap is {mean} (limit {mean_limit}), the largest {largest} "
        "(limit {largest_limit}), with {beyond} above {threshold} (at most {allowed}) for class {name}.",
        "{count} check shots {axis}: the mean gap is {mean} (limit {mean_limit}), the largest {largest} "
        "(limit {largest_limit}), with {beyond} above {threshold} (at most {allowed}) for class {name}.",
        len(gaps),
        axis=UserMessage("in height") if in_height else UserMessage("in plan"),
        mean=Length(mean, units),
        mean_limit=Length(mean_limit, units),
        largest=Length(max(gaps), units),
        largest_limit=Length(LARGEST * threshold, units),
        beyond=beyond,
        threshold=Length(threshold, units),
        allowed=allowed,
        name=name,
    )
    action = "" if holds else UserMessage("Measure the points with the largest gaps again.")
    verdict = Verdict.PASS if holds else Verdict.FAIL
    return Check("precision class", verdict, reason, action, mean, mean_limit, CheckKind.PRECISION_CLASS)


def _classes(settings: Settings) -> dict[str, tuple[float | None, float | None]]:
    """P in plan and in height, of the job's purpose and of its tolerance class."""
    purpose, limits = settings.aim, settings.limits
    classes: dict[str, tuple[float | None, float | None]] = {}
    if purpose.precision_class:
        classes[purpose.name] = purpose.precision_class, purpose.precision_class
    if limits.class_plan_mm or limits.class_height_mm:
        plan, height = (size and size / 1000 for size in (limits.class_plan_mm, limits.class_height_mm))
        classes[settings.tolerance] = plan, height
    return classes


def class_checks(
    setups: Sequence[SetupSights], results: Sequence[SetupResult], settings: Settings
) -> Iterator[Check]:
    """In plan and in height. A check on a point that its own setup has sighted is not independent."""
    classes, plan, height = _classes(settings), list[float](), list[float]()
    if not classes:
        return
    for setup, result in zip(setups, results, strict=True):
        fits = {shot.id: shot for shot in result.shots}
        for pointing in setup.compared:
            fit = fits.get(pointing.shot.id)
            if pointing.shot.role != "check" or pointing.target in setup.sights or fit is None:
                continue
            if fit.distance is not None and (fit.hz is not None or is_plumb(pointing)):
                plan.append(math.hypot((fit.hz or 0.0) * (pointing.level or 0.0), fit.distance))
            if fit.height is not None:
                height.append(abs(fit.height))
    for name, (in_plan, in_height) in classes.items():
        if plan and in_plan:
            yield _check(plan, name, in_plan, False, settings)
        if height and in_height:
            yield _check(height, name, in_height, True, settings)
        if not (plan or height):
            reason = UserMessage("No check shot shows yet whether the work meets class {name}.", name=name)
            action = UserMessage("Check on points that were measured from another setup, or on control.")
            yield Check("precision class", Verdict.UNCHECKED, reason, action, kind=CheckKind.PRECISION_CLASS)
