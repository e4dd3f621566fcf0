"""Rows of buttons: one line each for a crew at the keys, and three for a finger."""

from collections.abc import Awaitable, Callable, Sequence
from itertools import accumulate

from msgspec import Struct
from textual import events
from textual.content import Content
from textual.message import Message

from tui.widgets.ink import KEY, LIT, Text, fit, ink, join, stack
from tui.widgets.panel import Panel

FINGER_ROWS = 3
"""The height of a target for a finger."""

Work = Callable[[], Awaitable[object] | object]


class Tapped(Message):
    """A target was clicked or touched. The app does its work in turn with the keys."""

    def __init__(self, work: Work) -> None:
        super().__init__()
        self.work = work


class Button(Struct, frozen=True):
    """`key` names the key that does the same, and `lit` shows what is in force."""

    label: Text
    work: Work
    key: str = ""
    lit: bool = False


def _widths(row: Sequence[Button], width: int, *, large: bool) -> list[int]:
    """Equal shares of the width, except that a long label takes from the short ones."""
    faces = (ink(button.label) if large else join(button.key, button.label, gap=" ") for button in row)
    needs = [face.cell_length + 2 for face in faces]
    level = width // len(row)
    while level > 3 and sum(max(need, level) for need in needs) > width:
        level -= 1
    widths = [max(need, level) for need in needs]
    return widths if sum(widths) <= width else [width // len(row)] * len(row)


def _lines(button: Button, width: int, *, large: bool) -> list[Content]:
    key, label = ink(button.key, KEY), ink(button.label)
    if not large:
        style = LIT if button.lit else "on $surface"
        whole = join(" ", join(key, label, gap=" "))
        face = fit(whole if whole.cell_length < width else join(" ", label), width - 1)
        return [ink(Content(face.plain) if button.lit else face, style) + " "]
    inner, frame = width - 2, KEY if button.lit else "$frame"
    face = fit(label.pad_left(max(0, (inner - label.cell_length) // 2)), inner)
    key = key.truncate(inner)
    return [
        join(ink("╭", frame), key, ink("─" * (inner - key.cell_length) + "╮", frame)),
        join(ink("│", frame), ink(face, LIT if button.lit else ""), ink("│", frame)),
        ink(f"╰{'─' * inner}╯", frame),
    ]


class Buttons(Panel):
    """They are drawn large where the style sheet gives each row the height of a finger."""

    def __init__(self, *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self._rows: Sequence[Sequence[Button]] = ()

    @property
    def _large(self) -> bool:
        return self.size.height >= FINGER_ROWS * len(self._rows)

    def offer(self, *rows: Sequence[Button]) -> None:
        """Show these rows of buttons."""
        self._rows = rows
        self.paint(self._draw)

    def _draw(self, width: int, height: int) -> Content:
        lines: list[Text] = []
        for row in self._rows:
            widths = _widths(row, width, large=self._large) if row else []
            faces = [
                _lines(button, room, large=self._large) for button, room in zip(row, widths, strict=True)
            ]
            blank = [""] * (FINGER_ROWS if self._large else 1)
            lines += [join(*pieces) for pieces in zip(*faces, strict=True)] or blank
        return stack(lines)

    def on_click(self, event: events.Click) -> None:
        at = event.get_content_offset(self)
        place = at.y // (FINGER_ROWS if self._large else 1) if at else len(self._rows)
        if at and place < len(self._rows) and (row := self._rows[place]):
            ends = accumulate(_widths(row, self.size.width, large=self._large))
            if pressed := next((button for button, end in zip(row, ends, strict=True) if at.x < end), None):
                self.post_message(Tapped(pressed.work))


class Tools:
    """A page's own buttons. For a finger they stand beside its body, which has few rows left to give."""

    def __init__(self) -> None:
        self.row, self.column = Buttons(classes="tools"), Buttons(classes="side-tools")

    def offer(self, buttons: Sequence[Button]) -> None:
        """Show these buttons."""
        self.row.offer(buttons)
        self.column.offer(*([button] for button in buttons))
