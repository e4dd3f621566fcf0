"""What every command shares on its way out: JSON, tables, notes, errors and the exit status."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.text import printable
from device.model.verdict import Verdict
from tui.locale import worded

if TYPE_CHECKING:
    from drivers.remarks import Remark

JsonOption = Annotated[bool, typer.Option("--json", help=UserMessage("Print JSON and nothing else."))]
ForceOption = Annotated[bool, typer.Option("--force", help=UserMessage("Replace the file if it exists."))]
OverwriteOption = Annotated[
    bool, typer.Option("--force", "--overwrite", help=UserMessage("Replace OUT if it exists."))
]


def _plain(value: object) -> object:
    if isinstance(value, UserMessage):
        return str(value)
    if hasattr(value, "tolist"):  # numpy scalars and arrays
        return value.tolist()
    raise NotImplementedError(f"{type(value).__name__} has no JSON form")


def print_json(document: object) -> None:
    """One line of JSON in UTF-8, whatever the console's encoding. NaN and infinity become null."""
    sys.stdout.flush()
    sys.stdout.buffer.writelines([msgspec.json.encode(document, enc_hook=_plain), b"\n"])
    sys.stdout.buffer.flush()


def say(line: str = "", indent: int = 0) -> None:
    """One line on standard output, in which users' text stays text."""
    print(" " * indent + printable(worded(line)))


def warn(line: str, indent: int = 0) -> None:
    """One line on standard error."""
    print(" " * indent + printable(worded(line)), file=sys.stderr)


def print_note(note: str) -> None:
    """Something worth knowing, on standard error."""
    warn(UserMessage("note: {note}", note=note))


def print_notes(notes: Iterable["Remark"]) -> None:
    """What a reader had to say about a file."""
    for note in notes:
        print_note(note.message)


def print_warning(warning: str) -> None:
    """Something that may be wrong, on standard error."""
    warn(UserMessage("warning: {warning}", warning=warning))


@contextmanager
def placed_in(path: Path) -> Iterator[None]:
    """Have errors name this file."""
    try:
        yield
    except InputError as error:
        raise error.at(path) from None


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """Columns as wide as their cells: the first `left` set to the left, the rest to the right.

    A cell is a message, a name, or a figure from `tui.locale.figure`.
    """
    print_rows((headers, *rows), left=left)


def print_rows(rows: Iterable[Sequence[str]], *, left: int = 1) -> None:
    """A table with no headers."""
    _print_aligned([list(map(worded, column)) for column in zip(*rows, strict=True)], left)


def print_columns(headers: Sequence[str], columns: Sequence[Sequence[str]], *, left: int = 1) -> None:
    """A long table, given by columns whose cells are worded already."""
    _print_aligned([[worded(header), *column] for header, column in zip(headers, columns, strict=True)], left)


def _print_aligned(columns: list[list[str]], left: int) -> None:
    columns = [
        column if "".join(column).isprintable() else list(map(printable, column)) for column in columns
    ]
    widths = [max(map(len, column)) for column in columns]
    layout = "  ".join(f"%{'-' if place < left else ''}{width}s" for place, width in enumerate(widths))
    print("\n".join([(layout % row).rstrip() for row in zip(*columns, strict=True)]))


def exit_on_failure(verdict: Verdict) -> None:
    """End with status 1 where a check failed."""
    if verdict is Verdict.FAIL:
        raise typer.Exit(1)
