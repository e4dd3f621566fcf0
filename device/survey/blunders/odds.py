"""How likely each mistake is before the readings speak, and which sizes it cannot have.

A penalty is on the scale of vᵀPv: twice the logarithm of the odds against.
"""

import math
from collections.abc import Mapping

from msgspec import Struct

from device.adjust.network import Observation
from device.survey.blunders.hypotheses import PLAN, Form, Hypothesis
from device.survey.quality.faults import DISTANCES
from device.survey.results import Cause

PER_UNKNOWN = 7.0
"""What each size that a hypothesis frees must save of vᵀPv: Occam's factor for a range of 30 sigmas."""

MOST_PRISM_CONSTANT = 0.2
"""Metres. Prisms differ by up to 40 mm, and a constant that is applied twice doubles that."""
MOST_DISTANCE_OFFSET = 2.0
"""Metres by which all distances may be out alike, as with an offset that was left in the instrument."""
TARGET_HEIGHTS, INSTRUMENT_HEIGHTS = (-5.0, 12.0), (-3.0, 5.0)
"""The least and the most that each can truly be. Below the mark is for marks in a roof."""
SCALE_FACTORS = (0.25, 4.0)
"""The least and the most that true distances can be of those booked. Feet for metres lie within them."""
MOST_GRID_SCALE = 0.01
"""How far from 1 the scale of a grid that is meant for surveys can be, even far outside its area."""
MOST_REFRACTION = 6.0
"""How far the coefficient may be from the job's, as it is just above sunlit or frozen ground."""
FARTHEST_MIX_UP = 5000.0
"""Metres between two marks beyond which no one stands on, or sights, one for the other."""

_USUAL_SIZES = {
    Cause.PRISM_CONSTANT: 0.08,
    Cause.SCALE: 2e-3,
    Cause.EARTH_MODEL: 2e-3,
    Cause.TARGET_HEIGHT: 5.0,
    Cause.INSTRUMENT_HEIGHT: 5.0,
    Cause.REFRACTION: 1.0,
}
"""A size far beyond these counts against its cause."""
USUAL_MOVE, FARTHEST_SLIP = 0.1, 100.0
"""Metres by which a mark commonly moves, and by which a slip in its last digits can put it out."""
_ON_THE_MARK, _TALL = 0.02, 3.0
"""Metres. A height further below zero than the first is under its mark, and one above the second is odd."""
_OTHER_PRISM = (0.015, 0.045)
"""What the constants of common prisms differ by."""


def _of_odd_size(ratio: float) -> float:
    """The penalty of `ratio` times the usual size, for a density that falls as 1 / (1 + ratio²)²."""
    return 4 * math.log1p(ratio**2)


class Odds(Struct, frozen=True):
    """The rules by which a job's explanations are weighed."""

    physical: bool = True
    """Impossible sizes are refused, and units, refraction and the Earth's model are among the causes."""
    readings: Mapping[Cause, float] = {}
    """What is added to the penalty of a wrong reading, or of a turn that no second sight shows."""
    moved_mark: float = 0.0
    """What is added for a control point that is out in plan. It is negative, since marks often move."""
    other_prism: float = 0.0
    """What is added for a prism constant that is out by as much as common prisms differ."""
    underground: float = 3.0
    """For a height of instrument or target below the mark."""

    def penalty(
        self, hypothesis: Hypothesis, sizes: tuple[float, ...], unknowns: int, height: float | None = None
    ) -> float:
        """How unlikely a mistake of these sizes is. `height` is the true one that a wrong height needs."""
        cause = hypothesis.cause
        penalty = PER_UNKNOWN * unknowns + hypothesis.rarity
        if height is not None and height < -_ON_THE_MARK:
            penalty += self.underground
        if height is not None and self.physical:
            # 18.00 for 1.800 is a large error and a common one: only the true height can be odd.
            penalty += _of_odd_size(max(abs(height) / _TALL - 1, 0.0))
        elif sizes and cause in _USUAL_SIZES:
            penalty += _of_odd_size(sizes[0] / _USUAL_SIZES[cause])
        if hypothesis.form is Form.ADDED and not hypothesis.resighted:
            penalty += self.readings.get(cause, 0.0)
        if cause is Cause.CONTROL_POINT and hypothesis.axes == PLAN:
            penalty += self._of_moved_mark(math.hypot(*sizes), unknowns)
        if cause is Cause.PRISM_CONSTANT and sizes and _OTHER_PRISM[0] <= abs(sizes[0]) <= _OTHER_PRISM[1]:
            penalty += self.other_prism
        return penalty

    def _of_moved_mark(self, shift: float, unknowns: int) -> float:
        """The larger a shift, the less likely it is to fall just along a sight, as one reading does."""
        if shift > FARTHEST_SLIP:
            return 0.0
        chance = 2 * math.log(shift / USUAL_MOVE) if shift > USUAL_MOVE and unknowns > 1 else 0.0
        return min(self.moved_mark + chance, 0.0)


FIRST_RULES = Odds(physical=False)
"""For a job that was begun before there were purposes: its recorded suspects must replay."""
STATISTICAL = Odds()
"""For work that is judged by its precisions alone."""
ORDINARY = Odds(
    readings={Cause.DIRECTION: 5.0, Cause.ZENITH: 5.0, Cause.DISTANCE: 2.0, Cause.TRIPOD_MOVED: 2.5},
    moved_mark=-7.5,
    other_prism=-2.0,
    underground=8.0,
)
"""On ordinary control a circle is seldom read wrongly, and a mark or a prism often is wrong."""


def is_possible(hypothesis: Hypothesis, sizes: tuple[float, ...], first: Observation) -> bool:
    """Whether the mistake can have these sizes. `first` is the first of its observations."""
    if not sizes:
        return True
    cause, form, size = hypothesis.cause, hypothesis.form, sizes[0]
    if cause is Cause.PRISM_CONSTANT:
        return abs(size) <= MOST_PRISM_CONSTANT
    if cause is Cause.REFRACTION:
        return abs(size) <= MOST_REFRACTION
    if cause is Cause.TARGET_HEIGHT:
        return TARGET_HEIGHTS[0] <= first.ht + size <= TARGET_HEIGHTS[1]
    if cause is Cause.INSTRUMENT_HEIGHT:
        return INSTRUMENT_HEIGHTS[0] <= first.hi + size <= INSTRUMENT_HEIGHTS[1]
    if cause is Cause.EARTH_MODEL:
        return abs(size) <= MOST_GRID_SCALE
    if form is Form.SCALED:
        return SCALE_FACTORS[0] <= 1 - size <= SCALE_FACTORS[1]
    if form is Form.ADDED and first.kind in DISTANCES:
        return size < first.value
    if form in (Form.END, Form.START) and hypothesis.name is None and isinstance(first.tag, int):
        return math.hypot(*sizes[:2]) <= FARTHEST_MIX_UP
    return True
