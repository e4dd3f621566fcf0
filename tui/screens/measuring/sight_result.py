"""What a backsight or a check shot measured, against what was expected."""

from collections.abc import Sequence

from device.control.view import View
from device.geodesy.cogo import Plan, inverse
from device.model.book import Shot
from device.model.messages import Angle, Length, UserMessage
from device.model.verdict import Verdict
from device.survey.results import Position
from tui.locale import worded
from tui.maps import place_of
from tui.screens.common.asks import height_label
from tui.screens.common.crew import Crew
from tui.screens.common.reader import Notice
from tui.screens.measuring.shooting import station_of
from tui.widgets.ink import FAINT, Text, columns, ink
from tui.widgets.verdicts import job_banner

_WIDTHS = (18, -15, -15, -15)
Ends = tuple[Position | None, Position | None]
"""The station and the target."""


def ends_of(view: View, target: str) -> Ends:
    """The present station and a target, as the job has them now."""
    return station_of(view), view.assessment.points.get(view.book.mark(target))


def _table(view: View, shot: Shot, before: Ends) -> list[Text]:
    from device.survey.aiming import compare  # it loads numpy

    settings, result = view.book.settings, view.assessment.setups[shot.setup]
    units, style = settings.units, settings.style
    compared = compare(shot, view.book.setups[shot.setup].hi or 0.0, result.oriented, *before)
    titles = ("", UserMessage("measured"), UserMessage("expected"), UserMessage("difference"))
    rows: list[Text] = [ink(columns(titles, _WIDTHS), FAINT)]
    for label, pair in (
        (UserMessage("Ground distance") if settings.crs else UserMessage("Distance"), compared.distance),
        (height_label(style), compared.height),
    ):
        if pair:
            measured, wanted = pair
            against = ("", "")
            if wanted is not None:
                miss = worded(Length(measured - wanted, units, "+"))
                against = style.length(wanted, units), miss
            rows.append(columns((label, style.length(measured, units), *against), _WIDTHS))
    fit = next((sight for sight in result.shots if sight.id == shot.id), None)
    against = ("", "")
    if fit and fit.hz is not None and fit.verdict is not Verdict.UNCHECKED and not shot.backsight:
        against = units.direction(shot.hz - fit.hz), worded(Angle(fit.hz, units, "+"))
    rows.append(columns((UserMessage("Circle"), units.direction(shot.hz), *against), _WIDTHS))
    start, end = map(place_of, ends_of(view, shot.target))
    if start and end:
        bearing = style.bearing(inverse(Plan(*start), Plan(*end))[0], units)
        rows.append(columns((UserMessage("Bearing"), bearing, "", ""), _WIDTHS))
    return rows


def sight_result(crew: Crew, before: Ends) -> Notice:
    """Of the shot that has just been stored. `before` is from before it, when it could not move its ends."""
    number = len(crew.book.shots)
    stored = crew.book.shots[-1]

    def lines(view: View, width: int) -> Sequence[Text]:
        shot = view.book.shots[number - 1] if number <= len(view.book.shots) else None
        judged = shot and view.current and shot.setup < len(view.assessment.setups)
        table = _table(view, shot, before) if shot and judged else []
        return [*table, "", *job_banner(view, width)]

    if stored.role == "check":
        title = UserMessage("Check from {station} on {target}", station=stored.station, target=stored.target)
    else:
        title = UserMessage(
            "Backsight from {station} to {target}", station=stored.station, target=stored.target
        )
    return Notice(crew, title, lines)
