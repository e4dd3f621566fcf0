"""What the commands on raw GNSS data share: their options, reading with notes, and showing progress."""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from device.gnss.signals import SYSTEMS
from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.gnss.file_bytes import Progress
from drivers.files.gnss.sources import ALL_SYSTEMS, Recording, load
from tui.cli.output import print_notes
from tui.cli.quantities import degrees_option
from tui.locale import worded

DateOption = Annotated[
    str | None,
    typer.Option(
        "--date",
        metavar="DAY",
        help=UserMessage("About when a log was recorded, as 2024-05-03: settles its week."),
    ),
]
MaskOption = Annotated[
    float, degrees_option("--mask", help=UserMessage("The lowest elevation used, in degrees."))
]
SystemsOption = Annotated[
    str, typer.Option("--systems", help=UserMessage("G GPS, E Galileo, C BeiDou, R GLONASS, J QZSS."))
]

_QUIET_SECONDS = 2.0


def mask_angle(degrees: float) -> float:
    """`--mask` in radians."""
    if not 0 <= degrees < 90:
        raise InputError(
            UserMessage("--mask {degrees:g} is not an elevation from 0 up to 90 degrees", degrees=degrees)
        )
    return math.radians(degrees)


def system_letters(text: str) -> str:
    """`--systems` as capital letters, in the usual order."""
    letters = set(text.upper()) - set(", +")
    if not letters or letters - set(SYSTEMS):
        choices = ", ".join(f"{letter} {name}" for letter, name in SYSTEMS.items())
        raise InputError(
            UserMessage("--systems {text!r} is not a choice of: {choices}", text=text, choices=choices)
        )
    return "".join(letter for letter in SYSTEMS if letter in letters)


def read(paths: Sequence[Path], day: str | None = None, systems: str = ALL_SYSTEMS) -> Recording:
    """Load logs, RINEX files or a job, and print what there is to say about them."""
    with progress(UserMessage("reading")) as report:
        recording = load(paths, parse_day(day), report, systems)
    print_notes(recording.notes)
    return recording


def require_observations(recording: Recording, path: Path) -> None:
    """Refuse a recording without a single measurement."""
    if not len(recording.observations.times):
        if len(recording.ephemerides):
            cause = UserMessage(
                "there are no observations (pseudoranges) in it, only orbits: name the observation file"
                " as well"
            )
        else:
            cause = UserMessage(
                "there are no observations (pseudoranges) in it, and a log needs UBX RXM-RAWX, RXM-RAW "
                "or RTCM 3 observations for that"
            )
        raise InputError(cause, file=path)


def parse_day(text: str | None) -> date | None:
    """`--date` as a day."""
    if text is None:
        return None
    try:
        day = date.fromisoformat(text.replace("/", "-").partition("T")[0].partition(" ")[0])
    except ValueError:
        raise InputError(UserMessage("--date {text!r} is not a day such as 2024-05-03", text=text)) from None
    if not 1980 <= day.year < 2100:
        raise InputError(
            UserMessage("--date {text} is not between 1980, when GPS time began, and 2099", text=text)
        )
    return day


@contextmanager
def progress(doing: str) -> Iterator[Progress]:
    """Tells standard error how far long work is: on one line of a terminal, else a line now and then."""
    terminal = sys.stderr.isatty()
    due, shown = time.monotonic() + _QUIET_SECONDS, ""

    def report(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() >= due:
            due = time.monotonic() + (0.1 if terminal else _QUIET_SECONDS)
            shown = f"{worded(doing)} {share:4.0%}"
            print(shown, end="\r" if terminal else "\n", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if terminal and shown:
            print(" " * len(shown), end="\r", file=sys.stderr, flush=True)
