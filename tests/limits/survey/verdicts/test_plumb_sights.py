"""Sights straight up and down from S, which stands at the origin. The circle's zero is north."""

import math

import pytest
from pytest import approx

from device.survey.network.plumb_sights import plumb_shots
from device.survey.verdicts.gravity import as_length
from tests.limits.survey.quality.networks import subnetwork_of
from tests.limits.survey.site import control, setup

ORIENTED = [*control("SNE"), *setup("S", "NE")]
RULES = ["job purpose=general earth=flat", "job purpose=general", "job purpose=statistical"]


def plumb(up, east=0.0, verb="shot"):
    """A point X, and a reading that is exactly vertical and 1 mm too long."""
    return [f"point X e={east} n=0 h={up}", f"{verb} X hz=0 v={0 if up > 0 else 200} sd={abs(up) + 0.001}"]


@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("verb", ["shot", "check"])
@pytest.mark.parametrize(("up", "east"), [(10, 0), (-10, 0), (-10, 0.003)])
def test_a_sound_plumb_sight_passes(office, rules, verb, up, east):
    office.rules = rules
    found = office.assessment(ORIENTED, plumb(up, east, verb))
    assert (found.verdict, found.suspects) == ("pass", ())


def test_one_without_a_distance_passes_too(crew):
    assert crew.assessment(ORIENTED, "point X e=0 n=0 h=10", "angles X hz=0 v=0").verdict == "pass"


@pytest.mark.parametrize(("east", "verdict"), [(0.1, "pass"), (0.3, "fail")])  # 2 and 6 sigmas of 50 mm
def test_a_mark_that_is_plainly_not_plumb_fails(crew, east, verdict):
    found = crew.assessment(ORIENTED, plumb(10, east))
    assert found.verdict == verdict
    assert [suspect.target for suspect in found.suspects[:1]] == (["X"] if verdict == "fail" else [])


@pytest.mark.parametrize(
    ("height", "reading"), [(10.3, "v=0"), (-10, "v=0"), (10, "v=200")], ids=["high", "below", "above"]
)
def test_a_wrong_height_fails(crew, height, reading):
    lines = [f"point X e=0 n=0 h={height}", f"shot X hz=0 {reading} sd=10"]
    assert crew.assessment(ORIENTED, lines).verdict == "fail"


@pytest.mark.parametrize(
    ("north", "up", "has_direction"),
    [(0.099, 10, False), (0.101, 10, True), (0.049, 1, False), (0.051, 1, True)],
)
def test_a_sight_is_plumb_within_100_mm_and_one_in_twenty(crew, north, up, has_direction):
    zenith = math.atan2(north, up) * 200 / math.pi
    lines = [f"point X e=0 n={north} h={up}", f"shot X hz=0 v={zenith} sd={math.hypot(north, up)}"]
    kinds = {seen["kind"] for seen in crew.adjust(ORIENTED, lines)["observations"] if seen["to"] == "X"}
    assert kinds - {"zenith", "slope_distance"} == ({"direction"} if has_direction else set())


def test_a_station_that_is_resected_above_another_takes_its_place(crew):
    sights = [f"shot {name} hz={hz} v=106.3451 sd=100.4988" for name, hz in (("N", 0), ("E", 100))]
    found = crew.assessment(ORIENTED, "shot X hz=0 v=0 sd=10", "setup X hi=1.5", sights)
    point = found.points["X"]
    assert (found.verdict, (point.e, point.n, point.h)) == ("pass", approx((0, 0, 10), abs=2e-4))


@pytest.mark.parametrize(
    ("lines", "weakened"),
    [
        ([*control("S"), "setup S hi=1.5"], True),
        (setup("S", "NE"), True),
        (setup("S", "N"), False),
        (["setup S hi=1.5"], False),
    ],
    ids=["control", "resected", "one other sight", "no other sight"],
)
def test_a_station_that_needs_the_plumb_sight_keeps_it_whole(lines, weakened):
    assert bool(plumb_shots(subnetwork_of(control("NE"), lines, plumb(10)).subnetwork)) is weakened


@pytest.mark.parametrize(("distance", "reach"), [("sd=10", 10), ("", 2)])
def test_its_zenith_angle_is_good_for_50_mm_at_the_target_or_at_2_m(distance, reach):
    lines = ["point X e=0 n=0 h=10", f"shot X hz=0 v=0 {distance}"]
    seen = subnetwork_of(ORIENTED, lines).observations
    (sigma,) = [read.sigma for read in seen if (read.end, read.kind) == ("X", "zenith")]
    assert sigma == approx(0.05 / reach, rel=0.01)


@pytest.mark.parametrize(("kind", "length"), [("zenith", 0.04), ("direction", 0.03)])
def test_an_error_in_a_steep_zenith_angle_is_weighed_by_the_rise(kind, length):
    """X is 30 m north of S and 40 m above it, and the error is a milliradian."""
    lines = ["point S e=0 n=0 h=7", "point X e=0 n=30 h=47", "setup S", "shot X hz=0 v=40.96655 sd=50"]
    adjusted = subnetwork_of(lines)
    (row,) = [row for row, seen in enumerate(adjusted.observations) if seen.kind == kind]
    assert as_length(adjusted, row, -0.001) == approx(length, rel=0.001)


@pytest.mark.parametrize(("foot", "top"), [(0, 40), (-40, 0)])
def test_either_end_of_a_steep_sight_may_be_at_a_height_of_zero(foot, top):
    lines = [
        f"point S e=0 n=0 h={foot}",
        f"point X e=0 n=30 h={top}",
        "setup S",
        "shot X hz=0 v=40.96655 sd=50",
    ]
    adjusted = subnetwork_of(lines)
    (row,) = [row for row, seen in enumerate(adjusted.observations) if seen.kind == "zenith"]
    assert as_length(adjusted, row, 0.001) == approx(0.04, rel=0.001)


def test_the_gap_of_a_plumb_check_is_held_against_the_sigma_in_plan(crew):
    point = "point X e=0 n=0 h=10 control=no sigma=1mm sigma_h=500mm"
    assert crew.assessment(ORIENTED, point, "check X hz=0 v=0.6 sd=10").verdict == "fail"  # by 94 mm


def test_a_point_that_only_the_plumb_sight_places_keeps_its_direction(crew):
    point = crew.points(ORIENTED, "shot X hz=100 v=0.3183 sd=10", "setup X hi=1.5")["X"]
    assert (point.e, point.n) == approx((0.05, 0), abs=1e-4)


@pytest.mark.parametrize(("hz", "gap"), [(0, 0), (100, 0.05 * math.sqrt(2)), (200, 0.1)])
def test_a_plumb_check_on_a_stored_point_gives_its_whole_gap_in_plan(crew, hz, gap):
    lines = ["point X e=0 n=0.05 h=10 control=no", f"check X hz={hz} v=0.3183 sd=10"]
    shot = crew.assessment(ORIENTED, lines).setups[0].shots[-1]
    assert (shot.hz, shot.distance) == (None, approx(gap, abs=1e-5))


@pytest.mark.parametrize(
    ("name", "why"), [("X", "it is plumb and has no distance"), ("Y", "that point has no coordinates")]
)
def test_a_plumb_check_that_cannot_be_compared_says_why(crew, name, why):
    found = crew.assessment(ORIENTED, "point X e=0 n=0 h=10 control=no", f"check {name} hz=100 v=0")
    assert why in found.setups[0].checks[-1].reason


@pytest.mark.parametrize(("rules", "verdict"), [("job rules=1", "fail"), ("job rules=2", "pass")])
def test_an_old_job_still_compares_the_direction(office, rules, verdict):
    office.rules = f"{rules} earth=flat"
    lines = ["point X e=0 n=0.05 h=10", "shot X hz=0 v=0.3183 sd=10", "check X hz=100 v=0.3183"]
    checks = office.assessment(ORIENTED, lines).setups[0].checks
    assert [check.verdict for check in checks if check.kind == "check_shot"] == [verdict]
