"""`tribrach export`: write a source's points, drawing or observations."""

from pathlib import Path
from typing import Annotated

import typer

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.verdict import Verdict
from drivers.files.exporting import (
    CUT_SHEET,
    EXPORTS,
    TableOptions,
    check_table,
    export_results,
    export_suffix,
)
from drivers.files.recognise import LISTS
from drivers.files.results import results_of
from tui.cli.output import JsonOption, OverwriteOption, exit_on_failure, print_json, print_warning, say
from tui.cli.sources import SourceOptions, reads_source
from tui.words import small_word

HELP = UserMessage("Write points, a drawing or the observations to a file, whose extension picks the format.")


@reads_source
def command(
    source: SourceOptions,
    out: Annotated[
        Path,
        typer.Argument(
            metavar="OUT", help=UserMessage("The file to write: {suffixes}.", suffixes=", ".join(EXPORTS))
        ),
    ],
    force: OverwriteOption = False,
    order: Annotated[
        str | None,
        typer.Option(
            "--order", help=UserMessage("Write exactly these columns, such as PNEZD or name,e,n,h.")
        ),
    ] = None,
    header: Annotated[
        bool, typer.Option("--header", help=UserMessage("With --order, write a line of headings."))
    ] = False,
    cut_sheet: Annotated[
        bool, typer.Option("--cut-sheet", help=UserMessage("Write the stakes with their cut or fill."))
    ] = False,
    as_json: JsonOption = False,
) -> None:
    suffix, table = export_suffix(out), TableOptions(order, header, cut_sheet)
    check_table(out, table)
    read, assessment = source.assessed()
    if source.columns and not (order or source.control or read.format in LISTS):
        raise InputError(
            UserMessage(
                "--columns describes a point list that is read, and {name} is none. To write those "
                "columns, give --order {columns}",
                name=source.path.name,
                columns=source.columns,
            )
        )
    results = results_of(read, assessment)
    warnings = export_results(results, out, table, replace=force)
    for warning in warnings:
        print_warning(warning)
    if as_json:
        failed = [point.name for point in results.points if point.verdict is Verdict.FAIL]
        print_json({"file": str(out), "verdict": results.verdict, "failed": failed, "warnings": warnings})
    else:
        word = small_word(results.verdict, partly=bool(assessment.unchecked))
        title = CUT_SHEET if cut_sheet else EXPORTS[suffix].title
        say(UserMessage("{file}: {title}, verdict {verdict}", file=out, title=title, verdict=word))
    exit_on_failure(results.verdict)
