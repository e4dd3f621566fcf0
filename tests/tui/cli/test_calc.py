import math
import struct

import erfa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from device.model.errors import InputError
from device.model.units import Units
from device.model.verdict import Verdict
from device.survey.results import Position
from tui.calc.givens import SumContext
from tui.calc.table import SUMS

TUNIS = "40.9193gon 11.9656gon"
VINCENTY = "-37-57-03.72030 144-25-29.52440"

WORKED = [
    ("inverse 100,200,10 130,240,22", {"bearing_gon": 40.96655, "distance_m": 50, "slope_m": 51.41984}, 1e-5),
    ("inverse -5,-5 -8,-9 --lengths usft", {"distance_m": 5 * 1200 / 3937, "bearing_gon": 240.96655}, 1e-5),
    ("inverse 0,5;0,5 3,5;4,5", {"distance_m": 5}, 1e-9),
    ("polar 0,0,5 90.0000 10 --offset 2 --rise -1 --angles dms", {"e": 10, "n": -2, "h": 4}, 1e-9),
    ("bearings 0,0 50 10,0 350", {"e": 5, "n": 5, "from_first_m": 50**0.5, "cut_gon": 100}, 1e-6),
    ("lines 0,0 1,1 10,0 11,-1", {"e": 5, "n": 5, "from_second_m": -(50**0.5)}, 1e-9),
    ("distances 0,0 3 5,0 4", {"right_e": 1.8, "right_n": -2.4, "left_n": 2.4}, 1e-9),
    ("bearing-distance 0,0 100 10,3 5", {"first_e": 6, "second_e": 14, "second_n": 0}, 1e-9),
    ("offset 0,0 0,10 -3,4", {"chainage_m": 4, "offset_m": -3, "foot_n": 4}, 1e-9),
    ("offset 0,0 10,10 4,8 --radius 10", {"chainage_m": 10 * math.atan2(8, 6), "offset_m": 0}, 1e-9),
    ("area 500000,5e6 500040,5e6 500040,5000030 500000,5e6", {"area_m2": 600, "perimeter_m": 120}, 1e-9),
    # Flinders Peak to Buninyong, from the Geocentric Datum of Australia's technical manual.
    (
        f"geodesic-inverse {VINCENTY} -37-39-10.15610 143-55-35.38390 --ellipsoid grs80",
        {"distance_m": 54972.271, "azimuth_gon": 306.868158 / 0.9, "back_azimuth_gon": 127.173631 / 0.9},
        5e-4,
    ),
    (
        f"geodesic-direct {VINCENTY} 306-52-05.37 54972.271",
        {"lat_deg": -37.65282114, "lon_deg": 143.92649553},
        3e-8,
    ),
    # The example of EPSG's Guidance Note 7-2.
    (
        "to-geocentric 53-48-33.820N 2-07-46.380E 73",
        {"x": 3771793.968, "y": 140253.342, "z": 5124304.349},
        1e-3,
    ),
    ("from-geocentric 3771793.968 140253.342 5124304.349", {"lat_deg": 53.8093944, "height_m": 73}, 1e-3),
    (f"to-grid {TUNIS} --crs EPSG:22332", {"e": 657770.34, "n": 4076891.20}, 5e-3),
    (f"to-grid {TUNIS} --crs EPSG:22391", {"e": 577510.130, "n": 392121.672}, 5e-4),
    (f"to-grid {TUNIS} --crs EPSG:22391", {"scale": 0.99972968}, 5e-9),
    (f"to-grid {TUNIS} --crs EPSG:22391", {"convergence_gon": 0.567565}, 5e-7),
    ("from-grid 577510.130,392121.672 --crs EPSG:22391", {"lat_deg": 36.82737, "lon_deg": 10.76904}, 1e-8),
    # Flinders Peak to Buninyong again, on the Map Grid of Australia, zone 55.
    (
        "grid-line 273741.297,5796489.777 228854.052,5828259.038 --crs EPSG:28355",
        {"ellipsoid_distance_m": 54972.271, "grid_distance_m": 54992.279},
        1e-3,
    ),
    (
        "grid-line 273741.297,5796489.777 228854.052,5828259.038 --crs EPSG:28355",
        {"arc_to_chord_arcsec": 31769.261 * (2 * 226258.703 + 271145.948) / (6 * 6370.3e3**2) * 206264.8},
        0.03,  # the classical formula's next term
    ),
    (
        "reduce 20130.858 235.07 507.75 --scale 0.999850371",
        {"chord_m": 20127.839, "arc_m": 20127.847, "grid_m": 20124.836},
        5e-4,
    ),
    (
        "reduce 16483.873 1319.79 1025.34 --scale 0.99986",
        {"chord_m": 16478.213, "arc_m": 16478.218, "grid_m": 16475.911},
        5e-4,
    ),
    ("reduce 100km 0 0 --refraction 0.125", {"straight_m": 1e5 - 1e15 / 24 / (8 * 6378e3) ** 2}, 1e-6),
    ("excess 1.5707963268 1.5707963268 1.5707963268 --radius 1", {"sum_of_angles_gon": 300}, 1e-6),
    ("excess 30km 40km 50km", {"excess_arcsec": 6e8 / 6378e3**2 * 206264.8}, 1e-4),
    ("heights 980.6294 45", {"dynamic_m": 1000, "normal_m": 1000.157, "normal_gravity_gal": 980.6294}, 1e-3),
    ("heights 1000 45 --gravity 980400", {"orthometric_m": 1019.947}, 1e-3),
    (
        "levelling 44-59.5 1000 45-00.5 1000",
        {"orthometric_correction_m": -0.0053 * 1000 * math.pi / 10800},
        1e-9,
    ),
    (
        "levelling 0 0 0 1000 --gravity 978",
        {"dynamic_correction_m": -2.6813, "normal_correction_m": 0.1067},
        1e-4,
    ),
    ("deflection 60-00-05 10-00-08W 60 10W", {"xi_arcsec": 5, "eta_arcsec": -4}, 1e-6),
    ("laplace 100 45 3 10", {"correction_arcsec": -10, "zenith_gon": 100 + 10 / 3240}, 1e-6),
    ("pole 45 0 0.2 0.3 --azimuth 0", {"lat_deg": 45 - 0.2 / 3600, "lon_deg": -0.3 / 3600}, 1e-10),
]


@pytest.mark.parametrize(("line", "expected", "within"), WORKED)
def test_worked_figures(tribrach, line, expected, within):
    found = tribrach("calc", *line.split(), "--json").json
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=within)


def test_every_sum_has_a_worked_figure():
    tested_below = {"geoid", "ground", "radii", "local", "to-local", "from-local", "sidereal", "horizon"}
    assert {line.split()[0] for line, _, _ in WORKED} | tested_below == set(SUMS)


def test_a_grid_that_is_not_conformal_has_two_scales(tribrach):
    found = tribrach("calc", "to-grid", "60", "30", "--crs", "EPSG:3035", "--json").json
    assert found["least_scale"] * found["greatest_scale"] == pytest.approx(1, abs=1e-7)  # it is equal-area
    assert found["greatest_scale"] > 1.001


def test_points_units_and_geoid_come_from_the_source(tribrach, tmp_path):
    grid = tmp_path / "my geoid.gtx"
    grid.write_bytes(struct.pack(">4d2i4f", 36, 10, 1, 1, 2, 2, 40, 41, 42, 43))
    script = tmp_path / "site.crew"
    lines = [
        f'job angles=dms lengths=ft geoid="{grid.as_posix()}"',
        "point 1 e=0 n=0",
        'point "B 2" e=300 n=400',
    ]
    script.write_text("\n".join(lines), encoding="utf-8")
    words = tribrach("calc", "inverse", "1", "B 2", "--source", script).out
    assert "36°52'11.6\"" in words
    assert "500.000 ft" in words
    assert "0.6887 acres" in tribrach("calc", "area", "1", "B 2", "0,200", "--source", script).out
    found = tribrach(
        "calc", "geoid", "36.5", "10.5", "--ellipsoidal", "100m", "--source", script, "--json"
    ).json
    assert (found["geoid_height_m"], found["orthometric_m"]) == pytest.approx((41.5, 58.5))
    assert "no point has that name" in tribrach("calc", "inverse", "1", "C", "--source", script).err


def test_a_point_from_a_failed_check_is_marked():
    context = SumContext(
        points={"P": Position("P", 1.0, 2.0, None, verdict=Verdict.FAIL)}, aliases={"Q": "P"}
    )
    assert SUMS["area"].work({"corners": ["0,0", "Q", "5,0"]}, context).failed == ("P",)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("inverse A 1,1", "start: 'A' is not E,N"),
        ("bearings 0,0 50 10,0 250", "parallel"),
        ("distances 0,0 1 5,0 1", "do not meet"),
        ("distances 0,0 10 1,0 1", "do not meet"),
        ("area 0,0 1,1 1,0 0,1", "sides 1 and 3 cross"),
        ("area 0,0 1,1", "three corners"),
        ("offset 0,0 0,0 1,1", "at one place"),
        ("to-grid 95 10 --crs EPSG:32632", "not a latitude"),
        ("to-grid 45 10", "crs: this must be given"),
        ("to-grid 45 10 --crs EPSG:4326", "not a projected CRS"),
        ("from-grid 1e9,1e9 --crs EPSG:32632", "off the grid"),
        ("to-geocentric 45 10 0 --ellipsoid clarke", "not an ellipsoid"),
        ("reduce 10 0 50", "shorter than the height difference"),
        ("excess 1 1 5", "no triangle"),
        ("geoid 45 10 --geoid nowhere.gtx", "missing"),
    ],
)
def test_refusals(tribrach, line, words):
    result = tribrach("calc", *line.split())
    assert (result.status, result.out) == (2, "")
    assert words in result.err


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SUMS)
@given(data=st.data())
def test_any_figures_give_an_answer_or_a_sentence(name, data):
    figure = st.sampled_from(["0", "1", "-1", "45", "90", "-90", "980", "1e-300", "1e7", "1e300", "-1e300"])
    point = st.tuples(figure, figure).map(",".join)
    ways = {"POINT": point, "CRS": st.just("EPSG:32632"), "ELLIPSOID": st.none()}
    typed = {
        asked.name: data.draw(
            st.lists(point, max_size=4) if asked.many else ways.get(asked.kind.word, figure)
        )
        for asked in SUMS[name].givens
    }
    try:
        results = SUMS[name].work(typed, SumContext()).results
    except InputError as error:
        assert error.cause
    else:
        assert not any("nan" in result.text(Units("dms")) for result in results)


@pytest.mark.parametrize("corners", ["0,0 10,0 5,5 0,10 10,10 5,5", "0,0 10,0 5,5 0,10 12,12"])
def test_a_boundary_may_not_cross_itself_at_a_corner(tribrach, corners):
    result = tribrach("calc", "area", *corners.split())
    assert (result.status, "crosses itself" in result.err) == (2, True)


def test_a_boundary_may_go_in_to_a_hole_and_back(tribrach):
    corners = ["0,0", "10,0", "10,10", "0,10", "0,0", "2,2", "2,4", "4,4", "4,2", "2,2"]
    assert tribrach("calc", "area", *corners, "--json").json["area_m2"] == pytest.approx(96)


@pytest.mark.parametrize(
    ("line", "warned"),
    [
        ("from-grid 6400000,2000000 --crs EPSG:2227", True),
        ("from-grid 6400000,2000000 --crs EPSG:2227 --lengths usft", False),
        ("to-grid 9 46 --crs EPSG:32632", True),
        ("to-grid 46 14 --crs EPSG:32632", False),
        ("to-grid -16.8 -179.9 --crs EPSG:3460", False),
        ("to-grid -89 120 --crs EPSG:3031", False),
    ],
)
def test_a_point_far_from_the_area_of_its_crs_is_warned_of(tribrach, line, warned):
    result = tribrach("calc", *line.split())
    assert (result.status, "far outside the area" in result.err) == (0, warned)


def worked(tribrach, line):
    result = tribrach("calc", *line.split(), "--json")
    assert result.status == 0, result.err
    return result.json


def test_exercise_10_2_goes_from_the_grid_up_to_the_slope(tribrach):
    found = worked(tribrach, "ground 0,0,1000 5427.380,0,1200 --scale 1.00008")
    level = 5427.380 / 1.00008 * (1 + 1100 / 6378000)
    assert (found["ground_m"], found["slope_m"]) == pytest.approx((level, math.hypot(level, 200)), abs=5e-4)


@pytest.mark.parametrize("end", [(702000, 5001500, 1900), (700000, 5020000, 100), (700000.2, 5000000, 1500)])
def test_ground_distances_are_those_between_the_true_places(tribrach, end):
    start = (700000, 5000000, 1500)
    to_xyz = Transformer.from_crs(CRS("EPSG:32632").to_3d(), "EPSG:4978").transform
    mean = (start[2] + end[2]) / 2
    chord = math.dist(to_xyz(*start[:2], mean), to_xyz(*end[:2], mean))
    level = chord + chord**3 / (24 * 6.37e6**2)
    found = worked(tribrach, f"ground 700000,5000000,1500 {','.join(map(str, end))} --crs EPSG:32632")
    assert found["slope_m"] == pytest.approx(math.dist(to_xyz(*start), to_xyz(*end)), abs=1e-4)
    assert found["ground_m"] == pytest.approx(level, abs=1e-4)
    assert found["factor"] == pytest.approx(found["grid_m"] / level, abs=2e-8)


def test_the_ground_under_points_with_no_height_is_said_to_be_assumed(tribrach):
    line = "ground 500000,5000000 500000,5001000 --crs EPSG:32632"
    found = worked(tribrach, line)
    assert (found["factor"], found["slope_m"]) == (pytest.approx(0.9996), None)
    assert "height 0" in found["warning"]
    assert worked(tribrach, f"{line} --height 637")["factor"] == pytest.approx(0.9995, abs=1e-6)


def test_radii_of_curvature_are_those_published_for_grs80(tribrach):
    pole, equator = (worked(tribrach, f"radii {lat} --azimuth 50 --ellipsoid GRS80") for lat in (90, 0))
    assert (pole["meridian_m"], pole["meridian_arc_m"]) == pytest.approx(
        (6399593.6259, 10001965.7293), abs=1e-3
    )
    assert (equator["meridian_m"], equator["prime_vertical_m"]) == pytest.approx(
        (6335439.327, 6378137), abs=1e-3
    )
    assert equator["in_azimuth_m"] == pytest.approx(2 / (1 / 6335439.327 + 1 / 6378137), abs=1e-3)


def test_local_axes_agree_with_proj_and_lead_back(tribrach):
    xyz = (4300244.860, 1062094.681, 4574775.629)  # problem 5.3
    seen = Transformer.from_pipeline("+proj=topocentric +ellps=WGS84 +lat_0=46 +lon_0=14 +h_0=300").transform(
        *xyz
    )
    found = worked(tribrach, "to-local 46,14,300 {} {} {}".format(*xyz))
    assert (found["east_m"], found["north_m"], found["up_m"]) == pytest.approx(seen, abs=1e-6)
    back = worked(tribrach, "from-local 46 14 300 {} {} {}".format(*seen))
    assert (back["x"], back["y"], back["z"]) == pytest.approx(xyz, abs=1e-6)
    again = worked(tribrach, f"local 46,14,300 {back['lat_deg']},{back['lon_deg']} {back['height_m']}")
    assert again["north_m"] == pytest.approx(seen[1], abs=1e-6)


def test_exercise_2_3_closes_a_spherical_triangle(tribrach):
    found = worked(tribrach, "excess 20.1357km 22.1435km --angle 80.16433 --observed 200.00045")
    legendre = 20135.7 * 22143.5 * math.sin(80.16433 * math.pi / 200) / 2 / 6378000**2 * 206264.806
    assert found["excess_arcsec"] == pytest.approx(legendre, abs=1e-5)
    assert found["misclosure_arcsec"] == pytest.approx(0.00045 * 3240 - legendre, abs=1e-5)
    octant = worked(tribrach, f"excess {math.pi / 2} {math.pi / 2} --angle 100 --radius 1")
    assert octant["excess_arcsec"] == pytest.approx(90 * 3600)


def test_problem_3_3_points_at_andromeda(tribrach):
    midnight = worked(tribrach, "sidereal 1992-07-31T00:00Z 0 0")
    assert midnight["greenwich_hours"] * 3600 == pytest.approx(20 * 3600 + 35 * 60 + 28, abs=2.5)
    found = worked(tribrach, "sidereal 1992-07-31T21:00Z 43.521,0h20m57s --ra 0h40m --dec 41-00")
    local = (midnight["greenwich_hours"] + 21 * 1.00273791 + 20.95 / 60) % 24
    assert (found["local_hours"], found["hour_angle_hours"]) == pytest.approx(
        (local, local - 2 / 3), abs=1e-5
    )
    azimuth, altitude = erfa.hd2ae(*map(math.radians, (15 * (local - 2 / 3), 41, 43.521)))
    expected = (azimuth * 200 / math.pi, 100 - altitude * 200 / math.pi)
    assert (found["azimuth_gon"], found["zenith_gon"]) == pytest.approx(expected, abs=2e-4)


def test_sidereal_time_is_that_of_meeus_example_12a(tribrach):
    found = worked(tribrach, "sidereal 1987-04-10T00:00Z 0,0 --dut1 0s")
    assert found["greenwich_hours"] * 3600 == pytest.approx(13 * 3600 + 10 * 60 + 46.1351, abs=0.01)


def test_the_exercises_of_the_astronomical_triangle(tribrach):
    sin, cos = (lambda x: math.sin(math.radians(x))), (lambda x: math.cos(math.radians(x)))
    rising = math.degrees(math.acos((sin(5) - sin(56) * cos(80)) / (cos(56) * sin(80))))
    assert worked(tribrach, "horizon 56 5 --zenith 80deg")["rising_azimuth_gon"] == pytest.approx(
        rising / 0.9
    )
    assert worked(tribrach, "horizon 36-54 89 --hour-angle 12")["zenith_gon"] * 0.9 == pytest.approx(
        90 - 35.9
    )
    polaris = worked(tribrach, "horizon 38 89 --sidereal 6h37mn19.72s --ra 2:13:52.90")
    assert polaris["hour_angle_hours"] * 3600 == pytest.approx(4 * 3600 + 23 * 60 + 26.82)
    half_day = math.degrees(math.acos(-sin(30) / cos(30))) / 15
    setting = worked(tribrach, "horizon 45 30 --zenith 100 --ra 11h13m")["setting_sidereal_hours"]
    assert setting == pytest.approx(11 + 13 / 60 + half_day)
    assert "never stands" in tribrach("calc", "horizon", "38", "89", "--zenith", "100").err


@pytest.mark.parametrize(
    "position", ["-33.5 18.25", "-33.5,18.25", "-33,5 18,25", "-33,5;18,25", "33-30S,18-15E"]
)
def test_a_position_is_one_word_or_two(tribrach, position):
    found = worked(tribrach, f"geodesic-direct --ellipsoid WGS84 {position} 0 1mm")
    assert (found["lat_deg"], found["lon_deg"]) == pytest.approx((-33.5, 18.25))
    planned = tribrach(
        "astro", "programme", "--at", *position.split(), "--date", "2025-01-10", "--hours", "30min", "--json"
    )
    plain = tribrach(
        "astro", "programme", "--at=-33.5,18.25", "--date", "2025-01-10", "--hours", "0.5", "--json"
    )
    assert planned.json["stars"] == plain.json["stars"] != []


def test_seconds_of_arc_may_name_their_unit(tribrach):
    assert worked(tribrach, "laplace 100 45 1mgon 10sec")["zenith_gon"] == pytest.approx(100 + 10 / 3240)
    assert worked(tribrach, "laplace 0 45 1mgon 10sec")["zenith_gon"] == pytest.approx(100.001)


def test_a_sum_in_a_jobs_grid_gives_the_ground_beside_it(tribrach, tmp_path):
    lines = (
        "job lengths=usft crs=EPSG:2232",
        "point 1 e=3140000 n=1690000 h=5300",
        "hold 1 2 bearing=0",
        "setup 1 hi=5",
        "shot 2 ht=5 hz=0 v=100 sd=1000",
    )
    (job := tmp_path / "job.crew").write_text("\n".join(lines))
    assert (
        "999.742 usft grid, 1000.000 usft ground"
        in tribrach("calc", "inverse", "1", "2", "--source", job).out
    )
    found = tribrach("calc", "inverse", "1", "2", "--source", job, "--json").json
    assert found["ground_slope_m"] == pytest.approx(1000 * 1200 / 3937, abs=1e-3)
