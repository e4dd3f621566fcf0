"""A check shot on a detail fails, and the crew goes on from the foresight all the same."""

import pytest

from device.model.verdict import Verdict
from device.survey.assessor import assess
from tests.crew import book_from

# The true places are S (1000, 2000), T (900, 2000), U (900, 1920) and V (960, 1920), all at one height.
UP_TO_THE_CHECK = """\
job earth=flat
point A e=1000 n=2100 h=50
point B e=1100 n=2000 h=50
point C e=1000 n=1900 h=50
setup S hi=1.5
shot A ht=1.5 hz=0 v=100 sd=100
shot B hz=100 v=100 sd=100
shot C hz=200 v=100 sd=100
shot D1 hz=300 v=100 sd=30
shot T hz=300 v=100 sd=100
setup T hi=1.5
shot S hz=0 v=100 sd=100
shot U hz={foresight} v=100 sd=80
check D1 hz={check} v=100 sd=70
"""
ONWARDS = """\
setup U hi=1.5
shot T hz=0 v=100 sd=80
shot D2 hz=200 v=100 sd=50
shot V hz=100 v=100 sd=60
setup V hi=1.5
shot U hz=0 v=100 sd=60
shot D3 hz=200 v=100 sd=50
"""
KNOCKED = UP_TO_THE_CHECK.format(foresight=100.2, check=0.2)
ONLY_THE_CHECK_IS_WRONG = UP_TO_THE_CHECK.format(foresight=100, check=0.2)


def points_of(script):
    return assess(book_from(script)).points


def test_all_that_hangs_on_the_knocked_foresight_fails():
    points = points_of(KNOCKED + ONWARDS)
    assert points["D2"].e == pytest.approx(900 - 0.408, abs=0.001)  # 0.2 gon over 130 m
    assert {points[name].verdict for name in ("U", "V", "D2", "D3")} == {Verdict.FAIL}
    assert points["D1"].verdict is Verdict.UNCHECKED


def test_a_script_does_not_call_such_a_detail_stored(tribrach, tmp_path):
    script = tmp_path / "day.crew"
    script.write_text(KNOCKED + ONWARDS, encoding="utf-8")
    assert "shot 13 FAIL" in tribrach("field", tmp_path / "day.trb", "--script", script).out


@pytest.mark.parametrize(
    "setup",
    [
        "setup U hi=1.5\nshot T hz=0 v=100 sd=80\nsetup A hi=1.5\nshot U hz=0\n",
        "setup F hi=1.5\nshot U hz=0 v=100 sd=60\nshot T hz=59.0334 v=100 sd=100\n",
    ],
    ids=["as the only backsight", "in a free station"],
)
def test_a_setup_that_sights_the_knocked_foresight_fails_too(setup):
    assert points_of(KNOCKED + setup + "shot D2 hz=200 v=100 sd=50\n")["D2"].verdict is Verdict.FAIL


def test_a_setup_that_rests_on_earlier_work_is_spared():
    again = "setup A hi=1.5\nshot S hz=0 v=100 sd=100\nshot D4 hz=50 v=100 sd=20\n"
    assert points_of(KNOCKED + ONWARDS + again)["D4"].verdict is Verdict.UNCHECKED


def test_a_closure_that_confirms_the_foresight_ends_the_doubt():
    closing = "shot C hz=229.5167 v=100 sd=44.7214\nshot B hz=166.9501 v=100 sd=161.2452\n"
    assert points_of(ONLY_THE_CHECK_IS_WRONG + ONWARDS)["D2"].verdict is Verdict.FAIL
    assert points_of(ONLY_THE_CHECK_IS_WRONG + ONWARDS + closing)["D2"].verdict is Verdict.UNCHECKED


def test_dropping_the_check_takes_the_doubt_away():
    assert points_of(ONLY_THE_CHECK_IS_WRONG + ONWARDS + "drop 8\n")["D3"].verdict is Verdict.UNCHECKED


def test_the_later_setups_warn_and_say_why():
    setups = assess(book_from(KNOCKED + ONWARDS)).setups
    assert [setup.verdict for setup in setups] == [Verdict.PASS, Verdict.FAIL, Verdict.WARN, Verdict.WARN]
    assert "rest on a check that did not pass" in setups[-1].checks[0].reason
