"""A one-line field that completes from a list, and what a form asks with it."""

from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import ClassVar, Literal

from msgspec import Struct
from rich.highlighter import Highlighter
from rich.segment import Segment
from rich.text import Text as RichText
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.message import Message
from textual.strip import Strip
from textual.widgets import Input
from textual.widgets.input import Selection

from device.model.messages import UserMessage
from device.model.text import printable
from tui.locale import figure, searchable, worded
from tui.widgets.ink import FAINT, KEY, ink, join
from tui.widgets.option_words import option_word

Completion = Literal["listed", "completed", "chosen"]
"""How options serve: they are only listed; typing completes to one; or the value can only be one of them."""


class Ask(Struct, frozen=True):
    """One question. `key` is the crew line's key; options in a mapping each come with a description."""

    key: str
    label: str
    value: str = ""
    unit: str = ""
    hint: str = ""
    options: Collection[str] = ()
    completion: Completion = "listed"
    secret: bool = False
    path: Literal["file", "folder"] | None = None
    """What the field's list browses for."""
    instead: bool = False
    """It is the other way to answer the question before it, so Enter passes it by once that is answered."""
    recent: Sequence[str] = ()
    """The values that the pad offers first, in place of the options."""
    on_map: bool = False
    """It names a point, which can be picked from the map."""
    figure: bool | None = None
    """Whether it holds a figure, where its having a unit or not does not tell."""

    @property
    def holds_a_figure(self) -> bool:
        """Whether its decimal point is shown as the language's mark."""
        return bool(self.unit) if self.figure is None else self.figure

    def word_for(self, value: str) -> str:
        """What stands for a value on the screen. Names and codes are the crew's own, and stay."""
        of_ours = self.completion == "chosen" or (
            self.completion == "completed" and isinstance(self.options, Mapping)
        )
        return option_word(value, self.key) if of_ours else value


class _Harmless(Highlighter):
    """Draws each control character, and a figure's point, as another mark. The value stays as it is."""

    def __init__(self, *, of_a_figure: bool) -> None:
        self._of_a_figure = of_a_figure

    def __call__(self, text: str | RichText) -> RichText:
        plain = "".join(letter if printable(letter) == letter else "\ufffd" for letter in str(text))
        if self._of_a_figure and ".." not in plain:  # 1..3 is a bearing between two points
            plain = figure(plain)
        return RichText(plain, no_wrap=True, overflow="ignore", end="")

    def highlight(self, text: RichText) -> None:
        """Nothing is styled."""


class Field(Input):
    """What it shows is what is stored: a completion is written into the value, and Backspace takes it out.

    The value is the crew language's, whatever the language of the screen. Only its drawing takes the decimal
    mark and the option's word, so that no form can store something else in another language.
    """

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("pageup", "step(-1)", UserMessage("Previous in the field's list"), show=False),
        Binding("pagedown", "step(1)", UserMessage("Next in the field's list"), show=False),
    ]

    class Clicked(Message):
        """A click or a touch on a field, which then needs a pad."""

        def __init__(self, field: "Field") -> None:
            super().__init__()
            self.field = field

    def __init__(self, ask: Ask) -> None:
        drawing = _Harmless(of_a_figure=ask.holds_a_figure)
        # Input would validate each value, though it has no validator, and restyle itself for the outcome.
        super().__init__(password=ask.secret, highlighter=drawing, id=ask.key, validate_on=())
        self.cursor_blink = False  # a blink would repaint twice a second all day
        self.ask = ask
        self.options = ask.options
        self.border_title = ink(ask.label)  # seen where a finger's field has a frame
        self.edits = 0
        """How often the crew has changed it. Typing a value over itself counts too."""
        self._typed = ""
        self._spelt = ""
        """What has been typed of an option's word, where that is not the option itself."""

    def render_line(self, y: int) -> Strip:
        word = worded(self.ask.word_for(self.value))
        whole = self.ask.completion == "chosen" or sorted(self.selection) == [0, len(self.value)]
        if y or word == self.value or (self.has_focus and not whole):
            return super().render_line(y)
        style = self.get_component_rich_style("input--selection") if self.has_focus else None
        drawn = Strip([Segment(word, style)]).adjust_cell_length(self.scrollable_content_region.width)
        return drawn.apply_style(self.rich_style)

    def on_click(self) -> None:
        self.post_message(self.Clicked(self))

    def on_mount(self) -> None:
        self.put(self.ask.value)  # Input cannot take a value while there is no screen yet

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        # Enter and the keys that would scroll belong to the form or the page.
        return action != "submit" and not action.startswith(("scroll_", "page_"))

    def put(self, value: str) -> None:
        """Set the value, so that typing replaces it."""
        self._typed = self._spelt = ""
        self.value = value
        self.selection = Selection(0, len(value))

    def enter(self, value: str) -> None:
        """Set the value as the crew's own choice."""
        self.edits += 1
        self.put(value)

    def matches(self) -> list[str]:
        """The options that begin with what has been typed."""
        typed = self._typed.casefold() if self.value.casefold().startswith(self._typed.casefold()) else ""
        return [option for option in self.options if option.casefold().startswith(typed)]

    def _take_by_word(self, typed: str) -> bool:
        """Take the option whose word in the crew's language begins with `typed`."""
        wanted = searchable(typed)
        for option in self.options:
            word = searchable(self.ask.word_for(option))
            if word != option.casefold() and word.startswith(wanted):
                self.put(option)
                self._spelt = typed
                return True
        return False

    def replace(self, text: str, start: int, end: int) -> None:
        before, spelt, self._spelt = self.value, self._spelt, ""
        self.edits += 1
        if text and (spelt or self.ask.completion == "chosen"):
            if self._take_by_word(spelt + text):
                return
            if spelt:  # the typing may go on as the option itself, which the crew knows from scripts
                text, start, end = text if text == " " else spelt + text, 0, len(self.value)
        super().replace(text, start, end)
        self._typed = self.value
        if self.ask.completion == "listed" or (self.ask.completion == "completed" and not text):
            return
        found = self.matches() if self.cursor_at_end and text else []
        if found:
            exact = [option for option in found if option.casefold() == self._typed.casefold()]
            self.value = self._typed if self._typed in found else (exact or found)[0]
            self.selection = Selection(len(self._typed), len(self.value))
        elif self.ask.completion == "chosen":
            self.put(before)
            if text == " ":
                self.action_step(1)
        else:
            self._take_by_word(self.value)

    def action_step(self, by: int) -> None:
        """Take the next or the previous option."""
        found = list(self.options) if self.ask.completion == "chosen" else self.matches()
        if found:
            place = found.index(self.value) + by if self.value in found else min(by, 0)
            self.edits += 1
            self._spelt = ""
            self.value = found[place % len(found)]
            self.selection = Selection(0, len(self.value))

    def action_cursor_left(self, select: bool = False) -> None:
        if self.ask.completion == "chosen":
            self.action_step(-1)
        else:
            super().action_cursor_left(select)

    def action_cursor_right(self, select: bool = False) -> None:
        if self.ask.completion == "chosen":
            self.action_step(1)
        else:
            super().action_cursor_right(select)

    @property
    def description(self) -> str:
        """What the present value stands for, where the options say."""
        return self.options.get(self.value, "") if isinstance(self.options, Mapping) else ""

    def listing(self, most: int) -> Content:
        """The first options that match, with the present one marked."""
        found = self.options if self.ask.completion == "chosen" else self.matches()
        shown = (
            ink(self.ask.word_for(option), KEY if option == self.value else FAINT)
            for option in islice(found, most)
        )
        return join(*shown, gap="  ")
