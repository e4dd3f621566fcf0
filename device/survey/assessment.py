"""What a book comes to: coordinates, closures, verdicts and a diagnosis."""

from collections.abc import Mapping
from enum import StrEnum

from msgspec import Struct, field

from device.model.commands import Record
from device.model.points import Ellipse
from device.model.verdict import Check, Verdict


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


class ShotResult(Struct, frozen=True):
    """How one shot fits: measured minus computed, in direction, horizontal distance and height."""

    id: int
    verdict: Verdict
    hz: float | None = None
    distance: float | None = None
    height: float | None = None


class SetupResult(Struct, frozen=True):
    """One setup. `orientation` is the grid bearing of the circle's zero."""

    index: int
    station: str
    free: bool
    verdict: Verdict
    checks: tuple[Check, ...] = ()
    orientation: float | None = None
    sigma_orientation: float | None = None
    shots: tuple[ShotResult, ...] = ()
    """Those that something checks; detail shots are left out."""


class TraverseResult(Struct, frozen=True):
    """A traverse's classical misclosures. Each is None where nothing closes it."""

    route: tuple[str, ...]
    length: float
    verdict: Verdict
    checks: tuple[Check, ...] = ()
    angular: float | None = None
    linear: float | None = None
    height: float | None = None
    ratio: float | None = None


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


class Suspect(Struct, frozen=True):
    """An explanation of a failed check. `remedy` holds the commands that would correct it."""

    cause: Cause
    sentence: str
    shots: tuple[int, ...] = ()
    station: str | None = None
    target: str | None = None
    size: float | None = None
    fits: str | None = None
    remedy: tuple[Record, ...] = ()


class Assessment(Struct, frozen=True):
    """The state of the whole job."""

    verdict: Verdict = Verdict.UNCHECKED
    headline: Check = Check("job", Verdict.UNCHECKED, "Nothing has been measured yet.")
    """What the crew most needs to read now."""
    points: Mapping[str, Position] = field(default_factory=dict)
    setups: tuple[SetupResult, ...] = ()
    traverses: tuple[TraverseResult, ...] = ()
    checks: tuple[Check, ...] = ()
    """Those that belong to no one setup or traverse."""
    suspects: tuple[Suspect, ...] = ()
    advice: tuple[str, ...] = ()
    verdicts: Mapping[int | str, Verdict] = field(default_factory=dict)
    """What `verdict_on` reads."""

    def verdict_on(self, record: int | str) -> Verdict:
        """The verdict to give with a new shot (its number), occupation or baseline (`G1`)."""
        return self.verdicts.get(record, Verdict.UNCHECKED)
