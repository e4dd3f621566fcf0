"""`tribrach wire`: the bytes that a job exchanged, to read or to send with a bug report."""

from pathlib import Path
from typing import Annotated

import typer

from device.job.entries import INSTRUMENT, LEVEL, RECEIVER
from device.job.journal import Journal
from device.model.errors import InputError
from device.model.messages import PluralMessage, UserMessage
from device.model.text import iso_time
from drivers.files.atomic import write_file
from drivers.ports import recording
from drivers.ports.wire import legible
from tui.cli.output import ForceOption, JsonOption, print_json, say

_SILENCES = {
    INSTRUMENT: UserMessage("No bytes passed on the instrument's line."),
    RECEIVER: UserMessage("No bytes passed on the receiver's line."),
    LEVEL: UserMessage("No bytes passed on the level's line."),
}


HELP = UserMessage("Show the bytes that a job exchanged, or export them as a recording for a bug report.")


def command(
    job: Annotated[Path, typer.Argument(help=UserMessage("The job, which may be open in another window."))],
    out: Annotated[
        Path | None, typer.Option(help=UserMessage("Write a small recording to this .jsonl file."))
    ] = None,
    whole: Annotated[
        bool, typer.Option("--all", help=UserMessage("Record everything, not only the last."))
    ] = False,
    receiver: Annotated[
        bool, typer.Option("--receiver", help=UserMessage("Show the receiver's line."))
    ] = False,
    level: Annotated[bool, typer.Option("--level", help=UserMessage("Show the level's line."))] = False,
    force: ForceOption = False,
    as_json: JsonOption = False,
) -> None:
    with Journal(job) as journal:
        if out is None:
            _show(journal, RECEIVER if receiver else LEVEL if level else INSTRUMENT, as_json)
            return
        events = recording.record(journal, whole=whole)
    if not events:
        raise InputError(
            UserMessage("no instrument or receiver was ever connected, so there is nothing to record"),
            file=job,
        )
    write_file(out, recording.encode(events), replace=force)
    if as_json:
        print_json({"file": str(out), "events": len(events)})
    else:
        say(
            PluralMessage(
                "Wrote {count} event to {file}. It holds readings and fixes, but no control.",
                "Wrote {count} events to {file}. They hold readings and fixes, but no control.",
                len(events),
                file=out,
            )
        )


def _show(journal: Journal, channel: str, as_json: bool) -> None:
    traffic = journal.wire(channel)
    if as_json:
        pieces = [{"time": iso_time(time), "sent": sent, "hex": data.hex()} for time, sent, data in traffic]
        print_json({"channel": channel, "traffic": pieces})
        return
    silent = True
    for time, sent, data in traffic:
        silent = False
        say(f"{iso_time(time)} {'>' if sent else '<'} {legible(data)}")
    if silent:
        say(_SILENCES[channel])
