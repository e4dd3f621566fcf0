"""Dilution of precision from the directions of satellites, with one clock term.

Each satellite gives a row of A: its unit vector east, north and up, and 1 for the clock. The diagonal of
(AᵀA)⁻¹ holds the variances that ranges with a sigma of 1 would leave, and each DOP is the root of a sum
of them.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING

from device.model.fixes import Dop, Satellite

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

_SINGULAR = 1e-10


def dops(azimuth: "ArrayLike", elevation: "ArrayLike", used: "ArrayLike" = True) -> "NDArray[np.float64]":
    """GDOP, PDOP, HDOP, VDOP and TDOP along the last axis, which for the arguments is the satellites'.

    A satellite that is not `used`, or whose direction is NaN, is left out. Where the rest fix no
    position, the result is NaN.
    """
    import numpy as np  # the first screen is drawn without it

    azimuth, elevation = np.asarray(azimuth, float), np.asarray(elevation, float)
    level = np.cos(elevation)
    design = np.stack(
        [level * np.sin(azimuth), level * np.cos(azimuth), np.sin(elevation), np.ones_like(level)], axis=-1
    )
    counted = np.asarray(used, bool) & np.isfinite(azimuth + elevation)
    design = np.where(counted[..., None], design, 0.0)
    normal = design.swapaxes(-1, -2) @ design
    solvable = (counted.sum(axis=-1) >= 4) & (np.linalg.det(normal) > _SINGULAR)
    cofactors = np.linalg.inv(np.where(solvable[..., None, None], normal, np.eye(4)))
    e, n, h, t = (cofactors[..., i, i] for i in range(4))
    squares = np.stack([e + n + h + t, e + n + h, e + n, h, t], axis=-1)
    return np.where(solvable[..., None], np.sqrt(squares), np.nan)


@lru_cache(maxsize=16)
def _dop_of_directions(used: tuple[tuple[float | None, float | None], ...]) -> Dop | None:
    known = [
        (azimuth, elevation) for azimuth, elevation in used if azimuth is not None and elevation is not None
    ]
    if len(known) < 4:
        return None
    values = dops(*zip(*known, strict=True)).tolist()
    return None if math.isnan(values[0]) else Dop(*values)


def dop_of(sky: Iterable[Satellite]) -> Dop | None:
    """The DOPs of the used satellites whose directions are known; None where they fix no position."""
    return _dop_of_directions(
        tuple([(satellite.azimuth, satellite.elevation) for satellite in sky if satellite.used])
    )
