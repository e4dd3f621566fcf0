"""What each kind of sound work leaves unchecked, and so which points pass: docs/reference/verdicts.md."""

import pytest

from tests.limits.survey.site import PLACES, control, setup, sight

ROUND = [*setup("T", "SU"), *setup("U", "TS")]
NO_HEIGHT = ""
WORK = {
    "one backsight": ([*control("SN"), *setup("S", "N")], "pass", {"orientation S"}, {}),
    "one backsight with no distance": (
        [*control("SN"), *setup("S", "N", ranged=False)],
        "unchecked",
        {"orientation S"},
        {},
    ),
    "two backsights": ([*control("SNE"), *setup("S", "NE")], "pass", set(), {}),
    "a backsight and a check": (
        [*control("SNE"), *setup("S", "N"), sight("S", "E", verb="check")],
        "pass",
        set(),
        {},
    ),
    "one known height": (
        [*control("S"), *control("NE", NO_HEIGHT), *setup("S", "NE")],
        "pass",
        {"height S"},
        {"N": "-u", "E": "-u"},
    ),
    "no heights": ([*control("SNE", NO_HEIGHT), *setup("S", "NE")], "pass", set(), {}),
    "angles and then a detail": (
        [*control("SNEZ"), *setup("S", "NEZ", ranged=False), sight("S", "P")],
        "pass",
        {"scale S"},
        {"P": "uu"},
    ),
    "not oriented": ([*control("S"), *setup("S", "")], "unchecked", {"orientation S"}, {}),
    "a free station on two points": (
        [*control("NE"), *setup("S", "NE")],
        "pass",
        {"identity S"},
        {"S": "uu"},
    ),
    "a free station on three": ([*control("NEZ"), *setup("S", "NEZ")], "pass", set(), {"S": "pu"}),
    "a free station with no instrument height": (
        [*control("NEZ"), "setup S", *(sight("S", name, pole=0) for name in "NEZ")],
        "pass",
        set(),
        {"S": "pu"},
    ),
    "a free station, and a detail on another pole": (
        [*control("NEZ"), *setup("S", "NEZP"), sight("S", "Q", pole=2)],
        "pass",
        {"height S"},
        {"S": "pu", "P": "uu", "Q": "uu"},
    ),
    "a free station by three directions": (
        [*control("NEZ"), *setup("S", "NEZ", ranged=False)],
        "unchecked",
        {"position S", "orientation S"},
        {"S": "uu"},
    ),
    "a loop on one backsight": (
        [
            *control("SN"),
            "setup S hi=1.5",
            sight("S", "N", ranged=False),
            sight("S", "T"),
            sight("S", "U"),
            *ROUND,
        ],
        "pass",
        {f"{what} {name}" for what in ("orientation", "scale") for name in "STU"},
        {"T": "up", "U": "up"},
    ),
    "a loop with a known length": (
        [*control("SN"), *setup("S", "NTU"), *ROUND],
        "pass",
        {f"orientation {name}" for name in "STU"},
        {"T": "up", "U": "up"},
    ),
    "a link": (
        [*control("SNWE"), *setup("S", "NWT"), *setup("T", "SU"), *setup("U", "TE"), *setup("E", "UN")],
        "pass",
        set(),
        {"T": "pp", "U": "pp"},
    ),
    "an open end": (
        [*control("SNW"), *setup("S", "NWT"), *setup("T", "S")],
        "pass",
        {"position T", "orientation T"},
        {"T": "up"},
    ),
    "a point from two stations": (
        [*control("SNE"), *setup("S", "NEP"), *setup("E", "SNP")],
        "pass",
        set(),
        {"P": "pp"},
    ),
    "an intersection": (
        [
            *control("SNE"),
            *setup("S", "NE"),
            f"angles P hz={40.9666}",
            *setup("E", "SN"),
            f"angles P hz={333.0499}",
        ],
        "pass",
        {"position P"},
        {"P": "u-"},
    ),
}
"""The job, its verdict, what is unchecked, and the initials of each point's verdicts in plan and height."""


def initials(point):
    plan = "-" if point.control else point.plan_verdict[0]
    return plan + ("-" if point.h is None else point.height_verdict[0])


@pytest.mark.parametrize(("lines", "verdict", "unchecked", "points"), WORK.values(), ids=WORK)
def test_sound_work(crew, lines, verdict, unchecked, points):
    found = crew.check(lines)
    assert found["verdict"] == verdict
    assert {f"{entry['what']} {entry['station']}" for entry in found["unchecked"]} == unchecked
    shown = crew.points(lines)
    assert {name: initials(shown[name]) for name in points} == points
    for name, marks in points.items():
        assert (shown[name].e, shown[name].n) == pytest.approx(PLACES[name], abs=0.001)
        assert shown[name].verdict == ("unchecked" if "u" in marks else "pass")


# The middle of three points is `off` the line of the others. They lie √(2/3) of that off their own line.
@pytest.mark.parametrize(("off", "mirrored"), [(0.060, True), (0.0625, False)])
def test_known_points_within_50_mm_of_a_line_cannot_show_swapped_axes(crew, monkeypatch, off, mirrored):
    for name, place in {"A": (-50, 60), "B": (0, 60 + off), "C": (50, 60)}.items():
        monkeypatch.setitem(PLACES, name, place)
    unchecked = crew.check(control("ABC"), setup("S", "ABC"))["unchecked"]
    assert ("identity" in [entry["what"] for entry in unchecked]) is mirrored


WRONG = setup("S", "NEZ", hi=2.5)


@pytest.mark.parametrize(
    ("first", "again", "verdicts"),
    [
        (WRONG, setup("S", "NE"), ["unchecked", "pass"]),
        ([*WRONG, sight("S", "P")], setup("S", "NEP"), ["unchecked", "pass"]),
        ([*WRONG, sight("S", "P")], setup("S", "NE"), ["fail", "pass"]),  # P rests on it
        ([*WRONG, "stake W", sight("S", "W", verb="staked", name="X")], setup("S", "NE"), ["fail", "pass"]),
        (WRONG, setup("N", "SE"), ["fail", "pass"]),
        (WRONG, setup("S", ""), ["fail", "unchecked"]),
        (WRONG, WRONG, ["fail", "fail"]),
        (setup("S", "NEZ"), setup("S", "NE"), ["pass", "pass"]),
    ],
)
def test_a_setup_that_was_begun_again_is_a_note_if_nothing_rests_on_it(crew, first, again, verdicts):
    assert [found["verdict"] for found in crew.check(control("SNEZW"), first, again)["setups"]] == verdicts


@pytest.mark.parametrize(("again", "verdict"), [("NEZW", "pass"), ("NEZ", "fail")])
def test_a_free_station_must_repeat_all_its_sights(crew, again, verdict):
    first = [*setup("S", "NEZ"), sight("S", "W", longer=0.5)]
    assert crew.verdict(control("NEZW"), first, setup("S", again)) == verdict


def test_a_free_station_that_drops_a_point_is_not_begun_again(crew):
    first = [*setup("S", "NEZ"), sight("S", "W", longer=0.5)]
    assert crew.verdict(control("NEZWT"), first, setup("S", "NEZT")) == "fail"


def test_a_failed_check_shot_alone_can_be_begun_again(crew):
    first = [*setup("S", "N"), sight("S", "E", verb="check", across=0.5)]
    found = crew.assessment(control("SNE"), first, setup("S", "NE"))
    assert [(result.verdict, result.free) for result in found.setups] == [
        ("unchecked", False),
        ("pass", False),
    ]


def test_only_a_station_that_nothing_had_placed_is_free(crew):
    found = crew.assessment(control("NEZ"), setup("S", "NEZT"), setup("T", "SN"))
    assert [result.free for result in found.setups] == [True, False]


def test_one_leg_between_two_known_stations_is_a_traverse(crew):
    (traverse,) = crew.check(control("SNE"), setup("S", "NT"), setup("T", "SE"))["traverses"]
    assert (traverse["route"], traverse["verdict"]) == (["S", "T", "E"], "pass")


@pytest.mark.parametrize(
    ("lines", "unchecked"),
    [
        (["setup F", "angles N hz=0"], {"position F", "orientation F"}),
        ([*setup("S", "NET"), *setup("E", "SNT"), "setup T"], {"orientation T"}),
        ([*setup("S", "NE"), sight("S", "P"), sight("S", "P")], set()),  # a detail is not listed
        ([*setup("S", "NEP"), *setup("E", "SN"), "shot P hz=333.0499 hd=80.623"], {"height P"}),
    ],
)
def test_what_is_listed_beside_the_setups(crew, lines, unchecked):
    found = crew.check(control("SNE"), lines)["unchecked"]
    assert {f"{entry['what']} {entry['station']}" for entry in found} == unchecked
