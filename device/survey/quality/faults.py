"""The mistakes that might hide in an adjustment, each as what a unit of it adds to the observations."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from enum import Enum, auto

import numpy as np
from msgspec import Struct

from device.adjust.columns import ANGULAR, AROUND, CODES
from device.adjust.matrices import Array
from device.adjust.network import Observation, ObservationKind
from device.adjust.result import Adjustment
from device.survey.network.subnetworks import Subnetwork
from device.survey.quality.data_snooping import CHECKED, CHUNK, SnoopingResult, by_height

DISTANCES = (ObservationKind.SLOPE, ObservationKind.HORIZONTAL)
_OF_HEIGHT = (ObservationKind.ZENITH, ObservationKind.H, ObservationKind.HEIGHT_DIFFERENCE)
_PLUMB_LINE = (ObservationKind.ASTRO_LATITUDE, ObservationKind.ASTRO_LONGITUDE)

_WEAK_DIRECTION, _WEAK_READING = 0.01, 0.1
"""The redundancies below which a sight is tried on its own. A circle is seldom read wrongly."""
_UNSEEN_SIGMAS, _UNSEEN_ANGLE, _UNSEEN_LENGTH = 300.0, 0.02, 10.0
"""A blunder that nothing checks is given so many sigmas, or up to these sizes if it would not show."""
_LARGEST_SHIFT, _LARGEST_RISE, _LARGEST_SCALE, _LARGEST_TURN = 1e4, 10.0, 2.28, 0.1
"""How large a mistake is taken to be where nothing would show it. The scale is that of feet for metres."""


class Reach(Enum):
    """What a fault bears on."""

    DATUM = auto()
    """It shifts or turns the work as a whole: a known point, or the sight that orients on one."""
    SHAPE = auto()
    SCALE = auto()
    HEIGHT = auto()
    POLE = auto()
    """A height that all the sights with one pole height share."""


class Fault(Struct, frozen=True):
    """A unit of it adds `values` to the observations `rows`. It is tried up to the size `largest`."""

    reach: Reach
    rows: list[int]
    values: Array
    largest: float
    certain: bool = False
    """It is known to stay unseen, and is tried at its largest."""
    point: str | None = None
    """The held point that truly lies `shift` away."""
    shift: tuple[float, float, float] = (0.0, 0.0, 0.0)
    lifted: int | None = None
    """The setup whose instrument truly stands a unit higher."""
    pole: float | None = None


def columns_of(faults: Iterable[Fault], observations: int) -> Array:
    """One column a fault, and one row an observation."""
    faults = list(faults)
    columns = np.zeros((observations, len(faults)))
    for column, fault in enumerate(faults):
        columns[fault.rows, column] = fault.values
    return columns


class Faults:
    """The faults of one adjustment. `references` are the known points and the reference marks."""

    def __init__(
        self,
        subnetwork: Subnetwork,
        adjustment: Adjustment,
        tests: SnoopingResult,
        references: Collection[str],
    ) -> None:
        self._adjustment, self._tests, self._references = adjustment, tests, references
        self._seen = seen = adjustment.network.observations
        self._rows = [row for row in np.flatnonzero(adjustment.used).tolist() if seen[row].tag is not None]
        self._zeniths = [row for row in self._rows if seen[row].kind is ObservationKind.ZENITH]
        self.distances = [row for row in self._rows if seen[row].kind in DISTANCES]
        lengths = {frozenset(self._line(row)) for row in self.distances}
        self._base = set(self.distances) if len(lengths) == 1 else set()
        """The distances of a network's only measured line, which are its scale."""
        self._edited = {
            pointing.shot.id: pointing.shot.edited
            for station in subnetwork.stations
            for pointing in station.pointings
            if pointing.shot.edited
        }
        fitted = {self._line(row) for row in self._zeniths if seen[row].tag in self._edited}
        self._near_edits = {name for line in fitted for name in line}
        lines = {self._line(row) for row in self._zeniths} - fitted
        self._reciprocal = {line for line in lines if line[::-1] in lines}

    def _line(self, row: int) -> tuple[str, str]:
        return self._seen[row].start, self._seen[row].end or ""

    def _reach_of(self, observation: Observation) -> Reach:
        if observation.kind in _OF_HEIGHT:
            return Reach.HEIGHT
        if observation.kind is ObservationKind.DIRECTION:
            orients = observation.start in self._references and observation.end in self._references
            return Reach.DATUM if orients else Reach.SHAPE
        if observation.kind in DISTANCES:
            return Reach.SHAPE
        return Reach.SCALE if observation.kind is ObservationKind.GRID_DISTANCE else Reach.DATUM

    def _raised(self, rows: list[int], reach: Reach, **keys: float | None) -> Fault:
        """A fault that puts the targets of some zenith angles a unit higher, or their instrument lower."""
        values = np.array([by_height(self._adjustment, self._seen[row]) for row in rows])
        sign = 1.0 if "lifted" in keys else -1.0
        return Fault(reach, rows, sign * values, _LARGEST_RISE, **keys)  # type: ignore[arg-type]

    def _grouped(self, rows: Iterable[int], key: str) -> Mapping[float, list[int]]:
        groups = defaultdict(list)
        for row in rows:
            groups[self._seen[row].setup if key == "hi" else self._seen[row].ht].append(row)
        return groups

    def fitted(self) -> list[Fault]:
        """The heights that were corrected after their shots. Each may have been chosen to fit."""
        faults = []
        for key in ("ht", "hi") if self._edited else ():
            edited = (row for row in self._zeniths if key in self._edited.get(self._seen[row].tag, ()))  # type: ignore[arg-type]
            for rows in self._grouped(edited, key).values():
                lifted = {"lifted": self._seen[rows[0]].setup} if key == "hi" else {}
                faults.append(self._raised(rows, Reach.HEIGHT, **lifted))
        return faults

    def every(self) -> Iterator[Fault]:
        """All that are worth trying. Those that a reciprocal sight is sure to show are left out."""
        yield from self._of_unchecked_readings()
        yield from self._of_weak_sights()
        yield from self._of_held_points()
        if self.distances:
            lengths = np.array([self._seen[row].value for row in self.distances])
            yield Fault(Reach.SCALE, self.distances, lengths, _LARGEST_SCALE)
        for rows in self._grouped(self._zeniths, "hi").values():
            if self._reciprocal.isdisjoint(map(self._line, rows)):
                yield self._raised(rows, Reach.HEIGHT, lifted=self._seen[rows[0]].setup)
        for rows in self._grouped(self._zeniths, "ht").values():
            lines = set(map(self._line, rows))
            if len(lines) > 1 and self._seen[rows[0]].ht and self._reciprocal.isdisjoint(lines):
                yield self._raised(rows, Reach.POLE, pole=self._seen[rows[0]].ht)

    def _of_unchecked_readings(self) -> Iterator[Fault]:
        """All of one reach at once, twice over, with uneven sizes so that they do not cancel."""
        checked, by_reach = self._tests.checked, defaultdict(list)
        for row in self._rows:
            observation = self._seen[row]
            apart = observation.kind in _PLUMB_LINE or row in self._base
            if not checked[row] and observation.sigma and not apart:
                by_reach[self._reach_of(observation)].append(row)
        for reach, rows in by_reach.items():
            sights: dict[tuple[int, str, str | None, ObservationKind], int] = {}
            seen = [self._seen[row] for row in rows]
            numbers = np.array(
                [sights.setdefault((obs.setup, obs.start, obs.end, obs.kind), len(sights)) for obs in seen]
            )
            sigmas = np.array([observation.sigma for observation in seen])
            gross = np.where(
                [ANGULAR[CODES[observation.kind]] for observation in seen], _UNSEEN_ANGLE, _UNSEEN_LENGTH
            )
            unseen = sigmas / np.sqrt(self._tests.redundancy[rows].clip(min=1e-30))
            sizes = np.maximum(_UNSEEN_SIGMAS * sigmas, np.minimum(unseen, gross))
            uneven = 1 + 5 * (numbers * 0.618 % 1)
            for signs in (1.0, np.where(numbers * 0.414 % 1 < 0.4, 1.0, -1.0)):
                yield Fault(reach, rows, sizes * uneven * signs, 1.0, certain=True)

    def _of_weak_sights(self) -> Iterator[Fault]:
        """Sights with little redundancy, and those that only their own setup has repeated."""
        sights = defaultdict(list)
        for row in self._rows:
            observation = self._seen[row]
            if (
                isinstance(observation.tag, int)
                and self._tests.redundancy[row] >= CHECKED
                and row not in self._base
            ):
                pole = observation.ht if observation.kind is ObservationKind.ZENITH else 0.0
                sights[observation.setup, observation.end, observation.kind, pole].append(row)
        for rows in sights.values():
            first, redundancy = self._seen[rows[0]], float(self._tests.redundancy[rows[0]])
            around = bool(AROUND[CODES[first.kind]])
            apart = len({self._seen[row].target or row for row in rows}) > 1
            edited = first.kind is ObservationKind.ZENITH and first.start in self._near_edits
            if not (apart or edited or redundancy < (_WEAK_DIRECTION if around else _WEAK_READING)):
                continue
            if first.kind is ObservationKind.ZENITH:
                yield self._raised(rows, Reach.HEIGHT)
            else:
                largest = _LARGEST_SHIFT if first.kind in DISTANCES else _LARGEST_TURN
                yield Fault(self._reach_of(first), rows, np.ones(len(rows)), largest)

    def _of_held_points(self) -> Iterator[Fault]:
        """Each along the two directions in which a shift of it shows least and most, and in height."""
        named = {name for row in self._rows for name in self._line(row)}
        held = [point for point in self._adjustment.network.points if point.name in named]
        held = [point for point in held if point.fixed_plan or point.fixed_height]
        for first in range(0, len(held), CHUNK // 2):
            points = held[first : first + CHUNK // 2]
            gradients = [self._adjustment.point_columns(point.name) for point in points]
            normal = self._adjustment.normal_of(np.hstack([columns[:, :2] for columns in gradients]))
            for place, (point, columns) in enumerate(zip(points, gradients, strict=True)):
                rows = np.flatnonzero(columns.any(axis=1)).tolist()
                own = slice(2 * place, 2 * place + 2)
                for east, north in np.linalg.eigh(normal[own, own])[1].T.tolist() if point.fixed_plan else ():
                    values, shift = columns[rows, :2] @ (east, north), (east, north, 0.0)
                    yield Fault(Reach.DATUM, rows, values, _LARGEST_SHIFT, point=point.name, shift=shift)
                if point.fixed_height:
                    upward = (0.0, 0.0, 1.0)
                    yield Fault(
                        Reach.HEIGHT, rows, columns[rows, 2], _LARGEST_RISE, point=point.name, shift=upward
                    )


def on_one_line(places: Collection[tuple[float, float]], within: float) -> bool:
    """Whether points lie so nearly on a straight line that their mirror image fits as well."""
    centred = np.array(list(places)) - np.mean(list(places), axis=0)
    return math.sqrt(max(float(np.linalg.eigvalsh(centred.T @ centred)[0]), 0.0)) <= within
