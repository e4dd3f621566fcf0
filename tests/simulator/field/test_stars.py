import pytest

from device.astro.catalogue import find_body
from device.model.angles import DEGREE
from device.model.units import parse_time
from simulator.field.stars import true_direction
from tests.device.astro.sky import SKYFIELD, apart


@pytest.mark.parametrize(("name", "utc", "lat", "lon", "azimuth", "zenith"), SKYFIELD)
def test_the_true_sky_is_skyfields(name, utc, lat, lon, azimuth, zenith):
    direction = true_direction(find_body(name).hip, parse_time(utc), lat * DEGREE, lon * DEGREE)
    assert apart(direction, azimuth, zenith) < 0.03
