"""STAR*NET's traverses, options and sigmas. A is at (1000, 2000), B 100 m east of it, C 100 m north of B."""

import pytest
from pytest import approx

from device.model.angles import ARCSECOND
from device.model.errors import InputError
from device.model.verdict import Verdict
from drivers.files.results import assess_source
from tests.drivers.files.fieldbooks.samples import loaded, told

HEAD = ".UNITS Meters\n.ORDER NE\nC A 2000 1000 ! !\n"
CORNERS = {"B": (1100, 2000), "C": (1100, 2100)}


def points(folder, text):
    return assess_source(loaded(folder, text))[1].points


@pytest.mark.parametrize(
    "traverse",
    [
        "TB N30-00-00W\nT A 120-00-00 100\nT B 90-00-00 100\nTE C",
        "TB 330-00-00\nT A 120-00-00 100\nT B -270-00-00 100\nTE C",
        "TB X\nT A 10-00-00 100\nT B 90-00-00 100\nTE C 45-00-00 S45-00-00W",
        ".MAP ON\nTB\nT A N90-00-00E 100\nT B 0-00-00 100 ! &\nTE C",
        "B A B 90-00-00 !\nD A B 100\nM B A C 90-00-00 100",
    ],
    ids=["quadrant", "azimuth", "closing bearing", "map mode", "names apart"],
)
def test_a_bearing_orients_the_traverse(tmp_path, traverse):
    found = points(tmp_path, HEAD + traverse)
    for name, place in CORNERS.items():
        assert (found[name].e, found[name].n) == approx(place, abs=1e-3)


def test_a_leg_that_is_not_read_joins_no_wrong_stations(tmp_path):
    text = "C X 2100 1000 ! !\nTB X\nT A 90-00-00 100\nT B 9x 100\nT C 90-00-00 100\nTE D\nD A-X 100\n"
    source = loaded(tmp_path, HEAD + text)
    assert {shot.station for shot in source.book.shots} == {"A"}
    assert "not read" in told(source)


@pytest.mark.parametrize(
    "lines",
    [
        ".DELTA ON\nM A-X-B 90-00-00 100 5.00",
        ".DE\n.3D\nM A-X-B 90-00-00 100 5",
        ".U GONS\nM A-X-B 100.0 100.1249 96.8195",
    ],
)
def test_a_third_figure_is_no_sigma_where_the_file_is_in_space(tmp_path, lines):
    found = points(tmp_path, HEAD + "E A 50 !\nC X 2100 1000 ! !\n" + lines)["B"]
    assert (found.e, found.n, found.h) == approx((1100, 2000, 55), abs=2e-3)


def test_a_unit_that_is_stated_late_leaves_the_first_lines_in_doubt(tmp_path):
    assert "read with metres" in told(loaded(tmp_path, ".ORDER NE\nC A 1 2 ! !\n.UNITS Meters\nD A-B 5"))
    assert "read with metres" not in told(loaded(tmp_path, HEAD + "D A-B 5"))


def test_a_set_that_names_two_stations_is_not_read(tmp_path):
    with pytest.raises(InputError, match="more than its station"):
        loaded(tmp_path, HEAD + "DB TS1 A\nDN B 0-00-00\nDN C 9-00-00\nDN D 19-00-00\nDE")


@pytest.mark.parametrize(("sigma", "fails"), [("0.1", False), ("", True)])
def test_a_taped_distance_is_weighed_by_its_own_sigma(tmp_path, sigma, fails):
    text = f"C X 2100 1000 ! !\nD X-B 141.50 {sigma}\nM A-X-B 90-00-00 100\n"
    assessment = assess_source(loaded(tmp_path, HEAD + text))[1]
    assert (assessment.verdict is Verdict.FAIL) == fails
    assert fails or assessment.points["B"].e == approx(1100, abs=1e-3)


def test_sigmas_stay_with_their_own_readings(tmp_path):
    text = "DB A\nDM B 0-00-00 100\nDM C 9-00-00 50 20 .03\nDM D 19-00-00 60\nDE\nB A-B 90-00-00 30\n"
    book = loaded(tmp_path, HEAD + text).book
    before, own, after = (shot.precision for shot in book.shots)
    assert (own.hz, own.d, own.ppm) == approx((20 * ARCSECOND, 0.03, 0))
    assert before == after == book.ready.precision != own
    assert book.holds[0].sigma_bearing == approx(30 * ARCSECOND)


KNOWN = HEAD + "C B 2000 1100 ! !\n"


@pytest.mark.parametrize(("mark", "north"), [("!", 2100), ("", 2100.005)])
def test_a_distance_that_is_marked_is_held(tmp_path, mark, north):
    text = f"{KNOWN}M B-A-C 90-00-00 100.010\nD B-C 100.000 {mark}\n"
    assert points(tmp_path, text)["C"].n == approx(north, abs=1e-4)


@pytest.mark.parametrize(("mark", "east"), [("!", 1100), ("", 1100.0024)])
def test_an_angle_that_is_marked_is_held(tmp_path, mark, east):
    text = f"{KNOWN}M B-A-C 90-00-10 100\nM B-A-C 90-00-00 100 {mark}\n"
    assert points(tmp_path, text)["C"].e == approx(east, abs=1e-4)


@pytest.mark.parametrize("line", ["DV B-C 100 {} & {}", "V B-C {} {}"])
def test_height_differences_are_weighed_by_their_sigmas(tmp_path, line):
    rises = "\n".join(line.format(*pair) for pair in (("1.000", "0.001"), ("1.005", "0.002")))
    text = f"{KNOWN}E B 50 !\n.2D\nM B-A-C 90-00-00 100\n.3D\n.DELTA ON\n{rises}\n"
    assert points(tmp_path, text)["C"].h == approx(51.001, abs=1e-4)


def test_the_sigmas_of_single_readings_come_back_from_an_export(tmp_path, tribrach):
    north = points(tmp_path, f"{KNOWN}M B-A-C 90-00-00 100.010 & 0.03\nM B-A-C 90-00-00 100 & 0.001\n")["C"].n
    assert north == approx(2100, abs=1e-4)
    for name in ("out.dat", "out.rw5"):
        tribrach("export", tmp_path / "book", tmp_path / name)
        assert tribrach("show", tmp_path / name, "--json").json["points"]["C"]["n"] == approx(north, abs=1e-4)
