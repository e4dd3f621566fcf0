"""Measuring with a Geodimeter: `TG` starts a distance, and `RG` is repeated until it is there."""

from functools import partial

from device.model import stations as asks
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import Identity
from drivers.total_stations import faults, flags, settings
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import FrameError, RefusalError
from drivers.total_stations.geodimeter.answers import HZ, PPM, SLOPE, ZENITH, Answer, decode_answer
from drivers.total_stations.settings import Setting, doubts
from drivers.total_stations.untagged import Untagged
from drivers.total_stations.values import absolute_constant, angle_digits, with_constant

_GOOD, _READ_BEFORE, _INVALID, _BAD_LABEL, _SYNTAX = 0, 3, 4, 20, 30
_MEASURED = (None, _GOOD, _READ_BEFORE, _INVALID)
_SIGNAL = (300, 301)
_STATES = {
    5: faults.instrument_error(5, UserMessage("it is in the wrong mode")),
    24: faults.instrument_error(24, UserMessage("it cannot do that now, as in face II")),
}
_STALE = Fault(
    FaultKind.STALE,
    UserMessage("No new distance: the instrument found no target, and offers only the last one. Aim again."),
)
_UNASKED = UserMessage("A reading came that was not asked for, and is not stored. Shoot from the controller.")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 0.5


class Driver(Untagged[Answer]):
    """The distance that is held is read before `TG`, so that the instrument marks it as read before."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile, profile.prompt.encode("ascii"), sure_of_fence=False)
        self._constant: Setting[float] = self.setting(settings.CONSTANT)
        self._ppm: Setting[float] = self.setting(settings.PPM)
        self._statuses: set[int | None] = set()
        """Those that it has given with a measurement."""
        self._running_until = 0.0

    def decode(self, frame: bytes) -> Answer:
        """The answer before a prompt."""
        answer, label = decode_answer(frame), self.profile.constant_label
        if label in answer.labels:
            self._constant.hear(answer.length(label, self.profile.length_unit))
        if PPM in answer.labels:
            self._ppm.hear(answer.number(PPM))
        if len(answer.labels) > 1 and answer.status in _MEASURED:
            self._statuses.add(answer.status)
        return answer

    def is_reading(self, message: Answer) -> bool:
        """Whether it can be the answer to `RG`."""
        return message.status not in _SIGNAL and (len(message.labels) != 1 or SLOPE in message.labels)

    def is_sight(self, message: Answer) -> bool:
        """Whether it holds a direction, and came while the controller was at rest."""
        return HZ in message.labels and not self.measuring

    def take_keyed(self, message: Answer) -> None:
        """No source shows what its own key sends, and it could not be told from a late answer."""
        self.tell(_UNASKED, alarm=True)

    def fence(self, seconds: float) -> Talk[object]:
        """Ask whether the EDM has a signal."""
        answered = (*_SIGNAL, _BAD_LABEL, _SYNTAX)
        return (yield from self.ask(b"RGT\r", lambda answer: answer.status in answered, seconds))

    def identify(self) -> Talk[Identity]:
        """Its corrections, as far as it will say. No command gives its name."""
        if not (yield from self.try_fence()):
            self.unsettled = True
            return self.anonymous()
        yield from self._read_corrections()
        return Identity(
            edm_constant=absolute_constant(self._constant.value, self.profile),
            edm_ppm=self._ppm.value,
        )

    def measure(self, distance: bool) -> Talk[Reading]:
        """Take a reading, in the units that the profile states."""
        yield from self.settle()
        if not distance:
            return Reading(*(yield from self._angles(Answer())), flags=self.assume_units())
        yield from self._read_corrections()
        if self.now < self._running_until:  # a distance that came in after `held` was read would seem new
            yield from self.pause(self._running_until - self.now)
        held = yield from self._read()
        if not held.labels:  # a bare status does not show that the distance was read
            held = yield from self._read()
        self._running_until = self.now + 2 * self.timeouts.reply
        started = yield from self.ask(b"TG\r", lambda answer: not answer.labels, self.timeouts.reply)
        if started is None:
            raise self.no_answer()
        if started.status not in _MEASURED:
            raise RefusalError(_STATES.get(started.status or 0, faults.MISHEARD))
        answer, marks = yield from self._await_distance(held)
        self._running_until = 0.0
        reading = Reading(
            *(yield from self._angles(answer)),
            slope=answer.length(SLOPE, self.profile.length_unit),
            edm_ppm=self._ppm.value,
            flags=(*self.assume_units(), *marks, *doubts(self._constant, self._ppm)),
        )
        return with_constant(reading, self._constant.value, self.profile)

    def obey(self, request: asks.Request) -> Talk[asks.Answer]:
        """Set the circle or the EDM."""
        match request:
            case asks.SetCircle(hz):
                yield from self._write(b"WG,21=%.4f" % (angle_digits(hz, 4, self.profile.angle_unit) / 1e4))
            case asks.SetRanging(fast):
                yield from self._write(b"PG,3=3" if fast else b"PG,3=0")
                if fast:
                    self.restore_by("ranging", b"PG,3=0\r")
            case _:
                return (yield from super().obey(request))
        return None

    def _write(self, command: bytes) -> Talk[None]:
        yield from self.settle()
        answer = yield from self.ask(command + b"\r", lambda answer: not answer.labels, self.timeouts.reply)
        if answer is None:
            raise self.no_answer()
        if answer.status not in (None, _GOOD):
            raise RefusalError(_STATES.get(answer.status or 0, faults.NOT_FROM_HERE))

    def _label(self, label: int, seconds: float) -> Talk[Answer | None]:
        def wanted(answer: Answer) -> bool:
            return list(answer.labels) == [label] or not (answer.labels or answer.status in _SIGNAL)

        return self.ask(b"RG,%d\r" % label, wanted, seconds)

    def _read_corrections(self) -> Talk[None]:
        yield from self.prepare(self._constant, partial(self._label, self.profile.constant_label))
        if self.responsive:
            yield from self.prepare(self._ppm, partial(self._label, PPM))

    def _read(self) -> Talk[Answer]:
        answer = yield from self.ask(b"RG\r", self.is_reading, self.timeouts.reply)
        if answer is None:
            raise self.no_answer()
        if answer.status not in (*_MEASURED, *_STATES):
            raise RefusalError(faults.MISHEARD)
        return answer

    def _await_distance(self, held: Answer) -> Talk[tuple[Answer, tuple[str, ...]]]:
        start, pause = self.now, _FIRST_PAUSE
        while True:
            yield from self.pause(pause)
            answer = yield from self._read()
            if answer.status in _STATES:
                raise RefusalError(_STATES[answer.status])
            there = bool(answer.labels.get(SLOPE, "").strip("+-0."))
            if there and self._is_fresh(answer, held):
                return answer, ()
            if there and self._statuses <= {None} and self.now - start >= self.timeouts.reply:
                return answer, (flags.PERHAPS_OLD,)
            if self.now - start >= self.timeouts.measure:
                raise RefusalError(_STALE if there and answer.status != _INVALID else faults.NO_TARGET)
            pause = min(2 * pause, _LONGEST_PAUSE)

    def _is_fresh(self, answer: Answer, held: Answer) -> bool:
        """The status is optional: some give it always, some only when it is bad, and some never."""
        if answer.status is not None:
            return answer.status == _GOOD
        if _GOOD in self._statuses:
            raise FrameError(UserMessage("the status is missing"))
        if answer.labels[SLOPE] != held.labels.get(SLOPE):
            return True
        return answer.clean and _READ_BEFORE in self._statuses

    def _angles(self, answer: Answer) -> Talk[tuple[float, float]]:
        """The answer's angles, asked for singly where the instrument's output table leaves them out."""
        angles = []
        for label in (HZ, ZENITH):
            source = (
                answer if label in answer.labels else (yield from self._label(label, self.timeouts.reply))
            )
            if source is None:
                raise self.no_answer()
            angles.append(source.angle(label, self.profile.angle_unit))
        return angles[0], angles[1]
