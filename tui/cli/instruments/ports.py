"""`tribrach ports`: the serial ports, and on request what answers on them."""

import sys
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Annotated

import typer
from msgspec import Struct

from device.model.errors import InstrumentError
from device.model.messages import Sentences, UserMessage
from device.model.profiles import Catalogue
from drivers.ports.listing import FoundPort, list_ports
from drivers.ports.probe import Answer, probe
from drivers.ports.remembered import Role, recall
from drivers.profiles import load_catalogue
from tui.cli.output import JsonOption, print_json, print_table, say, warn


class Row(Struct, frozen=True):
    """A port and, where it was probed, its answer or why there is none."""

    port: str
    description: str
    answer: Answer | None = None
    error: str | None = None
    incoming: bool = False


HELP = UserMessage("List the serial ports. Name one, or say --scan, to find its protocol and speed.")


def command(
    named: Annotated[
        list[str] | None, typer.Argument(metavar="[PORT]...", help=UserMessage("Ports to probe."))
    ] = None,
    scan: Annotated[
        bool, typer.Option("--scan", "--probe", help=UserMessage("Probe every port, if none is named."))
    ] = False,
    as_json: JsonOption = False,
) -> None:
    listed = list_ports()
    described = {port.device: port for port in listed}
    ports = [described.get(name, FoundPort(name)) for name in dict.fromkeys(named)] if named else listed
    if named or scan:
        rows = _probe_all([port for port in ports if named or not port.incoming])
    else:
        rows = [Row(port.device, port.description, incoming=port.incoming) for port in ports]
    if as_json:
        print_json({"ports": rows, "last": recall()})
    else:
        _print(rows, probed=bool(named or scan))
    if named and (errors := [row.error for row in rows if row.error]):
        raise InstrumentError(Sentences(*errors))


def _probe_all(ports: list[FoundPort]) -> list[Row]:
    catalogue, stop = load_catalogue(), Event()
    with ThreadPoolExecutor(max(len(ports), 1)) as pool:
        try:
            return list(pool.map(lambda port: _probe(port, catalogue, stop), ports))
        finally:
            stop.set()


def _probe(port: FoundPort, catalogue: Catalogue, stop: Event) -> Row:
    try:
        answer = probe(port.device, catalogue, warn if sys.stderr.isatty() else lambda _: None, stop)
    except InstrumentError as error:
        return Row(port.device, port.description, error=error.message, incoming=port.incoming)
    silence = UserMessage(
        "Nothing answers on {device}: switch the instrument on, and enable its interface.", device=port.device
    )
    return Row(port.device, port.description, answer, None if answer else silence, port.incoming)


def _last_used(role: Role, connection: str) -> str:
    match role:
        case "instrument":
            return UserMessage("Last instrument: {connection}", connection=connection)
        case "receiver":
            return UserMessage("Last receiver: {connection}", connection=connection)
        case "level":
            return UserMessage("Last level: {connection}", connection=connection)


def _print(rows: list[Row], *, probed: bool) -> None:
    if not rows:
        say(UserMessage("There is no serial port. Plug in the cable, or pair the instrument by Bluetooth."))
    elif probed:
        found = (
            (row.port, row.answer.detail, f"--{row.answer.role} {row.answer.connection}")
            if row.answer
            else (row.port, row.error or "", "")
            for row in rows
        )
        print_table((UserMessage("port"), UserMessage("answer"), UserMessage("connect with")), found, left=3)
    else:
        print_table(
            (UserMessage("port"), UserMessage("description")),
            ((row.port, row.description) for row in rows),
            left=2,
        )
        say(
            UserMessage(
                "Nothing was sent. `tribrach ports PORT` finds what answers on one, and --scan on all."
            )
        )
    for role, connection in recall().items():
        say(_last_used(role, connection))
