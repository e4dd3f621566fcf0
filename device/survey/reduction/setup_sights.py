"""One setup's shots, sorted into sights, check shots, stakes and names that are used twice."""

import math
from collections import defaultdict
from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import replace

from device.model.angles import GON, signed
from device.model.book import Setup, Shot
from device.model.messages import Length, Names, PluralMessage, Sentences, UserMessage, shot_ranges
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict, is_bad, share_of, verdict_at
from device.survey.reduction.detail_points import leads_somewhere
from device.survey.reduction.pointings import Pointing, Sight, pointings_of
from device.survey.reduction.rounds import HZ, has_pair, reduce_rounds
from device.survey.results import RoundsResult

ANOTHER_PLACE = 1.0
"""Metres between two shots beyond which one name is taken to stand for two places."""

OFF_THE_PRISM, OFF_THE_PRISM_ANGLE = 0.05, 0.1 * GON
"""A sight with no distance that misses the prism by more than both of these was aimed at something else."""


class Reuse(Struct, frozen=True):
    """A sight under a name that belongs to another place. It is not adjusted."""

    sight: Sight
    first: int
    """The shot that gave the name its place, or 0 where it is the station's own name."""
    apart: float

    @property
    def name(self) -> str:
        """What its point goes by until the crew names it."""
        return f"{self.sight[0].shot.target}@{self.sight[0].shot.id}"

    def sentence(self, units: Units) -> UserMessage:
        """What was done, and what has become of the point."""
        ids = [pointing.shot.id for pointing in self.sight]
        parts = {"ids": Names(shot_ranges(ids)), "name": self.sight[0].shot.target, "kept": self.name}
        if not self.first:
            return PluralMessage(
                "Shot {ids} reuses the name {name} for a place {apart} from its own station, "
                "which is kept as {kept}.",
                "Shots {ids} reuse the name {name} for a place {apart} from their own station, "
                "which is kept as {kept}.",
                len(ids),
                apart=Length(self.apart, units),
                **parts,
            )
        return PluralMessage(
            "Shot {ids} reuses the name {name} for a place {apart} from that of shot {first}, "
            "which is kept as {kept}.",
            "Shots {ids} reuse the name {name} for a place {apart} from that of shot {first}, "
            "which is kept as {kept}.",
            len(ids),
            apart=Length(self.apart, units),
            first=self.first,
            **parts,
        )


class Reused(Struct, frozen=True):
    """The names that one setup has used again. They fail where a setup may be wrong instead."""

    names: tuple[Reuse, ...]
    verdict: Verdict

    def check(self, units: Units) -> Check:
        """The same in words."""
        first = self.names[0]
        reason = first.sentence(units)
        _, *others = dict.fromkeys(reuse.sight[0].shot.target for reuse in self.names)
        if others:
            reason = Sentences(reason, UserMessage("The same goes for {names}.", names=Names(others)))
        if self.verdict is Verdict.FAIL:
            action = UserMessage("Give it another name, or check both setups.")
        else:
            action = UserMessage("Give it another name.")
        return Check("name", self.verdict, reason, action, first.apart, ANOTHER_PLACE, CheckKind.NAME)


class SetupSights(Struct, frozen=True):
    """`station` and the keys of `sights` are marks, with every `same` applied."""

    setup: Setup
    station: str
    sights: Mapping[str, tuple[Sight, ...]]
    names: frozenset[str]
    """The keys of `sights`. Sets are joined and compared several times as quickly as keys."""
    compared: tuple[Pointing, ...]
    """Check shots and stakes, which never give coordinates."""
    reused: tuple[Reuse, ...]
    rounds: RoundsResult | None
    doubtful: frozenset[str]
    """The targets that must be adjusted even where nothing else sees them."""
    paired: tuple[str, ...]
    """The targets that were read in both faces."""
    plumb: tuple[Pointing, ...]
    """The first pointings at targets that have a level distance along a plumb sight, which leads nowhere."""


def _apart(pointing: Pointing, other: Pointing) -> float:
    """How far apart two shots are, where both direction and distance differ; one alone is a blunder."""
    if pointing.level is None or other.level is None:
        return 0.0
    along, turn = pointing.level - other.level, signed(pointing.hz - other.hz)
    across = 2 * math.sqrt(abs(pointing.level * other.level)) * math.sin(turn / 2)
    return math.hypot(along, across) if min(abs(along), abs(across)) > ANOTHER_PLACE / 10 else 0.0


def _without_nail_heights(pointings: list[Pointing]) -> list[Pointing]:
    """Crews aim at the nail for its direction, and then measure the prism. The first gives no height."""
    prisms = defaultdict(list)
    for pointing in pointings:
        if pointing.level and pointing.zenith:
            prisms[pointing.target].append((pointing.level, pointing.zenith, pointing.ht))

    def misses(pointing: Pointing, zenith: float, prism: tuple[float, float, float]) -> bool:
        level, to_prism, ht = prism
        miss = level / math.tan(zenith) - pointing.ht - (level / math.tan(to_prism) - ht)
        return abs(miss) > max(OFF_THE_PRISM, level * OFF_THE_PRISM_ANGLE)

    kept = []
    for pointing in pointings:
        zenith, measured = pointing.zenith, prisms.get(pointing.target)
        aimed = pointing.distance is None and zenith and measured
        at_nail = aimed and all(misses(pointing, zenith or 0.0, prism) for prism in measured or ())
        kept.append(replace(pointing, zenith=None) if at_nail else pointing)
    return kept


def sights_of(
    setup: Setup,
    shots: tuple[Shot, ...],
    aliases: Mapping[str, str],
    first_rules: bool,
    marks: frozenset[str],
) -> SetupSights:
    """Sort a setup's shots. `marks` are the control points and stations, whose names are never reused."""
    station = aliases.get(setup.station, setup.station)
    sights: dict[str, tuple[Sight, ...]] = {}
    again: dict[str, dict[float, list[Pointing]]] = {}
    compared, reused = [], []
    pointings = pointings_of(shots, aliases)
    if not first_rules and any(pointing.distance is None for pointing in pointings):
        pointings = _without_nail_heights(pointings)
    for pointing in pointings:
        target = pointing.target
        if pointing.shot.role in ("check", "staked"):
            compared.append(pointing)
        elif target == station:
            reused.append(Reuse((pointing,), 0, pointing.level or 0.0))
        elif target not in sights:
            sights[target] = ((pointing,),)
        elif (
            apart := _apart(pointing, first := sights[target][0][0])
        ) > ANOTHER_PLACE and target not in marks:
            reused.append(Reuse((pointing,), first.shot.id, apart))
        else:
            again.setdefault(target, {first.ht: [first]}).setdefault(pointing.ht, []).append(pointing)
    for target, by_height in again.items():
        sights[target] = tuple(map(tuple, by_height.values()))
    repeated = [sight for target in again for sight in sights[target] if len(sight) > 1]
    rounds, doubtful = None, {target for target, by_height in again.items() if len(by_height) > 1}
    if repeated:
        rounds, probability = reduce_rounds(repeated)
        if is_bad(verdict_at(probability, share_of(setup.index + 1))):
            doubtful.update(again)
    paired = tuple(sight[0].target for sight in repeated if has_pair(sight, HZ))
    firsts = (by_height[0][0] for by_height in sights.values())
    plumb = tuple(first for first in firsts if first.horizontal and not leads_somewhere(first))
    return SetupSights(
        setup,
        station,
        sights,
        frozenset(sights),
        tuple(compared),
        tuple(reused),
        rounds,
        frozenset(doubtful),
        paired,
        plumb,
    )
