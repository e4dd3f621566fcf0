"""`tribrach import`: add field books and point lists to a job."""

from pathlib import Path
from typing import Annotated

import typer

from drivers.files.importing import Options, import_files
from tui.cli.output import JsonOption, print_json, print_notes, say
from tui.cli.sources import ColumnsOption, EncodingOption, FormatOption, LengthsOption


def command(
    job: Annotated[Path, typer.Argument(metavar="JOB", help="The job, which is made if need be.")],
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Field books and point lists.")],
    as_control: Annotated[bool, typer.Option("--as-control", help="Hold the listed points.")] = False,
    replace: Annotated[bool, typer.Option("--replace", help="Move points that the job has already.")] = False,
    format: FormatOption = None,
    columns: ColumnsOption = None,
    lengths: LengthsOption = None,
    encoding: EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    """Add field books or point lists to a job: all of them, or none."""
    done = import_files(job, files, Options(as_control, replace, format, columns, lengths, encoding))
    print_notes(done.notes)
    if as_json:
        print_json({"files": done.added, "notes": [str(note) for note in done.notes]})
        return
    for added in done.added:
        say(str(added))
