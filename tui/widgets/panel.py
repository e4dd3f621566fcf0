"""The widget that most of the screen is made of: text drawn for its size, and repainted only on a change."""

from collections.abc import Callable

from textual.content import Content
from textual.widget import Widget

from tui.widgets.ink import Text, ink

Painter = Callable[[int, int], Content]
"""What to show in so many columns and rows."""


class Panel(Widget):
    """Shows what its painter returns, and asks it again when the window changes."""

    def __init__(self, title: Text = "", *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self.content = Content()
        self._painter: Painter | None = None
        self._title = Content()
        self.entitle(title)

    @classmethod
    def of(cls, text: Text, classes: str = "") -> "Panel":
        """A panel that shows `text` from the start."""
        panel = cls(classes=classes)
        panel.content = ink(text)
        return panel

    def entitle(self, title: Text) -> None:
        """Set the title in the frame."""
        if not ink(title).is_same(self._title):
            self.border_title = self._title = ink(title)

    def show(self, content: Text) -> None:
        """Show text that does not depend on the size."""
        content = ink(content)
        if not content.is_same(self.content):
            self.content = content
            self.refresh(layout=self.styles.is_auto_height or self.styles.is_auto_width)

    def paint(self, painter: Painter) -> None:
        """Show what `painter` draws, now and at every new size."""
        self._painter = painter
        self.on_resize()

    def on_resize(self) -> None:
        if self._painter is not None and self.size.width:
            self.show(self._painter(*self.size))

    def render(self) -> Content:
        return self.content
