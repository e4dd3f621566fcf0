"""A network as arrays, with its points, setups and mounts numbered."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from device.adjust.matrices import Array, Indices, Mask, rows_of
from device.adjust.network import Mount, Network, NetworkPoint, ObservationKind

CODES = {kind: code for code, kind in enumerate(ObservationKind)}
KINDS = tuple(ObservationKind)
PLAN, HEIGHT = 0, 1
_Key = TypeVar("_Key")


def kinds(*members: ObservationKind) -> Mask:
    """A table, by code, of whether a kind is one of `members`."""
    return np.array([kind in members for kind in ObservationKind])


PLUMB = kinds(ObservationKind.ASTRO_LATITUDE, ObservationKind.ASTRO_LONGITUDE)
OF_ONE_POINT = PLUMB | kinds(ObservationKind.E, ObservationKind.N, ObservationKind.H)
AROUND = kinds(
    ObservationKind.DIRECTION, ObservationKind.ANGLE, ObservationKind.BEARING, ObservationKind.ASTRO_AZIMUTH
)
ANGULAR = AROUND | PLUMB | kinds(ObservationKind.ZENITH)
LENGTHS = kinds(ObservationKind.SLOPE, ObservationKind.HORIZONTAL, ObservationKind.GRID_DISTANCE)
VECTOR = kinds(ObservationKind.DX, ObservationKind.DY, ObservationKind.DZ)
_NEEDS = np.column_stack(
    [
        ~kinds(ObservationKind.HEIGHT_DIFFERENCE, ObservationKind.H, ObservationKind.DZ),
        kinds(
            ObservationKind.ZENITH,
            ObservationKind.SLOPE,
            ObservationKind.HEIGHT_DIFFERENCE,
            ObservationKind.H,
            ObservationKind.DZ,
        ),
    ]
)


def _number(keys: Sequence[_Key | None], known: dict[_Key, int]) -> Indices:
    """Each key's number, which it is given on first sight; -1 for None."""
    if not keys or (keys[0] is None and keys.count(None) == len(keys)):
        return np.full(len(keys), -1)
    numbers = {key: -1 if key is None else known.setdefault(key, len(known)) for key in dict.fromkeys(keys)}
    return np.fromiter(map(numbers.__getitem__, keys), np.intp, len(keys))


def _floats(values: Sequence[float]) -> Array:
    return np.fromiter(values, np.float64, len(values))


class Columns:
    """One entry an observation, or a point. Where there is no second or third point, the last repeats."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.frame = network.frame
        seen = network.observations
        listed = {point.name: point for point in network.points}
        self.index = {name: number for number, name in enumerate(listed)}
        self.kind = np.array([CODES[read.kind] for read in seen], dtype=np.intp)
        self.start = _number([read.start for read in seen], self.index)
        end = _number([read.end for read in seen], self.index)
        back = _number([read.back for read in seen], self.index)
        self.end = np.where(end < 0, self.start, end)
        self.back = np.where(back < 0, self.end, back)
        self.value = _floats([read.value for read in seen])
        self.sigma = _floats([read.sigma for read in seen])
        self.hi = _floats([read.hi for read in seen])
        self.ht = _floats([read.ht for read in seen])
        self.setups: dict[int, int] = {}
        direction = ObservationKind.DIRECTION
        self.setup = _number([read.setup if read.kind is direction else None for read in seen], self.setups)
        self.face = _floats([read.face for read in seen])
        self.face_errors: dict[tuple[int, ObservationKind], int] = {}
        self.face_error = _number(
            [(read.setup, read.kind) if read.face else None for read in seen], self.face_errors
        )
        self._number_mounts()
        self.refractions: dict[int, int] = {}
        self.refraction = np.full(len(seen), -1)
        if bending := network.refraction_sigmas:
            zenith = ObservationKind.ZENITH
            setups = [read.setup if read.kind is zenith and read.setup in bending else None for read in seen]
            self.refraction = _number(setups, self.refractions)
        self.needs = rows_of(_NEEDS, self.kind) | (VECTOR[self.kind] & self.frame.geocentric)[:, None]
        """Whether an observation needs its points in plan, and in height."""
        self.points = [listed.get(name) or NetworkPoint(name) for name in self.index]
        self._read_points()

    def _number_mounts(self) -> None:
        seen = self.network.observations
        mounts: dict[Mount, int] = {}
        in_pairs: list[Mount | None] = [None] * (2 * len(seen))
        in_pairs[::2], in_pairs[1::2] = [read.instrument for read in seen], [read.target for read in seen]
        self.instrument, self.target = _number(in_pairs, mounts).reshape(-1, 2).T
        sigmas = [(mount.centring, mount.centring, mount.height) for mount in mounts]
        self.mount_sigmas = np.array(sigmas, dtype=np.float64).reshape(-1, 3)

    def _read_points(self) -> None:
        points = self.points
        self.given = np.array([(point.e, point.n, point.h) for point in points], dtype=np.float64).reshape(
            -1, 3
        )
        flags = [
            (
                point.fixed_plan,
                point.fixed_height,
                point.datum_plan,
                point.datum_height,
                point.wants_plan,
                point.wants_height,
            )
            for point in points
        ]
        table = np.array(flags, dtype=np.float64).reshape(-1, 3, 2)
        self.fixed = (table[:, 0] == 1) & has_parts(self.given)
        sigmas = [(point.sigma_plan, point.sigma_plan, point.sigma_h) for point in points]
        self.given_sigmas = np.array(sigmas, dtype=np.float64).reshape(-1, 3) * self.fixed[:, [0, 0, 1]]
        self.datum = table[:, 1] == 1
        self.wanted = table[:, 2] == 1
        self.barred = (table[:, 2] == 0) & ~self.fixed

    def where(self, kind: ObservationKind) -> Mask:
        """The observations of one kind."""
        return np.asarray(self.kind == CODES[kind])

    def touched(self, used: Mask) -> Mask:
        """For each point, whether some of the `used` observations need its plan, and its height."""
        touched = np.zeros((len(self.points), 2), dtype=bool)
        for part in (PLAN, HEIGHT):
            rows = used & self.needs[:, part]
            for ends in (self.start, self.end, self.back):
                touched[ends[rows], part] = True
        return touched

    def islands(self, used: Mask) -> Indices:
        """For each point, the first of the points that some chain of the `used` observations ties it to."""
        starts, ends = np.tile(self.start[used], 2), np.append(self.end[used], self.back[used])
        first = np.arange(len(self.points))
        while (first[starts] != first[ends]).any():
            lower, higher = np.sort([first[starts], first[ends]], axis=0)
            np.minimum.at(first, higher, lower)
            while (first[first] != first).any():
                first = first[first]
        return first

    def usable(self, present: Mask) -> Mask:
        """The observations whose points have the parts that they need."""
        start, end, back = (rows_of(present, ends) for ends in (self.start, self.end, self.back))
        lacking = self.needs & ~(start & end & back)
        return np.asarray(~(lacking[:, PLAN] | lacking[:, HEIGHT]))


def has_parts(coordinates: np.ndarray) -> Mask:
    """For each row of (e, n, h), whether it has a plan position, and a height."""
    finite = np.isfinite(coordinates)
    return np.column_stack([finite[:, 0] & finite[:, 1], finite[:, 2]])
