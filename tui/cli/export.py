"""`tribrach export`: write a source's points, drawing or observations."""

from pathlib import Path
from typing import Annotated

import typer

from device.model.verdict import Verdict
from drivers.files.exporting import EXPORTS, export_source, export_suffix
from tui.cli import sources
from tui.cli.output import JsonOption, exit_on_failure, print_json, say, warn


def command(
    source: sources.SourceArgument,
    out: Annotated[Path, typer.Argument(metavar="OUT", help=f"The file to write: {', '.join(EXPORTS)}.")],
    force: Annotated[bool, typer.Option("--force", "--overwrite", help="Replace OUT if it exists.")] = False,
    crs: Annotated[str | None, typer.Option("--crs", help="The CRS of a point list, as EPSG:n.")] = None,
    format: sources.FormatOption = None,
    control: sources.ControlOption = None,
    columns: sources.ColumnsOption = None,
    lengths: sources.LengthsOption = None,
    encoding: sources.EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write points, a drawing or the observations to a file, whose extension picks the format."""
    suffix = export_suffix(out)
    opened = sources.open_source(source, format, control, columns, lengths, encoding, crs)
    results, warnings = export_source(opened, out, replace=force)
    for warning in warnings:
        warn(f"warning: {warning}")
    if as_json:
        failed = [point.name for point in results.points if point.verdict is Verdict.FAIL]
        print_json({"file": str(out), "verdict": results.verdict, "failed": failed, "warnings": warnings})
    else:
        say(f"{out}: {EXPORTS[suffix]}, verdict {results.verdict}")
    exit_on_failure(results.verdict)
