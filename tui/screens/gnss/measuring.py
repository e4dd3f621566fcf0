"""Forms for the rover's other ways to measure: its antenna, a hidden point, and points on the move."""

from device.language.parser import parse
from device.model.errors import InputError
from device.model.messages import ContextMessage, UserMessage
from device.model.stored_text import StoredText
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values, changes_form, verb_form
from tui.screens.common.page import Page
from tui.widgets.field import Ask


def _antenna(crew: Crew) -> Ask:
    return asks.length("antenna", UserMessage("Antenna"), crew.units, crew.book.ready.antenna)


def antenna_form(crew: Crew) -> Form:
    """Which antenna is on the pole."""
    models: dict[str, str] = {"none": UserMessage("the height is measured to the phase centre")}
    for name, model in crew.catalogue.antennas.items():
        models[name] = UserMessage(
            "{title}, {offset:g} mm", title=StoredText(model.title), offset=model.offset_mm
        )
    questions = [
        asks.choice("model", UserMessage("Model"), crew.book.ready.model or "none", models),
        _antenna(crew),
    ]
    intro = UserMessage(
        "With a model, the antenna's height is measured to its base, and its offset is added."
    )
    return changes_form(crew, UserMessage("GNSS antenna"), "pole", questions, intro=intro)


def hidden_form(crew: Crew) -> Form:
    """A point that the pole cannot stand on."""
    book, units = crew.book, crew.units
    questions = [
        asks.point("name", UserMessage("Hidden point"), crew.view, book.ready.name),
        _antenna(crew),
        asks.bearing(
            "bearing",
            UserMessage("Bearing"),
            book.settings,
            UserMessage("Grid bearing from the pole to the point."),
        ),
        asks.length("distance", UserMessage("Distance"), units, hint=UserMessage("Level, from the pole.")),
        asks.point(
            "line",
            UserMessage("Or line from"),
            crew.view,
            hint=UserMessage("An occupied point, behind the pole."),
        ),
        asks.length(
            "along", UserMessage("Along"), units, hint=UserMessage("On past the pole, along that line.")
        ),
        asks.length("across", UserMessage("Across"), units, hint=UserMessage("To the right of that line.")),
        asks.length(
            "up",
            ContextMessage("an offset", "Up"),
            units,
            hint=UserMessage("From the foot of the pole to the point."),
        ),
        asks.code(book),
    ]
    return verb_form(
        crew,
        UserMessage("Hidden point"),
        "occupy",
        questions,
        intro=UserMessage("F2 occupies the pole's place."),
    )


def continuous_form(crew: Crew) -> Form:
    """Points by distance or by time. The form closes first, so that the page shows them as they come."""

    async def accept(values: Values) -> None:
        line = crew_line("continuous", values)
        parse(line, crew.units)  # a slip is shown in the form
        if crew.view.receiver is None:
            raise InputError(UserMessage("no receiver is connected"))
        page = next(screen for screen in reversed(crew.app.screen_stack) if isinstance(screen, Page))
        page.call_later(page.action_issue, line)

    questions = [
        asks.length("distance", UserMessage("Every"), crew.units),
        Ask("seconds", UserMessage("Or every"), unit=UserMessage("seconds")),
        _antenna(crew),
        asks.code(crew.book),
    ]
    return Form(
        crew,
        UserMessage("Continuous points"),
        questions,
        accept,
        intro=UserMessage("Esc on the page ends the run."),
    )
