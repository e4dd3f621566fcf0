"""Each of Textual's private names that the screen uses still does what it is used for."""

import pytest
from textual.app import App
from textual.screen import Screen

from tests.tui.desk import on_screen
from tui.textual_compat import QuickScreen, QuietApp


class Counting(QuietApp):
    firsts = 0

    async def first_drawn(self):
        self.firsts += 1


@on_screen
async def test_the_first_frame_is_told_once():
    app = Counting()
    async with app.run_test() as pilot:
        await pilot.pause()
        await app.push_screen(Screen())
        await pilot.pause()
    assert app.firsts == 1


@pytest.mark.parametrize(("kind", "hidden"), [(QuietApp, 0), (App, 2)])
def test_a_screen_has_no_widgets_for_tooltips_and_toasts(kind, hidden):
    class Listing(kind):
        def on_ready(self):
            self.exit(len(self.screen.children))

    app = Listing()
    app.run(headless=True)  # run_test would turn both off by itself
    assert app.return_value == hidden


@on_screen
async def test_a_frame_in_a_batch_is_not_the_first():
    app = Counting()
    with app.batch_update():
        app._display(Screen(), "a frame")
    assert not app._has_drawn


@on_screen
async def test_the_error_of_a_worker_is_kept_and_not_printed(capsys):
    async def fail():
        raise ZeroDivisionError("s3cret")

    app = QuietApp()
    with pytest.raises(Exception, match="s3cret"):
        async with app.run_test():
            app.run_worker(fail())
            await app._exception_event.wait()
    assert isinstance(app.crash, ZeroDivisionError)
    assert "s3cret" not in "".join(capsys.readouterr())


@pytest.mark.parametrize("marked", [True, False])
@on_screen
async def test_a_marked_screen_has_no_style_sheet_parsed_again(mocker, marked):
    app = QuietApp()
    async with app.run_test():
        screen = QuickScreen(app) if marked else Screen()
        app.add_mode("other", lambda: screen)
        refresh = mocker.spy(app, "refresh_css")
        await app.switch_mode("other")
    assert refresh.called != marked


@pytest.mark.parametrize("quick", [True, False])
@on_screen
async def test_a_quick_screen_paints_no_frame_to_throw_it_away(mocker, quick):
    app = QuietApp()
    async with app.run_test() as pilot:
        screen = QuickScreen(app) if quick else Screen()
        await app.push_screen(screen)
        await pilot.pause()
        app._has_drawn, display = False, mocker.spy(app, "_display")
        with app.batch_update():
            screen._compositor_refresh()
        assert display.called != quick
