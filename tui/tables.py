"""The points, cells and rows that the tables of the commands and of the report share."""

from collections.abc import Iterator, Mapping

from msgspec.structs import replace

from device.model.messages import Sentences, UserMessage
from device.model.points import Ellipse
from device.model.units import Units
from device.model.verdict import Verdict
from device.survey.results import Assessment, Position, SightMean, Suspect
from tui.locale import figure

OBSERVATION_KINDS = {
    "direction": UserMessage("direction"),
    "angle": UserMessage("angle"),
    "zenith": UserMessage("zenith"),
    "slope_distance": UserMessage("slope distance"),
    "horizontal_distance": UserMessage("horizontal distance"),
    "height_difference": UserMessage("height difference"),
    "bearing": UserMessage("bearing"),
    "grid_distance": UserMessage("grid distance"),
    "astronomic_azimuth": UserMessage("astronomic azimuth"),
    "astronomic_latitude": UserMessage("astronomic latitude"),
    "astronomic_longitude": UserMessage("astronomic longitude"),
    **{axis: axis for axis in ("dx", "dy", "dz", "e", "n", "h")},
}
"""The name of each `ObservationKind`, whose module is too heavy for `show` to load."""


def headline(found: Assessment) -> str:
    """The job's verdict, and what most needs to be read. The last setup may be less checked than the job."""
    check = found.headline
    behind = check.verdict is not found.verdict and not found.unchecked
    lead = (
        UserMessage("The last setup is unchecked.") if behind and check.verdict is Verdict.UNCHECKED else ""
    )
    return Sentences(found.word, Sentences(lead, check.reason, check.action), separator="  ")


def rival_line(rival: Suspect, said: str) -> str:
    """What is `said` of a suspect other than the likeliest, with how likely it is."""
    return (
        UserMessage("Fits as well: {suspect}", suspect=said)
        if rival.tied
        else UserMessage("Less likely: {suspect}", suspect=said)
    )


def placed_points(assessment: Assessment, aliases: Mapping[str, str]) -> Iterator[Position]:
    """The points that have coordinates, under every name that they go by."""
    others = (
        replace(point, name=name) for name, mark in aliases.items() if (point := assessment.points.get(mark))
    )
    return (
        point
        for group in (assessment.points.values(), others)
        for point in group
        if (point.e, point.h) != (None, None)
    )


def scaled(point: Position, factor: float) -> Position:
    """The point with its sigmas and ellipse multiplied by `factor`."""
    ellipse = point.ellipse
    return replace(
        point,
        sigma_e=point.sigma_e and point.sigma_e * factor,
        sigma_n=point.sigma_n and point.sigma_n * factor,
        sigma_h=point.sigma_h and point.sigma_h * factor,
        ellipse=ellipse and Ellipse(ellipse.a * factor, ellipse.b * factor, ellipse.bearing),
        plan_95=point.plan_95 and point.plan_95 * factor,
        height_95=point.height_95 and point.height_95 * factor,
    )


def cell(metres: float | None, units: Units, decimals: int = 3) -> str:
    """A length for a table."""
    return "" if metres is None else figure(units.length(metres, decimals))


def direction_cell(radians: float | None, units: Units) -> str:
    """A direction for a table."""
    return "" if radians is None else figure(units.direction(radians))


def angle_cell(radians: float | None, units: Units) -> str:
    """An angle for a table."""
    return "" if radians is None else figure(units.angle(radians))


def fine_length(metres: float | None, units: Units, sign: str = "") -> str:
    """A small length for a table."""
    return "" if metres is None else figure(units.fine_length(metres, sign))


def fine_angle(radians: float | None, units: Units, sign: str = "") -> str:
    """A small angle for a table."""
    return "" if radians is None else figure(units.fine_angle(radians, sign))


def mean_row(mean: SightMean, units: Units) -> tuple[str, ...]:
    """Its target and count, then direction, zenith angle and distance, each with its sigma, for a table."""
    return (
        mean.target,
        str(len(mean.shots)),
        direction_cell(mean.hz, units),
        fine_angle(mean.sigma_hz, units),
        angle_cell(mean.zenith, units),
        fine_angle(mean.sigma_zenith, units),
        cell(mean.slope or mean.horizontal or None, units, 4),
        fine_length(mean.sigma_distance, units),
    )
