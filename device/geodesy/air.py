"""The atmosphere's effect on a distance measured with light."""

import math

ZERO_CELSIUS = 273.15
STANDARD_HPA = 1013.25
USUAL_HUMIDITY = 60.0
"""Per cent, where neither the crew nor the instrument states any."""


def vapour_pressure(celsius: float, humidity: float) -> float:
    """Partial pressure of water vapour in hPa, from relative humidity in per cent."""
    # Buck 1981, over water.
    return humidity / 100 * 6.1121 * math.exp(17.502 * celsius / (240.97 + celsius))


def atmospheric_ppm(
    celsius: float, pressure_hpa: float, humidity: float, wavelength_um: float, reference_refractivity: float
) -> float:
    """Parts per million to add to a distance from an instrument that assumes `reference_refractivity`."""
    # IAG resolution 3 of 1999.
    group = 287.6155 + 4.88660 / wavelength_um**2 + 0.06800 / wavelength_um**4
    kelvin = celsius + ZERO_CELSIUS
    dry = ZERO_CELSIUS / STANDARD_HPA * group * pressure_hpa / kelvin
    return reference_refractivity - (dry - 11.27 * vapour_pressure(celsius, humidity) / kelvin)
