"""The field controller's screen. It draws a session's view, and its keys and forms issue crew lines."""

import asyncio
import inspect
import time
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, ClassVar

from msgspec.structs import replace
from textual import events
from textual.app import App
from textual.binding import Binding, BindingType
from textual.message import Message

from device.control.machine import State
from device.control.view import Controls, View
from device.model.book import Book, Settings
from device.model.messages import UserMessage
from device.model.verdict import Check, Verdict
from tui.screens.common.base import CrewScreen, read_later_styles
from tui.screens.common.crew import Autopilot, Crew
from tui.screens.common.page import TITLES, Page
from tui.screens.common.preferences import prefer, preferences
from tui.screens.common.themes import SHADE, SUNLIGHT
from tui.screens.measuring.coding import code_pushed_shot
from tui.screens.pages import make_page
from tui.textual_compat import QuietApp
from tui.widgets.buttons import Tapped
from tui.widgets.field import Field
from tui.widgets.key_bar import FOR_THE_KEYS

if TYPE_CHECKING:
    from drivers.ntrip.client import NtripClient
    from tui.screens.measuring.closures import Closures

_CAPTION_SECONDS = 0.25
_TYPING_SECONDS = 2.0
_ONLOOKERS_KEYS = {"f1", "f7", "f8", "ctrl+pageup", "ctrl+pagedown", "ctrl+t", "ctrl+r"}
"""The keys that leave an autopilot running."""


class ViewChanged(Message):
    """The session has a new view."""


class FieldApp(QuietApp):
    """With an `autopilot`, a demo or replay works the session until the crew presses a key."""

    CSS_PATH = "screens/field.tcss"
    TITLE = "Tribrach"
    DEFAULT_MODE = TITLES[0]
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    HORIZONTAL_BREAKPOINTS = [(120, "-wide")]  # noqa: RUF012 (Textual's own type)
    VERTICAL_BREAKPOINTS = [(30, "-tall")]  # noqa: RUF012
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "ctrl+q",
            "quit",
            UserMessage("Quit"),
            priority=True,
            id=FOR_THE_KEYS,
            tooltip=UserMessage("Quit at once; everything is stored already"),
        )
    ]

    def __init__(
        self,
        session: Controls,
        *,
        autopilot: Autopilot | None = None,
        read_only: bool = False,
        ntrip: "NtripClient | None" = None,
    ) -> None:
        super().__init__()
        self.crew = Crew(
            self,
            session,
            autopilot,
            read_only=read_only,
            redraw=self._redraw,
            open_task=self._open_task,
            pushed=lambda number: self.run_worker(self._code_pushed(number)),
        )
        self._coding = asyncio.Lock()
        self.crew.ntrip = ntrip
        self.animation_level = "none"
        self.keys = self.crew.keys
        self._view_is_on_its_way = False
        self._followed = TITLES[0]
        """The page that an autopilot last worked on. The onlooker is taken along only when that changes."""
        self._closures: Closures | None = None
        self._taking_keys = False
        self._rung: Check | None = None
        self._storage_error: str | None = None
        for theme in (SHADE, SUNLIGHT):
            self.register_theme(theme)
        # Assigning the theme would have every style parsed once more before the first screen.
        self.set_reactive(App.theme, SUNLIGHT.name if preferences().sunlight else SHADE.name)
        self.stylesheet.set_variables(self.get_css_variables())
        for title in TITLES:
            self.add_mode(title, partial(make_page, title, self.crew))

    async def _open_task(self, name: str) -> None:
        from tui.screens.menu import TASKS  # it brings most dialogues, which the first screen can do without

        if isinstance(self.screen, CrewScreen):
            await TASKS[name].begin(self.screen)

    async def _code_pushed(self, number: int) -> None:
        async with self._coding:  # a shot's code may be that of the one before
            await code_pushed_shot(self.crew, number)

    def on_mount(self) -> None:
        self.crew.session.subscribe(self._view_changed)
        self.crew.look()
        self._tick()
        if self.crew.autopilot:
            self.set_interval(_CAPTION_SECONDS, self._redraw)

    async def first_drawn(self) -> None:
        crew = self.crew
        if not (crew.autopilot or crew.read_only):
            from tui.screens.job.opening import begin_job, resume_job

            await (begin_job(crew) if _is_new(crew.book) else resume_job(crew))
        crew.session.judge_now()
        self._taking_keys = True
        self.run_worker(self._take_keys(), group="keys")

    def _tick(self) -> None:
        self._redraw()
        self.set_timer(60 - time.time() % 60, self._tick)

    def _view_changed(self) -> None:
        """Called on the session's threads. Views that come faster than they are drawn are skipped."""
        if not self._view_is_on_its_way:
            self._view_is_on_its_way = True
            with suppress(RuntimeError):  # the screen's loop has ended
                self.post_message(ViewChanged())

    def on_view_changed(self) -> None:
        self._view_is_on_its_way = False
        crew, before = self.crew, self.crew.view
        crew.look()
        page = _page_at_work(before, crew.view)
        if page and page != self._followed and crew.autopilot and crew.autopilot.running:
            self._followed = page
            if isinstance(self.screen, Page):
                self.switch_mode(page)

    def _redraw(self) -> None:
        view = self.crew.view
        if view.stopped:
            self.exit()
            return
        for screen in self.screen_stack:
            if isinstance(screen, CrewScreen) and screen.is_mounted:
                screen.show(view)
        if view.current:
            headline = view.assessment.headline
            if headline.verdict is Verdict.FAIL and headline != self._rung:
                self.bell()
            self._rung = headline
        if view.storage_error and not self._storage_error:
            from tui.screens.office.files import MoveForm

            self.push_screen(MoveForm(self.crew))
        self._storage_error = view.storage_error
        self._tell_news()

    def on_worker_state_changed(self) -> None:
        self._tell_news()  # a verdict may have come before the work that led to it had ended

    def _tell_news(self) -> None:
        """Open a closure or a question, but never over a dialogue or into the middle of the crew's typing."""
        crew = self.crew
        if (
            not (crew.view.current and crew.book.setups and self._taking_keys and self.screen_stack)
            or crew.autopilot
        ):
            return
        typing = any(crew.typed.get(key) for key in ("name", "code", "point")) or not self.keys.empty()
        if isinstance(self.screen, Page) and not (typing or crew.busy or crew.measuring):
            from tui.screens.measuring.closures import Closures

            self._closures = self._closures or Closures()
            if notice := self._closures.news(crew):
                self.push_screen(notice)

    async def on_event(self, event: events.Event) -> None:
        """Queue the keys, except the one that quits.

        Left to itself, Textual runs a binding only once its key has bubbled back from the focused field,
        so on a slow laptop a name typed after Tab could land in the field before it.
        """
        is_typing = isinstance(event, events.Key | events.Paste) and not event.is_forwarded
        if is_typing and not (isinstance(event, events.Key) and event.key == "ctrl+q"):
            self.keys.put_nowait(event)
        else:
            await super().on_event(event)

    async def _take_keys(self) -> None:
        while True:
            taken = await self.keys.get()
            await (self._take_tap(taken) if isinstance(taken, Tapped) else self._take_key(taken))
            self._tell_news()
            self.keys.task_done()

    def on_tapped(self, tap: Tapped) -> None:
        self.keys.put_nowait(tap)

    def on_field_clicked(self, event: Field.Clicked) -> None:
        async def open_pad() -> None:
            from tui.screens.common.keypad import Keypad, pad_for

            if self.crew.touch and event.field.screen is self.screen and not isinstance(self.screen, Keypad):
                await self.push_screen(pad_for(self.crew, event.field))

        self.keys.put_nowait(Tapped(open_pad))

    async def _take_tap(self, tap: Tapped) -> None:
        if first_tap := not (self.crew.touch or self.crew.autopilot) and preferences().touch is None:
            self.action_toggle_touch()
        if inspect.isawaitable(work := tap.work()):
            await work
        if first_tap:
            self.crew.say(UserMessage("Targets are now large. Touch layout, in the menu, turns that off."))

    async def _take_key(self, event: events.Event) -> None:
        """Return only when the key has done its work."""
        if isinstance(event, events.Key):
            if isinstance(self.screen, CrewScreen) and await self.screen.take_key(event):
                return
            if event.key not in _ONLOOKERS_KEYS and isinstance(self.screen, Page):
                self.crew.take_over()
            active = self.active_bindings.get(event.key)
            if active and await self.run_action(active.binding.action, active.node):
                return
            if not active and not (event.is_printable and self.focused):
                return  # passed on, it would bubble back late and work the page that is in front by then
        field = self.focused
        await super().on_event(event)
        typed = asyncio.Event()
        if field is not None and field.call_later(typed.set):
            with suppress(TimeoutError):  # its dialogue has closed meanwhile
                await asyncio.wait_for(typed.wait(), _TYPING_SECONDS)

    def on_unmount(self) -> None:
        if self.crew.ntrip:
            self.crew.ntrip.stop()

    def action_help_quit(self) -> None:
        """On Ctrl-C. Textual's own notice is always in English."""
        self.crew.say(UserMessage("^Q quits."))

    def action_toggle_touch(self) -> None:
        self.crew.touch = not self.crew.touch
        prefer(touch=self.crew.touch)
        read_later_styles(self)
        for screen in self.screen_stack:
            screen.set_class(self.crew.touch, "touch")

    def action_toggle_sunlight(self) -> None:
        self.theme = SHADE.name if self.theme == SUNLIGHT.name else SUNLIGHT.name
        prefer(sunlight=self.theme == SUNLIGHT.name)


def _page_at_work(before: View, now: View) -> str | None:
    old, new = before.book, now.book
    if now.state is State.OCCUPYING or len(new.occupations) > len(old.occupations):
        return "GNSS"
    if len(new.staff_readings) > len(old.staff_readings):
        return "Level"
    if len(new.sightings) > len(old.sightings):
        return "Stars"
    if now.guidance is not before.guidance and now.guidance:
        return "Stake"
    return "Station" if len(new.shots) > len(old.shots) and new.shots[-1].stake is None else None


def _is_new(book: Book) -> bool:
    work = (book.points, book.setups, book.occupations, book.baselines, book.staff_readings, book.rises)
    return not any(work) and replace(book.settings, rules=Settings().rules) == Settings()
