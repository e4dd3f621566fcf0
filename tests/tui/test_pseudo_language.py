"""The same keys store the same records in a language that reverses every template, and no English shows."""

import re
from gettext import NullTranslations
from unittest import mock

import pytest

from device.job.journal import read_ledger
from device.language.parser import spell
from device.model.errors import StorageError
from device.model.messages import ENGLISH, Language
from device.model.units import Units
from tests.tui.desk import desk, on_screen
from tests.tui.jobs import CONTROL
from tui import locale
from tui.screens.common.page import TITLES

ENGLISH_WORDS = re.compile(
    r"\b(?:the|and|of|is|with|from|has|not|are|this|that|for|by|or)\b(?!=)", re.IGNORECASE
)


class Reversed(NullTranslations):
    """Each run of letters backwards. The arguments keep their names, and the keys theirs."""

    def gettext(self, message):
        return re.sub(
            r"\{[^}]*\}|([A-Za-z]{2,})", lambda found: found[1][::-1] if found[1] else found[0], message
        )

    def pgettext(self, context, message):
        return message if "%" in message else self.gettext(message)

    def ngettext(self, singular, plural, count):
        return self.gettext(singular if count == 1 else plural)


async def a_morning(folder):
    """The lines that a morning's keys store, less their readings, and every screen on the way."""
    folder.mkdir()
    screens = []
    stake = "point D1 e=514060.125 n=5403055.890 h=302 control=no"
    with mock.patch.dict("os.environ", TRIBRACH_HOME=str(folder)):
        async with desk(folder, *CONTROL, stake, instrument="ts16") as crew:

            async def keys(*pressed):
                await crew.keys(*pressed)
                screens.append(crew.text)

            await crew.keys("f4")
            screens.append(crew.text)
            await keys("enter", "=1.5x", "enter")  # a refused value keeps the cursor in its field
            await keys("=1.5", "enter", "tab", "=1.7", "shift+tab")
            for name in "ABDC":
                crew.aim(name, 1.8 if name == "C" else 1.7)
                await keys(f"={name}", "f2")
            await keys("f6")
            await keys("f2")
            await keys("=1.8", "f2")
            crew.aim("101", 1.8)
            await keys("=101", "f2")
            crew.aim("A", 1.8)
            await keys("f5")
            await keys("f2")
            await keys("escape")
            await crew.do("stake D1")
            crew.aim("102", 1.8)
            await crew.do("guide")
            for _ in TITLES:
                await keys("f8")
            for opening in ("f1", "f10", "ctrl+b"):
                await keys(opening)
                await keys("escape")
            with mock.patch("device.job.recorder.Recorder.store", side_effect=StorageError("ENOSPC")):
                await keys("=T.B.M.", "f2")
            lost = list(crew.app.crew.lost)
    records = [record for step in read_ledger(folder / "river-road.trb").steps for record in step.records]
    lines = [spell(record, Units()) for record in records if type(record).__name__ != "Defaults"]
    return [re.sub(r" (hz|v|sd)=\S+", "", line) for line in (*lines, *lost)], screens


@pytest.fixture
def reversed_language():
    yield Language(Reversed())
    locale.choose(ENGLISH)


@on_screen
async def test_the_screen_works_alike_in_a_pseudo_language(tmp_path, mocker, reversed_language):
    in_english, _ = await a_morning(tmp_path / "english")
    assert any(line.startswith("edit 4 ht=1.8") for line in in_english)
    assert in_english[-1].startswith("shot T.B.M. ")

    locale.choose(reversed_language)
    on_the_screen, screens = await a_morning(tmp_path / "screen")
    assert on_the_screen == in_english
    english = {line for text in screens for line in text.splitlines() if ENGLISH_WORDS.search(line)}
    assert not english, "\n".join(english)

    # A message is also its English string. With that reversed too, a decision that reads it goes wrong.
    mocker.patch("device.model.messages.ENGLISH", reversed_language)
    throughout, _ = await a_morning(tmp_path / "throughout")
    assert throughout == in_english
