"""The start screen, and practice with a virtual instrument."""

import os
from contextlib import asynccontextmanager
from datetime import date
from pathlib import Path

import pytest

from device.model.errors import InputError
from drivers.profiles import load_catalogue
from drivers.sessions import open_session
from simulator.field.scenario import load_scenario
from simulator.practice import Practice
from simulator.rig import Rig, ScenarioClock
from tests.tui.desk import Desk, desk, on_screen
from tui.app import FieldApp
from tui.cli.start import jobs_to_offer
from tui.screens.common.preferences import remember_job
from tui.start import Choice, Pastime, StartApp, job_named, unused_name


async def chosen(jobs, folder, *keys, click=None):
    app = StartApp(jobs, folder)
    async with app.run_test(size=(80, 24)) as pilot:
        await pilot.press(*keys)
        if click:
            await pilot.click(click)
    return app.return_value


@on_screen
async def test_enter_opens_the_latest_job_and_the_arrows_reach_the_others(tmp_path):
    jobs = [tmp_path / f"[b]{number}.trb" for number in range(12)]
    assert await chosen(jobs, tmp_path, "enter") == jobs[0]
    assert await chosen(jobs, tmp_path, *["down"] * 11, "enter") == jobs[11]


@on_screen
async def test_a_typed_name_replaces_the_date(tmp_path):
    assert await chosen([], tmp_path, *"lane", "enter") == tmp_path / "lane.trb"
    assert await chosen([], tmp_path, "backspace", "enter", "ctrl+q") is None


@on_screen
async def test_every_choice_is_a_target_of_three_rows(tmp_path):
    assert await chosen([], tmp_path, click="#open") == tmp_path / f"{date.today()}.trb"
    assert await chosen([], tmp_path, click="#practice") is Pastime.PRACTICE
    app = StartApp([tmp_path / "a.trb"] * 12, tmp_path, "Trouble. " * 40)
    async with app.run_test(size=(80, 24)):
        assert {choice.region.height for choice in app.query(Choice)} == {3}
        assert app.query_one("#quit").region.bottom == 24


def test_names_and_paths(tmp_path):
    assert job_named("lot 4.2", tmp_path) == tmp_path / "lot 4.2.trb"
    assert job_named(f' "{tmp_path / "a b.TRB"}" ', Path("elsewhere")) == tmp_path / "a b.TRB"
    (tmp_path / "2026-03-12.trb").touch()
    assert unused_name(tmp_path, date(2026, 3, 12)) == "2026-03-12-2"


def test_recent_jobs_come_first_and_those_that_have_gone_are_left_out(tmp_path):
    (folder := tmp_path / "jobs").mkdir()
    old, new, opened, elsewhere = (*(folder / f"{name}.trb" for name in "abc"), tmp_path / "d.trb")
    for age, job in enumerate((new, old, opened, elsewhere)):
        job.touch()
        os.utime(job, (1e9 - age, 1e9 - age))
    for job in (elsewhere, tmp_path / "gone.trb", opened, elsewhere):
        remember_job(job)
    assert jobs_to_offer(folder) == [elsewhere, opened, new, old]


def test_a_job_that_does_not_open_leads_back_to_the_start_screen(tribrach, tmp_path, mocker):
    (bad := tmp_path / "bad.trb").write_text("This is no job.")
    good = tmp_path / "jobs" / "good.trb"
    mocker.patch("tui.cli.screen.has_terminal", return_value=True)
    start = mocker.patch("tui.start.StartApp")
    start.return_value.run.side_effect = [bad, good]
    mocker.patch("tui.cli.screen.run_screen")
    assert tribrach("start", good.parent).status == 0
    assert "bad.trb" in start.call_args.args[2]
    assert jobs_to_offer(tmp_path / "none") == [good]


def test_without_a_terminal_the_command_alone_prints_its_help(tribrach):
    result = tribrach()
    assert "Usage" in result.out + result.err
    assert tribrach("start").status == 2


@asynccontextmanager
async def practising(folder):
    site = load_scenario()
    clock = ScenarioClock(site.start.timestamp())
    with Rig(site, load_catalogue()) as rig, open_session(folder / "practice.trb", clock) as session:
        rig.devices["instrument"].distance_seconds = 0.0
        practice = Practice(site, rig, session, clock)
        practice.prepare()
        crew = Desk(FieldApp(practice), practice)
        async with crew.app.run_test(size=(80, 24)) as crew.pilot:
            await crew.do("setup S1 hi=1.6", "shot A ht=1.7", "shot B", "shot D")
            yield crew


@on_screen
async def test_in_practice_the_pole_can_stand_elsewhere_for_one_shot(tmp_path):
    async with practising(tmp_path) as crew:
        assert crew.session.view.assessment.verdict == "pass"
        await crew.keys("f10", "=Aim at", "enter", "=T1", "enter", "=2.2", "enter")
        await crew.do("shot X", "shot T1")
        wrong, right = (crew.session.view.assessment.points[name] for name in ("X", "T1"))
        assert (wrong.e, wrong.n, wrong.h) == pytest.approx((right.e, right.n, right.h + 0.5), abs=0.01)
        with pytest.raises(InputError):
            crew.session.aim_at("S1", 1.7)


@on_screen
async def test_in_practice_the_pole_follows_the_calls_to_a_stake(tmp_path):
    async with practising(tmp_path) as crew:
        await crew.do("point 500 e=514030 n=5403000 h=301 control=no", "stake 500", "guide")
        assert 0.2 < crew.session.view.guidance.distance < 0.4
        await crew.do("guide", "staked")
        (stake,) = crew.session.view.assessment.stakes.values()
        assert stake.check.verdict == "pass"


@on_screen
async def test_a_real_job_has_no_virtual_pole(tmp_path):
    async with desk(tmp_path, "setup S") as crew:
        await crew.keys("f10")
        assert "Aim at" not in crew.words
