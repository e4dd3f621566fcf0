"""What an occupation gives: stations, bench marks, hidden points, and cuts and fills."""

import pytest
from pytest import approx

from device.survey.assessor import assess
from tests.crew import book_from
from tests.device.survey.georeference.rtk_jobs import (
    FROM_P,
    HEIGHT,
    MOVED,
    job,
    occupy,
    place,
    true,
    twice,
    verdicts,
)


@pytest.mark.parametrize(
    ("check", "verdict"),
    [((), "unchecked"), ((occupy("A"),), "pass"), ((occupy("A", MOVED), occupy("B", MOVED)), "fail")],
)
def test_a_setup_on_gnss_points_is_no_better_than_their_base(check, verdict):
    found = job(*check, *map(occupy, "PQR"), *FROM_P)
    assert found.setups[0].verdict == "pass"
    assert found.points["P"].plan_verdict == verdict
    assert (found.points["7"].verdict == "fail") == (verdict == "fail")


def test_a_benchmark_checks_the_height_and_takes_its_place_from_gnss():
    found = job("point P h=150", occupy("P", (0, 0, 0.01)), *twice("Q"))
    assert place(found, "P") == approx(true("P"), abs=0.0005) and found.points["P"].control
    assert verdicts(found, "Q") == ("unchecked", "pass")


@pytest.mark.parametrize(
    ("keys", "offset"),
    [("bearing=100 distance=3 up=0.5", (3, 0, 0.5)), ("line=A along=2 across=1", (2, -1, 0))],
)
def test_a_hidden_point(keys, offset):
    found = job(occupy("A"), occupy("TREE", more=keys, on="B"))
    assert place(found, "TREE") == approx(
        [value + way for value, way in zip(true("B"), offset, strict=True)], abs=0.001
    )
    assert found.points["TREE"].sigma_n > (0.05 if "bearing" in keys else 0.014)


def test_an_antenna_model_adds_its_offset_until_it_is_taken_off():
    found = job("pole model=reach-rs2", occupy("P", (0, 0, 0.134)), "pole model=none", occupy("Q"))
    assert (found.points["P"].h, found.points["Q"].h) == approx((HEIGHT, HEIGHT))


@pytest.mark.parametrize(
    ("tie", "cut"), [((), False), (("calibrate",), False), (("point B h=102", occupy("B"), "shift B"), True)]
)
def test_no_cut_or_fill_until_the_heights_are_of_one_kind(tie, cut):
    design = "point Q e={} n={} h=102 control=no".format(*true("Q"))
    lines = [
        "job crs=EPSG:25834 datum=EPSG:4258",
        "point A e={} n={}".format(*true("A")),
        design,
        occupy("A"),
        *tie,
    ]
    found = assess(book_from("\n".join([*lines, "stake Q", occupy("S", more="stake=yes", on="Q")])))
    (stake,) = found.stakes.values()
    assert stake.guidance.fill == (approx(0, abs=0.001) if cut else None)
