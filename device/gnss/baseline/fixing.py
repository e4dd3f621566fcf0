"""Decides whether ambiguities can be held at integers, and which.

A wrong integer moves the point by decimetres while claiming millimetres, so a set must pass three
tests: the ratio test, a bound on the chance of success, and the fit of the phases afterwards. Where all
the arcs together fail, the doubtful ones are left float, as long as the rest still fix the position.
GLONASS is always float: its satellites differ in wavelength, and receivers in their delays for each.
"""

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.gnss.baseline.equations import Fit, Prior, adjust_robustly
from device.gnss.baseline.integers import Candidates, nearest_integers
from device.gnss.baseline.pairing import Pair
from device.gnss.observations import Floats, Indices

LEAST_RATIO = 3.0
LEAST_SUCCESS, _PICKED_SUCCESS = 0.99, 0.9999
LARGEST_RMS = 0.02
"""Metres, of the phases once the integers are held."""
_FEWEST_DIFFERENCES = 4
"""Between satellites: one more than a position needs."""
_LARGEST_SIGMA = 0.03
_MOST_SEARCHED = 60
_MOST_TRIES = 25
_LEAST_SHARE = 0.6
"""Of the phases' weight that the fixed arcs must hold."""
_NEAR_WHOLE, _SURE = 0.2, 0.1
"""Cycles from an integer, and of sigma, within which a further arc is fixed once the position is."""


class Outcome(Struct, frozen=True):
    """`fit` is None where nothing could be fixed; the figures are then those of the first try."""

    fit: Fit | None
    ratio: float | None
    success: float | None
    fixed: int
    ambiguities: int


class _Arcs:
    """The float ambiguities in cycles."""

    def __init__(self, pair: Pair, fit: Fit) -> None:
        self.fit, rows = fit, fit.rows
        signal = np.zeros(len(fit.pivots), np.intp)
        signal[rows.arc] = rows.signal
        self.satellite, self.wavelength = np.array(pair.names)[signal], pair.wavelengths[signal]
        self.weight = np.bincount(rows.arc, 1 / rows.variance, len(signal))
        best_first = np.argsort(-self.weight, kind="stable")
        self.whole = self.paired(best_first[~np.char.startswith(self.satellite[best_first], "R")])
        self.searched = self.paired(self.whole[:_MOST_SEARCHED])

    def paired(self, arcs: Indices) -> Indices:
        """Those of `arcs` that have another to be differenced with."""
        pivots = self.fit.pivots[arcs]
        return arcs[np.bincount(pivots)[pivots] > 1]

    def differences(self, arcs: Indices) -> tuple[Indices, Indices]:
        """Each of `arcs` that is not the first of its kind, and that first one."""
        _, first, kind = np.unique(self.fit.pivots[arcs], return_index=True, return_inverse=True)
        later = np.setdiff1d(np.arange(len(arcs)), first)
        return arcs[later], arcs[first[kind[later]]]

    def in_cycles(self, fit: Fit, others: Indices, references: Indices) -> tuple[Floats, Floats, Floats]:
        """The differences, their covariance, and their covariance with the position."""
        matrix = np.zeros((len(others), len(fit.estimates)))
        matrix[np.arange(len(others)), 3 + others] = 1 / self.wavelength[others]
        matrix[np.arange(len(others)), 3 + references] = -1 / self.wavelength[others]
        return matrix @ fit.estimates, matrix @ fit.covariance @ matrix.T, matrix @ fit.covariance[:, :3]

    def search(self, arcs: Indices) -> Candidates | None:
        """None where these arcs could not fix the position, or cannot be searched."""
        values, covariance, with_position = self.in_cycles(self.fit, *self.differences(arcs))
        held = self.fit.covariance[:3, :3] - with_position.T @ np.linalg.solve(covariance, with_position)
        return nearest_integers(values, covariance) if np.trace(held) < _LARGEST_SIGMA**2 else None

    def enough(self, arcs: Indices) -> bool:
        """Whether integers for these arcs would be a test of each other, and of the session."""
        names = set(self.satellite[arcs].tolist())
        spare = len(names) - len({name[0] for name in names}) >= _FEWEST_DIFFERENCES
        return spare and self.weight[arcs].sum() >= _LEAST_SHARE * self.weight[self.searched].sum()

    def without_doubtful(self, arcs: Indices, found: Candidates | None) -> Indices:
        """Less the arcs on which the two best candidates differ or, if they are many, the weakest."""
        differ = np.zeros(len(self.weight))
        if found:
            differ[self.differences(arcs)[0]] = found.second - found.best
        pivots = self.fit.pivots[arcs]
        usual = np.array(
            [np.sort(alike := differ[arcs[pivots == pivot]])[len(alike) // 2] for pivot in pivots]
        )
        doubtful = differ[arcs] != usual
        if not 0 < doubtful.sum() <= max(len(arcs) // 5, 1):
            doubtful = np.arange(len(arcs)) >= len(arcs) - max(len(arcs) // 10, 1)
        return self.paired(arcs[~doubtful])

    def held(self, fit: Fit, others: Indices, references: Indices, cycles: Floats, prior: Prior) -> Fit:
        """The fit in which each of `others` has its reference's ambiguity plus whole `cycles`."""
        joined, metres = np.arange(len(self.weight)), np.zeros(len(self.weight))
        joined[others], metres[others] = references, cycles * self.wavelength[others]
        rows = replace(self.fit.rows, arc=joined[fit.rows.arc], value=fit.rows.value - metres[fit.rows.arc])
        return adjust_robustly(rows, prior, len(joined))


def _hold(arcs: _Arcs, chosen: Indices, found: Candidates, prior: Prior) -> tuple[Fit, int]:
    """The fit with the integers found, and with those that then become plain; and how many they are."""
    others, references = arcs.differences(chosen)
    fit = arcs.held(arcs.fit, others, references, found.best.astype(float), prior)
    left = np.r_[np.unique(references), arcs.whole[~np.isin(arcs.whole, chosen)]]
    more, theirs = arcs.differences(left)
    values, covariance, _ = arcs.in_cycles(fit, more, theirs)
    plain = (np.abs(values - np.rint(values)) < _NEAR_WHOLE) & (covariance.diagonal() < _SURE**2)
    if plain.any():
        fit = arcs.held(fit, more[plain], theirs[plain], np.rint(values[plain]), prior)
    return fit, len(others) + int(plain.sum())


def _narrow(arcs: _Arcs, chosen: Indices, least_ratio: float) -> tuple[Indices, Candidates] | None:
    """The first set that passes, as doubtful arcs are left out. A set that was picked must be surer."""
    for _ in range(_MOST_TRIES):
        least_success = LEAST_SUCCESS if len(chosen) == len(arcs.searched) else _PICKED_SUCCESS
        if not arcs.enough(chosen):
            break
        found = arcs.search(chosen)
        if found and found.ratio >= least_ratio and found.success >= least_success:
            return chosen, found
        chosen = arcs.without_doubtful(chosen, found)
    return None


def _without_one_satellite(arcs: _Arcs, chosen: Indices) -> tuple[Indices, Candidates] | None:
    """One satellite's biased phase spoils every candidate. Trying each gives chance more tries as well."""
    tries = []
    for name in sorted(set(arcs.satellite[chosen].tolist())):
        rest = arcs.paired(chosen[arcs.satellite[chosen] != name])
        if arcs.enough(rest) and (found := arcs.search(rest)):
            tries.append((found.misfit / len(found.best), rest))
    return _narrow(arcs, min(tries, key=lambda attempt: attempt[0])[1], 2 * LEAST_RATIO) if tries else None


def fix_integers(pair: Pair, floating: Fit, prior: Prior) -> Outcome:
    """Hold as many ambiguities as can be trusted."""
    arcs = _Arcs(pair, floating)
    chosen, total = arcs.searched, len(arcs.differences(arcs.whole)[0])
    if passed := _narrow(arcs, chosen, LEAST_RATIO) or _without_one_satellite(arcs, chosen):
        fit, count = _hold(arcs, *passed, prior)
        found = passed[1]
        if fit.rms <= LARGEST_RMS:
            return Outcome(fit, found.ratio, found.success, count, total)
        return Outcome(None, found.ratio, found.success, 0, total)
    first = arcs.search(chosen) if arcs.enough(chosen) else None
    return Outcome(None, first.ratio if first else None, first.success if first else None, 0, total)
