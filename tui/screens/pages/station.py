"""The Station page: where the instrument stands, and how each shot from there fits."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.widget import Widget

from device.control.view import View
from device.job.linework import without_line_codes
from device.model.book import Book, Settings, Setup, Shot
from device.model.messages import ContextMessage, Figure, UserMessage
from device.model.verdict import Verdict
from device.survey.results import SetupResult, ShotResult
from tui.locale import figure
from tui.screens.common.crew import Crew
from tui.screens.measuring.coding import LINE_BUTTONS, commonest_codes, line_codes_in
from tui.screens.measuring.shooting_page import ShootingPage
from tui.widgets.buttons import Button, Buttons
from tui.widgets.ink import (
    DOUBTFUL,
    FAINT,
    KEY,
    Text,
    columns,
    ink,
    join,
    stack,
    tested_width,
    widest,
    wrapped,
)
from tui.widgets.means import errors_in_words
from tui.widgets.option_words import ROLES
from tui.widgets.panel import Panel
from tui.widgets.plan_view import PlanView
from tui.widgets.rows import Rows
from tui.widgets.verdicts import check_lines, coordinates, current_word, setup_kind, setup_word

_CODE_LETTERS = "ghijkl"
"""With Alt. Terminals keep Alt-B and Alt-F for moving by words."""
_FIGURES = (-8, -7, -7)
_ROOM_FOR_CHECKS = 32
"""The height of a window from which the setup's checks are listed on the page."""


def setup_result(view: View) -> SetupResult | None:
    """How the present setup was last judged."""
    if (setup := view.book.setup) is None:
        return None
    names = setup.station, view.book.mark(setup.station)
    results = reversed(view.assessment.setups)
    return next(
        (result for result in results if result.index == setup.index and result.station in names), None
    )


def _first_steps(view: View) -> list[Text]:
    control = sum(point.control for point in view.book.points.values())
    steps = (
        (view.instrument or view.receiver, "F10", UserMessage("Connect an instrument, or type the readings")),
        (
            control,
            "F10",
            UserMessage("Enter or import control: {control} so far", control=control or UserMessage("none")),
        ),
        (False, "F4", UserMessage("Set up, on a known point or anywhere")),
        (False, "F2", UserMessage("Shoot known points until the verdict is PASS")),
    )
    lines = (
        join(ink(" ✓ " if done else "   ", "$success"), ink(key.ljust(4), KEY), text)
        for done, key, text in steps
    )
    return ["", *lines]


def _summary(view: View, setup: Setup, result: SetupResult | None, width: int) -> list[Text]:
    units = view.book.settings.units
    position = view.assessment.points.get(view.book.mark(setup.station))
    lines: list[Text] = [ink(UserMessage("No position yet: shoot known points."), FAINT)]
    if position:
        lines = [*wrapped("", coordinates(position, view.book.settings), width)]
    if result is None or result.orientation is None:
        return [*lines, ink(UserMessage("Not oriented yet: shoot a known point.") if position else "", FAINT)]
    parts = [join(ink(UserMessage("Orient."), FAINT), " ", figure(units.direction(result.orientation)))]
    if result.sigma_orientation:
        sigma = figure(units.fine_angle(result.sigma_orientation))
        parts[0] += ink(f" ±{sigma} {units.fine_angle_unit}", FAINT)
    if position and (ellipse := position.ellipse) and ellipse.a:
        axes = f"{units.fine_length(ellipse.a)}×{units.fine_length(ellipse.b)} {units.fine_length_unit}"
        parts.append(join(ink(UserMessage("Ellipse"), FAINT), " ", figure(axes)))
    return [*lines, join(*parts, gap="  ")]


def _reading(view: View, shots: Sequence[Shot], width: int) -> list[Text]:
    """The last reading as the instrument shows it, and the place that it gives."""
    units, unstored = view.book.settings.units, view.reading
    if unstored:
        name = ink(ContextMessage("a reading that is not stored", "Read"), DOUBTFUL)
        shot, position = unstored.shot, unstored.pole
    elif shots:
        name, shot = ink(shots[-1].target, "bold"), shots[-1]
        position = view.assessment.points.get(view.book.mark(shot.target)) if view.current else None
    else:
        return []
    length = partial(view.book.settings.style.length, units=units)
    level = shot.horizontal or (shot.slope and shot.zenith and shot.slope * abs(math.sin(shot.zenith)))
    hz, zenith, slope, horizontal = (
        "" if value is None else join(ink(label, FAINT), figure(write(value)), gap=" ")
        for label, write, value in (
            (UserMessage("Hz"), units.direction, shot.hz),
            (UserMessage("V"), units.angle, shot.zenith),
            (UserMessage("SD"), length, shot.slope),
            (UserMessage("HD"), length, level),
        )
    )
    place = (
        coordinates(position, view.book.settings, sigmas=False, gap=" ")
        if position and not position.control
        else ""
    )
    angles = join(hz, zenith, slope, gap="  ")
    name = name.truncate(max(width - angles.cell_length - 1, 4), ellipsis=True)
    second = join(horizontal, place, gap="  ")
    return [join(name, angles, gap=" "), second if second.cell_length <= width else place]


def _instrument_errors(view: View, result: SetupResult | None) -> Text:
    rounds = result.rounds if result else None
    if rounds is None or rounds.collimation is None or not view.current:
        return ""
    return ink(errors_in_words(rounds, view.book.settings.units), FAINT)


def _unchecked(shot: Shot, settings: Settings) -> Text:
    """The pole's height is on every row, so that a forgotten change is seen."""
    distance = shot.slope or shot.horizontal
    role = UserMessage("dropped") if shot.dropped else ROLES[shot.role]
    if not distance:
        return join(role or UserMessage("angles only"), shot.code, gap="  ")
    length = partial(settings.style.length, units=settings.units)
    height = Figure(length(shot.ht or 0.0))
    rod = settings.style.words == "rod"
    pole = UserMessage("rod {height}", height=height) if rod else UserMessage("ht {height}", height=height)
    return join(role, figure(length(distance)), pole, shot.code, gap="  ")


def _within(misfit: str, width: int) -> str:
    """A gross misfit gives up its decimals, and then its digits, so that the verdict beside it stays."""
    return next(
        text
        for text in (misfit, misfit.partition(".")[0], UserMessage("gross"))
        if widest(text) <= abs(width)
    )


def _row(view: View, shot: Shot, result: ShotResult | None, name_width: int) -> Content:
    units = view.book.settings.units
    start = columns((str(shot.id), shot.target, "I" * shot.face), (-5, name_width, 4))
    if shot.dropped:
        return ink(join(start, _unchecked(shot, view.book.settings), gap=" "), f"strike {FAINT}")
    if result is None or result.verdict is Verdict.UNCHECKED:
        return join(start, ink(_unchecked(shot, view.book.settings), FAINT), gap=" ")
    figures = (
        "" if result.hz is None else units.fine_angle(result.hz, "+"),
        "" if result.distance is None else units.fine_length(result.distance, "+"),
        "" if result.height is None else units.fine_length(result.height, "+"),
    )
    cells = map(_within, figures, _FIGURES)
    return join(
        start, columns((*cells, current_word(view, result.verdict)), (*_FIGURES, tested_width())), gap=" "
    )


def _heading(book: Book, name_width: int) -> Content:
    units = book.settings.units
    fine = units.fine_length_unit
    titles = (
        "#",
        UserMessage("target"),
        ContextMessage("a heading of four cells", "face"),
        f"ΔHz {units.fine_angle_unit}",
        f"Δd {fine}",
        f"Δh {fine}",
        "",
    )
    return columns(titles, (-5, name_width, 4, *_FIGURES, tested_width()))


class StationPage(ShootingPage):
    """The setup, its shots and the last reading, over the buttons for codes."""

    TAB = "Station"
    HELP = UserMessage("A click on a shot opens it for correction. A code's button measures with that code.")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            f"alt+{letter}",
            f"code({place})",
            UserMessage("Measure with the code on that button"),
            show=False,
            priority=True,
            key_display="Alt-G…L",
        )
        for place, letter in enumerate(_CODE_LETTERS)
    ]

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        self._summary, self._last, self._checks = (Panel(classes="lines") for _ in range(3))
        self._rows = Rows(heading=True)
        self._frame = Vertical(self._summary, self._rows, self._checks, self._last, classes="frame main")
        self._plan = PlanView(following=True)
        self._buttons = Buttons(id="codes")
        self._shots: list[Shot] = []
        self._codes: list[str] = []
        self._offered_for: tuple[object, ...] = ()

    def body(self) -> Iterable[Widget]:
        return self._frame, self._plan

    def buttons(self) -> Iterable[Widget]:
        return (self._buttons,)

    def show(self, view: View) -> None:
        super().show(view)
        code = self.entry.fields["code"].value
        if self._offered_for != (state := (code, self._codes, self.crew.touch)):
            self._offered_for = state
            self._buttons.offer(self._code_buttons(code), self._line_buttons(code))

    def _key(self, letter: str) -> str:
        return "" if self.crew.touch else f"Alt-{letter.upper()}"

    def _code_buttons(self, code: str) -> list[Button]:
        buttons = [
            Button(
                known, partial(self.action_code, place), self._key(letter), known == without_line_codes(code)
            )
            for place, (letter, known) in enumerate(zip(_CODE_LETTERS, self._codes, strict=False))
        ]
        adding = Button(UserMessage("Add codes"), partial(self.action_open, "codes"))
        return buttons if len(buttons) == len(_CODE_LETTERS) else [*buttons, adding]

    def _line_buttons(self, code: str) -> list[Button]:
        steps = [
            Button(
                label, partial(self.action_line_code, step), self._key(letter), step in line_codes_in(code)
            )
            for step, (letter, label, _) in LINE_BUTTONS.items()
        ]
        offset = Button(UserMessage("Offset"), partial(self.action_open, "offset"), "^O")
        return [*steps, offset, Button(UserMessage("Read"), self.action_read, "F12")]

    async def action_code(self, place: int) -> None:
        """Measure with a button's code, and with the line codes that have been chosen for this point."""
        for code in self._codes[place : place + 1]:
            self.entry.fields["code"].enter(" ".join([code, *line_codes_in(self.next_code())]))
            await self.action_shoot("shot")

    def draw(self, view: View) -> None:
        self._plan.follow(view)
        setup, result = view.book.setup, setup_result(view)
        self._shots = shots = [shot for shot in view.book.shots if setup and shot.setup == setup.index]
        self._codes = commonest_codes(view.book, len(_CODE_LETTERS))
        self._rows.display = self._buttons.display = setup is not None
        errors = _instrument_errors(view, result)
        self._last.paint(lambda width, _: stack(filter(None, [*_reading(view, shots, width), errors])))
        self._summary.set_class(bool(shots), "when-there-is-room")
        checks = result.checks if result and self.app.size.height >= _ROOM_FOR_CHECKS else ()
        self._checks.display = bool(checks)
        self._checks.paint(lambda width, _: stack(["", *check_lines(view, checks, width)]))
        if setup is None:
            self._frame.border_title = ink(UserMessage("No setup yet"))
            self._summary.paint(lambda width, _: stack(_first_steps(view)))
            return
        kind = setup_kind(result) if result else ""
        hi = UserMessage("hi {height}", height=Figure(view.book.settings.units.length(setup.hi or 0.0)))
        verdict = setup_word(view, result) if result else ""
        self._frame.border_title = join(
            ink(setup.station).truncate(14, ellipsis=True), kind, hi, verdict, gap=" · "
        )
        self._frame.border_subtitle = ink(UserMessage("ground distances") if view.book.settings.crs else "")
        self._summary.paint(lambda width, _: stack(_summary(view, setup, result, width)))
        results = {sight.id: sight for sight in result.shots} if result else {}

        def row(index: int, width: int) -> Text:
            name_width = min(max(width - 37 - tested_width(), 6), 20)
            if index < 0:
                return _heading(view.book, name_width)
            return _row(view, shots[index], results.get(shots[index].id), name_width)

        self._rows.show(len(shots), row)
        self._rows.choose(len(shots) - 1)

    def watched(self, view: View) -> Sequence[object]:
        return *super().watched(view), view.instrument is None, view.receiver is None, view.reading

    async def on_rows_clicked(self) -> None:
        from tui.screens.measuring.corrections import edit_form

        await self.app.push_screen(edit_form(self.crew, self._shots[self._rows.cursor]))
