"""The start screen: a recent job, a new one, practice or the demo."""

from collections.abc import Sequence
from datetime import date
from enum import Enum, auto
from itertools import count
from pathlib import Path
from typing import ClassVar

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widgets import Button, Input, Static

from device.model.messages import UserMessage
from tui.locale import language, worded
from tui.locale.choice import languages, remember
from tui.screens.common.preferences import preferences
from tui.screens.common.themes import SHADE, SUNLIGHT


class Pastime(Enum):
    """What can be chosen in place of a job."""

    PRACTICE = auto()
    DEMO = auto()


def job_named(text: str, folder: Path) -> Path:
    """The job that a typed name or path means. A file that is dropped on a terminal may come in quotes."""
    path = folder / Path(text.strip().strip("\"'")).expanduser()
    return path if path.suffix.lower() == ".trb" else path.with_name(f"{path.name}.trb")


def unused_name(folder: Path, day: date) -> str:
    """A name for a new job that needs no typing: the date, and a number if that is taken."""
    names = (f"{day}" if number == 1 else f"{day}-{number}" for number in count(1))
    return next(name for name in names if not job_named(name, folder).exists())


class Choice(Button):
    """A target of three rows, which ends the screen with its answer."""

    def __init__(self, label: str, answer: Path | Pastime | None, *, id: str | None = None) -> None:
        super().__init__(Content(label), id=id)
        self.answer = answer


class StartApp(App[Path | Pastime]):
    """Its result is what was chosen, or None to quit. `trouble` says why the last choice did not open."""

    TITLE = "Tribrach"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    CSS = """
    Static { padding: 0 1; }
    #title { text-style: bold; color: $primary; }
    #trouble { color: $error; max-height: 4; }
    #where { text-wrap: nowrap; text-overflow: ellipsis; }
    Horizontal { height: 3; }
    VerticalScroll { height: 1fr; }
    Input, Button, Button.-style-default, Button.-style-default:hover, Button.-style-default.-active {
        width: 1fr; height: 3; border: round $foreground 50%; background: $background;
    }
    Input:focus, Button.-style-default:focus { border: heavy $primary; text-style: bold; }
    VerticalScroll Button { text-align: left; text-wrap: nowrap; text-overflow: ellipsis; }
    Input { width: 2fr; }
    #demo { width: 23; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "focus_next", priority=True),
        Binding("up", "focus_previous", priority=True),
        Binding("f2", "open_named"),
        Binding("f3", "practise"),
        Binding("f4", "watch_the_demo"),
        Binding("f5", "next_language"),
        Binding("ctrl+q", "quit", priority=True),
    ]

    def __init__(self, jobs: Sequence[Path], folder: Path, trouble: str = "") -> None:
        super().__init__()
        self._jobs, self._folder, self._trouble = jobs, folder, trouble
        self.animation_level = "none"
        for theme in (SHADE, SUNLIGHT):
            self.register_theme(theme)
        self.theme = SUNLIGHT.name if preferences().sunlight else SHADE.name

    def compose(self) -> ComposeResult:
        yield Static("Tribrach", id="title")
        if self._trouble:
            yield Static(worded(self._trouble), id="trouble", markup=False)
        heading = UserMessage("Recent jobs") if self._jobs else UserMessage("There are no jobs yet.")
        yield Static(worded(heading))
        choices = (Choice(f"{job.stem}   {job.parent}", job) for job in self._jobs)
        yield VerticalScroll(*choices, can_focus=False)
        yield Static(worded(UserMessage("Name a new job, or give the path of any other.")))
        yield Horizontal(Input(unused_name(self._folder, date.today())), Button(id="open"))
        yield Static(id="where", markup=False)
        yield Horizontal(
            Choice(worded(UserMessage("F3 Practise")), Pastime.PRACTICE, id="practice"),
            Choice(worded(UserMessage("F4 Watch the demo")), Pastime.DEMO, id="demo"),
            Button(worded(UserMessage("F5 Language")), id="language"),
            Choice(worded(UserMessage("^Q Quit")), None, id="quit"),
        )

    def on_mount(self) -> None:
        self.set_focus(self.query(Choice).first() if self._jobs else self.query_one(Input))
        self.on_input_changed()

    def _named(self) -> Path | None:
        """None where what is typed can be no file's name."""
        typed = self.query_one(Input).value
        try:
            path = job_named(typed, self._folder)
            path.exists()
        except (OSError, RuntimeError, ValueError):
            return None
        return path if typed.strip(" \"'.") else None

    def on_input_changed(self) -> None:
        path, opener = self._named(), self.query_one("#open", Button)
        opener.disabled = path is None
        words = UserMessage("F2 Open it") if path and path.exists() else UserMessage("F2 New job")
        opener.label = worded(words)
        self.query_one("#where", Static).update(str(path or ""))

    def on_input_submitted(self) -> None:
        self.action_open_named()

    async def on_button_pressed(self, event: Button.Pressed) -> None:
        if isinstance(event.button, Choice):
            self.exit(event.button.answer)
        elif event.button.id == "language":
            await self.action_next_language()
        else:
            self.action_open_named()

    async def action_next_language(self) -> None:
        offered = languages()
        codes = [other.code for other in offered]
        remember(offered[(codes.index(language().code) + 1) % len(offered)])
        typed = self.query_one(Input).value
        await self.recompose()
        self.query_one(Input).value = typed
        self.on_mount()

    def action_open_named(self) -> None:
        if path := self._named():
            self.exit(path)

    def action_help_quit(self) -> None:
        """On Ctrl-C. Textual's own notice is always in English."""
        self.notify(worded(UserMessage("^Q quits.")))

    def action_practise(self) -> None:
        self.exit(Pastime.PRACTICE)

    def action_watch_the_demo(self) -> None:
        self.exit(Pastime.DEMO)
