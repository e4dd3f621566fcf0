"""The errors that a purpose allows for, and the limits that it sets: docs/reference/verdicts.md."""

import math

import pytest
from pytest import approx

from tests.limits.office import sides
from tests.limits.survey.site import control

S_AND_N = control("SN")


# A distance of 100 m has 2 mm + 5 ppm, the tripod 1.5 mm and the pole 4 mm: 24.5 mm² with exact control.
# Each of the two control points adds its own variance. The sum's root is multiplied by 2.576.
@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("job purpose=general", 0.038595),  # 10 mm
        ("job purpose=precise", 0.016792),  # 3 mm
        ("job purpose=rough", 0.091957),  # 25 mm
        ("job purpose=10mm", 0.013871),  # 1.5 mm
        ("job purpose=35mm", 0.026892),  # 6.5 mm, half-way between precise and general
        ("job purpose=75mm", 0.065011),  # 17.5 mm
        ("job control=0", 0.012750),
        ("point N e=0 n=100 sigma=20mm", 0.058991),
        ("job control=0\nprecision pole=1mm", 0.007939),  # 9.5 mm²
        ("job control=0\nprecision centring=0.5mm", 0.012218),  # 22.5 mm²: a stated centring is believed
        ("job control=0\nprecision centring=6mm", 0.022785),  # 78.25 mm²: no pole is steadier than its tripod
        ("job control=0\nprecision ppm=20", 0.015075),  # 34.25 mm²
    ],
)
@pytest.mark.parametrize(("share", "verdict"), [(0.995, "pass"), (1.005, "warn")])
def test_the_distance_to_a_backsight(crew, line, limit, share, verdict):
    assert crew.verdict(S_AND_N, line, "setup S", f"shot N hz=0 hd={100 + share * limit}") == verdict


# 14.98 mm times 3.291
@pytest.mark.parametrize(("error", "verdict"), sides(fail=0.049303, below="warn"))
def test_it_fails_at_one_in_a_thousand(crew, error, verdict):
    assert crew.verdict(S_AND_N, "setup S", f"shot N hz=0 hd={100 + error}") == verdict


# A zenith angle in one face has 3 mgon, or 4.712 mm, and each height 3 mm: 40.2 mm², and the control's.
@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("job purpose=general", 0.057030),  # 15 mm
        ("job purpose=precise", 0.021888),  # 4 mm
        ("job purpose=rough", 0.146623),  # 40 mm
        ("job purpose=35mm", 0.038265),  # 9.5 mm
        ("job control_h=0", 0.016333),
        ("point N e=0 n=100 sigma_h=0", 0.041948),
    ],
)
@pytest.mark.parametrize(("share", "verdict"), [(0.995, "unchecked"), (1.005, "warn")])
def test_the_height_of_a_backsight(crew, line, limit, share, verdict):
    assert crew.verdict(S_AND_N, line, "setup S", f"angles N ht={share * limit} hz=0 v=100") == verdict


def test_the_95_per_cent_figures_of_given_points(crew):
    stored = ["point A e=1 n=1 h=1 control=no", "point B e=2 n=2 control=no sigma=20mm", "point M h=3"]
    points = crew.points(control("S"), stored)
    assert {name: (point.plan_95, point.height_95) for name, point in points.items()} == {
        "S": approx((0.02448, 0.0294), rel=0.002),  # 2.448 · 10 mm and 1.960 · 15 mm
        "A": (None, None),
        "B": (approx(0.04896, rel=0.002), None),
        "M": (None, approx(0.0294, rel=0.002)),
    }


EXACT = "job control=0 control_h=0\nprecision centring=0 height=0 pole=0 hz=0.01mgon d=0.1mm"
ORIENTED = [*S_AND_N, "setup S", "shot N hz=0 hd=100"]
AS_A_STATION = pytest.mark.parametrize("then", ["", "setup P\nangles S hz=0"], ids=["detail", "station"])


def marks_of_p(crew, *parts):
    found = crew.assessment(*parts)
    point = found.points["P"]
    assert found.verdict == ("warn" if point.verdict == "warn" else "pass")
    return point.plan_verdict == "warn", point.height_verdict == "warn"


# Between neighbours the 95 % figure may be 50 mm: a sigma of 25.51 mm, of which 5 ppm of 20 m are 0.1 mm.
@AS_A_STATION
@pytest.mark.parametrize(
    ("purpose", "sigma"),
    [
        ("general", 0.02541),
        ("precise", 0.010104),
        ("rough", 0.05092),
        ("fr-2cm", 0.010104),
        ("fr-5cm", 0.02541),
        ("fr-10cm", 0.05092),
        ("fr-20cm", 0.10194),
    ],
)
@pytest.mark.parametrize(("share", "warned"), [(0.99, False), (1.01, True)])
def test_a_point_against_its_station_in_plan(crew, purpose, sigma, share, warned, then):
    lines = [f"job purpose={purpose}", f"precision d={share * sigma}", "shot P hz=100 v=100 sd=20", then]
    assert marks_of_p(crew, EXACT, ORIENTED, lines) == (warned, False)


# 25.51 mm at 20 m are 81.2 mgon.
@AS_A_STATION
@pytest.mark.parametrize(("share", "warned"), [(0.99, False), (1.01, True)])
def test_a_point_against_its_station_in_height(crew, share, warned, then):
    lines = [
        "precision v=1mgon",
        *ORIENTED,
        f"precision v={share * 81.2}mgon",
        "shot P hz=100 v=100 sd=20",
        then,
    ]
    assert marks_of_p(crew, EXACT, lines) == (False, warned)


# On the grid it may be 150 mm: a sigma of 76.5 mm. A backsight of 10 m whose mark has 10 mm carries 76.5 m.
@AS_A_STATION
@pytest.mark.parametrize(("reach", "warned"), [(75.7, False), (77.3, True)])
def test_a_point_on_the_grid_in_plan(crew, reach, warned, then):
    lines = ["point S e=0 n=0 h=0", "point B e=0 n=10 sigma=10mm", "setup S", "shot B hz=0 hd=10"]
    assert marks_of_p(crew, EXACT, lines, f"shot P hz=100 v=100 sd={reach}", then) == (warned, False)


@AS_A_STATION
@pytest.mark.parametrize(("sigma", "warned"), [(0.0757, False), (0.0773, True)])
def test_a_point_on_the_grid_in_height(crew, sigma, warned, then):
    lines = [f"point S e=0 n=0 sigma_h={sigma}", "shot P hz=100 v=100 sd=20", then]
    assert marks_of_p(crew, EXACT, ORIENTED, lines) == (False, warned)


# The coefficient of refraction has a sigma of 0.5, which is 39.24 mm in 1 km, and a zenith angle has 3 mgon.
# √((47.12 µm/m · d)² + (39.24 nm/m² · d²)²) is 25.51 mm at 500 m.
@pytest.mark.parametrize(("reach", "warned"), [(497, False), (503, True)])
def test_refraction_limits_how_far_a_height_carries(crew, reach, warned):
    lines = ["job earth=curved", f"shot P hz=100 v=100 sd={reach}"]
    assert marks_of_p(crew, EXACT, ORIENTED, lines) == (False, warned)


# P is 50 m east. Across the sight it has 1.5 mgon twice, 1.666 mm, and the pole's 4 mm, and half of the
# backsight's pole; along it 2.25 mm and the pole's. The tripod and the control are exact here.
@AS_A_STATION
def test_the_sigmas_of_a_new_point_are_those_of_the_test(crew, then):
    lines = [
        "job control=0 control_h=0",
        "precision centring=0 height=0",
        *ORIENTED,
        "shot P hz=100 v=100 sd=50",
    ]
    point = crew.assessment(lines, then).points["P"]
    assert (point.sigma_e, point.sigma_n, point.sigma_h) == approx((0.004589, 0.004772, 0.002356), rel=0.002)
    assert (point.plan_95, point.height_95) == approx((0.01146, 0.004618), rel=0.005)


@pytest.mark.parametrize(
    ("limit", "taken"), [("1mm", True), ("0.99mm", False), ("10m", True), ("10.01m", False)]
)
def test_a_purpose_lies_between_a_millimetre_and_ten_metres(crew, limit, taken):
    assert crew.accepts(f"job purpose={limit}") is taken


# With a face pair a zenith angle keeps its 1.5 mgon, and the mean of two has 1.666 mm at 100 m: times 2.576.
@pytest.mark.parametrize(("error", "verdict"), sides(warn=0.004291, below="unchecked"))
def test_a_face_pair_takes_the_index_error_out(crew, error, verdict):
    pair = [f"angles N ht={error} hz=0 v=100", "angles N hz=200 v=300"]
    assert crew.verdict(EXACT, "precision hz=1mgon", S_AND_N, "setup S", pair) == verdict


# Beyond 200 m the test allows for refraction: 0.5 · d² / 2R is 1.57 mm there, and 3 mgon are 9.42 mm.
# Both together have 9.55 mm, so that 24.45 mm is just within 2.576 sigmas, and just outside without it.
@pytest.mark.parametrize(
    ("earth", "reach", "verdict"),
    [("curved", 199.9, "warn"), ("curved", 200.1, "unchecked"), ("flat", 200.1, "warn")],
)
def test_a_sight_is_long_from_200_m(crew, earth, reach, verdict):
    points = [f"job earth={earth} refraction=1", "point S e=0 n=0 h=0", f"point N e=0 n={reach} h=0"]
    assert crew.verdict(EXACT, points, "setup S", "angles N ht=0.02445 hz=0 v=100") == verdict


def test_control_keeps_its_own_95_per_cent_figure_beside_that_of_what_was_measured(crew):
    lines = ["point N e=0 n=100 sigma=5mm", "point M h=0 sigma_h=2mm", "setup S", "shot N hz=0 v=100 sd=100"]
    points = crew.points(EXACT, control("S"), lines, "shot M hz=100 v=100 sd=10", "setup M\nangles S hz=0")
    # N's height has 3 mgon at 100 m. M is 0.5 mm across from N's 5 mm, and has 0.15 mm along.
    assert (points["N"].plan_95, points["N"].height_95) == approx((0.012254, 0.009236), rel=0.002)
    assert (points["M"].plan_95, points["M"].height_95) == approx((0.000991, 0.00392), rel=0.01)


# The coordinates hold both stations and the test only the firm one, so P is 15 mm from its likeliest place.
def test_a_95_per_cent_figure_allows_for_the_pull_of_loose_control(crew):
    given = ["point S e=0 n=0 h=0", "point N e=0 n=100.03 h=0.03 sigma=1m sigma_h=1m", "point E e=100 n=0"]
    at_s = ["setup S", "angles E hz=100", "shot P hz=0 v=100 sd=50"]
    at_n = ["setup N", "angles S hz=200", "shot P hz=200 v=100 sd=50"]
    point = crew.points(EXACT, given, at_s, at_n)["P"]
    assert (point.n, point.h) == approx((50.015, 0.015), abs=1e-4)
    assert (point.plan_95, point.height_95) == approx(
        (1.961 * 0.015, 1.96 * math.hypot(0.015, 0.002356)), rel=0.01
    )


@AS_A_STATION
@pytest.mark.parametrize(
    ("before", "figure", "limit"),
    [
        ("precision d=39.9mm", 0.0784, 0.05),  # 1.96 · 40 mm
        ("precision v=127.3mgon", 0.0784, 0.05),
        ("point S e=0 n=0 sigma_h=0.1", 0.196, 0.15),
    ],
)
def test_the_warning_gives_the_worst_figure_and_its_limit(crew, before, figure, limit, then):
    lines = ["precision v=1mgon", *ORIENTED, before, "shot P hz=100 v=100 sd=20", then]
    found = crew.assessment(EXACT, lines)
    warning = next(setup.checks[0] for setup in found.setups if setup.verdict == "warn")
    assert (warning.figure, warning.limit) == approx((figure, limit), rel=0.005)


# The test trusts S alone. The coordinates hold N too, and so put P half of its error from the test's height.
# 1.96 · √(offset² + 2.356²) mm is 150 mm for an offset of 76.5 mm.
@pytest.mark.parametrize(("offset", "warned"), [(0.0757, False), (0.0773, True)])
def test_the_pull_of_loose_control_counts_against_the_limit(crew, offset, warned):
    given = ["point S e=0 n=0 h=0", f"point N e=0 n=100 h={2 * offset} sigma_h=1m"]
    at_s = ["setup S", "shot N hz=0 hd=100", "shot P hz=0 v=100 sd=50"]
    at_n = ["setup N", "angles S hz=200", "shot P hz=200 v=100 sd=50"]
    assert marks_of_p(crew, EXACT, given, at_s, at_n) == (False, warned)


def test_control_that_is_loose_is_no_weak_point(crew):
    loose = ["point S e=0 n=0 h=0 sigma=0.2 sigma_h=0.2", "point N e=0 n=100 h=0 sigma=0.2 sigma_h=0.2"]
    assert crew.verdict(loose, "precision d=40mm v=50mgon", "setup S", "shot N hz=0 v=100 sd=100") == "pass"


def test_work_that_is_not_tied_to_the_control_is_not_weak(crew):
    apart = ["precision d=40mm", "setup A", "shot B hz=0 hd=20", "setup B", "shot A hz=0 hd=20"]
    assert crew.verdict(S_AND_N, apart) != "warn"
