"""The doubt of a failed check shot goes to each setup that its unconfirmed points place or orient."""

import pytest
from msgspec.structs import replace

from device.survey.assessor import assess
from tests.limits.survey.site import control, setup, sight
from tests.limits.survey.verdicts.subnetworks import book_of

RESTING = "its coordinates rest on a check that did not pass"
ONWARD = [*setup("T", "SU"), *setup("U", "T")]
BY_T_ALONE = setup("E", "T", ranged=False)


def work(later, miss=0.5):
    """From S, a foresight T and a detail P, whose check shot misses by `miss`."""
    return book_of(control("SNEW"), setup("S", "NTP"), sight("S", "P", verb="check", longer=miss), later)


@pytest.mark.parametrize(
    ("later", "inherited"),
    [
        pytest.param(ONWARD, "fail", id="two stations further along the traverse"),
        pytest.param(BY_T_ALONE, "fail", id="the foresight is its only backsight"),
        pytest.param([*setup("W", "N"), *BY_T_ALONE], "fail", id="other work lies between"),
        pytest.param(["setup Z hi=1.5", *BY_T_ALONE], "fail", id="a setup without a place lies between"),
        pytest.param(setup("E", "TN", ranged=False), "unchecked", id="it has a sound backsight too"),
        pytest.param(
            setup("X", "TEW", ranged=False), "fail", id="the foresight helps to place a free station"
        ),
        pytest.param(setup("W", "N"), "unchecked", id="it shares only control"),
        pytest.param([*setup("T", "SU"), *setup("U", "TEN")], "unchecked", id="the traverse closes"),
    ],
)
def test_what_the_last_setup_inherits(later, inherited):
    last = assess(work(later)).setups[-1]
    assert last.oriented.verdict == inherited
    assert (last.verdict == "warn" and RESTING in last.checks[0].reason) is (inherited == "fail")


def test_a_foresight_of_its_own_is_no_sound_backsight():
    found = assess(work([*BY_T_ALONE, sight("E", "X"), "setup X hi=1.5"]))
    assert found.setups[1].oriented.verdict == "fail"


def test_a_check_that_agrees_casts_no_doubt():
    assert {result.oriented.verdict for result in assess(work(ONWARD, miss=0.0)).setups} == {"unchecked"}


def test_only_the_summary_of_a_doubted_setup_changes():
    doubted, sound = (assess(work(ONWARD, miss)).setups[1] for miss in (0.5, 0.0))
    assert doubted.checks[1:] == sound.checks[1:] != ()


def test_a_setup_with_a_fault_of_its_own_keeps_its_summary():
    later = [*setup("T", "SQ"), sight("T", "Q", verb="check", longer=0.5)]
    doubted, alone = (assess(work(later, miss)).setups[1] for miss in (0.5, 0.0))
    assert doubted.verdict == "fail" and doubted.checks[0] == alone.checks[0]


def test_a_job_under_the_first_rules_keeps_its_verdicts():
    book = work(ONWARD)
    found = assess(replace(book, settings=replace(book.settings, rules=0, purpose=None)))
    assert [result.oriented.verdict for result in found.setups] == ["fail", "unchecked", "unchecked"]
