"""What an adjustment gives a setup to stand on, and which points are checked or moved by a blunder."""

import math

import pytest
from msgspec.structs import replace
from pytest import approx

from device.adjust.network import ObservationKind as Kind
from device.model.angles import ARCSECOND, GON
from device.model.points import Point
from device.model.verdict import Verdict
from device.survey.quality.reliability import (
    checked_points,
    displaced,
    errors_of,
    marks_of,
    oriented_station_of,
    weighed_by,
)
from tests.limits.survey.quality.networks import (
    adjustment_of,
    both_sides,
    held,
    occupied,
    read,
    subnetwork_of,
    with_redundancy,
)
from tests.limits.survey.site import control, setup


def test_the_marks_are_the_points_with_a_place():
    marks = marks_of(adjustment_of([], [*occupied("P"), *occupied("Q")[:2], *occupied("T")[2:]]))
    assert {name: (mark.e, mark.n, mark.levelled) for name, mark in marks.items()} == {
        "P": approx((30, 40, True)),
        "Q": approx((-40, 30, False)),
    }


def test_a_plumb_line_is_turned_into_the_axes_of_the_circle():
    """It leans 10″ north and 4″ east. The circle's zero has the azimuth 30°, as the grid's north has 2.23°.

    So it leans 10 cos 30° + 4 sin 30° ahead, and 4 cos 30° − 10 sin 30° to the right.
    """
    from pyproj import Transformer

    east, north = Transformer.from_crs(4326, 32632).transform(48, 12)
    grid_north = math.degrees(math.atan(math.tan(math.radians(3)) * math.sin(math.radians(48))))
    adjusted = subnetwork_of(
        f"point S e={east} n={north} h=0\npoint N e={east} n={north + 1000}",
        f"plumb S lat={48 + 10 / 3600} lon={12 + 4 / 3600 / math.cos(math.radians(48))} sigma=0.01sec",
        f"setup S\nangles N hz={330 + grid_north}\nangles N hz={150.002 + grid_north} v=270",
        f"angles N hz={330 + grid_north} v=90\nsetup S",
        rules="job crs=EPSG:32632 angles=deg",
    )
    oriented, not_oriented = (errors_of(adjusted.held, station) for station in adjusted.subnetwork.stations)
    assert (oriented.ahead / ARCSECOND, oriented.right / ARCSECOND) == approx((10.660, -1.536), abs=0.01)
    assert math.degrees(oriented.collimation) == approx(-0.001, rel=0.02)
    assert (not_oriented.ahead, not_oriented.right) == (0, 0)


def oriented_in(adjusted, station):
    return oriented_station_of(station, adjusted.placement, adjusted.held, True, Verdict.UNCHECKED)


@pytest.mark.parametrize(
    ("booked", "placed", "sighted", "place"),
    [
        (Point("T", 7.0, 8.0, 9.0), True, False, (7, 8, 9)),
        (Point("T", 7.0, 8.0), True, False, (7, 8, 5)),
        (Point("T", h=9.0), True, False, (60, 80, 5)),
        (Point("T", 7.0, 8.0, 9.0), False, False, (60, 80, 5)),
        (Point("T", 7.0, 8.0, 9.0), True, True, (60, 80, 5)),
    ],
)
def test_a_setup_that_nothing_ties_stands_where_it_was_booked(booked, placed, sighted, place):
    adjusted = subnetwork_of(control("TN", " h=5"), setup("T", "N"))
    (station,) = adjusted.subnetwork.stations
    station = replace(station, setup=replace(station.setup, booked=booked), sights=station.sights * sighted)
    adjusted.placement = replace(adjusted.placement, placed=frozenset("T" if placed else ""))
    oriented = oriented_in(adjusted, station)
    assert (oriented.e, oriented.n, oriented.h) == place


@pytest.mark.parametrize(("levelled", "height", "up"), [(1, " h=5", 0.03), (0, " h=5", 0), (1, "", 0)])
def test_the_offset_of_a_station_from_its_place_in_the_test(levelled, height, up):
    """The test has T at 60, 80, 5, and its circle's zero 1 mgon east of north."""
    adjusted = subnetwork_of(control("TS", height), setup("T", "S", across=-0.1 * GON))
    (station,) = adjusted.subnetwork.stations
    place = {"e": 60.01, "n": 79.98, "h": 5.03, "levelled": bool(levelled), "orientation": 399.997 * GON}
    oriented = replace(oriented_in(adjusted, station), **place)
    offset = weighed_by(oriented, station, adjusted.adjustment, True).offset
    assert offset == approx((0.01, -0.02, up, -0.004 * GON), abs=1e-6)


def test_a_station_that_the_test_does_not_orient_or_place_has_no_offset():
    adjusted = subnetwork_of(control("TS"), setup("T", "S"))
    (station,) = adjusted.subnetwork.stations
    oriented = oriented_in(adjusted, station)
    for observations in (occupied("T"), occupied("T")[2:], occupied("P")):
        assert weighed_by(oriented, station, adjustment_of([], observations), True).offset == (0, 0, 0, 0)


def checked(points, observations, redundancy, references="", one_base=False):
    adjustment = adjustment_of(points, observations)
    return checked_points(adjustment, with_redundancy(adjustment, redundancy), references, one_base)


# A reading of sigma σ, beside a checked one of 10 mm, moves its point by 10² / (10² + σ²) of its error. The
# first is given an error of σ and the third 2.18 σ, and either may move it by 0.5 mm, a twentieth of 10 mm.
@pytest.mark.parametrize(("place", "limit"), [(0, 0.1995), (1, 0.81788), (2, 0.43577), (3, 1.0539)])
@pytest.mark.parametrize(("share", "sure"), both_sides(1, margin=1e-4))
def test_an_unchecked_reading_may_move_a_point_by_a_twentieth_of_its_sigma(place, limit, share, sure):
    """The readings are given 1, 4.09, 2.18 and 5.27 sigmas: 1 + 5 {0.618 k}."""
    others = [read(Kind.E, "S", setup=index + 1) for index in range(place)]
    observations = [*occupied("P"), *others, read(Kind.E, "P", share * limit)]
    assert checked(held("S"), observations, [1, 1, 1] + [0] * (place + 1)) == set("P" * sure)


def test_a_point_that_is_held_or_has_no_place_is_not_among_the_checked():
    observations = [*occupied("P"), read(Kind.HORIZONTAL, "SP"), read(Kind.HEIGHT_DIFFERENCE, "SQ")]
    assert checked(held("S", sigma_plan=0.01), observations, 1) == {"P"}


POLAR = [read(Kind.DIRECTION, "SN", 1e-5), read(Kind.DIRECTION, "SP", 1e-5), read(Kind.HORIZONTAL, "SP")]


@pytest.mark.parametrize(
    ("redundancy", "references", "one_base", "sure"),
    [
        ([0, 1, 1], "SN", False, True),  # the backsight only turns the whole
        ([0, 1, 1], "S", False, False),
        ([1, 1, 0], "SP", False, False),
        ([1, 1, 0], "S", True, True),  # the one base only scales the whole
        ([1, 1, 0], "S", False, False),
        ([1, 1, 0], "SN", True, False),
        ([1, 0, 1], "S", True, False),
    ],
)
def test_what_turns_or_scales_the_whole_is_let_pass(redundancy, references, one_base, sure):
    assert checked(held("SN"), POLAR, redundancy, references, one_base) == set("P" * sure)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize(("shift", "moved"), both_sides(0.005))
def test_a_blunder_taints_a_point_that_it_moves_by_half_its_sigma(shift, moved, axis, sign):
    errors = [sign * shift if own == axis else 0.0 for own in range(3)]
    wrong, mended = adjustment_of([], occupied("P", 0.1, errors)), adjustment_of([], occupied("P", 0.01))
    assert displaced(wrong, mended) == (set("P" * moved), set())


@pytest.mark.parametrize(("shift", "moved"), both_sides(0.00005))
def test_a_held_point_is_moved_from_a_twentieth_of_a_millimetre(shift, moved):
    wrong = adjustment_of([], occupied("P", errors=(shift, 0, 0)))
    assert displaced(wrong, adjustment_of(held("P"), occupied("P")))[0] == set("P" * moved)


@pytest.mark.parametrize(
    ("before", "after", "moved"),
    [
        (occupied("P"), occupied("Q"), {"P"}),
        (occupied("P"), occupied("P")[:2], {"P"}),
        (occupied("P")[:2], occupied("P"), set()),
    ],
)
def test_a_coordinate_that_only_the_blunder_gave_is_tainted(before, after, moved):
    assert displaced(adjustment_of([], before), adjustment_of([], after))[0] == moved


def turned_by(turn):
    return adjustment_of(held("SE"), [read(Kind.DIRECTION, "SE", 2e-5, -0.5 - turn)])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("turn", "turned"), both_sides(1e-5))
def test_a_blunder_taints_a_setup_that_it_turns_by_half_its_sigma(turn, turned, sign):
    assert displaced(turned_by(sign * turn), turned_by(0)) == (set(), {0} if turned else set())


def test_an_orientation_that_only_the_blunder_gave_is_tainted():
    assert displaced(turned_by(0), adjustment_of(held("SE"), [read(Kind.HORIZONTAL, "SE")]))[1] == {0}
