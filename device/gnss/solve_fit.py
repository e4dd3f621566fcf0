"""Least squares on pseudoranges, for many epochs at once. Every array's first axis is the epoch."""

import msgspec
import numpy as np

from device.geodesy.ellipsoid import WGS84, local_axes
from device.gnss.atmosphere import Klobuchar, ionosphere, troposphere
from device.gnss.observations import Floats, Indices, Mask
from device.gnss.orbits import lines_of_sight

_ITERATIONS = 12
_FREE_ITERATIONS = 3
_ROUGH_STEP = 30_000.0
_FINAL_STEP = 0.1
"""Metres. After a step this short the next would be under a millimetre."""
_LOWEST, _HIGHEST = -10_000.0, 100_000.0
"""Heights between which a receiver can be."""
_DETECTABLE = 4.13
"""The w that a test at 0.1 % finds four times out of five."""
_CODE_SIGMA = 0.4
_NOISE_AT_40_DBHZ = 2.0
"""Square metres, for a low-cost antenna."""
_ORBIT_SIGMA = 2.0
"""The least that is assumed of orbit and clock, whatever a satellite says."""
_IONOSPHERE_LEFT = 0.5
_TROPOSPHERE_LEFT = 0.1
"""The shares of each delay that its model may miss."""


class Ranges(msgspec.Struct, frozen=True):
    """Pseudoranges, epochs by places. A place that is not `present` holds harmless numbers."""

    times: Floats
    present: Mask
    metres: Floats
    """With the satellite's clock and group delay taken out."""
    satellite: Floats
    clock: Indices
    """Which of the receiver's clock terms belongs to the satellite's system."""
    dispersion: Floats
    """The ionospheric delay on the signal, as a multiple of L1's."""
    variance: Floats
    """See `signal_variance`."""

    def at(self, epochs: Indices) -> "Ranges":
        """Only these epochs."""
        return Ranges(*(array[epochs] for array in msgspec.structs.astuple(self)))


class Fit(msgspec.Struct, frozen=True):
    """Epochs solved. The other figures mean nothing where one has not `converged`."""

    converged: Mask
    position: Floats
    clock: Floats
    """Metres, for the first system in use."""
    covariance: Floats
    """East, north, up."""
    used: Mask
    azimuth: Floats
    elevation: Floats
    w: Floats
    """Each residual over its own standard deviation; 0 where nothing checks it."""
    undetected: Floats
    """How far one faulty satellite could move the position and still pass the test."""
    chi_square: Floats
    redundancy: Indices

    def replace_epochs(self, epochs: Indices, other: "Fit") -> None:
        """Put `other`'s figures in place of those of some epochs."""
        for mine, theirs in zip(msgspec.structs.astuple(self), msgspec.structs.astuple(other), strict=True):
            mine[epochs] = theirs


def signal_variance(accuracy: Floats, strength: Floats) -> Floats:
    """The part of a range's variance that comes from the orbit, and from noise at a `strength` in dB-Hz."""
    # Old RINEX files hold strengths in the receiver's own units, which say nothing.
    noise = np.where(strength > 15, _NOISE_AT_40_DBHZ * 10 ** (4 - np.clip(strength, 15, 60) / 10), 0.0)
    return np.asarray(np.maximum(accuracy, _ORBIT_SIGMA) ** 2 + noise)


def fit(ranges: Ranges, mask: float, klobuchar: Klobuchar | None) -> Fit:
    """Position and a clock term per system, from the satellites at or above the elevation `mask`."""
    result = _step(ranges, _rough_position(ranges), np.full(ranges.present.shape, mask), klobuchar)
    for iteration in range(_ITERATIONS):
        moving = np.flatnonzero(~result.converged & (result.redundancy >= 0))
        if not len(moving):
            break
        # A faulty satellite near the mask can move the position so far that it sets, and then rises again.
        masks = np.where(result.used[moving] & (iteration >= _FREE_ITERATIONS), -np.pi, mask)
        result.replace_epochs(moving, _step(ranges.at(moving), result.position[moving], masks, klobuchar))
    return result


def _rough_position(ranges: Ranges) -> Floats:
    """Within some tens of metres, with one clock and no atmosphere, from a start beneath the satellites."""
    middle = np.einsum("ns,nsi->ni", ranges.present, ranges.satellite) + 1.0
    position: Floats = WGS84.a * middle / np.linalg.norm(middle, axis=-1, keepdims=True)
    weight = ranges.present.astype(np.float64)
    moving = np.flatnonzero(ranges.present.sum(axis=1) >= 4)
    for _ in range(_ITERATIONS):
        distance, sight = lines_of_sight(ranges.satellite[moving], position[moving, None])
        design = np.concatenate([-sight, np.ones_like(sight[..., :1])], axis=-1)
        change, _ = _least_squares(design, ranges.metres[moving] - distance, weight[moving])
        position[moving] += np.clip(change[:, :3], -WGS84.a, WGS84.a)
        moving = moving[np.abs(change[:, :3]).max(axis=1) > _ROUGH_STEP]
        if not len(moving):
            break
    return position


def _step(ranges: Ranges, position: Floats, masks: Floats, klobuchar: Klobuchar | None) -> Fit:
    latitude, longitude, height = (value[:, None] for value in WGS84.geographic(position))
    axes = local_axes(latitude[:, 0], longitude[:, 0])
    distance, sight = lines_of_sight(ranges.satellite, position[:, None])
    local = sight @ axes.swapaxes(1, 2)
    azimuth, elevation = np.arctan2(local[..., 0], local[..., 1]), np.arcsin(np.clip(local[..., 2], -1, 1))
    # Where a gross fault has thrown the position off the Earth, elevations mean nothing.
    on_earth = (height[:, 0] > _LOWEST) & (height[:, 0] < _HIGHEST)
    used = ranges.present & ((elevation >= masks) | ~on_earth[:, None])

    ions = ranges.dispersion * ionosphere(
        klobuchar, ranges.times[:, None], latitude, longitude, azimuth, elevation
    )
    air = troposphere(latitude, height, elevation)
    variance = (
        ranges.variance
        + _CODE_SIGMA**2 * (1 + 1 / np.maximum(local[..., 2], 0.05))
        + (_IONOSPHERE_LEFT * ions) ** 2
        + (_TROPOSPHERE_LEFT * air) ** 2
    )
    weight = used / variance

    belongs = (ranges.clock[..., None] == np.arange(ranges.clock.max(initial=0) + 1)) & used[..., None]
    members = belongs.sum(axis=1)
    misfit = ranges.metres - distance - ions - air
    # A receiver's clock may be out by thousands of kilometres, which would drown the rest in rounding.
    clocks = np.einsum("nsk,ns->nk", belongs, misfit) / np.maximum(members, 1)
    misfit -= np.take_along_axis(clocks, ranges.clock, axis=1)
    design = np.concatenate([-local, belongs], axis=-1)
    change, cofactors = _least_squares(design, misfit, weight)

    residual = misfit - np.einsum("nsk,nk->ns", design, change)
    gain = design @ cofactors
    spread = variance - np.einsum("nsk,nsk->ns", gain, design)
    # Baarda's external reliability.
    slope = used * np.linalg.norm(gain[..., :3], axis=-1) / np.sqrt(np.maximum(spread, 1e-8 * variance))
    checked = used & (spread > 1e-4 * variance)
    redundancy = used.sum(axis=1) - 3 - np.maximum((members > 0).sum(axis=1), 1)
    return Fit(
        converged=(np.abs(change[:, :3]).max(axis=1) < _FINAL_STEP) & (redundancy >= 0) & on_earth,
        position=position + np.einsum("ni,nij->nj", np.clip(change[:, :3], -WGS84.a, WGS84.a), axes),
        clock=(clocks + change[:, 3:])[np.arange(len(clocks)), (members > 0).argmax(axis=1)],
        covariance=cofactors[:, :3, :3],
        used=used,
        azimuth=azimuth % (2 * np.pi),
        elevation=elevation,
        w=np.where(checked, np.abs(residual) / np.sqrt(np.where(checked, spread, 1.0)), 0.0),
        undetected=_DETECTABLE * slope.max(axis=1),
        chi_square=(weight * residual**2).sum(axis=1),
        redundancy=redundancy,
    )


def _least_squares(design: Floats, misfit: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Estimates and cofactors. A slight ridge lets an epoch with too few satellites pass, with huge ones."""
    weighted = (design * weight[..., None]).swapaxes(1, 2)
    cofactors = np.asarray(np.linalg.inv(weighted @ design + 1e-11 * np.eye(design.shape[-1])))
    return (cofactors @ (weighted @ misfit[..., None]))[..., 0], cofactors
