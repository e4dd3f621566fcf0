"""One name at two places, from two setups: when it is set aside, and whether it warns or fails."""

import math

import pytest

from device.survey.verdicts.duplicate_names import reused_names
from tests.limits.office import EXACT_MOUNTS, STATISTICAL
from tests.limits.survey.site import PLACES, control
from tests.limits.survey.verdicts.subnetworks import adjusted_of

SITE = [STATISTICAL, "job earth=flat", f"{EXACT_MOUNTS} hz=1mgon d=2mm", *control("SNEW", height="")]


def setup(station, *, checked=True, **places):
    """On a backsight, whose distance makes it `checked`. `places` are where its other shots land."""

    def shot(name, east, north, ranged=True):
        east, north = east - PLACES[station][0], north - PLACES[station][1]
        distance = f"hd={math.hypot(east, north)}" if ranged else ""
        return f"shot {name} hz={math.atan2(east, north) % math.tau}rad {distance}"

    return [
        f"setup {station}",
        shot("W", *PLACES["W"], checked),
        *(shot(name, *at) for name, at in places.items()),
    ]


def set_aside(*lines):
    adjusted = adjusted_of(SITE, *lines)
    found = reused_names(adjusted.subnetwork, adjusted.site)
    return [(reused.verdict, [reuse.sight[0].target for reuse in reused.names]) for reused in found]


FIRST, SECOND = setup("S", P=(0, 30)), setup("N", P=(3, 34))


@pytest.mark.parametrize(("across", "reused"), [(0.098, []), (0.102, [("fail", ["P"])])])
def test_a_shot_that_is_out_in_distance_alone_is_rather_a_blunder(across, reused):
    assert set_aside(FIRST, setup("N", P=(across, 32))) == reused


@pytest.mark.parametrize(
    "tie", ["hold S P distance=30 sigma_distance=2mm", "setup E\nangles W hz=300\nangles P hz=318.5547"]
)
def test_a_point_that_is_held_or_intersected_is_a_mark_and_never_set_aside(tie):
    assert set_aside(FIRST, SECOND) == [("fail", ["P"])]
    assert set_aside(FIRST, SECOND, tie) == []


def test_a_setup_with_no_such_shot_hides_no_later_one():
    assert set_aside(setup("E"), FIRST, SECOND) == [("fail", ["P"])]


# Each spacing of 10 m is longer by the stretch.
@pytest.mark.parametrize(
    ("names", "stretch", "verdict"), [("PQR", 0.098, "fail"), ("PQR", 0.102, "warn"), ("PQ", 0.5, "fail")]
)
def test_it_takes_three_points_out_of_shape_to_clear_the_setup(names, stretch, verdict):
    first = {name: (10 * count, 30) for count, name in enumerate(names)}
    second = {name: (5 + (10 + stretch) * count, 35) for count, name in enumerate(names)}
    assert set_aside(setup("S", **first), setup("N", **second)) == [(verdict, list(names))]


def later_places(found):
    return sorted(name for name in found.points if "@" in name)


# Two distances that differ by 1.2 m have a w of 50 where each has a sigma of 1.2 m / (50 √2) = 16.97 mm.
@pytest.mark.parametrize(("sigma", "later"), [(17.1, []), (16.8, ["P@4"])])
def test_names_are_doubted_only_for_a_gross_misfit(office, sigma, later):
    lines = [
        f"precision hz=100mgon d={sigma}mm all=yes",
        *setup("S", P=(0, 130)),
        *setup("N", P=(0.15, 131.2)),
    ]
    assert later_places(office.assessment(SITE, lines)) == later


def test_where_a_setup_is_in_doubt_one_blunder_is_the_better_explanation(office):
    found = office.assessment(SITE, FIRST, setup("N", checked=False, P=(3, 34)))
    assert (found.verdict, later_places(found)) == ("fail", [])


def test_names_fail_unless_every_first_shot_is_from_a_checked_setup(office):
    firsts = [*FIRST, *setup("E", checked=False, Q=(50, 50))]
    found = office.assessment(SITE, firsts, setup("N", P=(3, 34), Q=(57, 48)))
    assert (found.setups[2].verdict, later_places(found)) == ("fail", ["P@6", "Q@7"])


def test_a_name_that_is_surely_wrong_is_set_aside_beside_a_doubtful_one(office):
    found = office.assessment(SITE, FIRST, SECOND, setup("E", checked=False, P=(3, 34)))
    assert [result.verdict for result in found.setups] == ["pass", "warn", "fail"]
    assert later_places(found) == ["P@4", "P@6"]
