"""Choosing from a list, which typing narrows."""

from collections.abc import Awaitable, Callable, Collection, Iterable, Mapping
from typing import Any, ClassVar

from rich.cells import cell_len
from textual import events
from textual.binding import Binding, BindingType
from textual.widget import Widget
from textual.widgets import Input

from device.model.messages import Sentences, UserMessage
from tui.locale import searchable, worded
from tui.screens.common.base import Dialogue
from tui.screens.common.crew import Crew
from tui.widgets.buttons import FINGER_ROWS, Tapped
from tui.widgets.field import Ask, Field
from tui.widgets.ink import FAINT, Text, fit, ink, join
from tui.widgets.key_bar import FOR_A_FINGER
from tui.widgets.panel import Panel
from tui.widgets.rows import Rows

Answers = Mapping[Any, Callable[[], Awaitable[object]]]
"""Each answer, as a message or as plain text, with what it does."""
LIST_KEYS: list[BindingType] = [
    Binding("up", "rows('move(-1)')", UserMessage("Row above"), show=False, priority=True),
    Binding("down", "rows('move(1)')", UserMessage("Row below"), show=False, priority=True),
    Binding("pageup", "rows('leaf(-1)')", UserMessage("Page up"), show=False, priority=True, id=FOR_A_FINGER),
    Binding(
        "pagedown", "rows('leaf(1)')", UserMessage("Page down"), show=False, priority=True, id=FOR_A_FINGER
    ),
    Binding("ctrl+home", "rows('jump(0)')", UserMessage("First row"), show=False, priority=True),
    Binding("ctrl+end", "rows('jump(-1)')", UserMessage("Last row"), show=False, priority=True),
]
"""For a list that is moved through while its search field has the keys."""


class Picker(Dialogue):
    """Options in a mapping each come with a description, which is searched too."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter,f2", "choose", UserMessage("Choose")), *LIST_KEYS]

    def __init__(
        self,
        crew: Crew,
        title: str,
        options: Collection[str],
        take: Callable[[str], Awaitable[object]],
        *,
        intro: Text = "",
    ) -> None:
        super().__init__(crew, title)
        self.options = options
        self.found: list[str] = []
        self.search = Field(Ask("search", UserMessage("Search")))
        self.search.placeholder = worded(UserMessage("Type to narrow the list; ↑ ↓ to choose"))
        self.search.add_class("search")
        self.rows = Rows(classes="choosing roomy")
        self.intro = Panel.of(intro, classes="intro")
        self._take = take
        self._searched: str | None = None

    def body(self) -> Iterable[Widget]:
        self.intro.display = bool(self.intro.content)
        self.rows.styles.height = self._height()
        return self.intro, self.search, self.rows

    def _height(self) -> int:
        return max(len(self.options), 1) * (FINGER_ROWS if self.crew.touch else 1)

    def on_mount(self) -> None:
        self.set_focus(self.search)
        self.narrow()

    def describe(self, option: str) -> str:
        """What stands beside an option."""
        return self.options[option] if isinstance(self.options, Mapping) else ""

    def narrow(self, *, anew: bool = False) -> None:
        """List what holds every typed word, and first what begins with the typing."""
        typed = searchable(self.search.value.strip())
        if typed == self._searched and not anew:
            return
        self._searched, words = typed, typed.split()
        titles = {
            option: searchable(option) for option in self.options if not words or self._holds(option, words)
        }
        found = sorted(
            titles, key=lambda option: (titles[option] != typed, not titles[option].startswith(typed))
        )
        self.found, longest = found, max(map(cell_len, titles.values()), default=0)

        def row(index: int, width: int) -> Text:
            about = self.describe(found[index])
            name = fit(found[index], min(longest, width * 3 // 5) if about else width)
            return join(name, ink(about, FAINT), gap="  ")

        self.rows.show(len(found), row)
        self.rows.choose(0)

    def _holds(self, option: str, words: list[str]) -> bool:
        text = f"{searchable(option)} {searchable(self.describe(option))}"
        return all(word in text for word in words)

    def on_input_changed(self, event: Input.Changed) -> None:
        self.narrow()

    def on_rows_clicked(self) -> None:
        self.post_message(Tapped(self.action_choose))

    async def action_rows(self, action: str) -> None:
        self.narrow()
        await self.rows.run_action(action)

    async def action_choose(self) -> None:
        self.narrow()
        if self.found and self.on_top:
            await self.close()
            await self.work(self._take(self.found[self.rows.cursor]))


class Question(Picker):
    """A question with a few answers, each with what it does. Esc does none of them.

    The first answer is the one that loses nothing. `numbered` answers are also given by their digits.
    """

    def __init__(
        self,
        crew: Crew,
        title: str,
        question: Text,
        answers: Answers,
        *,
        numbered: bool = False,
    ) -> None:
        if numbered:
            answers = {
                Sentences(str(number), answer, separator="  "): work
                for number, (answer, work) in enumerate(answers.items(), 1)
            }
        super().__init__(crew, title, list(answers), lambda answer: answers[answer](), intro=question)
        self._digits = [str(number) for number in range(1, len(answers) + 1)] if numbered else []
        self._unread = False

    def body(self) -> Iterable[Widget]:
        self.search.display = self.search.can_focus = False
        return super().body()

    async def take_key(self, event: events.Key) -> bool:
        if event.key in self._digits:
            self.rows.choose(self._digits.index(event.key))
            await self.action_choose()
            return True
        # Whoever types on has not seen the question, and the F2 that follows is meant to measure.
        self._unread = self._unread or event.is_printable
        if event.is_printable or (self._unread and event.key == "f2"):
            self.app.bell()
            return True
        return False

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return parameters not in (("leaf(-1)",), ("leaf(1)",))


async def nothing() -> None:
    """What the answer does that leaves all as it is."""
