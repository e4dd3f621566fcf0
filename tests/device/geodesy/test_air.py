import pytest

from device.geodesy.air import atmospheric_ppm


@pytest.mark.parametrize(
    ("weather", "ppm"),
    [((12, 1013.25, 60), 0.0), ((30, 1013.25, 60), 17.6), ((20, 900, 50), 39.1), ((-10, 1030, 60), -29.4)],
)
def test_the_weather_gives_the_ppm_of_the_iag_formula(weather, ppm):
    assert atmospheric_ppm(*weather, 0.658, 286.34) == pytest.approx(ppm, abs=0.05)
