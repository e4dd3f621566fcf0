"""Names on a crew line, looked up: prisms, tolerance classes, coordinate systems and stars.

What is found is written into the command, so that a job stands without the profiles that made it.
"""

import os
import re

from msgspec import UNSET
from msgspec.structs import replace

from device.geodesy.air import USUAL_HUMIDITY, atmospheric_ppm
from device.language.ranges import check_ranges
from device.model import commands as verbs
from device.model.book import Book
from device.model.commands import Command
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.profiles import Catalogue, InstrumentProfile
from device.model.units import parse_number

_MILLIMETRES = re.compile(r"([+-]?[0-9]{1,3}(?:\.[0-9]+)?)(?:mm)?")
_ANY_INSTRUMENT = InstrumentProfile("any", "Any instrument", "geocom")


def _prism_constant(name: str, catalogue: Catalogue) -> float:
    try:
        return catalogue.prism(name).constant_mm / 1000
    except InputError as error:
        found = _MILLIMETRES.fullmatch(name)
        if found is None:
            raise InputError(
                UserMessage("{cause}, or an absolute constant such as -30mm", cause=error.cause),
                field="prism",
            ) from None
    if 0 < abs(float(found[1])) < 1 and not name.endswith("mm"):
        raise InputError(
            UserMessage("prism={name} would be millimetres: write it as -30mm is written", name=name),
            field="prism",
        )
    return float(found[1]) / 1000


def _weather(weather: verbs.Weather, profile: InstrumentProfile) -> verbs.Weather:
    if weather.ppm is not UNSET:
        return weather
    if weather.temperature is None or weather.pressure is None:
        missing = "temperature" if weather.temperature is None else "pressure"
        raise InputError(UserMessage("weather needs temperature= and pressure=, or ppm="), field=missing)
    humidity = USUAL_HUMIDITY if weather.humidity is None else weather.humidity
    light = (profile.wavelength_um, profile.reference_refractivity)
    return replace(
        weather, ppm=round(atmospheric_ppm(weather.temperature, weather.pressure, humidity, *light), 3)
    )


def _absolute(path: str) -> str:
    """A job is opened from any folder, so it keeps whole paths."""
    return os.path.abspath(os.path.expanduser(path))  # noqa: PTH100, PTH111 (Path raises on an unknown ~user)


def _job(job: verbs.SetJob, catalogue: Catalogue) -> verbs.SetJob:
    if job.tolerance is not None:
        job = replace(job, limits=catalogue.tolerance(job.tolerance))
    if job.crs:
        from device.geodesy.crs import projection

        projection(job.crs)
    if job.datum and "@" in job.datum and job.epoch is UNSET:  # as PROJ writes it: EPSG:7912@2010.0
        datum, _, year = job.datum.rpartition("@")
        job = replace(job, datum=datum, epoch=parse_number(year))
        check_ranges(job)
    for key, text in (("datum", job.datum), ("geoid_datum", job.geoid_datum)):
        if text:
            from device.geodesy.datums import geographic_crs

            geographic_crs(text, key)
    if job.geoid:
        from device.geodesy.geoid import open_geoid

        job = replace(job, geoid=_absolute(job.geoid))
        open_geoid(str(job.geoid))
    return job


def check_star(star: verbs.Star, book: Book) -> None:
    """Refuse a sighting of an unknown body, or of one below the horizon where the book knows its place."""
    from device.astro.pointing import check_body
    from device.astro.stations import site_of

    check_body(star.body, star.limb, star.utc, site_of(book, book.setup.station) if book.setup else None)
    if star.use == "azimuth" and star.hz is None:
        raise InputError(
            UserMessage("an azimuth needs the circle reading: type hz=, or connect an instrument"), field="hz"
        )


def looked_up(command: Command, catalogue: Catalogue, profile: InstrumentProfile | None = None) -> Command:
    """The command with its names resolved; an unknown one raises InputError."""
    match command:
        case verbs.Sight() | verbs.Edit() | verbs.Pole() if command.prism and command.constant is None:
            return replace(command, constant=_prism_constant(command.prism, catalogue))
        case verbs.Pole() | verbs.Occupy() if command.model and command.antenna_offset is None:
            return replace(command, antenna_offset=catalogue.antenna(command.model).offset_mm / 1000)
        case verbs.Weather():
            return _weather(command, profile or _ANY_INSTRUMENT)
        case verbs.SetJob():
            return _job(command, catalogue)
        case verbs.Sky():
            from device.astro.earth_orientation import check_sky

            command = replace(command, iers=command.iers and _absolute(command.iers))
            check_sky(command)
    return command
