"""A search of the screen for anything that is cut short."""

import re

from textual.containers import VerticalScroll

from tui import locale
from tui.screens.common.form import Form
from tui.screens.common.picker import Picker
from tui.screens.office.calc import SumPicker
from tui.widgets.field import Field
from tui.widgets.ink import ink
from tui.widgets.panel import Panel
from tui.widgets.rows import Prose

_ELLIPSES_OF_OUR_OWN = re.compile("Alt-G…L")


def _rows_needed(content, width, *, folded):
    lines = content.split(allow_blank=True)
    return sum(len(line.wrap(width)) or 1 for line in lines) if folded else len(lines)


def _in_sight(widget):
    return widget.size.width and all(node.display for node in widget.ancestors_with_self)


def _cut_in_a_panel(panel):
    content, (width, height) = panel.content, panel.size
    folded = panel.styles.text_wrap == "wrap"
    too_wide = not folded and any(line.rstrip().cell_length > width for line in content.split())
    if too_wide or _rows_needed(content.rstrip(), width, folded=folded) > height:
        yield content.plain


def _cut_in_a_form(form):
    """Every hint, and every option with its description, though only one of each is in sight at a time."""
    width = form.query_one(VerticalScroll).size.width
    for field in form.fields.values():
        if _rows_needed(ink(field.ask.hint), width, folded=True) > 2:
            yield locale.worded(field.ask.hint)
        if field.ask.completion == "chosen":
            words = (locale.worded(field.ask.word_for(option)) for option in field.options)
            yield from (word for word in words if len(word) > form.field.size.width)


def all_lines(screen):
    """The lines of a list or a long text, with those that are scrolled out of sight."""
    for prose in screen.query(Prose):
        yield from ((ink(line), prose.size.width - 1) for line in prose._lines)
    if isinstance(screen, Picker):
        width = screen.rows.scrollable_content_region.width
        yield from ((ink(screen.rows._row(index, width)), width) for index in range(screen.rows.count))


def cut_texts(crew):
    """Whatever does not show whole on the screen in front."""
    screen = crew.app.screen
    if isinstance(screen, SumPicker):  # its rows abridge what stands whole beneath them
        summaries, (width, height) = map(ink, screen.options.values()), screen.query_one(".summary").size
        return [text.plain for text in summaries if _rows_needed(text, width, folded=True) > height]
    cut = [line for line in crew.text.splitlines() if "…" in _ELLIPSES_OF_OUR_OWN.sub("", line)]
    for line, width in all_lines(screen):
        if line.rstrip().cell_length > width or "…" in _ELLIPSES_OF_OUR_OWN.sub("", line.plain):
            cut.append(line.plain)
    for panel in filter(_in_sight, screen.query(Panel)):
        if not (panel.has_class("hint") or panel.id == "completions"):  # these end in a sample of options
            cut += _cut_in_a_panel(panel)
    for field in filter(_in_sight, screen.query(Field)):
        if len(word := locale.worded(field.ask.word_for(field.value))) > field.size.width:
            cut.append(word)
    if isinstance(screen, Form):
        cut += _cut_in_a_form(screen)
    return list(dict.fromkeys(cut))
