"""What pages and dialogues share: the crew, the view, and work that must not hold up the keys."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widget import Widget

from device.control.view import View
from device.model.errors import InputError, TribrachError
from device.model.messages import ContextMessage, UserMessage
from tui.screens.common.crew import Crew
from tui.textual_compat import QuickScreen
from tui.widgets.ink import ink, sentence
from tui.widgets.key_bar import FOR_THE_KEYS, KeyBar

PATIENCE = 0.5
"""Seconds for which keys typed ahead wait on the work of the key before them, short of a measurement."""
_LATER_STYLES = Path(__file__).parents[1] / "dialogues_and_touch.tcss"


def read_later_styles(app: App[None]) -> None:
    """Add the styles of dialogues and of the touch layout, unless they are there already."""
    if not app.stylesheet.has_source(str(_LATER_STYLES)):
        app.stylesheet.add_source(_LATER_STYLES.read_text(encoding="utf-8"), (str(_LATER_STYLES), ""))


class CrewScreen(QuickScreen):
    """A page or a dialogue."""

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew.app)
        self.crew = crew
        if crew.touch or self.is_modal:
            read_later_styles(crew.app)
        self.set_class(crew.touch, "touch")

    async def take_key(self, event: events.Key) -> bool:
        """See a key before its binding or field does, and say whether that is the end of it."""
        return False

    def home(self) -> None:
        """A dialogue over it has closed: put the cursor where the next typing belongs."""

    def show(self, view: View) -> None:
        """Draw a new view."""

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        event.refresh_styles = False  # no style here depends on being in front, and restyling is slow

    def refuse(self, error: TribrachError) -> None:
        """Tell the crew why something could not be done."""
        self.crew.say(sentence(error.message), alarm=True)

    async def work(self, task: Awaitable[object]) -> None:
        """Run `task` beside the screen. It outlives this page or dialogue; its error goes to `refuse`."""

        async def guarded() -> None:
            try:
                await task
            except TribrachError as error:
                if isinstance(error, InputError) and error.field == "filter":
                    await self.action_open("filter")
                else:
                    self.refuse(error)
            finally:
                ended.set()

        ended = asyncio.Event()
        self.crew.waiting.add(ended)
        if not self.crew.busy:
            self.crew.said = ()
        self.crew.app.run_worker(guarded())
        with suppress(TimeoutError):
            await asyncio.wait_for(ended.wait(), PATIENCE)
        self.crew.waiting.discard(ended)

    async def action_issue(self, line: str) -> None:
        await self.work(self.crew.do(line))

    async def action_open(self, task: str) -> None:
        """Begin a task of the menu, by its name there."""
        await self.crew.open_task(task)

    async def open(self, make: Callable[[], "Dialogue"]) -> None:
        """Open a dialogue, or say why it cannot be made."""
        try:
            await self.crew.app.push_screen(make())
        except TribrachError as error:
            self.refuse(error)


class Dialogue(CrewScreen, ModalScreen[None]):
    """A framed window over the page, which Esc closes."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "back", ContextMessage("leave a dialogue", "Back")),
        Binding("ctrl+q", "app.quit", UserMessage("Quit"), id=FOR_THE_KEYS),
    ]
    LEAVES_THE_CURSOR: ClassVar[bool] = False
    """Whether the page's cursor stays where it was, instead of going to the first field."""

    def __init__(self, crew: Crew, title: str) -> None:
        super().__init__(crew)
        self.heading = title
        self.afterwards: Callable[[], Awaitable[None]] | None = None
        """What follows when it closes, whether it was answered or not."""

    def body(self) -> Iterable[Widget]:
        """What the frame holds."""
        return ()

    def compose(self) -> ComposeResult:
        frame = Vertical(*self.body(), classes="dialogue")
        frame.border_title = ink(self.heading)
        yield frame
        yield KeyBar()

    @property
    def on_top(self) -> bool:
        """Whether it is open, with nothing over it."""
        return self.is_attached and self.app.screen is self

    async def close(self) -> None:
        """Close it, unless it is closed already."""
        if self.on_top:
            self.app.pop_screen()
            if isinstance(beneath := self.app.screen, CrewScreen) and not self.LEAVES_THE_CURSOR:
                beneath.home()
            if self.afterwards:
                await self.afterwards()

    async def action_back(self) -> None:
        await self.close()
