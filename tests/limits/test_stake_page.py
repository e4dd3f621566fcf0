"""The stake page's target, and the way that the bearer walks: docs/guide/stake-out.md."""

import math

import pytest

from device.model.book import Settings
from device.model.commands import Stake
from device.survey.stake_results import Design, Guidance
from tui.screens.stakeout.facing import Facing, Walk
from tui.screens.stakeout.guidance_view import Way


@pytest.mark.parametrize(("to_go", "target"), [(2.99, True), (3.01, False)])
def test_the_arrow_gives_way_to_a_target_within_3_m(to_go, target):
    guidance = Guidance(Design(0.0, 0.0, None), 0.6 * to_go, 0.8 * to_go, None)
    assert ("◎" in Way(Stake("P"), guidance, Facing.NORTH, 0.0, Settings()).draw(80, 16).plain) is target


def heading_after(stride, to_go):
    """The bearer walks 10 m north, and then a stride east."""
    walk = Walk()
    for place, left in (((0, 0), 20), ((0, 10), 10), ((stride, 10), to_go)):
        walk.step(place, left)
    return math.degrees(walk.heading)


@pytest.mark.parametrize(("stride", "heading"), [(0.495, 0), (0.505, 90)])
def test_the_way_is_taken_from_each_half_metre(stride, heading):
    assert heading_after(stride, 10) == heading


@pytest.mark.parametrize(("to_go", "heading"), [(2.99, 0), (3.01, 90)])
def test_the_way_is_held_within_3_m_of_the_stake(to_go, heading):
    assert heading_after(1, to_go) == heading
