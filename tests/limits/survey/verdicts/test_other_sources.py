"""Occupations, stars and levelling in one job with the sights, and work that cannot be computed at all."""

import math

import pytest
from pyproj import Geod
from pytest import approx

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.survey.assessor import assess
from device.survey.verdicts import subnetwork
from tests.crew import book_from
from tests.device.astro.crew import VEGA, Crew
from tests.device.survey.georeference.rtk_jobs import FROM_P, occupy, script, true
from tests.limits.survey.site import control, setup
from tests.limits.survey.verdicts.subnetworks import adjusted_of, book_of

HIGH = (0, 0, 0.5)


def assessed(*lines):
    return assess(book_from(script(*lines)))


def test_an_occupied_station_keeps_its_code_and_a_wrong_antenna_spares_its_plan():
    found = assessed(
        occupy("A", HIGH),
        occupy("B", HIGH),
        occupy("P", HIGH, "code=NAIL"),
        *(occupy(name, HIGH) for name in "QR"),
        *FROM_P,
    )
    point = found.points["P"]
    assert (point.code, point.plan_verdict, point.height_verdict) == ("NAIL", "pass", "fail")


@pytest.mark.parametrize("rules", ["", "job rules=1"])
def test_an_occupied_control_point_stays_as_it_is_listed(rules):
    found = assessed(rules, occupy("A", (0.01, 0, 0)), "setup A", "shot B hz=0 hd=300.06")
    assert (found.points["A"].e, found.points["A"].control) == (true("A")[0], True)


def test_under_the_first_rules_an_occupied_station_keeps_the_mark_of_its_occupation():
    found = assessed(
        "job rules=1", occupy("P").replace("fix=fixed", "fix=float"), occupy("Q"), occupy("R"), *FROM_P
    )
    assert (found.points["P"].verdict, found.points["Q"].verdict) == ("warn", "pass")


def test_each_occupation_is_in_one_adjustment():
    found = assessed(
        occupy("A"), occupy("P"), occupy("P", more="refixed=yes"), occupy("Q"), occupy("R"), *FROM_P
    )
    tags = [{seen.tag for seen in fit.observations if isinstance(seen.tag, str)} for fit in found.fits]
    assert sorted(tag for group in tags for tag in group) == ["G1", "G2", "G3", "G4", "G5"]


@pytest.mark.parametrize("stations", ["T", "ST"])
def test_stars_are_reduced_at_a_station_that_only_the_sights_place(stations):
    crew = Crew(
        {
            "N": (400000.0, 5150500.0, 500.0),
            "S": (400000.0, 5150000.0, 500.0),
            "T": (400500.0, 5150000.0, 500.0),
        }
    )
    crew.control("N", "S")
    for station, targets in (("S", "NT"), ("T", "S")):
        crew.setup(station)
        crew.shots(*targets)
        crew.stars(*([VEGA] * 2 if station in stations else []))
    found = assess(crew.book())
    assert [azimuth.station for azimuth in found.stars.azimuths] == list(stations)
    # Vega stands high, so that the place of S, 500 m away, would put its azimuth out by a minute of arc.
    here, there = crew.world.marks["T"], crew.world.marks["S"]
    azimuth, _, _ = Geod(ellps="WGS84").inv(here.lon, here.lat, there.lon, there.lat, radians=True)
    assert found.stars.azimuths[-1].result.marks[0].azimuth == approx(azimuth % math.tau, abs=1e-5)
    assert set(found.stars.checks) <= set(found.checks) and found.stars.checks
    assert found.verdict_on("A2") == "pass"


def test_what_is_levelled_from_a_doubtful_point_fails():
    loop = ["rise S T dh=0", "rise T U dh=0", "rise U S dh=0.5"]
    found = assess(book_of(control("S"), loop, "rise T X dh=0"))
    assert found.verdict_on("L4") == "fail"


@pytest.mark.parametrize(("lines", "setups", "checks"), [(setup("S", "N"), 1, 0), (["rise S T dh=0"], 0, 1)])
def test_work_that_cannot_be_computed_fails_once(monkeypatch, lines, setups, checks):
    def refuse(*_):
        raise InputError(UserMessage("there is no setup yet"))

    adjusted = adjusted_of(control("SN"), lines)
    assert subnetwork.judge_subnetwork(adjusted.subnetwork, adjusted.site, adjusted.known).verdict != "fail"
    monkeypatch.setattr(subnetwork, "AdjustedSubnetwork", refuse)
    found = subnetwork.judge_subnetwork(adjusted.subnetwork, adjusted.site, adjusted.known)
    assert found.verdict == "fail"
    assert [(result.verdict, result.checks[0].verdict, result.free) for result in found.setups] == [
        ("fail", "fail", False)
    ] * setups
    assert [check.verdict for check in found.checks] == ["fail"] * checks
