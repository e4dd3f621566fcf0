"""Which task each verb starts, and which verbs may cut in while another is in hand."""

from collections.abc import Callable
from typing import Any, cast

from msgspec import UNSET

from device.control.machine import Signal
from device.control.task_context import Task, TaskContext
from device.control.tasks import corrections, level, occupying, shooting, stars, unstored_reading
from device.control.tasks.backsight import shoot_backsight
from device.control.tasks.robot import aids, motor, search, tracking
from device.model import commands as verbs
from device.model.commands import Command

_TASKS: dict[type, Callable[[TaskContext, Any, str], Task]] = {
    **dict.fromkeys(verbs.Sight.__subclasses__(), shooting.shoot),
    verbs.Backsight: shoot_backsight,
    verbs.Undo: corrections.undo,
    verbs.Redo: corrections.redo,
    verbs.Fit: corrections.fit,
    verbs.Guide: shooting.guide,
    verbs.Read: unstored_reading.read,
    verbs.Stake: shooting.stake,
    verbs.Rounds: shooting.rounds,
    **dict.fromkeys(verbs.StaffSight.__subclasses__(), level.read_staff),
    verbs.Occupy: occupying.occupy,
    verbs.Continuous: occupying.continuous,
    verbs.Broadcast: occupying.broadcast,
    verbs.Star: stars.sight_star,
    verbs.TurnTo: motor.turn,
    verbs.Face: motor.face,
    verbs.Find: motor.find,
    verbs.Nudge: motor.nudge,
    verbs.LockOn: search.lock,
    verbs.Unlock: search.unlock,
    verbs.Search: search.search,
    verbs.Track: tracking.track,
    verbs.GuideLight: aids.light,
    verbs.Pointer: aids.pointer,
    verbs.Bubble: aids.bubble,
    verbs.Ranging: aids.ranging,
    verbs.Pole: shooting.pole,
}
_MOVES_THE_WORK = (verbs.SetUp, verbs.Split, verbs.NewBase)
"""These would change where a measurement in hand is booked, so they wait for it."""


def signal_for(command: Command, *, idle: bool) -> Signal:
    """How the state machine hears of a command."""
    if isinstance(command, verbs.Cancel):
        return Signal.CANCEL
    if isinstance(command, verbs.Pole) and (not idle or command.prism is UNSET):
        return Signal.BOOKING  # the next shot sets the target
    return Signal.WORK if type(command) in _TASKS or isinstance(command, _MOVES_THE_WORK) else Signal.BOOKING


def book(context: TaskContext, command: Command, line: str) -> None:
    """Carry out a line that needs no instrument."""
    if isinstance(command, verbs.SolarFilter):
        context.solar_filter = command.fitted
        return
    changes = len(context.ledger.draft.changes)
    if isinstance(command, verbs.Next):
        context.next_sight = command
        return
    context.store([cast(verbs.Record, command)], line)
    if isinstance(command, verbs.Edit | verbs.Drop | verbs.Restore):
        corrections.tell_points_changed(context, changes)


def task_for(context: TaskContext, command: Command, line: str) -> Task:
    """The work that a line asks for."""
    if type(command) in _TASKS:
        yield from _TASKS[type(command)](context, command, line)
    else:
        book(context, command, line)
