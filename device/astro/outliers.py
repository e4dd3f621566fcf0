"""Finding the bad sightings of a series, whose precision is known only roughly.

Each sighting is tested against the scatter of the others (Pope's τ, as Student's t). Two blunders can hide
each other from that test, so a long series is searched a few sightings deep, as Rosner (1983) does.
"""

from collections.abc import Callable, Sequence

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array, Indices
from device.adjust.solution import Solution
from device.adjust.statistics import chi_square_probability, w_probability
from device.model.messages import Names, Sentences, UserMessage
from device.model.verdict import FAIL_LEVEL, WARN_LEVEL, Check, Verdict, by_probability

_DEPTH = 3
_DOF_TO_SEARCH = 10


class Weeded(Struct, frozen=True):
    """The fit of the sightings `kept`. A `doubtful` one is kept, though it is rejected at 1 %."""

    solution: Solution
    kept: Indices
    left_out: dict[int, tuple[int, ...]]
    """Each with any others that could as well be the bad one."""
    doubtful: int | None

    def verdict_on(self, index: int) -> Verdict:
        """Of one sighting of the whole series."""
        if index in self.left_out:
            return Verdict.FAIL
        if np.isnan(self.solution.w[np.searchsorted(self.kept, index)]):
            return Verdict.UNCHECKED
        return Verdict.WARN if index == self.doubtful else Verdict.PASS

    def checks(self, names: Sequence[str], sizes: Sequence[str], scatter: str) -> list[Check]:
        """One check for each bad sighting, and one of the rest's `scatter` against the stated precision."""
        action = UserMessage("Check its name, time and reading; drop it if they stand.")
        checks = []
        for i, rivals in self.left_out.items():
            reason = UserMessage(
                "{name} is {size} off the others, and is left out.", name=names[i], size=sizes[i]
            )
            if rivals:
                others = Names((names[rival] for rival in rivals), alternatives=True)
                reason = Sentences(
                    reason, UserMessage("The fault may as well be in {others}.", others=others)
                )
            checks.append(Check("sighting", Verdict.FAIL, reason, action))
        if self.doubtful is not None:
            reason = UserMessage(
                "{name} is doubtful, with a residual of {size}.",
                name=names[self.doubtful],
                size=sizes[self.doubtful],
            )
            checks.append(Check("sighting", Verdict.WARN, reason, action))
        return [*checks, self._scatter_check(scatter)]

    def _scatter_check(self, scatter: str) -> Check:
        test = self.solution.test
        if not test.dof:
            reason = UserMessage("No sighting is repeated.")
            return Check("scatter", Verdict.UNCHECKED, reason, UserMessage("Take more."))
        verdict = by_probability(test.probability)
        if verdict is Verdict.PASS:
            return Check(
                "scatter", verdict, UserMessage("The sightings agree to {scatter}.", scatter=scatter)
            )
        reason = UserMessage(
            "The sightings scatter by {scatter}, which is more than their precision allows.", scatter=scatter
        )
        return Check("scatter", verdict, reason, UserMessage("Look for a wrong name or time, and take more."))


def _least_likely(solution: Solution, floor: float, spread: Array) -> tuple[Indices, float]:
    """The worst observations, several if they tie, and the chance that sound work would hold one as bad."""
    from scipy.special import stdtr

    dof, count = solution.dof - 1, len(spread)
    w = np.nan_to_num(np.abs(solution.w))
    if dof < 1:
        return np.arange(count), 1.0
    rest = np.maximum(solution.test.chi_square - w**2, 0.0)
    t = w / np.maximum(np.sqrt(rest / dof) * spread, floor)
    worst = int(np.argmax(t))
    chance = min(1.0, 2 * count * float(stdtr(dof, -t[worst])))
    if chi_square_probability(float(rest[worst]), dof) > 0.05:  # the others bear out the stated precision
        chance = min(chance, w_probability(float(w[worst]), count))
    return np.flatnonzero(t >= t[worst] * (1 - 1e-6)), chance


def weed(fit: Callable[[Indices], Solution], floor: float, spread: Array) -> Weeded:
    """Fit a series without its blunders.

    `floor` is the least scatter to believe, in stated sigmas. `spread` says for each sighting how much
    noisier than the rest it may soundly be.
    """
    kept, removed = np.arange(len(spread)), dict[int, tuple[int, ...]]()
    best, rejected = None, True
    while True:
        solution = fit(kept)
        rows, chance = _least_likely(solution, floor, spread[kept])
        worst, *rivals = kept[rows].tolist()
        if rejected or best is None:
            best = Weeded(solution, kept, dict(removed), worst if chance < WARN_LEVEL else None)
        rejected = chance < FAIL_LEVEL
        searching = solution.dof > _DOF_TO_SEARCH and len(removed) - len(best.left_out) < _DEPTH
        if not (rejected or searching) or len(removed) >= max(1, len(spread) // 3):
            return best
        removed[worst] = tuple(rivals)
        kept = kept[kept != worst]
