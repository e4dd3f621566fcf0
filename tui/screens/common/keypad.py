"""Filling a field by taps: a number pad, letters, the field's list and the map."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import islice
from typing import ClassVar

from msgspec.structs import replace
from textual.binding import Binding, BindingType
from textual.widget import Widget

from device.model.messages import UserMessage
from tui.locale import figure
from tui.screens.common.base import Dialogue
from tui.screens.common.crew import Crew
from tui.screens.common.file_picker import FilePicker, typed_path
from tui.screens.common.picker import Picker
from tui.screens.common.point_picker import PointPicker
from tui.widgets.buttons import Button, Buttons
from tui.widgets.field import Field
from tui.widgets.key_bar import FOR_THE_KEYS

_RUB_OUT, _LETTERS, _DIGITS, _CASE, _BLANK = "⌫", "ABC", "123", "a/A", "␣"
_NUMBER_PAD = (
    ("7", "8", "9", _RUB_OUT, "N"),
    ("4", "5", "6", "-", "E"),
    ("1", "2", "3", "+", "S"),
    ("0", ".", _BLANK, _LETTERS, "W"),
)
_KEYBOARD = (
    (*"1234567890", _RUB_OUT),
    (*"QWERTYUIOP", "-"),
    (*"ASDFGHJKL.", ":"),
    (_CASE, *"ZXCVBNM/", _BLANK, _DIGITS),
)
_MOST_OFFERED = 5


def list_for(crew: Crew, field: Field) -> Dialogue:
    """The field's options, or the files or folders that it may name."""

    async def take(chosen: object) -> None:
        field.enter(str(chosen))

    if field.ask.path:
        files = field.ask.path == "file"
        start = crew.folder if files else typed_path(field.value, crew.folder)
        return FilePicker(crew, field.ask.label, start, take, files=files)
    # An option's word is equal to the option, as every message is to its English.
    words = [field.ask.word_for(option) for option in field.options]
    if isinstance(field.options, Mapping):
        return Picker(crew, field.ask.label, dict(zip(words, field.options.values(), strict=True)), take)
    return Picker(crew, field.ask.label, words, take)


class Keypad(Dialogue):
    """It begins with the value selected, so the first tap replaces it. Back leaves the field as it was."""

    LEAVES_THE_CURSOR = True
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter,f2", "accept", UserMessage("OK")),
        Binding("f3", "list", UserMessage("List")),
        Binding("f7", "map", UserMessage("Map")),
        Binding("tab", "accept", UserMessage("OK"), show=False, id=FOR_THE_KEYS),
    ]

    def __init__(self, crew: Crew, field: Field) -> None:
        super().__init__(crew, field.ask.label)
        self._target = field
        self.field = Field(replace(field.ask, value=field.value, options=field.options))
        self._keys = Buttons(id="pad")
        self._numbers = field.value[:1].isdigit() or bool(field.ask.unit)
        self._lower = False

    def body(self) -> Iterable[Widget]:
        return self.field, self._keys

    def on_mount(self) -> None:
        self.set_focus(self.field)
        self._draw()

    def on_input_changed(self) -> None:
        self._draw()

    def _draw(self) -> None:
        offered = islice(self.field.ask.recent or self.field.matches(), _MOST_OFFERED)
        rows = [[Button(self._label(value), partial(self._give, value)) for value in offered]]
        for row in _NUMBER_PAD if self._numbers else _KEYBOARD:
            keys = (key.lower() if self._lower and len(key) == 1 else key for key in row)
            rows.append([Button(self._label(key), partial(self._press, key)) for key in keys])
        self._keys.offer(*rows)

    def _label(self, text: str) -> str:
        """A key or a value as the field would show it."""
        return figure(text) if self.field.ask.holds_a_figure else self.field.ask.word_for(text)

    def _press(self, key: str) -> None:
        if key in (_LETTERS, _DIGITS):
            self._numbers = key == _DIGITS
        elif key == _CASE:
            self._lower = not self._lower
        elif key == _RUB_OUT:
            self.field.action_delete_left()
        else:
            self.field.replace(" " if key == _BLANK else key, *self.field.selection)
        self._draw()

    async def _give(self, value: str) -> None:
        if self.on_top:
            self._target.enter(value)
            await self.close()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "list":
            return bool(self.field.options or self.field.ask.path)
        return self.field.ask.on_map if action == "map" else True

    async def action_accept(self) -> None:
        await self._give(self.field.value)

    async def action_list(self) -> None:
        await self.close()
        await self.app.push_screen(list_for(self.crew, self._target))

    async def action_map(self) -> None:
        await self.close()
        await self.app.push_screen(PointPicker(self.crew, self.heading, self._target.enter))


def pad_for(crew: Crew, field: Field) -> Dialogue:
    """What a tap on a field opens."""
    return list_for(crew, field) if field.ask.completion == "chosen" else Keypad(crew, field)
