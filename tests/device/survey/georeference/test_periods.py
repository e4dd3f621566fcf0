"""Base periods and their checks on control, on true geometry."""

import random

import pytest
from pytest import approx

from device.job.transcript import transcribe
from device.survey.assessor import Assessor, assess
from tests.crew import book_from, ledger_of
from tests.device.survey.georeference.rtk_jobs import (
    COMMON,
    MOVED,
    job,
    occupy,
    place,
    point,
    script,
    true,
    twice,
    verdicts,
)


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


@pytest.mark.parametrize("advice", [(), ("drop G1", "drop G4-5")])
def test_a_common_error_is_one_suspect_and_dropping_its_checks_does_not_clear_it(advice):
    found = job(*COMMON, point("Q", "control=no"), "stake Q", occupy("S", more="stake=yes", on="Q"), *advice)
    (suspect,) = found.suspects
    assert (suspect.cause, suspect.size, suspect.remedy) == ("base", approx(1.7, abs=0.001), ())
    assert found.verdict == found.stakes["G6"].check.verdict == found.points["S"].verdict == "fail"
    assert verdicts(found, "P") == ("fail", "fail") and found.points["P"].plan_95 > 1.5
    assert {found.points[name].verdict for name in "ABC"} == {"unchecked"}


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
