"""Measuring with a Nikon, and taking the records that its REC key sends."""

import re
from collections.abc import Callable
from functools import partial

from msgspec import Struct

from device.model.profiles import InstrumentProfile
from device.model.readings import Reading
from device.model.stations import Identity
from drivers.total_stations import faults
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import FrameError, RefusalError, wrong_setting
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
from drivers.total_stations.values import absolute_constant, angle_of, length_of, stated_decimals

_FULL_BATTERY = 16
_CONDITIONS = re.compile(r"(?!.* HA[:#]).{14}([MFN])([DGM])(.).*")
_CONSTANT = re.compile(r" *(?:[?!]?PSM:?)? *([+-] *\d{1,3}|\d{1,4}) *", re.ASCII)
_BATTERY = re.compile(r".*BAT:(\d\d) *", re.ASCII)
_HZ = re.compile(r" *(?:[?!]?HAN?[:#]?)? *(\d{7}|\d{9}) *", re.ASCII)
_LENGTH_UNITS = {"M": "m", "F": "usft", "N": "ft"}
_ANGLE_UNITS = {"D": "dms", "G": "gon", "M": "mil"}


class Conditions(Struct, frozen=True):
    """What matters of the answer to `?CND`."""

    length_unit: str
    angle_unit: str
    from_zenith: bool


class Driver(Untagged[Frame]):
    """Every frame is acknowledged. The instrument repeats one that is not, so copies are expected."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, EOT, sure_of_fence=True)
        self._conditions: Setting[Conditions] = self.setting("units", chances=3)
        self._constant: Setting[float] = self.setting("prism constant")
        self._record_asked = False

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
        if found := _CONDITIONS.fullmatch(message.text):
            self._conditions.hear(
                Conditions(_LENGTH_UNITS[found[1]], _ANGLE_UNITS[found[2]], found[3] == "V")
            )
        elif found := _CONSTANT.fullmatch(message.text):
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
        try:
            self.push(self._reading(decode_fields(message.text)), message.text)
        except (FrameError, RefusalError) as error:
            self.tell(f"The record from the REC key is not stored: {error}")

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
        yield from self.consult(self._conditions, partial(self._query, "?CND", _CONDITIONS.fullmatch))
        battery = yield from self._query("*?BAT", _BATTERY.fullmatch, self.timeouts.query)
        if battery is None and self._conditions.answers == answers:
            return self.anonymous()
        yield from self.consult(self._constant, partial(self._query, "?PSM", _CONSTANT.fullmatch))
        level = _BATTERY.fullmatch(battery.text) if battery else None
        return Identity(
            battery_percent=self.watch_battery(int(level[1]) * 100 // _FULL_BATTERY if level else None),
            edm_constant=absolute_constant(self._constant.value, self.profile),
        )

    def measure(self, distance: bool) -> Talk[Reading]:
        """What a failed measurement sends is not known, so silence is taken for no target."""
        conditions = partial(self._query, "?CND", _CONDITIONS.fullmatch)
        yield from self.settle()
        yield from self.prepare(self._conditions, conditions)
        fields = yield from (self._with_distance() if distance else self._angles())
        if self._conditions.value is None:  # the line has just been shown to work
            yield from self.consult(self._conditions, conditions)
        return self._reading(Fields(fields.numbers, None, fields.tilt_corrected))

    def _with_distance(self) -> Talk[Fields]:
        if self.responsive:
            yield from self.prepare(self._constant, partial(self._query, "?PSM", _CONSTANT.fullmatch))
        yield from self._command("$DNX")  # a power cycle switches it off
        frame = yield from self.reading(self._order("$MSR", self.timeouts.measure))
        if frame is None:
            raise self.no_answer() if self.damaged else RefusalError(faults.NO_READING)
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

    def _command(self, text: str) -> Talk[None]:
        request = encode_frame(Frame("CT", text))
        return self.command(request, lambda frame: frame.text == ACK, lambda frame: frame.text == NAK)

    def _order(self, text: str, seconds: float) -> Talk[Frame | None]:
        yield from self._command(text)
        return (yield from self.listen(self.is_reading, seconds))

    def _reading(self, fields: Fields) -> Reading:
        profile, numbers = self.profile, fields.numbers
        known = self._conditions.value
        set_to = known or Conditions(profile.length_unit, profile.angle_unit, True)
        if "HA" not in numbers:
            raise FrameError("it has no Hz")
        if not set_to.from_zenith:
            raise wrong_setting("count V from the horizon", "Set it to count from the zenith")
        unit = set_to.angle_unit
        decimals = 5 if unit == "dms" else stated_decimals(profile, unit, numbers["HA"])
        hz, zenith = (
            angle_of(numbers[label], decimals, unit) if label in numbers else None for label in ("HA", "VA")
        )
        slope, ht = (self._length(numbers.get(label), set_to.length_unit) for label in ("SD", "HT"))
        flags = doubts(self._conditions) if known else self.assume_units()
        flags += doubts(self._constant) * bool(slope) + ("the tilt sensor is off",) * (
            not fields.tilt_corrected
        )
        constant = absolute_constant(self._constant.value, profile)
        return Reading(hz, zenith, slope or None, None, constant, None, fields.name, ht, flags=flags)

    def _length(self, digits: int | None, unit: str) -> float | None:
        if digits is None:
            return None
        return length_of(digits, 4 if unit == "m" else stated_decimals(self.profile, unit, digits), unit)
