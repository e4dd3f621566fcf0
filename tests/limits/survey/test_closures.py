"""The statistical limits of a traverse: warn at 1 % and fail at 0.1 %, shared among its closures."""

import math

import numpy as np
import pytest
from pytest import approx

from device.survey.traverse.tolerances import _tested
from tests.limits.office import EXACT_MOUNTS, sides
from tests.limits.traverses import link

MGON = math.pi / 200_000
PRECISIONS = f"{EXACT_MOUNTS} hz=1mgon v=1mgon d=2mm"


def closed(office, lines, precisions=PRECISIONS):
    (traverse,) = office.check(precisions, lines)["traverses"]
    return traverse


# Four angles are eight directions: 1 mgon · √8 = 2.828 mgon, times 2.807 and 3.481 for one closure of two.
@pytest.mark.parametrize(("mgon", "verdict"), sides(warn=7.939, fail=9.846))
def test_the_angular_misclosure(office, mgon, verdict):
    traverse = closed(office, link(mgon=mgon))
    assert (traverse["verdict"], traverse["angular_gon"]) == (verdict, approx(mgon / 1000, abs=1e-6))


# With heights there are three closures: 2.828 mgon times 2.935 and 3.588.
@pytest.mark.parametrize(("mgon", "verdict"), sides(warn=8.301, fail=10.148))
def test_a_third_closure_takes_its_share(office, mgon, verdict):
    assert closed(office, link(mgon=-mgon, up=0))["verdict"] == verdict


# Three legs measured both ways: 2 mm · √1.5 = 2.449 mm. In two axes, times √(−2 ln α): 3.255 and 3.899.
@pytest.mark.parametrize(("north", "verdict"), sides(warn=0.007973, fail=0.009550))
def test_the_linear_misclosure_along_the_line(office, north, verdict):
    traverse = closed(office, link(north=north))
    assert traverse["verdict"] == verdict
    assert (traverse["east_m"], traverse["north_m"]) == approx((0, -north), abs=1e-6)


# Once the angular misclosure is spread, the angles swing the end by 150, 50, 50 and 150 m.
# Each has √2 mgon, or 22.21 µrad: 22.21 µrad · √50,000 m² = 4.967 mm, times 3.255 and 3.899.
@pytest.mark.parametrize(("east", "verdict"), sides(warn=0.016168, fail=0.019367))
def test_the_linear_misclosure_across_the_line(office, east, verdict):
    assert closed(office, link(east=east))["verdict"] == verdict


# The chord is the only closure, and has one axis: 2.449 mm times 2.576 and 3.291.
@pytest.mark.parametrize(("north", "verdict"), sides(warn=0.006309, fail=0.008060))
def test_a_link_with_no_orientation_is_tested_along_its_chord(office, north, verdict):
    traverse = closed(office, link(north=north, oriented=False))
    assert (traverse["verdict"], traverse["angular_gon"]) == (verdict, None)


# One rise is good to 1 mgon · 100 m = 1.571 mm. Three reciprocal means have 1.924 mm, times 2.935 and 3.588.
@pytest.mark.parametrize(("up", "verdict"), sides(warn=0.005646, fail=0.006903))
def test_the_height_misclosure(office, up, verdict):
    traverse = closed(office, link(up=up))
    assert (traverse["verdict"], traverse["height_m"]) == (verdict, approx(-up))


# Six targets of 3 mm each count half, and so do the instruments at A and B; those at T and U cancel.
# √(1.924² + 8 · 1.5²) = 4.658 mm, times 2.935 and 3.588.
@pytest.mark.parametrize(("up", "verdict"), sides(warn=0.013672, fail=0.016714))
def test_the_heights_of_instrument_and_pole_widen_it(office, up, verdict):
    assert closed(office, link(up=up), PRECISIONS.replace("height=0", "height=3mm"))["verdict"] == verdict


# Centring enters the chord in the same way: √(2.449² + 8 · 2²) = 6.164 mm, times 2.576 and 3.291.
@pytest.mark.parametrize(("north", "verdict"), sides(warn=0.015879, fail=0.020286))
def test_centring_widens_it(office, north, verdict):
    precisions = PRECISIONS.replace("centring=0", "centring=4mm")
    assert closed(office, link(north=north, oriented=False), precisions)["verdict"] == verdict


@pytest.mark.parametrize(("mgon", "verdict"), sides(warn=7.939, fail=9.846))
def test_a_wider_class_does_not_replace_the_statistical_limit(office, mgon, verdict):
    assert closed(office, ["job tolerance=wac-rural", *link(mgon=mgon)])["verdict"] == verdict


def test_the_compass_rule_spreads_the_misclosure_by_length(office):
    assert closed(office, link(east=0.003, north=0.006, up=0.003))["compass"] == {
        "T": approx({"e": 0.001, "n": 100.002, "h": 0.001}, abs=1e-6),
        "U": approx({"e": 0.002, "n": 200.004, "h": 0.002}, abs=1e-6),
    }


@pytest.mark.parametrize(
    ("tolerance", "lines", "limits"),
    [
        ("statistical", link(mgon=3, north=0.004), (9.846 * MGON, 0.009550)),
        ("statistical", link(east=0.004, up=0.001), (10.148 * MGON, 0.019876, 0.006903)),  # 4.967 mm · 4.002
        ("statistical", link(), (9.846 * MGON, 0.019367)),  # with no misclosure, that of the weaker axis
        ("statistical", link(north=0.004, oriented=False), (0.008060,)),
        ("wac-city", link(mgon=3, north=0.004), (6.173 * MGON, 0.009550)),  # the tighter of the two
        ("wac-rural", link(mgon=9, north=0.004), (9.846 * MGON, 0.009550)),
    ],
)
def test_the_limit_that_is_shown_is_the_one_that_fails(office, tolerance, lines, limits):
    (traverse,) = office.assessment(f"job tolerance={tolerance}", PRECISIONS, lines).traverses
    assert [check.limit for check in traverse.checks] == approx(limits, rel=1e-3)


def test_a_class_fails_what_the_precisions_would_only_warn_of(office):
    assert closed(office, ["job tolerance=wac-city", *link(mgon=9)])["verdict"] == "fail"


# A second link in the same part halves the share: four closures, and 2.828 mgon times 3.023 and 3.662.
@pytest.mark.parametrize(("mgon", "verdict"), sides(warn=8.551, fail=10.358))
def test_the_traverses_of_one_part_share_the_levels(office, mgon, verdict):
    second = """
        point C e=200 n=300
        point EAST e=5000 n=300
        shot V hz=100 hd=100
        setup V
        shot B hz=0 hd=100
        shot C hz=200 hd=100
        setup C
        shot V hz=0 hd=100
        angles EAST hz=200
    """.replace("V hz=100", f"V hz={300 + mgon / 4000:.8f}")
    traverses = office.check(PRECISIONS, link(mgon=mgon), second)["traverses"]
    assert [traverse["verdict"] for traverse in traverses] == [verdict, "pass"]


# A and B are occupied. The chord has 2.449 mm, and each end the larger of its two sigmas, 10 mm;
# in height the rises have 1.924 mm and each end 20 mm. Two closures share the levels: 3.481 at 0.1 %.
def test_a_link_between_gnss_points_takes_their_sigmas(office):
    ends = [
        f"occupy {name} antenna=0 lat={lat} lon=9 height=0 sigma_e=0.002 sigma_n=0.01 sigma_h=0.02 fix=fixed"
        for name, lat in (("A", 48), ("B", 48.0026991))
    ]
    legs = [line for line in link(up=0, oriented=False) if not line.startswith("point")]
    (traverse,) = office.assessment("job crs=EPSG:32632 datum=EPSG:4326", PRECISIONS, ends, legs).traverses
    assert [check.limit for check in traverse.checks] == approx(
        [3.481 * 0.014353, 3.481 * 0.028350], rel=0.002
    )


def test_a_misclosure_that_no_reading_bears_on_is_unchecked():
    assert _tested(np.array([0.01, 0.0, 0.0]), 1.0) == (0.01, "unchecked", math.inf)
