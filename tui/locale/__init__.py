"""The language that a person reads. Code below `tui` makes messages as data, and they are worded here.

Each language is one gettext catalogue in this folder, and `choice` says which is read. The other modules
are for developers: they find the templates in the source and keep the catalogues in step with them.
"""

import unicodedata

from device.model.messages import ENGLISH, Language, Phrase, in_language

_language = ENGLISH


def choose(language: Language) -> None:
    """Word all that follows in `language`."""
    global _language  # noqa: PLW0603 - one person reads the whole process
    _language = language


def language() -> Language:
    """The language that is chosen."""
    return _language


def worded(text: str | Phrase) -> str:
    """A message in the chosen language, as plain text. Call it last, where the words are shown."""
    return in_language(text, _language)


def figure(text: str) -> str:
    """A figure that was written with a decimal point and no thousands mark, in the chosen language."""
    return _language.figure(text)


def searchable(text: str) -> str:
    """A message or typed text as a search compares it: worded, and without capitals or accents."""
    words = worded(text).casefold()
    if words.isascii():
        return words
    return "".join(
        letter for letter in unicodedata.normalize("NFD", words) if not unicodedata.combining(letter)
    )
