"""HTML and SVG, escaped by construction: a string is always text, and only this module makes markup.

A message is worded here, as it goes into the page.
"""

from base64 import b64encode
from collections.abc import Iterable
from hashlib import sha256
from html import escape
from importlib.resources import files
from typing import TypeAlias

from msgspec import Struct

from device.model.messages import UserMessage
from device.model.text import printable
from tui.locale import language, worded
from tui.words import verdict_width

_CAPITAL_EM = 0.71
"""The room that one letter of a verdict's word takes, with its share of the gap after the word."""


class Markup(Struct, frozen=True, gc=False):
    """Source that is safe as it stands. It is no `str`, so it cannot be mixed up with users' text."""

    source: str


Content: TypeAlias = str | Markup | Iterable["Content"] | None


def _source(content: Content) -> str:
    if isinstance(content, str):
        return escape(printable(worded(content)))
    if isinstance(content, Markup):
        return content.source
    return "" if content is None else "".join(map(_source, content))


def tag(element: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """An element. `class_` and `text_anchor` stand for `class` and `text-anchor`; None is left out."""
    opening = element
    for key, value in attributes.items():
        if value is not None:
            text = _source(value) if isinstance(value, str) else f"{round(value, 2):z.8g}"
            opening += f' {key.rstrip("_").replace("_", "-")}="{text}"'
    return Markup(f"<{opening}>" if element == "meta" else f"<{opening}>{_source(content)}</{element}>")


def _page_number() -> str:
    """The foot of a printed page, as the value of a CSS `content`."""
    said = worded(UserMessage("Page {page} of {pages}", page='" counter(page) "', pages='" counter(pages) "'))
    return f'"{said}"'.removesuffix(' ""')


def _stylesheet() -> str:
    """Ours, with the two values filled in that depend on the language."""
    style = files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    style = style.replace("var(--verdict-width)", f"{verdict_width() * _CAPITAL_EM:.1f}em")
    return style.replace("var(--page-number)", _page_number())


def document(title: str, body: Content) -> str:
    """A whole page. Its policy lets a browser apply our stylesheet, and run or fetch nothing."""
    style = _stylesheet()
    digest = b64encode(sha256(style.encode("utf-8")).digest()).decode("ascii")
    policy = f"default-src 'none'; style-src 'sha256-{digest}'; base-uri 'none'; form-action 'none'"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(style)),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', body), lang=language().code).source}\n"
