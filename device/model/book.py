"""The book: a job's records with every correction applied. It is immutable, so threads can share it."""

import math
from collections.abc import Mapping
from typing import Literal, TypeVar

from msgspec import Struct, field
from msgspec.structs import replace

from device.model.commands import (
    AstroAzimuth,
    Fingerprint,
    Fit,
    Heights,
    Hold,
    Plumb,
    Polar,
    SetAlignment,
    SetBaseline,
    SetSurface,
    Sky,
    Stake,
    Star,
    Transformation,
)
from device.model.fixes import BaseStation
from device.model.levelling import LevelledRise, StaffReading
from device.model.points import Point
from device.model.purposes import GENERAL, RULES, STATISTICAL, Purpose, purpose_named
from device.model.standards import FixType, Gate, Precision, ToleranceClass
from device.model.style import Style
from device.model.units import Units

Role = Literal["shot", "check", "offset", "remote", "staked"]
_Given = TypeVar("_Given", Hold, Plumb, AstroAzimuth)


class BaseShift(Struct, frozen=True):
    """The known points that a base period is moved to fit, by its occupations up to the record G`upto`."""

    base: int
    names: tuple[str, ...]
    upto: int


class Settings(Struct, frozen=True):
    """What holds for the whole job."""

    units: Units = Units()
    crs: str | None = None
    earth: Literal["curved", "flat"] = "curved"
    refraction: float = 0.13
    tolerance: str = "statistical"
    limits: ToleranceClass = ToleranceClass()
    heights: Heights | None = None
    """What the job's heights are; None where the crew has not said."""
    geoid: str | None = None
    datum: str | None = None
    """The geographic CRS that the receiver's positions are on; None where the crew has not said."""
    calibration: tuple[str, ...] | None = None
    """The common points of the site calibration: None for no calibration, empty for all there are."""
    calibration_upto: int = 0
    """The number of the last GNSS record before `calibrate`. Later ones of its points are checks."""
    shifts: tuple[BaseShift, ...] = ()
    epoch: float | None = None
    """The year to which the base's coordinates refer."""
    geoid_datum: str | None = None
    transformations: tuple[Transformation, ...] = ()
    fingerprints: tuple[Fingerprint, ...] = ()
    """With `transformations`, what makes the coordinates the same on any computer."""
    gate: Gate = Gate()
    stake: float = 0.02
    stake_height: float = 0.02
    grade: bool = False
    """The job has stated `stake_height`, so its stakes are set to grade."""
    sky: Sky = Sky()
    style: Style = Style()
    rules: int = 1
    """2 in work that was begun since jobs have had a purpose."""
    purpose: str | None = None
    """As the crew stated it. `aim` is the purpose in force."""
    control: float | None = None
    control_h: float | None = None
    own_error_model: bool = False
    """The crew's own `precision` line has stated `centring` or `height`."""

    @property
    def first_rules(self) -> bool:
        """Whether the job was begun before there were purposes, and so keeps its verdicts as they were."""
        return self.rules < RULES and self.purpose is None

    @property
    def aim(self) -> Purpose:
        """The purpose in force, with the sigmas of control that states none."""
        unstated = STATISTICAL if self.first_rules or self.own_error_model else GENERAL
        purpose = unstated if self.purpose is None else purpose_named(self.purpose)
        if self.control is not None:
            purpose = replace(purpose, control=self.control)
        return purpose if self.control_h is None else replace(purpose, control_h=self.control_h)


class Setup(Struct, frozen=True):
    """One standing of the instrument, with one orientation of its circle."""

    index: int
    station: str
    hi: float | None = None
    code: str = ""
    booked: Point | None = None
    """The coordinates that another controller used here. They are no control."""
    orientation: float | None = None
    """The bearing of the circle's zero that another controller used; it serves where no sight orients."""
    unnamed: bool = False
    """The source gave no name, and `station` is made up."""
    implied: bool = False
    """The source has shots but no record of this setup."""


class Shot(Struct, frozen=True):
    """One pointing as recorded, in either face, with what the crew said of it."""

    id: int
    setup: int
    station: str
    target: str
    hz: float
    zenith: float | None = None
    slope: float | None = None
    horizontal: float | None = None
    ht: float | None = None
    code: str = ""
    role: Role = "shot"
    precision: Precision = Precision()
    prism: str | None = None
    constant: float | None = None
    """The target's absolute constant; None leaves the distance as the instrument gave it."""
    edm_constant: float | None = None
    ppm: float | None = None
    """The atmosphere's correction; None leaves the distance as the instrument gave it."""
    edm_ppm: float | None = None
    along: float = 0.0
    """From the prism to the point: away from the instrument, to the right as seen from it, and up."""
    across: float = 0.0
    up: float = 0.0
    base: int | None = None
    """The shot whose distance an angle offset or a remote height borrows."""
    set: int | None = None
    stake: Stake | None = None
    flags: tuple[str, ...] = ()
    unnamed: bool = False
    implied: bool = False
    """The source gave this direction as a circle setting, not as a shot."""
    backsight: bool = False
    """The crew took it to orient the setup."""
    dropped: bool = False
    time: float | None = None
    plan_only: bool = False
    """With no distance: its zenith angle gives no height."""
    edited: tuple[str, ...] = ()
    """Which of `ht` and `hi` were corrected after it was taken, and so cannot be said to be checked by it."""
    superseded: bool = False
    """A field book stored the name again elsewhere, so `target` has `@` and a line of that book added."""

    @property
    def booked_name(self) -> str:
        """The target as the crew named it."""
        return (self.superseded and self.target.rpartition("@")[0]) or self.target

    @property
    def face(self) -> int:
        """1 or 2, as the zenith angle tells."""
        return 2 if self.zenith is not None and self.zenith > math.pi else 1

    @property
    def added_constant(self) -> float:
        """The part of the prism constant that is the controller's to add."""
        return 0.0 if self.constant is None else self.constant - (self.edm_constant or 0.0)

    @property
    def added_ppm(self) -> float:
        """The part of the ppm that is the controller's to apply."""
        return 0.0 if self.ppm is None else self.ppm - (self.edm_ppm or 0.0)

    @property
    def corrected_slope(self) -> float | None:
        """The slope distance with prism constant and ppm each applied once."""
        return None if self.slope is None else self.slope * (1 + self.added_ppm * 1e-6) + self.added_constant

    @property
    def corrected_horizontal(self) -> float | None:
        """A horizontal distance, corrected as `corrected_slope` is."""
        if self.horizontal is None:
            return None
        level = 1.0 if self.zenith is None else abs(math.sin(self.zenith))
        return self.horizontal * (1 + self.added_ppm * 1e-6) + self.added_constant * level


class Occupation(Struct, frozen=True):
    """A GNSS point on the receiver's datum. `height` is the antenna's, ellipsoidal; the mark is below it."""

    id: str
    name: str
    lat: float
    lon: float
    height: float
    antenna: float
    sigma_e: float
    sigma_n: float
    sigma_h: float
    correlation: float = 0.0
    """Between east and north."""
    epochs: int = 1
    refused: int = 0
    fix: FixType | None = None
    pdop: float | None = None
    satellites: int | None = None
    code: str = ""
    precision: Precision = Precision()
    stake: Stake | None = None
    dropped: bool = False
    time: float | None = None
    after_shot: int = 0
    """How many shots came before it, which gives linework its order."""
    bearing: float | None = None
    distance: float | None = None
    line: str | None = None
    along: float = 0.0
    across: float = 0.0
    up: float = 0.0
    """With the five before it, the way from the pole to a hidden point, as `occupy` takes it."""
    model: str | None = None
    antenna_offset: float | None = None
    """From the antenna's base, which `antenna` is then measured to, up to its phase centre."""
    booked_antenna: float | None = None
    """What `antenna` was before it was first edited."""
    utc: float | None = None
    """By the receiver's own clock."""
    refixed: bool = False
    """The RTK fix was lost and won again since the occupation before."""
    no_separation: bool = False
    """GGA's geoid separation was exactly 0, so `height` may really be above sea level."""
    base: int = 1
    """Its base period."""
    base_id: str = ""
    base_position: tuple[float, ...] = ()
    mountpoint: str = ""

    @property
    def number(self) -> int:
        """12 for G12."""
        return int(self.id[1:])

    @property
    def lift(self) -> float:
        """From the foot of the pole up to the place that the receiver reports."""
        return self.antenna + (self.antenna_offset or 0.0)

    @property
    def hidden(self) -> bool:
        """Whether the point lies beside the pole."""
        return bool(self.distance or self.along or self.across or self.up)

    @property
    def station(self) -> BaseStation:
        """The base that it was measured from."""
        return BaseStation(self.base_id, self.base_position, self.mountpoint)


class Baseline(Struct, frozen=True):
    """A GNSS vector. It shares the ids G1, G2... with the occupations."""

    id: str
    vector: SetBaseline
    precision: Precision = Precision()
    dropped: bool = False


class Sighting(Struct, frozen=True):
    """A timed pointing at a star or the Sun, with an id of A1, A2... The setup's shots give its marks."""

    id: str
    setup: int
    station: str
    star: Star
    precision: Precision = Precision()
    dropped: bool = False


class Constraint(Struct, frozen=True):
    """A value from elsewhere: a `hold` (H1, H2...), a `plumb` (P1...) or an `azimuth` (Z1...)."""

    id: str
    record: Hold | Plumb | AstroAzimuth
    dropped: bool = False
    replaced_by: str | None = None
    """The id of the later line that gave the same quantity again."""

    @property
    def in_force(self) -> bool:
        """Whether computations use it."""
        return not self.dropped and self.replaced_by is None


class Change(Struct, frozen=True):
    """A correction or a remark, in words, with the shots or other records that it touched."""

    time: float | None
    text: str
    ids: tuple[int | str, ...] = ()
    remark: bool = False


class Ready(Struct, frozen=True):
    """What the next shot takes unless its line says otherwise."""

    name: str = "1"
    ht: float | None = None
    code: str = ""
    prism: str | None = None
    constant: float | None = None
    ppm: float | None = None
    edm_constant: float | None = None
    edm_ppm: float | None = None
    twice: bool | None = None
    antenna: float | None = None
    model: str | None = None
    antenna_offset: float | None = None
    base: int | None = None
    """The present base period; None where the next occupation begins one."""
    station: BaseStation = BaseStation()
    """What is known of that period's base."""
    stake: Stake | None = None
    precision: Precision = Precision()
    staff: str | None = None
    """The id of the crew's own last staff reading. An import leaves the level where it was."""


class Book(Struct, frozen=True):
    """Everything recorded in a job.

    A record that a later book leaves alone is the same object there, so `is` tells what has changed.
    Shot n is `shots[n - 1]`, dropped or not.
    """

    settings: Settings = Settings()
    points: Mapping[str, Point] = field(default_factory=dict)
    setups: tuple[Setup, ...] = ()
    shots: tuple[Shot, ...] = ()
    occupations: tuple[Occupation, ...] = ()
    baselines: tuple[Baseline, ...] = ()
    sightings: tuple[Sighting, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    constructions: tuple[Polar | Fit, ...] = ()
    """The lines that compute points from others, in their order."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Each name that `same` joined to another, and the name that their mark goes by."""
    codes: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()
    ready: Ready = Ready()
    present_setup: int | None = -1
    """The index of the present setup. An import leaves the instrument where it was."""
    staff_readings: tuple[StaffReading, ...] = ()
    rises: tuple[LevelledRise, ...] = ()
    alignments: Mapping[str, tuple[SetAlignment, ...]] = field(default_factory=dict)
    """With `surfaces`, the imported designs by name, each in the records that hold it."""
    surfaces: Mapping[str, tuple[SetSurface, ...]] = field(default_factory=dict)

    def mark(self, name: str) -> str:
        """The name that computations use for `name`."""
        return self.aliases.get(name, name)

    @property
    def setup(self) -> Setup | None:
        """Where the instrument stands now."""
        return self.setups[self.present_setup] if self.setups and self.present_setup is not None else None

    def latest_marks(self) -> list[str]:
        """The station and target of the last shot, and the last GNSS point."""
        names = [name for shot in self.shots[-1:] for name in (shot.station, shot.target)]
        names += [occupation.name for occupation in self.occupations[-1:]]
        return [self.mark(name) for name in names]

    def in_force(self, verb: type[_Given]) -> dict[str, _Given]:
        """The constraints of one verb that computations use, by id."""
        used = (constraint for constraint in self.constraints if constraint.in_force)
        return {given.id: given.record for given in used if isinstance(given.record, verb)}

    @property
    def holds(self) -> tuple[Hold, ...]:
        """The held bearings and distances in force."""
        return tuple(self.in_force(Hold).values())

    @property
    def plumbs(self) -> tuple[Plumb, ...]:
        """The typed astronomic positions in force."""
        return tuple(self.in_force(Plumb).values())

    @property
    def azimuths(self) -> tuple[AstroAzimuth, ...]:
        """The typed astronomic azimuths in force."""
        return tuple(self.in_force(AstroAzimuth).values())
