"""The network of the test: that of the coordinates, with the errors of ordinary work and the check shots."""

from msgspec.structs import replace

from device.adjust.network import Network, NetworkPoint
from device.adjust.result import Adjustment
from device.model.error_model import LONG_SIGHT, ErrorModel
from device.survey.network.datum import Placement
from device.survey.network.observations import held, network_of, reference_marks, try_adjusting
from device.survey.network.subnetworks import Station, Subnetwork
from device.survey.reduction.pointings import widened
from device.survey.reduction.rounds import ZENITH, has_pair


def widened_subnetwork(subnetwork: Subnetwork, model: ErrorModel) -> Subnetwork:
    """The subnetwork with the precisions that its shots have in the test."""
    if not model.ordinary:
        return subnetwork
    stations = []
    for station in subnetwork.stations:
        paired = any(has_pair(sight, ZENITH) for sight in station.sights)
        sights = tuple(widened(sight, model, paired=paired) for sight in station.sights)
        checks = tuple(widened(sight, model, paired=paired) for sight in station.checks)
        stations.append(replace(station, sights=sights, checks=checks))
    return replace(subnetwork, stations=tuple(stations))


def with_checks_joined(subnetwork: Subnetwork, placement: Placement) -> Subnetwork:
    """The subnetwork with its check shots among its sights.

    A check shot is only compared where anything was assumed, or where its setup or its point has no place.
    """
    adjustment = placement.adjustment
    assumed = placement.orientations or placement.placed
    if not any(station.checks for station in subnetwork.stations) or assumed:
        return subnetwork
    references = reference_marks(subnetwork)
    known = {
        name
        for name, point in (*subnetwork.given.items(), *subnetwork.checked_on.items())
        if point.control and point.e is not None
    }
    if adjustment is not None:
        known.update(name for name, point in adjustment.points.items() if point.e is not None)
    known -= references.keys()
    stations = []
    for station in subnetwork.stations:
        oriented = adjustment is None or station.setup.index in adjustment.orientations
        checks = [sight for sight in station.checks if oriented and sight[0].target in known]
        sights = sorted((*station.sights, *checks), key=lambda sight: sight[0].shot.id)
        stations.append(replace(station, sights=tuple(sights), checks=()))
    sighted = {target for station in stations for target in station.targets}
    checked_on = {name: point for name, point in subnetwork.checked_on.items() if name in sighted}
    return replace(
        subnetwork, stations=tuple(stations), given={**subnetwork.given, **checked_on}, checked_on={}
    )


def _has_long_sight(station: Station, adjustment: Adjustment | None) -> bool:
    points = adjustment.points if adjustment else {}
    here = points.get(station.name)
    for pointing in station.pointings:
        reach, there = pointing.distance, points.get(pointing.target)
        if reach is None and here and there and here.e is not None and there.e is not None:
            reach = abs(complex(there.e - here.e, (there.n or 0.0) - (here.n or 0.0)))
        if pointing.zenith is not None and (reach is None or reach > LONG_SIGHT):
            return True
    return False


def tested_network(subnetwork: Subnetwork, placement: Placement, model: ErrorModel) -> Network:
    """For a widened subnetwork with its checks joined. If the model adds nothing, it is the placement's."""
    network = placement.network
    control = {point.name: held(point, model) for point in subnetwork.control}
    points = []
    for point in network.points:
        # A coordinate that is only assumed defines the frame, and has no error.
        given = control.pop(point.name, None) or NetworkPoint(point.name)
        sigma_plan = given.sigma_plan if given.fixed_plan else 0.0
        points.append(
            replace(point, sigma_plan=sigma_plan, sigma_h=given.sigma_h if given.fixed_height else 0.0)
        )
    points += control.values()
    refraction_sigmas = {
        station.setup.index: model.refraction
        for station in subnetwork.stations
        if model.refraction and _has_long_sight(station, placement.adjustment)
    }
    if model.ordinary:
        measured = network_of(subnetwork, network.frame)
        observations = [*measured.observations, *placement.assumed]
        network = replace(network, observations=observations, blocks=measured.blocks)
    elif not refraction_sigmas and points == list(network.points):
        return network
    return replace(network, points=points, refraction_sigmas=refraction_sigmas)


def adjust_from(network: Network, start: Adjustment) -> Adjustment | None:
    """The test's adjustment, begun from the coordinates so that no starting values need be sought."""
    points = {point.name: point for point in network.points}
    for name, found in start.points.items():
        point = points.get(name) or NetworkPoint(name)
        if not point.fixed_plan:
            point = replace(point, e=found.e, n=found.n)
        points[name] = point if point.fixed_height else replace(point, h=found.h)
    return try_adjusting(replace(network, points=list(points.values())), begun_from=start)
