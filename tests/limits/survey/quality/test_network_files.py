"""The verdicts on a network that comes as a file, and on its points and its sets of directions."""

import pytest
from pytest import approx

from device.adjust.network import Network
from device.adjust.network import ObservationKind as Kind
from device.survey.verdicts.gama_network import checked
from tests.limits.survey.quality.networks import both_sides, held, occupied, read


def lengths(*errors):
    """To known points, each out by so many sigmas."""
    return [read(Kind.HORIZONTAL, f"S{end}", 0.01, 0.01 * w) for end, w in zip("NEZWT", errors, strict=False)]


def directions(line, setup=0, error=0.0):
    return [read(Kind.DIRECTION, line[0] + end, 1e-5, error, setup=setup) for end in line[1:]]


def test_a_point_that_is_held_in_part_is_control():
    points = checked(Network(held("P", fixed_height=False), [*occupied("P"), *occupied("Q")])).points
    assert (points["P"].control, points["Q"].control) == (True, False)


def test_a_common_error_is_tested_at_the_level_of_the_other_tests():
    """Three readings, a constant and a scale share 0.1 %, which gives 3.719."""
    found = checked(Network(held("SNEZ"), lengths(2.9, 0, 0)))
    assert [check.limit for check in found.checks] == approx([0.001, 3.719, 3.719], abs=1e-3, rel=0)
    assert (found.verdict, found.suspects) == ("pass", ())


def test_a_network_that_does_not_converge_fails(no_convergence):
    found = checked(Network(held("SNE"), directions("SNE")))
    assert (found.verdict, found.headline.verdict, found.fits[0].converged) == ("fail", "fail", False)
    assert [(result.verdict, result.free) for result in found.setups] == [("unchecked", False)]


def test_where_no_reading_stands_out_every_tested_set_has_the_verdict_of_the_whole():
    scatter = [read(Kind.H, "P", 0.01, 0.02 * (-1) ** line, tag=line) for line in range(24)]
    found = checked(Network(held("SNE"), [*scatter, *directions("SNE")]))
    assert (found.suspects, [result.verdict for result in found.setups]) == ((), ["fail"])


def test_a_point_that_is_held_only_in_plan_can_be_the_suspect():
    """E is truly 0.1 m farther north, which is 1 mrad from S and from W half of that."""
    observations = [
        *directions("SNZ"),
        *directions("SE", error=-1e-3),
        *directions("WNZ", 1),
        *directions("WE", 1, -5e-4),
    ]
    first = checked(Network(held("SNEZW", fixed_height=False), observations)).suspects[0]
    assert (first.cause, first.size) == ("control_point", approx(0.1, abs=1e-3))


@pytest.mark.parametrize(("w", "second"), both_sides(3.291))
def test_a_second_blunder_is_sought_only_while_the_rest_fails(w, second):
    """With the first fitted, one degree of freedom is left."""
    heights = [
        read(Kind.HEIGHT_DIFFERENCE, "SN", 0.01, 1.0),
        read(Kind.HEIGHT_DIFFERENCE, "EZ", 0.01, w / 100),
    ]
    found = checked(Network(held("SNEZ"), heights))
    assert len({suspect.blunder for suspect in found.suspects}) == 1 + second
