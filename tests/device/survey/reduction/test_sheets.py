"""A detail's place is the same whichever point of its sheet is asked for first."""

from itertools import permutations

import pytest
from msgspec.structs import replace

from device.adjust.frame import FlatFrame
from device.model.errors import InputError
from device.survey.assessor import assess
from device.survey.reduction.detail_points import Sheet
from device.survey.reduction.pointings import pointing_of
from tests.limits.survey.site import control, setup
from tests.limits.survey.verdicts.subnetworks import book_of


class EndsToTheEast(FlatFrame, frozen=True):
    """As a geoid grid does, 100 m east of the station."""

    def locate(self, positions):
        if positions[:, 0].max() > 100:
            raise InputError("off the grid")
        return positions


@pytest.mark.parametrize("order", list(permutations("PTV")), ids="".join)
def test_a_point_beyond_the_geoid_costs_no_other_its_place(order):
    book = book_of(control("SN"), setup("S", "NPTV"))
    oriented = replace(assess(book).setups[0].oriented, frame=EndsToTheEast())
    sheet = Sheet(oriented, [(pointing_of(shot, shot.target),) for shot in book.shots[1:]])
    assert {name: sheet.position(name).e for name in order} == pytest.approx({"P": 30, "T": 60, "V": None})
