"""The records of a level's own program, as the crew lines that would type them."""

import re
from enum import Enum, auto

from msgspec import Struct

from device.model import commands as verbs
from device.model.levelling import LONGEST_SIGHT, LONGEST_STAFF
from device.model.messages import UserMessage
from drivers.total_stations.faults import FrameError

_RUNNING_NUMBER = re.compile(r"(|T|TP|CP|W|WP|P|PT)[ .-]?(\d{1,9})", re.ASCII | re.IGNORECASE)


class RecordKind(Enum):
    """What a level's record says."""

    BACK = auto()
    FORE = auto()
    INTER = auto()
    LONE = auto()
    """A reading outside any line."""
    LINE = auto()
    """A line begins."""
    HEIGHT = auto()
    """The height that a line starts from, or a setup's result."""
    KNOWN = auto()
    """The height that the line's last point should have."""


_VERBS: dict[RecordKind, type[verbs.Back | verbs.Fore | verbs.Inter]] = {
    RecordKind.BACK: verbs.Back,
    RecordKind.FORE: verbs.Fore,
    RecordKind.INTER: verbs.Inter,
}


class LevelRecord(Struct, frozen=True):
    """One record, in metres. `value` is the reading or the height."""

    kind: RecordKind
    name: str | None = None
    value: float = 0.0
    distance: float | None = None
    code: str = ""
    rejected: bool = False
    in_feet: bool = False

    def __post_init__(self) -> None:
        if self.is_reading and abs(self.value) > LONGEST_STAFF:
            raise FrameError(UserMessage("no staff reads {value:.3f} m", value=self.value))
        if self.distance is not None and not 0 < self.distance <= LONGEST_SIGHT:
            raise FrameError(
                UserMessage("no level reads a staff at {distance:.1f} m", distance=self.distance)
            )

    @property
    def is_reading(self) -> bool:
        """Whether a staff was read."""
        return self.kind in _VERBS or self.kind is RecordKind.LONE


def running_number(name: str | None) -> tuple[str, int] | None:
    """The letters and the number of a name such as 12 or TP3, which a level may have counted up by itself."""
    found = _RUNNING_NUMBER.fullmatch(name or "")
    return None if found is None else (found[1].upper(), int(found[2]))


def _counts_on(last: str | None, name: str | None) -> bool:
    """Whether `name` is the running number after `last`, or the first of a run."""
    before, found = running_number(last), running_number(name)
    if found is None:
        return False
    letters, number = found
    return number == 1 if before is None else before == (letters, number - 1)


class Programme:
    """Follows a level's program, record by record."""

    def __init__(self) -> None:
        self._begin_line()

    def _begin_line(self) -> None:
        self._line_begins, self._setup_ended = True, False
        self._height: float | None = None
        self._start: str | None = None
        self._ahead: str | None = None
        self._turning = False
        self._read: set[RecordKind] = set()

    def resume(self) -> None:
        """The line in hand was begun before these records were heard."""
        self._line_begins = False

    def take(self, record: LevelRecord) -> verbs.Back | verbs.Fore | verbs.Inter | None:
        """The sight that a record books, if it is one."""
        kind = record.kind
        if kind is RecordKind.LINE:
            self._begin_line()
        elif kind is RecordKind.HEIGHT and not self._read:
            self._height, self._start = record.value, record.name
        elif kind is RecordKind.HEIGHT:
            self._setup_ended = self._read >= {RecordKind.BACK, RecordKind.FORE}
        if kind not in _VERBS:
            return None
        line, self._line_begins = self._line_begins, False
        setup = self._moved(record) or (line and kind is not RecordKind.BACK)
        # A backsight on the last foresight's point shows a new setup by itself.
        follows_on = kind is RecordKind.BACK and record.name == self._ahead and RecordKind.FORE in self._read
        if setup or follows_on:
            self._read, self._setup_ended = set(), False
        self._read.add(kind)
        height = None
        if kind is RecordKind.BACK:
            height = self._height if self._start in (None, record.name) else None
            self._height = None
        elif kind is RecordKind.FORE and record.name != self._ahead:
            self._ahead, self._turning = record.name, _counts_on(self._ahead, record.name)
        turning = kind is RecordKind.FORE and self._turning
        return _VERBS[kind](
            record.name,
            record.value,
            record.distance,
            record.code,
            height,
            line,
            setup,
            turning,
            digital=True,
        )

    def _moved(self, record: LevelRecord) -> bool:
        """An alternating program reads the foresight first at every other setup."""
        if record.kind is RecordKind.INTER:
            return False
        whole = self._read >= {RecordKind.BACK, RecordKind.FORE}
        return self._setup_ended or (whole and record.kind is RecordKind.FORE and record.name != self._ahead)
