"""What holds on every page and in every dialogue."""

import pytest

from device.language.parser import VERBS
from device.language.tokens import quote
from tests.tui.desk import desk, on_screen
from tests.tui.jobs import FLAT, free_station, shot
from tui.screens.common.base import Dialogue
from tui.screens.common.page import TITLES
from tui.screens.common.preferences import preferences
from tui.screens.help import bindings_of
from tui.screens.menu import TASKS
from tui.screens.verb_help import SUMMARIES
from tui.widgets.key_bar import FOR_A_FINGER

HOSTILE = "[bold]\x1b[2J\n[/x]\u202e"


class Pilot:
    caption = "A free station."
    running = True

    def pause(self):
        self.running = False

    def resume(self):
        self.running = True


@on_screen
async def test_hostile_names_stay_text_on_every_page_and_in_every_dialogue(tmp_path, mocker):
    mocker.patch("tui.screens.instruments.connect.list_ports", return_value=[])
    name = quote(HOSTILE)
    lines = [
        line.replace(" C ", f" {name} ").replace(" S1 ", ' "[/]" ') for line in (*FLAT, *free_station(C=1.9))
    ]
    lines += [f"edit 4 code={name}", f"note {name}", f"stake {name}"]
    (tmp_path / "[red]x[.csv").touch()
    async with desk(tmp_path, *lines) as crew:
        seen = []
        for _ in TITLES:
            seen.append(crew.text)
            await crew.keys("f8")
        for key, task in TASKS.items():
            if (task.opens or key == "setup") and key != "robot":  # that one needs a robot
                await crew.app.screen.action_open(key)
                await crew.settle()
                assert isinstance(crew.app.screen, Dialogue), key
                seen.append(crew.text)
                await crew.keys("escape")
        assert all(line.isprintable() for text in seen for line in text.split("\n"))
        assert "[bold]\\u{1b}[2J" in "".join(seen) and "[/] · free station" in seen[0]
        assert any("[red]x[.csv" in text for text in seen)


@on_screen
async def test_a_verdict_older_than_the_book_is_not_shown_and_the_keys_still_work(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station()) as crew:
        assert "PASS" in crew.words
        with crew.session._assessor._computing:  # the judge is held up, as by a large job
            crew.session.submit(shot("S1", "A", long=0.3))
            await crew.until("CHECKING")
            assert "PASS" not in crew.words
            crew.press("f7")
            await crew.until("zenith")
            assert "PASS" not in crew.words
        await crew.until("job FAIL")


@on_screen
async def test_the_help_lists_every_key_of_the_page_and_the_theme_is_remembered(tmp_path):
    async with desk(tmp_path, *FLAT, size=(120, 70)) as crew:
        await crew.keys("f8", "f8")
        page = crew.app.screen
        await crew.keys("f1")
        for binding in (*bindings_of(type(page)), *bindings_of(type(page.map))):
            assert (binding.tooltip or binding.description) in crew.words or binding.id == FOR_A_FINGER
        await crew.keys("escape", "ctrl+t")
        assert page.styles.background.hex == "#FFFFFF" and preferences().sunlight


@on_screen
async def test_ctrl_q_quits_from_a_dialogue_over_a_dialogue(tmp_path):
    async with desk(tmp_path, *FLAT) as crew:
        await crew.keys("f4", "f3")
        assert len(crew.app.screen_stack) == 3
        await crew.pilot.press("ctrl+q")
        assert crew.app.return_code == 0


@on_screen
async def test_the_mouse_turns_pages_presses_keys_and_picks_rows(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station()) as crew:
        for words, shown in (
            ("2 B ", "Points B "),
            ("Back", "Measure"),
            ("Traverse", "No traverse yet"),
        ):
            row, line = next((row, line) for row, line in enumerate(crew.text.split("\n")) if words in line)
            await crew.pilot.click(offset=(line.index(words) + 1, row))
            await crew.settle()
            assert shown in crew.words


@on_screen
async def test_the_crew_takes_over_from_an_autopilot_and_hands_back(tmp_path):
    pilot = Pilot()
    async with desk(tmp_path, autopilot=pilot) as crew:
        assert "▶ A free station." in crew.words and "New job" not in crew.words
        await crew.keys("f8")
        assert pilot.running
        await crew.keys("=K")
        assert not pilot.running and "^R goes on" in crew.words
        await crew.keys("ctrl+r")
        assert pilot.running and "Target 1 " in crew.words


@on_screen
async def test_a_replay_cannot_be_changed(tmp_path):
    async with desk(tmp_path, *FLAT, *free_station(), autopilot=Pilot(), read_only=True) as crew:
        await crew.keys("f9")
        assert len(crew.book.shots) == 4 and "This is a replay" in crew.words


@on_screen
async def test_an_error_of_ours_is_kept_and_not_printed(tmp_path, mocker, capsys):
    mocker.patch(
        "tui.screens.measuring.shooting_page.ShootingPage.shoot", side_effect=ZeroDivisionError("s3cret")
    )
    with pytest.raises(Exception, match="s3cret"):
        async with desk(tmp_path, *FLAT) as crew:
            await crew.pilot.press("f2")
            await crew.app._exception_event.wait()
    assert isinstance(crew.app.crash, ZeroDivisionError)
    assert "s3cret" not in "".join(capsys.readouterr())


def test_every_verb_has_its_line_of_help():
    assert SUMMARIES.keys() == VERBS.keys()
