"""The French classes. For 5 cm the mean must be under 56.25 mm, and the thresholds are 136.1 and 181.7 mm."""

import pytest

from device.survey.verdicts.precision_class import allowed_beyond
from tests.device.survey.scripts import assessed, control, setup, shot


def verdicts(along=(), up=(), job="tolerance=fr-5cm"):
    """On the plan and the height of check shots to a detail of another setup, which are out by so much."""
    checks = [shot("T", "Q", verb="check", sd=gap) for gap in along]
    checks += [shot("T", "Q", verb="check", ht=1.8 + gap) for gap in up]
    found = assessed(f"job {job}", control(*"ABCD"), setup("S", *"ABCQ"), setup("T", *"ABD"), checks)
    return [check.verdict for check in found.checks if check.kind == "precision_class"]


@pytest.mark.parametrize(
    ("gaps", "verdict"),
    [
        ([0.056], "pass"),
        ([0.0565], "fail"),
        ([0, 0, 0, 0.135], "pass"),
        ([0, 0, 0, 0.137], "fail"),
        ([0, 0, 0, 0, 0.203], "pass"),
        ([0, 0, 0, 0, 0.205], "fail"),
        ([0, 0, 0, 0, 0.137, 0.137], "fail"),
    ],
)
def test_the_three_conditions_in_plan(gaps, verdict):
    assert verdicts(along=gaps) == [verdict, "pass"]


@pytest.mark.parametrize(("gap", "verdict"), [(0.181, "pass"), (0.183, "fail")])
def test_the_threshold_in_height(gap, verdict):
    assert verdicts(up=[0, 0, 0, gap]) == ["pass", verdict]


@pytest.mark.parametrize(
    ("name", "mean_limit"), [("2cm", 0.0225), ("5cm", 0.05625), ("10cm", 0.1125), ("20cm", 0.225)]
)
def test_a_class_is_also_a_purpose(name, mean_limit):
    assert verdicts(along=[mean_limit - 3e-4], job=f"purpose=fr-{name}") == ["pass", "pass"]
    assert verdicts(along=[mean_limit + 3e-4], job=f"purpose=fr-{name}") == ["fail", "pass"]


def test_a_purpose_and_a_tolerance_class_are_each_judged_once():
    assert verdicts(along=[0.03], job="purpose=fr-2cm tolerance=fr-5cm") == ["fail", "pass", "pass", "pass"]
    assert verdicts(along=[0.03], job="purpose=fr-5cm tolerance=fr-5cm") == ["pass", "pass"]


def test_with_no_check_shot_the_class_is_unchecked():
    assert verdicts() == ["unchecked"]


def test_how_many_gaps_may_pass_the_threshold():
    assert [allowed_beyond(count) for count in (4, 5, 13, 14, 44, 45)] == [0, 1, 1, 2, 2, 3]
