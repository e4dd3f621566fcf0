"""What a level line's verdict does to its readings and points, and what other work does to an open line."""

import pytest

from device.model.points import Point
from device.model.verdict import Verdict
from device.survey.assessor import assess
from device.survey.results import Position
from device.survey.verdicts.levelling import levelled_points, open_ends, reading_verdicts, with_adjustment
from tests.limits.survey.verdicts.subnetworks import book_of

BENCH_MARK = "point BM h=100"


def leg(start, end, rise=0.0, between=""):
    return f"back {start} r=1.5 d=25\n{between}\nfore {end} r={1.5 - rise} d=25"


def lines_in(*parts):
    return assess(book_of(BENCH_MARK, *parts)).levelling


TWICE = "back BM r=1.5 d=25\nfore A r=1.5 d=25\nfore A r=1.5 d=25\nback BM r=1.5 d=25"


@pytest.mark.parametrize(
    ("line", "other", "verdict"),
    [
        ([leg("BM", "A"), leg("A", "B")], "rise BM B dh=0", "pass"),
        ([leg("BM", "A"), leg("A", "B")], "rise BM B dh=0.5", "fail"),
        ([leg("BM", "A"), leg("A", "B")], "rise A B dh=0", "unchecked"),
        ([leg("BM", "A"), leg("A", "B")], "rise BM A dh=0", "unchecked"),
        ([TWICE, leg("A", "B")], "rise BM B dh=0", "pass"),
    ],
)
def test_an_open_line_passes_once_other_work_checks_all_of_it(line, other, verdict):
    first = lines_in(line, other)[0]
    assert first.verdict == verdict
    assert verdict == "unchecked" or "from BM to B" in first.checks[0].reason


def test_a_line_that_is_in_no_adjustment_stays_unchecked():
    assert with_adjustment(lines_in(leg("BM", "A")), [])[0].verdict == "unchecked"


@pytest.mark.parametrize(
    ("misclosure", "on_line", "beside"), [(0, "pass", "unchecked"), (0.5, "fail", "fail")]
)
def test_a_closure_proves_only_the_readings_that_carry_it(misclosure, on_line, beside):
    side_points = "inter MH r=1 d=10\ninter BM r=1.5 d=25\nfore A r=9 d=25\ndrop L4"
    found = assess(book_of(BENCH_MARK, leg("BM", "A", between=side_points), leg("A", "BM", misclosure)))
    verdicts = [found.verdict_on(f"L{number}") for number in range(1, 8)]
    assert verdicts == [on_line, beside, beside, beside, on_line, on_line, on_line]


def test_on_an_open_line_only_a_setup_that_was_read_twice_passes():
    verdicts = reading_verdicts(lines_in(TWICE, leg("A", "B")))
    assert list(verdicts.values()) == ["pass"] * 4 + ["unchecked"] * 2


FAILED = [leg("BM", "A", between="inter MH r=1 d=10\ninter OLD r=1 d=10\ndrop L3"), leg("A", "BM", 0.5)]


def marked(lines, points, given):
    changed = levelled_points(
        lines_in(lines), {point.name: point for point in points}, {point.name: point for point in given}
    )
    return {name for name, point in changed.items() if point.height_verdict is point.verdict is Verdict.FAIL}


def test_a_failed_line_marks_the_heights_that_it_gives_and_those_levelled_on():
    points = [Position(name, None, None, 100.0) for name in ("BM", "A", "MH", "OLD", "B", "D")]
    given = [Point("BM", h=100.0), Point("A", 0.0, 0.0), Point("MH", h=100.0, control=False)]
    assert marked([*FAILED, leg("A", "B"), leg("C", "D")], points, given) == {"A", "MH", "B"}


def test_it_marks_no_point_that_has_no_height():
    assert marked(FAILED, [Position("A", 0.0, 0.0, None)], []) == set()


def test_a_reading_gives_its_code_to_a_point_that_has_none():
    readings = (
        "inter MH r=1 d=10 code=COVER\ninter PEG r=1 d=10 code=NAIL\ninter OLD r=1 d=10 code=GONE\ndrop L4"
    )
    points = {
        name: Position(name, None, None, 100.0, code=code)
        for name, code in (("MH", ""), ("PEG", "PEG"), ("OLD", ""))
    }
    changed = levelled_points(
        lines_in(leg("BM", "A", between=f"{readings}\ninter LOST r=1 d=10 code=X")), points, {}
    )
    assert {name: point.code for name, point in changed.items()} == {"MH": "COVER"}


@pytest.mark.parametrize(
    ("line", "ends"),
    [
        (["back BM r=1.5 d=25", "inter MH r=1 d=10"], []),
        ([leg("BM", "A")], ["A"]),
        ([leg("BM", "A"), leg("A", "B"), leg("B", "C")], ["C"]),
        ([leg("BM", "A"), leg("A", "BM")], []),
    ],
)
def test_the_end_of_an_open_line_is_unchecked_in_height(line, ends):
    assert [(entry.what, entry.station) for entry in open_ends(lines_in(line))] == [
        ("height", end) for end in ends
    ]
