import json
import math
import os
import subprocess
import sys

import pytest
from msgspec.structs import replace

from device.model.angles import ARCSECOND, DEGREE, GON
from device.model.units import parse_time
from tests.device.astro.sky import CAPE, EVENING, iso, night_csv, true_night, truly

AT = "-33.9341,18.4772"


@pytest.fixture
def known(shared):
    folder = shared / "data" / "astro"
    return folder, json.loads((folder / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture
def write(tmp_path):
    def call(text, name="night.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return call


@pytest.mark.parametrize("nights", [[1], [2], [3], [1, 2, 3]])
def test_the_reference_nights(tribrach, known, nights):
    folder, expected = known
    result = tribrach(
        "astro", "position", *(folder / f"night{n}.csv" for n in nights), "--near", "37,10", "--json"
    )
    found = result.json
    assert (result.status, found["verdict"]) == (0, "pass")
    for axis in ("lat", "lon"):
        limit = 0.02 if nights == [1] else 3 * found[f"sigma_{axis}_arcsec"]
        assert abs(found[f"{axis}_deg"] - expected[f"{axis}_deg"]) * 3600 < limit < 0.3
    for n, night in zip(nights, found["nights"], strict=True):
        limit = 0.02 if n == 1 else 3 * night["sigma_rho_arcsec"]
        assert night["rho_arcsec"] == pytest.approx(expected["rho_arcsec"][n - 1], abs=limit)


@pytest.mark.parametrize("name", ["star.csv", "sun.csv"])
def test_the_reference_azimuths(tribrach, known, name):
    folder, expected = known
    found = tribrach(
        "astro", "azimuth", folder / name, "--at", f"{expected['lat_deg']},{expected['lon_deg']}", "--json"
    ).json
    assert found["mark"] == "MARK"
    assert found["azimuth_gon"] == pytest.approx(expected["mark_azimuth_gon"], abs=0.00005)


def test_a_position_in_words_with_its_deflection(tribrach, write):
    result = tribrach(
        "astro", "position", write(night_csv(true_night())), "--geodetic", "33-56-00S,18-28-40E"
    )
    assert "33°56'02.76" in result.out
    assert 'xi -2.76"  eta -1.7' in result.out


@pytest.mark.skipif(os.name == "nt", reason="Windows has no /dev/stdin")
def test_a_night_may_come_through_a_pipe():
    command = [sys.executable, "-m", "tui", "astro", "position", "/dev/stdin", "--near", AT]
    done = subprocess.run(command, input=night_csv(true_night()).encode(), capture_output=True, check=True)
    assert "33°56'02.76" in done.stdout.decode()


def test_a_bad_star_fails_the_night(tribrach, write):
    stars = list(true_night())
    stars[9] = replace(stars[9], time=stars[9].time + 2)
    result = tribrach("astro", "position", write(night_csv(stars)), "--near", AT)
    assert result.status == 1
    assert f"{stars[9].name} (line 11)" in result.out


def test_a_date_past_the_table(tribrach, write):
    path = write(night_csv(true_night(CAPE, parse_time("2060-07-01T18:00Z"), 8)))
    blind = tribrach("astro", "position", path, "--near", AT, "--json").json
    assert (blind["verdict"], round(blind["sigma_lon_arcsec"])) == ("warn", 8)
    assert "outside the Earth-orientation table" in tribrach("astro", "position", path, "--near", AT).out
    typed = tribrach(
        "astro", "position", path, "--near", AT, "--dut1", "0.123", "--xp", "0", "--yp", "0", "--json"
    ).json
    assert (typed["lon_deg"] - 18.4772) * 3600 == pytest.approx(-0.123 * 15.041, abs=0.02)
    assert (typed["verdict"], typed["sigma_lon_arcsec"] < 0.1) == ("pass", True)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Vulcan,2025-07-01T20:00:00Z,30", "unknown star 'Vulcan'"),
        ("Polaris,2025-07-01T20:00:00Z,30", "below the horizon"),
        ("Spica,2025-07-01T20:00:00,30", "has no zone"),
        ("Spica,,30", "utc: the cell is empty"),
        ("Spica,2025-07-01T20:00:00Z,", "needs its zenith distance"),
        ("Spica,2025-07-01T20:00:00Z,thirty", "not an angle"),
        ("Spica,2025-07-01T20:00:00Z,3000", "out of range"),
    ],
)
def test_a_bad_row_is_named(tribrach, write, row, words):
    result = tribrach("astro", "position", write(night_csv(true_night()[:5]) + row), "--near", AT)
    assert (result.status, result.out) == (2, "")
    assert "night.csv, line 7: " in result.err
    assert words in result.err


def test_too_few_stars_and_repeated_ones(tribrach, write):
    def refusal(stars, times=1):
        return tribrach("astro", "position", *[write(night_csv(stars))] * times, "--near", AT).err

    assert "line 4: too few sightings" in refusal(true_night()[:3])
    assert "same time on line 2" in refusal([*true_night(), true_night()[0]])
    assert "line 2002: the file has more than 2000 rows" in refusal(true_night() * 101)
    assert "given twice" in refusal(true_night(), 2)


def test_an_azimuth_file_as_a_spreadsheet_saves_it(tribrach, write):
    rows = ["Body;UTC;Hz_deg;Face", "Church spire;;10,0;I", "Church spire;;190,0;II", "17;;50,0;I"]
    for minute, face in ((0, "II"), (1, "I")):
        azimuth = truly("Antares", EVENING + 60 * minute, CAPE)[0] / DEGREE
        hz = f"{(azimuth - 100 + 180 * (face == 'II')) % 360:.7f}".replace(".", ",")
        rows.append(f"antares;2025-07-01 20:0{minute}:00+02:00;{hz};{face}")
    found = tribrach("astro", "azimuth", write("\n".join(rows)), "--at", AT, "--json").json
    azimuths = {mark["mark"]: mark["azimuth_gon"] * GON / DEGREE for mark in found["marks"]}
    assert azimuths == pytest.approx({"Church spire": 110, "17": 150}, abs=1e-5)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("MARK,,10\nAntares,,20", "line 3: utc: the cell is empty"),
        ("MARK,,10", "too few sightings"),
        (f"Antares,{iso(EVENING)},20", "no reading to a mark"),
        (f"MARK,,10\nSun,{iso(EVENING)},20", "line 3: Sun is 2"),
    ],
)
def test_an_azimuth_file_that_lacks_something(tribrach, write, rows, words):
    result = tribrach("astro", "azimuth", write(f"body,utc,hz_gon\n{rows}"), "--at", AT)
    assert result.status == 2
    assert words in result.err


def test_a_programme_for_a_days_own_evening(tribrach):
    stars = tribrach(
        "astro", "programme", "--at", "-41.3,174.8", "--date", "2025-07-01", "--stars", 8, "--json"
    ).json["stars"]
    assert len(stars) == 8
    assert all("2025-07-01T05:30" < star["time"] < "2025-07-01T09" for star in stars)


def test_geoid_options(tribrach, write):
    points = write(
        "name,lat_deg,lon_deg,xi_arcsec,eta_arcsec,n_m\nA,36.0,10,-2,0,40\nB,36.1,10,-2,0,\nC,36.0,10.1,-2,0,\n",
        "points.csv",
    )
    rise = 2 * ARCSECOND * 11_096

    def heights(*options):
        return [
            point["n_m"]
            for point in tribrach("astro", "geoid", points, "--json", *options).json["points"].values()
        ]

    assert heights() == pytest.approx([40, 40 + rise, 40], abs=2e-4)
    assert heights("--free") == pytest.approx([-rise / 3, 2 * rise / 3, -rise / 3], abs=2e-4)
    assert heights("--hold", "A=100ft")[1] == pytest.approx(30.48 + rise, abs=2e-4)
    chain = tribrach(
        "astro", "geoid", points, "--lines", write("from,to\nA,B\nA,C\n", "lines.csv"), "--json"
    ).json
    assert (chain["verdict"], chain["loops"]) == ("unchecked", [])
    assert chain["points"]["B"]["sigma_m"] == pytest.approx(0.51 * math.pi / 648_000 * 11_096, rel=1e-3)
    assert (
        "lines.csv, line 2: D is not"
        in tribrach("astro", "geoid", points, "--lines", write("from,to\nA,D\n", "lines.csv")).err
    )
    assert "misclosure" in tribrach("astro", "geoid", points).out
