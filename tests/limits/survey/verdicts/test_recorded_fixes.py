"""GNSS points from another controller's file, judged by the quality that it recorded."""

from msgspec.structs import replace

from device.model.points import Point
from device.survey.assessor import assess
from tests.limits.survey.verdicts.subnetworks import book_of


def assessed(*fixes, gate=""):
    points = {fix: Point(fix, 0.0, 0.0, 0.0, control=False, fix=fix) for fix in fixes}
    return assess(replace(book_of(gate), points=points))


def test_a_point_that_has_not_fixed_is_marked_and_the_poorest_fix_is_named():
    found = assessed("float", "dgps")
    assert {name: point.verdict for name, point in found.points.items()} == {"float": "warn", "dgps": "fail"}
    (check,) = found.checks
    assert check.verdict == "fail" and "gate fix=dgps" in check.action


def test_a_point_with_no_recorded_pdop_meets_any_gate():
    assert assessed("fixed", gate="gate pdop=0.9").verdict == "unchecked"
