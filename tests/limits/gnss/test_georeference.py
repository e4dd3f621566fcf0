"""The datum, the kind of heights and the site calibration: docs/methods/gnss-datums.md."""

import pytest
from pytest import approx

from tests.device.survey.georeference.test_datums import flat_geoid
from tests.limits.office import sides


def occupy(name, lat, lon, height=100.0, sigma=0.01):
    sigmas = f"sigma_e={sigma} sigma_n={sigma} sigma_h={sigma}"
    return f"occupy {name} antenna=2 lat={lat} lon={lon} height={height + 2} {sigmas} fix=fixed"


@pytest.mark.parametrize(
    ("crs", "lat", "lon", "verdict"),
    [
        ("EPSG:2056", 47.0, 8.0, "unchecked"),  # EPSG gives CH1903+ to ETRS89 as good to 0.1 m
        ("EPSG:31370", 50.8, 4.4, "warn"),  # and BD72 to ETRS89 to 0.2 m
    ],
)
def test_a_transformation_worse_than_a_decimetre_warns(office, crs, lat, lon, verdict):
    assert office.marks(f"job crs={crs} datum=EPSG:4258", occupy("P", lat, lon)) == {"P": verdict}


UTM = "job crs=EPSG:32632 datum=EPSG:4326"
ON_THE_MERIDIAN = "e=500000 n=5316300.224"
"""48° N, 9° E: 0.9996 of the meridian's arc of 5,318,427.595 m."""


# Zone 32 is made for 6° to 12° E and 0° to 84° N. A site may lie a degree beyond.
@pytest.mark.parametrize(
    ("lat", "lon", "verdict"),
    [
        (48, 12.98, "unchecked"),
        (48, 13.02, "warn"),
        (48, 5.02, "unchecked"),
        (48, 4.98, "warn"),
        (-0.98, 9, "unchecked"),
        (-1.02, 9, "warn"),
        (84.98, 9, "unchecked"),
        (85.02, 9, "warn"),
    ],
)
def test_a_site_outside_the_area_of_the_crs_warns(office, lat, lon, verdict):
    assert office.marks(UTM, occupy("P", lat, lon)) == {"P": verdict}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("gap", "height", "verdict"),
    [(0.099, 120, "unchecked"), (0.101, 120, "warn"), (2.99, 120, "warn"), (3.01, None, "warn")],
)
def test_a_given_height_tells_which_kind_the_job_has(office, gap, height, verdict, sign):
    control = f"point A {ON_THE_MERIDIAN} h={100 + sign * gap} control=no"  # so that it is no check
    point = office.show(UTM, control, occupy("A", 48, 9, sigma=5), occupy("P", 48.001, 9, 120))["points"]["P"]
    assert (point["h"], point["verdict"]) == (height and approx(height), verdict)


def calibration(job, length, ppm):
    """Two points on the meridian, 0.1° apart and very well measured. B is listed `ppm` too far from A."""
    return [
        job,
        "point A e=500000 n=5316300.224",
        f"point B e=500000 n={5316300.224 + length * (1 + ppm * 1e-6)}",
        occupy("A", 48, 9, 0, sigma=0.001),
        occupy("B", 48.1, 9, 0, sigma=0.001),
        "calibrate",
    ]


# The meridian's radius at 48.05° is 6,370,792 m, so the arc is 11,119.13 m, and 11,114.68 m in the grid.
# The scale itself is unsure by some 0.7 ppm, of which 3.3 sigmas are allowed for.
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("ppm", "verdict"), sides(warn=100, below="unchecked", margin=0.05))
def test_a_calibration_against_a_crs_warns_from_100_ppm(office, ppm, verdict, sign):
    assert office.verdict(calibration(UTM, 11114.68, sign * ppm)) == verdict


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("job", "length", "ppm", "verdict"),
    [
        *((UTM, 11114.68, *case) for case in sides(fail=2000, below="warn")),
        *(("", 11119.13, *case) for case in sides(fail=2000, below="unchecked")),
    ],
)
def test_any_calibration_fails_from_2000_ppm(office, job, length, ppm, verdict, sign):
    assert office.verdict(calibration(job, length, sign * ppm)) == verdict


# Each point has √(10² + 3² + 5²) mm from the receiver, the pole and the control, and a slope of 50 ppm gives
# 11.12 mm in 222.3 m. The two differ by 19.79 mm in all, times 2.576 and 3.291.
@pytest.mark.parametrize(("rise", "verdict"), sides(warn=0.05097, fail=0.06512))
def test_two_heights_hold_their_slope_to_50_ppm(office, rise, verdict):
    lines = [
        "point A h=0",
        f"point B h={rise}",
        occupy("A", 48, 9, 0),
        occupy("B", 48.002, 9, 0),
        "calibrate",
    ]
    assert office.verdict(UTM, lines) == verdict


# With a geoid the slope is 5 ppm, which gives the same 11.12 mm in ten times the distance.
@pytest.mark.parametrize(("rise", "verdict"), sides(warn=0.05097, fail=0.06512))
def test_with_a_geoid_two_heights_hold_their_slope_to_5_ppm(office, rise, verdict):
    geoid = flat_geoid(office.folder / "flat.gtx", 48, 9, 0)
    lines = ["point A h=0", f"point B h={rise}", occupy("A", 48, 9, 0), occupy("B", 48.02, 9, 0), "calibrate"]
    assert office.verdict(UTM, f'job geoid="{geoid}"', lines) == verdict
