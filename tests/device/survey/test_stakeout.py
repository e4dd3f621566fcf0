import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.language.script import read_script
from device.model.book import Book, Settings
from device.model.commands import Stake
from device.model.errors import InputError
from device.model.points import Point
from device.model.units import Units
from device.model.verdict import Verdict
from device.survey.assessor import assess
from device.survey.results import Position
from device.survey.stakeout import describe, judge_stake, set_out
from drivers.profiles import load_catalogue

POINTS = {
    point.name: point
    for point in (Point("A", 0, 0, 10), Point("B", 0, 100, 12), Point("C", 100, 100), Point("BM", h=5))
}


def pole(e, n, h=None, **more):
    return Position("S1", e, n, h, **more)


@pytest.mark.parametrize(
    ("stake", "expected"),
    [
        (Stake("A"), (0, 0, 10)),
        (Stake("A", h=0.0), (0, 0, 0)),
        (Stake("A", "B", chainage=1025, offset=3, start=1000), (3, 25, 10.5)),
        (Stake("A", "B", chainage=-10, offset=-3), (-3, -10, 9.8)),
        (Stake("A", "C", 100, 25 * math.pi), (100 - 50 * 2**0.5, 50 * 2**0.5, None)),
        (Stake("A", "C", 100, 50 * math.pi, 5), (100, 95, None)),
        (Stake("A", "C", -100, 50 * math.pi, 5), (105, 100, None)),
        (Stake("A", "B", 50, 25 * math.pi), (-50, 50, 11)),
    ],
)
def test_design_positions(stake, expected):
    design = set_out(stake, POINTS).design()
    assert (design.e, design.n, design.h) == pytest.approx(expected, abs=1e-9)


@given(st.sampled_from([None, 71, -71, 500, -1e5]), st.floats(-20, 160), st.floats(-30, 30))
def test_a_pole_on_the_design_reads_its_chainage_and_offset(radius, chainage, offset):
    design = set_out(Stake("A", "C", radius, chainage, offset), POINTS).design()
    way = set_out(Stake("A", "C", radius, offset=offset), POINTS).guide(pole(design.e, design.n))
    assert (way.chainage, way.offset, way.distance) == pytest.approx((chainage, offset, 0), abs=1e-6)


def called(moves, units):
    return [(move.direction.label, move.figure(units)) for move in moves]


@pytest.mark.parametrize(
    ("heading", "calls"),
    [(0, "Forward 4.000, Right 3.000"), (90, "Forward 3.000, Left 4.000"), (180, "Back 4.000, Left 3.000")],
)
def test_left_and_right_are_the_bearers(heading, calls):
    way = set_out(Stake("B"), POINTS).guide(pole(-3, 96))
    assert ", ".join(move.call(Units()) for move in way.facing(math.radians(heading))) == calls


def test_calls_by_total_station_and_by_gnss():
    aim = set_out(Stake("B"), POINTS)
    near = pole(2, 101, 12.25)
    assert called(aim.guide(near, station=pole(-48, 101)).moves(), Units("deg")) == [
        ("Turn right", f"{math.degrees(math.atan2(1, 48)):.5f}"),
        ("Come", "2.000"),
        ("Right", "1.000"),
        ("Cut", "0.250"),
    ]
    assert called(aim.guide(pole(-0.3048, 100.6096, 11.6952)).moves(), Units(lengths="ft")) == [
        ("South", "2.000"),
        ("East", "1.000"),
        ("Fill", "1.000"),
    ]


@pytest.mark.parametrize(
    ("at", "verdict", "words"),
    [
        (
            pole(0.012, 100.016, 12.02),
            Verdict.PASS,
            "20.0 mm from its design (limit 20.0 mm) and 20.0 mm high",
        ),
        (pole(0.015, 100.015, 12), Verdict.FAIL, "south 0.015, west 0.015"),
        (pole(0, 100.999, 12), Verdict.FAIL, "is 999.0 mm from its design"),
        (pole(0, 101, 12), Verdict.FAIL, "is 1.000 m from its design (limit 20.0 mm)"),
        (pole(0, 100, 11.97), Verdict.FAIL, "fill 0.030"),
        (pole(0, 100), Verdict.WARN, "height was not measured"),
        (pole(0, 100, 12, sigma_e=0.2), Verdict.WARN, "uncertain by 200.0 mm"),
        (pole(0, 100, 12, verdict=Verdict.FAIL), Verdict.FAIL, "rests on a failed check"),
        (pole(None, None), Verdict.WARN, "cannot be compared"),
    ],
)
def test_verdicts(at, verdict, words):
    check = judge_stake(Stake("B"), at, POINTS, Settings()).check
    assert check.verdict is verdict
    assert words in f"{check.reason} {check.action}"


def test_deviations_are_measured_minus_design():
    result = judge_stake(
        Stake("B2"), pole(0.01, 99.98, 12.005), POINTS, Settings(), Book(aliases={"B2": "B"})
    )
    assert result.deviations == pytest.approx((0.01, -0.02, 0.005))


@pytest.mark.parametrize(
    ("stake", "field"),
    [
        (Stake("X"), "name"),
        (Stake("BM"), "name"),
        (Stake("A", "X"), "to"),
        (Stake("A", offset=1), "to"),
        (Stake("A", "A"), None),
        (Stake("A", "B", 49), "radius"),
        (Stake("A", "B", 0), "radius"),
        (Stake("A", "B", -60, offset=-61), "offset"),
    ],
)
def test_what_cannot_be_set_out(stake, field):
    with pytest.raises(InputError) as raised:
        set_out(stake, POINTS)
    assert raised.value.field == field


def test_in_words():
    assert describe(Stake("A", "B", 80, 12.5, -2), Units()) == "arc A-B at 12.500, 2.000 left"


HUB = [
    "job angles=dms lengths=usft earth=flat",
    "point 1 e=5000 n=5000 h=100",
    "point 2 e=5000 n=5300 h=100",
    "point 500 e=5100 n=5000 h=101.25 control=no",
    "setup 1 hi=5",
    "shot 2 ht=5 hz=0 v=90 sd=300",
]
IN_PLACE = "staked hz=90 v=90 sd=100"
RTK = [
    "job crs=EPSG:25832",
    "point 201 e=500000 n=5400000 h=300.10 control=no",
    "stake 201",
    "occupy 201.stk stake=yes antenna=2.0 lat=48.75301300 lon=9.0 height=349.70",
]


def last_stake(*lines, rules=2):
    book = read_script(enumerate([f"job rules={rules}", *lines], 1), load_catalogue(), "test").book
    return list(assess(book).stakes.values())[-1]


@pytest.mark.parametrize(
    ("lines", "verdict"),
    [
        (["stake 500"], Verdict.PASS),
        (["stake 500 grade=yes"], Verdict.FAIL),
        (["job stake_height=0.05", "stake 500"], Verdict.FAIL),
        (["job stake_height=1.26", "stake 500"], Verdict.PASS),
        (["job stake_height=0.05", "stake 500 grade=no"], Verdict.PASS),
        (["job stake_height=0.05", "job stake_height=none", "stake 500"], Verdict.PASS),
    ],
)
def test_a_fill_is_the_result_and_fails_only_a_stake_that_is_set_to_grade(lines, verdict):
    stake = last_stake(*HUB, *lines, IN_PLACE)
    assert (stake.check.verdict, stake.lath(Units(lengths="usft"))) == (verdict, "F-1.25")


def test_a_stake_out_in_plan_is_not_told_to_move_up():
    check = last_stake(*HUB, "stake 500", "staked hz=90 v=90 sd=99").check
    assert (check.verdict, check.action) == (Verdict.FAIL, "Move it (east 1.000) and measure it again.")


def test_a_stake_of_the_first_rules_keeps_its_verdict_when_a_purpose_is_stated():
    old = [*HUB, "stake 500", IN_PLACE, "job purpose=general"]
    assert last_stake(*old, rules=1).check.verdict is Verdict.FAIL
    assert last_stake(*old, IN_PLACE, rules=1).check.verdict is Verdict.PASS


def test_an_ellipsoidal_height_gives_no_cut_until_the_job_says_that_its_heights_are_such():
    unstated = last_stake(*RTK)
    assert unstated.deviations[2] is None and unstated.check.verdict is not Verdict.FAIL
    assert "geoid" in unstated.check.action
    assert last_stake(*RTK, "job stake_height=0.02").check.verdict is Verdict.WARN
    assert last_stake(*RTK, "job heights=ellipsoidal").deviations[2] == pytest.approx(47.6)


def test_nor_does_a_station_that_has_its_height_from_gnss():
    marks = [
        f"occupy {name} antenna=2 lat={lat} lon=9 height=349.7"
        for name, lat in (("S", 48.7521), ("B", 48.7512))
    ]
    lines = [*RTK[:3], *marks, "setup S hi=1.5", "angles B hz=200 v=100", "staked ht=1.5 hz=0 v=100 sd=101.5"]
    assert last_stake(*lines).guidance.two_datums


@pytest.mark.parametrize(("grade", "limit"), [(True, 0.020), (False, 0.050 / 1.96)])
@pytest.mark.parametrize(("share", "verdict"), [(0.99, Verdict.PASS), (1.01, Verdict.WARN)])
def test_a_height_less_sure_than_the_tolerance_or_the_purpose_warns(grade, limit, share, verdict):
    at = pole(0, 100, 12, sigma_h=share * limit)
    assert judge_stake(Stake("B", grade=grade), at, POINTS, Settings(rules=2)).check.verdict is verdict


@pytest.mark.parametrize(("sigma", "verdict"), [(0.0360, Verdict.PASS), (0.0361, Verdict.WARN)])
def test_the_error_of_ordinary_control_is_no_doubt_about_a_stake(sigma, verdict):
    """√(20² + (3 × 10)²) = 36.06 mm."""
    at = pole(0, 100, 12, sigma_e=sigma)
    assert judge_stake(Stake("B"), at, POINTS, Settings(rules=2), from_a_setup=True).check.verdict is verdict


def test_a_stake_inherits_the_orientation_that_its_setup_leaves_unchecked():
    stake = last_stake(*HUB, "stake 500", IN_PLACE)
    assert stake.word == "PARTLY CHECKED" and "orientation" in stake.check.reason
    checked = ["point 3 e=4700 n=5000 h=100", "shot 3 hz=270 v=90 sd=300"]
    assert last_stake(*HUB, *checked, "stake 500", IN_PLACE).word == "PASS"
