"""Measuring and turning by GeoCOM."""

from collections import deque
from functools import partial

from msgspec.structs import replace

from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import ChangeFace, Identity, Request, Turn
from drivers.total_stations import faults
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import RefusalError
from drivers.total_stations.geocom import codes
from drivers.total_stations.geocom.calls import Calls
from drivers.total_stations.geocom.codes import Call, fault_of, is_absent
from drivers.total_stations.geocom.frames import Reply, Value
from drivers.total_stations.settings import Setting, doubts
from drivers.total_stations.values import absolute_constant

_START, _CLEAR = 1, 3
_ANGLES_ONLY, _WITH_DISTANCE = 1, 2
_AUTOMATIC_TILT = 1
_HAS_MOTOR = 4
_CENTRING_RANGE, _SEARCH_RANGE = 0.02, 0.08
_FACTS = (Call.NAME, Call.SERIAL_NUMBER, Call.EQUIPMENT, Call.BATTERY)
_ANGLE_CALLS: tuple[tuple[Call, *tuple[int, ...]], ...] = (
    (Call.ANGLES, _AUTOMATIC_TILT),
    (Call.ANGLES_AND_TILT, _AUTOMATIC_TILT),
    (Call.MEASURE, _ANGLES_ONLY),
    (Call.FETCH, 0, _AUTOMATIC_TILT),
)
_NO_DATA = Fault(FaultKind.GARBLED, "The instrument answered 'no error', but sent no reading.")


class Driver(Calls):
    """Only the calls that give the reading are needed: any other may be refused or left unanswered."""

    def __init__(self, profile: InstrumentProfile) -> None:
        super().__init__(profile)
        self._constant: Setting[float] = self.setting("prism constant")
        self._ppm: Setting[float] = self.setting("ppm")
        self._old_ppm: Setting[float] = self.setting("ppm")
        self.numbers = {
            Call.PRISM_CONSTANT: self._constant,
            Call.ATMOSPHERIC_PPM: self._ppm,
            Call.CORRECTIONS: self._old_ppm,
        }
        self._angle_calls = deque(_ANGLE_CALLS)
        self._turning = False

    def identify(self) -> Talk[Identity]:
        """Name, serial number, motor, battery and corrections, as far as it will say."""
        alive = yield from self.call(Call.PING, seconds=self.timeouts.query)
        facts: dict[Call, Value] = {}
        silences = 0
        for call in _FACTS:
            reply = yield from self.call(call, seconds=self.timeouts.query)
            alive, silences = alive or reply, silences + (reply is None)
            if alive is None:
                raise self.no_answer()
            if silences == 2:
                break
            if reply is not None and fault_of(reply) is None and reply.values:
                facts[call] = reply.values[-1 if call is Call.EQUIPMENT else 0]
        if silences < 2:
            yield from self._read_corrections()
        name, serial, flags, battery = map(facts.get, _FACTS)
        corrections = self._corrected(Reading())
        return Identity(
            None if name is None else str(name),
            None if serial is None else str(serial),
            self.watch_battery(battery if isinstance(battery, int) else None),
            bool(flags & _HAS_MOTOR) if isinstance(flags, int) else None,
            corrections.edm_constant,
            corrections.edm_ppm,
        )

    def measure(self, distance: bool) -> Talk[Reading]:
        """FETCH never measures, so the old distance is cleared before a new one is started."""
        if not distance:
            return (yield from self._angles())
        cleared = yield from self._clear()
        yield from self._read_corrections()
        reply = (yield from self._start_and_fetch()) if cleared else None
        if reply is None or is_absent(reply):
            reply = yield from self.require(Call.MEASURE, _WITH_DISTANCE, seconds=self.timeouts.measure)
        if cleared or not is_absent(reply):
            return self._corrected(self._reading(reply, distance=True))
        reading = self._corrected(self._reading((yield from self._start_and_fetch()), distance=True))
        return replace(
            reading, flags=(*reading.flags, "the instrument would not clear its last distance first")
        )

    def drive(self, request: Request) -> Talk[None]:
        """Turn, change face or find the prism."""
        if not self.profile.motor:
            raise RefusalError(faults.NO_MOTOR)
        if isinstance(request, ChangeFace):
            _demand((yield from self._move(Call.CHANGE_FACE, 0, 0, 0)))
            return
        if isinstance(request, Turn):
            _demand((yield from self._move(Call.TURN, float(request.hz), float(request.zenith), 0, 0, 0)))
            if not request.find:
                return
        yield from self._find_prism()

    def interrupt(self) -> None:
        """Stop the motor."""
        if self._turning:
            self._turning = False
            self.send(b"c\r\n")

    def _clear(self) -> Talk[bool]:
        for _ in range(2):
            reply = yield from self.call(Call.DISTANCE, _CLEAR, _AUTOMATIC_TILT, seconds=self.timeouts.reply)
            if reply is None:
                yield from self.require(Call.PING)
            elif (fault := fault_of(reply)) and fault.kind in (FaultKind.BUSY, FaultKind.GARBLED):
                if reply.code != 2:  # a bad argument means that it lacks this use of the call
                    raise RefusalError(fault)
            else:
                return not reply.comm and reply.code in codes.WITH_ANGLES
        return False

    def _start_and_fetch(self) -> Talk[Reply]:
        # Some models answer the start only when the distance is in.
        started = yield from self.require(
            Call.DISTANCE, _START, _AUTOMATIC_TILT, seconds=self.timeouts.measure
        )
        if started.comm or started.code not in codes.WITH_DISTANCE:
            return started
        wait_ms = round(self.timeouts.measure * 1000 * 2 / 3)
        return (yield from self.require(Call.FETCH, wait_ms, _AUTOMATIC_TILT, seconds=self.timeouts.measure))

    def _angles(self) -> Talk[Reading]:
        """Four calls give angles. One that is refused, ignored or empty makes way for the next."""
        for call, *arguments in tuple(self._angle_calls):
            reply = yield from self.call(call, *arguments, seconds=self.timeouts.reply)
            if reply is not None and not is_absent(reply) and (reply.values or fault_of(reply)):
                break
            if reply is None and not self.heard:
                break
            self._angle_calls.rotate(-1)
        if reply is None:
            raise self.no_answer()
        return self._reading(reply, distance=False)

    def _reading(self, reply: Reply, *, distance: bool) -> Reading:
        usable = codes.WITH_DISTANCE if distance else codes.WITH_ANGLES
        refused = reply.code in codes.UNCORRECTED and self.profile.out_of_level == "refuse"
        if reply.comm or reply.code not in usable or refused:
            _demand(reply)
        if not reply.values:
            raise RefusalError(fault_of(reply) or _NO_DATA)
        hz, zenith, slope = (*reply.numbers(2 + distance), 0.0)[:3]
        flags = ("the instrument does not vouch for its accuracy",) * (reply.code in codes.INEXACT)
        flags += ("measured out of level",) * (reply.code in codes.UNCORRECTED)
        return Reading(hz, zenith, slope or None, flags=flags)

    def _read_corrections(self) -> Talk[None]:
        yield from self.consult(self._constant, partial(self._query, Call.PRISM_CONSTANT))
        yield from self.consult(self._ppm, partial(self._query, Call.ATMOSPHERIC_PPM))
        if self._ppm.value is None and self._constant.value is not None:  # before the TPS1200
            yield from self.consult(self._old_ppm, partial(self._query, Call.CORRECTIONS))

    def _query(self, call: Call, seconds: float) -> Talk[Reply | None]:
        return self.call(call, seconds=seconds)

    def _corrected(self, reading: Reading) -> Reading:
        ppm = self._old_ppm if self._ppm.value is None else self._ppm
        return replace(
            reading,
            edm_constant=absolute_constant(self._constant.value, self.profile),
            edm_ppm=ppm.value,
            flags=(*reading.flags, *doubts(self._constant, ppm)),
        )

    def _move(self, call: Call, *arguments: float) -> Talk[Reply]:
        self._turning = True
        reply = yield from self.call(call, *arguments, seconds=self.timeouts.motor)
        if reply is None:
            self.interrupt()
            raise self.no_answer()
        self._turning = False
        return reply

    def _find_prism(self) -> Talk[None]:
        centre = partial(self._move, Call.CENTRE, _CENTRING_RANGE, _CENTRING_RANGE, 0)
        reply = yield from centre()
        if reply.code == codes.ATR_OFF:
            _demand((yield from self.require(Call.SWITCH_ATR, 1)))
            reply = yield from centre()
        if reply.code == codes.NO_PRISM:  # a search finds the prism, but does not centre on it
            searched = yield from self._move(Call.SEARCH, _SEARCH_RANGE, _SEARCH_RANGE, 0)
            if not is_absent(searched):
                _demand(searched)
                reply = yield from centre()
        _demand(reply)


def _demand(reply: Reply) -> None:
    if fault := fault_of(reply):
        raise RefusalError(fault)
