"""Our coordinates against those that the controller stored: a check on every reader."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from msgspec import Struct

from device.model.messages import PluralMessage, UserMessage
from device.model.points import Point
from drivers.files.points import apart
from drivers.remarks import Remark, RemarkKind, listed

if TYPE_CHECKING:
    from device.survey.results import Assessment, Position

WITHOUT_PURPOSE = 0.05
"""The limit where the work has none of its own."""
CURVATURE = 0.87 / (2 * 6_380_000)
"""Height gained per square metre of distance: (1 - k) / 2R, with the usual refraction k = 0.13."""


class Stored(Struct, frozen=True):
    """The controller's coordinates of a point that was shot from `station`, or of that station itself."""

    point: Point
    line: int
    station: str = ""
    origin: Point | None = None
    """Where the controller had the station."""
    carried: tuple[str, ...] = ()
    """Of a station: the points that were shot from it."""
    reused: bool = False
    """The book stores the name at another place as well."""
    adjusted: bool = False
    """Several stations have shot it."""


class _Difference(Struct, frozen=True):
    """Ours minus theirs. `plan` and `sight`, the line from the station, are east + north j."""

    stored: Stored
    plan: complex
    height: float
    sight: complex

    @property
    def size(self) -> float:
        return max(abs(self.plan), abs(self.height))


def _difference(stored: Stored, ours: "Position") -> _Difference:
    theirs, origin = stored.point, stored.origin or stored.point
    place = complex(theirs.e or 0.0, theirs.n or 0.0)
    plan = 0j if ours.e is None or theirs.e is None else complex(ours.e, ours.n or 0.0) - place
    height = 0.0 if ours.h is None or theirs.h is None else ours.h - theirs.h
    return _Difference(stored, plan, height, place - complex(origin.e or 0.0, origin.n or 0.0))


def compared(stored: Sequence[Stored], assessment: "Assessment", file: str) -> tuple[Remark, ...]:
    """One note, if any of our coordinates differ from the controller's by more than the work's purpose."""
    limit, ours = assessment.purpose.limit or WITHOUT_PURPOSE, assessment.points
    stored = [item for item in stored if (item.point.e, item.point.h) != (None, None)]
    differences = [_difference(item, ours[item.point.name]) for item in stored if item.point.name in ours]
    beyond = sorted((item for item in differences if item.size > limit), key=lambda item: -item.size)
    if not beyond:
        return ()
    names = dict.fromkeys(item.stored.point.name for item in beyond)
    agreeing = {item.stored.point.name for item in differences} - names.keys()
    for item in beyond:
        names.update(dict.fromkeys(name for name in item.stored.carried if name not in agreeing))
    worst = beyond[0]
    points = PluralMessage("{count:,} point", "{count:,} points", len(names))
    shown, cause = listed(list(names), 8), _cause(beyond, ours, limit)
    if abs(worst.plan) > abs(worst.height):
        words = UserMessage(
            "our coordinates differ from those that the controller stored, by up to {size:.3f} m in "
            "plan, at {points} ({shown}). Likely cause: {cause}",
            size=worst.size,
            points=points,
            shown=shown,
            cause=cause,
        )
    else:
        words = UserMessage(
            "our coordinates differ from those that the controller stored, by up to {size:.3f} m in "
            "height, at {points} ({shown}). Likely cause: {cause}",
            size=worst.size,
            points=points,
            shown=shown,
            cause=cause,
        )
    return (Remark(words, file, worst.stored.line, RemarkKind.DIFFERS),)


def _cause(beyond: Sequence[_Difference], ours: Mapping[str, "Position"], limit: float) -> str:
    """Why the largest difference, and the others from its station, may have come about."""
    worst = beyond[0].stored
    station = worst.station or UserMessage("its station")
    group = [item for item in beyond if item.stored.station == worst.station]
    if worst.reused:
        return UserMessage("the name {name} is used for more than one place", name=worst.point.name)
    if any(item.stored.point.name == worst.station for item in group):
        if ours[worst.station].control:
            return UserMessage(
                "the controller stood on other coordinates of {station} than those that are held",
                station=station,
            )
        return UserMessage(
            "the controller had {station} elsewhere than the control and all the shots put it",
            station=station,
        )
    if worst.adjusted:
        return UserMessage(
            "ours rests on all the shots to {name}, and the controller's on the last", name=worst.point.name
        )
    if all(abs(item.plan) <= limit for item in group):
        shares = [item.height / (CURVATURE * abs(item.sight) ** 2 or math.inf) for item in group]
        if _alike(shares, 1.0, 0.3):
            return UserMessage("the controller left out the Earth's curvature")
        return UserMessage(
            "an instrument or target height at {station} that was changed after the shots", station=station
        )
    if len(group) > 1 and all(item.sight for item in group):
        ratios = [item.plan / item.sight for item in group]
        outwards = [item.plan * abs(item.sight) / item.sight for item in group]
        if all(abs(item.plan - group[0].plan) < limit / 2 for item in group):
            return UserMessage(
                "the coordinates of {station} were changed, and left no record", station=station
            )
        if all(abs(abs(1 + ratio) - 1) < abs(ratio) / 10 for ratio in ratios):
            return UserMessage(
                "the controller oriented {station} otherwise than its backsight does", station=station
            )
        if _alike(ratios, ratios[0].real, 0.1):
            return UserMessage(
                "a scale factor or unit, of {scale:.6f}, that the file does not state",
                scale=1 / (1 + ratios[0].real),
            )
        if _alike(outwards, outwards[0].real, 0.1):
            return UserMessage("a prism constant that the file does not state")
    return UserMessage(
        "an offset or an edit at {station} that the file does not record with the shot", station=station
    )


def _alike(values: Sequence[complex], common: float, share: float) -> bool:
    return all(abs(value - common) <= share * abs(common) for value in values)


def reused_names(points: Sequence[Point]) -> set[str]:
    """The names that are stored at places more than a metre apart."""
    first: dict[str, Point] = {}
    return {point.name for point in points if apart(first.setdefault(point.name, point), point) > 1.0}
