"""Satellite planning: visibility, DOP curves, a sky plot and the unfavourable periods, from an almanac."""

import math
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise

import numpy as np

from device.astro.stations import site_of
from device.geodesy.geographic import parse_latitude, parse_longitude
from device.gnss.plan import LARGEST_GDOP, LARGEST_PDOP, Obstruction, Plan, PlanningSite, plan
from device.model.angles import DEGREE
from device.model.errors import InputError
from device.model.messages import ContextMessage, PluralMessage, UserMessage
from device.model.units import parse_number
from drivers.files.gnss.almanac import load_orbits
from tui.screens.common.crew import Crew
from tui.screens.common.file_picker import typed_path
from tui.screens.common.form import Form, Values
from tui.screens.common.reader import Reader
from tui.widgets.aside import aside
from tui.widgets.canvas import Canvas
from tui.widgets.field import Ask
from tui.widgets.ink import (
    BAD,
    DOUBTFUL,
    FAINT,
    GOOD,
    KEY,
    Text,
    clock_time,
    fit,
    ink,
    join,
    sentence,
    wrapped,
)
from tui.widgets.sky_plot import sky_plot, tracks

_STEPS = 144
_MARGIN = 4
_CURVE_ROWS, _TOP_DOP = 8, 8.0
_SKY_ROWS = 21


def _curves(result: Plan, columns: int) -> list[Text]:
    canvas = Canvas(columns, _CURVE_ROWS)
    across = np.linspace(0, canvas.width - 1, len(result.times)).tolist()

    def down(dop: float) -> float:
        return (canvas.height - 1) * (1 - (min(dop, _TOP_DOP) if math.isfinite(dop) else _TOP_DOP) / _TOP_DOP)

    canvas.line((0, down(LARGEST_PDOP)), (canvas.width, down(LARGEST_PDOP)), FAINT, every=4)
    for column, style in ((0, "$secondary"), (1, KEY)):
        dots = list(zip(across, map(down, result.dop[:, column].tolist()), strict=True))
        for start, end in pairwise(dots):
            canvas.line(start, end, style)
    labels = (f"{_TOP_DOP * (1 - (row + 1) / _CURVE_ROWS):g}".ljust(_MARGIN) for row in range(_CURVE_ROWS))
    return [
        ink(label, FAINT) + line
        for label, line in zip(labels, canvas.content().split(allow_blank=True), strict=False)
    ]


def _lines(result: Plan, notes: Sequence[str], width: int) -> list[Text]:
    columns = width - _MARGIN
    steps = np.linspace(0, len(result.times) - 1, columns).round().astype(int)
    ticks = "".join(f"|{clock_time(float(result.times[step]), '%H:%M'):11}" for step in steps[::12])
    axis = ink(" " * _MARGIN + ticks[:columns], FAINT)
    counts = "".join(f"{count:<3}" for count in result.visible[steps[::3]].sum(axis=1))
    legend = ink(UserMessage("PDOP and GDOP, by local time"))
    lines: list[Text] = [line for note in notes for line in wrapped("", ink(sentence(note), DOUBTFUL), width)]
    lines += [
        legend.highlight_regex("PDOP", style=KEY).highlight_regex("GDOP", style="$secondary"),
        *_curves(result, columns),
        axis,
    ]
    lines += [
        join(
            ink(fit(ContextMessage("satellites, in three letters", "sv"), _MARGIN), FAINT), counts[:columns]
        ),
        "",
    ]
    lines.append(
        ink(
            UserMessage(
                "Unfavourable: PDOP over {pdop:g} or GDOP over {gdop:g}", pdop=LARGEST_PDOP, gdop=LARGEST_GDOP
            ),
            "bold",
        )
    )
    for period in result.periods:
        span = UserMessage(
            "{start} to {end}", start=clock_time(period.start, "%H:%M"), end=clock_time(period.end, "%H:%M")
        )
        worst = (
            UserMessage("PDOP up to {pdop:.1f}", pdop=period.worst_pdop)
            if math.isfinite(period.worst_pdop)
            else UserMessage("no position at times")
        )
        lines.append(
            join(
                join(" ", ink(span, BAD)),
                PluralMessage(
                    "{worst}, as few as {count} satellite",
                    "{worst}, as few as {count} satellites",
                    period.fewest_satellites,
                    worst=worst,
                ),
                gap="  ",
            )
        )
    if not result.periods:
        lines.append(join(" ", ink(UserMessage("At no time."), GOOD)))
    lines += ["", ink(UserMessage("Sky plot: the skyline, and each track named where it starts"), "bold")]
    lines += [
        *sky_plot(tracks(result), min(width, 2 * _SKY_ROWS + 6), _SKY_ROWS).split(),
        "",
        ink(UserMessage("Visibility"), "bold"),
        axis,
    ]
    for name, seen in zip(result.satellites, result.visible.T, strict=True):
        if seen.any():
            lines.append(
                join(
                    name.ljust(_MARGIN),
                    ink("".join("━" if visible else " " for visible in seen[steps]), GOOD),
                )
            )
    return lines


def _place(crew: Crew) -> tuple[str, str]:
    fix = crew.view.gnss.fix
    if fix and fix.lat is not None and fix.lon is not None:
        return f"{fix.lat / DEGREE:.4f}", f"{fix.lon / DEGREE:.4f}"
    site = site_of(crew.book, crew.book.setup.station if crew.book.setup else "")
    return (f"{site.lat / DEGREE:.4f}", f"{site.lon / DEGREE:.4f}") if site else ("", "")


def _within(text: str, low: float, high: float) -> float:
    if not low <= (value := parse_number(text)) <= high:
        raise InputError(UserMessage("it lies between {low:g} and {high:g}", low=low, high=high))
    return value


def _obstructions(text: str) -> tuple[Obstruction, ...]:
    return tuple(Obstruction.parse(word.replace(",", ".")) for word in text.split())


def _moment(text: str) -> float:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = datetime.min
    if not 1980 < moment.year < 2100:
        raise InputError(UserMessage("write it as 2026-05-12 08:00"))
    return moment.timestamp()


class PlanningForm(Form):
    """The form stays under the plan, so that another mask or day is two keys away."""

    def __init__(self, crew: Crew) -> None:
        lat, lon = _place(crew)
        questions = [
            Ask(
                "orbits",
                UserMessage("Orbits from"),
                path="file",
                hint=UserMessage(
                    "F3 browses: a YUMA or SEM almanac, RINEX, or a log. Empty for this job's own."
                ),
            ),
            Ask("lat", UserMessage("Latitude"), lat, UserMessage("degrees")),
            Ask("lon", UserMessage("Longitude"), lon, UserMessage("degrees")),
            Ask(
                "start",
                ContextMessage("a time", "From"),
                clock_time(crew.session.now(), "%Y-%m-%d %H:00"),
                UserMessage("local time"),
            ),
            Ask("hours", ContextMessage("a duration", "For"), "12", UserMessage("hours")),
            Ask("mask", UserMessage("Elevation mask"), "15", UserMessage("degrees")),
            Ask(
                "obstructions",
                UserMessage("Obstructions"),
                hint=UserMessage("Azimuths and elevation in degrees: 120-180:40 300-20:25"),
            ),
        ]
        super().__init__(crew, UserMessage("Plan satellites"), questions)

    async def accept(self, values: Values) -> Text:
        site = PlanningSite(
            self.read("lat", parse_latitude),
            self.read("lon", parse_longitude),
            mask=self.read("mask", lambda text: _within(text, 0, 89)) * DEGREE,
            obstructions=self.read("obstructions", _obstructions),
        )
        start, seconds = (
            self.read("start", _moment),
            self.read("hours", lambda text: _within(text, 0.5, 168)) * 3600,
        )
        job = self.crew.view.path
        source = typed_path(values["orbits"], self.crew.folder) if values["orbits"] else job
        orbits, notes = await aside(self.read, "orbits", lambda _: load_orbits([source], start))
        result = await aside(plan, orbits, site, start, seconds, seconds / _STEPS)
        said = [*result.warnings, *(note.message for note in notes)]
        if self.on_top:
            await self.app.push_screen(
                Reader(
                    self.crew, UserMessage("Satellite plan"), lambda view, width: _lines(result, said, width)
                )
            )
        return ""
