"""Measuring by Sokkia's one-byte commands."""

import math
from functools import partial

from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import Identity
from drivers.total_stations import faults
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import FrameError, RefusalError, wrong_setting
from drivers.total_stations.framing import LINE_ENDS
from drivers.total_stations.settings import Setting, doubts
from drivers.total_stations.sokkia.lines import Line, Measurement, Name, Settings, decode_line
from drivers.total_stations.untagged import Untagged
from drivers.total_stations.values import absolute_constant, angle_of, length_of, stated_decimals

_MEASURE, _STOP = b"\x11", b"\x12"
_ANGLES = {"either": [b"\x00", b"\x13"], "00": [b"\x00"], "13": [b"\x13"]}
_NOT_MEASURED = "E200"
_CIRCLE_IN_CENTIMILS = 640_000


class Driver(Untagged[Line]):
    """The units come from `B` before every shot, and from the profile where `B` goes unanswered."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, b"\r\n", sure_of_fence=False)
        self._settings: Setting[Settings] = self.setting("units and prism constant", chances=3)
        self._angles_bytes = list(_ANGLES[profile.angles_byte])
        self._end = LINE_ENDS[profile.terminator]

    def decode(self, frame: bytes) -> Line | None:
        """What a line holds."""
        line = decode_line(frame, demand_sum=self.profile.checksum)
        if isinstance(line, Settings):
            self._settings.hear(line)
        if isinstance(line, Settings | Name):
            self.responsive = self.sure_of_fence = True
        return line

    def is_reading(self, message: Line) -> bool:
        """Whether it is a measurement."""
        return isinstance(message, Measurement)

    def overhear(self, message: Line) -> None:
        """An instrument in a repeating mode sends readings until it is stopped."""
        if self.is_reading(message) and self.deadline is None and not self.unsettled:
            self.unsettled = True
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
        return Identity(model, serial, edm_constant=self._constant())

    def measure(self, distance: bool) -> Talk[Reading]:
        """Take a reading."""
        yield from self.settle()
        yield from self.prepare(self._settings, partial(self._query, b"B"))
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
            raise FrameError("a field is missing")
        return self._reading(line if distance else Measurement(None, line.vertical, line.hz))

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
        settings = self._settings.value
        return absolute_constant(settings.constant if settings else None, self.profile)

    def _reading(self, line: Measurement) -> Reading:
        for field in (line.vertical, line.hz, line.slope or ""):
            if field.startswith("E"):
                raise RefusalError(_fault(field, distance=field is line.slope))
        profile, settings = self.profile, self._settings.value
        angle_unit: str = settings.angle_unit if settings else profile.angle_unit
        length_unit = (profile.foot if settings.feet else "m") if settings else profile.length_unit
        flags = doubts(self._settings) if settings else self.assume_units()
        decimals = self._mil_decimals(line) if angle_unit == "mil" else 4
        hz, zenith = (angle_of(int(field), decimals, angle_unit) for field in (line.hz, line.vertical))
        if settings and settings.vertical_origin == 2:
            raise wrong_setting("count V as ±90° from the horizon", "Set it to count from the zenith")
        if settings and settings.vertical_origin == 1 and zenith <= math.tau:
            zenith = (math.pi / 2 - zenith) % math.tau
        if line.slope is None:
            return Reading(hz, zenith, flags=flags)
        digits = int(line.slope)
        if not digits:
            raise RefusalError(faults.NO_TARGET)
        metric = length_unit == "m"
        decimals = profile.distance_decimals if metric else stated_decimals(profile, length_unit, digits)
        if settings and settings.feet:
            self.tell_feet()
        slope = length_of(digits, decimals, length_unit)
        return Reading(hz, zenith, slope, edm_constant=self._constant(), flags=flags)

    def _mil_decimals(self, line: Measurement) -> int:
        """Seven digits hold the circle to three decimals at most, and with two no angle passes 640000."""
        if self.profile.mil_decimals is None and max(int(line.hz), int(line.vertical)) > _CIRCLE_IN_CENTIMILS:
            return 3
        return stated_decimals(self.profile, "mil", int(line.vertical))


def _has_no_distance(line: Line) -> bool:
    return isinstance(line, Measurement) and line.slope in (None, "0000000")


def _fault(code: str, *, distance: bool) -> Fault:
    if not distance:
        return faults.instrument_error(code, "it gave no angle; check that it is level and indexed")
    if code == _NOT_MEASURED:
        return faults.NO_TARGET
    return Fault(FaultKind.NO_TARGET, f"No distance: the instrument reports {code}. Aim again.")
