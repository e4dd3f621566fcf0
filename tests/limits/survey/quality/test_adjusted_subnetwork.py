"""The facts about a subnetwork that its verdicts rest on.

Each fact is cached, so a test may set one in order to try those that follow from it.
"""

import pytest
from msgspec.structs import replace
from pytest import approx

from device.model.verdict import Check, CheckKind, Verdict
from device.survey.blunders.several_blunders import Diagnosis
from device.survey.network import observations
from device.survey.network.subnetworks import Tie
from device.survey.results import TraverseResult
from device.survey.traverse.misclosures import Mark
from tests.limits.survey.quality.networks import (
    GENERAL,
    adjustment_of,
    occupied,
    subnetwork_of,
    with_redundancy,
)
from tests.limits.survey.site import control, setup, sight

LINK = [*control("SNE"), *setup("S", "NT"), *setup("T", "SE")]


@pytest.fixture
def never_placed(monkeypatch):
    """The engine finds no place for a station, as when its sights contradict each other."""
    adjust = observations.adjust_network
    monkeypatch.setattr(
        observations, "adjust_network", lambda network, **_: adjust(replace(network, observations=[]))
    )


@pytest.mark.parametrize(
    ("station", "sights", "lost"),
    [
        ("S", [sight("S", name, ranged=False) for name in "WNE"], False),
        ("S", [sight("S", name, ranged=False) for name in "WNEZ"], True),
        ("S", [sight("S", "N"), sight("S", "E", ranged=False)], False),
        ("S", [sight("S", "N"), sight("S", "E"), sight("S", "E", ranged=False)], True),
        ("Z", [sight("Z", name, ranged=False) for name in "WNET"], False),  # on the danger circle
    ],
)
def test_a_station_with_sights_to_spare_and_no_place_fails(never_placed, station, sights, lost):
    adjusted = subnetwork_of(control("WNETZ".replace(station, "")), f"setup {station}", sights)
    assert (adjusted.held is None, adjusted.tested is Verdict.FAIL) == (lost, lost)


def test_the_danger_circle_is_named_though_nothing_converges(no_convergence):
    adjusted = subnetwork_of(control("WNE"), setup("Z", "WNE", ranged=False))
    assert (adjusted.geometry[0].verdict, adjusted.tested, adjusted.sure) == ("fail", "fail", set("WNE"))


def test_the_danger_circle_may_run_through_points_that_an_earlier_setup_placed():
    adjusted = subnetwork_of(control("SN"), setup("S", "NWE"), setup("Z", "WNE", ranged=False))
    assert {index: check.verdict for index, check in adjusted.geometry.items()} == {1: "fail"}


def with_a_blunder():
    return subnetwork_of(control("SNEW"), setup("S", "NE"), sight("S", "W", longer=0.5))


@pytest.mark.parametrize(
    ("has_result", "geometry", "named"),
    [(False, Verdict.FAIL, False), (False, Verdict.WARN, True), (True, Verdict.FAIL, True)],
)
def test_no_shot_is_blamed_where_the_geometry_leaves_no_result(has_result, geometry, named):
    adjusted = with_a_blunder()
    adjusted.held, adjusted.geometry = adjusted.held if has_result else None, {0: Check("", geometry, "")}
    assert bool(adjusted.diagnosis.blunders) is named


@pytest.mark.parametrize(
    ("tested", "failed", "named"),
    [
        (Verdict.PASS, [CheckKind.LINEAR], False),
        (Verdict.PASS, [CheckKind.LINEAR, CheckKind.HEIGHT], True),
        (Verdict.FAIL, [CheckKind.LINEAR], True),
    ],
)
def test_no_shot_is_blamed_where_only_the_limit_of_a_class_is_passed(tested, failed, named):
    adjusted, checks = with_a_blunder(), tuple(Check("", Verdict.FAIL, "", kind=kind) for kind in failed)
    closed = TraverseResult(("S", "W"), 100, Verdict.FAIL, checks, by_class=frozenset({CheckKind.LINEAR}))
    adjusted.tested, adjusted.traverses = tested, (closed,)
    assert (bool(adjusted.diagnosis.blunders), bool(adjusted.evidence)) == (named, named)


def test_no_shot_is_blamed_in_work_that_passes():
    """The error is 2.8 of its 10 mm sigmas: enough to be named, if anything had failed."""
    precision = "precision centring=0 ppm=0 d=10mm"
    lines = [precision, *control("SNEW"), *setup("S", "NE"), sight("S", "W", longer=0.028)]
    adjusted = subnetwork_of(lines, rules="job purpose=statistical earth=flat")
    assert (adjusted.verdict, adjusted.diagnosis.blunders) == ("pass", ())


@pytest.mark.parametrize("missing", range(4))
def test_the_sigmas_come_from_the_first_adjustment_that_there_is(missing):
    adjusted, adjustments = subnetwork_of(LINK), [adjustment_of([], occupied("P")) for _ in range(4)]
    adjusted.estimated, adjusted.adjustment, mended, adjusted.held = [None] * missing + adjustments[missing:]
    adjusted.diagnosis = Diagnosis((), mended, None)
    assert adjusted.weighed is adjustments[missing]


def test_a_traverse_is_closed_though_nothing_converges(no_convergence):
    (traverse,) = subnetwork_of(LINK[:-1], sight("T", "E", longer=0.5)).traverses
    assert (traverse.route, traverse.linear, traverse.verdict) == (
        tuple("STE"),
        approx(0.5, abs=1e-3),
        "fail",
    )


def triangle(**keys):
    return [*setup("S", "TU", **keys), *setup("T", "SU", **keys), *setup("U", "TS", **keys)]


@pytest.mark.parametrize(("elsewhere", "listed"), [("", "TU"), ("XV", "")])
def test_a_loop_that_is_not_tied_to_the_control_gets_no_coordinates(elsewhere, listed):
    (traverse,) = subnetwork_of(control(elsewhere), triangle()).traverses
    assert (traverse.verdict, {point.name for point in traverse.compass}) == ("pass", set(listed))


@pytest.mark.parametrize(("unchecked", "traverses"), [("", 0), ("T", 1)])
def test_an_open_leg_is_no_traverse_only_if_all_its_directions_are_checked(unchecked, traverses):
    adjusted = subnetwork_of(control("SN"), setup("S", "NT"), setup("T", "S"))
    redundancy = [seen.start != unchecked for seen in adjusted.observations]
    adjusted.examination = with_redundancy(adjusted.adjustment, redundancy)
    assert len(adjusted.traverses) == traverses


@pytest.mark.parametrize(
    ("known", "sigmas"),
    [
        (["point S e=0 n=0 h=0 sigma=2mm sigma_h=30mm", "point N e=0 n=100 h=0 sigma=20mm"], (0.02, 0.03)),
        ([], (0, 0)),
    ],
)
def test_a_point_that_the_control_places_is_as_good_as_the_worst_of_it(known, sigmas):
    marks = subnetwork_of(known, setup("S", "N"))._with_sigmas({"F": Mark(1, 2, 3, True)})
    assert marks == {"F": Mark(1, 2, 3, True, *sigmas)}


def test_a_traverse_closes_on_the_first_occupation_of_a_point():
    adjusted = subnetwork_of(LINK)
    visits = (occupied("P", 0.01), occupied("P", 0.02, (0.1, 0.1, 0.1)), occupied("Q", 0.03)[:2])
    adjusted.subnetwork = replace(adjusted.subnetwork, ties=tuple(Tie(tuple(visit)) for visit in visits))
    assert adjusted._occupied(dict.fromkeys("PQ", Mark(1, 2, 3, True)), set()) == {
        "P": Mark(30, 40, 0, True, 0.01, 0.01),
        "Q": Mark(-40, 30, 3, False, 0.03, 0),
    }


ANGLES, BASE = triangle(ranged=False), sight("U", "S")
BACKSIGHT = ["setup S hi=1.5", sight("S", "N", ranged=False), *triangle()[1:]]
SURE = {
    "a bench mark": ([*control("SN"), "point T h=0", *setup("S", "NT")], GENERAL, "SN"),
    "three distances": (
        [*control("SNE"), *setup("S", "T"), *setup("N", "T"), *setup("E", "T")],
        GENERAL,
        "SNET",
    ),
    "a local line": ([*setup("S", "T"), *setup("T", "S")], GENERAL, ""),
    "a local loop": (triangle(), GENERAL, "STU"),
    "a loop on one backsight": ([*control("SN"), *BACKSIGHT], GENERAL, "SNTU"),
    "a loop on a held bearing": ([*control("S"), "hold S N bearing=0", *BACKSIGHT], GENERAL, "STU"),
    "a figure with one base": ([*ANGLES, BASE], GENERAL, "STU"),
    "the same under the first rules": ([*ANGLES, BASE], "job rules=1 earth=flat", "S"),
    "the same with a spur": ([*ANGLES, BASE, sight("U", "V"), "setup V"], GENERAL, "S"),
}


@pytest.mark.parametrize(("lines", "rules", "sure"), SURE.values(), ids=SURE)
def test_the_points_that_are_checked_against_the_rest(lines, rules, sure):
    adjusted = subnetwork_of(lines, rules=rules)
    assert adjusted.sure - adjusted.references == set(sure)
