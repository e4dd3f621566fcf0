"""What might be wrong with a network: the hypotheses worth testing around its worst observations."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from enum import Enum, auto
from itertools import groupby

from msgspec import Struct

from device.adjust.columns import AROUND, CODES, OF_ONE_POINT, VECTOR
from device.adjust.network import AXIS_OF, Network, Observation, ObservationKind
from device.survey.georeference.work import base_label
from device.survey.quality.faults import DISTANCES
from device.survey.results import Cause

_SIGHTED = (ObservationKind.DIRECTION, ObservationKind.ZENITH, *DISTANCES)
_VERTICAL = (ObservationKind.ZENITH, ObservationKind.SLOPE)
_SHAPE = (ObservationKind.DIRECTION, ObservationKind.ANGLE, ObservationKind.BEARING, *DISTANCES)
"""What a network in plan alone is made of."""
_OF_A_HOLD = (ObservationKind.BEARING, ObservationKind.GRID_DISTANCE)
PLAN, HEIGHT, BOTH = (0, 1), (2,), (0, 1, 2)
"""The axes along which a place may be out, with e, n and h as 0, 1 and 2."""

OF_CONTROL = "control"
"""The `name` of a UNIT hypothesis that converts the control, the other way, in place of the readings."""

_UNCHECKED_BASE = -2.0
"""The rarity of a wrong base that no occupation has checked: it is likelier than any one wrong reading."""
_TYPED = -2.0
"""The rarity of a wrong value in a `hold`, which is typed where a reading is recorded."""

Rows = tuple[int, ...]
LooseBase = tuple[int, frozenset[object], frozenset[int]]
"""A base period, the ids of its occupations, and the axes along which it may be out."""


class Form(Enum):
    """How a hypothesis alters its observations."""

    ADDED = auto()
    """One size is added to each."""
    SCALED = auto()
    """Each is too large by one share of itself."""
    WEIGHTED = auto()
    """One size is added to each, times that observation's own of the `factors`."""
    EACH = auto()
    """Each has a size of its own."""
    SHIFTED = auto()
    """They are coordinates that all truly lie elsewhere along `axes`, by one shift."""
    HT = auto()
    """Their target is higher, by one size, than was booked."""
    HI = auto()
    """So is their instrument."""
    POINT = auto()
    """The fixed point `name` lies elsewhere along `axes`."""
    END = auto()
    """They were made to another place: the point `name`, or an unknown one."""
    START = auto()
    """They were made from another place; with `turned`, with another orientation too."""
    SWAP = auto()
    """East and north are swapped at `name`, or at every control point."""
    UNIT = auto()
    """They are in another unit. `factors` put right their values, and then their heights."""
    FRAME = auto()
    """They fit the model of the Earth that is called `name`."""


LINEAR = (Form.ADDED, Form.EACH)
"""The forms whose sizes are simply added to the observations."""


class Hypothesis(Struct, frozen=True):
    """`rarity` is twice the logarithm of how much rarer this mistake is than one wrong reading."""

    cause: Cause
    form: Form
    rows: Rows
    rarity: float
    name: str | None = None
    axes: tuple[int, ...] = ()
    turned: bool = False
    factors: tuple[float, ...] = ()
    resighted: bool = False
    """One of its targets had been sighted before from the same setup."""

    @property
    def sized(self) -> bool:
        """Whether it is mended by taking a fitted size off, rather than by changing the network."""
        return self.form not in (Form.END, Form.START, Form.SWAP, Form.UNIT, Form.FRAME)


def held_rows(observations: Sequence[Observation]) -> Rows:
    """Those of the `hold` lines that state no sigma."""
    return tuple(
        row
        for row, read in enumerate(observations)
        if isinstance(read.tag, str) and read.kind in _OF_A_HOLD and not read.sigma
    )


def _cause_of(kind: ObservationKind) -> Cause:
    if AROUND[CODES[kind]]:
        return Cause.DIRECTION
    if kind in (ObservationKind.ZENITH, ObservationKind.HEIGHT_DIFFERENCE):
        return Cause.ZENITH
    return Cause.CONTROL_POINT if OF_ONE_POINT[CODES[kind]] else Cause.DISTANCE


class HypothesisMaker:
    """Makes the hypotheses about one network.

    `prisms` tells, by shot, which distances share a prism. `bending` holds, by row, what a unit of the
    coefficient of refraction adds to a zenith angle. With a `grid_rarity`, a scale may be a map grid's. With
    `lone_prism`, the prism is in doubt even where only one line has been measured. `bases` holds the
    occupations of each base period that nothing else has checked, with the axes along which it may be out.
    `held` are the rows of the bearings and distances that are held exactly, and may have been typed wrong.
    """

    def __init__(
        self,
        network: Network,
        control: frozenset[str],
        prisms: Mapping[int, Hashable],
        bending: Mapping[int, float],
        grid_rarity: float | None,
        *,
        lone_prism: bool,
        bases: Iterable[LooseBase] = (),
        held: Rows = (),
    ) -> None:
        self._observations = observations = network.observations
        self._fixed = {point.name: point for point in network.points if point.name in control}
        self._prisms, self._bending, self._grid_rarity = prisms, bending, grid_rarity
        self._lone_prism, self._bases, self._held = lone_prism, bases, held
        measured = [row for row, observation in enumerate(observations) if observation.tag is not None]
        self.sighted = tuple(
            row
            for row in measured
            if observations[row].kind in _SIGHTED and isinstance(observations[row].tag, int)
        )
        others = sorted(set(measured) - set(self.sighted))
        self._plan_alone = sum(point.fixed_plan for point in network.points) < 2 and all(
            observation.kind in _SHAPE for observation in observations
        )
        self._records = self._grouped(others, lambda read: (read.tag, read.start, read.end))
        self._sights = self._grouped(self.sighted, lambda read: (read.setup, read.start, read.end, read.ht))
        self._setups = self._grouped(self.sighted, lambda read: (read.setup, read.start))
        self._touching: dict[str | None, list[int]] = defaultdict(list)
        for row in measured:
            for name in {observations[row].start, observations[row].end, observations[row].back}:
                self._touching[name].append(row)

    def _grouped(self, rows: Iterable[int], key: Callable[[Observation], Hashable]) -> list[Rows]:
        groups = defaultdict(list)
        for row in rows:
            groups[key(self._observations[row])].append(row)
        return [tuple(group) for group in groups.values()]

    def _only(self, rows: Iterable[int], *kinds: ObservationKind) -> Rows:
        return tuple(row for row in rows if self._observations[row].kind in kinds)

    def _lines(self, rows: Iterable[int]) -> int:
        return len({self._ends(row) for row in rows})

    def _ends(self, row: int) -> tuple[str, str | None]:
        return self._observations[row].start, self._observations[row].end

    def around(self, focus: Iterable[int]) -> list[Hypothesis]:
        """The hypotheses that bear on the `focus` observations, each once and at its least rarity."""
        distinct: dict[Hashable, Hypothesis] = {}
        for made in sorted(self._bearing_on(set(focus)), key=lambda hypothesis: hypothesis.rarity):
            if made.rows and self.can_show(made):
                distinct.setdefault((made.cause, made.form, made.rows, made.name, made.axes), made)
        return list(distinct.values())

    def can_show(self, hypothesis: Hypothesis) -> bool:
        """False for a scale of all the distances where nothing else has a length: it only shrinks misfits."""
        scales = hypothesis.form is Form.SCALED or hypothesis.cause is Cause.SCALE
        return not (scales and self._plan_alone and hypothesis.rows == self._only(self.sighted, *DISTANCES))

    def _bearing_on(self, focus: set[int]) -> Iterator[Hypothesis]:
        for sight in self._sights:
            if not focus.isdisjoint(sight):
                yield from self._of_sight(sight, focus)
        setups = [setup for setup in self._setups if not focus.isdisjoint(setup)]
        for setup in setups:
            yield from self._of_setup(setup)
        for record in self._records:
            if not focus.isdisjoint(record):
                yield from self._of_record(record)
        for name in dict.fromkeys(name for row in sorted(focus) for name in self._ends(row)):
            if name is not None:
                yield from self._of_point(name)
        yield from self._of_bases()
        for row in self._held:  # it has no residual to bring it into the focus
            yield Hypothesis(_cause_of(self._observations[row].kind), Form.ADDED, (row,), _TYPED)
        yield from self._of_distances(self.sighted, 0.0)
        yield from self._of_pole({row for setup in setups for row in setup})
        yield from self._of_refraction(self.sighted, 0.0)
        if self._grid_rarity is not None:
            yield Hypothesis(
                Cause.EARTH_MODEL, Form.SCALED, self._only(self.sighted, *DISTANCES), self._grid_rarity
            )

    def swaps(self) -> list[Hypothesis]:
        """That east and north are swapped: at all the control, and then at each point."""
        names = [name for name, point in self._fixed.items() if point.fixed_plan and self._touching[name]]
        singles = [
            Hypothesis(Cause.SWAPPED_AXES, Form.SWAP, tuple(self._touching[name]), 3.0, name)
            for name in names
        ]
        if len(singles) < 2:
            return singles
        rows = tuple(sorted({row for single in singles for row in single.rows}))
        return [Hypothesis(Cause.SWAPPED_AXES, Form.SWAP, rows, 2.0), *singles]

    def _of_sight(self, sight: Rows, focus: set[int]) -> Iterator[Hypothesis]:
        # In a network file each reading has a tag of its own, and only the sight holds them together.
        shots = self._grouped(
            sight, lambda read: read.tag if read.target or read.tag in self._prisms else None
        )
        doubted = [(shot, 0.0) for shot in shots if not focus.isdisjoint(shot)]
        for rows, rarity in (*doubted, (sight, 0.5)):
            zeniths = self._only(rows, ObservationKind.ZENITH)
            yield Hypothesis(Cause.DIRECTION, Form.ADDED, self._only(rows, ObservationKind.DIRECTION), rarity)
            yield Hypothesis(Cause.DISTANCE, Form.ADDED, self._only(rows, *DISTANCES), rarity)
            yield Hypothesis(Cause.ZENITH, Form.ADDED, zeniths, rarity + 1.0)
            if zeniths:
                vertical = self._only(rows, *_VERTICAL)
                yield Hypothesis(Cause.TARGET_HEIGHT, Form.HT, vertical, 0.0 if rows == sight else 2.0)
            yield Hypothesis(Cause.WRONG_TARGET, Form.END, rows, 4.0, axes=BOTH)
        start, end = self._ends(sight[0])
        both_ways = [row for row in self._touching[start] if end in self._ends(row)]
        yield Hypothesis(Cause.DISTANCE, Form.ADDED, self._only(both_ways, *DISTANCES), 1.0)

    def _of_setup(self, setup: Rows) -> Iterator[Hypothesis]:
        station = self._observations[setup[0]].start
        if self._only(setup, ObservationKind.ZENITH):
            yield Hypothesis(Cause.INSTRUMENT_HEIGHT, Form.HI, self._only(setup, *_VERTICAL), 0.5)
        yield from self._of_distances(setup, 1.0)
        yield from self._of_refraction(setup, 0.5)
        if len(self._touching[station]) > len(setup) or station in self._fixed:
            yield Hypothesis(Cause.TRIPOD_MOVED, Form.START, setup, 4.0, axes=PLAN)
        for place, row in enumerate(setup):
            if place and self._observations[row].kind is ObservationKind.DIRECTION:
                later = setup[place:]
                directions = self._only(later, ObservationKind.DIRECTION)
                again = not set(map(self._ends, setup[:place])).isdisjoint(map(self._ends, later))
                yield Hypothesis(Cause.TRIPOD_MOVED, Form.ADDED, directions, 3.0, resighted=again)
                if self._lines(later) > 1:
                    yield Hypothesis(Cause.TRIPOD_MOVED, Form.START, later, 4.0, axes=PLAN, turned=True)

    def _of_distances(self, rows: Rows, rarity: float) -> Iterator[Hypothesis]:
        distances = self._only(rows, *DISTANCES)
        for alike in self._grouped(distances, lambda read: self._prisms.get(read.tag)):  # type: ignore[arg-type]
            # One sight with a prism of its own makes that prism a suspect; among others it is a distance.
            if (
                self._lines(alike) > 1
                or len(alike) < len(distances)
                or (self._lone_prism and rows == self.sighted)
            ):
                yield Hypothesis(Cause.PRISM_CONSTANT, Form.ADDED, alike, 1.5 + rarity)
        if self._lines(distances) > 1:
            yield Hypothesis(Cause.SCALE, Form.SCALED, distances, 2.0 + rarity)

    def _of_refraction(self, rows: Rows, rarity: float) -> Iterator[Hypothesis]:
        if bent := tuple(row for row in rows if row in self._bending):
            factors = tuple(self._bending[row] for row in bent)
            yield Hypothesis(Cause.REFRACTION, Form.WEIGHTED, bent, rarity, factors=factors)

    def _of_pole(self, near: set[int]) -> Iterator[Hypothesis]:
        """A target height stays until it is retyped, so it is wrong from some shot to the end of a run."""
        observations = self._observations
        for _, group in groupby(self._only(self.sighted, *_VERTICAL), key=lambda row: observations[row].ht):
            run = tuple(group)
            for place, row in enumerate(run):
                before, first = observations[run[place - 1]], observations[row]
                if place and (row not in near or (before.setup, before.end) == (first.setup, first.end)):
                    continue
                in_setup = tuple(later for later in run[place:] if observations[later].setup == first.setup)
                for rows in (in_setup, run[place:]):
                    if self._lines(rows) > 1 and self._only(rows, ObservationKind.ZENITH):
                        yield Hypothesis(Cause.TARGET_HEIGHT, Form.HT, rows, 2.5 if place else 2.0)

    def _of_point(self, name: str) -> Iterator[Hypothesis]:
        rows = tuple(self._touching[name])
        towards = tuple(row for row in self._only(rows, *_VERTICAL) if self._observations[row].end == name)
        for alike in self._grouped(towards, lambda read: read.ht):
            if self._only(alike, ObservationKind.ZENITH):
                yield Hypothesis(Cause.TARGET_HEIGHT, Form.HT, alike, 2.0)
        if (point := self._fixed.get(name)) is not None:
            held = {
                PLAN: point.fixed_plan,
                HEIGHT: point.fixed_height,
                BOTH: point.fixed_plan and point.fixed_height,
            }
            for axes, fixed in held.items():
                if fixed:
                    yield Hypothesis(Cause.CONTROL_POINT, Form.POINT, rows, 3.0, name, axes)

    def _of_bases(self) -> Iterator[Hypothesis]:
        for period, records, loose in self._bases:
            for axes in filter(loose.issuperset, (PLAN, HEIGHT, BOTH)):
                rows = tuple(
                    row
                    for row, read in enumerate(self._observations)
                    if read.tag in records and AXIS_OF.get(read.kind) in axes
                )
                if self._lines(rows) > 1:
                    yield Hypothesis(
                        Cause.BASE, Form.SHIFTED, rows, _UNCHECKED_BASE, base_label(period), axes
                    )

    def _of_record(self, rows: Rows) -> Iterator[Hypothesis]:
        """A GNSS occupation or baseline, or any other observation that is no sight."""
        first = self._observations[rows[0]]
        if VECTOR[CODES[first.kind]]:
            yield Hypothesis(Cause.DISTANCE, Form.EACH, rows, 0.0)
            yield Hypothesis(Cause.TARGET_HEIGHT, Form.HT, rows, 0.0)
        elif first.kind is ObservationKind.E and isinstance(first.tag, str):
            plan = self._only(rows, ObservationKind.E, ObservationKind.N)
            yield Hypothesis(Cause.TARGET_HEIGHT, Form.ADDED, self._only(rows, ObservationKind.H), 0.0)
            yield Hypothesis(Cause.WRONG_TARGET, Form.START, rows, 1.0, axes=BOTH)
            yield Hypothesis(Cause.WRONG_TARGET, Form.EACH, plan, 1.0)
        else:
            for row in rows:
                if self._observations[row].sigma:
                    yield Hypothesis(_cause_of(self._observations[row].kind), Form.ADDED, (row,), 0.0)


def unknowns_of(hypothesis: Hypothesis, observations: Sequence[Observation]) -> int:
    """How many sizes a hypothesis frees, where its observations see them all."""
    if hypothesis.form is Form.SHIFTED:
        return len(hypothesis.axes)
    if hypothesis.sized and hypothesis.form is not Form.POINT:
        return len(hypothesis.rows) if hypothesis.form is Form.EACH else 1
    if hypothesis.form is not Form.POINT and (hypothesis.name is not None or not hypothesis.axes):
        return 0
    readings = (observations[row] for row in hypothesis.rows)
    distinct = {(read.setup, read.start, read.end, read.kind) for read in readings}
    return min(len(hypothesis.axes) + hypothesis.turned, len(distinct))
