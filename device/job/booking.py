"""What each observation or setting does to the book. Each function checks before it changes anything."""

from typing import Any, TypeVar

from msgspec import UNSET
from msgspec.structs import asdict, replace

from device.job import designs
from device.job.draft import Draft
from device.model import commands as verbs
from device.model.book import (
    Baseline,
    Change,
    Constraint,
    Ready,
    Role,
    Settings,
    Setup,
    Shot,
    Sighting,
)
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.purposes import RULES
from device.model.style import Style
from device.model.units import Units

AnySight = TypeVar("AnySight", bound=verbs.Sight)

ROLES: dict[type, Role] = {
    verbs.Shoot: "shot",
    verbs.CheckShot: "check",
    verbs.AngleOffset: "offset",
    verbs.RemoteHeight: "remote",
    verbs.Staked: "staked",
}


def stated(record: verbs.Command) -> dict[str, Any]:
    """The keys that a record's line gave."""
    names = record.__struct_fields__
    defaults = dict(zip(reversed(names), reversed(record.__struct_defaults__), strict=False))
    return {name: value for name, value in asdict(record).items() if value != defaults.get(name, UNSET)}


def set_job(draft: Draft, record: verbs.SetJob) -> None:
    """Change the settings of the whole job."""
    keys = stated(record)
    old = draft.settings
    # An import leaves the job under its own rules. A job that an import makes is begun like any other.
    if draft.importing and record != verbs.SetJob(rules=RULES):
        keys.pop("rules", None)
    if "stake_height" in keys:
        old = replace(old, grade=keys["stake_height"] is not None)
        keys["stake_height"] = keys["stake_height"] or Settings().stake_height
    units = replace(old.units, **{key: keys.pop(key) for key in Units.__struct_fields__ if key in keys})
    style = replace(old.style, **{key: keys.pop(key) for key in Style.__struct_fields__ if key in keys})
    draft.settings = replace(old, units=units, style=style, **keys)
    changed = [f"{key} {getattr(old, key)} → {new}" for key, new in keys.items() if getattr(old, key) != new]
    if draft.shots and (shown := [text for text in changed if not text.startswith("limits")]):
        draft.log(UserMessage("Job: {changes}", changes=", ".join(shown)))


def set_defaults(draft: Draft, record: verbs.Defaults) -> None:
    """Take a profile's precisions where the crew has stated none."""
    own = {key: getattr(draft.ready.precision, key) for key in draft.stated}
    draft.ready = replace(draft.ready, precision=replace(record.precision, **own))


def set_gate(draft: Draft, record: verbs.SetGate) -> None:
    """Change the GNSS gate."""
    draft.settings = replace(draft.settings, gate=replace(draft.settings.gate, **stated(record)))


def set_sky(draft: Draft, record: verbs.Sky) -> None:
    """Change the settings of star work."""
    draft.settings = replace(draft.settings, sky=replace(draft.settings.sky, **stated(record)))


def set_weather(draft: Draft, record: verbs.Weather) -> None:
    """Set the ppm of the shots that follow."""
    draft.ready = replace(draft.ready, ppm=None if record.ppm is UNSET else record.ppm)


def set_edm(draft: Draft, record: verbs.SetEdm) -> None:
    """Note what the crew says is set in the instrument."""
    keys = {key if key == "twice" else f"edm_{key}": value for key, value in stated(record).items()}
    draft.ready = replace(draft.ready, **keys)


def add_codes(draft: Draft, record: verbs.Codes) -> None:
    """Extend the code list."""
    draft.codes.update(dict.fromkeys(record.codes))


def add_note(draft: Draft, record: verbs.Note) -> None:
    """Write a remark."""
    draft.changes.append(Change(draft.time, " ".join(record.words), remark=True))


def choose_stake(draft: Draft, record: verbs.Stake) -> None:
    """Choose what the next stake is judged against."""
    for key, name in (("name", record.name), ("to", record.to)):
        if name and name not in draft.names:
            raise InputError(UserMessage("there is no point {name} to stake from", name=name), field=key)
    draft.ready = replace(draft.ready, stake=designs.begun(draft, record))


def _quantity(record: verbs.Hold | verbs.Plumb | verbs.AstroAzimuth) -> tuple[object, ...] | None:
    """What a later line gives again when it takes this one's place. Azimuths are all kept, and meaned."""
    if isinstance(record, verbs.Hold):
        return record.start, record.end, record.bearing is None, record.distance is None
    return (record.name,) if isinstance(record, verbs.Plumb) else None


def add_constraint(draft: Draft, record: verbs.Hold | verbs.Plumb | verbs.AstroAzimuth, new_id: str) -> None:
    """Add a held bearing or distance, or an astronomic value found elsewhere."""
    if quantity := _quantity(record):
        for place, earlier in enumerate(draft.constraints):
            if earlier.replaced_by is None and _quantity(earlier.record) == quantity:
                draft.constraints[place] = replace(earlier, replaced_by=new_id)
    draft.constraints.append(Constraint(new_id, record))


def set_up(draft: Draft, record: verbs.SetUp) -> None:
    """Begin a setup."""
    has_coordinates = (record.e, record.h) != (None, None)
    booked = Point(record.name, record.e, record.n, record.h, control=False) if has_coordinates else None
    draft.present_setup = len(draft.setups)
    draft.setups.append(
        Setup(
            index=draft.present_setup,
            station=record.name,
            hi=record.hi,
            code=record.code,
            booked=booked,
            orientation=record.orientation,
            unnamed=record.unnamed,
            implied=record.implied,
        )
    )
    draft.use_name(record.name)


def set_pole(draft: Draft, record: verbs.Pole) -> None:
    """Change what is on the pole."""
    keys = stated(record)
    if not keys:
        raise InputError(UserMessage("pole needs ht=, prism= or antenna="))
    if "prism" in keys or "constant" in keys:
        keys = {"prism": None, "constant": None} | keys
    if "model" in keys or "antenna_offset" in keys:
        keys = {"model": None, "antenna_offset": None} | keys
    draft.ready = replace(draft.ready, **keys)


def completed(sight: AnySight, ready: Ready) -> AnySight:
    """The sight with what its line left out: the next name, and the height, prism and ppm in force.

    A backsight that sets the circle to zero reads zero.
    """
    same_prism = sight.prism is UNSET and sight.constant is None
    on_zero = sight.hz is None and isinstance(sight, verbs.Backsight) and sight.zero
    return replace(
        sight,
        hz=0.0 if on_zero else sight.hz,
        name=ready.name if sight.name is None else sight.name,
        ht=ready.ht if sight.ht is UNSET else sight.ht,
        prism=ready.prism if same_prism else sight.prism,
        constant=ready.constant if same_prism else sight.constant,
        ppm=ready.ppm if sight.ppm is None else sight.ppm,
        edm_constant=ready.edm_constant if sight.edm_constant is None else sight.edm_constant,
        edm_ppm=ready.edm_ppm if sight.edm_ppm is None else sight.edm_ppm,
    )


def _last_distance(draft: Draft, setup: Setup) -> int:
    for shot in reversed(draft.shots):
        if shot.setup == setup.index and not shot.dropped and (shot.slope or shot.horizontal):
            return shot.id
    raise InputError(UserMessage("shoot the prism first: this line takes its distance from the last shot"))


def shot_from(draft: Draft, sight: verbs.Sight) -> Shot:
    """The shot that a sight would become, were it booked now."""
    setup = draft.setup()
    sight = completed(sight, draft.ready)
    role = ROLES.get(type(sight), "shot")
    return Shot(
        id=len(draft.shots) + 1,
        setup=setup.index,
        station=setup.station,
        target=sight.name or "",
        hz=sight.hz or 0.0,
        zenith=sight.v,
        slope=sight.sd,
        horizontal=sight.hd,
        ht=None if sight.ht is UNSET else sight.ht,
        code=sight.code,
        role=role,
        precision=draft.ready.precision,
        prism=sight.prism or None,
        constant=sight.constant,
        edm_constant=sight.edm_constant,
        ppm=sight.ppm,
        edm_ppm=sight.edm_ppm,
        along=sight.along,
        across=sight.across,
        up=sight.up,
        base=_last_distance(draft, setup) if role in ("offset", "remote") else None,
        set=sight.set,
        stake=draft.stake() if role == "staked" else None,
        flags=sight.flags,
        unnamed=sight.unnamed,
        implied=sight.implied,
        edited=sight.edited,
        backsight=isinstance(sight, verbs.Backsight),
        plan_only=sight.plan_only,
        superseded=sight.superseded,
        time=draft.time,
    )


def add_shot(draft: Draft, record: verbs.Sight, _number: str) -> None:
    """Book a shot. Its height and prism stay for the next."""
    if record.hz is None:
        raise InputError(
            UserMessage("the shot has no reading: type hz=, or measure it with an instrument"), field="hz"
        )
    shot = shot_from(draft, record)
    draft.shots.append(shot)
    ready = draft.ready
    prism = (ready.prism, ready.constant) if record.prism is UNSET else (shot.prism, shot.constant)
    if (shot.ht, *prism) != (ready.ht, ready.prism, ready.constant):
        draft.ready = replace(ready, ht=shot.ht, prism=prism[0], constant=prism[1])
    draft.use_name(shot.target, count_on=not shot.unnamed and shot.role != "staked")
    draft.use_code(shot.code)
    if shot.stake:
        designs.move_on(draft)


def setup_again(draft: Draft) -> verbs.SetUp | None:
    """The line that begins the present setup anew, where it has readings from before its circle is set."""
    setup = draft.setup()
    readings: list[Shot | Sighting] = [*draft.shots, *draft.sightings]
    if not any(reading.setup == setup.index for reading in readings):
        return None
    return verbs.SetUp(setup.station, setup.hi, setup.code)


def holds_bearing(constraint: Constraint, start: str, end: str) -> bool:
    """Whether it gives the bearing of that line."""
    hold = constraint.record
    return (
        isinstance(hold, verbs.Hold) and hold.bearing is not None and (hold.start, hold.end) == (start, end)
    )


def _only_on_paper(draft: Draft, name: str) -> bool:
    """Whether a point is stored or computed, and never measured. A shot would take its place, unoriented."""
    stored = draft.points.get(name)
    computed = any(isinstance(call, verbs.Polar) and call.name == name for call in draft.constructions)
    if not computed and (stored is None or stored.control or stored.e is None):
        return False
    measured = {shot.target for shot in draft.shots if shot.role == "shot" and not shot.dropped}
    measured.update(fix.name for fix in draft.occupations if not (fix.stake or fix.dropped))
    return name not in measured.union(draft.aliases, (setup.station for setup in draft.setups))


def check_backsight(draft: Draft, record: verbs.Backsight) -> None:
    """Refuse a backsight that could not orient the setup."""
    station, name = draft.setup().station, record.name or ""
    mark = draft.mark(name)
    if mark == draft.mark(station):
        raise InputError(UserMessage("{name} is the station itself", name=name), field="name")
    held = record.bearing is not None or any(
        holds_bearing(constraint, station, name) for constraint in draft.constraints
    )
    if not held and _only_on_paper(draft, name):
        cause = UserMessage(
            "{name} is only computed or stored, so it cannot orient the setup: "
            "enter it as control with control=yes, or give its bearing=",
            name=name,
        )
        raise InputError(cause, field="bearing")
    if not held and name not in draft.names:
        cause = UserMessage(
            "there is no point {name}: enter its coordinates, or give its bearing=", name=name
        )
        raise InputError(cause, field="bearing")
    given = [draft.points.get(end) for end in (mark, draft.mark(station))]
    if record.bearing is not None and all(point and point.control and point.e is not None for point in given):
        cause = UserMessage("{name} has coordinates, which give its bearing: leave bearing= out", name=name)
        raise InputError(cause, field="bearing")


def add_baseline(draft: Draft, record: verbs.SetBaseline, new_id: str) -> None:
    """Book a GNSS vector."""
    draft.baselines.append(Baseline(new_id, record, draft.ready.precision))
    draft.use_name(record.start)
    draft.use_name(record.end)


def add_sighting(draft: Draft, record: verbs.Star, new_id: str) -> None:
    """Book a timed sighting."""
    if record.utc is None:
        raise InputError(UserMessage("the sighting has no time: type utc="), field="utc")
    if record.use == "altitude" and record.v is None:
        record = replace(record, v=draft.settings.sky.zenith)
    setup = draft.setup()
    draft.sightings.append(Sighting(new_id, setup.index, setup.station, record, draft.ready.precision))
