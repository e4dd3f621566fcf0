"""The drawing parts, which need no app."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from device.job.entries import INSTRUMENT, Entry, EntryKind
from device.model.units import Units
from tui.screens.common.themes import SHADE, SUNLIGHT
from tui.screens.instruments.wire import wire_lines
from tui.widgets.canvas import Canvas
from tui.widgets.figures import large
from tui.widgets.ink import columns, ink, wrapped
from tui.widgets.plan import Drawing, Mark, Viewport, draw
from tui.widgets.sky_plot import Body, sky_plot


def find(picture, text):
    return next((line.index(text), row) for row, line in enumerate(picture.plain.split("\n")) if text in line)


def test_dots_are_numbered_as_in_unicode_braille():
    cells = []
    for dot in ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)):
        canvas = Canvas(1, 1)
        canvas.dot(dot)
        cells.append(canvas.content().plain)
    assert "".join(cells) == "⠁⠂⠄⠈⠐⠠⡀⢀"


def test_a_line_that_is_mostly_out_of_sight_is_clipped_before_it_is_drawn():
    canvas = Canvas(4, 1)
    canvas.line((-1e12, 0), (1e12, 0))
    assert canvas.content().plain == "⠉⠉⠉⠉"


@given(st.text(max_size=12), st.integers(-3, 12))
def test_no_name_changes_the_canvas_width(name, column):
    canvas = Canvas(10, 1)
    canvas.write(column, 0, name)
    assert canvas.content().cell_length == 10


def test_the_plan_is_north_up_and_its_scale_bar_is_true():
    marks = [Mark((0, 0), "△", "O"), Mark((100, 0), "△", "East"), Mark((0, 100), "△", "North")]
    picture = draw(Drawing(marks), Viewport(50, 50, 2.5), Units(), 40, 20)
    (x, y), east, north = (find(picture, f"△{name}") for name in ("O", "East", "North"))
    assert east == (x + 20, y)
    assert north == (x, y - 10)
    assert picture.plain.endswith(f"50 m ├{'─' * 9}┤")


def test_the_sky_has_north_at_the_top_and_east_to_the_right():
    bodies = [Body("ZEN", 0, math.pi / 2), Body("EEE", math.pi / 2, 0.3), Body("NNN", 0, 0.3)]
    plot = sky_plot(bodies, 41, 21)
    zenith, east, north = (find(plot, body.name) for body in bodies)
    assert zenith == (19, 10)
    assert east[0] > 30 and east[1] == 10
    assert north[0] == 19 and north[1] < 4


def test_a_large_figure_is_never_cut():
    assert large("1.5", 9, 5).plain.split("\n") == [
        " █    ███",
        "██    █  ",
        " █    ███",
        " █      █",
        "███ █ ███",
    ]
    assert large("1.5", 8, 5).plain == "1.5"


def test_a_figure_too_wide_for_its_column_keeps_its_digits():
    assert columns(("a long name", "-12345.6"), (5, -4)).plain == "a lo… -12345.6"


def test_text_is_neither_markup_nor_an_escape():
    text = ink("[bold]\x1b[2J\n")
    assert text.plain == "[bold]\\u{1b}[2J\\u{a}"
    assert not text.spans


def test_folded_text_hangs_beside_its_lead():
    assert [line.plain for line in wrapped("FAIL ", "one two three four", 14)] == [
        "FAIL one two",
        "     three",
        "     four",
    ]


def test_the_wire_is_shown_with_its_direction_and_its_control_bytes():
    entries = [
        Entry(0, EntryKind.SENT, INSTRUMENT, b"C067\x03"),
        *(Entry(1, EntryKind.RECEIVED, INSTRUMENT, body) for body in (b"\x06", b"006\r\n")),
    ]
    assert [line.plain[9:] for line in wire_lines(entries, 60, 5, in_hex=False)] == [
        "→ C067<ETX>",
        "← <ACK>006<CR><LF>",
    ]
    assert wire_lines(entries, 60, 1, in_hex=True)[0].plain[9:] == "← 06 30 30 36 0d 0a"


def luminance(colour):
    """As WCAG 2 defines it."""
    parts = (int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5))
    linear = (part / 12.92 if part <= 0.03928 else ((part + 0.055) / 1.055) ** 2.4 for part in parts)
    return sum(weight * part for weight, part in zip((0.2126, 0.7152, 0.0722), linear, strict=True))


@pytest.mark.parametrize(("theme", "least"), [(SUNLIGHT, 7.0), (SHADE, 4.5)], ids=["sunlight", "shade"])
def test_every_ink_stands_out_from_the_background(theme, least):
    inks = [
        getattr(theme, name) for name in ("primary", "secondary", "success", "warning", "error", "foreground")
    ]
    for colour in (*inks, theme.variables["faint"]):
        dark, light = sorted((luminance(colour), luminance(theme.background)))
        assert (light + 0.05) / (dark + 0.05) >= least, colour
