"""`tribrach replay`."""

from pathlib import Path
from typing import Annotated

import typer

from device.job.journal import Journal
from device.model.errors import InputError
from device.model.messages import PluralMessage, UserMessage
from device.model.text import iso_time
from tui.cli.output import JsonOption, print_json, say
from tui.cli.screen import need_terminal, run_screen

HELP = UserMessage("Play a job's recorded bytes and commands through today's drivers and controller.")


def command(
    job: Annotated[Path, typer.Argument(help=UserMessage("The recorded job. It is only read."))],
    speed: Annotated[float, typer.Option(help=UserMessage("How many times faster than it happened."))] = 1.0,
    verify: Annotated[
        bool, typer.Option("--verify", help=UserMessage("No screen; exit 1 on any difference."))
    ] = False,
    as_json: JsonOption = False,
) -> None:
    if verify:
        _verify(job, as_json=as_json)
        return
    if not speed > 0:
        raise InputError(UserMessage("--speed must be above zero"))
    if as_json:
        raise InputError(UserMessage("--json goes with --verify"))
    from simulator.playback import Playback

    need_terminal(UserMessage("give --verify to replay without one"))
    with Playback(job, speed) as playback:
        run_screen(playback, playback, read_only=True)


def _verify(job: Path, *, as_json: bool) -> None:
    from simulator.replay import verify

    with Journal(job) as journal:
        result = verify(journal)
    when = None if result.time is None else iso_time(result.time)
    if as_json:
        counts = {"outputs": result.outputs, "verdicts": result.verdicts, "shots": result.shots}
        print_json(
            {"same": result.difference is None, "difference": result.difference, "time": when, **counts}
        )
    elif result.difference is None:
        shots, verdicts = (
            PluralMessage("{count} shot", "{count} shots", result.shots),
            PluralMessage("{count} verdict", "{count} verdicts", result.verdicts),
        )
        say(UserMessage("{job} replays alike: {shots}, {verdicts}.", job=job, shots=shots, verdicts=verdicts))
    else:
        say(
            UserMessage(
                "{job} replays differently after shot {shot}, at {time}: {difference}",
                job=job,
                shot=result.shots,
                time=when,
                difference=result.difference,
            )
        )
    if result.difference is not None:
        raise typer.Exit(1)
