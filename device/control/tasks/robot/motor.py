"""Tasks that turn a motorised instrument. Without a motor or its licence, the crew aims by hand."""

import math
from typing import TYPE_CHECKING

from device.control.task_context import FaultError, Task, TaskContext
from device.control.tasks import pointing, stars
from device.control.tasks.pointing import Asking
from device.control.total_station import Turned
from device.model import commands as verbs
from device.model.angles import GON, wrap
from device.model.errors import InputError
from device.model.messages import Figure, Sentences, UserMessage
from device.model.readings import Fault, FaultKind
from device.model.stations import ChangeFace, Glimpse, Look, Turn
from device.survey.results import Position

if TYPE_CHECKING:
    from device.geodesy.frames import Located

USUAL_NUDGE = 1 * GON

_AIM_DECIMALS = 6
"""Of a radian: finer than any motor, and coarse enough that a replay on another machine sends the same."""
NO_MOTOR = UserMessage("There is no motor to use.")


def aim_at_place(context: TaskContext, place: "Located") -> tuple[float, float]:
    """The face I circle readings to a pole on `place`."""
    from device.survey.aiming import aim_at

    book = context.ledger.book
    aim = aim_at(book, context.assess(book), place.e, place.n, place.h, book.ready.ht or 0.0)
    return aim.hz, aim.zenith


def aim_at_point(context: TaskContext, name: str) -> tuple[float, float]:
    """The face I circle readings to a pole on a named point."""
    book = context.ledger.book
    point = context.assess(book).points.get(book.mark(name))
    if point is None or point.e is None:
        raise InputError(UserMessage("{name} has no coordinates to turn to", name=name), field="name")
    return aim_at_place(context, point)


def _aim_at_receiver(context: TaskContext) -> tuple[float, float]:
    """The readings to the prism on the receiver's pole. Any fix is good enough to search from."""
    from device.survey.georeference.occupations import locate

    book = context.ledger.book
    gate, units = book.settings.gate, book.settings.units
    status = context.receiver.watch.status(context.now, gate, units) if context.receiver else None
    if status is None or status.fix is None or status.stale or not status.fix.type:
        raise FaultError(Fault(FaultKind.NO_TARGET, UserMessage("The receiver has no position to turn to.")))
    foot = locate(book)(status.fix, book.ready.antenna or 0.0)
    if foot is None:
        message = UserMessage("The job cannot place the receiver: it needs a CRS or a site calibration.")
        raise FaultError(Fault(FaultKind.NO_TARGET, message))
    return aim_at_place(context, Position("", *foot))


def _aim_at_pole(context: TaskContext) -> tuple[float, float]:
    pole = pointing.station_of(context).follower.pole
    if pole is None or pole.setup != context.ledger.draft.present_setup:
        message = UserMessage("The pole has not been followed from this setup, so there is nowhere to turn.")
        raise FaultError(Fault(FaultKind.NO_TARGET, message))
    return pole.glimpse.hz, pole.glimpse.zenith


def _by_motor(
    context: TaskContext, work: Asking[None], by_hand: str, *, aiming: bool = False
) -> Asking[bool]:
    """Whether the motor did it. Where there is none to use, the crew is told what to do."""
    if context.station is None or not context.station.motorised:
        context.tell(Sentences(NO_MOTOR, by_hand))
        return False
    try:
        yield from work
    except FaultError as fault:
        if fault.kind not in pointing.UNABLE:
            raise
        # A motor without automatic aiming can still turn.
        context.station.motor_refused = fault.kind is FaultKind.NO_LICENCE or not aiming
        context.tell(Sentences(fault.message, by_hand), alarm=True)
        return False
    return True


def _move(context: TaskContext, request: Turn | ChangeFace) -> Asking[None]:
    """Work the motor, and note that nothing has aimed the telescope."""
    station = pointing.station_of(context)
    if station.profile.legacy:
        yield request
        return
    before = station.turned
    goal = Glimpse(request.hz, request.zenith) if isinstance(request, Turn) else None
    station.turned = Turned(goal, sent_to=goal)
    try:
        yield request
    except FaultError as fault:
        if fault.kind in pointing.UNABLE:  # it has not moved
            station.turned = before
        raise
    yield from pointing.note_rest(station)
    rest = station.turned.direction
    if goal and rest and goal.angle_to(rest.hz, rest.zenith) > pointing.ATR_FIELD:  # it misheard a digit
        yield request
        yield from pointing.note_rest(station)


def try_turn(context: TaskContext, hz: float, zenith: float, *, find: bool = False) -> Asking[bool]:
    """Turn to circle readings, but never to the Sun without a filter."""
    stars.refuse_the_sun(context, hz, zenith)
    units = context.settings.units
    by_hand = UserMessage(
        "Now aim by hand at Hz {hz}, V {v}.", hz=Figure(units.direction(hz)), v=Figure(units.angle(zenith))
    )
    request = Turn(round(hz, _AIM_DECIMALS), round(zenith, _AIM_DECIMALS), find)
    return (yield from _by_motor(context, _move(context, request), by_hand))


def _follow_on(context: TaskContext) -> Asking[None]:
    """A move ends the following, so a locked instrument takes up the prism that it now faces."""
    if context.station is None or not context.station.follower.active:
        return
    try:
        yield from pointing.centre(context)
    except FaultError as fault:
        if fault.kind not in pointing.NO_CENTRING:
            raise
        context.tell(UserMessage("There is no prism there to follow. Search for it."), alarm=True)
    else:  # the crew has said where it is
        context.station.follower.unproven, context.station.follower.doubt = False, None


def turn(context: TaskContext, command: verbs.TurnTo, line: str) -> Task:
    """Turn to a point, a star, circle readings, the receiver, or where the pole was last."""
    if command.hz is not None and command.v is not None:
        aim = command.hz, command.v
    elif command.star is not None:
        aim = stars.aim_at_body(context, command.star)
        if context.station and context.station.follower.active:
            yield from pointing.let_go(context.station)
    elif command.to is not None:
        aim = _aim_at_receiver(context) if command.to == "receiver" else _aim_at_pole(context)
    else:
        aim = aim_at_point(context, command.name or "")
    if (yield from try_turn(context, *aim)):
        yield from _follow_on(context)


def nudge(context: TaskContext, command: verbs.Nudge, line: str) -> Task:
    """Turn by one step. A free turn could outlive a broken link, and the Sun's guard could not cover it."""
    station = pointing.station_of(context)
    if not station.motorised:
        raise FaultError(Fault(FaultKind.UNSUPPORTED, NO_MOTOR))
    here: Glimpse = yield Look()
    step = USUAL_NUDGE if command.by is None else command.by
    upward = step if here.zenith > math.pi else -step
    ways = {"left": (-step, 0), "right": (step, 0), "up": (0, upward), "down": (0, -upward)}
    turn_by, tilt_by = ways[command.way]
    has_turned = yield from try_turn(context, wrap(here.hz + turn_by), wrap(here.zenith + tilt_by))
    if has_turned and station.turned:
        station.turned.asked_to_aim = True  # the crew steers it, as by the drives


def face(context: TaskContext, command: verbs.Face, line: str) -> Task:
    """Change face."""
    if (yield from _by_motor(context, _move(context, ChangeFace()), UserMessage("Now change face by hand."))):
        yield from _follow_on(context)


def find(context: TaskContext, command: verbs.Find, line: str) -> Task:
    """Find the prism."""
    by_hand = UserMessage("Now aim by hand at the prism.")
    yield from _by_motor(context, pointing.centre(context), by_hand, aiming=True)
