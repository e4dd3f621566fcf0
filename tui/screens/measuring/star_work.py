"""What the sightings of stars come to, and the form that sets star work up."""

from device.astro.sightings import fine_angle
from device.control.view import View
from device.geodesy.geographic import format_latitude, format_longitude
from device.model.angles import ARCSECOND, DEGREE
from device.model.messages import UserMessage
from tui.locale import figure
from tui.screens.common import asks
from tui.screens.common.crew import Crew
from tui.screens.common.form import Form, changes_form
from tui.widgets.field import Ask
from tui.widgets.ink import (
    FAINT,
    Text,
    ink,
    join,
    wrapped,
)
from tui.widgets.verdicts import check_lines, current_word

_NONE_YET = UserMessage("No star is timed yet. For an azimuth, also shoot the mark from the Station page.")


def _indented(text: str) -> str:
    return f" {figure(text)}"


def _sigma(angle: float) -> Text:
    return ink(_indented(f'±{angle / ARCSECOND:.2f}"'), FAINT)


def star_results(view: View, width: int) -> list[Text]:
    """The positions, azimuths and deflections, and then their checks."""
    work = view.assessment.stars
    if work is None:
        return [*wrapped("", ink(_NONE_YET, FAINT), width)]
    units = view.book.settings.units
    lines: list[Text] = []
    for station, position in work.positions.items():
        lines += [
            join(
                ink(UserMessage("Position of {station}", station=station), "bold"),
                current_word(view, position.verdict),
                gap="  ",
            ),
            join(
                _indented(format_latitude(position.site.lat)),
                _sigma(position.sigma.lat),
            ),
            join(
                _indented(format_longitude(position.site.lon)),
                _sigma(position.sigma.lon),
            ),
            *(
                ink(
                    UserMessage(
                        ' {count} stars, ρ {rho:+.1f}"', count=night.count, rho=night.rho / ARCSECOND
                    ),
                    FAINT,
                )
                for night in position.nights
            ),
        ]
    for found in work.azimuths:
        for mark in found.result.marks:
            sigma = ink(join(" ±", fine_angle(mark.sigma, units)), FAINT)
            title = ink(
                UserMessage("Azimuth {station} → {mark}", station=found.station, mark=mark.mark), "bold"
            )
            lines += [
                join(title, current_word(view, mark.verdict), gap="  "),
                join(_indented(units.direction(mark.azimuth)), sigma),
            ]
    for point in work.laplace_points:
        xi, eta = point.deflection.xi / ARCSECOND, point.deflection.eta / ARCSECOND
        lines += [
            ink(UserMessage("Deflection at {station}", station=point.plumb.station), "bold"),
            _indented(f'ξ {xi:+.1f}"  η {eta:+.1f}"'),
        ]
    return lines + check_lines(view, work.checks, width)


def sky_form(crew: Crew) -> Form:
    """The rough position, the zenith distance of the night, the clock and the Earth's orientation."""
    sky = crew.book.settings.sky

    def written(value: float | None, unit: float = 1.0) -> str:
        return "" if value is None else f"{value / unit:.8g}"

    questions = [
        Ask(
            "lat",
            UserMessage("Rough latitude"),
            written(sky.lat, DEGREE),
            UserMessage("degrees"),
            UserMessage("Not needed where the job has a CRS."),
        ),
        Ask(
            "lon",
            UserMessage("Rough longitude"),
            written(sky.lon, DEGREE),
            UserMessage("degrees, east positive"),
        ),
        asks.angle(
            "zenith",
            UserMessage("Zenith distance"),
            crew.units,
            sky.zenith,
            UserMessage("For equal altitudes; 30° is usual."),
        ),
        Ask(
            "clock_sigma",
            UserMessage("Clock's uncertainty"),
            written(sky.clock_sigma),
            UserMessage("seconds"),
            UserMessage("Of the computer's, where no receiver gives the time."),
        ),
        Ask(
            "dut1",
            UserMessage("UT1 - UTC"),
            written(sky.dut1),
            UserMessage("seconds"),
            UserMessage("Only for a date past the Earth-orientation table."),
        ),
        Ask("xp", UserMessage("Pole x"), written(sky.xp), UserMessage("seconds of arc")),
        Ask("yp", UserMessage("Pole y"), written(sky.yp), UserMessage("seconds of arc")),
        Ask("iers", UserMessage("or an IERS file"), sky.iers or "", path="file"),
    ]
    return changes_form(crew, UserMessage("Star work"), "sky", questions)
