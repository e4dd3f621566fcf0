"""Staff readings: measured at the crew's word, or sent by the level's own key."""

from typing import cast

from msgspec.structs import replace

from device.control.task_context import Task, TaskContext
from device.job.levelling import reading_from
from device.language.parser import spell
from device.model import commands as verbs
from device.model.errors import InputError
from device.model.messages import CrewLine, Sentences, UserMessage
from device.model.readings import Reading
from device.model.stations import ReadStaff


def read_staff(context: TaskContext, sight: verbs.StaffSight, line: str) -> Task:
    """Store a typed reading, or have the level take one."""
    if sight.r is None and context.level is not None:
        reading_from(context.ledger.draft, sight)  # a sight that cannot be booked is not measured
        reading = yield ReadStaff()
        sight = replace(
            sight, name=sight.name or reading.name, r=reading.staff, d=reading.horizontal, digital=True
        )
    context.store([cast(verbs.Record, sight)], line)


def keep_staff_reading(context: TaskContext, reading: Reading) -> None:
    """Store what the level's program sent. What cannot be booked is told, so that it can be typed."""
    sight, units = reading.booked_as, context.settings.units
    if sight is None:
        typed = spell(verbs.Inter(reading.name, reading.staff, reading.horizontal, digital=True), units)
        advice = UserMessage(
            "The level sent a reading outside any line, which is not stored. To keep it, type {line}, "
            "or the same as back or fore.",
            line=CrewLine(typed),
        )
        context.tell(advice, alarm=True)
        return
    try:
        context.store([sight], UserMessage("the level's own key"))
    except InputError as error:
        lost = UserMessage("The level sent {line}, which is not stored:", line=CrewLine(spell(sight, units)))
        context.tell(Sentences(lost, error.message), alarm=True)
        return
    stored = context.ledger.draft.staff_readings[-1]
    context.tell(UserMessage("{id} on {name} came from the level.", id=stored.id, name=stored.name))
