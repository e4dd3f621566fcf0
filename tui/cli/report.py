"""`tribrach report`: one HTML file that opens offline and prints."""

from pathlib import Path
from typing import Annotated

import typer

from device.model.book import Book
from device.survey.assessor import assess
from device.survey.network_check import checked
from tui.cli import sources
from tui.cli.output import JsonOption, exit_on_failure, print_json, say
from tui.report.page import write_report


def command(
    source: sources.SourceArgument,
    out: Annotated[Path, typer.Argument(metavar="OUT.html", help="The file to write.")],
    force: Annotated[bool, typer.Option("--force", "--overwrite", help="Replace OUT if it exists.")] = False,
    format: sources.FormatOption = None,
    control: sources.ControlOption = None,
    columns: sources.ColumnsOption = None,
    lengths: sources.LengthsOption = None,
    encoding: sources.EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the HTML report. The exit status is 1 where a check fails."""
    opened = sources.open_source(source, format, control, columns, lengths, encoding)
    book = opened.book or Book()
    found = assess(book) if opened.network is None else checked(opened.network)
    write_report(book, found, out, title=source.stem, replace=force)
    if as_json:
        print_json({"file": str(out), "verdict": found.verdict})
    else:
        say(f"{out}: report, verdict {found.verdict}")
    exit_on_failure(found.verdict)
