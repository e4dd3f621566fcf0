"""Reading a field book record by record: its figures in the units in force, and the notes on it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from device.model import limits
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import METRES_PER, RADIANS_PER, AngleUnit, LengthUnit, parse_number, parse_packed
from drivers.remarks import Remark, RemarkKind
from drivers.text import Text

_LARGEST = 1e8
_FRAMING = "".join(map(chr, range(9))) + "\x0b\x0c\x1a"


class UnitsError(InputError):
    """A record that gives the meaning of all that follow is not understood, so reading must stop."""


class RecordReader(ABC):
    """The line in hand, and the units in force there."""

    def __init__(self, text: Text) -> None:
        self.file = text.file
        self.notes = list(text.notes)
        self.line = 0
        self.refused = 0
        self.angles: AngleUnit | None = None
        self.lengths: LengthUnit | None = None
        self.angle_unit = "dms"
        self.length_unit: LengthUnit = "m"

    @property
    @abstractmethod
    def size(self) -> int:
        """How many records have been booked."""

    def read(self, text: Text, record: Callable[[str], None]) -> Self:
        """Give `record` each line that is not blank, without the framing of a serial capture."""
        for number, line in text.lines(limits.JOB_RECORDS):
            bare = line.replace("<STX>", "").replace("<EOT>", "").replace("\u00a0", " ").strip(_FRAMING)
            if bare.strip() and bare.strip() != "<ETX>":
                with self.record(number, bare):
                    record(bare)
        return self

    @contextmanager
    def record(self, line: int, text: str) -> Iterator[None]:
        """Read one record; if that fails, it is reported and the next is read."""
        self.line = line
        try:
            yield
        except UnitsError as error:
            raise error.at(self.file, line) from None
        except InputError as error:
            self.refused += 1
            self.note(
                UserMessage("not read, as {cause}: {text}", cause=error.cause, text=text.strip()[:60]),
                kind=RemarkKind.NOT_READ,
            )
        if self.refused > limits.REFUSED_RECORDS:
            raise InputError(
                UserMessage("more than {most:,} records are not understood", most=limits.REFUSED_RECORDS),
                file=self.file,
                line=line,
            )
        if self.size > limits.JOB_RECORDS:
            raise InputError(
                UserMessage("the file has more than {most:,} records", most=limits.JOB_RECORDS),
                file=self.file,
                line=line,
            )

    def note(
        self, text: str, line: int | None = None, kind: RemarkKind = RemarkKind.OTHER, point: str = ""
    ) -> None:
        """Tell the reader of the book something about the line in hand, or another."""
        self.notes.append(Remark(text, self.file, self.line if line is None else line, kind, point))

    def number(self, text: str) -> float | None:
        """A field as a number; None where it is blank."""
        if not text.strip():
            return None
        value = parse_number(text.strip())
        if abs(value) > _LARGEST:
            raise InputError(UserMessage("{text} is too large", text=text.strip()))
        return value

    def length(self, text: str, unit: LengthUnit | None = None) -> float | None:
        """A field in the unit in force, as metres. The first unit met becomes the job's."""
        value = self.number(text)
        if value is None:
            return None
        self.lengths = self.lengths or unit or self.length_unit
        return value * METRES_PER[unit or self.length_unit]

    def angle(self, text: str, unit: str | None = None) -> float | None:
        """A field in the unit in force (dms, deg, gon or mil), as radians."""
        value, unit = self.number(text), unit or self.angle_unit
        if value is None:
            return None
        self.angles = self.angles or ("dms" if unit == "dms" else "deg" if unit == "deg" else "gon")
        return _packed(text.strip()) if unit == "dms" else value * RADIANS_PER[unit]

    def assume_foot(self) -> None:
        """Say, where a format has only one word for the foot, which is taken."""
        if self.lengths == "ft":
            self.note(UserMessage("the file does not say which foot; the international foot is taken"), 0)


def _packed(text: str) -> float:
    """DDD.MMSS, where some controllers round 59.6 seconds up to 60 and do not carry."""
    whole, _, digits = text.partition(".")
    if digits[2:].rstrip("0") == "6" and len(digits) >= 4:
        minute = parse_packed("0.01")
        return parse_packed(f"{whole}.{digits[:2]}") + (-minute if whole.startswith("-") else minute)
    return parse_packed(text)


def fields(text: str, count: int) -> list[str]:
    """`count` comma-separated fields without padding; the last takes whatever is left."""
    parts = [part.strip() for part in text.split(",", count - 1)]
    return parts + [""] * (count - len(parts))


def from_horizon(elevation: float) -> float:
    """The zenith angle of a vertical angle that is counted up from the horizon."""
    return (math.pi / 2 - elevation) % math.tau


def unknown() -> InputError:
    """The error for a record of a kind that the reader does not know."""
    return InputError(UserMessage("the kind of record is unknown"))


def from_quadrant(north_or_south: str, angle: float, east_or_west: str) -> float:
    """The azimuth of a bearing such as N 30° E."""
    angle *= 1 if east_or_west == "E" else -1
    return (angle if north_or_south == "N" else math.pi - angle) % math.tau
