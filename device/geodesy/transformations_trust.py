"""How far a transformation can be trusted: its scale, its figure, and each point that it carries.

Small residuals prove little. Points along a road leave the tilt across it free, a small figure leaves scale
and rotation loose, and a list in feet fits one in metres perfectly. The parameters' covariance, carried to a
point, says what the fit is worth there.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array
from device.geodesy.transformations import BursaWolf, Helmert, Molodensky, Transformation
from device.geodesy.transformations_fit import Fit
from device.model.messages import Names, UserMessage
from device.model.verdict import Check, CheckKind, Verdict

POSSIBLE_SCALE = 2000e-6
"""No grid's scale, with the height of any ground, goes beyond this."""
_POSSIBLE_DATUM_SCALE = 200e-6
_NARROWEST = 0.05
"""Width over length, below which common points lie along a line."""
_LEAST_REDUNDANCY = 0.01
_MOST_DILUTION = 2.0
"""A carried point's sigma, in those of one common point."""
_MOST_REACHES = 2.0
_SHIFT_REACH = 5000.0
"""Metres from its centre for which a plain shift holds, however close its common points are."""
_UNIT_MIXES = (
    (0.3048, UserMessage("The first list seems to be in feet, and the second in metres.")),
    (1 / 0.3048, UserMessage("The first list seems to be in metres, and the second in feet.")),
    (1e-3, UserMessage("The first list seems to be in a unit a thousand times smaller.")),
    (1e3, UserMessage("The first list seems to be in a unit a thousand times larger.")),
)


class Extent(Struct, frozen=True):
    """The centroid of the common points in the first system, and the distance to the furthest."""

    centre: tuple[float, ...]
    reach: float

    @classmethod
    def of(cls, points: Array) -> "Extent":
        """Of points, one to a row."""
        centre = points.mean(axis=0)
        return cls(tuple(centre.tolist()), float(np.linalg.norm(points - centre, axis=1).max()))


def _warning(name: str, reason: str, action: str) -> Check:
    return Check(name, Verdict.WARN, reason, action, kind=CheckKind.TRANSFORMATION)


def scale_checks(model: Transformation, sigma: float = 0.0) -> list[Check]:
    """A warning of a scale that is beyond any real one by more than three times its `sigma`."""
    if isinstance(model, Molodensky):
        return []
    limit = POSSIBLE_SCALE if isinstance(model, Helmert) else _POSSIBLE_DATUM_SCALE
    if abs(model.scale) <= limit + 3 * sigma:
        return []
    factor, ppm = 1 + model.scale, limit * 1e6
    reason = UserMessage(
        "The scale is {factor:.6f}, and no real system differs from another by more than {ppm:.0f} ppm.",
        factor=factor,
        ppm=ppm,
    )
    action = UserMessage("Check the lists' units, and their names.")
    mixed = (words for ratio, words in _UNIT_MIXES if abs(factor / ratio - 1) < 2 * POSSIBLE_SCALE)
    return [_warning("scale", reason, next(mixed, action))]


def soundness_checks(fit: Fit[Any]) -> list[Check]:
    """What may be wrong with a fit whose residuals are small. Every point that it carries inherits these."""
    checks = scale_checks(fit.transformation, math.sqrt(fit.covariance[-1, -1]))
    loose = [name for name, share in zip(fit.names, fit.redundancy, strict=True) if share < _LEAST_REDUNDANCY]
    if loose and fit.test.dof:
        points = Names(loose)
        reason = UserMessage("The fit bends to {points}, so an error there would not show.", points=points)
        action = UserMessage("Add a common point near it.")
        checks.append(_warning("lone point", reason, action))
    return checks


def geometry_checks(fit: Fit[Any], source: Array) -> list[Check]:
    """A figure that serves only the points within it."""
    model = fit.transformation
    if isinstance(model, BursaWolf):
        spreads = np.linalg.svd(source - source.mean(axis=0), compute_uv=False)
        length, width = spreads[:2] / math.sqrt(len(source))
        if width < _NARROWEST * length:
            reason = UserMessage(
                "The common points lie within about {width:.1f} m of a line, so the tilt across it is "
                "hardly fixed.",
                width=width,
            )
            action = UserMessage("Add a common point well off the line, or carry only points on it.")
            return [_warning("geometry", reason, action)]
    if isinstance(model, Helmert) and (sigma := math.sqrt(fit.covariance[2, 2])) > POSSIBLE_SCALE / 2:
        per_100 = 100 * sigma
        reason = UserMessage(
            "The common points are so close that scale and rotation hold only to {per_100:.2f} m in 100 m.",
            per_100=per_100,
        )
        action = UserMessage("Add common points round the whole site, or carry only points among these.")
        return [_warning("geometry", reason, action)]
    return []


def carried_covariances(model: Transformation, covariance: Array, points: Array) -> Array:
    """What the parameters' `covariance` gives each point of the first system, as (point, axis, axis)."""
    gradients = model.gradients(points)
    return np.asarray(gradients @ covariance @ gradients.mT)


def _variance_at_centroid(model: Transformation, covariance: Array, extent: Extent | None) -> float:
    """That of one common point's coordinate, over their number."""
    axes = model.AXES
    if extent is not None:
        return float(np.trace(carried_covariances(model, covariance, np.array([extent.centre]))[0])) / axes
    # The shifts, with the other parameters held, are those of the centroid.
    sigmas = np.sqrt(covariance.diagonal()[axes:].clip(min=1e-100))
    cross = covariance[:axes, axes:] / sigmas
    weights = np.linalg.pinv(covariance[axes:, axes:] / np.outer(sigmas, sigmas), rtol=1e-15)
    return float(np.trace(covariance[:axes, :axes] - cross @ weights @ cross.T)) / axes


def extrapolations(
    model: Transformation, covariance: Array, common: int, extent: Extent | None, points: Array
) -> Sequence[str]:
    """For each point of the first system, why it lies beyond what `common` points fix, or nothing."""
    of_one = common * _variance_at_centroid(model, covariance, extent)
    largest = np.linalg.eigvalsh(carried_covariances(model, covariance, points))[:, -1].clip(min=0.0)
    dilutions = np.sqrt(largest / of_one) if of_one > 0 else np.zeros(len(points))
    distances, reach = np.zeros(len(points)), math.inf
    if extent is not None:
        distances = np.linalg.norm(points - extent.centre, axis=1)
        reach = max(extent.reach, _SHIFT_REACH) if isinstance(model, Molodensky) else extent.reach
    reasons = []
    for dilution, variance, distance in zip(
        dilutions.tolist(), largest.tolist(), distances.tolist(), strict=True
    ):
        reason: str = ""
        if dilution > _MOST_DILUTION:
            sigma = math.sqrt(variance)
            reason = UserMessage(
                "It is extrapolated: its sigma is {sigma:.3f} m, {dilution:.0f} times that of a common "
                "point.",
                sigma=sigma,
                dilution=dilution,
            )
        elif distance > _MOST_REACHES * reach:
            reason = UserMessage(
                "It is extrapolated: it lies {distance:.0f} m from the middle of common points that "
                "reach {reach:.0f} m.",
                distance=distance,
                reach=reach,
            )
        reasons.append(reason)
    return reasons
