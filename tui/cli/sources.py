"""The arguments of every command that reads a SOURCE."""

import inspect
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from device.model.messages import UserMessage
from device.model.units import LengthUnit
from drivers.files.recognise import FORMATS
from drivers.files.sources import Source, load_source
from drivers.remarks import Remark
from tui.cli.output import print_notes

if TYPE_CHECKING:
    from device.survey.results import Assessment

SourceArgument = Annotated[
    Path,
    typer.Argument(
        metavar="SOURCE", help=UserMessage("A job, crew script, .gkf network, field book or point list.")
    ),
]
FormatOption = Annotated[
    str | None,
    typer.Option("--format", help=UserMessage("Read it as one of: {formats}.", formats=", ".join(FORMATS))),
]
ControlOption = Annotated[
    Path | None,
    typer.Option("--control", metavar="POINTS", help=UserMessage("A list of known points to hold.")),
]
ReleaseOption = Annotated[
    list[str] | None,
    typer.Option(
        "--release", metavar="NAME", help=UserMessage("Do not hold this point. Repeat it, or give A,B,C.")
    ),
]
ColumnsOption = Annotated[
    str | None,
    typer.Option(
        "--columns", help=UserMessage("The order of a point list's columns, such as name,e,n,h,code.")
    ),
]
LengthsOption = Annotated[
    LengthUnit | None,
    typer.Option("--lengths", help=UserMessage("The unit of a list or drawing that states none.")),
]
EncodingOption = Annotated[
    str | None,
    typer.Option(
        "--encoding", help=UserMessage("The code page of text that is not Unicode, such as cp1250.")
    ),
]
CrsOption = Annotated[
    str | None, typer.Option("--crs", help=UserMessage("The CRS of a source that names none, as EPSG:n."))
]


@dataclass
class SourceOptions:
    """A SOURCE and how to read it. Each field is an argument of every command that `reads_source`."""

    path: SourceArgument
    control: ControlOption = None
    release: ReleaseOption = None
    columns: ColumnsOption = None
    format: FormatOption = None
    lengths: LengthsOption = None
    encoding: EncodingOption = None
    crs: CrsOption = None
    notes: tuple[Remark, ...] = field(default=(), init=False)

    def assessed(self, *, diagnose: bool = False, regardless: bool = False) -> tuple[Source, "Assessment"]:
        """Read and assess the source. `diagnose` also seeks the blunders of a Gama network."""
        from drivers.files.results import assess_source

        source = load_source(
            self.path,
            self.format,
            self.columns,
            self.control,
            lengths=self.lengths,
            encoding=self.encoding,
            crs=self.crs,
            release=self.release or (),
        )
        self.notes = source.notes
        source, assessment = assess_source(source, diagnose=diagnose, regardless=regardless)
        self.notes = source.notes
        return source, assessment


def reads_source(command: Callable[..., None]) -> Callable[..., None]:
    """Spread a command's first parameter, a `SourceOptions`, into arguments, and print the notes last."""
    path, *options = inspect.signature(SourceOptions).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def with_source(**arguments: Any) -> None:
        source = SourceOptions(**{shared.name: arguments.pop(shared.name) for shared in (path, *options)})
        try:
            command(source, **arguments)
        finally:
            sys.stdout.flush()
            print_notes(source.notes)

    parameters = [path, *own, *options]
    vars(with_source)["__signature__"] = inspect.Signature(parameters)
    with_source.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_source


def open_source(
    path: Path,
    format: str | None = None,
    control: Path | None = None,
    columns: str | None = None,
    lengths: LengthUnit | None = None,
) -> Source:
    """Read a SOURCE, and print on standard error what its reader had to say."""
    source = load_source(path, format, columns, control, lengths=lengths)
    print_notes(source.notes)
    return source
