"""The line of fields above the keys, which holds what the next measurement takes."""

from collections.abc import Container, Mapping, Sequence
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widgets import Input

from tui.widgets.field import Ask, Field
from tui.widgets.panel import Panel


class EntryLine(Horizontal):
    """Each field follows the job until the crew types over it; what they type is kept in `typed`."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "step(-1)", "Previous in the field's list", show=False),
        Binding("down", "step(1)", "Next in the field's list", show=False),
    ]

    def __init__(self, asks: Sequence[Ask], typed: dict[str, str]) -> None:
        super().__init__()
        self.fields = {ask.key: Field(ask) for ask in asks}
        self._labels = {ask.key: Panel.of(f" {ask.label} ", classes="label") for ask in asks}
        self.typed = typed
        self._shown = {ask.key: ask.value for ask in asks}

    def compose(self) -> ComposeResult:
        for key, field in self.fields.items():
            yield self._labels[key]
            yield field

    def hide(self, keys: Container[str]) -> None:
        """Show every field but these."""
        had_focus = any(self.fields[key].has_focus for key in self.fields if key in keys)
        for key, field in self.fields.items():
            field.display = self._labels[key].display = key not in keys
        if had_focus:
            self.screen.set_focus(next(field for field in self.fields.values() if field.display))

    def read(self) -> dict[str, str]:
        """What the fields hold."""
        for key, field in self.fields.items():
            if field.value != self._shown[key]:
                self.typed[key] = self._shown[key] = field.value
                field.remove_class("at-fault")
        return {key: value.strip() for key, value in self._shown.items()}

    def follow(self, asks: Sequence[Ask]) -> None:
        """Take the job's values and lists, wherever nothing has been typed over them."""
        for ask in asks:
            field = self.fields[ask.key]
            field.options = ask.options
            value = self.typed.get(ask.key, ask.value)
            if value != field.value:
                self._shown[ask.key] = value
                field.put(value)

    def spend(self, used: Mapping[str, str]) -> None:
        """Let go of the typing that a stored measurement has used. What was typed since stays."""
        for key, value in self.read().items():
            if used.get(key) == value:
                self.typed.pop(key, None)
                self.fields[key].put(self._shown[key])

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
