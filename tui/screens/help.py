"""The help, generated from the key bindings and from the crew language's own tables."""

from collections.abc import Iterable, Sequence

from textual.binding import Binding
from textual.dom import DOMNode
from textual.widget import Widget

from device.control.view import View
from device.language.keys import keys_of
from device.language.parser import VERBS, usage
from device.model.messages import UserMessage
from tui.screens.common.crew import Crew
from tui.screens.common.page import TABS, Page
from tui.screens.common.reader import Reader
from tui.screens.verb_help import SUMMARIES
from tui.widgets.ink import FAINT, KEY, Text, fit, ink, join, widest, wrapped
from tui.widgets.key_bar import key_name
from tui.widgets.verdicts import MEANINGS

_KEY_COLUMN = 16
_ONLY_BUTTONS = ("shift+f8", "shift+escape")


def bindings_of(node: type[DOMNode]) -> list[Binding]:
    """The bindings that our own classes give a page or a widget, its own before those it inherits."""
    ours = (base for base in node.__mro__ if base.__module__.startswith("tui."))
    return [binding for base in ours for binding in vars(base).get("BINDINGS", ())]


def _key_lines(bindings: Iterable[Binding], width: int) -> list[Text]:
    rows = {(binding.key_display or binding.key, binding.description): binding for binding in bindings}
    listed = [binding for binding in rows.values() if binding.key not in _ONLY_BUTTONS]
    names = [
        binding.key_display or " ".join(key_name(binding.with_key(key)) for key in binding.key.split(","))
        for binding in listed
    ]
    column = max(widest(*names) + 2, _KEY_COLUMN)
    lines: list[Text] = []
    for keys, binding in zip(names, listed, strict=True):
        lines += wrapped(ink(fit(f" {keys}", column), KEY), binding.tooltip or binding.description, width)
    return lines


def _verb_lines(width: int) -> list[Text]:
    lines: list[Text] = []
    for name, verb in VERBS.items():
        keys = " ".join(
            f"{key}="
            for key, field in keys_of(verb).items()
            if not field.required and key not in verb.positional
        )
        lines += wrapped(ink(f" {usage(verb)} ", KEY), ink(keys, FAINT), width)
        lines += wrapped("    ", SUMMARIES[name], width)
    return lines


def help_reader(crew: Crew) -> Reader:
    """The keys of the page in sight, what the verdicts mean, and the crew language."""
    page = next(screen for screen in crew.app.screen_stack if isinstance(screen, Page))
    nodes: list[DOMNode] = [page, *page.query(), crew.app]
    bindings = [
        binding
        for node in nodes
        if not isinstance(node, Widget) or node.can_focus or node.children
        for binding in bindings_of(type(node))
    ]

    def lines(view: View, width: int) -> Sequence[Text]:
        meanings = (
            wrapped(fit(ink(join(" ", word), "bold"), widest(*MEANINGS) + 2), text, width)
            for word, text in MEANINGS.items()
        )
        return [
            *wrapped("", page.HELP, width),
            *_key_lines(bindings, width),
            "",
            ink(UserMessage("Verdicts"), "bold"),
            *(line for meaning in meanings for line in meaning),
            "",
            ink(UserMessage("The crew language, on the command line (^L). ^ means Ctrl."), "bold"),
            *_verb_lines(width),
        ]

    return Reader(crew, UserMessage("Help: {page}", page=TABS[page.TAB]), lines)
