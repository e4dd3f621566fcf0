"""Which of a field book's coordinates are control.

A controller's file mixes coordinates that the crew gave it with those it worked out. To hold a derived
one would hide the misclosure that it carries, or set it against the very shots that it came from.
"""

import math

from msgspec.structs import replace

from device.model.angles import bearing, wrap
from device.model.book import Book
from device.model.commands import Hold
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import METRES_PER
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.dummies import is_round
from drivers.files.fieldbooks.entries import Station
from drivers.files.points import apart, east_and_north, filled, given_again_remark, same_place

_ANOTHER_GRID = 1.0
_FAR_FROM_ZERO = 20.0


def names_used(draft: Draft) -> set[str]:
    """Every name that is stood on or sighted."""
    used = {sight.name for sight in draft.sights()}
    for station in draft.stations:
        if station.sights:
            used.update(station.base_line)
    return used - {""}


def choose_points(draft: Draft, job: Book) -> dict[str, Point]:
    """The book's points, with `control` set on those to be held beside the control of `job`."""
    used = names_used(draft)
    if not draft.is_own:
        _forget_default_places(draft)
    _orient_by_coordinates(draft)
    points = _latest(draft, hold=bool(used) or draft.approximate)
    known = {name: point for name, point in job.points.items() if point.control and point.e is not None}
    if not draft.is_own:
        _hold_first_station(draft, points, known)
    if known.keys() & used and _on_another_grid(draft, points, known, used):
        draft.note(
            UserMessage("the book's own coordinates are on another grid than the control, and are left out"),
            0,
        )
        for station in draft.stations:
            station.place = None
            if len(known.keys() & used) > 1:
                station.orientation = None
        return {}
    if not draft.is_own:
        _free_heights(draft, points, used)
    return points


def choose_holds(draft: Draft, points: dict[str, Point], job: Book) -> list[Hold]:
    """The keyed bearings that no coordinates give. Without two known points, the first one sets north."""
    held = {p.name for p in (*points.values(), *job.points.values()) if p.control and p.e is not None}
    used = names_used(draft)
    bearings = {line: value for line, value in draft.bearings.items() if set(line) <= used}
    if len(held & used) > 1 and not any(point.control for point in points.values()):
        return []
    first = next((station for station in draft.stations if station.sights and not draft.is_own), None)
    if first and first.backsight and first.backsight.bearing is not None and len(held & used) < 2:
        line = (first.name, first.backsight.name)
        if all(line) and line[0] != line[1]:
            bearings.setdefault(line, first.backsight.bearing)
    worked = {name for shot in job.shots for name in (shot.station, shot.target)}
    return [
        Hold(start, end, wrap(value), sigma_bearing=draft.bearing_sigmas.get((start, end)))
        for (start, end), value in bearings.items()
        if start != end and not {start, end} <= held | worked
    ]


def settle_resections(draft: Draft, held: set[str]) -> None:
    """Without the points that it was computed from, a station stands as the controller had it."""
    for station in (station for station in draft.stations if station.resected):
        targets = {sight.name for sight in station.sights if not sight.check}
        if len(targets & held) < (2 if station.keyed is False else 1):
            for sight in station.sights:
                sight.check = True
        station.keyed = False


def spare_stored_heights(draft: Draft, points: dict[str, Point], job: Book) -> None:
    """Let no sight without a distance override a height that the controller stored.

    Such a sight is for the direction, and is aimed at the nail or anywhere on the pole.
    """
    held = {p.name for p in (*points.values(), *job.points.values()) if p.control and p.h is not None}
    stored = {point.name for point in points.values() if point.h is not None}
    stored.update(station.name for station in draft.stations if station.place and station.place.h)
    stored = set() if draft.approximate or draft.is_own else stored - held
    ranged = {sight.name for sight in draft.sights() if sight.ranged}
    levelled = held | stored | ranged | {station.name for station in draft.stations}
    first_seen_from: dict[str, str] = {}
    for station in draft.stations:
        own = {sight.name for sight in station.sights if sight.ranged}
        tied = station.name in ranged or not own.isdisjoint(held)
        for sight in (sight for sight in station.sights if sight.name not in own and sight.v is not None):
            # A spire has no height of its own, but would carry one from a station to the next.
            carries = first_seen_from.setdefault(sight.name, station.name) != station.name and not tied
            overrides_station = station.name in stored and (sight.name in levelled or carries)
            sight.plan_only |= overrides_station or sight.name in stored


def _forget_default_places(draft: Draft) -> None:
    """A crew that books angles only may leave one set of station coordinates in the instrument all day."""
    owners: dict[tuple[float | None, float | None], str] = {}
    unit = METRES_PER[draft.lengths or "m"]
    for station in draft.stations:
        if station.place is None or station.unnamed:
            continue
        owner = owners.setdefault((station.place.e, station.place.n), station.name)
        if owner != station.name and any(sight.stored for sight in station.sights):
            if station.place.e == station.place.n == 0:
                words = UserMessage(
                    "{name} stands on the dummy coordinates 0, 0, as {owner} does",
                    name=station.name,
                    owner=owner,
                )
                draft.note(words, station.line, point=station.name)
            elif is_round(complex(station.place.e or 0.0, station.place.n or 0.0) / unit):
                words = UserMessage(
                    "{name} stands on the same round coordinates as {owner}, which may be dummies",
                    name=station.name,
                    owner=owner,
                )
                draft.note(words, station.line, point=station.name)
        elif owner != station.name:
            draft.note(
                UserMessage(
                    "{name} has the coordinates of {owner}, which are ignored", name=station.name, owner=owner
                ),
                station.line,
                point=station.name,
            )
            station.place = station.orientation = None


def _orient_by_coordinates(draft: Draft) -> None:
    for station in draft.stations:
        start, back = station.place, station.backsight
        end = draft.places.get(back.name) if back else None
        if station.orientation is None and start and back and end:
            east, north = east_and_north(start, end)
            if east or north:
                station.orientation = bearing(east, north) - back.circle


def _anchors(draft: Draft) -> set[str]:
    """The names that a setup rests on: its station, its backsight, and what it is fixed or oriented from."""
    names: set[str] = set()
    for station in (station for station in draft.stations if station.sights):
        names.update(station.base_line)
        names.update(
            sight.name for sight in station.sights if station.resected or sight.orients or not sight.ranged
        )
    return names


def _latest(draft: Draft, *, hold: bool) -> dict[str, Point]:
    """The last coordinates of each name, except that a result never takes the place of what was given.

    A GNSS point is held, with its own sigmas, where a setup rests on it. The others are detail.
    """
    points: dict[str, Point] = {}
    given: set[str] = set()
    anchors, overwritten = _anchors(draft), {}
    for mark in draft.marks:
        point, old = mark.point, points.get(mark.point.name)
        if point.name in given and not mark.given and hold:
            continue
        if old and (point.name in given or not hold) and not same_place(old, point):
            draft.notes.append(given_again_remark(old, point, draft.file, mark.line))
        if old and (point.name in given) == mark.given:
            point = filled(point, old)
        is_detail = mark.by_gnss and point.name not in anchors
        points[point.name] = replace(point, control=hold and mark.given and not is_detail)
        if mark.given:
            given.add(point.name)
        if is_detail:
            overwritten[point.name] = mark.line
    for sight in draft.sights():
        if sight.line < overwritten.get(sight.name, 0) and not sight.fault:
            draft.drop(sight, UserMessage("its name was stored again by GNSS"))
    return points


def _hold_first_station(draft: Draft, points: dict[str, Point], known: dict[str, Point]) -> None:
    """The first station's coordinates were typed, unless it was fixed from other control."""
    first = next((station for station in draft.stations if station.sights), None)
    if first is None or first.place is None or first.unnamed or first.keyed is False or first.resected:
        return
    earlier = (mark for mark in draft.marks if mark.point.name == first.name and mark.line <= first.line)
    if any(mark.point.e is not None for mark in earlier):
        return
    if first.name in points and points[first.name].control:
        return
    sighted = {sight.name for sight in first.sights}
    fixed_from = {name for name in sighted if name in known or (name in points and points[name].control)}
    if first.keyed or len(fixed_from) < 2:
        points[first.name] = replace(first.place, code=first.code, control=True)


def _on_another_grid(draft: Draft, points: dict[str, Point], known: dict[str, Point], used: set[str]) -> bool:
    """Whether the crew worked on an assumed grid: no shared point agrees, or they began on round figures."""
    own = {s.name: s.place for s in draft.stations if s.place} | points
    gaps = [
        apart(replace(own[name], h=None), known[name])
        for name in known.keys() & own.keys()
        if own[name].e is not None
    ]
    if gaps:
        return min(gaps) > _ANOTHER_GRID
    station = next((s for s in draft.stations if s.sights and s.place), None)
    first = station.place if station and station.keyed is not False else None
    if first is None or len(known.keys() & used) < 2:
        return False
    step = 10 * METRES_PER[draft.lengths or "m"]
    return all(abs(math.remainder(value or 0.0, step)) < 1e-4 for value in (first.e, first.n))


def _free_heights(draft: Draft, points: dict[str, Point], used: set[str]) -> None:
    """Do not hold a height that was typed as zero for want of one, or that the controller later changed."""
    held = [point for point in points.values() if point.control and point.name in used]
    last: dict[str, Station] = {station.name: station for station in draft.stations if station.place}
    heights = {point.name: abs(point.h) for point in held if point.h}
    all_high = min(heights.values(), default=0.0) > _FAR_FROM_ZERO
    for point in held:
        others = len(heights) > (point.name in heights)
        station = last.get(point.name)
        place = station.place if station else None
        if station and place and same_place(replace(place, h=None), point) and not same_place(place, point):
            if others:
                words = UserMessage(
                    "the height of {name} was changed in the field; the shots give its height",
                    name=point.name,
                )
            else:
                words = UserMessage(
                    "the height of {name} was changed in the field; the later one is held", name=point.name
                )
            draft.note(words, station.line)
            points[point.name] = replace(point, h=None if others else place.h)
            if others:
                heights.pop(point.name, None)
        elif point.h == 0 and others and all_high:
            draft.note(
                UserMessage("the height of {name} is zero, and is taken as unknown", name=point.name),
                0,
                point=point.name,
            )
            points[point.name] = replace(point, h=None)
