"""How a crew likes its figures written. A style changes no stored value and no exported coordinate."""

import math
from typing import Literal, TypeVar

from msgspec import Struct

from device.model.units import Units

Axes = Literal["en", "ne"]
Bearings = Literal["azimuth", "quadrant"]
Stationing = Literal["plain", "100", "1000"]
Words = Literal["pole", "rod"]
_Either = TypeVar("_Either")


class Style(Struct, frozen=True):
    """The order of the axes, the form of bearings and chainages, the decimals, and the trade's words."""

    axes: Axes = "en"
    bearings: Bearings = "azimuth"
    decimals: int = 3
    stationing: Stationing = "plain"
    words: Words = "pole"
    """`rod` also says elevation for height."""

    def in_order(self, east: _Either, north: _Either) -> tuple[_Either, _Either]:
        """Two things that belong to the axes, such as coordinates or their headings."""
        return (north, east) if self.axes == "ne" else (east, north)

    def length(self, metres: float, units: Units) -> str:
        """A length or a coordinate, without its unit."""
        return units.length(metres, self.decimals)

    def bearing(self, radians: float, units: Units) -> str:
        """A bearing from north, or by quadrant, as in S56°18'36.0"E."""
        if self.bearings == "azimuth":
            return units.direction(radians)
        east, north = math.sin(radians), math.cos(radians)
        tiny = 1e-9  # so that due east is N90°E and due south S0°E, whatever the last bit
        angle = units.angle(math.atan2(abs(east), abs(north)))
        return f"{'S' if north < -tiny else 'N'}{angle}{'W' if east < -tiny else 'E'}"

    def chainage(self, metres: float, units: Units) -> str:
        """A chainage, plain or in stations, as in 1+50.00."""
        text = self.length(metres, units)
        if self.stationing == "plain":
            return text
        digits = len(self.stationing) - 1
        whole, point, fraction = text.removeprefix("-").partition(".")
        whole = whole.zfill(digits + 1)
        sign = "-" if text.startswith("-") else ""
        return f"{sign}{whole[:-digits]}+{whole[-digits:]}{point}{fraction}"
