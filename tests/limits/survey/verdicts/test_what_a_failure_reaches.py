"""What a failure, a stake and a star do to the rest of a job, and what they leave alone."""

import math
from itertools import pairwise

import pytest
from pyproj import Transformer
from pytest import approx

from device.survey.blunders.suspects import offered
from device.survey.verdicts.blame import Blame
from tests.limits.survey.quality.networks import subnetwork_of
from tests.limits.survey.site import control, setup, sight

TURNED = "check N hz=0.1 v=100"


def test_a_setup_that_a_check_failed_is_set_aside_when_it_is_begun_again(crew):
    found = crew.assessment(control("SNE"), setup("S", "NEP"), TURNED, setup("S", "NEP"))
    assert (found.verdict, [result.superseded for result in found.setups]) == ("pass", [True, False])


@pytest.mark.parametrize(
    "lines",
    [
        [*setup("S", "NEP"), TURNED, *setup("S", "NE")],
        [*setup("S", "NE"), TURNED, *setup("S", "NE"), TURNED],
        [*setup("S", "NE"), TURNED, *setup("E", "SN")],
    ],
    ids=["a detail rests on it", "it fails again", "another station"],
)
def test_otherwise_the_job_stays_failed(crew, lines):
    assert crew.assessment(control("SNE"), lines).verdict == "fail"


def test_the_new_setup_need_not_sight_the_same_control(crew):
    found = crew.assessment(control("SNEW"), setup("S", "NE"), TURNED, setup("S", "EW"))
    assert found.verdict == "pass"


def test_a_setup_whose_check_passed_is_not_set_aside(crew):
    found = crew.assessment(control("SNE"), setup("S", "NE"), "check N hz=0 v=100", setup("S", "NE"))
    assert not any(result.superseded for result in found.setups)


@pytest.mark.parametrize(("again", "verdict"), [([], "fail"), ([sight("S", "P", verb="check")], "pass")])
def test_a_failed_check_on_a_new_point_must_be_made_again(crew, again, verdict):
    first = [*setup("S", "NE"), sight("S", "P", verb="check", across=0.3)]
    assert (
        crew.assessment(control("SNE"), setup("E", "SNP"), first, setup("S", "NE"), again).verdict == verdict
    )


@pytest.mark.parametrize("wrong", [TURNED, "shot N hz=0.1 v=100"])
def test_under_the_statistical_rules_no_setup_is_set_aside(office, wrong):
    lines = ["job earth=flat", *control("SNE"), *setup("S", "NE"), wrong, *setup("S", "NE")]
    assert office.assessment(lines).verdict == "fail"


def levelled(*route, error=0.0):
    legs = [f"back {start} r=1.5 d=25\nfore {end} r=1.5 d=25" for start, end in pairwise(route)]
    return [*legs[:-1], f"back {route[-2]} r=1.5 d=25\nfore {route[-1]} r={1.5 + error} d=25"]


def heights(found, names):
    return [found.points[name].height_verdict for name in names]


@pytest.mark.parametrize("bench_mark", ["point BM h=100", "point BM e=0 n=0 h=100", ""])
def test_a_failed_level_loop_leaves_a_spur_from_its_start_unchecked(crew, bench_mark):
    found = crew.assessment(bench_mark, levelled("BM", "A", "B", "BM", error=0.1), levelled("BM", "C", "D"))
    assert [line.verdict for line in found.levelling] == ["fail", "unchecked"]
    assert heights(found, "ABCD") == ["fail", "fail", "unchecked", "unchecked"]


def tainted_by(*lines):
    return Blame(subnetwork_of(*lines), harmless=False).tainted.points


@pytest.mark.parametrize("error", [0.1, -0.1])
def test_a_level_line_taints_the_marks_that_may_be_wrong_and_no_others(error):
    assert tainted_by("point BM h=100", levelled("BM", "A", "B", "BM", error=error)) == {"A", "B"}
    known = "point BM h=100\npoint END h=100"
    assert tainted_by(known, levelled("BM", "A", "END", error=3 * error)) == {"BM", "A", "END"}


@pytest.mark.parametrize("error", [0.1, -0.1])
def test_the_one_leg_that_a_second_run_shows_wrong_moves_only_its_far_end(error):
    runs = [*levelled("BM", "A", error=error), *levelled("BM", "A"), *levelled("BM", "A")]
    assert Blame(subnetwork_of("point BM h=100", runs), harmless=False)._steady == {"BM"}


def test_a_wrong_sight_taints_both_its_ends_though_they_are_control():
    assert {"S", "W"} <= tainted_by(control("SNEW"), setup("S", "NE"), sight("S", "W", longer=0.3))


def test_a_spur_from_within_the_loop_fails_with_it(crew):
    found = crew.assessment("point BM h=100", levelled("BM", "A", "B", "BM", error=0.1), levelled("A", "C"))
    assert (found.levelling[-1].verdict, heights(found, "C")) == ("fail", ["fail"])


def test_so_does_a_spur_from_a_bench_mark_that_may_itself_be_wrong(crew):
    known = "point BM h=100\npoint END h=100.3"
    found = crew.assessment(known, levelled("BM", "A", "END"), levelled("BM", "C"))
    assert (found.levelling[-1].verdict, heights(found, "C")) == ("fail", ["fail"])


@pytest.mark.parametrize(
    ("rules", "miss", "verdict"),
    [("job rules=2", 0, "unchecked"), ("job rules=2", 0.1, "fail"), ("job rules=1", 0, "pass")],
)
def test_a_stake_that_agrees_with_its_design_checks_nothing(office, rules, miss, verdict):
    office.rules = f"{rules} earth=flat"
    lines = [*control("SN"), "point D e=20 n=0 control=no", "setup S hi=1.5", "shot N hz=0", "stake D"]
    found = office.assessment(lines, f"staked hz=100 v=100 sd={20 + miss}")
    assert found.verdict == verdict


@pytest.mark.parametrize("longer", [0.3, 42])
def test_a_wrong_backsight_distance_is_not_called_harmless_nor_put_right_by_one_key(crew, longer):
    found = crew.assessment(control("SN"), setup("S", "N", longer=longer))
    assert "it may move all that is shot from S" in found.headline.reason
    assert offered(found.suspects) is None


def test_a_wrong_check_shot_leaves_the_instrument_alone(crew):
    found = crew.assessment(control("SNEW"), setup("S", "NE"), sight("S", "W", verb="check", longer=0.3))
    assert "It moves no point" in found.headline.reason
    assert offered(found.suspects) is not None


@pytest.mark.parametrize(("tie", "unchecked"), [("hold S T distance=100", False), ("rise S T dh=0", True)])
def test_the_mark_under_a_free_station_needs_a_height_only_where_it_hands_one_on(crew, tie, unchecked):
    known = [*control("NEW"), *control("T", height="")]
    found = crew.assessment(known, setup("S", "NEW"), tie)
    assert (("height", "S") in {(entry.what, entry.station) for entry in found.unchecked}) == unchecked


def test_a_star_leaves_a_free_station_checked(office):
    office.rules = "job crs=EPSG:25832 heights=ellipsoidal datum=EPSG:4258"
    found = office.assessment("""
        point A e=513962.418 n=5403118.736 h=301.284
        point B e=514121.905 n=5403087.142 h=304.917
        point C e=514096.337 n=5402921.58 h=299.462
        setup S1 hi=1.6
        shot A ht=1.7 hz=267.33464 v=99.59512 sd=120.0961
        shot B hz=358.38871 v=97.81128 sd=127.8835
        shot C hz=52.94616 v=100.56316 sd=119.8856
        star Polaris utc=2026-05-12T08:33:00Z hz=298.6348 v=45.2418
    """)
    assert (found.verdict, found.unchecked) == ("pass", ())


def test_a_wrong_base_moves_the_points_that_no_sight_reaches_by_its_whole_error(office):
    """On the central meridian of UTM zone 32, where the scale is 0.9996. The base is 0.3 m too far east."""
    office.rules = "job purpose=general crs=EPSG:32632 datum=EPSG:4326 heights=ellipsoidal"
    places = {"A": (60, 80), "B": (-40, 30), "C": (50, -50), "LONE": (300, 300), "GONE": (9, 9)}
    inverse = Transformer.from_crs(32632, 4326)
    known = {"S": (0, 0), "N": (0, 100), "E": (100, 0)}
    lines = [f"point {name} e={500_000 + e} n={5_300_000 + n} h=0" for name, (e, n) in known.items()]
    for name, (e, n) in places.items():
        lat, lon = inverse.transform(500_000.3 + e, 5_300_000 + n)
        sigmas = "sigma_e=0.02 sigma_n=0.02 sigma_h=0.03"
        lines.append(f"occupy {name} antenna=2 lat={lat:.10f} lon={lon:.10f} height=2 {sigmas} fix=fixed")
    lines += ["drop G5", "setup S"]
    for name in "NEABC":
        e, n = (known | places)[name]
        lines.append(
            f"shot {name} hz={math.atan2(e, n) * 200 / math.pi % 400} hd={math.hypot(e, n) / 0.9996}"
        )
    first = office.assessment(lines).suspects[0]
    assert (first.cause, first.moves[0], first.shift) == ("base", "LONE", approx(0.3, abs=0.005))
    assert "GONE" not in first.moves
