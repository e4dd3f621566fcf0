"""`tribrach import`: add field books and point lists to a job."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from device.model.messages import Sentences, UserMessage
from drivers.files.importing import Options, import_files
from tui.cli.output import JsonOption, print_json, print_notes, print_warning, say, warn
from tui.cli.sources import ColumnsOption, EncodingOption, FormatOption, LengthsOption
from tui.locale import worded

HELP = UserMessage("Add field books, point lists or designs to a job: all of them, or none.")


def _is_confirmed(question: str) -> bool:
    """Ask at the terminal. Yes may be typed in English or in the user's language."""
    yes = UserMessage("yes")
    warn(Sentences(question, UserMessage("Type {yes} to import it.", yes=yes)))
    answer = sys.stdin.readline().strip().lower()
    return bool(answer) and (yes.startswith(answer) or worded(yes).startswith(answer))


def command(
    job: Annotated[
        Path, typer.Argument(metavar="JOB", help=UserMessage("The job, which is made if need be."))
    ],
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help=UserMessage("Field books, point lists and designs.")),
    ],
    as_control: Annotated[
        bool, typer.Option("--as-control", help=UserMessage("Hold the listed points."))
    ] = False,
    replace: Annotated[
        bool, typer.Option("--replace", help=UserMessage("Replace points and designs that the job has."))
    ] = False,
    format: FormatOption = None,
    columns: ColumnsOption = None,
    lengths: LengthsOption = None,
    encoding: EncodingOption = None,
    as_json: JsonOption = False,
) -> None:
    options = Options(as_control, replace, format, columns, lengths, encoding)
    at_terminal = bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()) and not as_json
    done = import_files(job, files, options, _is_confirmed if at_terminal else None)
    if as_json:
        notes = [str(note) for note in done.notes]
        print_json({"files": done.added, "notes": notes, "questions": done.questions})
    else:
        for added in done.added:
            say(added.message)
    sys.stdout.flush()
    print_notes(done.notes)
    for question in done.questions:
        print_warning(Sentences(question, UserMessage("If not, `undo` takes the file out of the job.")))
