"""`tribrach start`, which is also what `tribrach` alone does in a terminal."""

from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from device.model.errors import InputError, InternalError, TribrachError
from device.model.messages import UserMessage
from device.model.os_errors import os_cause
from tui.cli.screen import need_terminal, run_screen, work_job
from tui.loading import load_for_the_screen
from tui.screens.common.preferences import RECENT_JOBS, preferences


def jobs_to_offer(folder: Path) -> list[Path]:
    """Those last opened, and then the others in the folder, the newest first. A job that has gone is not."""
    changed: dict[Path, float] = {}
    recent = [Path(text) for text in preferences().recent]
    for job in (*recent, *folder.glob("*.trb")):
        with suppress(OSError):
            changed[job] = job.stat().st_mtime
    others = sorted(changed.keys() - set(recent), key=changed.__getitem__, reverse=True)
    return [job for job in (*recent, *others) if job in changed][:RECENT_JOBS]


def _practise() -> None:
    from drivers.profiles import load_catalogue
    from drivers.sessions import open_session
    from simulator.field.scenario import load_scenario
    from simulator.practice import Practice
    from simulator.rig import Rig, ScenarioClock

    site = load_scenario()
    clock = ScenarioClock(site.start.timestamp())
    with (
        TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        Rig(site, load_catalogue()) as rig,
        open_session(Path(scratch, "practice.trb"), clock) as session,
    ):
        practice = Practice(site, rig, session, clock)
        practice.prepare()
        run_screen(practice)


def _work(job: Path, folder: Path) -> None:
    if job.parent == folder:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                UserMessage("the folder cannot be made: {cause}", cause=os_cause(error)), file=folder
            ) from None
    work_job(job)


HELP = UserMessage("Choose a recent job, a new one, practice or the demo.")


def command(
    folder: Annotated[
        Path | None,
        typer.Argument(help=UserMessage("Where new jobs go. By default, Tribrach in your home folder.")),
    ] = None,
) -> None:
    load_for_the_screen()
    from tui.cli import demo
    from tui.start import Pastime, StartApp

    need_terminal(UserMessage("name a command, such as check; --help lists them"))
    # Not the Documents folder: that is often copied to a cloud, which does not suit a file that is open.
    folder, trouble = (folder or Path.home() / "Tribrach").absolute(), ""
    while choice := StartApp(jobs_to_offer(folder), folder, trouble).run():
        trouble = ""
        try:
            if choice is Pastime.PRACTICE:
                _practise()
            elif choice is Pastime.DEMO:
                demo.command()
            else:
                _work(choice, folder)
                return
        except InternalError:
            raise
        except TribrachError as error:
            trouble = error.message
