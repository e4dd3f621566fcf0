"""What a translation must keep of its template."""

import re
from collections.abc import Iterator
from string import Formatter

from babel.messages import Message

_VERBATIM = re.compile(
    r"""
    `[^`]+`                         # something to type
    | (?<![\w-])--[a-z][a-z0-9-]*   # an option
    | \b[a-z][a-z0-9_]+=            # a key of the crew language
    | \bF\d\d?\b | \^[A-Z]\b | \bAlt-[A-Z]\b  # a key of the keyboard
    | \bTRIBRACH_[A-Z]+
    | </?[a-z]+> | \[/?(?:bold|italic|dim)\]  # markup
    """,
    re.VERBOSE,
)


def forms(text: str | tuple[str, ...] | list[str] | None) -> list[str]:
    """A message's one wording, or its wording for each number."""
    return [text or ""] if text is None or isinstance(text, str) else list(text)


def _placeholders(text: str) -> set[str]:
    return {
        "{" + name + (f"!{conversion}" if conversion else "") + (f":{form}" if form else "") + "}"
        for _, name, form, conversion in Formatter().parse(text)
        if name is not None
    }


def _kept(text: str) -> set[str]:
    return _placeholders(text) | set(_VERBATIM.findall(text))


def _margins(text: str) -> tuple[bool, bool, int]:
    return text[:1].isspace(), text[-1:].isspace(), text.count("\n")


def _of_one_form(english: list[str], translation: str, *, last: bool) -> Iterator[str]:
    """Any form may name what either English one does. Only the last must show the count."""
    try:
        found = _kept(translation)
    except ValueError as error:
        yield f"has bad braces ({error})"
        return
    allowed = _kept(english[0]) | _kept(english[-1])
    needed = _kept(english[-1]) if last else _kept(english[0]) & _kept(english[-1])
    if len(english) > 1:
        allowed |= {"{count}"}
        needed -= set() if last else {"{count}", "{count:,}"}
    if lacking := needed - found:
        yield f"lacks {' '.join(sorted(lacking))}"
    if added := found - allowed:
        yield f"adds {' '.join(sorted(added))}"
    if translation.strip() and _margins(translation) != _margins(english[-1]):
        yield "differs in its line breaks, or in the space at an end"


def is_translated(message: Message) -> bool:
    """Whether it has every wording, and none is marked as a guess."""
    return all(forms(message.string)) and not message.fuzzy


def mismatches(message: Message, plural_forms: int) -> list[str]:
    """How a translated message departs from its template, in a language with so many plural forms."""
    english, translations = forms(message.id), forms(message.string)
    if len(translations) != (wanted := plural_forms if message.pluralizable else 1):
        return [f"has {len(translations)} forms instead of {wanted}"]
    faults: list[str] = []
    for number, translation in enumerate(translations, 1):
        faults += _of_one_form(english, translation, last=number == len(translations))
    return list(dict.fromkeys(faults))
