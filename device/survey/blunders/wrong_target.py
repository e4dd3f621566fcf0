"""The known points that a sight may really have been made to, or from."""

import math
from collections.abc import Mapping, Sequence

from device.adjust.network import Observation, ObservationKind
from device.adjust.result import Adjustment
from device.model.angles import bearing, signed
from device.survey.blunders.corrected_network import MADE_UP, SuspectNetwork, elsewhere
from device.survey.blunders.hypotheses import Form, Hypothesis
from device.survey.quality.faults import DISTANCES
from device.survey.quality.station_geometry import Plan
from device.survey.results import Cause

_SAME_MARK = 0.05
"""Metres within which another name is only another name."""
_NEAR, _NEAR_SHARE = 0.1, 0.002
"""A sight may have gone to a point that it misses by so many metres, plus this share of its length."""
_NEAR_STATION = 0.5
"""Metres within which a station that was set free may have stood on a point."""
_MOST_TRIED, _MOST_TRIED_BLINDLY = 2, 8
"""How many points are proposed where the readings lead to a place, and where they do not."""


def _places(suspected: SuspectNetwork, adjustment: Adjustment) -> dict[str, Plan]:
    points = [(point.name, point.e, point.n) for point in suspected.known.values()]
    points += [(point.name, point.e, point.n) for point in adjustment.points.values()]
    points += [(point.name, point.e, point.n) for point in suspected.network.points if point.fixed_plan]
    return {name: (e, n) for name, e, n in points if e is not None and n is not None}


def _misfits(
    sight: Sequence[Observation], adjustment: Adjustment, places: Mapping[str, Plan]
) -> dict[str, float]:
    """Below 1 for the places that a sight's direction and distance lead near."""
    read, station = {observation.kind: observation for observation in sight}, places[sight[0].start]
    level = next((read[kind].value for kind in DISTANCES if kind in read), None)
    if level is not None and ObservationKind.SLOPE in read and ObservationKind.ZENITH in read:
        level *= math.sin(read[ObservationKind.ZENITH].value)
    direction = read.get(ObservationKind.DIRECTION)
    zero = direction and adjustment.orientations.get(direction.setup)
    misfits = {}
    for name, (e, n) in places.items() if level or zero else ():
        reach, towards = math.dist(station, (e, n)), bearing(e - station[0], n - station[1])
        across = reach * signed(direction.value + zero.value - towards) if direction and zero else 0.0
        along, near = (level or reach) - reach, _NEAR + _NEAR_SHARE * reach
        misfits[name] = math.hypot(along, across) / near
        if level:  # a wrong backsight turns the whole setup, and then only its distance tells
            misfits[name] = min(misfits[name], (9 + abs(along) / near) / 10)
    return misfits


def lookalikes(suspected: SuspectNetwork, hypothesis: Hypothesis, adjustment: Adjustment) -> list[Hypothesis]:
    """Named forms of an END or START hypothesis, as seen from an adjustment that the sight does not spoil."""
    sight = [suspected.network.observations[row] for row in hypothesis.rows]
    first, most, places = sight[0], _MOST_TRIED, _places(suspected, adjustment)
    booked = places.get(first.start if hypothesis.form is Form.START else first.end or "")
    if hypothesis.form is Form.START:
        here = places.get(elsewhere(hypothesis))
        misfits = (
            {name: math.dist(place, here) / _NEAR_STATION for name, place in places.items()} if here else {}
        )
    elif first.start in places:
        misfits = _misfits(sight, adjustment, places)
    else:
        # Without this sight the station has no place, so the nearest points are tried blindly.
        most = _MOST_TRIED_BLINDLY
        misfits = {name: 1 - 1 / (2 + math.dist(place, booked or place)) for name, place in places.items()}
    near = sorted(
        (misfit, name)
        for name, misfit in misfits.items()
        if misfit < 1 and name not in (first.start, first.end) and not name.startswith(MADE_UP)
        if booked is None or math.dist(booked, places[name]) > _SAME_MARK
    )
    form, rows = hypothesis.form, hypothesis.rows
    return [Hypothesis(Cause.WRONG_TARGET, form, rows, 3.0, name) for _, name in near[:most]]
