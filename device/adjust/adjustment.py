"""Adjust a terrestrial network: start it, set aside what cannot be determined, and solve the rest."""

import numpy as np

from device.adjust.columns import HEIGHT, OF_ONE_POINT, PLAN, PLUMB, Columns, has_parts
from device.adjust.determinacy import explain, hinged_parts, moving_parts, seen_once, unknowns_of, vague_parts
from device.adjust.equations import Equations
from device.adjust.frame import FlatFrame
from device.adjust.matrices import Mask
from device.adjust.network import Network, ObservationKind
from device.adjust.result import Adjustment
from device.adjust.solution import Solution
from device.adjust.solver import ConvergenceError, Freedom, Problem
from device.adjust.starts import find_starts
from device.adjust.weights import Block, Weights


def _meaningful(columns: Columns) -> Mask:
    """The observations that can enter at all."""
    kind = columns.kind
    apart = OF_ONE_POINT[kind] | ((columns.start != columns.end) & (columns.start != columns.back))
    apart &= ~columns.where(ObservationKind.ANGLE) | (columns.end != columns.back)
    # A condition between fixed points has nothing to hold.
    idle = (columns.sigma == 0) & columns.usable(columns.fixed) & (columns.setup < 0)
    idle[[row for block in columns.network.blocks for row in block.rows]] = False
    apart &= ~idle
    return np.asarray(apart & columns.usable(~columns.barred) & (columns.frame.geocentric | ~PLUMB[kind]))


def _weights(equations: Equations) -> Weights:
    row_of = np.full(len(equations.columns.kind), -1)
    row_of[equations.used] = np.arange(len(equations.used))
    blocks = []
    for block in equations.columns.network.blocks:
        rows = row_of[np.asarray(block.rows, dtype=np.intp)]
        kept = rows >= 0
        if kept.any():
            covariance = block.covariance if kept.all() else block.covariance[np.ix_(kept, kept)]
            blocks.append(Block(rows[kept].tolist(), covariance))
    return Weights(equations.sigmas, blocks)


def _attempt(
    equations: Equations, iterate: bool, begun_from: Adjustment | None
) -> tuple[Solution | None, Mask]:
    """A solution and the heights that float in it, or else the parts of points to be set aside."""
    columns = equations.columns
    problem = Problem(equations.linearise, equations.start, _weights(equations), equations.places)
    if begun_from is not None and begun_from.settles(equations):
        freedom = Freedom.none(len(equations.unknowns))
    else:
        skeleton = None if isinstance(columns.frame, FlatFrame) else equations.skeleton()
        freedom = problem.freedom(skeleton, equations.unweighted)
    datum = unknowns_of(equations, columns.datum & has_parts(columns.given))
    floating = np.zeros_like(columns.datum)
    if freedom.motions.size:
        if freedom.without(datum).motions.size:
            datum = unknowns_of(equations, columns.datum)
        floating = moving_parts(equations, freedom.without(datum).loose)
        hinged = hinged_parts(equations, freedom) & columns.datum.any(axis=0)
        if hinged[:, PLAN].any() or floating[:, PLAN].any():
            return None, (hinged if hinged[:, PLAN].any() else floating) & (True, False)
        floating |= hinged
        datum |= unknowns_of(equations, floating)
    try:
        solution = problem.solve(freedom, datum, iterate=iterate)
    except ConvergenceError:
        # Near the danger circle the iteration wanders along it.
        vague = vague_parts(equations, problem.solve(freedom, datum, iterate=False))
        if vague.any():
            return None, vague
        raise
    vague = vague_parts(equations, solution)
    return (None, vague) if vague.any() else (solution, floating)


def adjust_network(
    network: Network, *, iterate: bool = True, begun_from: Adjustment | None = None
) -> Adjustment:
    """The least-squares result for all that can be determined; the rest is named in `undetermined`.

    Without `iterate` it is one linear step from the starting values, for testing hypotheses only.
    `begun_from` is the adjustment that gave those values, if any. It may spare the search for a defect.
    """
    columns = Columns(network)
    meaningful = _meaningful(columns)
    starts = find_starts(columns, meaningful)
    present = has_parts(starts.coordinates) & ~columns.barred
    working = np.where(np.isnan(starts.coordinates), (0.0, 0.0, network.frame.height), starts.coordinates)
    if present[:, PLAN].any():
        working[~present[:, PLAN], :2] = working[np.argmax(present[:, PLAN]), :2]
    present[:, PLAN] &= ~seen_once(columns, meaningful)
    while True:
        used = meaningful & columns.usable(present)
        equations = Equations(columns, used, working)
        solution, parts = _attempt(equations, iterate, begun_from)
        if solution is not None:
            break
        present &= ~parts
    present = (columns.touched(used) & ~parts) | columns.fixed
    lost = (columns.touched(meaningful) | columns.wanted) & ~present
    lost[:, HEIGHT] &= ~columns.barred[:, HEIGHT]
    return Adjustment(equations, solution, present, explain(columns, lost, present, starts.ambiguous))
