import math
import random

import numpy as np
import pytest
from msgspec.structs import replace

from device.astro import mesh
from device.astro.laplace import Deflection
from device.astro.levelling import Aims, GeoidStation, level_geoid
from device.geodesy.cogo import Plan
from device.geodesy.ellipsoid import GRS80
from device.model.angles import ARCSECOND, DEGREE
from device.model.errors import InputError
from device.model.verdict import Verdict

AIMS = Aims()


def surface(u, v):
    """A tilted geoid with a hill on it; u and v are tenths of a degree north and east."""
    return 40 + 0.3 * u - 0.2 * v + 0.02 * u * v + 0.25 * math.sin(u / 2) * math.cos(v / 2.5)


def station(name, u, v, lat0=36.5, lon0=10.0, held=False):
    lat, lon, step = (lat0 + u / 10) * DEGREE, math.remainder((lon0 + v / 10) * DEGREE, math.tau), 1e-4
    north, east = GRS80.meridian_radius(lat), GRS80.prime_vertical_radius(lat) * math.cos(lat)
    run = 2 * step * DEGREE / 10
    xi = (surface(u - step, v) - surface(u + step, v)) / (run * north)
    eta = (surface(u, v - step) - surface(u, v + step)) / (run * east)
    return GeoidStation(name, lat, lon, Deflection(xi, eta), surface(u, v) if held else None)


PLACES = {f"P{u}{v}": (u, 1.25 * v) for u in range(4) for v in range(4)}
TRUTH = np.array([surface(*place) for place in PLACES.values()])


def grid(held=("P00",), **origin):
    """4×4 points, 11 km apart."""
    return [station(name, *place, held=name in held, **origin) for name, place in PLACES.items()]


def heights(result):
    return np.array([point.n for point in result.points])


@pytest.mark.parametrize("origin", [{}, {"lat0": -36.8, "lon0": 179.85}])
def test_a_smooth_surface_comes_back_within_a_centimetre(origin):
    result = level_geoid(grid(**origin), AIMS)
    assert np.abs(heights(result) - TRUTH).max() < 0.01
    assert (len(result.lines), result.dof, result.verdict) == (33, 18, Verdict.PASS)
    assert [len(loop.route) for loop in result.loops] == [3] * 18
    assert (result.points[0].n, result.points[0].sigma) == (40, 0)


def test_a_free_network_sums_to_zero():
    result = level_geoid(grid(held=()), AIMS)
    assert result.free
    assert np.abs(heights(result) - (TRUTH - TRUTH.mean())).max() < 0.01


def test_sigmas_against_noisy_deflections():
    draw, exact = random.Random(1), level_geoid(grid(), AIMS)

    def shaken(one):
        tilt = Deflection(
            draw.gauss(one.deflection.xi, AIMS.sigma), draw.gauss(one.deflection.eta, AIMS.sigma)
        )
        return replace(one, deflection=tilt)

    runs = np.array([heights(level_geoid([shaken(one) for one in grid()], AIMS)) for _ in range(120)])
    ratios = runs.std(axis=0)[1:] / [point.sigma for point in exact.points[1:]]
    # A line's σε·D is √2 times what the noise of its two ends gives, which leaves room for a rough geoid.
    assert 0.6 < ratios.min() < ratios.max() < 1.15


def test_a_wrong_deflection_is_named():
    stations = grid()
    stations[5] = replace(stations[5], deflection=Deflection(stations[5].deflection.xi + 15 * ARCSECOND, 0.0))
    result = level_geoid(stations, AIMS)
    assert result.verdict is Verdict.FAIL
    assert "deflection at P11," in result.checks[1].action


def test_two_held_points_check_each_other():
    stations = grid(held=("P00", "P33"))
    assert level_geoid(stations, AIMS).verdict is Verdict.PASS
    assert (
        level_geoid([*stations[:-1], replace(stations[-1], held=stations[-1].held + 0.5)], AIMS).verdict
        is Verdict.FAIL
    )


@pytest.mark.parametrize("east", [0, 1])
def test_a_profile_is_a_chain_that_nothing_checks(east):
    result = level_geoid([station(f"S{u}", u, u * east, held=not u) for u in (2, 0, 3, 1)], AIMS)
    assert sorted("".join(sorted((line.start, line.end))) for line in result.lines) == [
        "S0S1",
        "S1S2",
        "S2S3",
    ]
    assert result.points[2].n == pytest.approx(surface(3, 3 * east), abs=0.02)
    assert result.verdict is Verdict.UNCHECKED


def test_given_lines():
    square = [station("A", 0, 0, held=True), station("B", 0, 1), station("C", 1, 1), station("D", 1, 0)]
    result = level_geoid(square, AIMS, [("A", "B"), ("C", "B"), ("C", "D"), ("D", "A"), ("B", "A")])
    assert [len(loop.route) for loop in result.loops] == [4]
    assert result.points[2].n == pytest.approx(surface(1, 1), abs=0.005)
    with pytest.raises(InputError, match="no chain of lines joins C to A"):
        level_geoid(square, AIMS, [("A", "B"), ("C", "D")])


def test_the_limit_on_line_length():
    assert Aims(accuracy=0.175).longest_line == pytest.approx(100_000, rel=2e-3)
    assert Aims(accuracy=0.437).longest_line == pytest.approx(250_000, rel=2e-3)
    result = level_geoid([*grid(), replace(station("FAR", 0, 0), lat=38 * DEGREE)], AIMS)
    assert sum("FAR" in (line.start, line.end) for line in result.lines) == 1
    assert [check.name for check in result.checks if check.verdict is Verdict.WARN] == ["line length"]


def test_points_that_cannot_be_levelled():
    one = station("A", 0, 0)
    for stations, words in (
        ([one], "too few"),
        ([one, one], "twice"),
        ([one, replace(one, name="B")], "one place"),
    ):
        with pytest.raises(InputError, match=words):
            level_geoid(stations, AIMS)


def test_contours_of_a_cone_are_closed_rings():
    places = [Plan(e, n) for e in range(-10, 11) for n in range(-10, 11)]
    found = mesh.contours(places, [math.hypot(*place) for place in places], mesh.triangulate(places)[1], 4.4)
    rings = [contour for contour in found if contour.level < 10]
    assert [ring.level for ring in rings] == [4.4, 8.8]
    for ring in rings:
        assert ring.line[0] == ring.line[-1]
        assert [math.hypot(*place) for place in ring.line] == pytest.approx(
            [ring.level] * len(ring.line), abs=0.07
        )
    assert len(found) == 2 + 4  # the ring at 13.2 only cuts the corners
    assert [mesh.contour_interval(span) for span in (0, 1.2, 1.3, 5)] == [0.001, 0.1, 0.2, 0.5]
