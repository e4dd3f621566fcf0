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
from device.model.messages import Sentences
from drivers.shutdown import listen_for_shutdown
from tui.cli.output import say, warn
from tui.cli.quantities import with_positions_joined
from tui.locale.choice import choose_for_the_user

COMMANDS = {
    "start": ("start", "Choose a recent job, a new one, or practice."),
    "demo": ("demo", "Watch a simulated crew work a job."),
    "field": ("field", "Work a job: on the screen, or from a script."),
    "show": ("show", "Print the book."),
    "check": ("check", "Print closures, verdicts and the diagnosis."),
    "adjust": ("adjust", "Print the least-squares result."),
    "import": ("importing", "Add field books or point lists to a job."),
    "export": ("export", "Write points, drawings or observations to a file."),
    "report": ("report", "Write the HTML report."),
    "replay": ("replay", "Play a recorded job again."),
    "recover": ("recover", "Save what a damaged job still holds."),
    "wire": ("instruments.wire", "Show or export the bytes that a job exchanged."),
    "simulate": ("instruments.simulate", "Serve a virtual instrument or receiver."),
    "ports": ("instruments.ports", "List serial ports, and find what answers on them."),
    "commission": ("instruments.commission", "Try an instrument against its display, and write its profile."),
    "profiles": ("instruments.profiles", "List instruments, receivers, prisms and tolerance classes."),
    "gnss": ("gnss", "Fixes, own positions, baselines, planning and RINEX."),
    "astro": ("astro", "Position and azimuth from the stars; geoid levelling."),
    "structure": ("structure", "Scale, orientation and ovalisation between two surveys."),
    "transform": ("transform", "Fit and apply datum transformations."),
    "calc": ("calc", "Coordinate geometry and geodetic sums."),
}
"""Each command's module under `tui.cli`, whose `command` is a function or a Typer of subcommands."""


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        say(f"tribrach {version('tribrach')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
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
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help="A field controller for land surveyors.")(_options)
    for name, (module, summary) in COMMANDS.items():
        if name != asked:
            app.command(name, help=summary)(lambda: None)
            continue
        command = import_module(f"tui.cli.{module}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, help=summary, no_args_is_help=True)
        else:
            app.command(name)(command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit status."""
    if trouble := choose_for_the_user():
        warn(Sentences("tribrach:", trouble))
    if not arguments and sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
        arguments = ["start"]
    try:
        asked = next((word for word in arguments if not word.startswith("-")), None)
        with _job_warnings_as_notes():
            _application(asked)(
                args=with_positions_joined(_without_stray_passwords(arguments)), prog_name="tribrach"
            )
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else 0
    except TribrachError as error:
        warn(Sentences("tribrach:", error.message))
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
