"""Forms of GNSS work: the gate, corrections from a caster, and the site calibration."""

import math
from typing import ClassVar
from urllib.parse import quote

from textual.binding import Binding, BindingType

from device.control.session import Session
from device.model.errors import InputError
from device.model.fixes import FIX_WORDS
from device.model.messages import UserMessage
from drivers.ntrip.caster import PASSWORD_VARIABLE, Caster, parse_caster
from drivers.ntrip.client import source_table
from drivers.ntrip.protocol import Mountpoint
from drivers.ntrip.relay import relay_corrections
from tui.screens.common import asks
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values, changes_form
from tui.screens.common.picker import Picker
from tui.screens.common.preferences import prefer, preferences
from tui.widgets.aside import aside
from tui.widgets.field import Ask


def gate_form(crew: Crew) -> Form:
    """What an epoch must meet to be used."""
    gate = crew.book.settings.gate
    questions = [
        asks.choice(
            "fix",
            UserMessage("Fix at least"),
            gate.fix,
            {str(key): words for key, words in FIX_WORDS.items()},
        ),
        Ask("pdop", UserMessage("PDOP at most"), f"{gate.pdop:g}", figure=True),
        Ask("satellites", UserMessage("Satellites at least"), str(gate.satellites)),
        asks.length("sigma", UserMessage("Sigma at most"), crew.units, gate.sigma),
        Ask("age", UserMessage("Corrections' age"), f"{gate.age:g}", UserMessage("seconds at most")),
    ]
    return changes_form(
        crew,
        UserMessage("GNSS gate"),
        "gate",
        questions,
        intro=UserMessage("An occupation averages only the epochs that pass."),
    )


def calibration_form(crew: Crew) -> Form:
    """Tie GNSS to local control."""
    book = crew.book
    occupied = dict.fromkeys(
        book.mark(occupation.name) for occupation in book.occupations if not occupation.dropped
    )
    common = [name for name in occupied if name in book.points and book.points[name].control]

    async def accept(values: Values) -> None:
        wanted = values["use"] == "yes"
        await crew.issue(crew_line("calibrate", {"names": values["names"]} if wanted else {"off": "yes"}))
        crew.say(
            UserMessage("The calibration is on: ^D shows how it fits.")
            if wanted
            else UserMessage("The calibration is off.")
        )

    questions = [
        asks.choice("use", UserMessage("Calibrate"), "yes", asks.YES_OR_NO),
        Ask(
            "names",
            UserMessage("Common points"),
            " ".join(book.settings.calibration or ()),
            hint=UserMessage("Empty for all of them."),
        ),
    ]
    so_far = ", ".join(common) or UserMessage("none")
    intro = UserMessage(
        "Occupy control points under their own names. Control occupied so far: {names}.", names=so_far
    )
    return Form(crew, UserMessage("Site calibration"), questions, accept, intro=intro)


class NtripForm(Form):
    """The password goes to the caster and nowhere else: no crew line is issued."""

    DEFAULT_CLASSES = "long"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f4", "table", UserMessage("Mountpoints")),
        Binding("f5", "stop", UserMessage("Stop")),
    ]

    def __init__(self, crew: Crew) -> None:
        if not isinstance(crew.session, Session):
            raise InputError(UserMessage("a demo or a replay takes no corrections"))
        self._session = crew.session
        last = preferences().ntrip
        questions = [
            Ask(
                "ntrip",
                UserMessage("Caster"),
                last.get("ntrip", ""),
                hint=UserMessage("HOST:PORT, or ntrips://HOST:PORT for TLS."),
            ),
            Ask(
                "mountpoint",
                UserMessage("Mountpoint"),
                last.get("mountpoint", ""),
                hint=UserMessage("F4 asks the caster for its list."),
            ),
            Ask("user", UserMessage("User"), last.get("user", "")),
            Ask(
                "password",
                UserMessage("Password"),
                secret=True,
                hint=UserMessage("It is never stored. Empty takes {variable}.", variable=PASSWORD_VARIABLE),
            ),
        ]
        super().__init__(crew, UserMessage("NTRIP corrections"), questions)

    def _caster(self) -> Caster:
        values = self.values
        if "@" in values["ntrip"]:
            raise InputError(UserMessage("put the user and password in their own fields"), field="ntrip")
        scheme, mark, place = values["ntrip"].rpartition("://")
        user = values["user"] and f"{quote(values['user'], safe='')}@"
        mountpoint = values["mountpoint"] and f"/{values['mountpoint']}"
        place = place.split("/")[0] + mountpoint if mountpoint else place
        try:
            return parse_caster(f"{scheme}{mark}{user}{place}", values["password"] or None)
        except InputError:
            raise InputError(UserMessage("it should read HOST:PORT"), field="ntrip") from None

    async def accept(self, values: Values) -> None:
        caster = self._caster()
        if not caster.mountpoint:
            raise InputError(UserMessage("name one, or press F4"), field="mountpoint")
        if self.crew.view.receiver is None:
            raise InputError(UserMessage("connect a receiver first, to pass the corrections to"))
        await self._stop()
        self.crew.ntrip = relay_corrections(self._session, caster)
        prefer(ntrip={key: values[key] for key in ("ntrip", "mountpoint", "user")})

    async def _stop(self) -> None:
        client, self.crew.ntrip = self.crew.ntrip, None
        if client:
            await aside(client.stop)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return self.crew.ntrip is not None if action == "stop" else super().check_action(action, parameters)

    async def action_stop(self) -> None:
        await self._stop()
        self.crew.say(UserMessage("The corrections are stopped."))
        await self.close()

    def _remoteness(self, stream: Mountpoint) -> float:
        fix = self.crew.view.gnss.fix
        here = None if fix is None or fix.lat is None or fix.lon is None else (fix.lat, fix.lon)
        distance = stream.distance(here)
        return math.inf if distance is None else distance

    async def action_table(self) -> None:
        async def take(name: str) -> None:
            self.fields["mountpoint"].put(name)

        async def fetch() -> None:
            self.report(UserMessage("Asking the caster…"))
            streams = sorted(await aside(source_table, self._caster()), key=self._remoteness)
            if self.on_top:
                self.report("")
                options = {
                    stream.name: f"{stream.place}  {stream.format}  {stream.systems}" for stream in streams
                }
                await self.app.push_screen(
                    Picker(self.crew, UserMessage("Mountpoints, the nearest first"), options, take)
                )

        await self.work(fetch())
