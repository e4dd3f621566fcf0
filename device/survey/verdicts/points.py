"""The adjusted points of a subnetwork, each with its sigmas and a verdict in plan and in height."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from device.adjust.result import AdjustedPoint
from device.adjust.statistics import LINEAR_95, radius_95
from device.model.error_model import ErrorModel
from device.model.points import Ellipse, Point
from device.model.verdict import Verdict, is_bad, worst
from device.survey.network.subnetworks import Subnetwork
from device.survey.quality.test_results import position_of
from device.survey.reduction.detail_points import figures_95
from device.survey.results import OrientedStation, Position
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork
from device.survey.verdicts.blame import Blame
from device.survey.verdicts.unknown_north import point_with_any_north
from device.survey.verdicts.weak_geometry import Excess


def _given_figures(point: Point, model: ErrorModel) -> tuple[float | None, float | None]:
    """A point that is only stored has a 95 % figure where it states a sigma."""
    plan, height = model.control_sigmas(point) if point.control else (point.sigma, point.sigma_h)
    return (
        None if plan is None or point.e is None else radius_95(Ellipse(plan, plan, 0.0)),
        None if height is None or point.h is None else LINEAR_95 * height,
    )


def as_given(points: Mapping[str, Point], model: ErrorModel) -> dict[str, Position]:
    """The given points, before any work has moved or marked them."""
    positions = {}
    for name, point in points.items():
        plan_95, height_95 = _given_figures(point, model)
        positions[name] = Position(
            name, point.e, point.n, point.h, point.control, point.code, plan_95=plan_95, height_95=height_95
        )
    return positions


def _codes(subnetwork: Subnetwork) -> dict[str, str]:
    coded = [(name, point.code) for name, point in subnetwork.given.items()]
    coded += [
        (pointing.target, pointing.shot.code)
        for station in subnetwork.stations
        for pointing in station.pointings
    ]
    coded += [(station.name, station.setup.code) for station in subnetwork.stations]
    return {name: code for name, code in reversed(coded) if code}


def _with_sigmas(
    adjusted: AdjustedSubnetwork, point: AdjustedPoint, given: Point | None, code: str
) -> Position:
    """The coordinates that are shown, with the test's sigmas. The 95 % figures allow for their offset."""
    position, test = position_of(point, Verdict.UNCHECKED, code, given is not None), adjusted.weighed
    tested = test.points.get(point.name) if test and test is not adjusted.shown else None
    if test is not None and tested is not None:
        ellipse = tested.ellipse if point.ellipse else None
        spread = replace(tested, e=point.e, n=point.n, h=point.h, ellipse=ellipse)
        if point.e is None or tested.e is None:
            spread = replace(spread, sigma_e=point.sigma_e, sigma_n=point.sigma_n, ellipse=point.ellipse)
        if point.h is None or tested.h is None:
            spread = replace(spread, sigma_h=point.sigma_h)
        position = position_of(spread, Verdict.UNCHECKED, code, given is not None)
        pairs = zip((point.e, point.n, point.h), test.estimate(point.name).tolist(), strict=True)
        offset = [0.0 if shown is None else shown - best for shown, best in pairs]
        plan_95, height_95 = figures_95(test.point_covariances[point.name], offset)
        if position.plan_95 is not None and tested.e is not None:
            position = replace(position, plan_95=plan_95)
        if position.height_95 is not None and tested.h is not None:
            position = replace(position, height_95=height_95)
    if given is not None:
        given_plan, given_height = _given_figures(given, adjusted.model)
        position = replace(
            position,
            plan_95=position.plan_95 if given_plan is None else given_plan,
            height_95=position.height_95 if given_height is None else given_height,
        )
    return position


def _spoilt_by_geometry(
    adjusted: AdjustedSubnetwork, blame: Blame, oriented_stations: Mapping[int, OrientedStation | None]
) -> dict[str, Verdict]:
    """The points of the setups whose own geometry did not pass."""
    marks = {}
    for station in adjusted.subnetwork.stations:
        oriented = oriented_stations[station.setup.index]
        if oriented and is_bad(oriented.verdict) and station.setup.index not in blame.tainted.setups:
            marks.update(dict.fromkeys([station.name, *station.targets], oriented.verdict))
    return marks


def _judged(
    adjusted: AdjustedSubnetwork, point: AdjustedPoint, position: Position, marks: tuple[Verdict, Verdict]
) -> Position:
    """`marks` are the warnings or failures that the point has in plan and in height."""
    reliability, name, verdicts = adjusted.reliability, point.name, dict[str, Verdict]()
    axes = (
        ("plan_verdict", point.e, point.fixed_plan, reliability.plan, marks[0]),
        ("height_verdict", point.h, point.fixed_height, reliability.height, marks[1]),
    )
    for key, coordinate, fixed, checked, mark in axes:
        if coordinate is not None and not (fixed and position.control):
            verdicts[key] = worst(
                [mark, Verdict.PASS if name in checked and not fixed else Verdict.UNCHECKED]
            )
    if is_bad(worst(marks)):
        verdict = worst(marks)
    elif adjusted.model.ordinary:
        verdict = Verdict.PASS if set(verdicts.values()) == {Verdict.PASS} else Verdict.UNCHECKED
    else:
        verdict = Verdict.PASS if name in adjusted.sure and not point.fixed_plan else Verdict.UNCHECKED
    return replace(position, verdict=verdict, **verdicts)


def positions_in(
    adjusted: AdjustedSubnetwork,
    blame: Blame,
    oriented_stations: Mapping[int, OrientedStation | None],
    weak: Sequence[Excess],
) -> dict[str, Position]:
    """The points that the subnetwork gives coordinates, or a height, to."""
    if adjusted.shown is None or adjusted.placement.hidden:
        return {}
    subnetwork, positions = adjusted.subnetwork, {}
    codes, control = _codes(subnetwork), {point.name: point for point in adjusted.tested_subnetwork.control}
    geometry = {station.name: adjusted.geometry.get(station.setup.index) for station in subnetwork.stations}
    withheld = {name for name, check in geometry.items() if check and check.verdict is Verdict.FAIL}
    spoilt = _spoilt_by_geometry(adjusted, blame, oriented_stations)
    loose = {(excess.name, excess.in_height) for excess in weak}
    named = {name for seen in adjusted.observations for name in (seen.start, seen.end)} | geometry.keys()
    for name, point in adjusted.shown.points.items():
        given = control.get(name)
        if name in adjusted.references or name not in named or name in withheld:
            continue
        if given and (adjusted.held is None or (point.e, point.h) == (given.e, given.h)):
            continue
        if adjusted.held is None:
            position = Position(name, point.e, point.n, point.h, False, codes.get(name, ""))
            positions[name] = position.marked(Verdict.FAIL)
            continue
        marks = [spoilt.get(name, Verdict.UNCHECKED)] * 2
        if name in blame.tainted.points:
            marks = [Verdict.UNCHECKED if spared else blame.taint(name) for spared in blame.spared]
        plan, height = (
            worst([mark, Verdict.WARN]) if (name, in_height) in loose else mark
            for in_height, mark in zip((False, True), marks, strict=True)
        )
        position = point_with_any_north(adjusted, _with_sigmas(adjusted, point, given, codes.get(name, "")))
        positions[name] = _judged(adjusted, point, position, (plan, height))
    return positions
