"""Which points, orientations and heights no unseen mistake can move: Baarda's external reliability.

Each fault is given the least size at which the test would show it, δ/√(cᵀP·Qvv·Pc), and what that size does
to the result is held against a limit.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import islice

import numpy as np
from msgspec import Struct

from device.adjust.columns import CODES, VECTOR
from device.adjust.matrices import Array, Mask
from device.adjust.network import ObservationKind
from device.adjust.result import Adjustment
from device.adjust.statistics import DETECTABLE, LINEAR_95, radius_95
from device.model.angles import GON
from device.survey.network.datum import Placement
from device.survey.network.observations import BEARINGS, reference_marks, unlevelled_stations
from device.survey.network.subnetworks import Subnetwork, anchors_of
from device.survey.quality.data_snooping import CHUNK, SnoopingResult
from device.survey.quality.faults import Fault, Faults, Reach, columns_of, on_one_line
from device.survey.results import Aspect

UNSEEN_TURN = 0.5 * GON
"""An orientation is checked where it cannot be out by this much unseen."""
UNSEEN_SCALE = 0.005
UNSEEN_FACTOR = 10.0
"""With no limit in millimetres, a point is checked where it cannot be out unseen by so many 95 % figures."""
LOOSEST = 1.0
"""Metres. However rough the job, a point that may be out unseen by this much is not checked."""
MIRRORED = 0.05
"""Metres off their line within which known points cannot show which way round their axes are."""


class Reliability(Struct, frozen=True):
    """What is checked in a subnetwork."""

    plan: frozenset[str] = frozenset()
    """The points that no unseen mistake can move in plan."""
    height: frozenset[str] = frozenset()
    unchecked: Mapping[int, frozenset[Aspect]] = {}
    """By setup that has a place and an orientation."""
    poles: Mapping[int, float] = {}
    """By setup: the one pole height that the height of its instrument rests on."""
    unscaled: bool = False
    """It has no distance, so it says nothing of those of its details."""


class _Effects:
    """What the faults that stay unseen do to the points and the setups, by the reach of the fault."""

    def __init__(self, adjustment: Adjustment, stations: Mapping[int, str], limit: float | None) -> None:
        self._adjustment = adjustment
        self.names = {name: number for number, name in enumerate(adjustment.points)}
        self.setups = {index: number for number, index in enumerate(stations)}
        self._stations = [self.names[name] for name in stations.values()]
        self._points = adjustment.unknowns(list(self.names)).astype(np.intp).reshape(-1, 3)
        oriented = adjustment.orientations
        self._zeros = np.full(len(stations), -1)
        self._zeros[[index in oriented for index in stations]] = adjustment.unknowns(
            [], [index for index in stations if index in oriented]
        )
        points = adjustment.points.values()
        plan = np.array([radius_95(point.ellipse) if point.ellipse else 0.0 for point in points])
        height = np.array([LINEAR_95 * (point.sigma_h or 0.0) for point in points])
        self._plan_limits, self._height_limits = (
            np.maximum(UNSEEN_FACTOR * figures, 0.01)
            if limit is None
            else np.full(len(figures), min(limit, LOOSEST))
            for figures in (plan, height)
        )
        self.moved: dict[Reach, Mask] = defaultdict(lambda: np.zeros(len(self.names), dtype=bool))
        self.raised: dict[Reach, Mask] = defaultdict(lambda: np.zeros(len(self.names), dtype=bool))
        self.turned = np.zeros(len(stations), dtype=bool)
        self.lifted = np.zeros(len(stations), dtype=bool)
        self.poles: dict[int, float] = {}
        self.scale_unseen = False

    def _errors(self, faults: Sequence[Fault], columns: Array) -> tuple[Array, Array, Array]:
        """Computed minus true for a unit of each fault: points, orientations and instruments' heights."""
        influence = self._adjustment.influence(columns)
        points = influence[self._points]
        for column, fault in enumerate(faults):
            if fault.point in self.names:
                points[self.names[fault.point], :, column] -= fault.shift
        instruments = points[self._stations, 2]
        for column, fault in enumerate(faults):
            if fault.lifted in self.setups:
                instruments[self.setups[fault.lifted], column] -= 1.0
        return points, influence[self._zeros], instruments

    def add(self, faults: Sequence[Fault], fitted: Sequence[Fault]) -> None:
        """Try some faults, with the `fitted` sizes left free to absorb them."""
        both, count = [*faults, *fitted], len(faults)
        columns = columns_of(both, len(self._adjustment.used))
        normal = self._adjustment.normal_of(columns)
        seen, errors = normal.diagonal()[:count], self._errors(both, columns)
        absorbed = np.linalg.pinv(normal[count:, count:], rtol=1e-9, hermitian=True) @ normal[count:, :count]
        seen = seen - (normal[count:, :count] * absorbed).sum(axis=0)
        seen = np.where([fault.certain for fault in faults], 0.0, seen)
        sizes = np.minimum(DETECTABLE / np.sqrt(seen.clip(min=1e-30)), [fault.largest for fault in faults])
        points, zeros, instruments = (
            (part[..., :count] - part[..., count:] @ absorbed) * sizes for part in errors
        )
        moved = np.hypot(points[:, 0], points[:, 1]) > self._plan_limits[:, None]
        raised = np.abs(points[:, 2]) > self._height_limits[:, None]
        lifted = np.abs(instruments) > self._height_limits[self._stations, None]
        for column, fault in enumerate(faults):
            reach = fault.reach
            if reach is Reach.SCALE:
                if sizes[column] <= UNSEEN_SCALE:
                    continue
                self.scale_unseen = True
            if reach is not Reach.DATUM:
                self.raised[reach] |= raised[:, column]
            if fault.pole is not None:
                self.poles |= {index: fault.pole for index, at in self.setups.items() if lifted[at, column]}
            elif reach is Reach.HEIGHT:
                self.lifted |= lifted[:, column]
            else:
                self.moved[reach] |= moved[:, column]
                self.turned |= np.abs(zeros[:, column]) > UNSEEN_TURN


class _Datum(Struct, frozen=True):
    """What the layout alone leaves open. A value that is held exactly has no residual to tell it by."""

    unoriented: bool
    unscaled: bool
    ambiguous: bool

    @classmethod
    def of(
        cls, subnetwork: Subnetwork, placement: Placement, adjustment: Adjustment, ranged: bool
    ) -> "_Datum":
        observations = adjustment.network.observations
        used = [observations[row] for row in np.flatnonzero(adjustment.used).tolist()]
        points = adjustment.points
        anchors = {
            name: (points[name].e or 0.0, points[name].n or 0.0)
            for name in anchors_of(subnetwork)
            if name in points
        }
        bearings = [seen for seen in used if seen.kind in BEARINGS]
        vectors = sum(bool(VECTOR[CODES[seen.kind]]) for seen in used) // 3
        spans = max(len(anchors) - 1, 0) + vectors
        held_alone = (
            len(bearings) == 1 and not spans and bearings[0].tag is not None and not bearings[0].sigma
        )
        assumed = bool(placement.orientations) and not placement.local
        bases = sum(seen.kind is ObservationKind.GRID_DISTANCE for seen in used)
        stood_on = any(station.name in anchors for station in subnetwork.stations)
        ambiguous = bool(subnetwork.stations) and len(anchors) > 1 and not bearings and not vectors
        if ambiguous:
            ambiguous = not stood_on if len(anchors) == 2 else on_one_line(anchors.values(), MIRRORED)
        return cls(held_alone or assumed, bases == 1 and not spans and not ranged, ambiguous)


def _touched(adjustment: Adjustment, tests: SnoopingResult) -> set[str | None]:
    """The points that have a checked observation."""
    observations = adjustment.network.observations
    checked = (observations[row] for row in np.flatnonzero(tests.checked).tolist())
    return {name for seen in checked for name in (seen.start, seen.end, seen.back)}


def _effects(
    faults: Faults,
    adjustment: Adjustment,
    stations: Mapping[int, str],
    limit: float | None,
    own: Collection[str],
) -> _Effects:
    """`own` is the origin of a local frame, which cannot be wrong."""
    effects, fitted = _Effects(adjustment, stations, limit), faults.fitted()
    tried = (fault for fault in faults.every() if fault.point not in own)
    while chunk := list(islice(tried, CHUNK)):
        effects.add(chunk, fitted)
    return effects


def reliability_of(
    subnetwork: Subnetwork,
    placement: Placement,
    adjustment: Adjustment,
    tests: SnoopingResult,
    limit: float | None,
) -> Reliability:
    """`limit` is how far a checked point may be out unseen."""
    points, unmarked = adjustment.points, unlevelled_stations(subnetwork)
    stations = {
        station.setup.index: station.name for station in subnetwork.stations if station.name in points
    }
    references = {*anchors_of(subnetwork), *placement.placed, *reference_marks(subnetwork)}
    faults = Faults(subnetwork, adjustment, tests, references)
    effects = _effects(faults, adjustment, stations, limit, placement.placed if placement.local else ())
    datum = _Datum.of(subnetwork, placement, adjustment, bool(faults.distances))
    touched, by_reach = _touched(adjustment, tests), effects.moved
    moved = by_reach[Reach.DATUM] | by_reach[Reach.SHAPE] | by_reach[Reach.SCALE]
    raised = np.any([effects.raised[reach] for reach in Reach], axis=0)
    open_datum = datum.unoriented or datum.unscaled or datum.ambiguous
    plan = {name for name, at in effects.names.items() if name in touched and not (open_datum or moved[at])}
    height = {name for name, at in effects.names.items() if name in touched and not raised[at]}
    # Nothing else sights such a mark, so its instrument height goes into its height unseen.
    height -= {
        station.name for station in subnetwork.stations if station.name in unmarked and station.setup.hi
    }

    unchecked = {}
    for index, name in stations.items():
        at, setup = effects.names[name], effects.setups[index]
        aspects = set()
        turned = datum.unoriented or bool(effects.turned[setup])
        if datum.ambiguous:
            aspects.add(Aspect.IDENTITY)
        elif turned:
            aspects.add(Aspect.ORIENTATION)
        assumed = name in placement.placed and not placement.local
        if assumed or by_reach[Reach.SHAPE][at] or (by_reach[Reach.DATUM][at] and not aspects):
            aspects.add(Aspect.POSITION)
        if effects.scale_unseen or datum.unscaled:
            aspects.add(Aspect.SCALE)
        mark_unseen = (
            name not in unmarked and not points[name].fixed_height and effects.raised[Reach.HEIGHT][at]
        )
        if points[name].h is not None and (effects.lifted[setup] or mark_unseen):
            aspects.add(Aspect.HEIGHT)
        unchecked[index] = frozenset(aspects)
    return Reliability(frozenset(plan), frozenset(height), unchecked, effects.poles, not faults.distances)
