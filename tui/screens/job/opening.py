"""Opening a job. A new one is led from its settings to its first setup, and Esc skips a step."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial

from device.model.messages import ContextMessage, Names, UserMessage
from drivers.ports.remembered import recall
from tui.screens.common.base import Dialogue
from tui.screens.common.crew import Crew, crew_line
from tui.screens.common.picker import Answers, Question, nothing
from tui.screens.job.settings import NewJobForm, purpose_offer

Step = Callable[[Crew], Dialogue | None]


def _connect(crew: Crew) -> Dialogue | None:
    from tui.screens.instruments.connect import ConnectForm

    return None if crew.connected else ConnectForm(crew)


def _control(crew: Crew) -> Dialogue:
    from tui.screens.job.preparing import PointForm
    from tui.screens.office.files import import_picker

    async def go_on_with(*steps: Step) -> None:
        await _lead(crew, (*steps, _setup))

    answers = {
        UserMessage("Type the points"): lambda: go_on_with(PointForm),
        UserMessage("Import a list or a field book"): lambda: go_on_with(import_picker),
        UserMessage("None: work on assumed coordinates"): go_on_with,
    }
    return Question(
        crew,
        ContextMessage("known points", "Control"),
        UserMessage("Which points are known?"),
        answers,
        numbered=True,
    )


def _setup(crew: Crew) -> Dialogue | None:
    from tui.screens.job.setup import SetupForm

    if crew.view.receiver and not crew.view.instrument:
        crew.app.switch_mode("GNSS")
        return None
    if crew.view.level and not crew.view.instrument:
        crew.app.switch_mode("Level")
        return None
    return SetupForm(crew)


async def _lead(crew: Crew, steps: Sequence[Step]) -> None:
    for place, step in enumerate(steps):
        if dialogue := step(crew):
            dialogue.afterwards = partial(_lead, crew, steps[place + 1 :])
            await crew.app.push_screen(dialogue)
            return


async def begin_job(crew: Crew) -> None:
    """Open the first step."""
    await _lead(crew, (NewJobForm, _connect, _control))


def _reconnect(crew: Crew) -> Dialogue | None:
    last = recall()
    if not last or crew.connected:
        return None
    lines = [crew_line("connect", {role: connection}) for role, connection in last.items()]

    async def connect() -> None:
        for connecting in await asyncio.gather(*map(crew.issue, lines), return_exceptions=True):
            if isinstance(connecting, BaseException):  # one that is away has not kept the other from its port
                raise connecting

    answers: Answers = {
        UserMessage("Connect {connections}", connections=Names(last.values())): connect,
        UserMessage("Connect something else"): partial(crew.open_task, "connect"),
        UserMessage("Work without"): nothing,
    }
    return Question(crew, UserMessage("Reconnect"), UserMessage("This is what worked last time."), answers)


async def resume_job(crew: Crew) -> None:
    """Offer what a job that is opened again may want."""
    if crew.book.staff_readings and not (crew.book.setups or crew.book.occupations):
        await crew.app.switch_mode("Level")
    await _lead(crew, (purpose_offer, _reconnect))
