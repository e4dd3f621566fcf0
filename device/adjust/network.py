"""A terrestrial network as it is handed to the engine: points, observations and a frame."""

from collections.abc import Mapping, Sequence
from enum import StrEnum

from msgspec import Struct

from device.adjust.frame import FLAT, Frame
from device.adjust.weights import Block


class ObservationKind(StrEnum):
    """What is observed. Angles run clockwise, and are reduced to face I."""

    DIRECTION = "direction"
    """A circle reading. Those of one `setup` share an orientation."""
    ANGLE = "angle"
    """At `start`, from `back` to `end`."""
    ZENITH = "zenith"
    """As read, with refraction still in it."""
    SLOPE = "slope_distance"
    HORIZONTAL = "horizontal_distance"
    """On the ground, at the height of the instrument."""
    HEIGHT_DIFFERENCE = "height_difference"
    """Between the marks, end minus start."""
    BEARING = "bearing"
    """Of the straight line between two points in the grid."""
    GRID_DISTANCE = "grid_distance"
    DX = "dx"
    """A vector along the frame's Cartesian axes: geocentric in a CRS, and e, n, h on a flat Earth."""
    DY = "dy"
    DZ = "dz"
    E = "e"
    """An observed coordinate of `start`."""
    N = "n"
    H = "h"
    ASTRO_AZIMUTH = "astronomic_azimuth"
    """About the plumb line of `start`, from the conventional pole."""
    ASTRO_LATITUDE = "astronomic_latitude"
    ASTRO_LONGITUDE = "astronomic_longitude"
    """East of Greenwich. Its sigma is one of longitude, not of arc."""


AXIS_OF = {ObservationKind.E: 0, ObservationKind.N: 1, ObservationKind.H: 2}
"""The axis of each kind of observed coordinate."""


class NetworkPoint(Struct, frozen=True):
    """A point. Coordinates that are not fixed are starting values, and may be missing.

    In a free network, the `datum` coordinates keep the least sum of squared shifts from those given.
    """

    name: str
    e: float | None = None
    n: float | None = None
    h: float | None = None
    fixed_plan: bool = False
    fixed_height: bool = False
    datum_plan: bool = False
    datum_height: bool = False
    wants_plan: bool | None = None
    """True to be told if it is not found, False never to seek it, None to follow the observations."""
    wants_height: bool | None = None
    sigma_plan: float = 0.0
    """Of each fixed plan coordinate: one error, which every observation of the point shares."""
    sigma_h: float = 0.0


class Mount(Struct, frozen=True):
    """An instrument or target set over a mark, with the sigmas of its centring and of its height.

    Observations that name equal mounts share those errors.
    """

    key: int | str | tuple[int | str, ...]
    centring: float
    height: float


class Observation(Struct, frozen=True, gc=False):
    """One reading from `hi` above `start` to `ht` above `end`. A sigma of zero holds it as a condition."""

    kind: ObservationKind
    start: str
    end: str | None
    value: float
    sigma: float
    hi: float = 0.0
    ht: float = 0.0
    setup: int = 0
    back: str | None = None
    instrument: Mount | None = None
    target: Mount | None = None
    tag: int | str | None = None
    """The caller's own mark, such as a shot's id or a line in a file."""
    face: int = 0
    """+1 or -1 lets a direction carry its setup's collimation error, and a zenith angle its index error."""


class Network(Struct, frozen=True):
    """What is adjusted together. A point that only the observations name is a new point."""

    points: Sequence[NetworkPoint]
    observations: Sequence[Observation]
    frame: Frame = FLAT
    blocks: Sequence[Block] = ()
    """Correlated observations, by their places in `observations`."""
    deflection_sigma: float = 0.0
    """How far the plumb line may lean at a station with no astronomic latitude and longitude."""
    face_sigma: float = 0.0
    """How large a collimation or index error may be."""
    refraction_sigmas: Mapping[int, float] = {}
    """By setup: how far the coefficient that its zenith angles share may be from the frame's."""
