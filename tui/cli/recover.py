"""`tribrach recover`."""

from pathlib import Path
from typing import Annotated

import typer

from device.job.recovery import recover
from device.model.messages import PluralMessage, UserMessage
from tui.cli.output import JsonOption, print_json, say

HELP = UserMessage("Save what a damaged job still holds into a new file.")


def command(
    job: Annotated[Path, typer.Argument(help=UserMessage("The damaged job. It is only read."))],
    new: Annotated[Path, typer.Argument(help=UserMessage("The new job to write."))],
    as_json: JsonOption = False,
) -> None:
    recovery = recover(job, new)
    if as_json:
        print_json(recovery)
        return
    lines, shots = (
        PluralMessage("{count} line", "{count} lines", recovery.steps),
        PluralMessage("{count} shot", "{count} shots", recovery.shots),
    )
    say(
        UserMessage("{new} holds {lines} of {job}, with {shots}.", new=new, lines=lines, job=job, shots=shots)
    )
    for loss in [*recovery.notices, *recovery.losses] or [UserMessage("Nothing is missing.")]:
        say(loss)
