"""By how much, and why, an old job's GNSS points differ from what the first release gave.

That release changed datum in two dimensions, took no shift at all where PROJ's direct ways lacked a grid, and
averaged every occupation of a calibration point. This computes a job that way again, only to compare.
"""

import warnings

import numpy as np

from device.adjust.matrices import Array
from device.geodesy.crs import projection
from device.geodesy.datums import datum_of, geographic_crs
from device.model.book import Book
from device.model.errors import InputError
from device.model.messages import Length, PluralMessage, Sentences, UserMessage
from device.survey.georeference.datum_shift import ASSUMED_DATUM, year_of
from device.survey.georeference.gnss_to_grid import GnssToGrid, marks_of
from device.survey.georeference.known_points import calibration_points, occupied_points
from device.survey.georeference.placing import Placing, origin_of

NOTICEABLE = 0.0002
"""Metres. A replay takes no less for a difference."""


class _FormerShift:
    def __init__(self, datum: str | None, crs: str, site: Array, time: float | None) -> None:
        import pyproj

        whole = pyproj.CRS.from_user_input(crs)
        source, target = geographic_crs(datum or ASSUMED_DATUM), datum_of(crs)
        assert target.prime_meridian is not None
        self._grid, self._year = projection(crs), year_of(time)
        self._radians = target.axis_info[0].unit_conversion_factor
        self._meridian = target.prime_meridian.longitude * float(target.prime_meridian.unit_conversion_factor)
        if whole.is_bound:
            target = pyproj.crs.BoundCRS(target, whole.target_crs, whole.coordinate_operation)
        lat, lon = np.degrees(site[:2]).round(2).tolist()
        with warnings.catch_warnings(action="ignore"):
            area = pyproj.transformer.AreaOfInterest(lon, lat, lon, lat)
            found = pyproj.transformer.TransformerGroup(
                source, target, always_xy=True, area_of_interest=area
            ).transformers
        self._transformer = found[0] if found else pyproj.Transformer.from_crs(source, target, always_xy=True)
        self.unshifted = self._transformer.accuracy < 0

    def to_grid(self, places: Array) -> Array:
        lat, lon = np.degrees(places[:, :2]).T.tolist()
        moved = self._transformer.transform(
            lon, lat, None, None if self._year is None else [self._year] * len(lat)
        )
        lon, lat = np.multiply(moved[:2], self._radians)
        return np.column_stack(self._grid.to_grid(lat, lon + self._meridian))

    def to_height_datum(self, places: Array) -> Array:
        return places


def _moves(old: GnssToGrid, new: GnssToGrid, marks: Array, *, heights: bool) -> Array:
    """For each mark, how far it moves in plan and in height."""
    with np.errstate(invalid="ignore"):
        east, north, up = np.nan_to_num(new.place(marks) - old.place(marks), posinf=0.0, neginf=0.0).T
    return np.column_stack([np.hypot(east, north), np.abs(up) if heights else np.zeros(len(up))])


def corrections(book: Book) -> str:
    """What has changed, in sentences; empty where the points are as they were."""
    settings = book.settings
    measured = [fix for fix in book.occupations if not fix.dropped and fix.utc is None]
    if not measured or (origin := origin_of(book)) is None:
        return ""
    try:
        placing = Placing(book, *origin)
        shift = _FormerShift(settings.datum, settings.crs, *origin) if settings.crs else None
    except InputError:
        return ""
    averaged = [] if settings.calibration is None else calibration_points(book, occupied_points(book))
    old, recalibrated = (
        GnssToGrid(settings, origin[0], shift, common) for common in (averaged, placing.common)
    )
    if not (old.has_plan and placing.site.has_plan):
        return ""
    marks, heights = marks_of(measured), placing.has_heights
    moves = _moves(old, placing.site, marks, heights=heights)
    if not (moved := int((moves.max(axis=1) > NOTICEABLE).sum())):
        return ""
    causes = []
    if _moves(old, recalibrated, marks, heights=heights).max() > NOTICEABLE / 2:
        causes.append(
            UserMessage(
                "Later occupations of the calibration's points were averaged in; they are now checks."
            )
        )
    if _moves(recalibrated, placing.site, marks, heights=heights).max() > NOTICEABLE / 2:
        flat = UserMessage("The change of datum left out the height; it is now made in three dimensions.")
        unshifted = UserMessage(
            "No change of datum was made, for want of a grid; a Helmert set now makes it."
        )
        now_shifted = placing.datum and placing.datum.plan and not placing.datum.plan.record.ballpark
        causes.append(unshifted if shift and shift.unshifted and now_shifted else flat)
    plan, height = moves.max(axis=0).tolist()
    return Sentences(
        PluralMessage(
            "{count} GNSS point is corrected since the version that began this job, by {plan} in plan and "
            "{height} in height.",
            "{count} GNSS points are corrected since the version that began this job, by up to {plan} in "
            "plan and {height} in height.",
            moved,
            plan=Length(plan, settings.units),
            height=Length(height, settings.units),
        ),
        *causes,
    )
