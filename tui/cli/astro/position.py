"""`tribrach astro position`: equal altitudes, one file or job a night."""

from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from device.astro.book import nights_by_station, timed_pointing
from device.astro.equal_altitudes import AstroPosition, Night, Sigmas, combine_nights, reduce_night
from device.astro.laplace import deflection, deflection_check
from device.astro.places import ObserverPosition
from device.astro.sightings import TimedPointing
from device.astro.stations import geodetic_position, site_of
from device.geodesy.geographic import format_latitude, format_longitude
from device.model.angles import ARCSECOND, DEGREE
from device.model.book import Book
from device.model.commands import Sky
from device.model.errors import InputError
from device.model.messages import Figure, PluralMessage, UserMessage
from device.model.text import iso_time
from device.model.verdict import Verdict, word_for
from drivers.files.astro import read_pointings
from tui.cli.astro import common
from tui.cli.output import (
    JsonOption,
    exit_on_failure,
    placed_in,
    print_json,
    print_notes,
    print_rows,
    print_table,
    say,
)
from tui.locale import figure

_NO_POSITION = UserMessage("give a rough position with --near LAT,LON")


HELP = UserMessage("Astronomic latitude and longitude from equal altitudes.")


def command(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="NIGHT...", help=UserMessage("CSV of body,utc,zenith_deg, or a job.")),
    ],
    near: Annotated[
        str | None, typer.Option(metavar="LAT,LON", help=UserMessage("The position to about a degree."))
    ] = None,
    geodetic: Annotated[
        str | None,
        typer.Option(metavar="LAT,LON", help=UserMessage("The geodetic position, for the deflection.")),
    ] = None,
    station: common.StationOption = None,
    clock_sigma: common.ClockOption = None,
    dut1: common.Dut1Option = None,
    xp: common.PoleOption = None,
    yp: common.PoleOption = None,
    iers: common.IersOption = None,
    as_json: JsonOption = False,
) -> None:
    sky = common.typed_sky(clock_sigma, dut1, xp, yp, iers)
    normal = common.site_option("--geodetic", geodetic)
    rough = common.site_option("--near", near) or normal
    nights: list[tuple[Path, Night]] = []
    name = ""
    for path in files:
        with placed_in(path):
            book = common.open_book(path, sky)
            if book is None:
                found = [_of_file(path, rough, sky)]
            else:
                name = _station(book, station)
                found = _of_book(book, name, rough)
                placed = geodetic_position(book, name, common.adjusted_points(book))
                normal = normal or (placed and ObserverPosition(*placed))
            for night in found:
                if any(night.site == earlier.site for _, earlier in nights):
                    raise InputError(UserMessage("this night is given twice"))
                nights.append((path, night))
    result = combine_nights([night for _, night in nights])
    tilt = normal and deflection(result.site, normal.lat, normal.lon)
    first = result.nights[0].stars[0].sighting
    if tilt and (fault := deflection_check(tilt, result.site.lat, name, first.time)):
        result = replace(result, checks=(*result.checks, fault))
    if as_json:
        angles = {"xi_arcsec": tilt and tilt.xi / ARCSECOND, "eta_arcsec": tilt and tilt.eta / ARCSECOND}
        print_json(_document(result, nights) | angles)
    else:
        _print(result, nights)
        if tilt:
            say(
                UserMessage(
                    'Deflection  xi {xi:+.2f}"  eta {eta:+.2f}"',
                    xi=tilt.xi / ARCSECOND,
                    eta=tilt.eta / ARCSECOND,
                )
            )
        say(UserMessage("Verdict: {verdict}", verdict=word_for(result.verdict)))
    exit_on_failure(result.verdict)


def _of_file(path: Path, near: ObserverPosition | None, sky: Sky) -> Night:
    pointings, notes = read_pointings(path, "zenith")
    print_notes(notes)
    if near is None:
        raise InputError(_NO_POSITION)
    return reduce_night(
        [pointing for pointing in pointings if isinstance(pointing, TimedPointing)], near, sky
    )


def _station(book: Book, station: str | None) -> str:
    stations = nights_by_station(book)
    if not stations:
        raise InputError(UserMessage("too few sightings: it holds no star with use=altitude"))
    name = book.mark(station) if station else next(iter(stations))
    if name not in stations or (station is None and len(stations) > 1):
        raise InputError(
            UserMessage(
                "its stars were timed at {stations}: choose one with --station", stations=", ".join(stations)
            )
        )
    return name


def _of_book(book: Book, name: str, near: ObserverPosition | None) -> list[Night]:
    if (near := near or site_of(book, name)) is None:
        raise InputError(_NO_POSITION)
    return [
        reduce_night(
            [timed_pointing(book, sighting) for sighting in night],
            near,
            book.settings.sky,
            night[-1].precision,
        )
        for night in nights_by_station(book)[name]
    ]


def _place(site: ObserverPosition, sigma: Sigmas) -> dict[str, object]:
    return {
        "lat_deg": site.lat / DEGREE,
        "lon_deg": site.lon / DEGREE,
        "sigma_lat_arcsec": sigma.lat / ARCSECOND,
        "sigma_lon_arcsec": sigma.lon / ARCSECOND,
    }


def _document(result: AstroPosition, nights: list[tuple[Path, Night]]) -> dict[str, object]:
    return _place(result.site, result.sigma) | {
        "verdict": result.verdict,
        "nights": [_night_document(path, night) for path, night in nights],
        "checks": common.checks_document(result.checks),
    }


def _night_document(path: Path, night: Night) -> dict[str, object]:
    stars = [
        {
            "body": star.sighting.name,
            "hip": star.sighting.body.hip,
            "id": star.sighting.id,
            "line": star.sighting.line,
            "time": iso_time(star.sighting.time),
            "azimuth_deg": star.azimuth / DEGREE,
            "residual_arcsec": star.residual / ARCSECOND,
            "verdict": star.verdict,
        }
        for star in night.stars
    ]
    return _place(night.site, night.sigma) | {
        "file": str(path),
        "rho_arcsec": night.rho / ARCSECOND,
        "sigma_rho_arcsec": night.sigma_rho / ARCSECOND,
        "sigma0_arcsec": night.scatter / ARCSECOND,
        "used": night.count,
        "verdict": night.verdict,
        "stars": stars,
        "checks": common.checks_document(night.checks),
    }


def _words(site: ObserverPosition, sigma: Sigmas) -> str:
    lat, lon = format_latitude(site.lat, 3), format_longitude(site.lon, 3)
    return figure(f'{lat} ± {sigma.lat / ARCSECOND:.3f}"  {lon} ± {sigma.lon / ARCSECOND:.3f}"')


def _print(result: AstroPosition, nights: list[tuple[Path, Night]]) -> None:
    marks = {Verdict.FAIL: UserMessage("left out"), Verdict.WARN: UserMessage("doubtful")}
    for number, (path, night) in enumerate(nights, 1):
        say(
            PluralMessage(
                "Night {number}: {file}, {count} star",
                "Night {number}: {file}, {count} stars",
                night.count,
                number=number,
                file=path.name,
            )
        )
        rows = (
            (
                star.sighting.label,
                star.sighting.name,
                iso_time(star.sighting.time),
                figure(f"{star.azimuth / DEGREE:.1f}"),
                figure(f"{star.residual / ARCSECOND:+z.2f}"),
                marks.get(star.verdict, ""),
            )
            for star in night.stars
        )
        print_table(
            (
                "",
                UserMessage("star"),
                UserMessage("time"),
                UserMessage("azimuth {unit}", unit="°"),
                UserMessage("residual {unit}", unit='"'),
                "",
            ),
            rows,
            left=3,
        )
        rho = f'{night.rho / ARCSECOND:.2f}" ± {night.sigma_rho / ARCSECOND:.2f}"'
        say(UserMessage("{position}  rho {rho}", position=_words(night.site, night.sigma), rho=Figure(rho)))
        common.print_checks(night.checks)
        say()
    common.print_checks(result.checks)
    degrees = UserMessage("{lat:.7f}, {lon:.7f}", lat=result.site.lat / DEGREE, lon=result.site.lon / DEGREE)
    print_rows(
        [(UserMessage("Position"), _words(result.site, result.sigma)), (UserMessage("Degrees"), degrees)],
        left=2,
    )
