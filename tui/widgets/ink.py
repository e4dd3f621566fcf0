"""Styled text for the screen.

Every word passes through here. So a message is put into the crew's language here, and users' text is never
markup or an escape.
"""

import re
import time
from collections.abc import Iterable, Sequence

from textual.content import Content

from device.model.messages import ENGLISH, ContextMessage
from device.model.text import printable
from device.model.verdict import Verdict, word_for
from tui.locale import figure, language, worded

FAINT = "$faint"
KEY = "bold $primary"
GOOD = "$success"
DOUBTFUL = "bold $warning"
BAD = "bold $error"

LIT = "bold $background on $primary"
"""What is chosen, or in force."""
_STYLES = {Verdict.UNCHECKED: FAINT, Verdict.PASS: GOOD, Verdict.WARN: DOUBTFUL, Verdict.FAIL: BAD}
_BADGES = {Verdict.UNCHECKED: FAINT, Verdict.PASS: GOOD, Verdict.WARN: "$warning", Verdict.FAIL: "$error"}

ESCAPE, ENTER = ContextMessage("a key", "Esc"), ContextMessage("a key", "Enter")
_KEY_NAMES = r"\bF\d\d?\b|\^[A-Z]\b|[↑↓←→]"
_BINDING_SPACE = re.compile(r" (?=[:;?!%»](?:[ ,.)]|$))|(?<=«) |(?<=\d) (?=\d{3}\b)")
"""Some languages set a space before a sign, or after a figure's thousands. No line may end there."""
_NO_SPACE = "\ufdd0"
"""It stands for such a space while lines are folded, since Textual folds at a no-break space too."""

Text = str | Content
"""Plain text, or text that has been styled here."""


def ink(text: Text, style: str = "") -> Content:
    """`text` on one line, in `style`."""
    content = Content(printable(worded(text))) if isinstance(text, str) else text
    return content.stylize_before(style) if style else content


def join(*parts: Text, gap: str = "") -> Content:
    """The parts that are not empty, side by side."""
    return Content(gap).join([ink(part) for part in parts if part])


def stack(lines: Iterable[Text]) -> Content:
    """The lines, one under another."""
    return Content("\n").join([ink(line) for line in lines])


def verdict_style(verdict: Verdict) -> str:
    """The colour that goes with a verdict's word."""
    return _STYLES[verdict]


def word(verdict: Verdict, *, partly: bool = False) -> Content:
    """A verdict as a coloured word. Work that is only `partly` checked does not get the colour of a pass."""
    return ink(
        word_for(verdict, partly=partly), KEY if partly and verdict is Verdict.PASS else _STYLES[verdict]
    )


def badge(text: str, verdict: Verdict, *, partly: bool = False) -> Content:
    """`text` on a block of the verdict's colour."""
    colour = "$primary" if partly and verdict is Verdict.PASS else _BADGES[verdict]
    return ink(join(" ", text, " "), f"bold $background on {colour}")


def keyed(message: str) -> Content:
    """A sentence in which the names of keys stand out."""
    named = "|".join(re.escape(worded(key)) for key in (ESCAPE, ENTER))
    return ink(message).highlight_regex(rf"{_KEY_NAMES}|\b(?:{named})\b", style=KEY)


def widest(*texts: Text) -> int:
    """The cells that a column needs for any of these, in the crew's language."""
    return max(ink(text).cell_length for text in texts)


def tested_width() -> int:
    """The cells that a column needs for the verdict on something that has been tested."""
    return widest(*map(word_for, (Verdict.PASS, Verdict.WARN, Verdict.FAIL)))


def fit(text: Text, width: int) -> Content:
    """`text` in exactly `width` cells, set to the left, with an ellipsis where it is cut."""
    return ink(text).truncate(max(width, 0), ellipsis=True, pad=True)


def columns(cells: Sequence[Text], widths: Sequence[int]) -> Content:
    """A table's row.

    A negative width sets a figure to the right, with the language's decimal mark. It overflows rather than
    lose a digit.
    """
    placed = []
    for cell, width in zip(cells, widths, strict=True):
        if width >= 0:
            placed.append(fit(cell, width))
        else:
            shown = ink(figure(cell) if type(cell) is str else cell)
            placed.append(shown.pad_left(max(0, -width - shown.cell_length)))
    return Content(" ").join(placed)


def _folded(text: Content, width: int) -> list[Content]:
    if language() is ENGLISH:
        return text.wrap(width)
    bound = Content(_BINDING_SPACE.sub(_NO_SPACE, text.plain), list(text.spans))
    return [Content(line.plain.replace(_NO_SPACE, " "), list(line.spans)) for line in bound.wrap(width)]


def wrapped(lead: Text, text: Text, width: int) -> list[Content]:
    """`text` folded to `width`, hanging beside `lead`."""
    first = ink(lead)
    lines = _folded(ink(text), max(width - first.cell_length, 8)) or [Content()]
    return [first + lines[0].rstrip(), *(line.rstrip().pad_left(first.cell_length) for line in lines[1:])]


def sentence(text: str) -> str:
    """An error's words as a sentence, with a capital unless they begin with a name or a path."""
    text = worded(text)
    first = text.split(" ", 1)[0]
    text = text[0].upper() + text[1:] if first.isalpha() and first.islower() else text
    return text if text.endswith((".", "?", "!")) else f"{text}."


def clock_time(moment: float | None, pattern: str = "%H:%M:%S") -> str:
    """POSIX seconds in the computer's time zone."""
    return "" if moment is None else time.strftime(pattern, time.localtime(moment))
