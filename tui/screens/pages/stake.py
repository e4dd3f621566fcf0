"""The Stake page: a point, or a chainage on a line, arc or design, set out by total station or GNSS."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import ClassVar

from msgspec.structs import replace
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.widget import Widget

from device.control.view import View
from device.model.commands import Stake
from device.model.errors import InputError
from device.model.messages import ContextMessage, UserMessage
from device.model.stations import LockState
from device.model.verdict import Verdict, is_bad
from device.survey.results import Position
from device.survey.stake_results import Guidance
from device.survey.stakeout import describe, on_one_datum, set_out
from tui.maps import place_of
from tui.screens.common import asks
from tui.screens.common.crew import Crew
from tui.screens.common.form import Values
from tui.screens.common.preferences import prefer, preferences
from tui.screens.gnss.rover import Rover, RoverPage
from tui.screens.measuring.shooting import SETUP_KEY, station_of
from tui.screens.stakeout import staking
from tui.screens.stakeout.facing import BY_GNSS, TITLES, Facing, Walk, heading_of
from tui.screens.stakeout.guidance_view import Way, design_facts, doubt_of
from tui.screens.stakeout.progress import Progress
from tui.widgets.buttons import Button, Tools
from tui.widgets.calls import calls
from tui.widgets.field import Ask
from tui.widgets.ink import BAD, Text, ink, join, keyed, sentence, stack, wrapped
from tui.widgets.panel import Panel
from tui.widgets.verdicts import banner

_POLE_KEYS = ("ht", "prism")


class StakePage(RoverPage):
    """Storing a stake moves the guidance on to the nearest point that has none yet."""

    TAB = "Stake"
    HELP = UserMessage(
        "Name a point or choose a line. F2 says how to move the pole, and F3 stores the stake."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "f2",
            "guide",
            UserMessage("Guide"),
            tooltip=UserMessage("Take up the point; then measure, and say how to move the pole"),
        ),
        Binding(
            "f3",
            "store",
            ContextMessage("on the key bar", "Store"),
            tooltip=UserMessage("Measure the stake, and store it with its deviations"),
        ),
        SETUP_KEY,
        Binding(
            "f5",
            "line",
            UserMessage("Line"),
            tooltip=UserMessage("A line, an arc or an imported design, with chainage and offset"),
        ),
        Binding("f12", "open('staked')", UserMessage("What is staked, and what is not yet"), show=False),
        Binding(
            "ctrl+n", "nearest", UserMessage("Go on to the nearest point that is not yet staked"), show=False
        ),
        Binding(
            "ctrl+f", "facing", UserMessage("Whose left and right the calls mean"), show=False, priority=True
        ),
        Binding(
            "ctrl+g",
            "other_means",
            UserMessage("Between total station and GNSS, where both are connected"),
            show=False,
        ),
    ]

    def __init__(self, crew: Crew) -> None:
        self._prefers_gnss = False
        super().__init__(crew)
        self._calls, self._design = Panel(classes="rest"), Panel()
        self._frame = Vertical(self._calls, self._design, classes="frame")
        self._tools = Tools()
        self._facings = dict(preferences().facing)
        self._walk = Walk()
        self._guidance: Guidance | None = None
        self._progress = Progress()

    def body(self) -> Iterable[Widget]:
        return self._frame, self._tools.column

    def buttons(self) -> Iterable[Widget]:
        return (self._tools.row,)

    def _by_gnss(self, view: View) -> bool:
        return view.receiver is not None and (self._prefers_gnss or view.book.setup is None)

    def _means(self, view: View) -> tuple[str, Sequence[Facing]]:
        """What measures the pole, and the facings that suit it, the usual one first."""
        if self._by_gnss(view):
            return "gnss", BY_GNSS
        if view.instrument and view.instrument.robot.lock is not LockState.OFF:
            return "robot", (Facing.TO_INSTRUMENT, Facing.WALK, Facing.NORTH, Facing.FROM_INSTRUMENT)
        return "station", tuple(Facing)

    def _facing(self, view: View) -> Facing:
        means, facings = self._means(view)
        return next((facing for facing in facings if facing == self._facings.get(means)), facings[0])

    def _target_asks(self, view: View) -> list[Ask]:
        book, stake = view.book, view.book.ready.stake or Stake()
        point = Ask("point", UserMessage("Point"), stake.name, options=asks.stored_names(book), on_map=True)
        return [point, asks.chainage("chainage", UserMessage("Chainage"), book.settings, stake.chainage)]

    def asks(self, view: View) -> Sequence[Ask]:
        book = view.book
        return [
            *self._target_asks(view),
            asks.pole_height(book, book.ready.ht, brief=True),
            asks.prism(self.crew.catalogue, book.ready.prism),
            asks.length("antenna", UserMessage("Antenna"), book.settings.units, book.ready.antenna),
            Ask(
                "as",
                UserMessage("Store as"),
                staking.stake_name(book, book.ready.stake, view.assessment.points),
            ),
        ]

    def prompt(self, view: View) -> Text:
        if self._wanted_differs(view):
            return keyed(UserMessage("F2 takes it up."))
        if view.book.ready.stake is None:
            return keyed(UserMessage("Type a Point or choose it with ↑ ↓, then F2. F5 for a line or arc."))
        return ""

    def verdict(self, view: View, width: int) -> Sequence[Content]:
        last = staking.last_stake(view)
        if last and not is_bad(view.assessment.headline.verdict):
            return banner(last.check, width, partly=last.partly)
        return super().verdict(view, width)

    def watched(self, view: View) -> tuple[object, ...]:
        return *super().watched(view), view.receiver is None

    def show(self, view: View) -> None:
        if view.guidance is not self._guidance:  # a tracked pole changes nothing else
            self._guidance, self._epoch = view.guidance, ()
        super().show(view)

    def draw(self, view: View) -> None:
        super().draw(view)
        if view.current:
            self._progress.follow(view)
        tools = [
            Button(UserMessage("Nearest"), self.action_nearest, "^N"),
            Button(UserMessage("List"), partial(self.action_open, "staked"), "F12"),
            Button(UserMessage("Facing"), self.action_facing, "^F"),
        ]
        if view.receiver and view.book.setup:
            other = UserMessage("Station") if self._by_gnss(view) else UserMessage("GNSS")
            tools.append(Button(other, self.action_other_means, "^G"))
        self._tools.offer(tools)

    def draw_rover(self, view: View, rover: Rover) -> None:
        stake, by_gnss, settings = view.book.ready.stake, self._by_gnss(view), view.book.settings
        on_a_line = stake is not None and bool(stake.to or stake.alignment)
        self.entry.hide({*(_POLE_KEYS if by_gnss else ("antenna",)), "point" if on_a_line else "chainage"})
        if by_gnss:
            self._progress.pole = place_of(rover.position) or self._progress.pole
        what = describe(stake, settings.units, settings.style) if stake else UserMessage("Nothing chosen yet")
        facing = None
        try:
            if stake is None or not view.current:
                self._say("")
            else:
                facing = self._draw_calls(view, stake, rover if by_gnss else None)
        except InputError as error:
            self._say(sentence(error.message))
        means = UserMessage("by GNSS") if by_gnss else UserMessage("by total station")
        self._frame.border_title = join(what, means, TITLES[facing] if facing else "", gap=" · ")
        in_the_grid = UserMessage("grid distances") if settings.crs and facing else ""
        self._frame.border_subtitle = join(self._progress.in_words(view), in_the_grid, gap=" · ")

    def _say(self, problem: str) -> None:
        self._calls.paint(lambda width, _: stack(wrapped(" ", problem, width)))
        self._design.show("")

    def _draw_calls(self, view: View, stake: Stake, rover: Rover | None) -> Facing | None:
        book, settings = view.book, view.book.settings
        wanted = set_out(stake, view.assessment.points, book)
        guidance, last, stored = view.guidance, staking.last_stake(view), False
        pole: Position | None = None
        if rover is not None:
            if (pole := rover.position) is None:
                raise InputError(rover.problem or view.gnss.check.reason)
        elif guidance is None and last and staking.same_design(last.stake, stake):
            pole, stored = view.assessment.points.get(last.name), True
        if pole:
            one_datum = on_one_datum(book, stake, by_gnss=rover is not None)
            if stored and last and last.guidance:  # what measured it may not be what is connected now
                one_datum = not last.guidance.two_datums
            guidance = wanted.guide(pole, None if rover else station_of(view), one_datum=one_datum)
        doubt = doubt_of(view, stake, rover)
        if guidance is None:
            if stake.surface:
                raise InputError(UserMessage("F2 measures to the pole, and gives the cut or fill under it."))
            setting = staking.way_there(view, wanted.design())
            self._calls.paint(lambda width, height: calls(setting, width, height, BAD if doubt else ""))
            self._design.show(join(" ", ink(doubt, BAD) or design_facts(wanted.design(), stake, settings)))
            return None
        self._progress.pole = guidance.design.e - guidance.east, guidance.design.n - guidance.north
        self._walk.step(self._progress.pole, guidance.distance)
        way = Way(stake, guidance, *heading_of(self._facing(view), guidance, self._walk), settings, doubt)
        self._calls.paint(way.draw)
        self._design.show(join(" ", way.facts(stored=stored)))
        return way.facing

    def _wanted_differs(self, view: View) -> bool:
        values = self.entry.read()
        typed = values.keys() & self.crew.typed.keys() & {"point", "chainage"}
        return bool(typed) and any(
            ask.key in typed and values[ask.key] != ask.value for ask in self._target_asks(view)
        )

    async def _take_up(self) -> None:
        crew, values, stake = self.crew, self.entry.read(), self.crew.book.ready.stake
        wanted: Values | Stake = {"name": values["point"]}
        if stake is not None and (stake.to or stake.alignment):
            try:
                chainage = crew.units.parse_chainage(values["chainage"]) if values["chainage"] else None
            except InputError as error:
                raise InputError(error.cause, field="chainage") from None
            wanted = replace(stake, chainage=chainage)
        try:
            await crew.issue(staking.stake_line(crew, wanted))
        except InputError as error:
            raise InputError(error.cause, field="point" if error.field == "name" else error.field) from None
        self.entry.spend({key: values[key] for key in ("point", "chainage")})
        self.redraw()

    def _pole_keys(self, keys: Iterable[str]) -> Values:
        return {key: value for key, value in self.entered().items() if key in keys}

    async def _guide(self) -> None:
        view = self.crew.view
        self.check_ready(setup=False)
        if view.book.ready.stake is None and not self.entry.read()["point"]:
            raise InputError(UserMessage("name the point to stake"), field="point")
        if self._wanted_differs(view):
            await self._take_up()
        elif not self._by_gnss(view):
            self.check_ready()
            await self.sight("guide", self._pole_keys(_POLE_KEYS))

    async def _store(self) -> None:
        view, used = self.crew.view, self.entry.read()
        by_gnss = self._by_gnss(view)
        self.check_ready(setup=not by_gnss)
        if view.book.ready.stake is None or self._wanted_differs(view):
            raise InputError(UserMessage("take up the point with F2 first"))

        def stored() -> None:
            self.entry.spend(used)
            self.app.run_worker(self.work(self._move_on()))

        async def measure(values: Values) -> None:
            await (
                self.occupy(values | {"stake": "yes"}, stored)
                if by_gnss
                else self.sight("staked", values, stored)
            )

        await self.named_once(
            {"name": used["as"], **self._pole_keys(("antenna",) if by_gnss else _POLE_KEYS)}, measure
        )

    async def _move_on(self) -> None:
        """After a stake that has not failed, say what goes on its lath, and take up the next point."""
        crew, view = self.crew, await self.crew.judged()
        last = staking.last_stake(view)
        if last is None or last.guidance is None or last.check.verdict is Verdict.FAIL:
            return
        self._progress.follow(view)
        self._progress.pole = place_of(view.assessment.points.get(last.name)) or self._progress.pole
        alarms = [said for said in crew.said if said.alarm]
        chosen_meanwhile = "point" in crew.typed or not staking.same_design(last.stake, view.book.ready.stake)
        if staking.is_a_point(last.stake) and not chosen_meanwhile and (name := self._progress.next_point()):
            await crew.issue(
                staking.stake_line(crew, Stake(name, grade=(view.book.ready.stake or last.stake).grade))
            )
        crew.said = (*alarms, *(said for said in crew.said if said.alarm and said not in alarms))
        crew.say(staking.for_the_lath(last, view.book.settings))

    async def action_guide(self) -> None:
        await self.work(self._guide())

    async def action_store(self) -> None:
        await self.work(self._store())

    async def action_nearest(self) -> None:
        """Pressed again, it skips the point that it gave."""
        if name := self._progress.next_point(skip=True):
            await self.work(staking.go_and_stake(self.crew, {"name": name}))
        else:
            self.crew.say(UserMessage("No other point is left to stake."))

    def action_facing(self) -> None:
        view = self.crew.view
        means, facings = self._means(view)
        self._facings[means] = facing = facings[(facings.index(self._facing(view)) + 1) % len(facings)]
        prefer(facing=self._facings)
        self.crew.said = ()
        self.crew.say(UserMessage("Left and right are now {facing}.", facing=TITLES[facing]))
        self.redraw()

    def action_other_means(self) -> None:
        self._prefers_gnss = not self._prefers_gnss
        self.redraw()

    async def action_line(self) -> None:
        await self.open(lambda: staking.LineForm(self.crew))
