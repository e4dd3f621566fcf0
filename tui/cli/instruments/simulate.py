"""`tribrach simulate`: a virtual instrument or receiver behind a real port."""

import os
import signal
import sys
from contextlib import suppress
from enum import StrEnum
from typing import Annotated

import typer

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.profiles import load_catalogue
from simulator.field.devices import virtual_device
from simulator.field.faults import FAULTS, FaultyLine, parse_faults
from simulator.field.level import VirtualDini
from simulator.field.scenario import load_scenario, walk
from simulator.server import Server
from tui.cli.output import JsonOption, print_json, say, warn


class Listen(StrEnum):
    """The kinds of port."""

    PTY = "pty"
    TCP = "tcp"


HELP = UserMessage(
    "Serve a virtual instrument or receiver until stopped. The first line of output is its port."
)


def command(
    profile: Annotated[
        str, typer.Argument(help=UserMessage("An instrument or receiver: see `tribrach profiles`."))
    ],
    scenario: Annotated[
        str | None, typer.Option(help=UserMessage("A shipped scenario, or a TOML file."))
    ] = None,
    fault: Annotated[
        list[str] | None,
        typer.Option(help=UserMessage("NAME or NAME=CHANCE: {faults}.", faults=", ".join(FAULTS))),
    ] = None,
    listen: Annotated[Listen, typer.Option(help=UserMessage("A pseudo-terminal, or TCP on loopback."))] = (
        Listen.PTY if os.name == "posix" else Listen.TCP
    ),
    repeat: Annotated[
        int, typer.Option(min=1, help=UserMessage("Distances to each sight before the next."))
    ] = 1,
    as_json: JsonOption = False,
) -> None:
    catalogue = load_catalogue()
    models = catalogue.receivers | catalogue.instruments | catalogue.levels
    if profile.lower() not in models:
        raise InputError(
            UserMessage(
                "there is no profile {name!r}; the choices are {choices}",
                name=profile,
                choices=", ".join(models),
            )
        )
    scenario = scenario or ("levelling" if profile.lower() in catalogue.levels else None)
    model, chances, day = models[profile.lower()], parse_faults(fault or ()), load_scenario(scenario)
    world = day.world()
    virtual = virtual_device(model, world)
    if isinstance(virtual, VirtualDini):
        virtual.steps = day.steps
    else:
        walk(day, world, repeat)
    device = FaultyLine(virtual, chances, day.seed)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt), Server(device, "pty" if listen is Listen.PTY else "tcp") as server:
            if as_json:
                print_json({"port": server.port, "profile": model.name})
            else:
                say(server.port)
                sys.stdout.flush()
                warn(
                    UserMessage(
                        "Connect as {name}@{port}. Ctrl-C stops the simulator.",
                        name=model.name,
                        port=server.port,
                    )
                )
            server.serve()
    finally:
        signal.signal(signal.SIGTERM, before)
