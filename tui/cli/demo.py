"""`tribrach demo`."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from device.control.clock import SteppedClock
from device.model.errors import InputError
from device.model.messages import Sentences, UserMessage
from device.model.stored_text import StoredText
from device.model.verdict import word_for
from drivers.profiles import load_catalogue
from drivers.sessions import open_session, solve_own_position
from simulator.demo import Demo, work_headless
from simulator.field.scenario import Scenario, load_scenario
from simulator.rig import Rig, ScenarioClock
from tui.cli.output import JsonOption, exit_on_failure, print_json, say
from tui.cli.screen import has_terminal, run_screen
from tui.cli.transcript import Transcript

HELP = UserMessage("Watch a simulated crew work a job through the real drivers and port layer.")


def command(
    scenario: Annotated[
        str | None,
        typer.Argument(help=UserMessage("traverse, rounds, robot, night, levelling, or a TOML file.")),
    ] = None,
    headless: Annotated[
        bool, typer.Option("--headless", help=UserMessage("Print it, on simulated time."))
    ] = False,
    job: Annotated[Path | None, typer.Option(help=UserMessage("Keep the job in this new file."))] = None,
    as_json: JsonOption = False,
) -> None:
    day = load_scenario(scenario)
    if job is not None and job.exists():
        raise InputError(
            UserMessage(
                "{job} exists already, and a demo never writes into a job: choose a new name", job=job
            )
        )
    with ExitStack() as stack:
        path = job or Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)), "demo.trb")
        rig = stack.enter_context(Rig(day, load_catalogue()))
        if headless or as_json or not has_terminal():
            _print(day, rig, path, as_json=as_json)
            return
        clock = ScenarioClock(day.start.timestamp())
        with open_session(path, clock) as session, Demo(day, rig, session, clock) as demo:
            solve_own_position(session)
            run_screen(demo, demo)


def _print(day: Scenario, rig: Rig, path: Path, *, as_json: bool) -> None:
    clock = SteppedClock(day.start.timestamp())
    lines = []
    with open_session(path, clock) as session:
        transcript = Transcript(session, as_json=False)
        for number, (step, outcome) in enumerate(work_headless(day, rig, session, clock), 1):
            verdict = session.judged().assessment.verdict
            lines.append({"line": step.line, "ok": outcome.ok, "error": outcome.error, "verdict": verdict})
            if not as_json:
                if step.say:
                    say(Sentences("#", StoredText(step.say)))
                transcript.answer(number, outcome)
        assessment = session.judged().assessment
    if as_json:
        print_json({"scenario": day.title, "verdict": assessment.verdict, "lines": lines})
    else:
        word = word_for(assessment.verdict, partly=bool(assessment.unchecked))
        say(UserMessage("The job ends: {verdict}.", verdict=word))
    exit_on_failure(assessment.verdict)
