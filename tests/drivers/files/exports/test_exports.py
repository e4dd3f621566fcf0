"""Each export, read back by something other than the code that wrote it."""

import csv
import json
import math
import re
from xml.etree import ElementTree

import ezdxf
import pytest
from pytest import approx

from device.language.tokens import quote
from drivers.files.exporting import EXPORTS
from drivers.files.sources import load_source, read_points

# On UTM zone 31's central meridian, where 45° north lies at a northing of 4,982,950.400 m.
JOB = """job crs=EPSG:32631
point S e=500000 n=4982950.400 h=100 code=PEG
point B e=500000 n=4983050.400
setup S hi=1.5
shot B hz=0
shot 1 ht=1.5 hz=100 v=100 sd=10 code="KERB start"
shot 2 hz=200 v=100 sd=10 code=KERB
shot 3 hz=300 v=100 sd=10 code="KERB close"
"""
FAILING = JOB + "shot B hz=0 v=100 sd=101\nshot B hz=200 v=300 sd=101\n"
HOSTILE = [
    "<script>alert(1)</script>",
    "=1+1",
    'a"b,c',
    "two\nlines",
    "[bold]",
    "\x1b[2J",
    "%%d^J\\U+0041",
    "-é",
]
LANDXML = "{http://www.landxml.org/schema/LandXML-1.2}"


@pytest.fixture
def export(tribrach, tmp_path):
    def run(suffix, script=JOB, *options):
        (tmp_path / "job.crew").write_text(script, encoding="utf-8")
        path = tmp_path / f"out{suffix}"
        run.result = tribrach("export", tmp_path / "job.crew", path, *options)
        return path

    return run


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def hostile():
    lines = (
        f"point {quote(text)} e={500000 + i} n=5000000 code={quote(text)}" for i, text in enumerate(HOSTILE)
    )
    return "job crs=EPSG:32631\n" + "\n".join(lines)


def test_csv(export):
    rows = {row["name"]: row for row in table(export(".csv"))}
    assert (float(rows["1"]["e"]), float(rows["1"]["h"])) == approx((500009.996, 100), abs=0.001)
    assert (rows["B"]["h"], rows["B"]["control"], rows["1"]["verdict"]) == ("", "yes", "unchecked")


def test_csv_in_feet_reads_back_in_any_job(export):
    path = export(".csv", "job lengths=usft\npoint A e=3937 n=0\n")
    assert (table(path)[0]["e"], read_points(path).points[0].e) == ("3937.0000", approx(1200))


def test_geojson(export):
    features = json.loads(export(".geojson").read_bytes())["features"]
    station = next(feature for feature in features if feature["properties"].get("name") == "S")
    assert station["geometry"]["coordinates"] == approx([3, 45], abs=1e-8)
    ring = features[-1]["geometry"]["coordinates"]
    assert (len(ring), ring[0]) == (4, ring[-1])


def test_geojson_needs_a_crs_and_minds_its_unit(export):
    origin = "point A e=300000 n=0\n"  # New York Long Island, a grid in feet, at 40°10′ N 74° W.
    assert not export(".geojson", origin).exists()
    assert "no CRS" in export.result.err
    features = json.loads(export(".geojson", origin, "--crs", "EPSG:2263").read_bytes())["features"]
    assert features[0]["geometry"]["coordinates"] == approx([-74, 40 + 1 / 6], abs=3e-5)


def test_dxf(export):
    drawing = ezdxf.readfile(export(".dxf"))
    space = drawing.modelspace()
    assert not drawing.audit().has_errors
    assert sorted(point.dxf.layer for point in space.query("POINT")) == ["KERB"] * 3 + ["PEG", "POINTS"]
    assert tuple(space.query("POINT[layer=='PEG']")[0].dxf.location) == approx((500000, 4982950.4, 100))
    assert {text.dxf.text for text in space.query("TEXT")} == {"S", "B", "1", "2", "3", "100.000"}
    (line,) = space.query("POLYLINE")
    assert (line.dxf.layer, line.is_closed, len(line), drawing.units) == ("KERB", True, 3, 6)


@pytest.mark.parametrize("name", ["Mühle", "Győr"])
def test_dxf_keeps_accents(export, name):
    (label,) = ezdxf.readfile(export(".dxf", f"point {name} e=1 n=2\n")).modelspace().query("TEXT")
    assert label.dxf.text == name


def test_landxml(export):
    root = ElementTree.parse(export(".xml")).getroot()
    points = {point.get("name"): point.text for point in root.iter(f"{LANDXML}CgPoint")}
    assert (points["S"], points["B"]) == ("4982950.4000 500000.0000 100.0000", "4983050.4000 500000.0000")
    assert len(list(root.iter(f"{LANDXML}Line"))) == 3
    assert root.find(f"{LANDXML}CoordinateSystem").get("epsgCode") == "32631"


def test_gsi_and_sdr_columns(export):
    script = "job lengths=ft\npoint P1 e=1000 n=-2000 h=10 code=PEG\n"
    assert export(".gsi", script).read_bytes() == (
        b"*110001+00000000000000P1 81..10+0000000000304800 82..10-0000000000609600 "
        b"83..10+0000000000003048 71....+0000000000000PEG \r\n"
    )
    header, _, point = export(".sdr", script).read_text(encoding="ascii").splitlines()
    assert (header[:9], header[40:]) == ("00NMSDR33", "213111")
    assert point == "08KI              P1-609.6000       304.8000        3.0480          PEG             "


def test_names_that_an_instrument_cannot_hold_stay_apart(export):
    names = ["12", "0012", "A very long name one", "A very long name two"]
    path = export(".gsi", "".join(f"point {quote(name)} e={i} n=0\n" for i, name in enumerate(names)))
    assert [point.name for point in read_points(path).points][:2] == ["12", "12_2"]
    assert len(read_points(path).points) == 4
    assert "cannot hold the name 0012; it is written as 12_2" in export.result.err


def test_a_script_rebuilds_the_job(export, tmp_path):
    rebuilt = load_source(export(".crew", JOB + "edit 2 ht=1.7\ndrop 3\n")).book
    assert [(shot.ht, shot.dropped) for shot in rebuilt.shots[1:3]] == [(1.7, False), (1.5, True)]
    assert rebuilt.points == load_source(tmp_path / "job.crew").book.points


@pytest.mark.parametrize("suffix", [".crew", ".gkf"])
def test_observations_adjust_to_the_same_points(tribrach, shared, tmp_path, suffix):
    source, out = shared / "data" / "worked" / "traverse.crew", tmp_path / f"out{suffix}"
    tribrach("export", source, out)
    before, after = (tribrach("adjust", path, "--json").json["points"] for path in (source, out))
    for name in ("2", "3"):
        assert math.dist(*([points[name][axis] for axis in "enh"] for points in (before, after))) < 0.0002


@pytest.mark.parametrize("book", ["gts7_dms.gt7", "gts6_dms.210", "gsi16_network.gsi", "rw5_bench_ft.rw5"])
def test_a_real_books_network_gives_its_points(tribrach, shared, tmp_path, book):
    """A backsight 27 m out in height, setups of hundreds of details, long rounds, and plumb sights."""
    source, out = shared / "data" / "fieldbooks" / book, tmp_path / "out.gkf"
    tribrach("export", source, out)
    before, after = (tribrach("show", path, "--json").json["points"] for path in (source, out))
    for name, point in before.items():
        assert [after[name][axis] for axis in "enh"] == approx([point[axis] for axis in "enh"], abs=2e-4)


def test_a_network_that_will_not_converge_is_said_to_be_so(tribrach, shared, tmp_path):
    result = tribrach("export", shared / "cases" / "files" / "sdr_dummy_stations.sdr", tmp_path / "out.gkf")
    assert "will not converge" in result.err


@pytest.mark.parametrize("suffix", EXPORTS)
def test_failed_points_are_marked_or_named(export, suffix):
    text = export(suffix, FAILING).read_text(encoding="utf-8")
    assert export.result.status == 1
    assert re.search("come from a failed check.*: .*1, 2, 3", export.result.err)
    assert not EXPORTS[suffix].of_points or len(re.findall("fail", text, re.IGNORECASE)) >= 3
    assert "fail" not in export(suffix, JOB, "--force").read_text(encoding="utf-8").lower()


@pytest.mark.parametrize("suffix", EXPORTS)
def test_hostile_text_does_nothing(export, suffix):
    path = export(suffix, hostile() + '\nsetup "[bold]"\nshot "=1+1" hz=0 hd=3\nshot "two\\nlines" hz=0\n')
    data = path.read_bytes()
    assert b"\x1b" not in data
    assert "\x1b" not in export.result.err + export.result.out
    if suffix in (".xml", ".gkf", ".geojson"):
        assert b"<script" not in data
    if suffix in (".csv", ".crew"):
        assert [(p.name, p.code) for p in read_points(path).points] == [(text, text) for text in HOSTILE]
    elif suffix in (".gsi", ".sdr"):
        assert (
            len(read_points(path).points) == len(data.splitlines()) - 2 * (suffix == ".sdr") == len(HOSTILE)
        )
    elif suffix in (".rw5", ".dat"):
        assert len(read_points(path).points) == len(HOSTILE)
    elif suffix == ".dxf":
        labels = [text.dxf.text for text in ezdxf.readfile(path).modelspace().query("TEXT")]
        assert (len(labels), labels[6]) == (len(HOSTILE), "%%%%%%d^ J\\U+005CU+0041")
    elif suffix == ".geojson":
        assert [feature["properties"]["name"] for feature in json.loads(data)["features"]] == HOSTILE
    else:
        assert HOSTILE[1] in [
            value for node in ElementTree.fromstring(data).iter() for value in node.attrib.values()
        ]
    if suffix == ".csv":
        assert not any(row[key].startswith(tuple("=+-@")) for row in table(path) for key in ("name", "code"))


def test_a_failed_point_stays_marked_when_its_list_is_converted(export, tribrach, tmp_path):
    listed = export(".csv", FAILING)
    assert {"1", "2", "3"} <= set(read_points(listed).failed)
    tribrach("export", listed, tmp_path / "again.gsi")
    assert (tmp_path / "again.gsi").read_bytes().count(b"FAILED") >= 3


def test_a_failed_point_stays_marked_when_its_list_is_shown(export, tribrach):
    listed = export(".csv", FAILING)
    points = tribrach("show", listed, "--json").json["points"]
    assert [points[name]["verdict"] for name in "123"] == ["fail"] * 3
    rows = [line.split() for line in tribrach("show", listed).out.splitlines()]
    assert {row[0] for row in rows if row[-1:] == ["FAIL"]} >= {"1", "2", "3"}


def test_nothing_is_replaced_unasked_and_never_the_source(export, tribrach, tmp_path):
    path = export(".csv")
    before = path.read_bytes()
    assert (export(".csv", "point A e=1 n=2\n").read_bytes(), export.result.status) == (before, 2)
    assert export(".csv", "point A e=1 n=2\n", "--force").read_bytes() != before
    assert "source itself" in tribrach("export", path, path, "--force").err


def test_what_cannot_be_written_is_said(export):
    assert not export(".docx").exists()
    assert "the extension picks the format" in export.result.err
    export(".dxf", "point A e=1 n=2\npoint BM h=5\n")
    assert "no plan position, and are left out: BM" in export.result.err
