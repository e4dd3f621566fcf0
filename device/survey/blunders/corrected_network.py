"""A network as it would be if a hypothesis were right. These are trials: the book is never touched."""

import math
from collections.abc import Callable, Container, Hashable, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from device.adjust.frame import Frame
from device.adjust.network import AXIS_OF, Network, NetworkPoint, Observation, ObservationKind
from device.adjust.result import Adjustment
from device.adjust.weights import Block
from device.model.error_model import ErrorModel
from device.model.points import Point
from device.model.purposes import STATISTICAL, Purpose
from device.survey.blunders.hypotheses import OF_CONTROL, Form, Hypothesis, LooseBase
from device.survey.blunders.odds import FIRST_RULES, Odds
from device.survey.network.observations import held, try_adjusting
from device.survey.results import Cause

MADE_UP = "\0"
"""How the names of places that only a trial knows begin. No crew can type it."""

FLAT_EARTH, CURVED_EARTH, GROUND = "flat", "curved", "ground"
"""The names of the models of the Earth; the last is a site grid in place of the job's CRS."""

_ALLOWANCE, _OVERHEAD = 16_000, 80
"""In observations adjusted: what one diagnosis may spend, and what setting an adjustment up costs."""
_FEWEST_ADJUSTMENTS = 30
"""So many are allowed however large the network is."""
_COST_OF_FAILING = 8
"""How many adjustments one counts for that runs through all its iterations and does not converge."""


class TrialBudget:
    """Bounds one diagnosis to about a second. It counts work, not time, so that results repeat."""

    def __init__(self, network: Network) -> None:
        self._left = max(_ALLOWANCE, _FEWEST_ADJUSTMENTS * self._cost(network))

    @staticmethod
    def _cost(network: Network) -> int:
        return len(network.observations) + _OVERHEAD

    @property
    def left(self) -> bool:
        """Whether more trials can be afforded."""
        return self._left > 0

    def adjust(self, network: Network, *, iterate: bool = True) -> Adjustment | None:
        """An adjustment, whose cost is taken off the budget."""
        adjustment = try_adjusting(network, iterate=iterate)
        self._left -= self._cost(network) * (_COST_OF_FAILING if adjustment is None and iterate else 1)
        return adjustment


class SuspectNetwork(Struct, frozen=True):
    """A network under suspicion. `known` are the job's given points, which a wrong target may have been."""

    network: Network
    control: frozenset[str]
    known: Mapping[str, Point]
    prisms: Mapping[int, Hashable]
    budget: TrialBudget
    slips: tuple[str, ...] = ()
    """The stations at which one gross angle would close a traverse."""
    absorbed: tuple[Hypothesis, ...] = ()
    """Blunders that have been taken off already, whose sizes stay free."""
    odds: Odds = FIRST_RULES
    purpose: Purpose = STATISTICAL
    frames: Mapping[str, Frame] = {}
    """The other models of the Earth that the readings may fit, by name."""
    grid_rarity: float | None = None
    """How rare it is for this control to lie on a map grid other than the job's; None where it cannot."""
    bases: tuple[LooseBase, ...] = ()


def elsewhere(hypothesis: Hypothesis) -> str:
    """The name of the place that an END or START hypothesis leads to."""
    return hypothesis.name or f"{MADE_UP}{hypothesis.form.name}{hypothesis.rows[0]}"


def another_setup(hypothesis: Hypothesis) -> int:
    """The key of the setup that a tripod is in once it has moved."""
    return -1 - hypothesis.rows[0]


def _altered(
    network: Network, rows: Sequence[int], change: Callable[[Observation, int], Observation]
) -> Network:
    observations = list(network.observations)
    for place, row in enumerate(rows):
        observations[row] = change(observations[row], place)
    return replace(network, observations=observations)


def _with_points(
    network: Network, names: Container[str], change: Callable[[NetworkPoint], NetworkPoint]
) -> Network:
    points = [change(point) if point.name in names else point for point in network.points]
    return replace(network, points=points)


def _released(point: NetworkPoint, axes: Sequence[int]) -> NetworkPoint:
    if 0 in axes:
        point = replace(point, e=None, n=None, fixed_plan=False)
    return replace(point, h=None, fixed_height=False) if 2 in axes else point


def _moved(point: NetworkPoint, axes: Sequence[int], sizes: Sequence[float]) -> NetworkPoint:
    place = [point.e, point.n, point.h]
    for axis, size in zip(axes, sizes, strict=True):
        place[axis] = (place[axis] or 0.0) + size
    return replace(point, e=place[0], n=place[1], h=place[2])


def _scaled(point: NetworkPoint, factor: float) -> NetworkPoint:
    return replace(
        point, e=point.e and point.e * factor, n=point.n and point.n * factor, h=point.h and point.h * factor
    )


def _assumed_along(network: Network, hypothesis: Hypothesis) -> list[int]:
    """What was assumed of a line follows its sights, where a hypothesis takes them all elsewhere."""
    first = network.observations[hypothesis.rows[0]]
    rest = [
        row
        for row, observation in enumerate(network.observations)
        if (observation.start, observation.end) == (first.start, first.end) and row not in hypothesis.rows
    ]
    return rest if all(network.observations[row].tag is None for row in rest) else []


def _converted(read: Observation, factor: float, of_heights: float) -> Observation:
    """A reading in its right unit. An angle in face II was reduced by a wrong half or whole turn."""
    value = read.value * factor
    if read.face < 0 and read.kind is ObservationKind.ZENITH:
        value = math.tau - (math.tau - read.value) * factor
    elif read.face < 0 and read.kind is ObservationKind.DIRECTION:
        value = (read.value - math.pi) % math.tau * factor + math.pi
    return replace(read, value=value, hi=read.hi * of_heights, ht=read.ht * of_heights)


def _in_right_unit(network: Network, hypothesis: Hypothesis) -> Network:
    (factor, of_heights), rows = hypothesis.factors, set(hypothesis.rows)
    setups = {network.observations[row].setup for row in rows}
    observations = list(network.observations)
    for row, read in enumerate(network.observations):
        if isinstance(read.tag, int) and read.setup in setups:
            observations[row] = _converted(read, factor if row in rows else 1.0, of_heights)
    return replace(network, observations=observations)


def mend(suspected: SuspectNetwork, hypothesis: Hypothesis, sizes: Sequence[float]) -> Network:
    """The network with a hypothesis put right. It keeps its observations, in their order."""
    network, known, form, rows = suspected.network, suspected.known, hypothesis.form, hypothesis.rows
    name = elsewhere(hypothesis)
    if form is Form.POINT and not sizes:
        return without(network, hypothesis)
    if form is Form.POINT:
        return _with_points(network, {name}, lambda point: _moved(point, hypothesis.axes, sizes))
    if form is Form.SWAP:
        names = known.keys() & {name} if hypothesis.name else known
        return _with_points(network, names, lambda point: replace(point, e=point.n, n=point.e))
    if form is Form.UNIT and hypothesis.name == OF_CONTROL:
        return _with_points(network, known, lambda point: _scaled(point, 1 / hypothesis.factors[0]))
    if form is Form.UNIT:
        return _in_right_unit(network, hypothesis)
    if form is Form.FRAME:
        return replace(network, frame=suspected.frames[name])
    if name in known and all(name not in (read.start, read.end) for read in network.observations):
        network = replace(network, points=[*network.points, held(known[name], ErrorModel(suspected.purpose))])
    if form is Form.END:
        rows = (*rows, *_assumed_along(network, hypothesis))
    factors, turned = hypothesis.factors, hypothesis.turned
    changes: dict[Form, Callable[[Observation, int], Observation]] = {
        Form.ADDED: lambda read, _: replace(read, value=read.value - sizes[0]),
        Form.SCALED: lambda read, _: replace(read, value=read.value * (1 - sizes[0])),
        Form.WEIGHTED: lambda read, place: replace(read, value=read.value - sizes[0] * factors[place]),
        Form.EACH: lambda read, place: replace(read, value=read.value - sizes[place]),
        Form.SHIFTED: lambda read, _: replace(
            read, value=read.value + sizes[hypothesis.axes.index(AXIS_OF[read.kind])]
        ),
        Form.HT: lambda read, _: replace(read, ht=read.ht + sizes[0]),
        Form.HI: lambda read, _: replace(read, hi=read.hi + sizes[0]),
        Form.END: lambda read, _: replace(read, end=name),
        Form.START: lambda read, _: replace(
            read, start=name, setup=another_setup(hypothesis) if turned else read.setup
        ),
    }
    return _altered(network, rows, changes[form])


def without(network: Network, hypothesis: Hypothesis) -> Network:
    """The network with nothing left of what a hypothesis doubts, so that its starting values are clean."""
    if hypothesis.form is Form.POINT:
        return _with_points(network, {elsewhere(hypothesis)}, lambda point: _released(point, hypothesis.axes))
    if hypothesis.cause is Cause.TRIPOD_MOVED:
        setup = another_setup(hypothesis)
        return _altered(network, hypothesis.rows, lambda read, _: replace(read, setup=setup))
    gone = set(hypothesis.rows)
    kept_rows = [row for row in range(len(network.observations)) if row not in gone]
    renumbered = {old: new for new, old in enumerate(kept_rows)}
    blocks = []
    for block in network.blocks:
        if kept := [place for place, row in enumerate(block.rows) if row in renumbered]:
            rows = [renumbered[block.rows[place]] for place in kept]
            blocks.append(Block(rows, block.covariance[kept][:, kept]))
    return replace(network, observations=[network.observations[row] for row in kept_rows], blocks=blocks)


def started_from(network: Network, adjustment: Adjustment) -> Network:
    """The network with the coordinates of another adjustment as its starting values."""
    points = {point.name: point for point in network.points}
    named = {name for read in network.observations for name in (read.start, read.end, read.back)}
    for name, adjusted in adjustment.points.items():
        if name in named:
            point = points.get(name) or NetworkPoint(name)
            if not point.fixed_plan and adjusted.e is not None:
                point = replace(point, e=adjusted.e, n=adjusted.n)
            points[name] = point if point.fixed_height else replace(point, h=adjusted.h)
    return replace(network, points=list(points.values()))
