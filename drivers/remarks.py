"""What a reader has to say of a file that it read all the same."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from itertools import groupby

from msgspec import Struct
from msgspec.structs import replace

from device.model.errors import InputError
from device.model.messages import PluralMessage, Sentences, UserMessage

_PARTICULARS = re.compile(r":.*|\S*\d\S*", re.DOTALL)
_NOTES_OF_A_KIND = 3


class RemarkKind(Enum):
    """What a remark is about, for code that must tell remarks apart."""

    OTHER = auto()
    NOT_READ = auto()
    """A record was not understood."""
    FAILED = auto()
    """The file marks a point as coming from a failed check."""
    STORED_AGAIN = auto()
    DIFFERS = auto()
    """The coordinates that the file stores are not those that its shots give."""


class Remark(Struct, frozen=True):
    """Something that a person should know about a file that was read all the same."""

    text: str
    file: str | None = None
    line: int | None = None
    kind: RemarkKind = RemarkKind.OTHER
    point: str = ""
    """The name of the point that it is about."""

    @property
    def message(self) -> str:
        """The text after its file and line, for a person to read."""
        return InputError(self.text, file=self.file, line=self.line).message

    def __str__(self) -> str:
        return str(self.message)


def condensed(notes: Iterable[Remark]) -> tuple[Remark, ...]:
    """The notes in order, where many that differ only in their particulars are counted together."""
    groups: dict[tuple[str | None, RemarkKind, str], list[Remark]] = {}
    for note in notes:
        words = note.text[:400]
        if note.point:
            words = re.sub(rf"(?<!\S){re.escape(note.point)}(?![^\s,;:])", "0", words, count=1)
        if note.line or note.point:
            words = _PARTICULARS.sub("", words)
        groups.setdefault((note.file, note.kind, words), []).append(note)
    kept: list[Remark] = []
    for alike in groups.values():
        kept += alike if len(alike) <= _NOTES_OF_A_KIND else [_counted(alike)]
    return tuple(kept)


def _counted(alike: list[Remark]) -> Remark:
    first, *others = alike
    places = _ranges([note.line for note in others if note.line])
    names = list(dict.fromkeys(note.point for note in others if note.point not in ("", first.point)))
    where = listed(names)
    if places and names:
        where = UserMessage("{names} on lines {lines}", names=where, lines=listed(places))
    elif places:
        where = UserMessage("lines {lines}", lines=listed(places))
    text = PluralMessage(
        "{note}; {count} more like it", "{note}; {count} more like it", len(others), note=first.text
    )
    return replace(first, text=UserMessage("{note}: {where}", note=text, where=where) if where else text)


def listed(items: Sequence[str], most: int = 12) -> str:
    """`A, B, C`, cut short with a count where there are more than `most`."""
    shown = Sentences(*items[:most], separator=", ")
    if len(items) <= most:
        return shown
    return PluralMessage(
        "{names} and {count} more", "{names} and {count} more", len(items) - most, names=shown
    )


def _ranges(lines: list[int]) -> list[str]:
    runs = [[line for _, line in run] for _, run in groupby(enumerate(lines), lambda at: at[1] - at[0])]
    return [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
