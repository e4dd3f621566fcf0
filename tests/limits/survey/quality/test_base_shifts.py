"""Whether other work would show that a base period is out as a whole: docs/methods/rtk.md."""

import pytest
from msgspec.structs import replace

from device.adjust.network import ObservationKind as Kind
from device.survey.network.subnetworks import Tie
from device.survey.quality.base_shifts import BaseShifts, base_shifts
from tests.limits.survey.quality.networks import NO_SETUPS, adjustment_of, both_sides, held, read

PLAN, HEIGHT = (1, False), (1, True)


def visit(period, name="P", sigmas=(0.01, 0.01, 0.01)):
    kinds = (Kind.E, Kind.N, Kind.H)
    readings = (read(kind, name, sigma, tag=f"G{period}") for kind, sigma in zip(kinds, sigmas, strict=False))
    return Tie(tuple(readings), period=period)


def shown(ties, free, limit, known=""):
    adjustment = adjustment_of(held(known), [seen for tie in ties for seen in tie.observations])
    return base_shifts(replace(NO_SETUPS, ties=tuple(ties)), adjustment, limit).shown(free)


# On a known point a shift is found to the occupation's own sigma, and goes unseen up to 3.605 of those.
@pytest.mark.parametrize(
    ("sigmas", "shift"), [((0.02, 0.01, 0.5), PLAN), ((0.01, 0.02, 0.5), PLAN), ((0.5, 0.5, 0.02), HEIGHT)]
)
@pytest.mark.parametrize(("limit", "shows"), both_sides(0.0721))
def test_a_shift_must_show_along_its_weakest_axis(sigmas, shift, limit, shows):
    assert shown([visit(1, sigmas=sigmas)], {PLAN, HEIGHT}, limit, "P") == ({shift} if shows else set())


@pytest.mark.parametrize(("sigma", "too_rough"), both_sides(1 / 3.605))
def test_whatever_the_limit_a_metre_must_show(sigma, too_rough):
    assert (shown([visit(1, sigmas=[sigma] * 3)], {HEIGHT}, 3.0, "P") == set()) is too_rough


# Ten times the 95 % figure of 20 mm is 392 mm, or 3.605 sigmas of 108.7 mm: √(20² + 106.9²).
@pytest.mark.parametrize(("sigma", "too_rough"), both_sides(0.1069))
def test_with_no_limit_ten_times_the_worst_95_percent_figure_must_show(sigma, too_rough):
    levelled = Tie((read(Kind.HEIGHT_DIFFERENCE, "SP", sigma, tag="L1"),))
    found = shown([visit(1, sigmas=(0.01, 0.01, 0.02)), levelled], {PLAN, HEIGHT}, None, "S")
    assert found == (set() if too_rough else {HEIGHT})


@pytest.mark.parametrize(
    ("free", "found"),
    [
        ({PLAN}, {PLAN}),
        ({HEIGHT, (2, False)}, {HEIGHT, (2, False)}),
        ({PLAN, (2, False)}, set()),
        ({(3, False)}, set()),
    ],
)
def test_two_periods_check_each_other_only_where_one_is_sure(free, found):
    assert shown([visit(1), visit(2)], free, 0.15) == found


def test_work_with_no_result_shows_nothing():
    assert base_shifts(replace(NO_SETUPS, ties=(visit(1),)), None, 0.15).shown({PLAN, HEIGHT}) == set()


def test_a_fix_of_no_period_is_taken_as_sure():
    assert shown([visit(1), visit(None)], {PLAN}, 0.15) == {PLAN}


# A shift in plan that nothing shows has a sigma of 1 km. Up a slope of 41.6 ppm that is 150 mm / 3.605.
@pytest.mark.parametrize(("slope", "hidden"), both_sides(41.6e-6))
def test_a_free_shift_in_plan_can_hide_one_in_height(slope, hidden):
    normal = [[1e6 * slope**2, 1e6 * slope], [1e6 * slope, 1e6]]
    assert BaseShifts(((1, 0), (1, 2)), normal, 0.15).shown({PLAN, HEIGHT}) == (set() if hidden else {HEIGHT})
