"""Readings in another unit than the job's. A unit is a known factor, so such a hypothesis fits no size."""

import math
from collections.abc import Iterator, Sequence
from statistics import median

from device.adjust.network import Network, Observation, ObservationKind
from device.model.units import METRES_PER
from device.survey.blunders.hypotheses import OF_CONTROL, Form, Hypothesis, Rows
from device.survey.blunders.ranking import TestedHypothesis
from device.survey.quality.faults import DISTANCES
from device.survey.results import Cause

FOOT = METRES_PER["ft"]
GON_IN_DEGREES = 0.9
_RARITY = 6.0
"""Of any wrong unit."""
_NEAR = 0.3
"""The share by which a fitted scale may miss a unit's, for that unit still to be tried."""


def _hints_at(size: float, factor: float) -> bool:
    """A linear size lies between 1 - factor, where lengths show it, and 1 / factor - 1, where angles do."""
    low, high = sorted((1 - factor, 1 / factor - 1))
    return low - _NEAR * abs(low) <= size <= high + _NEAR * abs(high)


def _known_lengths_hint_at(network: Network, distances: Rows, factor: float) -> bool:
    """Whether a distance between two held points is out by about the factor."""
    held = {point.name: (point.e or 0.0, point.n or 0.0) for point in network.points if point.fixed_plan}
    readings = (network.observations[row] for row in distances)
    return any(
        math.isclose(read.value * factor, math.dist(held[read.start], held[read.end]), rel_tol=_NEAR / 10)
        for read in readings
        if read.start in held and read.end in held
    )


def length_units(
    network: Network, scales: Sequence[TestedHypothesis], distances: Rows
) -> Iterator[Hypothesis]:
    """Feet for metres and metres for feet, where a known length or one of the fitted `scales` hints at it.

    The other unit is that of the distances alone, of the instrument and pole too, or of the control.
    """
    for factor in (FOOT, 1 / FOOT) if distances else ():
        groups = [scale.hypothesis.rows for scale in scales if _hints_at(scale.sizes[0], factor)]
        if not scales or _known_lengths_hint_at(network, distances, factor):
            groups = [distances]
        for rows in groups[:2]:
            yield Hypothesis(Cause.SCALE, Form.UNIT, rows, _RARITY, factors=(factor, 1.0))
            yield Hypothesis(Cause.SCALE, Form.UNIT, rows, _RARITY, factors=(factor, factor))
            if rows == distances:
                yield Hypothesis(Cause.SCALE, Form.UNIT, rows, _RARITY, OF_CONTROL, factors=(factor, 1.0))


def angle_units(observations: Sequence[Observation], sighted: Rows) -> Iterator[Hypothesis]:
    """Degrees for gon and gon for degrees, where that brings the sights nearer to level."""
    angles = tuple(row for row in sighted if observations[row].kind not in DISTANCES)
    zeniths = (observations[row] for row in angles if observations[row].kind is ObservationKind.ZENITH)
    face_one = [zenith.value for zenith in zeniths if zenith.face >= 0]
    middle = median(face_one) if face_one else None
    for factor in (GON_IN_DEGREES, 1 / GON_IN_DEGREES):
        if angles and (middle is None or abs(middle * factor - math.pi / 2) < abs(middle - math.pi / 2)):
            yield Hypothesis(Cause.DIRECTION, Form.UNIT, angles, _RARITY, factors=(factor, 1.0))


def unit_factor(booked: float, true: float, within: float) -> float | None:
    """The factor of feet or metres that turns one `booked` length into the `true` one, if either does."""
    for factor in (FOOT, 1 / FOOT):
        if abs(booked * factor - true) <= within and abs(booked - true) > 10 * within:
            return factor
    return None
