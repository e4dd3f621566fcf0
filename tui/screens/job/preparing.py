"""Forms that prepare the work: the precisions, control, the weather and the codes."""

from device.language.tokens import quote
from device.model.messages import UserMessage
from device.survey.results import Position
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values, changes_form, verb_form
from tui.widgets.field import Ask
from tui.widgets.ink import GOOD, Text, ink


def precision_form(crew: Crew) -> Form:
    """The standard deviations that weigh and judge the work."""
    units, now = crew.units, crew.book.ready.precision
    fine, seconds = units.fine_angle, "mgon" if units.angles == "gon" else "sec"
    questions = [
        Ask(
            "hz",
            UserMessage("Direction"),
            f"{fine(now.hz)}{seconds}",
            hint=UserMessage("With its unit: 0.3mgon, 3cc or 1sec."),
            figure=True,
        ),
        Ask("v", UserMessage("Zenith angle"), f"{fine(now.v)}{seconds}", figure=True),
        Ask("d", UserMessage("Distance"), f"{now.d * 1000:g}mm", figure=True),
        Ask("ppm", UserMessage("and per distance"), f"{now.ppm:g}", "ppm"),
        Ask("centring", UserMessage("Centring"), f"{now.centring * 1000:g}mm", figure=True),
        Ask(
            "pole",
            UserMessage("Centring of the pole"),
            "" if now.pole is None else f"{now.pole * 1000:g}mm",
            figure=True,
        ),
        Ask("height", UserMessage("Heights hi and ht"), f"{now.height * 1000:g}mm", figure=True),
        Ask(
            "staff",
            UserMessage("Staff reading"),
            "" if now.staff is None else f"{now.staff * 1000:g}mm",
            figure=True,
        ),
        asks.choice("all", UserMessage("For earlier shots too"), "no", asks.YES_OR_NO),
    ]
    return changes_form(crew, UserMessage("Precision of one reading"), "precision", questions)


def weather_form(crew: Crew) -> Form:
    """The air, for the shots that follow."""

    async def accept(values: Values) -> None:
        await crew.issue(crew_line("weather", values))
        ppm = crew.book.ready.ppm
        crew.say(
            UserMessage("The instrument's own ppm stands.")
            if ppm is None
            else UserMessage("The next shots take {ppm:+z.1f} ppm.", ppm=ppm)
        )

    in_us_units = crew.units.weather == "us"
    questions = [
        Ask("temperature", UserMessage("Temperature"), unit="°F" if in_us_units else "°C"),
        Ask(
            "pressure",
            UserMessage("Pressure"),
            unit="inHg" if in_us_units else "hPa",
            hint=UserMessage("At the station, not reduced to sea level."),
        ),
        Ask("humidity", UserMessage("Humidity"), "60", "%"),
        Ask(
            "ppm",
            UserMessage("or the correction"),
            unit="ppm",
            hint=UserMessage("none leaves distances as the instrument gives them."),
        ),
    ]
    now = (
        UserMessage("the instrument's own")
        if crew.book.ready.ppm is None
        else UserMessage("{ppm:+z.1f} ppm", ppm=crew.book.ready.ppm)
    )
    return Form(
        crew,
        UserMessage("Weather"),
        questions,
        accept,
        intro=UserMessage("Now: {now}. What the instrument has applied is not applied again.", now=now),
    )


def edm_form(crew: Crew) -> Form:
    """What is set in an instrument that cannot say."""
    ready = crew.book.ready
    constant = "" if ready.edm_constant is None else f"{ready.edm_constant * 1000:g}mm"
    questions = [
        Ask(
            "constant",
            UserMessage("Its prism constant"),
            constant,
            hint=UserMessage("Absolute, such as -30mm. Leica's 0 is -34.4mm."),
            figure=True,
        ),
        Ask("ppm", UserMessage("Its ppm"), "" if ready.edm_ppm is None else f"{ready.edm_ppm:g}", "ppm"),
        asks.choice(
            "twice",
            UserMessage("Read twice"),
            "yes" if ready.twice else "no",
            asks.YES_OR_NO,
            UserMessage("It stops readings that a bad line has damaged."),
        ),
    ]
    intro = UserMessage(
        "Only for an instrument that does not report these. The prism in use is chosen on the entry line."
    )
    return changes_form(crew, UserMessage("Settings in the instrument"), "edm", questions, intro=intro)


def codes_form(crew: Crew) -> Form:
    """Add to the code list."""
    known = (
        UserMessage("The list has: {codes}.", codes=" ".join(crew.book.codes[:60]))
        if crew.book.codes
        else UserMessage("A code that is used joins it too.")
    )
    question = Ask(
        "codes", UserMessage("New codes"), hint=UserMessage("With blanks between them: KERB FENCE TREE.")
    )
    return verb_form(crew, UserMessage("Code list"), "codes", [question], intro=known)


def note_form(crew: Crew) -> Form:
    """Write a remark."""

    async def accept(values: Values) -> None:
        await crew.issue(f"note {quote(values['words'])}")

    return Form(
        crew, UserMessage("Remark in the book"), [Ask("words", UserMessage("Remark"))], accept
    ).widened()


class PointForm(Form):
    """Control, one point after another; or one point to change."""

    def __init__(self, crew: Crew, point: Position | None = None) -> None:
        self._changing = point
        point = point or Position("", None, None, None, control=True)
        kinds = {
            "yes": UserMessage("held in the adjustment"),
            "no": UserMessage("only stored, as for staking out"),
        }
        questions = [
            asks.choice("control", UserMessage("Control"), "yes" if point.control else "no", kinds),
            Ask("name", UserMessage("Name"), point.name),
            *asks.place(
                crew.book.settings, point.e, point.n, point.h, UserMessage("Empty where it is not known.")
            ),
        ]
        title = UserMessage("Change a point") if self._changing else UserMessage("Enter points")
        intro = (
            ""
            if self._changing
            else UserMessage("Enter after the height stores the point. Esc when all are in.")
        )
        super().__init__(
            crew, title, questions, intro=intro, first=questions[2].key if self._changing else "name"
        )

    async def accept(self, values: Values) -> Text | None:
        name, view = values["name"], self.crew.view
        if not self._changing and not any(values[key] for key in ("name", "e", "n", "h")):
            return None
        if name in view.book.points and not self._changing:
            self.warn_once("name", UserMessage("{name} exists, and would be moved.", name=name))
        elif name not in view.book.points and name in view.assessment.points:
            self.warn_once(
                "name",
                UserMessage("{name} has been measured, and would be given these coordinates.", name=name),
            )
        if self._changing and name == self._changing.name and name in view.book.points:
            # A figure that was left alone keeps the digits that the form does not show.
            same = {key for key in "enh" if values[key] == self.fields[key].ask.value}
            values = values | dict.fromkeys(same if {"e", "n"} <= same != set("enh") else same & {"h"}, "")
        await self.crew.issue(crew_line("point", values))
        if self._changing:
            return None
        for key in ("name", "e", "n", "h"):
            self.fields[key].put("")
        self.set_focus(self.fields["name"])
        return ink(
            UserMessage(
                "{name} is stored; the job has {points}. Esc when all are in.",
                name=name,
                points=len(self.crew.book.points),
            ),
            GOOD,
        )
