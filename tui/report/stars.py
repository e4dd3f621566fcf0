"""Star work: positions from equal altitudes, azimuths, deflections of the vertical, and their geoid."""

from device.astro.azimuth import PointingResidual
from device.astro.book import LaplacePoint, SetupAzimuths, StarWork, geoid_stations
from device.astro.equal_altitudes import AstroPosition, Night, Sigmas
from device.astro.levelling import Aims, level_geoid
from device.astro.places import ObserverPosition
from device.astro.sightings import TimedPointing
from device.geodesy.geographic import format_latitude, format_longitude
from device.model.angles import ARCSECOND
from device.model.errors import InputError
from device.model.messages import ContextMessage, UserMessage
from device.model.text import iso_time
from device.model.units import Units
from tui.locale import figure
from tui.report.blocks import TIME_HEAD, Cell, Head, angle_unit, checks_list, note, over_words, table, word
from tui.report.geoid import geoid_sections
from tui.report.markup import Content, Markup, tag
from tui.tables import direction_cell, fine_angle


def _seconds(angle: float, sign: str = "") -> str:
    return figure(f"{angle / ARCSECOND:{sign}z.2f}")


def _timed(pointing: TimedPointing) -> str:
    return figure(iso_time(pointing.time).replace("T", " ").removesuffix("Z"))


def _place(lat: float, lon: float) -> tuple[str, str]:
    return figure(format_latitude(lat)), figure(format_longitude(lon))


def _site(site: ObserverPosition, sigma: Sigmas) -> tuple[str, ...]:
    lat, lon = _place(site.lat, site.lon)
    return lat, _seconds(sigma.lat), lon, _seconds(sigma.lon)


def _night(number: int, night: Night, units: Units) -> Content:
    heads = (
        UserMessage("Record"),
        over_words(UserMessage("Star")),
        TIME_HEAD,
        Head(UserMessage("Azimuth"), angle_unit(units)),
        Head(UserMessage("Residual"), '"'),
        UserMessage("Verdict"),
    )
    rows = (
        (
            star.sighting.label,
            star.sighting.name,
            _timed(star.sighting),
            direction_cell(star.azimuth, units),
            _seconds(star.residual, "+"),
            star.verdict,
        )
        for star in night.stars
    )
    return table(heads, rows, UserMessage("The stars of night {number}", number=number))


def _position(station: str, position: AstroPosition, units: Units) -> Markup:
    nights = list(enumerate(position.nights, 1))
    rows = [
        (
            UserMessage("Night {number}", number=number),
            str(night.count),
            *_site(night.site, night.sigma),
            night.verdict,
        )
        for number, night in nights
    ]
    if len(rows) > 1:
        count = sum(night.count for night in position.nights)
        rows.append(
            (UserMessage("All nights"), str(count), *_site(position.site, position.sigma), position.verdict)
        )
    return tag(
        "article",
        tag(
            "h3",
            UserMessage("Astronomic position of {station}", station=station),
            " ",
            word(position.verdict),
        ),
        table(
            (
                over_words(ContextMessage("the nights that a position is", "From")),
                UserMessage("Stars used"),
                UserMessage("Latitude"),
                Head("σ", '"'),
                UserMessage("Longitude"),
                Head("σ", '"'),
                UserMessage("Verdict"),
            ),
            rows,
        ),
        [_night(number, night, units) for number, night in nights],
    )


def _pointing(row: PointingResidual, units: Units) -> tuple[Cell, ...]:
    pointing = row.pointing
    when = _timed(pointing) if isinstance(pointing, TimedPointing) else ""
    reading, residual = direction_cell(pointing.hz or 0.0, units), fine_angle(row.residual, units, "+")
    return pointing.label, pointing.name, when, "I" * row.face, reading, residual, row.verdict


def _azimuths(setup: SetupAzimuths, units: Units) -> Markup:
    result, angle, fine = setup.result, angle_unit(units), units.fine_angle_unit
    marks = (
        (
            mark.mark,
            str(mark.readings),
            direction_cell(mark.azimuth, units),
            fine_angle(mark.sigma, units),
            mark.verdict,
        )
        for mark in result.marks
    )
    heads = (
        UserMessage("Record"),
        over_words(UserMessage("Target")),
        TIME_HEAD,
        UserMessage("Face"),
        Head(UserMessage("Reading"), angle),
        Head(UserMessage("Residual"), fine),
        UserMessage("Verdict"),
    )
    return tag(
        "article",
        tag(
            "h3",
            UserMessage(
                "Astronomic azimuth at {station}, setup {number}",
                station=setup.station,
                number=setup.setup + 1,
            ),
            " ",
            word(result.verdict),
        ),
        table(
            (
                over_words(UserMessage("To")),
                UserMessage("Readings"),
                Head(UserMessage("Azimuth"), angle),
                Head("σ", fine),
                UserMessage("Verdict"),
            ),
            marks,
        ),
        table(heads, (_pointing(row, units) for row in result.pointings), UserMessage("Pointings")),
    )


def _deflection(point: LaplacePoint) -> tuple[Cell, ...]:
    site, tilt = point.plumb.site, point.deflection
    return (
        point.plumb.station,
        *_place(site.lat, site.lon),
        *_place(point.lat, point.lon),
        _seconds(tilt.xi, "+"),
        _seconds(tilt.eta, "+"),
    )


def stars(work: StarWork, units: Units) -> list[Content]:
    """What the sightings and typed plumb lines come to."""
    places = (
        UserMessage("Astronomic latitude"),
        UserMessage("Astronomic longitude"),
        UserMessage("Geodetic latitude"),
        UserMessage("Geodetic longitude"),
    )
    heads = (over_words(UserMessage("Station")), *places, Head("ξ", '"'), Head("η", '"'))
    return [
        checks_list(work.checks),
        [_position(station, position, units) for station, position in work.positions.items()],
        [_azimuths(setup, units) for setup in work.azimuths],
        table(heads, map(_deflection, work.laplace_points), UserMessage("Deflections of the vertical")),
    ]


def job_geoid(work: StarWork, units: Units) -> list[Content]:
    """The geoid through a job's Laplace points, where it has two or more."""
    if len(stations := geoid_stations(work)) < 2:
        return []
    try:
        result = level_geoid(stations, Aims())
    except InputError as error:
        return [note(UserMessage("The geoid cannot be levelled: {cause}.", cause=error.cause))]
    return [
        note(
            UserMessage(
                "No coordinate rests on this levelling, so its checks are no part of the job's verdict."
            )
        ),
        checks_list(result.checks),
        [(tag("h3", name), parts) for name, parts in geoid_sections(result, units).items() if any(parts)],
    ]
