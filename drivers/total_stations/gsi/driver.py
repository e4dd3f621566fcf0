"""Measuring by GSI Online, and taking the records that the REC key sends."""

import math
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from device.model import stations as asks
from device.model.angles import GON, wrap
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, Reading
from device.model.stations import Answer, Identity, Request
from drivers.total_stations import faults, flags, settings
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import FrameError, RefusalError
from drivers.total_stations.gsi import records
from drivers.total_stations.gsi import words as wi
from drivers.total_stations.gsi.records import Words, reading_of
from drivers.total_stations.gsi.words import Word
from drivers.total_stations.settings import Setting, doubts
from drivers.total_stations.untagged import Untagged
from drivers.total_stations.values import without_prism

_V_ORIGIN, _EDM_MODE, _HZ_DIRECTION, _COMPENSATOR = 44, 161, 171, 173
_LAMPS = {"light": 35, "pointer": 36}
_PRISM, _FAST, _TRACKING, _REFLECTORLESS = 0, 1, 5, (6, 7)
_UNKNOWN_COMMAND = (114, 127)
_LEVEL_ENOUGH = math.sin(50 * GON)
_CHANCES_OF_WORD_32 = 2
_ERRORS: dict[int, Fault] = {
    100: faults.BUSY,
    112: faults.LOW_BATTERY,
    **dict.fromkeys((*_UNKNOWN_COMMAND, 121, 122, 124), faults.MISHEARD),
    **dict.fromkeys((139, 155), faults.NO_TARGET),
    **dict.fromkeys((151, 158), faults.NOT_LEVEL),
    119: faults.instrument_error(119, UserMessage("it is too hot or too cold")),
    156: faults.instrument_error(156, UserMessage("its EDM has failed")),
}
_ANTICLOCKWISE = UserMessage("The instrument counts Hz anticlockwise. Each reading is stored clockwise.")


class Line(Struct, frozen=True):
    """An answer: words, an error's number, the number of the setting that CONF has given, or `?`."""

    words: Words = {}
    error: int | None = None
    conf: int | None = None
    done: bool = False


class Driver(Untagged[Line]):
    """A line that begins with a point's name is a record from the REC key: no request asks for that word."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, b"\r\n", sure_of_fence=False)
        self._words: dict[int, Setting[Word]] = {
            wi.CORRECTIONS: self.setting(settings.PPM_AND_CONSTANT),
            wi.CONSTANT: self.setting(settings.CONSTANT),
            wi.PPM: self.setting(settings.PPM),
        }
        self._confs: dict[int, Setting[int]] = {
            _HZ_DIRECTION: self.setting(settings.HZ_DIRECTION),
            **{number: self.setting() for number in (_EDM_MODE, _V_ORIGIN, _COMPENSATOR)},
        }
        self._clears: Setting[bool] = self.setting()
        self._end = b"\r" if profile.terminator == "cr" else b"\r\n"
        self._chances_of_word_32 = 0 if profile.legacy else _CHANCES_OF_WORD_32

    def decode(self, frame: bytes) -> Line | None:
        """The answer in a line. `w` and foreign lines are none."""
        text = frame.decode("latin-1").strip("\x00 ")
        if text == "?":
            self._clears.hear(True)
            return Line(done=True)
        if error := wi.ERROR_ANSWER.fullmatch(text):
            return Line(error=int(error[1]))
        if conf := wi.CONF_ANSWER.fullmatch(text):
            number, value = int(conf[1]), int(conf[2])
            if number in self._confs:
                self._confs[number].hear(int(value == 1) if number == _HZ_DIRECTION else value)
            return Line(conf=number)
        found = records.decode(self, text)
        if found is None:
            return None
        words = found[0]
        if next(iter(words)) in (wi.POINT, wi.CODE):
            self._take_record(words)
            return None
        for index in self._words.keys() & words.keys():
            if words[index].whole:
                self._words[index].hear(words[index])
        return Line(words)

    def is_reading(self, message: Line) -> bool:
        """Whether it holds both angles, or an error."""
        return message.error is not None or wi.ZENITH in message.words

    def is_sight(self, message: Line) -> bool:
        """Whether it holds both angles."""
        return wi.ZENITH in message.words

    def take_keyed(self, message: Line) -> None:
        """A record from an output mask that has no point name."""
        self._take_record(message.words)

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
        known = self._corrected({})
        return Identity(name, number, None, None, known.edm_constant, known.edm_ppm, self._reflectorless)

    def measure(self, distance: bool) -> Talk[Reading]:
        """GET/M measures afresh. GET/I would give the last distance, however old, so it is asked for none."""
        yield from self.settle()
        yield from self._read_settings()
        if distance and self._confs[_EDM_MODE].believed == _TRACKING:
            yield from self._set(_EDM_MODE, _PRISM)
        if distance and self.responsive:  # GET/M is one flipped bit from GET/I
            yield from self.prepare(self._clears, self._clear)
        line = (
            yield from self._distance() if distance else self._read(b"GET/I/WI21/WI22", self.timeouts.reply)
        )
        if line is None:
            raise self.no_answer()
        if line.error is not None:
            raise RefusalError(_ERRORS.get(line.error) or faults.instrument_error(line.error))
        if wi.HZ not in line.words or (distance and wi.SLOPE not in line.words):
            raise FrameError(UserMessage("a word is missing"))
        return self._as_set(self._corrected(line.words) if distance else reading_of(line.words, self.profile))

    def obey(self, request: Request) -> Talk[Answer]:
        """Set the circle, the EDM or a lamp."""
        if not isinstance(request, asks.SetCircle | asks.SetTarget | asks.SetRanging | asks.Switch):
            return (yield from super().obey(request))
        yield from self.settle()
        yield from self._read_settings()
        match request:
            case asks.SetCircle(hz):
                shown = round(wrap(-hz if self._anticlockwise else hz) / GON * 1e5) % 40_000_000
                done = yield from self._order(b"PUT/21...2+%08d " % shown)
            case asks.SetTarget(reflectorless):
                mode = _REFLECTORLESS[-1] if reflectorless else _PRISM
                done = reflectorless == self._reflectorless or (yield from self._set(_EDM_MODE, mode))
            case asks.SetRanging(fast):
                done = not self._reflectorless and (
                    yield from self._set(_EDM_MODE, _FAST if fast else _PRISM)
                )
            case asks.Switch(lamp, on):
                done = yield from self._set(_LAMPS[lamp], int(on))
        if not done:
            raise RefusalError(faults.NOT_FROM_HERE)
        return None

    @property
    def _anticlockwise(self) -> bool:
        return self._confs[_HZ_DIRECTION].believed == 1 and not self.profile.legacy

    @property
    def _reflectorless(self) -> bool | None:
        mode = self._confs[_EDM_MODE].believed
        return None if mode is None else mode in _REFLECTORLESS

    def _read(self, request: bytes, seconds: float) -> Talk[Line | None]:
        return self.reading(self.ask(request + self._end, self.is_reading, seconds))

    def _distance(self) -> Talk[Line | None]:
        """Word 32, the horizontal distance, shows whether V counts from the zenith. Not all give it."""
        if self._chances_of_word_32 > 0:
            self._chances_of_word_32 -= 1
            line = yield from self._read(b"GET/M/WI21/WI22/WI31/WI32", self.timeouts.measure)
            if line is None:
                return None
            if line.error not in _UNKNOWN_COMMAND:
                self._chances_of_word_32 = 4 * _CHANCES_OF_WORD_32  # it knows the word: blame the line
                return line
            self.doubt_refusal()
        return (yield from self._read(b"GET/M/WI21/WI22/WI31", self.timeouts.measure))

    def _get(self, index: int, seconds: float) -> Talk[Line | None]:
        request = b"GET/I/WI%d" % index + self._end
        return self.ask(request, lambda line: index in line.words or line.error is not None, seconds)

    def _clear(self, seconds: float) -> Talk[Line | None]:
        return self.ask(b"c" + self._end, _is_receipt, seconds)

    def _conf(self, number: int, seconds: float) -> Talk[Line | None]:
        request = b"CONF/%d" % number + self._end
        return self.ask(request, lambda line: line.conf == number or line.error is not None, seconds)

    def _order(self, command: bytes) -> Talk[bool]:
        """Whether the instrument took a command."""
        line = yield from self.ask(command + self._end, _is_receipt, self.timeouts.reply)
        if line is None:
            raise self.no_answer()
        return line.done

    def _set(self, number: int, value: int) -> Talk[bool]:
        """Change a setting until parting, if the instrument lets it."""
        setting = self._confs.get(number)
        found = (setting and setting.believed) or 0
        done = yield from self._order(b"SET/%d/%d" % (number, value))
        if done:
            self.restore_by(str(number), b"SET/%d/%d" % (number, found) + self._end)
        if done and setting:
            setting.assume(value)
            if number == _EDM_MODE:  # the constant goes with the mode
                yield from self._read_settings()
        return done

    def _read_settings(self) -> Talk[None]:
        """Word 51 has both corrections, but the constant only to a millimetre; 58 has it to a tenth."""
        for index, setting in self._words.items():
            if index != wi.PPM or self._words[wi.CORRECTIONS].value is None:
                yield from self.prepare(setting, partial(self._get, index))
            if not self.responsive:
                return
        yield from self.prepare(self._confs[_HZ_DIRECTION], partial(self._conf, _HZ_DIRECTION))
        for number in (_EDM_MODE, _V_ORIGIN, _COMPENSATOR):
            yield from self.inquire(self._confs[number], partial(self._conf, number))
            yield from self.settle()

    def _corrected(self, words: Words) -> Reading:
        known = {index: setting.value for index, setting in self._words.items() if setting.value}
        if wi.CORRECTIONS in known:
            known.pop(wi.PPM, None)
        if wi.SLOPE in words and words[wi.SLOPE].in_feet:
            self.tell_feet()
        reading = reading_of(known | words, self.profile)
        marks = [*reading.flags, *doubts(*(self._words[index] for index in known))]
        if self._confs[_EDM_MODE].believed == _TRACKING:
            marks.append(flags.TRACKING_EDM)
        return without_prism(replace(reading, flags=tuple(marks)), self._reflectorless)

    def _as_set(self, reading: Reading) -> Reading:
        """A reading in the light of the instrument's settings for its angles."""
        # The number of the V origin rests on no document, so the reading must bear it out. A V from the
        # horizon does not tell the face, and so it cannot be corrected.
        steep = reading.zenith is not None and abs(math.sin(reading.zenith)) < _LEVEL_ENOUGH
        if self._confs[_V_ORIGIN].believed and steep and reading.horizontal is None:
            raise RefusalError(faults.FROM_THE_HORIZON)
        if self._confs[_COMPENSATOR].believed == 0 and flags.TILT_OFF not in reading.flags:
            reading = replace(reading, flags=(*reading.flags, flags.TILT_OFF))
        direction = self._confs[_HZ_DIRECTION]
        if direction.value != direction.believed and not self.profile.legacy:
            reading = replace(reading, flags=(*reading.flags, *doubts(direction)))
        if self._anticlockwise and reading.hz is not None and abs(reading.hz) <= math.tau:
            self.tell_once(_ANTICLOCKWISE)
            reading = replace(reading, hz=wrap(-reading.hz))
        return reading

    def _take_record(self, words: Words) -> None:
        if self.profile.acknowledge:
            self.send(self.profile.acknowledge.encode("ascii") + self._end)
        if wi.SLOPE in words and words[wi.SLOPE].in_feet:
            self.tell_feet()
        with self.storing_a_record():
            records.push(self, words, self._as_set(reading_of(words, self.profile)), self._corrected({}))


def _is_receipt(line: Line) -> bool:
    return line.done or line.error is not None
