"""Measuring by Sokkia's one-byte commands."""

import math
import re
from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace

from device.model import stations as asks
from device.model.angles import DEGREE
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import Answer, Event, Identity, Measure, Request
from drivers.total_stations import faults, flags, settings
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import FrameError, RefusalError, wrong_setting
from drivers.total_stations.framing import LINE_ENDS
from drivers.total_stations.settings import Setting, doubts
from drivers.total_stations.sokkia.lines import Line, Measurement, Name, Receipt, Scale, Settings, decode_line
from drivers.total_stations.untagged import Untagged
from drivers.total_stations.values import (
    absolute_constant,
    angle_digits,
    angle_of,
    length_of,
    stated_decimals,
    with_constant,
)

_MEASURE, _STOP = b"\x11", b"\x12"
_ANGLES = {"either": [b"\x00", b"\x13"], "00": [b"\x00"], "13": [b"\x13"]}
_NOT_MEASURED = "E200"
_CIRCLE_IN_CENTIMILS = 640_000
_RECEIPTS = {b"\x06": Receipt(done=True), b"\x15": Receipt(done=False)}
_ECHO_SECONDS, _ECHO_ANGLE, _ECHO_LENGTH = 5.0, 0.1 * DEGREE, 0.5
"""A reading so soon after the last, and so near it, is that measurement repeating."""
_STRAY_ANGLES_SECONDS = 1.0
"""Noise on the line can be the one byte that asks for angles, which then follow the distance at once."""
_REPEATING = UserMessage("The instrument repeats its measurement, and is told to stop. It is stored once.")


class Driver(Untagged[Line]):
    """The units come from `B` before every shot, and from the profile where `B` goes unanswered."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, b"\r\n", sure_of_fence=False)
        self._settings: Setting[Settings] = self.setting(settings.UNITS_AND_CONSTANT, chances=3)
        self._ppm: Setting[float] = self.setting(settings.PPM, chances=1)
        self._reflectorless: bool | None = None
        self._commanding = False
        self._last: tuple[Reading, float] = (Reading(), -math.inf)
        self._angles_bytes = list(_ANGLES[profile.angles_byte])
        self._end = LINE_ENDS[profile.terminator]

    def receive(self, data: bytes, now: float) -> Sequence[Event]:
        """Take bytes. The byte that answers a command has no line end, so it is given one."""
        return super().receive(re.sub(rb"[\x06\x15]", rb"\n\g<0>\n", data) if self._commanding else data, now)

    def decode(self, frame: bytes) -> Line | None:
        """What a line holds."""
        if self._commanding and frame in _RECEIPTS:
            return _RECEIPTS[frame]
        line = decode_line(frame, demand_sum=self.profile.checksum)
        if isinstance(line, Settings):
            self._settings.hear(replace(line, tilt_off=False) if self.profile.legacy else line)
        if isinstance(line, Scale):
            self._ppm.hear(line.ppm)
        if isinstance(line, Settings | Name):
            self.responsive = self.sure_of_fence = True
        return line

    def is_reading(self, message: Line) -> bool:
        """Whether it is a measurement."""
        return isinstance(message, Measurement)

    def is_sight(self, message: Line) -> bool:
        """Whether it is a measurement."""
        return isinstance(message, Measurement)

    def take_keyed(self, message: Line) -> None:
        """Pass on a reading from the output key. A zero distance means angles alone."""
        assert isinstance(message, Measurement)
        last, time = self._last
        with self.storing_a_record():
            reading = self._reading(replace(message, slope=None) if _has_no_distance(message) else message)
            if _is_echo(last, reading, self.now - time):
                self.tell(_REPEATING)
            else:
                self.push(reading)

    def overhear(self, message: Line) -> None:
        """An instrument in a repeating mode sends readings until it is stopped."""
        if self.is_reading(message) and self.deadline is None and not self.unsettled:
            self.unsettled = True
            self.interrupt()
        elif self.is_reading(message) and self.request is None and not self.profile.legacy:
            self.interrupt()
        super().overhear(message)

    def interrupt(self) -> None:
        """Stop measuring."""
        self.send(_STOP + self._end)

    def fence(self, seconds: float) -> Talk[object]:
        """Stop, and ask a query that it is known to answer or, failing that, for angles with no distance."""
        self.interrupt()
        if self.responsive:
            return (yield from self._query(b"B" if self._settings.answers else b"A", seconds))
        line = yield from self.ask(self._angles_bytes[0] + self._end, _has_no_distance, seconds)
        if line is None:
            self._angles_bytes.reverse()
        return line

    def identify(self) -> Talk[Identity]:
        """Model, serial number and prism constant, as far as it will say."""
        name = yield from self._query(b"A", self.timeouts.query)
        answers = self._settings.answers
        yield from self.consult(self._settings, partial(self._query, b"B"))
        if name is None and self._settings.answers == answers:
            return self.anonymous()
        model, serial = (name.model, name.serial) if isinstance(name, Name) else (None, None)
        return Identity(model, serial, edm_constant=absolute_constant(self._constant(), self.profile))

    def measure(self, distance: bool) -> Talk[Reading]:
        """Take a reading."""
        yield from self.settle()
        yield from self.prepare(self._settings, partial(self._query, b"B"))
        if distance and isinstance(self.request, Measure) and self.request.ppm:
            yield from self.prepare(self._ppm, self._ask_ppm)
        if distance:
            line = yield from self.reading(
                self.ask(_MEASURE + self._end, self.is_reading, self.timeouts.measure)
            )
        else:
            line = yield from self._angles()
        if not isinstance(line, Measurement):
            self.interrupt()
            raise self.no_answer()
        if self._settings.value is None:  # the line has just been shown to work
            yield from self.consult(self._settings, partial(self._query, b"B"))
        if distance and line.slope is None:
            raise FrameError(UserMessage("a field is missing"))
        return self._reading(line if distance else Measurement(None, line.vertical, line.hz))

    def obey(self, request: Request) -> Talk[Answer]:
        """Set the circle, the target type, the EDM or the pointer."""
        match request:
            case asks.SetCircle(hz):
                yield from self.settle()
                yield from self.prepare(self._settings, partial(self._query, b"B"))
                unit = self._settings.value.angle_unit if self._settings.value else self.profile.angle_unit
                yield from self._command(b"/Dc %.4f" % (angle_digits(hz, 4, unit) / 1e4) if hz else b"Xh")
            case asks.SetTarget(reflectorless):
                yield from self._command(b"/C 2" if reflectorless else b"/C 0")
                self._reflectorless = reflectorless
                if reflectorless:
                    self.restore_by("target", b"/C 0\r\n")
            case asks.SetRanging(fast=False):  # the fast modes' letters erase data in a Kolida
                yield from self._command(b"Xa")
            case asks.Switch("pointer", on):
                yield from self._command(b"*/PF 2,1")
                self.restore_by("pointer", b"*GLOFF\r\n")
                yield from self._command(b"*GLON" if on else b"*GLOFF")
            case _:
                return (yield from super().obey(request))
        return None

    def _command(self, text: bytes) -> Talk[None]:
        self._commanding = True
        try:
            yield from self.command(
                text + b"\r\n",
                lambda line: line == Receipt(done=True),
                lambda line: line == Receipt(done=False),
                faults.NOT_FROM_HERE,
            )
        finally:
            self._commanding = False

    def _ask_ppm(self, seconds: float) -> Talk[Line | None]:
        """No query gives the ppm without measuring, so the wait is that for a distance."""
        seconds = self.timeouts.measure if self._ppm.answers else 2 * self.timeouts.reply
        return self.ask(b"Ea\r\n", lambda line: isinstance(line, Scale), seconds)

    def _query(self, letter: bytes, seconds: float) -> Talk[Line | None]:
        kind = Name if letter == b"A" else Settings
        return self.ask(letter + (self._end or b"\r\n"), lambda line: isinstance(line, kind), seconds)

    def _angles(self) -> Talk[Line | None]:
        """Models differ in which byte asks for angles. The one that was answered is tried first."""
        for byte in list(self._angles_bytes):
            yield from self.settle()
            line = yield from self.reading(self.ask(byte + self._end, self.is_reading, self.timeouts.reply))
            if line is not None or self.damaged:
                self._angles_bytes.sort(key=lambda other: other != byte)
                return line
            self.unsettled = True
        return None

    def _constant(self) -> float | None:
        known = self._settings.value
        return known.constant if known else None

    def _reading(self, line: Measurement) -> Reading:
        for field in (line.vertical, line.hz, line.slope or ""):
            if field.startswith("E"):
                raise RefusalError(_fault(field, distance=field is line.slope))
        reading = self._angles_of(line)
        if line.slope is not None:
            reading = self._with_distance(reading, int(line.slope))
        self._last = (reading, self.now)
        return reading

    def _angles_of(self, line: Measurement) -> Reading:
        known = self._settings.value
        unit: str = known.angle_unit if known else self.profile.angle_unit
        marks = doubts(self._settings) if known else self.assume_units()
        decimals = self._mil_decimals(line) if unit == "mil" else 4
        hz, zenith = (angle_of(int(field), decimals, unit) for field in (line.hz, line.vertical))
        if known and known.vertical_origin == 2:
            raise wrong_setting(
                UserMessage(
                    "The instrument is set to count V as ±90° from the horizon. "
                    "Set it to count from the zenith."
                )
            )
        if known and known.vertical_origin == 1 and zenith <= math.tau:
            zenith = (math.pi / 2 - zenith) % math.tau
        if known and known.tilt_off:
            marks = (*marks, flags.TILT_OFF)
        return Reading(hz, zenith, flags=marks)

    def _with_distance(self, reading: Reading, digits: int) -> Reading:
        if not digits:
            raise RefusalError(faults.NO_TARGET)
        profile, known = self.profile, self._settings.value
        unit = (profile.foot if known.feet else "m") if known else profile.length_unit
        decimals = profile.distance_decimals if unit == "m" else stated_decimals(profile, unit, digits)
        if known and known.feet:
            self.tell_feet()
        reading = replace(reading, slope=length_of(digits, decimals, unit), edm_ppm=self._ppm.value)
        # Its constant is for a prism or a sheet alone, so it says nothing of a reflectorless distance.
        constant = 0.0 if self._reflectorless else self._constant()
        return with_constant(reading, constant, profile, self._reflectorless or None)

    def _mil_decimals(self, line: Measurement) -> int:
        """Seven digits hold the circle to three decimals at most, and with two no angle passes 640000."""
        if self.profile.mil_decimals is None and max(int(line.hz), int(line.vertical)) > _CIRCLE_IN_CENTIMILS:
            return 3
        return stated_decimals(self.profile, "mil", int(line.vertical))


def _is_echo(first: Reading, second: Reading, seconds: float) -> bool:
    """Whether a reading that came so long after the first is only that one again."""
    turned = max(abs((first.hz or 0) - (second.hz or 0)), abs((first.zenith or 0) - (second.zenith or 0)))
    if turned > _ECHO_ANGLE or seconds > _ECHO_SECONDS:
        return False
    if second.slope is None and seconds <= _STRAY_ANGLES_SECONDS:
        return True
    return abs((first.slope or 0) - (second.slope or 0)) <= _ECHO_LENGTH


def _has_no_distance(line: Line) -> bool:
    return isinstance(line, Measurement) and line.slope in (None, "0000000")


def _fault(code: str, *, distance: bool) -> Fault:
    if not distance:
        return faults.instrument_error(
            code, UserMessage("it gave no angle; check that it is level and indexed")
        )
    if code == _NOT_MEASURED:
        return faults.NO_TARGET
    return Fault(
        FaultKind.NO_TARGET, UserMessage("No distance: the instrument reports {code}. Aim again.", code=code)
    )
