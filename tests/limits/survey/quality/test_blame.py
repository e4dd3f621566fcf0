"""Which points and setups a failure marks. A sound link is given a made-up diagnosis, one part at a time."""

import numpy as np
import pytest
from msgspec.structs import replace

from device.model.verdict import Verdict
from device.survey.blunders import ranking
from device.survey.blunders.effects import BlunderEvidence, Effect
from device.survey.blunders.hypotheses import Form, Hypothesis
from device.survey.blunders.several_blunders import Blunder, Diagnosis
from device.survey.results import Cause, TraverseResult
from device.survey.verdicts.blame import Blame
from tests.limits.survey.quality.networks import GENERAL, both_sides, subnetwork_of
from tests.limits.survey.site import control, setup

LINK = [*control("SNE"), *setup("S", "NT"), *setup("T", "SU"), *setup("U", "TE"), "setup U"]
ROWS = {"SN": 0, "ST": 3, "TU": 9, "UE": 15}
"""The row of the direction along each line."""
STILL = Effect({}, {})


def mistake(cause=Cause.DIRECTION, line="SN", **keys):
    return ranking.TestedHypothesis(Hypothesis(cause, Form.ADDED, (ROWS[line],), 0.0, **keys), (0.1,), 0.0, 1)


def blame_for(*ties, effects=None, traverses=(), rules=GENERAL, others=()):
    """`ties` explain one blunder, and `others` are further blunders. Mending them moves nothing."""
    adjusted = subnetwork_of(LINK, rules=rules)
    blunders = (Blunder(ties), *(Blunder((other,)) for other in others)) if ties else ()
    adjusted.tested, adjusted.traverses = Verdict.FAIL, traverses
    adjusted.diagnosis = Diagnosis(blunders, adjusted.adjustment, adjusted.examination)
    effects = effects or (STILL,) * len(ties)
    adjusted.evidence = tuple(
        BlunderEvidence(found, adjusted.observations, effects) for found in blunders[:1]
    )
    return Blame(adjusted, harmless=False)


def test_with_no_explanation_the_readings_within_a_quarter_of_the_worst_w_are_accused():
    adjusted = subnetwork_of(LINK)
    w = np.array([8, 6.1, 5.9] + [0.5] * 15)
    adjusted.tested, adjusted.diagnosis = (
        Verdict.FAIL,
        Diagnosis((), None, replace(adjusted.examination, w=w)),
    )
    assert Blame(adjusted, harmless=False).accused == {0, 1}


def test_with_no_explanation_everything_is_tainted():
    assert blame_for().tainted == (set("SNTUE"), {0, 1, 2, 3})


@pytest.mark.parametrize(
    ("suspect", "points", "setups"),
    [
        (mistake(line="TU"), "TU", {1, 2, 3}),
        (mistake(line="UE"), "UE", {2, 3}),
    ],
)
def test_the_ends_of_an_accused_reading_and_the_setups_on_them_are_tainted(suspect, points, setups):
    assert blame_for(suspect).tainted == (set(points), setups)


def test_a_traverse_marks_its_stations_with_its_own_verdict():
    """The setup on S, which is control, does not rest on the traverse that leaves it."""
    blame = blame_for(mistake(line="UE"), traverses=(TraverseResult(("S", "T"), 100, Verdict.WARN),))
    assert blame.tainted == (set("STUE"), {1, 2, 3})
    assert [blame.taint(what) for what in ("T", 1, "U", 2)] == ["warn", "warn", "fail", "fail"]


@pytest.mark.parametrize(("shift", "moved"), both_sides(0.025))
def test_a_point_that_any_tie_moves_by_half_the_limit_is_tainted(shift, moved):
    effects = (STILL, Effect({"T": (0.6 * shift, 0.0, 0.8 * shift)}, {}))
    assert ("T" in blame_for(mistake(), mistake(), effects=effects).tainted.points) is moved


def test_a_tie_whose_effect_is_not_known_spares_nothing():
    blame = blame_for(mistake(), mistake(), effects=(STILL, None))
    assert (blame.tainted, blame.spared) == ((set("SNTUE"), {0, 1, 2, 3}), (False, False))


@pytest.mark.parametrize(
    ("ties", "spared"),
    [
        ([mistake(Cause.ZENITH)], (True, False)),
        ([mistake()], (False, True)),
        ([mistake(), mistake(Cause.ZENITH)], (False, False)),
        ([mistake(Cause.ZENITH), mistake()], (False, False)),
        ([mistake(Cause.CONTROL_POINT, axes=(0, 1))], (False, True)),
        ([mistake(Cause.CONTROL_POINT, axes=(2,))], (True, False)),
        ([mistake(Cause.WRONG_TARGET, axes=(0, 1))], (False, False)),
    ],
)
def test_plan_or_height_is_spared_only_under_every_explanation(ties, spared):
    assert blame_for(*ties).spared == spared


@pytest.mark.parametrize(("purpose", "limit"), [("general", 0.025), ("statistical", 0.002)])
@pytest.mark.parametrize(("share", "moved"), both_sides(1))
def test_what_is_spared_may_move_by_half_the_limit_or_else_2_mm(purpose, limit, share, moved):
    rules = f"job purpose={purpose} earth=flat"
    effects = (Effect({"T": (0.0, 0.0, 0.0), "U": (0.0, -share * limit, -share * limit)}, {}),)
    assert blame_for(mistake(), effects=effects, rules=rules).spared == (False, not moved)
    assert blame_for(mistake(Cause.ZENITH), effects=effects, rules=rules).spared == (not moved, False)


@pytest.mark.parametrize(
    ("suspect", "names"),
    [
        (mistake(Cause.CONTROL_POINT, name="S"), "S"),
        (mistake(Cause.CONTROL_POINT, "UE"), "E"),
        (mistake(Cause.SWAPPED_AXES), "SNE"),
    ],
)
def test_the_control_that_a_later_blunder_blames(suspect, names):
    assert blame_for(mistake(), others=[suspect]).wrong_control == set(names)
