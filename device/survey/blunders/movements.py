"""The effects of a blunder carried on to the details, which follow the instrument that shot them."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from device.adjust.matrices import Array
from device.adjust.network import Observation
from device.geodesy.reductions import EARTH_RADIUS
from device.model.book import Book, Shot
from device.survey.blunders.corrected_network import CURVED_EARTH, FLAT_EARTH
from device.survey.blunders.effects import STILL, UNKNOWN, BlunderEvidence, Effect, Motion
from device.survey.blunders.hypotheses import Form
from device.survey.blunders.ranking import TestedHypothesis
from device.survey.blunders.subject import pole_run
from device.survey.georeference.work import base_label
from device.survey.results import Cause

NOTICED = 0.005
"""Metres. A point that is moved by less is not named."""
_UNMOVED = 0.001
"""Metres. Where no tie moves a point by so much, they are compared on the points that are yet to come."""
USUAL_REACH = 100.0
"""Metres at which a turn of the instrument is weighed."""


class Movements:
    """The shifts of a job's points, details included, under each tie of one blunder.

    `shifts` has one array for each tie, with a row of (e, n, h) for each of `names`; None where unknown.
    """

    def __init__(self, evidence: BlunderEvidence, book: Book) -> None:
        self._observations, self._book = evidence.observations, book
        compared_only = not evidence.effects
        if compared_only:
            evidence = _with_setup_in_doubt(evidence, book)
        known = [effect for effect in evidence.effects if effect]
        adjusted = list(dict.fromkeys(name for effect in known for name in effect.points))
        self._details = self._details_of({setup for effect in known for setup in effect.setups})
        occupied = self._occupied(evidence, set(adjusted))
        self._effects = evidence.effects
        self.names = [*adjusted, *occupied, *(shot.target for shot in self._details)]
        self._ids = np.array([shot.id for shot in self._details], dtype=np.intp)
        self._setups = np.array([shot.setup for shot in self._details], dtype=np.intp)
        self._lines, self._rises = _lines_and_rises(self._details)
        self.shifts: list[Array | None] = [None] * len(evidence.blunder.tied)
        for place, (candidate, effect) in enumerate(
            zip(evidence.blunder.tied, evidence.effects, strict=False)
        ):
            if effect is not None:
                of_adjusted = np.array([effect.points.get(name, STILL) for name in adjusted]).reshape(-1, 3)
                of_occupied = _with_their_base(candidate, occupied)
                self.shifts[place] = np.vstack(
                    [of_adjusted, of_occupied, self._of_details(candidate, effect)]
                )
        if compared_only and not self.names:
            self.shifts = [None] * len(self.shifts)
        self._distances = [None if shifts is None else _farthest(shifts) for shifts in self.shifts]

    def _occupied(self, evidence: BlunderEvidence, adjusted: set[str]) -> dict[str, set[str]]:
        """The other new points of the bases in doubt, each with the labels of those that it rests on."""
        hypotheses = (candidate.hypothesis for candidate in evidence.blunder.tied)
        doubted = {hypothesis.name for hypothesis in hypotheses if hypothesis.cause is Cause.BASE}
        bases: dict[str, set[str]] = {}
        for fix in self._book.occupations if doubted else ():
            mark, label = self._book.mark(fix.name), base_label(fix.base)
            listed = self._book.points.get(mark)
            if label in doubted and not (fix.dropped or mark in adjusted or (listed and listed.control)):
                bases.setdefault(mark, set()).add(label)
        return bases

    def _details_of(self, setups: set[int]) -> list[Shot]:
        adjusted = {read.tag for read in self._observations}
        return [
            shot
            for shot in (self._book.shots if setups else ())
            if shot.setup in setups and shot.id not in adjusted and (shot.slope or shot.horizontal)
            if not shot.dropped and shot.role != "check"
        ]

    def _of_details(self, candidate: TestedHypothesis, effect: Effect) -> Array:
        """Plan shifts are complex here, east + i·north, so that a clockwise turn θ multiplies by exp(-iθ)."""
        readings = [self._observations[row] for row in candidate.hypothesis.rows]
        stretch, rise = self._own_errors(candidate, readings)
        still = Motion(0.0)
        motions = [effect.setups.get(setup, still) for setup in range(len(self._book.setups))]
        follows = self._setups
        if effect.after_knock is not None:
            later = (follows == readings[0].setup) & (self._ids > self._last_sound(readings[0]))
            follows = np.where(later, len(motions), follows)
            motions.append(effect.after_knock)
        zeros = np.exp([-1j * motion.zero for motion in motions])[follows]
        turns = np.exp([-1j * motion.turn for motion in motions])[follows]
        swing = self._lines * zeros * ((1 + stretch) * turns - 1)
        carried = np.array([motion.shift for motion in motions]).reshape(-1, 3)[follows]
        return np.asarray(np.column_stack([swing.real, swing.imag, rise]) + carried)

    def _last_sound(self, first: Observation) -> int:
        """The last shot before a knock that shows the tripod as it was. Any after it may be spoilt."""
        tags = (read.tag for read in self._observations if read.setup == first.setup)
        return max((tag for tag in tags if isinstance(tag, int) and tag < int(first.tag or 0)), default=0)

    def _own_errors(
        self, candidate: TestedHypothesis, readings: Sequence[Observation]
    ) -> tuple[Array, Array]:
        """What a mistake that the details share does to each: the share of its length, and its height."""
        hypothesis, size = candidate.hypothesis, candidate.sizes[0] if candidate.sizes else 0.0
        stretch, rise = np.zeros(len(self._details)), np.zeros(len(self._details))
        in_setups = np.isin(
            self._setups, list({read.setup for read in readings if isinstance(read.tag, int)})
        )
        if hypothesis.form is Form.HT and in_setups.any():
            rise[np.isin(self._ids, pole_run(readings, self._observations, self._book))] = -size
        elif hypothesis.cause is Cause.PRISM_CONSTANT:
            stretch[in_setups] = -size / np.abs(self._lines[in_setups]).clip(min=1e-3)
        elif (hypothesis.cause is Cause.SCALE and hypothesis.name is None) or hypothesis.form is Form.SCALED:
            stretch[in_setups] = hypothesis.factors[0] - 1 if hypothesis.factors else -size
            rise = stretch * self._rises
        elif hypothesis.name in (FLAT_EARTH, CURVED_EARTH) and hypothesis.form is Form.FRAME:
            # Curvature and refraction together are (1 - k)·s² / 2R.
            drop = (1 - self._book.settings.refraction) * np.abs(self._lines) ** 2 / (2 * EARTH_RADIUS)
            rise = drop if hypothesis.name == CURVED_EARTH else -drop
        elif hypothesis.cause is Cause.REFRACTION:
            rise[in_setups] = -size * np.abs(self._lines[in_setups]) ** 2 / (2 * EARTH_RADIUS)
        elif hypothesis.form is Form.UNIT and hypothesis.cause is Cause.DIRECTION:
            rise[in_setups] = math.inf
        return stretch, rise

    def distances(self, tie: int) -> Array | None:
        """How far one tie moves each point, in plan or in height, whichever is more."""
        return self._distances[tie]

    @property
    def worst(self) -> Array | None:
        """The most that any tie moves each point. Ties that leave points without a place count last."""
        known = [moved for moved in self._distances if moved is not None]
        finite = [moved for moved in known if np.isfinite(moved).all() and moved.max(initial=0.0) >= NOTICED]
        return np.max(finite or known, axis=0) if known else None

    @property
    def largest(self) -> float:
        """The most that any tie moves any point; infinite where that is not known."""
        return max(math.inf if moved is None else float(moved.max(initial=0.0)) for moved in self._distances)

    def to_come(self, tie: int) -> Array:
        """The shifts of two points that are yet to be shot from the latest setup, at a usual reach."""
        effect, latest = self._effects[tie] if self._effects else None, len(self._book.setups) - 1
        motion = effect.setups.get(latest) if effect else None
        if motion is None:
            return np.zeros((2, 3))
        swing = np.array([motion.turn * USUAL_REACH, 0.0, 0.0])
        return np.array([motion.shift + swing, motion.shift - swing])

    def spoils_what_is_to_come(self, tie: int) -> bool:
        """Whether a tie moves the instrument of the latest setup noticeably."""
        return bool(_farthest(self.to_come(tie)).max() >= NOTICED)

    def agree(self, within: float) -> bool:
        """Whether all the ties would give the same coordinates; where they move no point yet, to the next."""
        first, *others = (
            self.shifts if self.largest >= _UNMOVED else map(self.to_come, range(len(self.shifts)))
        )
        for other in others:
            if first is None or other is None or not (np.isfinite(first).all() and np.isfinite(other).all()):
                return False
            if _farthest(other - first).max(initial=0.0) > within:
                return False
        return True


def _with_setup_in_doubt(evidence: BlunderEvidence, book: Book) -> BlunderEvidence:
    """A check shot that was only compared does not tell what, of its setup, is still sound."""
    number = evidence.observations[0].tag if book.shots else None
    if not isinstance(number, int):
        return evidence
    shot = book.shots[number - 1]
    listed = book.points.get(book.mark(shot.station))
    station = {} if listed is not None and listed.control else {shot.station: UNKNOWN}
    doubt = Effect(station, {shot.setup: Motion(0.0, UNKNOWN)})
    return replace(evidence, effects=(doubt,) * len(evidence.blunder.tied))


def _lines_and_rises(details: Sequence[Shot]) -> tuple[NDArray[np.complex128], Array]:
    """Each shot's line in plan, as right + i·ahead of the circle's zero, and how far it climbs."""
    hz = np.array([shot.hz for shot in details])
    zenith = np.array([shot.zenith or math.pi / 2 for shot in details])
    slope = np.array([shot.slope or 0.0 for shot in details])
    horizontal = np.array([shot.horizontal or 0.0 for shot in details])
    # In face II the sine is negative, which turns the direction round as it should.
    level = np.where(slope > 0, slope * np.sin(zenith), horizontal * np.sign(np.sin(zenith)))
    return level * (np.sin(hz) + 1j * np.cos(hz)), slope * np.cos(zenith)


def _with_their_base(candidate: TestedHypothesis, bases: Mapping[str, set[str]]) -> Array:
    """No sight holds these points back, so a wrong base moves them by the whole of its error."""
    hypothesis, shifts = candidate.hypothesis, np.zeros((len(bases), 3))
    if hypothesis.cause is Cause.BASE:
        rows = [row for row, labels in enumerate(bases.values()) if hypothesis.name in labels]
        shifts[np.ix_(rows, hypothesis.axes)] = candidate.sizes or math.inf
    return shifts


def _farthest(shifts: Array) -> Array:
    return np.asarray(np.maximum(np.hypot(shifts[:, 0], shifts[:, 1]), np.abs(shifts[:, 2])))
