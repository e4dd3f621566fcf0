"""Sums on the ellipsoid, and between it and a grid."""

import math

import numpy as np
from msgspec.structs import asdict

from device.adjust.frame import convergence
from device.geodesy import cogo
from device.geodesy.crs import GridFrame, projection
from device.geodesy.ellipsoid import WGS84, local_axes
from device.geodesy.geodesics import geodesic_between, geodesic_from
from device.geodesy.geoid import open_geoid
from device.geodesy.ground import ground_distance, lifted
from device.geodesy.reductions import EARTH_RADIUS, excess_from_angle, reduce_distance, spherical_excess
from device.model.angles import bearing as bearing_of
from device.model.angles import signed
from device.model.errors import InputError
from device.model.messages import UserMessage
from tui.calc.givens import Angle, Crs, Distance, EarthShape, File, Latitude, Length, Longitude, Number, Point
from tui.calc.results import Result, place, position

_CONFORMAL = 1e-7
_PLUMB = 1e-6
"""Metres in plan within which a line has no azimuth."""


def geodesic_inverse(
    start_lat: Latitude,
    start_lon: Longitude,
    end_lat: Latitude,
    end_lon: Longitude,
    *,
    ellipsoid: EarthShape = WGS84,
) -> list[Result]:
    length, leaving, reaching = geodesic_between(ellipsoid, (start_lat, start_lon), (end_lat, end_lon))
    return [
        Result("distance", "length", length),
        Result("azimuth", "direction", leaving if length else None),
        Result("back_azimuth", "direction", (reaching + math.pi) % math.tau if length else None),
    ]


def geodesic_direct(
    lat: Latitude, lon: Longitude, azimuth: Angle, distance: Distance, *, ellipsoid: EarthShape = WGS84
) -> list[Result]:
    end, reaching = geodesic_from(ellipsoid, (lat, lon), azimuth, distance)
    return [*position(*end), Result("back_azimuth", "direction", (reaching + math.pi) % math.tau)]


def _geocentric(xyz: list[float]) -> list[Result]:
    return [Result(axis, "coordinate", value) for axis, value in zip("xyz", xyz, strict=True)]


def to_geocentric(
    lat: Latitude, lon: Longitude, height: Length, *, ellipsoid: EarthShape = WGS84
) -> list[Result]:
    return _geocentric(ellipsoid.geocentric(lat, lon, height).tolist())


def from_geocentric(x: Length, y: Length, z: Length, *, ellipsoid: EarthShape = WGS84) -> list[Result]:
    if math.hypot(x, y, z) < ellipsoid.b / 2:
        raise InputError(UserMessage("X, Y and Z lie deep inside the Earth: check their unit"))
    lat, lon, height = map(float, ellipsoid.geographic((x, y, z)))
    return [*position(lat, lon), Result("height", "length", height)]


def _geographic(plan: cogo.Plan, crs: str) -> tuple[float, float]:
    lat, lon = map(float, projection(crs).to_geographic(*plan))
    if math.isnan(lat):
        raise InputError(UserMessage("the point is off the grid of {name}", name=projection(crs).name))
    return lat, lon


def _distortion(plan: cogo.Plan, crs: str) -> list[Result]:
    """Scale and convergence. A grid that is not conformal has a least and a greatest scale."""
    _geographic(plan, crs)
    placed = GridFrame(crs).place(np.array([(*plan, 0.0)]))
    least, greatest = (1 / np.linalg.svd(placed.stretch[0, :2, :2], compute_uv=False)).tolist()
    scales = {"scale": (least + greatest) / 2}
    if greatest - least > _CONFORMAL:
        scales = {"least_scale": least, "greatest_scale": greatest}
    turned = Result("convergence", "fine angle", float(convergence(placed.axes)[0]))
    return [*(Result(name, "scale", scale) for name, scale in scales.items()), turned]


def to_grid(lat: Latitude, lon: Longitude, *, crs: Crs) -> list[Result]:
    plan = cogo.Plan(*map(float, projection(crs).to_grid(lat, lon)))
    return place(plan) + _distortion(plan, crs)


def from_grid(point: Point, *, crs: Crs) -> list[Result]:
    return position(*_geographic(point.plan, crs)) + _distortion(point.plan, crs)


def grid_line(start: Point, end: Point, *, crs: Crs) -> list[Result]:
    bearing, distance = cogo.join(start.plan, end.plan)
    ends = _geographic(start.plan, crs), _geographic(end.plan, crs)
    arc, azimuth, _ = geodesic_between(projection(crs).ellipsoid, *ends)
    turned = _distortion(start.plan, crs)[-1]
    return [
        Result("bearing", "direction", bearing),
        Result("azimuth", "direction", azimuth),
        turned,
        Result("arc_to_chord", "seconds", signed(bearing - azimuth + (turned.value or 0.0))),
        Result("grid_distance", "length", distance),
        Result("ellipsoid_distance", "length", arc),
        Result("line_scale", "scale", distance / arc),
    ]


def reduce(
    slope: Distance,
    start_height: Length,
    end_height: Length,
    *,
    scale: Number = 1.0,
    radius: Distance = EARTH_RADIUS,
    refraction: Number = 0.0,
) -> list[Result]:
    steps = reduce_distance(slope, (start_height, end_height), scale, radius, refraction)
    return [Result(name, "length", length) for name, length in asdict(steps).items()]


def ground(
    start: Point,
    end: Point,
    *,
    crs: Crs | None = None,
    geoid: File | None = None,
    height: Length | None = None,
    scale: Number | None = None,
) -> list[Result]:
    known = [point.h for point in (start, end) if point.h is not None]
    usual = next((given for given in (height, *known) if given is not None), 0.0)
    note = UserMessage("No height is given, so the ground is taken at height 0. Each 100 m adds 16 ppm.")
    first, second = ((*point.plan, usual if point.h is None else point.h) for point in (start, end))
    if scale is not None:
        line = lifted(math.dist(start.plan, end.plan), (first[2], second[2]), scale)
    elif crs is not None:
        line = ground_distance(crs, first, second, open_geoid(geoid).separation if geoid else None)
    else:
        raise InputError(UserMessage("give the grid's CRS, or its scale"), field="crs")
    return [
        Result("grid", "length", line.grid),
        Result("ground", "length", line.ground, note if height is None and not known else ""),
        Result("slope", "length", line.slope if len(known) == 2 or height is not None else None),
        Result("factor", "scale", line.factor),
    ]


def radii(lat: Latitude, *, azimuth: Angle | None = None, ellipsoid: EarthShape = WGS84) -> list[Result]:
    across = float(ellipsoid.prime_vertical_radius(lat))
    along = None if azimuth is None else float(ellipsoid.radius_along(lat, azimuth))
    from_equator = geodesic_between(ellipsoid, (0.0, 0.0), (lat, 0.0))[0]
    return [
        Result("meridian", "length", float(ellipsoid.meridian_radius(lat))),
        Result("prime_vertical", "length", across),
        Result("mean", "length", float(ellipsoid.mean_radius(lat))),
        Result("in_azimuth", "length", along),
        Result("parallel", "length", across * math.cos(lat)),
        Result("meridian_arc", "length", math.copysign(from_equator, lat)),
    ]


def to_local(
    lat: Latitude,
    lon: Longitude,
    height: Length,
    x: Length,
    y: Length,
    z: Length,
    *,
    ellipsoid: EarthShape = WGS84,
) -> list[Result]:
    east, north, up = (local_axes(lat, lon) @ ((x, y, z) - ellipsoid.geocentric(lat, lon, height))).tolist()
    level = math.hypot(east, north)
    return [
        Result("east", "length", east),
        Result("north", "length", north),
        Result("up", "length", up),
        Result("azimuth", "direction", bearing_of(east, north) if level > _PLUMB else None),
        Result("zenith", "angle", math.atan2(level, up) if math.hypot(level, up) > _PLUMB else None),
        Result("slope", "length", math.hypot(level, up)),
    ]


def local(
    start_lat: Latitude,
    start_lon: Longitude,
    start_height: Length,
    end_lat: Latitude,
    end_lon: Longitude,
    end_height: Length,
    *,
    ellipsoid: EarthShape = WGS84,
) -> list[Result]:
    xyz = ellipsoid.geocentric(end_lat, end_lon, end_height).tolist()
    return to_local(start_lat, start_lon, start_height, *xyz, ellipsoid=ellipsoid)


def from_local(
    lat: Latitude,
    lon: Longitude,
    height: Length,
    east: Length,
    north: Length,
    up: Length,
    *,
    ellipsoid: EarthShape = WGS84,
) -> list[Result]:
    xyz = (ellipsoid.geocentric(lat, lon, height) + local_axes(lat, lon).T @ (east, north, up)).tolist()
    return _geocentric(xyz) + from_geocentric(*xyz, ellipsoid=ellipsoid)


def excess(
    a: Distance,
    b: Distance,
    c: Distance | None = None,
    *,
    angle: Angle | None = None,
    observed: Angle | None = None,
    radius: Distance = EARTH_RADIUS,
) -> list[Result]:
    if c is not None and angle is None:
        surplus = spherical_excess((a, b, c), radius)
    elif angle is not None and c is None:
        surplus = excess_from_angle((a, b), angle, radius)
    else:
        raise InputError(
            UserMessage("give the third side or the angle between the two, but not both"), field="angle"
        )
    return [
        Result("excess", "seconds", surplus),
        Result("sum_of_angles", "fine angle", math.pi + surplus),
        Result("area", "area", surplus * radius**2),
        Result("misclosure", "seconds", None if observed is None else observed - math.pi - surplus),
    ]
