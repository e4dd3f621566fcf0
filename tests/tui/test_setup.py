"""The setup form, and what is asked round it."""

import math
import re
import shutil
from pathlib import Path

import pytest

from tests.tui.desk import desk, on_screen
from tests.tui.jobs import CONTROL, FLAT, detail, free_station

ONE_STATION = [
    "job angles=dms lengths=usft earth=flat",
    "point 1 e=5000 n=5000 h=100",
    "point 2 e=5000 n=5300 h=100",
    "setup 1 hi=5",
    "shot 2 ht=5 hz=0 v=90 sd=300",
    "shot 100 hz=20 v=90 sd=50 code=IPF",
    "shot 3 hz=90 v=90 sd=250 code=NAIL",
]


@on_screen
async def test_the_foresight_is_offered_and_its_backsight_is_compared_with_the_shot_forward(tmp_path):
    async with desk(tmp_path, *ONE_STATION) as crew:
        await crew.keys("tab", "tab", "tab", "f4")
        assert "Before you lift the tripod" in crew.words and "Check on 2 now" in crew.words
        await crew.keys("escape", "f4")
        assert re.search("Method foresight .* Station 3 .* Backsight 1 ", crew.words)
        await crew.keys("enter", "=5", "f2", "=0", "enter", "=89-58-00", "enter", "=250.04", "enter")
        assert "Distance 250.040 250.000 +0.040 ft" in crew.words
        assert f"Height 100.145 100.000 +{250.04 * math.sin(math.radians(2 / 60)):.3f} ft" in crew.words
        await crew.keys("=4", "down")
        assert "Code F1" in crew.words and "Prism none" in crew.words and crew.app.focused.id == "name"


@on_screen
async def test_the_closing_check_is_one_answer_away(tmp_path):
    async with desk(tmp_path, *ONE_STATION) as crew:
        assert "STORED 3, pole 5.000" in crew.words and "job PARTLY CHECKED" in crew.words
        await crew.keys("f4", "enter", "down", "down", "down", "=0", "enter", "=90", "enter", "=300", "f2")
        assert (crew.book.shots[-1].target, crew.book.shots[-1].role) == ("2", "check")
        await crew.keys("enter", "f4")
        assert "Station 3 " in crew.words


@on_screen
async def test_heights_come_from_a_bench_mark(tmp_path):
    async with desk(tmp_path, "job earth=flat") as crew:
        await crew.keys("f4", "enter", "=1.5", "enter", "enter", "=50", "f5", "=0", "enter", "=100", "enter")
        assert crew.book.shots[0].slope is None and crew.book.holds[0].bearing == pytest.approx(math.pi / 4)
        await crew.keys("enter", "f9", "f9", "f9", "f9")
        assert not (crew.book.points or crew.book.holds or crew.book.setups)

        await crew.keys("f4", "enter", "=1.5", "enter", "backspace", "up", "up", "up", "up", "right", "enter")
        await crew.keys("=BM", "enter", "=42.5", "enter")
        assert "Now aim at the bench mark BM" in crew.words
        await crew.keys("f2", "=2", "enter", "=10", "enter", "=100", "enter", "=20", "enter")
        assert crew.session.view.assessment.points["1"].h == pytest.approx(43.0)


@on_screen
async def test_a_backsight_that_fails_is_measured_again_from_the_same_setup(tmp_path):
    async with desk(tmp_path, *CONTROL, instrument="geocom") as crew:
        crew.stand("A", 1.5)
        crew.aim("B", 1.7)
        crew.world.blocked = True
        await crew.keys(
            "f4", "=A", "enter", "=1.5", "enter", "=B", "enter", "=1.7", "enter", "enter", "=z", "f2"
        )
        assert not crew.book.shots and "Backsight B" in crew.words
        crew.world.blocked = False
        await crew.keys("f2")
        assert len(crew.book.setups) == 1 and math.sin(crew.book.shots[0].hz) == pytest.approx(0, abs=1e-4)


@on_screen
async def test_assumed_coordinates_are_not_slipped_into_a_job_that_has_its_own(tmp_path):
    async with desk(tmp_path, *FLAT) as crew:
        await crew.keys("f4", "up", "=k", "down", "=NEW", "enter", "=1.5", "f2")
        assert "these are assumed" in crew.words and "NEW" not in crew.book.points


@on_screen
async def test_the_first_shot_asks_for_the_pole_height_once(tmp_path):
    async with desk(tmp_path, *FLAT, "setup S1 hi=1.5") as crew:
        await crew.keys("f2", "enter")
        assert "The first shot" in crew.words and "read it off the pole" in crew.words
        await crew.keys("=1.3", "enter", "=10", "enter", "=100", "enter", "=25", "enter", "f2")
        assert crew.book.shots[0].ht == 1.3 and "Reading to 2" in crew.words


@on_screen
async def test_undo_asks_before_it_takes_a_shot_and_redo_brings_it_back(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station(), *detail()) as crew:
        await crew.keys("f9")
        assert "Undo would take the shot to 103" in crew.words
        await crew.keys("f2")
        assert len(crew.book.shots) == 7
        await crew.keys("f9", "f9")
        assert len(crew.book.shots) == 6 and crew.words.count("Undone") == 1
        await crew.keys("ctrl+y")
        assert crew.book.shots[-1].target == "103"


@on_screen
async def test_typing_on_past_a_question_does_not_answer_it(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station(), *detail()) as crew:
        await crew.keys("=101", "f2", "=104", "f2")
        assert "This name is taken" in crew.words and crew.bells


@on_screen
async def test_a_job_from_before_there_were_purposes_is_offered_one_once(tmp_path):
    old = Path(__file__).parents[1] / "simulator" / "fixtures" / "format-1-rounds.trb"
    shutil.copy(old, tmp_path / "river-road.trb")
    async with desk(tmp_path) as crew:
        assert "What must this job be good for?" in crew.words
        await crew.keys("enter")
        assert crew.book.settings.first_rules
    async with desk(tmp_path) as crew:
        assert "good for?" not in crew.words
    (tmp_path / "copy").mkdir()
    shutil.copy(old, tmp_path / "copy" / "river-road.trb")
    async with desk(tmp_path / "copy") as crew:
        await crew.keys("down", "enter")
        assert crew.book.settings.purpose == "general"
