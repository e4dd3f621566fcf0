"""`tribrach report`: one HTML file that opens offline and prints."""

from pathlib import Path
from typing import Annotated

import typer

from device.model.messages import UserMessage
from device.model.units import Units
from device.model.verdict import Verdict
from drivers.files.atomic import write_file
from drivers.files.recognise import open_file
from drivers.text import folded
from tui.cli.output import (
    JsonOption,
    OverwriteOption,
    exit_on_failure,
    placed_in,
    print_json,
    print_notes,
    say,
)
from tui.cli.sources import SourceOptions, reads_source
from tui.report.page import check_report_name, report_of
from tui.words import small_word


def _holds_deflections(source: Path, encoding: str | None) -> bool:
    if not source.is_file():  # a pipe can be read only once
        return False
    opened = open_file(source, None, encoding)
    return opened.format == "points" and folded("xi_arcsec") in folded(opened.text.content[:4096])


def _report_geoid(source: Path, out: Path, units: Units, title: str, force: bool) -> Verdict:
    from device.astro.levelling import Aims, level_geoid
    from drivers.files.astro import read_deflections
    from tui.report.geoid import write_geoid_report

    stations, notes = read_deflections(source)
    print_notes(notes)
    with placed_in(source):
        result = level_geoid(stations, Aims())
    write_geoid_report(result, units, out, title=title, replace=force)
    return result.verdict


HELP = UserMessage(
    "Write the HTML report, or the geoid map of a file of deflections. A failed check exits with 1."
)


@reads_source
def command(
    source: SourceOptions,
    out: Annotated[Path, typer.Argument(metavar="OUT.html", help=UserMessage("The file to write."))],
    force: OverwriteOption = False,
    title: Annotated[
        str | None, typer.Option(help=UserMessage("The heading, if not the source's name."))
    ] = None,
    as_json: JsonOption = False,
) -> None:
    check_report_name(out, source.path)
    title = title or source.path.stem
    partly = False
    if source.format is None and _holds_deflections(source.path, source.encoding):
        verdict = _report_geoid(source.path, out, Units(lengths=source.lengths or "m"), title, force)
    else:
        opened, found = source.assessed(diagnose=True)
        write_file(out, report_of(opened, found, title), replace=force)
        verdict, partly = found.verdict, bool(found.unchecked)
    if as_json:
        print_json({"file": str(out), "verdict": verdict})
    else:
        say(
            UserMessage(
                "{file}: report, verdict {verdict}", file=out, verdict=small_word(verdict, partly=partly)
            )
        )
    exit_on_failure(verdict)
