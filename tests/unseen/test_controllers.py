"""Habits of real crews and controllers."""

import pytest
from pytest import approx

from device.model.verdict import Verdict
from drivers.files.results import assess_source
from drivers.files.sources import load_source, read_points
from tests.drivers.files.fieldbooks.samples import loaded, told

SCALED = {
    "rw5": """MO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0
SP,PNA,N 2000,E 1000,EL50,--
SP,PNB,N 2499.8,E 1000,EL50,--
--TS Scale: 0.99960000
OC,OPA,N 2000,E 1000,EL50,--
BK,OPA,BPB,BS0.0000,BC0.0000
BD,OPA,FPB,AR0.0000,HD500.000,--
SS,OPA,FPP,AR90.0000,HD100.000,--
""",
    "fbk": """UNITS METER DMS
NEZ A 2000.0 1000.0 50.0
NEZ B 2499.8 1000.0 50.0
! TS Scale: 0.99960000
STN A 1.5
BS B 0.0000
AD B 0.0000 500.000
AD P 90.0000 100.000
""",
}
STATION = "23=2111 2=A 37=2000 38=1000 39=50 3=1.5 6=1.5 "


@pytest.mark.parametrize("format", SCALED)
def test_the_grid_scale_in_survces_notes_is_applied(tmp_path, format):
    assessment = assess_source(loaded(tmp_path, SCALED[format]))[1]
    assert assessment.verdict is not Verdict.FAIL
    assert assessment.points["P"].e == approx(1099.96, abs=5e-4)


def shot_twice(folder, second):
    text = f"{STATION}5=P 7=100 8=100 9=20 37=2000 38=1020 39=50 5=P {second}"
    source = loaded(folder, text.replace(" ", "\n"))
    return source, assess_source(source)[1]


@pytest.mark.parametrize("beyond", [0.11, 0.99])
def test_a_detail_that_is_stored_again_takes_its_last_value(tmp_path, beyond):
    source, assessment = shot_twice(tmp_path, f"7=100 8=100 9={20 + beyond} 37=2000 38={1020 + beyond} 39=50")
    assert assessment.verdict is Verdict.UNCHECKED
    assert assessment.points["P"].e == approx(1020 + beyond, abs=1e-3)
    assert assessment.points["P@8"].e == approx(1020, abs=1e-3)
    assert "P is shot and stored again" in told(source)


@pytest.mark.parametrize(
    "second",
    [
        "7=100 8=100 9=20.09 37=2000 38=1020.09 39=50",
        "7=101 8=100 9=20 37=1999.686 38=1019.998 39=50",
    ],
    ids=["near", "turned"],
)
def test_other_repeats_are_left_to_the_checks(tmp_path, second):
    source, assessment = shot_twice(tmp_path, second)
    assert [shot.target for shot in source.book.shots] == ["P", "P"]
    assert assessment.verdict in (Verdict.WARN, Verdict.FAIL)


def test_one_number_typed_twice_is_a_dummy_station(tribrach, tmp_path):
    (tmp_path / "day.rw5").write_text(
        "MO,AD0,UN1\n--GS,PNG,N 7366000.354,E 2532000.254,EL42.3,--\nSP,PN1,N 123,E 123,EL123,--\n"
        "OC,OP1,N 123,E 123,EL123,--\nBK,OP1,BPG,BS18.5823,BC0\nBD,OP1,FPG,AR0,ZE90,SD11.1,--\n"
    )
    assert "1 has dummy coordinates" in tribrach("check", tmp_path / "day.rw5").out


@pytest.mark.parametrize(
    "script",
    [
        "point A e=0 n=0\npoint P e=5 n=6 control=no\nsetup A\nshot B hz=0 hd=5\nsetup X\nshot P hz=0\n",
        "setup A e=0 n=0 h=1 orientation=0\nshot P hz=0 v=100 sd=5\n"
        "setup A e=0.03 n=0 h=1.04 orientation=0\nshot Q hz=100 v=100 sd=5\n",
        "point K e=0 n=9 control=no\nsetup A e=0 n=0 orientation=0\ncheck K hz=0 hd=9\n",
    ],
    ids=["stored and not placed", "booked twice", "checks alone"],
)
def test_rw5_comes_back_the_same(tribrach, tmp_path, script):
    job, out = tmp_path / "job.crew", tmp_path / "out.rw5"
    job.write_text(script)
    tribrach("export", job, out)
    back = {point.name: (point.e, point.n, point.h) for point in read_points(out).points}
    assert back == {p.name: approx((p.e, p.n, p.h), abs=1e-4) for p in read_points(job).points}
    assert len(load_source(out).book.shots) == len(load_source(job).book.shots)
