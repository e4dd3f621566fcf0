import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.model.angles import DEGREE, GON, circular_mean, signed, wrap
from device.model.errors import InputError
from device.model.text import printable
from device.model.units import Units, format_dms, parse_degrees, parse_number, parse_time

DMS = Units("dms")


@pytest.mark.parametrize(
    "text",
    [
        "133.4805",
        "133-48-05",
        "133°48'05\"",
        "133° 48′ 05″",
        "133:48:5",
        "133d48m05s",
        "133 48 05",
        "133,4805",
    ],
)
def test_an_angle_can_be_typed_as_surveyors_type_it(text):
    assert DMS.parse_angle(text) / DEGREE == pytest.approx(133 + 48 / 60 + 5 / 3600, abs=1e-12)


@pytest.mark.parametrize(
    ("units", "text", "degrees"),
    [
        (DMS, "133.48", 133.8),
        (DMS, "133.4", 133 + 40 / 60),
        (DMS, "0.00015", 1.5 / 3600),
        (DMS, "-0.3", -0.5),
        (DMS, "-0-30-00", -0.5),
        (DMS, "100gon", 90),
        (Units(), "100", 90),
        (Units(), "90-00-00", 90),
        (Units(), "0.5mgon", 0.00045),
        (Units(), '3"', 3 / 3600),
        (Units(), "3sec", 3 / 3600),
        (Units(), "1e-3", 0.0009),
        (Units("deg"), "12.5", 12.5),
        (Units("deg"), "1600mil", 90),
    ],
)
def test_angle_units(units, text, degrees):
    assert units.parse_angle(text) / DEGREE == pytest.approx(degrees, abs=1e-12)


@pytest.mark.parametrize(
    "text", ["133.6000", "133.0060", "12-60-00", "", "nan", "inf", "1e999", "12x", "1_0", "١٢"]
)
def test_what_is_no_angle_is_refused(text):
    with pytest.raises(InputError):
        DMS.parse_angle(text)


def test_the_two_feet_differ_by_two_per_million():
    assert Units(lengths="ft").parse_length("1000000") == pytest.approx(304800.0, abs=1e-9)
    assert Units(lengths="usft").parse_length("1000000") == pytest.approx(304800.6096012, abs=1e-6)
    assert Units(lengths="usft").parse_length("-30mm") == pytest.approx(-0.03)
    assert Units(lengths="usft").length(1200.0) == "3937.000"


def test_seconds_are_rounded_before_they_are_split():
    assert format_dms((321 + 1 / 60 + 59.96 / 3600) * DEGREE) == "321°02'00.0\""
    assert format_dms((321 + 1 / 60 + 59.9 / 3600) * DEGREE, 0) == "321°02'00\""
    assert format_dms(-1e-12) == "0°00'00.0\""


@pytest.mark.parametrize("units", [Units(), Units("deg"), DMS])
def test_a_direction_never_shows_as_a_full_turn(units):
    assert units.direction(math.tau - 1e-9) == units.direction(0.0)


@given(st.floats(-6.28, 6.28), st.sampled_from(["gon", "deg", "dms"]))
def test_an_angle_reads_back_as_it_is_shown(angle, unit):
    assert Units(unit).parse_angle(Units(unit).angle(angle)) == pytest.approx(angle, abs=0.06 * GON / 1000)


def test_the_mean_of_10_and_350_degrees_is_north():
    assert signed(circular_mean([10 * DEGREE, 350 * DEGREE])) == pytest.approx(0, abs=1e-12)
    assert circular_mean([10 * DEGREE, 350 * DEGREE], [3, 1]) == pytest.approx(5 * DEGREE)
    assert wrap(-1e-20) == 0


@pytest.mark.parametrize(
    ("text", "degrees"),
    [("36.5", 36.5), ("36°30'S", -36.5), ("36.5 N", 36.5), ("10-15-00W", -10.25), ("36d30m00s", 36.5)],
)
def test_latitudes_and_longitudes(text, degrees):
    assert parse_degrees(text) / DEGREE == pytest.approx(degrees)


@pytest.mark.parametrize("text", ["-36S", "36.5s"])
def test_an_unclear_hemisphere_is_refused(text):
    with pytest.raises(InputError, match="south"):
        parse_degrees(text)


def test_a_time_needs_its_zone():
    assert parse_time("2000-01-01T01:00:00.5+01:00") == 946_684_800.5
    with pytest.raises(InputError, match="no zone"):
        parse_time("2000-01-01T01:00:00")


def test_a_number_takes_no_unit():
    assert parse_number("0,13") == 0.13
    with pytest.raises(InputError):
        parse_number("13m")


def test_control_characters_are_spelt_out():
    assert printable("é\x1b[2J\n\u202e") == r"é\u{1b}[2J\u{a}\u{202e}"
