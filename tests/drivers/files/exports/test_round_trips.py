"""What is exported comes back the same; and the tables for CAD and for the lath."""

import csv
import math

import ezdxf
import pytest
from pytest import approx

from device.design.alignment import Centreline
from drivers.files.exporting import EXPORTS
from drivers.files.sources import load_source, read_points

WORK = """job crs=EPSG:32631 angles={} lengths={} refraction=0.2
point S e=500000m n=4982950.400m h=100m code=PEG
point B-1 e=500000m n=4983050.400m
point D e=500100m n=4982950.400m h=0 control=no
setup S hi=1.5m
shot B-1 hz=0
shot B-1 hz=200.001gon
shot 1 ht=1.5m hz=100gon v=99gon sd=60m code="KERB start" constant=-30mm
shot 1 hz=300.002gon v=301.001gon sd=60.002m constant=-30mm
shot 2 ht=2m hz=200gon v=100gon sd=10m across=0.3m code="KERB end"
shot 3 hz=300gon hd=10m
check B-1 hz=0.001gon
setup 1 hi=1.4m
shot S hz=10gon v=101gon sd=59.97m ht=1.4m
shot 4 hz=110gon v=90gon sd=25m
"""
CURVE = """point A e=0 n=10 h=1 code="KERB start"
point B e=10 n=0 h=2 code="KERB curve"
point C e=0 n=-10 h=3 code="KERB end"
"""


@pytest.fixture
def export(tribrach, tmp_path):
    def run(script, name, *options):
        (tmp_path / "job.crew").write_text(script, encoding="utf-8")
        run.result = tribrach("export", tmp_path / "job.crew", tmp_path / name, *options)
        return tmp_path / name

    return run


@pytest.mark.parametrize("suffix", EXPORTS)
@pytest.mark.parametrize("units", [("gon", "m"), ("dms", "usft")])
def test_every_export_comes_back_the_same(export, tmp_path, suffix, units):
    back = {point.name: point for point in read_points(export(WORK.format(*units), f"out{suffix}")).points}
    for point in read_points(tmp_path / "job.crew").points:
        same = back.pop(point.name)
        assert (same.e, same.n, same.h) == approx((point.e, point.n, point.h), abs=0.0006), point.name
        assert suffix == ".gkf" or same.code.replace("_", " ") == point.code
    assert not back


@pytest.mark.parametrize("suffix", [suffix for suffix, export in EXPORTS.items() if export.of_points])
def test_a_failed_point_comes_back_failed(export, suffix):
    path = export(WORK.format("gon", "m").replace("sd=59.97m", "sd=58m"), f"out{suffix}")
    found = read_points(path)
    assert "4" in found.failed
    assert "S" not in found.failed
    assert not any("FAILED" in point.code for point in found.points)


@pytest.mark.parametrize("suffix", [".rw5", ".dat"])
def test_what_was_assumed_does_not_come_back_as_control(export, tribrach, suffix):
    script = "setup A\nshot P hz=0 hd=5\nsetup B e=10 n=0 orientation=0\nshot A hz=300\nshot Q hz=0 hd=5\n"
    path = export("point A e=0 n=0\n" + script, f"out{suffix}")
    assert [name for name, point in load_source(path).book.points.items() if point.control] == ["A"]
    assert tribrach("check", path, "--json").json["verdict"] == "unchecked"


def test_the_lines_of_rw5_and_starnet(export):
    script = (
        "job angles=dms\npoint A e=1 n=2 h=3\nsetup A hi=1.5\nshot P hz=45.3015 v=272.1 sd=50 ht=2 code=K\n"
    )
    assert "BR,OPA,FPP,AR45.301500,ZE272.100000,SD50.00000,--K" in export(script, "out.rw5").read_text()
    lines = export(script, "out.dat").read_text().splitlines()
    assert "C A 2.00000 1.00000 3.00000 ! ! !" in lines
    lines = [line for line in lines if not line.startswith("#")]
    assert lines[-3:] == ["DB A", "DM P 45-30-15.00 50.00000 272-10-00.00 1.50000/2.00000 'K", "DE"]


def test_an_order_gives_exactly_its_columns(export):
    script = "job lengths=ft\npoint é e=1 n=2 h=3 code=K\npoint BM h=9\npoint B e=4 n=5\n"
    assert (
        export(script, "a.csv", "--order", "PNEZD").read_bytes()
        == "é,2.0000,1.0000,3.0000,K\r\nB,5.0000,4.0000,,\r\n".encode()
    )
    assert "left out: BM" in export.result.err
    assert export(script, "b.txt", "--order", "name,-,h", "--header").read_text("utf-8").split()[::2] == [
        "name,,h",
        "BM,,9.0000",
    ]
    for name, order, cause in (("c.dxf", "PNEZD", "write a .csv"), ("c.csv", "name,q", "in --order")):
        assert not export(script, name, "--order", order).exists()
        assert cause in export.result.err


def test_the_cut_sheet_has_the_latest_stake_of_each_design(export):
    script = (
        "job earth=flat\npoint S e=0 n=0 h=10\npoint B e=0 n=50\npoint D e=20 n=0 h=11.25\nsetup S hi=1.5\n"
    )
    script += "shot B hz=0\nstake D\nstaked D1 hz=100 v=100 sd=20.5 ht=1.5\nstaked D2 hz=100 v=100 sd=20.01\n"
    (row,) = csv.DictReader(export(script, "cuts.csv", "--cut-sheet").read_text().splitlines())
    assert [row[key] for key in ("stake", "design", "design_e", "staked_e", "de", "dh")] == [
        "D2",
        "D",
        "20.0000",
        "20.0100",
        "0.0100",
        "-1.2500",
    ]
    assert row["cut_fill"].startswith("F-1.25")
    assert not export("point A e=1 n=2\n", "none.csv", "--cut-sheet").exists()


def test_a_curve_is_an_arc_in_a_drawing_that_cad_finds_sound(export):
    drawing = ezdxf.readfile(export(CURVE, "out.dxf"))
    audit = drawing.audit()
    assert not (audit.errors or audit.fixes)
    arcs = list(drawing.modelspace().query("LWPOLYLINE")[0].virtual_entities())
    assert [(*arc.dxf.center.vec2, arc.dxf.radius) for arc in arcs] == [approx((0, 0, 10), abs=1e-6)] * 2
    assert [vertex.z for vertex in drawing.modelspace().query("POLYLINE[layer=='KERB_3D']")[0].points()] == [
        1,
        2,
        3,
    ]


def test_a_curve_is_an_arc_in_landxml(export):
    line = Centreline(load_source(export(CURVE, "out.xml")).book.alignments["KERB 1"])
    assert (line.end, *line.place(2.5 * math.pi)) == approx((10 * math.pi, 50**0.5, 50**0.5))


def test_levelling_goes_to_starnet_and_back(export):
    path = export("point BM h=10\nback BM r=1.5\nfore T r=0.5\nrise T U dh=-0.25 length=80\n", "out.dat")
    assert {point.name: point.h for point in read_points(path).points} == approx(
        {"BM": 10, "T": 11, "U": 10.75}
    )
