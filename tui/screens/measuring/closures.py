"""What opens by itself: a traverse's closure, and the question whether two names are one mark."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import ClassVar

from textual.binding import Binding, BindingType

from device.control.view import View
from device.geodesy.cogo import Plan, area_and_perimeter, inverse
from device.language.parser import spell
from device.model.errors import InputError
from device.model.messages import Figure, UserMessage
from device.model.verdict import Check
from device.survey.results import TraverseResult
from tui.calc.ground import combined_factor, written_area
from tui.maps import place_of
from tui.screens.common.crew import Crew
from tui.screens.common.reader import Notice
from tui.widgets.ink import FAINT, Text, columns, ink, keyed, wrapped
from tui.widgets.verdicts import check_lines, job_banner

_MOST_LEGS = 6
_WIDTHS = (20, -16, -13, -13)


def _legs(view: View, route: Sequence[str]) -> list[Text]:
    settings = view.book.settings
    units, style = settings.units, settings.style
    points = [view.assessment.points.get(view.book.mark(name)) for name in route]
    placed = [(point, Plan(*place)) for point in points if point and (place := place_of(point))]
    if len(placed) < len(points):
        return []
    factor = combined_factor(settings, [point for point, _ in placed])
    distances = (
        (UserMessage("distance"), "") if factor is None else (UserMessage("grid"), UserMessage("ground"))
    )
    lines: list[Text] = [
        ink(columns((UserMessage("leg"), UserMessage("bearing"), *distances), _WIDTHS), FAINT)
    ]
    for (start, start_plan), (end, end_plan) in list(pairwise(placed))[-_MOST_LEGS:]:
        bearing, grid = inverse(start_plan, end_plan)
        own_factor = combined_factor(settings, [start, end])
        ground = style.length(grid / own_factor, units) if own_factor else ""
        lines.append(
            columns(
                (
                    f"{start.name} - {end.name}",
                    style.bearing(bearing, units),
                    style.length(grid, units),
                    ground,
                ),
                _WIDTHS,
            )
        )
    if route[0] == route[-1]:
        with suppress(InputError):  # a loop may cross itself
            area, perimeter = area_and_perimeter([plan for _, plan in placed])
            figures = {
                "perimeter": Figure(style.length(perimeter / (factor or 1), units)),
                "area": written_area(area / (factor or 1) ** 2, units),
            }
            lines.append(
                UserMessage("On the ground: perimeter {perimeter}, area {area}", **figures)
                if factor
                else UserMessage("Perimeter {perimeter}, area {area}", **figures)
            )
    return lines


def closure_notice(crew: Crew, route: tuple[str, ...]) -> Notice:
    """The misclosures against their limits, and the adjusted legs."""

    def lines(view: View, width: int) -> Sequence[Text]:
        traverse = next((found for found in view.assessment.traverses if found.route == route), None)
        if traverse is None or not view.current:
            return job_banner(view, width)
        return [
            *check_lines(view, traverse.checks, width),
            "",
            *_legs(view, route),
            "",
            *job_banner(view, width),
        ]

    names = " - ".join(route)
    title = (
        UserMessage("Loop {route}", route=names)
        if route[0] == route[-1]
        else UserMessage("Link {route}", route=names)
    )
    return Notice(crew, title, lines)


class SameMarkNotice(Notice):
    """Only the key of corrections says yes, so that no key meant for the next point can."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f6", "same", UserMessage("The same mark")),
        Binding("enter", "go_on", UserMessage("Another mark")),
    ]

    def __init__(self, crew: Crew, question: Check) -> None:
        says = keyed(UserMessage("F6 says that it is, and closes the traverse on it."))
        super().__init__(
            crew, UserMessage("Two names"), lambda view, width: [*wrapped("", question.reason, width), says]
        )
        self._question = question

    async def action_same(self) -> None:
        await self.close()
        await self.work(
            self.crew.issue(*(spell(record, self.crew.units) for record in self._question.remedy))
        )


def _closed(traverse: TraverseResult) -> tuple[object, ...]:
    return traverse.route, traverse.linear is None, traverse.angular is None


class Closures:
    """Tells each closure and asks each question once. What a job holds as it is opened is not news."""

    def __init__(self) -> None:
        self._told: set[object] | None = None

    def news(self, crew: Crew) -> Notice | None:
        """What to open now, for a view whose assessment is current."""
        assessment = crew.view.assessment
        closed = [found for found in assessment.traverses if (found.linear, found.angular) != (None, None)]
        if self._told is None:
            self._told = {*map(_closed, closed)}
        for question in assessment.questions:
            if question.remedy not in self._told:
                self._told.add(question.remedy)
                return SameMarkNotice(crew, question)
        new = [traverse for traverse in closed if _closed(traverse) not in self._told]
        self._told.update(map(_closed, new))
        return closure_notice(crew, new[-1].route) if new else None
