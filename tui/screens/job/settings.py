"""The job's units, purpose and style. The units and the style are remembered for the next job."""

from collections.abc import Sequence
from functools import partial

from msgspec.structs import replace

from device.model.book import Settings
from device.model.messages import UserMessage
from device.model.purposes import PRECISION_CLASSES
from device.model.stored_text import StoredText
from tui.locale import figure
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values
from tui.screens.common.picker import Answers, Question, nothing
from tui.screens.common.preferences import prefer, preferences
from tui.widgets.field import Ask
from tui.widgets.option_words import option_word

_ANGLES = {
    "gon": UserMessage("400 to the circle"),
    "deg": UserMessage("decimal degrees"),
    "dms": UserMessage("degrees, minutes, seconds"),
}
_LENGTHS = {
    "m": UserMessage("metres"),
    "ft": UserMessage("international feet"),
    "usft": UserMessage("US survey feet"),
}
_EARTH = {
    "curved": UserMessage("curvature and refraction applied"),
    "flat": UserMessage("no curvature, no projection"),
}
_HEIGHTS = {
    "none": UserMessage("not stated"),
    "orthometric": UserMessage("above the geoid, as levelled"),
    "ellipsoidal": UserMessage("as GNSS gives them"),
}
_PURPOSES = {
    "general": UserMessage("50 mm: detail, services, earthworks"),
    "precise": UserMessage("20 mm: setting out, boundaries"),
    "rough": UserMessage("100 mm: volumes, old control"),
    "statistical": UserMessage("no limit: monitoring, networks"),
}
_CLASSES = dict.fromkeys(PRECISION_CLASSES, UserMessage("French precision class of 2003"))
_AXES = {"en": UserMessage("east first"), "ne": UserMessage("north first")}
_BEARINGS = {"azimuth": UserMessage("clockwise from north"), "quadrant": UserMessage("as in S56-18-36E")}
_STATIONING = {"plain": "150.00", "100": "1+50.00", "1000": "0+150.00"}
_WEATHER = {"metric": UserMessage("°C and hPa"), "us": UserMessage("°F and inHg")}
_WORDS = {"pole": UserMessage("pole and height"), "rod": UserMessage("rod and elevation")}
_IN_FEET = {
    "axes": "ne",
    "bearings": "quadrant",
    "decimals": "2",
    "stationing": "100",
    "weather": "us",
    "words": "rod",
}
"""The style that a new job is offered when its lengths are changed to feet."""
_REMEMBERED = ("angles", "lengths", *_IN_FEET)


def _essentials(crew: Crew) -> list[Ask]:
    settings = crew.book.settings
    classes = {name: StoredText(limits.title) for name, limits in crew.catalogue.tolerances.items()}
    purpose_hint = UserMessage("What the points must be good for. A limit such as 30mm will also do.")
    return [
        asks.choice("angles", UserMessage("Angles"), settings.units.angles, _ANGLES),
        asks.choice("lengths", UserMessage("Lengths"), settings.units.lengths, _LENGTHS),
        Ask(
            "crs",
            UserMessage("Grid (CRS)"),
            settings.crs or "",
            hint=UserMessage("Such as EPSG:25832. Empty for a local site grid."),
        ),
        asks.choice(
            "tolerance",
            UserMessage("Tolerance"),
            settings.tolerance,
            classes,
            UserMessage("The limits for closures."),
        ),
        Ask(
            "purpose",
            UserMessage("Purpose"),
            settings.aim.name,
            hint=purpose_hint,
            options=_PURPOSES | _CLASSES,
            completion="completed",
        ),
    ]


def _style(settings: Settings) -> list[Ask]:
    style = settings.style
    chainages = {name: figure(example) for name, example in _STATIONING.items()}
    return [
        asks.choice("axes", UserMessage("Coordinates"), style.axes, _AXES),
        asks.choice("bearings", UserMessage("Bearings"), style.bearings, _BEARINGS),
        asks.choice("decimals", UserMessage("Decimals"), str(style.decimals), ("2", "3", "4")),
        asks.choice("stationing", UserMessage("Stationing"), style.stationing, chainages),
        asks.choice("weather", UserMessage("Weather"), settings.units.weather, _WEATHER),
        asks.choice("words", UserMessage("Words"), style.words, _WORDS),
    ]


class SettingsForm(Form):
    """`questions` hold the job's values, and `offered` what stands in place of some. Changes are issued."""

    def __init__(
        self, crew: Crew, title: str, questions: Sequence[Ask], offered: Values, intro: str = ""
    ) -> None:
        self.standing = {ask.key: ask.value for ask in questions}
        shown = [
            replace(ask, value=offered[ask.key]) if offered.get(ask.key) in ask.options else ask
            for ask in questions
        ]
        super().__init__(crew, title, shown, intro=intro)

    async def accept(self, values: Values) -> None:
        if changed := {key: value or "none" for key, value in values.items() if value != self.standing[key]}:
            await self.crew.do(crew_line("job", changed))
        if changed.keys() & _REMEMBERED or isinstance(self, NewJobForm):
            prefer(style=preferences().style | {key: values[key] for key in _REMEMBERED if key in values})


class NewJobForm(SettingsForm):
    """What a new job must know. It begins with the last job's units and style."""

    def __init__(self, crew: Crew) -> None:
        intro = UserMessage("← → change a choice, Enter goes on, F2 accepts. All of it can be changed later.")
        title = UserMessage("New job: {name}", name=crew.view.path.stem)
        super().__init__(
            crew, title, [*_essentials(crew), *_style(crew.book.settings)], preferences().style, intro
        )

    def follow(self) -> None:
        lengths = self.fields["lengths"]
        if lengths.edits:
            for key, in_feet in _IN_FEET.items():
                usual = self.standing[key] if lengths.value == "m" else in_feet
                if not self.fields[key].edits and self.fields[key].value != usual:
                    self.fields[key].put(usual)


def style_form(crew: Crew) -> Form:
    """How figures are written."""
    intro = UserMessage("No stored value changes. The next new job is offered the same style.")
    return SettingsForm(crew, UserMessage("Style"), _style(crew.book.settings), {}, intro)


def job_form(crew: Crew) -> Form:
    """All else that holds for the whole job."""
    settings, units = crew.book.settings, crew.units
    of_control = UserMessage("One sigma, for points that state none. Empty for that of the purpose.")
    to_grade = UserMessage("Empty where the cut or fill is only marked on the stake.")
    questions = [
        *_essentials(crew),
        asks.length("control", UserMessage("Control is good to"), units, settings.control, of_control),
        asks.length("control_h", UserMessage("and in height"), units, settings.control_h, of_control),
        asks.choice("earth", UserMessage("Earth"), settings.earth, _EARTH),
        Ask("refraction", UserMessage("Refraction"), f"{settings.refraction:g}", figure=True),
        asks.choice("heights", UserMessage("Heights"), settings.heights or "none", _HEIGHTS),
        Ask(
            "geoid",
            UserMessage("Geoid grid"),
            settings.geoid or "",
            hint=UserMessage("It takes GNSS heights to orthometric ones."),
            path="file",
        ),
        Ask(
            "datum",
            UserMessage("Receiver's datum"),
            settings.datum or "",
            hint=UserMessage("The corrections' datum, such as EPSG:4258."),
        ),
        asks.length("stake", UserMessage("Stake tolerance"), units, settings.stake),
        asks.length(
            "stake_height",
            UserMessage("Set to grade within"),
            units,
            settings.stake_height if settings.grade else None,
            to_grade,
        ),
    ]
    return SettingsForm(crew, UserMessage("Job settings"), questions, {})


def purpose_offer(crew: Crew) -> Question | None:
    """Asked once of a job from before there were purposes. Until one is stated, its verdicts stay."""
    path, offered = str(crew.view.path.absolute()), preferences().offered_a_purpose
    if not crew.book.settings.first_rules or path in offered:
        return None
    prefer(offered_a_purpose=(path, *offered)[:200])
    answers: Answers = {UserMessage("Keep its rules and verdicts"): nothing} | {
        UserMessage("{purpose}, {about}", purpose=option_word(name), about=about): partial(
            crew.do, f"job purpose={name}"
        )
        for name, about in _PURPOSES.items()
        if name != "statistical"
    }
    question = UserMessage(
        "This job takes its control as exact, so sound work often fails. With a purpose, only a mistake "
        "that matters fails. No coordinate changes, and Job settings can do it later."
    )
    return Question(crew, UserMessage("What must this job be good for?"), question, answers)
