"""A network restated on a flat Earth with plain weights, for programs that know nothing else."""

from collections import defaultdict

import numpy as np
from msgspec.structs import replace

from device.adjust.adjustment import adjust_network
from device.adjust.columns import CODES, OF_ONE_POINT, PLUMB, VECTOR, Columns
from device.adjust.equations import Equations
from device.adjust.matrices import Array, Sparse, dense
from device.adjust.network import Network, NetworkPoint, Observation, ObservationKind
from device.adjust.result import AdjustedPoint, Adjustment
from device.adjust.solver import ConvergenceError
from device.adjust.weights import Block

_PLAIN = {
    ObservationKind.ASTRO_AZIMUTH: ObservationKind.BEARING,
    ObservationKind.GRID_DISTANCE: ObservationKind.HORIZONTAL,
}
_LARGEST_BLOCK = 300
"""In a setup with more readings, the mounts only widen each sigma."""


def _started(point: NetworkPoint, adjusted: AdjustedPoint | None) -> NetworkPoint:
    """The point with its adjusted place for a start. A height that floats joins the datum."""
    if adjusted is None:
        return point
    if not point.datum_plan or point.e is None:
        point = replace(point, e=adjusted.e, n=adjusted.n)
    if not point.datum_height or point.h is None:
        point = replace(point, h=adjusted.working_h, datum_height=point.datum_height or adjusted.h is None)
    return point


def _plain(observation: Observation) -> Observation:
    hi, ht = (
        (observation.hi, observation.ht)
        if observation.kind in (ObservationKind.SLOPE, ObservationKind.ZENITH)
        else (0.0, 0.0)
    )
    return replace(observation, kind=_PLAIN.get(observation.kind, observation.kind), hi=hi, ht=ht, face=0)


def _flat_equations(columns: Columns, adjustment: Adjustment) -> Equations:
    places = np.zeros_like(columns.given)
    for name, point in adjustment.points.items():
        places[columns.index[name]] = point.e or 0.0, point.n or 0.0, point.working_h
    equations = Equations(columns, adjustment.used & ~PLUMB[columns.kind], places)
    for setup, orientation in adjustment.orientations.items():
        equations.split(equations.parameters).setups[columns.setups[setup]] = orientation.value
    return equations


def _covariances(columns: Columns) -> list[tuple[list[int], Array | None]]:
    """The rows that are weighed together: each block, each vector, and the sights that share a mount."""
    groups: list[tuple[list[int], Array | None]]
    groups = [(list(block.rows), block.covariance) for block in columns.network.blocks]
    taken = {row for rows, _ in groups for row in rows}
    others: dict[object, list[int]] = defaultdict(list)
    for row, observation in enumerate(columns.network.observations):
        if row not in taken:
            code = CODES[observation.kind]
            alone = (
                OF_ONE_POINT[code]
                or observation.kind is ObservationKind.HEIGHT_DIFFERENCE
                or not observation.sigma
            )
            sights = (observation.start, observation.setup, observation.instrument or observation.end)
            others[
                row - code + CODES[ObservationKind.DX] if VECTOR[code] else row if alone else sights
            ].append(row)
    return groups + [(rows, None) for rows in others.values()]


def _offsets(equations: Equations, design: Sparse) -> dict[int, list[tuple[int, float]]]:
    """For each observation, the offsets of mounts that it feels, and how much for one sigma of each."""
    felt = defaultdict(list)
    kept = equations.offsets[design.columns] & (design.rows < len(equations.used))
    sigmas = equations.sigmas[design.columns[kept] - design.shape[1]]
    parts = (equations.used[design.rows[kept]], design.columns[kept], design.values[kept] * sigmas)
    for row, column, share in zip(*(part.tolist() for part in parts), strict=True):
        felt[row].append((column, share))
    return felt


def _shared(rows: list[int], felt: dict[int, list[tuple[int, float]]]) -> Array:
    """The covariance that the mounts add to some observations."""
    numbers: dict[int, int] = {}
    entries = [
        (i, numbers.setdefault(key, len(numbers)), x) for i, row in enumerate(rows) for key, x in felt[row]
    ]
    down, across, values = np.array(entries).reshape(-1, 3).T
    root = dense(Sparse(down.astype(np.intp), across.astype(np.intp), values, (len(rows), len(numbers))))
    return root @ root.T


def _into_grid(network: Network, adjustment: Adjustment, rows: list[int]) -> Array:
    """What turns the errors of some observations from geocentric axes to the grid's."""
    turning = np.eye(len(rows))
    for i, observation in enumerate(network.observations[row] for row in rows):
        if (
            observation.kind is ObservationKind.DX
            and network.frame.geocentric
            and (point := adjustment.points.get(observation.start))
        ):
            placed = network.frame.place(np.array([[point.e, point.n, point.working_h]], dtype=np.float64))
            turning[i : i + 3, i : i + 3] = np.linalg.inv(placed.stretch[0]) @ placed.axes[0]
    return turning


def flatten(network: Network) -> Network:
    """The network that leaves the same residuals on a flat Earth with the grid for its axes.

    Curvature, refraction, the projection, deflections and the errors between faces are taken out of the
    readings, and mounts become covariances. Observations that are not adjusted stay as they were read,
    but for those that have no meaning there. A vector's components must follow each other.
    """
    try:
        adjustment = adjust_network(network)
    except ConvergenceError:
        # With no points to reduce by, every reading stays as it is.
        barred = [NetworkPoint(name, wants_plan=False, wants_height=False) for name in Columns(network).index]
        adjustment = adjust_network(replace(network, points=barred))
    columns = Columns(
        Network(
            network.points,
            [_plain(observation) for observation in network.observations],
            blocks=network.blocks,
        )
    )
    equations = _flat_equations(columns, adjustment)
    design, misclosures = equations.linearise(equations.start)
    felt, used = _offsets(equations, design), equations.used
    values, residuals = columns.value.copy(), np.zeros(len(columns.value))
    values[used] -= misclosures[: len(used)]
    residuals[used] = adjustment.residuals[used]
    foreign = PLUMB[columns.kind] | (VECTOR[columns.kind] & ~adjustment.used & network.frame.geocentric)
    observations: list[Observation] = []
    blocks = []
    for group, given in _covariances(columns):
        for rows in (
            [group] if given is not None or len(group) <= _LARGEST_BLOCK else [[row] for row in group]
        ):
            turning = _into_grid(network, adjustment, rows)
            covariance = np.diag(columns.sigma[rows] ** 2) if given is None else given
            kept = ~foreign[rows]
            covariance = (turning @ covariance @ turning.T + _shared(rows, felt))[np.ix_(kept, kept)]
            flat = (values[rows] - turning @ residuals[rows])[kept]
            if np.count_nonzero(covariance) > len(covariance):
                blocks.append(Block(range(len(observations), len(observations) + len(flat)), covariance))
            for row, value, variance in zip(np.array(rows)[kept], flat, covariance.diagonal(), strict=True):
                observation = replace(columns.network.observations[row], instrument=None, target=None)
                observations.append(replace(observation, value=float(value), sigma=float(variance) ** 0.5))
    points = [_started(point, adjustment.points.get(point.name)) for point in columns.points]
    return Network(points, observations, blocks=blocks)
