"""All that rests on Textual's private names.

Each use has a test, and the tested minor version is required.
"""

from rich.console import RenderableType
from textual.app import App
from textual.screen import Screen
from textual.worker import WorkerFailed


class QuietApp(App[None]):
    """Knows when its first frame is on the terminal, and keeps an error instead of printing it."""

    def __init__(self) -> None:
        super().__init__()
        # We show neither, and each is a hidden widget that every screen would mount and lay out.
        self._disable_tooltips = self._disable_notifications = True
        self.crash: Exception | None = None
        """An error of ours that ended the screen. It is not printed: its locals may hold a password."""
        self._has_drawn = False

    async def first_drawn(self) -> None:
        """Do what can wait until the first screen is drawn."""

    def _display(self, screen: Screen[object], renderable: RenderableType | None) -> None:
        # Textual's public hooks also fire for the frames that it throws away while it starts.
        super()._display(screen, renderable)
        if not self._has_drawn and renderable is not None and not self._batch_count:
            self._has_drawn = True
            self.call_later(self.first_drawn)

    def _handle_exception(self, error: Exception) -> None:
        cause = error.error if isinstance(error, WorkerFailed) else error
        self.crash = self.crash or (cause if isinstance(cause, Exception) else error)
        super()._handle_exception(error)

    def _print_error_renderables(self) -> None:
        """`crash` stands in their place."""


class QuickScreen(Screen[None]):
    """A screen that spares Textual the styling and the painting that nobody would see."""

    def __init__(self, app: App[None]) -> None:
        super().__init__()
        # A new screen is styled as it mounts. Taken for stale, it would have every style sheet parsed again.
        self._css_update_count = app._css_update_count

    def _compositor_refresh(self) -> None:
        # While the app starts, Textual paints a whole frame and throws it away.
        app = self.app
        if not (isinstance(app, QuietApp) and app._batch_count and not app._has_drawn):
            super()._compositor_refresh()
