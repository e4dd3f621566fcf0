"""Base periods, checks on control, shifts and repeats, on true geometry."""

import random

import pytest
from pyproj import Transformer
from pytest import approx

from device.job.transcript import transcribe
from device.language.parser import spell
from device.model.errors import InputError
from device.survey.assessor import Assessor, assess
from tests.crew import book_from, ledger_of

EAST, NORTH, HEIGHT = 349_000.0, 5_262_000.0, 150.0
MARKS = {
    "A": (0, 0),
    "B": (300, 0),
    "C": (300, 330),
    "D": (0, 330),
    "P": (80, 270),
    "Q": (150, 110),
    "R": (20, 40),
}
JOB = "job crs=EPSG:25834 datum=EPSG:4258 heights=ellipsoidal"
TO_GLOBE = Transformer.from_crs(25834, 4258)
MOVED = (1.5, 0.0, 0.8)


def true(name):
    return EAST + MARKS[name][0], NORTH + MARKS[name][1], HEIGHT


def point(name, more=""):
    return "point {} e={} n={} h={} {}".format(name, *true(name), more)


def occupy(name, error=(0, 0, 0), more="", on=None):
    """The receiver reads `error` more than the truth, from a pole of 2 m."""
    east, north, height = (value + off for value, off in zip(true(on or name), error, strict=True))
    lat, lon = TO_GLOBE.transform(east, north)
    antenna = "" if "antenna" in more else "antenna=2"
    return f"occupy {name} {antenna} lat={lat:.11f} lon={lon:.11f} height={height + 2} fix=fixed {more}"


def script(*lines):
    return "\n".join([JOB, *map(point, "ABCD"), *lines])


def job(*lines):
    """It must come out the same from its own export."""
    book = book_from(script(*lines))
    exported = "\n".join(spell(record, book.settings.units) for record in transcribe(book))
    found, again = assess(book), assess(book_from(exported))
    assert summary(again) == summary(found)
    return found


def summary(found):
    points = {
        name: (verdicts(found, name), [round(axis or 0, 5) for axis in place(found, name)])
        for name in found.points
    }
    return found.verdict, points, [(suspect.cause, suspect.records) for suspect in found.suspects]


def place(found, name):
    return found.points[name].e, found.points[name].n, found.points[name].h


def verdicts(found, name):
    return found.points[name].plan_verdict, found.points[name].height_verdict


def twice(name, error=(0, 0, 0)):
    return occupy(name, error), occupy(name, error, "refixed=yes")


@pytest.mark.parametrize(
    ("purpose", "error", "sigmas", "verdict"),
    [
        ("general", (0.03, 0.039, 0.049), "", "pass"),
        ("general", (0.03, 0.041, 0), "", "warn"),
        ("general", (0, 0, 0.051), "", "warn"),
        ("general", (0, 0, 0.08), "", "warn"),  # 3.29 √(20² + 3² + 15²) = 83 mm
        ("general", (0, 0, 0.085), "", "fail"),
        ("general", (0, 0, 0.15), "sigma_h=0.06", "warn"),
        ("general", (0, 0, 0.199), "sigma_h=0.5", "warn"),
        ("general", (0, 0, 0.201), "sigma_h=0.5", "fail"),
        ("precise", (0.019, 0, 0), "", "pass"),
        ("precise", (0.021, 0, 0), "", "warn"),
        ("statistical", (0, 0, 0.049), "sigma_h=0.06", "pass"),
        ("statistical", (0, 0, 0.051), "sigma_h=0.06", "warn"),
        ("statistical", (0, 0, 0.03), "sigma_h=0.005", "fail"),
    ],
)
def test_a_check_on_control_is_held_against_the_purpose(purpose, error, sigmas, verdict):
    assert job(f"job purpose={purpose}", occupy("A", error, sigmas)).verdict == verdict


def test_a_check_shows_its_three_differences():
    assert (
        "ΔE +12 mm, ΔN -20 mm, ΔH +31 mm (limit 50 mm)"
        in job(occupy("A", (0.012, -0.02, 0.031))).headline.reason
    )


COMMON = [occupy("A", MOVED), *twice("P", MOVED), occupy("B", MOVED), occupy("C", MOVED)]


@pytest.mark.parametrize("advice", [(), ("drop G1", "drop G4-5")])
def test_a_common_error_is_one_suspect_and_dropping_its_checks_does_not_clear_it(advice):
    found = job(*COMMON, point("Q", "control=no"), "stake Q", occupy("S", more="stake=yes", on="Q"), *advice)
    (suspect,) = found.suspects
    assert (suspect.cause, suspect.size, suspect.remedy) == ("base", approx(1.7, abs=0.001), ())
    assert found.verdict == found.stakes["G6"].check.verdict == found.points["S"].verdict == "fail"
    assert verdicts(found, "P") == ("fail", "fail") and found.points["P"].plan_95 > 1.5
    assert {found.points[name].verdict for name in "ABC"} == {"unchecked"}


def test_a_shift_corrects_it():
    found = job(*COMMON, "shift A B C")
    assert place(found, "P") == approx(true("P"), abs=0.0005)
    assert (found.word, verdicts(found, "P")) == ("PASS", ("pass", "pass"))
    assert job(*COMMON, "shift A B C", "shift off=yes").verdict == "fail"


def test_the_kind_of_the_heights_is_said_once_after_a_shift():
    found = job(occupy("A"), "base", occupy("A", MOVED), occupy("B", MOVED), "shift A B")
    assert sum("heights are ellipsoidal" in check.reason for check in found.checks) == 1


def test_a_wrong_pole_spoils_the_heights_alone_until_all_of_them_are_edited():
    high = (0, 0, 0.2)
    lines = [occupy("A", high), *twice("P", high), occupy("B", high), occupy("C", high)]
    found = job(*lines)
    (suspect,) = found.suspects
    assert (suspect.cause, suspect.remedy, suspect.to_measure[0].ids) == ("target_height", (), "G1-5")
    assert verdicts(found, "P") == ("pass", "fail")
    half = job(*lines, "edit G1,G4,G5 antenna=2.2")
    assert (half.verdict, verdicts(half, "P"), half.suspects[0].to_measure[0].ids) == (
        "fail",
        ("pass", "fail"),
        "G2-3",
    )
    assert verdicts(job(*lines, "edit G1-5 antenna=2.2"), "P") == ("pass", "pass")


def test_a_height_is_checked_only_for_the_pole_that_was_checked():
    found = job(occupy("A"), *(occupy("P", more=f"antenna=1.8 {more}") for more in ("", "refixed=yes")))
    assert verdicts(found, "P") == ("pass", "unchecked")
    assert [(entry.what, entry.station) for entry in found.unchecked] == [("height", "base 1")]


def test_one_missed_point_cannot_tell_itself_from_the_base():
    found = job(occupy("A", (0.7, 0.55, 0)), occupy("P"))
    assert [(suspect.cause, suspect.tied) for suspect in found.suspects] == [
        ("base", False),
        ("control_point", True),
    ]
    assert found.points["P"].verdict == "fail"


def test_a_point_that_is_missed_among_hits_is_itself_the_suspect():
    lines = [occupy("A"), *twice("P"), occupy("B", (0.3, 0, 0)), occupy("C")]
    found = job(*lines)
    assert [(suspect.cause, suspect.target) for suspect in found.suspects] == [("control_point", "B")]
    assert (found.points["B"].verdict, found.points["P"].verdict) == ("fail", "pass")
    assert job(*lines, "drop G4").word == "PASS"


def test_a_check_under_the_wrong_name_is_told_its_own():
    found = job(occupy("A", on="B"))
    assert (found.suspects[0].cause, found.suspects[0].fits) == ("wrong_target", "B")
    assert job(occupy("A", on="B"), "edit G1 name=B").verdict == "pass"


def test_a_closing_check_that_misses_marks_only_what_came_since_the_last_hit():
    lines = [occupy("A"), *twice("P"), occupy("B"), occupy("Q", MOVED)]
    found = job(*lines, occupy("A", MOVED))
    assert (found.suspects[0].cause, found.points["P"].verdict, found.points["Q"].verdict) == (
        "base",
        "pass",
        "fail",
    )
    mended = job(*lines, occupy("A", MOVED), "base first=G5", "shift A")
    assert (*place(mended, "P"), *place(mended, "Q")) == approx((*true("P"), *true("Q")), abs=0.0005)
    assert job(*lines, occupy("C", MOVED)).points["Q"].verdict == "warn"


def test_a_new_period_is_unchecked_until_it_has_its_own_check():
    lines = [occupy("A"), *twice("P"), "base", *twice("Q", MOVED)]
    found = job(*lines)
    assert (found.word, verdicts(found, "P"), verdicts(found, "Q")) == (
        "PARTLY CHECKED",
        ("pass",) * 2,
        ("unchecked",) * 2,
    )
    assert found.verdict_on("G5") == "unchecked" and {entry.station for entry in found.unchecked} == {
        "base 2"
    }
    failed = job(*lines, occupy("B", MOVED))
    assert (failed.points["P"].verdict, failed.points["Q"].verdict) == ("pass", "fail")


def test_a_point_of_an_earlier_period_shows_a_moved_base_and_can_carry_its_shift():
    lines = [occupy("A"), occupy("P"), "base", occupy("P", MOVED), occupy("Q", MOVED)]
    found = job(*lines)
    assert (found.suspects[0].cause, found.points["Q"].verdict) == ("base", "fail")
    assert place(found, "P") == approx(true("P"), abs=0.0005)
    assert place(job(*lines, "shift P"), "Q") == approx(true("Q"), abs=0.0005)


def test_a_point_that_carries_a_shift_is_not_checked_by_it():
    found = job(
        occupy("A"), occupy("P", (0.19, 0, 0)), "base", occupy("P", MOVED), "shift P", occupy("P", MOVED)
    )
    assert found.points["P"].verdict == "unchecked"


def test_a_shift_on_one_point_checks_nothing_and_two_check_each_other():
    one = job(occupy("A", MOVED), "shift A", *twice("P", MOVED), occupy("A", MOVED, "refixed=yes"))
    assert (one.word, verdicts(one, "P")) == ("PARTLY CHECKED", ("unchecked", "unchecked"))
    for apart, verdict in ((0.049, "pass"), (0.06, "fail")):
        two = job(occupy("A", MOVED), occupy("B", (1.5 + apart, 0, 0.8)), "shift A B", *twice("P", MOVED))
        assert two.verdict == two.points["P"].plan_verdict == verdict


@pytest.mark.parametrize(
    ("size", "verdict"), [(9.9, "unchecked"), (10.1, "warn"), (999, "warn"), (1001, "fail")]
)
@pytest.mark.parametrize("line", ["shift A", "calibrate"])
def test_a_shift_and_a_calibration_have_a_limit(line, size, verdict):
    assert job(occupy("A", (size, 0, 0)), line, occupy("P", (size, 0, 0))).points["P"].plan_verdict == verdict


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["shift A"], "occupy A in this base period"),
        ([occupy("P"), "shift P"], "no known point"),
        ([occupy("A"), "base", "shift A"], "occupy A"),
        (["shift"], "needs the known"),
        (["base first=G9"], "no occupation"),
    ],
)
def test_what_cannot_be_shifted_is_refused(lines, words):
    with pytest.raises(InputError, match=words):
        book_from(script(*lines))


@pytest.mark.parametrize("names", ["A", "ABCD"])
@pytest.mark.parametrize("base", [(), ("base",)])
def test_a_later_occupation_of_a_calibration_point_is_a_check(names, base):
    lines = [
        *map(occupy, names),
        "calibrate",
        occupy("P"),
        *base,
        *(occupy(name, MOVED) for name in names),
        occupy("Q", MOVED),
    ]
    found = job(*lines)
    assert place(found, "P") == approx(true("P"), abs=0.0005)
    assert found.verdict == found.points["Q"].verdict == "fail" and found.suspects[0].cause == "base"
    if base:
        shifted = job(*lines, f"shift {' '.join(names)}")
        assert (*place(shifted, "P"), *place(shifted, "Q")) == approx((*true("P"), *true("Q")), abs=0.0005)
        assert shifted.verdict == ("unchecked" if names == "A" else "pass")


def test_a_calibration_averages_only_what_came_before_it_and_agrees():
    assert job(occupy("A"), occupy("A", (0.02, 0, 0)), "calibrate", occupy("P")).points["P"].e == approx(
        true("P")[0] - 0.01, abs=0.0005
    )
    assert job(occupy("A"), "calibrate", occupy("A", (0.02, 0, 0)), occupy("P")).points["P"].e == approx(
        true("P")[0], abs=0.0005
    )
    found = job(occupy("A"), occupy("P"), occupy("A", MOVED), "calibrate")
    assert found.verdict == "fail" and place(found, "P") == approx(true("P"), abs=0.0005)


@pytest.mark.parametrize(
    ("sideways", "verdict"), [(0.10, "unchecked"), (0.11, "warn"), (0.59, "warn"), (0.61, "fail")]
)
def test_a_calibration_may_hardly_turn_the_crs(sideways, verdict):
    """Over 300 m the limit is 100 µrad + 3.3 · √2 · 14.2 mm / 300 m = 321 µrad, or 96 mm."""
    found = job(
        occupy("A"),
        occupy("B", (0, sideways - (0.008 if sideways < 0.5 else 0), 0)),
        "calibrate",
        *twice("P"),
    )
    assert found.points["P"].plan_verdict == verdict


def test_names_that_are_swapped_fail_the_calibration():
    found = job("calibrate", occupy("A", on="B"), occupy("B", on="A"), *twice("P"))
    assert found.points["P"].verdict == "fail" and "turns the CRS by 200." in found.headline.reason


@pytest.mark.parametrize(
    ("first", "again", "verdict"),
    [
        ("", "", "unchecked"),
        ("", "refixed=yes", "pass"),
        ("refixed=yes", "", "unchecked"),
        ("utc=2026-06-09T10:00:00Z", "utc=2026-06-09T10:19:59Z", "unchecked"),
        ("utc=2026-06-09T10:00:00Z", "utc=2026-06-09T10:20:00Z", "pass"),
    ],
)
def test_a_repeat_checks_only_across_a_new_fix_or_twenty_minutes(first, again, verdict):
    found = job(occupy("A"), occupy("P", (0.01, 0, 0), first), occupy("P", (-0.01, 0, 0), again))
    assert found.points["P"].verdict == found.verdict_on("G3") == verdict
    assert place(found, "P") == approx(true("P"), abs=0.0005)
    assert found.points["P"].sigma_e == approx(0.0071 if verdict == "pass" else 0.01, abs=0.0002)


@pytest.mark.parametrize(
    ("apart", "sigma", "agree"),
    [
        (0.049, 0.005, True),
        (0.051, 0.005, False),
        (0.055, 0.015, True),
        (0.057, 0.015, False),
        (0.070, 0.03, True),
        (0.072, 0.03, False),
    ],
)
def test_how_far_two_occupations_may_differ(apart, sigma, agree):
    """2.58 · √2 · √(15² + 3²) = 55.8 mm, and √2 · 50 = 70.7 mm."""
    found = job(
        occupy("P", more=f"sigma_h={sigma}"), occupy("P", (0, 0, apart), f"sigma_h={sigma} refixed=yes")
    )
    assert (found.verdict == "pass") == agree


def test_without_control_a_repeat_is_only_partly_checked():
    found = job(*twice("P"))
    assert (found.word, found.points["P"].verdict) == ("PARTLY CHECKED", "unchecked")


def test_repeats_that_disagree_fail_and_a_third_names_the_odd_one():
    lines = [occupy("P", (0.19, 0, 0.12)), occupy("P")]
    assert job(*lines).points["P"].verdict == "fail" and not job(*lines).suspects[0].remedy
    assert job(*lines, occupy("P", more="refixed=yes")).suspects[0].records == ("G1",)


FROM_P = [
    "setup P hi=1.5",
    "shot Q ht=1.5 hz=0 v=100 sd=174.66",
    "shot R hz=42.5003 v=100 sd=237.72",
    "shot 7 hz=90 v=100 sd=30",
]


@pytest.mark.parametrize(
    ("check", "verdict"),
    [((), "unchecked"), ((occupy("A"),), "pass"), ((occupy("A", MOVED), occupy("B", MOVED)), "fail")],
)
def test_a_setup_on_gnss_points_is_no_better_than_their_base(check, verdict):
    found = job(*check, *map(occupy, "PQR"), *FROM_P)
    assert found.setups[0].verdict == "pass"
    assert found.points["P"].plan_verdict == verdict
    assert (found.points["7"].verdict == "fail") == (verdict == "fail")


def test_a_benchmark_checks_the_height_and_takes_its_place_from_gnss():
    found = job("point P h=150", occupy("P", (0, 0, 0.01)), *twice("Q"))
    assert place(found, "P") == approx(true("P"), abs=0.0005) and found.points["P"].control
    assert verdicts(found, "Q") == ("unchecked", "pass")


@pytest.mark.parametrize(
    ("keys", "offset"),
    [("bearing=100 distance=3 up=0.5", (3, 0, 0.5)), ("line=A along=2 across=1", (2, -1, 0))],
)
def test_a_hidden_point(keys, offset):
    found = job(occupy("A"), occupy("TREE", more=keys, on="B"))
    assert place(found, "TREE") == approx(
        [value + way for value, way in zip(true("B"), offset, strict=True)], abs=0.001
    )
    assert found.points["TREE"].sigma_n > (0.05 if "bearing" in keys else 0.014)


def test_an_antenna_model_adds_its_offset_until_it_is_taken_off():
    found = job("pole model=reach-rs2", occupy("P", (0, 0, 0.134)), "pole model=none", occupy("Q"))
    assert (found.points["P"].h, found.points["Q"].h) == approx((HEIGHT, HEIGHT))


@pytest.mark.parametrize(
    ("tie", "cut"), [((), False), (("calibrate",), False), (("point B h=102", occupy("B"), "shift B"), True)]
)
def test_no_cut_or_fill_until_the_heights_are_of_one_kind(tie, cut):
    design = "point Q e={} n={} h=102 control=no".format(*true("Q"))
    lines = [
        "job crs=EPSG:25834 datum=EPSG:4258",
        "point A e={} n={}".format(*true("A")),
        design,
        occupy("A"),
        *tie,
    ]
    found = assess(book_from("\n".join([*lines, "stake Q", occupy("S", more="stake=yes", on="Q")])))
    (stake,) = found.stakes.values()
    assert stake.guidance.fill == (approx(0, abs=0.001) if cut else None)


def test_an_import_has_periods_of_its_own():
    ledger = ledger_of(script(occupy("A")))
    ledger.add(
        list(transcribe(book_from(script(occupy("P", MOVED), "base", occupy("B", MOVED), "shift B")))),
        imported=True,
    )
    ledger.add(ledger_of(occupy("Q")).steps[-1].records)
    assert [occupation.base for occupation in ledger.book.occupations] == [1, 2, 3, 1]
    assert [shift.base for shift in ledger.book.settings.shifts] == [3]


def reasons(assessment):
    checks = [*assessment.checks, *(stake.check for stake in assessment.stakes.values())]
    return [(check.verdict, check.reason) for check in checks]


@pytest.mark.parametrize("seed", range(8))
def test_a_growing_job_is_judged_as_a_fresh_one_is(seed):
    chance, error, lines = random.Random(seed), (0, 0, 0), [point("R", "control=no"), "stake R"]
    lines += [[], [occupy("A"), "shift A"], [*map(occupy, "ABC"), "calibrate"], ["job datum=none"]][seed % 4]
    for number in range(30):
        error = MOVED if chance.random() < 0.05 else error
        more = chance.choice(["", "refixed=yes", "antenna=2.1"])
        kinds = [
            occupy(f"N{number}", error, on="Q"),
            occupy(chance.choice("ABPPR"), error, more),
            occupy(f"S{number}", error, "stake=yes", on="R"),
            "base",
        ]
        lines += chance.choices(kinds, [4, 8, 2, 1])
    ledger, assessor = ledger_of(""), Assessor()
    for step in ledger_of(script(*lines)).steps:
        ledger.add(step.records)
        grown, fresh = assessor.assess(ledger.book), assess(ledger.book)
        for part in ("verdict", "suspects", "unchecked", "checked", "bases"):
            assert getattr(grown, part) == getattr(fresh, part)
        assert reasons(grown) == reasons(fresh)
        assert {name: verdicts(grown, name) for name in grown.points} == {
            name: verdicts(fresh, name) for name in fresh.points
        }
