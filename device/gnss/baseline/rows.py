"""The observations of a baseline and their weights.

Multipath and the air change over minutes, so epochs a second apart are nearly the same observation.
Phases are therefore averaged over a minute or more, and such a mean is given the variance of one epoch.
Without this the covariance would be tens of times too hopeful, and so would every test of the integers.
"""

import math

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from device.gnss.baseline.arcs import Arcs
from device.gnss.baseline.equations import Rows
from device.gnss.baseline.pairing import Differences, Pair
from device.gnss.observations import Indices, Mask

CODE_SIGMA = 0.4
PHASE_SIGMA = 0.003
"""Of a difference between the receivers, at the zenith."""
AIR_PPM = 0.5
"""What the ionosphere and troposphere leave in it."""
PHASE_MEMORY, CODE_MEMORY = 60.0, 300.0
"""Seconds that give one more independent observation."""
_MOST_SPANS = 40
_MOST_CODE_EPOCHS = 120
_MOST_ARCS = 250
_SHORTEST_ARC = 15.0
_WILD_CODE = 100.0
"""Metres from the other satellites' code."""
_GLONASS_CODE = 9.0
"""A factor on its variance: each of GLONASS's channels has its own delay in each make of receiver."""


def code_rows(pair: Pair, differences: Differences) -> Rows:
    """Code at evenly chosen epochs, each as if it stood alone."""
    usable = np.flatnonzero(np.isfinite(differences.code).any(axis=1))
    chosen = usable[:: math.ceil(len(usable) / _MOST_CODE_EPOCHS) or 1]
    code = differences.code[chosen] - np.nanmedian(differences.code[chosen], axis=1, keepdims=True)
    row, signal = np.nonzero(np.isfinite(code))
    glonass = np.array([name[0] == "R" for name in pair.names])
    variance = (
        CODE_SIGMA**2 * differences.spread[chosen[row], signal] * np.where(glonass[signal], _GLONASS_CODE, 1)
    )
    batch = np.unique(row * len(pair.names) + pair.groups[signal], return_inverse=True)[1]
    values = code[row, signal]
    # Each group may have a delay of its own, so wild values are sought within a batch.
    order, sizes = np.lexsort((values, batch)), np.bincount(batch)
    values = values - values[order[np.cumsum(sizes) - sizes + sizes // 2]][batch]
    direction = differences.directions[chosen[row], signal]
    rows = Rows(batch, signal, direction, values, variance, np.full(len(row), -1))
    return rows.only(abs(values) < _WILD_CODE)


def _long_enough(pair: Pair, arc: Indices) -> Mask:
    lengths = np.bincount(arc)
    kept = lengths >= min(_SHORTEST_ARC / pair.interval, lengths.max(initial=0) / 2)
    kept[np.argsort(-lengths, kind="stable")[_MOST_ARCS:]] = False
    return kept[arc]


def phase_rows(pair: Pair, differences: Differences, arcs: Arcs, length: float) -> Rows:
    """The mean of each arc over each span of time, on a baseline of this `length`."""
    row, signal = np.nonzero(arcs.number >= 0)
    kept = _long_enough(pair, arcs.number[row, signal])
    row, signal = row[kept], signal[kept]
    arc, phase = arcs.number[row, signal], arcs.phase[row, signal]
    spans = min(math.ceil(len(pair.times) * pair.interval / PHASE_MEMORY - 0.1) or 1, _MOST_SPANS)
    span = row * spans // len(pair.times) + spans * arcs.restarts[row]
    _, first, which = np.unique(span * (arc.max(initial=0) + 1) + arc, return_index=True, return_inverse=True)
    counts = np.bincount(which)

    def mean(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(which, values) / counts

    independent = np.minimum(counts * min(pair.interval / PHASE_MEMORY, 1.0), counts**0.5)
    single = (PHASE_SIGMA**2 + (AIR_PPM * 1e-6 * length) ** 2) * mean(differences.spread[row, signal])
    # A mean over part of a minute is still as good as an epoch; it is only less new.
    variance = single / np.where(independent > 1, independent, np.sqrt(independent))
    direction = np.column_stack([mean(axis) for axis in differences.directions[row, signal].T])
    batch = span[first] * len(pair.names) + pair.groups[signal[first]]
    rows = Rows(batch, signal[first], direction, mean(phase), variance, arc[first]).only(counts > 0)
    return replace(rows, arc=np.unique(rows.arc, return_inverse=True)[1])
