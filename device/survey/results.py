"""What a book comes to: coordinates, closures, verdicts and a diagnosis."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Literal

from msgspec import Struct, field
from msgspec.structs import replace

from device.model.commands import Record
from device.model.error_model import ErrorModel
from device.model.messages import UserMessage
from device.model.points import Ellipse
from device.model.purposes import STATISTICAL, Purpose
from device.model.verdict import Check, CheckKind, Verdict, is_bad, word_for, worst
from device.survey.levelling_results import LevelLine

if TYPE_CHECKING:
    from device.adjust.frame import Frame
    from device.adjust.network import ObservationKind
    from device.astro.book import StarWork
    from device.survey.stake_results import StakeResult


class Position(Struct, frozen=True):
    """A point's coordinates. `verdict` is that of the checks that they rest on."""

    name: str
    e: float | None
    n: float | None
    h: float | None
    control: bool = False
    code: str = ""
    verdict: Verdict = Verdict.UNCHECKED
    sigma_e: float | None = None
    sigma_n: float | None = None
    sigma_h: float | None = None
    ellipse: Ellipse | None = None
    plan_verdict: Verdict = Verdict.UNCHECKED
    """A pass only where nothing unchecked can move the point in plan."""
    height_verdict: Verdict = Verdict.UNCHECKED
    plan_95: float | None = None
    """The radius that holds the true place 95 times in 100, the control's own error included."""
    height_95: float | None = None

    def marked(self, verdict: Verdict) -> "Position":
        """The point with a warning or a failure on all its verdicts. Any other verdict leaves it alone."""
        if not is_bad(verdict):
            return self
        return replace(
            self,
            verdict=worst([self.verdict, verdict]),
            plan_verdict=self.plan_verdict if self.e is None else worst([self.plan_verdict, verdict]),
            height_verdict=self.height_verdict if self.h is None else worst([self.height_verdict, verdict]),
        )


class Aspect(StrEnum):
    """What must each be checked before work is a full pass."""

    POSITION = "position"
    ORIENTATION = "orientation"
    SCALE = "scale"
    HEIGHT = "height"
    IDENTITY = "identity"
    """Which known point is which, and which way round their axes are."""


class Unchecked(Struct, frozen=True):
    """Something that nothing checks at a station, in a sentence, and the one sight that would check it."""

    what: Aspect
    station: str
    reason: str = ""
    action: str = ""


class ShotResult(Struct, frozen=True):
    """How one shot fits: measured minus computed, in direction, horizontal distance and height.

    Where a blunder has been found, the comparison is with what the other shots give.
    """

    id: int
    verdict: Verdict
    hz: float | None = None
    distance: float | None = None
    height: float | None = None


class SightMean(Struct, frozen=True):
    """The face I means of the pointings at one target, and the standard deviation of one pointing."""

    target: str
    shots: tuple[int, ...]
    hz: float
    zenith: float | None = None
    slope: float | None = None
    horizontal: float | None = None
    sigma_hz: float | None = None
    sigma_zenith: float | None = None
    sigma_distance: float | None = None


class RoundsResult(Struct, frozen=True):
    """A setup's repeated sights. `collimation` and `index` are what a face I reading is too large by."""

    means: tuple[SightMean, ...]
    collimation: float | None = None
    index: float | None = None
    sigma_hz: float | None = None
    """With the next two, the standard deviation of one pointing, from all targets together."""
    sigma_zenith: float | None = None
    sigma_distance: float | None = None


class InstrumentErrors(Struct, frozen=True):
    """What a setup's readings are corrected for. Its plumb line leans `ahead`, to hz 0, and `right`."""

    collimation: float = 0.0
    index: float = 0.0
    ahead: float = 0.0
    right: float = 0.0


class OrientedStation(Struct, frozen=True):
    """Where an instrument stood and how it was turned: all that a polar shot needs."""

    frame: "Frame"
    e: float
    n: float
    h: float
    """It only stands in, unless `levelled`."""
    levelled: bool
    hi: float
    orientation: float
    covariance: tuple[tuple[float, ...], ...]
    """Of the instrument's e, n and h and the orientation."""
    errors: InstrumentErrors
    verdict: Verdict = Verdict.UNCHECKED
    """What a point that is shot from here inherits: never a pass."""
    unchecked: tuple[Unchecked, ...] = ()
    """What the setup leaves unchecked, which a stake inherits."""
    plan_verdict: Verdict = Verdict.UNCHECKED
    height_verdict: Verdict = Verdict.UNCHECKED
    model: ErrorModel = ErrorModel()
    offset: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)
    """How far the e, n, h and orientation are from those that fit best when the control may be out."""
    pole: float | None = None
    """The one pole height that its height rests on. A point shot with another is not sure in height."""
    unscaled: bool = False
    """No distance has been compared with anything."""

    def marked(self, verdict: Verdict) -> "OrientedStation":
        """The station with a warning or a failure on all that is shot from it."""
        if not is_bad(verdict):
            return self
        return replace(
            self,
            verdict=worst([self.verdict, verdict]),
            plan_verdict=worst([self.plan_verdict, verdict]),
            height_verdict=worst([self.height_verdict, verdict]),
        )


class SetupResult(Struct, frozen=True):
    """One setup. `orientation` is the grid bearing of the circle's zero; the first check sums it up."""

    index: int
    station: str
    free: bool
    verdict: Verdict
    checks: tuple[Check, ...] = ()
    orientation: float | None = None
    sigma_orientation: float | None = None
    shots: tuple[ShotResult, ...] = ()
    """Those that something checks; detail shots are left out."""
    rounds: RoundsResult | None = None
    oriented: OrientedStation | None = None
    unchecked: tuple[Unchecked, ...] = ()
    superseded: bool = False
    """It was begun again on the same station, and no point rests on it."""

    @property
    def word(self) -> UserMessage:
        """Its verdict as a person reads it."""
        return word_for(self.verdict, partly=bool(self.unchecked))


class TraverseResult(Struct, frozen=True):
    """A traverse's classical misclosures, computed minus known. Each is None where nothing closes it."""

    route: tuple[str, ...]
    length: float
    verdict: Verdict
    checks: tuple[Check, ...] = ()
    angular: float | None = None
    linear: float | None = None
    height: float | None = None
    ratio: float | None = None
    east: float | None = None
    north: float | None = None
    compass: tuple[Position, ...] = ()
    """The new stations by the compass rule, with heights spread by length."""
    slip: str | None = None
    """Where the angular misclosure is gross: the station at which taking it off closes the traverse best."""
    by_class: frozenset[CheckKind] = frozenset()
    """The closures that the job's tolerance class has decided."""


class Cause(StrEnum):
    """What can be wrong."""

    DIRECTION = "direction"
    ZENITH = "zenith"
    DISTANCE = "distance"
    TARGET_HEIGHT = "target_height"
    INSTRUMENT_HEIGHT = "instrument_height"
    WRONG_TARGET = "wrong_target"
    PRISM_CONSTANT = "prism_constant"
    SCALE = "scale"
    SWAPPED_AXES = "swapped_axes"
    CONTROL_POINT = "control_point"
    TRIPOD_MOVED = "tripod_moved"
    BASE = "base"
    REFRACTION = "refraction"
    EARTH_MODEL = "earth_model"


class ToMeasure(Struct, frozen=True):
    """A value that the crew must measure before `edit` corrects it in the records `ids`."""

    key: Literal["ht", "hi", "antenna", "constant"]
    ids: str
    booked: float
    label: str


class Suspect(Struct, frozen=True):
    """An explanation of a failed check. `remedy` holds the commands that would correct it."""

    cause: Cause
    sentence: str
    shots: tuple[int, ...] = ()
    station: str | None = None
    target: str | None = None
    size: float | None = None
    """Booked minus true, or how far a mark is out: radians if `angular`, a ratio for a scale, or metres."""
    fits: str | None = None
    remedy: tuple[Record, ...] = ()
    angular: bool = False
    records: tuple[str, ...] = ()
    """The GNSS records or star sightings concerned."""
    blunder: int = 1
    """Suspects with one number are rival explanations of one blunder."""
    tied: bool = False
    """It fits as well as the first of its rivals."""
    brief: str = ""
    """A few words that name it."""
    action: str = ""
    """What the crew should do if this is the cause."""
    to_measure: tuple[ToMeasure, ...] = ()
    moves: tuple[str, ...] = ()
    """The points that it moves, the farthest first."""
    shift: float | None = None
    """How far it moves the first of those."""
    effect: str = ""
    """The same in a sentence."""
    if_confirmed: tuple[Record, ...] = ()
    """In place of `remedy`, where a rival would give other coordinates: right only once the crew is sure."""


class ObservationResult(Struct, frozen=True, gc=False):
    """One adjusted observation. The residual is adjusted minus observed; None means unchecked."""

    kind: "ObservationKind"
    start: str
    end: str | None
    tag: int | str | None
    angular: bool
    residual: float
    redundancy: float
    w: float | None
    tau: float | None
    mdb: float | None


class Fit(Struct, frozen=True):
    """The least-squares adjustment of one subnetwork. Subnetworks share nothing but control."""

    setups: tuple[int, ...]
    converged: bool = True
    dof: int = 0
    defect: int = 0
    chi_square: float = 0.0
    observations: tuple[ObservationResult, ...] = ()
    tests: int = 0
    """How many values of w were tested: of readings, of repeated sights and of common errors."""


class Assessment(Struct, frozen=True):
    """The state of the whole job."""

    verdict: Verdict = Verdict.UNCHECKED
    headline: Check = Check(
        "job", Verdict.UNCHECKED, UserMessage("Nothing has been measured yet."), kind=CheckKind.JOB
    )
    """What the crew most needs to read now."""
    points: Mapping[str, Position] = field(default_factory=dict)
    setups: tuple[SetupResult, ...] = ()
    traverses: tuple[TraverseResult, ...] = ()
    checks: tuple[Check, ...] = ()
    """Those that belong to no one setup or traverse."""
    suspects: tuple[Suspect, ...] = ()
    """The likeliest explanation of each blunder, and then their rivals."""
    advice: Sequence[str] = ()
    verdicts: Mapping[int | str, Verdict] = field(default_factory=dict)
    """What `verdict_on` reads."""
    fits: tuple[Fit, ...] = ()
    stakes: Mapping[int | str, "StakeResult"] = field(default_factory=dict)
    """By shot or occupation."""
    stars: "StarWork | None" = None
    bases: Mapping[int, Verdict] = field(default_factory=dict)
    """For each base period, how a further occupation would find it checked."""
    purpose: Purpose = STATISTICAL
    unchecked: tuple[Unchecked, ...] = ()
    """With anything here, a pass reads PARTLY CHECKED. It is empty where the purpose has no limit."""
    checked: frozenset[int | str] = frozenset()
    """The shots and other records that something checks. Any other is only STORED."""
    unconfirmed: tuple[tuple[int, ...], ...] = ()
    """For each setup, its shots since the last one that something checks."""
    levelling: tuple[LevelLine, ...] = ()
    """Their checks are among `checks` too."""
    questions: tuple[Check, ...] = ()
    """What only the crew can say, such as whether two names are one mark. Each `remedy` answers yes."""

    @property
    def word(self) -> UserMessage:
        """The job's verdict as a person reads it."""
        return word_for(self.verdict, partly=bool(self.unchecked))

    def verdict_on(self, record: int | str) -> Verdict:
        """The verdict to give with a new shot (its number), occupation or baseline (`G1`)."""
        return self.verdicts.get(record, Verdict.UNCHECKED)
