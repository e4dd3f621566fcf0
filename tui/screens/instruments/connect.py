"""Connecting a total station and a receiver, and finding out what answers on a port."""

import threading
from collections.abc import Mapping, Sequence
from typing import ClassVar

from textual.binding import Binding, BindingType

from device.control.view import Connection, View
from device.model.errors import InputError, InstrumentError
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile, ReceiverProfile
from device.model.stored_text import StoredText
from drivers.ports.listing import FoundPort, list_ports
from drivers.ports.probe import probe
from drivers.ports.remembered import Role, recall
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.form import Form, Values
from tui.widgets.aside import aside
from tui.widgets.field import Ask
from tui.widgets.ink import BAD, GOOD, Text, ink, sentence, stack

_ROLES: dict[Role, str] = {
    "instrument": UserMessage("Total station"),
    "receiver": UserMessage("GNSS receiver"),
    "level": UserMessage("Digital level"),
}
_PORT_HINT = UserMessage(
    "COM4, /dev/ttyUSB0 or socket://HOST:PORT; add ,9600 for a speed. F4 finds what is on it."
)
_NO_PORT = UserMessage("No serial port is found: plug in or pair the instrument.")


def _link(view: View, role: Role) -> Connection | None:
    return {"instrument": view.instrument, "receiver": view.receiver, "level": view.level}[role]


def _models(
    profiles: Mapping[str, InstrumentProfile] | Mapping[str, ReceiverProfile], none: str
) -> dict[str, str]:
    return {"none": none} | {
        name: UserMessage("EXPERIMENTAL: {model}", model=StoredText(model.title))
        if model.experimental
        else StoredText(model.title)
        for name, model in profiles.items()
    }


def _spelt(connection: Connection | None) -> str:
    return f"{connection.profile}@{connection.port}" if connection else "none"


class ConnectForm(Form):
    """It starts from what is connected or, with nothing, from the last connections that worked."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f4", "find", UserMessage("Find on this port")),
        Binding("f5", "scan", UserMessage("Scan all")),
    ]

    def __init__(self, crew: Crew) -> None:
        view, catalogue = crew.view, crew.catalogue
        last = {} if crew.connected else recall()
        models = {
            "instrument": _models(catalogue.instruments, UserMessage("readings are typed")),
            "level": _models(catalogue.levels, UserMessage("staff readings are typed")),
            "receiver": _models(catalogue.receivers, UserMessage("no receiver")),
        }
        questions = []
        for role, label in _ROLES.items():
            model, _, port = last.get(role, _spelt(_link(view, role))).partition("@")
            questions += [
                Ask(role, label, model, options=models[role], completion="completed"),
                Ask(f"{role}_port", UserMessage("  on port"), port, hint=_PORT_HINT),
            ]
        intro = (
            UserMessage("These worked last time: F2 connects them.")
            if last
            else UserMessage("Choose a model and its port, or let F5 find both.")
        )
        super().__init__(crew, UserMessage("Connect"), questions, intro=intro)
        self._stop = threading.Event()
        self._probing = False

    def on_mount(self) -> None:
        self.run_worker(self._list_ports())

    def on_unmount(self) -> None:
        self._stop.set()

    async def _list_ports(self) -> list[str]:
        """Those that can reach an instrument."""
        found: list[FoundPort] = await aside(list_ports)
        ports = {port.device: port.description for port in found}
        usable = [port.device for port in found if not port.incoming]
        for role in _ROLES:
            self.fields[f"{role}_port"].options = ports
        if self.is_attached and not self._probing:
            self.report(UserMessage("Ports: {ports}", ports=", ".join(usable)) if usable else _NO_PORT)
        return usable

    async def accept(self, values: Values) -> Text | None:
        if self._probing:
            return UserMessage("Wait for the search to end, or stop it with Esc.")
        for role in _ROLES:
            model, port = values[role] or "none", values[f"{role}_port"]
            if model != "none" and not port:
                raise InputError(UserMessage("name the port, or press F5"), field=f"{role}_port")
            if model == "none" and port and not _link(self.crew.view, role) and role not in recall():
                raise InputError(UserMessage("choose the model, or press F4 to find it"), field=role)
            wanted, link = "none" if model == "none" else f"{model}@{port}", _link(self.crew.view, role)
            if wanted != _spelt(link) or (link and not link.up):
                try:
                    await self.crew.issue(crew_line("connect", {role: wanted}))
                except InputError as error:
                    raise InputError(error.cause, field=error.field or f"{role}_port") from None
        return None

    async def _probe(self, ports: Sequence[str]) -> None:
        in_use = {
            link.port.split(",")[0]
            for link in (self.crew.view.instrument, self.crew.view.receiver, self.crew.view.level)
            if link and link.up
        }
        found: list[Text] = []
        for port in ports:
            try:
                found.append(
                    UserMessage("{port} is in use.", port=port)
                    if port in in_use
                    else await self._probe_one(port, found)
                )
            except InstrumentError as error:
                found.append(ink(sentence(error.message), BAD))
            if self._stop.is_set():
                return
        self.report(stack(found[-4:]) if found else _NO_PORT)

    async def _probe_one(self, port: str, found: Sequence[Text]) -> Text:
        def progress(text: str) -> None:
            if not self._stop.is_set():
                self.call_later(
                    self.report,
                    stack(
                        [*found[-3:], UserMessage("{port}: {doing}… Esc stops it.", port=port, doing=text)]
                    ),
                )

        answer = await aside(probe, port, self.crew.catalogue, progress=progress, stop=self._stop)
        if answer is None or self._stop.is_set():
            return UserMessage("Nothing answers on {port}.", port=port)
        model, _, where = answer.connection.partition("@")
        chosen = self.values[answer.role]
        catalogue = self.crew.catalogue
        profiles = (
            catalogue.receivers if answer.role == "receiver" else catalogue.instruments | catalogue.levels
        )
        if chosen in profiles and profiles[chosen].protocol == model:
            # The crew's own model knows its precision; the line that was found is then always spelt out.
            model, where = (
                chosen,
                where if "," in where or "://" in where else f"{where},{profiles[model].line}",
            )
        for role in _ROLES:  # the port may have been typed on the other line
            if self.values[f"{role}_port"].split(",")[0] == port:
                self.fields[role].put("none")
                self.fields[f"{role}_port"].put("")
        self.fields[answer.role].put(model)
        self.fields[f"{answer.role}_port"].put(where)
        return ink(UserMessage("{port}: {model}. F2 connects.", port=port, model=answer.detail), GOOD)

    async def _search(self, port: str | None) -> None:
        if self._probing:
            return
        if self.crew.read_only:
            raise InputError(UserMessage("a replay connects to nothing"))
        self._probing = True
        try:
            await self._probe([port] if port else await self._list_ports())
        finally:
            self._probing = False

    async def action_find(self) -> None:
        key = f"{self.field.ask.key.removesuffix('_port')}_port"
        if port := self.values[key].split(",")[0]:
            await self.work(self._search(port))
        else:
            self.refuse(InputError(UserMessage("name the port to look on, or scan all with F5"), field=key))

    async def action_scan(self) -> None:
        await self.work(self._search(None))
