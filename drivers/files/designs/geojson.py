"""The GeoJSON that Tribrach writes, whose points carry their grid coordinates among their properties."""

import json

import msgspec
from msgspec import Struct

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import LengthUnit
from drivers.files.designs.drawing import Drawing
from drivers.files.points import PointList
from drivers.text import Text


class _Properties(Struct):
    name: str | None = None
    code: str = ""
    e: float | None = None
    n: float | None = None
    h: float | None = None
    verdict: str = ""


class _Feature(Struct):
    properties: _Properties


class _Collection(Struct):
    features: list[_Feature]
    grid: str | None = None


def read(text: Text, _lengths: LengthUnit, _chosen: bool = False) -> PointList:
    """The points of a file that we exported. Any other holds only latitudes and longitudes."""
    try:
        collection = msgspec.convert(json.loads(text.content), _Collection)
    except json.JSONDecodeError as error:
        raise InputError(
            UserMessage("the GeoJSON is damaged: {cause}", cause=error.msg), line=error.lineno
        ) from None
    except (ValueError, RecursionError):
        collection = _Collection([])
    drawing = Drawing(text, "m")
    drawing.crs = collection.grid
    for feature in collection.features:
        own = feature.properties
        if own.name and own.e is not None and own.n is not None:
            point = Point(own.name, own.e, own.n, own.h, own.code, control=False)
            drawing.add_point(point, 0, failed=own.verdict == "fail")
    if not drawing.points:
        raise InputError(
            UserMessage("GeoJSON from another program is not read: save it in the job's grid as DXF or CSV")
        )
    return drawing.finished()
