"""The assessment of a network that came as a file, with no book behind it."""

from device.adjust.adjustment import adjust_network
from device.adjust.network import Network
from device.adjust.result import Adjustment
from device.model.verdict import Check, Verdict, worst
from device.survey import phrases
from device.survey.assessment import Assessment, Position
from device.survey.examination import Examination, examine
from device.survey.fits import (
    common_check,
    describe,
    fit_of,
    global_check,
    largest_w_check,
    position_of,
)
from device.survey.significance import is_bad

_UNCHECKED = Check("network", Verdict.UNCHECKED, "The network has no redundancy.", "Add observations.")


def adjusted(network: Network) -> Assessment:
    """Coordinates and tests, without a diagnosis. No convergence is an `AdjustmentError`."""
    adjustment = adjust_network(network)
    return assessment_of(adjustment, examine(adjustment))


def assessment_of(adjustment: Adjustment, examination: Examination) -> Assessment:
    """The same, for a network that is adjusted and tested already."""
    network = adjustment.network
    checks: tuple[Check, ...] = (_UNCHECKED,)
    if examination.tests:
        largest = largest_w_check(adjustment, examination, [int(examination.w.argmax())], 1.0, "line")
        checks = (global_check(examination, 1.0), common_check(examination, 1.0), largest)
    verdict = worst(check.verdict for check in checks)
    weak = [row for row, seen in enumerate((adjustment.used & ~examination.checked).tolist()) if seen]
    unchecked = {
        name for row in weak for name in (network.observations[row].start, network.observations[row].end)
    }
    points = {}
    for name, point in adjustment.points.items():
        if (point.fixed_plan or point.e is None) and (point.fixed_height or point.h is None):
            points[name] = Position(name, point.e, point.n, point.h, control=True)
        else:
            own = Verdict.UNCHECKED if name in unchecked and not is_bad(verdict) else verdict
            points[name] = position_of(point, own, control=point.fixed_plan or point.fixed_height)
    advice = [one.sentence for one in adjustment.undetermined]
    if weak:
        named = (describe(network.observations[row], "line") for row in weak[:4])
        advice.append(f"Nothing checks {phrases.listed(named, 4, len(weak))}.")
    headline = next(check for check in reversed(checks) if check.verdict is verdict)
    return Assessment(
        verdict,
        headline,
        points,
        checks=checks,
        advice=tuple(advice),
        fits=(fit_of(adjustment, examination),),
    )
