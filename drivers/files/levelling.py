"""Level files: the GSI of Leica's DNA and LS, and the M5 of the DiNi."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import fmean

from msgspec.structs import replace

from device.model import commands as verbs
from device.model import limits
from device.model.commands import Record
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import METRES_PER, LengthUnit
from drivers.levels import dini, gsi
from drivers.levels.programme import LevelRecord, Programme, RecordKind, running_number
from drivers.remarks import Remark, RemarkKind
from drivers.text import Text
from drivers.total_stations.faults import FrameError
from drivers.total_stations.gsi.words import parse_words

_DECODERS: dict[str, Callable[[str, float], LevelRecord | None]] = {
    "gsi-level": lambda line, foot: gsi.record_of(parse_words(line, edited=True), foot),
    "dini": dini.record_of,
}
_SAME_RISE = 0.0015
"""Metres within which a setup's rise must be that of the file's own heights, which may be rounded."""

Sight = verbs.Back | verbs.Fore | verbs.Inter


class _Reader:
    def __init__(self, file: str) -> None:
        self.file = file
        self.sights: list[Sight] = []
        self.rejected: list[int] = []
        self.known: dict[str, float] = {}
        self.notes: list[Remark] = []
        self._programme = Programme()
        self._start: LevelRecord | None = None
        self._height: float | None = None
        self._readings: dict[RecordKind, list[float]] = {}

    def note(self, words: str, line: int, kind: RemarkKind = RemarkKind.NOT_READ) -> None:
        self.notes.append(Remark(words, self.file, line, kind))

    def take(self, record: LevelRecord, number: int) -> None:
        if record.kind is RecordKind.LONE:
            self.note(UserMessage("a reading outside any line gives no height, and is not read"), number)
        elif record.is_reading and record.name is None:
            raise FrameError(UserMessage("the reading has no point"))
        elif (sight := self._programme.take(record)) is not None:
            self.sights.append(sight)
            if record.rejected:
                self.rejected.append(len(self.sights))
            else:
                self._readings.setdefault(record.kind, []).append(record.value)
        elif record.kind is RecordKind.LINE:
            self._start, self._height, self._readings = None, None, {}
        elif record.kind is RecordKind.HEIGHT:
            self._compare(record, number)
        elif self._start and self._start.name and record.name and record.name != self._start.name:
            # The observer has typed both ends' heights into the level, so the line is a link.
            self.known |= {self._start.name: self._start.value, record.name: record.value}

    def _compare(self, record: LevelRecord, number: int) -> None:
        """The file's own height must follow from the readings since the last."""
        backs, fores = (self._readings.get(kind) for kind in (RecordKind.BACK, RecordKind.FORE))
        if not self._readings and self._height is None:
            self._start = record
        elif not (backs and fores):  # the height of a point beside the line
            return
        elif self._height is not None and len(backs) <= 2:
            miss = record.value - self._height - (fmean(backs) - fmean(fores))
            if abs(miss) > _SAME_RISE:
                words = UserMessage(
                    "the file's height of {name} is {miss:+.4f} m from what its readings give",
                    name=record.name,
                    miss=miss,
                )
                self.note(words, number, RemarkKind.DIFFERS)
        self._height, self._readings = record.value, {}


def _with_turning_points(sights: Sequence[Sight]) -> list[Sight]:
    """A whole file shows more running numbers than the records can one by one.

    Those are the numbers inside a line that the next one follows, or that are inside another line too.
    """
    lines: list[list[Sight]] = []
    for sight in sights:
        if sight.line or not lines:
            lines.append([])
        lines[-1].append(sight)
    routes = [
        list(dict.fromkeys(sight.name for sight in line if isinstance(sight, verbs.Fore))) for line in lines
    ]
    inside = Counter(name for route in routes for name in route[:-1])
    marked = []
    for line, route in zip(lines, routes, strict=True):
        turning = set()
        for name, after in pairwise(route):
            if (number := running_number(name)) and (
                inside[name] > 1 or running_number(after) == (number[0], number[1] + 1)
            ):
                turning.add(name)
        marked += [
            replace(sight, turning=True) if isinstance(sight, verbs.Fore) and sight.name in turning else sight
            for sight in line
        ]
    return marked


def read_levelling(
    text: Text, format: str, lengths: LengthUnit | None = None
) -> tuple[list[Record], list[Remark]]:
    """The records that a level file books, and what there is to say of it. `lengths` may say which foot."""
    foot: LengthUnit = "usft" if lengths == "usft" else "ft"
    reader, in_feet = _Reader(text.file), False
    for number, line in text.lines(limits.JOB_RECORDS):
        if not re.search(r"[^\x00-\x20]", line) or line.strip() == "END":
            continue
        try:
            if (record := _DECODERS[format](line.strip(), METRES_PER[foot])) is not None:
                reader.take(record, number)
                in_feet |= record.in_feet and record.is_reading
        except FrameError as error:
            reader.note(UserMessage("the record is not read: {cause}", cause=error.message), number)
        if len(reader.notes) > limits.REFUSED_RECORDS:
            raise InputError(
                UserMessage("too many of its records cannot be read"), file=text.file, line=number
            )
    if not reader.sights:
        first = next(iter(reader.notes), Remark(UserMessage("it holds no staff reading")))
        raise InputError(
            UserMessage("this level file has no line of levelling: {note}", note=first.text),
            file=text.file,
            line=first.line,
        )
    if in_feet and lengths not in ("ft", "usft"):
        reader.notes.append(
            Remark(
                UserMessage("it does not say which foot: 0.3048 m is taken, unless --lengths usft"), text.file
            )
        )
    records: list[Record] = [
        verbs.SetJob(lengths=foot if in_feet else "m"),
        *(verbs.SetPoint(name, h=height, control=True) for name, height in reader.known.items()),
        *_with_turning_points(reader.sights),
        *(verbs.Drop(f"L{number}") for number in reader.rejected),
    ]
    return records, [*text.notes, *reader.notes]
