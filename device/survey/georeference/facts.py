"""What an export says of a GNSS point: where it is on the globe, and how it was measured."""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from msgspec import Struct

from device.geodesy.ellipsoid import WGS84
from device.model.book import Book, Occupation
from device.model.errors import InputError
from device.survey.georeference.gnss_to_grid import marks_of
from device.survey.georeference.placing import Placing, origin_of
from device.survey.results import Position


class GnssFacts(Struct, frozen=True):
    """The point on the receiver's datum, with its ellipsoidal height, and its latest occupation."""

    lat: float
    lon: float
    height: float
    occupation: Occupation


def gnss_facts(book: Book, points: Mapping[str, Position]) -> dict[str, GnssFacts]:
    """By name. The place is that of the point's own coordinates, with any mean, shift or offset in it."""
    latest = {book.mark(fix.name): fix for fix in book.occupations if not fix.dropped and fix.stake}
    latest |= {book.mark(fix.name): fix for fix in book.occupations if not fix.dropped and not fix.stake}
    latest = {name: fix for name, fix in latest.items() if name in points}
    if not latest or (origin := origin_of(book)) is None:
        return {}
    places = marks_of(list(latest.values()))
    with suppress(InputError):
        site = Placing(book, *origin).site
        wanted = np.array([(points[name].e, points[name].n, points[name].h) for name in latest], dtype=float)
        for _ in range(2 if site.has_plan else 0):  # Newton's method, from within metres
            gradients, misses = site.gradients(places), np.nan_to_num(wanted - site.place(places))
            gradients[~np.isfinite(gradients).all(axis=(1, 2))] = np.eye(3)
            east, north, up = np.linalg.solve(gradients, misses[..., None])[..., 0].T
            lat = places[:, 0]
            parallel = WGS84.prime_vertical_radius(lat) * np.cos(lat)
            places = places + np.column_stack([north / WGS84.meridian_radius(lat), east / parallel, up])
    return {
        name: GnssFacts(lat, lon, height, fix)
        for (name, fix), (lat, lon, height) in zip(latest.items(), places.tolist(), strict=True)
    }
