import csv
import json
import re

import pytest
from pyproj import Transformer

LOCAL = "name,e,n,h,code\nA,0,0,1,\nB,100,0,,\nC,100,100,3,\nD,0,100,4,\nE,50,70,1,\nP,20,30,2.5,TREE\n"
# A quarter turn anticlockwise, and a shift.
GRID = "name;east;north\nA;5000;9000\nB;5000;9100\nC;4900;9100\nD;4900,3;9000\nE;4930;9050\n"


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def file(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return file


def test_problem_12_1(tribrach, shared, write):
    text = (shared / "sources/geodesy-and-least-squares.txt").read_text("utf-8").partition("Problème 12.1")[2]
    rows = re.findall(r"^\w \d{7}\.\d+ \d{7}\.\d+ \d{7}\.\d+$", text, re.MULTILINE)
    s1, s2, rest = (
        write(f"{i}.txt", "\n".join(["name x y z", *rows[i : min(i + 7, 18)]])) for i in (0, 7, 14)
    )
    fit = tribrach("transform", "fit", s1, s2, "--method", "bursa-wolf", "--save", "t.json", "--json").json
    assert (fit["verdict"], fit["dof"], round(fit["sigma0_m"], 4)) == ("pass", 14, 0.0005)
    points = tribrach("transform", "apply", "t.json", rest, "--json").json["points"]
    assert list(points["A"].values()) == pytest.approx([4351694.750, 1056274.730, 4526994.586], abs=5e-4)
    assert list(points["D"].values()) == pytest.approx([4202414.159, 1221146.562, 4625014.499], abs=5e-4)


def test_fit_name_omit_save_and_apply(tribrach, write, tmp_path):
    lists = write("local.csv", LOCAL), write("grid.csv", GRID)
    failed = tribrach("transform", "fit", *lists, "--save", "t.json")
    assert failed.status == 1 and "with D by 0.300 m" in failed.out
    assert not (tmp_path / "t.json").exists()
    fit = tribrach("transform", "fit", *lists, "--omit", "D", "--save", "t.json", "--json")
    assert fit.json["parameters"] == pytest.approx(
        {"te_m": 5000, "tn_m": 9000, "rotation_gon": -100, "scale_ppm": 0}, abs=1e-6
    )
    assert tribrach("transform", "apply", "t.json", "local.csv", "out.csv").status == 0
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8").splitlines()))
    assert rows[-1][:5] == ["P", "4970.0000", "9020.0000", "2.5000", "TREE"]
    assert "exists" in tribrach("transform", "apply", "t.json", "local.csv", "out.csv").err
    back = tribrach("transform", "apply", "t.json", "out.csv", "--inverse", "--json").json["points"]
    assert back["B"] == {"e": pytest.approx(100), "n": pytest.approx(0, abs=1e-6), "h": None}


@pytest.mark.parametrize("method", ["bursa-wolf", "molodensky", "molodensky-abridged"])
def test_from_latitudes_to_a_grid_on_another_datum(tribrach, write, method):
    steps = "+proj=cart +ellps=WGS84 +step +proj=helmert +x=87 +y=98 +z=121 +step +inv +proj=cart +ellps=intl"
    peer = Transformer.from_pipeline(f"+proj=pipeline +step {steps} +step +proj=utm +zone=31 +ellps=intl")
    places = {
        "A": (41.2, 2.1, 30),
        "B": (41.5, 2.0, 400),
        "C": (41.6, 2.5, 90),
        "D": (41.3, 2.3, 5),
        "P": (41.4, 2.2, 70),
    }
    grid = {name: peer.transform(lon, lat, h) for name, (lat, lon, h) in places.items()}
    write(
        "gnss.csv",
        "name,lat_deg,lon_deg,h\n" + "\n".join(f"{k},{a},{b},{c}" for k, (a, b, c) in places.items()),
    )
    write(
        "ed50.csv",
        "name,e,n,h\n" + "\n".join(f"{k},{e:.4f},{n:.4f},{h:.4f}" for k, (e, n, h) in list(grid.items())[:4]),
    )
    systems = ("--from", "WGS84", "--to", "EPSG:23031", "--method", method)
    fit = tribrach("transform", "fit", "gnss.csv", "ed50.csv", *systems, "--save", "t.json", "--json").json
    assert fit["parameters"]["ty_m"] == pytest.approx(98, abs=0.4) and set(fit["residuals"]["A"]) == set(
        "enh"
    )
    carried = tribrach("transform", "apply", "t.json", "gnss.csv", "out.csv", "--json").json["points"]["P"]
    assert list(carried.values()) == pytest.approx(grid["P"], abs=0.003)
    tribrach("transform", "apply", "t.json", "out.csv", "back.csv", "--inverse")
    again = tribrach("transform", "apply", "t.json", "back.csv", "--json").json["points"]["P"]
    assert again == pytest.approx(carried, abs=3e-4)


SAVED = {"method": "helmert", "parameters": {"te_m": 0, "tn_m": 0, "rotation_gon": 0, "scale_ppm": 0}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not a saved transformation"),
        ("[" * 100_000, "not a saved transformation"),
        (json.dumps(SAVED | {"method": "affine"}), "affine"),
        (json.dumps(SAVED | {"parameters": {"te": 1}}), "te_m, tn_m"),
        (json.dumps(SAVED | {"method": "molodensky"}), "both ellipsoids"),
    ],
    ids=range(5),
)
def test_a_bad_saved_file(tribrach, write, text, cause):
    result = tribrach("transform", "apply", write("t.json", text), write("local.csv", LOCAL))
    assert result.status == 2 and "t.json" in result.err and cause in result.err


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--omit", "Z"], "Z, which is not a common point"),
        (["--sigma", "0"], "above zero"),
        (["--method", "bursa-wolf"], "columns x, y, z"),
        (["--from", "EPSG:32632"], "east and north alone"),
    ],
)
def test_bad_usage(tribrach, write, more, cause):
    result = tribrach("transform", "fit", write("local.csv", LOCAL), write("grid.csv", GRID), *more)
    assert result.status == 2 and cause in result.err


@pytest.mark.parametrize(
    ("row", "cause"),
    [("Total,17000000,4000000,18000000", "nowhere on the Earth"), ("A,1,2,3", "twice"), ("B,1,,3", "y: ")],
)
def test_a_bad_row_of_a_geocentric_list(tribrach, write, row, cause):
    name = write("xyz.csv", f'name,x,y,z\nA,"4,351,694.594",1056274.8,4526994.7\n{row}')
    result = tribrach("transform", "fit", name, name, "--method", "bursa-wolf")
    assert result.status == 2 and "line 3" in result.err and cause in result.err


def test_a_point_from_a_failed_check_stays_marked(tribrach, write, tmp_path):
    files = write("t.json", json.dumps(SAVED)), write("in.csv", "name,e,n,verdict\nA,1,2,pass\nB,3,4,fail\n")
    shown = tribrach("transform", "apply", *files)
    assert shown.status == 1 and shown.out.splitlines()[2].endswith("FAILED CHECK")
    tribrach("transform", "apply", *files, "out.csv")
    assert ["fail" in line for line in (tmp_path / "out.csv").read_text("utf-8").splitlines()] == [0, 0, 1]
