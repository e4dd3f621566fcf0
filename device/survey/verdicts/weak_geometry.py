"""Work that agrees, but whose geometry cannot give what the job's purpose asks."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from device.adjust.statistics import LINEAR_95, radius_95
from device.model.messages import Figure, Length, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.reduction.reach import HEIGHT, ON_GRID, Details, carries, shares_of_limits, weakest
from device.survey.results import OrientedStation
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork

_TOO_WEAK = UserMessage("The geometry is too weak for this job.")
_REFRACTION = UserMessage("The refraction on sights so long is not known well enough.")
_SHORTER_SIGHTS = UserMessage("Take the height over shorter sights, or observe each line from both ends.")
_ANOTHER_POINT = UserMessage("Add a known point that is nearer, or that lies in another direction.")


class Excess(NamedTuple):
    """A 95 % figure that is `share` of its limit: in height or plan, and against a neighbour or the grid."""

    share: float
    figure: float
    name: str
    in_height: bool
    neighbour: str | None = None


def _sentence(excess: Excess, units: Units) -> UserMessage:
    parts = {
        "name": excess.name,
        "figure": Length(excess.figure, units),
        "limit": Length(excess.figure / excess.share, units),
        "neighbour": excess.neighbour,
    }
    if excess.neighbour and excess.in_height:
        return UserMessage(
            "{name} may be {figure} out in height against {neighbour} (limit {limit}).", **parts
        )
    if excess.neighbour:
        return UserMessage("{name} may be {figure} out against {neighbour} (limit {limit}).", **parts)
    if excess.in_height:
        return UserMessage("{name} may be {figure} out in height (limit {limit}).", **parts)
    return UserMessage("{name} may be {figure} out on the grid (limit {limit}).", **parts)


def _check(excess: Excess, reason: str, action: str, kind: CheckKind) -> Check:
    limit = excess.figure / excess.share
    return Check("weak geometry", Verdict.WARN, reason, action, excess.figure, limit, kind)


def _height_offset(adjusted: AdjustedSubnetwork, name: str) -> float:
    """How far a height is from the test's, as where refraction was not what the job says."""
    shown, tested = (
        adjusted.held and adjusted.held.points.get(name),
        adjusted.weighed and adjusted.weighed.points.get(name),
    )
    return 0.0 if not shown or not tested or shown.h is None or tested.h is None else shown.h - tested.h


def weak_points(adjusted: AdjustedSubnetwork) -> list[Excess]:
    """The new points of a subnetwork that pass a limit of its purpose."""
    adjustment, purpose = adjusted.adjustment, adjusted.model.purpose
    if adjustment is None or purpose.limit is None or purpose.tie_limit is None or adjusted.placement.hidden:
        return []
    points, found = adjustment.points, []
    sighted = {name for station in adjusted.subnetwork.stations for name in (station.name, *station.targets)}
    new = {
        name: point for name, point in points.items() if name in sighted and name not in adjusted.references
    }
    for name, point in new.items():
        if point.ellipse is not None and not point.fixed_plan:
            figure = radius_95(point.ellipse)
            found.append(Excess(figure / purpose.tie_limit, figure, name, in_height=False))
        if point.sigma_h is not None and not point.fixed_height:
            figure = LINEAR_95 * math.hypot(point.sigma_h, _height_offset(adjusted, name))
            found.append(Excess(figure / purpose.tie_limit, figure, name, in_height=True))
    lines = [(station.name, target) for station in adjusted.subnetwork.stations for target in station.targets]
    lines = [
        (start, end)
        for start, end in dict.fromkeys(lines)
        if start in new
        and end in new
        and not (new[end].fixed_plan or new[end].e is None or new[start].e is None)
    ]
    for (start, end), (along, up) in zip(lines, adjustment.line_sigmas(lines).tolist(), strict=True):
        found.append(Excess(LINEAR_95 * along / purpose.limit, LINEAR_95 * along, end, False, start))
        if new[start].h is not None and new[end].h is not None and not new[end].fixed_height:
            found.append(Excess(LINEAR_95 * up / purpose.limit, LINEAR_95 * up, end, True, start))
    return [excess for excess in found if excess.share > 1]


def check_points(excesses: Iterable[Excess], refracted: bool, units: Units) -> Check | None:
    """The warning on a setup, from the worst of its weak points. `refracted` says that it has long sights."""
    excess = max(excesses, default=None)
    if excess is None:
        return None
    action = _SHORTER_SIGHTS if excess.in_height else _ANOTHER_POINT
    cause = _REFRACTION if excess.in_height and refracted else _TOO_WEAK
    reason = Sentences(_sentence(excess, units), cause)
    return _check(excess, reason, action, CheckKind.GEOMETRY)


def distance_words(metres: float, units: Units) -> UserMessage:
    """A rough distance, in whole metres or feet."""
    figure = Figure(units.length(metres, 0))
    return (
        UserMessage("{figure} m", figure=figure)
        if units.lengths == "m"
        else UserMessage("{figure} ft", figure=figure)
    )


def check_details(
    oriented: OrientedStation,
    station: str,
    details: Details,
    backsight_length: Callable[[], float | None],
    units: Units,
) -> Check | None:
    """The warning on a setup whose details lie farther than it carries."""
    shares = shares_of_limits(oriented, details)
    if shares.max(initial=0.0) <= 1:
        return None
    row, column = weakest(shares)
    sight, share, on_grid = details.sights[row], float(shares[row, column]), column in ON_GRID
    limit = (oriented.model.purpose.tie_limit if on_grid else oriented.model.purpose.limit) or 0.0
    excess = Excess(
        share, share * limit, sight[0].shot.target, column in HEIGHT, None if on_grid else station
    )
    reach = max(pointing.level or 0.0 for pointing in sight)
    lengths = {
        "carried": distance_words(carries(oriented, sight[0].shot.precision), units),
        "reach": distance_words(reach, units),
    }
    cause = UserMessage("The setup on {station} carries {carried}, not {reach}.", station=station, **lengths)
    action = UserMessage("Set up nearer to it, or state better precisions.")
    if on_grid and not excess.in_height:
        action = UserMessage("Orient on a farther known point.")
        if (backsight := backsight_length()) is not None and backsight < reach:
            cause = UserMessage(
                "The backsight is only {backsight} long, "
                "so the setup on {station} carries {carried}, not {reach}.",
                backsight=distance_words(backsight, units),
                station=station,
                **lengths,
            )
    return _check(excess, Sentences(_sentence(excess, units), cause), action, CheckKind.REACH)
