"""A name that a controller shoots and stores again goes to its last place."""

import math
import re

import pytest
from pytest import approx

from device.model.verdict import Verdict
from drivers.files.results import assess_source
from drivers.files.sources import read_points
from tests.drivers.files.fieldbooks.samples import loaded, told

A, B = (1000, 2000), (1100, 2000)


def shot(name, station, e, n):
    east, north = e - station[0], n - station[1]
    hz = math.atan2(east, north) % math.tau * 200 / math.pi
    return f"5={name} 7={hz:.5f} 8=100 9={math.hypot(east, north):.4f} 37={n} 38={e} 39=50"


def book(from_a, from_b):
    """Two setups, each of which shoots the points 1, 2, ... at the places given."""
    words = ["23=2111", "2=A 37=2000 38=1000 39=50", shot("B", A, *B)]
    words += [shot(number, A, *place) for number, place in enumerate(from_a, 1)]
    words += ["2=B 37=2000 38=1100 39=50", shot("A", B, *A)]
    words += [shot(number, B, *place) for number, place in enumerate(from_b, 1)]
    return "\n".join(" ".join(words).split()) + "\n"


FIRST = [(1010, 2020), (1030, 2025), (1020, 2060)]
SECOND = [(1070, 1950), (1075, 1955), (1130, 1940)]


def test_points_that_are_numbered_afresh_take_their_last_places(tmp_path, tribrach):
    source, assessment = assess_source(loaded(tmp_path, book(FIRST, SECOND)))
    for number, place in enumerate(SECOND, 1):
        point = assessment.points[str(number)]
        assert (point.e, point.n) == approx(place, abs=1e-3)
    earlier = [point for name, point in assessment.points.items() if "@" in name]
    assert [(round(point.e, 2), round(point.n, 2)) for point in earlier] == FIRST
    assert "1 is shot and stored again" in told(source)
    assert "differ" not in told(source)
    shown = tribrach("show", tmp_path / "book", "--json").json["shots"]
    assert [shot["target"] for shot in shown] == ["B", "1", "2", "3", "A", "1", "2", "3"]


@pytest.mark.parametrize(
    ("first", "second"),
    [(FIRST[:2], SECOND[:2]), (FIRST, [(e + 3, n + 4) for e, n in FIRST])],
    ids=["two names", "one shift"],
)
def test_names_that_may_show_a_wrong_setup_still_fail(tmp_path, first, second):
    assert assess_source(loaded(tmp_path, book(first, second)))[1].verdict is Verdict.FAIL


def test_one_setup_gives_the_name_to_its_last_shot_however_far_away(tmp_path):
    again = "\n".join(
        shot("A", B, *A).split() + shot(1, B, 1150, 2050).split() + shot(1, B, *SECOND[0]).split()
    )
    point = assess_source(loaded(tmp_path, f"{book([], [])}{again}\n"))[1].points["1"]
    assert (point.e, point.n) == approx(SECOND[0], abs=1e-3)


@pytest.mark.parametrize("suffix", ["dat", "rw5", "gkf", "crew"])
def test_both_points_of_a_reused_name_come_back_from_an_export(tmp_path, tribrach, suffix):
    # With no coordinates stored, each name keeps its first place, and the later shot gets its own.
    loaded(tmp_path, re.sub(r"(?m)(^9=.*\n)37=.*\n38=.*\n39=.*\n", r"\1", book(FIRST, SECOND)))
    tribrach("export", tmp_path / "book", tmp_path / f"out.{suffix}")
    ours, back = (
        {point.name: (point.e, point.n, point.h) for point in read_points(tmp_path / name).points}
        for name in ("book", f"out.{suffix}")
    )
    assert ours.keys() == back.keys() == {"A", "B", "1", "2", "3", "1@6", "2@7", "3@8"}
    for name, point in ours.items():
        assert back[name] == approx(point, abs=3e-4)


@pytest.mark.parametrize(
    ("again", "is_another"),
    [
        ("AR90.0000,SD30", True),
        ("AR3.0000,SD20.11", True),
        ("AR3.0000,SD20.09", False),
        ("AR2.4500,SD20.11", False),
        ("AR0.0000,SD30", False),
    ],
)
def test_a_book_with_no_coordinates_gives_the_name_to_its_last_shot_too(tmp_path, again, is_another):
    text = "OC,OPA,N 0,E 0,EL0\nBK,OPA,BP,BS0,BC0\nSS,OPA,FP1,AR0.0000,SD20,ZE90\n"
    found = assess_source(loaded(tmp_path, f"{text}SS,OPA,FP1,{again},ZE90\n"))[1]
    assert found.verdict is (Verdict.WARN if is_another else Verdict.FAIL)
    assert ("1@3" in found.points) == is_another
    if is_another:
        earlier, last = found.points["1@3"], found.points["1"]
        assert (earlier.e, earlier.n) == approx((0, 20), abs=1e-3)
        assert math.hypot(last.e, last.n) == approx(float(again.partition("SD")[2]), abs=1e-3)
