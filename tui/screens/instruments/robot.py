"""The panel of one-person work: whether the instrument follows, and how to get it back."""

from collections.abc import Iterable
from functools import partial
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widget import Widget

from device.control.tasks.pointing import is_reflectorless
from device.control.view import View
from device.language.tokens import quote
from device.model.angles import GON
from device.model.errors import InputError
from device.model.messages import Angle, ContextMessage, Figure, UserMessage
from device.model.stations import LockState, RobotStatus
from tui.screens.common.base import Dialogue
from tui.screens.common.crew import Crew
from tui.widgets.buttons import Button, Buttons
from tui.widgets.ink import BAD, FAINT, KEY, Text, ink, join, keyed, stack, wrapped
from tui.widgets.panel import Panel
from tui.widgets.status_bar import lock_word

_STEPS = (10 * GON, 1 * GON, 0.1 * GON, 0.01 * GON)
_ARROWS = {"left": "◀", "up": "▲", "down": "▼", "right": "▶"}
_STATES = {
    LockState.OFF: UserMessage("Not locked. Aim at the prism and lock, or search for it."),
    LockState.LOCKED: UserMessage("It follows the prism."),
    LockState.COASTING: UserMessage("It has lost sight of the prism, and turns on. Nothing can be stored."),
    LockState.LOST: UserMessage("Nothing can be stored until the prism is found."),
}


def _switch(on: bool) -> UserMessage:
    return UserMessage("on") if on else UserMessage("off")


class RobotPanel(Dialogue):
    """It opens over any page, and stays open while its orders are carried out."""

    DEFAULT_CLASSES = "large"
    LEAVES_THE_CURSOR = True
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f2", "order('search')", ContextMessage("for the prism", "Search")),
        Binding("f3", "lock", UserMessage("Lock on or off"), show=False),
        Binding("f4", "track", UserMessage("Tracking on or off"), show=False),
        Binding("f5", "target", UserMessage("Prism or no prism"), show=False),
        Binding("f6", "light", UserMessage("Guide light"), show=False),
        Binding("f7", "order('search left')", UserMessage("Search left"), show=False),
        Binding("f8", "order('search right')", UserMessage("Search right"), show=False),
        Binding("p", "open('turn')", UserMessage("Turn to a point"), show=False),
        Binding("l", "order('turn to=pole')", UserMessage("Turn to where the pole was last"), show=False),
        Binding("g", "order('turn to=receiver')", UserMessage("Turn to the receiver"), show=False),
        Binding("o", "pointer", UserMessage("Laser pointer"), show=False),
        Binding("b", "order('bubble')", UserMessage("Read the bubble"), show=False),
        Binding("s", "step", UserMessage("Step")),
        Binding("left", "nudge('left')", UserMessage("Turn"), key_display="←→↑↓"),
        *(
            Binding(way, f"nudge('{way}')", UserMessage("Turn"), show=False)
            for way in ("right", "up", "down")
        ),
    ]

    def __init__(self, crew: Crew) -> None:
        if crew.view.instrument is None:
            raise InputError(UserMessage("connect an instrument first"))
        super().__init__(crew, UserMessage("Instrument"))
        self._state, self._buttons, self._said = Panel(id="lock"), Buttons(id="robot"), Panel(classes="rest")
        self._step = 1
        self._prism: str | None = None
        self._offered: tuple[object, ...] = ()

    @property
    def _robot(self) -> RobotStatus:
        link = self.crew.view.instrument
        return link.robot if link else RobotStatus()

    def body(self) -> Iterable[Widget]:
        return self._state, self._buttons, self._said

    def on_mount(self) -> None:
        self.set_interval(1.0, lambda: self.show(self.crew.view))  # for the seconds since a loss
        self.show(self.crew.view)

    def show(self, view: View) -> None:
        robot = self._robot
        self._state.show(stack([self._lock_line(robot), _STATES[robot.lock], self._health(view)]))
        bare = is_reflectorless(view.book.ready.prism)
        offered = (robot.lock is LockState.OFF, robot.tracking, robot.light, robot.pointer, bare)
        if offered != self._offered:
            self._offered = offered
            self._offer(robot, bare=bare)
        said: list[Text] = [ink(line.text, BAD if line.alarm else "") for line in self.crew.said]
        if view.doing:
            said.append(join(ink(view.doing, KEY), ink("… ", KEY), keyed(UserMessage("Esc stops it."))))
        self._said.paint(lambda width, _: stack(wrapped("", join(*said, gap=" "), width)))

    def _lock_line(self, robot: RobotStatus) -> Content:
        parts: list[Text] = [lock_word(robot) or ink(UserMessage("no lock"), FAINT)]
        if robot.lost_at is not None:
            seconds = max(round(self.crew.session.now() - robot.lost_at), 0)
            parts.append(UserMessage("{seconds} s ago", seconds=seconds))
        if robot.slope is not None and robot.lock is not LockState.OFF:
            slope = Figure(self.crew.units.length(robot.slope, 1))
            parts.append(UserMessage("at {slope} {unit}", slope=slope, unit=self.crew.units.lengths))
        return join(*parts, gap=" ")

    def _health(self, view: View) -> Content:
        units, tilt = self.crew.units, self._robot.tilt
        parts: list[Text] = [UserMessage("Arrows turn it by {step}.", step=Angle(_STEPS[self._step], units))]
        if view.instrument and (charge := view.instrument.identity.battery_percent) is not None:
            parts.append(UserMessage("Battery {percent} %.", percent=charge))
        if tilt:
            along, across = Angle(tilt.along, units, "+"), Angle(tilt.across, units, "+")
            parts.append(UserMessage("Tilt {along}, {across}.", along=along, across=across))
        return ink(join(*parts, gap=" "), FAINT)

    def _offer(self, robot: RobotStatus, *, bare: bool) -> None:
        def order(label: str, line: str, key: str) -> Button:
            return Button(label, partial(self.action_order, line), key)

        locked = robot.lock is not LockState.OFF
        self._buttons.offer(
            [
                order(UserMessage("Search left"), "search left", "F7"),
                order(UserMessage("Search right"), "search right", "F8"),
                Button(UserMessage("Turn to point"), partial(self.action_open, "turn"), "P"),
                order(UserMessage("Turn to last"), "turn to=pole", "L"),
            ],
            [
                Button(UserMessage("Lock: {on}", on=_switch(locked)), self.action_lock, "F3", locked),
                Button(
                    UserMessage("Tracking: {on}", on=_switch(robot.tracking)),
                    self.action_track,
                    "F4",
                    robot.tracking,
                ),
                Button(
                    UserMessage("No prism") if bare else UserMessage("Prism"), self.action_target, "F5", bare
                ),
                Button(UserMessage("Guide light"), self.action_light, "F6", robot.light),
            ],
            [
                order(UserMessage("Turn to GNSS"), "turn to=receiver", "G"),
                Button(UserMessage("Pointer"), self.action_pointer, "O", robot.pointer),
                order(UserMessage("Bubble"), "bubble", "B"),
                Button(UserMessage("Step"), self.action_step, "S"),
            ],
            [Button(arrow, partial(self.action_nudge, way)) for way, arrow in _ARROWS.items()],
        )

    async def action_order(self, line: str) -> None:
        await self.work(self.crew.issue(line))

    async def action_nudge(self, way: str) -> None:
        if not self.crew.busy:  # a held key must not queue turns that go on after it is let go
            await self.action_order(f"nudge {way} by={_STEPS[self._step] / GON:g}gon")

    def action_step(self) -> None:
        self._step = (self._step + 1) % len(_STEPS)
        self.show(self.crew.view)

    async def action_lock(self) -> None:
        await self.action_order("lock" if self._robot.lock is LockState.OFF else "unlock")

    async def action_track(self) -> None:
        await self.action_order("track off" if self._robot.tracking else "track on")

    async def action_light(self) -> None:
        await self.action_order("light off" if self._robot.light else "light on")

    async def action_pointer(self) -> None:
        await self.action_order("pointer off" if self._robot.pointer else "pointer on")

    async def action_target(self) -> None:
        book = self.crew.book
        if not is_reflectorless(book.ready.prism):
            self._prism = book.ready.prism
            await self.action_order("pole prism=reflectorless")
            return
        used = (shot.prism for shot in reversed(book.shots) if not is_reflectorless(shot.prism))
        prism = self._prism or next(used, None)
        await self.action_order(f"pole prism={quote(prism) if prism else 'none'}")

    async def action_back(self) -> None:
        if self.crew.view.doing:
            await self.action_order("cancel")
        else:
            await self.close()
