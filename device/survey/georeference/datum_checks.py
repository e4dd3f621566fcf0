"""How far a job's change of datum can be trusted, in words."""

import math
from functools import lru_cache

from device.geodesy.crs import projection
from device.geodesy.datums import central_epoch, datum_of
from device.geodesy.grid_files import grid_folder
from device.model.commands import Transformation
from device.model.messages import CrewLine, Length, Names, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.georeference.datum_shift import DatumShift

ROUGH = 0.1
"""Metres of stated accuracy beyond which a transformation is a warning."""
STABLE_GROUND, MOVING_GROUND = 0.002, 0.05
"""Metres a year that the ground may move within a plate-fixed datum: inside its plate, and near an edge."""
_STABLE_REGIONS = ((24, 52, -104, -52), (46, 55, -11, 30), (-44, -10, 112, 154))
"""South, north, west and east of eastern North America, middle Europe and Australia."""
_MARGIN_DEGREES = 1.0
"""How far outside the area of its CRS a job may lie without a warning."""
_FEET = {"ft": UserMessage("international feet"), "usft": UserMessage("US survey feet")}


def datum_check(
    verdict: Verdict, reason: str, action: str = "", figure: float | None = None, limit: float | None = None
) -> Check:
    """A check on the way from the receiver's datum to the grid."""
    return Check("datum", verdict, reason, action, figure, limit, CheckKind.DATUM)


@lru_cache(maxsize=8)
def has_vertical_datum(crs: str) -> bool:
    """Whether a CRS says that its heights are above a geoid, as EPSG:7415 does."""
    import pyproj

    return bool(pyproj.CRS.from_user_input(crs).is_compound)


def wrong_foot(shift: DatumShift) -> Check | None:
    """The two feet differ by 2 ppm, which is metres at the size of a state plane's coordinates."""
    grid, units = projection(shift.crs), shift.settings.units
    other = Units(units.angles, "usft" if units.lengths == "ft" else "ft")
    if units.lengths == "m" or not math.isclose(grid.metres, other.metres, rel_tol=1e-8):
        return None
    size = math.hypot(*shift.to_grid(shift.site[None])[0]) * abs(1 - grid.metres / units.metres)
    reason = UserMessage(
        "The job is in {ours}, but {crs} is in {theirs}: coordinates differ by {size} here.",
        ours=_FEET[units.lengths],
        crs=grid.name,
        theirs=_FEET[other.lengths],
        size=Length(size, units),
    )
    action = UserMessage(
        "Say {line}, and enter any given points again.", line=CrewLine(f"job lengths={other.lengths}")
    )
    return Check("foot", Verdict.WARN, reason, action, kind=CheckKind.FOOT)


def _outside(shift: DatumShift) -> Check | None:
    grid = projection(shift.crs)
    lat, lon = math.degrees(shift.site[0]), math.degrees(shift.site[1])
    if (area := grid.area) is None:
        return None
    width = (area.east - area.west) % 360 or 360
    along = (lon - area.west + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
    if along and area.south - _MARGIN_DEGREES <= lat <= area.north + _MARGIN_DEGREES:
        return None
    reason = UserMessage(
        "The receiver, at {lat:.2f}°, {lon:.2f}°, is outside the area that {crs} is made for.",
        lat=lat,
        lon=lon,
        crs=grid.name,
    )
    return datum_check(Verdict.WARN, reason, UserMessage("Check the job's CRS and its zone."))


def _ground_speed(shift: DatumShift) -> float:
    lat, lon = math.degrees(shift.site[0]), math.degrees(shift.site[1])
    stable = any(
        south <= lat <= north and west <= lon <= east for south, north, west, east in _STABLE_REGIONS
    )
    return STABLE_GROUND if stable else MOVING_GROUND


def _in_time(shift: DatumShift, tied_at: float, said: str, stated: float) -> Check:
    """A transformation that changes with time is exact for the frame, but the ground moves within that."""
    settings = shift.settings
    if settings.epoch is None:
        taken = UserMessage(
            "The epoch of the base's coordinates is not stated, and there is no date to go by."
        )
        if shift.year is not None:
            taken = UserMessage(
                "The epoch of the base's coordinates is not stated, so {year:.2f} is taken.", year=shift.year
            )
        at_worst = MOVING_GROUND * abs(shift.year - tied_at) if shift.year else None
        action = UserMessage(
            "Each year moves the points by centimetres. Ask the network for its epoch, and say {line}",
            line=CrewLine(f"job epoch={shift.year or tied_at:.2f}"),
        )
        return datum_check(Verdict.WARN, Sentences(said, taken), action, at_worst, ROUGH)
    moved = _ground_speed(shift) * abs(settings.epoch - tied_at)
    drift = UserMessage(
        "That is at epoch {epoch:g}; the ground may have moved by {moved} within the datum since "
        "{tied_at:g}.",
        epoch=settings.epoch,
        moved=Length(moved, settings.units),
        tied_at=tied_at,
    )
    accuracy = math.hypot(stated, moved)
    if accuracy <= ROUGH:
        return datum_check(Verdict.UNCHECKED, Sentences(said, drift), "", accuracy, ROUGH)
    action = UserMessage(
        "Use corrections on the job's own datum, or occupy control points and say shift or calibrate."
    )
    return datum_check(Verdict.WARN, Sentences(said, drift), action, accuracy, ROUGH)


def _advice_on_rough(shift: DatumShift, record: Transformation) -> str:
    action = UserMessage("Occupy control points and calibrate.")
    if shift.settings.datum is None:
        action = UserMessage(
            "Say which datum the corrections are on with job datum=, or occupy control points and calibrate."
        )
    if not record.better:
        return action
    grids = UserMessage(
        "For a better transformation put {grids} in {folder}, and say {line}",
        grids=Names(record.better),
        folder=str(grid_folder()),
        line=CrewLine("transformation renew=yes"),
    )
    return Sentences(action, grids)


def _receiver_is_on(shift: DatumShift) -> UserMessage:
    name = datum_of(shift.source).name
    if shift.settings.datum:
        return UserMessage("The receiver is on {datum}", datum=name)
    return UserMessage("The receiver is taken to be on {datum}", datum=name)


def judge_datum(shift: DatumShift) -> Check:
    """Which transformation is used and how good it is; a warning where that is not good enough."""
    if outside := _outside(shift):
        return outside
    receiver = _receiver_is_on(shift)
    if shift.plan is None:
        reason = UserMessage(
            "{receiver}, the datum of {crs}: no transformation.",
            receiver=receiver,
            crs=projection(shift.crs).name,
        )
        return datum_check(Verdict.UNCHECKED, reason)
    record = shift.plan.record
    accuracy, tied_at = record.accuracy, central_epoch(record)
    steps = (
        UserMessage("no shift at all") if record.ballpark else record.title or UserMessage("its own steps")
    )
    how = UserMessage("of unknown accuracy")
    if accuracy is not None:
        how = UserMessage("good to {accuracy:g} m", accuracy=accuracy)
    way = {"receiver": receiver, "target": datum_of(shift.crs).name, "way": steps, "how": how}
    if accuracy is None or accuracy > ROUGH:
        reason = UserMessage(
            "{receiver}, and is taken to {target} by {way}, {how}: a rough transformation (the limit is "
            "{limit:g} m).",
            limit=ROUGH,
            **way,
        )
        return datum_check(Verdict.WARN, reason, _advice_on_rough(shift, record), accuracy, ROUGH)
    if tied_at is None or (shift.settings.first_rules and shift.settings.epoch is None and shift.year):
        reason = UserMessage("{receiver}, and is taken to {target} by {way}, {how}.", **way)
        return datum_check(Verdict.UNCHECKED, reason, "", accuracy, ROUGH)
    return _in_time(
        shift, tied_at, UserMessage("{receiver}, and is taken to {target} by {way}.", **way), accuracy
    )
