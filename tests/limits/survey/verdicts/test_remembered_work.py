"""What is remembered from line to line never outlives its truth: each step is judged as a fresh job is."""

import pytest

from device.survey.assessor import Assessor, assess
from device.survey.cache import Cache
from device.survey.verdicts.job import Assembly
from tests.crew import ledger_of
from tests.limits.office import STATISTICAL, lines_of
from tests.limits.survey.site import SHARP, control, setup, sight
from tests.limits.survey.verdicts.subnetworks import book_of

STATION = [*control("SNE"), *setup("S", "NE")]
SHORT = ["point S e=0 n=0 h=0", "point B e=0 n=10 h=0", "setup S hi=1.5", "shot B ht=1.5 hz=0 v=100 sd=10"]
"""Its backsight of 10 m carries some 45 m."""


def detail(name, reach, more=""):
    return f"shot {name} hz=50 v=100 sd={reach} {more}"


CASES = {
    # One of four directions is out by 20 mm, which turns the setup by 5 mm in 100 m.
    "a far detail makes a small mistake matter": (
        [SHARP, *control("SNEZW"), *setup("S", "NEZ"), sight("S", "W", across=0.02)],
        [detail("NEAR", 20), detail("FAR", 900)],
        "fail",
    ),
    "a new point is what a wrong shot was aimed at": (
        [*control("SNEZ"), *setup("S", "NEZ"), sight("S", "T", name="N")],
        control("T"),
        "fail",
    ),
    "a new point is what a check shot was aimed at": (
        [*STATION, "point P e=30 n=40 h=0 control=no", sight("S", "T", verb="check", name="P")],
        ["point T e=60 n=80 h=0 control=no"],
        "fail",
    ),
    "a sight has no distance": (STATION, ["angles SPIRE hz=9 v=90", detail("D", 20)], "pass"),
    "a detail is shot again": (STATION, [detail("D", 20), detail("D", 20.5)], "fail"),
    "a detail takes the name of an earlier check shot": (
        [*STATION, "check D hz=50 v=100 sd=20.5"],
        [detail("D", 20)],
        "fail",
    ),
    "the setup is not oriented": (
        [*control("SN"), "setup S hi=1.5", detail("D", 20)],
        [detail("F", 30), sight("S", "N")],
        "pass",
    ),
    "another pole beside an unchecked scale": (
        [*control("NEZW"), *setup("S", "NEZW", ranged=False), detail("D", 20)],
        [detail("F", 20, "ht=2")],
        "pass",
    ),
    "a far detail beside a wide face pair": (
        [*SHORT, "shot D hz=50.1 v=100 sd=20", "shot D hz=249.9 v=300 sd=20"],
        [detail("FAR", 60)],
        "warn",
    ),
    "a smaller figure is a larger share of its own limit": (
        ["precision v=1mgon", *SHORT, detail("FAR", 60), "precision v=200mgon"],
        [detail("NEAR", 20)],
        "warn",
    ),
}


def outcome(found):
    checks = [result.checks for result in found.setups]
    return (
        found.verdict,
        checks,
        found.suspects,
        found.unchecked,
        found.unconfirmed,
        found.questions,
        dict(found.points),
    )


@pytest.mark.parametrize(("work", "later", "verdict"), CASES.values(), ids=CASES)
def test_each_step_is_judged_as_a_fresh_job_is(work, later, verdict):
    steps = ledger_of("\n".join(lines_of("job purpose=general earth=flat", work, later))).steps
    ledger, assessor = ledger_of(""), Assessor()
    for step in steps[: -len(later)]:
        ledger.add(step.records)
    before = outcome(assessor.assess(ledger.book))
    for step in steps[-len(later) :]:
        ledger.add(step.records)
        grown = assessor.assess(ledger.book)
        assert outcome(grown) == outcome(assess(ledger.book))
    assert grown.verdict == verdict and outcome(grown) != before


EARLIER = [*control("NEZ"), *setup("N", "EZP"), *setup("E", "NZQ")]
OPEN_LOOP = [*control("SN"), *setup("S", "NT"), *setup("T", "SU"), *setup("U", "T")]


@pytest.mark.parametrize(
    ("work", "later", "short_cut"),
    [
        (
            [*EARLIER, *SHORT, detail("FAR", 60)],
            [detail("NEAR", 20), detail("FARTHER", 90), "angles SPIRE hz=9"],
            True,
        ),
        ([*control("SN"), *setup("S", "N", ranged=False), detail("D", 20)], [detail("F", 20)], True),
        ([*control("NE"), *setup("S", "NE")], [detail("D", 20, "ht=2")], False),
        ([STATISTICAL, *STATION], [detail("D", 20)], True),
        ([*control("SNEZ"), *setup("S", "NEZ", ranged=False)], ["angles SPIRE hz=9"], True),
        (OPEN_LOOP, [sight("U", "S", name="LAST")], True),
        (STATION, [detail("D", 20), "check NOWHERE hz=9 hd=9"], False),
        (STATION, [detail("D", 20), "drop 3"], False),
        ([*STATION, detail("D", 20), "shot D hz=70 v=100 sd=30"], [detail("D@4", 40)], False),
    ],
)
def test_only_plain_shots_to_new_names_take_the_short_cut(work, later, short_cut):
    before, after = book_of(work), book_of(work, later)
    assembly = Assembly(before, Cache())
    assert assembly.add_details(after, after.shots[len(before.shots) :]) is short_cut
    assert not short_cut or outcome(assembly.assessment) == outcome(assess(after))
