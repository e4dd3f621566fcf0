"""Measuring by GSI Online, and taking the records that the REC key sends."""

import re
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, Reading
from device.model.stations import Identity
from device.model.units import METRES_PER
from drivers.total_stations import faults
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import FrameError, RefusalError
from drivers.total_stations.gsi import words as wi
from drivers.total_stations.gsi.words import Word, parse_words
from drivers.total_stations.settings import Setting, doubts
from drivers.total_stations.untagged import Untagged
from drivers.total_stations.values import absolute_constant

_HZ_DIRECTION = 171
_ANY_WORD = re.compile(r"\d[\d.]{4}[+-][\w+-]{6}|@[EW]", re.ASCII)
_RECORD = re.compile(r"\*?11[\d.]{4}[+-]", re.ASCII)
_UNKNOWN_COMMAND = (114, 127)
_ERRORS: dict[int, Fault] = {
    100: faults.BUSY,
    112: faults.LOW_BATTERY,
    **dict.fromkeys((*_UNKNOWN_COMMAND, 121, 122, 124), faults.MISHEARD),
    **dict.fromkeys((139, 155), faults.NO_TARGET),
    **dict.fromkeys((151, 158), faults.NOT_LEVEL),
    119: faults.instrument_error(119, "it is too hot or too cold"),
    156: faults.instrument_error(156, "its EDM has failed"),
}
_ANTICLOCKWISE = "the instrument says that it counts Hz anticlockwise"


class Line(Struct, frozen=True):
    """An answer: words, an error's number, the number of the setting that CONF has given, or `?`."""

    words: dict[int, Word] = {}
    error: int | None = None
    conf: int | None = None
    done: bool = False


def reading_of(words: dict[int, Word], profile: InstrumentProfile) -> Reading:
    """All that a line's words say of a pointing."""
    foot = METRES_PER[profile.foot]
    hz, zenith = (words[index].angle() if index in words else None for index in (wi.HZ, wi.ZENITH))
    slope, horizontal, ht, constant = (
        words[index].length(foot) if index in words and words[index].data.strip("-0") else None
        for index in (wi.SLOPE, wi.HORIZONTAL, wi.TARGET_HEIGHT, wi.CONSTANT)
    )
    ppm, rough = words[wi.CORRECTIONS].ppm_and_constant() if wi.CORRECTIONS in words else (None, None)
    codes = (words[index].text() for index in (wi.CODE, wi.REMARK) if index in words)
    return Reading(
        hz,
        zenith,
        slope,
        horizontal,
        absolute_constant(constant or 0.0 if wi.CONSTANT in words else rough, profile),
        words[wi.PPM].number() / 10_000 if wi.PPM in words else ppm,
        words[wi.POINT].text() if wi.POINT in words else None,
        ht or 0.0 if wi.TARGET_HEIGHT in words else None,
        next((code for code in codes if code.strip("0-")), None),
    )


class Driver(Untagged[Line]):
    """A line that begins with a point's name is a record from the REC key: no request asks for that word."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, b"\r\n", sure_of_fence=False)
        self._words: dict[int, Setting[Word]] = {
            wi.CORRECTIONS: self.setting("ppm and prism constant"),
            wi.CONSTANT: self.setting("prism constant"),
            wi.PPM: self.setting("ppm"),
        }
        self._anticlockwise: Setting[bool] = self.setting("Hz direction")
        self._clears: Setting[bool] = self.setting("clearing")
        self._end = b"\r" if profile.terminator == "cr" else b"\r\n"

    def decode(self, frame: bytes) -> Line | None:
        """The answer in a line. `w` and foreign lines are none."""
        text = frame.decode("latin-1").strip("\x00 ")
        if text == "?":
            self._clears.hear(True)
            return Line(done=True)
        if error := re.fullmatch(r"@[EW](\d{3})", text, re.ASCII):
            return Line(error=int(error[1]))
        if conf := re.fullmatch(r"(\d{1,4})/(\d{1,4})", text, re.ASCII):
            if int(conf[1]) == _HZ_DIRECTION:
                self._anticlockwise.hear(int(conf[2]) == 1)
            return Line(conf=int(conf[1]))
        if not _ANY_WORD.search(text):
            return None
        try:
            words = parse_words(text)
            reading = reading_of(words, self.profile)
        except FrameError:
            if _RECORD.match(text) or self.deadline is None:
                self.tell(
                    "A damaged record came from the instrument. If it was the REC key's, record it again."
                )
            raise
        if next(iter(words)) in (wi.POINT, wi.CODE):
            self._take_record(words, reading)
            return None
        for index in self._words.keys() & words.keys():
            self._words[index].hear(words[index])
        return Line(words)

    def is_reading(self, message: Line) -> bool:
        """Whether it holds both angles, or an error."""
        return message.error is not None or wi.ZENITH in message.words

    def overhear(self, message: Line) -> None:
        """Tell of a reading that nobody asked for."""
        if wi.ZENITH in message.words and self.deadline is None and not self.unsettled:
            self.tell(
                "A reading came with no point name, and is not stored. Put the name in the output mask."
            )
        super().overhear(message)

    def fence(self, seconds: float) -> Talk[object]:
        """Ask for Hz alone."""

        def wanted(line: Line) -> bool:
            return list(line.words) == [wi.HZ] or line.error in _UNKNOWN_COMMAND

        return (yield from self.ask(b"GET/I/WI21" + self._end, wanted, seconds))

    def identify(self) -> Talk[Identity]:
        """Model, serial number and corrections, as far as it will say."""
        model = yield from self._get(wi.MODEL, self.timeouts.query)
        alive = yield from self.try_fence()
        if model is None:
            self.unsettled |= self.responsive
            return Identity() if alive else self.anonymous()
        self.responsive = True
        serial = yield from self._get(wi.SERIAL_NUMBER, self.timeouts.query)
        self.unsettled |= serial is None
        yield from self._read_settings()
        words = model.words | (serial.words if serial else {})
        name, number = (
            words[index].text() if index in words else None for index in (wi.MODEL, wi.SERIAL_NUMBER)
        )
        corrections = self._corrected({})
        return Identity(name, number, edm_constant=corrections.edm_constant, edm_ppm=corrections.edm_ppm)

    def measure(self, distance: bool) -> Talk[Reading]:
        """GET/M measures afresh. GET/I would give the last distance, however old, so it is asked for none."""
        yield from self.settle()
        yield from self._read_settings()
        if distance and self.responsive:  # GET/M is one flipped bit from GET/I
            yield from self.prepare(self._clears, self._clear)
        request = b"GET/M/WI21/WI22/WI31" if distance else b"GET/I/WI21/WI22"
        seconds = self.timeouts.measure if distance else self.timeouts.reply
        line = yield from self.reading(self.ask(request + self._end, self.is_reading, seconds))
        if line is None:
            raise self.no_answer()
        if line.error is not None:
            raise RefusalError(_ERRORS.get(line.error) or faults.instrument_error(line.error))
        if wi.HZ not in line.words or (distance and wi.SLOPE not in line.words):
            raise FrameError("a word is missing")
        reading = self._corrected(line.words)
        return reading if distance else replace(reading, flags=self._warnings({}))

    def _get(self, index: int, seconds: float) -> Talk[Line | None]:
        request = b"GET/I/WI%d" % index + self._end
        return self.ask(request, lambda line: index in line.words or line.error is not None, seconds)

    def _clear(self, seconds: float) -> Talk[Line | None]:
        return self.ask(b"c" + self._end, lambda line: line.done or line.error is not None, seconds)

    def _conf(self, number: int, seconds: float) -> Talk[Line | None]:
        request = b"CONF/%d" % number + self._end
        return self.ask(request, lambda line: line.conf == number or line.error is not None, seconds)

    def _read_settings(self) -> Talk[None]:
        """Word 51 has both corrections, but the constant only to a millimetre; 58 has it to a tenth."""
        for index, setting in self._words.items():
            if index != wi.PPM or self._words[wi.CORRECTIONS].value is None:
                yield from self.prepare(setting, partial(self._get, index))
            if not self.responsive:
                return
        yield from self.prepare(self._anticlockwise, partial(self._conf, _HZ_DIRECTION))

    def _corrected(self, words: dict[int, Word]) -> Reading:
        known = {index: setting.value for index, setting in self._words.items() if setting.value}
        if wi.CORRECTIONS in known:
            known.pop(wi.PPM, None)
        flags = (*doubts(*(self._words[index] for index in known)), *self._warnings(words))
        return replace(reading_of(known | words, self.profile), flags=flags)

    def _warnings(self, words: dict[int, Word]) -> tuple[str, ...]:
        if wi.SLOPE in words and words[wi.SLOPE].in_feet:
            self.tell_feet()
        return (_ANTICLOCKWISE,) if self._anticlockwise.value else ()

    def _take_record(self, words: dict[int, Word], reading: Reading) -> None:
        self.heard = True
        if self.profile.acknowledge:
            self.send(self.profile.acknowledge.encode("ascii") + self._end)
        if reading.hz is None:
            self.tell("A record with no angles came from the instrument, and is not stored.")
            return
        known = self._corrected({})
        # A record's own word 51 is of its very shot; word 58, read earlier, can only refine it.
        constant = reading.edm_constant
        if constant is None or (
            known.edm_constant is not None and abs(known.edm_constant - constant) < 0.0006
        ):
            constant = known.edm_constant
        ppm = known.edm_ppm if reading.edm_ppm is None else reading.edm_ppm
        # Two sights may give the same words, but not the same running number. Only a handshake repeats one.
        repeatable = self.profile.acknowledge or next(iter(words.values())).info.isdigit()
        reading = replace(reading, edm_constant=constant, edm_ppm=ppm, flags=self._warnings(words))
        self.push(reading, words if repeatable else None)
