"""What a sum is given: each kind of value, and how it is read from what a person types."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated

from msgspec import Struct, field

from device.geodesy.cogo import Plan
from device.geodesy.ellipsoid import Ellipsoid, find_ellipsoid
from device.geodesy.geographic import parse_latitude, parse_longitude, split_coordinates
from device.model.angles import ARCSECOND
from device.model.book import Settings
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import Units, parse_arcseconds, parse_duration, parse_number, parse_time
from device.survey.results import Position


class SumContext(Struct, frozen=True):
    """What lies to hand: the job's units, CRS and geoid grid, and the points that can be picked by name."""

    settings: Settings = Settings()
    points: Mapping[str, Position] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)


class GivenPoint(Struct, frozen=True):
    """A point that has a place in plan. `picked` is the job's point, where one was named."""

    plan: Plan
    h: float | None = None
    picked: Position | None = None


class InputKind(Struct, frozen=True):
    """A kind of value: its `word` in a usage line, its reader, and its `unit` in a form."""

    word: str
    read: Callable[[str, SumContext], object]
    unit: str = ""
    figure: bool = True
    """Whether a form shows it with the language's decimal mark."""


def _point(text: str, context: SumContext) -> GivenPoint:
    if point := context.points.get(context.aliases.get(text, text)):
        if point.e is None or point.n is None:
            raise InputError(UserMessage("{text} has no coordinates in plan", text=text))
        return GivenPoint(Plan(point.e, point.n), point.h, point)
    parts = split_coordinates(text)
    if len(parts) not in (2, 3):
        if context.points:
            raise InputError(
                UserMessage("{text!r} is not E,N or E,N,H, and no point has that name", text=text[:64])
            )
        raise InputError(
            UserMessage(
                "{text!r} is not E,N or E,N,H, and there is no job or list to pick it from", text=text[:64]
            )
        )
    e, n, *h = map(context.settings.units.parse_length, parts)
    return GivenPoint(Plan(e, n), h[0] if h else None)


def _positive(text: str, context: SumContext) -> float:
    length = context.settings.units.parse_length(text)
    if length <= 0:
        raise InputError(UserMessage("{text!r} is not a length above zero", text=text))
    return length


def _gravity(text: str, _: SumContext) -> float:
    """Gravity on Earth tells its own unit: m/s², Gal or mGal."""
    value = parse_number(text)
    for gravity in (value, value / 100, value / 1e5):
        if 9.7 < gravity < 9.9:
            return gravity
    raise InputError(
        UserMessage("{text!r} is not gravity at the Earth's surface in m/s², Gal or mGal", text=text)
    )


def _hours(text: str, _: SumContext) -> float:
    """Hours unless the text names another unit: 2.25, 2:15:00, 2h15m, or 33.75deg."""
    bare = re.fullmatch(r"[-+\d.,: ]+", text)
    return Units("deg").parse_angle(text) * (15 if bare else 1)


POINT = InputKind("POINT", _point)
LATITUDE = InputKind("LAT", lambda text, _: parse_latitude(text), UserMessage("degrees"))
LONGITUDE = InputKind("LON", lambda text, _: parse_longitude(text), UserMessage("degrees"))
ANGLE = InputKind("ANGLE", lambda text, context: context.settings.units.parse_angle(text))
LENGTH = InputKind("LENGTH", lambda text, context: context.settings.units.parse_length(text))
DISTANCE = InputKind("LENGTH", _positive)

Point = Annotated[GivenPoint, POINT]
Points = Annotated[tuple[GivenPoint, ...], POINT]
Length = Annotated[float, LENGTH]
Distance = Annotated[float, DISTANCE]
Angle = Annotated[float, ANGLE]
Latitude = Annotated[float, LATITUDE]
Longitude = Annotated[float, LONGITUDE]
Seconds = Annotated[
    float, InputKind("ARCSEC", lambda text, _: parse_arcseconds(text) * ARCSECOND, UserMessage("arcsec"))
]
Hours = Annotated[float, InputKind("HOURS", _hours, UserMessage("hours"))]
Duration = Annotated[
    float, InputKind("SECONDS", lambda text, _: parse_duration(text), UserMessage("seconds"))
]
Time = Annotated[
    float, InputKind("TIME", lambda text, _: parse_time(text), "2026-03-12T19:00:42Z", figure=False)
]
Number = Annotated[float, InputKind("NUMBER", lambda text, _: parse_number(text), UserMessage("number"))]
Gravity = Annotated[float, InputKind("GRAVITY", _gravity, UserMessage("m/s², Gal or mGal"))]
EarthShape = Annotated[Ellipsoid, InputKind("ELLIPSOID", lambda text, _: find_ellipsoid(text), figure=False)]
Crs = Annotated[str, InputKind("CRS", lambda text, _: text, "EPSG:n", figure=False)]
File = Annotated[str, InputKind("FILE", lambda text, _: text, UserMessage("file"), figure=False)]
