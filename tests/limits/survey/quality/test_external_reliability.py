"""What a mistake that stays unseen does to points and setups: "What is checked" in docs/methods/checks.md.

A mistake goes unseen up to δ = 3.605 times the sigma with which it would be found.
"""

import numpy as np
import pytest
from msgspec.structs import replace

from device.adjust.network import ObservationKind as Kind
from device.model.angles import GON
from device.model.points import Point
from device.survey.network.datum import Placement
from device.survey.quality.external_reliability import Reliability, _Datum, _Effects
from device.survey.quality.faults import Fault, Reach
from tests.limits.survey.quality.networks import (
    NO_SETUPS,
    adjustment_of,
    both_sides,
    held,
    occupied,
    read,
    subnetwork_of,
)
from tests.limits.survey.site import PLACES, control, setup, sight


def fault(row, largest=1e3, reach=Reach.SHAPE, value=1.0, **keys):
    return Fault(reach, [row], np.array([value]), largest, **keys)


def effects_of(adjustment, faults, limit=0.15, stations=(), fitted=()):
    effects = _Effects(adjustment, dict(enumerate(stations)), limit)
    effects.add(faults, fitted)
    return effects


def shifted(effects, name="P", reach=Reach.SHAPE):
    """Whether the point is moved in plan, and in height."""
    return effects.moved[reach][effects.names[name]], effects.raised[reach][effects.names[name]]


@pytest.mark.parametrize("share", [0.99, 1.01])
@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize(
    ("sigma", "limit", "in_plan", "in_height"),
    [
        (0.01, 0.15, 0.15, 0.15),
        (0.01, 3.0, 1, 1),
        (0.01, None, 0.2448, 0.196),  # ten times the 95 % figures, of 2.448 and 1.96 sigmas
        (0.0001, None, 0.01, 0.01),
    ],
)
def test_how_far_a_checked_point_may_be_out(sigma, limit, in_plan, in_height, axis, share):
    blunder = fault(axis, share * (in_height if axis == 2 else in_plan), certain=True)
    effects = effects_of(adjustment_of([], occupied("P", sigma)), [blunder], limit)
    assert shifted(effects) == (share > 1 and axis < 2, share > 1 and axis == 2)


@pytest.mark.parametrize(("rise", "raised"), both_sides(0.01))
def test_an_exact_height_may_be_10_mm_out_where_there_is_no_limit(rise, raised):
    adjustment = adjustment_of(held("S"), [read(Kind.HEIGHT_DIFFERENCE, "SP")])
    blunder = fault(0, rise, point="S", shift=(0, 0, 1), value=-1)
    assert shifted(effects_of(adjustment, [blunder], None), "S") == (False, raised)


THRICE = [read(Kind.H, "P", 0.01)] * 3


# Against two others a reading is found to √1.5 sigmas, and a third of it goes into the mean: 14.72 mm. Where
# one of those is free to fit, it is found to √2 sigmas, and half goes into the mean: 25.49 mm.
@pytest.mark.parametrize(("fitted", "unseen"), [([], 0.01472), ([fault(1)], 0.02549)])
@pytest.mark.parametrize("share", [0.99, 1.01])
def test_a_mistake_has_the_least_size_that_would_show(fitted, unseen, share):
    effects = effects_of(adjustment_of([], THRICE), [fault(0)], share * unseen, fitted=fitted)
    assert shifted(effects) == (False, share < 1)


def test_a_mistake_that_is_sure_to_stay_unseen_has_its_largest_size():
    effects = effects_of(adjustment_of([], THRICE), [fault(0, 0.46, value=0.1, certain=True)], 0.015)
    assert shifted(effects) == (False, True)
    effects = effects_of(adjustment_of([], THRICE), [fault(0, 46, value=0.001, certain=True)], 0.015)
    assert shifted(effects) == (False, True)


# S is known to 40 mm and levelled to 30 mm from N. A mistake in its height is found to 50 mm, and the
# adjustment puts 16/25 of it right. That leaves 3.605 · 50 mm · 9/25 = 64.89 mm.
@pytest.mark.parametrize(("limit", "checked"), both_sides(0.06489))
def test_the_test_takes_back_a_part_of_a_mistake_in_uncertain_control(limit, checked):
    points = [*held("S", sigma_h=0.04), *held("N")]
    adjustment = adjustment_of(points, [read(Kind.HEIGHT_DIFFERENCE, "NS", 0.03)])
    effects = effects_of(adjustment, [fault(0, point="S", shift=(0, 0, 1))], limit)
    assert shifted(effects, "S") == (False, not checked)


# One of two directions is found to √2 sigmas, and turns the circle by half: 0.5 gon at a sigma of 0.1961 gon.
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("sigma", "turned"), both_sides(0.1961 * GON))
def test_an_orientation_is_checked_to_half_a_gon(sigma, turned, sign):
    adjustment = adjustment_of(held("SNE"), [read(Kind.DIRECTION, line, sigma) for line in ("SN", "SE")])
    assert effects_of(adjustment, [fault(0, value=sign)], stations="S").turned.tolist() == [turned]


def test_a_setup_with_no_orientation_is_not_turned_by_its_point():
    blunders = [fault(axis, certain=True) for axis in range(3)]
    assert not effects_of(adjustment_of([], occupied("P")), blunders, stations="P").turned.any()


def test_a_harmless_mistake_does_not_hide_another():
    adjustment = adjustment_of([], occupied("P"))
    faults = [fault(0, 0.004, Reach.SCALE), fault(0, 1), fault(2, 1), fault(0, 0.001)]
    effects = effects_of(adjustment, faults)
    assert (shifted(effects), effects.scale_unseen) == ((True, True), False)


def test_each_setup_keeps_the_pole_that_its_height_rests_on():
    adjustment = adjustment_of([], [*occupied("P"), *occupied("Q")])
    faults = [fault(2, 1, Reach.POLE, pole=1.5), fault(5, 1, Reach.POLE, pole=2.0)]
    assert effects_of(adjustment, faults, stations="PQ").poles == {0: 1.5, 1: 2.0}


BEARING, BASE = read(Kind.BEARING, "ST", 0.0, tag="H1"), read(Kind.GRID_DISTANCE, "ST", 0.0, tag="H1")
VECTOR = [read(kind, "SN", tag="B1") for kind in (Kind.DX, Kind.DY, Kind.DZ)]
LENGTH = read(Kind.HORIZONTAL, "ST")


@pytest.mark.parametrize(
    ("known", "observations", "unoriented", "unscaled"),
    [
        ("", [BEARING, BASE], True, True),
        ("S", [BEARING, BASE], True, True),
        ("SN", [BEARING, BASE], False, False),
        ("S", [BEARING, BASE, *VECTOR], False, False),
        ("SN", [BEARING, BASE, *VECTOR], False, False),
        ("S", [BEARING, BASE, LENGTH], True, False),
        ("S", [BEARING, read(Kind.BEARING, "ST", 1e-5), BASE, read(Kind.GRID_DISTANCE, "ST")], False, False),
        (
            "S",
            [replace(BEARING, sigma=1e-5), BASE],
            False,
            True,
        ),  # it has a residual, and is tried as a fault
        ("S", [replace(BEARING, tag=None), BASE], False, True),  # the north of a local frame
    ],
)
def test_one_held_value_is_never_checked(known, observations, unoriented, unscaled):
    adjustment = adjustment_of(held(known or "S"), observations)
    subnetwork = replace(NO_SETUPS, given={name: Point(name, *PLACES[name], control=True) for name in known})
    placement = Placement(adjustment.network, adjustment, {}, frozenset(), (), False, (), False)
    datum = _Datum.of(subnetwork, placement, adjustment, LENGTH in observations)
    assert (datum.unoriented, datum.unscaled) == (unoriented, unscaled)


def triangle(**keys):
    return [*setup("S", "TU", **keys), *setup("T", "SU", **keys), *setup("U", "TS", **keys)]


HELD_LENGTH, HELD_BEARING = "hold S T distance=100", "hold S T bearing=40.9666"


@pytest.mark.parametrize(
    ("lines", "unchecked", "checked"),
    [
        ([HELD_LENGTH, *triangle()], set(), "STU"),
        ([HELD_LENGTH, HELD_BEARING, *triangle()], {"orientation"}, ""),
        ([HELD_LENGTH, *triangle(ranged=False)], {"scale"}, ""),
    ],
)
def test_the_origin_and_the_north_of_a_local_frame_cannot_be_wrong(lines, unchecked, checked):
    reliability = subnetwork_of(lines).reliability
    assert list(reliability.unchecked.values()) == [unchecked] * 3
    assert reliability.plan == set(checked)


def test_stored_coordinates_that_place_the_work_can_be_wrong():
    stored = "point S e=0 n=0 h=0 control=no"
    reliability = subnetwork_of(stored, HELD_LENGTH, triangle()).reliability
    assert [sorted(aspects) for aspects in reliability.unchecked.values()] == [
        ["height", "orientation", "position"],
        ["height", "orientation"],
        ["height", "orientation"],
    ]


def test_known_points_on_a_slanting_line_cannot_show_swapped_axes(monkeypatch):
    monkeypatch.setitem(PLACES, "M", (50, 50))
    reliability = subnetwork_of(control("NME"), setup("S", "NME")).reliability
    assert ("identity" in reliability.unchecked[0], reliability.plan) == (True, set())


def test_a_mark_that_only_its_instrument_height_gives_is_unchecked_in_height():
    """T's instrument has its height from three known points, on two poles, but no zenith angle goes to T."""
    poles = [sight("T", "S"), sight("T", "N"), sight("T", "E", pole=2, up=0.5)]
    first = [*setup("S", "NE"), "shot T hz=40.9666 hd=100"]
    reliability = subnetwork_of(control("SNE"), first, "setup T hi=1.5", poles).reliability
    assert (reliability.unchecked, "T" in reliability.height) == ({0: set(), 1: {"height"}}, False)


def test_work_with_no_result_is_not_said_to_lack_a_distance(no_convergence):
    reliability = subnetwork_of(control("SN"), setup("S", "N")).reliability
    assert (reliability, reliability.unscaled) == (Reliability(), False)


def test_an_open_end_stays_unchecked_after_many_sights_on_two_poles():
    def twice(target):
        return [sight("S", target), sight("S", target, pole=2, up=0.5)]

    earlier = ["setup S hi=1.5", *(line for target in "NEWP" for line in twice(target))] * 9
    last = [*setup("S", "NEP"), *twice("T"), *setup("T", "S", ranged=False)]
    assert subnetwork_of(control("SNEW"), earlier, last).reliability.plan & set("PT") == {"P"}


def test_held_values_do_not_check_the_only_known_point():
    second_bearing = "hold S U bearing=70.4833 sigma_bearing=1mgon"
    reliability = subnetwork_of(
        control("S"), HELD_LENGTH, HELD_BEARING, second_bearing, triangle()
    ).reliability
    assert (reliability.plan, reliability.unchecked[1]) == (set(), {"position", "height"})


def test_an_error_in_a_held_value_goes_whole_into_the_points_and_shows_in_the_other_readings():
    adjustment = adjustment_of(held("S"), [read(Kind.HEIGHT_DIFFERENCE, "SP", sigma) for sigma in (0, 0.01)])
    errors = np.array([[1.0, 1.0], [0.0, 1.0]])  # in the held rise alone, and in both
    assert adjustment.influence(errors)[adjustment.unknowns(["P"])[2].astype(int)] == pytest.approx([1, 1])
    assert adjustment.normal_of(errors).diagonal() == pytest.approx([0.01**-2, 0], abs=1e-6)
