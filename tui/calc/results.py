"""What a sum comes to: figures that show in the job's units, and go into JSON in metres and gon."""

from typing import Literal

from msgspec import Struct

from device.geodesy.cogo import Plan
from device.geodesy.geographic import format_latitude, format_longitude
from device.geodesy.heights import GAL, GEOPOTENTIAL_UNIT
from device.model.angles import ARCSECOND, DEGREE, GON
from device.model.messages import UserMessage
from device.model.units import RADIANS_PER, Units, format_dms
from tui.calc.labels import RESULT_LABELS
from tui.locale import figure

Measure = Literal[
    "coordinate",
    "length",
    "fine length",
    "area",
    "direction",
    "angle",
    "fine angle",
    "seconds",
    "hours",
    "latitude",
    "longitude",
    "scale",
    "gravity",
    "geopotential",
]

_HOUR = 15 * DEGREE
_JSON: dict[Measure, tuple[str, float]] = {
    "length": ("_m", 1.0),
    "fine length": ("_m", 1.0),
    "area": ("_m2", 1.0),
    "direction": ("_gon", GON),
    "angle": ("_gon", GON),
    "fine angle": ("_gon", GON),
    "seconds": ("_arcsec", ARCSECOND),
    "hours": ("_hours", _HOUR),
    "latitude": ("_deg", DEGREE),
    "longitude": ("_deg", DEGREE),
    "gravity": ("_gal", GAL),
    "geopotential": ("_gpu", GEOPOTENTIAL_UNIT),
}
_HECTARE, _SQUARE_FEET_IN_AN_ACRE = 1e4, 43_560


class Result(Struct, frozen=True):
    """One figure in metres or radians; None where the givens do not yield it."""

    name: str
    measure: Measure
    value: float | None
    warning: str = ""
    impossible: bool = False
    """Whether nature cannot give it, so that the sum fails."""

    @property
    def label(self) -> str:
        """Its name for a person."""
        return RESULT_LABELS[self.name]

    def json(self) -> tuple[str, float | None]:
        """Its key, which ends in its unit, and its value in that unit."""
        suffix, unit = _JSON.get(self.measure, ("", 1.0))
        return self.name + suffix, None if self.value is None else self.value / unit

    def text(self, units: Units) -> str:
        """Its value and unit, as the job writes them."""
        if self.value is None:
            return UserMessage("unknown")
        if self.measure != "area":
            return figure(self._written(self.value, units))
        square = self.value / units.metres**2
        if units.lengths == "m":
            return UserMessage("{area:.2f} sq m ({hectares:.4f} ha)", area=square, hectares=square / _HECTARE)
        acres = square / _SQUARE_FEET_IN_AN_ACRE
        return UserMessage(
            "{area:.2f} sq {unit} ({acres:.4f} acres)", area=square, unit=units.lengths, acres=acres
        )

    def _written(self, value: float, units: Units) -> str:
        angle_unit = "" if units.angles == "dms" else f" {units.angles}"
        match self.measure:
            case "fine length":
                return f"{units.fine_length(value, '+')} {units.fine_length_unit}"
            case "direction":
                return units.direction(value) + angle_unit
            case "angle":
                return units.angle(value) + angle_unit
            case "fine angle":
                plain = f"{value / RADIANS_PER.get(units.angles, 1.0):z.6f}{angle_unit}"
                return format_dms(value, 3) if units.angles == "dms" else plain
            case "seconds":
                return f'{value / ARCSECOND:z.3f}" ({value / GON * 1000:z.4f} mgon)'
            case "hours":
                return f"{format_dms(value / 15, 2, 'hms')} ({value / DEGREE:.5f}°)"
            case "latitude" | "longitude":
                dms = format_latitude(value, 5) if self.measure == "latitude" else format_longitude(value, 5)
                return f"{dms} ({value / DEGREE:z.9f}°, {value / GON:z.9f} gon)"
            case "scale":
                return f"{value:.9f}"
            case "gravity":
                return f"{value / GAL:.5f} Gal"
            case "geopotential":
                return f"{value / GEOPOTENTIAL_UNIT:z.4f} kGal·m"
        return f"{units.length(value)} {units.lengths}"


def place(plan: Plan, prefix: str = "") -> list[Result]:
    """East and north."""
    return [Result(f"{prefix}e", "coordinate", plan.e), Result(f"{prefix}n", "coordinate", plan.n)]


def position(lat: float, lon: float) -> list[Result]:
    """Latitude and longitude."""
    return [Result("lat", "latitude", float(lat)), Result("lon", "longitude", float(lon))]
