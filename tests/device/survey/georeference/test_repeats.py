"""Several occupations of one mark: when they check each other, and how far they may differ."""

import pytest
from pytest import approx

from tests.device.survey.georeference.rtk_jobs import (
    job,
    occupy,
    place,
    true,
    twice,
)


@pytest.mark.parametrize(
    ("first", "again", "verdict"),
    [
        ("", "", "unchecked"),
        ("", "refixed=yes", "pass"),
        ("refixed=yes", "", "unchecked"),
        ("utc=2026-06-09T10:00:00Z", "utc=2026-06-09T10:19:59Z", "unchecked"),
        ("utc=2026-06-09T10:00:00Z", "utc=2026-06-09T10:20:00Z", "pass"),
    ],
)
def test_a_repeat_checks_only_across_a_new_fix_or_twenty_minutes(first, again, verdict):
    found = job(occupy("A"), occupy("P", (0.01, 0, 0), first), occupy("P", (-0.01, 0, 0), again))
    assert found.points["P"].verdict == found.verdict_on("G3") == verdict
    assert place(found, "P") == approx(true("P"), abs=0.0005)
    assert found.points["P"].sigma_e == approx(0.0071 if verdict == "pass" else 0.01, abs=0.0002)


@pytest.mark.parametrize(
    ("apart", "sigma", "agree"),
    [
        (0.049, 0.005, True),
        (0.051, 0.005, False),
        (0.055, 0.015, True),
        (0.057, 0.015, False),
        (0.070, 0.03, True),
        (0.072, 0.03, False),
    ],
)
def test_how_far_two_occupations_may_differ(apart, sigma, agree):
    """2.58 · √2 · √(15² + 3²) = 55.8 mm, and √2 · 50 = 70.7 mm."""
    found = job(
        occupy("P", more=f"sigma_h={sigma}"), occupy("P", (0, 0, apart), f"sigma_h={sigma} refixed=yes")
    )
    assert (found.verdict == "pass") == agree


def test_without_control_a_repeat_is_only_partly_checked():
    found = job(*twice("P"))
    assert (found.word, found.points["P"].verdict) == ("PARTLY CHECKED", "unchecked")


def test_repeats_that_disagree_fail_and_a_third_names_the_odd_one():
    lines = [occupy("P", (0.19, 0, 0.12)), occupy("P")]
    assert job(*lines).points["P"].verdict == "fail" and not job(*lines).suspects[0].remedy
    assert job(*lines, occupy("P", more="refixed=yes")).suspects[0].records == ("G1",)
