"""A failed test is a failure only where its mistake matters: docs/reference/verdicts.md.

The purpose is 50 mm.
"""

import pytest

from tests.limits.office import sides
from tests.limits.survey.site import SHARP, control, setup, sight
from tests.limits.traverses import link, loop

STATION = [SHARP, *control("SNEZW"), *setup("S", "NEZW")]
MISTAKES = pytest.mark.parametrize("kind", ["longer", "across", "up"])


def repeats(count, **error):
    return [sight("S", "P")] * (count - 1) + [sight("S", "P", **error)]


# One of four repeats moves their mean by a quarter of its error, and half the limit is 25 mm.
@MISTAKES
@pytest.mark.parametrize(("error", "verdict"), sides(fail=0.100, below="warn", margin=0.02))
def test_a_mistake_fails_where_it_moves_a_point_by_half_the_limit(crew, kind, error, verdict):
    lines = [STATION, repeats(4, **{kind: -error})]
    assert crew.verdict(*lines) == crew.marks(*lines)["P"] == verdict


# One of twelve moves it by 17 mm only.
@MISTAKES
@pytest.mark.parametrize(("error", "verdict"), sides(fail=0.200, below="warn", margin=0.02))
def test_a_mistake_of_four_limits_fails_whatever_it_moves(crew, kind, error, verdict):
    assert crew.verdict(STATION, repeats(12, **{kind: -error})) == verdict


@pytest.mark.parametrize(("error", "verdict"), sides(fail=0.040, below="warn", margin=0.02))
def test_the_limit_is_the_jobs_own(crew, error, verdict):
    assert crew.verdict("job purpose=precise", STATION, repeats(4, longer=error)) == verdict


# Each moves its own point by a quarter, and together they count as 25 mm.
@pytest.mark.parametrize(("error", "verdict"), sides(fail=0.050, below="warn", margin=0.02))
def test_two_mistakes_are_added(crew, error, verdict):
    other = [sight("S", "Q")] * 3 + [sight("S", "Q", across=error)]
    assert crew.verdict(STATION, repeats(4, longer=error), other) == verdict


@pytest.mark.parametrize(("moved", "verdict"), sides(fail=0.025, below="warn", margin=0.02))
def test_a_control_point_is_one_of_the_points_that_its_mistake_moves(crew, moved, verdict):
    lines = [STATION, f"point W e={-100 + 0.6 * moved} n={0.8 * moved}"]
    assert crew.verdict(*lines) == crew.show(*lines)["points"]["W"]["verdict"] == verdict


@pytest.mark.parametrize(("error", "verdict"), sides(fail=0.025, below="warn", margin=0.02))
def test_an_instrument_height_moves_the_details(crew, error, verdict):
    lines = [SHARP, control("SNEZW"), setup("S", "NEZWP", hi=1.5 + error)]
    assert crew.verdict(*lines) == verdict
    point = crew.points(*lines)["P"]
    assert (point.plan_verdict, point.height_verdict) == ("unchecked", verdict)


def test_a_wrong_prism_is_never_harmless(crew):
    assert crew.verdict(SHARP, control("SNEZWP"), setup("S", "NEZWP", longer=0.01)) == "fail"


@pytest.mark.parametrize(("error", "verdict"), sides(fail=0.025, below="warn", margin=0.02))
@pytest.mark.parametrize("kind", ["longer", "across"])
def test_a_scatter_that_no_mistake_explains_fails_from_half_the_limit(crew, kind, error, verdict):
    shots = [sight("S", name, **{kind: sign * error}) for name in "NEZW" for sign in (1, -1, 1, -1)]
    assert crew.verdict(SHARP, control("SNEZW"), "setup S hi=1.5", shots) == verdict


# A check on a point that is only stored is compared with it, and joins no test.
@pytest.mark.parametrize("kind", ["longer", "across", "up"])
@pytest.mark.parametrize(("error", "verdict"), sides(fail=0.025, below="warn", margin=0.02))
def test_a_check_shot_that_is_only_compared(crew, kind, error, verdict):
    stored = "point T e=60 n=80 h=0 control=no sigma=1mm sigma_h=1mm"
    assert crew.verdict(STATION, stored, sight("S", "T", verb="check", **{kind: -error})) == verdict


CLASS = f"job tolerance=wac-rural\n{SHARP}"


# The class allows 60″ and 60 mm in this link, where the precisions allow some 10″ and 7 mm.
@pytest.mark.parametrize(("share", "closure", "job"), [(0.99, "pass", "warn"), (1.01, "fail", "fail")])
@pytest.mark.parametrize(("kind", "limit"), [("mgon", 18.519), ("east", 0.060)])
def test_a_class_decides_its_closures_and_a_misclosure_alone_cannot_fail(
    crew, kind, limit, share, closure, job
):
    found = crew.check(CLASS, link(**{kind: share * limit}))
    assert (found["traverses"][0]["verdict"], found["verdict"]) == (closure, job)


@pytest.mark.parametrize(("longer", "verdict"), [(0.079, "warn"), (0.081, "fail")])
def test_a_leg_that_is_long_both_ways_shows_only_in_the_closure(crew, longer, verdict):
    lines = [SHARP, "precision hz=0.01mgon", *loop(5, 80, longer=longer)]
    assert crew.verdict("job tolerance=wac-rural", lines) == verdict


def test_within_the_class_a_leg_whose_two_ends_disagree_still_fails(crew):
    lines = [line.replace("shot A hz=0 hd=100", "shot A hz=0 hd=100.1") for line in link()]
    found = crew.check(CLASS, lines)
    assert (found["traverses"][0]["verdict"], found["verdict"]) == ("pass", "fail")


def test_a_class_that_has_no_limit_in_height_does_not_excuse_it(crew):
    assert crew.verdict(CLASS, link(up=0.2)) == "fail"


@pytest.mark.parametrize(
    ("later", "verdict"),
    [
        ([sight("S", "N", across=0.02)], "warn"),  # one shot may as well be a wrong reading
        ([sight("S", "N", verb="check", across=0.02)], "fail"),
        ([sight("S", name, across=0.02) for name in "NE"], "fail"),
    ],
)
def test_a_knock_that_is_proved_fails_however_small(crew, later, verdict):
    assert crew.verdict(STATION, later) == verdict


def test_a_class_excuses_one_wrong_angle_within_its_limits(crew):
    # 18 mgon at A swing the far end by 42 mm once the misclosure is spread, and move T and U by 30 mm or so.
    lines = [line.replace("angles SOUTH hz=0", "angles SOUTH hz=0.018") for line in link()]
    assert crew.verdict(CLASS, lines) == "warn"


# P is 50 m away, and a turn counts as it would at 100 m.
@pytest.mark.parametrize(("across", "verdict"), sides(fail=0.0125, below="warn", margin=0.02))
def test_a_turn_on_a_short_check_counts_at_100_m(crew, across, verdict):
    stored = "point P e=30 n=40 h=0 control=no sigma=1mm sigma_h=1mm"
    assert crew.verdict(STATION, stored, sight("S", "P", verb="check", across=across)) == verdict
