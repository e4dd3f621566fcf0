"""What each correction does to the book. No reading is ever altered, and every change is logged."""

from collections.abc import Sequence
from typing import Any

from msgspec.structs import replace

from device.job import geometry
from device.job.booking import holds_bearing, stated
from device.job.draft import Draft
from device.job.gnss_booking import as_edited
from device.job.names import chosen_records, places_of
from device.job.observations import TABLES, number_of
from device.model import commands as verbs
from device.model.book import Constraint, Occupation, Shot
from device.model.errors import InputError
from device.model.levelling import StaffReading
from device.model.messages import ContextMessage, Figure, Sentences, UserMessage
from device.model.points import Point
from device.model.units import Units

_OF_SETUP = {"station", "hi"}
_EDITABLE: dict[type, set[str]] = {
    Shot: {"name", "code", "ht", "prism", "constant", "ppm", "along", "across", "up", *_OF_SETUP},
    Occupation: {"name", "code", "antenna"},
    StaffReading: {"name", "code"},
}


def _label(ids: list[int | str]) -> str:
    if len(ids) == 1:
        return UserMessage("Shot {id}", id=ids[0]) if isinstance(ids[0], int) else str(ids[0])
    if isinstance(ids[0], int) and ids == list(range(ids[0], ids[0] + len(ids))):
        return UserMessage("Shots {ids}", ids=f"{ids[0]}-{ids[-1]}")
    return UserMessage("Shots {ids}", ids=", ".join(map(str, ids)))


def _shown(key: str, value: object, units: Units) -> str | Figure:
    if value is None or value == "":
        return ContextMessage("no value", "none")
    if isinstance(value, float):
        return Figure(f"{value:.1f}" if key == "ppm" else units.length(value, 4 if key == "constant" else 3))
    return str(value)


def _change(draft: Draft, table: list[Any], place: int, keys: dict[str, Any]) -> list[str]:
    """Replace the keys of one record, and say in words what that changed."""
    old = table[place]
    table[place] = replace(old, **keys)
    units = draft.settings.units
    return [
        UserMessage(
            "{key} {old} → {new}",
            key=key,
            old=_shown(key, getattr(old, key), units),
            new=_shown(key, new, units),
        )
        for key, new in keys.items()
        if getattr(old, key) != new and key != "unnamed"
    ]


def _restation(draft: Draft) -> None:
    """Bring the station names on shots and sightings into line with their setups."""
    tables: list[list[Any]] = [draft.shots, draft.sightings]
    for table in tables:
        for place, item in enumerate(table):
            if item.station != draft.setups[item.setup].station:
                table[place] = replace(item, station=draft.setups[item.setup].station)


def _note_corrected_heights(draft: Draft, place: int, keys: dict[str, Any]) -> None:
    """A height that is changed after its shots may have been made to fit them; a missing one was not."""
    shot = draft.shots[place]
    changed: list[tuple[str, int]] = []
    if shot.ht is not None and keys.get("ht", shot.ht) != shot.ht:
        changed.append(("ht", place))
    if (hi := draft.setups[shot.setup].hi) is not None and keys.get("hi", hi) != hi:
        changed += [("hi", at) for at, other in enumerate(draft.shots) if other.setup == shot.setup]
    for key, at in changed:
        draft.shots[at] = replace(draft.shots[at], edited=tuple(sorted({key, *draft.shots[at].edited})))


def _edit_shot(draft: Draft, place: int, keys: dict[str, Any]) -> list[str]:
    _note_corrected_heights(draft, place, keys)
    own = {"target" if key == "name" else key: value for key, value in keys.items() if key not in _OF_SETUP}
    of_setup = {key: value for key, value in keys.items() if key in _OF_SETUP}
    if "prism" in own or "constant" in own:
        own = {"prism": None, "constant": None} | own
    for changes, name in ((own, "target"), (of_setup, "station")):
        if name in changes:
            changes["unnamed"] = False
    said = _change(draft, draft.shots, place, own)
    said += _change(draft, draft.setups, draft.shots[place].setup, of_setup)
    if place == len(draft.shots) - 1:  # the pole is still as it was for the last shot
        sticky = ("ht", "prism", "constant") if "prism" in keys else ("ht",)
        draft.ready = replace(draft.ready, **{key: own[key] for key in sticky if key in own})
    return said


def _carry_bearings(draft: Draft, before: Sequence[Shot]) -> None:
    """The bearing of a backsight follows it to its new names, unless a shot still has the old ones."""
    lines = {(shot.station, shot.target) for shot in draft.shots if not shot.dropped}
    for old, new in zip(before, draft.shots, strict=True):
        if not old.backsight or (old.station, old.target) in lines or new.station == new.target:
            continue
        for place, constraint in enumerate(draft.constraints):
            if holds_bearing(constraint, old.station, old.target):
                hold = replace(constraint.record, start=new.station, end=new.target)
                draft.constraints[place] = replace(constraint, record=hold)


def edit(draft: Draft, record: verbs.Edit) -> None:
    """Correct what was typed."""
    keys = {key: value for key, value in stated(record).items() if key not in ("ids", "points")}
    places = chosen_records(draft, record)
    if not keys:
        raise InputError(UserMessage("say what to change, such as ht=1.800"))
    for table, place in places:
        if unknown := keys.keys() - _EDITABLE.get(type(table[place]), set()):
            key = min(unknown)
            raise InputError(
                UserMessage("{record} has no {key} to change", record=_label([table[place].id]), key=key),
                field=key,
            )
    touched: dict[str, list[int | str]] = {}
    before = list(draft.shots) if draft.constraints and keys.keys() & {"name", "station"} else None
    for table, place in places:
        if table is draft.occupations:
            table[place] = as_edited(table[place], keys)
        said = _edit_shot(draft, place, keys) if table is draft.shots else _change(draft, table, place, keys)
        if said:
            touched.setdefault(Sentences(*said, separator=", "), []).append(table[place].id)
        if table is draft.occupations and place == len(table) - 1:
            draft.ready = replace(draft.ready, antenna=table[place].antenna)
    for text, ids in touched.items():
        draft.log(UserMessage("{records}: {changes}", records=_label(ids), changes=text), tuple(ids))
    if record.station is not None:
        _restation(draft)
    if before is not None:
        _carry_bearings(draft, before)
    for name in filter(None, (record.name, record.station)):
        draft.use_name(name)


def set_precision(draft: Draft, record: verbs.SetPrecision) -> None:
    """A precision holds from here on, and for earlier work where it is the first stated or `all` is given."""
    keys = stated(record)
    earlier = keys if keys.pop("all", False) else {key: keys[key] for key in keys.keys() - draft.stated}
    precision = replace(draft.ready.precision, **keys)
    if precision.d == 0 and precision.ppm == 0:
        raise InputError(UserMessage("d and ppm cannot both be zero: no distance is perfect"), field="d")
    draft.ready = replace(draft.ready, precision=precision)
    draft.stated |= keys.keys()
    if keys.keys() & {"centring", "height"} and not draft.importing:  # an import leaves the purpose alone
        draft.settings = replace(draft.settings, own_error_model=True)
    for table in TABLES:
        if earlier and table.measured:
            for items, place in table.places(draft).values():
                item = items[place]
                if number_of(item.id) > draft.before[table.series]:
                    items[place] = replace(item, precision=replace(item.precision, **earlier))


def drop_or_restore(draft: Draft, record: verbs.Drop | verbs.Restore) -> None:
    """Leave records out of the computations, or take them back."""
    dropped = isinstance(record, verbs.Drop)
    places = [
        (table, place) for table, place in chosen_records(draft, record) if table[place].dropped != dropped
    ]
    if not places and dropped:
        raise InputError(UserMessage("{ids} is dropped already", ids=record.ids), field="ids")
    if not places:
        raise InputError(UserMessage("{ids} is not dropped", ids=record.ids), field="ids")
    for table, place in places:
        item = table[place]
        if not dropped and isinstance(item, Constraint) and item.replaced_by:
            cause = UserMessage(
                "{id} was replaced by {later}: type it again", id=item.id, later=item.replaced_by
            )
            raise InputError(cause, field="ids")
    for table, place in places:
        table[place] = replace(table[place], dropped=dropped)
    ids = [table[place].id for table, place in places]
    if dropped:
        draft.log(UserMessage("{records} dropped", records=_label(ids)), tuple(ids))
    else:
        draft.log(UserMessage("{records} restored", records=_label(ids)), tuple(ids))


def split(draft: Draft, record: verbs.Split) -> None:
    """Give the shots of a setup, from one of them on, an orientation of their own."""
    ((_, place),) = places_of(draft, str(record.shot))
    first = draft.shots[place]
    if not any(shot.setup == first.setup for shot in draft.shots[:place]):
        raise InputError(UserMessage("shot {id} already opens its setup", id=first.id), field="shot")
    new = first.setup + 1
    old = draft.setups[first.setup]
    draft.setups.insert(new, replace(old, station=record.station or old.station, orientation=None))
    draft.setups[new:] = [replace(setup, index=index) for index, setup in enumerate(draft.setups[new:], new)]
    draft.shots[:] = [
        replace(shot, setup=shot.setup + 1) if (shot.setup, shot.id) >= (first.setup, first.id) else shot
        for shot in draft.shots
    ]
    draft.sightings[:] = [
        replace(sighting, setup=sighting.setup + 1) if sighting.setup >= new else sighting
        for sighting in draft.sightings
    ]
    if draft.present_setup is not None and draft.present_setup >= first.setup:
        draft.present_setup += 1
    _restation(draft)
    draft.use_name(draft.setups[new].station)
    draft.log(
        UserMessage("New setup on {station} from shot {id}", station=draft.setups[new].station, id=first.id),
        (first.id,),
    )


def _is_control(draft: Draft, name: str) -> bool:
    return name in draft.points and draft.points[name].control


def _rename_mark(draft: Draft, old: str, new: str) -> None:
    joined = {name: new if mark == old else mark for name, mark in draft.aliases.items()} | {old: new}
    draft.aliases = {name: mark for name, mark in joined.items() if name != mark}


def same(draft: Draft, record: verbs.Same) -> None:
    """Join two names. Their mark goes by the name that is control, or else by the second."""
    for key, name in (("name", record.name), ("other", record.other)):
        if name not in draft.names:
            raise InputError(UserMessage("there is no point {name}", name=name), field=key)
    first, second = (draft.mark(name) for name in (record.name, record.other))
    if first == second:
        raise InputError(
            UserMessage("{name} and {other} are one mark already", name=record.name, other=record.other),
            field="other",
        )
    if _is_control(draft, first) and _is_control(draft, second):
        raise InputError(
            UserMessage(
                "{first} and {second} are both control: release one of them first", first=first, second=second
            ),
            field="other",
        )
    _rename_mark(draft, *((second, first) if _is_control(draft, first) else (first, second)))
    draft.log(UserMessage("{name} and {other} are one mark", name=record.name, other=record.other))


def set_point(draft: Draft, record: verbs.SetPoint) -> None:
    """Enter a point, or change the coordinates that the line gives."""
    name = record.name
    mark = draft.mark(name)
    known = draft.points.get(name) or geometry.stored_form(draft, name)
    if known is None and (record.e, record.h) == (None, None):
        raise InputError(UserMessage("the line needs e and n, or h"), field="e")
    control = record.control
    if control is None:  # under the first rules, any line without control=no made its point control
        control = known is None or known.control or (draft.settings.first_rules and name in draft.points)
    if mark != name and control:
        if _is_control(draft, mark):
            raise InputError(
                UserMessage(
                    "{name} is the same mark as the control point {mark}: change that", name=name, mark=mark
                ),
                field="name",
            )
        _rename_mark(draft, mark, name)
    if record.e is not None:
        geometry.stop_computing(draft, name)
    keys: dict[str, Any] = stated(record) | {"control": control}
    if name in draft.points:
        table = [draft.points[name]]
        if said := _change(draft, table, 0, keys):
            draft.log(
                UserMessage("Point {name}: {changes}", name=name, changes=Sentences(*said, separator=", "))
            )
        draft.points[name] = table[0]
    else:
        draft.points[name] = Point(**keys)
    draft.use_name(name)


def release(draft: Draft, record: verbs.Release) -> None:
    """Keep a control point's coordinates, but stop holding them."""
    if not _is_control(draft, record.name):
        raise InputError(UserMessage("{name} is not a control point", name=record.name), field="name")
    draft.points[record.name] = replace(draft.points[record.name], control=False)
    draft.log(UserMessage("Point {name} released from control", name=record.name))
