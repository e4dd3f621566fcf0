"""Shots that the instrument's own key has sent."""

from msgspec import UNSET
from msgspec.structs import replace

from device.control.task_context import TaskContext
from device.control.tasks import pointing
from device.control.tasks.edm import with_reading
from device.control.tasks.shooting import in_rounds, store_shot
from device.model import commands as verbs
from device.model.messages import CrewLine, Figure, UserMessage
from device.model.readings import Reading
from device.model.stations import LOCK_FAULTS, refused_record


def _set_up_unnamed(context: TaskContext) -> None:
    name = f"?{len(context.ledger.draft.setups) + 1}"
    context.store([verbs.SetUp(name, unnamed=True)], f"setup {name}")
    remedy = CrewLine("edit ID station= hi=")
    context.tell(
        UserMessage("A shot came before any setup. Name its station with {line}.", line=remedy), alarm=True
    )


def _named(context: TaskContext, reading: Reading) -> verbs.Shoot:
    """What the crew has typed for the next shot comes first, and then what the record holds."""
    typed = context.next_sight
    ht = context.ready.ht if typed.ht is None else typed.ht
    # Many instruments send a target height of zero when nobody has set one there.
    if reading.ht and ht not in (None, reading.ht):
        context.tell(
            UserMessage(
                "The instrument's target height, {ht}, is used, not the controller's.",
                ht=Figure(context.settings.units.length(reading.ht)),
            )
        )
    own_height = reading.ht or (reading.ht is not None and ht is None)
    return verbs.Shoot(
        typed.name,
        ht=reading.ht if own_height else UNSET if typed.ht is None else typed.ht,
        code=typed.code or reading.code or "",
    )


def keep_pushed(context: TaskContext, reading: Reading) -> None:
    """Store what the instrument's own REC key sent, even where the crew has yet to set up."""
    station = pointing.station_of(context)
    if reading.hz is None:
        advice = UserMessage(
            "The instrument sent a record with no angles: set its output to Hz, V and distance."
        )
        context.tell(advice, alarm=True)
        return
    if fault := LOCK_FAULTS.get(station.follower.status.lock):
        context.tell(refused_record(fault).message, alarm=True)
        return
    if context.ledger.draft.present_setup is None:
        _set_up_unnamed(context)
    rest = station.turned and station.turned.direction
    if rest and rest.angle_to(reading.hz, reading.zenith or rest.zenith) <= pointing.TOUCHED:
        reading = replace(reading, flags=(*reading.flags, pointing.UNTOUCHED))
    sight, step = in_rounds(context, _named(context, reading))
    if sight.name is None:
        sight = replace(sight, name=reading.name)
    store_shot(context, with_reading(context, sight, reading), step, UserMessage("the instrument's REC key"))
    shot = context.ledger.draft.shots[-1]
    told = UserMessage("Shot {shot} to {target} came from the REC key.", shot=shot.id, target=shot.target)
    context.tell(told, pushed=shot.id)
