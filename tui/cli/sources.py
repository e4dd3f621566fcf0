"""The arguments of every command that reads a SOURCE."""

from pathlib import Path
from typing import Annotated

import typer

from device.model.units import LengthUnit
from drivers.files.recognise import FORMATS
from drivers.files.sources import Source, load_source
from tui.cli.output import print_notes

SourceArgument = Annotated[
    Path, typer.Argument(metavar="SOURCE", help="A job, crew script, .gkf network, field book or point list.")
]
FormatOption = Annotated[
    str | None, typer.Option("--format", help=f"Read it as one of: {', '.join(FORMATS)}.")
]
ControlOption = Annotated[
    Path | None, typer.Option("--control", metavar="POINTS", help="A list of known points to hold.")
]
ColumnsOption = Annotated[
    str | None,
    typer.Option("--columns", help="The order of a point list's columns, such as name,e,n,h,code."),
]
LengthsOption = Annotated[
    LengthUnit | None, typer.Option("--lengths", help="The unit of a point list, if not that of the job.")
]
EncodingOption = Annotated[
    str | None, typer.Option("--encoding", help="The code page of text that is not Unicode, such as cp1250.")
]


def open_source(
    path: Path,
    format: str | None = None,
    control: Path | None = None,
    columns: str | None = None,
    lengths: LengthUnit | None = None,
    encoding: str | None = None,
    crs: str | None = None,
) -> Source:
    """Read a SOURCE, and print on standard error what its reader had to say."""
    source = load_source(path, format, columns, control, lengths=lengths, encoding=encoding, crs=crs)
    print_notes(source.notes)
    return source
