"""Measuring with a Nikon, and taking the records that its REC key sends."""

import re
from collections.abc import Callable
from functools import partial

from device.model import stations as asks
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, Reading
from device.model.stations import Answer, Identity, Request
from drivers.total_stations import faults, flags, settings
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import FrameError, RefusalError
from drivers.total_stations.nikon.conditions import (
    BATTERY,
    CONDITIONS,
    CONSTANT,
    WEATHER,
    Conditions,
    applied_ppm,
    weather_of,
)
from drivers.total_stations.nikon.frames import (
    ACK,
    EOT,
    NAK,
    Fields,
    Frame,
    decode_fields,
    decode_frame,
    encode_frame,
)
from drivers.total_stations.settings import Setting, doubts
from drivers.total_stations.untagged import Untagged
from drivers.total_stations.values import (
    absolute_constant,
    angle_digits,
    angle_of,
    length_of,
    stated_decimals,
    with_constant,
)

_FULL_BATTERY = 16
_HZ = re.compile(r" *(?:[?!]?HAN?[:#]?)? *(\d{7}|\d{9}) *", re.ASCII)
_NOT_RECORDED = UserMessage("A measurement at the instrument is not stored until its REC key is pressed.")


class Driver(Untagged[Frame]):
    """Every frame is acknowledged. The instrument repeats one that is not, so copies are expected."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, EOT, sure_of_fence=True)
        self._conditions: Setting[Conditions] = self.setting(settings.UNITS, chances=3)
        self._constant: Setting[float] = self.setting(settings.CONSTANT)
        self._weather: Setting[tuple[int, int]] = self.setting(settings.PPM)
        self._reflectorless: bool | None = None
        self._trigger = "$MSR"
        self._last_measurement = ""
        self._record_asked = False
        self._ask_conditions = partial(self._query, "?CND", CONDITIONS.fullmatch)
        self._ask_constant = partial(self._query, "?PSM", CONSTANT.fullmatch)
        self._ask_weather = partial(self._query, "?T-P", WEATHER.fullmatch)

    def decode(self, frame: bytes) -> Frame | None:
        """A frame from the instrument, answered at once with ACK or NAK."""
        try:
            message = decode_frame(frame)
        except FrameError:
            if b"\x02" in frame or b"\x03" in frame:
                self.send(encode_frame(Frame("RT" if b"\x01TR" in frame else "CT", NAK)))
            raise
        if not message.route.startswith("T"):
            return None
        if message.text not in (ACK, NAK):
            self.send(encode_frame(Frame(message.route[::-1], ACK)))
        if found := CONDITIONS.fullmatch(message.text):
            self._conditions.hear(Conditions.of(found))
        elif found := WEATHER.fullmatch(message.text):
            self._weather.hear(weather_of(found))
        elif found := CONSTANT.fullmatch(message.text):
            self._constant.hear(int(found[1].replace(" ", "")) / 1000)
        return message

    def is_reading(self, message: Frame) -> bool:
        """Whether it holds a measurement that a computer has asked for."""
        return " VA" in message.text and (message.route == "TC" or self._record_asked)

    def overhear(self, message: Frame) -> None:
        """Pass on a record from the REC key."""
        if message.route != "TR" or " HA" not in message.text or self.is_reading(message):
            super().overhear(message)
            return
        with self.storing_a_record():
            self.push(self._reading(decode_fields(message.text)), message.text)

    def is_sight(self, message: Frame) -> bool:
        """Whether it is a new measurement, made at the instrument while the controller is at rest."""
        is_new, self._last_measurement = message.text != self._last_measurement, message.text
        return is_new and not self.measuring

    def take_keyed(self, message: Frame) -> None:
        """The measuring key sends its result too, but REC follows it where the shot is wanted."""
        self.tell(_NOT_RECORDED)

    def fence(self, seconds: float) -> Talk[object]:
        """Switch the output of measurements on, which every shot needs anyway."""
        answer = yield from self.ask(
            encode_frame(Frame("CT", "$DNX")), lambda frame: frame.text == ACK, seconds
        )
        self._record_asked &= answer is None
        return answer

    def identify(self) -> Talk[Identity]:
        """Battery and prism constant, as far as it will say. No command gives its name."""
        answers = self._conditions.answers
        yield from self.consult(self._conditions, self._ask_conditions)
        battery = yield from self._query("*?BAT", BATTERY.fullmatch, self.timeouts.query)
        if battery is None and self._conditions.answers == answers:
            return self.anonymous()
        yield from self.consult(self._constant, self._ask_constant)
        yield from self.inquire(self._weather, self._ask_weather)
        level = BATTERY.fullmatch(battery.text) if battery else None
        return Identity(
            battery_percent=self.watch_battery(int(level[1]) * 100 // _FULL_BATTERY if level else None),
            edm_constant=absolute_constant(self._constant.value, self.profile),
            edm_ppm=self._ppm(),
        )

    def measure(self, distance: bool) -> Talk[Reading]:
        """What a failed measurement sends is not known, so silence is taken for no target."""
        yield from self.settle()
        yield from self.prepare(self._conditions, self._ask_conditions)
        fields = yield from (self._with_distance() if distance else self._angles())
        if self._conditions.value is None:  # the line has just been shown to work
            yield from self.consult(self._conditions, self._ask_conditions)
        return self._reading(Fields(fields.numbers, None, fields.tilt_corrected))

    def obey(self, request: Request) -> Talk[Answer]:
        """Set the circle, the target type, the EDM or the guide light."""
        match request:
            case asks.SetCircle(hz):
                yield from self.settle()
                yield from self.prepare(self._conditions, self._ask_conditions)
                known = self._conditions.value
                unit = known.angle_unit if known else self.profile.angle_unit
                yield from self._command(f"!HAN{angle_digits(hz, 3 if unit == 'mil' else 4, unit):07d}")
            case asks.SetTarget(reflectorless):
                yield from self._set("target", "!TGTN" if reflectorless else "!TGTP", "!TGTP")
                self._reflectorless = reflectorless
            case asks.SetRanging(fast):
                self._trigger = "$TRK" if fast else "$MSR"
            case asks.Switch("light", on):
                yield from self._set("light", "$CON" if on else "$COF", "$COF")
            case _:
                return (yield from super().obey(request))
        return None

    def _set(self, setting: str, command: str, usual: str) -> Talk[None]:
        yield from self.settle()
        yield from self._command(command, faults.NOT_FROM_HERE)
        if command != usual:
            self.restore_by(setting, encode_frame(Frame("CT", usual)))

    def _ppm(self) -> float | None:
        known, weather = self._conditions.value, self._weather.value
        if known is None or known.weather_units is None or weather is None:
            return None
        return applied_ppm(weather, known.weather_units, self.profile)

    def _with_distance(self) -> Talk[Fields]:
        if self.responsive:
            yield from self.prepare(self._constant, self._ask_constant)
            yield from self.inquire(self._weather, self._ask_weather)
            yield from self.settle()
        yield from self._command("$DNX")  # a power cycle switches it off
        frame = yield from self.reading(self._order(self._trigger, self.timeouts.measure))
        if frame is None:
            raise self.no_answer() if self.damaged else RefusalError(faults.NO_READING)
        self._last_measurement = frame.text
        return decode_fields(frame.text)

    def _angles(self) -> Talk[Fields]:
        """Only a record holds V without a new distance. Failing that, Hz alone must do."""
        self._record_asked = True
        frame = yield from self._query("$REC", lambda text: " VA" in text, self.timeouts.reply)
        self.unsettled = True  # until the next fence, a copy of that record is not the REC key's
        if frame is not None and frame.text != NAK:
            fields = decode_fields(frame.text)
            yield from self.settle()
            angles = {label: value for label, value in fields.numbers.items() if label in ("HA", "VA")}
            return Fields(angles, None, fields.tilt_corrected)
        if self.damaged:
            raise self.no_answer()
        yield from self.settle()
        frame = yield from self._query("?HAN", _HZ.fullmatch, self.timeouts.reply)
        if frame is None:
            raise self.no_answer()
        if not (found := _HZ.fullmatch(frame.text)):
            raise RefusalError(faults.MISHEARD)
        return Fields({"HA": int(found[1]) * (10 if len(found[1]) == 7 else 1)})

    def _query(self, text: str, fits: Callable[[str], object], seconds: float) -> Talk[Frame | None]:
        """The data that follows a query's ACK, or the NAK that refuses it."""

        def wanted(frame: Frame) -> bool:
            return frame.text == NAK or bool(fits(frame.text))

        return self.ask(encode_frame(Frame("CT", text)), wanted, seconds)

    def _command(self, text: str, refusal: Fault = faults.MISHEARD) -> Talk[None]:
        request = encode_frame(Frame("CT", text))
        return self.command(
            request, lambda frame: frame.text == ACK, lambda frame: frame.text == NAK, refusal
        )

    def _order(self, text: str, seconds: float) -> Talk[Frame | None]:
        yield from self._command(text)
        return (yield from self.listen(self.is_reading, seconds))

    def _reading(self, fields: Fields) -> Reading:
        profile, numbers = self.profile, fields.numbers
        known = self._conditions.value
        set_to = known or Conditions(profile.length_unit, profile.angle_unit, True)
        if "HA" not in numbers:
            raise FrameError(UserMessage("it has no Hz"))
        if not set_to.from_zenith:
            raise RefusalError(faults.FROM_THE_HORIZON)
        unit = set_to.angle_unit
        decimals = 5 if unit == "dms" else stated_decimals(profile, unit, numbers["HA"])
        hz, zenith = (
            angle_of(numbers[label], decimals, unit) if label in numbers else None for label in ("HA", "VA")
        )
        slope, ht = (self._length(numbers.get(label), set_to.length_unit) for label in ("SD", "HT"))
        marks = list(doubts(self._conditions) if known else self.assume_units())
        if slope:
            marks += doubts(self._constant)
            marks += doubts(self._weather)
        if set_to.tilt_off or not fields.tilt_corrected:
            marks.append(flags.TILT_OFF)
        reading = Reading(
            hz, zenith, slope or None, edm_ppm=self._ppm(), name=fields.name, ht=ht, flags=tuple(marks)
        )
        return with_constant(reading, self._constant.value, profile, self._reflectorless or None)

    def _length(self, digits: int | None, unit: str) -> float | None:
        if digits is None:
            return None
        return length_of(digits, 4 if unit == "m" else stated_decimals(self.profile, unit, digits), unit)
