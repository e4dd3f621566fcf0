"""The second line: the pages, and the verdict on the whole job."""

from collections.abc import Mapping
from functools import partial

from textual import events
from textual.content import Content

from device.control.view import View
from device.model.messages import ContextMessage
from device.model.verdict import PARTLY_CHECKED
from tui.widgets.buttons import Tapped
from tui.widgets.ink import FAINT, KEY, LIT, fit, ink, join, stack, widest
from tui.widgets.panel import Panel
from tui.widgets.verdicts import current_word


class TabBar(Panel):
    """A click or a touch turns to a page. `shown` names the page that it stands on."""

    def __init__(self, shown: str) -> None:
        super().__init__()
        self.titles: Mapping[str, str] = {}
        self._shown = shown
        self._tabs: dict[str, Content] = {}

    def draw(self, view: View, titles: Mapping[str, str]) -> None:
        """Show the pages, whose `titles` are given by their names, beside the job's verdict."""
        self.titles = titles
        keys = join(" ", ink("F7", KEY), ink("◂▸", FAINT), ink("F8", KEY))
        verdict = current_word(view, view.assessment.verdict, partly=bool(view.assessment.unchecked))
        labelled = join(
            ink(ContextMessage("before the verdict on the whole job", "job"), FAINT), " ", verdict
        )

        def bar(width: int, height: int) -> Content:
            tabs = self._laid_out(width - widest(PARTLY_CHECKED) - 1)
            right = join(labelled if tabs.cell_length + labelled.cell_length < width else verdict, " ")
            room = width - right.cell_length
            left = tabs + keys if tabs.cell_length + keys.cell_length < room else tabs
            return stack([*[""] * (height // 2), fit(left, room) + right])

        self.paint(bar)

    def _laid_out(self, room: int) -> Content:
        """The tabs stand closer where they must, whatever the verdict, so that none moves under a finger."""
        after = " " if sum(widest(title) + 2 for title in self.titles.values()) <= room else ""
        self._tabs = {
            name: ink(join(" ", title, after), LIT if name == self._shown else "")
            for name, title in self.titles.items()
        }
        return join(*self._tabs.values())

    def on_click(self, event: events.Click) -> None:
        end = 0
        for name, tab in self._tabs.items():
            end += tab.cell_length
            if event.x < end:
                self.post_message(Tapped(partial(self.app.switch_mode, name)))
                return
