"""Which check shots a precision class counts, and how large their gaps are."""

import pytest
from msgspec.structs import replace
from pytest import approx

from device.model.standards import ToleranceClass
from device.survey.assessor import assess
from tests.limits.survey.site import control, setup, sight
from tests.limits.survey.verdicts.subnetworks import book_of

WORK = ["job tolerance=fr-5cm", *control("SNE"), *setup("S", "NE"), "point P e=30 n=40 h=0 control=no"]


def mean_gaps(book):
    return [check.figure for check in assess(book).checks if check.kind == "precision_class"]


def test_a_gap_in_plan_has_a_part_across_and_a_part_along():
    check = sight("S", "P", verb="check", across=0.03, longer=0.04, pole=1.52)
    assert mean_gaps(book_of(WORK, check)) == approx([0.05, 0.02], abs=3e-5)


def test_a_plumb_check_has_no_gap_across_whatever_the_circle_reads():
    shaft = ["point SHAFT e=0 n=0 h=10 control=no", "check SHAFT hz=100 v=0 sd=10"]
    assert mean_gaps(book_of(WORK, shaft)) == approx([0, 0], abs=1e-5)


def test_a_check_on_a_point_that_the_setup_has_sighted_is_left_out():
    checks = [sight("S", "N", verb="check"), sight("S", "P", verb="check", longer=0.04, pole=1.52)]
    assert mean_gaps(book_of(WORK, checks)) == approx([0.04, 0.02], abs=1e-4)


def test_a_check_with_no_distance_counts_only_in_height():
    assert mean_gaps(book_of(WORK, sight("S", "P", verb="check", ranged=False, pole=1.52))) == approx([0.02])


@pytest.mark.parametrize("station_height", [" h=0", ""])
@pytest.mark.parametrize("earlier", ["", "setup E\nshot S hz=300 hd=100\nshot W hz=300 hd=200"])
def test_a_check_on_a_point_with_no_height_shows_nothing_of_the_class_in_height(station_height, earlier):
    known = [*control("SNE", station_height), *control("W", height="")]
    lines = [earlier, *setup("S", "NE"), sight("S", "W", verb="check", up=0.5)]
    assert mean_gaps(book_of("job tolerance=fr-5cm", known, lines)) == [approx(0, abs=0.002)]


@pytest.mark.parametrize(("key", "gap"), [("class_plan_mm", 0.04), ("class_height_mm", 0.02)])
def test_a_class_may_be_for_plan_or_for_height_alone(key, gap):
    book = book_of(WORK, sight("S", "P", verb="check", longer=0.04, pole=1.52))
    settings = replace(book.settings, limits=ToleranceClass(**{key: 50}))
    assert mean_gaps(replace(book, settings=settings)) == approx([gap], abs=1e-5)


def test_nor_has_one_on_control_which_joins_the_test():
    shaft = ["point SHAFT e=0 n=0 h=10", "check SHAFT hz=100 v=0 sd=10"]
    assert mean_gaps(book_of(WORK, shaft)) == approx([0, 0], abs=1e-5)
