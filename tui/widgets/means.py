"""Repeated sights as a table: face I means, the standard deviation of one pointing, and instrument errors."""

from collections.abc import Callable

from device.control.view import View
from device.model.messages import Sentences, UserMessage
from device.model.units import Units
from device.survey.results import RoundsResult, SightMean
from tui.locale import figure
from tui.widgets.ink import FAINT, Text, columns, ink, join
from tui.widgets.verdicts import current_word

_WIDTHS = (10, -3, -12, -5, -12, -5, -10, -6)


def errors_in_words(rounds: RoundsResult, units: Units) -> str:
    """Collimation and index error, as far as two faces have shown them."""
    errors = {UserMessage("Collimation"): rounds.collimation, UserMessage("index error"): rounds.index}
    known = ((name, error) for name, error in errors.items() if error is not None)
    said = (
        Sentences(name, figure(units.fine_angle(error, "+")), units.fine_angle_unit) for name, error in known
    )
    return Sentences(*said, separator=", ")


def _row(mean: SightMean, units: Units) -> Text:
    figures: tuple[tuple[Callable[[float], str], float | None], ...] = (
        (units.direction, mean.hz),
        (units.fine_angle, mean.sigma_hz),
        (units.angle, mean.zenith),
        (units.fine_angle, mean.sigma_zenith),
        (units.length, mean.slope or mean.horizontal),
        (units.fine_length, mean.sigma_distance),
    )
    cells = ("" if value is None else write(value) for write, value in figures)
    return columns((mean.target, str(len(mean.shots)), *cells), _WIDTHS)


def means_table(view: View) -> list[Text]:
    """For every setup with repeated sights, the latest first."""
    units = view.book.settings.units
    angle, length = f"±{units.fine_angle_unit}", f"±{units.fine_length_unit}"
    heading = ink(
        columns(
            (
                UserMessage("target"),
                "n",
                UserMessage("Hz"),
                angle,
                UserMessage("zenith"),
                angle,
                UserMessage("distance"),
                length,
            ),
            _WIDTHS,
        ),
        FAINT,
    )
    lines: list[Text] = []
    for setup in reversed(view.assessment.setups):
        if setup.rounds:
            title = join(
                ink(UserMessage("Setup on {station}", station=setup.station), "bold"),
                current_word(view, setup.verdict),
                gap="  ",
            )
            rows = (_row(mean, units) for mean in setup.rounds.means)
            lines += [title, heading, *rows, errors_in_words(setup.rounds, units), ""]
    return lines or [UserMessage("No target has been sighted twice from one setup yet.")]
