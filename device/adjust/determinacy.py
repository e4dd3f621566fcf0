"""Which points the observations do not determine, and what each of them lacks."""

from typing import Literal

import numpy as np
from msgspec import Struct

from device.adjust.columns import ANGULAR, AROUND, CODES, HEIGHT, LENGTHS, OF_ONE_POINT, PLAN, Columns, kinds
from device.adjust.equations import Equations
from device.adjust.matrices import Array, Indices, Mask
from device.adjust.network import ObservationKind
from device.adjust.solution import Solution
from device.adjust.solver import Freedom
from device.model.messages import UserMessage

VAGUE_SHARE = 0.01
VAGUE_GAIN = 100.0
"""A point is indeterminate when its sigma passes that share of its longest sight, and is that many
times what its worst observation alone would give."""
_SURELY_SHARP = 0.02
_STILL = 1e-5
_CHOICE = UserMessage("one more observation, to choose between two places that fit")
_ZENITH, _SLOPE = CODES[ObservationKind.ZENITH], CODES[ObservationKind.SLOPE]
_BEARINGS = kinds(ObservationKind.BEARING, ObservationKind.ASTRO_AZIMUTH)


class Undetermined(Struct, frozen=True):
    """A point whose position or height is not found. `indeterminate` blames the geometry, not the count."""

    name: str
    part: Literal["plan", "height"]
    lacks: str
    indeterminate: bool = False

    @property
    def sentence(self) -> str:
        """The same in words."""
        parts = {"name": self.name, "lacks": self.lacks}
        if self.indeterminate:
            return UserMessage("The position of {name} is indeterminate: it lacks {lacks}.", **parts)
        if self.part == "plan":
            return UserMessage("{name} has no position: it lacks {lacks}.", **parts)
        return UserMessage("{name} has no height: it lacks {lacks}.", **parts)


def seen_once(columns: Columns, used: Mask) -> Mask:
    """The new points with a single observation in plan. Counting finds thousands sooner than algebra."""
    rows = used & columns.needs[:, PLAN]
    start, end, back = columns.start[rows], columns.end[rows], columns.back[rows]
    named = np.concatenate([start, end[end != start], back[back != end]])
    once = np.bincount(named, minlength=len(columns.points)) == 1
    return np.asarray(once & ~columns.fixed[:, PLAN] & ~columns.datum[:, PLAN])


def moving_parts(equations: Equations, loose: Mask) -> Mask:
    """For each point, whether its plan and its height are among some unknowns."""
    points = np.append(loose, False)[equations.split(equations.column_of).points]
    return np.column_stack([points[:, 0] | points[:, 1], points[:, 2]])


def unknowns_of(equations: Equations, parts: Mask) -> Mask:
    """The unknowns that are some points' plan positions and heights."""
    marked = np.zeros(len(equations.parameters), dtype=bool)
    equations.split(marked).points[:] = parts[:, [0, 0, 1]]
    return marked[equations.unknowns]


def _as_one_body(part: int, coordinates: Array, motions: Array) -> bool:
    """Whether `motions`, by point and axis and up to 1 in size, only shift, turn and scale the points."""
    e, n, h = (coordinates - coordinates.mean(axis=0)).T
    unit, none = np.ones_like(e), np.zeros_like(e)
    if part == PLAN:
        whole = np.vstack(
            [np.column_stack([unit, none, n, e, h, none]), np.column_stack([none, unit, -e, n, none, h])]
        )
        moved = np.vstack([motions[:, 0], motions[:, 1]])
    else:
        whole, moved = np.column_stack([unit, e, n, h]), motions[:, 2]
    return bool(np.abs(moved - whole @ np.linalg.lstsq(whole, moved)[0]).max() <= _STILL)


def _best_tied_line(columns: Columns, rows: Mask) -> Indices:
    """The two points whose line has the most other lines at its weaker end."""
    lines = np.unique(np.sort(np.column_stack([columns.start[rows], columns.end[rows]]), axis=1), axis=0)
    return np.asarray(lines[np.argmax(np.bincount(lines.ravel())[lines].min(axis=1))])


def hinged_parts(equations: Equations, freedom: Freedom) -> Mask:
    """The points that can move against the best-tied line of their island. A datum must not hide them."""
    columns, used = equations.columns, np.zeros(len(equations.columns.kind), dtype=bool)
    used[equations.used] = True
    touched, hinged = columns.touched(used), np.zeros((len(columns.points), 2), dtype=bool)
    every = np.vstack([freedom.motions * freedom.scale[:, None], np.zeros(freedom.motions.shape[1])])
    motions = every[equations.split(equations.column_of).points]
    motions /= np.abs(motions).max(axis=(0, 1)).clip(min=1e-300)
    coordinates, moving = equations.split(equations.parameters).points, moving_parts(equations, freedom.loose)
    for part in (PLAN, HEIGHT):
        rows = used & columns.needs[:, part] & (columns.start != columns.end)
        islands = columns.islands(rows)
        for island in set(islands[moving[:, part]].tolist()):
            inside = islands == island
            # Levelled points may have no plan position; then only a shift moves them as one body.
            if _as_one_body(part, coordinates[inside] * touched[inside, PLAN].all(), motions[inside]):
                continue
            held = np.zeros_like(hinged)
            held[:, 1 - part] = held[_best_tied_line(columns, rows & inside[columns.start]), part] = True
            loose = freedom.without(unknowns_of(equations, held)).loose
            hinged[inside, part] = moving_parts(equations, loose)[inside, part]
    return hinged


def _line_sigmas(solution: Solution, starts: Indices, ends: Indices) -> Array:
    """The plan sigma of lines, from the unknowns of their ends."""
    entries = solution.cofactors.entries
    variances = entries(starts, starts) + entries(ends, ends) - 2 * entries(starts, ends)
    return np.asarray(np.sqrt(variances.sum(axis=1).clip(min=0.0)))


def vague_parts(equations: Equations, solution: Solution) -> Mask:
    """The positions whose covariance shows that their sights hardly cross, as on the danger circle."""
    columns = equations.columns
    unknowns = equations.split(equations.column_of).points[:, :2]
    sigmas = np.hypot(*np.append(solution.sigmas, 0.0)[unknowns].T)
    vague = np.zeros((len(sigmas), 2), dtype=bool)
    if sigmas.max(initial=0.0) < _SURELY_SHARP:
        return vague
    places = equations.split(equations.parameters).points[:, :2]
    used = equations.used[columns.needs[equations.used, PLAN] & (columns.kind[equations.used] != _ZENITH)]
    kind, sigma = np.tile(columns.kind[used], 2), np.tile(columns.sigma[used], 2)
    lines = np.column_stack(
        [np.tile(columns.start[used], 2), np.append(columns.end[used], columns.back[used])]
    )
    lengths = np.hypot(*(places[lines[:, 1]] - places[lines[:, 0]]).T)
    if sigmas.max() <= VAGUE_SHARE * lengths.min(initial=np.inf):
        return vague
    # A loose datum or bearing blurs every point, through no fault of the geometry.
    extent = float(np.ptp(places[lines.ravel()], axis=0).max())
    blur = (sigma * np.where(_BEARINGS[kind], extent, OF_ONE_POINT[kind] & ~ANGULAR[kind])).max(initial=0.0)
    blur = max(blur, columns.given_sigmas[:, 0].max())
    alone = np.maximum(sigma * np.where(ANGULAR[kind], lengths, 1.0), blur)
    limits = np.full(len(sigmas), _SURELY_SHARP)
    np.maximum.at(limits, lines, np.maximum(VAGUE_SHARE * lengths, VAGUE_GAIN * alone)[:, None])
    # The far end of a long traverse is uncertain too, but sharp against its neighbours.
    lines = lines[(sigmas > limits)[lines].any(axis=1)]
    against = _line_sigmas(solution, unknowns[lines[:, 0]], unknowns[lines[:, 1]])
    vague[lines[np.minimum(against[:, None], sigmas[lines]) > limits[lines]], PLAN] = True
    return vague


def _plan_lack(columns: Columns, rows: Indices, point: int, present: Mask) -> tuple[str, bool]:
    kind, start, end, back = columns.kind[rows], columns.start[rows], columns.end[rows], columns.back[rows]
    placed = present[:, PLAN]
    other = np.where(start == point, end, start)
    own = AROUND[kind] & (start == point)
    targets = {int(target) for target in (*end[own], *back[own]) if placed[target]}
    seen_from = {int(station) for station in start[AROUND[kind] & ~own] if placed[station]}
    measured = {int(far) for far in other[LENGTHS[kind]] if placed[far]}
    if not placed.any() and columns.datum[:, PLAN].any():
        return UserMessage("starting coordinates, or more directions to find them from"), False
    if not placed.any():
        return UserMessage("a known point in the network, or a free datum"), False
    if _SLOPE in kind and _ZENITH not in kind and not present[point, HEIGHT]:
        return UserMessage("a zenith angle to reduce its slope distance"), False
    if len(targets) > 2 and not measured and not seen_from:
        return UserMessage("a distance, or a target off the danger circle through those sighted"), True
    if both := seen_from & measured:
        station = columns.points[min(both)].name
        return UserMessage(
            "an orientation at {station}: a sight from there to a second known point", station=station
        ), False
    if len(seen_from) > 1 or len(measured) > 1:
        return UserMessage("a sight that crosses the others at a good angle, from an oriented station"), True
    if targets:
        if len(targets) == 1:
            return UserMessage("a sight to another known point"), False
        return UserMessage("a distance or a third known point"), False
    if seen_from:
        return UserMessage("a distance, or a direction from a second station"), False
    if measured:
        return UserMessage("a direction from an oriented station"), False
    return UserMessage("a tie to points that have a position"), False


def explain(columns: Columns, lost: Mask, present: Mask, ambiguous: set[int]) -> tuple[Undetermined, ...]:
    """Name the `lost` parts of points, given those that are `present`."""
    if not lost.any():
        return ()
    ends = np.concatenate([columns.start, columns.end, columns.back])
    order = np.argsort(ends, kind="stable")
    edges = np.searchsorted(ends[order], np.arange(len(columns.points) + 1))
    found = []
    for point, part in np.argwhere(lost).tolist():
        rows = order[edges[point] : edges[point + 1]] % max(len(columns.kind), 1)
        rows, name = rows[columns.needs[rows, part]], columns.points[point].name
        if part == HEIGHT:
            if lost[point, PLAN]:
                continue
            lacks = UserMessage("a zenith angle or a height difference")
            if (~LENGTHS[columns.kind[rows]]).any():
                lacks = UserMessage("a tie to a known height")
            found.append(Undetermined(name, "height", _CHOICE if point in ambiguous else lacks))
        elif not len(rows):
            found.append(Undetermined(name, "plan", UserMessage("any direction or distance")))
        elif point in ambiguous:
            found.append(Undetermined(name, "plan", _CHOICE))
        else:
            found.append(Undetermined(name, "plan", *_plan_lack(columns, rows, point, present)))
    return tuple(found)
