"""Reads a command line with Typer, and calls its command. Only that command's module is imported."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from itertools import pairwise
from typing import Annotated

import typer

from device.language.secrets import without_url_passwords
from device.model.messages import UserMessage
from tui.cli.quantities import with_positions_joined
from tui.cli.usage import Command, Group, worded_command

Commands = Mapping[str, tuple[str, UserMessage]]
"""Each command's module under `tui.cli`, and its summary."""


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("tribrach", version("tribrach"))
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help=UserMessage("Print the version."), callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """The options that come before a command."""


def _without_stray_passwords(arguments: Sequence[str]) -> list[str]:
    """A caster's URL in a place that takes none would be echoed in the usage error."""
    safe = []
    for before, word in pairwise(["", *arguments]):
        is_caster = before in ("--ntrip", "mountpoints") or word.startswith("--ntrip=")
        of_mountpoints = before == "--json" and "mountpoints" in arguments
        safe.append(word if is_caster or of_mountpoints else without_url_passwords(word))
    return safe


def _application(commands: Commands, asked: str | None) -> typer.Typer:
    app = typer.Typer(cls=Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help=UserMessage("A field controller for land surveyors."))(_options)
    for name, (module, summary) in commands.items():
        if name != asked:
            app.command(name, cls=Command, help=summary)(lambda: None)
            continue
        loaded = import_module(f"tui.cli.{module}")
        if isinstance(loaded.command, typer.Typer):
            app.add_typer(loaded.command, name=name, cls=Group, help=summary, no_args_is_help=True)
        else:
            app.command(name, cls=Command, help=loaded.HELP)(loaded.command)
    return app


def call(commands: Commands, arguments: Sequence[str]) -> None:
    """Carry out a command line. Typer ends it with `SystemExit`."""
    asked = next((word for word in arguments if not word.startswith("-")), None)
    if asked in commands and asked == arguments[0]:  # no help or error will then list the others
        commands = {asked: commands[asked]}
    worded_command(_application(commands, asked))(
        args=with_positions_joined(_without_stray_passwords(arguments)), prog_name="tribrach"
    )
