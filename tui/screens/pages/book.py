"""The Book page: every record, point and change, to scroll, search and correct."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, ClassVar

from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widget import Widget

from device.control.view import View
from device.model.book import Change, Setup
from device.model.messages import ContextMessage, UserMessage
from device.survey.results import Position
from tui.locale import searchable
from tui.screens.common.crew import Crew
from tui.screens.common.page import FIX_KEY, Page
from tui.screens.common.picker import LIST_KEYS
from tui.screens.job.preparing import PointForm
from tui.screens.measuring.corrections import edit_form
from tui.widgets.book_lists import LISTINGS, Booked
from tui.widgets.buttons import Button, Tools
from tui.widgets.field import Ask
from tui.widgets.ink import FAINT, KEY, Text, ink, join, stack
from tui.widgets.panel import Panel
from tui.widgets.rows import Rows


class BookPage(Page):
    """Three lists, of which one is in sight."""

    TAB = "Book"
    HELP = UserMessage("Typing searches: each word must begin a name, a code, #number or @station.")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f3", "next_list", UserMessage("List"), tooltip=UserMessage("Shots, points or changes")),
        Binding(
            "f5",
            "drop",
            UserMessage("Drop/restore"),
            tooltip=UserMessage("Leave the chosen record out, or take it back"),
        ),
        Binding(
            "enter",
            "edit",
            ContextMessage("on the key bar", "Edit"),
            tooltip=UserMessage("Correct the chosen record or point"),
            priority=True,
        ),
        FIX_KEY,
        Binding("f6", "edit", UserMessage("Correct the chosen record, where no fix is proposed"), show=False),
        *LIST_KEYS,
    ]

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        self.rows = Rows(heading=True, follow=True, classes="choosing")
        self._details = Panel(id="details")
        self._frame = Vertical(self.rows, self._details, classes="frame")
        self._listing = LISTINGS[0]
        self._found: Sequence[Any] = ()
        self._searched = ""

    def body(self) -> Iterable[Widget]:
        tools = Tools()
        tools.offer(
            [Button(arrow, partial(self.action_rows, f"move({by})")) for arrow, by in (("▲", -1), ("▼", 1))]
        )
        return self._frame, tools.column

    def asks(self, view: View) -> Sequence[Ask]:
        return [Ask("search", UserMessage("Search"))]

    def prompt(self, view: View) -> Text:
        return (
            ""
            if self.crew.said
            else ink(
                UserMessage("Search by name, code, #number, @station or dropped. * marks a change."), FAINT
            )
        )

    def show(self, view: View) -> None:
        search = self.entry.read()["search"]
        if search != self._searched:
            self._searched = search
            self.draw(view)
        super().show(view)

    def draw(self, view: View) -> None:
        listing = self._listing
        found = everything = listing.items(view)
        if words := [
            f" {word} " if word.startswith("#") else f" {word}" for word in searchable(self._searched).split()
        ]:
            texts = ((item, searchable(f" {listing.words(item)}")) for item in everything)
            found = [item for item, text in texts if all(word in text for word in words)]
        self._found = found
        titles = (ink(other.title, KEY if other is listing else f"not bold {FAINT}") for other in LISTINGS)
        self._frame.border_title = join(*titles, gap=" · ")
        self._frame.border_subtitle = ink(UserMessage("{found:,} found", found=len(found)) if words else "")
        self.rows.show(
            len(found), lambda index, width: listing.row(view, found[index] if index >= 0 else None, width)
        )
        self.on_rows_moved()

    @property
    def chosen(self) -> Booked | Setup | Position | Change | None:
        """The item under the cursor."""
        return self._found[self.rows.cursor] if self._found else None

    def on_rows_moved(self) -> None:
        lines = self._listing.details(self.crew.view, self.chosen) if self.chosen else []
        self._details.show(stack(filter(None, lines)))

    async def action_rows(self, action: str) -> None:
        self.show(self.crew.view)
        await self.rows.run_action(action)

    def action_next_list(self) -> None:
        self._listing = LISTINGS[(LISTINGS.index(self._listing) + 1) % len(LISTINGS)]
        self.redraw()
        self.rows.choose(self.rows.count - 1)

    async def action_drop(self) -> None:
        self.show(self.crew.view)
        if isinstance(record := self.chosen, Booked):
            await self.action_issue(f"{'restore' if record.dropped else 'drop'} {record.id}")

    async def action_edit(self) -> None:
        self.show(self.crew.view)
        item = self.chosen
        if isinstance(item, Setup):
            item = next((shot for shot in self.crew.book.shots if shot.setup == item.index), None)
        if isinstance(item, Position):
            await self.app.push_screen(PointForm(self.crew, item))
        elif isinstance(item, Booked):
            await self.open(lambda: edit_form(self.crew, item))
