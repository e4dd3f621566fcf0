"""What a GNSS receiver reports: a fix, and the satellites in view."""

from typing import Literal

from msgspec import Struct

from device.model.standards import FixType

FIX_WORDS: dict[FixType, str] = {
    "single": "autonomous",
    "dgps": "DGPS",
    "float": "RTK float",
    "fixed": "RTK fixed",
}
"""Each fix type spelled out, from the worst to the best."""

_TYPES: dict[int, FixType] = {1: "single", 2: "dgps", 3: "single", 4: "fixed", 5: "float"}
_UNMEASURED = {0: "no fix", 6: "dead reckoning", 7: "manual position", 8: "simulated position"}


class Satellite(Struct, frozen=True, gc=False):
    """A satellite in view, named as in RINEX (G05, E11). `strength` is in dB-Hz."""

    name: str
    azimuth: float | None = None
    elevation: float | None = None
    strength: float | None = None
    used: bool = False


class Dop(Struct, frozen=True):
    """Dilutions of precision."""

    gdop: float
    pdop: float
    hdop: float
    vdop: float
    tdop: float


class Fix(Struct, frozen=True, gc=False):
    """One epoch as the receiver gave it, with or without a position. What it did not say is None."""

    quality: int = 0
    """GGA's number."""
    of_day: float | None = None
    """Seconds since midnight UTC."""
    time: float | None = None
    """POSIX seconds; None until the receiver has given a date."""
    lat: float | None = None
    lon: float | None = None
    altitude: float | None = None
    """The antenna's height over the receiver's own geoid, which is too rough to survey with."""
    separation: float | None = None
    """The height of that geoid over the ellipsoid."""
    satellites: int | None = None
    """How many are used."""
    counted: int | None = None
    """How many the position sentence says are used; many receivers stop at 12 there."""
    pdop: float | None = None
    hdop: float | None = None
    vdop: float | None = None
    sigma_e: float | None = None
    sigma_n: float | None = None
    sigma_h: float | None = None
    correlation: float = 0.0
    """Between east and north."""
    age: float | None = None
    """Of the corrections, in seconds."""
    base: str = ""
    height_held: bool = False
    """A 2D fix, whose height is assumed."""
    sky: tuple[Satellite, ...] = ()
    """The same object from fix to fix until it changes."""
    sentence: Literal["GGA", "GNS"] = "GGA"
    received: float = 0.0
    """When the epoch's first timed sentence arrived, on the caller's clock."""

    @property
    def type(self) -> FixType | None:
        """None where the position was not measured."""
        return None if self.lat is None else _TYPES.get(self.quality)

    @property
    def words(self) -> str:
        """The fix type spelled out."""
        if kind := self.type:
            return FIX_WORDS[kind]
        if self.quality in _TYPES:
            return _UNMEASURED[0]
        return _UNMEASURED.get(self.quality, f"unknown fix type {self.quality}")

    @property
    def height(self) -> float | None:
        """The antenna's ellipsoidal height."""
        return None if self.altitude is None or self.separation is None else self.altitude + self.separation


class OwnPosition(Struct, frozen=True):
    """Our own single-point position from the receiver's pseudoranges. `height` is ellipsoidal."""

    time: float
    lat: float
    lon: float
    height: float
    satellites: int
    dop: Dop
    excluded: tuple[str, ...] = ()
    sky: tuple[Satellite, ...] = ()
    checked: bool = False
    """Whether a gross fault of any one satellite would have shown."""
