"""A crew line as words, and text as a word that reads back unchanged."""

import re
from typing import NamedTuple

from device.model.errors import InputError
from device.model.limits import LINE_CHARACTERS
from device.model.messages import UserMessage
from device.model.text import printable

# A quote opens only where a value begins, so 12°30'15" and O'Neil need none.
# Only two keys hold a digit, so a point may be called P1=P7.
_WORD = re.compile(
    r"""\s*(?:
        (?P<comment>\#.*)
      | (?:(?P<key>[A-Za-z_]+|(?i:dut1|sha256))=)?
        (?: "(?P<double>(?:[^"\\]|\\.)*)"(?!\S)
          | '(?P<single>[^']*)'(?!\S)
          | [“„](?P<curly>[^“”]*)[”“](?!\S)
          | (?P<bare>[^\s\#]*) )
    )""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r'\\(["\\])|\\u\{([0-9a-fA-F]{1,4})\}')
_NEEDS_NO_QUOTES = re.compile(r"""[^\s#="'“„\\]+""")


class Word(NamedTuple):
    """`key=text`, or text alone. Quoted text is never a keyword such as none."""

    key: str | None
    text: str
    quoted: bool


def _unescape(found: re.Match[str]) -> str:
    character = found[1] or chr(int(found[2], 16))
    return "\ufffd" if "\ud800" <= character <= "\udfff" else character


def split_words(line: str) -> list[Word]:
    """The words of a line, up to its comment."""
    if len(line) > LINE_CHARACTERS:
        raise InputError(UserMessage("the line is longer than {most} characters", most=LINE_CHARACTERS))
    line = line.strip()
    words = []
    position = 0
    while position < len(line) and (found := _WORD.match(line, position)) and found["comment"] is None:
        position = found.end()
        key = found["key"] and found["key"].lower()
        if found["double"] is not None:
            words.append(Word(key, _ESCAPE.sub(_unescape, found["double"]), True))
        elif found["bare"] is None:
            words.append(Word(key, found["single"] or found["curly"] or "", True))
        elif found["bare"].startswith(('"', "'")):
            raise InputError(
                UserMessage("the quote that opens {found} is not closed", found=found["bare"][:40]), field=key
            )
        else:
            words.append(Word(key, found["bare"], False))
    return words


def quote(text: str) -> str:
    """`text` as one word."""
    if _NEEDS_NO_QUOTES.fullmatch(text) and text.isprintable() and text.lower() != "none":
        return text
    return '"' + printable(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'
