"""A subnetwork as a network for the engine: every reading is an observation, tagged with its shot."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from device.adjust.adjustment import adjust_network
from device.adjust.frame import Frame
from device.adjust.network import Mount, Network, NetworkPoint, Observation, ObservationKind
from device.adjust.result import Adjustment
from device.adjust.solver import AdjustmentError
from device.adjust.weights import Block
from device.model.error_model import ErrorModel
from device.model.points import Point
from device.survey.network.plumb_sights import plumb_shots, plumb_variance
from device.survey.network.subnetworks import Station, Subnetwork
from device.survey.reduction.pointings import Sight, shared_centring, target_centring
from device.survey.reduction.rounds import FACE_SIGMA, HZ, ZENITH, has_pair

BEARINGS = (ObservationKind.BEARING, ObservationKind.ASTRO_AZIMUTH)
_IN_PLAN = (
    *BEARINGS,
    ObservationKind.GRID_DISTANCE,
    ObservationKind.ASTRO_LATITUDE,
    ObservationKind.ASTRO_LONGITUDE,
)
_MARK_DISTANCE = 100.0
"""Where a reference mark is put, since nothing says how far away it is."""


def held(point: Point, model: ErrorModel | None = None) -> NetworkPoint:
    """A point with whichever of its coordinates are given held: exactly, or as well as `model` knows them."""
    sigma_plan, sigma_h = (0.0, 0.0) if model is None else model.control_sigmas(point)
    fixed = (point.e is not None, point.h is not None)
    return NetworkPoint(point.name, point.e, point.n, point.h, *fixed, sigma_plan=sigma_plan, sigma_h=sigma_h)


def reference_marks(subnetwork: Subnetwork) -> dict[str, Station]:
    """Targets that only carry a direction between the setups on one station, each with the first of those."""
    placed = {point.name for point in subnetwork.control if point.e is not None}
    placed.update(station.name for station in subnetwork.stations)
    marks: dict[str, Station] = {}
    for station in subnetwork.stations:
        for sight in station.sights:
            target = sight[0].target
            if target in placed:
                continue
            ranged = any(pointing.distance for pointing in sight)
            if marks.setdefault(target, station).name != station.name or ranged:
                placed.add(target)
    for observation in subnetwork.tied:
        ends = (observation.start, observation.end or observation.start)
        for name, other in (ends, ends[::-1]):
            if name in marks and (observation.kind not in BEARINGS or marks[name].name != other):
                placed.add(name)
    return {name: station for name, station in marks.items() if name not in placed}


def unmarked_stations(subnetwork: Subnetwork) -> set[str]:
    """Free stations that nothing else uses. Their place is the instrument's, so it has no centring error."""
    uses = Counter(station.name for station in subnetwork.stations)
    uses.update(target for station in subnetwork.stations for target in station.targets)
    uses.update(name for tie in subnetwork.ties for name in tie.names)
    uses.update(point.name for point in subnetwork.control)
    return {station.name for station in subnetwork.stations if uses[station.name] == 1}


def unlevelled_stations(subnetwork: Subnetwork) -> set[str]:
    """Free stations whose marks hand no height on: a star or a held line needs only their place in plan."""
    in_height = tuple(
        tie for tie in subnetwork.ties if any(seen.kind not in _IN_PLAN for seen in tie.observations)
    )
    return unmarked_stations(replace(subnetwork, ties=in_height))


def _readings(
    station: Station,
    sight: Sight,
    instrument: Mount | None,
    faced: tuple[bool, bool],
    zeniths: bool,
    plumb: Collection[int],
) -> Iterator[Observation]:
    first, setup, precision = sight[0], station.setup, sight[0].shot.precision
    # One pointing takes the target's errors into its own sigmas; several share them.
    alone = len(sight) == 1 and first.distance is not None
    target = None
    if not alone:
        centring = shared_centring(precision) if first.distance else target_centring(precision)
        target = Mount(("target", first.shot.id), centring, precision.height)
    for pointing in sight:
        variances = (
            pointing.variances(target_centring(precision), precision.height)
            if alone
            else pointing.repeat_variances
        )
        direction: float | None = pointing.hz
        if pointing.shot.id in plumb:
            of_direction, of_zenith, of_distance = variances
            direction, variances = None, (of_direction, of_zenith + plumb_variance(pointing), of_distance)
        readings = (
            (ObservationKind.DIRECTION, direction, pointing.face if faced[HZ] else 0),
            (
                ObservationKind.ZENITH,
                pointing.zenith if zeniths else None,
                pointing.face if faced[ZENITH] else 0,
            ),
            (ObservationKind.SLOPE if pointing.slope else ObservationKind.HORIZONTAL, pointing.distance, 0),
        )
        for (kind, value, face), variance in zip(readings, variances, strict=True):
            if value is not None:
                yield Observation(
                    kind,
                    station.name,
                    pointing.target,
                    value,
                    math.sqrt(variance),
                    hi=setup.hi or 0.0,
                    ht=pointing.ht,
                    setup=setup.index,
                    instrument=instrument,
                    target=target,
                    tag=pointing.shot.id,
                    face=face,
                )


def _mounted(tied: Observation, readings: Sequence[Observation]) -> Observation:
    """An azimuth from a setup's own sightings shares the centring of that setup's direction to its mark."""
    if tied.kind is not ObservationKind.ASTRO_AZIMUTH:
        return tied
    line = (ObservationKind.DIRECTION, tied.setup, tied.start, tied.end)
    for reading in readings:
        if (reading.kind, reading.setup, reading.start, reading.end) == line:
            return replace(tied, instrument=reading.instrument, target=reading.target)
    return tied


def network_of(subnetwork: Subnetwork, frame: Frame, *, first_rules: bool = False) -> Network:
    """The network, with its control held. An observation without a tag is no measurement."""
    marks, unmarked = reference_marks(subnetwork), unmarked_stations(subnetwork)
    plumb = () if first_rules else plumb_shots(subnetwork)
    observations: list[Observation] = []
    for station in (station for station in subnetwork.stations if station.sights):
        precision = station.sights[0][0].shot.precision
        instrument = None
        if station.name not in unmarked and (precision.centring or precision.height):
            instrument = Mount(("instrument", station.setup.index), precision.centring, precision.height)
        hz, zenith = (any(has_pair(sight, kind) for sight in station.sights) for kind in (HZ, ZENITH))
        for sight in station.sights:
            zeniths = marks.get(sight[0].target, station) is station
            observations += _readings(station, sight, instrument, (hz, zenith), zeniths, plumb)
    observations.sort(key=lambda observation: observation.tag or 0)
    blocks = []
    for tie in subnetwork.ties:
        if tie.covariance is not None:
            rows = range(len(observations), len(observations) + len(tie.observations))
            blocks.append(Block(rows, np.array(tie.covariance)))
        observations += [_mounted(tied, observations) for tied in tie.observations]
    observations += [
        Observation(ObservationKind.HORIZONTAL, station.name, name, _MARK_DISTANCE, 0.01)
        for name, station in marks.items()
    ]
    return Network(
        [held(point) for point in subnetwork.control], observations, frame, blocks, face_sigma=FACE_SIGMA
    )


def try_adjusting(
    network: Network, *, iterate: bool = True, begun_from: Adjustment | None = None
) -> Adjustment | None:
    """The adjustment, or None where it has no result."""
    try:
        return adjust_network(network, iterate=iterate, begun_from=begun_from)
    except AdjustmentError:
        return None
