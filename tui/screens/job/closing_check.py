"""Before a new setup: asking for the check that would confirm the last one's shots."""

from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType

from device.model.commands import CheckShot
from device.model.messages import Sentences, UserMessage
from device.model.verdict import Check
from tui.screens.common.crew import Crew
from tui.screens.common.picker import Question
from tui.screens.job.setup import SetupForm
from tui.screens.measuring.sights import check_form


class ClosingCheckQuestion(Question):
    """Asked once at each setup. The key that asked for the new setup goes on without the check.

    So does typing, which is meant for the form: left here, it would end up in the check's fields.
    """

    BINDINGS: ClassVar[list[BindingType]] = [Binding("f4", "go_on", UserMessage("Set up without it"))]

    def __init__(self, crew: Crew, wanted: Check) -> None:
        name = next((record.name or "" for record in wanted.remedy if isinstance(record, CheckShot)), "")
        answers = {
            UserMessage("Check on {name} now", name=name): lambda: self.open(lambda: check_form(crew, name)),
            UserMessage("Set up without the check"): lambda: self.open(lambda: SetupForm(crew)),
        }
        self._warning = Sentences(wanted.reason, wanted.action)
        super().__init__(crew, UserMessage("Before you lift the tripod"), self._warning, answers)

    async def take_key(self, event: events.Key) -> bool:
        if event.is_printable:
            await self.action_go_on()
            self.crew.say(self._warning, alarm=True)
        return False

    async def action_go_on(self) -> None:
        self.rows.choose(1)
        await self.action_choose()


async def begin_setup(crew: Crew) -> None:
    """Open the form, or first ask for the closing check that would confirm the last setup's shots."""
    view = await crew.judged()
    wanted = None
    if view.book.setup and view.book.setup.index not in crew.asked_to_close:
        from device.survey.verdicts.stored_shots import closing_check

        if wanted := closing_check(view.book, view.assessment):
            crew.asked_to_close.add(view.book.setup.index)
    await crew.app.push_screen(ClosingCheckQuestion(crew, wanted) if wanted else SetupForm(crew))
