"""The true site: marks on the ellipsoid, a tripod, a telescope, reflectors and a rover pole.

Readings come from geocentric vectors turned into the station's own horizon. No reduction formula is
used, so curvature, convergence and scale appear by themselves and test the controller's.
"""

import math
import random
from collections.abc import Callable, Mapping
from typing import Annotated

from msgspec import Meta, Struct

from device.model.angles import ARCSECOND, signed, wrap
from device.model.errors import InputError
from device.model.messages import UserMessage
from simulator.field.pole import WALKING_SPEED, Vector, Walk, hides
from simulator.field.receiver.antenna import Obstruction

Direction = tuple[float, float]
"""An astronomic azimuth and a zenith angle."""
Sigma = Annotated[float, Meta(ge=0, le=1000)]
Small = Annotated[float, Meta(ge=-1000, le=1000)]

POLE = "\0pole"
"""The name under which the world knows the prism on the walking pole."""

_SEMI_MAJOR = 6378137.0
_ECCENTRICITY_SQUARED = 0.00669437999014
_MEAN_RADIUS = 6_380_000.0
_BEAM = 0.002
"""How far off the line of sight, in radians, a prism still returns the beam."""
_REPEATABILITY = 0.2
"""The share of the angular noise that changes between two readings of one pointing."""


class Place(Struct, frozen=True):
    """Latitude and longitude in radians, and ellipsoidal height, on WGS 84."""

    lat: float
    lon: float
    height: float

    def raised(self, by: float) -> "Place":
        """The place so much higher."""
        return Place(self.lat, self.lon, self.height + by)

    @property
    def geocentric(self) -> Vector:
        """X, Y and Z."""
        normal = _SEMI_MAJOR / math.sqrt(1 - _ECCENTRICITY_SQUARED * math.sin(self.lat) ** 2)
        parallel = (normal + self.height) * math.cos(self.lat)
        z = (normal * (1 - _ECCENTRICITY_SQUARED) + self.height) * math.sin(self.lat)
        return parallel * math.cos(self.lon), parallel * math.sin(self.lon), z


class SimulatedSite(Struct, frozen=True, forbid_unknown_fields=True):
    """Where the marks lie on the Earth, and the air above them. The CRS's datum is taken as WGS 84."""

    crs: str
    geoid_m: Small = 0.0
    """Ellipsoidal height minus the height in which the marks are given."""
    deflection_arcsec: tuple[Small, Small] = (0.0, 0.0)
    refraction: Annotated[float, Meta(ge=-10, le=10)] = 0.13
    ppm: Small = 0.0
    """The correction that the day's air needs."""
    obstructions: tuple[Obstruction, ...] = ()
    """The walls and trees that hide the sky from the rover."""
    obstacles: dict[str, Sigma] = {}
    """Sheds and lorries that hide a prism: the mark on which each stands, and its radius."""
    reflectors: dict[str, Small] = {}
    """While a pole walks: the marks that keep a prism, a vest or a road sign, and its height."""


class Noise(Struct, frozen=True, forbid_unknown_fields=True):
    """Standard deviations of the true errors, and the instrument's two constant ones."""

    angle_arcsec: Sigma = 1.0
    distance_mm: Sigma = 0.5
    centring_mm: Sigma = 0.3
    collimation_arcsec: Small = 0.0
    index_arcsec: Small = 0.0


class World:
    """What truly is. The crew, or a motor, changes it; instruments only look at it."""

    def __init__(self, site: SimulatedSite, points: Mapping[str, Vector], noise: Noise, seed: int) -> None:
        self.site = site
        self.noise = noise
        self.seed = seed
        self.marks = _places(site, points)
        self.constant: float | None = None
        """The absolute constant of the prism in use; None for the one that the instrument is set to."""
        self.blocked = False
        """Something stands in the line of sight."""
        self.before_distance: Callable[[], None] = lambda: None
        """Called as each distance measurement starts."""
        self.time = 0.0
        """The moment of the instrument's latest look at the world."""
        self.walk: Walk | None = None
        """Of the prism on the pole. Until there is one, a prism stands on every mark."""
        self.target: str | None = None
        """What the cross-hair is on."""
        self._random = random.Random(seed)
        self._heights: dict[str, float] = {}
        self._ht = 0.0
        self._face = 1
        self._direction: Callable[[float], Direction] = lambda _: (0.0, math.pi / 2)
        first = next(iter(self.marks))
        self.rover = self.marks[first].raised(2.0)
        """Where the receiver's antenna is."""
        self.stand(first, 1.5)

    def set_mark(self, name: str, point: Vector) -> None:
        """Put a mark at these grid coordinates, or move it there."""
        self.marks |= _places(self.site, {name: point})

    def stand(self, name: str, hi: float) -> None:
        """Set the tripod over a mark, with the circle's zero wherever it falls."""
        self.station = name
        self.instrument = self.marks[name].raised(hi)
        self.orientation = self._random.uniform(0, math.tau)
        self._off_centre = [self._random.gauss(0, self.noise.centring_mm / 1000) for _ in "en"]
        self.target = None

    def walk_to(self, name: str, ht: float | None = None, speed: float = WALKING_SPEED) -> Walk:
        """Carry the pole to a mark, from now on. The first time, it simply stands there."""
        self._ht = self._ht if ht is None else ht
        end = self.marks[name].raised(self._ht).geocentric
        self.walk = Walk(self.walk.at(self.time) if self.walk else end, end, self.time, speed)
        return self.walk

    def place_pole(self, name: str, antenna: float) -> None:
        """Stand the rover's pole on a mark."""
        self.rover = self.marks[name].raised(antenna)

    @property
    def plumb_line(self) -> tuple[float, float]:
        """The instrument's astronomic latitude and longitude."""
        xi, eta = (part * ARCSECOND for part in self.site.deflection_arcsec)
        return self.instrument.lat + xi, self.instrument.lon + eta / math.cos(self.instrument.lat)

    def aim(self, name: str, ht: float | None = None, face: int = 1) -> None:
        """Aim at the prism over a mark. Without `ht` the pole stays as long as it was."""
        self._ht = self._heights[name] = self._ht if ht is None else ht
        self._face = face
        self.stay_on(name)

    def stay_on(self, name: str) -> None:
        """Point afresh at a reflector, in the present face."""
        azimuth, zenith, _ = self.line_to(name)
        self.follow(lambda _: (azimuth, zenith), self._face)
        self.target = name

    def follow(self, direction: Callable[[float], Direction], face: int = 1) -> None:
        """Keep the cross-hair on something that gives no distance, such as a star, at every time."""
        across, up = (self._random.gauss(0, self.noise.angle_arcsec * ARCSECOND) for _ in "hv")

        def pointed(now: float) -> Direction:
            azimuth, zenith = direction(now)
            return azimuth + across, zenith + up

        self._direction, self._face, self.target = pointed, face, None

    def turn(self, hz: float, zenith: float) -> None:
        """Turn by motor to circle readings. A prism that happens to be in the beam gives a distance."""
        self._face = 2 if wrap(zenith) > math.pi else 1
        if self._face == 2:
            hz, zenith = hz + math.pi, math.tau - wrap(zenith)
        direction = (hz + self.orientation, zenith)
        self._direction = lambda _: direction
        self.target = None

    def drift(self, azimuth_rate: float, zenith_rate: float) -> None:
        """From now on, turn by so many radians a second."""
        (azimuth, zenith), since = self._direction(self.time), self.time
        self._direction = lambda now: (
            azimuth + azimuth_rate * (now - since),
            zenith + zenith_rate * (now - since),
        )
        self.target = None

    def pointing(self, now: float) -> Direction:
        """Where the telescope truly points."""
        return self._direction(now)

    def change_face(self) -> None:
        """Plunge the telescope and turn it back onto the same target."""
        self._face = 3 - self._face

    def find_prism(self, window: float, now: float) -> bool:
        """Centre on the nearest prism within `window` radians, where there is one."""
        name = self._prism_near(self._direction(now), window)
        if name is not None:
            self.stay_on(name)
        return name is not None

    def sweep(self, start: float, angle: float) -> bool:
        """Stop near the first reflector within `angle` clockwise from an azimuth, where there is one."""
        lines = {name: self.line_to(name) for name in self._reflectors() if self.sees(name)}
        turns = {name: wrap(math.copysign(1, angle) * (line[0] - start)) for name, line in lines.items()}
        first = min(turns, key=turns.__getitem__, default=None)
        if first is None or turns[first] > abs(angle):
            return False
        azimuth, zenith, _ = lines[first]
        self.follow(lambda _: (azimuth + _BEAM / 2, zenith), self._face)
        return True

    def sees(self, name: str) -> bool:
        """Whether the line of sight to a reflector is clear."""
        if self.blocked:
            return False
        obstacles = self.site.obstacles.items()
        target = self._local(self._reflector(name))[:2] if obstacles else (0.0, 0.0)
        return not any(
            hides(self._local(self.marks[mark].geocentric)[:2], radius, target) for mark, radius in obstacles
        )

    def angles(self, now: float) -> tuple[float, float]:
        """What the horizontal and vertical circles read."""
        azimuth, zenith = self._direction(now)
        collimation = self.noise.collimation_arcsec * ARCSECOND / max(math.sin(zenith), 0.01)
        hz = azimuth - self.orientation + collimation
        if self._face == 2:
            hz, zenith = hz + math.pi - 2 * collimation, math.tau - zenith
        flicker = self.noise.angle_arcsec * ARCSECOND * _REPEATABILITY
        zenith += self.noise.index_arcsec * ARCSECOND
        return wrap(self._random.gauss(hz, flicker)), wrap(self._random.gauss(zenith, flicker))

    def distance(self, edm_constant: float, edm_ppm: float, *, bare: bool = False) -> float | None:
        """What an EDM with this absolute constant and ppm shows; None where no light comes back.

        `bare` is a reflectorless distance, to a surface where the prism would stand.
        """
        name = self.target
        if name is None or name == POLE:  # the pole may have left the beam
            name = self._prism_near(self._direction(self.time), _BEAM)
        if name is None or not self.sees(name):
            return None
        constant = 0.0 if bare else edm_constant if self.constant is None else self.constant
        raw = self._random.gauss(self.line_to(name)[2] - constant, self.noise.distance_mm / 1000)
        return raw * (1 + edm_ppm * 1e-6) / (1 + self.site.ppm * 1e-6) + edm_constant

    def _reflectors(self) -> list[str]:
        names = self.marks if self.walk is None else (POLE, *self.site.reflectors)
        return [name for name in names if name != self.station]

    def _reflector(self, name: str) -> Vector:
        if name == POLE and self.walk is not None:
            return self.walk.at(self.time)
        height = self._heights.get(name, self.site.reflectors.get(name, self._ht))
        return self.marks[name].raised(height).geocentric

    def _local(self, place: Vector) -> Vector:
        """East, north and up from the instrument, in its astronomic horizon."""
        x, y, z = (far - near for far, near in zip(place, self.instrument.geocentric, strict=True))
        lat, lon = self.plumb_line
        outward = x * math.cos(lon) + y * math.sin(lon)
        east = y * math.cos(lon) - x * math.sin(lon) - self._off_centre[0]
        north = z * math.cos(lat) - outward * math.sin(lat) - self._off_centre[1]
        return east, north, z * math.sin(lat) + outward * math.cos(lat)

    def line_to(self, name: str) -> Vector:
        """Azimuth, refracted zenith angle and length of the line to a reflector."""
        east, north, up = self._local(self._reflector(name))
        level = math.hypot(east, north)
        bending = self.site.refraction * level / (2 * _MEAN_RADIUS)
        return math.atan2(east, north), math.atan2(level, up) - bending, math.hypot(level, up)

    def _prism_near(self, direction: Direction, window: float) -> str | None:
        def off(name: str) -> float:
            azimuth, zenith, _ = self.line_to(name)
            return math.hypot(signed(azimuth - direction[0]) * math.sin(zenith), zenith - direction[1])

        nearest = min(filter(self.sees, self._reflectors()), key=off, default=None)
        return nearest if nearest is not None and off(nearest) <= window else None


def _places(site: SimulatedSite, points: Mapping[str, Vector]) -> dict[str, Place]:
    import pyproj

    try:
        projection = pyproj.Proj(site.crs, preserve_units=False)
    except pyproj.exceptions.ProjError:
        raise InputError(
            UserMessage("site.crs: {crs!r} is not a known coordinate system", crs=site.crs)
        ) from None
    if not projection.crs.is_projected:
        raise InputError(UserMessage("site.crs: {crs!r} is not a projected coordinate system", crs=site.crs))
    places = {}
    for name, (e, n, h) in points.items():
        lon, lat = projection(e, n, inverse=True)
        if not math.isfinite(lon + lat + h):
            raise InputError(UserMessage("points.{name} lies outside {crs}", name=name, crs=site.crs))
        places[name] = Place(math.radians(lat), math.radians(lon), h + site.geoid_m)
    return places
