"""What each GNSS record does to the book: occupations, their base periods, and their way into the job."""

from typing import Any

from msgspec.structs import replace

from device.job import designs
from device.job.booking import stated
from device.job.draft import Draft
from device.model import commands as verbs
from device.model.book import BaseShift, Occupation
from device.model.errors import InputError
from device.model.fixes import BaseStation
from device.model.messages import UserMessage

_TYPED_SIGMAS = {"sigma_e": 0.01, "sigma_n": 0.01, "sigma_h": 0.02}


def _new_period(draft: Draft) -> int:
    draft.periods.append(draft.counts["G"])
    return len(draft.periods)


def _periods_before_import(draft: Draft) -> int:
    return sum(began < draft.before["G"] for began in draft.periods)


def _numbered_period(draft: Draft, number: int) -> int:
    """The period that a line names. A file that is being imported counts its own from 1."""
    if draft.importing:
        number += _periods_before_import(draft)
    while len(draft.periods) < number:
        _new_period(draft)
    return number


def _enter_period(draft: Draft, record: verbs.Occupy) -> int:
    """The period of an occupation: the present one, unless its line or its base says otherwise."""
    ready, station = draft.ready, BaseStation(record.base_id, record.base_position, record.mountpoint)
    if record.base is not None:
        period = _numbered_period(draft, record.base)
    elif ready.base is None or station.is_other_than(ready.station):
        period = _new_period(draft)
    else:
        period = ready.base
    draft.ready = replace(
        ready, base=period, station=station.following(ready.station) if period == ready.base else station
    )
    return period


def check_hidden_point(draft: Draft, record: verbs.Occupy) -> None:
    """Refuse a way to a hidden point that cannot be followed."""
    if (record.bearing is None) != (record.distance is None):
        cause = UserMessage("a hidden point needs both bearing= and distance=")
        raise InputError(cause, field="distance" if record.distance is None else "bearing")
    if (record.line is None) == bool(record.along or record.across) or (record.line and record.distance):
        cause = UserMessage(
            "a hidden point takes bearing= and distance=, or line=POINT with along= or across="
        )
        raise InputError(cause, field="line")
    if record.line and not any(earlier.name == record.line for earlier in reversed(draft.occupations)):
        raise InputError(UserMessage("occupy {name} first, to give the line", name=record.line), field="line")


def add_occupation(draft: Draft, record: verbs.Occupy, new_id: str) -> None:
    """Book a GNSS point. Its antenna, and that antenna's height, stay for the next."""
    if record.lat is None or record.lon is None or record.height is None:
        raise InputError(
            UserMessage("the occupation has no position: type lat=, lon= and height=, or connect a receiver")
        )
    if len(record.base_position) not in (0, 3):
        raise InputError(UserMessage("base_position takes three numbers: X,Y,Z"), field="base_position")
    check_hidden_point(draft, record)
    ready = draft.ready
    keys: dict[str, Any] = _TYPED_SIGMAS | {"name": ready.name, "antenna": ready.antenna or 0.0}
    if record.antenna_offset is None:
        keys |= {"model": ready.model, "antenna_offset": ready.antenna_offset}
    keys |= stated(record) | {"stake": draft.stake() if record.stake else None}
    keys.pop("seconds", None)
    keys["antenna_offset"] = keys["antenna_offset"] or None
    keys["base"] = _enter_period(draft, record)
    occupation = Occupation(
        id=new_id, precision=ready.precision, time=draft.time, after_shot=len(draft.shots), **keys
    )
    draft.occupations.append(occupation)
    draft.ready = replace(
        draft.ready,
        antenna=occupation.antenna,
        model=occupation.model,
        antenna_offset=occupation.antenna_offset,
    )
    draft.use_name(occupation.name, count_on=not record.stake)
    draft.use_code(occupation.code)
    if occupation.stake:
        designs.move_on(draft)


def begin_base(draft: Draft, record: verbs.NewBase) -> None:
    """Begin a base period with the next occupation, or with one that is booked already."""
    if record.first is None:
        draft.ready = replace(draft.ready, base=None, station=BaseStation())
        return
    digits = record.first.upper().removeprefix("G")
    number = int(digits) + draft.before["G"] if digits.isdecimal() and len(digits) < 10 else 0
    first = next((occupation for occupation in draft.occupations if occupation.number == number), None)
    if first is None:
        raise InputError(UserMessage("there is no occupation {record}", record=record.first), field="first")
    if not any(earlier.base == first.base and earlier.number < number for earlier in draft.occupations):
        raise InputError(
            UserMessage("{record} begins its base period already", record=first.id), field="first"
        )
    period, moved = _new_period(draft), []
    draft.periods[-1] = number - 1
    for place, occupation in enumerate(draft.occupations):
        if occupation.base == first.base and occupation.number >= number:
            draft.occupations[place] = replace(occupation, base=period)
            moved.append(occupation.id)
    if draft.ready.base == first.base:
        draft.ready = replace(draft.ready, base=period)
    draft.log(
        UserMessage("Base period {period} begins with {record}", period=period, record=first.id), tuple(moved)
    )


def _upto(draft: Draft, stated_number: int | None) -> int:
    return draft.counts["G"] if stated_number is None else stated_number + draft.before["G"]


def calibrate(draft: Draft, record: verbs.Calibrate) -> None:
    """Choose the common points of the site calibration."""
    for name in record.names:
        if name not in draft.names:
            raise InputError(UserMessage("there is no point {name}", name=name), field="names")
    names, upto = (None, 0) if record.off else (record.names, _upto(draft, record.upto))
    draft.settings = replace(draft.settings, calibration=names, calibration_upto=upto)


def _check_shift_point(draft: Draft, name: str, period: int | None) -> None:
    mark = draft.mark(name)
    periods = {
        occupation.base
        for occupation in draft.occupations
        if draft.mark(occupation.name) == mark and not occupation.dropped and occupation.stake is None
    }
    given = any(draft.mark(point) == mark for point in draft.points)
    if not given and not any(other < (period or len(draft.periods) + 1) for other in periods):
        cause = UserMessage(
            "{name} is no known point: enter it with point, or take one of an earlier base period", name=name
        )
        raise InputError(cause, field="names")
    if period not in periods:
        raise InputError(UserMessage("occupy {name} in this base period first", name=name), field="names")


def shift(draft: Draft, record: verbs.Shift) -> None:
    """Choose the known points that a base period is moved to fit."""
    period = draft.ready.base
    if record.base is not None:
        period = record.base + _periods_before_import(draft)
    others = tuple(other for other in draft.settings.shifts if other.base != period)
    if record.off:
        if len(others) == len(draft.settings.shifts):
            raise InputError(UserMessage("this base period is not shifted"), field="off")
        draft.settings = replace(draft.settings, shifts=others)
        draft.log(UserMessage("Base period {period} is no longer shifted", period=period))
        return
    if not record.names:
        raise InputError(
            UserMessage("shift needs the known points that were occupied, such as shift A B"), field="names"
        )
    for name in record.names if record.upto is None else ():
        _check_shift_point(draft, name, period)
    chosen = BaseShift(period or 0, tuple(dict.fromkeys(record.names)), _upto(draft, record.upto))
    draft.settings = replace(draft.settings, shifts=(*others, chosen))


def record_transformation(draft: Draft, record: verbs.Transformation) -> None:
    """Keep the way between two datums, or forget all such ways and grids so that they are chosen afresh."""
    if record.renew:
        draft.settings = replace(draft.settings, transformations=(), fingerprints=())
        draft.log(UserMessage("The transformation and its grids are chosen afresh"))
        return
    if not (record.source and record.target and record.step):
        raise InputError(
            UserMessage("transformation needs renew=yes, or source=, target= and step="), field="renew"
        )
    way = (record.source, record.target, record.use)
    others = (kept for kept in draft.settings.transformations if (kept.source, kept.target, kept.use) != way)
    draft.settings = replace(draft.settings, transformations=(*others, record))


def record_fingerprint(draft: Draft, record: verbs.Fingerprint) -> None:
    """Keep which file a grid is."""
    others = (kept for kept in draft.settings.fingerprints if kept.grid != record.grid)
    draft.settings = replace(draft.settings, fingerprints=(*others, record))


def as_edited(occupation: Occupation, keys: dict[str, Any]) -> Occupation:
    """The occupation that `edit` is about to change, remembering the antenna height that it had first."""
    if "antenna" not in keys:
        return occupation
    booked = occupation.antenna if occupation.booked_antenna is None else occupation.booked_antenna
    return replace(occupation, booked_antenna=None if booked == keys["antenna"] else booked)
