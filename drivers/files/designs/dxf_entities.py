"""A DXF file as entities: pairs of lines, each a group code and its value (Autodesk's DXF Reference).

ezdxf, which writes our drawings, is not used to read them: it builds the whole CAD document, at several times
the cost, and cannot say on which line an entity stood.
"""

import re
from collections.abc import Iterator

from msgspec import Struct, field

from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.designs.drawing import figure
from drivers.text import Text

_MOST_LINES = 16_000_000
"""A drawing spends some forty lines on a point, so the limit on a file's size is the one that counts."""
_PARTS = ("VERTEX", "ATTRIB")
_COMMENT = 999
_ESCAPE = re.compile(r"\\U\+([0-9A-Fa-f]{4})|%%[%dpc]|\^ ", re.IGNORECASE)
_SYMBOLS = {"%%%": "%", "%%d": "°", "%%p": "±", "%%c": "⌀", "^ ": "^"}
_FORMATTING = re.compile(r"\\[ACFHQTWfp][^;]{0,200};|\\[LlOoKk]|[{}]")


class Entity(Struct, gc=False):
    """One entity with its tags in order. `parts` are a polyline's vertices or an insert's attributes."""

    kind: str
    line: int
    tags: list[tuple[int, str]] = field(default_factory=list)
    parts: list["Entity"] = field(default_factory=list)

    def text(self, code: int) -> str:
        """The first value of a code, with CAD's escapes undone; empty where there is none."""
        return unescaped(next((value for own, value in self.tags if own == code), ""))

    def number(self, code: int, default: float | None = 0.0) -> float:
        """The first value of a code. With no default, it must be there."""
        for own, value in self.tags:
            if own == code:
                return figure(value, self.line)
        if default is None:
            raise InputError(
                UserMessage("the {kind} lacks its group {code}", kind=self.kind, code=code), line=self.line
            )
        return default

    def label(self) -> str:
        """The words of a TEXT, MTEXT or ATTRIB, without their formatting."""
        words = self.text(1)
        return (_FORMATTING.sub("", words).partition("\\P")[0] if self.kind == "MTEXT" else words).strip()


def unescaped(value: str) -> str:
    """The text that a value stands for."""

    def character(escape: re.Match[str]) -> str:
        if escape[1] is None:
            return _SYMBOLS[escape[0].lower()]
        code = int(escape[1], 16)
        return escape[0] if 0xD800 <= code <= 0xDFFF else chr(code)

    return _ESCAPE.sub(character, value)


def _all_entities(text: Text) -> Iterator[Entity]:
    content = text.content.lstrip("\n")
    if content.count("\n") > _MOST_LINES:
        raise InputError(UserMessage("the drawing has more than {most:,} lines", most=_MOST_LINES))
    lines, first = content.rstrip().split("\n"), len(text.content) - len(content) + 1
    entity = Entity("", first)
    for index in range(0, len(lines) - 1, 2):
        try:
            code = int(lines[index])
        except ValueError:
            cause = UserMessage("{text!r} stands where a group code should", text=lines[index].strip()[:40])
            raise InputError(cause, line=first + index) from None
        if code == 0:
            yield entity
            entity = Entity(lines[index + 1].strip().upper(), first + index)
            if entity.kind == "EOF":
                break
        elif code != _COMMENT:
            entity.tags.append((code, lines[index + 1]))
    yield entity


def read_entities(text: Text) -> tuple[int, list[Entity]]:
    """The header's `$INSUNITS`, and the entities of the model space."""
    units, section, line = 0, "", 1
    entities: list[Entity] = []
    ended = False
    for entity in _all_entities(text):
        line = entity.line
        if entity.kind == "SECTION":
            section = entity.text(2).strip().upper()
            ended = ended and section != "ENTITIES"  # Drawings that were strung together have several.
            for (code, name), (_, value) in zip(entity.tags, entity.tags[1:], strict=False):
                if code == 9 and name.strip() == "$INSUNITS":
                    units = int(figure(value, line))
        elif section != "ENTITIES" or entity.kind == "SEQEND":
            continue
        elif entity.kind in ("ENDSEC", "EOF"):
            section, ended = "", True
        elif entity.kind in _PARTS and entities:
            entities[-1].parts.append(entity)
        else:
            entities.append(entity)
    if not ended:
        raise InputError(UserMessage("the drawing is cut short: its entities have no end"), line=line)
    return units, [entity for entity in entities if not entity.number(67)]
