"""A check shot that is only compared with its point: what it differs by, and the sigma of each part."""

import math

import numpy as np
import pytest
from msgspec.structs import replace
from pytest import approx

from device.model.points import Ellipse
from device.survey.assessor import assess
from device.survey.reduction.pointings import pointing_of
from device.survey.results import Position
from device.survey.verdicts.check_shots import compare
from tests.limits.office import EXACT_MOUNTS, STATISTICAL
from tests.limits.survey.verdicts.subnetworks import book_of, without_last_zenith

SETUP = f"""
    {STATISTICAL} earth=flat
    {EXACT_MOUNTS} hz=0.001mgon v=0.001mgon d=0.001mm
    point S e=0 n=0 h=0
    point N e=0 n=100
    setup S
    angles N hz=0
"""
"""All but exact, so that each test adds the one error that it is about."""
K = Position("K", 30.0, 40.0, 37.5, plan_95=0.0, height_95=0.0)
THREE_PARTS = 3.588
"""The sigmas from which the worst of three parts fails."""


def sigma_of(part, point=K, covariance=None, lines=()):
    """In metres at the point, from the limit that a check shot is given when this part of it is far out."""
    across, along, up = (1.0 if part == name else 0.0 for name in ("across", "along", "up"))
    level = math.hypot(point.e, point.n)
    hz, zenith = math.atan2(point.e, point.n) + across / level, math.atan2(level + along, point.h + up)
    book = book_of(
        SETUP, lines, f"check K hz={hz}rad v={zenith}rad sd={math.hypot(level + along, point.h + up)}"
    )
    oriented = assess(book).setups[0].oriented
    if covariance is not None:
        oriented = replace(oriented, covariance=tuple(map(tuple, covariance)))
    check = compare(pointing_of(book.shots[-1], "K"), oriented, point, None, {}, book.settings, 1.0).check
    return check.limit / THREE_PARTS * (level if across else 1)


@pytest.mark.parametrize(("part", "sigma"), [("across", 0.010), ("along", 0.010), ("up", 0.008)])
def test_an_adjusted_point_counts_with_its_own_sigmas(part, sigma):
    point = replace(K, ellipse=Ellipse(0.010, 0.001, 0.0), sigma_h=0.008, plan_95=0.1, height_95=0.1)
    assert sigma_of(part, point) == approx(sigma, rel=0.001)


# The station is unsure by 10 mm towards K and 5 mm in height. Its orientation adds 0.004 · 50 m across.
@pytest.mark.parametrize(("part", "sigma"), [("across", 0.200), ("along", 0.010), ("up", 0.005)])
def test_the_station_counts_in_the_direction_in_which_it_is_unsure(part, sigma):
    errors = np.array([[0.006, 0.008, 0, 0], [0, 0, 0.005, 0], [0, 0, 0, 0.004]])
    assert sigma_of(part, covariance=errors.T @ errors) == approx(sigma, rel=0.001)


# A station that may lie 10 mm right of the sight, with its zero turned left to match, still points at K.
def test_a_shift_and_a_turn_that_cancel_leave_only_the_pointing():
    errors = np.array([[0.008, -0.006, 0, -0.010 / 50]])
    sigma = sigma_of("across", covariance=errors.T @ errors, lines=["precision hz=0.0001rad"])
    assert sigma == approx(0.005, rel=0.001)


def test_a_steep_distance_counts_in_height():
    assert sigma_of("up", lines=["precision d=10mm"]) == approx(0.006, rel=0.001)  # 37.5 in 62.5


# 0.5 · (1,000 m)² / 12,742 km.
def test_refraction_counts_in_height():
    far = replace(K, e=600.0, n=800.0, h=0.0)
    sigma = sigma_of("up", far, lines=["job earth=curved", "precision d=50mm"])
    assert sigma == approx(0.03924, rel=0.002)


def compared(office, *lines):
    shot = office.assessment(SETUP, lines).setups[0].shots[-1]
    return shot.hz, shot.distance, shot.height


@pytest.mark.parametrize(
    ("height", "reading", "distance"),
    [("h=150", "sd=125.5", 0.4), ("", "sd=100.4", 0.4)],
)
def test_a_slope_distance_alone_is_levelled_by_the_known_heights(height, reading, distance):
    points = [f"point E e=100 n=0 {height}", "point S h=75", "point HILL e=0 n=900 h=600"]
    book = without_last_zenith(book_of(SETUP, points, f"check E hz=100 v=100 {reading}"))
    shot = assess(book).setups[0].shots[-1]
    assert (shot.distance, shot.height) == approx((distance, None), abs=1e-6)


# Seen from the Earth's centre, the hill is 1 km from S and 1 km higher. The level distance lies at the
# instrument's height. The sine of the zenith angle gives the one at the hill's, which is 157 mm longer.
@pytest.mark.parametrize("kind", ["sd", "hd"])
def test_each_kind_of_distance_is_compared_with_its_like_on_a_curved_earth(office, kind):
    radius = 6_371_000
    turn = 1000 / radius
    ahead, up = (radius + 1000) * math.sin(turn), (radius + 1000) * math.cos(turn) - radius
    hill = ["job earth=curved refraction=0", "point HILL e=1000 n=0 h=1000 control=no"]
    distance = math.hypot(ahead, up) if kind == "sd" else 1000
    line = f"check HILL hz=100 v={math.atan2(ahead, up)}rad {kind}={distance}"
    assert compared(office, *hill, line)[1] == approx(0, abs=0.002)


@pytest.mark.parametrize(("zenith", "height"), [(0, 10), (200, -10)])
def test_a_plumb_check_gives_its_distance_as_height(office, zenith, height):
    shaft = [f"point SHAFT e=0 n=0 h={height} control=no", f"check SHAFT hz=0 v={zenith} sd=10.003"]
    assert compared(office, *shaft)[1:] == approx((0, math.copysign(0.003, height)), abs=1e-5)


@pytest.mark.parametrize(("zenith", "height"), [(0, None), (0.00099, None), (0.00101, approx(0, abs=1e-4))])
def test_a_check_with_no_distance_tells_no_height_within_a_milliradian_of_plumb(office, zenith, height):
    shaft = f"point SHAFT e=0 n={10 * math.tan(zenith)} h=10 control=no"
    assert compared(office, shaft, f"check SHAFT hz=0 v={zenith}rad")[2] == height


def test_an_old_job_weighs_the_direction_to_a_point_overhead_as_if_it_were_a_millimetre_away(office):
    office.rules, setup = "job rules=1", SETUP.replace(STATISTICAL, "job")
    shaft = ["point SHAFT e=0 n=0 h=10 control=no sigma=0.1mm sigma_h=1mm", "check SHAFT hz=100 v=0 sd=10"]
    assert office.assessment(setup, shaft).setups[0].checks[-1].limit == approx(THREE_PARTS * 0.1, rel=0.002)


AGAIN = ["precision hz=1mgon v=10mgon d=2mm", "point E e=100 n=0 h=0", "shot E hz=100 v=100 sd=100.003"]


def test_against_its_own_sight_a_check_takes_only_the_height_from_the_point(office):
    found = compared(office, *AGAIN, "check E ht=0.002 hz=100 v=100 sd=100.003")
    assert found == approx((0, 0, -0.002), abs=1e-6)


def test_two_directions_differ_by_their_own_sigmas(office):
    check = office.assessment(SETUP, AGAIN, "check E hz=100.1 v=100 sd=100.003").setups[0].checks[-1]
    assert check.limit == approx(THREE_PARTS * math.sqrt(2) * math.pi / 200_000, rel=0.001)


def test_a_check_in_the_other_face_is_corrected_for_collimation(office):
    pair = ["shot D hz=50.01 v=100 sd=30", "shot D hz=249.99 v=300 sd=30", "shot P hz=70.01 v=100 sd=30"]
    hz, _, _ = compared(office, "precision hz=1mgon v=1mgon d=2mm", *pair, "check P hz=269.99 v=300 sd=30")
    assert hz == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("check", "verdict"),
    [("check E hz=100", "pass"), ("check N hz=0 hd=100", "pass"), ("check N hz=0", "unchecked")],
)
def test_a_check_passes_its_setup_where_it_adds_a_point_or_a_length(office, check, verdict):
    assert office.assessment(SETUP, "point E e=100 n=0", check).verdict == verdict
