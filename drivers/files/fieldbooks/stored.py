"""What an instrument's stored coordinates prove: its axes, its Earth, and setups that left no record."""

import math
from itertools import groupby
from statistics import median_low

from msgspec.structs import replace

from device.geodesy.cogo import Plan, along_and_across, polar
from device.model.angles import bearing, signed
from device.model.messages import UserMessage
from device.model.points import Point
from drivers.files.fieldbooks.comparison import CURVATURE
from drivers.files.fieldbooks.draft import SAME_READING, Draft
from drivers.files.fieldbooks.entries import Sight, Station
from drivers.files.points import east_and_north

_AGREES = 0.02
_AGREES_PER_METRE = 1e-3
"""Wide enough for a grid scale factor that the file does not state."""
_STEADY = 0.005
_SCALE_FITS = 0.001
_SAME_SETUP = 1.0
"""An instrument that the stored coordinates show farther away than this, in plan, was set up anew."""
_SAME_HEIGHTS = 10.0

Vector = tuple[float, float, float | None]


def reconcile(draft: Draft) -> None:
    """Complete the setups from the coordinates that were stored with their shots."""
    if draft.axes_in_doubt:
        _prove_axes(draft)
    if draft.scale_in_doubt:
        _prove_scale(draft)
    draft.stations = [part for station in draft.stations for part in _placed(draft, station)]
    draft.stations = [part for station in draft.stations for part in _followed(draft, station)]
    if draft.curvature is None:
        draft.curvature = _curvature_applied(draft)


def level_distance(sight: Sight) -> float:
    """The horizontal distance as the controller used it; zero where there is none."""
    if sight.sd is None or sight.v is None:
        return (sight.hd or 0.0) * sight.scale
    return abs(_slope(sight) * math.sin(sight.v)) * sight.scale


def _slope(sight: Sight) -> float:
    ppm = (sight.ppm or 0.0) - (sight.edm_ppm or 0.0) if sight.ppm is not None else 0.0
    constant = sight.constant - (sight.edm_constant or 0.0) if sight.constant is not None else 0.0
    return (sight.sd or 0.0) * (1 + ppm * 1e-6) + constant


def _axis(sight: Sight, orientation: float) -> Vector:
    """Where the instrument's axes met, by the stored coordinates of one shot, on a flat Earth."""
    stored = sight.stored or Point("")
    along, azimuth = level_distance(sight) + sight.along, sight.direction + orientation
    e, n = polar(Plan(stored.e or 0.0, stored.n or 0.0), azimuth, -along, -sight.across)
    if stored.h is None or sight.v is None or sight.sd is None:
        return e, n, None
    return e, n, stored.h - _slope(sight) * math.cos(sight.v) + (sight.ht or 0.0) - sight.up


def _witnesses(station: Station) -> list[Sight]:
    return [sight for sight in station.sights if sight.stored and level_distance(sight)]


def _near(axis: Vector, other: Vector, limit: float) -> bool:
    rise = 0.0 if axis[2] is None or other[2] is None else axis[2] - other[2]
    return math.hypot(axis[0] - other[0], axis[1] - other[1], rise) <= limit


def _limit(sight: Sight) -> float:
    return _AGREES + _AGREES_PER_METRE * level_distance(sight)


def _runs(sights: list[Sight], orientation: float) -> list[list[Sight]]:
    """The shots in runs that put the instrument in one place."""
    runs: list[list[Sight]] = []
    first: Vector = (math.inf, math.inf, None)
    for sight in sights:
        axis = _axis(sight, orientation)
        if not _near(axis, first, _STEADY + CURVATURE * level_distance(sight) ** 2):
            first = axis
            runs.append([])
        runs[-1].append(sight)
    return runs


def _mean_axis(run: list[Sight], orientation: float) -> Vector:
    axes = [_axis(sight, orientation) for sight in run]
    heights = [h for _, _, h in axes if h is not None]
    east, north = (sum(axis[i] or 0.0 for axis in axes) / len(axes) for i in (0, 1))
    return east, north, sum(heights) / len(heights) if heights else None


def _placed(draft: Draft, station: Station) -> list[Station]:
    """A setup with no coordinates takes them from its shots; one with no record is cut where it moved."""
    witnesses, orientation = _witnesses(station), station.orientation or 0.0
    if station.place or not witnesses:
        return [station]
    runs = _runs(witnesses, orientation)
    if len(runs) > 1 and len(runs) * 2 > len(witnesses):
        return [station]
    if not station.unnamed:
        runs = runs[:1]
    starts = {id(run[0]): index for index, run in enumerate(runs)}
    index = 0
    numbered = [(index := starts.get(id(sight), index), sight) for sight in station.sights]
    parts = []
    for index, group in groupby(numbered, key=lambda pair: pair[0]):
        e, n, h = _mean_axis(runs[index], orientation)
        place = Point(station.name, e, n, None if h is None else h - (station.hi or 0.0))
        sights = [sight for _, sight in group]
        part = replace(station, place=place, keyed=False, orientation=orientation, sights=sights)
        if index:
            part.implied, part.backsight, part.line = True, None, sights[0].line
            draft.note(
                UserMessage("the stored coordinates show a new setup here, which left no record"), part.line
            )
        parts.append(part)
    return parts


def _booked_axis(station: Station) -> Vector | None:
    place = station.place
    if place is None or place.e is None or place.n is None:
        return None
    return place.e, place.n, None if place.h is None else place.h + (station.hi or 0.0)


def _stored_orientation(station: Station, witnesses: list[Sight]) -> float:
    if station.orientation is not None or station.place is None:
        return station.orientation or 0.0
    far = max(witnesses, key=level_distance)
    return bearing(*east_and_north(station.place, far.stored or station.place)) - far.direction


def prove_orientation(station: Station) -> None:
    """Take the readings for bearings, where only so do they lead to the coordinates stored with them."""
    booked = _booked_axis(station)
    if booked is None or not station.orientation or not (witnesses := _witnesses(station)):
        return

    def agreeing(orientation: float) -> int:
        return sum(_near(_axis(sight, orientation), booked, _limit(sight)) for sight in witnesses)

    if agreeing(0.0) > 2 * agreeing(station.orientation):
        station.orientation = 0.0


def agreeing_shots(draft: Draft) -> int:
    """How many shots lead from their station to the coordinates that are stored with them."""
    count = 0
    for station in draft.stations:
        booked, witnesses = _booked_axis(station), _witnesses(station)
        if booked and witnesses:
            count += sum(_near(_axis(sight, 0.0), booked, _limit(sight)) for sight in witnesses)
    return count


def _followed(draft: Draft, station: Station) -> list[Station]:
    """Follow the instrument where a run of shots shows it elsewhere than its station's record does."""
    booked, witnesses = _booked_axis(station), _witnesses(station)
    if booked is None or not witnesses:
        return [station]
    orientation = station.orientation = _stored_orientation(station, witnesses)
    parts = [station]
    for run in _runs(witnesses, orientation):
        axis = _mean_axis(run, orientation)
        if _near(axis, booked, max(map(_limit, run))):
            continue
        rise = 0.0 if axis[2] is None or booked[2] is None else axis[2] - booked[2]
        start, end = Plan(*booked[:2]), Plan(*axis[:2])
        anew = math.dist(start, end) > _SAME_SETUP or abs(rise) > _SAME_HEIGHTS
        # Shots to one target agree with each other whatever is wrong with them.
        if len({sight.name or sight.line for sight in run}) < (2 if anew else 3):
            continue
        shown = UserMessage(
            "the stored coordinates of {count} shots from here on show the instrument {gap:.3f} m from "
            "where its last setup put it",
            count=len(run),
            gap=math.hypot(math.dist(start, end), rise),
        )
        if anew:
            draft.note(
                UserMessage("{shown}; that station is stale, and they are given a new one", shown=shown),
                run[0].line,
            )
            parts.append(_cut_off(parts[-1], run[0], axis))
            booked = axis
            continue
        draft.note(UserMessage("{shown}; each is given that offset", shown=shown), run[0].line)
        for sight in run:
            along, across = along_and_across(start, sight.direction + orientation, end)
            sight.along += along
            sight.across += across
            sight.up += rise
    return parts


def _cut_off(station: Station, first: Sight, axis: Vector) -> Station:
    """A setup with no name, which takes the station's sights from `first` on."""
    cut = next(place for place, sight in enumerate(station.sights) if sight is first)
    place = Point("", axis[0], axis[1], None if axis[2] is None else axis[2] - (station.hi or 0.0))
    new = Station(
        "", first.line, station.hi, "", place, False, station.orientation, unnamed=True, implied=True
    )
    station.sights, new.sights = station.sights[:cut], station.sights[cut:]
    return new


def _curvature_applied(draft: Draft) -> bool | None:
    """Whether stored heights include the Earth's curvature; None where no sight is long enough to tell."""
    votes = 0
    for station in draft.stations:
        if station.place is None or station.place.h is None or station.unnamed:
            continue
        for sight in _witnesses(station):
            height, curvature = _axis(sight, 0.0)[2], CURVATURE * level_distance(sight) ** 2
            if height is not None and curvature > 0.002:
                excess = height - station.place.h - (station.hi or 0.0)
                votes += (abs(excess - curvature) < 0.001) - (abs(excess) < 0.001)
    return votes > 0 if votes else None


def _scale_shown(station: Station) -> float | None:
    """The one factor that leads most of a setup's distances to the coordinates stored with them."""
    place = station.place
    lengths = [
        (level_distance(sight), math.hypot(*east_and_north(place, sight.stored)))
        for sight in _witnesses(station)
        if place and sight.stored and not (sight.along or sight.across)
    ]
    if len(lengths) < 2:
        return None
    longer_half = sorted(lengths)[len(lengths) // 2 :]
    factor = median_low(on_grid / measured for measured, on_grid in longer_half)
    fitting = {
        round(measured) for measured, on_grid in lengths if abs(measured * factor - on_grid) < _SCALE_FITS
    }
    enough = max(2, len({round(measured) for measured, _ in lengths}) // 2)
    return factor if len(fitting) >= enough and 0.99 < factor < 1.01 else None


def _prove_scale(draft: Draft) -> None:
    """Give each setup the projection's scale as its own shots show it, or else as another setup's do."""
    factors = [_scale_shown(station) for station in draft.stations]
    factor = next(filter(None, factors), None)
    if factor is None:
        if any(sight.ranged for sight in draft.sights()):
            words = UserMessage("the job's projection is not applied: import it into a job whose crs is set")
            draft.note(words, 0)
        return
    for station, own in zip(draft.stations, factors, strict=True):
        factor = own or factor
        for sight in station.sights:
            sight.scale *= factor


def _prove_axes(draft: Draft) -> None:
    """Exchange east and north where the book's own bearings fit only that way."""
    straight = crossed = 0
    for station in draft.stations:
        lines = [(s.stored, s.direction) for s in _witnesses(station)]
        if station.backsight:
            lines.append((draft.places.get(station.backsight.name), station.backsight.circle))
        for target, reading in lines if station.orientation is not None else ():
            if target and station.place:
                east, north = east_and_north(station.place, target)
                azimuth = reading + (station.orientation or 0.0)
                straight += abs(signed(bearing(east, north) - azimuth)) < SAME_READING
                crossed += abs(signed(bearing(north, east) - azimuth)) < SAME_READING
    if crossed <= 2 * straight:
        return
    draft.note(UserMessage("east and north are the other way round in this file, as its bearings prove"), 0)
    draft.places = {name: _crossed(point) for name, point in draft.places.items()}
    for mark in draft.marks:
        mark.point = _crossed(mark.point)
    for station in draft.stations:
        station.place = station.place and _crossed(station.place)
        for sight in station.sights:
            sight.stored = sight.stored and _crossed(sight.stored)


def _crossed(point: Point) -> Point:
    return replace(point, e=point.n, n=point.e)
