"""What a GNSS receiver reports: a fix, and the satellites in view."""

import math
from typing import Literal

from msgspec import Struct

from device.model.messages import UserMessage
from device.model.standards import FixType

FIX_WORDS: dict[FixType, str] = {
    "single": UserMessage("autonomous"),
    "dgps": UserMessage("DGPS"),
    "float": UserMessage("RTK float"),
    "fixed": UserMessage("RTK fixed"),
}
"""Each fix type spelled out, from the worst to the best."""

SBAS_QUALITY = 9
"""NovAtel's number in GGA for a position that SBAS has corrected. Other makers write 2."""
BASE_MOVE = 0.002
"""Metres by which a base's broadcast position must change for it to be another base."""

_TYPES: dict[int, FixType] = {
    1: "single",
    2: "dgps",
    3: "single",
    4: "fixed",
    5: "float",
    SBAS_QUALITY: "dgps",
}
_UNMEASURED = {
    0: UserMessage("no fix"),
    6: UserMessage("dead reckoning"),
    7: UserMessage("manual position"),
    8: UserMessage("simulated position"),
}


class BaseStation(Struct, frozen=True):
    """What is known of the base that corrections come from. What is not known is empty."""

    id: str = ""
    position: tuple[float, ...] = ()
    """Geocentric X, Y and Z, as it broadcasts them."""
    mountpoint: str = ""

    @property
    def _number(self) -> str:
        """The id without the leading zeros that some receivers write."""
        return self.id.lstrip("0") or self.id[:1]

    def moved_from(self, other: "BaseStation") -> float:
        """Metres between the two positions; 0 unless both are known."""
        return math.dist(self.position, other.position) if self.position and other.position else 0.0

    def is_other_than(self, other: "BaseStation") -> bool:
        """Whether anything that is known of both differs."""
        names = ((self._number, other._number), (self.mountpoint, other.mountpoint))
        return any(new and old and new != old for new, old in names) or self.moved_from(other) > BASE_MOVE

    def following(self, earlier: "BaseStation") -> "BaseStation":
        """This base, with what only `earlier` knew of it, unless that was another."""
        if self.is_other_than(earlier):
            return self
        return BaseStation(
            self.id or earlier.id, earlier.position or self.position, self.mountpoint or earlier.mountpoint
        )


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
    sentence: Literal["GGA", "GNS", "UBX"] = "GGA"
    received: float = 0.0
    """When the epoch's first timed sentence arrived, on the caller's clock."""
    angle_step: float = 0.0
    """What the last digit of the latitude and longitude is worth, in radians."""
    height_step: float = 0.0
    """The same of the height, in metres; of its two parts together where it has two."""
    local_datum: str = ""
    """The code of the receiver's own datum, where it says that it has moved its positions to one."""
    datum_offset: float | None = None
    """By how many metres it has."""
    measured: float | None = None
    """When it was measured at the earliest, on the caller's clock, as far as its own time tells."""
    station: BaseStation = BaseStation()
    """With `measured`, it is filled in by the watch on a live receiver."""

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
        return _UNMEASURED.get(self.quality, UserMessage("unknown fix type {quality}", quality=self.quality))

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
