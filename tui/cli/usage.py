"""`--help` and usage errors in the chosen language.

Typer keeps help as plain text, and has no catalogue for its own words. So the commands give it messages,
`worded_command` words them in what Typer has built, and the classes here word what Typer adds. The
placeholders of a usage line, such as SOURCE, are part of the syntax and the same in every language.
"""

import re
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup
from typer.main import get_command
from typer.models import CommandInfo, ParameterInfo

from device.model.messages import UserMessage
from tui.locale import worded

_UsageError: Any = typer.BadParameter.__base__
"""Click's class, which Typer does not export and has moved between its versions."""


def _typers_sentences(first: str, second: str) -> tuple[UserMessage, ...]:
    """What Typer says of a wrong command line. Of two that begin alike, the longer comes first."""
    return (
        UserMessage("Missing argument {name}.", name=first),
        UserMessage("Missing option {name}.", name=first),
        UserMessage("Missing command."),
        UserMessage("No such command {name}. Did you mean {others}?", name=first, others=second),
        UserMessage("No such command {name}.", name=first),
        UserMessage("No such option: {name} (Possible options: {others})", name=first, others=second),
        UserMessage("No such option: {name}", name=first),
        UserMessage("Option {name} requires an argument.", name=first),
        UserMessage("Option {name} does not take a value.", name=first),
        UserMessage("Got unexpected extra argument(s) ({words})", words=first),
        UserMessage("Invalid value for {name}: {cause}", name=first, cause=second),
        UserMessage("{value} is not one of {choices}.", value=first, choices=second),
        UserMessage("{value} is not a valid float.", value=first),
        UserMessage("{value} is not a valid int range.", value=first),
        UserMessage("{value} is not in the range {limits}.", value=first, limits=second),
        UserMessage("Path {path} is not readable.", path=first),
    )


def _reworded(english: str) -> str:
    """One of Typer's finished sentences in the chosen language. Any other text stays as it is."""
    gaps = "\0", "\1"
    for sentence in _typers_sentences(*gaps):
        pattern = re.sub("[\0\1]", "(.+?)", re.escape(sentence))
        if found := re.fullmatch(pattern, english, re.DOTALL):
            parts = zip(map(ord, gaps), map(_reworded, found.groups()), strict=False)
            return worded(sentence).translate(dict(parts))
    return english


def _word_the_panels() -> None:
    """Rich is slow to load, so this waits until there is help or an error to draw."""
    from typer import rich_utils

    rich_utils.ARGUMENTS_PANEL_TITLE = worded(UserMessage("Arguments"))
    rich_utils.OPTIONS_PANEL_TITLE = worded(UserMessage("Options"))
    rich_utils.COMMANDS_PANEL_TITLE = worded(UserMessage("Commands"))
    rich_utils.ERRORS_PANEL_TITLE = worded(UserMessage("Error"))
    rich_utils.REQUIRED_LONG_STRING = worded(UserMessage("[required]"))
    rich_utils.DEFAULT_STRING = worded(UserMessage("[default: {value}]", value="{}"))
    asking = "[blue]'{command_path} {help_option}'[/]"
    rich_utils.RICH_HELP = worded(UserMessage("Try {command} for help.", command=asking))


class Command(TyperCommand):
    """A command whose usage line and panels are in the chosen language."""

    def format_usage(self, ctx: Any, formatter: Any) -> None:
        _write_usage(self, ctx, formatter)


class Group(TyperGroup):
    """The same for a command with subcommands, whose usage errors all pass through it."""

    def format_usage(self, ctx: Any, formatter: Any) -> None:
        _write_usage(self, ctx, formatter)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except _UsageError as error:
            raise _worded_error(error) from None

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except _UsageError as error:
            raise _worded_error(error) from None


def _write_usage(command: TyperCommand | TyperGroup, ctx: Any, formatter: Any) -> None:
    """Help and errors both begin with this line, so it prepares the words of all that follows it."""
    _word_the_panels()
    if option := command.get_help_option(ctx):
        option.help = worded(UserMessage("Show this message and exit."))
    pieces = " ".join(command.collect_usage_pieces(ctx))
    formatter.write_usage(ctx.command_path, pieces, prefix=f"{worded(UserMessage('Usage:'))} ")


def _worded_error(error: Any) -> Any:
    _word_the_panels()
    english = error.format_message()
    said = _reworded(english)
    return error if said == english else _UsageError(said, error.ctx)


def _word_help(built: Any, declared: CommandInfo) -> None:
    built.help = worded(declared.help) if declared.help else built.help
    hints = declared.callback.__annotations__
    for parameter in built.params:
        for about in getattr(hints[parameter.name], "__metadata__", ()):
            if isinstance(about, ParameterInfo) and about.help:
                parameter.help = worded(about.help)


def _word_group(built: Any, app: typer.Typer) -> None:
    built.subcommand_metavar = worded(UserMessage("COMMAND [ARGS]..."))
    for declared in app.registered_commands:
        _word_help(built.commands[declared.name], declared)
    for group in app.registered_groups:
        assert group.typer_instance is not None
        built.commands[group.name].help = worded(group.help or "")
        _word_group(built.commands[group.name], group.typer_instance)


def worded_command(app: typer.Typer) -> Any:
    """What Typer builds of `app`, with all its help in the chosen language. Each command needs a name."""
    built = get_command(app)
    if options := app.registered_callback:
        _word_help(built, CommandInfo(callback=options.callback, help=options.help))
    _word_group(built, app)
    return built
