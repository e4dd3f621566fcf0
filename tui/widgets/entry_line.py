"""The line of fields above the keys, which holds what the next measurement takes."""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Input

from device.model.messages import UserMessage
from tui.widgets.field import Ask, Field
from tui.widgets.ink import ink, join
from tui.widgets.panel import Panel


class EntryLine(Horizontal):
    """Each field follows the job until the crew types over it; what they type is kept in `typed`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "step(-1)", UserMessage("Previous in the field's list"), show=False),
        Binding("down", "step(1)", UserMessage("Next in the field's list"), show=False),
    ]

    def __init__(self, asks: Sequence[Ask], typed: dict[str, str]) -> None:
        super().__init__()
        self.fields = {ask.key: Field(ask) for ask in asks}
        self._labels = {ask.key: Panel.of(join(" ", ask.label, " "), classes="label") for ask in asks}
        self.typed = typed
        self._shown = {ask.key: ask.value for ask in asks}
        self._edits_read = dict.fromkeys(self.fields, 0)
        self._edits_handed_over = dict.fromkeys(self.fields, 0)

    def compose(self) -> ComposeResult:
        for key, field in self.fields.items():
            yield self._labels[key]
            yield field

    def hide(self, keys: Container[str]) -> None:
        """Show every field but these."""
        had_focus = any(self.fields[key].has_focus for key in self.fields if key in keys)
        for key, field in self.fields.items():
            field.display = key not in keys
            self._labels[key].set_class(key in keys, "hidden")
        if had_focus:
            self.screen.set_focus(next(field for field in self.fields.values() if field.display))

    def read(self) -> dict[str, str]:
        """What the fields hold."""
        for key, field in self.fields.items():
            if field.value != self._shown[key] or field.edits != self._edits_read[key]:
                self._edits_read[key] = field.edits
                self.typed[key] = self._shown[key] = field.value
                field.remove_class("at-fault")
        return {key: value.strip() for key, value in self._shown.items()}

    def follow(self, asks: Sequence[Ask]) -> None:
        """Take the job's values and lists, wherever nothing has been typed over them."""
        for ask in asks:
            field = self.fields[ask.key]
            if ask.label != field.ask.label:  # the job's style has changed
                field.border_title = ink(ask.label)
                self._labels[ask.key].show(join(" ", ask.label, " "))
            field.ask, field.options = ask, ask.options
            value = self.typed.get(ask.key, ask.value)
            if value != field.value:
                self._shown[ask.key] = value
                field.put(value)

    def select(self) -> None:
        """Have the next typing replace what the fields hold."""
        for key in self.read():
            self.fields[key].put(self._shown[key])

    def hand_over(self, keys: Iterable[str] | None = None) -> None:
        """Work begins with what these fields hold, by default all. What is typed from now on is for later."""
        self.read()
        self._edits_handed_over |= {key: self.fields[key].edits for key in keys or self.fields}

    def untouched(self, key: str) -> bool:
        """Whether a field holds just what was handed over."""
        return self.fields[key].edits == self._edits_handed_over[key]

    def spend(self, used: Mapping[str, str]) -> None:
        """Let go of the typing that a stored measurement has used. What was typed since stays."""
        for key in self.read().keys() & used.keys():
            # Another page may have changed it.
            if self.untouched(key) and self.typed.get(key, "").strip() == used[key]:
                self.typed.pop(key, None)

    def blame(self, key: str) -> None:
        """Mark the field that holds a mistake, and go to it."""
        self.fields[key].add_class("at-fault")
        self.screen.set_focus(self.fields[key])
        self.fields[key].select_all()

    def on_input_changed(self, event: Input.Changed) -> None:
        self.read()

    def action_step(self, by: int) -> None:
        if isinstance(self.screen.focused, Field):
            self.screen.focused.action_step(by)
