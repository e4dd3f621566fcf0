"""`tribrach astro programme`: the stars to time tonight."""

import re
import time
from typing import Annotated

import typer

from device.astro.earth_orientation import DAY
from device.astro.equal_altitudes import spread_check
from device.astro.places import ObserverPosition
from device.astro.programme import Wishes
from device.astro.programme import programme as plan
from device.geodesy.geographic import parse_position
from device.model.angles import DEGREE, GON
from device.model.commands import Sky
from device.model.errors import InputError
from device.model.messages import ContextMessage, Figure, UserMessage
from device.model.text import iso_time
from device.model.units import AngleUnit, Units, parse_time
from tui.cli.astro import common
from tui.cli.output import JsonOption, print_json, print_table, say
from tui.cli.quantities import hours_option, seconds_option
from tui.locale import figure
from tui.tables import direction_cell

_USUAL = Wishes()


HELP = UserMessage("Which stars cross a zenith distance, when and where, spread in azimuth.")


def command(
    at: Annotated[
        str,
        typer.Option("--at", "--near", metavar="LAT,LON", help=UserMessage("The station, to a kilometre.")),
    ],
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            "--date",
            metavar="TIME",
            help=UserMessage("A time with its zone, or a day. Default: now."),
        ),
    ] = None,
    hours: Annotated[
        float, hours_option(help=UserMessage("How long, from then or from nightfall."))
    ] = _USUAL.hours,
    zenith: Annotated[
        str, typer.Option(metavar="ANGLE", help=UserMessage("The zenith distance to time."))
    ] = "30deg",
    stars: Annotated[int, typer.Option(min=1, help=UserMessage("How many at most."))] = _USUAL.count,
    magnitude: Annotated[float, typer.Option(help=UserMessage("The faintest to use."))] = _USUAL.magnitude,
    gap: Annotated[float, seconds_option(help=UserMessage("The least time between two."))] = _USUAL.gap,
    angles: Annotated[
        AngleUnit, typer.Option(help=UserMessage("The unit of --zenith and of azimuths."))
    ] = "deg",
    as_json: JsonOption = False,
) -> None:
    site, units = ObserverPosition(*common.option("--at", at, parse_position)), Units(angles)
    wishes = Wishes(common.option("--zenith", zenith, units.parse_angle), stars, magnitude, gap, hours)
    crossings = plan(site, time.time() if start is None else _start(start, site), wishes, Sky())
    if not crossings:
        raise InputError(
            UserMessage("no star so bright crosses that zenith distance then: raise --hours or --magnitude")
        )
    check = spread_check([crossing.azimuth for crossing in crossings])
    if as_json:
        listed = [
            {
                "time": iso_time(crossing.time),
                "body": crossing.body.name,
                "hip": crossing.body.hip,
                "magnitude": crossing.body.magnitude,
                "azimuth_deg": crossing.azimuth / DEGREE,
                "azimuth_gon": crossing.azimuth / GON,
                "rising": crossing.rising,
            }
            for crossing in crossings
        ]
        print_json(
            {"zenith_deg": wishes.zenith / DEGREE, "stars": listed, "checks": common.checks_document([check])}
        )
        return
    say(
        UserMessage(
            "Stars at a zenith distance of {angle} {unit}",
            angle=Figure(units.angle(wishes.zenith)),
            unit=units.angles,
        )
    )
    rows = (
        (
            iso_time(round(crossing.time)).replace(".000", ""),
            crossing.body.name,
            ContextMessage("a star", "rising") if crossing.rising else ContextMessage("a star", "setting"),
            figure(f"{crossing.body.magnitude:.1f}"),
            direction_cell(crossing.azimuth, units),
        )
        for crossing in crossings
    )
    print_table(
        (
            UserMessage("time"),
            UserMessage("star"),
            "",
            UserMessage("magnitude"),
            UserMessage("azimuth {unit}", unit=units.angles),
        ),
        rows,
        left=3,
    )
    common.print_checks([check])


def _start(text: str, site: ObserverPosition) -> float:
    """A day stands for its local noon, so that its own evening follows."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return common.option("--date", f"{text}T12:00Z", parse_time) - site.lon / DEGREE / 360 * DAY
    return common.option("--from", text, parse_time)
