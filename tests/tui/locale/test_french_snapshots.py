"""Every page, help text and dialogue in French at 80 by 24. UPDATE_SNAPSHOTS=1 writes the pictures anew.

In each, nothing may be cut, no English may be left, and no figure may have a decimal point.
"""

import os
import re
import time
from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from device.survey.stake_results import Design, Guidance
from tests.tui.desk import Desk, on_screen
from tests.tui.jobs import CONTROL, FLAT, detail, free_station, loop
from tests.tui.locale.cuts import all_lines, cut_texts
from tests.tui.still import Still
from tui.app import FieldApp
from tui.calc.table import SUMS
from tui.screens.common.page import TITLES, Page
from tui.screens.common.preferences import prefer
from tui.screens.measuring.closures import closure_notice
from tui.screens.measuring.sight_result import ends_of, sight_result
from tui.screens.menu import TASKS
from tui.screens.office.calc import SumForm
from tui.screens.office.files import ImportForm
from tui.screens.office.fitting import FitForm
from tui.screens.stakeout.staking import LineForm
from tui.start import StartApp

pytestmark = pytest.mark.usefixtures("french")

FOLDER = Path(__file__).parents[1] / "snapshots" / "fr"
ENGLISH = re.compile(
    r"(?<!=)\b(?:the|and|of|is|with|from|not|for|to|by|yes|no|Esc|Enter|PASS|FAIL)\b(?![=.-])"
)
POINTED = re.compile(r"(?<![\w=.])\d+\.\d")
LEVELLING = ["back A r=1.512 d=30", "inter X r=1.2 d=10", "fore P1 r=0.874 d=31", "back P1 r=1.1 d=20"]
DETAIL = [line.replace("KERB", "MUR") for line in detail()]
DAY = [*FLAT, *free_station(), *DETAIL, *LEVELLING, *loop(), "edit 5 ht=1.75", "drop 7", "stake 101"]
GUIDANCE = Guidance(
    Design(514040.0, 5403060.0, 301.5), 0.1, 0.12, -0.048, turn=0.0011, go=0.153, right=-0.027, sight=0.43
)


@pytest.fixture(autouse=True)
def same_everywhere(mocker):
    mocker.patch("time.localtime", time.gmtime)
    mocker.patch("tui.screens.instruments.connect.list_ports", return_value=[])
    mocker.patch("tui.screens.common.crew.Crew.folder", Path("chantiers"))
    mocker.patch("tui.screens.common.file_picker._listing", return_value={"canevas.csv": ""})
    mocker.patch("tui.screens.common.file_picker.Path", return_value=Path("chantiers"))  # never absolute


class Album:
    """The pictures of one file, and what is wrong in them."""

    def __init__(self, crew):
        self.crew, self.pictures, self.faults = crew, [], []

    async def take(self, name, *keys, whole=False):
        """`whole` takes every line of a list or a text, in place of those in sight."""
        crew = self.crew
        await crew.keys(*keys)
        lines = [line.plain.rstrip() for line, _ in all_lines(crew.app.screen)]
        self.pictures.append(f"=== {name}\n" + ("\n".join(lines) + "\n" if whole else crew.text))
        self.faults += [f"{name}: cut: {text}" for text in cut_texts(crew)]
        for line in (*crew.text.splitlines(), *lines):
            if ENGLISH.search(line) or POINTED.search(line):
                self.faults.append(f"{name}: English: {line}")

    async def take_dialogue(self, name, dialogue):
        await self.crew.app.push_screen(dialogue)
        await self.take(name)
        await self.close()

    async def close(self):
        while not isinstance(self.crew.app.screen, Page):
            await self.crew.app.pop_screen()

    def compare(self, name):
        path, pictures = FOLDER / f"{name}.txt", "".join(self.pictures)
        if os.environ.get("UPDATE_SNAPSHOTS"):
            path.write_text(pictures, encoding="utf-8", newline="\n")
        assert not self.faults, "\n".join(dict.fromkeys(self.faults))
        assert pictures == path.read_text(encoding="utf-8")


@asynccontextmanager
async def album(name, session):
    crew = Desk(FieldApp(session), session)
    async with crew.app.run_test(size=(80, 24)):
        await crew.settle()
        yield (taken := Album(crew))
    taken.compare(name)


@on_screen
async def test_the_way_into_a_new_job():
    async with album("new-job", Still(["# empty"], instrument=None, receiver=None)) as pictures:
        await pictures.take("settings")
        for name in ("connect", "control"):
            await pictures.take(name, "escape")
        await pictures.take("setup", "3")
        await pictures.take("empty", "escape")


@on_screen
async def test_a_failed_free_station():
    async with album("failed", Still([*FLAT, *free_station(C=1.8)])) as pictures:
        await pictures.take("station")
        await pictures.take("diagnosis", "ctrl+d", whole=True)
        await pictures.take("remedy", "1")


@on_screen
async def test_every_page_and_its_help():
    async with album("pages", Still(DAY, guidance=GUIDANCE)) as pictures:
        for title in TITLES:
            await pictures.take(title)
            await pictures.take(f"help on {title}", "f1", whole=title == "Station")
            await pictures.crew.keys("escape", "f8")
        await pictures.take("points", "f7", "f3")
        await pictures.take("changes", "f3")


@on_screen
async def test_every_page_for_a_finger():
    prefer(touch=True)
    async with album("touch", Still([*DAY, "fore A r=1.738 d=19"], guidance=GUIDANCE)) as pictures:
        for title in TITLES:
            await pictures.take(title)
            await pictures.crew.keys("f8")
        await pictures.crew.tap("1,700")
        await pictures.take("pad")
        await pictures.take("setup", "escape", "f4", "f4")
        await pictures.take("edit", "escape", "f6")


@on_screen
async def test_every_dialogue_of_the_menu(mocker):
    mocker.patch("tui.screens.gnss.receiving.Session", Still)
    # The list of grids is PROJ's, and the help and the diagnosis have their pictures above.
    tasks = [name for name, task in TASKS.items() if task.opens and name not in ("crs", "help", "diagnosis")]
    async with album("dialogues", Still(DAY)) as pictures:
        crew = pictures.crew.app.crew
        for name in tasks:
            await pictures.take_dialogue(name, TASKS[name].opens(crew))
        await pictures.take("the whole menu", "f10", whole=True)
        await pictures.close()
        for name, dialogue in {
            "line": LineForm(crew),
            "fit": FitForm(crew),
            "import": ImportForm(crew, Path("canevas.csv")),
            "closure": closure_notice(crew, crew.view.assessment.traverses[0].route),
            "backsight": sight_result(crew, ends_of(crew.view, "S1")),
        }.items():
            await pictures.take_dialogue(name, dialogue)


@on_screen
async def test_every_sum():
    async with album("sums", Still([*CONTROL, "setup A hi=1.5"])) as pictures:
        for name in SUMS:
            await pictures.take_dialogue(name, SumForm(pictures.crew.app.crew, name))


@on_screen
async def test_the_start_screen(mocker):
    mocker.patch("tui.start.unused_name", return_value="2026-05-12")
    mocker.patch("tui.start.StartApp._named", return_value=Path("2026-05-12.trb"))
    app = StartApp([Path("route-du-fleuve.trb")], Path())
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.pause()
        pictures = Album(Desk(app, None))
        pictures.pictures.append(pictures.crew.text)
    assert "…" not in pictures.pictures[0]
    pictures.compare("start")
