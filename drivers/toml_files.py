"""TOML files that people edit, read into records with errors that name the file and the key."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar

import msgspec
import msgspec.inspect

from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.stored_text import StoredText
from drivers.text import read_text

Record = TypeVar("Record")

_KINDS = {
    "float": UserMessage("a number"),
    "int": UserMessage("a whole number"),
    "str": UserMessage("text in quotes"),
    "bool": UserMessage("true or false"),
    "object": UserMessage("a table"),
    "array": UserMessage("a list"),
}
_SYNTAX_FAULTS = {
    str(fault): fault
    for fault in (
        UserMessage("Invalid value"),
        UserMessage("Invalid statement"),
        UserMessage("Invalid initial character for a key part"),
        UserMessage("Cannot overwrite a value"),
        UserMessage("Expected '=' after a key in a key/value pair"),
        UserMessage("Expected ']' at the end of a table declaration"),
        UserMessage("Expected newline or end of document after a statement"),
        UserMessage("Unclosed array"),
        UserMessage("Unclosed inline table"),
    )
}
"""The commoner slips, in the words of tomllib."""


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a file, in any encoding that Notepad saves."""
    text = read_text(path)
    text.lines()  # refuses an overlong line
    try:
        return tomllib.loads(text.content)
    except RecursionError:
        raise InputError(
            UserMessage("is not TOML: its lists or tables are nested too deeply"), file=path
        ) from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        cause = str(error).replace(place[0], "") if place else str(error)
        cause = _SYNTAX_FAULTS.get(cause, cause)
        raise InputError(
            UserMessage("is not TOML: {cause}", cause=cause), file=path, line=int(place[1]) if place else None
        ) from None


def convert(table: object, kind: type[Record], place: str = "") -> Record:
    """`table` as a record. `place` is the dotted key under which it stands in its file."""
    try:
        return msgspec.convert(table, kind)
    except msgspec.ValidationError as error:
        cause, _, where = str(error).partition(" - at `$")
        where = where.rstrip("`")
        key, cause = (place + where).strip("."), _explain(cause, kind, where)
        raise InputError(UserMessage("{key}: {cause}", key=key, cause=cause) if key else cause) from None


def _explain(cause: str, kind: type, where: str) -> str:
    expected = _type_at(kind, where)
    if isinstance(expected, msgspec.inspect.LiteralType):
        return UserMessage("expected one of {values}", values=", ".join(map(repr, expected.values)))
    if key := re.fullmatch(r"Object contains unknown field `(.*)`", cause, re.DOTALL):
        keys = [field.encode_name for field in getattr(expected, "fields", ())]
        if near := get_close_matches(key[1], keys, 1):
            return UserMessage("unknown key {key!r}; did you mean {near!r}?", key=key[1], near=near[0])
        return UserMessage("unknown key {key!r}", key=key[1])
    if key := re.fullmatch(r"Object missing required field `(.*)`", cause):
        return UserMessage("the key {key!r} is missing", key=key[1])
    return _wrong_value(cause.replace(" | null", ""))


def _wrong_value(cause: str) -> str:
    """msgspec's complaint of a value's type, range or length, in the words of a person who edits the file."""
    found = re.fullmatch(r"Expected (`[^`]*`)(?:, got (`[^`]*`)| ([<>]=? \S+)| of length (.*))", cause)
    if not found:
        for name, words in _KINDS.items():
            cause = cause.replace(f"`{name}`", words)
        return StoredText(cause[0].lower() + cause[1:])
    wanted, given, bound, length = (part and _KINDS.get(part.strip("`"), part) for part in found.groups())
    if given:
        return UserMessage("expected {wanted}, got {given}", wanted=wanted, given=given)
    if bound:
        return UserMessage("expected {wanted} {bound}", wanted=wanted, bound=bound)
    return UserMessage("expected {wanted} of length {length}", wanted=wanted, length=length)


def _type_at(kind: type, where: str) -> msgspec.inspect.Type | None:
    """The type of the value that a path such as `.line.parity` or `.steps[3]` leads to."""
    found: Any = msgspec.inspect.type_info(kind)
    for key in re.findall(r"\[[^]]*]|\w+", where):
        if key.startswith("["):
            found = getattr(found, "item_type", getattr(found, "value_type", None))
        else:
            found = next((f.type for f in getattr(found, "fields", ()) if f.encode_name == key), None)
        found = getattr(found, "types", [found])[0]
    return found if isinstance(found, msgspec.inspect.Type) else None
