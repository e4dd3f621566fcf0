"""Which mistakes are tried against a network, and how large: "What is checked" in docs/methods/checks.md."""

import numpy as np
import pytest
from pytest import approx

from device.adjust.network import Mount, NetworkPoint, Observation
from device.adjust.network import ObservationKind as Kind
from device.survey.quality.faults import Faults, Reach, on_one_line
from tests.limits.survey.quality.networks import (
    NO_SETUPS,
    adjustment_of,
    both_sides,
    held,
    read,
    subnetwork_of,
    with_redundancy,
)
from tests.limits.survey.site import control, setup, sight


def every(observations, redundancy=1.0, references="", points=None):
    adjustment = adjustment_of(points or held("SNEZW"), observations)
    return list(Faults(NO_SETUPS, adjustment, with_redundancy(adjustment, redundancy), references).every())


def unchecked(observations, redundancy=0.0, references=""):
    return [fault for fault in every(observations, redundancy, references) if fault.certain]


def of_sights(faults):
    """Those that are of no point, no scale, no instrument and no pole."""
    alone = (fault for fault in faults if fault.point is None and fault.lifted is None)
    return [fault for fault in alone if not fault.certain and fault.reach not in (Reach.SCALE, Reach.POLE)]


def readings(kind, lines="SN SE", **keys):
    return [read(kind, line, **keys) for line in lines.split()]


@pytest.mark.parametrize(
    ("kind", "references", "reach"),
    [
        (Kind.DIRECTION, "SNE", Reach.DATUM),
        (Kind.DIRECTION, "S", Reach.SHAPE),
        (Kind.DIRECTION, "NE", Reach.SHAPE),
        (Kind.HORIZONTAL, "SNE", Reach.SHAPE),
        (Kind.ZENITH, "SNE", Reach.HEIGHT),
        (Kind.GRID_DISTANCE, "", Reach.SCALE),
        (Kind.BEARING, "", Reach.DATUM),
    ],
)
def test_what_an_unchecked_reading_bears_on(kind, references, reach):
    assert {fault.reach for fault in unchecked(readings(kind), references=references)} == {reach}


@pytest.mark.parametrize(
    ("kind", "sigma", "redundancy", "size"),
    [
        (Kind.HORIZONTAL, 0.002, 1e-3, 0.6),  # 300 sigmas
        (Kind.HORIZONTAL, 0.002, 1e-6, 2),  # sigma / √redundancy, which would not show
        (Kind.HORIZONTAL, 0.002, 0, 10),
        (Kind.DIRECTION, 1e-5, 0, 0.02),
    ],
)
def test_the_size_of_a_blunder_that_nothing_checks(kind, sigma, redundancy, size):
    first = unchecked(readings(kind, sigma=sigma), redundancy)[0]
    assert first.values[0] * first.largest == approx(size)


def test_unchecked_sights_get_uneven_blunders_that_cannot_cancel_and_repeats_get_the_same():
    """The k-th has 10 m times 1 + 5 {0.618 k}. The second time it is negative from {0.414 k} = 0.4."""
    alike, mixed = unchecked(readings(Kind.HORIZONTAL, "SN SE SZ SW SN"))
    assert alike.values == approx([10, 40.9, 21.8, 52.7, 10])
    assert mixed.values == approx([10, -40.9, -21.8, 52.7, 10])
    _, many = unchecked([read(Kind.HEIGHT_DIFFERENCE, "SN", setup=index) for index in range(14)])
    assert np.flatnonzero(many.values > 0).tolist() == [0, 3, 5, 8, 10, 13]


@pytest.mark.parametrize("redundancy", [0, 0.05])
def test_the_only_measured_line_is_tried_as_the_scale(redundancy):
    faults = every(readings(Kind.HORIZONTAL, "SN NS"), redundancy)
    (scale,) = (fault for fault in faults if fault.point is None)
    assert (scale.reach, scale.rows, scale.values) == (Reach.SCALE, [0, 1], approx([100, 100]))
    assert scale.largest == approx(1 / 0.3048 - 1, abs=0.001)  # feet for metres


@pytest.mark.parametrize(
    ("kind", "limit", "reach", "value", "largest"),
    [
        (Kind.DIRECTION, 0.01, Reach.SHAPE, 1, 0.1),
        (Kind.HORIZONTAL, 0.1, Reach.SHAPE, 1, 1e4),
        (Kind.ZENITH, 0.1, Reach.HEIGHT, -0.01, 10),  # a metre more at 100 m
    ],
)
def test_a_sight_with_little_redundancy_is_tried_alone(kind, limit, reach, value, largest):
    (fault,) = of_sights(every(readings(kind), [0.99 * limit, 1.01 * limit]))
    assert (fault.reach, fault.rows, fault.values, fault.largest) == (reach, [0], approx([value]), largest)


@pytest.mark.parametrize(("redundancy", "may_show"), both_sides(0.002))
def test_below_a_redundancy_of_0_002_a_blunder_never_shows(redundancy, may_show):
    assert bool(of_sights(every(readings(Kind.DIRECTION), redundancy))) is may_show
    assert bool(unchecked(readings(Kind.DIRECTION), redundancy)) is not may_show


def test_a_record_that_is_no_shot_is_no_weak_sight():
    assert not of_sights(every(readings(Kind.HORIZONTAL, tag="G1"), 0.05))


def test_a_target_that_one_setup_shot_twice_may_be_wrong_both_times():
    """A second pole height checks the first, but a direction or a distance has nothing to do with it."""
    kinds = (Kind.DIRECTION, Kind.HORIZONTAL, Kind.ZENITH)
    twice = [read(kind, "SN", ht=ht) for kind in kinds for ht in (1.5, 2.0)]
    in_a_round = [read(Kind.HORIZONTAL, "SE", target=Mount("pole", 0.001, 0.001))] * 2
    assert [fault.rows for fault in of_sights(every([*twice, *in_a_round]))] == [[0, 1], [2, 3]]


def test_every_weak_sight_is_tried_however_many_there_are():
    lengths = [read(Kind.HORIZONTAL, line, setup=index) for index in range(70) for line in ("SN", "SE", "SE")]
    assert len(of_sights(every(lengths, [0.05, 1, 1] * 70))) == 140


def zenith(line, setup=0, ht=1.5):
    return read(Kind.ZENITH, line, 1e-5, setup=setup, hi=ht, ht=ht)


@pytest.mark.parametrize(
    ("sights", "instruments", "poles"),
    [
        ([zenith("SN"), zenith("SE")], {0: [0, 1]}, {1.5: [0, 1]}),
        ([zenith("SN"), zenith("SE", 1)], {0: [0], 1: [1]}, {1.5: [0, 1]}),
        ([zenith("SN"), zenith("SE", ht=2)], {0: [0, 1]}, {}),
        ([zenith("SN", ht=0), zenith("SE", ht=0)], {0: [0, 1]}, {}),  # no pole
        ([zenith("SN"), zenith("NS", 1)], {}, {}),  # the reciprocal sight would show either
    ],
)
def test_heights_that_several_sights_share(sights, instruments, poles):
    faults = every(sights)
    assert {fault.lifted: fault.rows for fault in faults if fault.lifted is not None} == instruments
    assert {fault.pole: fault.rows for fault in faults if fault.reach is Reach.POLE} == poles
    for fault in (fault for fault in faults if fault.point is None):
        assert fault.values == approx(-0.01 if fault.pole else 0.01)


def faults_in(*parts):
    adjusted = subnetwork_of(*parts)
    tests = with_redundancy(adjusted.adjustment, 1.0)
    return Faults(adjusted.subnetwork, adjusted.adjustment, tests, ()), adjusted.observations


THREE_SETUPS = [*control("S", ""), *control("NEZW"), *setup("S", "NE"), *setup("N", "S"), *setup("Z", "S")]


@pytest.mark.parametrize(
    ("edit", "fitted"),
    [
        ("", []),
        ("edit 1,4 ht=1.501", [(None, [1, 4], -0.01)]),
        ("edit 1,4 hi=1.501", [(0, [1, 2], 0.01), (2, [4], 0.01)]),
    ],
)
def test_corrected_heights_are_free_to_fit(edit, fitted):
    faults, seen = faults_in(THREE_SETUPS, edit)
    found = [(fault.lifted, [seen[row].tag for row in fault.rows], fault.values) for fault in faults.fitted()]
    assert found == [(lifted, shots, approx(value, rel=1e-4)) for lifted, shots, value in fitted]


def test_a_corrected_height_no_longer_checks_the_sight_back():
    faults, seen = faults_in(THREE_SETUPS, "edit 1 ht=1.501")
    assert {fault.lifted for fault in faults.every()} == {None, 0, 1, 2}
    tried = [seen[row] for fault in of_sights(faults.every()) for row in fault.rows]
    assert [(reading.kind, reading.tag) for reading in tried] == [(Kind.ZENITH, shot) for shot in (1, 2, 3)]


def test_a_sight_that_was_not_corrected_still_checks_the_sight_back():
    faults, _ = faults_in(THREE_SETUPS, sight("Z", "W"), "edit 5 ht=1.501")
    assert {fault.lifted for fault in faults.every()} == {None, 2}


def test_a_known_point_is_moved_across_its_sight_along_it_and_upwards():
    """The line runs 0.6 east and 0.8 north. S is known in plan, T in both, and P in height."""
    points = [*held("S", fixed_height=False), *held("T"), NetworkPoint("P", h=0.0, fixed_height=True)]
    faults = every([read(Kind.HORIZONTAL, "ST"), read(Kind.HEIGHT_DIFFERENCE, "TP")], points=points)
    moves = [(fault.point, np.abs(fault.shift), fault.largest) for fault in faults if fault.point]
    across, along, up = approx([0.8, 0.6, 0]), approx([0.6, 0.8, 0]), approx([0, 0, 1])
    in_plan = [(name, shift, 1e4) for name in "ST" for shift in (across, along)]
    assert moves == [*in_plan, ("T", up, 10), ("P", up, 10)]
    for fault in (fault for fault in faults if fault.point == "T"):
        added = dict(zip(fault.rows, fault.values, strict=True))
        assert added == approx({0: np.dot(fault.shift, (0.6, 0.8, 0)), 1: -fault.shift[2]})


def test_each_of_many_known_points_is_tried_once():
    marks = [NetworkPoint(f"B{number}", h=0.0, fixed_height=True) for number in range(70)]
    rises = [Observation(Kind.HEIGHT_DIFFERENCE, mark.name, "P", 0.0, 0.01, tag="L1") for mark in marks]
    assert [fault.point for fault in every(rises, points=marks)] == [mark.name for mark in marks]


@pytest.mark.parametrize(("off", "apart"), both_sides(0.05))
def test_how_far_points_are_off_their_line(off, apart):
    """Each of the four is half of `off` from the line."""
    corners = [(1000 + east, 500 + north * off / 2) for east in (0, 80) for north in (1, -1)]
    assert on_one_line(corners, 0.05) is not apart
