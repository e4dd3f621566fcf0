"""How far each explanation of a blunder moves each point: from where it is computed to where it would be.

An error C·s in the observations biases the unknowns by Q·AᵀP·C·s (Baarda's external reliability). A gross
one is put right in a trial adjustment instead. Both are done on the network that gives the coordinates,
which holds its control and has no check shots.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.network import Network, Observation
from device.adjust.result import Adjustment
from device.model.angles import signed
from device.survey.blunders.corrected_network import (
    MADE_UP,
    SuspectNetwork,
    another_setup,
    elsewhere,
    mend,
)
from device.survey.blunders.hypotheses import HEIGHT, Form, Hypothesis
from device.survey.blunders.ranking import Ranker, TestedHypothesis
from device.survey.blunders.several_blunders import Blunder
from device.survey.network.observations import try_adjusting
from device.survey.results import Cause

_MOST_TRIALS = 6
"""Of one blunder's gross ties. The effects of any more stay unknown."""

Shift = tuple[float, float, float]
"""Metres in e, n and h."""
STILL: Shift = (0.0, 0.0, 0.0)
UNKNOWN: Shift = (math.inf, math.inf, math.inf)


class Motion(Struct, frozen=True):
    """What happens to an instrument whose circle's zero has the bearing `zero`."""

    zero: float
    shift: Shift = STILL
    turn: float = 0.0


class Effect(Struct, frozen=True):
    """By name, the shifts of the new points that are adjusted; by setup, the motion of the instrument.

    A shift is infinite where the point has no place before the correction, or none after it. `after_knock`
    is the instrument's motion from the moment at which its tripod moved.
    """

    points: Mapping[str, Shift]
    setups: Mapping[int, Motion]
    after_knock: Motion | None = None


class BlunderEvidence(Struct, frozen=True):
    """A blunder with the observations that its rows refer to, and the effect of each tie, if known."""

    blunder: Blunder
    observations: Sequence[Observation]
    effects: tuple[Effect | None, ...] = ()


def _identity(read: Observation) -> tuple[object, ...]:
    return read.tag, read.kind, read.start, read.end


def _translated(hypothesis: Hypothesis, tested: Sequence[Observation], held: Network) -> Hypothesis:
    """The hypothesis on the rows of the held network, which may lack some or all of them."""
    row_of = {_identity(read): row for row, read in enumerate(held.observations)}
    identities = [_identity(tested[row]) for row in hypothesis.rows]
    kept = [place for place, identity in enumerate(identities) if identity in row_of]
    factors = hypothesis.factors
    if hypothesis.form is Form.WEIGHTED:
        factors = tuple(factors[place] for place in kept)
    return replace(hypothesis, rows=tuple(row_of[identities[place]] for place in kept), factors=factors)


def _new_points(adjustment: Adjustment) -> list[str]:
    return [
        name
        for name, point in adjustment.points.items()
        if not name.startswith(MADE_UP)
        and not point.fixed_plan
        and (point.e is not None or not point.fixed_height)
    ]


def _plus(shift: Shift, axes: Sequence[int], sizes: Sequence[float]) -> Shift:
    added = dict(zip(axes, sizes, strict=False))
    return shift[0] + added.get(0, 0.0), shift[1] + added.get(1, 0.0), shift[2] + added.get(2, 0.0)


def _linear_effect(hypothesis: Hypothesis, sizes: Sequence[float], held: Adjustment) -> Effect:
    errors = (
        Ranker(held).columns(hypothesis) @ np.array(sizes) if hypothesis.rows else np.zeros(len(held.used))
    )
    corrections = -held.influence(errors[:, None])[:, 0]
    names, setups = list(held.points), list(held.stations)
    of_points, turns = np.split(corrections[held.unknowns(names, setups).astype(np.intp)], [3 * len(names)])
    shifts = {
        name: (e, n, h) for name, (e, n, h) in zip(names, of_points.reshape(-1, 3).tolist(), strict=True)
    }
    if hypothesis.form is Form.POINT and hypothesis.name in shifts:
        shifts[hypothesis.name] = _plus(shifts[hypothesis.name], hypothesis.axes, sizes)
    motions = {
        setup: Motion(held.orientations[setup].value, shifts[held.stations[setup]], turn)
        for setup, turn in zip(setups, turns.tolist(), strict=True)
    }
    return Effect({name: shifts[name] for name in _new_points(held)}, motions)


def _shift_between(before: Adjustment, name: str, after: Adjustment, new_name: str) -> Shift:
    old, new = before.points.get(name), after.points.get(new_name)
    if old is None or new is None or (old.e is None) != (new.e is None):
        return UNKNOWN
    up = 0.0 if old.h is None or new.h is None else new.h - old.h
    return (new.e or 0.0) - (old.e or 0.0), (new.n or 0.0) - (old.n or 0.0), up


def _motion_between(before: Adjustment, setup: int, after: Adjustment, new_setup: int) -> Motion:
    zero = before.orientations[setup].value
    if new_setup not in after.orientations:
        return Motion(zero, UNKNOWN)
    shift = _shift_between(before, before.stations[setup], after, after.stations[new_setup])
    return Motion(zero, shift, signed(after.orientations[new_setup].value - zero))


def _trial_effect(hypothesis: Hypothesis, before: Adjustment | None, after: Adjustment) -> Effect:
    if before is None:
        named = (read.start for read in after.network.observations if not read.start.startswith(MADE_UP))
        keys = (read.setup for read in after.network.observations if isinstance(read.tag, int))
        doubtful = [*_new_points(after), *(name for name in named if name == hypothesis.name)]
        return Effect(dict.fromkeys(doubtful, UNKNOWN), dict.fromkeys(keys, Motion(0.0, UNKNOWN)))
    points = {name: _shift_between(before, name, after, name) for name in _new_points(before)}
    setups = {setup: _motion_between(before, setup, after, setup) for setup in before.stations}
    if hypothesis.form is Form.START and hypothesis.rows:
        first = before.network.observations[hypothesis.rows[0]]
        if not hypothesis.turned and points.get(first.start) == UNKNOWN:
            points[first.start] = _shift_between(before, first.start, after, elsewhere(hypothesis))
        if hypothesis.turned and first.setup in setups:
            return Effect(
                points, setups, _motion_between(before, first.setup, after, another_setup(hypothesis))
            )
    return Effect(points, setups)


def _with_instrument(effect: Effect, candidate: TestedHypothesis, first: Observation, linear: bool) -> Effect:
    """What the mistake does to the instrument itself, over and above its mark."""
    hypothesis, sizes, motion = candidate.hypothesis, candidate.sizes, effect.setups.get(first.setup)
    if motion is None or not sizes or not isinstance(first.tag, int):
        return effect
    if hypothesis.form is Form.HI:
        motion = replace(motion, shift=_plus(motion.shift, HEIGHT, sizes))
    elif hypothesis.cause is Cause.TRIPOD_MOVED and hypothesis.form is Form.ADDED:
        return replace(effect, after_knock=replace(motion, turn=motion.turn - sizes[0]))
    elif hypothesis.form is Form.START and linear:
        motion = replace(motion, shift=_plus(motion.shift, hypothesis.axes, sizes))
        if hypothesis.turned:
            return replace(effect, after_knock=replace(motion, turn=motion.turn - sum(sizes[2:])))
    return replace(effect, setups={**effect.setups, first.setup: motion})


def _effects(
    blunder: Blunder, tested: Sequence[Observation], held: SuspectNetwork, before: Adjustment | None
) -> tuple[Effect | None, ...]:
    effects, trials = list[Effect | None](), 0
    for candidate in blunder.tied:
        hypothesis = _translated(candidate.hypothesis, tested, held.network)
        effect, linear = None, not (candidate.bent and hypothesis.rows)
        if before is not None and linear:
            effect = _linear_effect(hypothesis, candidate.sizes, before)
        elif hypothesis.rows and (trials := trials + 1) <= _MOST_TRIALS:
            # A point whose shift is not wholly known, or only a linear estimate, is released.
            sure = hypothesis.form is not Form.POINT or (held.odds.physical and not candidate.at_least)
            after = try_adjusting(mend(held, hypothesis, candidate.sizes if sure else ()))
            effect = None if after is None else _trial_effect(hypothesis, before, after)
        first = tested[candidate.hypothesis.rows[0]]
        effects.append(effect and _with_instrument(effect, candidate, first, linear))
    return tuple(effects)


def evidence_of(
    blunders: Sequence[Blunder], suspected: SuspectNetwork, network: Network, adjustment: Adjustment | None
) -> tuple[BlunderEvidence, ...]:
    """The blunders of the `suspected` network, with their effects on the `network` that gives coordinates.

    `adjustment` is that network's, or None where it has none. Each effect is that of one blunder alone.
    """
    tested, evidence = suspected.network.observations, []
    for blunder in blunders:
        held, before = replace(suspected, network=network), adjustment
        others = [other.first for other in blunders if other is not blunder]
        for other in others:
            if (hypothesis := _translated(other.hypothesis, tested, network)).rows:
                held = replace(held, network=mend(held, hypothesis, other.sizes))
        if others:
            before = try_adjusting(held.network)
        evidence.append(BlunderEvidence(blunder, tested, _effects(blunder, tested, held, before)))
    return tuple(evidence)
