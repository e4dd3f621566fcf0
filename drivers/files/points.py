"""Points as a file lists them, how two records of one point are compared, and what is said of them."""

import math
import re

from msgspec import Struct
from msgspec.structs import asdict, replace

from device.model import limits
from device.model.commands import SetAlignment, SetPoint, SetSurface
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import METRES_PER, LengthUnit
from drivers.remarks import Remark, RemarkKind

FAILED = "FAILED CHECK"
"""The mark on a point whose coordinates rest on a failed check."""
OWN_LINE, CHECK_SHOT = "Tribrach:", "Tribrach check:"
"""How the remarks begin that carry what RW5 and STAR*NET have no place for: a crew line, or a check shot."""
ASSUMED = "# Tribrach assumed this"
"""STAR*NET needs a datum, so what was only assumed is held there. It must not come back as control."""
SHORT_FAILED = "FAILED"
LEADING_ZEROS = "ZEROS_"
"""In a GSI remark, this and a count say how many of the zeros before a name belong to it."""
DXF_APPLICATION = "TRIBRACH"
LARGEST_COORDINATE = 1e8
"""Metres. No grid, whatever its false origin, reaches so far."""
_NINES = re.compile(r"-?9{4,}(?:\.9*)?|-999(?:\.9*)?")
_OFF_THE_EARTH = 20_000.0
"""Metres. Mines add as much as 10,000 to their heights, to keep them above zero."""
_ROUNDING = 0.0011
"""Two lists that round to the millimetre may differ by this much on one point."""


class PointList(Struct, frozen=True):
    """Points in file order, in metres. `lengths` is the unit that the file was read in."""

    points: tuple[Point, ...]
    lengths: LengthUnit = "m"
    notes: tuple[Remark, ...] = ()
    failed: tuple[str, ...] = ()
    """The points that come from a failed check."""
    designs: tuple[SetAlignment | SetSurface, ...] = ()
    crs: str | None = None


class DrawnPoint(Struct, array_like=True):
    """What DXF has no place for, which our drawings keep in each point's extended data."""

    name: str
    code: str
    levelled: bool
    failed: bool
    plan_verdict: str = ""
    height_verdict: str = ""


def is_placeholder(height: float | None, unit: LengthUnit) -> bool:
    """Whether a height in metres stands for none: all nines in the file's `unit`, or nowhere on the Earth."""
    if height is None or abs(height) < 300:
        return False
    written = f"{height / METRES_PER[unit]:.4f}".rstrip("0")
    return abs(height) > _OFF_THE_EARTH or _NINES.fullmatch(written) is not None


def point_record(point: Point) -> SetPoint:
    """The record that enters a point."""
    return SetPoint(**asdict(point))


def east_and_north(start: Point, end: Point) -> tuple[float, float]:
    """How far `end` lies east and north of `start`. A missing coordinate counts as zero."""
    return (end.e or 0.0) - (start.e or 0.0), (end.n or 0.0) - (start.n or 0.0)


def _differences(first: Point, second: Point) -> list[float]:
    pairs = ((first.e, second.e), (first.n, second.n), (first.h, second.h))
    return [abs(a - b) for a, b in pairs if a is not None and b is not None]


def apart(first: Point, second: Point) -> float:
    """The distance between two points, in the coordinates that both have."""
    return math.hypot(*_differences(first, second))


def same_place(first: Point, second: Point) -> bool:
    """Whether the coordinates that both have differ by no more than rounding."""
    return max(_differences(first, second), default=0.0) <= _ROUNDING


def filled(point: Point, other: Point) -> Point:
    """`point`, with the plan position, height or code that it lacks taken from `other`."""
    if point.e is None:
        point = replace(point, e=other.e, n=other.n, sigma=other.sigma)
    if point.h is None:
        point = replace(point, h=other.h, sigma_h=other.sigma_h)
    return replace(point, code=point.code or other.code)


def check_name_length(*texts: str, line: int | None = None) -> None:
    """Refuse a name or a code that no job can hold."""
    if max(map(len, texts)) > limits.NAME_CHARACTERS:
        cause = UserMessage("a name or code is longer than {most} characters", most=limits.NAME_CHARACTERS)
        raise InputError(cause, line=line)


def failure_remark(name: str, file: str, line: int | None = None) -> Remark:
    """On a point that rests on a failed check."""
    words = UserMessage("{name} comes from a failed check", name=name)
    return Remark(words, file, line, RemarkKind.FAILED, name)


def placeholder_remark(name: str, file: str, line: int) -> Remark:
    """On a point whose height stands for none."""
    words = UserMessage("the height of {name} is a placeholder, and is left out", name=name)
    return Remark(words, file, line, point=name)


def given_again_remark(earlier: Point, later: Point, file: str, line: int) -> Remark:
    """On a point that takes the place of an earlier one of its name."""
    words = UserMessage(
        "{name} is given again, {gap:.3f} m away; this one is kept",
        name=later.name,
        gap=apart(earlier, later),
    )
    return Remark(words, file, line, RemarkKind.STORED_AGAIN, later.name)
