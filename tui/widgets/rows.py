"""A list that draws only the rows in sight, so that ten thousand scroll as fast as ten."""

from collections.abc import Callable, Sequence

from textual import events
from textual.content import Content
from textual.geometry import Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip
from textual.visual import Visual

from tui.widgets.buttons import FINGER_ROWS
from tui.widgets.ink import FAINT, LIT, Text, fit, ink

RowPainter = Callable[[int, int], Text]
"""The row of this index, in so many columns. Index -1 is the heading."""


def _strip(widget: ScrollView, line: Content, width: int) -> Strip:
    strips = Visual.to_strips(widget, line, width, 1, widget.visual_style, pad=True)
    return strips[0] if strips else Strip.blank(width)


class Rows(ScrollView, can_focus=False):
    """Rows under an optional heading, one of them chosen. It stays on the last row as rows are added.

    The keys stay with the field beside it, and its screen passes on those that move through the list.
    """

    class Clicked(Message):
        """A row was clicked, and is now the chosen one."""

    class Moved(Message):
        """Another row is the chosen one."""

    def __init__(self, *, heading: bool = False, follow: bool = False, classes: str = "") -> None:
        super().__init__(classes=classes)
        self.count = 0
        self.cursor = 0
        self._top = 1 if heading else 0
        self._follow = follow
        self._row: RowPainter = lambda index, width: ""

    def show(self, count: int, row: RowPainter) -> None:
        """Show `count` rows."""
        at_end = self._follow and self.cursor >= self.count - 1
        self.count, self._row = count, row
        self.choose(count - 1 if at_end else self.cursor)

    def choose(self, index: int) -> None:
        """Make a row the chosen one, and bring it into sight."""
        index = max(0, min(index, self.count - 1))
        if index != self.cursor:
            self.cursor = index
            self.post_message(self.Moved())
        self.on_resize()

    def on_resize(self) -> None:
        self.virtual_size = Size(0, self.count * self._pitch + self._top)
        if self._page > 0:
            top = min(max(self.scroll_offset.y // self._pitch, self.cursor - self._page + 1), self.cursor)
            self.scroll_to(y=top * self._pitch, animate=False, force=True)
        self.refresh()

    @property
    def _page(self) -> int:
        return (self.size.height - self._top) // self._pitch

    @property
    def _pitch(self) -> int:
        """The lines to a row: a `roomy` list has room for a finger."""
        for_a_finger = self.has_class("roomy") and self.is_attached and self.screen.has_class("touch")
        return FINGER_ROWS if for_a_finger else 1

    def action_move(self, rows: int) -> None:
        self.choose(self.cursor + rows)

    def action_leaf(self, pages: int) -> None:
        self.choose(self.cursor + pages * self._page)

    def action_jump(self, index: int) -> None:
        self.choose(index % max(self.count, 1))

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) and at.y >= self._top:
            index = (self.scroll_offset.y + at.y - self._top) // self._pitch
            if index < self.count:
                self.choose(index)
                self.post_message(self.Clicked())

    def render_line(self, y: int) -> Strip:
        width = self.scrollable_content_region.width
        pitch = self._pitch
        index, part = (
            (-1, pitch // 2) if y < self._top else divmod(self.scroll_offset.y + y - self._top, pitch)
        )
        line = fit(self._row(index, width) if index < self.count and part == pitch // 2 else "", width)
        if index < 0:
            line = ink(line, FAINT)
        elif index == self.cursor < self.count and self.has_class("choosing"):
            line = Content(line.plain).stylize(LIT)
        elif pitch > 1 and index % 2 and index < self.count:
            line = ink(line, "on $surface")
        return _strip(self, line, width)


class Prose(ScrollView):
    """Lines to read, folded for the window's width, that scroll when they are too many."""

    def __init__(self, *, classes: str = "") -> None:
        super().__init__(classes=classes)
        self._writer: Callable[[int], Sequence[Text]] = lambda width: ()
        self._lines: Sequence[Text] = ()

    def write(self, writer: Callable[[int], Sequence[Text]]) -> None:
        """Show the lines that `writer` makes for a width, now and at every new size."""
        self._writer = writer
        self.on_resize()

    def on_resize(self) -> None:
        if self.size.width:
            self._lines = self._writer(self.size.width - 1)  # the scroll bar's column
            self.virtual_size = Size(0, len(self._lines))
            self.refresh()

    def render_line(self, y: int) -> Strip:
        width, index = self.scrollable_content_region.width, self.scroll_offset.y + y
        line = fit(self._lines[index] if index < len(self._lines) else "", width)
        return _strip(self, line, width)
