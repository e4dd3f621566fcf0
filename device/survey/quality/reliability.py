"""What an adjustment gives to stand on: places and oriented stations, and what a blunder has moved."""

import math
from collections.abc import Collection

import numpy as np
from msgspec.structs import replace

from device.adjust.frame import convergence
from device.adjust.network import ObservationKind
from device.adjust.result import Adjustment
from device.model.angles import signed
from device.model.verdict import Verdict
from device.survey.network.datum import Placement
from device.survey.network.subnetworks import Station
from device.survey.quality.data_snooping import SnoopingResult
from device.survey.quality.faults import DISTANCES
from device.survey.results import InstrumentErrors, OrientedStation
from device.survey.traverse.misclosures import Mark

_LET_PASS = (
    ObservationKind.ZENITH,
    ObservationKind.H,
    ObservationKind.ASTRO_LATITUDE,
    ObservationKind.ASTRO_LONGITUDE,
    ObservationKind.ASTRO_AZIMUTH,
)
"""What bears on heights, or orients the work as a whole."""


def marks_of(adjustment: Adjustment | None) -> dict[str, Mark]:
    """The points that have a place."""
    return {
        name: Mark(point.e, point.n, point.working_h, point.h is not None)
        for name, point in (adjustment.points.items() if adjustment else ())
        if point.e is not None and point.n is not None
    }


def errors_of(adjustment: Adjustment, station: Station) -> InstrumentErrors:
    """A setup's errors between the faces, where it has a pair, and its plumb line, where that is adjusted."""
    index = station.setup.index
    faces = [
        adjustment.face_errors.get((index, kind), 0.0)
        for kind in (ObservationKind.DIRECTION, ObservationKind.ZENITH)
    ]
    lean = adjustment.deflections.get(station.name) if adjustment.network.deflection_sigma else None
    if lean is None or index not in adjustment.orientations or station.name not in adjustment.points:
        return InstrumentErrors(*faces)
    point = adjustment.points[station.name]
    axes = adjustment.network.frame.place(np.array([(point.e, point.n, point.working_h)])).axes
    zero = adjustment.orientations[index].value + float(convergence(axes)[0])
    xi, eta, sin, cos = lean.xi.value, lean.eta.value, math.sin(zero), math.cos(zero)
    return InstrumentErrors(faces[0], faces[1], xi * cos + eta * sin, eta * cos - xi * sin)


def _covariance(station: Station, adjustment: Adjustment, marked: bool) -> tuple[tuple[float, ...], ...]:
    """Of the instrument's e, n and h and the orientation. Over a `marked` station, centring counts."""
    if station.setup.index in adjustment.orientations:
        rows = adjustment.setup_covariances[station.setup.index].tolist()
    else:
        rows = np.pad(adjustment.covariance([station.name]), (0, 1)).tolist()
    if marked and station.sights:
        precision = station.sights[0][0].shot.precision
        for axis, sigma in enumerate((precision.centring, precision.centring, precision.height)):
            rows[axis][axis] += sigma**2
    return tuple(map(tuple, rows))


def oriented_station_of(
    station: Station, placement: Placement, adjustment: Adjustment, marked: bool, verdict: Verdict
) -> OrientedStation | None:
    """None until the setup is both placed and oriented."""
    index, point = station.setup.index, adjustment.points.get(station.name)
    if point is None or point.e is None or point.n is None:
        return None
    if index in adjustment.orientations:
        orientation = adjustment.orientations[index].value
    elif index in placement.orientations:
        orientation = placement.orientations[index]
    else:
        return None
    booked = station.setup.booked
    if booked and booked.e is not None and station.name in placement.placed and not station.sights:
        # Nothing ties this setup to others of its name, which the source may have booked elsewhere.
        own = point.working_h if booked.h is None else booked.h
        point = replace(point, e=booked.e, n=booked.n, working_h=own)
    return OrientedStation(
        adjustment.network.frame,
        point.e or 0.0,
        point.n or 0.0,
        point.working_h,
        point.h is not None,
        station.setup.hi or 0.0,
        orientation,
        _covariance(station, adjustment, marked),
        errors_of(adjustment, station),
    ).marked(verdict)


def weighed_by(
    oriented: OrientedStation, station: Station, test: Adjustment, marked: bool
) -> OrientedStation:
    """The oriented station with the covariance that the test gives it, and its offset from the test's."""
    point, zero = test.points.get(station.name), test.orientations.get(station.setup.index)
    if point is None or point.e is None:
        return oriented
    offset = [0.0, 0.0, 0.0, 0.0]
    if zero is not None:
        e, n, h = test.estimate(station.name).tolist()
        up = oriented.h - h if oriented.levelled and point.h is not None else 0.0
        offset = [oriented.e - e, oriented.n - n, up, signed(oriented.orientation - zero.value)]
    return replace(oriented, covariance=_covariance(station, test, marked), offset=tuple(offset))


def checked_points(
    adjustment: Adjustment, examination: SnoopingResult, references: Collection[str], one_base: bool
) -> set[str]:
    """The adjusted points that no unchecked observation can move in plan against the rest of the work.

    A direction between two `references` is let pass: it turns a whole traverse. So is the distance of
    a figure that has `one_base`, where it only scales the whole.
    """
    if not examination.checked.any():
        return set()
    errors, sizes = np.zeros((len(adjustment.used), 1)), dict[object, float]()
    for row in np.flatnonzero(adjustment.used & ~examination.checked).tolist():
        seen = adjustment.network.observations[row]
        orients = (
            seen.kind is ObservationKind.DIRECTION and seen.start in references and seen.end in references
        )
        scales = one_base and seen.kind in DISTANCES and len(references) < 2
        if seen.tag is not None and seen.kind not in _LET_PASS and not (orients or scales):
            # Unequal sizes, so that the two directions of an angle do not cancel.
            size = sizes.setdefault((seen.setup, seen.end, seen.kind), 1 + 5 * (len(sizes) * 0.618 % 1))
            errors[row] = seen.sigma * size
    shifts = adjustment.influence(errors)[:, 0]
    points = [point for point in adjustment.points.values() if point.ellipse and not point.fixed_plan]
    unknowns = adjustment.unknowns([point.name for point in points]).astype(np.intp).reshape(-1, 3)
    moved = np.hypot(*shifts[unknowns[:, :2]].T)
    return {
        point.name
        for point, shift in zip(points, moved.tolist(), strict=True)
        if point.ellipse and shift < 0.05 * point.ellipse.a
    }


def displaced(adjustment: Adjustment, mended: Adjustment) -> tuple[set[str], set[int]]:
    """The points and the orientations that a blunder has moved by more than half their sigma."""
    points = set()
    for name, point in adjustment.points.items():
        true = mended.points.get(name)
        if true is None or any(
            old is not None and (new is None or abs(new - old) > max(sigma or 0.0, 1e-4) / 2)
            for old, new, sigma in (
                (point.e, true.e, true.sigma_e),
                (point.n, true.n, true.sigma_n),
                (point.h, true.h, true.sigma_h),
            )
        ):
            points.add(name)
    setups = {
        index
        for index, zero in adjustment.orientations.items()
        if (turned := mended.orientations.get(index)) is None
        or abs(np.sin(turned.value - zero.value)) > turned.sigma / 2
    }
    return points, setups
