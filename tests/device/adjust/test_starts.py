"""Starting values for the figures that surveyors lay out, with and without gross blunders."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

from device.adjust.adjustment import adjust_network
from device.adjust.columns import Columns
from device.adjust.network import Network, Observation, ObservationKind
from device.adjust.solver import ConvergenceError
from device.adjust.starts import find_starts
from device.geodesy.crs import GridFrame
from tests.device.adjust.plane import control, miss, reading, sights, traverse


def starting_values(network):
    """The (e, n, h) that an adjustment would start from."""
    columns = Columns(network)
    starts = find_starts(columns, np.ones(len(network.observations), dtype=bool))
    return dict(zip(columns.index, map(tuple, starts.coordinates.tolist()), strict=True))


DIRECTION, DISTANCE = [ObservationKind.DIRECTION], [ObservationKind.HORIZONTAL]
FIGURES = {
    "resection": [("P", "ABC", DIRECTION), ("P", "Q", DIRECTION + DISTANCE)],
    "intersection": [("A", "BPQ", DIRECTION), ("B", "APQ", DIRECTION)],
    "side section": [("A", "BPQ", DIRECTION), ("P", "ABQ", DIRECTION)],
    "trilateration": [("P", "ABC", DISTANCE), ("Q", "ABP", DISTANCE)],
    "two mirror images": [("P", "AB", DISTANCE), ("Q", "ACP", DISTANCE)],
    "free station": [("P", "ABQ", DIRECTION + DISTANCE)],
    "Hansen": [("P", "ABQ", DIRECTION), ("Q", "ABP", DIRECTION)],
    "no orientation": [("P", "AQ", DIRECTION + DISTANCE), ("Q", "PB", DIRECTION + DISTANCE)],
    "bearings": [
        ("P", "AB", [ObservationKind.BEARING]),
        ("P", "Q", [ObservationKind.BEARING, ObservationKind.SLOPE, ObservationKind.ZENITH]),
    ],
}
SITE = {"A": (0, 0, 5), "B": (300, 20, 9), "C": (170, 340, 2), "P": (90, 120, 7), "Q": (230, 150, 4)}


@pytest.mark.parametrize("figure", FIGURES)
@pytest.mark.parametrize("mirror", [1, -1])
def test_each_classical_figure(figure, mirror):
    truth = {name: (mirror * e, n, h) for name, (e, n, h) in SITE.items()}
    network = Network(control(truth, "ABC"), [one for row in FIGURES[figure] for one in sights(truth, *row)])
    for name in "PQ":
        assert starting_values(network)[name][:2] == pytest.approx(truth[name][:2], abs=1e-6)
    assert miss(adjust_network(network), truth, "en") < 1e-7


def test_a_station_in_line_with_its_targets():
    truth = {"A": (0, 0, 0), "B": (0, 200, 0), "C": (150, 90, 0), "P": (0, 70, 0)}
    for seen in (sights(truth, "P", "AB", DIRECTION + DISTANCE), sights(truth, "P", "ABC", DIRECTION)):
        assert miss(adjust_network(Network(control(truth, "ABC"), seen)), truth, "en") < 1e-7


def test_angles_chain_through_a_point_that_has_no_place_yet():
    def angle(back, station, end):
        value = reading(ObservationKind.BEARING, SITE[station], SITE[end]) - reading(
            ObservationKind.BEARING, SITE[station], SITE[back]
        )
        return Observation(ObservationKind.ANGLE, station, end, value, 1e-5, back=back)

    seen = [angle(*"BAQ"), angle(*"QAP"), angle(*"APQ"), *sights(SITE, "A", "P", DISTANCE)]
    assert miss(adjust_network(Network(control(SITE, "ABC"), seen)), SITE, "en") < 1e-7


def test_slope_distances_alone_place_a_point_in_space():
    truth = {"A": (0, 0, 0), "B": (90, 5, 40), "C": (60, 80, -10), "D": (-10, 70, 55), "P": (35, 30, 95)}
    seen = sights(truth, "P", "ABCD", [ObservationKind.SLOPE])
    assert miss(adjust_network(Network(control(truth, "ABCD"), seen)), truth) < 1e-6


def free_station(rng, count, kinds):
    bearings = (np.arange(count) + rng.uniform(0.1, 0.9, count)) * math.tau / count
    truth = {"S": (1000.0, 5000.0, 100.0)}
    for i, (bearing, far) in enumerate(zip(bearings, rng.uniform(30, 300, count), strict=True)):
        truth[f"K{i}"] = (
            1000 + far * math.sin(bearing),
            5000 + far * math.cos(bearing),
            rng.uniform(90, 110),
        )
    names = list(truth)[1:]
    return truth, Network(control(truth, names), sights(truth, "S", names, kinds, rng))


@pytest.mark.parametrize("seed", range(20))
def test_one_wrong_point_is_outvoted(seed):
    rng = np.random.default_rng(seed)
    kinds = (
        DIRECTION
        if seed % 4 == 0
        else [ObservationKind.DIRECTION, ObservationKind.ZENITH, ObservationKind.SLOPE]
    )
    truth, network = free_station(rng, 5 if seed % 4 == 0 else 3 + seed % 3, kinds)
    points, wrong = list(network.points), rng.integers(len(network.points))
    e, n = (points[wrong].n, points[wrong].e) if seed % 2 else rng.uniform((700, 4700), (1300, 5300))
    points[wrong] = replace(points[wrong], e=e, n=n)
    assert starting_values(replace(network, points=points))["S"][:2] == pytest.approx(truth["S"][:2], abs=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_a_traverse_with_a_wrong_backsight_starts_from_its_other_end(seed):
    truth, network = traverse(np.random.default_rng(seed), 6)
    points = [replace(one, e=one.n, n=one.e) if one.name == "T0" else one for one in network.points]
    starts = starting_values(replace(network, points=points))
    assert max(math.dist(starts[name], truth[name]) for name in list(truth)[1:]) < 0.1


def test_a_point_off_the_grid_is_no_convergence():
    truth = {name: (500_000 + e, 9_000_000 + n, h) for name, (e, n, h) in SITE.items()}
    network = Network(
        control({**truth, "C": (9e7, 5e5, 0)}, "ABC"), sights(truth, "P", "ABC"), GridFrame("EPSG:32632")
    )
    with pytest.raises(ConvergenceError):
        adjust_network(network)


def test_a_long_chain_does_not_run_away():
    truth, network = traverse(np.random.default_rng(0), 400)
    found = adjust_network(network)
    assert found.dof == pytest.approx(found.redundancy.sum(), abs=1e-3)
    assert not found.undetermined
    assert miss(found, truth) < 4 * max(point.ellipse.a for point in found.points.values())


def test_a_height_levelled_through_other_points_reduces_steep_slope_distances():
    truth = {**SITE, "P": (90, 120, 140)}
    levelled = [
        one for ends in ("AQ", "QP") for one in sights(truth, *ends, [ObservationKind.HEIGHT_DIFFERENCE])
    ]
    network = Network(control(truth, "ABC"), sights(truth, "P", "ABC", [ObservationKind.SLOPE]) + levelled)
    assert starting_values(network)["P"] == pytest.approx(truth["P"], abs=1e-6)
