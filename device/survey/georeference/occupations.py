"""A book's GNSS work in the job's own system: occupations as positions, baselines as vectors."""

import math
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np
from msgspec import Struct, field
from msgspec.structs import replace

from device.adjust.frame import FLAT, Frame
from device.adjust.matrices import Array
from device.geodesy.ellipsoid import WGS84
from device.geodesy.frames import frame_for
from device.model.book import Baseline, Book, Occupation, Settings
from device.model.errors import InputError
from device.model.fixes import FIX_WORDS, Fix
from device.model.messages import CrewLine, Length, Names, PluralMessage, Sentences, UserMessage
from device.model.standards import FixType
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict, is_bad, worst
from device.survey.georeference.baselines import Vector, as_distance, as_vector, chained, geocentric_place
from device.survey.georeference.datum_checks import datum_check
from device.survey.georeference.datum_shift import geoid_of
from device.survey.georeference.gnss_to_grid import job_geoid, separations
from device.survey.georeference.known_points import has_firm_fix
from device.survey.georeference.placing import Move, Placed, Placing, origin_of
from device.survey.georeference.site_calibration import LIKELY_SHIFT, POSSIBLE_SHIFT

Locator = Callable[[Fix, float], tuple[float, float, float | None] | None]
"""From a fix and an antenna height to the pole's foot in the job's system."""
OF_HEIGHTS = (CheckKind.HEIGHTS, CheckKind.GEOID, CheckKind.CALIBRATION_HEIGHT)
"""The checks on the way into the job that leave the plan alone."""


class GnssTie(Struct, frozen=True):
    """What GNSS adds to a job."""

    positions: tuple[Placed, ...] = ()
    vectors: tuple[Vector, ...] = ()
    checks: tuple[Check, ...] = ()
    """The datum, the heights, the calibration, and each record that could not be used."""
    calibrated: frozenset[str] = frozenset()
    """The ids of the occupations that the calibration has used up."""
    own: Mapping[str, Check] = field(default_factory=dict)
    """For each id, its own quality or the gravest doubt about its way into the job."""
    placing: Placing | None = None


class _Undulation(Struct, frozen=True):
    """A gap in the grid must not stop the adjustment; the tie reports it where it costs a height."""

    settings: Settings

    def __call__(self, lat: Array, lon: Array) -> Array:
        try:
            return np.nan_to_num(separations(job_geoid(self.settings), np.column_stack([lat, lon])))
        except InputError:
            return np.zeros(len(lat))


def job_frame(book: Book) -> Frame:
    """The frame that the job is adjusted in, along whose axes its vectors are given."""
    settings = book.settings
    geoid = _Undulation(Settings(geoid=settings.geoid, fingerprints=settings.fingerprints))
    control = (point for point in book.points.values() if point.control)
    return frame_for(settings, control, geoid if geoid_of(settings) else None)


def locate(book: Book) -> Locator:
    """For the map and stake-out. Keep it while the book stands, since only its first call is slow."""
    placings: list[Placing] = []
    ready = book.ready

    def foot(fix: Fix, antenna: float) -> tuple[float, float, float | None] | None:
        if (
            fix.type is None
            or fix.local_datum
            or (book.settings.crs is None and book.settings.calibration is None)
        ):
            return None
        place = np.array([fix.lat, fix.lon, (fix.height or 0.0) - antenna - (ready.antenna_offset or 0.0)])
        if not placings:
            try:
                occupied = any(not occupation.dropped for occupation in book.occupations)
                placings.append(Placing(book, *((occupied and origin_of(book)) or (place, fix.time))))
            except InputError:
                return None
        placed = placings[0].foot(place, None if fix.station.is_other_than(ready.station) else ready.base)
        return placed if placed is None or fix.height is not None else (*placed[:2], None)

    return foot


@lru_cache(maxsize=64)
def _quality(fix: FixType | None, epochs: int, name: str) -> Check:
    kind = CheckKind.OCCUPATION
    if fix is None:
        return Check("occupation", Verdict.UNCHECKED, UserMessage("A typed GNSS position."), kind=kind)
    reason = PluralMessage(
        "The fix was {fix}, over {count} epoch.",
        "The fix was {fix}, over {count} epochs.",
        epochs,
        fix=FIX_WORDS[fix],
    )
    if fix == "fixed":
        action = UserMessage("Occupy it again later, or shoot it, to check it.")
        return Check("occupation", Verdict.UNCHECKED, reason, action, kind=kind)
    action = UserMessage("Its errors may be decimetres or more. Occupy it again with RTK fixed.")
    return Check(
        "occupation",
        Verdict.WARN,
        UserMessage("{name}: {reason}", name=name, reason=reason),
        action,
        kind=kind,
    )


def checks_of_period(placing: Placing, period: int) -> list[Check]:
    """The checks on the way into the job, for one base period."""
    checks = list(placing.plan_checks)
    if placing.site.has_plan:
        checks.append(placing.height_check)
    if (move := placing.moves.get(period)) is None:
        return checks
    return [*(_after_shift(check, move) for check in checks), _shift_check(move, period, placing.units)]


def _after_shift(check: Check, move: Move) -> Check:
    """A check on a rough datum or on the heights is only a note once a shift has taken its error up."""
    rough = check.kind is CheckKind.DATUM and check.limit is not None
    judges_heights = check.kind is CheckKind.HEIGHTS and check.verdict is not Verdict.UNCHECKED
    if not ((rough and move.plan is not None) or (judges_heights and move.up is not None)):
        return check
    said = check.reason
    if check.kind is CheckKind.HEIGHTS and is_bad(check.verdict):
        said = UserMessage("GNSS heights are ellipsoidal.")
    follows = UserMessage("The shift to known points follows.")
    return replace(check, verdict=Verdict.UNCHECKED, reason=Sentences(said, follows), action="")


def _shift_check(move: Move, period: int, units: Units) -> Check:
    """How far a period is shifted. No base errs by more than a calibration may shift a CRS."""
    label = UserMessage("base period {period}", period=period)
    names = dict.fromkeys(fix.name for fix, _ in move.fitted)
    action: str
    if move.plan is None and move.up is None:
        reason = UserMessage(
            "The shift of base period {period} has no occupation of a known point left.", period=period
        )
        action = UserMessage(
            "Occupy one and say shift again, or say {line}", line=CrewLine(f"shift off=yes base={period}")
        )
        return Check(label, Verdict.WARN, reason, action, kind=CheckKind.BASE)
    (east, north), size = move.plan or (0.0, 0.0), math.hypot(*(move.plan or ()))
    reason = UserMessage(
        "Base period {period} is shifted by ΔE {east}, ΔN {north}, ΔH {up}, to fit {names}.",
        period=period,
        east=Length(east, units, "+"),
        north=Length(north, units, "+"),
        up=Length(move.up or 0.0, units, "+"),
        names=Names(names),
    )
    if size <= LIKELY_SHIFT:
        action = UserMessage("Occupy another known point, to check it.") if len(names) == 1 else ""
        return Check(label, Verdict.UNCHECKED, reason, action, size, LIKELY_SHIFT, CheckKind.BASE)
    too_far = UserMessage("That is more than a base errs (limit {limit}).", limit=Length(LIKELY_SHIFT, units))
    action = UserMessage("Check the points' names, and the job's CRS, zone and datum.")
    verdict = Verdict.FAIL if size > POSSIBLE_SHIFT and len(names) == 1 else Verdict.WARN
    return Check(label, verdict, Sentences(reason, too_far), action, size, LIKELY_SHIFT, CheckKind.BASE)


def _vectors(book: Book, placing: Placing, baselines: list[Baseline]) -> dict[str, Vector | None]:
    frame, origin = job_frame(book), placing.origin
    ends = {
        book.mark(name) for baseline in baselines for name in (baseline.vector.start, baseline.vector.end)
    }
    known = {
        book.mark(point.name): geocentric_place(
            placing.site, origin, np.array([point.e, point.n, point.h], float)
        )
        for point in book.points.values()
        if book.mark(point.name) in ends and point.e is not None and point.n is not None
    }
    known |= {
        book.mark(fix.name): WGS84.geocentric(fix.lat, fix.lon, fix.height)
        for fix in book.occupations
        if not fix.dropped and book.mark(fix.name) in ends
    }
    places = chained(book, baselines, known)
    vectors = {}
    for baseline in baselines:
        # A curved frame is a rigid copy of the Earth, so any place on the site will do. A flat one is not.
        start = places.get(
            book.mark(baseline.vector.start), None if frame == FLAT else WGS84.geocentric(*origin)
        )
        vector = None if start is None else as_vector(book, baseline, placing, frame, start)
        vectors[baseline.id] = vector or as_distance(book, baseline)
    return vectors


def _vector_check(baseline: Baseline, vector: Vector | None) -> Check:
    line = {"record": baseline.id, "start": baseline.vector.start, "end": baseline.vector.end}
    verdict, action = Verdict.UNCHECKED, ""
    if vector is None:
        verdict, action = Verdict.FAIL, UserMessage("Drop it and enter it again.")
        reason = UserMessage(
            "Baseline {record}, {start} to {end}, is not used: it has no length, or its covariance is not "
            "positive definite.",
            **line,
        )
    elif len(vector.observations) == 1:
        verdict, action = Verdict.WARN, UserMessage("Set job crs=EPSG:n, and give one end coordinates.")
        reason = UserMessage(
            "Baseline {record}, {start} to {end}, serves only as a distance, because the job cannot tell "
            "where it lies on the globe.",
            **line,
        )
    elif not baseline.vector.fixed:
        verdict, action = Verdict.WARN, UserMessage("Observe it again for longer.")
        reason = UserMessage("Baseline {record}, {start} to {end}, is not fixed.", **line)
    else:
        reason = UserMessage("Baseline {record}, {start} to {end}, is fixed.", **line)
    return Check("baseline", verdict, reason, action, kind=CheckKind.BASELINE)


def tie_gnss(book: Book) -> GnssTie:
    """It never raises: what cannot be done is a check."""
    occupations = [occupation for occupation in book.occupations if not occupation.dropped]
    baselines = [baseline for baseline in book.baselines if not baseline.dropped]
    if not book.occupations and not baselines:
        return GnssTie()
    try:
        origin = origin_of(book)
        placing = Placing(book, *origin) if origin else None
    except InputError as error:
        reason = UserMessage("GNSS is not used: {cause}.", cause=error.message)
        failure = datum_check(Verdict.FAIL, reason, UserMessage("Correct the job."))
        records = [occupation.id for occupation in occupations] + [baseline.id for baseline in baselines]
        return GnssTie(checks=(failure,) if records else (), own=dict.fromkeys(records, failure))
    positions, faults = placing.place(book, occupations) if placing else ({}, {})
    if placing and placing.site.has_plan and baselines:
        vectors = _vectors(book, placing, baselines)
    else:
        vectors = {baseline.id: as_distance(book, baseline) for baseline in baselines}
    periods = dict.fromkeys(occupation.base for occupation in occupations)
    of_period = {period: checks_of_period(placing, period) for period in periods} if placing else {}
    checks = [check for of_way in of_period.values() for check in of_way]
    if placing and baselines and not occupations:
        # A rough datum shifts points by metres, but hardly turns a vector.
        checks = [check for check in checks_of_period(placing, 0) if check.kind is not CheckKind.DATUM]
    doubts = {period: gravest_doubt(of_way) for period, of_way in of_period.items()}
    own = {fix.id: faults.get(fix.id) or own_check(fix, doubts.get(fix.base)) for fix in occupations}
    own |= {baseline.id: _vector_check(baseline, vectors[baseline.id]) for baseline in baselines}
    checks += faults.values()
    checks += [own[baseline.id] for baseline in baselines if is_bad(own[baseline.id].verdict)]
    used = tuple(vector for vector in vectors.values() if vector)
    calibrated = placing.calibrated if placing else frozenset()
    return GnssTie(tuple(positions.values()), used, tuple(dict.fromkeys(checks)), calibrated, own, placing)


def gravest_doubt(checks: list[Check]) -> Check | None:
    """The first of the gravest checks, unless all is well."""
    gravest = worst(check.verdict for check in checks)
    return next((check for check in checks if check.verdict is gravest and is_bad(gravest)), None)


def own_check(occupation: Occupation, doubt: Check | None) -> Check:
    """What its own fix is worth or, where that is graver, the `doubt` about its way into the job."""
    own = _quality(occupation.fix, occupation.epochs, "" if has_firm_fix(occupation) else occupation.name)
    return doubt if doubt and (doubt.verdict is Verdict.FAIL or own.verdict is not Verdict.WARN) else own
