"""The `tribrach` command. Only the module of the command asked for is imported, so start-up is quick."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from device.model.errors import InternalError, JobWarning, TribrachError, apology
from device.model.messages import UserMessage
from drivers.shutdown import listen_for_shutdown
from tui.locale.choice import choose_for_the_user

_INTERRUPTED = 130
COMMANDS = {
    "start": ("start", UserMessage("Choose a recent job, a new one, or practice.")),
    "demo": ("demo", UserMessage("Watch a simulated crew work a job.")),
    "field": ("field", UserMessage("Work a job: on the screen, or from a script.")),
    "show": ("show", UserMessage("Print the book.")),
    "check": ("check", UserMessage("Print closures, verdicts and the diagnosis.")),
    "adjust": ("adjust", UserMessage("Print the least-squares result.")),
    "import": ("importing", UserMessage("Add field books or point lists to a job.")),
    "export": ("export", UserMessage("Write points, drawings or observations to a file.")),
    "report": ("report", UserMessage("Write the HTML report.")),
    "replay": ("replay", UserMessage("Play a recorded job again.")),
    "recover": ("recover", UserMessage("Save what a damaged job still holds.")),
    "wire": ("instruments.wire", UserMessage("Show or export the bytes that a job exchanged.")),
    "simulate": ("instruments.simulate", UserMessage("Serve a virtual instrument or receiver.")),
    "ports": ("instruments.ports", UserMessage("List serial ports, and find what answers on them.")),
    "commission": (
        "instruments.commission",
        UserMessage("Try an instrument against its display, and write its profile."),
    ),
    "profiles": (
        "instruments.profiles",
        UserMessage("List instruments, receivers, prisms and tolerance classes."),
    ),
    "gnss": ("gnss", UserMessage("Fixes, own positions, baselines, planning and RINEX.")),
    "astro": ("astro", UserMessage("Position and azimuth from the stars; geoid levelling.")),
    "structure": ("structure", UserMessage("Scale, orientation and ovalisation between two surveys.")),
    "transform": ("transform", UserMessage("Fit and apply datum transformations.")),
    "calc": ("calc", UserMessage("Coordinate geometry and geodetic sums.")),
}
"""Each command's module under `tui.cli`, whose `command` is a Typer, or a function with a `HELP`."""


def _warn(line: str) -> None:
    from tui.cli.output import warn

    warn(line)


@contextmanager
def _job_warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", JobWarning)
        usual = warnings.showwarning

        def show(message: Warning | str, *place: Any) -> None:
            if isinstance(message, JobWarning):
                _warn(message.args[0])
            else:
                usual(message, *place)

        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _call(arguments: Sequence[str]) -> None:
    """The crew's usual way to the screen has no option to read, so it does not wait for Typer to load."""
    match arguments:
        case ["field", job] if _at_a_terminal() and not job.startswith("-") and "@" not in job:
            from tui.cli.screen import work_job

            work_job(Path(job))
        case _:
            from tui.cli.application import call

            call(COMMANDS, arguments)


def _at_a_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    if trouble := choose_for_the_user():
        _warn(UserMessage("tribrach: {error}", error=trouble))
    if not arguments and _at_a_terminal():
        arguments = ["start"]
    try:
        with _job_warnings_as_notes():
            _call(arguments)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else 0
    except TribrachError as error:
        _warn(UserMessage("tribrach: {error}", error=error.message))
        return error.exit_status
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        from drivers.crashes import log_crash

        if os.environ.get("TRIBRACH_DEBUG"):
            raise
        _warn(apology(error, log_crash(error)))
        return InternalError.exit_status
    return 0


def main() -> None:
    """The console entry point."""
    # Our matrices are small, and on a two-core laptop BLAS threads cost more than they give.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A job is many small objects with no cycles, which the collector would sweep again and again.
    gc.set_threshold(100_000, 20, 100)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would write a file or a pipe in its ANSI code page, which lacks most of the world's
            # letters.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    listen_for_shutdown()
    status = run(sys.argv[1:])
    gc.freeze()  # or Python would sweep every object once more on its way out
    sys.exit(status)
