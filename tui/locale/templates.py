"""Finds the messages' templates in the source.

It reads the syntax tree, where Babel's own extractor reads tokens and passes in silence over a template
that is no literal. Such a message could never be translated, so here it is a fault.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog

ROOT = Path(__file__).parents[2]
PACKAGES = ("device", "drivers", "simulator", "tui")
_LITERALS = {"UserMessage": 1, "PluralMessage": 2, "ContextMessage": 2}
"""How many of each kind's first arguments are literals."""
_SHIPPED = ("firmware_profiles", "simulator")
_SHIPPED_TEXT = re.compile(r'\b(?:title|say) = "([^"]*(?:Generic| [a-z])[^"]*)"')
"""A title or a caption in a shipped TOML file, unless it is only a maker's name. See `StoredText`."""


def _calls(source: str) -> Iterator[tuple[str, ast.Call]]:
    if "Message(" not in source:
        return
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        match call.func:
            case ast.Name(id=kind) | ast.Attribute(attr=kind) if kind in _LITERALS:
                yield kind, call


def add_templates(templates: Catalog, source: str, place: str) -> list[str]:
    """Add the templates in the text of the file at `place`, and return the faults in them."""
    faults = []
    for kind, call in _calls(source):
        first = call.args[: _LITERALS[kind]]
        texts = [str(node.value) for node in first if isinstance(node, ast.Constant)]
        if len(texts) < _LITERALS[kind]:
            faults.append(f"{place}, line {call.lineno}: the template is not a literal")
            continue
        context = texts.pop(0) if kind == "ContextMessage" else None
        templates.add(tuple(texts) if len(texts) > 1 else texts[0], locations=[(place, 0)], context=context)
    return faults


def extract() -> tuple[Catalog, list[str]]:
    """Every template, in the order of the source, and the faults in them."""
    templates, faults = Catalog(), []
    places = (path.relative_to(ROOT).as_posix() for name in PACKAGES for path in (ROOT / name).rglob("*.py"))
    for place in sorted(places):
        faults += add_templates(templates, (ROOT / place).read_text(encoding="utf-8"), place)
    for path in sorted(path for name in _SHIPPED for path in (ROOT / name).rglob("*.toml")):
        for text in _SHIPPED_TEXT.findall(path.read_text(encoding="utf-8")):
            templates.add(text, locations=[(path.relative_to(ROOT).as_posix(), 0)])
    return templates, faults
