"""The sky from below as a map shows it: north at the top, the zenith in the middle."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from msgspec import Struct
from textual.content import Content

from device.model.messages import ContextMessage
from tui.locale import worded
from tui.widgets.canvas import Canvas, Dot
from tui.widgets.ink import FAINT

if TYPE_CHECKING:
    from device.gnss.plan import Plan

_COMPASS = ContextMessage("the letters of north, east, south and west", "NESW")


class Body(Struct, frozen=True):
    """A satellite or a star. One with no name is a dot, of which tracks and skylines are made."""

    name: str
    azimuth: float
    elevation: float
    style: str = ""


def sky_plot(bodies: Iterable[Body], columns: int, rows: int) -> Content:
    """The horizon, the circle at 45°, and each body where there is room for it; the first come first."""
    canvas = Canvas(columns, rows)
    centre = canvas.width / 2, canvas.height / 2
    radius = max(1.0, min(centre) - 1)

    def place(azimuth: float, elevation: float) -> Dot:
        reach = radius * (1 - elevation / (math.pi / 2))
        return centre[0] + reach * math.sin(azimuth), centre[1] - reach * math.cos(azimuth)

    for reach in (radius, radius / 2):
        canvas.ellipse(centre, reach, reach, style=FAINT)
    for body in bodies:
        at = place(body.azimuth, max(body.elevation, 0.0))
        if not body.name:
            canvas.dot(at, body.style)
            continue
        column = max(0, min(int(at[0]) // 2 - len(body.name) // 2, columns - len(body.name)))
        if not canvas.write(column, int(at[1]) // 4, body.name, body.style):
            canvas.dot(at, body.style)
    for quarter, letter in enumerate(worded(_COMPASS)):
        canvas.mark(place(quarter * math.pi / 2, 0.0), letter, FAINT)
    return canvas.content()


def tracks(plan: "Plan") -> list[Body]:
    """A plan's satellites, each named where it first shows and dotted from there on, and its skyline."""
    import numpy as np

    steps, satellites = (indices.tolist() for indices in np.nonzero(plan.visible))
    first = dict(zip(satellites[::-1], steps[::-1], strict=True))
    named = [(plan.satellites[column], step, column) for column, step in first.items()]
    dotted = [("", step, column) for step, column in zip(steps, satellites, strict=True)]
    around = np.radians(np.arange(0.0, 360.0))
    return [
        *(
            Body(name, plan.azimuth[step, column], plan.elevation[step, column])
            for name, step, column in named + dotted
        ),
        *(
            Body("", *at, FAINT)
            for at in zip(around.tolist(), plan.site.skyline(around).tolist(), strict=True)
        ),
    ]
