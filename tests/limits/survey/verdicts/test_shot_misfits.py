"""How each shot of a setup fits: measured minus true, in direction, level distance and height."""

import math

import pytest
from pytest import approx

from device.model.verdict import Verdict
from device.survey.assessor import assess
from device.survey.results import ShotResult
from device.survey.verdicts.misfits import Misfit
from tests.limits.survey.site import SHARP, control, setup, sight
from tests.limits.survey.verdicts.subnetworks import book_of, without_last_zenith

ZERO = 350
"""The bearing of the circle's zero, in gon."""
TO_K, UP_TO_K = math.atan2(30, 40) + math.tau * (400 - ZERO) / 400, math.atan2(50, 37.5)
"""K is 50 m from S and 37.5 m up, so 62.5 m along the sight."""


def station(hi=1.5):
    shots = [f"shot {name} ht={hi} hz={50 + 100 * turns} v=100 sd=100" for turns, name in enumerate("NEZW")]
    return [
        SHARP,
        *control("SNEZW"),
        "point K e=30 n=40 h=37.5",
        f"setup S hi={hi}" if hi else "setup S",
        *shots,
    ]


def to_k(*, across=0.0, zenith=UP_TO_K, distance="sd=62.5", pole=1.5, verb="shot"):
    vertical = "" if zenith is None else f"v={zenith}rad"
    return f"{verb} K ht={pole} hz={TO_K + across / 50}rad {vertical} {distance}"


def parts(shot):
    return shot.hz, shot.distance, shot.height


@pytest.mark.parametrize(
    ("line", "misfit"),
    [
        (to_k(), (0, 0, 0)),
        (to_k(across=-0.3), (-0.006, 0, 0)),
        (to_k(distance="sd=63"), (0, 0.4, 0.3)),
        (to_k(zenith=math.atan2(60, 17.5)), (0, 10, -20)),
        (to_k(pole=2), (0, 0, -0.5)),
        (to_k(distance="hd=50.4"), (0, 0.4, 0.3)),
        (to_k(zenith=None, distance="hd=50.4"), (0, 0.4, None)),
        (to_k(zenith=math.atan2(50, 37.54), distance=""), (0, None, 0.04)),
        (to_k(pole=2, verb="check"), (0, 0, -0.5)),
    ],
)
def test_a_mistake_shows_whole_in_its_own_shot(crew, line, misfit):
    # A sound shot to K comes first, so that the mark itself is beyond doubt.
    *sound, last = crew.assessment(station(), to_k(), line).setups[0].shots
    assert parts(last) == approx(misfit, abs=1e-4)
    assert [parts(shot) for shot in sound] == [approx((0, 0, 0), abs=1e-4)] * 5
    assert [shot.verdict for shot in sound] == ["pass"] * 5
    assert last.verdict in (("warn", "fail") if any(misfit) else ("pass",))


def test_a_slope_distance_alone_is_levelled_by_the_known_heights():
    book = without_last_zenith(book_of(station(), to_k(), to_k(distance="sd=63")))
    assert parts(assess(book).setups[0].shots[-1]) == approx((0, 0.4, None), abs=1e-4)


def test_a_check_shot_shows_its_height_in_a_job_of_two_points(crew):
    found = crew.assessment(
        control("SN"), "setup S hi=1.5", "angles N hz=0", sight("S", "N", verb="check", pole=1.51)
    )
    assert found.setups[0].shots[-1].height == approx(-0.01, abs=1e-4)


def test_sound_work_is_compared_with_the_coordinates_that_are_shown(crew):
    found = crew.assessment(control("NEZ"), setup("S", "NZ"), sight("S", "E", longer=0.012))
    shown = math.dist((found.points["S"].e, found.points["S"].n), (100, 0))
    assert (found.verdict, found.setups[0].shots[-1].distance) == ("pass", approx(100.012 - shown, abs=1e-6))


def test_a_missing_instrument_height_is_zero(crew):
    assert parts(crew.assessment(station(hi=0), to_k(pole=0)).setups[0].shots[-1]) == approx(
        (0, 0, 0), abs=1e-4
    )


@pytest.mark.parametrize("zenith", [0, 400])
@pytest.mark.parametrize("verb", ["shot", "check"])
def test_a_plumb_sight_gives_its_distance_as_height(crew, verb, zenith):
    plumb = ["point SHAFT e=0 n=0.003 h=10", f"{verb} SHAFT hz=0 v={zenith} sd=10.001"]
    shot = crew.assessment(control("SNE"), setup("S", "NE"), plumb).setups[0].shots[-1]
    assert (shot.distance, shot.height) == approx((-0.003, 0.001), abs=1e-4)


def test_a_plumb_sight_with_no_distance_tells_no_height(crew):
    plumb = ["point SHAFT e=0 n=0.003 h=10", "angles SHAFT hz=0 v=0"]
    assert crew.assessment(control("SNE"), setup("S", "NE"), plumb).setups[0].shots[-1].height is None


def test_a_shot_gives_a_height_to_a_point_that_has_none_but_a_check_shot_compares_nothing(crew):
    known = [*control("SNE"), *control("ZW", height="")]
    shots = crew.assessment(known, setup("S", "NEZ"), sight("S", "W", verb="check")).setups[0].shots
    assert [shot.height for shot in shots[2:]] == [approx(0, abs=1e-4), None]


def test_between_points_with_no_heights_a_shot_still_shows_how_it_fits(crew):
    lines = [*control("SNE", height=""), *setup("S", "NE"), sight("S", "N", up=0.004)]
    first, _, again = crew.assessment(lines).setups[0].shots
    assert again.height - first.height == approx(0.004, abs=1e-4)


def test_a_spire_that_only_carries_a_direction_has_no_height(crew):
    spire = "angles SPIRE hz=50 v=90"
    found = crew.assessment(control("SNE"), setup("S", "NE"), spire, "setup S hi=1.5", spire)
    assert found.setups[0].shots[-1].height is None


def test_a_shot_passes_only_where_something_tests_it(crew):
    def verdicts(*shots):
        return [shot.verdict for shot in crew.assessment(control("SN"), "setup S", shots).setups[0].shots]

    assert verdicts("angles N hz=0") == ["unchecked"]
    assert verdicts("angles N hz=0", "angles N hz=0.0002") == ["pass", "pass"]
    assert verdicts("shot N hz=0 hd=100") == ["pass"]


def test_the_shots_of_a_scatter_that_no_mistake_explains_fail(crew):
    shots = [sight("S", name, longer=sign * 0.04) for name in "NEZW" for sign in (1, -1, 1, -1)]
    found = crew.assessment(SHARP, control("SNEZW"), "setup S hi=1.5", shots)
    assert {shot.verdict for shot in found.setups[0].shots} == {"fail"}


@pytest.mark.parametrize(
    ("hz", "distance", "plan"), [(0.0006, 0.04, 0.05), (None, -0.04, 0.04), (0.0006, None, 0.03)]
)
def test_direction_and_distance_make_one_length(hz, distance, plan):
    assert Misfit(ShotResult(1, Verdict.PASS, hz, distance), "K", reach=50.0).plan == approx(plan)
