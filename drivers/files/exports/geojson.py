"""GeoJSON in WGS 84 (RFC 7946): a feature for each point and each line."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import pyproj

from device.geodesy.crs import projection
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.verdict import worst
from device.survey.results import Position
from drivers.files.exports.gnss_quality import gnss_quality
from drivers.files.results import Results

_ToWgs84 = Callable[[Sequence[float], Sequence[float]], tuple[Iterable[float], Iterable[float]]]
_DECIMALS = 9
"""Of a degree: a tenth of a millimetre."""
_BEYOND_AREA = 3.0
"""A grid is often used a little outside its area, but not by this many degrees."""


def write_geojson(results: Results, warnings: list[str]) -> bytes:
    """Heights go among the properties, in metres, since a third coordinate would claim to be ellipsoidal."""
    places, to_wgs84 = _in_wgs84(results, warnings)
    features = []
    qualities = gnss_quality(results)
    for point, e, n in results.placed():
        grid = {"e": round(e, 4), "n": round(n, 4), "h": None if point.h is None else round(point.h, 4)}
        facts = {"name": point.name, "code": point.code, **grid, "control": point.control}
        features.append(
            _feature("Point", places[point.name], facts | _verdicts(point) | qualities.get(point.name, {}))
        )
    for line, vertices in results.drawn():
        east, north = zip(*line.path({point.name: (e, n) for point, e, n in vertices}), strict=True)
        path = [
            [round(lon, _DECIMALS), round(lat, _DECIMALS)]
            for lon, lat in zip(*to_wgs84(east, north), strict=True)
        ]
        facts = {"code": line.code, "verdict": worst(point.verdict for point, _, _ in vertices)}
        features.append(_feature("LineString", path, facts))
    rows = ",\n".join(json.dumps(feature).replace("<", "\\u003c") for feature in features)
    head = f'"type": "FeatureCollection", "grid": {json.dumps(results.settings.crs)}'
    return f'{{{head}, "features": [\n{rows}\n]}}\n'.encode("ascii")


def _verdicts(point: Position) -> dict[str, object]:
    plan_95, height_95 = (
        None if size is None else round(size, 4) for size in (point.plan_95, point.height_95)
    )
    verdicts = {
        "verdict": point.verdict,
        "plan_verdict": point.plan_verdict,
        "height_verdict": point.height_verdict,
    }
    return {**verdicts, "plan_95_m": plan_95, "height_95_m": height_95}


def _feature(kind: str, coordinates: object, properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": kind, "coordinates": coordinates},
        "properties": properties,
    }


def _in_wgs84(results: Results, warnings: list[str]) -> tuple[dict[str, list[float]], _ToWgs84]:
    """Each point's longitude and latitude, and the way to those of other places."""
    crs = results.settings.crs
    if crs is None:
        raise InputError(
            UserMessage(
                "GeoJSON is in WGS 84, and {title} has no CRS: set job crs=, or give --crs",
                title=results.title,
            )
        )
    grid = projection(crs)
    points, east, north = zip(*results.placed(), strict=True)
    try:
        transformer = pyproj.Transformer.from_crs(crs, "OGC:CRS84")
    except pyproj.exceptions.ProjError:
        raise InputError(UserMessage("there is no way from {crs} to WGS 84", crs=crs)) from None

    def to_wgs84(east: Sequence[float], north: Sequence[float]) -> tuple[Iterable[float], Iterable[float]]:
        longitudes, latitudes = transformer.transform(*grid.native(east, north))
        return map(float, longitudes), map(float, latitudes)

    longitudes, latitudes = to_wgs84(east, north)
    places = {}
    for point, lon, lat in zip(points, longitudes, latitudes, strict=True):
        if not math.isfinite(lon + lat):
            raise InputError(
                UserMessage("{name} lies off the grid of {grid}", name=point.name, grid=grid.name)
            )
        places[point.name] = [round(lon, _DECIMALS), round(lat, _DECIMALS)]
    area = pyproj.CRS.from_user_input(crs).area_of_use
    if area and (far := [name for name, place in places.items() if _outside(place, area.bounds)]):
        warnings.append(
            UserMessage(
                "these points lie far outside the area of {grid}: {names}",
                grid=grid.name,
                names=", ".join(far[:12]),
            )
        )
    warnings += _datum_warning(transformer)
    return places, to_wgs84


def _outside(place: list[float], bounds: tuple[float, float, float, float]) -> bool:
    west, south, east, north = bounds
    width = east - west if west < east else east - west + 360
    within = (place[0] - west + _BEYOND_AREA) % 360 <= width + 2 * _BEYOND_AREA
    return not (within and south - _BEYOND_AREA <= place[1] <= north + _BEYOND_AREA)


def _datum_warning(transformer: pyproj.Transformer) -> list[str]:
    try:
        used = transformer.get_last_used_operation()
    except pyproj.exceptions.ProjError:
        used = transformer
    if "ballpark" in used.description.lower():
        return [
            UserMessage(
                "no datum shift to WGS 84 is known here, so positions may be out by hundreds of metres"
            )
        ]
    if used.accuracy > 0:
        return [
            UserMessage("the datum shift to WGS 84 is good to about {accuracy:g} m", accuracy=used.accuracy)
        ]
    return []
