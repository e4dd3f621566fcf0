"""What the report is made of: verdict words, tables, lists of checks and facts, and the page round them."""

from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from time import time

from msgspec import Struct

from device.model.messages import ContextMessage, Sentences, UserMessage
from device.model.text import iso_time
from device.model.units import Units
from device.model.verdict import Check, Verdict, is_bad, word_for
from tui.locale import worded
from tui.report.markup import Content, Markup, document, tag

Cell = str | Markup
"""A `Verdict` among the cells shows as its word, and marks the row where it is bad."""

SHORT_TABLE = 12
"""So many rows are kept on one printed page."""
_PIECE = 500
"""A longer table is cut into pieces, so that a browser lays out only those in view."""


class Head(Struct, frozen=True):
    """The head of a column, with its unit under it. One `over_words` is set left, and its cells wrap."""

    name: str
    unit: str = ""
    over_words: bool = False


TIME_HEAD = Head(ContextMessage("an instant", "Time"), "UTC")


def over_words(name: str) -> Head:
    """The head of a column of names or sentences."""
    return Head(name, over_words=True)


def _tone(verdict: Verdict, partly: bool) -> str:
    return "partly" if partly and verdict is Verdict.PASS else verdict


def word(verdict: Verdict, *, partly: bool = False) -> Markup:
    """A verdict as a word, which reads without its colour. `partly` says that something is left unchecked."""
    return tag("span", word_for(verdict, partly=partly), class_=f"word {_tone(verdict, partly)}")


def moment(seconds: float | None) -> str:
    """A date and time in UTC, to the second."""
    return "" if seconds is None else iso_time(seconds)[:19].replace("T", " ")


def angle_unit(units: Units) -> str:
    """The unit to write over a column of angles; degrees, minutes and seconds carry their own."""
    return {"gon": "gon", "deg": "deg", "dms": ""}[units.angles]


def note(*sentences: str) -> Markup:
    """Small print that says how to read what follows."""
    return tag("p", Sentences(*sentences), class_="note")


def _head(head: Head, kind: str | None) -> Markup:
    unit = worded(head.unit).replace('"', worded(UserMessage("arcsec")))
    return tag("th", head.name, tag("small", unit) if unit else None, class_=kind, scope="col")


def _row(cells: Sequence[Cell], kinds: Mapping[int, str | None]) -> Markup:
    alarm = next((cell for cell in cells if isinstance(cell, Verdict) and is_bad(cell)), None)
    shown = ((cells[column], kind) for column, kind in kinds.items())
    return tag(
        "tr",
        (tag("td", word(cell) if isinstance(cell, Verdict) else cell, class_=kind) for cell, kind in shown),
        class_=alarm,
    )


def table(heads: Sequence[Head | str], rows: Iterable[Sequence[Cell]], caption: str = "") -> Markup | None:
    """A table without its empty columns, or None with no rows. A head with no unit may be its name alone."""
    body = list(rows)
    if not body:
        return None
    columns = [Head(head) if isinstance(head, str) else head for head in heads]
    kinds = {
        column: "text" if head.over_words else None
        for column, head in enumerate(columns)
        if any(row[column] for row in body)
    }
    top = tag("tr", (_head(columns[column], kind) for column, kind in kinds.items()))
    pieces = (
        tag("table", tag("thead", top), tag("tbody", (_row(row, kinds) for row in body[at : at + _PIECE])))
        for at in range(0, len(body), _PIECE)
    )
    shown = (tag("div", piece, class_="long") for piece in pieces) if len(body) > _PIECE else pieces
    kind = "table short" if len(body) <= SHORT_TABLE else "table"
    return tag("div", tag("h4", caption) if caption else None, shown, class_=kind)


def checks_list(checks: Iterable[Check]) -> Markup | None:
    """Each check once, with what to do where it is short of a pass."""
    items = [
        tag("li", word(verdict), tag("p", reason, " ", tag("em", action) if action else None))
        for verdict, reason, action in dict.fromkeys(
            (check.verdict, check.reason, check.action) for check in checks
        )
    ]
    return tag("ul", items, class_="checks") if items else None


def facts(pairs: Iterable[tuple[str, str | None]]) -> Markup:
    """Named values, without those that are empty."""
    return tag("dl", ((tag("dt", name), tag("dd", value)) for name, value in pairs if value))


def banner(verdict: Verdict, *sentences: str, partly: bool = False) -> Markup:
    """The verdict on the whole, in large type."""
    lines = (tag("p", sentence) for sentence in sentences if sentence)
    return tag(
        "div",
        tag("strong", word_for(verdict, partly=partly)),
        tag("div", lines),
        class_=f"banner {_tone(verdict, partly)}",
    )


def page(title: str, subtitle: str, verdict: Content, sections: Mapping[str, Sequence[Content]]) -> str:
    """The whole report. A section with nothing in it is left out. Anchors are the same in every language."""
    kept = {name: name.lower().replace(" ", "-") for name, parts in sections.items() if any(parts)}
    written = UserMessage(
        "written {time} UTC by Tribrach {version}", time=moment(time())[:-3], version=version("tribrach")
    )
    body = (
        tag("header", tag("h1", title), tag("p", subtitle, " · ", written)),
        tag("section", verdict, id="verdict"),
        tag("nav", ((tag("a", name, href=f"#{anchor}"), " ") for name, anchor in kept.items())),
        (tag("section", tag("h2", name), sections[name], id=anchor) for name, anchor in kept.items()),
    )
    return document(title, body)
