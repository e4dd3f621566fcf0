import numpy as np
import pyproj
import pytest

from device.geodesy.ellipsoid import ELLIPSOIDS, GRS80, WGS84, find_ellipsoid, local_axes
from device.geodesy.geographic import parse_position
from device.model.errors import InputError

LAT, LON = np.radians(np.linspace(-90, 90, 37)), np.radians(np.linspace(-179, 179, 37))


@pytest.mark.parametrize("height", [-400.0, 8848.0, 2.02e7])
def test_geocentric_coordinates_are_projs_and_come_back(height):
    cart = pyproj.Transformer.from_pipeline("+proj=cart +ellps=WGS84")
    expected = np.column_stack(cart.transform(np.degrees(LON), np.degrees(LAT), np.full(37, height)))
    assert WGS84.geocentric(LAT, LON, height) == pytest.approx(expected, abs=1e-6)
    assert WGS84.geocentric(*WGS84.geographic(expected)) == pytest.approx(expected, abs=1e-6)


def test_radii_and_axes_are_the_surfaces_own():
    lat, lon, step = 0.7, -2.1, 1e-6
    east = (GRS80.geocentric(lat, lon + step) - GRS80.geocentric(lat, lon - step)) / (2 * step * np.cos(lat))
    north = (GRS80.geocentric(lat + step, lon) - GRS80.geocentric(lat - step, lon)) / (2 * step)
    across, along = GRS80.prime_vertical_radius(lat), GRS80.meridian_radius(lat)
    assert local_axes(lat, lon) @ east == pytest.approx([across, 0, 0], abs=0.01)
    assert local_axes(lat, lon) @ north == pytest.approx([0, along, 0], abs=0.01)
    assert GRS80.mean_radius(lat) == pytest.approx(np.sqrt(across * along))


def test_the_named_ellipsoids_are_epsgs():
    known = [pyproj.crs.Ellipsoid.from_epsg(code) for code in pyproj.get_codes("EPSG", "ELLIPSOID")]
    for ours in ELLIPSOIDS.values():
        assert any(
            abs(ours.a - one.semi_major_metre) + abs(ours.b - one.semi_minor_metre) < 0.002 for one in known
        ), ours.name


def test_an_ellipsoid_by_name_or_figures():
    assert find_ellipsoid("Clarke 1880 IGN").b == pytest.approx(6356515.0)
    assert find_ellipsoid("hayford").a == 6378388
    assert find_ellipsoid("6378137,298.257222101").b == pytest.approx(6356752.3141, abs=1e-4)
    assert find_ellipsoid("6378249.2,6356515").f == pytest.approx(1 / 293.466021)


@pytest.mark.parametrize(
    "text",
    [
        "-33.5,18.25",
        "33.5S, 18.25E",
        "-33,5;18,25",
        "-33,5 18,25",
        "33°30'S 18°15'E",
        "33 30 00 S,18 15 00 E",
    ],
)
def test_positions_as_they_are_typed(text):
    assert np.degrees(parse_position(text)) == pytest.approx([-33.5, 18.25])


@pytest.mark.parametrize("text", ["18.25E,33.5S", "91,0", "0,400", "33,5,18,25", "33.5"])
def test_what_is_no_position(text):
    with pytest.raises(InputError):
        parse_position(text)
