"""`tribrach gnss fixes`: the positions that a receiver reported."""

import math
from collections import Counter
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Annotated

import typer

from device.model.fixes import Dop, Fix
from device.model.messages import PluralMessage, Sentences, UserMessage
from device.model.text import iso_time
from drivers.files.gnss.nmea_log import read_fixes
from tui.cli.gnss.inputs import parse_day, progress
from tui.cli.output import JsonOption, print_json, print_note, print_notes, print_table, say
from tui.locale import figure
from tui.words import joined

_HEADERS = (
    "UTC",
    UserMessage("fix"),
    UserMessage("latitude"),
    UserMessage("longitude"),
    UserMessage("ellipsoidal h"),
    UserMessage("sv"),
    "PDOP",
    UserMessage("own"),
    "HDOP",
    "VDOP",
    UserMessage("age"),
)


def _time(fix: Fix) -> str:
    """Only the time of day where the log holds no date."""
    return iso_time(fix.of_day or 0.0).partition("T")[2] if fix.time is None else iso_time(fix.time)


def _document(fix: Fix, own: Dop | None) -> dict[str, object]:
    return {
        "time": _time(fix),
        "lat_deg": math.degrees(fix.lat or 0.0),
        "lon_deg": math.degrees(fix.lon or 0.0),
        "height_m": fix.height,
        "quality": fix.quality,
        "satellites": fix.counted,
        "pdop": fix.pdop,
        "hdop": fix.hdop,
        "vdop": fix.vdop,
        "fix": fix.words,
        "satellites_used": fix.satellites,
        "altitude_m": fix.altitude,
        "sigma_e_m": fix.sigma_e,
        "sigma_n_m": fix.sigma_n,
        "sigma_h_m": fix.sigma_h,
        "age_s": fix.age,
        "own_dop": own,
    }


def _row(fix: Fix, own: Dop | None) -> list[str]:
    place = (math.degrees(fix.lat or 0.0), 9), (math.degrees(fix.lon or 0.0), 9), (fix.height, 3)
    dops = (fix.pdop, 1), (own.pdop if own else None, 1), (fix.hdop, 1), (fix.vdop, 1)
    figures = (*place, (fix.satellites, 0), *dops, (fix.age, 1))
    return [
        _time(fix),
        fix.words,
        *("-" if value is None else figure(f"{value:.{decimals}f}") for value, decimals in figures),
    ]


HELP = UserMessage("List the measured positions in a receiver's NMEA.")


def command(
    log: Annotated[Path, typer.Argument(help=UserMessage("A receiver's log with NMEA in it, or a job."))],
    day: Annotated[
        str | None,
        typer.Option(
            "--date", metavar="DAY", help=UserMessage("The first day, UTC, of a log without dates.")
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    first_day = parse_day(day)
    noon = datetime.combine(first_day, time(12), UTC).timestamp() if first_day else None
    with progress(UserMessage("reading")) as report:
        found = read_fixes(log, report, noon)
    print_notes(found.notes)
    if found.damaged:
        print_note(
            PluralMessage(
                "{file}: {count:,} damaged frame skipped",
                "{file}: {count:,} damaged frames skipped",
                found.damaged,
                file=log,
            )
        )
    if not found.fixes:
        print_note(UserMessage("{file}: no GGA sentence in it has a measured position", file=log))
    elif found.fixes[0].time is None:
        print_note(UserMessage("{file}: the log holds no date; --date gives it one", file=log))
    if as_json:
        epochs = list(map(_document, found.fixes, found.own_dops))
        print_json({"epochs": epochs, "without_fix": found.unmeasured, "damaged": found.damaged})
        return
    if found.fixes:
        print_table(_HEADERS, map(_row, found.fixes, found.own_dops), left=2)
    counts = Counter(fix.words for fix in found.fixes).most_common()
    kinds = [Sentences(str(count), words) for words, count in counts]
    kinds.append(Sentences(str(found.unmeasured), UserMessage("without a fix")))
    say(UserMessage("Epochs: {kinds}.", kinds=joined(kinds)))
