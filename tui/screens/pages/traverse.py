"""The Traverse page: each loop and link found in the shots, closed against its limits, and every setup."""

from collections.abc import Iterable
from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widget import Widget

from device.control.view import View
from device.model.messages import Figure, PluralMessage, UserMessage
from device.model.verdict import PARTLY_CHECKED
from device.survey.results import TraverseResult
from tui.screens.common.crew import Crew
from tui.screens.measuring.shooting_page import ShootingPage
from tui.widgets.ink import FAINT, Text, fit, ink, join, widest, wrapped
from tui.widgets.option_words import option_word
from tui.widgets.plan_view import PlanView
from tui.widgets.rows import Prose
from tui.widgets.verdicts import check_lines, current_word, setup_kind, setup_word

_NONE_YET = UserMessage(
    "No traverse yet. Shoot the next station, set up on it with F4, and sight back. "
    "A loop or a link closes by itself when a shot reaches a point that is known."
)


def _traverse(view: View, traverse: TraverseResult, width: int) -> list[Text]:
    units = view.book.settings.units
    route = ink(" → ".join(traverse.route), "bold")
    length, legs = Figure(units.length(traverse.length, 1)), len(traverse.route) - 1
    run = PluralMessage(
        "{length} {unit} in {count} leg",
        "{length} {unit} in {count} legs",
        legs,
        length=length,
        unit=units.lengths,
    )
    in_the_grid = UserMessage("in the grid") if view.book.settings.crs else ""
    ratio = UserMessage("1:{ratio:,.0f}", ratio=traverse.ratio) if traverse.ratio else ""
    return [
        *wrapped(current_word(view, traverse.verdict) + " ", route, width),
        ink(join("  ", join(run, in_the_grid, ratio, gap=", ")), FAINT),
        *check_lines(view, traverse.checks, width, "  "),
        "",
    ]


def _lines(view: View, width: int) -> list[Text]:
    lines = [
        line for traverse in reversed(view.assessment.traverses) for line in _traverse(view, traverse, width)
    ]
    lines = lines or [*wrapped("", ink(_NONE_YET, FAINT), width), ""]
    for setup in reversed(view.assessment.setups):
        verdict = fit(setup_word(view, setup), widest(PARTLY_CHECKED) + 1)
        lines.append(join(fit(setup.station, 14), verdict, ink(setup_kind(setup), FAINT), gap=" "))
    return lines


class TraversePage(ShootingPage):
    """The closures beside the plan."""

    TAB = "Traverse"
    HELP = UserMessage("The latest traverse and the latest setup come first.")
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("pageup", "leaf(-1)", UserMessage("Scroll up"), show=False, priority=True),
        Binding("pagedown", "leaf(1)", UserMessage("Scroll down"), show=False, priority=True),
    ]

    def __init__(self, crew: Crew) -> None:
        super().__init__(crew)
        self._text, self._plan = Prose(classes="frame main"), PlanView()
        self._text.can_focus = False

    def body(self) -> Iterable[Widget]:
        return self._text, self._plan

    def draw(self, view: View) -> None:
        self._plan.follow(view)
        self._text.border_title = ink(
            UserMessage(
                "Traverses and setups · class {tolerance}",
                tolerance=option_word(view.book.settings.tolerance),
            )
        )
        self._text.write(lambda width: _lines(view, width))

    def action_leaf(self, pages: int) -> None:
        self._text.scroll_relative(y=pages * (self._text.size.height - 1), animate=False, immediate=True)
