"""Setting up as crews think of it: on a known point, as a free station, or on the last foresight."""

from functools import partial
from itertools import count
from typing import ClassVar

from msgspec.structs import replace
from textual.binding import Binding, BindingType

from device.control.view import View
from device.language.parser import parse
from device.model.book import Book, Shot
from device.model.errors import InputError
from device.model.messages import ContextMessage, Sentences, UserMessage
from tui.maps import place_of
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values
from tui.screens.common.preferences import prefer, preferences
from tui.screens.measuring.shooting import last_sight, take_reading
from tui.screens.measuring.sight_result import ends_of, sight_result
from tui.widgets.field import Field
from tui.widgets.ink import Text, join

_METHODS = {
    "known": UserMessage("on a known or assumed point"),
    "free": UserMessage("anywhere, placed by known points"),
    "foresight": UserMessage("on the point that was shot last"),
}
_CIRCLES = {
    "leave": UserMessage("as it is"),
    "zero": UserMessage("set to zero"),
    "azimuth": UserMessage("set to the azimuth"),
}
_HEIGHTS = {"mark": UserMessage("the station's mark"), "bench": UserMessage("a bench mark, shot next")}
_ASSUMED = (5000.0, 5000.0, 100.0)
"""East, north and height, in the job's unit."""
_OF_THE_BACKSIGHT = ("bearing", "ht", "prism", "circle")
_OF_THE_BENCH_MARK = ("bench", "level")


def _foresight(book: Book) -> Shot | None:
    """The last point that was shot from here, whatever its name and code. The backsight comes last."""
    here = [
        shot
        for shot in book.shots
        if book.setup and shot.setup == book.setup.index and shot.role == "shot" and not shot.dropped
    ]
    measured = [shot for shot in here if shot.slope or shot.horizontal]
    ahead = [shot for shot in measured if shot.target != here[0].target]
    return next(reversed(ahead or measured), None)


def _unused(view: View, pattern: str, *, besides: str = "") -> str:
    taken = {besides, *(setup.station for setup in view.book.setups)}
    names = (pattern.format(number) for number in count(1))
    return next(name for name in names if name not in taken and name not in view.assessment.points)


class SetupForm(Form):
    """The method follows the station's name until the crew chooses one; then the name follows the method."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("f5", "angle_only", UserMessage("Angle only"))]

    def __init__(self, crew: Crew) -> None:
        view, book, units = crew.view, crew.book, crew.units
        self._foresight = _foresight(book)
        listed = [name for name, point in book.points.items() if point.control and point.e is not None]
        known = [*listed, *(fix.name for fix in book.occupations if not fix.dropped)]
        self._can_be_free = len(known) + len(book.shots) >= 2
        self._names = {
            "known": known[0] if known else _unused(view, "{}"),
            "free": _unused(view, "S{}"),
            "foresight": self._foresight.target if self._foresight else "",
        }
        self._method = "foresight" if self._foresight else "free" if self._can_be_free else "known"
        self._stood: list[str] = []
        """The lines that this form has stored, so that a backsight that failed is only measured again."""
        self._angle_only = False
        east, north, height = (length * units.metres for length in _ASSUMED)
        methods = {key: about for key, about in _METHODS.items() if self._names[key]}
        circle = preferences().circle if preferences().circle in _CIRCLES else "leave"
        questions = [
            asks.choice("method", UserMessage("Method"), self._method, methods),
            asks.point(
                "name",
                UserMessage("Station"),
                view,
                self._names[self._method],
                UserMessage("Enter goes on, ↑ goes back to the method, and F2 accepts."),
            ),
            asks.length(
                "hi",
                UserMessage("Instrument height"),
                units,
                hint=UserMessage("From the mark up to the tilting axis; 0 with no mark."),
            ),
            asks.point(
                "back",
                UserMessage("Backsight"),
                view,
                hint=UserMessage("A new name is asked for its bearing. Empty to orient later."),
            ),
            asks.bearing(
                "bearing",
                UserMessage("Bearing to it"),
                book.settings,
                UserMessage("It is held. Any will do on an assumed grid."),
            ),
            replace(
                asks.pole_height(book, book.ready.ht),
                hint=UserMessage("Aim at the backsight, then F2. With no prism there, F5."),
            ),
            asks.prism(crew.catalogue, book.ready.prism),
            asks.choice("circle", UserMessage("Circle"), circle, _CIRCLES),
            *asks.place(
                book.settings,
                east,
                north,
                height,
                UserMessage("Of the station. Empty for work in plan only."),
            ),
            asks.choice("heights", UserMessage("Heights from"), "mark", _HEIGHTS),
            asks.point("bench", UserMessage("Bench mark"), view),
            asks.length("level", UserMessage("Its height"), units),
        ]
        super().__init__(crew, ContextMessage("the act", "Setup"), questions, first="name")

    def _placed(self, name: str) -> bool:
        return place_of(self.crew.view.assessment.points.get(self.crew.book.mark(name))) is not None

    def _text(self, key: str) -> str:
        return self.fields[key].value.strip()

    def _offer(self, key: str, value: str) -> None:
        if self.fields[key].value != value:
            self.fields[key].put(value)

    def _method_for(self, name: str) -> str:
        if name and name == self._names["foresight"]:
            return "foresight"
        return "free" if self._can_be_free and not self._placed(name) else "known"

    def _follow_method(self) -> None:
        method, name = self.fields["method"], self._text("name")
        if method.edits and method.value != self._method:
            self._offer("name", self._names[method.value])
        elif not method.edits and not self._stood:
            self._offer("method", self._method_for(name))
        self._method = method.value

    def _usual_backsight(self, name: str) -> str:
        """The station that this one was shot from; in an empty job, the next number."""
        if (shot := last_sight(self.crew.book, name)) and shot.station != name:
            return shot.station
        return "" if self._can_be_free else _unused(self.crew.view, "{}", besides=name)

    def follow(self) -> None:
        if not self.is_mounted and not self._text("method"):
            return
        self._follow_method()
        name = self._text("name")
        if not self.fields["back"].edits and not self._stood:
            self._offer("back", self._usual_backsight(name))
        bench = self.crew.view.assessment.points.get(self.crew.book.mark(self._text("bench")))
        by_bench = self._text("heights") == "bench"
        hidden: set[str] = set()
        for keys, unwanted in (
            (self.fields.keys() - {"method", "name", "hi"}, self._method == "free"),
            (_OF_THE_BACKSIGHT, not self._text("back")),
            (("bearing",), self._placed(self._text("back"))),
            ("enh", self._placed(name)),
            ("h", by_bench),
            (_OF_THE_BENCH_MARK, not by_bench),
            (("level",), bench is not None and bench.h is not None),
        ):
            if unwanted:
                hidden.update(keys)
        self.hide(hidden)

    def note(self, field: Field) -> Text:
        name = field.value.strip()
        if field.ask.key not in ("name", "back") or not name:
            return super().note(field)
        kind: str
        if self._placed(name):
            point = self.crew.view.assessment.points[self.crew.book.mark(name)]
            kind = Sentences(
                ContextMessage("a kind of point", "control")
                if point.control
                else UserMessage("a known point"),
                point.code,
            )
        elif field.ask.key == "back":
            kind = UserMessage("new: give its bearing")
        elif self._method == "free":
            kind = UserMessage("new: a free station")
        else:
            kind = UserMessage("new: on the coordinates below")
        return join(super().note(field), kind, gap=" ")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return (
            bool(self.values["back"]) if action == "angle_only" else super().check_action(action, parameters)
        )

    async def action_angle_only(self) -> None:
        self._angle_only = True
        await self.action_accept()

    def _need(self, key: str, cause: str) -> None:
        if self.asks_for(key) and not self.values[key]:
            raise InputError(cause, field=key)

    def _lines(self, values: Values) -> list[str]:
        """What is stored before the backsight is measured."""
        self._need("name", UserMessage("name the station"))
        self._need("hi", UserMessage("measure it, or type 0"))
        self._need("bearing", UserMessage("it has no coordinates, so give its bearing"))
        self._need("bench", UserMessage("name the bench mark"))
        for key in ("e", "n", "level"):
            self._need(key, UserMessage("it cannot be empty"))
        if values["back"] == values["name"]:
            raise InputError(UserMessage("that is the station itself"), field="back")
        if self._method == "free" and self._placed(values["name"]):
            raise InputError(UserMessage("it has coordinates: a free station needs a new name"), field="name")
        lines = []
        if values["e"]:
            if self._can_be_free and not any(self.fields[key].edits for key in "en"):
                self.warn_once("e", UserMessage("The job has coordinates of its own, and these are assumed."))
            lines.append(crew_line("point", {key: values[key] for key in ("name", "e", "n", "h")}))
        if values["level"]:
            self.read("level", self.crew.units.parse_length)
            lines.append(crew_line("point", {"name": values["bench"], "h": values["level"]}))
        return [*lines, crew_line("setup", {"name": values["name"], "hi": values["hi"]})]

    def _backsight(self, values: Values, *, angle_only: bool) -> Values:
        if not angle_only:
            self._need("ht", UserMessage("read it off the pole, or type 0"))
        keys = {"name": values["back"], "bearing": values["bearing"]}
        keys |= {"distance": "no"} if angle_only else {"ht": values["ht"], "prism": values["prism"]}
        return keys if values["circle"] == "leave" else keys | {values["circle"]: "yes"}

    async def accept(self, values: Values) -> None:
        crew, angle_only, self._angle_only = self.crew, self._angle_only, False
        lines = self._lines(values)
        backsight = self._backsight(values, angle_only=angle_only) if values["back"] else None
        for line in [*lines, crew_line("backsight", backsight)] if backsight else lines:
            parse(line, crew.units)  # a slip stores nothing
        if lines[-1:] != self._stood[-1:]:
            await crew.issue(*lines)
            self._stood = lines
        for key in ("name", "ht", "prism"):
            crew.typed.pop(key, None)
        crew.typed["code"] = ""
        if backsight is None:
            self._go_on(
                values["bench"],
                UserMessage("Shoot known points first: type a Target, or choose one with ↑ ↓."),
            )
            return
        prefer(circle=values["circle"])
        ends = ends_of(await crew.judged(), values["back"])

        async def show_result() -> None:
            await crew.app.push_screen(sight_result(crew, ends))
            self._go_on(values["bench"], "")

        zero = "0" if values["circle"] == "zero" else ""
        measure = partial(take_reading, crew, "backsight", backsight, hz=zero)
        if crew.view.instrument:
            await measure()
            self.afterwards = show_result
        else:
            self.afterwards = lambda: self.work(measure(then=show_result))

    def _go_on(self, bench: str, otherwise: str) -> None:
        if bench:
            self.crew.typed["name"] = bench
            self.crew.say(UserMessage("Now aim at the bench mark {name}, and press F2.", name=bench))
        elif otherwise:
            self.crew.say(otherwise)
