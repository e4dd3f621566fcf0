"""Which shots a knocked tripod could hide in, and when the crew is asked for a closing check."""

import pytest

from device.survey.assessor import assess
from device.survey.verdicts.stored_shots import closing_check, stored_note
from tests.limits.survey.site import control, setup, sight
from tests.limits.survey.verdicts.subnetworks import book_of

SITE = control("SNE")


@pytest.mark.parametrize(
    ("lines", "waiting"),
    [
        (setup("S", "NPEQ"), [4]),
        ([*setup("S", "NEPQ"), sight("S", "N", verb="check")], []),
        ([*setup("S", "NEPQT"), "drop 4", *setup("E", "SU")], [3, 5]),
        (["setup S", "angles N hz=0", sight("S", "P")], [1, 2]),
    ],
)
def test_the_shots_since_the_last_that_something_checks(lines, waiting):
    book = book_of(SITE, lines)
    assert list(assess(book).unconfirmed[0]) == waiting


def test_a_setup_that_is_newer_than_the_assessment_has_no_check_yet():
    earlier, book = assess(book_of(SITE, setup("S", "NE"))), book_of(SITE, setup("S", "NE"), setup("E", "SP"))
    assert stored_note(book, earlier, 4).endswith("Nothing has checked this setup yet.")
    assert closing_check(book, earlier) is None


TRAVERSE = [*setup("S", "NET"), *setup("T", "SU"), *setup("U", "TV"), *setup("V", "U")]


@pytest.mark.parametrize(
    ("lines", "next_station", "backsight"),
    [
        (setup("S", "NP"), None, "N"),
        (setup("S", "NP"), "P", None),
        (["setup S", "angles N hz=0"], None, None),
        # At the open end of a traverse, one shot is most likely the next foresight.
        ([*TRAVERSE, sight("V", "X")], None, None),
        ([*TRAVERSE, sight("V", "X")], "ELSEWHERE", "U"),
        ([*TRAVERSE, sight("V", "X"), sight("V", "P")], None, "U"),
        ([*TRAVERSE, *setup("E", "SP")], None, "S"),
    ],
)
def test_it_is_asked_for_on_the_backsight(lines, next_station, backsight):
    book = book_of(SITE, lines)
    check = closing_check(book, assess(book), next_station)
    assert (check and (check.verdict, check.remedy[0].name)) == (backsight and ("unchecked", backsight))
