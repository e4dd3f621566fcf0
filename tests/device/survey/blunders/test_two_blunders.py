"""Two blunders that are found in either order score alike, and rounding must not choose between them."""

import pytest
from msgspec.structs import replace

from device.control.recorded_verdict import RecordedVerdict
from device.survey.assessor import assess
from device.survey.blunders import several_blunders
from tests.crew import book_from

LINK = """job rules=1
point K0 e=3919.432 n=7501.816 h=92.668
point K1 e=3995.040 n=7455.239 h=89.435
point K2 e=4209.328 n=7461.871 h=88.572
setup K1 hi=1.606
shot K0 ht=1.800 hz=12.8286 v=97.5244 sd=88.872
shot S1 ht=1.800 hz=174.3603 v=98.9092 sd=72.811
setup S1 hi=1.473
shot K1 ht=1.800 hz=184.5209 v=100.6358 sd=72.807
shot S2 ht=1.800 hz=18.9849 v=101.2816 sd=48.141
setup S2 hi=1.410
shot S1 ht=1.800 hz=67.3951 v=97.7586 sd=48.153
shot K2 ht=1.800 hz=220.2428 v=100.1072 sd=102.341
setup K2 hi=1.485
shot S2 ht=1.800 hz=210.1529 v=99.4640 sd=102.340"""


@pytest.mark.parametrize(
    ("lead", "first"), [(1e-9, "control_point"), (0.009, "control_point"), (0.011, "target_height")]
)
def test_another_order_is_taken_only_where_it_scores_better_by_more_than_rounding(mocker, lead, first):
    score = several_blunders._score

    def favoured(diagnosis):
        return score(diagnosis) - lead * (diagnosis.blunders[0].first.hypothesis.cause == "target_height")

    mocker.patch.object(several_blunders, "_score", favoured)
    assert assess(book_from(LINK)).suspects[0].cause == first


@pytest.mark.parametrize(
    ("suspect", "alike"),
    [("target_height 1", True), ("control_point 6 7", True), ("zenith 1", False), (None, False)],
)
def test_a_replay_takes_any_blunder_for_the_first_but_no_rival(suspect, alike):
    book = book_from(LINK)
    found = assess(book)
    today = RecordedVerdict.of(15, book, found)
    recorded = RecordedVerdict(15, today.verdict, today.setup, today.traverse, suspect, today.points)
    assert (recorded.difference_today(book, found) is None) is alike


@pytest.mark.parametrize(
    ("fit", "alike"),
    [({"chi_square": 0.9e11}, False), ({"chi_square": 1.1e11}, True), ({"converged": False}, True)],
)
def test_a_replay_takes_any_suspect_where_the_adjustment_is_wild(fit, alike):
    book = book_from(LINK)
    found = assess(book)
    found = replace(found, fits=(replace(found.fits[0], **fit),))
    recorded = replace(RecordedVerdict.of(15, book, found), suspect="distance 3")
    assert (recorded.difference_today(book, found) is None) is alike
    followed = replace(RecordedVerdict.of(15, book, found), points={"elsewhere": (0.0, 0.0, 0.0)})
    assert (followed.difference_today(book, found) is None) is alike
    assert replace(recorded, setup="pass").difference_today(book, found)
    assert replace(recorded, verdict="pass").difference_today(book, found)
