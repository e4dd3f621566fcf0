"""Forms for the sights that are not plain shots: checks, offsets, remote heights, rounds and turning."""

from collections.abc import Sequence

from msgspec.structs import replace

from device.language.parser import parse
from device.language.tokens import quote
from device.model.book import Shot
from device.model.errors import InputError
from device.model.messages import UserMessage
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values, verb_form
from tui.screens.common.reader import Reader
from tui.screens.measuring.coding import carried_code
from tui.screens.measuring.shooting import earlier_use
from tui.screens.measuring.sight_result import ends_of, sight_result
from tui.widgets.field import Ask
from tui.widgets.means import means_table


def _shots_here(crew: Crew) -> list[Shot]:
    setup = crew.book.setup
    if setup is None:
        raise InputError(UserMessage("the instrument is not set up yet: press F4"))
    return [shot for shot in crew.book.shots if shot.setup == setup.index and not shot.dropped]


def _pole_height(crew: Crew) -> str:
    ht = crew.book.ready.ht
    return crew.typed.get("ht", "" if ht is None else crew.units.length(ht))


def _height_ask(crew: Crew, height: str) -> Ask:
    return replace(asks.pole_height(crew.book, None), value=height)


class SightForm(Form):
    """F2 measures. With no instrument, the form asks for the reading too."""

    def __init__(
        self,
        crew: Crew,
        title: str,
        verb: str,
        questions: Sequence[Ask],
        intro: str,
        first: str | None = None,
    ) -> None:
        _shots_here(crew)
        reading = [] if crew.view.instrument else asks.reading(crew.units, distance=verb in ("shot", "check"))
        super().__init__(crew, title, [*questions, *reading], intro=intro, first=first)
        self._verb = verb

    async def accept(self, values: Values) -> None:
        crew = self.crew
        if values.get("hz") == "":
            raise InputError(UserMessage("type the reading"), field="hz")
        if values.get("ht") == "":
            raise InputError(UserMessage("read it off the pole, or type 0"), field="ht")
        if self._verb != "check" and (use := earlier_use(crew.view, values["name"], again=False)):
            self.warn_once("name", use)
        before, prism = _pole_height(crew), crew.typed.get("prism", crew.book.ready.prism or "none")
        ends = ends_of(await crew.judged(), values["name"]) if self._verb == "check" else None
        await crew.issue(crew_line(self._verb, {"prism": crew.typed.get("prism", "")} | values))
        if ends:
            self.afterwards = lambda: self.open(lambda: sight_result(crew, ends))
        if self._verb == "shot":
            for key in values.keys() | {"prism"}:
                crew.typed.pop(key, None)
            return
        # The detail pole is as it was, whatever stood on this target.
        crew.typed |= {"ht": before, "prism": prism} if before else {"prism": prism}
        if crew.typed.get("name") == values["name"]:
            del crew.typed["name"]


def check_form(crew: Crew, name: str = "") -> Form:
    """A check on `name`, else on the point in the entry line if it is known, else on the backsight."""
    shots, points = _shots_here(crew), crew.view.assessment.points
    name = name or crew.typed.get("name", "").strip()
    if crew.book.mark(name) not in points:
        name = next((shot.target for shot in shots if shot.backsight), "")
    if not name:
        known = crew.book.points.keys() | {setup.station for setup in crew.book.setups}
        name = next((shot.target for shot in shots if crew.book.mark(shot.target) in known), "")
    last = next((shot for shot in reversed(shots) if shot.target == name), None)
    height = crew.units.length(last.ht or 0.0) if last else _pole_height(crew)
    questions = [
        asks.point("name", UserMessage("Known point"), crew.view, name),
        _height_ask(crew, height),
        asks.prism(crew.catalogue, crew.typed.get("prism", (last or crew.book.ready).prism)),
    ]
    return SightForm(
        crew,
        UserMessage("Check"),
        "check",
        questions,
        UserMessage("Aim, then F2. The shot is compared with the point, not adjusted."),
    )


def _new_point(crew: Crew) -> list[Ask]:
    name = crew.typed.get("name", crew.book.ready.name)
    return [
        Ask("name", UserMessage("Point"), name),
        asks.code(crew.book, crew.typed.get("code", carried_code(crew.book))),
    ]


def offset_form(crew: Crew) -> Form:
    """A shot to a prism beside the point."""
    height = _height_ask(crew, _pole_height(crew))
    questions = [*_new_point(crew), height, *asks.offsets(crew.units)]
    intro = UserMessage("Give the way from the prism to the point. Aim at the prism, then F2.")
    return SightForm(crew, UserMessage("Offset shot"), "shot", questions, intro, first="along")


def angle_offset_form(crew: Crew) -> Form:
    """A point at the last shot's distance, as the middle of a tree."""
    intro = UserMessage("The prism beside the point has been shot. Now aim at the point itself, then F2.")
    return SightForm(crew, UserMessage("Angle offset"), "offset", _new_point(crew), intro)


def remote_form(crew: Crew) -> Form:
    """A point plumb above the last shot, as a wire."""
    intro = UserMessage(
        "The prism plumb below the point has been shot. Now aim at the point itself, then F2."
    )
    return SightForm(crew, UserMessage("Remote height"), "remote", _new_point(crew), intro)


def typed_form(crew: Crew) -> Form:
    """A shot whose reading is typed, although an instrument is connected."""
    height = _height_ask(crew, _pole_height(crew))
    reading = asks.reading(crew.units, distance=True) if crew.view.instrument else []
    return SightForm(
        crew, UserMessage("Typed shot"), "shot", [*_new_point(crew), height, *reading], "", first="hz"
    )


class RoundsForm(Form):
    """Sets in two faces. It closes once they have begun, and the page says what to aim at."""

    def __init__(self, crew: Crew) -> None:
        sighted = list(dict.fromkeys(shot.target for shot in _shots_here(crew) if not shot.code))
        questions = [
            Ask(
                "targets",
                UserMessage("Targets"),
                " ".join(map(quote, sighted[:8])),
                hint=UserMessage("In the order of the round, with blanks between."),
            ),
            Ask("sets", UserMessage("Sets"), "2"),
            asks.choice("distances", UserMessage("Distances"), "yes", asks.YES_OR_NO),
            asks.choice(
                "motor",
                UserMessage("By motor"),
                "yes",
                asks.YES_OR_NO,
                UserMessage("Without a motor you are told what to aim at."),
            ),
        ]
        super().__init__(
            crew,
            UserMessage("Rounds"),
            questions,
            intro=UserMessage("Each set goes out in face I and comes back in face II."),
        )

    async def accept(self, values: Values) -> None:
        line = crew_line("rounds", values)
        parse(line, self.crew.units)
        for key in ("name", "code"):
            self.crew.typed.pop(key, None)
        await self.close()
        await self.crew.issue(line)


def turn_form(crew: Crew) -> Form:
    """Turn the motor to a point."""
    question = asks.point("name", UserMessage("Point"), crew.view, crew.typed.get("name", ""))
    return verb_form(
        crew,
        UserMessage("Turn to a point"),
        "turn",
        [question],
        intro=UserMessage("Without a motor, you are given the readings to set."),
    )


def means(crew: Crew) -> Reader:
    """The repeated sights of every setup, the latest first."""
    return Reader(crew, UserMessage("Means of the rounds"), lambda view, width: means_table(view))
