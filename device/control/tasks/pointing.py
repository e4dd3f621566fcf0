"""Before a reading is stored: the telescope has been aimed, and the instrument knows its kind of target.

A motor ends a turn at the figures that it was given, so a direction read there is the controller's own.
Between a move and a stored reading there is therefore a centring on the prism, or the crew's own pointing.
"""

from collections.abc import Generator
from typing import Any, TypeVar

from device.control.task_context import FaultError, TaskContext
from device.control.tasks import stars
from device.control.total_station import StationLine, Turned
from device.model.angles import GON, MGON
from device.model.errors import InputError
from device.model.messages import Sentences, UserMessage
from device.model.readings import Fault, FaultKind
from device.model.stations import (
    FindPrism,
    Glimpse,
    Lock,
    LockState,
    Look,
    Request,
    SetCircle,
    SetTarget,
    Turn,
)

Result = TypeVar("Result")
Asking = Generator[Request, Any, Result]

MOTOR_TOLERANCE = 10 * MGON
"""The coarsest with which a Leica ends a turn. A telescope further from there has been aimed by hand."""
TOUCHED = 0.5 * MGON
"""A direction that has changed by more than this since the motor stopped shows a hand on the drives."""
ATR_FIELD = 1.25 * GON
"""A prism further than this from a target that takes no distance is some other target's."""
CENTRING_REACH = 0.1
"""Radians by which the search that belongs to a centring can take the telescope aside."""

UNTOUCHED = UserMessage("the telescope has not moved since the motor turned it: the crew vouched for its aim")
UNABLE = (FaultKind.UNSUPPORTED, FaultKind.NO_LICENCE)
"""The instrument lacks the ability, so it has done nothing."""
NO_CENTRING = (FaultKind.NO_TARGET, *UNABLE, FaultKind.INSTRUMENT)
_AIM_BY_HAND = UserMessage(
    "Only the motor has pointed the telescope, so nothing is stored. Aim at the target, and shoot again."
)
_NO_CHECK = UserMessage(
    "The circles still read what the motor was told, which checks nothing. "
    "Turn off the target, aim at it afresh, and shoot again."
)
_OTHER_PRISM = UserMessage("The only prism near it is another target's.")


def station_of(context: TaskContext) -> StationLine:
    """The total station, which the line in hand cannot do without."""
    if context.station is None:
        raise FaultError(Fault(FaultKind.DISCONNECTED, UserMessage("No instrument is connected.")))
    return context.station


def is_reflectorless(prism: object) -> bool:
    """Whether a prism's name stands for no prism at all."""
    return isinstance(prism, str) and prism.lower() == "reflectorless"


def note_rest(station: StationLine) -> Asking[None]:
    """Read where the motor has come to rest. Where that fails, what it was told stands for it."""
    try:
        rest: Glimpse = yield Look()
        station.turned = Turned(
            rest, read_back=True, sent_to=station.turned.sent_to if station.turned else None
        )
    except FaultError as fault:
        if fault.kind is FaultKind.DISCONNECTED:
            raise


def centre(context: TaskContext, here: Glimpse | None = None) -> Asking[None]:
    """Centre on the prism near the present direction, and follow it again where it should be followed."""
    station = station_of(context)
    if not station.profile.legacy and stars.sun_on_circles(context):
        here = here or (yield Look())
        stars.refuse_the_sun(context, here.hz, here.zenith, CENTRING_REACH)
    yield FindPrism()
    station.turned = None
    if station.follower.wanted and station.follower.status.lock is not LockState.LOCKED:
        yield Lock(on=True)
    station.follower.unproven = station.follower.active


def aim(context: TaskContext, *, distance: bool, check: bool = False) -> Asking[tuple[bool, tuple[str, ...]]]:
    """See to it that the telescope is aimed. It gives whether it has just centred itself, and any flags."""
    station = station_of(context)
    turned = station.turned
    if turned is None:
        return False, ()
    here: Glimpse = yield Look()
    if turned.moved(here) > TOUCHED:  # a digit that the line has changed must not pass for a hand
        here = min(here, (yield Look()), key=turned.moved)
    moved = turned.moved(here)
    touched = moved > (TOUCHED if turned.read_back else MOTOR_TOLERANCE)
    # Within the motor's tolerance a change may be the tripod's drift, so a prism is centred all the same.
    if moved > MOTOR_TOLERANCE or (touched and not distance):
        station.turned = None
        return False, ()
    cause = ""
    if not (station.set_reflectorless or station.reflectorless):
        try:
            yield from _centre_on_target(context, here, distance=distance)
        except InputError as error:
            cause = UserMessage("No centring: {cause}", cause=error.message)
        except FaultError as fault:
            if fault.kind not in NO_CENTRING:
                raise
            cause = fault.message
        else:
            return True, ()
    if touched or (turned.asked_to_aim and not check):
        station.turned = None
        return False, () if touched else (UNTOUCHED,)
    refusal = _NO_CHECK if turned.asked_to_aim else _AIM_BY_HAND
    station.turned = Turned(here, read_back=True, asked_to_aim=True)
    raise FaultError(Fault(FaultKind.UNAIMED, Sentences(cause, refusal)))


def try_centring(context: TaskContext) -> Asking[bool]:
    """Whether it has centred on a prism, for a reading that does without where it cannot."""
    try:
        centred, _ = yield from aim(context, distance=True, check=True)
    except FaultError as fault:
        if fault.kind is not FaultKind.UNAIMED:
            raise
        return False
    return centred


def _centre_on_target(context: TaskContext, here: Glimpse, *, distance: bool) -> Asking[None]:
    station = station_of(context)
    turned = station.turned
    yield from centre(context, here)
    if not distance:
        found: Glimpse = yield Look()
        if here.angle_to(found.hz, found.zenith) > ATR_FIELD:
            station.turned = turned
            yield Turn(here.hz, here.zenith)
            raise FaultError(Fault(FaultKind.NO_TARGET, _OTHER_PRISM))


def let_go(station: StationLine) -> Asking[None]:
    """End the lock. The telescope stays where the motor left it."""
    follower = station.follower
    follower.wanted, follower.doubt = False, None
    station.turned = Turned(None)
    try:
        yield Lock(on=False)
    except FaultError as fault:
        if fault.kind not in UNABLE:
            raise
    yield from note_rest(station)


def choose_target(context: TaskContext, prism: object, *, named: bool) -> Asking[None]:
    """Set the instrument's target type to the pole's.

    Unless a line has just `named` the prism, a change made at the instrument's keyboard is left as it is.
    """
    station, reflectorless = station_of(context), is_reflectorless(prism)
    changes = reflectorless != station.set_reflectorless
    if station.profile.legacy or not (changes or (named and station.reflectorless is not None)):
        return
    if reflectorless and station.follower.active:
        was_on_the_prism = station.follower.status.lock is LockState.LOCKED
        yield from let_go(station)
        if was_on_the_prism:
            station.turned = None
        context.tell(UserMessage("The lock is off, since there is no prism to follow."))
    try:
        yield SetTarget(reflectorless)
    except FaultError as fault:
        if fault.kind is FaultKind.DISCONNECTED:
            raise
        if reflectorless != (not reflectorless if station.reflectorless is None else station.reflectorless):
            context.tell(
                UserMessage("The instrument could not be made reflectorless: switch it at its keyboard.")
                if reflectorless
                else UserMessage("The instrument could not be set to a prism: switch it at its keyboard."),
                alarm=True,
            )
        station.set_reflectorless = reflectorless
    else:
        station.take_target(reflectorless=reflectorless)


def set_circle(context: TaskContext, hz: float, *, distance: bool = True) -> Asking[None]:
    """Make the target that is aimed at read `hz`."""
    station = station_of(context)
    yield from aim(context, distance=distance)
    station.follower.pole, station.follower.decoys = None, []  # they were seen on the old circle
    yield SetCircle(hz)
