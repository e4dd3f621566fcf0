"""The engine on the real Earth, against true geocentric geometry."""

import json
import math

import numpy as np
import pytest
from msgspec.structs import replace
from numpy.testing import assert_allclose

from device.adjust.adjustment import adjust_network
from device.adjust.columns import Columns
from device.adjust.equations import Equations
from device.adjust.frame import FLAT
from device.adjust.matrices import dense
from device.adjust.network import Mount, Network, NetworkPoint, Observation, ObservationKind
from device.adjust.sights import expected, polar, slope_from_horizontal
from device.adjust.weights import Block
from device.geodesy.crs import GridFrame, projection
from device.geodesy.frames import frame_for
from device.model.angles import ARCSECOND, GON, MGON, signed
from device.model.book import Settings
from device.model.errors import InputError
from device.model.points import Point
from drivers.files.gama.reader import read_gkf
from drivers.files.gama.writer import write_gkf
from tests.device.adjust.plane import miss
from tests.device.geodesy.earth import Earth, chain, fixed, link, vertical

UTM, UTM_32 = GridFrame("EPSG:32632"), "+proj=utm +zone=32 +ellps=WGS84"
CLARKE = "+a=6378249.2 +b=6356515"
# Each grid as plain metres east and north, with longitudes from Greenwich.
GRIDS = {
    "UTM at the zone's edge": ("EPSG:32632", 46.4, 11.95, "+ellps=WGS84", "+proj=utm +zone=32"),
    "US feet": (
        "EPSG:2232",
        39.6,
        -106.4,
        "+ellps=GRS80",
        "+proj=lcc +lat_0=37.83333333333333 +lon_0=-105.5 +lat_1=39.75 +lat_2=38.45 +x_0=914401.8288036576 "
        "+y_0=304800.6096012192",
    ),
    "north first": ("EPSG:31467", 47.5, 10.3, "+ellps=bessel", "+proj=tmerc +lon_0=9 +x_0=3500000"),
    "west and south": ("EPSG:2053", -29.4, 29.9, "+ellps=WGS84", "+proj=tmerc +lon_0=29"),
    "south and west, from Ferro": (
        "EPSG:2065",
        49.2,
        17.9,
        "+ellps=bessel",
        "+proj=krovak +lat_0=49.5 +lon_0=24.83333333333333 +alpha=30.28813975277778 +k=0.9999",
    ),
    "grads from Paris": (
        "EPSG:27572",
        45.9,
        6.8,
        CLARKE,
        "+proj=lcc +lat_1=46.8 +lat_0=46.8 +lon_0=2.33722917 +k_0=0.99987742 +x_0=600000 +y_0=2200000",
    ),
    "polar": ("EPSG:3031", -78.0, 106.0, "+ellps=WGS84", "+proj=stere +lat_0=-90 +lat_ts=-71"),
    "polar, north first": (
        "EPSG:32661",
        85.0,
        40.0,
        "+ellps=WGS84",
        "+proj=stere +lat_0=90 +k=0.994 +x_0=2000000 +y_0=2000000",
    ),
    "equal area": (
        "EPSG:3035",
        37.0,
        -3.3,
        "+ellps=GRS80",
        "+proj=laea +lat_0=52 +lon_0=10 +x_0=4321000 +y_0=3210000",
    ),
    "far from true scale": ("EPSG:3395", 60.0, 8.0, "+ellps=WGS84", "+proj=merc"),
    "with heights": ("EPSG:25832+5783", 47.4, 11.0, "+ellps=GRS80", "+proj=utm +zone=32"),
}


def ends(truth):
    return fixed(truth, [*list(truth)[:2], *list(truth)[-2:]])


@pytest.mark.parametrize("name", GRIDS)
def test_a_traverse_of_4_km_at_1900_m(name):
    crs, lat, lon, ellipsoid, grid = GRIDS[name]
    earth = Earth(chain(lat, lon, 1900, 11, 460), ellipsoid=ellipsoid)
    truth = earth.grid(f"{grid} {ellipsoid}")
    found = adjust_network(Network(ends(truth), link(earth), GridFrame(crs)))
    assert miss(found, truth) < 5e-5
    assert np.nanmax(np.abs(found.w)) < 0.03
    assert_allclose(
        GridFrame(crs).from_geographic(math.radians(lat), math.radians(lon), 0)[0, :2],
        Earth({"O": (lat, lon, 0)}).grid(f"{grid} {ellipsoid}")["O"][:2],
        atol=2e-3,
        rtol=0,
    )


@pytest.fixture(scope="module")
def alps():
    earth = Earth(chain(46.4, 11.95, 1900, 11, 460))
    return earth, earth.grid(UTM_32)


def test_the_same_traverse_fails_on_a_flat_earth(alps):
    earth, truth = alps
    assert adjust_network(Network(ends(truth), link(earth), FLAT)).test.chi_square > 1000


def test_classical_reductions_close_it(alps):
    earth, truth = alps
    names = list(truth)
    bearing, place = math.atan2(*np.subtract(truth["T0"], truth["T1"])[:2]), np.array(truth["T1"][:2])
    for back, station, ahead in zip(names, names[1:], names[2:], strict=False):
        readings = [earth.line(station, target, 1.5, 1.8) for target in (back, ahead)]
        rough = np.round([truth[back], truth[ahead]])
        seen = expected(UTM, np.round(truth[station]), rough, 1.5)
        east, north, _ = (rough - np.round(truth[station])).T
        arc_to_chord, scale = (
            np.arctan2(east, north) - seen.direction,
            np.hypot(east, north) / seen.horizontal,
        )
        bearing += readings[1][0] + arc_to_chord[1] - readings[0][0] - arc_to_chord[0]
        per_slope = (
            slope_from_horizontal(UTM, truth[station], readings[1][2], readings[1][1]) / readings[1][2]
        )
        place += readings[1][2] / per_slope * scale[1] * np.array([math.sin(bearing), math.cos(bearing)])
        bearing += math.pi
    assert math.dist(place, truth["T10"][:2]) < 3e-4
    assert abs(signed(bearing - math.atan2(*np.subtract(truth["T9"], truth["T10"])[:2]))) < 0.005 * MGON


def test_polar_and_expected_readings(alps):
    earth, truth = alps
    azimuths, zeniths, slopes = np.array([earth.line("T0", name, 1.5, 2.1) for name in list(truth)[1:]]).T
    seen = expected(UTM, truth["T0"], list(truth.values())[1:], 1.5, 2.1)
    assert_allclose(seen.slope, slopes, atol=1e-6, rtol=0)
    assert_allclose(seen.zenith, zeniths, atol=2e-8, rtol=0)
    assert np.ptp(seen.direction - azimuths) < 1e-9
    found = polar(UTM, truth["T0"], seen.direction, zeniths, slopes, 1.5, 2.1)
    assert_allclose(found, list(truth.values())[1:], atol=1e-4, rtol=0)
    assert_allclose(
        slope_from_horizontal(UTM, truth["T0"], seen.horizontal, zeniths), slopes, atol=1e-5, rtol=0
    )


def test_a_site_without_a_crs_keeps_ground_distances_and_true_heights(alps):
    earth, _ = alps
    lat, lon, h = earth.marks["T1"]
    truth = earth.grid(f"+proj=sterea +lat_0={lat} +lon_0={lon} +k={1 + h / 6_379_000} +x_0=1000 +y_0=5000")
    frame = frame_for(Settings(), [Point("T1", *truth["T1"])])
    near = {name: truth[name] for name in ("T1", "T2", "T3")}
    assert miss(adjust_network(Network(fixed(truth, ["T0", "T1"]), link(earth), frame)), near) < 3e-4
    seen = expected(frame, truth["T1"], truth["T9"], 1.5, 2.0)
    assert_allclose(
        polar(frame, truth["T1"], seen.direction, seen.zenith, seen.slope, 1.5, 2.0)[0],
        truth["T9"],
        atol=1e-6,
    )


def test_one_wild_control_point_does_not_move_the_site():
    control = [Point("X", 5e6, 4e5, 9.0), Point("A", 4e5, 5e6, 10.0), Point("B", 4e5 + 90, 5e6 + 50, 11.0)]
    frame = frame_for(Settings(), control)
    assert expected(frame, (4e5, 5e6, 10), (4e5 + 300, 5e6 + 400, 10)).horizontal == pytest.approx(
        500, abs=1e-5
    )


def test_a_job_in_a_crs_with_no_heights_at_all(alps):
    earth, truth = alps
    points = [NetworkPoint(point.name, point.e, point.n, fixed_plan=True) for point in ends(truth)]
    found = adjust_network(Network(points, link(earth), replace(UTM, height=truth["T0"][2])))
    assert miss(found, truth, "en") < 1e-3
    assert found.points["T5"].h is None and found.defect == 1


def test_a_free_network_on_the_ellipsoid(alps):
    earth, truth = alps
    points = [NetworkPoint(name, *place, datum_plan=True, datum_height=True) for name, place in truth.items()]
    points[4] = NetworkPoint("T4")
    found = adjust_network(Network(points, link(earth), UTM))
    assert found.defect == 4 and miss(found, truth) < 1e-4


def test_the_lambert_93_case_from_disturbed_starts(shared):
    folder = shared / "data/networks/geodetic"
    truth = json.loads((folder / "expected.json").read_text("utf-8"))

    def rows(name):
        lines = (line.partition("*")[0].split() for line in (folder / name).read_text("utf-8").splitlines())
        return [line for line in lines if line]

    rng, points, seen, setup = np.random.default_rng(0), [], [], 0
    for code, name, *numbers in rows("coord.cor"):
        values = np.array(numbers, dtype=float)
        points.append(NetworkPoint(name, *(values[:3] + rng.uniform(-20, 20, 3))))
        if code == "1":
            seen += [
                Observation(k, name, None, values[i], values[i + 3])
                for i, k in enumerate((ObservationKind.E, ObservationKind.N, ObservationKind.H))
            ]
    for code, start, end, value, sigma, *_ in rows("obs.obs"):
        kind, unit = {"3": (ObservationKind.SLOPE, 1), "6": (ObservationKind.ZENITH, GON)}.get(
            code, (ObservationKind.DIRECTION, GON)
        )
        setup += code == "7"
        seen.append(Observation(kind, start, end, float(value) * unit, float(sigma) * unit, setup=setup))
    found = adjust_network(Network(points, seen, GridFrame(truth["crs"], truth["refraction"])))
    assert found.dof == truth["dof"]
    assert (
        miss(found, {name: (point["e"], point["n"], point["h"]) for name, point in truth["points"].items()})
        < 3e-4
    )


def vector(earth, start, end, hi=2.0, ht=1.4):
    tops = [
        earth.xyz[name] + up * vertical(*earth.astronomic[name])[2] for name, up in ((start, hi), (end, ht))
    ]
    parts = zip((ObservationKind.DX, ObservationKind.DY, ObservationKind.DZ), tops[1] - tops[0], strict=True)
    return [Observation(kind, start, end, value, 0.004, hi, ht) for kind, value in parts]


def test_a_gnss_vector_with_its_covariance():
    earth = Earth({"A": (46.4, 11.95, 1900), "B": (46.7, 11.6, 600), "C": (46.1, 11.5, 250)})
    truth, axes = earth.grid(UTM_32), vertical(46.7, 11.6)
    covariance = axes.T @ np.diag([0.002, 0.005, 0.012]) ** 2 @ axes
    found = adjust_network(
        Network(fixed(truth, "A"), vector(earth, "A", "B"), UTM, [Block(range(3), covariance)])
    )
    assert miss(found, {"B": truth["B"]}) < 1e-6
    point = found.points["B"]
    assert (point.ellipse.b, point.ellipse.a, point.sigma_h) == pytest.approx((0.002, 0.005, 0.012), rel=1e-3)
    grid_north = math.atan(math.tan(math.radians(2.6)) * math.sin(math.radians(46.7)))
    assert point.ellipse.bearing == pytest.approx(math.pi - grid_north, abs=1e-5)


def test_heights_above_a_sloping_geoid():
    def undulation(lat, lon):
        return 48 + 600 * (lat - math.radians(46.4)) - 300 * (lon - math.radians(11.95))

    marks = chain(46.4, 11.95, 1900, 7, 440)
    tilts = {
        name: (-600 / 6.371e6 / ARCSECOND, 300 / 6.391e6 / math.cos(math.radians(lat)) / ARCSECOND)
        for name, (lat, _, _) in marks.items()
    }
    earth = Earth(marks, tilts)
    truth = {
        name: (e, n, h - undulation(*np.radians(marks[name][:2])))
        for name, (e, n, h) in earth.grid(UTM_32).items()
    }
    network = Network(
        fixed(truth, ["T0", "T1"]),
        link(earth) + vector(earth, "T1", "T6"),
        replace(UTM, undulation=undulation),
    )
    found = adjust_network(network)
    assert miss(found, truth) < 3e-4 and found.test.chi_square < 0.01


def mountains():
    rng = np.random.default_rng(8)
    marks = {
        f"M{i}": (46.4 + 0.015 * (i // 3), 11.9 + 0.022 * (i % 3) + 0.004 * (i // 3), rng.uniform(900, 2600))
        for i in range(6)
    }
    turns = rng.uniform(0, math.tau, 6)
    earth = Earth(
        marks,
        {name: (20 * math.cos(turn), 20 * math.sin(turn)) for name, turn in zip(marks, turns, strict=True)},
    )
    return earth, [
        observation
        for name in marks
        for observation in earth.sights(name, [to for to in marks if to != name])
    ]


def laplace(earth, start, end):
    return [
        Observation(ObservationKind.ASTRO_AZIMUTH, start, end, earth.line(start, end)[0], 2e-6),
        *earth.plumb(start),
    ]


def test_a_mountain_network_with_deflections_of_20_seconds():
    earth, seen = mountains()
    truth = earth.grid(UTM_32)
    seen += vector(earth, "M0", "M5")
    stars = [
        *laplace(earth, "M0", "M1"),
        *(observation for name in list(truth)[1:] for observation in earth.plumb(name)),
    ]
    found = adjust_network(Network(fixed(truth, ["M0"]), seen + stars, UTM))
    assert miss(found, truth) < 2e-4
    lat, lon, _ = earth.marks["M3"]
    xi, eta = np.subtract(earth.astronomic["M3"], (lat, lon)) * (3600, 3600 * math.cos(math.radians(lat)))
    assert (found.deflections["M3"].xi.value, found.deflections["M3"].eta.value) == pytest.approx(
        (xi * ARCSECOND, eta * ARCSECOND), abs=0.01 * ARCSECOND
    )
    assert miss(adjust_network(Network(fixed(truth, ["M0"]), seen, UTM)), truth) > 0.03
    # Reciprocal sights carry the plumb line on from the one station that has seen the stars.
    carried = Network(fixed(truth, ["M0"]), seen + stars[:3], UTM, deflection_sigma=30 * ARCSECOND)
    assert miss(adjust_network(carried), truth) < 1e-3


def test_laplace_azimuths_stop_a_long_traverse_from_swinging():
    marks = chain(46.0, 10.5, 800, 42, 1000)
    earth = Earth(marks, dict.fromkeys(("T10", "T20", "T30", "T40"), (5, 20)))
    truth = earth.grid(UTM_32)
    # Side refraction bends every foresight by half a second.
    seen = [
        replace(
            observation,
            value=observation.value
            + 0.5 * ARCSECOND * (observation.kind is ObservationKind.DIRECTION and i % 6 > 2),
        )
        for i, observation in enumerate(link(earth))
    ]
    stars = [observation for i in (10, 20, 30, 40) for observation in laplace(earth, f"T{i}", f"T{i + 1}")]
    variants = (
        [],
        stars,
        [observation for observation in stars if observation.kind is ObservationKind.ASTRO_AZIMUTH],
    )
    loose, held, naive = (
        adjust_network(Network(fixed(truth, ["T0", "T1"]), seen + more, UTM)) for more in variants
    )
    assert miss(loose, truth, "en") > 1.0
    assert miss(held, truth, "en") < 0.05
    assert held.points["T41"].ellipse.a < loose.points["T41"].ellipse.a / 5
    assert miss(naive, truth, "en") > 1.0, "an azimuth without its longitude is off by η·tan φ"


def test_the_design_is_the_gradient_of_the_equations():
    earth, seen = mountains()
    seen = [
        replace(observation, instrument=Mount(observation.start, 0.001, 0.002), face=1)
        for observation in seen[:20]
    ]
    seen += vector(earth, "M0", "M5") + laplace(earth, "M0", "M1") + earth.plumb("M1")
    for kind in (
        ObservationKind.HORIZONTAL,
        ObservationKind.GRID_DISTANCE,
        ObservationKind.BEARING,
        ObservationKind.HEIGHT_DIFFERENCE,
        ObservationKind.ANGLE,
    ):
        seen.append(
            Observation(kind, "M1", "M4", 1.0, 0.01, back="M2" if kind is ObservationKind.ANGLE else None)
        )
    columns = Columns(Network(fixed(earth.grid(UTM_32), ["M2"]), seen, UTM, face_sigma=1e-4))
    places = np.array([earth.grid(UTM_32)[name] for name in columns.index])
    equations = Equations(columns, np.ones(len(seen), dtype=bool), places)
    design = dense(equations.linearise(equations.start)[0])
    steps = np.where(np.abs(equations.start) > 100, 0.1, 1e-5)
    numeric = np.column_stack(
        [
            equations.linearise(equations.start - step)[1] - equations.linearise(equations.start + step)[1]
            for step in np.diag(steps)
        ]
    )
    assert (
        np.abs(numeric / 2 - design * steps).max(axis=1) < 5e-4 * np.abs(design * steps).max(axis=1)
    ).all()


def test_a_curved_job_adjusts_alike_as_a_gama_file():
    earth, seen = mountains()
    truth, rng = earth.grid(UTM_32), np.random.default_rng(1)
    seen = [
        replace(observation, instrument=Mount(observation.start, 0.002, 0.003)) for observation in seen
    ] + vector(earth, "M0", "M5")
    seen = [
        replace(observation, value=observation.value + rng.normal(0, observation.sigma))
        for observation in seen
    ]
    seen += [replace(observation, sigma=1e-9) for name in truth for observation in earth.plumb(name)]
    network = Network(fixed(truth, ["M0", "M1"]), seen, UTM)
    job, flat = (
        adjust_network(network),
        adjust_network(read_gkf(write_gkf(network).encode(), "out.gkf").network),
    )
    assert miss(flat, {name: (point.e, point.n, point.h) for name, point in job.points.items()}) < 2e-5
    assert (flat.dof, flat.test.chi_square) == pytest.approx((job.dof, job.test.chi_square), rel=1e-3)


def test_the_worked_projection_figures():
    lat, lon = 40.9193 * GON, 11.9656 * GON
    assert projection("EPSG:22332").to_grid(lat, lon) == pytest.approx((657770.34, 4076891.20), abs=0.006)
    assert projection("EPSG:22391").to_grid(lat, lon) == pytest.approx((577510.130, 392121.672), abs=0.001)


@pytest.mark.parametrize("text", ["EPSG:4326", "EPSG:4978", "EPSG:0", "nonsense", ""])
def test_only_a_grid_will_do(text):
    with pytest.raises(InputError, match="CRS"):
        projection(text)
