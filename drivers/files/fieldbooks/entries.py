"""What a field book holds, before anything is decided about it. Metres and radians."""

import math

from msgspec import Struct, field
from msgspec.structs import replace

from device.model.points import Point

LEAST_SIGMA, LEAST_SIGMA_H = 0.005, 0.010
"""Of a GNSS point. A receiver's figures leave out the pole, and the errors that outlast an occupation."""


class Sight(Struct):
    """One pointing. `stored` is where the instrument put the target."""

    name: str
    hz: float
    v: float | None = None
    sd: float | None = None
    hd: float | None = None
    ht: float | None = None
    code: str = ""
    along: float = 0.0
    across: float = 0.0
    up: float = 0.0
    constant: float | None = None
    edm_constant: float | None = None
    ppm: float | None = None
    edm_ppm: float | None = None
    scale: float = 1.0
    stored: Point | None = None
    check: bool = False
    orients: bool = False
    """The controller fixed or oriented the setup by it."""
    plan_only: bool = False
    superseded: bool = False
    """The book stores its name again elsewhere, so it has been given another."""
    fault: str = ""
    """Why the shot is dropped."""
    line: int = 0
    sigmas: dict[str, float] = field(default_factory=dict)
    """Those that the file gives this sight alone, by the keys of `precision`."""

    @property
    def ranged(self) -> bool:
        """Whether a distance was measured."""
        return bool(self.sd or self.hd)

    @property
    def direction(self) -> float:
        """The reading as face I would give it."""
        return self.hz - math.pi if self.v is not None and self.v > math.pi else self.hz


class Backsight(Struct):
    """What the circle was set to on a point, and the bearing that the crew gave that line."""

    name: str
    bearing: float | None
    circle: float


class Station(Struct):
    """One setup. `keyed` says whether `place` was typed; None where the format does not tell."""

    name: str
    line: int
    hi: float | None = None
    code: str = ""
    place: Point | None = None
    keyed: bool | None = None
    orientation: float | None = None
    backsight: Backsight | None = None
    unnamed: bool = False
    implied: bool = False
    resected: bool = False
    """Its sights are those from which the controller computed `place`."""
    sights: list[Sight] = field(default_factory=list)

    @property
    def base_line(self) -> tuple[str, str]:
        """The names of the station and of its backsight; empty where there is none."""
        return self.name, self.backsight.name if self.backsight else ""


class Mark(Struct):
    """A coordinate record. `given` coordinates did not come from this book's own shots."""

    point: Point
    line: int
    given: bool
    by_gnss: bool = False
    ht: float | None = None
    """The height of the pole that was in force."""

    def take_quality(self, plan: float | None, height: float | None) -> None:
        """Give it a receiver's sigmas. That in `plan` is the root of the sum of both axes' squares."""
        if plan is not None:
            self.point = replace(self.point, sigma=max(plan / math.sqrt(2), LEAST_SIGMA))
        if height is not None:
            self.point = replace(self.point, sigma_h=max(height, LEAST_SIGMA_H))
