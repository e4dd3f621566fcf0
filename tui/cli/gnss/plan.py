"""`tribrach gnss plan`."""

import math
import time
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from device.geodesy.geographic import parse_latitude, parse_longitude, split_coordinates
from device.gnss.plan import LARGEST_GDOP, LARGEST_PDOP, Obstruction, Plan, PlanningSite, plan
from device.gnss.solve import DEFAULT_SYSTEMS
from device.model.errors import InputError
from device.model.messages import PluralMessage, Sentences, UserMessage
from device.model.text import iso_time
from device.model.units import Units
from drivers.files.gnss.almanac import load_orbits
from tui.cli.gnss import inputs
from tui.cli.output import JsonOption, print_json, print_notes, print_warning, say
from tui.cli.quantities import hours_option, minutes_option
from tui.locale import figure, worded

_DOPS = ("gdop", "pdop", "hdop", "vdop", "tdop")
_CHART_COLUMNS = 72
_CURVE_COLUMNS = 32
_COLUMNS_PER_DOP = 4
_SKY_COLUMNS, _SKY_ROWS = 54, 27


HELP = UserMessage("Show satellite visibility, DOP and the unfavourable periods ahead of time.")


def command(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="ORBITS...",
            help=UserMessage("YUMA or SEM almanacs, RINEX navigation files, logs or jobs."),
        ),
    ],
    at: Annotated[
        str, typer.Option(metavar="LAT,LON[,H]", help=UserMessage("The site, in degrees and metres."))
    ],
    start: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help=UserMessage("As 2024-05-03T08:00, UTC unless it ends as +02:00. Default: now."),
        ),
    ] = None,
    hours: Annotated[float, hours_option(help=UserMessage("How long the plan runs."))] = 12.0,
    step: Annotated[float, minutes_option(help=UserMessage("Minutes between its lines."))] = 10.0,
    mask: inputs.MaskOption = 15.0,
    obstruction: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM-TO:ELEVATION",
            help=UserMessage("Hidden sky, clockwise in degrees. May be repeated."),
        ),
    ] = None,
    systems: inputs.SystemsOption = DEFAULT_SYSTEMS,
    as_json: JsonOption = False,
) -> None:
    site = PlanningSite(
        *_place(at), inputs.mask_angle(mask), tuple(map(Obstruction.parse, obstruction or ()))
    )
    begins = _moment(start)
    if not (0 <= hours <= 24 * 31 and 0 < step <= 24 * 60):
        raise InputError(UserMessage("--hours lies between 0 and a month, and --step between 0 and a day"))
    orbits, notes = load_orbits(files, begins.timestamp())
    result = plan(orbits, site, begins.timestamp(), hours * 3600, step * 60, inputs.system_letters(systems))
    if as_json:
        print_json(_document(result))
    else:
        _print_curves(result, begins.tzinfo)
        _print_visibility(result, begins.tzinfo)
        _print_sky(result)
        _print_periods(result, begins.tzinfo)
    print_notes(notes)
    for warning in result.warnings:
        print_warning(warning)


def _place(text: str) -> tuple[float, float, float]:
    parts = split_coordinates(text)
    try:
        lat, lon, height = parts if len(parts) == 3 else (*parts, "0")
        metres = Units().parse_length(height)
    except (ValueError, InputError):
        metres = math.nan
    if not -1000 < metres < 100_000:
        raise InputError(
            UserMessage(
                "--at {text!r} is not a site: give LAT,LON or LAT,LON,H, such as 36.85,10.32,40",
                text=text[:64],
            )
        )
    return parse_latitude(lat), parse_longitude(lon), metres


def _moment(text: str | None) -> datetime:
    if text is None:
        return datetime.fromtimestamp(time.time() // 60 * 60, UTC)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            UserMessage("--start {text!r} is not a time such as 2024-05-03T08:00", text=text[:64])
        ) from None
    if not 1980 < moment.year < 2100:
        raise InputError(UserMessage("--start {text} is not between 1981 and 2099", text=text))
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _document(result: Plan) -> dict[str, Any]:
    azimuth, elevation = np.degrees(result.azimuth).round(3), np.degrees(result.elevation).round(3)
    epochs = []
    for row, moment in enumerate(result.times.tolist()):
        sky = {
            result.satellites[column]: {
                "azimuth_deg": azimuth[row, column],
                "elevation_deg": elevation[row, column],
                **dict(zip("xyz", result.position[row, column].round(1).tolist(), strict=True)),
            }
            for column in np.flatnonzero(result.visible[row]).tolist()
        }
        dop = dict(zip(_DOPS, result.dop[row].round(4).tolist(), strict=True))
        poor = result.unfavourable[row]
        epochs.append(
            {"time": iso_time(moment), "satellites": len(sky), **dop, "unfavourable": poor, "sky": sky}
        )
    periods = [
        {
            "start": iso_time(period.start),
            "end": iso_time(period.end),
            "worst_pdop": period.worst_pdop,
            "fewest_satellites": period.fewest_satellites,
        }
        for period in result.periods
    ]
    return {
        "epochs": epochs,
        "unfavourable": periods,
        "unhealthy": result.unhealthy,
        "almanac_age_days": round(result.age_days, 2),
        "warnings": result.warnings,
    }


def _clock(moment: float, zone: tzinfo | None, form: str = "%m-%d %H:%M") -> str:
    return (datetime.fromtimestamp(moment, zone) + timedelta(seconds=30)).strftime(form)


def _print_curves(result: Plan, zone: tzinfo | None) -> None:
    begins = _clock(result.times[0], zone, "%Y-%m-%d %H:%M %Z")
    say(UserMessage("From {time}, mask {mask:g} deg", time=begins, mask=math.degrees(result.site.mask)))
    say(UserMessage("Curves: # PDOP, = on to GDOP, | at PDOP {limit:g}, ! unfavourable", limit=LARGEST_PDOP))
    when, satellites = worded(UserMessage("time")), worded(UserMessage("sats"))
    say(f"{when:11}{satellites:>6}   GDOP   PDOP   HDOP   VDOP")
    limit = round(LARGEST_PDOP * _COLUMNS_PER_DOP)
    for moment, seen, dop, poor in zip(
        result.times, result.visible, result.dop, result.unfavourable, strict=True
    ):
        if np.isnan(dop[0]):
            figures, curve = f"{'-':>7}" * 4, worded(UserMessage("no position"))
        else:
            figures = figure("".join(f"{min(value, 999):7.2f}" for value in dop[:4]))
            gdop, pdop = (min(round(value * _COLUMNS_PER_DOP), _CURVE_COLUMNS - 1) for value in dop[:2])
            curve = ("#" * pdop).ljust(gdop, "=").ljust(limit)
            curve = f"{curve[:limit]}|{curve[limit:]}"
        say(f"{_clock(moment, zone)}  {seen.sum():4d}{figures} {'!' if poor else ' '}{curve}")


def _print_visibility(result: Plan, zone: tzinfo | None) -> None:
    moments = np.linspace(result.times[0], result.times[-1], _CHART_COLUMNS, endpoint=False)
    rows = np.interp(moments, result.times, np.arange(len(result.times))).round().astype(int)
    say()
    say(UserMessage("Visibility"))
    say("    " + "".join(f"|{_clock(moment, zone, '%H:%M'):11}" for moment in moments[::12]).rstrip())
    for name, seen in zip(result.satellites, result.visible.T, strict=True):
        if seen.any():
            say(f"{name} " + "".join("#" if visible else "." for visible in seen[rows]))


def _print_sky(result: Plan) -> None:
    from tui.widgets.sky_plot import (  # It brings the screen's library, which is slow to load.
        sky_plot,
        tracks,
    )

    bodies = sorted(tracks(result), key=lambda body: body.name)
    say()
    say(UserMessage("Sky plot: the skyline, and each track named where it starts"))
    for line in sky_plot(bodies, _SKY_COLUMNS, _SKY_ROWS).plain.splitlines():
        say(line.rstrip())


def _print_periods(result: Plan, zone: tzinfo | None) -> None:
    limits = UserMessage("PDOP over {pdop:g} or GDOP over {gdop:g}", pdop=LARGEST_PDOP, gdop=LARGEST_GDOP)
    say()
    say(
        UserMessage("Unfavourable periods ({limits}):", limits=limits)
        if result.periods
        else UserMessage("Unfavourable periods ({limits}): none", limits=limits)
    )
    for period in result.periods:
        start, end = _clock(period.start, zone), _clock(period.end, zone)
        span = UserMessage("{start} to {end}", start=start, end=end)
        if math.isfinite(period.worst_pdop):
            worst = PluralMessage(
                "PDOP up to {pdop:.1f}, as few as {count} satellite",
                "PDOP up to {pdop:.1f}, as few as {count} satellites",
                period.fewest_satellites,
                pdop=period.worst_pdop,
            )
        else:
            worst = PluralMessage(
                "no position at times, as few as {count} satellite",
                "no position at times, as few as {count} satellites",
                period.fewest_satellites,
            )
        say(Sentences(span, worst, separator="  "), 2)
    if result.unhealthy:
        say(UserMessage("Unhealthy, left out: {satellites}", satellites=" ".join(result.unhealthy)))
