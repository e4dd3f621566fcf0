"""When a failed test is only a warning. Each case lays a made-up diagnosis over sound work."""

import pytest
from msgspec.structs import replace

from device.adjust.network import ObservationKind
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.blunders import ranking
from device.survey.blunders.hypotheses import HEIGHT, PLAN, Form, Hypothesis
from device.survey.blunders.several_blunders import Blunder, Diagnosis
from device.survey.results import Cause, TraverseResult
from device.survey.verdicts.gravity import is_surely_harmless, may_be_harmless
from tests.limits.survey.site import control, setup
from tests.limits.survey.verdicts.subnetworks import adjusted_of

DIRECTION, ZENITH, SLOPE = ObservationKind.DIRECTION, ObservationKind.ZENITH, ObservationKind.SLOPE


@pytest.fixture
def failed():
    """The traverse runs from S over T to U. P is 50 m from S, N and T 100 m, and V lies beside the route."""
    adjusted = adjusted_of(control("SNPU"), setup("S", "NPT"), setup("T", "SUV"), setup("V", "TN"))
    adjusted.verdict, adjusted.traverses = Verdict.FAIL, ()
    return adjusted


def mistake(adjusted, cause, kind, lines, size=0.0, form=Form.ADDED, **more):
    """`lines` are the station and the target of each reading, as in `"SN SP"`."""
    rows = {seen.start + seen.end: row for row, seen in enumerate(adjusted.observations) if seen.kind is kind}
    hypothesis = Hypothesis(cause, form, tuple(rows[line] for line in lines.split()), 0.0, **more)
    return ranking.TestedHypothesis(hypothesis, (size,), 0.0, 1)


def diagnosed(adjusted, *blunders):
    """Each blunder is a list of explanations that tie."""
    found = tuple(Blunder(tuple(tied)) for tied in blunders)
    adjusted.diagnosis = Diagnosis(found, adjusted.adjustment, adjusted.examination)
    return adjusted


def traverse(verdict=Verdict.PASS, checks=(), by_class=(CheckKind.LINEAR,)):
    return TraverseResult(("S", "T", "U"), 163.0, verdict, checks, linear=0.0, by_class=frozenset(by_class))


# Four limits are 200 mm, which is 0.002 at 100 m.
@pytest.mark.parametrize(("turn", "harmless"), [(0.00199, True), (0.00201, False)])
def test_a_turn_of_several_sights_counts_on_the_longest(failed, turn, harmless):
    slip = mistake(failed, Cause.DIRECTION, DIRECTION, "SP", 0.0001)
    knock = mistake(failed, Cause.TRIPOD_MOVED, DIRECTION, "SP ST", turn)
    assert may_be_harmless(diagnosed(failed, [slip, knock])) is harmless


# A unit of the coefficient bends these sights by 0.0005 and 0.001: 25 mm at P and 100 mm at N.
@pytest.mark.parametrize(("coefficient", "harmless"), [(1.99, True), (2.01, False)])
def test_refraction_counts_on_the_sight_that_it_bends_most(failed, coefficient, harmless):
    bent = mistake(
        failed, Cause.REFRACTION, ZENITH, "SP SN", coefficient, Form.WEIGHTED, factors=(0.0005, 0.001)
    )
    assert may_be_harmless(diagnosed(failed, [bent])) is harmless


def test_a_proved_knock_fails_beside_a_harmless_mistake(failed):
    small = mistake(failed, Cause.DISTANCE, SLOPE, "SN", 0.01)
    knock = mistake(failed, Cause.TRIPOD_MOVED, DIRECTION, "SP ST", 0.0001)
    assert may_be_harmless(diagnosed(failed, [small]))
    assert not may_be_harmless(diagnosed(failed, [small], [knock]))


def test_work_that_does_not_converge_is_never_harmless(failed):
    diagnosed(failed, [mistake(failed, Cause.DISTANCE, SLOPE, "SN", 0.01)]).adjustment = None
    assert not may_be_harmless(failed)
    assert not is_surely_harmless(diagnosed(failed))


@pytest.mark.parametrize(
    ("kind", "verdict", "figure", "harmless"),
    [
        (CheckKind.LINEAR, Verdict.FAIL, 0.0249, True),
        (CheckKind.LINEAR, Verdict.FAIL, 0.0251, False),
        (CheckKind.HEIGHT, Verdict.FAIL, 0.0251, False),
        (CheckKind.LINEAR, Verdict.WARN, 0.1, True),
        (CheckKind.ANGULAR, Verdict.FAIL, 0.1, True),  # an angle is no length, and shows in the residuals
    ],
)
def test_a_failed_misclosure_that_nothing_explains_matters_from_half_the_limit(
    failed, kind, verdict, figure, harmless
):
    failed.traverses = (
        traverse(verdict, (Check("closure", verdict, "", figure=figure, kind=kind),), by_class=()),
    )
    assert is_surely_harmless(diagnosed(failed)) is harmless


@pytest.mark.parametrize(
    ("cause", "kind", "lines", "axes", "excused"),
    [
        (Cause.DIRECTION, DIRECTION, "ST", (), True),
        (Cause.ZENITH, ZENITH, "ST", (), False),
        (Cause.CONTROL_POINT, SLOPE, "TU", PLAN, True),
        (Cause.CONTROL_POINT, SLOPE, "TU", HEIGHT, False),
        (Cause.CONTROL_POINT, SLOPE, "SN VN", PLAN, False),  # V sees it from beside the route
        (Cause.DISTANCE, SLOPE, "TU", (), True),
        (Cause.DISTANCE, SLOPE, "ST TS", (), True),
        (Cause.DISTANCE, SLOPE, "ST", (), False),  # its other end disagrees
    ],
)
def test_a_class_excuses_only_what_shows_in_nothing_but_the_closure(
    failed, cause, kind, lines, axes, excused
):
    failed.traverses = (traverse(),)
    angle = mistake(failed, Cause.DIRECTION, DIRECTION, "TU")
    assert (
        is_surely_harmless(diagnosed(failed, [angle], [mistake(failed, cause, kind, lines, axes=axes)]))
        is excused
    )


@pytest.mark.parametrize(
    ("second", "excused"),
    [(traverse(Verdict.WARN), True), (traverse(Verdict.FAIL), False), (traverse(by_class=()), False)],
)
def test_every_traverse_must_meet_the_class(failed, second, excused):
    failed.traverses = (traverse(), second)
    assert (
        is_surely_harmless(diagnosed(failed, [mistake(failed, Cause.DIRECTION, DIRECTION, "TU")])) is excused
    )


def test_once_refraction_is_estimated_only_the_air_is_harmless(failed):
    failed.estimated = failed.adjustment
    air = mistake(failed, Cause.REFRACTION, ZENITH, "SN")
    flat = replace(air, hypothesis=replace(air.hypothesis, cause=Cause.EARTH_MODEL))
    assert is_surely_harmless(diagnosed(failed, [air]))
    assert not is_surely_harmless(diagnosed(failed, [air], [flat]))
