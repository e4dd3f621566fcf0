"""`tribrach field`: the controller, on the screen or from a script."""

import contextlib
import sys
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from device.control.session import Session
from device.control.view import Outcome
from device.job.entries import INSTRUMENT, LEVEL, EntryKind
from device.language.parser import spell
from device.model.commands import Connect
from device.model.errors import InputError, InstrumentError, InternalError
from device.model.limits import LINE_CHARACTERS
from device.model.messages import UserMessage
from device.model.profiles import split_connection
from device.model.units import Units
from drivers.profiles import load_catalogue
from drivers.shutdown import CtrlC
from drivers.text import decode, read_text
from tui.cli.output import JsonOption, exit_on_failure, warn
from tui.cli.screen import need_terminal, opened_job, show_job
from tui.cli.transcript import Transcript
from tui.loading import load_for_the_screen

_STANDARD_INPUT = UserMessage("standard input")
_PAUSE_SECONDS, _MOST_PAUSES = 0.25, 12


HELP = UserMessage("Work a job. Without instruments, readings are typed.")


def command(
    job: Annotated[
        Path, typer.Argument(help=UserMessage("The job, NAME.trb. It is made if it does not exist."))
    ],
    instrument: Annotated[
        str | None, typer.Option(metavar="PROFILE@PORT", help=UserMessage("The total station."))
    ] = None,
    receiver: Annotated[
        str | None, typer.Option(metavar="PROFILE@PORT", help=UserMessage("The GNSS receiver."))
    ] = None,
    level: Annotated[
        str | None, typer.Option(metavar="PROFILE@PORT", help=UserMessage("The digital level."))
    ] = None,
    ntrip: Annotated[
        str | None, typer.Option(metavar="URL", help=UserMessage("A caster to take corrections from."))
    ] = None,
    script: Annotated[
        str | None, typer.Option(metavar="FILE", help=UserMessage("Crew lines; - is standard input."))
    ] = None,
    as_json: JsonOption = False,
) -> None:
    if script is None and as_json:
        raise InputError(UserMessage("--json goes with --script"))
    if ntrip and not receiver:
        raise InputError(UserMessage("--ntrip needs a --receiver to pass the corrections to"))
    connecting = _connect_lines(instrument, receiver, level)
    lines: Iterable[tuple[int, str]] | None = None
    if script is not None:
        lines = _typed_lines() if script == "-" else _file_lines(script)
    else:
        need_terminal(UserMessage("give --script to work without one"))
        load_for_the_screen()
    with contextlib.ExitStack() as stack:
        if ntrip:
            from drivers.ntrip.caster import parse_caster

            caster = parse_caster(ntrip)
        session = stack.enter_context(opened_job(job))
        for line in connecting:
            connected = session.submit(line)
            if lines is not None:  # the screen shows a port that fails, and goes on trying it
                _raise_error_of(connected.result())
        corrections = None
        if ntrip:
            from drivers.ntrip.relay import relay_corrections

            corrections = relay_corrections(session, caster)
            stack.callback(corrections.stop)
        if lines is None:
            show_job(session, job, corrections)
        else:
            _work(session, lines, _STANDARD_INPUT if script == "-" else str(script), as_json=as_json)


def _raise_error_of(outcome: Outcome) -> None:
    if outcome.error is not None:
        of_the_port = outcome.status == InstrumentError.exit_status
        raise InstrumentError(outcome.error) if of_the_port else InputError(outcome.error)


def _connect_lines(instrument: str | None, receiver: str | None, level: str | None) -> list[str]:
    """The lines that connect, checked before any job is made."""
    commands = []
    if instrument is not None:
        load_catalogue().instrument(split_connection(instrument)[0])
        commands.append(Connect(instrument=instrument))
    if receiver is not None:
        load_catalogue().receiver(split_connection(receiver)[0])
        commands.append(Connect(receiver=receiver))
    if level is not None:
        load_catalogue().level(split_connection(level)[0])
        commands.append(Connect(level=level))
    return [spell(connect, Units()) for connect in commands]


def _file_lines(path: str) -> Iterable[tuple[int, str]]:
    text = read_text(path)
    for note in text.notes:
        warn(note.message)
    return text.lines()


def _typed_lines() -> Iterator[tuple[int, str]]:
    """Standard input, a line as soon as it has come."""
    longest = 4 * LINE_CHARACTERS + 2
    for number, data in enumerate(iter(partial(sys.stdin.buffer.readline, longest), b""), 1):
        yield number, decode(data, _STANDARD_INPUT).content if data.strip() else ""


def _is_blank(line: str) -> bool:
    return len(line) <= LINE_CHARACTERS and line.lstrip()[:1] in ("", "#")


def _work(session: Session, lines: Iterable[tuple[int, str]], file: str, *, as_json: bool) -> None:
    """A measurement that fails lets the script go on; any other error stops it."""
    session.judge_on_demand()
    transcript = Transcript(session, as_json=as_json)
    failed, ctrl_c = False, CtrlC()
    with transcript.listening(), ctrl_c.heard():
        for number, line in lines:
            if _is_blank(line):
                continue
            with transcript.turn:
                with ctrl_c:  # it must not break into the storing of a line
                    future = session.carry_out(line)
                outcome = _awaited(future)
                session.raise_crash()
                transcript.answer(number, outcome)
                sys.stdout.flush()
            if outcome.status == InternalError.exit_status:
                raise InternalError(outcome.error)
            if outcome.error is not None:
                error = InputError(outcome.error, file=file, line=number)
                if outcome.status != InstrumentError.exit_status:
                    raise error
                warn(UserMessage("tribrach: {error}", error=error.message))
                failed = True
        _hear_out(session)
        verdict = session.judged().assessment.verdict
        session.raise_crash()
    if failed:
        raise typer.Exit(InstrumentError.exit_status)
    exit_on_failure(verdict)


def _awaited(future: Future[Outcome]) -> Outcome:
    """On Windows, Ctrl-C does not break into an endless wait."""
    while True:
        with contextlib.suppress(TimeoutError):
            return future.result(_PAUSE_SECONDS)


def _hear_out(session: Session) -> None:
    """Wait for the instrument to fall quiet: a record from its REC key may be on the way."""
    traffic = session.connections.traffic

    def heard() -> int:
        return traffic[EntryKind.RECEIVED, INSTRUMENT] + traffic[EntryKind.RECEIVED, LEVEL]

    for _ in range(_MOST_PAUSES if session.view.instrument or session.view.level else 0):
        before = heard()
        time.sleep(_PAUSE_SECONDS)
        session.settle()
        if heard() == before:
            return
