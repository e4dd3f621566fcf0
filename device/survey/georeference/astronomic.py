"""A book's star work as observations for its adjustment, each in its own station's plumb-line frame."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.frame import convergence
from device.adjust.network import Observation, ObservationKind
from device.astro.book import StarWork, star_work
from device.astro.laplace import USUAL_DEFLECTION
from device.astro.places import ObserverPosition
from device.astro.pointing import check_body, sky_direction
from device.astro.sightings import fine_angle
from device.astro.stations import site_of
from device.geodesy.frames import Located
from device.model.angles import wrap
from device.model.book import Book, Setup
from device.model.errors import InputError
from device.model.messages import Names, UserMessage
from device.model.verdict import Check, Verdict
from device.survey.results import Assessment


class AstroTie(Struct, frozen=True):
    """What the stars add to a job. An observation's tag is its first sighting's id, or its crew line."""

    work: StarWork
    observations: tuple[Observation, ...]
    checks: tuple[Check, ...]


def tie_astro(book: Book, points: Mapping[str, Located] | None = None) -> AstroTie:
    """Reduce the book's sightings. `points` place the stations that are not control. It never raises."""
    work = star_work(book, points)
    azimuths, plumbs = list(_azimuths(book, work)), list(_plumbs(work))
    if book.settings.crs is not None and book.settings.earth == "curved":
        azimuths, checks = _without_plumb_lines(book, work, points, azimuths)
        return AstroTie(work, (*azimuths, *plumbs), work.checks + checks)
    # A site grid has no place on the globe. One azimuth can give it a north, if nothing else does.
    control = sum(point.control and point.e is not None for point in book.points.values())
    oriented = control > 1 or book.occupations or any(hold.bearing is not None for hold in book.holds)
    used = [] if oriented else azimuths[:1]
    checks = work.checks
    if len(used) < len(azimuths) + len(plumbs):
        reason = UserMessage("No star work is in the adjustment: the rest needs a CRS on a curved Earth.")
        if used:
            reason = UserMessage(
                "Only the first azimuth, which gives the site its north, is in the adjustment: the rest "
                "needs a CRS on a curved Earth."
            )
        checks += (Check("stars", Verdict.UNCHECKED, reason, UserMessage("Set one with job crs=EPSG:n.")),)
    return AstroTie(work, tuple(used), checks)


def _azimuths(book: Book, work: StarWork) -> Iterator[Observation]:
    for found in work.azimuths:
        # The setup's directions carry it on to the other marks; a second would count the stars twice.
        if found.result.marks and found.result.verdict is not Verdict.FAIL:
            mark = min(found.result.marks, key=lambda mark: mark.sigma)
            shot = next(shot for shot in found.shots if book.mark(shot.target) == mark.mark)
            hi, ht = book.setups[found.setup].hi or 0.0, shot.ht or 0.0
            yield Observation(
                ObservationKind.ASTRO_AZIMUTH,
                found.station,
                mark.mark,
                mark.azimuth,
                mark.sigma,
                hi,
                ht,
                found.setup,
                tag=found.id,
            )
    for typed in book.azimuths:
        start, end, tag = book.mark(typed.start), book.mark(typed.end), f"azimuth {typed.start} {typed.end}"
        if start != end:
            yield Observation(ObservationKind.ASTRO_AZIMUTH, start, end, typed.value, typed.sigma, tag=tag)


def _without_plumb_lines(
    book: Book, work: StarWork, points: Mapping[str, Located] | None, azimuths: list[Observation]
) -> tuple[list[Observation], tuple[Check, ...]]:
    """Widen the azimuths whose Laplace correction, η·tan φ, is unknown, and say so."""
    doubts = {}
    for station in sorted(
        {azimuth.start for azimuth in azimuths} - {line.station for line in work.plumb_lines}
    ):
        if site := site_of(book, station, points):
            doubts[station] = USUAL_DEFLECTION * abs(math.tan(site.lat))
    if not doubts:
        return azimuths, ()
    stations, doubt = Names(doubts), fine_angle(max(doubts.values()), book.settings.units)
    reason = UserMessage(
        "The plumb line is not known at {stations}, so an azimuth from there holds the grid only to {doubt}.",
        stations=stations,
        doubt=doubt,
    )
    widened = [
        replace(azimuth, sigma=math.hypot(azimuth.sigma, doubts.get(azimuth.start, 0.0)))
        for azimuth in azimuths
    ]
    action = UserMessage("Time equal altitudes there, or give plumb.")
    return widened, (Check("Laplace", Verdict.UNCHECKED, reason, action),)


def _plumbs(work: StarWork) -> Iterator[Observation]:
    for line in work.plumb_lines:
        yield Observation(
            ObservationKind.ASTRO_LATITUDE, line.station, None, line.site.lat, line.sigma.lat, tag=line.id
        )
        yield Observation(
            ObservationKind.ASTRO_LONGITUDE, line.station, None, line.site.lon, line.sigma.lon, tag=line.id
        )


def circle_to_body(book: Book, assessment: Assessment, name: str, time: float) -> tuple[float, float]:
    """The face I circle readings that find a star or the Sun from the present setup."""
    setup = book.setup
    if setup is None:
        raise InputError(UserMessage("there is no setup yet"))
    site = site_of(book, setup.station, assessment.points)
    if site is None:
        raise InputError(UserMessage("the job has no position on the globe: give one with sky lat= lon="))
    check_body(name, time=time, site=site)
    azimuth, zenith = sky_direction(name, time, site, book.settings.sky)
    return wrap(azimuth - _circle_zero(book, assessment, setup, site)), zenith


def _circle_zero(book: Book, assessment: Assessment, setup: Setup, site: ObserverPosition) -> float:
    """Its azimuth: from the setup's orientation in a CRS, or else from its last sighting."""
    known = next((result.orientation for result in assessment.setups if result.index == setup.index), None)
    station = assessment.points.get(book.mark(setup.station))
    if book.settings.crs and known is not None and station and station.e is not None:
        from device.geodesy.crs import GridFrame

        placed = GridFrame(book.settings.crs).place(np.array([(station.e, station.n, 0.0)]))
        return known + float(convergence(placed.axes)[0])
    for sighting in reversed(book.sightings):
        star = sighting.star
        if sighting.setup == setup.index and not sighting.dropped and star.hz is not None and star.utc:
            plunged = math.pi if (star.v or 0.0) > math.pi else 0.0
            return sky_direction(star.body, star.utc, site, book.settings.sky)[0] - star.hz + plunged
    raise InputError(
        UserMessage("this setup does not know true north yet: orient it in a CRS, or sight one star by hand")
    )
