"""Zeiss's other tags, a shot named as its station, fixes that disagree, and drawings from survey programs."""

from itertools import pairwise

import pytest
from pytest import approx

from device.design.alignment import Centreline
from device.design.outlines import pick
from device.design.staking import on_design
from device.geodesy.cogo import Plan
from device.model.commands import Stake
from device.model.errors import InputError
from device.model.verdict import Verdict
from drivers.files.results import assess_source
from tests.drivers.files.designs.drawings import dxf, landxml
from tests.drivers.files.fieldbooks.samples import POINT_3, gsi, loaded, m3, m5, told

STATION = (
    ("PI1", m3("S", "1"), "Y 1000 m", "X 2000 m", "Z 100 m"),
    ("TI", "INPUT", "th 1.8 m", "ih 1.5 m"),
)
DIRECTION = "Hz 45.3000 DMS"


def place(source, name):
    point = assess_source(source)[1].points[name]
    return point.e, point.n, point.h


@pytest.mark.parametrize("values", [("D 50 m", "V1 87.4500 DMS"), ("E 49.9615 m", "h 1.963 m")])
def test_m5_distances_under_their_german_tags(tmp_path, values):
    text = "! a remark\n" + m5(*STATION, ("TG", "Aufnahme"), ("PI2", m3("", "3"), DIRECTION, *values))
    source = loaded(tmp_path, text)
    assert place(source, "3") == approx(POINT_3, abs=1e-3)
    assert not source.notes


@pytest.mark.parametrize("tags", [("E", "N"), ("E_", "N_")])
def test_m5_e_beside_n_is_an_easting(tmp_path, tags):
    text = m5(("PI1", m3("", "7"), f"{tags[0]} 10 m", f"{tags[1]} 20 m", "Z 30 m"))
    assert place(loaded(tmp_path, text), "7") == (10, 20, 30)


def test_an_m5_offset_that_is_not_applied_is_reported(tmp_path):
    shot = ("PI1", m3("", "3"), "SD 50 m", DIRECTION, "V1 87.4500 DMS")
    assert "offset Ts is not applied" in told(loaded(tmp_path, m5(*STATION, ("TI", "", "Ts 0.5 m"), shot)))


def test_a_point_stored_under_its_stations_name_is_kept(tmp_path):
    shot = ("PI1", m3("", "1"), "SD 50 m", DIRECTION, "V1 87.4500 DMS")
    stored = ("PI1", m3("", "1"), "Y 1035.635 m", "X 2035.018 m", "Z 101.663 m")
    source = loaded(tmp_path, m5(*STATION, shot, stored))
    assert place(source, "1") == (1000, 2000, 100)
    assert place(source, "1@3") == approx(POINT_3, abs=1e-3)
    assert "its point is kept as 1@3" in told(source)


def test_stations_on_the_same_round_figures_are_named(tmp_path):
    setup = "110001+{} 84..10+1000000 85..10+5000000 86..10+200000 88..10+0"
    shot = "110002+{} 21.322+0 22.322+10000000 31..00+8000 81..00+1000000 82..00+5008000 83..00+200000"
    text = gsi(setup.format("S1"), shot.format("P"), setup.format("S2"), shot.format("Q"))
    assert "S2 stands on the same round coordinates as S1" in told(loaded(tmp_path, text))


def test_a_dtm_300_file_is_refused_by_its_name(tmp_path):
    with pytest.raises(InputError, match="Nikon DTM-300"):
        loaded(
            tmp_path,
            "1 , 2 , MD , 7-1.5, 0.000, 0.000\n1 , 0 , MD , 8 , 20.000 , 10.3000 , 91.0000 , 1.300\n",
        )


def fixed(north=2000.0, h=50.0, code="NAIL", pole=2.0, status="FIXED"):
    quality = f"--HSDV:0.01414, VSDV:0.020, STATUS:{status}, SATS:14, PDOP:1.5"
    return f"LS,HR{pole}\n--GS,PN10,N {north:.4f},E 1000.0000,EL{h:.4f},--{code}\n{quality}\n"


# Two fixes of 10 mm in plan and 20 mm in height may differ by 52.6 mm and 93.1 mm, once in 1000 times.
@pytest.mark.parametrize(
    ("records", "warns"),
    [
        ([fixed(), fixed(north=2000.052)], False),
        ([fixed(), fixed(north=2000.053)], True),
        ([fixed(), fixed(h=50.092)], False),
        ([fixed(), fixed(h=50.094)], True),
        ([fixed(), fixed(north=2000.99)], True),
        ([fixed(), fixed(north=2001.01)], False),
        ([fixed(), fixed(h=50.2, code="KERB")], False),
        ([fixed(), fixed(h=50.2, pole=1.8)], False),
        ([fixed(status="FLOAT"), fixed(h=52)], False),
        ([fixed(), fixed(h=50.2), fixed(h=50.2)], False),
    ],
)
def test_two_fixes_of_one_mark_that_disagree_warn(tmp_path, records, warns):
    found = assess_source(loaded(tmp_path, "MO,AD0,UN1\n" + "".join(records)))[1]
    expected = Verdict.WARN if warns else Verdict.UNCHECKED
    assert (found.verdict, found.points["10"].verdict) == (expected, expected)
    assert ("fixed twice" in found.headline.reason) == warns


def test_every_section_of_entities_is_read(tmp_path):
    source = loaded(tmp_path, dxf("0 POINT 10 1 20 2 0 ENDSEC 0 SECTION 2 ENTITIES 0 POINT 10 3 20 4"))
    assert [point.e for point in source.book.points.values()] == [1, 3]


@pytest.mark.parametrize("tags", [("PT#", "DESC2"), ("PNTNO", "PNTDESC")])
def test_a_node_its_symbol_and_its_attributes_are_one_point(tmp_path, tags):
    node, symbol = "0 POINT 8 MARK 10 10 20 20 30 51.5", "0 INSERT 8 MARK 2 SPT10 10 10 20 20"
    block = f"0 INSERT 8 NO 66 1 10 10 20 20 0 ATTRIB 2 {tags[0]} 1 104 0 ATTRIB 2 {tags[1]} 1 IP 0 SEQEND"
    below = "0 POINT 8 INVERT 10 10 20 20 30 49"
    points = loaded(tmp_path, dxf(node, symbol, block)).book.points.values()
    assert [(p.name, p.e, p.n, p.h, p.code) for p in points] == [("104", 10, 20, 51.5, "IP")]
    points = loaded(tmp_path, dxf(node, block, below)).book.points.values()
    assert [point.h for point in points] == [51.5, 49]


@pytest.mark.parametrize(("jog", "offset_east"), [(0.0019, 5), (0.0021, 0)])
def test_an_offset_at_a_sliver_is_square_to_the_road(tmp_path, jog, offset_east):
    corners = ["0 0", f"0 {jog}", f"100 {jog}", f"100 {2 * jog}"]
    lines = "".join(f"<Line><Start>{a}</Start><End>{b}</End></Line>" for a, b in pairwise(corners))
    source = loaded(tmp_path, landxml(f'<Alignment name="R"><CoordGeom>{lines}</CoordGeom></Alignment>'))
    road = Centreline(source.book.alignments["R"])
    assert [road.place(end, 5).e for end in (0, road.end)] == approx([offset_east] * 2, abs=0.005)


CORNER = dxf("0 LWPOLYLINE 8 WALL 10 0 20 0 10 0 20 10.0004 10 10.0002 20 10.0004")


@pytest.mark.parametrize(("chainage", "expected"), [(10.0, (0, 8)), (9.999, (2, 10))])
def test_a_corners_rounded_chainage_is_still_the_corner(tmp_path, chainage, expected):
    wall = Centreline(loaded(tmp_path, CORNER).book.alignments["WALL-1"])
    assert wall.place(chainage, 2) == approx(expected, abs=0.0015)


@pytest.mark.parametrize(("east", "beyond"), [(10.0011, 0), (10.0013, 0.0011)])
def test_an_end_that_is_rounded_up_is_not_past_the_end(tmp_path, east, beyond):
    goal = on_design(Stake(alignment="WALL-1"), loaded(tmp_path, CORNER).book).goal(Plan(east, 10))
    assert goal.beyond == approx(beyond, abs=1e-6)


@pytest.mark.parametrize(
    ("touch", "chainage"), [((0, 3.2), 0), ((0, 3.5), None), ((-2.5, 4), 0), ((-2, 4), None)]
)
def test_a_short_line_is_picked_by_its_middle(tmp_path, touch, chainage):
    assert pick(loaded(tmp_path, CORNER).book, *touch, reach=12) == Stake(
        alignment="WALL-1", chainage=chainage
    )


@pytest.mark.parametrize(
    "points",
    [
        "5=1 4=X 6=1.5 {0} 5=2 4=Y 6=2.5 {0}",
        "4=X 6=1.5 5=1 {0} 4=Y 6=2.5 5=2 {0}",
        "5=1 {0} 4=X 6=1.5 5=2 {0} 4=Y 6=2.5",
        "4=MARK 6=9 5=1 {0} 4=X 6=1.5 5=2 {0} 4=Y 6=2.5",
        "5=1 4=X 6=1.5 {0} 6=2.5 5=2 4=Y {0}",
    ],
    ids=["between", "before", "after", "after, and at the station", "changed between points"],
)
def test_geodimeter_labels_in_the_crews_own_order(tmp_path, points):
    words = "23=2111 2=A 37=0 38=0 39=50 3=1.5 " + points.format("7=10 8=100 9=20")
    shots = loaded(tmp_path, words.replace(" ", "\n")).book.shots
    assert [(shot.target, shot.code, shot.ht) for shot in shots] == [("1", "X", 1.5), ("2", "Y", 2.5)]
