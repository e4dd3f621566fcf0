"""Shifts and calibrations onto known points, and their limits."""

import pytest
from pytest import approx

from device.model.errors import InputError
from tests.crew import book_from
from tests.device.survey.georeference.rtk_jobs import (
    COMMON,
    MOVED,
    job,
    occupy,
    place,
    script,
    true,
    twice,
    verdicts,
)


def test_a_shift_corrects_it():
    found = job(*COMMON, "shift A B C")
    assert place(found, "P") == approx(true("P"), abs=0.0005)
    assert (found.word, verdicts(found, "P")) == ("PASS", ("pass", "pass"))
    assert job(*COMMON, "shift A B C", "shift off=yes").verdict == "fail"


def test_the_kind_of_the_heights_is_said_once_after_a_shift():
    found = job(occupy("A"), "base", occupy("A", MOVED), occupy("B", MOVED), "shift A B")
    assert sum("heights are ellipsoidal" in check.reason for check in found.checks) == 1


def test_a_point_of_an_earlier_period_shows_a_moved_base_and_can_carry_its_shift():
    lines = [occupy("A"), occupy("P"), "base", occupy("P", MOVED), occupy("Q", MOVED)]
    found = job(*lines)
    assert (found.suspects[0].cause, found.points["Q"].verdict) == ("base", "fail")
    assert place(found, "P") == approx(true("P"), abs=0.0005)
    assert place(job(*lines, "shift P"), "Q") == approx(true("Q"), abs=0.0005)


def test_a_point_that_carries_a_shift_is_not_checked_by_it():
    found = job(
        occupy("A"), occupy("P", (0.19, 0, 0)), "base", occupy("P", MOVED), "shift P", occupy("P", MOVED)
    )
    assert found.points["P"].verdict == "unchecked"


def test_a_shift_on_one_point_checks_nothing_and_two_check_each_other():
    one = job(occupy("A", MOVED), "shift A", *twice("P", MOVED), occupy("A", MOVED, "refixed=yes"))
    assert (one.word, verdicts(one, "P")) == ("PARTLY CHECKED", ("unchecked", "unchecked"))
    for apart, verdict in ((0.049, "pass"), (0.06, "fail")):
        two = job(occupy("A", MOVED), occupy("B", (1.5 + apart, 0, 0.8)), "shift A B", *twice("P", MOVED))
        assert two.verdict == two.points["P"].plan_verdict == verdict


@pytest.mark.parametrize(
    ("size", "verdict"), [(9.9, "unchecked"), (10.1, "warn"), (999, "warn"), (1001, "fail")]
)
@pytest.mark.parametrize("line", ["shift A", "calibrate"])
def test_a_shift_and_a_calibration_have_a_limit(line, size, verdict):
    assert job(occupy("A", (size, 0, 0)), line, occupy("P", (size, 0, 0))).points["P"].plan_verdict == verdict


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["shift A"], "occupy A in this base period"),
        ([occupy("P"), "shift P"], "no known point"),
        ([occupy("A"), "base", "shift A"], "occupy A"),
        (["shift"], "needs the known"),
        (["base first=G9"], "no occupation"),
    ],
)
def test_what_cannot_be_shifted_is_refused(lines, words):
    with pytest.raises(InputError, match=words):
        book_from(script(*lines))


@pytest.mark.parametrize("names", ["A", "ABCD"])
@pytest.mark.parametrize("base", [(), ("base",)])
def test_a_later_occupation_of_a_calibration_point_is_a_check(names, base):
    lines = [
        *map(occupy, names),
        "calibrate",
        occupy("P"),
        *base,
        *(occupy(name, MOVED) for name in names),
        occupy("Q", MOVED),
    ]
    found = job(*lines)
    assert place(found, "P") == approx(true("P"), abs=0.0005)
    assert found.verdict == found.points["Q"].verdict == "fail" and found.suspects[0].cause == "base"
    if base:
        shifted = job(*lines, f"shift {' '.join(names)}")
        assert (*place(shifted, "P"), *place(shifted, "Q")) == approx((*true("P"), *true("Q")), abs=0.0005)
        assert shifted.verdict == ("unchecked" if names == "A" else "pass")


def test_a_calibration_averages_only_what_came_before_it_and_agrees():
    assert job(occupy("A"), occupy("A", (0.02, 0, 0)), "calibrate", occupy("P")).points["P"].e == approx(
        true("P")[0] - 0.01, abs=0.0005
    )
    assert job(occupy("A"), "calibrate", occupy("A", (0.02, 0, 0)), occupy("P")).points["P"].e == approx(
        true("P")[0], abs=0.0005
    )
    found = job(occupy("A"), occupy("P"), occupy("A", MOVED), "calibrate")
    assert found.verdict == "fail" and place(found, "P") == approx(true("P"), abs=0.0005)


@pytest.mark.parametrize(
    ("sideways", "verdict"), [(0.10, "unchecked"), (0.11, "warn"), (0.59, "warn"), (0.61, "fail")]
)
def test_a_calibration_may_hardly_turn_the_crs(sideways, verdict):
    """Over 300 m the limit is 100 µrad + 3.3 · √2 · 14.2 mm / 300 m = 321 µrad, or 96 mm."""
    found = job(
        occupy("A"),
        occupy("B", (0, sideways - (0.008 if sideways < 0.5 else 0), 0)),
        "calibrate",
        *twice("P"),
    )
    assert found.points["P"].plan_verdict == verdict


def test_names_that_are_swapped_fail_the_calibration():
    found = job("calibrate", occupy("A", on="B"), occupy("B", on="A"), *twice("P"))
    assert found.points["P"].verdict == "fail" and "turns the CRS by 200." in found.headline.reason
