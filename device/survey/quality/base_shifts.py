"""Whether the other work in a subnetwork would show that a base period is out as a whole.

All occupations of a period share its error, so they do not check each other. Control checks them only along
the axes that its observations bear on: a level line says nothing of the plan, nor a direction of the range.
"""

from collections import defaultdict
from collections.abc import Collection

import numpy as np
from msgspec import Struct

from device.adjust.network import AXIS_OF
from device.adjust.result import Adjustment
from device.adjust.statistics import DETECTABLE, LINEAR_95
from device.survey.network.subnetworks import Subnetwork
from device.survey.quality.external_reliability import LOOSEST, UNSEEN_FACTOR

_ANY_SHIFT = 1e3
"""Metres: the sigma of a shift that nothing shows."""

Shift = tuple[int, bool]
"""A base period, and whether the shift is in height rather than in plan."""


class BaseShifts(Struct, frozen=True):
    """`normal` is cᵀP·Qvv·Pc for a shift of each of `axes`: a period, and 0, 1 or 2 for its e, n or h."""

    axes: tuple[tuple[int, int], ...] = ()
    normal: tuple[tuple[float, ...], ...] = ()
    limit: float = 0.0

    def shown(self, free: Collection[Shift]) -> set[Shift]:
        """Those of the `free` shifts that cannot pass the limit unseen, whatever the rest of them are."""
        places = [place for place, (period, axis) in enumerate(self.axes) if (period, axis == 2) in free]
        if not places:
            return set()
        normal = np.array(self.normal)[np.ix_(places, places)]
        weights, directions = np.linalg.eigh(normal)
        covariance = directions / weights.clip(min=_ANY_SHIFT**-2) @ directions.T
        rows: dict[Shift, list[int]] = defaultdict(list)
        for row, (period, axis) in enumerate(self.axes[place] for place in places):
            rows[period, axis == 2].append(row)
        return {
            shift
            for shift, own in rows.items()
            if DETECTABLE * np.sqrt(np.linalg.eigvalsh(covariance[np.ix_(own, own)])[-1]) <= self.limit
        }


def base_shifts(subnetwork: Subnetwork, adjustment: Adjustment | None, limit: float | None) -> BaseShifts:
    """`limit` is how far a checked point may be out unseen."""
    periods = {tie.observations[0].tag: tie.period for tie in subnetwork.ties if tie.period is not None}
    if adjustment is None or not periods:
        return BaseShifts()
    observations, rows = adjustment.network.observations, defaultdict(list)
    for row, seen in enumerate(observations):
        if seen.tag in periods and seen.kind in AXIS_OF:
            rows[periods[seen.tag], AXIS_OF[seen.kind]].append(row)
    columns = np.zeros((len(adjustment.used), len(rows)))
    for column, shifted in enumerate(rows.values()):
        columns[shifted, column] = 1.0
    if limit is None:
        sigmas = (observations[row].sigma for shifted in rows.values() for row in shifted)
        limit = UNSEEN_FACTOR * LINEAR_95 * max(sigmas, default=0.0)
    normal = adjustment.hypothesis(columns).normal
    return BaseShifts(tuple(rows), tuple(map(tuple, normal.tolist())), min(limit, LOOSEST))
