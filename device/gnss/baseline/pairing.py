"""What two receivers have in common: epochs, signals, and their differences between the receivers.

Each receiver is modelled at its own time of reception, so their time tags need not agree.
"""

import math

import numpy as np
from msgspec import Struct
from msgspec.structs import astuple
from numpy.typing import NDArray

from device.geodesy.ellipsoid import WGS84, local_axes
from device.gnss.atmosphere import troposphere
from device.gnss.ephemerides import Ephemerides
from device.gnss.observations import Floats, Indices, Observations
from device.gnss.orbits import lines_of_sight, states_at_transmission
from device.gnss.signals import LIGHT, PREFERRED
from device.gnss.time import utc_text
from device.model.errors import InputError
from device.model.messages import UserMessage

MOST_EPOCHS = 2000
"""A longer session is thinned evenly; errors that last for minutes leave nothing to gain from more."""
_MOST_BANDS = 2
"""A third shares the errors of the air with the others, and has an antenna offset that is not modelled."""
_TOGETHER, _NEAR = 0.05, 0.501
"""Seconds between two time tags: those that are meant to be the same, and those that will do."""
_WEAK_BELOW_BEST = 9.0
"""dB-Hz under a group's strong signals at which one starts to lose weight."""


class Side(Struct, frozen=True):
    """One receiver, as arrays of common epochs by common signals, in metres."""

    satellites: Floats
    code: Floats
    phase: Floats
    """Both freed of the satellite's clock. A phase that may be half a cycle off is NaN."""
    losses: NDArray[np.int64]
    """How often lock has been lost so far, in any epoch."""
    weakness: Floats
    """The factor on the variance for a weak signal."""


class Differences(Struct, frozen=True):
    """Rover minus base, observed minus computed, as arrays of epochs by signals. NaN where unusable."""

    code: Floats
    phase: Floats
    directions: Floats
    """Unit vectors from the rover."""
    spread: Floats
    """The variance over that of a strong signal from the zenith."""


class Pair(Struct, frozen=True):
    """Signals in one `group` share both receivers' delays, so that they may be differenced."""

    times: Floats
    names: tuple[str, ...]
    groups: Indices
    wavelengths: Floats
    base: Side
    rover: Side

    @property
    def interval(self) -> float:
        """The usual seconds between epochs."""
        return float(np.median(np.diff(self.times))) if len(self.times) > 1 else 1.0

    def differences(self, base: Floats, rover: Floats, mask: float) -> Differences:
        """For antennas at these geocentric positions."""
        to_base, _, base_rise = _modelled(self.base, base)
        to_rover, directions, rise = _modelled(self.rover, rover)
        computed = np.where(np.minimum(rise, base_rise) >= math.sin(mask), to_rover - to_base, np.nan)
        spread = (1 + np.maximum(rise, 0.05) ** -2) * (self.base.weakness + self.rover.weakness) / 4
        code, phase = self.rover.code - self.base.code, self.rover.phase - self.base.phase
        return Differences(code - computed, phase - computed, directions, spread)


def _modelled(side: Side, position: Floats) -> tuple[Floats, Floats, Floats]:
    """Ranges with the troposphere, directions, and the sines of the elevations."""
    lat, lon, height = WGS84.geographic(position)
    ranges, directions = lines_of_sight(side.satellites, position)
    rise = (directions @ local_axes(lat, lon)[2]).clip(-1, 1)
    return ranges + troposphere(lat, height, np.arcsin(rise)), directions, rise


def _nearest(times: Floats, among: Floats) -> Indices:
    return np.searchsorted((among[1:] + among[:-1]) / 2, times)


def _nothing_in_common(base: Floats, rover: Floats) -> UserMessage:
    base_span, rover_span = (
        UserMessage("{start} to {end}", start=utc_text(times[0]), end=utc_text(times[-1]))
        for times in (base, rover)
    )
    if base[0] <= rover[-1] and rover[0] <= base[-1]:
        return UserMessage(
            "the two files have no epoch in common: the base runs {base}, the rover {rover}",
            base=base_span,
            rover=rover_span,
        )
    return UserMessage(
        "the two files do not overlap in time: the base runs {base}, the rover {rover}",
        base=base_span,
        rover=rover_span,
    )


def common_epochs(base: Floats, rover: Floats) -> tuple[Indices, Indices]:
    """The places of the epochs that are each other's nearest."""
    partner = _nearest(base, rover)
    apart = np.where(
        _nearest(rover, base)[partner] == np.arange(len(base)), abs(rover[partner] - base), np.inf
    )
    together, near = np.flatnonzero(apart <= _TOGETHER), np.flatnonzero(apart <= _NEAR)
    kept = together if 2 * len(together) >= len(near) else near
    if not len(kept):
        raise InputError(_nothing_in_common(base, rover))
    kept = kept[:: math.ceil(len(kept) / MOST_EPOCHS)]
    return kept, partner[kept]


def _signal_pairs(base: Observations, rover: Observations, systems: str) -> list[tuple[str, str, str]]:
    """For the bands that both track: the system, and the base's and the rover's signal."""
    pairs = []
    for system in systems:
        bands = []
        for band in PREFERRED[system]:
            at_base, at_rover = _plentiful(base, system, band), _plentiful(rover, system, band)
            same = [name for name in at_base if name in at_rover]
            if at_base and at_rover:
                bands.append((system, (same or at_base)[0], (same or at_rover)[0]))
        pairs += bands[:_MOST_BANDS]
    return pairs


def _plentiful(receiver: Observations, system: str, band: str) -> list[str]:
    """The band's signals that were measured nearly as often as any, the best first."""
    counts = {name: _measured(receiver, system + name) for name in band.split()}
    return [name for name, count in counts.items() if count > 0.8 * max(counts.values())]


def _measured(receiver: Observations, signal: str) -> int:
    rows = receiver.tracks.get(signal)
    return 0 if rows is None else int(np.isfinite(rows["code"]).sum() + np.isfinite(rows["phase"]).sum())


def _side(
    receiver: Observations,
    rows: Indices,
    signals: dict[str, str],
    orbits: Ephemerides,
    chosen_at: Floats,
) -> tuple[Side, Floats]:
    """One group's signals, and their wavelengths."""
    table = receiver.table(signals)
    code, strength, wavelengths = table.code[rows], table.strength[rows], LIGHT / table.frequency
    states = states_at_transmission(orbits, table.satellites, receiver.times[rows], code, chosen_at)
    phase = np.where(table.half_cycle[rows], np.nan, table.phase[rows]) * wavelengths
    # Some files give a figure from 1 to 9 where others give dB-Hz.
    stated = strength > 9
    strong = np.percentile(strength[stated], 90) if stated.any() else 0.0
    shortfall = np.where(stated, strong - _WEAK_BELOW_BEST - strength, 0.0).clip(0, 30)
    clock, losses = LIGHT * states.clock, np.cumsum(table.lost_lock, axis=0, dtype=np.int64)[rows]
    return Side(states.position, code + clock, phase + clock, losses, 10 ** (shortfall / 15)), wavelengths


def _joined(sides: list[Side]) -> Side:
    return Side(*(np.concatenate(arrays, 1) for arrays in zip(*map(astuple, sides), strict=True)))


def pair_up(base: Observations, rover: Observations, orbits: Ephemerides, systems: str) -> Pair:
    """Both use the same ephemeris at each epoch, so that its errors cancel."""
    base_rows, rover_rows = common_epochs(base.times, rover.times)
    times, tracked = base.times[base_rows], (base.counts(), rover.counts())
    names: list[str] = []
    bases, rovers, wavelengths = [], [], []
    for system, at_base, at_rover in _signal_pairs(base, rover, systems):
        both = [
            name
            for name in orbits.satellites
            if name[0] == system
            and at_base in tracked[0].get(name, ())
            and at_rover in tracked[1].get(name, ())
        ]
        if len(both) > 1:
            names += both
            bases.append(_side(base, base_rows, dict.fromkeys(both, at_base), orbits, times)[0])
            side, lengths = _side(rover, rover_rows, dict.fromkeys(both, at_rover), orbits, times)
            rovers.append(side)
            wavelengths.append(lengths)
    if not names:
        raise InputError(UserMessage("the two receivers have no satellites in common whose orbits are known"))
    groups = np.repeat(np.arange(len(wavelengths)), [len(group) for group in wavelengths])
    return Pair(times, tuple(names), groups, np.concatenate(wavelengths), _joined(bases), _joined(rovers))
