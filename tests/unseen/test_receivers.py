"""GNSS points as TDS, FieldGenius, SurPad and SurvCE record them in RW5."""

import math

import pytest
from pytest import approx

from device.model.verdict import Verdict
from drivers.files.results import assess_source
from drivers.files.sources import load_source
from tests.drivers.files.fieldbooks.samples import loaded, told

MODE = "MO,AD0,UN1,SF1.0,EC0,EO0.0,AU0\n"
STORED = "GPS,PN1,LA45.0,LN7.0,EL99.0,--\n--GS,PN1,N 2000,E 1000,EL50,--\n"
SETUP = "OC,OPA,N 2000,E 1000,EL50\nBK,OPA,BPB,BS0,BC0\nBD,OPA,FPB,AR0.0000,HD{}\nSS,OPA,FPP,AR90.0000,HD30\n"


def tds(name, north, method=4):
    return (
        f"AH,DC2,MA1.8,ME0,RA1.825\nEP,TM10:39:24,LA45.0,LN7.0,HT99.0,RH0.5,RV0.9,GM{method},CL1\n"
        f"HCDP,DOP 1\nHCRV,EPCH2\nBL,DC2,PN{name},DX1,DY2,DZ3,--NAIL, north,GM{method},CL1,HP0.012,VP0.020\n"
        f"GS,PN{name},N {north},E 1000,EL50,--NAIL\n"
    )


def verdict(source):
    return assess_source(source)[1].verdict


@pytest.mark.parametrize(
    ("method", "fix", "word"),
    [(4, "fixed", Verdict.UNCHECKED), (3, "float", Verdict.WARN), (2, "single", Verdict.FAIL)],
)
def test_the_method_of_a_tds_point_is_its_fix(tmp_path, method, fix, word):
    source = loaded(tmp_path, MODE + tds("A", 2000, method))
    assert (source.book.points["A"].fix, verdict(source), told(source)) == (fix, word, "")


@pytest.mark.parametrize(
    ("method", "distance", "fails"), [(4, 80.012, False), (4, 80.1, True), (3, 80, True)]
)
def test_tds_points_check_a_backsight_within_their_sigmas(tmp_path, method, distance, fails):
    source = loaded(tmp_path, MODE + tds("A", 2000) + tds("B", 2080, method) + SETUP.format(distance))
    assert source.book.points["A"].sigma == approx(0.012 / math.sqrt(2))
    assert (verdict(source) is Verdict.FAIL) is fails


@pytest.mark.parametrize("suffix", ["rw5", "dat"])
def test_a_float_point_does_not_pass_by_being_exported(tmp_path, tribrach, suffix):
    source = loaded(tmp_path, MODE + tds("A", 2000) + tds("B", 2080, 3) + SETUP.format(80))
    tribrach("export", tmp_path / "book", tmp_path / f"out.{suffix}")
    back = load_source(tmp_path / f"out.{suffix}")
    assert back.book.points["B"].sigma == approx(source.book.points["B"].sigma)
    assert (back.book.points["B"].fix, verdict(back)) == ("float", Verdict.FAIL)


@pytest.mark.parametrize(("valid", "fix"), [(8, "fixed"), (9, "float")])
def test_readings_that_were_thrown_out_do_not_make_a_mean_float(tmp_path, valid, fix):
    notes = f"--Valid Readings: {valid} of 10\n--Fixed Readings: 8 of 10\n"
    assert loaded(tmp_path, MODE + STORED + notes).book.points["1"].fix == fix


def test_the_figures_of_a_mean_go_before_those_of_its_last_reading(tmp_path):
    notes = "--HSDV Avg: 0.0200 SD: 0.001\n--PDOP Avg: 2.7\n--HSDV:0.090, STATUS:FIXED, PDOP:6.2\n"
    point = loaded(tmp_path, MODE + STORED + notes).book.points["1"]
    assert (point.sigma, point.pdop) == approx((0.02 / math.sqrt(2), 2.7))


@pytest.mark.parametrize(
    ("plan", "fix"), [(0.049, "fixed"), (0.051, "float"), (0.49, "float"), (0.51, "single")]
)
def test_a_point_with_no_status_is_judged_by_its_sigma(tmp_path, plan, fix):
    source = loaded(tmp_path, f"{MODE}{STORED}--Valid Readings: XY: 10 Z: 10\n--HRMS Avg: {plan} SD: 0.001\n")
    assert source.book.points["1"].fix == fix
    assert "1 has no fix status" in told(source)
    assert "Nothing has been measured" not in assess_source(source)[1].headline.reason


def test_a_point_with_no_quality_at_all_is_not_held_as_exact(tmp_path):
    stored = "GS,PNA,N 2000,E 1000,EL50,--\nGS,PNB,N 2080,E 1000,EL50,--\n"
    point = loaded(tmp_path, MODE + stored + SETUP.format(80)).book.points["B"]
    assert (point.control, point.sigma, point.sigma_h) == (True, 0.01, 0.02)


def test_a_point_that_is_measured_again_is_compared_and_takes_the_last_value(tmp_path):
    source = loaded(tmp_path, MODE + tds("A", 2000, 3) + tds("A", 2000.25))
    assert (source.book.points["A"].n, source.book.points["A"].fix) == (2000.25, "fixed")
    assert "A is given again, 0.250 m away" in told(source)
