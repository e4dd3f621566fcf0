"""A setup's checks, and what its check shots, face pairs, names and details add to them."""

import pytest
from pytest import approx

from device.model.standards import Precision
from device.model.verdict import Verdict
from device.survey.cache import Cache
from device.survey.network.job_network import JobNetwork
from device.survey.results import SetupResult
from device.survey.verdicts.begun_again import begun_again
from device.survey.verdicts.blame import Blame
from device.survey.verdicts.setup import SetupJudge
from tests.limits.survey.site import SHARP, control, setup, sight
from tests.limits.survey.verdicts.subnetworks import adjusted_of, book_of

STATION = [*control("SNEZ"), *setup("S", "NEZ")]
STORED = "point P e=30 n=40 h=0 control=no"
FAR = "shot FAR hz=50 v=100 sd=2000"


def verdicts_of(result, kind):
    return [check.verdict for check in result.checks if check.kind == kind]


@pytest.mark.parametrize(
    ("lines", "verdict", "reason"),
    [
        ([*setup("S", "TU"), *setup("T", "SU"), *setup("U", "ST")], "pass", "S fits"),
        ([*setup("S", "T"), "setup T"], "unchecked", "S has no position"),
    ],
)
def test_work_that_no_control_reaches_is_judged_but_gets_no_coordinates(crew, lines, verdict, reason):
    found = crew.assessment(control("NE"), lines)
    assert (found.setups[0].verdict, "S" in found.points) == (verdict, False)
    assert found.setups[0].checks[0].reason.startswith(reason)


def test_an_adjustment_that_does_not_converge_is_a_failed_check_of_what_is_blamed(crew):
    found = crew.assessment(
        control("SN"), "hold S T distance=10 bearing=0", "hold N T distance=10 bearing=100"
    )
    assert [(fit.converged, fit.observations) for fit in found.fits] == [(False, ())]
    assert [(check.kind, check.verdict) for check in found.checks] == [("adjustment", "fail")]


def test_where_only_shots_are_blamed_it_is_a_check_of_their_setup(crew):
    found = crew.assessment(control("NEZW"), "point N e=5000 n=9000", setup("S", "NEZW"))
    assert (verdicts_of(found.setups[0], "adjustment"), found.checks) == (["fail"], ())
    assert (found.points["S"].verdict, found.points["S"].control) == ("fail", False)


def test_where_the_test_has_no_result_a_station_keeps_the_stated_sigmas():
    adjusted = adjusted_of(STATION)
    adjusted.weighed = adjusted.held
    oriented = SetupJudge(adjusted, Blame(adjusted, harmless=False), {}, []).oriented_stations[0]
    assert oriented.covariance[0][0] == approx(Precision().centring ** 2)


def test_a_setup_with_no_sight_has_no_adjustment_to_show(crew):
    assert crew.assessment(control("S"), "setup S").fits == ()


@pytest.mark.parametrize(("shots", "candidates"), [([sight("S", "E", verb="check")], {0}), ([], set())])
def test_a_check_shot_is_enough_for_a_setup_to_be_begun_again(shots, candidates):
    layout = JobNetwork(book_of(control("SNE"), "setup S", shots, setup("S", "NE")), Cache())
    assert begun_again(layout, {0: SetupResult(0, "S", False, Verdict.WARN)}) == candidates


@pytest.mark.parametrize(
    ("wrong", "verdict"),
    [
        (sight("S", "W", longer=0.5), "pass"),  # it leaves the orientation alone
        (sight("S", "W", across=0.9), "fail"),
    ],
)
def test_a_check_shot_in_the_test_shares_a_failure_that_makes_it_miss(crew, wrong, verdict):
    (result,) = crew.assessment(control("WT"), STATION, wrong, sight("S", "T", verb="check")).setups
    assert (result.verdict, verdicts_of(result, "check_shot")) == ("fail", [verdict])
    assert [shot.id for shot in result.shots] == [1, 2, 3, 4, 5]


def test_a_failed_check_shot_marks_its_setup_beside_a_reused_name(crew):
    twice = [sight("S", "T"), sight("S", "U", name="T")]
    found = crew.assessment(STATION, STORED, sight("S", "P", verb="check", longer=0.5), twice)
    assert [(shot.id, shot.verdict) for shot in found.setups[0].shots[3:]] == [(4, "fail"), (6, "warn")]
    assert found.points["T"].verdict == "fail"


def test_it_marks_a_free_station_and_its_new_points_and_no_others(crew):
    free = [*setup("S", "NEZT"), sight("S", "P", verb="check", longer=0.5)]
    points = crew.points(control("NEZ"), STORED, free, setup("E", "NZTU"), setup("N", "EZU"))
    assert [points[name].verdict for name in "STUN"] == ["fail", "fail", "pass", "unchecked"]


# The second check shot of a job is tested at α / 5.733.
def test_check_shots_are_counted_through_the_job(crew):
    def limits(*setups):
        found = crew.assessment(control("SNE"), STORED, *setups)
        return [
            check.limit for result in found.setups for check in result.checks if check.kind == "check_shot"
        ]

    checked = [*setup("S", "NE"), sight("S", "P", verb="check", longer=0.001)]
    first, second = limits(checked, checked)
    assert second / first == approx(4.020 / 3.588, rel=0.001)  # the limits of w for three parts


def test_a_plumb_sight_has_a_verdict_of_its_own_but_not_under_the_first_rules(office):
    plumb = [*STATION, "shot P hz=0 v=0 hd=10"]
    assert 4 in office.assessment("job earth=flat", plumb).checked
    office.rules = "job rules=1 earth=flat"
    assert office.assessment(plumb).verdict == "pass"


def test_only_what_something_tests_is_listed_as_checked(crew):
    assert crew.assessment(STATION, sight("S", "P"), "check NOWHERE hz=1").checked == {1, 2, 3}


def test_a_detail_shot_with_no_pole_owes_nothing_to_the_poles_height(crew):
    assert crew.assessment(control("NEZ"), setup("S", "NEZ"), sight("S", "P", pole=0)).unchecked == ()


def pair(name, hz, mgon):
    error = mgon / 1000
    return [
        f"shot {name} hz={hz + error} v={100 + error} sd=100",
        f"shot {name} hz={hz + 200 - error} v={300 + error} sd=100",
    ]


@pytest.mark.parametrize(
    ("shots", "mgon"),
    [
        ([*pair("N", 0, 10), *pair("D", 50, 12)], 10),  # the pair that orients the setup decides
        (["shot N hz=0 v=100 sd=100"] * 2, 0),
    ],
)
def test_a_single_face_is_corrected_as_the_backsight_is(office, shots, mgon):
    single = f"shot P hz={100 + mgon / 1000} v={100 + mgon / 1000} sd=100"
    point = office.points("job earth=flat", control("SN"), "setup S", shots, single)["P"]
    assert (point.e, point.n, point.h) == approx((100, 0, 0), abs=2e-4)


def test_a_face_pair_places_nothing_until_its_setup_is_oriented(crew):
    found = crew.assessment(control("SN"), "setup S", pair("D", 50, 10))
    assert (found.setups[0].oriented, "D" in found.points) == (None, False)


@pytest.mark.parametrize(
    ("lines", "reach"),
    [
        ([], ["warn"]),
        (["shot D hz=50.025 v=100 sd=100", "shot D hz=249.975 v=300 sd=100"], ["warn"]),
        (["shot D hz=0 v=0 hd=10"], []),
        ([STORED, sight("S", "P", verb="check", longer=0.5)], []),
    ],
)
def test_a_far_detail_warns_unless_its_station_is_in_doubt_already(crew, lines, reach):
    (result,) = crew.assessment(STATION, lines, FAR).setups
    assert (verdicts_of(result, "reach"), verdicts_of(result, "global_test")) == (reach, ["pass"])


def test_a_stake_inherits_what_its_setup_leaves_unchecked(crew):
    found = crew.assessment(
        control("SN"), STORED, setup("S", "N"), "stake P", sight("S", "P", verb="staked", name="X")
    )
    assert "Nothing checks the orientation" in found.stakes[2].check.reason


def test_a_stake_from_a_setup_that_is_not_oriented_warns(crew):
    found = crew.assessment(
        control("SN"), STORED, "setup S", "stake P", sight("S", "P", verb="staked", name="X")
    )
    assert found.stakes[1].check.verdict == "warn"


@pytest.mark.parametrize(
    ("design", "verdict"), [("stake S to=N", "fail"), ("stake S to=N chainage=50", "pass")]
)
def test_a_later_stake_replaces_only_one_at_the_same_place(crew, design, verdict):
    stakes = ["staked X1 ht=1.5 hz=1 v=100 sd=30", "staked X2 ht=1.5 hz=0 v=100 sd=50"]
    assert crew.assessment(STATION, design, stakes).verdict == verdict


def test_suspects_come_gravest_first_and_then_latest_first(crew):
    def station(name, targets, longer):
        return [*setup(name, targets), sight(name, targets[0], longer=longer), sight(name, targets[0])]

    compared = [*setup("W", "SN"), sight("W", "P", verb="check", longer=0.5)]
    setups = [station("S", "NEZ", 0.5), compared, station("E", "NSZ", 0.5), station("N", "ESZ", 0.02)]
    found = crew.assessment(SHARP, control("SNEZW"), STORED, *setups)
    assert [result.verdict for result in found.setups] == ["fail", "fail", "fail", "warn"]
    assert [(suspect.blunder, suspect.station) for suspect in found.suspects[:4]] == [*enumerate("EWSN", 1)]
    assert found.headline.reason.startswith(found.suspects[0].sentence)


def test_directions_alone_are_not_tested_for_a_common_height_or_scale(crew):
    found = crew.assessment(control("SNE"), "setup S", "angles N hz=0", "angles E hz=100.001")
    assert [check.kind for check in found.setups[0].checks] == ["setup", "global_test", "largest_w"]
