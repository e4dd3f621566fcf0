"""Fit a transformation to common points, and name those that do not belong."""

import cmath
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Generic, TypeVar, cast

import numpy as np
from msgspec import Struct
from numpy.typing import ArrayLike

from device.adjust.matrices import Array, Indices, unit_columns
from device.adjust.solution import Solution
from device.adjust.solver import SingularError, solve
from device.adjust.statistics import GlobalTest, chi_square_probability
from device.geodesy.transformations import Helmert, Transformation
from device.model.errors import InputError
from device.model.messages import PluralMessage, Sentences, UserMessage
from device.model.verdict import FAIL_LEVEL, WARN_LEVEL, Check, Verdict, by_probability

Model = TypeVar("Model", bound=Transformation)
ROUNDING = 0.0005
"""The least scatter, in metres, that the other points are credited with when one is judged by them."""
_MOST_SUSPECTS = 30


class Fit(Struct, Generic[Model], frozen=True):
    """A transformation fitted to all the common points; none is dropped. `covariance` is a priori."""

    transformation: Model
    covariance: Array
    names: tuple[str, ...]
    residuals: Array
    """For each point, carried minus given."""
    test: GlobalTest
    check: Check
    bad: tuple[str, ...]
    """The points without which the rest agree, the worst first."""
    redundancy: Array
    """For each point, the share of an error in it that its residuals show."""


def _similarity(source: Array, target: Array, sigmas: Array) -> Helmert:
    """A Helmert start in closed form, whatever the rotation."""
    old, new, weights = source @ (1j, 1), target @ (1j, 1), sigmas[:, 0] ** -2.0
    old_centre, new_centre = np.average(old, weights=weights), np.average(new, weights=weights)
    spread = weights @ np.abs(old - old_centre) ** 2
    factor = complex(weights @ ((new - new_centre) * (old - old_centre).conj()) / (spread or 1.0))
    if abs(factor) < 1e-9:
        raise InputError(
            UserMessage(
                "no similarity fits these points: they coincide, or one list has east and north swapped"
            )
        )
    shift = complex(new_centre - factor * old_centre)
    return Helmert(shift.imag, shift.real, cmath.phase(factor), abs(factor) - 1)


class _Common(Struct, Generic[Model], frozen=True):
    model: Model
    source: Array
    target: Array
    sigmas: Array

    def adjust(self, kept: Indices) -> tuple[Model, Array, Solution]:
        """The fit to some of the points, and its parameters' covariance."""
        source, target, sigmas = self.source[kept], self.target[kept], self.sigmas[kept]
        start = self.model
        if isinstance(start, Helmert):
            start = cast(Model, _similarity(source, target, sigmas))
        # The unknown shifts are those of the centroid, which the rotations and the scale leave alone.
        axes, turning = start.AXES, np.eye(len(start.PARAMETERS))
        turning[:axes, axes:] = -start.gradients(source).mean(axis=0)[:, axes:]

        def linearise(changes: Array) -> tuple[Array, Array]:
            model = start.with_values(start.values + turning @ changes)
            design = model.gradients(source).reshape(source.size, -1) @ turning
            return design, (target - model.apply(source)).ravel()

        solution = solve(linearise, np.zeros(len(turning)), sigmas.ravel())
        fitted = cast(Model, start.with_values(start.values + turning @ solution.estimates))
        return fitted, turning @ solution.covariance() @ turning.T, solution

    def worst(self, solution: Solution, kept: Indices) -> tuple[int, float, float]:
        """The point whose removal helps most; its chance by the sigmas, and by the others' scatter."""
        axes, count = self.model.AXES, len(kept)
        loudest = np.argsort(-np.nan_to_num(solution.w**2).reshape(count, axes).sum(axis=1))[:_MOST_SUSPECTS]
        gains = []
        for point in loudest:
            test = solution.hypothesis(unit_columns(count * axes, point * axes + np.arange(axes)))
            gains.append(float(test.misfit @ np.linalg.pinv(test.normal, rtol=1e-7) @ test.misfit))
        point, gain, spare = int(loudest[np.argmax(gains)]), max(gains), solution.dof - axes
        by_scatter = 1.0
        if spare > 0:
            from scipy.special import fdtrc

            scatter = max(
                (solution.test.chi_square - gain) / spare, (ROUNDING / self.sigmas[kept].min()) ** 2
            )
            by_scatter = count * float(fdtrc(axes, spare, gain / axes / scatter))
        return point, count * chi_square_probability(gain, axes), by_scatter

    def culprits(self) -> list[int]:
        """Few points without which the rest agree and still check each other; none if there are no such."""
        kept, dropped = np.arange(len(self.source)), list[int]()
        while len(dropped) <= min(len(self.source) // 3, _MOST_SUSPECTS):
            try:
                solution = self.adjust(kept)[2]
            except (SingularError, InputError):
                break
            point, by_sigmas, by_scatter = self.worst(solution, kept)
            if min(solution.test.probability, by_sigmas, by_scatter if not dropped else 1.0) >= WARN_LEVEL:
                return dropped
            if solution.dof <= self.model.AXES:
                break
            dropped.append(int(kept[point]))
            kept = np.delete(kept, point)
        return []


def _judge(common: _Common[Model], solution: Solution, names: Sequence[str]) -> tuple[Check, tuple[str, ...]]:
    count = len(names)
    if not solution.dof:
        reason: str = PluralMessage(
            "{count} common point fixes the transformation, and nothing checks it.",
            "{count} common points fix the transformation, and nothing checks them.",
            count,
        )
        return Check("transformation", Verdict.UNCHECKED, reason, UserMessage("Add a common point.")), ()
    every = np.arange(len(names))
    point, by_sigmas, by_scatter = common.worst(solution, every)
    # A point that stands out, but lies within the stated sigma, is worth a look and no more.
    chance = min(solution.test.probability, by_sigmas, max(by_scatter, FAIL_LEVEL))
    verdict, ratio = by_probability(chance), math.sqrt(solution.test.chi_square / solution.dof)
    reason = UserMessage("The residuals are {ratio:.2f} times their sigma.", ratio=ratio)
    action: str = ""
    bad = [] if verdict is Verdict.PASS else common.culprits()
    if verdict is not Verdict.PASS and not bad and by_scatter < WARN_LEVEL:
        bad = [point]
    if bad:
        model = common.adjust(np.delete(every, bad))[0]
        gaps = np.linalg.norm(model.apply(common.source[bad]) - common.target[bad], axis=1)
        listed = Sentences(
            *(
                UserMessage("{name} by {gap:.3f} m", name=names[row], gap=gap)
                for row, gap in zip(bad, gaps, strict=True)
            ),
            separator=", ",
        )
        points = ", ".join(names[row] for row in bad)
        reason = UserMessage("The other common points do not agree with {listed}.", listed=listed)
        action = UserMessage("Check the coordinates, or leave out {points}.", points=points)
    elif verdict is not Verdict.PASS:
        action = _advice(common, solution)
    check = Check("transformation", verdict, reason, action, chance, WARN_LEVEL)
    return check, tuple(names[row] for row in bad)


def _advice(common: _Common[Model], solution: Solution) -> str:
    if isinstance(common.model, Helmert):
        swapped = _Common(common.model, common.source[:, ::-1], common.target, common.sigmas)
        with suppress(InputError):
            _, _, of_swapped = swapped.adjust(np.arange(len(common.source)))
            if of_swapped.test.chi_square < solution.test.chi_square / 100:
                return UserMessage("They fit with east and north swapped in one list: check its columns.")
    if solution.dof <= common.model.AXES:
        return UserMessage("There are too few common points to tell which is wrong: add one.")
    return UserMessage("No one point explains it: check the lists and their sigma.")


def fit_transformation(
    model: Model, names: Sequence[str], source: Array, target: Array, sigmas: ArrayLike
) -> Fit[Model]:
    """Fit a model, such as `Helmert()`. `sigmas` is that of a coordinate's misfit: one, or one a point."""
    least = math.ceil(len(model.PARAMETERS) / model.AXES)
    if (count := len(names)) < least:
        raise InputError(
            UserMessage(
                "this transformation needs {least} common points, and there are {count}",
                least=least,
                count=count,
            )
        )
    spread = np.broadcast_to(np.asarray(sigmas, dtype=np.float64).reshape(-1, 1), source.shape)
    if not (spread > 0).all():
        raise InputError(UserMessage("the sigma of a common point must be above zero"))
    common = _Common(model, source, target, spread)
    try:
        fitted, covariance, solution = common.adjust(np.arange(len(names)))
    except SingularError:
        raise InputError(
            UserMessage("the common points lie in one line or place, and do not fix the rotations")
        ) from None
    check, bad = _judge(common, solution, names)
    return Fit(
        fitted,
        covariance,
        tuple(names),
        fitted.apply(source) - target,
        solution.test,
        check,
        bad,
        solution.redundancy.reshape(source.shape).mean(axis=1),
    )
