"""Datums against the points that the national agencies publish, and a job on another computer."""

import math
import shutil
import struct

import pytest
from pytest import approx

from device.geodesy.crs_search import find_crs
from device.survey.assessor import assess
from tests.crew import book_from


def assessed(job, lat, lon, height):
    return assess(book_from(f"job {job}\noccupy P antenna=0 lat={lat} lon={lon} height={height} fix=fixed"))


def place(found, name="P"):
    point = found.points[name]
    return point.e, point.n, point.h


def check(found, kind):
    return next(check for check in found.checks if check.kind == kind)


def flat_geoid(path, lat, lon, separation):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(struct.pack(">4d2i4f", lat - 1, lon - 1, 2, 2, 2, 2, *[separation] * 4))
    return path.as_posix()


# swisstopo, "Formulas and constants for the calculation of the Swiss conformal cylindrical projection and for
# the transformation between coordinate systems": the five EUREF points in ETRS89, and in LV95 on Bessel.
SWISS = {
    "Zimmerwald": (("46-52-37.540562", "7-27-54.983506", 947.149), (2602030.740, 1191775.030, 897.361)),
    "Chrischona": (("47-34-01.385301", "7-40-06.983077", 504.935), (2617306.920, 1268507.870, 457.138)),
    "Pfaender": (("47-30-55.172797", "9-47-03.697723", 1089.372), (2776668.590, 1265372.250, 1043.616)),
    "La Givrine": (("46-27-14.690021", "6-06-07.326361", 1258.274), (2497312.650, 1145626.140, 1206.367)),
    "Monte Generoso": (("45-55-45.438020", "9-01-16.389053", 1685.027), (2722759.060, 1087648.190, 1634.472)),
}
# Ordnance Survey, the test points of OSTN15.
BRITISH = {
    "TP05": ((50.93127937910, -1.45051433700, 100.405), (438710.920, 114792.250)),
    "TP09": ((51.48936564950, -0.11992557180, 66.057), (530624.974, 178388.464)),
    "TP12": ((52.25529381630, -2.15458614387, 101.526), (389544.190, 261912.153)),
}


@pytest.mark.parametrize(("etrs89", "lv95"), SWISS.values(), ids=SWISS)
def test_switzerland(etrs89, lv95):
    assert place(assessed("crs=EPSG:2056 datum=EPSG:4258 heights=ellipsoidal", *etrs89)) == approx(
        lv95, abs=0.0015
    )


@pytest.mark.parametrize(("etrs89", "grid"), BRITISH.values(), ids=BRITISH)
def test_britain_without_its_grid_takes_the_helmert_set_and_says_how_good_it_is(etrs89, grid, home):
    found = assessed("crs=EPSG:27700 datum=EPSG:4258", *etrs89)
    datum = check(found, "datum")
    assert math.dist(place(found)[:2], grid) < datum.figure <= 3
    assert datum.verdict == found.points["P"].verdict == "warn"
    assert "OSTN15" in datum.action and str(home / "grids") in datum.action


def test_australia():
    """Alice Springs, from section 3.1.1 of the GDA2020 Technical Manual."""
    gda2020 = assessed(
        "crs=EPSG:28353 datum=EPSG:7844 heights=ellipsoidal", "23-40-12.39650S", "133-53-07.87779", 603.2489
    )
    gda94 = assessed("crs=EPSG:28353 datum=EPSG:4283", "23-40-12.446019S", "133-53-07.847844", 603.3466)
    assert place(gda2020) == approx(place(gda94), abs=0.0005)


@pytest.mark.parametrize("datum", ["datum=EPSG:7912 epoch=2010", "datum=EPSG:7912@2010.0"])
def test_the_united_states_at_the_epoch_of_the_base(datum):
    """NGS's station SIO3: its ITRF2014 position at 2010.0, and its published NAD83(2011)."""
    found = assessed(f"crs=EPSG:6425 {datum} heights=ellipsoidal", 32.8647037446, -117.2504102410, 36.605)
    assert place(found) == approx((1906369.909, 577862.985, 37.355), abs=0.002)
    assert check(found, "datum").verdict == "unchecked"


@pytest.mark.parametrize(
    ("job", "lat", "lon", "verdict"),
    [
        ("crs=EPSG:6425", 32.86, -117.25, "warn"),
        ("crs=EPSG:6425 epoch=2011.9", 32.86, -117.25, "unchecked"),
        ("crs=EPSG:6425 epoch=2012.1", 32.86, -117.25, "warn"),
        ("crs=EPSG:6437 epoch=2059", 28.5, -81.4, "unchecked"),
        ("crs=EPSG:6437 epoch=2061", 28.5, -81.4, "warn"),
    ],
)
def test_an_unstated_epoch_or_moving_ground_is_a_warning(job, lat, lon, verdict):
    assert check(assessed(f"{job} datum=EPSG:7912", lat, lon, 30), "datum").verdict == verdict


@pytest.mark.parametrize(
    ("file", "keys", "height"),
    [
        ("flat.gtx", "", 31.528),
        ("g2018u0.gtx", "", 31.528),
        ("egm96_15.gtx", "", 30.0),
        ("flat.gtx", "geoid_datum=EPSG:7912", 30.0),
    ],
)
def test_a_geoid_stands_on_its_own_datum(tmp_path, file, keys, height):
    """NGS's 14 parameters put NAD83(2011) heights 1.528 m above ITRF2014's in Orlando."""
    geoid = flat_geoid(tmp_path / file, 28.5, -81.4, -28)
    found = assessed(f'crs=EPSG:6437 datum=EPSG:7912 epoch=2026.98 geoid="{geoid}" {keys}', 28.5, -81.4, 2)
    assert found.points["P"].h == approx(height, abs=0.005)


def test_the_geoid_of_a_classical_datum_stands_on_etrs89(tmp_path):
    geoid = flat_geoid(tmp_path / "swiss.gtx", 46, 9, 48)
    found = assessed(f'crs=EPSG:2056 datum=EPSG:4258 geoid="{geoid}"', *SWISS["Monte Generoso"][0])
    assert place(found) == approx((2722759.060, 1087648.190, 1685.027 - 48), abs=0.0015)
    assert "ETRS89" in check(found, "heights").reason


@pytest.mark.parametrize(
    ("job", "lat", "lon", "unshifted"),
    [
        ("crs=EPSG:27572 datum=EPSG:4171", 48, 2, 4275),
        ("crs=EPSG:26714 datum=EPSG:6318", 35, -98, 4267),
        ("crs=EPSG:25832 datum=EPSG:7912 epoch=2026", 60, 10, 4258),
    ],
)
def test_a_missing_grid_never_means_no_shift(job, lat, lon, unshifted):
    found = assessed(job, lat, lon, 100)
    ballpark = assessed(f"{job.split()[0]} datum=EPSG:{unshifted}", lat, lon, 100)
    assert 0.5 < math.dist(place(found)[:2], place(ballpark)[:2]) < 100


def test_a_datum_with_no_way_of_its_own_is_reached_through_etrs89():
    """In 2026 Europe lies 0.9 m north-east of where ETRS89 has it."""
    etrs89, lv95 = SWISS["Zimmerwald"]
    east, north, _ = place(assessed("crs=EPSG:2056 datum=EPSG:9989 epoch=2026", *etrs89))
    assert (east - lv95[0], north - lv95[1]) == approx((-0.7, -0.6), abs=0.1)


def test_an_itrf_is_not_taken_to_wgs_84_by_way_of_a_national_datum():
    assert place(assessed("crs=EPSG:32617 datum=EPSG:7912", 28.5, -81.4, 2)) == approx(
        place(assessed("crs=EPSG:32617", 28.5, -81.4, 2)), abs=1e-6
    )


def test_an_unknown_datum_gives_no_coordinates():
    found = assessed('crs="+proj=tmerc +lon_0=19 +ellps=bessel"', 47.5, 19, 100)
    assert "P" not in found.points and found.verdict == "fail" and "calibrate" in found.headline.reason


@pytest.mark.parametrize(
    ("job", "wrong"),
    [
        ("crs=EPSG:2229 lengths=ft", True),
        ("crs=EPSG:2229 lengths=usft", False),
        ("crs=EPSG:2223 lengths=usft", True),
        ("crs=EPSG:2229 lengths=m", False),
    ],
)
def test_the_wrong_foot(job, wrong):
    found = assessed(f"{job} datum=EPSG:4269", 34.05, -118.25 if "2229" in job else -112, 200)
    assert (found.verdict == "warn") == wrong
    assert job != "crs=EPSG:2229 lengths=ft" or "13.48" in found.headline.reason


def german_grid(path, north_seconds):
    """An NTv2 file of one cell over Germany that moves DHDN north by so many seconds."""

    def text(key, value):
        return key.ljust(8).encode() + value.ljust(8).encode()

    def numbers(form, **values):
        return b"".join(key.ljust(8).encode() + struct.pack(form, value) for key, value in values.items())

    head = (
        numbers("<i4x", NUM_OREC=11, NUM_SREC=11, NUM_FILE=1)
        + text("GS_TYPE", "SECONDS")
        + text("VERSION", "1")
    )
    head += (
        text("SYSTEM_F", "DHDN")
        + text("SYSTEM_T", "ETRS89")
        + numbers("<d", MAJOR_F=1, MINOR_F=1, MAJOR_T=1, MINOR_T=1)
    )
    head += text("SUB_NAME", "ALL") + text("PARENT", "NONE") + text("CREATED", "") + text("UPDATED", "")
    head += numbers(
        "<d",
        S_LAT=46 * 3600,
        N_LAT=56 * 3600,
        E_LONG=-15 * 3600,
        W_LONG=-5 * 3600,
        LAT_INC=36000,
        LONG_INC=36000,
    )
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(head + numbers("<i4x", GS_COUNT=4) + struct.pack("<4f", north_seconds, 0, 0, 0) * 4)


@pytest.fixture
def work(tribrach, tmp_path):
    def work(job, *lines):
        (tmp_path / "lines.crew").write_text("\n".join(lines))
        tribrach("field", job, "--script", tmp_path / "lines.crew")
        point = tribrach("show", job, "--json").json["points"].get("P")
        return point and (point["e"], point["n"], point["h"])

    return work


GERMANY = (
    "job crs=EPSG:31467 datum=EPSG:4258 heights=ellipsoidal",
    "occupy P antenna=2 lat=52.5 lon=9 height=200 fix=fixed",
)


def test_a_job_keeps_its_transformation_until_it_is_renewed(work, tribrach, tmp_path, home):
    job = tmp_path / "day.trb"
    by_helmert = work(job, *GERMANY)
    german_grid(home / "grids/BETA2007.gsb", -4)
    assert work(job, GERMANY[0], "undo") == by_helmert
    assert tribrach("replay", job, "--verify").status == 0
    tribrach("export", job, tmp_path / "again.crew")
    assert tribrach("show", tmp_path / "again.crew", "--json").json["points"]["P"]["n"] == approx(
        by_helmert[1], abs=1e-5
    )
    by_grid = work(job, "transformation renew=yes")
    on_dhdn = assessed("crs=EPSG:31467 datum=EPSG:4314", 52.5 + 4 / 3600, 9, 0)
    assert by_grid == approx((*place(on_dhdn)[:2], by_helmert[2]), abs=1e-4)


def test_a_datum_grid_that_is_missing_or_another_gives_no_coordinates(work, tribrach, tmp_path, home):
    job, grid = tmp_path / "day.trb", home / "grids/BETA2007.gsb"
    german_grid(grid, -4)
    first = work(job, *GERMANY)
    shutil.move(grid, tmp_path / grid.name)
    assert work(job) == first
    german_grid(tmp_path / grid.name, -4.01)
    assert work(job) is None and "not the grid that the job was computed with" in tribrach("check", job).out
    (tmp_path / grid.name).unlink()
    assert work(job) is None and "is missing" in tribrach("check", job).out


def test_a_job_moves_with_its_geoid_and_knows_it_from_another(work, tribrach, tmp_path):
    geoid = flat_geoid(tmp_path / "field/moved.gtx", 52.5, 9, 44)
    first = work(
        tmp_path / "field/day.trb", f'job crs=EPSG:25832 datum=EPSG:4258 geoid="{geoid}"', GERMANY[1]
    )
    job = (tmp_path / "field").rename(tmp_path / "office") / "day.trb"
    assert work(job) == first and first[2] == approx(154)
    assert tribrach("replay", job, "--verify").status == 0
    flat_geoid(tmp_path / "office/moved.gtx", 52.5, 9, 44.25)
    assert work(job)[2] is None and tribrach("check", job).status == 1
    assert work(job, "transformation renew=yes")[2] == approx(153.75)


def test_a_job_with_a_geoid_comes_back_from_its_script(work, tribrach, tmp_path):
    geoid = flat_geoid(tmp_path / "flat.gtx", 52.5, 9, 44)
    work(tmp_path / "day.trb", f'job crs=EPSG:25832 datum=EPSG:4258 geoid="{geoid}"', GERMANY[1])
    tribrach("export", tmp_path / "day.trb", tmp_path / "day.crew")
    assert tribrach("show", tmp_path / "day.crew", "--json").json["points"]["P"]["h"] == approx(154)


def test_a_geoid_is_found_by_its_name_in_the_folder_for_grids(home):
    flat_geoid(home / "grids/by-name.gtx", 52.5, 9, 44)
    assert assessed("crs=EPSG:25832 geoid=by-name.gtx", 52.5, 9, 200).points["P"].h == approx(156)


def test_a_crs_is_found_by_its_name_or_by_a_place(tribrach):
    assert "EPSG:2154" in [crs.code for crs in find_crs("rgf93 lambert 93")[:5]]
    assert find_crs("british national grid")[0].code == "EPSG:27700"
    near_bern = [crs["code"] for crs in tribrach("gnss", "crs", "--near", "46.95,7.44", "--json").json["crs"]]
    assert near_bern.index("EPSG:2056") < near_bern.index("EPSG:25832") and "EPSG:25833" not in near_bern
    assert tribrach("gnss", "crs", "no such grid anywhere").status == 2
