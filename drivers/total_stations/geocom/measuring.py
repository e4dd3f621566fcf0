"""A Leica's readings: angles, a fresh single distance, and the running distance that guides a pole."""

from collections import deque

from device.model.messages import UserMessage
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import Glimpse, LockState, Measure
from drivers.total_stations import faults, flags
from drivers.total_stations.conversation import Talk
from drivers.total_stations.faults import RefusalError
from drivers.total_stations.geocom import codes
from drivers.total_stations.geocom.calls import Calls
from drivers.total_stations.geocom.codes import AUTOMATIC_TILT, CLEAR, START, Call, fault_of, is_absent
from drivers.total_stations.geocom.frames import Reply
from drivers.total_stations.geocom.robot import Robot
from drivers.total_stations.geocom.state import State

STILL_PRISM = 0.03
"""Metres that a followed prism may move sideways while it is measured. A hand-held pole sways less."""

_ANGLES_ONLY, _WITH_DISTANCE = 1, 2
_ANGLE_CALLS: tuple[tuple[Call, *tuple[int, ...]], ...] = (
    (Call.ANGLES, AUTOMATIC_TILT),
    (Call.ANGLES_AND_TILT, AUTOMATIC_TILT),
    (Call.MEASURE, _ANGLES_ONLY),
    (Call.FETCH, 0, AUTOMATIC_TILT),
)
_FULL_WAIT = 0.9
"""A reply that took this share of the wait has come because the wait ended."""
_NO_DATA = Fault(FaultKind.GARBLED, UserMessage("The instrument answered 'no error', but sent no reading."))


class Measuring:
    """Only the calls that give the reading are needed: any other may be refused or left unanswered."""

    def __init__(self, line: Calls, state: State, robot: Robot) -> None:
        self._line, self._state, self._robot = line, state, robot
        self._angle_calls = deque(_ANGLE_CALLS)
        self._can_track = True

    def shot(self, request: Measure) -> Talk[Reading]:
        """A reading to be stored. Where the instrument follows, it must do so before and after."""
        state, robot = self._state, self._robot
        cleared = request.distance and (yield from self._clear())
        if request.distance:
            yield from state.read_corrections()
        locked = yield from robot.confirm_lock(needed=bool(request.locked))
        if request.distance:
            yield from state.leave_tracking()
            yield from state.read(Call.TARGET_TYPE)
        yield from state.read(Call.COMPENSATOR)
        start = (yield from self.glimpse()) if locked and request.distance else None
        reply, marks = (yield from self._distance(cleared)) if request.distance else (None, [])
        reply = reply or (yield from self._angles())
        if reply.code in codes.UNCORRECTED:
            marks.append((yield from self._uncorrected(aims_itself=locked or bool(request.centred))))
        if locked:
            yield from robot.confirm_lock(needed=True)
        seen = _glimpse_of(reply, distance=request.distance)
        if reply.code in codes.INEXACT:
            marks.insert(0, flags.INEXACT)
        if start and start.angle_to(seen.hz, seen.zenith) * (seen.slope or 0) > STILL_PRISM:
            marks.append(flags.MOVING)
        yield from robot.return_atr()
        reading = state.levelled(Reading(seen.hz, seen.zenith, seen.slope, flags=tuple(marks)))
        return state.corrected(reading) if request.distance else reading

    def glimpse(self, *, distance: bool = False) -> Talk[Glimpse]:
        """Where it points and, if it is asked for and light comes back, how far."""
        seen = None
        if distance:
            seen = yield from self._running_distance()
            yield from self._robot.stop_tracking()
        if distance and seen is None and self._can_track:  # a single measurement reaches further
            seen = _with_distance((yield from self._distance((yield from self._clear())))[0])
        return seen or _glimpse_of((yield from self._angles()), distance=False)

    def watch(self, *, distance: bool) -> Talk[Glimpse | None]:
        """Where the prism that it follows is now."""
        robot = self._robot
        locked = (yield from robot.read_lock(needed=True)) is LockState.LOCKED
        if not (locked and distance):
            yield from robot.stop_tracking()
            return (yield from self.glimpse()) if locked else None
        return (yield from self._running_distance())

    def _running_distance(self) -> Talk[Glimpse | None]:
        """Call 2117 waits for a new distance, so none is stale. A model without it measures singly."""
        if self._can_track:
            self._state.keep(Call.EDM_MODE, None)
            self._state.at_parting(Call.DISTANCE, CLEAR, AUTOMATIC_TILT)
            self._robot.tracking = True
            reply = yield from self._line.require(Call.TRACK)
            self._can_track = not is_absent(reply)
        if not self._can_track:
            reply, _ = yield from self._distance((yield from self._clear()))
        return _with_distance(reply)

    def _clear(self) -> Talk[bool]:
        """FETCH never measures, so the old distance is cleared before a new one is started."""
        line = self._line
        for _ in range(2):
            reply = yield from line.call(Call.DISTANCE, CLEAR, AUTOMATIC_TILT, seconds=line.timeouts.reply)
            if reply is None:
                yield from line.require(Call.PING)
            elif (fault := fault_of(reply)) and fault.kind in (FaultKind.BUSY, FaultKind.GARBLED):
                if reply.code != codes.BAD_ARGUMENT:  # which means that it lacks this use of the call
                    raise RefusalError(fault)
            else:
                self._robot.tracking = False
                return not reply.comm and reply.code in codes.WITH_ANGLES
        return False

    def _distance(self, cleared: bool) -> Talk[tuple[Reply, list[str]]]:
        """The reply that holds a new distance, and its flags."""
        line = self._line
        reply = (yield from self._start_and_fetch()) if cleared else None
        if reply is None or is_absent(reply):
            reply = yield from line.require(Call.MEASURE, _WITH_DISTANCE, seconds=line.timeouts.measure)
        if cleared or not is_absent(reply):
            return reply, []
        return (yield from self._start_and_fetch()), [flags.NOT_CLEARED]

    def _start_and_fetch(self) -> Talk[Reply]:
        line, seconds = self._line, self._line.timeouts.measure
        # Some models answer the start only when the distance is in.
        reply = yield from line.require(Call.DISTANCE, START, AUTOMATIC_TILT, seconds=seconds)
        if reply.comm or reply.code not in codes.WITH_DISTANCE:
            return reply
        wait = seconds * 2 / 3
        for _ in range(1 if line.profile.legacy else 2):
            asked_at = line.now
            reply = yield from line.require(Call.FETCH, round(wait * 1000), AUTOMATIC_TILT, seconds=seconds)
            not_yet = reply.code in codes.ANGLES_ONLY and line.now - asked_at >= _FULL_WAIT * wait
            if not not_yet:
                break
        return reply

    def _angles(self) -> Talk[Reply]:
        """Four calls give angles. One that is refused, ignored or empty makes way for the next."""
        line = self._line
        for call, *arguments in tuple(self._angle_calls):
            reply = yield from line.call(call, *arguments, seconds=line.timeouts.reply)
            if reply is not None and not is_absent(reply) and (reply.values or fault_of(reply)):
                break
            if reply is None and not line.heard:
                break
            self._angle_calls.rotate(-1)
        if reply is None:
            raise line.no_answer()
        return reply

    def _uncorrected(self, *, aims_itself: bool) -> Talk[str]:
        """Codes 1283 and 1288 stand for a missing correction: for the tilt, or that of automatic aiming."""
        lacked_tilt = yield from self._lacked(Call.LACKED_TILT)
        if lacked_tilt is False and (yield from self._lacked(Call.LACKED_ATR)):
            if aims_itself:
                raise RefusalError(codes.NOT_CENTRED)
            return flags.BY_HAND
        if self._line.profile.out_of_level == "refuse":
            raise RefusalError(faults.NOT_LEVEL)
        return flags.OUT_OF_LEVEL

    def _lacked(self, call: Call) -> Talk[bool | None]:
        line = self._line
        reply = None if line.profile.legacy else (yield from line.call(call, seconds=line.timeouts.query))
        if reply is None or fault_of(reply) or not reply.values:
            return None
        return reply.values != (0,)


def _with_distance(reply: Reply) -> Glimpse | None:
    if reply.comm or reply.code not in codes.WITH_DISTANCE or not reply.values:
        return None
    return _glimpse_of(reply, distance=True)


def _glimpse_of(reply: Reply, *, distance: bool) -> Glimpse:
    if reply.comm or reply.code not in (codes.WITH_DISTANCE if distance else codes.WITH_ANGLES):
        raise RefusalError(
            faults.NO_TARGET if reply.code in codes.ANGLES_ONLY else fault_of(reply) or _NO_DATA
        )
    if not reply.values:
        raise RefusalError(fault_of(reply) or _NO_DATA)
    if not distance:
        return Glimpse(*reply.numbers(2))
    hz, zenith, slope = reply.numbers(3)
    return Glimpse(hz, zenith, slope or None)
