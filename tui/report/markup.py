"""HTML and SVG, escaped by construction: a string is always text, and only `tag` makes markup."""

from collections.abc import Iterable
from html import escape
from typing import TypeAlias

from msgspec import Struct

from device.model.text import printable

_VOID = frozenset({"meta", "br"})


class Markup(Struct, frozen=True, gc=False):
    """Source that is safe as it stands. It is no `str`, so it cannot be mixed up with users' text."""

    source: str


Content: TypeAlias = str | Markup | Iterable["Content"] | None


def _source(content: Content) -> str:
    if isinstance(content, str):
        return escape(printable(content))
    if isinstance(content, Markup):
        return content.source
    return "" if content is None else "".join(map(_source, content))


def tag(element: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """An element. `class_` and `text_anchor` stand for `class` and `text-anchor`; None is left out."""
    opening = element
    for key, value in attributes.items():
        if value is not None:
            text = _source(value) if isinstance(value, str) else f"{value:z.6g}"
            opening += f' {key.rstrip("_").replace("_", "-")}="{text}"'
    return Markup(f"<{opening}>" if element in _VOID else f"<{opening}>{_source(content)}</{element}>")
