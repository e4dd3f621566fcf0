"""The Stake page: a point, or a chainage on a line or arc, set out by total station or GNSS."""

from collections.abc import Container, Iterable, Sequence
from typing import ClassVar

from msgspec.structs import replace
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widget import Widget

from device.control.language import spell
from device.control.view import View
from device.model.book import Book
from device.model.commands import Stake
from device.model.errors import InputError
from device.model.verdict import Verdict
from device.survey.aiming import aim_at
from device.survey.assessment import Position
from device.survey.stakeout import Design, Guidance, describe, set_out
from tui.screens import asks
from tui.screens.crew import Crew, crew_line
from tui.screens.form import Form, Values
from tui.screens.rover import Rover, RoverPage
from tui.widgets.calls import calls
from tui.widgets.field import Ask
from tui.widgets.ink import BAD, FAINT, GOOD, KEY, Text, ink, join, sentence, stack, wrapped
from tui.widgets.panel import Panel

_POLE_KEYS = ("ht", "prism")


def _stake_name(book: Book, stake: Stake | None, taken: Container[str]) -> str:
    """What the staked position is stored as: the design's name with a mark, or else the next name."""
    if stake is None or stake.to is not None:
        return book.ready.name
    names = (f"{stake.name}.stk{count if count > 1 else ''}" for count in range(1, 10**6))
    return next(name for name in names if name not in taken)


def _following(book: Book, name: str) -> str | None:
    """The next point of the same kind in the job's list."""
    if name not in book.points:
        return None
    alike = [each.name for each in book.points.values() if each.control == book.points[name].control]
    return next(iter(alike[alike.index(name) + 1 :]), None)


def _station(view: View) -> Position | None:
    book = view.book
    return view.assessment.points.get(book.mark(book.setup.station)) if book.setup else None


def _way_there(view: View, design: Design) -> list[tuple[str, str]]:
    """The circle reading to set and the distance to pace, before the pole has been measured to."""
    book, units = view.book, view.book.settings.units
    if book.setup is None:
        raise InputError("set up with F4, and shoot known points first")
    aim = aim_at(book, view.assessment, design.e, design.n, design.h, book.ready.ht or 0.0)
    return [("Set Hz to", units.direction(aim.hz)), ("Distance", units.length(aim.horizontal))]


class StakePage(RoverPage):
    """Name a point or choose a line. F2 says how to move the pole; F3 stores the stake with its verdict."""

    TAB = "Stake"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "f2", "guide", "Guide", tooltip="Take up the point; then measure, and say how to move the pole"
        ),
        Binding("f3", "store", "Store", tooltip="Measure the stake, and store it with its deviations"),
        Binding("f4", "open('setup')", "Setup", tooltip="Stand the instrument on a point, or anywhere"),
        Binding("f5", "line", "Line", tooltip="A line or an arc, with chainage and offset"),
        Binding(
            "ctrl+g", "other_means", "Between total station and GNSS, where both are connected", show=False
        ),
    ]

    def __init__(self, crew: Crew) -> None:
        self._prefers_gnss = False
        super().__init__(crew)
        self._calls, self._design = Panel(classes="rest"), Panel()
        self._frame = Vertical(self._calls, self._design, classes="frame")
        self._every = 0.0

    def body(self) -> Iterable[Widget]:
        return (self._frame,)

    def _by_gnss(self, view: View) -> bool:
        return view.receiver is not None and (self._prefers_gnss or view.book.setup is None)

    def asks(self, view: View) -> Sequence[Ask]:
        book, stake, units = view.book, view.book.ready.stake, view.book.settings.units
        return [
            Ask(
                "point",
                "Point",
                stake.name if stake else "",
                options=sorted(book.points, key=lambda name: book.points[name].control),
            ),
            asks.length("chainage", "Chainage", units, stake.chainage if stake else None),
            asks.length("ht", "Height", units, book.ready.ht or 0.0),
            asks.prism(self.crew.catalogue, book.ready.prism),
            asks.length("antenna", "Antenna", units, book.ready.antenna),
            Ask("as", "Store as", _stake_name(book, stake, view.assessment.points)),
        ]

    def prompt(self, view: View) -> Text:
        if self._wanted_differs(view):
            return join(ink("F2", KEY), " takes it up.")
        if view.book.ready.stake is None:
            return join(
                "Type a Point or choose it with ↑ ↓, then ",
                ink("F2", KEY),
                ". ",
                ink("F5", KEY),
                " for a line or arc.",
            )
        both = view.receiver and view.book.setup
        return (
            join(ink("^G", KEY), f" goes over to {'the total station' if self._by_gnss(view) else 'GNSS'}.")
            if both
            else ""
        )

    def watched(self, view: View) -> tuple[object, ...]:
        return *super().watched(view), view.guidance

    def draw_rover(self, view: View, rover: Rover) -> None:
        stake, by_gnss = view.book.ready.stake, self._by_gnss(view)
        hidden = {
            *(_POLE_KEYS if by_gnss else ("antenna",)),
            "chainage" if stake is None or stake.to is None else "point",
        }
        self.entry.hide(hidden)
        what = describe(stake, self.crew.units) if stake else "Nothing chosen yet"
        self._frame.border_title = join(what, "by GNSS" if by_gnss else "by total station", gap=" · ")
        try:
            if stake is not None and view.current:
                self._draw_calls(view, stake, rover if by_gnss else None)
                return
            problem = ""
        except InputError as error:
            problem = sentence(str(error))
        self._calls.paint(lambda width, _: stack(wrapped(" ", problem, width)))
        self._design.show("")

    def _draw_calls(self, view: View, stake: Stake, rover: Rover | None) -> None:
        book, units = view.book, view.book.settings.units
        wanted = set_out(stake, view.assessment.points, book.aliases)
        guidance: Guidance | None = view.guidance
        doubt = ""
        if rover is not None:
            if rover.position is None:
                raise InputError(rover.problem or view.gnss.check.reason)
            guidance = wanted.guide(rover.position)
            doubt = "" if view.gnss.check.verdict is Verdict.PASS else view.gnss.check.reason
        elif (station := _station(view)) and station.verdict is Verdict.FAIL:
            doubt = "✗ This setup has failed a check: do not stake from it."
        design = guidance.design if guidance else wanted.design()
        moves = guidance.moves(units) if guidance else _way_there(view, design)
        there = guidance is not None and guidance.distance <= book.settings.stake
        style = BAD if doubt else GOOD if there else ""
        self._calls.paint(lambda width, height: calls(moves, width, height, style))
        facts = [ink("In place: F3 stores it.", f"bold {GOOD}") if there else ""]
        if guidance and guidance.chainage is not None and guidance.offset is not None:
            facts.append(
                f"Pole at chainage {units.length(guidance.chainage)}, offset {units.length(guidance.offset)}"
            )
        else:
            height = "" if design.h is None else f"  H {units.length(design.h)}"
            facts.append(ink(f"Design E {units.length(design.e)}  N {units.length(design.n)}{height}", FAINT))
        if design.beyond:
            facts.append(ink("past the end", BAD))
        self._design.show(join(" ", ink(doubt, BAD) if doubt else join(*facts, gap="  ")))

    def _wanted_differs(self, view: View) -> bool:
        values = self.entry.read()
        return any(
            ask.key in self.crew.typed and values[ask.key] != ask.value for ask in self._target_asks(view)
        )

    def _target_asks(self, view: View) -> list[Ask]:
        stake = view.book.ready.stake
        chainage = asks.length("chainage", "", view.book.settings.units, stake.chainage if stake else None)
        return [Ask("point", "", stake.name if stake else ""), chainage]

    async def _take_up(self) -> None:
        crew, values, stake = self.crew, self.entry.read(), self.crew.book.ready.stake
        if stake is not None and stake.to is not None:
            chainage = self._read_length("chainage") if values["chainage"] else None
            line = spell(replace(stake, chainage=chainage), crew.units)
        else:
            line = crew_line("stake", {"name": values["point"]})
        try:
            await crew.issue(line)
        except InputError as error:
            raise InputError(error.cause, field="point" if error.field == "name" else error.field) from None
        self.entry.spend({key: values[key] for key in ("point", "chainage")})
        self.redraw()

    def _read_length(self, key: str) -> float:
        try:
            return self.crew.units.parse_length(self.entry.read()[key])
        except InputError as error:
            raise InputError(error.cause, field=key) from None

    def _pole(self, keys: Iterable[str]) -> Values:
        return {key: value for key, value in self.entered().items() if key in keys}

    async def _guide(self) -> None:
        view = self.crew.view
        self.check_ready(setup=False)
        if view.book.ready.stake is None and not self.entry.read()["point"]:
            raise InputError("name the point to stake", field="point")
        if self._wanted_differs(view):
            await self._take_up()
        elif not self._by_gnss(view):
            self.check_ready()
            await self.sight("guide", self._pole(_POLE_KEYS))

    async def _store(self) -> None:
        view, used = self.crew.view, self.entry.read()
        by_gnss = self._by_gnss(view)
        self.check_ready(setup=not by_gnss)
        if view.book.ready.stake is None or self._wanted_differs(view):
            raise InputError("take up the point with F2 first")

        def stored() -> None:
            self.entry.spend(used)
            self.app.run_worker(self._offer_the_next(by_gnss=by_gnss))

        async def measure(values: Values) -> None:
            await (
                self.occupy(values | {"stake": "yes"}, stored)
                if by_gnss
                else self.sight("staked", values, stored)
            )

        await self.named_once(
            {"name": used["as"], **self._pole(("antenna",) if by_gnss else _POLE_KEYS)}, measure
        )

    async def _offer_the_next(self, *, by_gnss: bool) -> None:
        """After a stake that has not failed, put the next point or chainage on the entry line."""
        view = await self.crew.judged()
        book, stake = view.book, view.book.ready.stake
        record = book.occupations[-1].id if by_gnss else len(book.shots)
        if stake is None or view.assessment.verdict_on(record) is Verdict.FAIL:
            return
        if stake.to is None and (name := _following(book, stake.name)):
            self.crew.typed["point"] = name
        elif stake.chainage is not None and self._every:
            self.crew.typed["chainage"] = self.crew.units.length(stake.chainage + self._every)
        self.redraw()

    async def action_guide(self) -> None:
        await self.work(self._guide())

    async def action_store(self) -> None:
        await self.work(self._store())

    def action_other_means(self) -> None:
        self._prefers_gnss = not self._prefers_gnss
        self.redraw()

    async def action_line(self) -> None:
        crew, units, view = self.crew, self.crew.units, self.crew.view
        stake = view.book.ready.stake or Stake("")

        async def accept(values: Values) -> None:
            every = form.read("every", lambda text: units.parse_length(text or "0"))
            await crew.issue(
                crew_line("stake", {key: value for key, value in values.items() if key != "every"})
            )
            self._every = every
            for key in ("point", "chainage"):
                crew.typed.pop(key, None)

        questions = [
            asks.point("name", "From", view, stake.name),
            asks.point("to", "To", view, stake.to or "", "Empty to stake the point itself."),
            asks.length(
                "radius",
                "Radius",
                units,
                stake.radius,
                "Empty for a straight. Negative where the arc turns left.",
            ),
            asks.length("start", "Chainage at From", units, stake.start or None),
            asks.length(
                "chainage",
                "Chainage to stake",
                units,
                stake.chainage,
                "Empty for the place nearest the pole.",
            ),
            asks.length("offset", "Offset", units, stake.offset or None, "Positive to the right."),
            asks.length("h", "Design height", units, stake.h, "Empty to grade between the two ends."),
            asks.length(
                "every",
                "Then every",
                units,
                self._every or None,
                "The next chainage is offered after each stake.",
            ),
        ]
        form = Form(crew, "Stake a line or an arc", questions, accept)
        await self.app.push_screen(form)


PAGE = StakePage
