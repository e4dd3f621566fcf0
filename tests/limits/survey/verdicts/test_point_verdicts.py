"""The marks and the sigmas of adjusted points, and which of them are listed as unchecked or weak."""

import pytest
from pytest import approx

from device.survey.verdicts.blame import Blame
from device.survey.verdicts.points import positions_in
from tests.limits.office import STATISTICAL
from tests.limits.survey.site import SHARP, control, setup, sight
from tests.limits.survey.verdicts.subnetworks import adjusted_of

KNOWN = control("SNE")
LEVEL_T = [
    *setup("S", "NE"),
    "shot T hz=40.96655 hd=100",
    *setup("E", "SN"),
    "shot T hz=370.48328 hd=89.44272",
]
"""T from two stations, with no zenith angle."""
SPIRE = "angles SPIRE hz=50"


def marks(point):
    return point.plan_verdict, point.height_verdict, point.verdict


def listed(found):
    return {f"{entry.what} {entry.station}" for entry in found.unchecked}


def test_a_point_with_no_height_passes_in_plan_alone(crew):
    assert marks(crew.points(KNOWN, LEVEL_T)["T"]) == ("pass", "unchecked", "pass")


def test_control_in_plan_passes_by_the_height_that_it_is_given(crew):
    points = crew.points(KNOWN, control("T", height=""), setup("S", "NET"), setup("E", "SNT"))
    assert marks(points["T"]) == ("unchecked", "pass", "pass")


def test_a_check_shot_gives_a_point_no_height_and_no_sigma_for_one(crew):
    on_t = ["setup T hi=1.5", "shot S hz=240.96655 hd=100", sight("T", "N", verb="check")]
    found = crew.assessment(KNOWN, LEVEL_T, on_t)
    point = found.points["T"]
    assert (found.verdict, point.h, point.sigma_h, point.height_95) == ("pass", None, None, None)


@pytest.mark.parametrize("placed_by", ["shown", "weighed"])
def test_a_point_has_sigmas_in_plan_only_where_it_has_a_place(placed_by):
    """After a blunder, the adjustment that gives the sigmas may place other points than the shown one."""
    levelled = [*KNOWN, "rise S T dh=0"]
    placed, unplaced = adjusted_of(levelled, setup("S", "NET")), adjusted_of(levelled)
    adjusted, other = (placed, unplaced) if placed_by == "shown" else (unplaced, placed)
    adjusted.weighed = other.weighed
    point = positions_in(adjusted, Blame(adjusted, harmless=False), {0: None}, [])["T"]
    assert {point.e is None, point.sigma_e is None, point.plan_95 is None} == {placed_by == "weighed"}


def test_a_wrong_pole_leaves_the_plan_as_it_was_and_marks_no_control(crew):
    at_t = [*setup("T", "SEV"), sight("T", "N", pole=2.0)]
    points = crew.points(SHARP, KNOWN, setup("S", "NET"), at_t, setup("V", "T"))
    assert [marks(points[name]) for name in "TVN"] == [
        ("pass", "fail", "fail"),
        ("unchecked", "fail", "fail"),
        ("unchecked",) * 3,
    ]


def test_a_spire_gets_no_place_and_hides_no_later_point(crew):
    first, again = [*setup("S", "NE"), SPIRE], ["setup S hi=1.5", SPIRE, sight("S", "T")]
    points = crew.points(KNOWN, first, again, setup("E", "SNT"))
    assert ("SPIRE" in points, points["T"].e) == (False, approx(60, abs=0.001))


def test_control_never_passes_in_plan_even_where_the_sigmas_come_from_releasing_it():
    work = [*KNOWN, *setup("S", "NET"), *setup("E", "SNT")]
    adjusted = adjusted_of(work, control("T", height=""))
    adjusted.weighed = adjusted_of(work).weighed
    point = positions_in(adjusted, Blame(adjusted, harmless=False), {0: None, 1: None}, [])["T"]
    assert point.plan_verdict == "unchecked"


@pytest.mark.parametrize(
    ("lines", "unchecked"),
    [
        # A face pair is adjusted, but its point is still a detail.
        ([*setup("S", "NE"), "shot P hz=50 v=100 sd=20", "shot P hz=250 v=300 sd=20"], set()),
        ([*setup("S", "N"), *setup("E", "SN")], {"orientation S"}),
        ([*setup("S", "NEP"), "hold P Q bearing=100 distance=10"], {"position P", "height P"}),
        ([*setup("S", "NEP"), "rise P Q dh=0"], {"height P", "height Q"}),
        (
            ["hold LOST GONE distance=10", *setup("S", "NEP"), "hold P LOST distance=10"],
            {"position P", "height P"},
        ),
        ([*setup("S", "NE"), SPIRE, "hold SPIRE S bearing=250 sigma_bearing=1"], set()),
        ([STATISTICAL, *setup("S", "N")], set()),
    ],
)
def test_a_point_is_listed_where_it_hands_on_what_nothing_checks(crew, lines, unchecked):
    assert listed(crew.assessment(KNOWN, lines)) == unchecked


def test_an_intersection_is_listed_beside_an_unchecked_height(crew):
    known = [*control("S"), *control("NE", height="")]
    rays = [
        *setup("S", "NE"),
        "angles P hz=40.9666",
        "setup E",
        "shot S hz=300 hd=100",
        "angles N hz=350",
        "angles P hz=333.0499",
    ]
    assert {"height S", "position P"} <= listed(crew.assessment(known, rays))


def rays(name, gon):
    """From S and E, 100 m apart, to a point due north of their middle."""
    return f"angles {name} hz={gon}", f"angles {name} hz={400 - gon}"


def test_the_warning_names_the_weakest_point(crew):
    (near_s, near_e), (far_s, far_e) = rays("NEAR", 4), rays("FAR", 2)
    found = crew.assessment(KNOWN, setup("S", "NE"), near_s, far_s, setup("E", "SN"), near_e, far_e)
    assert found.points["NEAR"].verdict == "warn"
    assert found.setups[0].checks[0].reason.startswith("FAR may be")


@pytest.mark.parametrize(("longer", "verdict", "geometry"), [(0.02, "warn", ["warn"]), (0.5, "fail", [])])
def test_weak_geometry_is_told_beside_a_warning_but_not_beside_a_failure(crew, longer, verdict, geometry):
    from_s, from_e = rays("FAR", 1)
    repeats = [sight("S", "N")] * 2 + [sight("S", "N", longer=longer)]
    found = crew.assessment(SHARP, KNOWN, setup("S", "NE"), repeats, from_s, setup("E", "SN"), from_e)
    checks = [check.verdict for check in found.setups[0].checks if check.kind == "geometry"]
    assert (found.verdict, checks) == (verdict, geometry)


@pytest.mark.parametrize(
    "lines",
    [
        ["point BM h=0 sigma_h=0.2", *setup("S", "NE"), "shot BM ht=1.5 hz=50 v=100 sd=800"],
        [*setup("S", "NET"), *setup("E", "SNT"), "setup F", "shot T hz=0 hd=30", "rise T F dh=0 sigma=0.04"],
        [*setup("S", "NE"), "precision hz=1gon", SPIRE, "setup S", SPIRE],
    ],
    ids=["a bench mark's height", "a station with no place", "a spire"],
)
def test_what_the_work_does_not_give_cannot_be_weak(crew, lines):
    assert crew.assessment("precision hz=1mgon v=1mgon", KNOWN, lines).verdict == "pass"
