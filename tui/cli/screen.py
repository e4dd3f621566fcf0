"""Runs the screen for the commands that have one."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from device.control.view import Controls
from device.model.errors import InputError, StorageError
from device.model.messages import UserMessage
from tui.loading import load_for_the_screen
from tui.screens.common.preferences import remember_job

if TYPE_CHECKING:
    from device.control.session import Session
    from drivers.ntrip.client import NtripClient
    from tui.screens.common.crew import Autopilot


def has_terminal() -> bool:
    """Whether a person can be at the keys."""
    return bool(sys.stdin and sys.stdin.isatty())


def need_terminal(otherwise: str) -> None:
    """Refuse to draw into a pipe or a file."""
    if not has_terminal():
        raise InputError(UserMessage("the screen needs a terminal: {otherwise}", otherwise=otherwise))


def run_screen(
    session: Controls,
    autopilot: "Autopilot | None" = None,
    *,
    read_only: bool = False,
    ntrip: "NtripClient | None" = None,
) -> None:
    """Show the screen until the crew quits. An error of ours is raised once the terminal is restored."""
    from tui.app import FieldApp

    gc.freeze()  # what is loaded by now stays to the end, and sweeping it would hold up the first verdict
    app = FieldApp(session, autopilot=autopilot, read_only=read_only, ntrip=ntrip)
    app.run()
    if app.crash:
        raise app.crash
    session.raise_crash()


@contextmanager
def opened_job(job: Path) -> Iterator["Session"]:
    """The session of a job. If its disk has failed and not been replaced, closing it is an error."""
    from drivers.sessions import open_session, remember_connections

    with open_session(job) as session:
        remember_connections(session)
        yield session
    if cause := session.view.storage_error:
        raise StorageError(UserMessage("{cause}. Only what was acknowledged is stored.", cause=cause))


def show_job(session: "Session", job: Path, ntrip: "NtripClient | None" = None) -> None:
    """Work an open job on the screen."""
    from drivers.sessions import solve_own_position

    solve_own_position(session)
    remember_job(job)
    run_screen(session, ntrip=ntrip)


def work_job(job: Path) -> None:
    """Open a job with nothing connected, and work it on the screen."""
    load_for_the_screen()
    with opened_job(job) as session:
        show_job(session, job)
