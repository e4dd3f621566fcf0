"""The observation equations of a terrestrial network, each written once against the frame.

The *parameters* are every point's (e, n, h), every setup's orientation, every point's tilt of the plumb
line, the errors between the faces, every mount's offset from its mark, and the refraction at each setup.
Those that are adjusted are the *unknowns*. An error that observations share, such as that of a control
point, is an unknown with a *prior*: one more equation, which says how far it may be from its start.
An observation is one *leg* from a station to a target; an angle is one leg less another.
"""

import math
from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from device.adjust.columns import ANGULAR, CODES, KINDS, OF_ONE_POINT, PLUMB, Columns
from device.adjust.frame import FLAT, FlatFrame, Frame, convergence, lean, turn
from device.adjust.matrices import Array, Indices, Mask, Sparse, row_squares, rows_of, sum_at
from device.adjust.network import AXIS_OF, ObservationKind
from device.adjust.sights import Readings, read
from device.model.angles import ARCSECOND

UNKNOWN_DEFLECTION = 30 * ARCSECOND
"""The sigma of the part of a deflection that a lone astronomic latitude or longitude leaves open."""

_AXES = AXIS_OF | {
    ObservationKind.HEIGHT_DIFFERENCE: 2,
    ObservationKind.DX: 0,
    ObservationKind.DY: 1,
    ObservationKind.DZ: 2,
}
_IN_GRID = (
    ObservationKind.BEARING,
    ObservationKind.GRID_DISTANCE,
    ObservationKind.HEIGHT_DIFFERENCE,
    ObservationKind.E,
    ObservationKind.N,
    ObservationKind.H,
)
_TINY = 1e-18
_Entry = TypeVar("_Entry", bound=np.generic)


def _around(line: Array) -> Array:
    return line[:, [1, 0, 2]] * (1.0, -1.0, 0.0) / (line[:, :1] ** 2 + line[:, 1:2] ** 2 + _TINY)


def _zenith(line: Array) -> Array:
    level = np.hypot(line[:, :1], line[:, 1:2]) + _TINY
    return np.hstack([line[:, :2] * line[:, 2:] / level, -level]) / (level**2 + line[:, 2:] ** 2)


def _slope(line: Array) -> Array:
    return np.asarray(line / np.sqrt(row_squares(line)[:, None] + _TINY))


def _level(line: Array) -> Array:
    return _slope(line * (1.0, 1.0, 0.0))


_SIGHTS: dict[ObservationKind, tuple[Callable[[Readings], Array], Callable[[Array], Array]]] = {
    ObservationKind.DIRECTION: (lambda readings: readings.direction, _around),
    ObservationKind.ANGLE: (lambda readings: readings.direction, _around),
    ObservationKind.ASTRO_AZIMUTH: (lambda readings: readings.direction, _around),
    ObservationKind.BEARING: (lambda readings: readings.direction, _around),
    ObservationKind.ZENITH: (lambda readings: readings.zenith, _zenith),
    ObservationKind.SLOPE: (lambda readings: readings.slope, _slope),
    ObservationKind.HORIZONTAL: (lambda readings: readings.horizontal, _level),
    ObservationKind.GRID_DISTANCE: (lambda readings: readings.horizontal, _level),
}
"""Which reading of a line each kind is, and that reading's gradient along the line."""


def _plumb(kind: ObservationKind, axes: Array, geocentric: bool) -> tuple[Array, Array]:
    """What the plumb line gives to an astronomic observation, and its gradient by the line's tilt."""
    if not geocentric:
        along = (kind is ObservationKind.ASTRO_LONGITUDE, kind is ObservationKind.ASTRO_LATITUDE)
        return np.zeros(len(axes)), np.array([along], dtype=np.float64)
    x, y, z = axes[:, 2].T
    azimuth, from_axis = convergence(axes), np.hypot(x, y)
    if kind is ObservationKind.ASTRO_LATITUDE:
        return np.arctan2(z, from_axis), np.column_stack([-np.sin(azimuth), np.cos(azimuth)])
    eastward = np.column_stack([np.cos(azimuth), np.sin(azimuth)]) / from_axis[:, None]
    # The azimuth's gradient is Laplace's equation: dA = sin Φ·dΛ.
    return (
        (np.arctan2(y, x), eastward)
        if kind is ObservationKind.ASTRO_LONGITUDE
        else (azimuth, eastward * z[:, None])
    )


class Parameters(NamedTuple, Generic[_Entry]):
    """The parameters by sort. A last setup, face error, mount and refraction, always zero, stand for none."""

    points: NDArray[_Entry]
    setups: NDArray[_Entry]
    tilts: NDArray[_Entry]
    faces: NDArray[_Entry]
    mounts: NDArray[_Entry]
    refractions: NDArray[_Entry]


class Equations:
    """The `used` observations, followed by one equation for each unknown that has a prior."""

    def __init__(self, columns: Columns, used: Mask, coordinates: Array) -> None:
        self.columns = columns
        self.used = np.flatnonzero(used)
        count = len(columns.points)
        sizes = [3 * count, len(columns.setups) + 1, 2 * count, len(columns.face_errors) + 1]
        self._edges = np.cumsum(
            [*sizes, columns.mount_sigmas.size + 3, len(columns.refractions) + 1]
        ).tolist()
        self._lay_legs()
        self._choose_unknowns(used)
        self._lay_pattern()
        self.parameters = np.zeros(self._edges[-1])
        self.split(self.parameters).points[:] = coordinates
        self._prior_values = self.parameters[self._with_prior]
        self._orient(coordinates)
        self._values = np.empty(0)

    def split(self, every: NDArray[_Entry]) -> Parameters[_Entry]:
        """Views on an array that has one entry a parameter."""
        a, b, c, d, e, _ = self._edges
        points, tilts, mounts = every[:a].reshape(-1, 3), every[b:c].reshape(-1, 2), every[d:e].reshape(-1, 3)
        return Parameters(points, every[a:b], tilts, every[c:d], mounts, every[e:])

    def _lay_legs(self) -> None:
        columns, used = self.columns, self.used
        angles = np.flatnonzero(columns.kind[used] == CODES[ObservationKind.ANGLE])
        self._row = np.concatenate([np.arange(len(used)), angles])
        self._sign = np.concatenate([np.ones(len(used)), -np.ones(len(angles))])
        source = used[self._row]
        kind = columns.kind[source]
        self._start = columns.start[source]
        self._end = np.where(self._sign > 0, columns.end[source], columns.back[source])
        self._setup, self._hi, self._ht = columns.setup[source], columns.hi[source], columns.ht[source]
        self._face, self._face_error = columns.face[source], columns.face_error[source]
        self._refraction = columns.refraction[source]
        instrument, target, lone = columns.instrument[source], columns.target[source], OF_ONE_POINT[kind]
        self._instrument = np.where(lone, -1, instrument)
        self._target = np.where(self._sign > 0, np.where(lone, np.maximum(instrument, target), target), -1)
        present = np.flatnonzero(np.bincount(kind))
        self._groups = [(KINDS[code], np.flatnonzero(kind == code)) for code in present]
        self._angular = ANGULAR[columns.kind[used]]

    def _choose_unknowns(self, used: Mask) -> None:
        columns = self.columns
        free, priors = np.zeros(self._edges[-1], dtype=bool), np.zeros(self._edges[-1])
        points, setups, tilts, faces, mounts, refractions = self.split(free)
        points[:] = (columns.touched(used) & ~columns.fixed)[:, [0, 0, 1]] | (columns.given_sigmas > 0)
        self.split(priors).points[:] = columns.given_sigmas
        refractions[self._refraction[self._refraction >= 0]] = True
        refraction_sigmas = columns.network.refraction_sigmas
        self.split(priors).refractions[:-1] = [refraction_sigmas[setup] for setup in columns.refractions]
        self._refracted = bool(refractions.any())
        setups[self._setup[self._setup >= 0]] = True
        loose = columns.network.deflection_sigma
        if loose or PLUMB[columns.kind].any():
            tilts[columns.start[used & (ANGULAR if loose else PLUMB)[columns.kind]]] = True
            latitudes = columns.start[used & columns.where(ObservationKind.ASTRO_LATITUDE)]
            longitudes = columns.start[used & columns.where(ObservationKind.ASTRO_LONGITUDE)]
            self.split(priors).tilts[:] = loose or UNKNOWN_DEFLECTION
            self.split(priors).tilts[np.intersect1d(latitudes, longitudes)] = 0.0
        faces[self._face_error[self._face_error >= 0]] = columns.network.face_sigma > 0
        self.split(priors).faces[:] = columns.network.face_sigma
        self._faced = bool(faces.any())
        self._leaning = bool(tilts.any())
        self.split(priors).mounts[:-1] = columns.mount_sigmas
        mounts[self._instrument] = mounts[self._target] = True
        mounts &= self.split(priors).mounts > 0
        self._mounted = bool(mounts.any())
        self.unknowns = np.flatnonzero(free)
        self.column_of = np.where(free, np.cumsum(free) - 1, -1)
        """Each parameter's place among the unknowns, or -1."""
        self._with_prior = np.flatnonzero(free & (priors > 0))
        self.priors = priors[free]
        """The sigma of each unknown's prior, or zero."""
        self.unweighted = np.flatnonzero(priors[free] == 0)
        """The unknowns that only the observations can determine."""
        self.sigmas = np.concatenate([columns.sigma[self.used], priors[self._with_prior]])

    def _lay_pattern(self) -> None:
        points, setups, tilts, faces, mounts, refractions = self.split(np.arange(self._edges[-1]))
        parts = [rows_of(points, self._start), rows_of(points, self._end), setups[self._setup, None]]
        parts += [faces[self._face_error, None]] if self._faced else []
        parts += [tilts[self._start]] if self._leaning else []
        parts += [mounts[self._instrument], mounts[self._target]] if self._mounted else []
        parts += [refractions[self._refraction, None]] if self._refracted else []
        self._named = np.hstack(parts)
        at = self.column_of[self._named]
        self._kept = at >= 0
        below = len(self.used) + np.arange(len(self._with_prior))
        rows = np.broadcast_to(self._row[:, None], at.shape)
        self._rows = np.concatenate([rows[self._kept], below])
        self._columns = np.concatenate([at[self._kept], self.column_of[self._with_prior]])

    def _orient(self, coordinates: Array) -> None:
        legs = np.flatnonzero(self._setup >= 0)
        east, north, _ = (coordinates[self._end[legs]] - coordinates[self._start[legs]]).T
        zeros = np.arctan2(east, north) - self.columns.value[self.used[legs]]
        sums = (sum_at(self._setup[legs], part(zeros), len(self.columns.setups)) for part in (np.sin, np.cos))
        self.split(self.parameters).setups[:-1] = np.arctan2(*sums)

    @property
    def start(self) -> Array:
        """The starting values of the unknowns."""
        return self.parameters[self.unknowns]

    @property
    def places(self) -> Array:
        """Where on the ground each unknown belongs."""
        owner = np.zeros(self._edges[-1], dtype=np.intp)
        points, setups, tilts, faces, mounts, refractions = self.split(owner)
        points[:] = tilts[:] = np.arange(len(points))[:, None]
        setups[self._setup[self._setup >= 0]] = self._start[self._setup >= 0]
        faces[self._face_error] = refractions[self._refraction] = self._start
        mounts[self._target], mounts[self._instrument] = self._end[:, None], self._start[:, None]
        return np.asarray(self.split(self.parameters).points[owner[self.unknowns], :2])

    @property
    def offsets(self) -> Mask:
        """The unknowns that a residual holds: errors of mounts, of fixed points and of refraction."""
        marked = np.zeros(self._edges[-1], dtype=bool)
        marked[self._edges[3] :] = True
        self.split(marked).points[:] = self.columns.given_sigmas > 0
        return marked[self.unknowns]

    def ties_as(self, other: "Equations") -> bool:
        """Whether both tie the same unweighted unknowns by the same observations, whatever their sigmas."""
        return all(map(np.array_equal, self._ties(), other._ties()))

    def _ties(self) -> tuple[Indices, ...]:
        kinds = self.columns.kind[self.used]
        return self.unknowns[self.unweighted], kinds, self._start, self._end, self._setup

    def with_estimates(self, estimates: Array) -> Array:
        """All the parameters, given the unknowns."""
        parameters = self.parameters.copy()
        parameters[self.unknowns] = estimates
        return parameters

    def linearise(self, estimates: Array) -> tuple[Sparse, Array]:
        """The design matrix, and observed minus computed."""
        parameters = self.with_estimates(estimates)
        computed, self._values = self._legs(parameters, self.columns.frame)
        misclosures = self.columns.value[self.used] - sum_at(self._row, computed * self._sign, len(self.used))
        misclosures -= np.round(misclosures / math.tau) * math.tau * self._angular
        return self._design(self._values), np.concatenate(
            [misclosures, self._prior_values - parameters[self._with_prior]]
        )

    def skeleton(self) -> Sparse:
        """The design on a flat Earth. Its defects are exact, where curvature would half hide them."""
        return self._design(self._legs(self.parameters, FLAT)[1])

    def gradients(self, parameters: Indices) -> Array:
        """How each equation changes with some parameters, adjusted or not, as last linearised."""
        found = [(self._values * (self._named == parameter)).sum(axis=1) for parameter in parameters]
        return np.column_stack([sum_at(self._row, legs, len(self.sigmas)) for legs in found])

    def _design(self, values: Array) -> Sparse:
        entries = values[self._kept]
        if len(self._with_prior):
            entries = np.concatenate([entries, np.ones(len(self._with_prior))])
        return Sparse(self._rows, self._columns, entries, (len(self.sigmas), len(self.unknowns)))

    def _legs(self, parameters: Array, frame: Frame) -> tuple[Array, Array]:
        """Each leg's computed value, and its gradient by the parameters that `_lay_pattern` named."""
        points, setups, tilts, faces, mounts, refractions = self.split(parameters)
        start, end = self._start, self._end
        placed = frame.place(points)
        plumb = lean(placed.axes, tilts) if self._leaning else placed.axes
        curvature = placed.curvature[start]
        line = rows_of(placed.position, end) - rows_of(placed.position, start)
        parallel = isinstance(frame, FlatFrame) and not self._leaning
        if parallel:  # every station's axes are the grid's own
            axes = np.broadcast_to(np.eye(3), (len(line), 3, 3))
            line[:, 2] += self._ht - self._hi
        else:
            axes = rows_of(plumb, start)
            lift = self._ht[:, None] * rows_of(plumb[:, 2], end) - self._hi[:, None] * axes[:, 2]
            line = turn(axes, line + lift)
        offset = rows_of(mounts, self._target) - rows_of(mounts, self._instrument)
        line += offset
        computed, along, by_tilt = np.zeros(len(line)), np.zeros_like(line), np.zeros((len(line), 2))
        sighted = np.zeros((len(line), 1), dtype=bool)
        readings, in_grid = read(line, curvature, frame.refraction), []
        for kind, legs in self._groups:
            if kind in _IN_GRID:
                origin = 0.0 if OF_ONE_POINT[CODES[kind]] else points[start[legs]]
                computed[legs], along[legs] = _in_grid(kind, points[end[legs]] - origin + offset[legs])
                in_grid.append((kind, legs))
            elif kind in _AXES:
                along[legs] = axes[legs, :, _AXES[kind]]
                computed[legs] = (along[legs] * line[legs]).sum(axis=1)
            elif kind in _SIGHTS:
                computed[legs] = value = _SIGHTS[kind][0](readings)[legs]
                along[legs] = _along(kind, rows_of(line, legs), value, curvature[legs], frame.refraction)
                sighted[legs] = True
            if kind is ObservationKind.ASTRO_AZIMUTH or PLUMB[CODES[kind]]:
                value, gradient = _plumb(kind, axes[legs], frame.geocentric)
                computed[legs] += value
                by_tilt[legs] += gradient
        if not parallel:
            tipped = along[:, 2:] * line[:, :2] - along[:, :2] * (line[:, 2] + self._hi)[:, None]
            by_tilt += np.where(sighted, tipped, 0.0)
        computed += self._face * faces[self._face_error] - setups[self._setup]
        if self._refracted:
            by_refraction = -curvature * np.hypot(line[:, 0], line[:, 1]) / 2
            computed += by_refraction * refractions[self._refraction]
        if parallel:
            by_start, by_end = -along, along.copy()
        else:
            cartesian, moves = turn(axes.mT, along), placed.stretch.mT @ placed.axes
            by_start, by_end = -turn(rows_of(moves, start), cartesian), turn(rows_of(moves, end), cartesian)
            # A station that moves takes its vertical along.
            by_start += turn(rows_of(placed.stretch[:, :2], start).mT, by_tilt * curvature[:, None])
        for kind, legs in in_grid:
            by_start[legs], by_end[legs] = 0.0 if OF_ONE_POINT[CODES[kind]] else -along[legs], along[legs]
        parts = [by_start, by_end, np.full((len(line), 1), -1.0)]
        parts += [self._face[:, None]] if self._faced else []
        parts += [by_tilt] if self._leaning else []
        parts += [-along, along] if self._mounted else []
        parts += [by_refraction[:, None]] if self._refracted else []
        gradients = np.hstack(parts)
        gradients[len(self.used) :] *= -1  # the legs to the backsights of angles
        return computed, gradients


def _in_grid(kind: ObservationKind, line: Array) -> tuple[Array, Array]:
    """The value and gradient of an observation that is made on the coordinates themselves."""
    if kind in _AXES:
        return line[:, _AXES[kind]], np.eye(3)[_AXES[kind]]
    reading, gradient = _SIGHTS[kind]
    return reading(read(line, np.zeros(len(line)), 0.0)), gradient(line)


def _along(kind: ObservationKind, line: Array, value: Array, curvature: Array, refraction: float) -> Array:
    """The gradient along its line of an instrument's reading, which is `value`."""
    along = _SIGHTS[kind][1](line)
    if kind is ObservationKind.ZENITH:
        along -= _level(line) * (refraction * curvature / 2)[:, None]
    elif kind is ObservationKind.HORIZONTAL:
        along[:, 2] = -value * curvature
    return along
