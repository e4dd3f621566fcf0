"""A loop of bearings and distances from one known point has no scale to be wrong."""

import pytest

from device.model.verdict import Verdict
from device.survey.results import Cause
from drivers.files.results import assess_source
from tests.drivers.files.fieldbooks.samples import loaded

SQUARE = """C A 1000 1000 ! !
.MAP ON
TB
T A N00-00-00E {}
T B N90-00-00E {}
T C S00-00-00W 200
T D N90-00-00W 300
TE A
"""


@pytest.mark.parametrize("sides", [(205, 300), (205, 304)])
def test_a_misclosure_is_blamed_on_neither_the_unit_nor_the_only_control(tmp_path, sides):
    assessment = assess_source(loaded(tmp_path, SQUARE.format(*sides)))[1]
    assert assessment.verdict is Verdict.FAIL
    assert assessment.suspects
    assert not {suspect.cause for suspect in assessment.suspects} & {Cause.SCALE, Cause.CONTROL_POINT}


def test_no_blunder_is_far_larger_than_the_misclosure(tmp_path):
    """The loop misses by 4.0 m in east and 4.7 m in north. Opposite sides could cancel at any size."""
    legs = ("N00-11-12E 255.32", "N89-35-27E 503.25", "S00-44-56W 264.18 ! &", "N89-56-31W 504.66")
    lines = [f"T {number} {leg}" for number, leg in enumerate(legs, 101)]
    text = "\n".join(["C 101 1000 1000 ! !", ".MAP ON", "TB", *lines, "TE 101"])
    assessment = assess_source(loaded(tmp_path, text))[1]
    leading = {suspect.blunder: suspect for suspect in reversed(assessment.suspects)}
    assert assessment.verdict is Verdict.FAIL
    assert sorted(abs(suspect.size) for suspect in leading.values()) == pytest.approx([4.0, 4.7], abs=0.1)
