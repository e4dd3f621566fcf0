"""What a Nikon says of its settings (Communication Interface Manual, pp. 17 and 23)."""

import re

from msgspec import Struct

from device.geodesy.air import USUAL_HUMIDITY, atmospheric_ppm
from device.model.profiles import InstrumentProfile

CONDITIONS = re.compile(r"(?!.* HA[:#]).{4}(.).{8}(.)([MFN])([DGM])(.).*")
CONSTANT = re.compile(r" *(?:[?!]?PSM:?)? *([+-] *\d{1,3}|\d{1,4}) *", re.ASCII)
WEATHER = re.compile(r" *TMP: *([+-]? *\d{1,3}) *PRS: *(\d{1,4}|\d\d\.\d) *", re.ASCII)
BATTERY = re.compile(r".*BAT:(\d\d) *", re.ASCII)

_LENGTH_UNITS = {"M": "m", "F": "usft", "N": "ft"}
_ANGLE_UNITS = {"D": "dms", "G": "gon", "M": "mil"}
_HPA_PER = (1.333224, 3.386389, 1.0)
"""Of a millimetre of mercury, a tenth of an inch of it, and a hectopascal."""
_CELSIUS, _HPA = (-50, 70), (500, 1350)


class Conditions(Struct, frozen=True):
    """What matters of the answer to `?CND`."""

    length_unit: str
    angle_unit: str
    from_zenith: bool
    tilt_off: bool = False
    weather_units: int | None = None
    """0 to 2 for °C with mmHg, inHg and hPa; 3 to 5 for °F with the same."""

    @classmethod
    def of(cls, found: re.Match[str]) -> "Conditions":
        """From a match of CONDITIONS."""
        tilt, weather, length, angle, origin = found.groups()
        units = int(weather) if weather in "012345" else None
        return cls(_LENGTH_UNITS[length], _ANGLE_UNITS[angle], origin == "V", tilt == "O", units)


def weather_of(found: re.Match[str]) -> tuple[int, int]:
    """Temperature and pressure in the instrument's units, from a match of WEATHER."""
    return int(found[1].replace(" ", "")), int(found[2].replace(".", ""))


def applied_ppm(weather: tuple[int, int], units: int, profile: InstrumentProfile) -> float | None:
    """The ppm that goes with the instrument's temperature and pressure; None where they are no weather."""
    fahrenheit, pressure_unit = divmod(units, 3)
    celsius = (weather[0] - 32) / 1.8 if fahrenheit else weather[0]
    hpa = weather[1] * _HPA_PER[pressure_unit]
    if not (_CELSIUS[0] <= celsius <= _CELSIUS[1] and _HPA[0] <= hpa <= _HPA[1]):
        return None
    # It takes no humidity. With the controller's own default, the same weather gives the same ppm.
    light = (profile.wavelength_um, profile.reference_refractivity)
    return round(atmospheric_ppm(celsius, hpa, USUAL_HUMIDITY, *light), 3)
