"""Baarda's tests on a reading, a repeated sight and a common error: docs/methods/checks.md."""

import math

import numpy as np
import pytest
from pytest import approx

from device.adjust.network import Mount, NetworkPoint, Observation
from device.adjust.network import ObservationKind as Kind
from device.survey.quality.data_snooping import SnoopingResult, by_height, examine, level_length
from device.survey.quality.test_results import fit_of, largest_w_check, position_of
from tests.limits.survey.quality.networks import adjustment_of, both_sides, held, occupied, read


# A normal deviate passes 0.5 with 0.6171 and 3 with 0.0027. So does the root of χ² on one degree of freedom.
@pytest.mark.parametrize(
    ("chi_square", "w", "common", "tests", "probability", "verdict"),
    [
        (0, [0.1, 0.5], 0, 1, 0.6171, "pass"),
        (0, [0.5, 3], 0, 1, 0.0027, "warn"),
        (0, [0.5], 3, 1, 0.0027, "warn"),
        (0, [0.5, 3], 0, 4, 0.0108, "pass"),
        (9, [0.5], 0, 4, 0.0027, "warn"),
        (0, [0], 0, 0, 1, "unchecked"),
    ],
)
def test_the_gravest_test_decides(chi_square, w, common, tests, probability, verdict):
    result = SnoopingResult(chi_square, 1, np.array(w, dtype=float), np.ones(len(w)), tests, common)
    assert (result.probability, result.verdict(1.0)) == (approx(probability, rel=1e-3), verdict)


def test_the_level_length_of_a_line_and_what_a_height_does_to_its_zenith_angle():
    above = NetworkPoint("A", 0.0, 0.0, 9.0, True, True)
    adjustment = adjustment_of([*held("SP"), above], [read(Kind.HORIZONTAL, "SP")])
    lines = [Observation(Kind.ZENITH, *line, math.radians(60), 1e-5) for line in ("SP", "PS", "SA", "SX")]
    assert [level_length(adjustment, line) for line in lines] == approx([50, 50, 0.001, math.inf])
    assert by_height(adjustment, lines[0]) == approx(0.75 / 50)


TRIPOD, POLE = Mount("tripod", 0.002, 0.003), Mount("pole", 0.004, 0.007)
CONTROL = held("SNE", sigma_plan=0.005, sigma_h=0.008)


@pytest.mark.parametrize(("kind", "sigma"), [(Kind.HORIZONTAL, 0.002), (Kind.ZENITH, 2e-5)])
def test_a_repeated_sight_between_known_points_is_wholly_checked(kind, sigma):
    sight = [read(kind, "SN", sigma, instrument=TRIPOD, target=POLE)] * 2
    assert examine(adjustment_of(CONTROL, sight)).redundancy == approx([1, 1], rel=1e-4)


def test_a_repeated_direction_has_its_share_of_the_angle():
    """In mm² at 100 m, the sight to N has 2² + 4² + 5² + 5² + 2²/2 = 72, and that to E 2² + 5² + 5² + 2²."""
    sight = [read(Kind.DIRECTION, "SN", 2e-5, instrument=TRIPOD, target=POLE)] * 2
    other = read(Kind.DIRECTION, "SE", 2e-5, instrument=TRIPOD)
    assert examine(adjustment_of(CONTROL, [*sight, other])).redundancy[:2] == approx([72 / 130] * 2, rel=1e-4)


@pytest.mark.parametrize(("share", "tested"), both_sides(2e-5, margin=0.004))
def test_a_sight_is_tested_as_a_whole_unless_next_to_nothing_checks_it(share, tested):
    """Its mean has a variance of 1 mm², and the only other reading of that length 1 / share."""
    sight = [read(Kind.HEIGHT_DIFFERENCE, "SP", 0.001 * math.sqrt(2), target=Mount("staff", 0, 0))] * 2
    other = read(Kind.HEIGHT_DIFFERENCE, "SP", 0.001 / math.sqrt(share))
    assert examine(adjustment_of(held("S"), [*sight, other])).tests == 3 + tested


def test_a_sight_of_one_reading_is_tested_once():
    assert examine(adjustment_of(held("SN"), [read(Kind.HORIZONTAL, "SN", target=POLE)])).tests == 1


# Each reading is one sigma out, in the same sense, so that two together test at √2.
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("kind", "sigma", "lines", "keys", "common", "tests"),
    [
        (Kind.ZENITH, 1e-5, ["SN", "SE"], {"hi": 1.5, "ht": 1.5}, math.sqrt(2), 3),
        (Kind.ZENITH, 1e-5, ["SN", "SE"], {}, 0, 2),  # no height was taped
        (Kind.ZENITH, 1e-5, ["SN"], {"hi": 1.5, "ht": 1.5}, 0, 1),
        (Kind.HORIZONTAL, 0.002, ["SN", "SE"], {"hi": 1.5, "ht": 1.5}, math.sqrt(2), 4),  # constant, scale
        (Kind.HORIZONTAL, 0.002, ["SN", "SE"], {"tag": None}, 0, 2),  # these are no measurements
        (Kind.HORIZONTAL, 0.002, ["SN"], {}, 0, 1),
    ],
)
def test_errors_that_readings_share(kind, sigma, lines, keys, common, tests, sign):
    readings = [read(kind, line, sigma, sign * sigma, **keys) for line in lines]
    result = examine(adjustment_of(held("SNE"), readings))
    assert (result.common, result.tests) == (approx(common, abs=1e-4), tests)


LENGTHS = [read(Kind.HORIZONTAL, "SN", 0.01, 0.01), read(Kind.HORIZONTAL, "SE", 0.01, -0.07)]


@pytest.mark.parametrize(("spent", "dof"), [(0, 2), (1, 1), (2, 0), (3, 0)])
def test_each_fitted_size_costs_a_degree_of_freedom(spent, dof):
    assert examine(adjustment_of(held("SNE"), LENGTHS), spent).dof == dof


@pytest.mark.parametrize(("spent", "tau"), [(0, [-0.2, 1.4]), (2, [None, None])])
def test_tau_is_w_over_the_scatter(spent, tau):
    """The scatter is √((1² + 7²) / 2) = 5."""
    adjustment = adjustment_of(held("SNE"), LENGTHS)
    fit = fit_of(adjustment, examine(adjustment, spent))
    assert fit.converged
    assert [reading.w for reading in fit.observations] == approx([-1, 7])
    assert [reading.tau for reading in fit.observations] == approx(tau)


def test_the_worst_reading_is_given_with_its_tau():
    adjustment = adjustment_of(held("SNE"), LENGTHS)
    check = largest_w_check(adjustment, examine(adjustment), [0, 1], 1.0)
    assert (check.verdict, check.figure, "τ 1.4" in check.reason) == ("fail", approx(7), True)


@pytest.mark.parametrize(
    ("points", "observations", "verdicts"),
    [
        ([], occupied("P"), ("warn", "warn")),
        ([], occupied("P")[:2], ("warn", "unchecked")),
        ([], occupied("P")[2:], ("unchecked", "warn")),
        (held("P", fixed_height=False), occupied("P"), ("unchecked", "warn")),
        (held("P", fixed_plan=False), occupied("P"), ("warn", "unchecked")),
    ],
)
def test_a_verdict_is_on_the_coordinates_that_were_found(points, observations, verdicts):
    position = position_of(adjustment_of(points, observations).points["P"], "warn")
    assert (position.plan_verdict, position.height_verdict, position.control) == (*verdicts, False)
