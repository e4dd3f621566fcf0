"""The second line: the pages, and the verdict on the whole job."""

from collections.abc import Sequence

from textual import events
from textual.content import Content

from device.control.view import View
from tui.widgets.ink import FAINT, KEY, fit, ink, join
from tui.widgets.panel import Panel
from tui.widgets.verdicts import current_word


class TabBar(Panel):
    """A click or a touch turns to a page."""

    def __init__(self, titles: Sequence[str], shown: str) -> None:
        super().__init__()
        self._titles, self._shown = titles, shown

    def draw(self, view: View) -> None:
        """Show the pages beside the job's verdict."""
        tabs = (
            ink(f" {each} ", "bold $background on $primary" if each == self._shown else "")
            for each in self._titles
        )
        left = join(*tabs, " ", ink("F7", KEY), ink("◂▸", FAINT), ink("F8", KEY))
        right = join(ink("job ", FAINT), current_word(view, view.assessment.verdict), " ")

        def bar(width: int, height: int) -> Content:
            return fit(left, width - right.cell_length) + right

        self.paint(bar)

    def on_click(self, event: events.Click) -> None:
        end = 0
        for title in self._titles:
            end += len(title) + 2
            if event.x < end:
                self.app.switch_mode(title)
                return
