"""The sums of `tribrach calc`, with points picked by name.

A sum that gives a point can store and stake it.
"""

from collections.abc import Iterable
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widget import Widget

from device.control.view import View
from device.geodesy.cogo import Plan, inverse
from device.geodesy.cogo import join as line_between
from device.geodesy.geographic import split_coordinates
from device.language.tokens import split_words
from device.model.errors import InputError
from device.model.messages import Figure, Length, Names, Sentences, UserMessage
from device.survey.results import Position
from tui.calc.givens import ANGLE, DISTANCE, LENGTH, POINT, GivenPoint, SumContext
from tui.calc.ground import combined_factor
from tui.calc.table import SUMS, Answer, Given
from tui.screens.common import asks
from tui.screens.common.base import Dialogue
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values
from tui.screens.common.picker import Picker, Question
from tui.screens.office.fitting import FitForm
from tui.screens.office.sum_results import answer_lines, points_of
from tui.screens.office.sum_titles import title_of
from tui.screens.stakeout.staking import go_and_stake
from tui.widgets.aside import aside
from tui.widgets.field import Ask
from tui.widgets.ink import GOOD, Text, ink, join, stack, widest
from tui.widgets.panel import Panel
from tui.widgets.verdicts import coordinates

_GIVING_POINTS = ("polar", "bearings", "lines", "distances", "bearing-distance", "offset", "to-grid")
_IN_THE_PLANE = ("inverse", "area", *_GIVING_POINTS[:-1])
_HORIZONTAL = ("distance", "offset", "first_distance", "second_distance", "radius")
"""The givens of a sum in the plane that differ between grid and ground."""
_MEASURES = {
    "ground": UserMessage("as a deed or a tape gives them"),
    "grid": UserMessage("as coordinates give them"),
}
_FIRST_COMPUTED = 500
_LONGEST_TITLE = 72


def _ask(crew: Crew, given: Given) -> Ask:
    optional = "" if given.required else UserMessage("Optional.")
    if given.kind is POINT:
        if given.many:
            hint = UserMessage("Names in order, with blanks between.")
        elif crew.book.settings.style.axes == "ne":
            hint = UserMessage("A name, or N,E or N,E,H.")
        else:
            hint = UserMessage("A name, or E,N or E,N,H.")
        return asks.point(given.name, given.label, crew.view, hint=Sentences(optional, hint))
    if given.name.endswith("bearing"):
        between = UserMessage("1..3 is the bearing from point 1 to point 3.")
        return asks.bearing(given.name, given.label, crew.book.settings, Sentences(optional, between))
    if given.kind is ANGLE:
        return asks.angle(given.name, given.label, crew.units, hint=optional)
    unit = crew.units.lengths if given.kind in (LENGTH, DISTANCE) else given.kind.unit
    return Ask(given.name, given.label, unit=unit, hint=optional, figure=given.kind.figure)


def _free_name(view: View, after: str = "") -> str:
    """The next number after the last computed point, well clear of the points that are being measured."""
    stem = after.rstrip("0123456789")
    number = int(after[len(stem) :] or _FIRST_COMPUTED) if after else _FIRST_COMPUTED
    while f"{stem}{number}" in view.assessment.points or f"{stem}{number}" in (after, view.book.ready.name):
        number += 1
    return f"{stem}{number}"


class SumForm(Form):
    """One sum. It stays open with its results; after a deed call, the new point is the next From."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "store(False)", UserMessage("Store")),
        Binding("f6", "store(True)", UserMessage("Store and stake")),
    ]

    def __init__(self, crew: Crew, name: str) -> None:
        self._sum, settings = SUMS[name], crew.book.settings
        self._on_grid = name in _IN_THE_PLANE and settings.crs is not None and settings.earth != "flat"
        self._scaled = [
            given.name for given in self._sum.givens if self._on_grid and given.name in _HORIZONTAL
        ]
        self._beginning = ""
        """The point from which the calls of this form began."""
        questions = [_ask(crew, given) for given in self._sum.givens]
        if self._scaled:
            questions.append(asks.choice("measure", UserMessage("Distances are"), "ground", _MEASURES))
        if name in _GIVING_POINTS:
            questions += [
                Ask("name", UserMessage("Store as"), _free_name(crew.view)),
                asks.code(crew.book, ""),
            ]
        if widest(self._sum.summary) <= _LONGEST_TITLE:
            super().__init__(crew, self._sum.summary, questions)
        else:
            super().__init__(crew, title_of(name), questions, intro=self._sum.summary)

    def report(self, text: Text) -> None:
        self.query(".intro").set(display=not text)  # the results need its rows
        super().report(text)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return "name" in self.fields if action == "store" else super().check_action(action, parameters)

    async def action_enter(self) -> None:
        last_given = self.field.ask.key == self._sum.givens[-1].name
        await (self.action_accept() if last_given else super().action_enter())

    def _point(self, text: str, context: SumContext) -> tuple[str, Position]:
        """The text as the sums read it, which is east first, and the point that it stands for."""
        is_a_name = context.aliases.get(text, text) in context.points
        if not is_a_name and len(parts := split_coordinates(text)) in (2, 3):
            text = ";".join([*context.settings.style.in_order(*parts[:2]), *parts[2:]])
        point = POINT.read(text, context)
        assert isinstance(point, GivenPoint)
        return text, Position(text, *point.plan, point.h)

    def _points(self, text: str, context: SumContext, *, many: bool) -> list[tuple[str, Position]]:
        words = [word.text for word in split_words(text)] if many else [text]
        return [self._point(word, context) for word in words]

    def _bearing(self, text: str, context: SumContext) -> str:
        first, dots, second = text.partition("..")
        if not dots:
            return text
        start, end = (self._point(name.strip(), context)[1] for name in (first, second))
        return f"{line_between(_plan(start), _plan(end))[0]!r}rad"

    def _work(self, values: Values, view: View) -> tuple[Answer, dict[str, str | list[str]], float | None]:
        """The answer, the givens as they were read, and the combined factor where there is one."""
        context = SumContext(view.book.settings, view.assessment.points, view.book.aliases)
        typed: dict[str, str | list[str]] = {given.name: values[given.name] for given in self._sum.givens}
        points: list[Position] = []
        for given in self._sum.givens:
            text = values[given.name]
            if text and given.kind is POINT:
                read = self.read(given.name, partial(self._points, many=given.many, context=context))
                typed[given.name] = [text for text, _ in read]
                points += [point for _, point in read]
            elif given.name.endswith("bearing"):
                typed[given.name] = self.read(given.name, partial(self._bearing, context=context))
        factor = combined_factor(context.settings, points) if self._on_grid else None
        if factor and values.get("measure") == "ground":
            for key in filter(values.get, self._scaled):
                typed[key] = f"{self.read(key, self.crew.units.parse_length) * factor!r}m"
        return self._sum.work(typed, context), typed, factor

    async def accept(self, values: Values) -> Text:
        view = await self.crew.judged()
        answer, _, factor = await aside(self._work, values, view)
        return stack(answer_lines(answer, view.book.settings, factor))

    async def action_store(self, stake: bool) -> None:
        await self.finish(partial(self._store, stake=stake))

    async def _store(self, values: Values, *, stake: bool) -> Text | None:
        crew, name = self.crew, values["name"]
        view = await crew.judged()
        answer, typed, _ = await aside(self._work, values, view)
        if not name:
            raise InputError(UserMessage("name the new point"), field="name")
        if name in view.assessment.points or name in view.book.points:
            raise InputError(UserMessage("the job has a point of that name"), field="name")
        if values.get("crs") not in (None, "", view.book.settings.crs):
            raise InputError(
                UserMessage("that is not the job's grid, so the point cannot be stored"), field="crs"
            )
        naming = {"name": name, "code": values["code"]}
        follows = self._sum.name == "polar" and view.book.mark(values["start"]) in view.assessment.points
        if follows and not (values["offset"] or values["rise"]):
            call = {
                "from_": values["start"],
                "bearing": str(typed["bearing"]),
                "distance": values["distance"],
            }
            grid = {"grid": "yes"} if values.get("measure") == "grid" else {}
            return await self._keep(crew_line("polar", naming | call | grid), name, stake=stake)
        if answer.failed:  # a copy of the coordinates would lose their mark
            raise InputError(
                UserMessage(
                    "{names} must pass its checks before a point is stored from it",
                    names=Names(answer.failed),
                )
            )
        points = points_of(answer)

        async def keep(point: Position, _: Values) -> Text | None:
            axes = {"e": point.e, "n": point.n, "h": point.h}
            figures = {key: f"{value!r}m" for key, value in axes.items() if value is not None}
            return await self._keep(
                crew_line("point", naming | figures | {"control": "no"}), name, stake=stake
            )

        if len(points) == 1:
            return await keep(points[""], values)
        answers = {
            Sentences(label, coordinates(point, view.book.settings).plain, separator="  "): partial(
                self.finish, partial(keep, point)
            )
            for label, point in points.items()
        }
        await self.app.push_screen(
            Question(crew, UserMessage("Which of the two?"), "", answers, numbered=True)
        )
        return ""

    async def _keep(self, line: str, name: str, *, stake: bool) -> Text | None:
        crew = self.crew
        await crew.issue(line)
        if stake:
            self.afterwards = lambda: self.work(go_and_stake(crew, {"name": name}))
            return None
        view = await crew.judged()
        point, settings = view.assessment.points[name], view.book.settings
        stored = ink(UserMessage("{name} is stored.", name=name), GOOD)
        lines: list[Text] = [join(stored, coordinates(point, settings, sigmas=False), gap="  ")]
        self.fields["name"].put(_free_name(view, name))
        if self._sum.name == "polar":
            lines += self._next_call(view, point)
        return stack(lines)

    def _next_call(self, view: View, point: Position) -> list[Text]:
        """Go on from the new point, and say how far the deed is from closing."""
        units, style = view.book.settings.units, view.book.settings.style
        beginning = view.assessment.points.get(view.book.mark(self._beginning))
        self._beginning = self._beginning or self.values["start"]
        self.fields["start"].put(point.name)
        for key in ("bearing", "distance", "offset", "rise"):
            self.fields[key].put("")
        self.set_focus(self.fields["bearing"])
        if beginning is None or beginning.e is None or point.e is None:
            return []
        bearing, grid = inverse(_plan(point), _plan(beginning))
        ground = grid / (combined_factor(view.book.settings, [point, beginning]) or 1.0)
        figures = {
            "name": beginning.name,
            "bearing": Figure(style.bearing(bearing, units)),
            "distance": Length(ground, units),
        }
        return [UserMessage("Back to {name}: {bearing}, {distance} on the ground.", **figures)]


def _plan(point: Position) -> Plan:
    return Plan(point.e or 0.0, point.n or 0.0)


class SumPicker(Picker):
    """A summary is longer than a row, so that of the chosen sum stands whole under the list."""

    def body(self) -> Iterable[Widget]:
        self._summary = Panel(classes="hint summary")
        return *super().body(), self._summary

    def narrow(self, *, anew: bool = False) -> None:
        super().narrow(anew=anew)
        self.on_rows_moved()

    def on_rows_moved(self) -> None:
        self._summary.show(self.describe(self.found[self.rows.cursor]) if self.found else "")


def calc_picker(crew: Crew) -> Dialogue:
    """Choose a sum."""

    async def take(name: str) -> None:
        await crew.app.push_screen(FitForm(crew) if name == "fit" else SumForm(crew, str(name)))

    sums = [(name, entry.summary) for name, entry in SUMS.items()]
    sums.insert(len(_IN_THE_PLANE), ("fit", UserMessage("Move and turn computed points onto found marks.")))
    return SumPicker(crew, UserMessage("Calculate"), {title_of(name): about for name, about in sums}, take)
