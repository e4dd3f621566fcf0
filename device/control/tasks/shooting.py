"""Tasks that measure: shots, rounds and stake-out guidance."""

import math
from collections.abc import Mapping
from typing import cast

from msgspec import UNSET
from msgspec.structs import replace

from device.control.rounds import Programme
from device.control.task_context import FaultError, Task, TaskContext
from device.control.tasks import pointing
from device.control.tasks.edm import names_prism, with_reading
from device.control.tasks.pointing import Asking
from device.control.tasks.robot import motor
from device.control.tasks.robot.finds import doubt_of_shot
from device.control.view import RoundsStep
from device.job.booking import AnySight, completed
from device.language.parser import spell
from device.model import commands as verbs
from device.model.angles import wrap
from device.model.book import Shot
from device.model.errors import InputError, TribrachError
from device.model.messages import Sentences, UserMessage
from device.model.readings import FaultKind, Reading
from device.model.stations import Glimpse, Measure
from device.survey.results import Position
from device.survey.stakeout import on_one_datum, set_out, where_on

_POLE = "\0pole"
"""A name that no point of the crew's has."""


def _read(context: TaskContext, sight: AnySight, *, distance: bool) -> Asking[AnySight]:
    """The sight with its reading: the typed one, or one measured now."""
    context.ledger.preview(sight)
    if sight.hz is not None:
        return completed(sight, context.ready)
    if context.station is None:
        raise InputError(
            UserMessage("no instrument is connected: type the reading as hz= v= sd="), field="hz"
        )
    try:
        return with_reading(context, sight, (yield from _measure(context, sight, distance=distance)))
    except FaultError:
        _keep_pole(context, sight)
        raise


def _measure(context: TaskContext, sight: verbs.Sight, *, distance: bool) -> Asking[Reading]:
    """A reading to the sight's kind of target, with the telescope aimed."""
    station, whole = pointing.station_of(context), completed(sight, context.ready)
    if station.profile.legacy:
        return cast(Reading, (yield Measure(distance)))
    yield from pointing.choose_target(context, whole.prism, named=names_prism(sight))
    marks: tuple[str, ...] = ()
    if isinstance(sight, verbs.Guide) and station.turned:  # nothing is stored, so it need not be vouched for
        centred = yield from pointing.try_centring(context)
    else:
        checks = isinstance(sight, verbs.CheckShot)
        centred, marks = yield from pointing.aim(context, distance=distance, check=checks)
    follower = station.follower
    needs_ppm = distance and whole.ppm is not None and whole.edm_ppm is None
    reading: Reading = yield Measure(distance, follower.wanted or None, centred or None, needs_ppm or None)
    doubt = follower.doubt
    if not follower.active:  # the crew may aim anywhere next
        follower.doubt = None
    elif reading.hz is not None and reading.zenith and reading.slope:
        place = Glimpse(reading.hz, reading.zenith, reading.slope)
        doubt = doubt_of_shot(follower, context.ledger.book, whole.name or "", place, context.now)
    if doubt:
        marks = (*marks, doubt)
    return replace(reading, flags=(*reading.flags, *marks))


def _keep_pole(context: TaskContext, sight: verbs.Sight) -> None:
    """A height or prism given on a line that stores no shot still holds for the next."""
    ready, sight = context.ready, completed(sight, context.ready)
    prism = (ready.prism, ready.constant) if sight.prism is UNSET else (sight.prism, sight.constant)
    if sight.ht is not UNSET and (sight.ht, *prism) != (ready.ht, ready.prism, ready.constant):
        kept = verbs.Pole(sight.ht, *prism)
        context.store([kept], spell(kept, context.settings.units))


def _next_in_rounds(context: TaskContext) -> RoundsStep | None:
    return context.rounds.next_step(context.ledger.book) if context.rounds else None


def _worded(step: RoundsStep) -> UserMessage:
    return UserMessage(
        "{target} in face {face}, set {number} of {sets}",
        target=step.target,
        face="I" * step.face,
        number=step.set,
        sets=step.sets,
    )


def store_shot(context: TaskContext, sight: verbs.Sight, step: RoundsStep | None, line: str) -> None:
    """Book a sight that has its reading, and tell of each flag that the shot before it lacks."""
    if step and context.ledger.preview(sight).face != step.face:
        sight = replace(sight, set=None)
        other_face = UserMessage(
            "That was the other face. It is kept, but the rounds still need {step}.", step=_worded(step)
        )
        context.tell(other_face, alarm=True)
    context.store([cast(verbs.Record, replace(sight, flags=tuple(map(str, sight.flags))))], line)
    context.next_sight = verbs.Next()
    *earlier, shot = context.ledger.draft.shots[-2:]
    for flag in sight.flags:
        if not earlier or flag not in earlier[0].flags:
            context.tell(UserMessage("Shot {shot}: {flag}", shot=shot.id, flag=flag))


def in_rounds(context: TaskContext, sight: AnySight) -> tuple[AnySight, RoundsStep | None]:
    """A plain shot with no name, or with the name that is due, is the rounds' next."""
    step = _next_in_rounds(context) if isinstance(sight, verbs.Shoot | verbs.Angles) else None
    if context.rounds is None or step is None or sight.name not in (None, step.target):
        return sight, None
    return cast(AnySight, context.rounds.named(sight, step, context.ledger.book)), step


def _one_shot(context: TaskContext, sight: verbs.Sight, line: str) -> Asking[RoundsStep | None]:
    sight, step = in_rounds(context, sight)
    without = isinstance(sight, verbs.AnglesOnly) or bool(
        step and context.rounds and not context.rounds.rounds.distances
    )
    if isinstance(sight, verbs.Backsight):
        without = not sight.distance
    store_shot(context, (yield from _read(context, sight, distance=not without)), step, line)
    return step


def _go_on_with_rounds(context: TaskContext, line: str) -> Task:
    """Turn and shoot for as long as the motor knows where to; then say what to aim at by hand."""
    while context.rounds and (step := _next_in_rounds(context)):
        if not (yield from _by_motor(context, context.rounds, step, line)):
            context.tell(UserMessage("Aim at {step}, and shoot.", step=_worded(step)))
            return
        if _next_in_rounds(context) == step:
            return
    context.rounds = None
    context.tell(UserMessage("The rounds are complete."))


def _by_motor(context: TaskContext, programme: Programme, step: RoundsStep, line: str) -> Asking[bool]:
    """Whether the motor has made this pointing. Where it turns but cannot centre, the crew must aim."""
    aim = _aim_for(context, programme, step) if programme.rounds.motor else None
    if aim is None:
        return False
    station = pointing.station_of(context)
    if station.follower.active:
        yield from pointing.let_go(station)
        context.tell(UserMessage("The lock is off for the rounds."))
    if not (
        yield from motor.try_turn(context, *aim, find=station.profile.legacy and programme.rounds.distances)
    ):
        return False
    try:
        yield from _one_shot(context, verbs.Shoot(), line)
    except FaultError as fault:
        if fault.kind is not FaultKind.UNAIMED:
            raise
        context.tell(UserMessage("The motor has turned, but it cannot centre on this target."))
        return False
    return True


def _aim_for(context: TaskContext, programme: Programme, step: RoundsStep) -> tuple[float, float] | None:
    if not (context.station and context.station.motorised):
        return None
    last = programme.last_sight(context.ledger.book, step.target)
    if last is not None and last.zenith is not None:
        hz, zenith, face = last.hz, last.zenith, last.face
    else:
        try:
            (hz, zenith), face = motor.aim_at_point(context, step.target), 1
        except InputError:
            return None
    return (hz, zenith) if face == step.face else (wrap(hz + math.pi), wrap(-zenith))


def shoot(context: TaskContext, sight: verbs.Sight, line: str) -> Task:
    """Measure, or take the typed reading, and store the shot."""
    if (yield from _one_shot(context, sight, line)):
        yield from _go_on_with_rounds(context, line)


def rounds(context: TaskContext, command: verbs.Rounds, line: str) -> Task:
    """Begin sets in two faces."""
    setup = context.ledger.draft.setup()
    if setup.station in command.targets:
        raise InputError(UserMessage("{name} is the station itself", name=setup.station), field="targets")
    context.rounds = Programme.begin(command, context.ledger.book, setup.index)
    yield from _go_on_with_rounds(context, line)


def pole(context: TaskContext, command: verbs.Pole, line: str) -> Task:
    """Change the pole, and the instrument's target type with it."""
    context.store([command], line)
    if context.station and context.station.status.up:
        yield from pointing.choose_target(context, context.ready.prism, named=True)


def stake(context: TaskContext, command: verbs.Stake, line: str) -> Task:
    """Choose what to set out, and turn to it where there is a motor."""
    book = context.ledger.book
    wanted = set_out(command, context.assess(book).points, book)
    design = None if command.surface else wanted.design()
    context.store([command], line)
    station = context.station
    if station and station.follower.active:  # it stays on the pole, and tracking shows the way
        station.follower.guiding = True
    elif design and station and station.motorised and book.setup:
        try:
            yield from motor.try_turn(context, *motor.aim_at_place(context, design))
        except TribrachError as error:
            context.tell(UserMessage("The instrument has not turned: {cause}", cause=error.message))


def locate_pole(
    context: TaskContext, command: verbs.Sight
) -> Asking[tuple[Shot, Position | None, Mapping[str, Position]]]:
    """Measure without storing: the shot, the foot of the pole if it can be placed, and all points."""
    sight = yield from _read(context, replace(command, name=_POLE), distance=True)
    _keep_pole(context, sight)
    book, shot = context.ledger.book, context.ledger.preview(sight)
    points = context.assess(replace(book, shots=(*book.shots, shot))).points
    return shot, points.get(_POLE), points


def guide(context: TaskContext, command: verbs.Guide, line: str) -> Task:
    """Measure to the pole, and say how it must move."""
    wanted = context.ledger.draft.stake()
    shot, pole, points = yield from locate_pole(context, command)
    if pole is None:
        raise InputError(
            UserMessage("the pole cannot be placed: orient the setup on a known point, and give a distance")
        )
    book = context.ledger.book
    context.guidance = set_out(wanted, points, book).guide(
        pole, points[book.mark(shot.station)], one_datum=on_one_datum(book, wanted, by_gnss=False)
    )
    calls = (move.call(context.settings.units) for move in context.guidance.moves())
    moves = UserMessage("{calls}.", calls=Sentences(*calls, separator=", "))
    context.tell(Sentences(moves, where_on(context.guidance, book.settings) if wanted.alignment else ""))
