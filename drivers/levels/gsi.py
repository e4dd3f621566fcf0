"""Leica's DNA and LS levels by GSI Online, and the records of their line levelling."""

import re

from msgspec import Struct

from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import Answer, Identity, ReadStaff, Request
from device.model.units import METRES_PER
from drivers.levels.keyed import DAMAGED_RECORD, NOT_A_TOTAL_STATION, pass_on
from drivers.levels.programme import LevelRecord, Programme, RecordKind
from drivers.total_stations import faults
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import FrameError, RefusalError
from drivers.total_stations.gsi import words as wi
from drivers.total_stations.gsi.words import Word, parse_words
from drivers.total_stations.untagged import Untagged

LONE_READING, HEIGHT = 330, 83
_READINGS = {
    LONE_READING: RecordKind.LONE,
    **dict.fromkeys((331, 335), RecordKind.BACK),
    **dict.fromkeys((332, 336), RecordKind.FORE),
    **dict.fromkeys((333, 334), RecordKind.INTER),
}
_LINE_BEGINS = re.compile(r"0*\?\.+\d+")
_ANY_WORD = re.compile(r"\d[\d.]{4}[+-][\w?.+-]{6}", re.ASCII)
_BATTERY, _UNIT = 90, 41
_FEET = {1: "usft", 2: "ft"}
_ERRORS = {
    400: faults.BUSY,
    427: faults.MISHEARD,
    439: Fault(
        FaultKind.NO_TARGET,
        UserMessage("The level cannot read the staff. Focus, clear the line, and check which way up it is."),
    ),
    458: Fault(
        FaultKind.NOT_LEVEL, UserMessage("The level is out of level. Centre its bubble and read again.")
    ),
}


def record_of(words: dict[int, Word], foot: float) -> LevelRecord | None:
    """What a line of words says; None where it says nothing of the levelling."""
    if wi.CODE in words and _LINE_BEGINS.fullmatch(words[wi.CODE].data):
        return LevelRecord(RecordKind.LINE)
    name = None
    if (point := words.get(wi.POINT)) is not None:
        if not point.whole:
            raise FrameError(UserMessage("the point's name has lost or gained a character"))
        name = point.text()
    index = next((index for index in words if index in _READINGS), None)
    if index is not None:
        if not words[index].whole and not words[index].data.strip("0"):
            raise FrameError(UserMessage("the staff reading is cut short"))
        distance = words[wi.HORIZONTAL].length(foot) if wi.HORIZONTAL in words else None
        code = words[wi.REMARK].text() if wi.REMARK in words else ""
        value = words[index].length(foot)
        return LevelRecord(
            _READINGS[index],
            name,
            value,
            distance or None,
            code if code.strip("0-") else "",
            in_feet=words[index].in_feet,
        )
    if wi.HORIZONTAL in words and wi.POINT in words:
        raise FrameError(UserMessage("the record has a distance and no staff reading"))
    if HEIGHT in words:
        return LevelRecord(RecordKind.HEIGHT, name, words[HEIGHT].length(foot), in_feet=words[HEIGHT].in_feet)
    return None


class Line(Struct, frozen=True):
    """An answer: words, an error's number, or a setting's number and value."""

    words: dict[int, Word] = {}
    error: int | None = None
    conf: tuple[int, int] | None = None


class Driver(Untagged[Line]):
    """A line that begins with a point's name or a code is a record of the level's own key."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, b"\r\n", sure_of_fence=False)
        self._end = b"\r" if profile.terminator == "cr" else b"\r\n"
        self._foot: str | None = None
        self._first_half: dict[int, Word] = {}
        self._programme = Programme()
        self._programme.resume()

    @property
    def measuring(self) -> bool:
        """Whether the request in hand asks for a reading."""
        return isinstance(self.request, ReadStaff)

    def decode(self, frame: bytes) -> Line | None:
        """The answer in a line. The distance may come on a line of its own, before the reading."""
        text = frame.decode("latin-1").strip("\x00 ")
        if error := wi.ERROR_ANSWER.fullmatch(text):
            return Line(error=int(error[1]))
        if conf := wi.CONF_ANSWER.fullmatch(text):
            return Line(conf=(int(conf[1]), int(conf[2])))
        if not _ANY_WORD.search(text):
            return None
        try:
            words = parse_words(text)
            if next(iter(words)) in (wi.POINT, wi.CODE):
                self._take_record(words)
                return None
        except FrameError:
            if not self.measuring or re.match(r"\*?[14]1", text):
                self.tell(DAMAGED_RECORD, alarm=True)
            raise
        earlier, self._first_half = self._first_half, words if list(words) == [wi.HORIZONTAL] else {}
        return Line(earlier | words if LONE_READING in words else words)

    def is_reading(self, message: Line) -> bool:
        """Whether it holds a staff reading, or an error."""
        return message.error is not None or self.is_sight(message)

    def is_sight(self, message: Line) -> bool:
        """Whether it holds a staff reading."""
        return LONE_READING in message.words

    def take_keyed(self, message: Line) -> None:
        """A record from an output mask that has no point name."""
        with self.storing_a_record():
            self._take_record(message.words)

    def fence(self, seconds: float) -> Talk[object]:
        """Ask for the serial number."""
        return (yield from self._get(wi.SERIAL_NUMBER, seconds, refusals=(427,)))

    def identify(self) -> Talk[Identity]:
        """Model, serial number, battery and foot, as far as it will say."""
        said: dict[int, Word] = {}
        for index in (wi.MODEL, wi.SERIAL_NUMBER):
            if (line := (yield from self._get(index, self.timeouts.query, tuple(_ERRORS)))) is None:
                self.unsettled |= self.responsive
                return Identity() if self.responsive else self.anonymous()
            self.responsive = self.sure_of_fence = True
            said |= line.words
        self.sure_of_fence = wi.SERIAL_NUMBER in said
        battery, unit = (yield from self._conf(_BATTERY)), (yield from self._conf(_UNIT))
        self._foot = _FEET.get(unit or 0)
        name, serial = (
            said[index].text() if index in said else None for index in (wi.MODEL, wi.SERIAL_NUMBER)
        )
        # GeoComPy gives the battery's range as 0, empty, to 10, full.
        return Identity(name, serial, self.watch_battery(None if battery is None else 10 * battery))

    def measure(self, distance: bool) -> Talk[Reading]:
        """A level has no circles."""
        raise RefusalError(NOT_A_TOTAL_STATION)

    def obey(self, request: Request) -> Talk[Answer]:
        """Read the staff. Each word that is asked for alone is measured alone, so both are asked at once."""
        if not isinstance(request, ReadStaff):
            return (yield from super().obey(request))
        yield from self.settle()
        self._first_half = {}
        line = yield from self.reading(
            self.ask(b"GET/M/WI32/WI330" + self._end, self.is_reading, self.timeouts.measure)
        )
        if line is None:
            raise self.no_answer()
        if line.error is not None:
            raise RefusalError(_ERRORS.get(line.error) or faults.instrument_error(line.error))
        record = self._record(line.words)
        if record is None or wi.HORIZONTAL not in line.words:
            raise FrameError(UserMessage("a word is missing"))
        if record.distance is None:
            raise RefusalError(_ERRORS[439])
        return Reading(horizontal=record.distance, staff=record.value)

    def _record(self, words: dict[int, Word]) -> LevelRecord | None:
        record = record_of(words, METRES_PER[self._foot or self.profile.foot])
        if record and record.in_feet and self._foot is None:
            self.tell_feet()
        return record

    def _get(self, index: int, seconds: float, refusals: tuple[int, ...]) -> Talk[Line | None]:
        request = b"GET/I/WI%d" % index + self._end
        return self.ask(request, lambda line: index in line.words or line.error in refusals, seconds)

    def _conf(self, number: int) -> Talk[int | None]:
        def wanted(line: Line) -> bool:
            return line.error is not None or (line.conf is not None and line.conf[0] == number)

        line = yield from self.ask(b"CONF/%d" % number + self._end, wanted, self.timeouts.query)
        self.unsettled |= line is None
        return line.conf[1] if line and line.conf else None

    def _take_record(self, words: dict[int, Word]) -> None:
        self.heard = True
        if self.profile.acknowledge:
            self.send(self.profile.acknowledge.encode("ascii") + self._end)
        if (record := self._record(words)) is not None:
            is_numbered = next(iter(words.values())).info.isdigit()
            pass_on(self, self._programme, record, words if is_numbered else None)
