"""From a key to a stored shot: the question on a reused name, and the typed reading."""

from collections.abc import Awaitable, Callable
from typing import ClassVar

from msgspec.structs import replace
from textual.binding import Binding, BindingType

from device.control.machine import State
from device.control.view import View
from device.language.parser import parse
from device.model.book import Book, Occupation, Shot
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.survey.results import Position
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values
from tui.screens.common.page import Page
from tui.screens.common.picker import Question
from tui.widgets.field import Field
from tui.widgets.ink import FAINT, KEY, Text, ink, join

Stored = Callable[[], object]
SETUP_KEY = Binding(
    "f4",
    "open('setup')",
    UserMessage("Setup"),
    tooltip=UserMessage("Stand the instrument on a point, or anywhere"),
)
_WITHOUT_DISTANCE = ("angles", "offset", "remote")
_KEPT_UNLESS_TYPED = ("ht", "prism", "antenna")


def last_measured(book: Book) -> Shot | Occupation | None:
    """The shot or the occupation that was stored last, dropped or not."""
    if book.occupations and book.occupations[-1].after_shot == len(book.shots):
        return book.occupations[-1]
    return next(reversed(book.shots), None)


def last_sight(book: Book, name: str) -> Shot | None:
    """The latest shot to a mark that has not been dropped."""
    mark = book.mark(name)
    return next(
        (shot for shot in reversed(book.shots) if book.mark(shot.target) == mark and not shot.dropped), None
    )


def station_of(view: View) -> Position | None:
    """Where the instrument stands."""
    book = view.book
    return view.assessment.points.get(book.mark(book.setup.station)) if book.setup else None


def earlier_use(view: View, name: str, *, again: bool = True) -> str | None:
    """What a name already stands for, in a sentence.

    With `again`, control, stations and the last target are free.
    """
    book, mark = view.book, view.book.mark(name)
    known = book.points.get(mark)
    if name == book.ready.name:
        return None
    if (known and known.control) or any(setup.station == name for setup in book.setups):
        return None if again else UserMessage("{name} is already a control point or a station.", name=name)
    if shot := last_sight(book, name):
        if again and shot is book.shots[-1] and book.setup and shot.setup == book.setup.index:
            return None
        station = f"{shot.station} ({shot.code})" if shot.code else shot.station
        return UserMessage(
            "{name} is already shot {number} from {station}.", name=name, number=shot.id, station=station
        )
    for fix in book.occupations:
        if book.mark(fix.name) == mark and not fix.dropped:
            return UserMessage("{name} is already the GNSS point {number}.", name=name, number=fix.id)
    return (
        UserMessage("{name} is already a stored point.", name=name)
        if known or mark in view.assessment.points
        else None
    )


async def take_reading(
    crew: Crew,
    verb: str,
    values: Values,
    stored: Stored = lambda: None,
    *,
    hz: str = "",
    then: Callable[[], Awaitable[None]] | None = None,
) -> None:
    """Measure; or, with no instrument, ask for the reading, in which `hz` may be known already.

    `then` follows a typed reading once it is stored and its form has closed.
    """

    async def issue(reading: Values) -> None:
        crew.measuring = True
        try:
            await crew.issue(crew_line(verb, values | reading))
            stored()
        finally:
            crew.measuring = False

    async def typed(reading: Values) -> None:
        if not reading["hz"]:
            raise InputError(UserMessage("type the reading"), field="hz")
        await issue(reading)
        form.afterwards = then

    if crew.view.instrument:
        await issue({})
        return
    parse(crew_line(verb, values), crew.units)  # a slip is shown where it was typed
    circle, *others = asks.reading(
        crew.units, distance=verb not in _WITHOUT_DISTANCE and values.get("distance") != "no"
    )
    name = values.get("name")
    title = UserMessage("Reading to {name}", name=name) if name else UserMessage("Reading to the pole")
    intro = UserMessage("No instrument is connected, so the reading is typed.")
    questions = [replace(circle, value=hz), *others]
    form = Form(crew, title, questions, typed, intro=intro, first="v" if hz else "hz")
    await crew.app.push_screen(form)


class MeasuringPage(Page):
    """A page whose entry line feeds a measurement."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("tab,enter", "next_field(1)", UserMessage("Next field"), show=False),
        Binding("shift+tab", "next_field(-1)", UserMessage("Field before"), show=False),
    ]

    def entered(self) -> Values:
        """The entry line as keys of a crew line. A height or prism that was left alone is left to the job."""
        values = self.entry.read()
        for key in values.keys() & _KEPT_UNLESS_TYPED:
            if key not in self.crew.typed:
                del values[key]
            elif not values[key]:
                raise InputError(UserMessage("it is empty; Esc puts the last value back"), field=key)
        return values

    async def action_next_field(self, by: int) -> None:
        """A height or prism that has been typed goes to the job, for the REC key and a restart."""
        used = {
            key: value
            for key, value in self.entry.read().items()
            if key in self.crew.typed and key in _KEPT_UNLESS_TYPED
        }

        async def keep() -> None:
            self.entry.hand_over(used)
            await self.crew.issue(crew_line("pole", {key: self.entered()[key] for key in used}))
            self.entry.spend(used)
            self.redraw()

        (self.focus_next if by > 0 else self.focus_previous)()
        if used and not self.crew.busy and not self.crew.view.rounds:
            await self.work(keep())

    def back_to(self, key: str) -> None:
        """Leave the height or the prism for this field, where the next thing typed most likely belongs."""
        if self.focused is not None and self.focused.id in (*_KEPT_UNLESS_TYPED, "epochs"):
            self.set_focus(self.entry.fields[key])

    def check_ready(self, *, setup: bool = True) -> None:
        """Raise where a measurement cannot begin. Either way, what is typed next replaces what stands."""
        self.entry.select()
        if self.crew.view.state is not State.IDLE or self.crew.measuring:
            raise InputError(UserMessage("the last measurement is not finished"))
        if setup and self.crew.book.setup is None:
            raise InputError(UserMessage("the instrument is not set up yet: press F4"))
        self.entry.hand_over()

    async def named_once(self, values: Values, go_on: Callable[[Values], Awaitable[None]]) -> None:
        """Go on, but ask first where the name already stands for a place."""
        crew, name = self.crew, values.get("name", "")
        said = (len(crew.book.setups), name)
        use = name and said not in crew.same_marks and not crew.view.rounds and earlier_use(crew.view, name)
        if not use:
            await go_on(values)
            return

        async def same_mark() -> None:
            crew.same_marks.add(said)
            await self.work(go_on(values))

        fresh = crew.book.ready.name
        answers = {
            UserMessage("The same mark: measure {name} again, as a check on it", name=name): same_mark,
            UserMessage("Another place: store it as {fresh}", fresh=fresh): lambda: self.work(
                go_on(values | {"name": fresh})
            ),
        }
        await self.app.push_screen(
            Question(
                crew,
                UserMessage("This name is taken"),
                use,
                answers,
            )
        )

    async def sight(self, verb: str, values: Values, stored: Stored = lambda: None) -> None:
        """Measure. The first shot of a job asks for the pole's height: a forgotten one shifts every point."""
        crew = self.crew

        def done() -> None:
            stored()
            self.redraw()

        async def with_height(answer: Values) -> None:
            if not answer["ht"]:
                raise InputError(UserMessage("read it off the pole, or type 0"), field="ht")
            await crew.issue(crew_line("pole", answer))
            form.afterwards = lambda: self.work(take_reading(crew, verb, values, done))

        if "ht" in values or crew.book.ready.ht is not None or verb in _WITHOUT_DISTANCE:
            await take_reading(crew, verb, values, done)
            return
        intro = UserMessage("How high is the prism above the point? It stays until you change it.")
        form = Form(
            crew, UserMessage("The first shot"), [asks.pole_height(crew.book, None)], with_height, intro=intro
        )
        await self.app.push_screen(form)

    def field_help(self) -> Text:
        """What the list of the field being typed in holds."""
        field = self.focused
        if isinstance(field, Field) and field.ask.completion != "listed" and field.matches():
            return join(ink("↑↓", KEY), ink(field.description, FAINT) or field.listing(6), gap=" ")
        return ""
