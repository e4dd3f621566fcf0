"""The `tribrach` command. Only the module of the command asked for is imported, so start-up is quick."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from itertools import pairwise
from typing import Annotated, Any

import typer

from device.language.secrets import without_url_passwords
from device.model.errors import InternalError, JobWarning, TribrachError, apology
from device.model.messages import UserMessage
from drivers.shutdown import listen_for_shutdown
from tui.cli.output import warn
from tui.cli.quantities import with_positions_joined
from tui.cli.usage import Command, Group, worded_command
from tui.locale.choice import choose_for_the_user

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


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("tribrach", version("tribrach"))
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help=UserMessage("Print the version."), callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """The options that come before a command."""


def _without_stray_passwords(arguments: Sequence[str]) -> list[str]:
    """A caster's URL in a place that takes none would be echoed in the usage error."""
    safe = []
    for before, word in pairwise(["", *arguments]):
        is_caster = before in ("--ntrip", "mountpoints") or word.startswith("--ntrip=")
        of_mountpoints = before == "--json" and "mountpoints" in arguments
        safe.append(word if is_caster or of_mountpoints else without_url_passwords(word))
    return safe


@contextmanager
def _job_warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", JobWarning)
        usual = warnings.showwarning

        def show(message: Warning | str, *place: Any) -> None:
            if isinstance(message, JobWarning):
                warn(message.args[0])
            else:
                usual(message, *place)

        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _application(asked: str | None) -> typer.Typer:
    app = typer.Typer(cls=Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help=UserMessage("A field controller for land surveyors."))(_options)
    for name, (module, summary) in COMMANDS.items():
        if name != asked:
            app.command(name, cls=Command, help=summary)(lambda: None)
            continue
        loaded = import_module(f"tui.cli.{module}")
        if isinstance(loaded.command, typer.Typer):
            app.add_typer(loaded.command, name=name, cls=Group, help=summary, no_args_is_help=True)
        else:
            app.command(name, cls=Command, help=vars(loaded).get("HELP"))(loaded.command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    if trouble := choose_for_the_user():
        warn(UserMessage("tribrach: {error}", error=trouble))
    if not arguments and sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
        arguments = ["start"]
    try:
        asked = next((word for word in arguments if not word.startswith("-")), None)
        with _job_warnings_as_notes():
            worded_command(_application(asked))(
                args=with_positions_joined(_without_stray_passwords(arguments)), prog_name="tribrach"
            )
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else 0
    except TribrachError as error:
        warn(UserMessage("tribrach: {error}", error=error.message))
        return error.exit_status
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        from drivers.crashes import log_crash

        if os.environ.get("TRIBRACH_DEBUG"):
            raise
        warn(apology(error, log_crash(error)))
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
    sys.exit(run(sys.argv[1:]))
