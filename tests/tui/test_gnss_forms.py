"""The crew line that each form of GNSS work issues, and what the job makes of it."""

import asyncio
import shlex

from tests.tui.desk import PATIENCE, desk, on_screen
from tests.tui.jobs import CONTROL

OCCUPATIONS = [
    "occupy A antenna=2 lat=48.7798 lon=9.1900 height=303.3",
    "occupy 7 antenna=2 lat=48.7790 lon=9.1910 height=303",
    "occupy B antenna=2 lat=48.7795 lon=9.1922 height=306.9",
]


def listen(crew, mocker):
    """A function that gives the lines which the screen has issued since it was last called."""
    submit = mocker.spy(crew.session, "submit")

    def issued():
        lines = [" ".join(shlex.split(line)) for call in submit.call_args_list for line in call.args]
        submit.reset_mock()
        return lines

    return issued


async def fill(crew, task, *keys):
    await crew.keys("f10", f"={task}", "enter", *keys, "f2")


@on_screen
async def test_a_shift_takes_the_known_points_of_the_present_base_period(tmp_path, mocker):
    async with desk(tmp_path, *CONTROL, *OCCUPATIONS) as crew:
        issued = listen(crew, mocker)
        await fill(crew, "shift to known")
        assert issued() == ["shift names=A names=B"] and "how the base period now fits" in crew.words
        await fill(crew, "shift to known", "right")
        assert issued() == ["shift off=yes"] and "how the base period now fits" in crew.words

        await fill(crew, "new base period", "=G3")
        assert issued() == ["base first=G3"]
        assert [occupation.base for occupation in crew.book.occupations] == [1, 1, 2]
        await fill(crew, "shift to known")
        assert issued() == ["shift names=B"]


@on_screen
async def test_the_forms_of_settings_issue_only_what_was_changed(tmp_path, mocker):
    async with desk(tmp_path, *CONTROL) as crew:
        issued = listen(crew, mocker)
        await fill(crew, "gnss gate", "tab", "=2.5")
        assert issued() == ["gate pdop=2.5"] and crew.book.settings.gate.pdop == 2.5
        await fill(crew, "gnss antenna", "tab", "=1.8")
        assert issued() == ["pole antenna=1.8"] and crew.book.ready.antenna == 1.8
        await fill(crew, "datum of the", "tab", "=2026.5")
        assert issued() == ["job epoch=2026.5"] and crew.book.settings.epoch == 2026.5
        await fill(crew, "datum of the")
        assert issued() == []


@on_screen
async def test_a_base_is_started_on_a_known_point_and_switched_off(tmp_path, mocker):
    async with desk(tmp_path, *CONTROL) as crew:
        issued = listen(crew, mocker)
        await fill(crew, "start a base", "=A", "tab", "=1.5")
        assert issued() == ["broadcast name=A antenna=1.5"]
        assert "Known point" in crew.words and "receiver" in crew.words  # refused, and the typing is kept
        await crew.keys("tab", "right", "f2")
        assert issued() == ["broadcast off=yes"]


@on_screen
async def test_continuous_points_need_a_receiver(tmp_path, mocker):
    async with desk(tmp_path, *CONTROL) as crew:
        issued = listen(crew, mocker)
        await fill(crew, "continuous", "=5")
        assert issued() == [] and "No receiver is connected." in crew.words


@on_screen
async def test_a_hidden_point_and_a_run_of_points_that_esc_ends(tmp_path, mocker):
    async with desk(tmp_path, *CONTROL, "pole antenna=2", receiver="nmea") as crew:
        crew.world.place_pole("BM1", 2.0)
        issued = listen(crew, mocker)
        await fill(crew, "hidden point", "=H1", "tab", "tab", "=100", "tab", "=3")
        assert issued() == ["occupy name=H1 antenna=2.000 bearing=100 distance=3"]
        assert [occupation.name for occupation in crew.book.occupations] == ["H1"]

        crew.press("f10", "=continuous", "enter", "tab", "=1", "tab", "tab", "=KERB", "f2")
        async with asyncio.timeout(PATIENCE):
            while len(crew.book.occupations) < 2:
                await asyncio.sleep(0.05)
        await crew.keys("escape")
        assert issued() == ["continuous seconds=1 antenna=2.000 code=KERB", "cancel"]
        assert {occupation.code for occupation in crew.book.occupations[1:]} == {"KERB"}
