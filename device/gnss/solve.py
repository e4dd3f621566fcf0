"""The receiver's own position at every epoch, from its pseudoranges and the broadcast orbits.

An epoch whose residuals fail their test loses its worst satellite and is solved again, for as long as
enough are left to test the rest. An epoch that still fails gives no position.
"""

import math
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from device.gnss.dop import dops
from device.gnss.ephemerides import Ephemerides
from device.gnss.observations import Collector, Epoch, Floats, Indices, Mask, Observations, Station
from device.gnss.orbits import states_at_transmission
from device.gnss.signals import L1, LIGHT, PREFERRED, SYSTEMS, frequency
from device.gnss.solve_fit import Fit, Ranges, fit, signal_variance

DEFAULT_MASK = math.radians(15)
DEFAULT_SYSTEMS = "".join(SYSTEMS)
LARGEST_GDOP = 30.0
LARGEST_UNDETECTED = 100.0

_BATCH = 1000
_W_LIMIT = 3.29
_NORMAL_LIMIT = 3.09
"""The normal distribution's two-sided and one-sided limits for a chance of 0.1 %."""
_TIE = 2.0
"""Satellites whose w² is this close to the worst explain a misfit about as well, and go with it."""
_MOST_EXCLUSIONS = 6
_LARGEST_SIGMA = 300.0


class Outcome(IntEnum):
    """What became of an epoch."""

    SOLVED = 0
    TOO_FEW = 1
    WEAK_GEOMETRY = 2
    INCONSISTENT = 3


class Solution(msgspec.Struct, frozen=True):
    """The epochs that have a position, along the first axis of each array but `outcomes`."""

    satellites: tuple[str, ...]
    """The columns of `used` and `excluded`."""
    unhealthy: frozenset[str]
    """Satellites that were measured while they said not to use them."""
    outcomes: NDArray[np.int8]
    """An `Outcome` for every epoch observed."""
    times: Floats
    """GPS time, with the receiver's clock error taken out."""
    position: Floats
    """Geocentric, of the antenna."""
    clock: Floats
    """Seconds by which the receiver's clock is ahead."""
    sigma: Floats
    """East, north and up."""
    dop: Floats
    """GDOP, PDOP, HDOP, VDOP and TDOP, for one clock term."""
    redundancy: Indices
    undetected: Floats
    """Metres by which one faulty satellite could move the position unnoticed."""
    used: Mask
    excluded: Mask
    """Satellites left out as faulty."""

    @property
    def checked(self) -> Mask:
        """The epochs at which a gross fault of any one satellite would have shown."""
        return self.undetected <= LARGEST_UNDETECTED

    def names(self, chosen: Mask) -> list[str]:
        """The satellites in one row of `used` or `excluded`."""
        return [self.satellites[column] for column in np.flatnonzero(chosen).tolist()]


def solve(
    observations: Observations,
    ephemerides: Ephemerides,
    mask: float = DEFAULT_MASK,
    systems: str = DEFAULT_SYSTEMS,
    progress: Callable[[float], None] | None = None,
) -> Solution:
    """Solve every epoch from the satellites of `systems` at or above the elevation `mask`."""
    signals = _choose_signals(observations, ephemerides, systems)
    parts, count = [], len(observations.times)
    for start in range(0, max(count, 1), _BATCH):
        parts.append(_solve_batch(observations.part(start, start + _BATCH), ephemerides, signals, mask))
        if progress:
            progress(min((start + _BATCH) / max(count, 1), 1.0))
    arrays = zip(*(msgspec.structs.astuple(part)[2:] for part in parts), strict=True)
    unhealthy = frozenset(name for part in parts for name in part.unhealthy)
    return Solution(tuple(signals), unhealthy, *map(np.concatenate, arrays))


def solve_epoch(epoch: Epoch, ephemerides: Ephemerides, mask: float = DEFAULT_MASK) -> Solution:
    """One epoch of a live stream: a solution with one row, or with none."""
    collector = Collector()
    collector.add(epoch)
    return solve(collector.finish({}, Station()), ephemerides, mask)


def _choose_signals(
    observations: Observations, ephemerides: Ephemerides, systems: str
) -> dict[str, list[str]]:
    """Each satellite's signals, best first. A system keeps to one band: each has its own delay."""
    known = set(ephemerides.satellites)
    counts = {name: held for name, held in observations.counts().items() if name in known}
    signals: dict[str, list[str]] = {}
    for system in (system for system in SYSTEMS if system in systems):
        own = {name: held for name, held in counts.items() if name[0] == system}
        bands = [band.split() for band in PREFERRED[system]]
        sizes = [sum(max(held.get(code, 0) for code in band) for held in own.values()) for band in bands]
        band = next(band for band, size in zip(bands, sizes, strict=True) if 2 * size >= max(sizes))
        for name, held in own.items():
            if codes := [code for code in band if code in held]:
                signals[name] = codes
    return signals


def _solve_batch(
    observations: Observations, ephemerides: Ephemerides, signals: dict[str, list[str]], mask: float
) -> Solution:
    ranges, columns, unhealthy = _ranges(observations, ephemerides, signals)
    result, excluded = _fit_without_faults(ranges, mask, ephemerides)
    dop = dops(result.azimuth, result.elevation, result.used)
    sigma = np.sqrt(np.abs(np.diagonal(result.covariance, axis1=1, axis2=2)))
    strong = (dop[:, 0] <= LARGEST_GDOP) & (sigma.max(axis=1) < _LARGEST_SIGMA)
    passes = _passes(result)
    outcomes = np.select(
        [excluded.any(axis=1) & ~passes, result.redundancy < 0, ~strong, ~passes],
        [Outcome.INCONSISTENT, Outcome.TOO_FEW, Outcome.WEAK_GEOMETRY, Outcome.INCONSISTENT],
    ).astype(np.int8)
    solved = outcomes == Outcome.SOLVED

    def by_satellite(places: Mask) -> Mask:
        table: Mask = np.zeros((len(places), len(signals)), bool)
        table[np.nonzero(places)[0], columns[places]] = True
        return table.compress(solved, axis=0)

    clock = result.clock[solved] / LIGHT
    return Solution(
        tuple(signals),
        unhealthy,
        outcomes,
        times=observations.times[solved] - clock,
        position=result.position[solved],
        clock=clock,
        sigma=sigma[solved],
        dop=dop[solved],
        redundancy=result.redundancy[solved],
        undetected=np.where(result.redundancy > 0, result.undetected, np.inf)[solved],
        used=by_satellite(result.used),
        excluded=by_satellite(excluded),
    )


def _codes(observations: Observations, signals: dict[str, list[str]]) -> tuple[Floats, Floats]:
    """Epochs by satellites: the best pseudorange that each has at each epoch, and its strength."""
    code, strength = np.full((2, len(observations.times), len(signals)), np.nan)
    for rank in range(max(map(len, signals.values()), default=0)):
        chosen = {name: codes[min(rank, len(codes) - 1)] for name, codes in signals.items()}
        table = observations.table(chosen)
        wanted = np.isnan(code) & (table.code > 0)
        code[wanted], strength[wanted] = table.code[wanted], table.strength[wanted]
    return code, strength


def _band_factors(signals: dict[str, list[str]], channels: dict[str, int]) -> Iterator[tuple[float, ...]]:
    """For each satellite: its signal's share of L1's ionosphere, and of each of its two group delays."""
    for name, (signal, *_) in signals.items():
        system, band = name[0], signal[0]
        dispersion = (L1 / frequency(system, band, channels.get(name, 0))) ** 2
        if system == "C":  # its clock belongs to B3I
            yield dispersion, band in "12", band == "7"
        elif system == "E" and band == "5":
            yield dispersion, 0.0, dispersion
        else:
            yield dispersion, dispersion, 0.0


def _ranges(
    observations: Observations, ephemerides: Ephemerides, signals: dict[str, list[str]]
) -> tuple[Ranges, Indices, frozenset[str]]:
    """Each epoch's usable satellites packed to the left, the column of each place, and the unhealthy."""
    names, times = list(signals), observations.times
    code, strength = _codes(observations, signals)
    states = states_at_transmission(ephemerides, names, times, code)
    factors = np.array(list(_band_factors(signals, ephemerides.channels))).reshape(-1, 3)
    metres = code + LIGHT * (states.clock - (states.group_delay * factors[:, 1:]).sum(axis=-1))
    usable = (np.abs(metres) < 1e10) & (np.abs(states.position).max(axis=-1) < 1e8)

    epochs, satellites = np.nonzero(usable)
    places = (usable.cumsum(axis=1) - 1)[usable]
    shape = (len(times), int(places.max(initial=0)) + 1)

    def packed(values: NDArray[Any], filler: float) -> NDArray[Any]:
        table = np.full(shape + values.shape[1:], filler, values.dtype)
        table[epochs, places] = values
        return table

    # QZSS keeps GPS time and sends GPS's signals, so a receiver has one clock term for both.
    keepers = [DEFAULT_SYSTEMS.index(name[0].replace("J", "G")) for name in names]
    clocks = np.unique(keepers, return_inverse=True)[1]
    ranges = Ranges(
        times,
        present=packed(usable[usable], False),
        metres=packed(metres[usable], 0.0),
        satellite=packed(states.position[usable], 1e8),
        clock=packed(clocks[satellites], 0),
        dispersion=packed(factors[satellites, 0], 1.0),
        variance=packed(signal_variance(states.accuracy[usable], strength[usable]), 1.0),
    )
    unhealthy = frozenset(names[column] for column in np.nonzero(states.unhealthy)[1].tolist())
    return ranges, packed(satellites, 0), unhealthy


def _passes(result: Fit) -> Mask:
    # Wilson and Hilferty's cube root, for chi-square's limit.
    freedom = np.maximum(result.redundancy, 1)
    limit = freedom * (1 - 2 / (9 * freedom) + _NORMAL_LIMIT * np.sqrt(2 / (9 * freedom))) ** 3
    passes: Mask = result.converged & (result.chi_square <= limit) & (result.w.max(axis=1) <= _W_LIMIT)
    return passes


def _fit_without_faults(ranges: Ranges, mask: float, ephemerides: Ephemerides) -> tuple[Fit, Mask]:
    """The last fit of each epoch, and the places that it had to do without."""
    result, present = fit(ranges, mask, ephemerides.klobuchar), ranges.present.copy()
    for _ in range(_MOST_EXCLUSIONS):
        failed = np.flatnonzero(~_passes(result) & (result.redundancy >= 2))
        if not len(failed):
            break
        w = result.w[failed]
        present[failed] &= ~((w > 0) & (w**2 >= w.max(axis=1, keepdims=True) ** 2 - _TIE))
        fewer = msgspec.structs.replace(ranges.at(failed), present=present[failed])
        result.replace_epochs(failed, fit(fewer, mask, ephemerides.klobuchar))
    excluded = ranges.present & ~present
    # Any few satellites agree by chance, so each one left out asks for more of the others as witnesses.
    result.converged[result.redundancy < 2 * excluded.sum(axis=1) - 1] = False
    return result, excluded
