"""The way in: a network that did not pass, with all that the job's settings say about what may be wrong."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
from msgspec.structs import replace

from device.adjust.frame import FLAT, Frame
from device.adjust.network import Network
from device.geodesy.frames import frame_for
from device.model.book import Settings, Shot
from device.model.points import Point
from device.survey.blunders.corrected_network import (
    CURVED_EARTH,
    FLAT_EARTH,
    GROUND,
    SuspectNetwork,
    TrialBudget,
)
from device.survey.blunders.hypotheses import LooseBase
from device.survey.blunders.odds import FIRST_RULES, ORDINARY, STATISTICAL, Odds
from device.survey.network.subnetworks import Tie

MAYBE_A_GRID, SURELY_A_GRID = 100e3, 400e3
"""Metres. A site grid seldom has coordinates as large as these."""
_LIKELY, _POSSIBLE = 1.0, 4.0
"""The rarities of control that lies on a map grid other than the job's."""


def _odds_of(settings: Settings) -> Odds:
    if settings.first_rules:
        return FIRST_RULES
    return STATISTICAL if settings.aim.limit is None else ORDINARY


def _other_frames(network: Network, settings: Settings) -> dict[str, Frame]:
    """A network with stars or satellites in it has only the Earth that they were observed on."""
    if settings.first_rules or any(isinstance(read.tag, str) for read in network.observations):
        return {}
    fixed = [point for point in network.points if point.fixed_plan or point.fixed_height]
    site = frame_for(replace(settings, earth="curved", crs=None), fixed)
    if settings.earth == "flat":
        return {} if settings.crs else {CURVED_EARTH: site}
    return {FLAT_EARTH: FLAT, GROUND: site} if network.frame.geocentric else {FLAT_EARTH: FLAT}


def _grid_rarity(network: Network, settings: Settings) -> float | None:
    """Below the rarity of a scale in the instrument where the coordinates themselves suggest another grid."""
    places = [(point.e, point.n) for point in network.points if point.fixed_plan]
    if settings.first_rules or settings.earth == "flat" or not places:
        return None
    coordinates = np.array(places, dtype=np.float64)
    if settings.crs is not None:
        from device.geodesy.crs import projection

        return _LIKELY if projection(settings.crs).stray_warning(*coordinates.T) else _POSSIBLE
    largest = float(np.abs(coordinates).max())
    if largest >= SURELY_A_GRID:
        return _LIKELY
    return _POSSIBLE if largest >= MAYBE_A_GRID else None


def _loose_bases(ties: Iterable[Tie]) -> tuple[LooseBase, ...]:
    periods = defaultdict(list)
    for tie in ties:
        if tie.period is not None and tie.loose:
            periods[tie.period].append(tie)
    bases: list[LooseBase] = []
    for period, occupations in periods.items():
        records = frozenset(tie.observations[0].tag for tie in occupations)
        axes = frozenset(axis for tie in occupations for axis in tie.loose)
        bases.append((period, records, axes))
    return tuple(bases)


def under_suspicion(
    network: Network,
    settings: Settings,
    control: Iterable[str],
    known: Mapping[str, Point],
    shots: Iterable[Shot] = (),
    slips: Iterable[str] = (),
    ties: Iterable[Tie] = (),
) -> SuspectNetwork:
    """What `diagnose` takes. `known` are the job's given points, and `shots` those of the network.

    `slips` are the stations at which one gross angle would close a traverse.
    """
    return SuspectNetwork(
        network,
        frozenset(control),
        known,
        {shot.id: (shot.constant, shot.edm_constant) for shot in shots},
        TrialBudget(network),
        tuple(slips),
        odds=_odds_of(settings),
        purpose=settings.aim,
        grid_rarity=_grid_rarity(network, settings),
        frames=_other_frames(network, settings),
        bases=() if settings.first_rules else _loose_bases(ties),
    )
