"""The Level page: the level book as it grows, the balance of the sights, and each closure as it comes."""

from collections.abc import Iterable, Sequence
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widget import Widget

from device.control.view import View
from device.model.errors import InputError
from device.model.messages import ContextMessage, Figure, UserMessage
from device.model.units import Units
from device.model.verdict import Check, Verdict, is_bad
from device.survey.levelling_results import LevelEntry, LevelLine, LevelStation
from tui.levelling import BOOK_HEADS, book_row, line_summary
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values, verb_form
from tui.screens.common.page import FIX_KEY
from tui.screens.measuring.shooting import MeasuringPage
from tui.widgets.field import Ask
from tui.widgets.ink import FAINT, KEY, Text, columns, ink, join, keyed
from tui.widgets.rows import Rows
from tui.widgets.verdicts import banner, current_word

Row = LevelLine | LevelEntry | Check
_TYPED = ("r", "d")


def _rows(lines: Sequence[LevelLine]) -> list[Row]:
    """Each line's heading, its readings with what each setup shows, and its closure."""
    rows: list[Row] = []
    for line in lines:
        rows.append(line)
        for station in line.stations:
            rows += [*station.entries, *filter(None, [station.check])]
        shown = {station.check for station in line.stations}
        rows += [
            check for check in line.checks if check.verdict is not Verdict.UNCHECKED and check not in shown
        ]
    return rows


def _painted(view: View, row: Row | None, width: int) -> Text:
    units, spare = view.book.settings.units, max(width - 58, 12)
    widths = (5, min(spare - 6, 20), -7, -7, -7, -8, -10, -6, max(spare - 20, 6))
    match row:
        case None:
            return columns(BOOK_HEADS, widths)
        case LevelLine():
            return ink(line_summary(row, units), KEY)
        case Check():
            return join(" ", current_word(view, row.verdict), row.reason, gap=" ")
    return ink(columns(book_row(row, units), widths), f"strike {FAINT}" if row.dropped else "")


def _balance(line: LevelLine, units: Units) -> str:
    """Backsights less foresights, so that the crew can even them out at the next setup."""
    latest = next(
        (station.imbalance for station in reversed(line.stations) if station.imbalance is not None), None
    )
    if line.imbalance is None or latest is None:
        return ""
    return UserMessage(
        "back less fore: setup {setup} {unit}, line {line} {unit}",
        setup=Figure(f"{latest / units.metres:+z.1f}"),
        line=Figure(f"{line.imbalance / units.metres:+z.1f}"),
        unit=units.lengths,
    )


def _live(station: LevelStation, role: str) -> list[str]:
    return [entry.name for entry in station.entries if entry.role == role and not entry.dropped]


def edit_form(crew: Crew) -> Form:
    """The point or the code of some readings, by default the last."""
    hint = UserMessage("Such as L4, or L4,L5 for both readings on a turning point.")
    questions = [
        Ask("ids", UserMessage("Readings"), crew.book.ready.staff or "", hint=hint),
        asks.point("name", UserMessage("Point"), crew.view),
        asks.code(crew.book, ""),
    ]
    intro = UserMessage("The reading itself is never altered. Everything is computed again.")
    return verb_form(crew, UserMessage("Correct"), "edit", questions, intro=intro)


def rise_form(crew: Crew) -> Form:
    """A height difference that was levelled elsewhere."""
    units = crew.units
    questions = [
        asks.point("start", UserMessage("From"), crew.view),
        asks.point("end", UserMessage("To"), crew.view),
        asks.length("dh", UserMessage("Rise"), units, hint=UserMessage("Negative for a fall.")),
        asks.length("length", UserMessage("Length of the line"), units),
        asks.length(
            "sigma", UserMessage("Sigma"), units, hint=UserMessage("Empty takes it from the length.")
        ),
    ]
    return verb_form(crew, UserMessage("A levelled height difference"), "rise", questions)


class LevelPage(MeasuringPage):
    """The level book above the fields of the next reading."""

    TAB = "Level"
    HELP = UserMessage(
        "Read back on a bench mark, then fore on a turning point; move the level, and go on. With no name, a "
        "backsight is on the last foresight's point, and a foresight on a new one. An inverted staff reads "
        "negative. For a two-peg test, read back and fore from midway between two pegs 30 m or more "
        "apart, then the same two again from beside one of them."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f2", "read('back')", UserMessage("Back"), tooltip=UserMessage("Store a backsight")),
        Binding("f3", "read('fore')", UserMessage("Fore"), tooltip=UserMessage("Store a foresight")),
        Binding(
            "f4", "read('inter')", UserMessage("Inter"), tooltip=UserMessage("Store a point beside the line")
        ),
        Binding(
            "f5",
            "again",
            UserMessage("Again"),
            tooltip=UserMessage("Read the foresight again, and then the backsight, for a second result"),
        ),
        FIX_KEY,
        Binding(
            "f6",
            "edit",
            ContextMessage("on the key bar", "Edit"),
            tooltip=UserMessage("Correct the point or the code of readings"),
        ),
        Binding("ctrl+o", "rise", UserMessage("Enter a height difference from elsewhere"), show=False),
        Binding("pageup", "leaf(-1)", UserMessage("Scroll up"), show=False, priority=True),
        Binding("pagedown", "leaf(1)", UserMessage("Scroll down"), show=False, priority=True),
    ]

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        self._list = Rows(heading=True, follow=True, classes="frame")

    def body(self) -> Iterable[Widget]:
        return (self._list,)

    def asks(self, view: View) -> Sequence[Ask]:
        units = view.book.settings.units
        return [
            asks.point("staff", UserMessage("Point"), view),
            asks.length("r", UserMessage("Reading"), units),
            asks.length("d", UserMessage("Distance"), units),
            Ask("staff_code", UserMessage("Code"), options=view.book.codes, completion="completed"),
        ]

    def watched(self, view: View) -> Sequence[object]:
        return *super().watched(view), view.level is None

    def draw(self, view: View) -> None:
        lines = view.assessment.levelling
        rows = _rows(lines)
        self.entry.hide(_TYPED if view.level else ())
        self._list.border_title = ink(UserMessage("Level book"))
        self._list.border_subtitle = ink(_balance(lines[-1], view.book.settings.units) if lines else "")
        self._list.show(
            len(rows), lambda index, width: _painted(view, rows[index] if index >= 0 else None, width)
        )

    def verdict(self, view: View, width: int) -> Sequence[Content]:
        """That of the line in hand, unless the job has something graver to say."""
        lines = view.assessment.levelling
        if not (view.current and lines) or (
            is_bad(view.assessment.verdict) and not is_bad(lines[-1].verdict)
        ):
            return super().verdict(view, width)
        line = lines[-1]
        gravest = (check for check in reversed(line.checks) if check.verdict is line.verdict)
        return banner(next(gravest) if is_bad(line.verdict) else line.checks[0], width)

    def _station(self, view: View) -> LevelStation | None:
        """The setup that the level stands at."""
        stations = (
            station for line in reversed(view.assessment.levelling) for station in reversed(line.stations)
        )
        return next(
            (
                station
                for station in stations
                if any(entry.id == view.book.ready.staff for entry in station.entries)
            ),
            None,
        )

    def prompt(self, view: View) -> Text:
        station = self._station(view)
        if station is None or not _live(station, "back"):
            return keyed(UserMessage("Name the bench mark. F2 reads back on it."))
        if not (ahead := _live(station, "fore")):
            return keyed(UserMessage("F3 reads the foresight, and F4 a point beside the line."))
        return keyed(UserMessage("Move the level. F2 then reads back on {name}.", name=ahead[-1]))

    async def _store(self, verb: str, name: str | None = None) -> None:
        crew, used = self.crew, self.entry.read()
        self.check_ready(setup=False)
        values = {"name": name or used["staff"], "code": used["staff_code"]}
        if crew.view.level is None:
            if not used["r"]:
                raise InputError(UserMessage("type the reading, or connect a level"), field="r")
            values |= {key: used[key] for key in _TYPED}

        async def issue() -> None:
            await crew.issue(crew_line(verb, values))
            self.entry.spend(used)
            self.set_focus(self.entry.fields["staff" if crew.view.level else "r"])
            self.redraw()

        async def with_height(answer: Values) -> None:
            if answer["h"]:
                await crew.issue(crew_line("point", {"name": values["name"], "h": answer["h"]}))
            form.afterwards = lambda: self.work(issue())

        view = await crew.judged()
        known = view.assessment.points.get(view.book.mark(values["name"]))
        levelled = any(reading.name == values["name"] for reading in view.book.staff_readings)
        if verb != "back" or not values["name"] or levelled or (known and known.h is not None):
            await issue()
            return
        hint = UserMessage("Leave it empty where the height is not known.")
        title = UserMessage("The height of {name}", name=values["name"])
        form = Form(
            crew,
            title,
            [asks.length("h", ContextMessage("of a point", "Height"), crew.units, hint=hint)],
            with_height,
        )
        await self.app.push_screen(form)

    async def _again(self) -> None:
        station = self._station(await self.crew.judged())
        backs, fores = (_live(station, role) if station else [] for role in ("back", "fore"))
        if not (backs and fores):
            raise InputError(UserMessage("read a backsight and a foresight first"))
        await (self._store("back", backs[0]) if len(backs) < len(fores) else self._store("fore", fores[-1]))

    async def action_read(self, verb: str) -> None:
        await self.work(self._store(verb))

    async def action_again(self) -> None:
        await self.work(self._again())

    async def action_edit(self) -> None:
        await self.open(lambda: edit_form(self.crew))

    async def action_rise(self) -> None:
        await self.open(lambda: rise_form(self.crew))

    def action_leaf(self, pages: int) -> None:
        self._list.action_leaf(pages)
