"""How each shot fits, in millimetres, and the sentences that say so."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from device.adjust.sights import expected
from device.model.angles import signed
from device.model.messages import Length, Names, UserMessage
from device.model.units import Units
from device.model.verdict import Verdict
from device.survey.network.subnetworks import Station
from device.survey.quality.reliability import errors_of, marks_of
from device.survey.reduction.rounds import mean_of
from device.survey.results import ShotResult
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork
from device.survey.verdicts.blame import Blame

_LEAST_MISS = 0.005
"""Metres: less than this is a pole's centring, and no reason to measure again."""
_PLUMB = 1e-3
"""Radians from the vertical within which a sight is plumb."""


class Misfit(NamedTuple):
    """A shot's result, with its direction and distance as one length in plan."""

    result: ShotResult
    target: str
    reach: float = 0.0

    @property
    def plan(self) -> float:
        """How far it lands from its point."""
        return math.hypot((self.result.hz or 0.0) * self.reach, self.result.distance or 0.0)


def rise_of(zenith: float | None, slope: float | None, level: float) -> float | None:
    """How far a sight climbs. One that is plumb tells that only by its slope distance."""
    if zenith is None:
        return None
    if slope:
        return slope * math.cos(zenith)
    return level / math.tan(zenith) if math.sin(zenith) > _PLUMB else None


def _shot_verdicts(adjusted: AdjustedSubnetwork, blame: Blame) -> dict[int | str | None, Verdict]:
    observations, verdicts = adjusted.observations, dict[int | str | None, Verdict]()
    if adjusted.examination is not None:
        tested = ((adjusted.examination.w > 0) | adjusted.examination.checked).tolist()
        verdicts = {
            seen.tag: Verdict.PASS for seen, checked in zip(observations, tested, strict=True) if checked
        }
    likeliest = [row for blunder in adjusted.diagnosis.blunders for row in blunder.first.hypothesis.rows]
    return verdicts | {observations[row].tag: blame.verdict for row in likeliest or blame.accused}


def misfits_of(adjusted: AdjustedSubnetwork, blame: Blame) -> dict[int, Misfit]:
    """Each shot against the mended adjustment, so that a blunder shows whole in its own row."""
    verdicts, diagnosis, stations = (
        _shot_verdicts(adjusted, blame),
        adjusted.diagnosis,
        adjusted.tested_subnetwork.stations,
    )
    clean = (diagnosis.mended if diagnosis.blunders else None) or adjusted.shown
    shots = [(station, pointing) for station in stations for pointing in station.pointings]
    misfits = {
        pointing.shot.id: Misfit(
            ShotResult(pointing.shot.id, verdicts.get(pointing.shot.id, Verdict.UNCHECKED)),
            pointing.shot.target,
        )
        for _, pointing in shots
    }
    marks = marks_of(adjusted.adjustment) | marks_of(adjusted.shown) | marks_of(clean)
    shots = [
        (station, pointing)
        for station, pointing in shots
        if station.name in marks and pointing.target in marks
    ]
    if clean is None or not shots:
        return misfits
    starts = [marks[station.name] for station, _ in shots]
    ends = [marks[pointing.target] for _, pointing in shots]
    seen = expected(
        clean.network.frame,
        [(mark.e, mark.n, mark.h) for mark in starts],
        [(mark.e, mark.n, mark.h) for mark in ends],
        [station.setup.hi or 0.0 for station, _ in shots],
        [pointing.ht for _, pointing in shots],
    )
    readings = zip(
        *(reading.tolist() for reading in (seen.direction, seen.zenith, seen.slope, seen.horizontal)),
        strict=True,
    )
    errors = {station.setup.index: errors_of(clean, station) for station in stations}
    levelled = {name for name, mark in marks_of(adjusted.shown).items() if mark.levelled}
    levelled.update(point.name for point in adjusted.tested_subnetwork.control if point.h is not None)
    for (station, pointing), (direction, zenith, slope, horizontal) in zip(shots, readings, strict=True):
        number, index = pointing.shot.id, station.setup.index
        mean, zero = mean_of((pointing,), errors[index]), clean.orientations.get(index)
        read = zenith if mean.zenith is None else mean.zenith
        distance = None if pointing.horizontal is None else pointing.horizontal - horizontal
        if pointing.slope is not None:
            distance = pointing.slope * math.sin(read) - slope * math.sin(zenith)
        level = slope * math.sin(zenith) + (distance or 0.0)
        rise = rise_of(mean.zenith, pointing.slope, level)
        # A height that only stands in, or that the check shot itself gives, is nothing to compare it with.
        unknown = pointing.shot.role == "check" and not {station.name, pointing.target} <= levelled
        if unknown or pointing.target in adjusted.references:
            rise = None
        result = ShotResult(
            number,
            misfits[number].result.verdict,
            signed(mean.hz + zero.value - direction) if zero else None,
            distance,
            None if rise is None else rise - slope * math.cos(zenith),
        )
        misfits[number] = Misfit(result, pointing.shot.target, level)
    return misfits


def of_station(misfits: Mapping[int, Misfit], station: Station) -> list[Misfit]:
    """Those of one setup, in the order of its shots."""
    return [misfits[number] for number in sorted(pointing.shot.id for pointing in station.pointings)]


def agreement(station: str, misfits: Iterable[Misfit], in_height: bool, units: Units) -> UserMessage:
    """How well a setup fits what checks it. `in_height` says that something checks a height too."""
    checked = [misfit for misfit in misfits if misfit.result.verdict is not Verdict.UNCHECKED]
    targets = list(dict.fromkeys(misfit.target for misfit in checked))
    plan = Length(max((misfit.plan for misfit in checked), default=0.0), units)
    height = Length(max((abs(misfit.result.height or 0.0) for misfit in checked), default=0.0), units)
    parts = {"station": station, "targets": Names(targets), "plan": plan, "height": height}
    if len(checked) == 1 and checked[0].result.distance is not None:
        if in_height:
            return UserMessage(
                "The distance and height from {station} to {targets} agree ({plan}, {height}).", **parts
            )
        return UserMessage("The distance from {station} to {targets} agrees ({plan}).", **parts)
    if in_height:
        return UserMessage("{station} fits {targets} within {plan} in plan and {height} in height.", **parts)
    return UserMessage("{station} fits {targets} within {plan} in plan.", **parts)


def disagreement(station: str, misfits: Iterable[Misfit], units: Units) -> UserMessage | None:
    """The shot of a setup that misses by most. None where the suspect is a mark, and every shot then fits."""
    misfit = max(misfits, key=lambda misfit: max(misfit.plan, abs(misfit.result.height or 0.0)), default=None)
    if misfit is None or not misfit.reach:
        return None
    height = abs(misfit.result.height or 0.0)
    if max(height, misfit.plan) < _LEAST_MISS:
        return None
    parts = {"shot": misfit.result.id, "station": station, "target": misfit.target}
    if height > misfit.plan:
        return UserMessage(
            "Shot {shot} from {station} misses {target} by {miss} in height.",
            miss=Length(height, units),
            **parts,
        )
    return UserMessage(
        "Shot {shot} from {station} misses {target} by {miss} in plan.",
        miss=Length(misfit.plan, units),
        **parts,
    )
