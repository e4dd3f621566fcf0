"""The plan as a widget. It is drawn on another thread, since a job may hold ten thousand points."""

import math
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from msgspec.structs import replace
from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message

from device.control.view import View
from device.model.messages import UserMessage
from device.model.units import Units
from device.survey.results import Assessment
from tui.maps import Place
from tui.widgets.aside import aside
from tui.widgets.buttons import Button
from tui.widgets.ink import KEY, LIT
from tui.widgets.key_bar import name_of_key
from tui.widgets.panel import Panel
from tui.widgets.plan import STAKE, Drawing, Mark, Viewport, draw, drawing

_PLAN = UserMessage("Plan")
_LEAST_FOLLOWED = 20.0
"""Metres from top to bottom, around the latest points."""
_REACH = 8
"""Dots within which a tap picks a point: about a finger's width."""
_ZOOM = 1.6
_CLOSEST, _FARTHEST = 1e-3, 1e6
"""Metres to a dot."""


class PlanView(Panel):
    """Shows the whole of a drawing."""

    def __init__(self, title: str = _PLAN, classes: str = "frame side", *, following: bool = False) -> None:
        super().__init__(title, classes=classes)
        self.viewport: Viewport | None = None
        """None shows the latest points while it is `following`, and otherwise everything."""
        self.following = following
        self._marked: list[Mark] = []
        self.picture = Drawing()
        self.ellipses = False
        self._make: Callable[[], Drawing] | None = None
        self._assessment: Assessment | None = None
        self.rover: Place | None = None
        self._units = Units()
        self._wanted = self._drawing = False

    @property
    def seen(self) -> Viewport:
        """What is in sight now."""
        if self.viewport is None and self.following and self.picture.latest:
            return Viewport.around(self.picture.latest, *self.size, least=_LEAST_FOLLOWED)
        return self.viewport or Viewport.around(self.picture.places, *self.size)

    def _keep_in_sight(self, place: Place) -> None:
        """A window that the crew has chosen keeps its scale, and moves only when the work leaves it."""
        if seen := self.viewport:
            columns, rows = self.size
            if (
                abs(place[0] - seen.e) > columns * seen.scale
                or abs(place[1] - seen.n) > 2 * rows * seen.scale
            ):
                self.viewport = Viewport(*place, seen.scale)

    def follow(self, view: View) -> None:
        """Show the job as it was last judged."""
        if view.judged is not None and view.assessment is not self._assessment:
            self._make, self._assessment = partial(drawing, view.judged, view.assessment), view.assessment
            self._units = view.judged.settings.units
            self.on_resize()

    def on_resize(self) -> None:
        self._wanted = True
        if self.size.width and not self._drawing:
            self._drawing = True
            self.run_worker(self._draw_while_wanted())

    async def _draw_while_wanted(self) -> None:
        while self._wanted:
            make, self._make, self._wanted = self._make, None, False
            if make:
                before, self.picture = self.picture.latest[:1], await aside(make)
                if self.picture.latest and self.picture.latest[:1] != before:
                    self._keep_in_sight(self.picture.latest[0])
            rover = [Mark(self.rover, "⊕", "", KEY)] if self.rover else []
            picture = replace(self.picture, marks=(*self._marked, *rover, *self.picture.marks))
            seen = (picture, self.seen, self._units, *self.size)
            self.show(await aside(draw, *seen, ellipses=self.ellipses))
        self._drawing = False


class MapView(PlanView, can_focus=True):
    """A plan that pans and zooms, by keys, by dragging and by the wheel."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "pan(-1, 0)", UserMessage("Pan west"), show=False),
        Binding("right", "pan(1, 0)", UserMessage("Pan east"), show=False),
        Binding("up", "pan(0, 1)", UserMessage("Pan north"), show=False),
        Binding("down", "pan(0, -1)", UserMessage("Pan south"), show=False),
        Binding("plus,equals_sign,pageup", "zoom(-1)", UserMessage("Zoom in"), show=False),
        Binding("minus,pagedown", "zoom(1)", UserMessage("Zoom out"), show=False),
        Binding("home,0", "whole", UserMessage("Show everything"), show=False),
        Binding("end", "latest", UserMessage("Follow the latest points"), show=False),
        Binding("e", "ellipses", UserMessage("Error ellipses on or off"), show=False),
    ]

    class Picked(Message):
        """A click or a touch at `place`. `name` is the nearest point within `reach` of it, in metres."""

        def __init__(self, name: str | None, place: Place, reach: float) -> None:
            super().__init__()
            self.name, self.place, self.reach = name, place, reach

    _dot = 0.0
    _dragged = False

    def tools(self) -> list[Button]:
        """What a finger needs in place of the keys. It pans by dragging."""
        return [
            Button(UserMessage("Zoom in"), partial(self.action_zoom, -1), "+"),
            Button(UserMessage("Zoom out"), partial(self.action_zoom, 1), "-"),
            Button(UserMessage("All"), self.action_whole, name_of_key("home")),
            Button(UserMessage("Latest"), self.action_latest, name_of_key("end")),
        ]

    def _nearest(self, place: Place, reach: float) -> str | None:
        points = [mark for mark in (*self.picture.marks, *self.picture.detail) if mark.symbol != STAKE]
        nearest = min(points, key=lambda mark: math.dist(mark.place, place), default=None)
        return nearest.name if nearest and math.dist(nearest.place, place) <= reach else None

    def nearest_to_the_middle(self) -> str | None:
        """How a point is picked by the keys."""
        return self._nearest((self.seen.e, self.seen.n), math.inf)

    def highlight(self, name: str) -> None:
        """Make one point stand out."""
        marks = (*self.picture.marks, *self.picture.detail)
        self._marked = [replace(mark, style=LIT) for mark in marks if mark.name == name]
        self.on_resize()

    def on_mouse_down(self) -> None:
        self._dragged = False

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) and not self._dragged:
            self.pick(self.seen.place(*at, *self.size))

    def pick(self, place: Place) -> None:
        """Tell the screen what lies at a place."""
        reach = _REACH * self.seen.scale
        self.post_message(self.Picked(self._nearest(place, reach), place, reach))

    def show_rover(self, place: Place | None) -> None:
        """Move the rover's mark, once it has come a dot's width: one that stands still costs no drawing."""
        if place != self.rover and not (place and self.rover and math.dist(place, self.rover) < self._dot):
            self.rover, self._dot = place, self.seen.scale
            self.on_resize()

    def look_at(self, viewport: Viewport | None) -> None:
        """Show this part of the drawing, or with None all of it."""
        self.viewport, self._dot = viewport, 0.0
        self.on_resize()

    def _move_to(self, viewport: Viewport) -> None:
        """An empty map is of no place, and a window kept from it would hide the points that come."""
        if not self.picture.is_empty:
            self.look_at(viewport)

    def _shift(self, east: float, north: float) -> None:
        seen = self.seen
        self._move_to(replace(seen, e=seen.e + east * seen.scale, n=seen.n + north * seen.scale))

    def action_pan(self, east: int, north: int) -> None:
        self._shift(east * self.size.width / 3, north * self.size.height)

    def action_zoom(self, steps: int) -> None:
        seen = self.seen
        self._move_to(replace(seen, scale=min(max(seen.scale * _ZOOM**steps, _CLOSEST), _FARTHEST)))

    def action_latest(self) -> None:
        self.following = True
        self.look_at(None)

    def action_whole(self) -> None:
        self.following = False
        self.look_at(None)

    def action_ellipses(self) -> None:
        self.ellipses = not self.ellipses
        self.on_resize()

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button and (event.delta_x or event.delta_y):
            self._dragged = True
            self._shift(-2 * event.delta_x, 4 * event.delta_y)

    def on_mouse_scroll_up(self) -> None:
        self.action_zoom(-1)

    def on_mouse_scroll_down(self) -> None:
        self.action_zoom(1)
