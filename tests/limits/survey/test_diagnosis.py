"""How far a diagnosis goes: docs/methods/diagnosis.md."""

import math

import pytest

from device.adjust.network import ObservationKind as Kind
from device.survey.blunders import odds, ranking
from device.survey.blunders.hypotheses import Form, Hypothesis
from device.survey.blunders.several_blunders import ties_with
from device.survey.results import Cause
from tests.limits.office import EXACT_MOUNTS
from tests.limits.survey.quality.networks import adjustment_of, both_sides, held, read
from tests.limits.survey.site import control


def fan(errors):
    """A known station that measures to one known point for each error, 100 m or 300 m away by turns."""
    lines, shots = ["job earth=flat angles=deg", f"{EXACT_MOUNTS} d=2mm", "point S e=0 n=0"], ["setup S"]
    for number, error in enumerate(errors):
        bearing, distance = 360 * number / len(errors), 100 + 200 * (number % 2)
        east, north = (distance * part(math.radians(bearing)) for part in (math.sin, math.cos))
        lines.append(f"point K{number} e={east:.6f} n={north:.6f}")
        shots.append(f"shot K{number} hz={bearing} hd={distance + error(distance)}")
    return lines + shots


@pytest.mark.parametrize(("ppm", "of_the_grid"), [(1490, True), (1510, False), (-1490, True), (-1510, False)])
def test_a_scale_above_1500_ppm_is_put_down_to_a_unit_and_not_to_the_grid(office, ppm, of_the_grid):
    first = office.check(fan([lambda distance: distance * ppm * 1e-6] * 4))["suspects"][0]
    assert (first["cause"], "job crs=" in first["action"]) == ("scale", of_the_grid)


@pytest.mark.parametrize(("planted", "found"), [(4, 4), (5, 4)])
def test_up_to_four_blunders_are_found_in_one_part(office, planted, found):
    sizes = [0.09, -0.07, 0.05, -0.04, 0.012][:planted] + [0] * (12 - planted)
    suspects = office.check(fan([lambda _, size=size: size for size in sizes]))["suspects"]
    assert len({suspect["blunder"] for suspect in suspects}) == found


@pytest.mark.parametrize(("offset", "together"), [(1.98, True), (2.02, False)])
def test_all_distances_may_be_out_alike_by_up_to_2_m(office, offset, together):
    suspects = office.check(fan([lambda _: offset] * 4))["suspects"]
    assert (
        any(suspect["cause"] == "distance" and len(suspect["shots"]) == 4 for suspect in suspects) is together
    )


@pytest.mark.parametrize(("reach", "named"), [(248, False), (252, True)])
def test_refraction_needs_a_sight_over_250_m(office, reach, named):
    """With k = 4 a sight sinks by (1 − k) s² / 2R, which is −14 mm at 250 m."""
    lines = ["job angles=deg", f"{EXACT_MOUNTS} v=0.1sec", "point S e=0 n=0 h=0", "setup S"]
    for name, east, north in (("A", 0, reach), ("B", 150, 0), ("C", 0, -100), ("D", -50, 0)):
        level = math.hypot(east, north)
        zenith = 90 + math.degrees((1 - 4) * level / (2 * 6.378e6))
        lines.insert(2, f"point {name} e={east} n={north} h=0")
        lines.append(f"shot {name} hz={math.degrees(math.atan2(east, north)) % 360} v={zenith}")
    assert ("refraction" in {suspect["cause"] for suspect in office.check(lines)["suspects"]}) is named


def turned(*reaches):
    """Of three backsights one is 1 mrad out, which turns the details by a third of that."""
    sights = ["shot N hz=0 hd=100", "shot E hz=100 hd=100", f"shot W hz={300 + 0.2 / math.pi} hd=100"]
    details = [f"shot D{number} hz={number} hd={reach}" for number, reach in enumerate(reaches)]
    return ["job earth=flat", EXACT_MOUNTS, *control("SNEW", ""), "setup S", *sights, *details]


@pytest.mark.parametrize(
    ("reaches", "moves"),
    [((14.8,), []), ((15.2,), ["D0"]), ((29.7, 30.3, 300), ["D2", "D1"])],
)
def test_a_point_is_named_if_it_moves_by_5_mm_and_a_tenth_of_the_most(office, reaches, moves):
    assert office.check(turned(*reaches))["suspects"][0]["moves"] == moves


@pytest.mark.parametrize(("count", "nearest"), [(100, "D0"), (101, "D1")])
def test_the_farthest_100_points_are_named(office, count, nearest):
    moves = office.check(turned(*range(100, 100 + count)))["suspects"][0]["moves"]
    assert (len(moves), moves[-1]) == (100, nearest)


# Of two backsights either may be the one that is 1 mrad out, so a detail has two places, 1 mm a metre apart.
@pytest.mark.parametrize(("purpose", "reach"), [("statistical", 25), ("precise", 10)])
@pytest.mark.parametrize(("share", "offered"), [(0.98, True), (1.02, False)])
def test_ties_share_a_correction_within_half_the_limit_or_else_25_mm(office, purpose, reach, share, offered):
    office.rules = f"job purpose={purpose}"
    lines = [line for line in turned(share * reach) if not line.startswith("shot E")]
    assert bool(office.check(lines)["suspects"][0]["remedy"]) is offered


def mistake(cause, form=Form.ADDED, **keys):
    return Hypothesis(cause, form, (0,), 0.0, **keys)


MOVED = mistake(Cause.CONTROL_POINT, Form.POINT, axes=(0, 1))


@pytest.mark.parametrize(
    ("hypothesis", "sizes", "unknowns", "height", "statistical", "ordinary"),
    [
        (mistake(Cause.DIRECTION), (0.001,), 1, None, 7, 12),
        (mistake(Cause.ZENITH), (0.001,), 1, None, 7, 12),
        (mistake(Cause.DISTANCE), (0.1,), 1, None, 7, 9),
        (mistake(Cause.TRIPOD_MOVED), (0.001,), 1, None, 7, 9.5),
        (mistake(Cause.TRIPOD_MOVED, resighted=True), (0.001,), 1, None, 7, 7),
        (mistake(Cause.TARGET_HEIGHT, Form.HT), (1.0,), 1, 0.0, 7, 7),
        (mistake(Cause.TARGET_HEIGHT, Form.HT), (1.0,), 1, -0.1, 10, 15),
        (MOVED, (0.099, 0), 2, None, 14, 6.5),
        (MOVED, (0.101, 0), 2, None, 14, 6.52),  # it fades by 2 ln(shift / 0.1 m)
        (MOVED, (99, 0), 1, None, 7, -0.5),
        (MOVED, (101, 0), 1, None, 7, 7),
    ],
)
def test_what_each_explanation_adds_to_its_score(hypothesis, sizes, unknowns, height, statistical, ordinary):
    penalties = [
        rules.penalty(hypothesis, sizes, unknowns, height) for rules in (odds.STATISTICAL, odds.ORDINARY)
    ]
    assert penalties == pytest.approx([statistical, ordinary], abs=0.001)


@pytest.mark.parametrize(("left", "tied"), [(4.95, True), (5.05, False)])
def test_scores_within_5_tie(left, tied):
    best, rival = (ranking.TestedHypothesis(mistake(Cause.DISTANCE), (0.1,), chi, 1) for chi in (0, left))
    assert ties_with(rival, best) is tied


@pytest.mark.parametrize(("kind", "limit"), [(Kind.DIRECTION, 0.001), (Kind.HORIZONTAL, 0.1)])
@pytest.mark.parametrize(("share", "gross"), both_sides(1))
def test_a_blunder_is_gross_from_a_thousandth_of_its_sight(kind, limit, share, gross):
    readings = [read(kind, "SN", limit / 100, share * limit), read(kind, "SE", limit / 100)]
    (candidate,) = ranking.Ranker(adjustment_of(held("SNE"), readings)).rank([mistake(Cause.DISTANCE)])
    assert candidate.bent is gross
