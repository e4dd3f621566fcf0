"""Names that two setups have given to two different places."""

import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from msgspec.structs import replace

from device.model.verdict import Verdict
from device.survey.datum import Site, place
from device.survey.details import has_place, shoot
from device.survey.footing import marks_of, stance_of
from device.survey.parts import Part
from device.survey.pointings import Sight
from device.survey.standings import ANOTHER_PLACE, Reuse


def leaving_out(part: Part, sights: Iterable[Sight]) -> Part:
    """The part without some of its sights."""
    gone = {sight[0].shot.id for sight in sights}
    stations = (
        replace(one, sights=tuple(sight for sight in one.sights if sight[0].shot.id not in gone))
        for one in part.stations
    )
    return replace(part, stations=tuple(stations))


def _side_sights(part: Part) -> list[Sight]:
    """Those to points that are only ever shot by polar."""
    sights = [sight for station in part.stations for sight in station.sights]
    marks = {one.name for one in part.stations} | {point.name for point in part.control}
    marks.update(name for tie in part.ties for name in tie.names)
    marks.update(sight[0].target for sight in sights if not has_place(sight))
    return [sight for sight in sights if sight[0].target not in marks]


def reused_names(part: Part, site: Site) -> list[Reuse]:
    """The sights that land far from the first of their name, when the setups are placed without them all."""
    if not (side := _side_sights(part)):
        return []
    placement = place(leaving_out(part, side), site)
    if placement.adjustment is None:
        return []
    by_setup = defaultdict(list)
    for sight in side:
        by_setup[sight[0].shot.setup].append(sight)
    known = np.reshape([(mark.e, mark.n) for mark in marks_of(placement.adjustment).values()], (-1, 2))
    first: dict[str, tuple[int, list[float]]] = {}
    found = []
    for station in part.stations:
        sights = by_setup[station.setup.index]
        stance = stance_of(station, placement.adjustment, placement.orientations, False, Verdict.UNCHECKED)
        if stance is None or not sights:
            continue
        for sight, here in zip(sights, shoot(stance, sights)[0][:, :2].tolist(), strict=True):
            number, there = first.setdefault(sight[0].target, (sight[0].shot.id, here))
            apart = math.dist(here, there)
            along = abs(math.dist(here, (stance.e, stance.n)) - math.dist(there, (stance.e, stance.n)))
            # Out in direction alone, in distance alone, or onto a known point, it is a blunder instead.
            askew = min(along, math.sqrt(max(apart**2 - along**2, 0.0))) > ANOTHER_PLACE / 10
            if apart > ANOTHER_PLACE and askew and np.hypot(*(known - here).T).min() > ANOTHER_PLACE / 10:
                found.append(Reuse(sight, number, apart))
    return found
