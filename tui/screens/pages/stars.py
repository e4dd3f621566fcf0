"""The Stars page: the night's programme, the key that times a star, and what the sightings come to."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widget import Widget

from device.astro.catalogue import is_sun
from device.astro.programme import TRADITIONAL_ZENITH, Crossing, Wishes, programme
from device.astro.stations import site_of
from device.control.view import View
from device.model.errors import InputError
from device.model.messages import ContextMessage, UserMessage
from device.model.text import iso_time
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values
from tui.screens.measuring.shooting import SETUP_KEY, MeasuringPage
from tui.screens.measuring.star_work import sky_form, star_results
from tui.widgets.aside import aside
from tui.widgets.field import Ask
from tui.widgets.ink import (
    BAD,
    DOUBTFUL,
    FAINT,
    Text,
    clock_time,
    columns,
    ink,
    join,
    keyed,
    sentence,
)
from tui.widgets.option_words import option_word
from tui.widgets.rows import Prose, Rows

_USES = {
    "azimuth": UserMessage("for the azimuth of a mark"),
    "altitude": UserMessage("on the horizontal hair, for position"),
}
_LIMBS = ("centre", "left", "right", "upper", "lower")
_LATE = 20.0
"""Seconds after its time for which a crossing is still the one that is due."""


class StarsPage(MeasuringPage):
    """The programme beside the results."""

    TAB = "Stars"
    HELP = UserMessage("Press F2 at the instant that the star is on the hair: the key press is the time.")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "f2",
            "time",
            ContextMessage("on the key bar: time the star", "Time"),
            tooltip=UserMessage("Time the star now, and read the circles"),
        ),
        Binding(
            "f3", "turn_to", UserMessage("Turn"), tooltip=UserMessage("Turn to the star, or say where to aim")
        ),
        SETUP_KEY,
        Binding(
            "f5",
            "sky",
            UserMessage("Sky"),
            tooltip=UserMessage("Rough position, zenith distance, clock and Earth orientation"),
        ),
        Binding("ctrl+n", "next_star", UserMessage("Take the next star of the programme"), show=False),
    ]

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        self._list = Rows(heading=True, classes="frame choosing")
        self._text = Prose(classes="frame")
        self._list.border_title = ink(UserMessage("Programme · local time"))
        self._text.border_title = ink(UserMessage("Results"))
        self._crossings: list[Crossing] = []
        self._planned: object = None

    def body(self) -> Iterable[Widget]:
        return self._list, self._text

    def asks(self, view: View) -> Sequence[Ask]:
        last = view.book.sightings[-1].star if view.book.sightings else None
        use = last.use if last else "azimuth" if view.book.settings.sky.zenith is None else "altitude"
        return [
            Ask(
                "body",
                UserMessage("Star"),
                last.body if last else "",
                options=asks.bodies(),
                completion="completed",
            ),
            asks.choice("use", ContextMessage("what a star is timed for", "For"), use, _USES),
            asks.choice("limb", UserMessage("Limb"), last.limb if last else "centre", _LIMBS),
        ]

    def _lacks_filter(self) -> bool:
        return is_sun(self.entry.read()["body"]) and not self.crew.view.solar_filter

    async def action_next_field(self, by: int) -> None:
        await super().action_next_field(by)
        if self._lacks_filter():  # asked before the telescope is pointed, not only when the key is pressed
            await self.action_open("filter")

    def prompt(self, view: View) -> Text:
        if self._lacks_filter():
            return ink(
                UserMessage("DO NOT point at the Sun until a solar filter is fitted. Enter asks."), BAD
            )
        if view.book.setup is None:
            return keyed(UserMessage("F4 sets the instrument up."))
        clock = (
            ink(UserMessage("Time is the receiver's."), FAINT)
            if view.gnss.clock
            else ink(UserMessage("Time is the computer's."), DOUBTFUL)
        )
        return join(clock, keyed(UserMessage("^N takes the next star.")) if self._crossings else "", gap=" ")

    def draw(self, view: View) -> None:
        self._text.write(lambda width: star_results(view, width))
        self.work_anew(partial(self._plan, view))

    async def _plan(self, view: View) -> None:
        book, points = view.book, view.assessment.points
        site = await aside(site_of, book, book.setup.station if book.setup else "", points)
        planned = (site and (round(site.lat, 4), round(site.lon, 4)), book.settings.sky, book.present_setup)
        if planned == self._planned:
            self._show_programme()
            return
        try:
            if site is None:
                raise InputError(UserMessage("F5 gives the rough position"))
            wishes = Wishes(zenith=book.settings.sky.zenith or TRADITIONAL_ZENITH)
            self._crossings = await aside(programme, site, self.crew.session.now(), wishes, book.settings.sky)
            self._show_programme()
            self._list.choose(self._due())
            self._planned = planned
        except InputError as error:
            self._crossings, self._planned = [], None
            why = sentence(error.message)
            self._list.show(0, lambda index, width: why)

    def _show_programme(self) -> None:
        crossings, units = self._crossings, self.crew.units
        timed = [sighting.star.utc or 0.0 for sighting in self.crew.book.sightings if not sighting.dropped]

        def row(index: int, width: int) -> Text:
            widths = (8, max(width - 24, 6), -11, 2)
            if index < 0:
                return columns(
                    (
                        UserMessage("when"),
                        UserMessage("star"),
                        ContextMessage("what a star gives", "azimuth"),
                        "",
                    ),
                    widths,
                )
            crossing = crossings[index]
            done = any(abs(time - crossing.time) < _LATE for time in timed)
            mark = "✓" if done else "↑" if crossing.rising else "↓"
            return columns(
                (clock_time(crossing.time), crossing.body.name, units.direction(crossing.azimuth), mark),
                widths,
            )

        self._list.show(len(crossings), row)

    def _due(self) -> int:
        now = self.crew.session.now()
        return sum(crossing.time < now for crossing in self._crossings)

    def _take(self, index: int) -> None:
        for crossing in self._crossings[index : index + 1]:
            self._list.choose(index)
            self.crew.typed |= {"body": crossing.body.name, "use": "altitude", "limb": "centre"}
            self.redraw()

    def action_next_star(self) -> None:
        row = self._list.cursor
        if self._crossings and self.crew.typed.get("body") == self._crossings[row].body.name:
            row += 1
        self._take(max(self._due(), row))

    def on_rows_clicked(self) -> None:
        self._take(self._list.cursor)

    async def _time(self) -> None:
        crew, values = self.crew, self.entry.read()
        self.check_ready()
        line = crew_line("star", values)
        if crew.view.instrument or (values["use"] == "altitude" and crew.book.settings.sky.zenith):
            await crew.issue(line)
            self.entry.spend(values)
            if values["use"] == "altitude":
                due = self._due()
                self._take(due + 1 if due == self._list.cursor else due)
            return
        await self.app.push_screen(self._typed_form(values))

    def _typed_form(self, values: Values) -> Form:
        """With no instrument, the key's time is kept while the circles are typed."""
        crew = self.crew
        if self._lacks_filter():
            raise InputError(UserMessage("the Sun needs a filter"), field="filter")
        pressed = iso_time(crew.session.now())

        async def accept(reading: Values) -> None:
            await crew.issue(crew_line("star", values | reading))

        questions = [*asks.reading(crew.units, distance=False), Ask("utc", UserMessage("Time, UTC"), pressed)]
        return Form(
            crew,
            UserMessage("Reading to {name}", name=option_word(values["body"])),
            questions,
            accept,
            intro=UserMessage("No instrument is connected, so the circles are typed."),
        )

    async def action_time(self) -> None:
        await self.work(self._time())

    async def action_turn_to(self) -> None:
        await self.action_issue(crew_line("turn", {"star": self.entry.read()["body"]}))

    async def action_sky(self) -> None:
        await self.open(lambda: sky_form(self.crew))
