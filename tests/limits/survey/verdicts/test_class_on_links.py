"""A tolerance class is a rule on misclosures. It fails a sound link whose control or pole is too rough."""

import math
import re

import pytest

from tests.device.survey.ordinary_jobs import GON, SEC, make


def meets_the_rural_rule(script):
    """By the textbook: 30″√n, and 1:5,000 after the angles are balanced. Points are north + i·east."""
    known = {
        name: complex(float(n), float(e)) for name, e, n in re.findall(r"point (\S+) e=(\S+) n=(\S+)", script)
    }
    readings = re.findall(r"shot [KS]\S+ ht=\S+ hz=(\S+) v=(\S+) sd=(\S+)", script)
    sights = [(float(hz) * GON, float(sd) * math.sin(float(v) * GON)) for hz, v, sd in readings]
    backs, fores = sights[::2], sights[1::2]
    opening, closing = known["K1"] - known["K0"], known["K3"] - known["K2"]
    turns = [fore[0] - back[0] + math.pi for back, fore in zip(backs, fores, strict=True)]
    bearing = math.atan2(opening.imag, opening.real)
    angular = math.remainder(bearing + sum(turns) - math.atan2(closing.imag, closing.real), math.tau)
    here, length = known["K1"], 0.0
    for turn, fore, back in zip(turns, fores, backs[1:], strict=False):
        bearing, side = bearing + turn - angular / len(turns), (fore[1] + back[1]) / 2
        here, length = here + side * complex(math.cos(bearing), math.sin(bearing)), length + side
    return abs(angular) <= 30 * SEC * math.sqrt(len(turns)) and abs(here - known["K2"]) <= length / 5000


@pytest.mark.parametrize("number", range(25))
def test_a_sound_link_fails_the_class_exactly_where_the_rule_says_so(crew, number):
    crew.rules = "job tolerance=wac-rural"
    script, _ = make(11, number, "link")
    assert crew.assessment(script).verdict == ("pass" if meets_the_rural_rule(script) else "fail")
