"""The Map page: the plan at full size, to pan and zoom."""

from collections.abc import Iterable
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widget import Widget

from device.control.view import View
from device.model.messages import ContextMessage, UserMessage
from device.survey.stakeout import describe
from tui.maps import Place, place_of
from tui.screens.common import asks
from tui.screens.common.crew import Crew
from tui.screens.common.picker import Answers, Picker, Question
from tui.screens.gnss.rover import Rover, RoverPage
from tui.screens.measuring.shooting_page import ShootingPage
from tui.screens.stakeout.staking import go_and_stake
from tui.widgets.aside import aside
from tui.widgets.buttons import Tapped, Tools
from tui.widgets.ink import ENTER, FAINT, KEY, Text, ink, join, stack
from tui.widgets.plan import LEGEND, Viewport
from tui.widgets.plan_view import MapView
from tui.widgets.verdicts import coordinates, point_verdict

_KEYS = (
    ("←↑↓→", UserMessage("pan")),
    (ENTER, UserMessage("picks the middle")),
    ("/", UserMessage("find")),
    ("E", UserMessage("ellipses")),
    (ContextMessage("a key", "Tab"), UserMessage("to Target")),
)
_CLOSE_UP = 0.25
"""Metres to a dot, around a point that was searched for."""


class MapPage(ShootingPage, RoverPage):
    """The plan, on which measuring goes on."""

    TAB = "Map"
    HELP = UserMessage("The map follows the latest points. A click on a point offers to measure or stake it.")
    AUTO_FOCUS = "MapView"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter",
            "pick",
            UserMessage("Pick the point or the line in the middle"),
            show=False,
            priority=True,
        ),
        Binding("slash", "find", UserMessage("Go to a point by name"), show=False),
    ]

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        self.map = MapView(UserMessage("Map · north is up"), "frame", following=True)
        self._tools = Tools()
        self._tools.offer(self.map.tools())
        self.map.border_subtitle = ink(LEGEND)

    def body(self) -> Iterable[Widget]:
        return self.map, self._tools.column

    def buttons(self) -> Iterable[Widget]:
        return (self._tools.row,)

    def draw(self, view: View) -> None:
        super().draw(view)
        self.map.follow(view)

    def draw_rover(self, view: View, rover: Rover) -> None:
        self.map.show_rover(place_of(rover.position))

    def prompt(self, view: View) -> Text:
        if self.focused is self.map and not view.rounds and not self.crew.said:
            return join(*(join(ink(key, KEY), ink(does, FAINT), gap=" ") for key, does in _KEYS), gap="  ")
        return super().prompt(view)

    async def action_find(self) -> None:
        async def go_to(name: str) -> None:
            position = self.crew.view.assessment.points.get(name)
            self.set_focus(self.map)
            if position and (place := place_of(position)):
                self.map.look_at(Viewport(*place, min(self.map.seen.scale, _CLOSE_UP)))
                self.crew.said = ()
                self.crew.say(
                    f"{name}  {coordinates(position, self.crew.book.settings).plain}  {position.code}"
                )

        names = asks.PointNames(self.crew.view)
        await self.app.push_screen(Picker(self.crew, UserMessage("Go to a point"), names, go_to))

    def on_map_view_picked(self, event: MapView.Picked) -> None:
        if event.name:
            self.post_message(Tapped(partial(self._offer, event.name)))
        elif self.crew.book.alignments or self.crew.book.surfaces:
            self.post_message(Tapped(partial(self._offer_design, event.place, event.reach)))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return self.focused is self.map if action == "pick" else super().check_action(action, parameters)

    def action_pick(self) -> None:
        self.map.pick((self.map.seen.e, self.map.seen.n))

    async def _offer_design(self, place: Place, reach: float) -> None:
        from device.design.outlines import pick

        crew, settings = self.crew, self.crew.book.settings
        if stake := await aside(pick, crew.book, *place, reach):
            answers = {UserMessage("Stake it"): partial(go_and_stake, crew, stake)}
            await self.app.push_screen(
                Question(crew, describe(stake, settings.units, settings.style), "", answers)
            )

    async def _offer(self, name: str) -> None:
        crew, point = self.crew, self.crew.view.assessment.points[name]

        async def target() -> None:
            self.entry.fields["name"].enter(name)

        answers: Answers = {
            UserMessage("Make it the Target"): target,
            UserMessage("Stake it"): partial(go_and_stake, crew, {"name": name}),
        }
        about = stack(
            [
                join(coordinates(point, crew.book.settings), point.code, gap="  "),
                point_verdict(crew.view, point),
            ]
        )
        await self.app.push_screen(Question(crew, name, about, answers))
