"""A page: the status and the tabs above it; the verdict, the messages, its entry line and the keys below."""

from collections.abc import Callable, Coroutine, Iterable, Sequence
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.content import Content
from textual.widget import Widget
from textual.worker import Worker

from device.control.machine import State
from device.control.view import View
from device.model.errors import InputError, TribrachError
from device.model.messages import ContextMessage, UserMessage
from tui.locale import worded
from tui.screens.common.base import CrewScreen
from tui.screens.common.crew import Crew
from tui.screens.common.remedies import apply_remedy
from tui.widgets.buttons import Tapped
from tui.widgets.entry_line import EntryLine
from tui.widgets.field import Ask, Field
from tui.widgets.ink import BAD, ESCAPE, KEY, Text, clock_time, ink, join, keyed, stack, wrapped
from tui.widgets.key_bar import FOR_A_FINGER, FOR_THE_KEYS, KeyBar
from tui.widgets.panel import Panel
from tui.widgets.status_bar import status_bar
from tui.widgets.tab_bar import TabBar
from tui.widgets.verdicts import job_banner, proposal

TABS = {
    "Station": ContextMessage("a page's tab", "Station"),
    "Traverse": ContextMessage("a page's tab", "Traverse"),
    "Map": ContextMessage("a page's tab", "Map"),
    "GNSS": ContextMessage("a page's tab", "GNSS"),
    "Stake": ContextMessage("a page's tab", "Stake"),
    "Level": ContextMessage("a page's tab", "Level"),
    "Stars": ContextMessage("a page's tab", "Stars"),
    "Book": ContextMessage("a page's tab", "Book"),
}
"""Each page's title, by its name."""
TITLES = tuple(TABS)
FIX_KEY = Binding(
    "f6",
    "correct",
    ContextMessage("on the key bar", "Fix"),
    tooltip=UserMessage("Apply the correction that the diagnosis proposes"),
)


def tabs_in_use(crew: Crew) -> dict[str, ContextMessage]:
    """The pages that F7 and F8 turn through. Crews count those keys, so Level joins only when wanted."""
    levelling = crew.view.level or crew.book.staff_readings or "Level" in crew.pages_opened
    return {name: title for name, title in TABS.items() if levelling or name != "Level"}


class Page(CrewScreen):
    """A page is made when it is first turned to, and is drawn again only when what it shows has changed."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f1", "open('help')", UserMessage("Help"), id=FOR_THE_KEYS),
        FIX_KEY,
        Binding(
            "f6",
            "open('edit')",
            ContextMessage("on the key bar", "Edit"),
            tooltip=UserMessage("Correct the last point, where no fix is proposed"),
        ),
        Binding("f7,ctrl+pageup", "turn(-1)", UserMessage("Page before"), show=False),
        Binding("f8,ctrl+pagedown", "turn(1)", UserMessage("Next page"), show=False),
        Binding(
            "f9,ctrl+z",
            "open('undo')",
            UserMessage("Undo"),
            tooltip=UserMessage("Take back the last change to the job"),
        ),
        Binding(
            "f10,ctrl+p",
            "open('menu')",
            UserMessage("Menu"),
            tooltip=UserMessage("Everything else; type to find it"),
        ),
        Binding("ctrl+y", "issue('redo')", UserMessage("Redo: bring back what was undone"), show=False),
        Binding(
            "shift+f8",
            "open('pages')",
            UserMessage("Pages"),
            show=False,
            key_display="F7 F8",
            id=FOR_A_FINGER,
        ),
        Binding(
            "ctrl+k",
            "open('calc')",
            UserMessage("Calculate: a deed call, an inverse, an intersection"),
            show=False,
            priority=True,
        ),
        Binding("ctrl+l", "open('command')", UserMessage("Command line for the crew language"), show=False),
        Binding(
            "ctrl+d",
            "open('diagnosis')",
            UserMessage("Every check, suspect and advice"),
            show=False,
            priority=True,
        ),
        Binding("ctrl+b", "open('robot')", UserMessage("The instrument: lock, search, turn"), show=False),
        Binding("ctrl+t", "app.toggle_sunlight", UserMessage("Sunlight theme on or off"), show=False),
        Binding("ctrl+r", "hand_back", UserMessage("Hand the keys back to a demo or replay"), show=False),
        Binding("escape", "stop", UserMessage("Stop a measurement, or clear what was typed"), show=False),
        Binding(
            "shift+escape", "stop_work", UserMessage("Stop"), show=False, key_display=ESCAPE, id=FOR_A_FINGER
        ),
    ]
    TAB: ClassVar[str]
    HELP: ClassVar[str] = ""
    """What the help says of the page, before its keys."""

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        crew.pages_opened.add(self.TAB)
        self.entry = EntryLine(self.asks(crew.view), crew.typed)
        self._status, self._tabs = Panel(id="status"), TabBar(self.TAB)
        self._verdict, self._messages = Panel(id="verdict"), Panel(id="messages")
        self._drawn: Sequence[object] = ()
        self._typed: dict[str, str] = {}
        self._window = crew.app.size
        self._offered = (False, False)
        self._banner_of: tuple[object, ...] = ()
        self._banner: tuple[object, Sequence[Content]] = (None, ())

    def body(self) -> Iterable[Widget]:
        """The page's own widgets, side by side."""
        return ()

    def buttons(self) -> Iterable[Widget]:
        """What stands between the body and the verdict."""
        return ()

    def asks(self, view: View) -> Sequence[Ask]:
        """The fields of the entry line, as the job would fill them."""
        return ()

    def watched(self, view: View) -> Sequence[object]:
        """What the page is drawn from."""
        return view.book, view.assessment, view.judged

    def draw(self, view: View) -> None:
        """Draw the page's own widgets."""

    def verdict(self, view: View, width: int) -> Sequence[Content]:
        """The lines of the verdict."""
        of = (id(view.assessment), view.current, width)
        if of != self._banner_of:  # it looks through every shot, and is asked for at every key
            self._banner_of, self._banner = of, (view.assessment, job_banner(view, width))
        return self._banner[1]

    def prompt(self, view: View) -> Text:
        """What to do next, shown while nothing is being measured."""
        return ""

    def compose(self) -> ComposeResult:
        yield self._status
        yield self._tabs
        yield Horizontal(*self.body(), id="body")
        yield from self.buttons()
        yield self._verdict
        yield self._messages
        yield self.entry
        yield KeyBar()

    def on_mount(self) -> None:
        self.set_focus(self.query_one(self.AUTO_FOCUS or "Field"))
        self.show(self.crew.view)

    def home(self) -> None:
        self.refresh_entry()
        self.entry.select()
        self.set_focus(next(field for field in self.entry.fields.values() if field.display))

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        self.set_class(self.crew.touch, "touch")
        self.refresh_entry()
        self.show(self.crew.view)

    def on_resize(self) -> None:
        if self._window != self.app.size:
            self._window = self.app.size
            self.redraw()

    def on_click(self, event: events.Click) -> None:
        if event.widget is self._status and self.crew.view.instrument:
            self.post_message(Tapped(lambda: self.action_open("robot")))

    def on_input_changed(self) -> None:
        self.show(self.crew.view)

    def on_descendant_focus(self) -> None:
        self.show(self.crew.view)

    def show(self, view: View) -> None:
        watched, tabs = self.watched(view), tabs_in_use(self.crew)
        if len(watched) != len(self._drawn) or any(
            new is not old for new, old in zip(watched, self._drawn, strict=True)
        ):
            self._drawn = watched
            self.refresh_entry()
            self._tabs.draw(view, tabs)
            self.draw(view)
        elif tabs != self._tabs.titles:
            self._tabs.draw(view, tabs)
        if self._typed != self.crew.typed:
            self.refresh_entry()
        if self._offered != (offered := (bool(proposal(view)), self._working)):
            self._offered = offered
            self.refresh_bindings()
        width = self.app.size.width  # known before the first layout, which then need not be done twice
        self._status.show(status_bar(view, clock_time(self.crew.session.now(), "%H:%M"), width))
        self._verdict.show(stack(self.verdict(view, width)))
        self._messages.show(stack(self._message_lines(view, width)))

    def _message_lines(self, view: View, width: int) -> list[Content]:
        lines = []
        if pilot := self.crew.autopilot:
            state = "▶ " if pilot.running else join(ink("‖ ", KEY), keyed(UserMessage("^R goes on.")), " ")
            lines += wrapped(" ", join(state, ink(pilot.caption, "$secondary")), width)
        if view.storage_error:
            alarm = UserMessage("NOTHING IS BEING STORED. F10, then Go on in another place.")
            lines += wrapped(" ", ink(alarm, BAD), width)
        said = [ink(said.text, BAD if said.alarm else "") for said in self.crew.said]
        doing = (
            join(ink(worded(view.doing).removesuffix(".") + "… ", KEY), UserMessage("Esc stops it."))
            if view.doing
            else self.prompt(view)
        )
        return lines + wrapped(" ", join(*said, doing, gap=" "), width)

    def refresh_entry(self) -> None:
        """Bring the fields that follow the job, or one another, up to date."""
        self.entry.read()
        self.entry.follow(self.asks(self.crew.view))
        self._typed = dict(self.crew.typed)

    def work_anew(self, work: Callable[[], Coroutine[None, None, None]]) -> Worker[None]:
        """Begin the page's own slow work, in place of any that is still going on for an older view."""
        return self.run_worker(work, group="page", exclusive=True)

    def redraw(self) -> None:
        """Draw everything again, because the page's own state has changed."""
        self._drawn = ()
        self.show(self.crew.view)

    def refuse(self, error: TribrachError) -> None:
        if isinstance(error, InputError) and error.field in self.entry.fields:
            self.entry.blame(error.field)
            error = InputError(
                UserMessage(
                    "{label}: {cause}",
                    label=self.entry.fields[error.field].ask.label,
                    cause=error.cause,
                )
            )
        super().refuse(error)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "stop_work":
            return self._working
        if action == "hand_back":
            return self.crew.autopilot is not None
        return bool(proposal(self.crew.view)) if action == "correct" else True

    async def action_turn(self, by: int) -> None:
        self.crew.said = tuple(said for said in self.crew.said if said.alarm)
        names = list(tabs_in_use(self.crew))
        await self.app.switch_mode(names[(names.index(self.TAB) + by) % len(names)])

    async def action_correct(self) -> None:
        if suspect := proposal(self.crew.view):
            await self.work(apply_remedy(self.crew, suspect))

    def action_hand_back(self) -> None:
        if self.crew.autopilot:
            self.crew.typed.clear()
            self.crew.autopilot.resume()
            self.redraw()

    @property
    def _working(self) -> bool:
        return self.crew.view.state is not State.IDLE or bool(self.crew.view.rounds)

    async def action_stop_work(self) -> None:
        await self.action_issue("cancel")

    async def action_stop(self) -> None:
        if self._working:
            await self.action_stop_work()
        elif isinstance(self.focused, Field):
            self.entry.read()
            self.crew.typed.pop(self.focused.ask.key, None)
            self.focused.remove_class("at-fault")
            self.crew.said = ()
            self.redraw()
