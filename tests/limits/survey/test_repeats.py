"""Face pairs, repeated pointings and names that are used again: the other alarms of
docs/reference/verdicts.md.
"""

import math

import pytest
from pytest import approx

from tests.limits.office import EXACT_MOUNTS, sides

SETUP = f"""
    job earth=flat
    {EXACT_MOUNTS} hz=1mgon v=1mgon d=2mm
    point S e=0 n=0
    point N e=0 n=100
    setup S
    shot N hz=0 hd=100
"""


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("mgon", "verdict"), sides(warn=20))
@pytest.mark.parametrize("error", ["collimation_gon", "index_gon"])
def test_the_faces_may_differ_by_20_mgon(office, error, mgon, verdict, sign):
    gon = sign * mgon / 1000
    hz, v = (gon, 0) if error == "collimation_gon" else (0, gon)
    pair = [f"shot P hz={50 + hz} v={100 + v} sd=30", f"shot P hz={250 - hz} v={300 + v} sd=30"]
    (setup,) = office.check(SETUP, pair)["setups"]
    assert (setup["verdict"], setup["rounds"][error]) == (verdict, approx(gon, rel=1e-3))


ORIENTED = SETUP.replace("shot N hz=0 hd=100", "angles N hz=0")


# Two pointings differ by 1.414 mgon, times 2.576 and 3.291. Their agreement checks nothing else.
@pytest.mark.parametrize(("mgon", "verdict"), sides(warn=3.643, fail=4.654, below="unchecked"))
def test_two_pointings_at_the_backsight(office, mgon, verdict):
    assert office.verdict(ORIENTED, f"angles N hz={mgon / 1000}") == verdict


# The direction agrees and the distances differ by 2.828 mm. Four readings are tested: 3.023 and 3.662 at α/4.
# The global test, √9.210 = 3.035 and √13.816 = 3.717 on two degrees of freedom, comes later.
@pytest.mark.parametrize(("error", "verdict"), sides(warn=0.008551, fail=0.010358, below="unchecked"))
def test_a_detail_that_is_shot_twice(office, error, verdict):
    assert office.verdict(ORIENTED, "shot P hz=50 hd=30", f"shot P hz=50 hd={30 + error}") == verdict


def shot(name, east, north):
    return (
        f"shot {name} hz={math.degrees(math.atan2(east, north)) / 0.9 % 400:.8f} hd={math.hypot(east, north)}"
    )


@pytest.mark.parametrize(("apart", "verdict"), [(0.99, "fail"), (1.01, "warn")])
def test_a_name_is_used_again_beyond_one_metre(office, apart, verdict):
    east, north = 0.6 * apart, 30 + 0.8 * apart
    lines = [SETUP, shot("P", 0, 30), shot("P", east, north)]
    assert office.verdict(lines) == verdict
    points = office.show(lines)["points"]
    if apart > 1:
        assert (points["P"]["e"], points["P"]["n"]) == approx((0, 30), abs=1e-6)
        assert (points["P@3"]["e"], points["P@3"]["n"]) == approx((east, north), abs=1e-6)
    else:
        assert "P@3" not in points


CHECKED, UNCHECKED = "setup N\nshot S hz=200 hd=100", "setup N\nangles S hz=200"
"""A second setup, from which a point lies 100 m less to the north."""


@pytest.mark.parametrize(("apart", "verdict"), [(0.99, "fail"), (1.01, "warn")])
def test_between_two_checked_setups_too(office, apart, verdict):
    lines = [SETUP, shot("P", 0, 30), CHECKED, shot("P", 0.6 * apart, -70 + 0.8 * apart)]
    assert office.verdict(lines) == verdict
    assert ("P@4" in office.show(lines)["points"]) is (apart > 1)


def test_it_fails_where_a_wrong_setup_could_explain_it(office):
    assert office.verdict(ORIENTED, shot("P", 0, 30), UNCHECKED, shot("P", 3, -66)) == "fail"


@pytest.mark.parametrize(("scale", "verdict"), [(1.009, "fail"), (1.011, "warn")])
def test_no_setup_explains_points_whose_spacing_differs_by_a_decimetre(office, scale, verdict):
    places = {"P": (0, 30), "Q": (10, 30), "R": (10, 40)}
    first = [shot(name, east, north) for name, (east, north) in places.items()]
    second = [shot(name, scale * east + 5, scale * north - 95) for name, (east, north) in places.items()]
    assert office.verdict(ORIENTED, first, UNCHECKED, second) == verdict


def test_a_failed_name_marks_its_setups_other_points_and_a_doubtful_one_does_not(office):
    for second, mark in ((UNCHECKED, "fail"), (CHECKED, "unchecked")):
        first = ORIENTED if second is UNCHECKED else SETUP
        lines = [first, shot("P", 0, 30), second, shot("P", 3, -66), shot("OTHER", 20, 0)]
        assert office.points(lines)["OTHER"].verdict == mark


# The pair gives 10 mgon in both angles. Every single face is then corrected, the backsight's too.
@pytest.mark.parametrize("paired", ["N", "D"])
def test_a_face_pair_corrects_the_single_faces_of_its_setup(office, paired):
    hz = {"N": 0, "D": 50}[paired]
    lines = f"""
        job earth=flat
        point S e=0 n=0 h=0
        point N e=0 n=100
        setup S
        angles N hz=0.01
        shot {paired} hz={hz + 0.01} v=100.01 sd=100
        shot {paired} hz={hz + 199.99} v=300.01 sd=100
        shot P hz=299.99 v=300.01 sd=100
    """
    point = office.points(lines)["P"]
    assert (point.e, point.n, point.h) == approx((100, 0, 0), abs=1e-4)


def test_a_pair_without_zenith_angles_corrects_no_height(office):
    lines = [SETUP.replace("n=0\n", "n=0 h=0\n"), "angles N hz=200", "shot P hz=100 v=100 sd=100"]
    assert office.points(lines)["P"].h == approx(0, abs=1e-6)


@pytest.mark.parametrize(("zenith", "verdict"), [(0, "warn"), (100, "pass")])
def test_a_plumb_sight_with_a_level_distance_warns(office, zenith, verdict):
    found = office.assessment(SETUP, f"shot P hz=0 v={zenith} hd=10")
    assert (found.verdict, found.verdict_on(2)) == (verdict, verdict)
