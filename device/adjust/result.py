"""An adjusted network: its points, orientations and observations, with their a-priori precision."""

import math
from collections.abc import Sequence
from copy import deepcopy
from functools import cached_property

import numpy as np
from msgspec import Struct

from device.adjust.columns import HEIGHT, PLAN
from device.adjust.determinacy import Undetermined
from device.adjust.equations import Equations
from device.adjust.frame import convergence
from device.adjust.matrices import (
    Array,
    Design,
    Indices,
    Mask,
    dense,
    row_squares,
    scale_columns,
    take_columns,
)
from device.adjust.network import ObservationKind
from device.adjust.solution import Solution
from device.adjust.solver import Problem
from device.adjust.statistics import DETECTABLE, Hypothesis, ellipse
from device.model.points import Ellipse


class AdjustedPoint(Struct, frozen=True):
    """None stands for what is not determined; a fixed coordinate is as it was given."""

    name: str
    e: float | None
    n: float | None
    h: float | None
    sigma_e: float | None
    sigma_n: float | None
    sigma_h: float | None
    ellipse: Ellipse | None
    working_h: float
    """The height that the sights were reduced with. Without a known height, only differences are true."""
    fixed_plan: bool
    fixed_height: bool


class Estimate(Struct, frozen=True):
    """A value and its standard deviation."""

    value: float
    sigma: float


class Deflection(Struct, frozen=True):
    """The plumb line against the frame's vertical: ξ to the north and η to the east."""

    xi: Estimate
    eta: Estimate


class Adjustment:
    """Arrays follow `network.observations`, with NaN for one that is not `used`.

    Residuals are adjusted minus observed, and hold the errors of centring, height and control. `solution`
    is the core's result: its first rows are the observations that are used, in order.
    """

    def __init__(
        self, equations: Equations, solution: Solution, present: Mask, undetermined: tuple[Undetermined, ...]
    ) -> None:
        self.network = equations.columns.network
        self.solution = solution
        self.undetermined = undetermined
        self.test = solution.test
        self.dof = solution.dof
        self.defect = solution.defect
        self.used = np.zeros(len(self.network.observations), dtype=bool)
        self.used[equations.used] = True
        self._equations = equations
        self._present = present
        self._index = equations.columns.index
        self._estimates = equations.split(equations.with_estimates(solution.estimates))
        self._unknowns = equations.split(equations.column_of)
        self._entries = solution.cofactors.entries

    @cached_property
    def points(self) -> dict[str, AdjustedPoint]:
        """Every point that has a position or a height, fixed ones too."""
        unknowns = self._unknowns.points
        spreads = self._entries(unknowns[:, [0, 1, 2, 0]], unknowns[:, [0, 1, 2, 1]])
        sigmas = np.sqrt(spreads[:, :3].clip(min=0.0))
        columns = self._equations.columns
        places = np.where(columns.given_sigmas > 0, columns.given, self._estimates.points)
        parts = (places, sigmas, spreads, self._present, columns.fixed)
        points = {}
        for name, (e, n, h), (se, sn, sh), (ee, nn, _, en), has, fixed in zip(
            self._index, *(part.tolist() for part in parts), strict=True
        ):
            if has[PLAN] and has[HEIGHT]:
                points[name] = AdjustedPoint(name, e, n, h, se, sn, sh, ellipse(ee, nn, en), h, *fixed)
            elif has[PLAN]:
                points[name] = AdjustedPoint(name, e, n, None, se, sn, None, ellipse(ee, nn, en), h, *fixed)
            elif has[HEIGHT]:
                points[name] = AdjustedPoint(name, None, None, h, None, None, sh, None, h, *fixed)
        return points

    def settles(self, equations: Equations) -> bool:
        """Whether it shows that other equations on its points have no defect."""
        return not self.defect and self._equations.ties_as(equations)

    def given_sigmas(self, name: str) -> list[float]:
        """Those of a point's fixed e, n and h before the adjustment; zero for what is exact or not fixed."""
        return list(self._equations.columns.given_sigmas[self._index[name]].tolist())

    def estimate(self, name: str) -> Array:
        """The e, n and h that fit best: for a fixed point with a sigma, not quite those that were given."""
        return np.asarray(self._estimates.points[self._index[name]])

    @cached_property
    def refractions(self) -> dict[int, Estimate]:
        """By setup: what its coefficient of refraction is above the frame's, where that was adjusted."""
        unknowns, values = self._unknowns.refractions, self._estimates.refractions.tolist()
        sigmas = np.sqrt(self._entries(unknowns, unknowns).clip(min=0.0)).tolist()
        setups = self._equations.columns.refractions.items()
        return {key: Estimate(values[i], sigmas[i]) for key, i in setups if unknowns[i] >= 0}

    @cached_property
    def orientations(self) -> dict[int, Estimate]:
        """By setup: the direction of the circle's zero, clockwise from grid north."""
        unknowns, values = self._unknowns.setups, self._estimates.setups.tolist()
        sigmas = np.sqrt(self._entries(unknowns, unknowns).clip(min=0.0)).tolist()
        setups = self._equations.columns.setups.items()
        return {key: Estimate(values[i] % math.tau, sigmas[i]) for key, i in setups if unknowns[i] >= 0}

    @cached_property
    def deflections(self) -> dict[str, Deflection]:
        """By station, where the plumb line was adjusted."""
        frame, found = self.network.frame, {}
        for name, point in self._index.items():
            if (unknowns := self._unknowns.tilts[point]).min() >= 0:
                axes = frame.place(self._estimates.points[point : point + 1]).axes
                azimuth = float(convergence(axes)[0]) if frame.geocentric else 0.0
                cos, sin = math.cos(azimuth), math.sin(azimuth)
                rotation = np.array([[-sin, cos], [cos, sin]])
                variances = (rotation @ self._entries(unknowns[:, None], unknowns) @ rotation.T).diagonal()
                values = rotation @ self._estimates.tilts[point]
                found[name] = Deflection(
                    *map(Estimate, values.tolist(), np.sqrt(variances.clip(min=0)).tolist())
                )
        return found

    def _spread(self, values: Array) -> Array:
        spread = np.full((len(self.used), *values.shape[1:]), np.nan)
        spread[self._equations.used] = values[: len(self._equations.used)]
        return spread

    @cached_property
    def _without_offsets(self) -> Design:
        kept = ~self._equations.offsets
        return (
            self.solution.design
            if kept.all()
            else scale_columns(self.solution.design, np.where(kept, 1.0, 0.0))
        )

    @cached_property
    def residuals(self) -> Array:
        """Adjusted minus observed."""
        offsets = (self.solution.estimates - self._equations.start) * self._equations.offsets
        return self._spread(self.solution.residuals - self.solution.design @ offsets)

    @cached_property
    def redundancy(self) -> Array:
        """The share of an error that shows in its own residual."""
        plain = self._without_offsets is self.solution.design
        return self._spread(
            self.solution.redundancy if plain else self.solution.redundancy_of(self._without_offsets)
        )

    @cached_property
    def visibility(self) -> Array:
        """The square of an observation's whole sigma over the sigma with which a blunder in it is found.

        It is the redundancy where observations are independent. Errors of control and of refraction tie
        them so closely that a well checked one can have a redundancy of zero or less; this stays positive.
        """
        columns, solution = self._equations.columns, self.solution
        if not (columns.given_sigmas.any() or columns.refractions):
            return self.redundancy
        shared = scale_columns(solution.design, self._equations.priors * self._equations.offsets)
        variances = solution.weights.sigmas**2 + row_squares(shared)
        return self._spread(variances * (DETECTABLE / solution.mdb) ** 2)

    @cached_property
    def w(self) -> Array:
        """Baarda's test, with the residual's sign; NaN where nothing checks the observation."""
        return self._spread(self.solution.w)

    @cached_property
    def mdb(self) -> Array:
        """The minimal detectable blunder; infinite where nothing checks the observation."""
        return self._spread(self.solution.mdb)

    def _padded(self, columns: Array) -> Array:
        padded = np.zeros((len(self.solution.residuals), columns.shape[1]))
        padded[: len(self._equations.used)] = columns[self._equations.used]
        return padded

    def hypothesis(self, columns: Array) -> Hypothesis:
        """The test of errors that add `columns`, one row an observation, times their sizes."""
        return self.solution.hypothesis(self._padded(columns))

    def normal_of(self, columns: Array) -> Array:
        """The `normal` of their hypothesis, where the errors may also reach a held bearing or distance."""
        return self.solution.hypothesis(self.solution.past_conditions(self._padded(columns))[1]).normal

    def influence(self, columns: Array) -> Array:
        """What errors that add `columns`, one row an observation, add to each unknown; then a row of zeros.

        The last row is there so that the -1 of `unknowns` finds no change.
        """
        solution = self.solution
        followed, rest = solution.past_conditions(self._padded(columns))
        changes = followed + solution.cofactors @ (solution.design.T @ solution.weights.weigh(rest))
        return np.vstack([changes, np.zeros(columns.shape[1])])

    def point_columns(self, name: str) -> Array:
        """How each observation changes with the e, n and h of a point, fixed or not."""
        return np.nan_to_num(self._spread(self._equations.gradients(3 * self._index[name] + np.arange(3))))

    def unknowns(self, names: Sequence[str], setups: Sequence[int] = ()) -> Indices:
        """The columns in `solution` of each point's e, n and h, then of each orientation; -1 if held."""
        points = self._unknowns.points[[self._index[name] for name in names]]
        return np.append(
            points, self._unknowns.setups[[self._equations.columns.setups[key] for key in setups]]
        )

    def covariance(self, names: Sequence[str], setups: Sequence[int] = ()) -> Array:
        """The covariance of each point's e, n and h, and then of each setup's orientation."""
        unknowns = self.unknowns(names, setups)
        return self._entries(unknowns[:, None], unknowns)

    @cached_property
    def stations(self) -> dict[int, str]:
        """By setup that has an orientation: where it stands."""
        columns = self._equations.columns
        station_of_setup = dict(zip(columns.setup.tolist(), columns.start.tolist(), strict=True))
        return {key: columns.points[station_of_setup[columns.setups[key]]].name for key in self.orientations}

    @cached_property
    def setup_covariances(self) -> dict[int, Array]:
        """By setup: the covariance of its station's e, n and h and its orientation."""
        count = len(self.stations)
        points, setups = np.split(
            self.unknowns(list(self.stations.values()), list(self.stations)), [3 * count]
        )
        unknowns = np.column_stack([points.reshape(count, 3), setups])
        return dict(zip(self.stations, self._entries(unknowns[:, :, None], unknowns[:, None]), strict=True))

    @cached_property
    def face_errors(self) -> dict[tuple[int, ObservationKind], float]:
        """By setup and kind: the collimation or index error, as it adds to a reading with a `face` of +1."""
        return {
            key: float(self._estimates.faces[i]) for key, i in self._equations.columns.face_errors.items()
        }

    @cached_property
    def _with_points_held(self) -> Solution:
        """The problem whose only unknowns are plumb lines, face errors and mounts."""
        first = 1 + int(max(self._unknowns.points.max(initial=-1), self._unknowns.setups.max()))
        design = take_columns(self.solution.design, np.arange(first, len(self.solution.estimates)))
        zeros = np.zeros(design.shape[0])
        problem = Problem(
            lambda _: (design, zeros), np.zeros(design.shape[1]), deepcopy(self.solution.weights)
        )
        return problem.solve(problem.freedom(), iterate=False)

    def covariance_with_rest_held(self, unknowns: Indices) -> Array | None:
        """The inverse of some `unknowns`' block of the normal matrix; None if nothing else holds them."""
        free = np.flatnonzero(unknowns >= 0)
        columns = dense(take_columns(self.solution.design, unknowns[free]))
        _, sizes, axes = np.linalg.svd(columns[self.solution.weights.conditions])
        allowed = axes[int((sizes > 1e-12).sum()) :].T
        normal = allowed.T @ self._with_points_held.hypothesis(columns).normal @ allowed
        scale = np.sqrt(normal.diagonal())
        if np.linalg.eigvalsh(normal / np.outer(scale, scale)).min(initial=1.0) < 1e-12:
            return None
        covariance = np.zeros((len(unknowns), len(unknowns)))
        covariance[np.ix_(free, free)] = allowed @ np.linalg.inv(normal) @ allowed.T
        return covariance

    @cached_property
    def point_covariances(self) -> dict[str, list[list[float]]]:
        """By point: the covariance of its e, n and h."""
        unknowns = self._unknowns.points
        return dict(
            zip(self._index, self._entries(unknowns[:, :, None], unknowns[:, None]).tolist(), strict=True)
        )

    def line_sigmas(self, lines: Sequence[tuple[str, str]]) -> Array:
        """For each line that an observation joins: the sigmas of its length in plan and of its rise."""
        ends = np.array(
            [(self._index[start], self._index[end]) for start, end in lines], dtype=np.intp
        ).reshape(-1, 2)
        unknowns = self._unknowns.points[ends].reshape(-1, 6)
        joint = self._entries(unknowns[:, :, None], unknowns[:, None])
        line = joint[:, :3, :3] + joint[:, 3:, 3:] - joint[:, :3, 3:] - joint[:, 3:, :3]
        along = (self._estimates.points[ends[:, 1]] - self._estimates.points[ends[:, 0]])[:, :2]
        along /= np.linalg.norm(along, axis=1, keepdims=True).clip(min=1e-9)
        variances = np.einsum("li,lij,lj->l", along, line[:, :2, :2], along), line[:, 2, 2]
        return np.asarray(np.sqrt(np.column_stack(variances).clip(min=0.0)))

    def relative_ellipse(self, start: str, end: str) -> Ellipse:
        """The standard ellipse of the line between two points."""
        joint = self.covariance([start, end])
        line = joint[:2, :2] + joint[3:5, 3:5] - joint[:2, 3:5] - joint[3:5, :2]
        return ellipse(float(line[0, 0]), float(line[1, 1]), float(line[0, 1]))
