import random
import re
from dataclasses import replace

import pytest
from pytest import approx

from device.model.angles import GON, MGON
from device.model.commands import Edit, SetPrecision
from device.survey.assessor import assess
from tests.benchmarks.diagnosis import faulty_job, sound_job
from tests.device.survey import ground
from tests.device.survey.blunders import injection
from tests.device.survey.ground import Fault
from tests.device.survey.scripts import (
    FREE_STATION,
    HI,
    HT,
    PLACES,
    assessed,
    control,
    ledger,
    place,
    setup,
    shot,
)

CONTROL, SHOTS = FREE_STATION[:6], FREE_STATION[7:]


def station(*shots, known=CONTROL):
    return [*known, "setup S hi=1.5", *shots, shot("S", "P")]


def every(**keys):
    return [shot("S", name, **keys) for name in "ABCD"]


def measured(suspect, true):
    """What a crew types when it has measured what the suspect asks for."""
    return [Edit(value.ids, **{value.key: true[value.key]}) for value in suspect.to_measure]


def moved(name, e, n, h=0.0):
    return [*CONTROL, f"point {name} e={PLACES[name][0] + e} n={PLACES[name][1] + n} h={PLACES[name][2] + h}"]


SWAPPED = control(*"ABCDK", places={name: (n, e, h) for name, (e, n, h) in PLACES.items()})
CASES = {
    "direction": (station(*SHOTS[:2], shot("S", "C", hz=0.03), SHOTS[3]), "direction", (3,), 30 * MGON),
    "a slip of 100 gon": (
        station(*SHOTS[:2], shot("S", "C", hz=100), SHOTS[3]),
        "direction",
        (3,),
        100 * GON,
    ),
    "distance": (station(SHOTS[0], shot("S", "B", sd=-0.05), *SHOTS[2:]), "distance", (2,), -0.05),
    "a distance 100 m out": (station(SHOTS[0], shot("S", "B", sd=100), *SHOTS[2:]), "distance", (2,), 100),
    "target height": (station(*SHOTS[:2], shot("S", "C", ht=1.7), SHOTS[3]), "target_height", (3,), -0.1),
    "wrong target": (station(*SHOTS[:3], shot("S", "K", name="D")), "wrong_target", (4,), None),
    "control": (station(*SHOTS, known=moved("B", 0.05, -0.06)), "control_point", (2,), 0.0781),
    "control 1 km out": (station(*SHOTS, known=moved("B", 1000, 0)), "control_point", (2,), 1000),
    "one point swapped": (station(*SHOTS, known=[*CONTROL, SWAPPED[3]]), "swapped_axes", (3,), None),
    "all swapped": (station(*SHOTS, known=SWAPPED), "swapped_axes", (1, 2, 3, 4), None),
    "tripod turned": (station(*SHOTS, *every(hz=0.03)), "tripod_moved", (5, 6, 7, 8), 30 * MGON),
    "instrument height": (
        [*control(*"SABC"), "setup S hi=1.6", *SHOTS[:3]],
        "instrument_height",
        (1, 2, 3),
        0.1,
    ),
    "wrong station": (
        [*control(*"STABC"), *setup("S", "A", "B", "C", name="T")],
        "wrong_target",
        (1, 2, 3),
        None,
    ),
    "wrong backsight": (
        [*control(*"SAB"), "setup S hi=1.5", shot("S", "A", name="B")],
        "wrong_target",
        (1,),
        None,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_blunder_is_named_and_its_remedy_mends_the_job(case):
    lines, cause, shots, size = CASES[case]
    job = ledger(lines)
    found = assess(job.book)
    first = found.suspects[0]
    assert (found.verdict, first.cause, first.shots) == ("fail", cause, shots)
    assert size is None or first.size == approx(size, rel=0.01)
    assert found.headline.reason.startswith(first.sentence) and found.headline.action
    assert "P" not in found.points or found.points["P"].verdict == "fail"
    job.add(first.remedy or measured(first, {"ht": HT, "hi": HI}))
    mended = assess(job.book)
    assert mended.verdict == "pass"
    assert place(mended, "S") == approx(PLACES["S"], abs=1e-3)


def test_a_prism_constant_is_the_same_in_all_distances_and_its_remedy_reaches_the_details():
    job = ledger(
        CONTROL, "setup S hi=1.5", every(sd=0.0344), shot("S", "K", sd=0.0344), shot("S", "P", sd=0.0344)
    )
    first = assess(job.book).suspects[0]
    assert (first.cause, first.size) == ("prism_constant", approx(0.0344, abs=2e-4))
    job.add(measured(first, {"constant": -0.0344}))
    assert place(assess(job.book), "P") == approx(PLACES["P"], abs=1e-3)


def test_a_scale_grows_with_the_distance():
    plan = ground.free_station(random.Random(8), count=4)
    first = assess(ground.book(plan, None, [Fault("scale", 4e-4, visit=0)])).suspects[0]
    assert (first.cause, first.size) == ("scale", approx(4e-4, rel=0.01))


def test_a_target_height_and_a_zenith_angle_tie_on_one_sight():
    found = assessed(CASES["target height"][0])
    assert [(one.cause, one.tied) for one in found.suspects[:2]] == [
        ("target_height", False),
        ("zenith", True),
    ]
    assert "100 mm too high" in found.headline.reason and "1.800" not in found.headline.reason
    assert "Measure the pole of shot 3 (booked 1.700)" in found.headline.action
    assert "zenith angle" in found.headline.action
    assert [round(one.height, 3) for one in found.setups[0].shots] == [0, 0, 0.1, 0]


def test_a_target_height_that_stays_wrong_is_one_blunder():
    job = ledger(station(*SHOTS[:3], shot("S", "D", ht=2.0), shot("S", "K", ht=2.0), shot("S", "Q", ht=2.0)))
    found = assess(job.book)
    assert (found.suspects[0].cause, found.suspects[0].shots) == ("target_height", (4, 5))
    job.add(measured(found.suspects[0], {"ht": HT}))
    assert [one.ht for one in job.book.shots] == approx([HT] * 7)


def test_two_blunders_are_found_one_after_the_other():
    for slip in (0.04, 50.0):
        lines = station(shot("S", "A", sd=0.06), *SHOTS[1:3], shot("S", "D", hz=slip), shot("S", "K"))
        found = {(one.cause, one.shots): one.size for one in assessed(lines).suspects[:2]}
        assert found == {
            ("distance", (1,)): approx(0.06, rel=0.02),
            ("direction", (4,)): approx(slip * GON, rel=0.02),
        }


def test_two_wrong_readings_in_a_traverse_are_not_taken_for_one_wrong_target():
    plan = replace(ground.traverse(random.Random(5), count=5, loop=False), faces=1)
    faults = [Fault("distance", 0.07, (10,)), Fault("direction", 0.05 * GON, (6,))]
    found = assess(ground.book(plan, 1, faults))
    assert all(any(injection.names(one, plan, fault) for one in found.suspects) for fault in faults)
    assert {one.cause for one in found.suspects[:2]} == {"distance", "direction"}


@pytest.mark.parametrize("size", [0.05, 3.0, 100.0, 200.0])
def test_an_angle_blunder_in_a_traverse_is_placed_at_its_station(size):
    plan = ground.traverse(random.Random(5), count=8, loop=False)
    number = next(number for number, visit, _, _ in plan.shots() if visit == 5)
    fault = Fault(
        "direction", size * GON, tuple(range(number, number + 1)) if plan.faces == 1 else (number, number + 3)
    )
    found = assess(ground.book(plan, 1, [fault]))
    assert (found.suspects[0].cause, found.suspects[0].station) == ("direction", "T5")
    assert [one.station for one in found.setups if one.verdict == "fail"] == ["T5"]
    assert found.traverses[0].verdict == found.points["T2"].verdict == "fail"


def test_general_scatter_is_not_blamed_on_a_shot():
    plan = ground.traverse(random.Random(2), count=14, loop=False)
    sigmas = plan.precision
    tight = SetPrecision(
        sigmas.hz / 3, sigmas.v / 3, sigmas.d / 3, 0.5, sigmas.centring / 3, sigmas.height / 3, all=True
    )
    found = assess(ground.book(plan, 1, more=[tight]))
    assert (found.verdict, found.suspects) == ("fail", ())
    assert any("No one blunder stands out" in line for line in found.advice)


def test_readings_reduced_for_a_flat_earth_are_recognised(shared):
    text = (shared / "data/worked/resection.crew").read_text(encoding="utf-8")
    found = assessed(text.replace("earth=flat", "earth=curved").splitlines())
    assert found.verdict == "fail" and found.fits[0].chi_square == approx(975, rel=0.02)
    assert found.suspects[0].cause == "earth_model"


def test_a_moved_control_point_seen_from_two_setups_is_marked():
    found = assessed(moved("B", 0.04, 0.0), setup("S", *"ABCD"), setup("T", *"ABCK"))
    assert {one.target for one in found.suspects if one.cause == "control_point"} == {"B"}
    assert [one.verdict for one in found.setups] == ["fail", "fail"]
    assert (found.suspects[0].cause, found.points["B"].verdict) == ("control_point", "fail")


def test_the_quick_monte_carlo():
    verdicts, held = zip(*map(sound_job, range(80)), strict=True)
    assert verdicts.count("fail") <= 1 and 0.91 < sum(held) / len(held) < 0.985
    causes = (*injection.SIZED, *injection.GROSS)
    outcomes = [
        outcome[0] for cause in causes for number in range(4) if (outcome := faulty_job(cause, number))
    ]
    assert len(outcomes) > 35 and outcomes.count("missed") <= 0.05 * len(outcomes)


@pytest.mark.parametrize(("hz", "v"), [(-10, 10), (200, -10), (-100, 10)])
def test_two_gross_readings_are_not_taken_for_two_moved_marks(hz, v):
    found = assessed(station(shot("S", "A", v=v), *SHOTS[1:3], shot("S", "D", hz=hz), shot("S", "K")))
    assert {(one.cause, one.target) for one in found.suspects[:2]} == {("zenith", "A"), ("direction", "D")}


def link(known, *, turn=0.0):
    """From S, oriented on D, to U, with no closing direction."""
    legs = (setup("S", "D", "P"), setup("P", "S"), shot("P", "T", hz=turn), setup("T", "P", "U"))
    return assessed(known, *legs)


@pytest.mark.parametrize("swapped", ["S", "D", "U", "SDU"])
def test_swapped_axes_are_found_at_either_end_of_a_link(swapped):
    places = PLACES | {name: (PLACES[name][1], PLACES[name][0], PLACES[name][2]) for name in swapped}
    assert link(control(*"SDU", places=places)).suspects[0].cause == "swapped_axes"


@pytest.mark.parametrize("turn", [10.0, 100.0, 200.0])
def test_a_gross_angle_is_placed_without_a_closing_direction(turn):
    first = link(control(*"SDU"), turn=turn).suspects[0]
    assert (first.cause, first.station) == ("direction", "P")


def test_a_wrong_backsight_is_named_from_directions_alone():
    for wrong, sound in ((0, 1), (1, 0)):
        shots = {wrong: shot("S", "K", name="B", sd=None), sound: shot("S", "C", sd=None)}
        plan = [" ".join(word for word in shots[place].split() if word[:2] != "v=") for place in (0, 1)]
        first = assessed(control(*"SBCK"), "setup S hi=1.5", plan).suspects[0]
        assert (first.cause, first.target, first.fits) == ("wrong_target", "B", "K")


def test_a_wrong_backsight_of_a_loop_is_named_by_its_distance():
    start = ["setup S hi=1.5", shot("S", "K", name="A"), shot("S", "T"), shot("S", "U")]
    first = assessed(control(*"SAK"), start, setup("T", "S", "U"), setup("U", "T", "S")).suspects[0]
    assert (first.cause, first.target, first.fits) == ("wrong_target", "A", "K")


@pytest.mark.parametrize("factor", [0.3048, 1 / 0.3048, 1.09])
def test_a_wrong_unit_is_a_scale_that_no_ppm_mends(factor):
    places = {name: tuple(value * factor for value in xyz) for name, xyz in PLACES.items()}
    plan = ["job earth=flat", *("point {} e={} n={}".format(name, *PLACES[name][:2]) for name in "ABCD")]
    first = assessed("job rules=1", plan, setup("S", *"ABCD", places=places)).suspects[0]
    assert (first.cause, first.remedy) == ("scale", ())
    assert f"{factor:.4f} times" in first.sentence and "wrong unit" in first.action


def test_no_remedy_is_offered_that_the_crew_language_would_refuse():
    first = assessed("job rules=1", station(*every(sd=1.0))).suspects[0]
    assert (first.cause, first.remedy) == ("prism_constant", ())


def test_a_gross_distance_far_from_the_end_of_a_link_is_no_moved_mark():
    start = ["setup S hi=1.5", shot("S", "D", sd=None), shot("S", "Q", sd=10.0)]
    legs = [[f"setup {at} hi=1.5", shot(at, back, sd=None), shot(at, on)] for back, at, on in ("SQC", "QCB")]
    plan = ["job earth=flat", *("point {} e={} n={}".format(name, *PLACES[name][:2]) for name in "SDB")]
    lines = [re.sub(r"v=\S+ sd=", "hd=", line) for part in (start, *legs) for line in part]
    first = assessed(plan, "precision d=0.1", [re.sub(r" v=\S+", "", line) for line in lines]).suspects[0]
    assert (first.cause, first.shots) == ("distance", (2,))


def test_an_old_job_blames_the_station_where_its_only_backsight_cannot_be_placed():
    """As its verdict was recorded. The north of K0 is listed 0.54 m out."""
    found = assessed(
        "job rules=1",
        "point K0 e=2904.777 n=7278.821 h=48.465",
        "point K1 e=3009.922 n=7339.513 h=53.510",
        "setup K1 hi=1.695",
        "shot K0 ht=1.470 hz=27.5695 v=102.7408 sd=121.794",
        "shot S1 ht=1.685 hz=198.1034 v=100.7988 sd=124.109",
        "setup S1 hi=1.402",
        "shot K1 ht=1.494 hz=207.9197 v=99.1655 sd=124.102",
    )
    assert [suspect.target for suspect in found.suspects[:2]] == ["K1", "K0"]
