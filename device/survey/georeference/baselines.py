"""A job's GNSS baselines as observations in the frame of its adjustment.

Both ends of a vector are carried the way an occupation is, so that the datum, the calibration and the
geoid turn and stretch it exactly as they do the points.
"""

from collections.abc import Mapping

import numpy as np
from msgspec import Struct

from device.adjust.frame import Frame
from device.adjust.matrices import Array
from device.adjust.network import Mount, Observation, ObservationKind
from device.geodesy.ellipsoid import WGS84, local_axes
from device.model.book import Baseline, Book
from device.survey.georeference.gnss_to_grid import GnssToGrid
from device.survey.georeference.placing import Placing
from device.survey.georeference.site_calibration import GEOID_SLOPE

_SIGMA, _PPM = 0.005, 1.0
"""Metres and ppm: the sigma of each component of a vector that was typed without its covariance."""
_UNKNOWN_SEPARATION = 5e-6
"""The scale error of taking an orthometric height for an ellipsoidal one: 30 m in the Earth's radius."""


class Vector(Struct, frozen=True):
    """A baseline's observations and their covariance."""

    id: str
    observations: tuple[Observation, ...]
    covariance: tuple[tuple[float, ...], ...]


def _offset(baseline: Baseline) -> Array:
    return np.array([baseline.vector.dx, baseline.vector.dy, baseline.vector.dz])


def _covariance(baseline: Baseline) -> Array:
    if not baseline.vector.covariance:
        return np.eye(3) * (_SIGMA + _PPM * 1e-6 * float(np.linalg.norm(_offset(baseline)))) ** 2
    return np.array(baseline.vector.covariance)[[[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


def _vector(
    book: Book, baseline: Baseline, values: Mapping[ObservationKind, float], covariance: Array
) -> Vector | None:
    """None where the figures cannot be adjusted."""
    if not np.isfinite([*values.values(), *covariance.flat]).all() or np.linalg.eigvalsh(covariance)[0] <= 0:
        return None
    line, precision = baseline.vector, baseline.precision
    base, rover = (Mount((baseline.id, end), precision.centring, precision.height) for end in range(2))
    ends, heights = (book.mark(line.start), book.mark(line.end)), (line.start_antenna, line.end_antenna)
    observations = tuple(
        Observation(
            kind, *ends, float(value), float(sigma), *heights, instrument=base, target=rover, tag=baseline.id
        )
        for (kind, value), sigma in zip(values.items(), np.sqrt(covariance.diagonal()), strict=True)
    )
    return Vector(baseline.id, observations, tuple(map(tuple, covariance.tolist())))


def as_distance(book: Book, baseline: Baseline) -> Vector | None:
    """Only its length, for a job that has no place on the globe."""
    offset = _offset(baseline)
    if not (length := float(np.linalg.norm(offset))):
        return None
    variance = offset @ _covariance(baseline) @ offset / length**2
    return _vector(book, baseline, {ObservationKind.SLOPE: length}, np.array([[variance]]))


def geocentric_place(site: GnssToGrid, near: Array, point: Array) -> Array:
    """Where the job's e, n and h lie, found from a latitude, longitude and height within the site."""
    position = WGS84.geocentric(*near)
    for _ in range(4):  # Newton's method
        place = np.array([WGS84.geographic(position)])
        miss, gradient = np.nan_to_num(point - site.place(place)[0]), site.gradients(place)[0]
        if not np.isfinite(gradient).all():
            break
        position = position + np.linalg.solve(gradient, miss) @ local_axes(*place[0, :2])
    return position


def chained(book: Book, baselines: list[Baseline], known: dict[str, Array]) -> dict[str, Array]:
    """The geocentric places of marks: those `known`, and those that baselines lead to from them."""
    places, count = dict(known), -1
    while count < len(places):
        count = len(places)
        for baseline in baselines:
            start, end = book.mark(baseline.vector.start), book.mark(baseline.vector.end)
            if start in places:
                places.setdefault(end, places[start] + _offset(baseline))
            elif end in places:
                places[start] = places[end] - _offset(baseline)
    return places


def as_vector(book: Book, baseline: Baseline, placing: Placing, frame: Frame, start: Array) -> Vector | None:
    """From about the geocentric place `start`, along the frame's Cartesian axes."""
    offset = _offset(baseline)
    ends = np.vstack([start, start + offset, start + offset + np.eye(3)])
    points = placing.site.place(np.column_stack(WGS84.geographic(ends)))
    if not np.isfinite(points).all():
        return None
    placed = frame.place(points)
    first, second, *steps = placed.position
    turn = (np.array(steps) - second).T
    covariance = turn @ _covariance(baseline) @ turn.T
    if not placing.has_heights:
        up, along = placed.axes[0, 2], second - first
        covariance += np.outer(up, up) * (GEOID_SLOPE**2 * (offset @ offset))
        covariance += np.outer(along, along) * _UNKNOWN_SEPARATION**2
    kinds = (ObservationKind.DX, ObservationKind.DY, ObservationKind.DZ)
    return _vector(book, baseline, dict(zip(kinds, second - first, strict=True)), covariance)
