"""The lines of work with a total station: setups, shots and rounds."""

from msgspec import UNSET, UnsetType

from device.model.commands.base import (
    Angle,
    Command,
    Length,
)


class SetUp(Command, tag="setup", frozen=True):
    """Stand the instrument on a point: a free station when it has no coordinates yet."""

    positional = ("name",)
    name: str
    hi: Length | None = None
    code: str = ""
    e: Length | None = None
    n: Length | None = None
    h: Length | None = None
    orientation: Angle | None = None
    unnamed: bool = False
    implied: bool = False


class Pole(Command, tag="pole", frozen=True):
    """Set the target height, prism or antenna height for what follows, without measuring."""

    ht: Length | None = None
    prism: str | UnsetType | None = UNSET
    constant: Length | None = None
    antenna: Length | None = None
    model: str | UnsetType | None = UNSET
    antenna_offset: Length | None = None


class Sight(Command, frozen=True):
    """What every pointing of the telescope can hold. With `hz` it is typed, and nothing is measured."""

    positional = ("name",)
    name: str | None = None
    ht: Length | UnsetType | None = UNSET
    code: str = ""
    prism: str | UnsetType | None = UNSET
    hz: Angle | None = None
    v: Angle | None = None
    sd: Length | None = None
    hd: Length | None = None
    along: Length = 0.0
    across: Length = 0.0
    up: Length = 0.0
    set: int | None = None
    constant: Length | None = None
    ppm: float | None = None
    edm_constant: Length | None = None
    edm_ppm: float | None = None
    flags: tuple[str, ...] = ()
    unnamed: bool = False
    implied: bool = False
    plan_only: bool = False
    """With no distance: the zenith angle tells the face, and gives no height."""
    superseded: bool = False
    """A field book stored the name again elsewhere, so `name` has `@` and a line of that book added."""
    edited: tuple[str, ...] = ()
    """Which of `ht` and `hi` were corrected after the shot."""


class Shoot(Sight, tag="shot", frozen=True):
    """Measure and store a shot, or type one."""


class Backsight(Sight, tag="backsight", frozen=True):
    """Orient the setup with a shot to a known point, or along a bearing."""

    bearing: Angle | None = None
    """Held from the station to a point that has no coordinates."""
    zero: bool = False
    """Set the instrument's circle to zero first."""
    azimuth: bool = False
    """Set the circle to the bearing of the backsight first."""
    distance: bool = True
    """No takes the angles alone, where there is no prism."""


class Angles(Sight, tag="angles", frozen=True):
    """Store a shot with no distance."""


class CheckShot(Sight, tag="check", frozen=True):
    """Store a shot that is compared with its point but not adjusted."""


class AngleOffset(Sight, tag="offset", frozen=True):
    """Store a point at the last shot's distance, in the direction aimed at now."""


class RemoteHeight(Sight, tag="remote", frozen=True):
    """Store a point plumb above or below the last shot, at the zenith angle aimed at now."""


class Staked(Sight, tag="staked", frozen=True):
    """Measure the stake, and store it with its deviations."""


class Guide(Sight, tag="guide", frozen=True):
    """Measure to the pole and say how to move it. Nothing is stored."""


class Read(Sight, tag="read", frozen=True):
    """Measure and show the reading. Nothing is stored."""


class Rounds(Command, tag="rounds", frozen=True):
    """Observe sets in two faces to these targets, by motor or guided by hand."""

    positional = ("targets",)
    targets: tuple[str, ...]
    sets: int = 2
    distances: bool = True
    motor: bool = True


class Next(Command, tag="next", frozen=True):
    """Name the shot that the instrument's own key sends next. Nothing is stored."""

    positional = ("name",)
    name: str | None = None
    code: str = ""
    ht: Length | None = None
