"""Which setups and points a mistake marks, in plan and in height: docs/reference/verdicts.md.

S is known, four sights hold T firmly, and V hangs on T alone. P, Q and X are details from S, T and V.
A mark is written as the initial of its verdict, in plan and then in height.
"""

import math

import pytest

from tests.limits.survey.site import PLACES, SHARP, control, setup, sight
from tests.limits.traverses import link, loop


def work(*, at_s=None, at_t=None, at_v=None, given=()):
    return [
        SHARP,
        *control("SNEZW"),
        *given,
        *(at_s or setup("S", "NEZWTP")),
        *(at_t or setup("T", "SNEWVQ")),
        *(at_v or setup("V", "TX")),
    ]


def with_error(station, targets, wrong, **error):
    return [
        f"setup {station} hi=1.5",
        *(sight(station, name, **(error if name == wrong else {})) for name in targets),
    ]


KNOCKED = [
    *setup("S", "NEZT"),
    *(sight("S", name, across=reach / 100) for name, reach in (("P", 50), ("W", 100), ("N", 100))),
]
MISTAKES = {
    "none": work(),
    "a distance": work(at_t=with_error("T", "SNEWVQ", "N", longer=0.4)),
    "a small distance": work(at_t=with_error("T", "SNEWVQ", "N", longer=0.02)),
    "a direction": work(at_s=with_error("S", "NEZWTP", "Z", across=0.6)),
    "a pole": work(at_t=with_error("T", "SNEWVQ", "N", pole=2.0)),
    "a low pole": work(at_t=with_error("T", "SNEWVQ", "N", pole=1.0)),
    "an instrument height": work(at_s=setup("S", "NEZWTP", hi=1.8)),
    "a spur": work(at_v=with_error("V", "TX", "T", longer=0.4)),
    "control in plan": work(given=["point W e=-100.3 n=0.4"]),
    "control in height": work(given=["point W h=0.5"]),
    "a distance and a pole": work(
        at_s=with_error("S", "NEZWTP", "T", longer=0.4), at_t=with_error("T", "SNEWVQ", "N", pole=2.0)
    ),
    "a knocked tripod": work(at_s=KNOCKED),
    "swapped axes": [*work(), *(f"point {name} e={PLACES[name][1]} n={PLACES[name][0]}" for name in "NEZW")],
    "a scatter": work(
        at_v=[
            "setup V hi=1.5",
            *(sight("V", "T", longer=sign * 0.1) for sign in (1, -1) * 6),
            sight("V", "X"),
        ]
    ),
}
MARKS = {
    # The setup that is to blame fails, and one that rests on it warns. Then T, V, P, Q, X, and the control.
    "none": ("ppu", "pp up uu uu uu", ""),
    "a distance": ("wfw", "fp fp fu fu fu", ""),
    "a small distance": ("www", "wp wp wu wu wu", ""),
    "a direction": ("fww", "fp fp fu fu fu", ""),
    "a pole": ("pfw", "pf uf uu uf uf", ""),
    "a low pole": ("pfw", "pf uf uu uf uf", ""),
    "an instrument height": ("fww", "pf uf uf uf uf", ""),
    "a spur": ("pff", "fp fp uu fu fu", ""),
    "control in plan": ("ffw", "fp fp fu fu fu", "W"),
    "a distance and a pole": ("ffw", "ff ff ff ff ff", ""),
    "a knocked tripod": ("fww", "ff ff ff ff ff", ""),
    "swapped axes": ("ffw", "ff ff ff ff ff", "SNEZW"),
}


@pytest.mark.parametrize("mistake", MARKS)
def test_the_marks(crew, mistake):
    found = crew.assessment(MISTAKES[mistake])
    points = found.points
    assert (
        "".join(setup.verdict[0] for setup in found.setups),
        " ".join(points[name].plan_verdict[0] + points[name].height_verdict[0] for name in "TVPQX"),
        "".join(name for name in "SNEZW" if points[name].verdict == "fail"),
    ) == MARKS[mistake]


@pytest.mark.parametrize("purpose", ["general", "statistical"])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_no_point_that_is_out_by_half_the_limit_escapes(crew, purpose, mistake):
    points = crew.points(f"job purpose={purpose}", MISTAKES[mistake])
    for name in "TVPQX":
        point = points[name]
        assert point.plan_verdict == "fail" or math.dist((point.e, point.n), PLACES[name]) < 0.025
        assert point.height_verdict == "fail" or abs(point.h) < 0.025


def test_where_no_mistake_explains_a_failure_everything_is_marked(office):
    noisy = [sight("T", name, across=sign * 0.01) for name in "SNEW" for sign in (1, -1, 1, -1)]
    found = office.assessment(
        "job earth=flat", work(at_t=["setup T hi=1.5", *noisy, sight("T", "V"), sight("T", "Q")])
    )
    assert [setup.verdict for setup in found.setups] == ["warn", "fail", "warn"]
    assert {(found.points[name].plan_verdict, found.points[name].height_verdict) for name in "TVPQX"} == {
        ("fail",) * 2
    }


def test_a_bench_mark_that_is_wrong_spares_the_plan(crew):
    # Each station has its own pole on W, so that no pole height explains both sights.
    at_t = [*setup("T", "SNEVQ"), sight("T", "W", pole=2.0, up=0.5), sight("T", "N", pole=2.0, up=0.5)]
    points = crew.points(work(at_t=at_t, given=["point W h=0.8"]))
    assert (points["W"].verdict, points["T"].plan_verdict, points["T"].height_verdict) == (
        "fail",
        "pass",
        "fail",
    )


def test_a_misclosure_that_moves_nothing_warns_in_the_traverse_and_its_stations(crew):
    found = crew.assessment(SHARP, link(east=0.02))
    (traverse,) = found.traverses
    assert {traverse.verdict, *(point.verdict for point in traverse.compass)} == {found.verdict} == {"warn"}
    assert {check.verdict for setup in found.setups for check in setup.checks} == {"pass", "warn"}
    assert [check.verdict for check in traverse.checks] == ["pass", "warn"]


def test_but_not_where_its_class_fails_it(crew):
    found = crew.assessment("job tolerance=fgcs-1", SHARP, link(east=0.02))
    assert (found.verdict, found.traverses[0].verdict, found.points["T"].verdict) == ("fail",) * 3


def test_a_class_excuses_no_control_point_that_is_wrong_in_height(crew):
    assert crew.verdict("job tolerance=wac-rural", SHARP, loop(rise=0.3)) == "fail"


def test_a_class_excuses_no_mistake_beside_its_traverse(crew):
    spur = ["shot SPUR hz=100 hd=50", "setup SPUR", "shot B hz=0 hd=50.2"]
    assert crew.verdict("job tolerance=wac-rural", SHARP, link(), spur) == "fail"


@pytest.mark.parametrize("wrong", ["point N e=0 n=-100", "point N e=5000 n=9000"])
def test_a_station_that_a_gross_mistake_leaves_no_place_fails(crew, wrong):
    found = crew.assessment(control("NEZW"), wrong, setup("S", "NEZWP"))
    assert found.verdict == found.setups[0].verdict == "fail"
    assert {found.points[name].verdict for name in "SP" if name in found.points} <= {"fail"}


def test_an_adjusted_point_keeps_the_first_code_that_it_was_given(crew):
    coded = [*setup("S", "NE"), sight("S", "T") + " code=NAIL", sight("S", "U"), sight("S", "V")]
    later = [
        *setup("E", "SN"),
        sight("E", "T") + " code=PEG",
        sight("E", "U") + " code=POST",
        sight("E", "V"),
    ]
    points = crew.points(control("SNE"), "point V e=140 n=140 control=no code=DESIGN", coded, later)
    assert [points[name].code for name in "TUV"] == ["NAIL", "POST", "DESIGN"]


def test_work_that_cannot_be_computed_fails(office):
    found = office.assessment(
        "job crs=EPSG:32632", "point N e=9e7 n=9e7", "point E e=9e7 n=8e7", setup("S", "NE")
    )
    assert {found.verdict, *(result.verdict for result in found.setups)} == {"fail"}


def test_held_values_that_contradict_each_other_fail(crew):
    holds = ["hold S T distance=100", "hold N T distance=500"]
    found = crew.assessment(control("SN"), holds, setup("S", "NT"), setup("T", "S"))
    assert found.verdict == "fail"
    assert "pass" not in [result.verdict for result in found.setups]
    assert "T" not in found.points or found.points["T"].verdict == "fail"


# P is 50 m from S by the tape, and 50 m and a little by the instrument. Each has 2 mm: 2.828 mm in all.
@pytest.mark.parametrize(("longer", "verdict"), [(0.0072, "pass"), (0.0074, "warn"), (0.0094, "fail")])
def test_an_observed_distance_gets_the_verdict_of_its_test(office, longer, verdict):
    exact = "job earth=flat\nprecision centring=0 height=0 ppm=0"
    shots = [
        "hold S P distance=50 sigma_distance=2mm",
        "setup S",
        "angles N hz=0",
        f"shot P hz=50 hd={50 + longer}",
    ]
    found = office.assessment(exact, control("SN"), shots)
    assert found.verdict == found.verdict_on("H1") == verdict
    assert verdict in [check.verdict for check in found.checks if check.kind == "global_test"]


def test_a_weak_point_warns_at_the_setup_that_sights_it_and_at_no_other(crew):
    at_s, at_e = [*setup("S", "NET"), sight("S", "U")], [*setup("E", "SN"), sight("E", "T")]
    rays = [
        "setup W hi=1.5",
        sight("W", "S"),
        sight("W", "T"),
        "angles FAR hz=4",
        "setup S",
        "angles N hz=0",
        "angles FAR hz=396",
    ]
    found = crew.assessment(control("SNEW"), at_s, at_e, rays)
    assert [result.verdict for result in found.setups] == ["pass", "pass", "warn", "warn"]
    assert (found.points["FAR"].verdict, found.points["T"].verdict) == ("warn", "pass")


def test_a_failed_traverse_marks_all_its_stations(office):
    found = office.assessment(SHARP, link(east=0.3, up=0))
    assert [(found.points[name].plan_verdict, found.points[name].verdict) for name in "TU"] == [
        ("fail", "fail")
    ] * 2


def test_a_second_mistake_does_not_hide_the_wrong_control_point(crew):
    lines = work(at_t=with_error("T", "SNEWVQ", "N", longer=0.9), given=["point Z e=0.1 n=-100.1"])
    assert [
        name for name, point in crew.points(lines).items() if point.control and point.verdict == "fail"
    ] == ["Z"]


def test_a_control_point_that_is_wrong_in_plan_and_in_height_spares_neither(crew):
    point = crew.points(work(given=["point W e=-100.3 n=0.4 h=0.5"]))["T"]
    assert (point.plan_verdict, point.height_verdict) == ("fail", "fail")
