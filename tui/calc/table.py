"""The table of sums. Each is a plain function, whose signature says what to ask for."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from types import NoneType
from typing import Union, get_args, get_origin, get_type_hints

import numpy as np
from msgspec import Struct

from device.geodesy.crs import projection
from device.model.errors import InputError
from device.model.messages import Sentences, UserMessage
from device.model.verdict import Verdict
from tui.calc import earth, plane, sky, vertical
from tui.calc.givens import GivenPoint, InputKind, SumContext
from tui.calc.ground import geoid_to_the_ground
from tui.calc.labels import GIVEN_LABELS
from tui.calc.results import Result


class Given(Struct, frozen=True):
    """One thing that a sum asks for. An `option` is named on the command line; `many` takes several words."""

    name: str
    kind: InputKind
    required: bool
    option: bool
    many: bool

    @property
    def label(self) -> str:
        """Its name in a form."""
        return GIVEN_LABELS[self.name]


class Answer(Struct, frozen=True):
    """A sum's results, and the points among its givens whose coordinates come from a failed check."""

    results: tuple[Result, ...]
    failed: tuple[str, ...]
    warning: str | None
    in_plane: tuple[GivenPoint, ...] = ()
    """The points that a sum in the plane of the grid was given."""


class Sum(Struct, frozen=True):
    """One sum."""

    name: str
    summary: str
    givens: tuple[Given, ...]
    function: Callable[..., list[Result]]

    def work(self, typed: Mapping[str, str | list[str] | None], context: SumContext) -> Answer:
        """Read what was typed for each given, and do the sum. An error's `field` names the given at fault."""
        settings = context.settings
        geoid = geoid_to_the_ground(settings) if self.function is earth.ground else settings.geoid
        values, from_the_job = {}, {"crs": settings.crs, "geoid": geoid}
        for given in self.givens:
            text = typed.get(given.name) or from_the_job.get(given.name)
            try:
                if text:
                    words = [text] if isinstance(text, str) else text
                    read = tuple(given.kind.read(word.strip(), context) for word in words)
                    values[given.name] = read if given.many else read[0]
                elif given.required:
                    raise InputError(UserMessage("this must be given"))
            except InputError as error:
                cause = UserMessage("{key}: {cause}", key=given.name.replace("_", " "), cause=error.cause)
                raise InputError(cause, field=given.name) from None
        try:
            results = self.function(**values)
            if not all(math.isfinite(result.value or 0.0) for result in results):
                raise OverflowError
        except (ArithmeticError, ValueError):
            raise InputError(UserMessage("these figures are out of range for this sum")) from None
        points = _points_among(values.values())
        failed = (
            point.picked.name for point in points if point.picked and point.picked.verdict is Verdict.FAIL
        )
        warning = _stray_warning(str(values["crs"]), points, results) if "crs" in values else None
        warnings = Sentences(warning or "", *(result.warning for result in results))
        return Answer(
            tuple(results),
            tuple(failed),
            warnings or None,
            tuple(points) if self.function.__module__ == plane.__name__ else (),
        )


def _points_among(values: Iterable[object]) -> list[GivenPoint]:
    points = []
    for value in values:
        parts = value if isinstance(value, tuple) else (value,)
        points += [part for part in parts if isinstance(part, GivenPoint)]
    return points


def _stray_warning(crs: str, points: list[GivenPoint], results: list[Result]) -> str | None:
    """About the grid points that a sum was given, or else the one that it found."""
    found = [result.value for result in results if result.measure == "coordinate"]
    return projection(crs).stray_warning(*np.array([point.plan for point in points] or found).T)


def _sum(function: Callable[..., list[Result]], summary: str) -> Sum:
    hints = get_type_hints(function, include_extras=True)
    givens = []
    for name, parameter in inspect.signature(function).parameters.items():
        hint = hints[name]
        if get_origin(hint) is Union:
            (hint,) = (option for option in get_args(hint) if option is not NoneType)
        plain, kind = get_args(hint)
        required, option = parameter.default is parameter.empty, parameter.kind is parameter.KEYWORD_ONLY
        givens.append(Given(name, kind, required, option, get_origin(plain) is tuple))
    return Sum(function.__name__.replace("_", "-"), summary, tuple(givens), function)


_SUMS = (
    _sum(plane.inverse, UserMessage("Bearing, distance and height difference from one point to another.")),
    _sum(plane.polar, UserMessage("The point at a bearing and distance, and an offset to the right.")),
    _sum(
        plane.bearings,
        UserMessage("Intersection of two bearings. A negative distance lies behind its point."),
    ),
    _sum(plane.lines, UserMessage("Intersection of two lines, each through two points.")),
    _sum(
        plane.distances,
        UserMessage("Intersections of two distances, right and left of the line from first to second."),
    ),
    _sum(
        plane.bearing_distance,
        UserMessage(
            "Intersections of a bearing with a distance from another point, in order along the bearing."
        ),
    ),
    _sum(
        plane.offset,
        UserMessage("Point to line or arc: chainage, offset to the right, and the foot on the line."),
    ),
    _sum(plane.area, UserMessage("Area and perimeter in the grid, from the corners in their order.")),
    _sum(
        earth.geodesic_inverse,
        UserMessage("Length and azimuths of the geodesic between two positions; on WGS 84 unless told."),
    ),
    _sum(earth.geodesic_direct, UserMessage("The far end of a geodesic; on WGS 84 unless told.")),
    _sum(
        earth.to_geocentric,
        UserMessage("X, Y and Z from latitude, longitude and ellipsoidal height; on WGS 84 unless told."),
    ),
    _sum(
        earth.from_geocentric,
        UserMessage("Latitude, longitude and ellipsoidal height from X, Y and Z; on WGS 84 unless told."),
    ),
    _sum(
        earth.to_grid,
        UserMessage("Grid coordinates, scale and convergence from a position on the CRS's own datum."),
    ),
    _sum(earth.from_grid, UserMessage("The position on the CRS's own datum, with scale and convergence.")),
    _sum(
        earth.grid_line,
        UserMessage(
            "A line in the grid and on the ellipsoid: bearing = azimuth − convergence + arc-to-chord."
        ),
    ),
    _sum(
        earth.reduce,
        UserMessage(
            "A slope distance to chord, arc and grid. Heights are ellipsoidal. Light's refraction is 1/8."
        ),
    ),
    _sum(
        earth.ground,
        UserMessage(
            "Grid, ground and slope distance, with the combined factor. The ground is level, at the "
            "mean height."
        ),
    ),
    _sum(
        earth.radii,
        UserMessage("The radii of curvature at a latitude, and in an azimuth; on WGS 84 unless told."),
    ),
    _sum(
        earth.to_local,
        UserMessage(
            "East, north and up of a geocentric X, Y and Z, seen from a position; on WGS 84 unless told."
        ),
    ),
    _sum(
        earth.local,
        UserMessage(
            "East, north and up from one position and ellipsoidal height to another; on WGS 84 unless told."
        ),
    ),
    _sum(
        earth.from_local,
        UserMessage("The point that lies east, north and up of a position; on WGS 84 unless told."),
    ),
    _sum(
        earth.excess,
        UserMessage(
            "A triangle's spherical excess from three sides, or from two and the angle between them."
        ),
    ),
    _sum(
        vertical.geoid,
        UserMessage(
            "The geoid height from a grid file, and an ellipsoidal height from an orthometric one or back."
        ),
    ),
    _sum(
        vertical.heights,
        UserMessage(
            "Dynamic, normal and, with surface gravity, orthometric height from a geopotential "
            "number in kGal·m."
        ),
    ),
    _sum(
        vertical.levelling,
        UserMessage(
            "Orthometric, normal and dynamic corrections to a levelled line. Mean gravity is normal "
            "unless given."
        ),
    ),
    _sum(
        vertical.deflection,
        UserMessage("The deflection of the vertical, from an astronomic and a geodetic position."),
    ),
    _sum(
        vertical.laplace,
        UserMessage(
            "Geodetic azimuth and zenith distance from astronomic ones. The sight is level unless told."
        ),
    ),
    _sum(
        vertical.pole,
        UserMessage(
            "An astronomic position and azimuth, from the pole of the instant to the conventional pole."
        ),
    ),
    _sum(
        sky.sidereal, UserMessage("Sidereal time, and the hour angle, azimuth and zenith distance of a body.")
    ),
    _sum(
        sky.horizon,
        UserMessage(
            "Where a body stands at an hour angle or a local sidereal time, or when it passes a "
            "zenith distance."
        ),
    ),
)

SUMS = {entry.name: entry for entry in _SUMS}
