"""How much work a large network takes: the size of its fronts, and how often it is factored."""

import numpy as np
import pytest
from msgspec.structs import astuple, replace
from numpy.testing import assert_allclose

from device.adjust import solver
from device.adjust.adjustment import adjust_network
from device.adjust.dissection import LEAF_UNKNOWNS, Dissection
from device.adjust.frame import PlaceMemory
from device.adjust.matrices import Sparse, dense
from device.adjust.network import Network, NetworkPoint
from device.geodesy.frames import LocalFrame
from tests.device.adjust.plane import control, sights


def levelled(ends, points, held=True):
    """A line between each pair of `ends`, and one from a bench mark to the first point if that is `held`."""
    rows, values = np.repeat(np.arange(len(ends)), 2), np.tile([-1.0, 1.0], len(ends))
    design = Sparse(rows, np.ravel(ends), values, (len(ends), points))
    if not held:
        return design
    shape = (len(ends) + 1, points)
    return Sparse(np.append(rows, len(ends)), np.append(design.columns, 0), np.append(values, 1.0), shape)


def grid(side):
    points = np.arange(side * side).reshape(side, side)
    ends = [np.column_stack([way[:-1].ravel(), way[1:].ravel()]) for way in (points, points.T)]
    return np.concatenate(ends), np.column_stack(np.divmod(points.ravel(), side)).astype(np.float64)


def test_a_grid_is_cut_along_one_row_of_points():
    ends, places = grid(60)
    fronts = Dissection(levelled(ends, 3600), places).fronts
    assert fronts[-1].own == 60
    assert sum(front.own for front in fronts) == 3600
    assert max(len(front.unknowns) for front in fronts) <= 2 * 60


@pytest.mark.parametrize("at_one_place", [False, True])
def test_a_station_is_a_better_cut_than_its_thousand_targets(at_one_place):
    places = np.random.default_rng(1).normal(size=(1001, 2)) * (not at_one_place)
    fronts = Dissection(levelled([(0, target) for target in range(1, 1001)], 1001), places).fronts
    assert fronts[-1].own == 1
    assert max(len(front.unknowns) for front in fronts) <= LEAF_UNKNOWNS + 1


def test_the_cuts_of_a_traverse_share_one_front():
    ends = [(point, point + 1) for point in range(8 * LEAF_UNKNOWNS - 1)]
    *leaves, root = Dissection(levelled(ends, 8 * LEAF_UNKNOWNS), None).fronts
    assert (len(leaves), root.own) == (8, 7)


SITE = {"A": (0, 0, 5), "B": (300, 20, 9), "S": (90, 120, 7), "X": (230, 150, 4)}


@pytest.mark.parametrize(("targets", "searches"), [("ABX", 0), ("AX", 1)])
def test_a_defect_is_sought_again_only_among_other_observations(mocker, targets, searches):
    first = adjust_network(Network(control(SITE, "AB"), sights(SITE, "S", "ABX")))
    points = [*control(SITE, "AB"), *(NetworkPoint(name, *SITE[name]) for name in "SX")]
    rougher = [replace(seen, sigma=2 * seen.sigma) for seen in sights(SITE, "S", targets)]
    sought = mocker.spy(solver.Problem, "freedom")
    found = adjust_network(Network(points, rougher), begun_from=first)
    assert min(sought.call_count, 1) == searches
    assert {lost.name for lost in found.undetermined} == ({"S", "X"} if searches else set())


def test_a_free_network_keeps_its_defect_when_it_is_adjusted_again():
    points = [NetworkPoint(name, *place, datum_plan=True, datum_height=True) for name, place in SITE.items()]
    network = Network(points, sights(SITE, "S", "ABX"))
    assert adjust_network(network, begun_from=adjust_network(network)).defect == 4


def test_only_new_points_are_placed(mocker):
    frame, points = LocalFrame(0.0, 0.0, 0.0, 0.13), np.array(list(SITE.values()), dtype=np.float64)
    slow = mocker.Mock(wraps=frame.place)
    memory = PlaceMemory(slow)
    for rows in ([0, 1], [1, 0], [3, 1, 2]):
        for found, true in zip(
            astuple(memory.place(points[rows])), astuple(frame.place(points[rows])), strict=True
        ):
            assert np.array_equal(found, true)
    assert [call.args[0].tolist() for call in slow.call_args_list] == [
        points[:2].tolist(),
        points[[3, 2]].tolist(),
    ]


@pytest.mark.parametrize(("tightest", "factorings"), [(1.0, 1), (1e-1, 1), (1e-6, 2)])
def test_only_very_unequal_weights_need_a_search_for_defects(mocker, tightest, factorings):
    ends, _ = grid(15)
    design = levelled(ends, 225)
    sigmas = np.ones(design.shape[0])
    sigmas[:200] = tightest
    observed = np.random.default_rng(2).normal(0, sigmas)
    factored = mocker.spy(solver.Problem, "_factor")
    solution = solver.solve_linear(design, observed, sigmas)
    assert factored.call_count == factorings
    expected = np.linalg.lstsq(dense(design) / sigmas[:, None], observed / sigmas)[0]
    assert_allclose(solution.estimates, expected, atol=0.01)


@pytest.mark.parametrize("tightest", [1.0, 1e-1, 1e-2, 1e-3])
def test_a_defect_is_found_whatever_the_weights(tightest):
    ends, _ = grid(15)
    design = levelled(ends, 225, held=False)
    sigmas = np.where(np.arange(len(ends)) < 200, tightest, 1.0)
    with pytest.raises(solver.SingularError):
        solver.solve_linear(design, np.zeros(len(ends)), sigmas)
