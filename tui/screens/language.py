"""Choosing the language from the menu."""

from functools import partial

from device.model.messages import Language, UserMessage
from tui.locale.choice import OWN_NAME, languages, remember
from tui.screens.common.crew import Crew
from tui.screens.common.page import TITLES
from tui.screens.common.picker import Question
from tui.screens.pages import make_page


async def _change_to(crew: Crew, language: Language) -> None:
    """A page is worded as it is made, so each is made anew. What the crew has typed is kept by `crew`."""
    app, in_sight = crew.app, crew.app.current_mode
    others = [title for title in TITLES if title != in_sight]

    async def forget(title: str) -> None:
        await app.remove_mode(title)
        app.add_mode(title, partial(make_page, title, crew))

    remember(language)
    with app.batch_update():
        for title in others:
            await forget(title)
        await app.switch_mode(others[0])  # Textual cannot remove the page in sight
        await forget(in_sight)
        await app.switch_mode(in_sight)


def language_question(crew: Crew) -> Question:
    """Each language under its own name."""
    answers = {OWN_NAME.worded(language): partial(_change_to, crew, language) for language in languages()}
    kept = UserMessage(
        "It is remembered for the screen, the commands and the report. The job does not change."
    )
    return Question(crew, UserMessage("Language"), kept, answers, numbered=True)
