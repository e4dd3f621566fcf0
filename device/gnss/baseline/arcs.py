"""Cuts differenced phases into arcs with no cycle slip, each of which has one ambiguity.

Between two static receivers every phase changes by the same amount from one epoch to the next: the
change of their clocks. One that changes by something else has slipped, whether or not a receiver says so.
This needs neither a second frequency nor good code.
"""

import numpy as np
from msgspec import Struct

from device.gnss.baseline.pairing import Pair
from device.gnss.observations import Floats, Indices

_SLIP_CYCLES = 0.25
_LONGEST_GAP = 300.0
"""Seconds over which a phase is still foreseen to well within a quarter of a cycle."""
_SMOOTHING_SECONDS = 4.0
_FEWEST_AGREEING = 3


class Arcs(Struct, frozen=True):
    """As arrays of epochs by signals."""

    number: Indices
    """-1 where there is no phase."""
    phase: Floats
    """Without the receivers' clocks and whole cycles."""
    restarts: Indices
    """For each epoch, how often every arc has ended at once."""
    slips: int
    """How many arcs follow an earlier one on the same signal."""


def _clock(steps: Floats, limits: Floats) -> float | None:
    """The change that most signals agree on."""
    if len(steps) < _FEWEST_AGREEING:
        return None
    middle = np.sort(steps)[len(steps) // 2]
    agreeing = steps[np.abs(steps - middle) < limits]
    enough = len(agreeing) >= _FEWEST_AGREEING and 2 * len(agreeing) > len(steps)
    return float(agreeing.mean()) if enough else None


def find_arcs(pair: Pair, phases: Floats) -> Arcs:
    """`phases` are differences about a position that is good to a metre or two."""
    epochs, signals = phases.shape
    limits, losses = _SLIP_CYCLES * pair.wavelengths, pair.base.losses + pair.rover.losses
    number, cleaned = np.full(phases.shape, -1), np.full(phases.shape, np.nan)
    restarts = np.zeros(epochs, int)
    arc, seen, lost = np.full(signals, -1), np.full(signals, -np.inf), np.zeros(signals, int)
    level, whole = np.zeros(signals), np.zeros(signals)
    follow = min(pair.interval / _SMOOTHING_SECONDS, 0.7)
    count = 0
    for row in np.flatnonzero(np.isfinite(phases).sum(axis=1) >= _FEWEST_AGREEING):
        time, present = pair.times[row], np.isfinite(phases[row])
        running = present & (losses[row] == lost) & (time - seen <= _LONGEST_GAP)
        steps = phases[row] - whole - level
        clock = _clock(steps[running], limits[running])
        if clock is None:
            clock, running[:], seen[:], restarts[row] = 0.0, False, -np.inf, 1
        running &= np.abs(steps - clock) < limits
        fresh, now = present & ~running, phases[row] - clock
        level[running] += follow * (steps - clock)[running]
        if new := int(fresh.sum()):
            whole[fresh] = (np.rint(now / pair.wavelengths) * pair.wavelengths)[fresh]
            level[fresh], arc[fresh] = (now - whole)[fresh], np.arange(count, count + new)
            count += new
        seen[present], lost[present] = time, losses[row, present]
        number[row, present], cleaned[row] = arc[present], now - whole
    return Arcs(number, cleaned, np.cumsum(restarts), count - int((arc >= 0).sum()))
