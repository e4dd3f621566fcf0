"""Forms. A mistake is shown beside its field, and nothing that was typed is lost."""

import re
from collections.abc import Awaitable, Callable, Container, Iterable, Sequence
from itertools import takewhile
from typing import ClassVar, Self, TypeVar

from textual import events
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.widget import Widget
from textual.widgets import Input

from device.control.view import View
from device.model.errors import InputError, TribrachError
from device.model.messages import UserMessage
from tui.screens.common.base import Dialogue
from tui.screens.common.crew import Crew, crew_line
from tui.widgets.field import Ask, Field
from tui.widgets.ink import BAD, FAINT, KEY, Text, fit, ink, join, sentence
from tui.widgets.key_bar import FOR_A_FINGER, FOR_THE_KEYS
from tui.widgets.panel import Panel

_FUNCTION_KEY = re.compile(r"f\d+")
_FIELDS_IN_SIGHT = 8
"""In the layout for a finger, at 24 rows."""

Value = TypeVar("Value")
Values = dict[str, str]
Accept = Callable[[Values], Awaitable[Text | None]]
"""Acts on the answers. Text is shown, and keeps the form open; an InputError names the field at fault."""


class Form(Dialogue):
    """Fields one under another. Enter goes to the next, and accepts at the last."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f2", "accept", UserMessage("OK")),
        Binding("f3", "list", UserMessage("List"), id=FOR_THE_KEYS),
        Binding("f7", "map", UserMessage("Map"), id=FOR_THE_KEYS),
        Binding("enter", "enter", UserMessage("Next"), id=FOR_THE_KEYS),
        Binding("pagedown", "more", UserMessage("More"), show=False, priority=True, id=FOR_A_FINGER),
        Binding("down,tab", "move(1)", UserMessage("Next field"), show=False, priority=True),
        Binding("up,shift+tab", "move(-1)", UserMessage("Field before"), show=False, priority=True),
    ]

    def __init__(
        self,
        crew: Crew,
        title: str,
        asks: Sequence[Ask],
        accept: Accept | None = None,
        *,
        intro: str = "",
        first: str | None = None,
    ) -> None:
        super().__init__(crew, title)
        self.fields = {ask.key: Field(ask) for ask in asks}
        self._notes = {ask.key: Panel(classes="note") for ask in asks}
        self._accept = accept
        self._intro, self._first = intro, first or asks[0].key
        self._hint, self._result = Panel(classes="hint"), Panel(classes="result")
        self._at_fault: str | None = None
        self._faulty_value = ""
        self._busy = False
        self._warned: set[str] = set()
        self._rows: dict[str, Horizontal] = {}
        self._hidden: Container[str] = ()
        self._typed_ahead: list[events.Key] = []

    def body(self) -> Iterable[Widget]:
        if self._intro:
            yield Panel.of(self._intro, classes="intro")
        width = max(ink(field.ask.label).cell_length for field in self.fields.values()) + 1
        for key, field in self.fields.items():
            label = Panel.of(fit(field.ask.label, width), classes="label")
            self._rows[key] = Horizontal(label, field, self._notes[key], classes="question")
        self.hide(self._hidden)
        yield VerticalScroll(*self._rows.values(), classes="questions", can_focus=False)
        yield self._hint
        yield self._result

    def on_mount(self) -> None:
        self._result.display = False
        self.set_focus(self.fields[self._first])
        self._annotate()

    @property
    def values(self) -> Values:
        """What the fields hold. A hidden one holds nothing."""
        values = {
            key: field.value if field.ask.secret else field.value.strip()
            for key, field in self.fields.items()
        }
        return {key: "" if key in self._hidden else value for key, value in values.items()}

    def hide(self, keys: Container[str]) -> None:
        """Ask every question but these."""
        self._hidden = keys
        for key, row in self._rows.items():
            row.display = key not in keys

    def asks_for(self, key: str) -> bool:
        """Whether a question is being asked."""
        return key not in self._hidden

    def _asked(self) -> list[Field]:
        return [field for key, field in self.fields.items() if key not in self._hidden or field is self.field]

    def follow(self) -> None:
        """Bring up to date what depends on the answers so far. It is called after every change."""

    @property
    def field(self) -> Field:
        """The field that is being typed in."""
        return self.focused if isinstance(self.focused, Field) else self.fields[self._first]

    def widened(self) -> Self:
        """With longer fields, for paths and addresses."""
        return self.add_class("long")

    def note(self, field: Field) -> Text:
        """What stands beside a field while it holds no mistake."""
        mark = "◂▸" if field.ask.completion == "chosen" else "▾" if field.options or field.ask.path else ""
        return join(ink(mark, KEY), ink(field.description or field.ask.unit, FAINT), gap=" ")

    def _annotate(self) -> None:
        self.follow()
        for key, field in self.fields.items():
            field.set_class(key == self._at_fault, "at-fault")
            if key != self._at_fault:
                self._notes[key].show(note := self.note(field))
                if self.crew.touch:
                    field.border_subtitle = ink(note)
        self._hint.show(join(ink(self.field.ask.hint, FAINT), self.field.listing(20), gap="  "))

    def on_input_changed(self, event: Input.Changed) -> None:
        # Word of the typing that led to a mistake may come after the mistake has been shown.
        if event.input.id == self._at_fault and event.input.value != self._faulty_value:
            self._at_fault = None
        self._annotate()

    def on_screen_resume(self, event: events.ScreenResume) -> None:
        if self.is_mounted and self.crew.touch:  # the first tap may have changed the layout meanwhile
            self._annotate()

    def on_descendant_focus(self) -> None:
        self._annotate()

    def on_click(self, event: events.Click) -> None:
        for key, note in self._notes.items():
            if event.widget is note:
                self.set_focus(self.fields[key])
                self.app.simulate_key("f3")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "list":
            return bool(self.field.options or self.field.ask.path) and not self._busy
        if action == "more":
            return self.crew.touch and len(self._asked()) > _FIELDS_IN_SIGHT
        return self.field.ask.on_map and not self._busy if action == "map" else True

    async def take_key(self, event: events.Key) -> bool:
        """What is typed while the form is at work is meant for the page, so it waits."""
        if self._busy and event.key != "escape":
            self._typed_ahead.append(event)
            return True
        self.follow()
        return False

    def report(self, text: Text) -> None:
        """Show a result under the fields."""
        self._result.display = bool(text)
        self._result.show(text)

    def show(self, view: View) -> None:
        if self._busy and view.doing:
            self.report(join(view.doing, "…"))

    def refuse(self, error: TribrachError) -> None:
        if not self.on_top:
            super().refuse(error)
            return
        self.app.bell()
        if isinstance(error, InputError) and error.field in self.fields:
            self._at_fault, self._faulty_value = error.field, self.fields[error.field].value
            self._notes[error.field].show(cause := ink(join("✗ ", error.cause), BAD))
            if error.field not in self._hidden:
                self.set_focus(self.fields[error.field])
            self.fields[error.field].select_all()
            self.report(cause if self.crew.touch or error.field in self._hidden else "")
            self._annotate()
        else:
            self.report(ink(sentence(error.message), BAD))

    def read(self, key: str, reader: Callable[[str], Value]) -> Value:
        """A field's value as `reader` reads it. Its error is shown beside that field."""
        try:
            return reader(self.values[key])
        except InputError as error:
            raise InputError(error.cause, field=key) from None

    def warn_once(self, key: str, warning: str) -> None:
        """Stop with a warning beside a field the first time, and let the same thing pass the second."""
        if warning not in self._warned:
            self._warned.add(warning)
            raise InputError(UserMessage("{warning} F2 again if that is meant.", warning=warning), field=key)

    async def accept(self, values: Values) -> Text | None:
        """Act on the answers, as `Accept` says."""
        return await self._accept(values) if self._accept else None

    async def _finish(self, accept: Accept) -> None:
        self._busy, self._at_fault = True, None
        self._annotate()
        try:
            result = await accept(self.values)
        finally:
            self._busy = False
            typed_ahead, self._typed_ahead = self._typed_ahead, []
        if result is None:
            await self.close()
        elif self.is_attached:
            self.report(result)
        # A function key is not kept for the page, when the telescope may point elsewhere.
        kept = list(
            takewhile(lambda event: self.on_top or not _FUNCTION_KEY.fullmatch(event.key), typed_ahead)
        )
        self.crew.type_first(kept)
        if len(kept) < len(typed_ahead):
            self.crew.say(UserMessage("A key came before the form had finished: press it again."), alarm=True)

    async def action_accept(self) -> None:
        await self.finish(self.accept)

    async def finish(self, accept: Accept) -> None:
        """Have `accept` act on the answers, unless the form is at work already."""
        if not self._busy:
            await self.work(self._finish(accept))
            if self._busy and self.is_attached:
                self.report(join(self.crew.view.doing or UserMessage("Working"), "…"))

    async def action_enter(self) -> None:
        fields = self._asked()
        rest = fields[fields.index(self.field) + 1 :]
        if all(later.ask.instead and self.field.value.strip() and not later.value.strip() for later in rest):
            await self.action_accept()
        else:
            self.action_move(1)

    def action_move(self, by: int) -> None:
        fields = self._asked()
        self.set_focus(fields[(fields.index(self.field) + by) % len(fields)])

    def action_more(self) -> None:
        questions = self.query_one(VerticalScroll)
        at_the_end = questions.scroll_y >= questions.max_scroll_y
        questions.scroll_to(y=0 if at_the_end else questions.scroll_y + questions.size.height, animate=False)

    async def action_list(self) -> None:
        from tui.screens.common.keypad import list_for

        await self.app.push_screen(list_for(self.crew, self.field))

    async def action_map(self) -> None:
        from tui.screens.common.point_picker import PointPicker

        await self.app.push_screen(PointPicker(self.crew, self.field.ask.label, self.field.enter))

    async def action_back(self) -> None:
        if self._busy and self.crew.view.doing:
            await self.action_issue("cancel")
        else:
            await self.close()


def verb_form(crew: Crew, title: str, verb: str, asks: Sequence[Ask], *, intro: str = "") -> Form:
    """A form whose fields are the keys of one crew line."""

    async def accept(values: Values) -> None:
        await crew.do(crew_line(verb, values))

    return Form(crew, title, asks, accept, intro=intro)


def changes_form(crew: Crew, title: str, verb: str, asks: Sequence[Ask], *, intro: str = "") -> Form:
    """A form of settings as they stand. It issues those that are changed, and clears one that is emptied."""

    async def accept(values: Values) -> None:
        changed = {ask.key: values[ask.key] or "none" for ask in asks if values[ask.key] != ask.value}
        if changed:
            await crew.do(crew_line(verb, changed))

    return Form(crew, title, asks, accept, intro=intro)
