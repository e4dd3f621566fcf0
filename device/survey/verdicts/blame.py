"""Which observations are to blame for what did not pass, and which points and setups rest on them."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from msgspec.structs import replace

from device.adjust.network import ObservationKind
from device.model.verdict import Check, Verdict, is_bad, worst
from device.survey.quality.reliability import displaced
from device.survey.results import Cause, TraverseResult
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork
from device.survey.verdicts.gravity import MATTERS

_OF_HEIGHT = (Cause.TARGET_HEIGHT, Cause.INSTRUMENT_HEIGHT, Cause.ZENITH, Cause.REFRACTION)
_OF_PLAN = (Cause.DIRECTION, Cause.DISTANCE, Cause.PRISM_CONSTANT)
_UNMOVED = 0.002
"""Metres by which a blunder may move a point and still be said to leave it alone, where there is no limit."""


class Tainted(NamedTuple):
    """Points by name, and setups by index."""

    points: set[str]
    setups: set[int]


class Blame:
    """Where the failure is `harmless`, all that the statistics fail is only a warning."""

    def __init__(self, adjusted: AdjustedSubnetwork, *, harmless: bool) -> None:
        self._adjusted, self._harmless = adjusted, harmless
        self.traverses = tuple(map(self._weighed_traverse, adjusted.traverses))
        tested = Verdict.WARN if harmless and adjusted.tested is Verdict.FAIL else adjusted.tested
        self.verdict = worst([tested, *(traverse.verdict for traverse in self.traverses)])

    def weighed(self, check: Check) -> Check:
        """A statistical check, with the verdict that it has for the job's purpose."""
        return (
            replace(check, verdict=Verdict.WARN)
            if self._harmless and check.verdict is Verdict.FAIL
            else check
        )

    def _weighed_traverse(self, traverse: TraverseResult) -> TraverseResult:
        if not self._harmless:
            return traverse
        checks = tuple(
            check if check.kind in traverse.by_class else self.weighed(check) for check in traverse.checks
        )
        verdict = worst(check.verdict for check in checks)
        compass = tuple(replace(position, verdict=verdict) for position in traverse.compass)
        return replace(traverse, verdict=verdict, checks=checks, compass=compass)

    @cached_property
    def accused(self) -> set[int]:
        """The observations that the diagnosis blames, ties included; failing that, those that fit worst."""
        adjusted, diagnosis = self._adjusted, self._adjusted.diagnosis
        rows = {row for blunder in diagnosis.blunders for tie in blunder.tied for row in tie.hypothesis.rows}
        if is_bad(adjusted.tested) and not diagnosis.explains(adjusted.share):
            if diagnosis.after is None:
                return set(range(len(adjusted.observations)))
            shares = (diagnosis.after.w / (diagnosis.after.w.max() or 1.0)).tolist()
            rows.update(row for row, share in enumerate(shares) if share > 0.75)
        return rows

    @cached_property
    def tainted(self) -> Tainted:
        """The points and the setups whose coordinates rest on what did not pass."""
        return self._resting_on([traverse for traverse in self.traverses if is_bad(traverse.verdict)])

    @cached_property
    def _condemned(self) -> Tainted:
        return self._resting_on([traverse for traverse in self.traverses if traverse.verdict is self.verdict])

    def taint(self, what: str | int) -> Verdict:
        """The mark on a tainted point or setup. A traverse that only warns fails none of its stations."""
        return self.verdict if any(what in group for group in self._condemned) else Verdict.WARN

    def _resting_on(self, traverses: Sequence[TraverseResult]) -> Tainted:
        adjusted = self._adjusted
        if not is_bad(self.verdict):
            return Tainted(set(), set())
        stations, mended = adjusted.subnetwork.stations, adjusted.diagnosis.mended
        if not (adjusted.diagnosis.explains(adjusted.share) and adjusted.adjustment and mended):
            names = {
                name for seen in adjusted.observations for name in (seen.start, seen.end) if name is not None
            }
            return Tainted(names, set(adjusted.rows) | {station.setup.index for station in stations})
        points, setups = displaced(adjusted.adjustment, mended)
        for observation in (adjusted.observations[row] for row in self.accused):
            ends = set(filter(None, (observation.start, observation.end)))
            levelled = observation.kind is ObservationKind.HEIGHT_DIFFERENCE
            points |= ends - self._steady if levelled else ends
            if isinstance(observation.tag, int):
                setups.add(observation.setup)
        if adjusted.model.ordinary:
            moved_points, moved_setups = self._moved_by_ties()
            points, setups = points | moved_points, setups | moved_setups
        points.update(name for traverse in traverses for name in traverse.route)
        control = adjusted.tested_subnetwork.control
        held = {point.name for point in control if None not in (point.e, point.h)} - self.wrong_control
        moved = points - held
        return Tainted(
            points, setups | {station.setup.index for station in stations if station.name in moved}
        )

    @cached_property
    def _steady(self) -> set[str]:
        """The points whose heights no explanation doubts or moves, such as the start of a level loop."""
        steady = {name for seen in self._adjusted.observations for name in (seen.start, seen.end) if name}
        for evidence in self._adjusted.evidence:
            for candidate, effect in zip(evidence.blunder.tied, evidence.effects, strict=True):
                if effect is None:
                    return set()
                steady -= {name for name, (_, _, up) in effect.points.items() if abs(up) > _UNMOVED}
                steady.discard(candidate.hypothesis.name)
        return steady

    @property
    def _noticeable(self) -> float:
        limit = self._adjusted.model.purpose.limit
        return _UNMOVED if limit is None else MATTERS * limit

    def _moved_by_ties(self) -> Tainted:
        """What any of the explanations moves, and not only the likeliest."""
        effects = [effect for evidence in self._adjusted.evidence for effect in evidence.effects]
        if not all(effects):
            stations = self._adjusted.subnetwork.stations
            names = {name for station in stations for name in (station.name, *station.targets)}
            return Tainted(names, {station.setup.index for station in stations})
        moved = Tainted(set(), set())
        for effect in filter(None, effects):
            shifts = effect.points.items()
            moved.points.update(name for name, shift in shifts if math.hypot(*shift) > self._noticeable)
        return moved

    @cached_property
    def spared(self) -> tuple[bool, bool]:
        """Whether the blunders leave plan alone, and height, under every explanation of them."""
        adjusted = self._adjusted
        if not adjusted.diagnosis.explains(adjusted.share):
            return False, False
        plan = height = True
        for evidence in adjusted.evidence:
            for candidate, effect in zip(evidence.blunder.tied, evidence.effects, strict=True):
                if effect is None:
                    return False, False
                hypothesis, shifts = candidate.hypothesis, effect.points.values()
                mark = hypothesis.cause in (Cause.CONTROL_POINT, Cause.BASE)
                kinds = {evidence.observations[row].kind for row in hypothesis.rows}
                of_height = hypothesis.cause in _OF_HEIGHT or (mark and hypothesis.axes == (2,))
                of_plan = hypothesis.cause in _OF_PLAN and ObservationKind.DX not in kinds
                plan &= of_height and all(math.hypot(e, n) <= self._noticeable for e, n, _ in shifts)
                height &= of_plan or (mark and hypothesis.axes == (0, 1))
                height &= all(abs(h) <= self._noticeable for _, _, h in shifts)
        return plan, height

    @cached_property
    def wrong_control(self) -> set[str]:
        """The control points that the likeliest explanations blame."""
        adjusted, names = self._adjusted, set[str | None]()
        for hypothesis in (blunder.first.hypothesis for blunder in adjusted.diagnosis.blunders):
            if hypothesis.cause not in (Cause.CONTROL_POINT, Cause.SWAPPED_AXES):
                continue
            if hypothesis.name:
                names.add(hypothesis.name)
            elif hypothesis.cause is Cause.SWAPPED_AXES:
                names.update(adjusted.anchors)
            else:
                names.update(adjusted.observations[row].end for row in hypothesis.rows)
        return {point.name for point in adjusted.tested_subnetwork.control if point.name in names}
