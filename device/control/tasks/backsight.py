"""The shot that orients a setup, with the instrument's circle set first where the crew asks for that."""

from msgspec.structs import replace

from device.control.task_context import FaultError, Task, TaskContext
from device.control.tasks import pointing, shooting
from device.job.booking import check_backsight, completed, setup_again
from device.language.parser import spell
from device.model import commands as verbs
from device.model.angles import bearing, wrap
from device.model.errors import InputError
from device.model.messages import UserMessage


def _bearing(context: TaskContext, sight: verbs.Backsight) -> float:
    if sight.bearing is not None:
        return wrap(sight.bearing)
    book = context.ledger.book
    points = context.assess(book).points
    plan = []
    for name in (context.ledger.draft.setup().station, sight.name or ""):
        point = points.get(book.mark(name))
        if point is None or point.e is None or point.n is None:
            cause = UserMessage("{name} has no coordinates, so the azimuth is not known", name=name)
            raise InputError(cause, field="azimuth")
        plan.append((point.e, point.n))
    (station_e, station_n), (target_e, target_n) = plan
    return bearing(target_e - station_e, target_n - station_n)


def _set_circle(context: TaskContext, hz: float, *, distance: bool) -> Task:
    """Earlier readings belong to the old circle.

    The new setup is stored first, whatever may cut this short.
    """
    if again := setup_again(context.ledger.draft):
        context.store([again], spell(again, context.settings.units))
    try:
        yield from pointing.set_circle(context, hz, distance=distance)
    except FaultError as error:
        untouched = error.kind in pointing.UNABLE
        last = context.ledger.history.undoable
        if untouched and last and last.records == (again,):
            context.store([verbs.Undo()], "undo")
        raise


def shoot_backsight(context: TaskContext, sight: verbs.Backsight, line: str) -> Task:
    """Measure the backsight, or take its typed reading."""
    check_backsight(context.ledger.draft, sight)
    by_hand = context.station is None or (sight.v, sight.sd, sight.hd) != (None, None, None)
    if sight.hz is None and (sight.zero or sight.azimuth):
        if not by_hand:
            hz = 0.0 if sight.zero else _bearing(context, sight)
            yield from _set_circle(context, hz, distance=sight.distance)
        elif sight.azimuth:
            sight = replace(sight, hz=_bearing(context, sight))
        else:
            sight = completed(sight, context.ready)
    yield from shooting.shoot(context, sight, line)
