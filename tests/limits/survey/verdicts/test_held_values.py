"""A `hold` that is wrong, and one that is dropped. T lies 100 m from S, at a bearing of 40.96655 gon."""

import math

import pytest
from pytest import approx

from tests.limits.survey.site import PLACES, control, setup

FIGURE = [*control("SNE"), *setup("S", "NETU"), *setup("T", "SNU")]
ON_ONE_POINT = ["hold S T bearing=40.96655", *setup("S", "TUP"), *setup("T", "SUX")]


@pytest.mark.parametrize("purpose", ["general", "statistical"])
@pytest.mark.parametrize(
    ("value", "cause", "size"),
    [
        ("bearing=41.16655", "direction", 0.2 * math.pi / 200),
        ("bearing=49.06655", "direction", 8.1 * math.pi / 200),
        ("distance=100.2", "distance", 0.2),
        ("distance=91", "distance", -9),
    ],
)
def test_a_wrong_value_is_named_first(office, purpose, value, cause, size):
    office.rules = f"job purpose={purpose} earth=flat"
    found = office.assessment(FIGURE, f"hold S T {value}")
    first = found.suspects[0]
    assert (found.verdict, first.cause, first.records) == ("fail", cause, ("H1",))
    assert first.size == approx(size, rel=0.01)
    assert first.shift >= 0.99 * abs(size) * (100 if cause == "direction" else 1)  # T follows the value
    assert (found.points["T"].verdict, found.verdict_on("H1")) == ("fail", "fail")
    assert [check.verdict for check in found.checks if check.kind == "largest_w"] == ["fail"]


def test_a_right_value_is_not_blamed_for_a_wrong_reading(crew):
    lines = [*FIGURE, "hold S T distance=100", *setup("U", "ST"), *setup("U", "E", longer=0.3)[1:]]
    found = crew.assessment(lines)
    assert found.verdict == "fail"
    assert not any(suspect.records == ("H1",) for suspect in found.suspects)


def test_an_old_job_does_not_name_it(office):
    office.rules = "job rules=1 earth=flat"
    suspects = office.assessment(FIGURE, "hold S T distance=100.2").suspects
    assert suspects
    assert not any(suspect.records == ("H1",) for suspect in suspects)


@pytest.mark.parametrize(("rules", "verdict"), [("job rules=1", "pass"), ("job purpose=statistical", "fail")])
def test_in_an_old_job_a_held_value_passes_for_want_of_a_residual(office, rules, verdict):
    """N is listed 0.3 m too far north."""
    office.rules = f"{rules} earth=flat"
    found = office.assessment(FIGURE, "point N e=0 n=100.3 h=0", "hold N T distance=63.2456")
    assert found.verdict == "fail"
    assert [check.verdict for check in found.checks if check.kind == "largest_w"] == [verdict]


def test_a_bearing_is_not_swung_beyond_what_closes_the_loop(crew):
    """The sides are 250 and 500 m, and the loop misses by 4 m one way and by 5 m the other."""
    legs = [("A", "B", 0.2, 255), ("B", "C", 99.5, 503), ("C", "D", 200.8, 264), ("D", "A", 300.1, 504.5)]
    lines = [
        f"hold {start} {end} bearing={bearing} sigma_bearing=0.001\nsetup {start}\nshot {end} hz=0 hd={side}"
        for start, end, bearing, side in legs
    ]
    suspects = crew.assessment("point A e=0 n=0", lines).suspects
    assert 2 < max(suspect.shift or 0 for suspect in suspects) < 7


@pytest.mark.parametrize("origin", [(0, 0), (1000, 5000)])
def test_with_its_only_bearing_dropped_a_point_may_lie_anywhere_on_its_circle(crew, origin):
    known = "point S e={} n={} h=0".format(*origin)
    held, dropped = crew.points(known, ON_ONE_POINT), crew.points(known, ON_ONE_POINT, "drop H1")
    for name in "TUPX":  # a station, a point that two setups see, and a detail from each
        assert held[name].plan_95 < 0.05
        assert dropped[name].plan_95 == approx(2 * math.hypot(*PLACES[name]), rel=1e-3)
        assert dropped[name].height_95 == approx(held[name].height_95)
    assert dropped["S"].plan_95 == held["S"].plan_95


def test_a_frame_of_the_jobs_own_has_no_north_to_miss(crew):
    assert crew.points(ON_ONE_POINT[1:])["X"].plan_95 < 0.05
