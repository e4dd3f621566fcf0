"""From a draft to the records of the crew language."""

import math
from collections import defaultdict
from collections.abc import Iterator
from importlib import import_module
from itertools import count

from msgspec import Struct
from msgspec.structs import asdict, replace

from device.model import limits
from device.model.angles import wrap
from device.model.book import Book
from device.model.commands import Angles, CheckShot, Drop, Record, SetJob, SetPrecision, SetUp, Shoot
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from drivers.files.fieldbooks.comparison import Stored, reused_names
from drivers.files.fieldbooks.control import (
    choose_holds,
    choose_points,
    names_used,
    settle_resections,
    spare_stored_heights,
)
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.dummies import find_dummies
from drivers.files.fieldbooks.entries import Sight, Station
from drivers.files.fieldbooks.fixes import complete_fixes, disagreeing_fixes
from drivers.files.fieldbooks.overwritten import names_shot_again, set_aside_overwritten, set_aside_own_names
from drivers.files.fieldbooks.stored import level_distance, reconcile
from drivers.files.findings import Finding
from drivers.files.points import point_record
from drivers.remarks import RemarkKind
from drivers.text import Text

_LONGEST_SIGHT = 100_000.0
_CURVATURE_SHOWS = 120.0
"""Beyond this distance the Earth's curvature changes a height by a millimetre."""


def read_draft(text: Text, format: str) -> Draft:
    """Read a field book. One that holds nothing, or more that is not understood than is, is an error."""
    draft: Draft = import_module(f"drivers.files.fieldbooks.formats.{format}").read(text)
    understood = len(draft.marks) + sum(len(s.sights) + (not s.implied) for s in draft.stations)
    understood += sum(not isinstance(record, SetJob | SetPrecision) for record in draft.others)
    if not understood or (draft.refused > understood and draft.refused > 3):
        first = next((note for note in draft.notes if note.kind is RemarkKind.NOT_READ), None)
        if understood:
            cause = UserMessage("read as {format}, most records are not understood", format=format)
        else:
            cause = UserMessage("read as {format}, no setup, shot or point is found", format=format)
        if first:
            raise InputError(
                UserMessage("{cause}; this line was {note}", cause=cause, note=first.text),
                file=text.file,
                line=first.line,
            )
        raise InputError(cause, file=text.file)
    draft.stations = [station for station in draft.stations if station.sights or not station.implied]
    set_aside_own_names(draft)
    _drop_impossible(draft)
    complete_fixes(draft)
    reconcile(draft)
    set_aside_overwritten(draft)
    return draft


class Settled(Struct, frozen=True):
    """A book's records, with the controller's own results, its dummy stations and its findings."""

    records: list[Record]
    stored: tuple[Stored, ...]
    dummies: tuple[str, ...]
    findings: tuple[Finding, ...]


def settle(draft: Draft, job: Book) -> Settled:
    """The records that add the book to `job`, whose control and names it respects."""
    points = choose_points(draft, job)
    known = points | {name: point for name, point in job.points.items() if point.control}
    held = {name for name, point in known.items() if point.control}
    settle_resections(draft, held)
    spare_stored_heights(draft, points, job)
    records: list[Record] = [_settings(draft, held)]
    records += (
        point_record(replace(point, **draft.qualities.get(name, {}))) for name, point in points.items()
    )
    records += choose_holds(draft, points, job)
    taken = names_used(draft) | points.keys() | job.points.keys()
    taken.update(name for shot in job.shots for name in (shot.station, shot.target))
    made_up = (name for number in count(1) if (name := f"?{number}") not in taken)
    if job.settings.crs is None and (scale := _first_scale(draft)):
        draft.note(
            UserMessage("the controller's scale factor {scale:.8f} is applied, as ppm", scale=scale.scale),
            scale.line,
        )
    shots, dropped = 0, []
    weights = _Weights(draft, job)
    records += weights.opening()
    for station, backsight in zip(draft.stations, _unshot_backsights(draft, held), strict=True):
        records.append(_setup(station, station.name or next(made_up)))
        if backsight:
            records += weights.change_to(station.sights[0].sigmas)
            records.append(backsight)
            shots += 1
        for sight in station.sights:
            records += weights.change_to(sight.sigmas)
            records.append(_shot(sight, sight.name or next(made_up), scaled=job.settings.crs is None))
            shots += 1
            if sight.fault:
                dropped.append(Drop(str(shots)))
    records += weights.change_to({})
    on_own_grid = bool(points) or any(station.place for station in draft.stations)
    stored = _stored(draft, held) if on_own_grid and not draft.approximate else ()
    findings = (*names_shot_again(draft), *disagreeing_fixes(draft, job.points))
    return Settled([*records, *dropped, *draft.others], stored, find_dummies(draft, known), findings)


class _Weights:
    """The `precision` lines that give single sights the book's own sigmas, and the others the job's."""

    def __init__(self, draft: Draft, job: Book) -> None:
        keys = {key for sight in draft.sights() for key in sight.sigmas}
        usual = asdict(job.ready.precision)
        for own in (record for record in draft.others if isinstance(record, SetPrecision)):
            usual |= {key: value for key, value in asdict(own).items() if value is not None}
        self.usual = {key: value for key, value in usual.items() if key in keys}
        self.in_force = self.usual

    def opening(self) -> list[SetPrecision]:
        """The job's own, because the first precision that is stated holds for earlier shots too."""
        return [SetPrecision(**self.usual)] if self.usual else []

    def change_to(self, sigmas: dict[str, float]) -> list[SetPrecision]:
        """What must be stated before a sight with these sigmas."""
        before, self.in_force = self.in_force, self.usual | sigmas
        return [] if self.in_force == before else [SetPrecision(**self.in_force)]


def _stored(draft: Draft, held: set[str]) -> tuple[Stored, ...]:
    """The stations as the controller stood on them, and its last coordinates of each point that it shot."""
    stations: list[Stored] = []
    targets: dict[str, Stored] = {}
    seen_from: dict[str, set[str]] = defaultdict(set)
    for station in draft.stations:
        shot = [sight for sight in station.sights if sight.ranged and not (sight.fault or sight.check)]
        shot = [sight for sight in shot if sight.name and sight.name not in held]
        if station.place and station.name and station.sights:
            carried = tuple(sight.name for sight in shot)
            stations.append(Stored(station.place, station.line, station.name, carried=carried))
        for sight in shot:
            seen_from[sight.name].add(station.name)
            targets[sight.name] = Stored(
                sight.stored or Point(sight.name), sight.line, station.name, station.place
            )
    for mark in draft.marks:
        target = targets.get(mark.point.name)
        if target and (mark.line >= target.line or (mark.by_gnss and target.point.e is None)):
            targets[mark.point.name] = replace(target, point=mark.point, line=mark.line)
    # What the controller used as a station goes before what one shot to that station gave.
    last = {station.station: station for station in stations}
    stations = [station for station in stations if station.carried or station is last[station.station]]
    targets = {name: target for name, target in targets.items() if name not in last}
    reused = reused_names([mark.point for mark in draft.marks if mark.point.name in targets])
    return *stations, *(
        replace(target, reused=name in reused, adjusted=len(seen_from[name]) > 1)
        for name, target in targets.items()
    )


def _drop_impossible(draft: Draft) -> None:
    for station in draft.stations:
        for sight in station.sights:
            if cause := sight.fault or _fault(sight, station):
                draft.drop(sight, cause)
                sight.stored = None


def _fault(sight: Sight, station: Station) -> str | None:
    if sight.v is not None and not 0 <= sight.v <= math.tau:
        return UserMessage("its zenith angle is impossible")
    if abs(sight.hz) > 2 * math.tau:
        return UserMessage("its horizontal reading is impossible")
    if not 0 <= (sight.sd or sight.hd or 0.0) <= _LONGEST_SIGHT:
        return UserMessage("its distance is impossible")
    if sight.name and sight.name == station.name:
        return UserMessage("that is the name of its own station")
    return None


def _settings(draft: Draft, held: set[str]) -> SetJob:
    """A controller that ignored curvature is followed, unless a check on a long sight would suffer by it."""
    far = {sight.name for sight in draft.sights() if level_distance(sight) > _CURVATURE_SHOWS}
    flat = draft.curvature is False and bool(far)
    if flat and far & (held | {station.name for station in draft.stations}):
        flat = False
        draft.note(
            UserMessage("the controller ignored the Earth's curvature; the heights given here allow for it"),
            0,
        )
    return SetJob(draft.angles, draft.lengths, earth="flat" if flat else None, refraction=draft.refraction)


def _first_scale(draft: Draft) -> Sight | None:
    return next((sight for sight in draft.sights() if sight.scale != 1 and sight.ranged), None)


def _setup(station: Station, name: str) -> SetUp:
    place = station.place or Point(name)
    orientation = None if station.orientation is None else wrap(station.orientation)
    return SetUp(
        name,
        station.hi,
        station.code,
        place.e,
        place.n,
        place.h,
        orientation,
        station.unnamed,
        station.implied,
    )


def _unshot_backsights(draft: Draft, held: set[str]) -> Iterator[Angles | None]:
    """For each setup, the setting of its circle on a backsight, where no shot records that pointing.

    It is often the only pointing that carries the bearing. But it was never measured, so it is left out where
    it would help to place its target: two such directions may cross at any angle.
    """
    placed = held | {station.name for station in draft.stations}
    seen_from: dict[str, set[str]] = defaultdict(set)
    for station in draft.stations:
        for sight in (sight for sight in station.sights if not (sight.fault or sight.check)):
            seen_from[sight.name].add(station.name)
            if sight.ranged:
                placed.add(sight.name)
    placed.update(name for name, stations in seen_from.items() if len(stations) > 1)
    for station in draft.stations:
        back = station.backsight
        shot = {sight.name for sight in station.sights if not (sight.fault or sight.check)}
        if draft.is_own:  # A setup of check shots alone has its `BK` only for its orientation.
            shot = shot or {sight.name for sight in station.sights}
        if back is None or back.name in ("", station.name, *shot) or not station.sights:
            yield None
        elif back.name in placed or seen_from[back.name] <= {station.name}:
            seen_from[back.name].add(station.name)
            yield Angles(back.name, hz=wrap(back.circle), implied=True)
        else:
            yield None


def _lacks(sight: Sight) -> tuple[str, ...]:
    if sight.sd == 0:
        return (UserMessage("the distance is zero"),)
    return (UserMessage("the slope distance has no zenith angle"),) if sight.sd and sight.v is None else ()


def _shot(sight: Sight, name: str, *, scaled: bool) -> Shoot | CheckShot:
    ppm, edm_ppm = sight.ppm, sight.edm_ppm
    if scaled and sight.scale != 1 and sight.ranged:
        edm_ppm = edm_ppm or 0.0
        ppm = (edm_ppm if ppm is None else ppm) + (sight.scale - 1) * 1e6
    return (CheckShot if sight.check else Shoot)(
        name,
        ht=sight.ht,
        code=sight.code[: limits.NAME_CHARACTERS],
        hz=sight.hz if 0 <= sight.hz <= math.tau else wrap(sight.hz),
        v=sight.v and math.fmod(sight.v, 2 * math.tau),
        sd=sight.sd,
        hd=sight.hd,
        along=sight.along,
        across=sight.across,
        up=sight.up,
        constant=sight.constant,
        ppm=ppm,
        edm_constant=sight.edm_constant,
        edm_ppm=edm_ppm,
        flags=tuple(map(str, (sight.fault,) if sight.fault else _lacks(sight))),
        unnamed=not sight.name,
        plan_only=sight.plan_only,
        superseded=sight.superseded,
    )
