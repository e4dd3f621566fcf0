"""`tribrach check`: closures, verdicts and the diagnosis."""

from typing import Annotated

import typer

from device.model.book import Book
from device.model.messages import UserMessage
from tui.cli.check.document import verdict_document
from tui.cli.check.text import VerdictText
from tui.cli.output import JsonOption, exit_on_failure, print_json
from tui.cli.sources import SourceOptions, reads_source

HELP = UserMessage("Print closures, verdicts and the diagnosis. The exit status is 1 where a check fails.")


@reads_source
def command(
    source: SourceOptions,
    json: JsonOption = False,
    in_full: Annotated[
        bool,
        typer.Option(
            "--all", help=UserMessage("Print every test with its statistics, and the means of rounds.")
        ),
    ] = False,
) -> None:
    opened, found = source.assessed(diagnose=True)
    book = opened.book or Book()
    if json:
        print_json(verdict_document(found, book.settings.units))
    else:
        # A network file is for the office, and has no other checks.
        statistics = in_full or opened.network is not None
        VerdictText(found, book.settings.units, in_full=in_full, statistics=statistics).print()
    exit_on_failure(found.verdict)
