"""What Tribrach says to a person, kept as data until it is shown.

A message is a template with typed arguments, made where the fact is found:

    UserMessage("Shot {shot} is {error} too long.", shot=14, error=Length(0.034, units))

The template is its gettext id, so it is a literal and a whole sentence: no clause is glued on, no "s" is
added and no capital is set afterwards. A message is also a `str` that holds its English wording, which is
what JSON, the journal and the Python names give. `worded` gives it in another language, and only `tui`
chooses which. Slicing or joining a message leaves plain English, so join with `Sentences` or pass it on as
an argument.
"""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from gettext import NullTranslations
from itertools import groupby
from typing import Any, Protocol, Self

from device.model.angles import MGON

_ENDS_IN_A_FIGURE = re.compile(r"\d,\d+ ?\S*$")
"""One with a decimal comma, and perhaps its unit."""


class Units(Protocol):
    """What a figure needs of `device.model.units.Units`, which itself makes messages."""

    @property
    def angles(self) -> str: ...
    @property
    def lengths(self) -> str: ...
    @property
    def metres(self) -> float: ...
    def angle(self, angle: float) -> str: ...
    def fine_angle(self, angle: float, sign: str = "") -> str: ...


@dataclass(frozen=True)
class Language:
    """A catalogue of templates, and the marks in a figure. `code` is the language's tag, as in `pt-BR`.

    Each of `contractions` is a preposition, an article, and the word that they make where the first ends a
    template's text and the second begins the message that is put there: ("de", "les", "des").
    """

    catalogue: NullTranslations = field(default_factory=NullTranslations)
    decimal_mark: str = "."
    thousands_mark: str = ","
    code: str = "en"
    contractions: tuple[tuple[str, ...], ...] = ()

    def figure(self, text: str) -> str:
        """A figure with a decimal point and no thousands mark, as this language writes it."""
        return text.replace(".", self.decimal_mark)

    @property
    def between_figures(self) -> str:
        """What parts the figures of a list. A comma cannot, where it is the decimal mark."""
        return " ; " if self.decimal_mark == "," else ", "

    def comma_between(self, items: Iterable[str]) -> str:
        """What parts these worded items of a list."""
        with_figures = self.decimal_mark == "," and any(map(_ENDS_IN_A_FIGURE.search, items))
        return self.between_figures if with_figures else ", "


ENGLISH = Language()


class Phrase(ABC):
    """Something whose wording depends on the language."""

    @abstractmethod
    def worded(self, language: Language) -> str:
        """The words in `language`."""


class _Figure:
    """A number that keeps the template's format, such as `{ratio:.1f}` or `{count:,}`."""

    def __init__(self, value: float, language: Language) -> None:
        self._value, self._language = value, language

    def __format__(self, specification: str) -> str:
        groups = format(self._value, specification).split(",")
        return self._language.thousands_mark.join(map(self._language.figure, groups))

    def __repr__(self) -> str:
        return format(self, "")


def _contracted(template: str, name: str, words: str, language: Language) -> tuple[str, str]:
    """A template and the words of its argument `name`, with a preposition and an article made one."""
    for preposition, article, both in language.contractions:
        joint = f" {preposition} {{{name}}}"
        if words.startswith(f"{article} ") and joint in template and template.count(f"{{{name}}}") == 1:
            return template.replace(joint, f" {{{name}}}"), both + words.removeprefix(article)
    return template, words


def _filled(template: str, arguments: Mapping[str, object], language: Language) -> str:
    words = dict(arguments)
    for name, argument in arguments.items():
        if language is ENGLISH and isinstance(argument, (str, int, float)):
            continue
        if language.contractions and isinstance(argument, UserMessage):
            template, words[name] = _contracted(template, name, argument.worded(language), language)
        elif isinstance(argument, Phrase):
            words[name] = argument.worded(language)
        elif isinstance(argument, float | int):
            words[name] = _Figure(argument, language)
    return template.format_map(words)


def in_language(text: str | Phrase, language: Language) -> str:
    """A message in `language`. Plain text, such as a point's name, stays as it is."""
    if isinstance(text, str) and language is ENGLISH:  # a message holds its English already
        return str(text)
    return text.worded(language) if isinstance(text, Phrase) else text


def _restored(kind: type[UserMessage], english: str) -> UserMessage:
    return str.__new__(kind, english)


class UserMessage(str, Phrase):
    """A sentence or a label. An argument is a `Phrase`, a number or plain text."""

    template: str
    arguments: Mapping[str, object]

    def __new__(cls, template: str, /, **arguments: object) -> Self:
        message = str.__new__(cls, _filled(ENGLISH.catalogue.gettext(template), arguments, ENGLISH))
        message.template, message.arguments = template, arguments
        return message

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        return _filled(language.catalogue.gettext(self.template), self.arguments, language)

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy must not take the English wording for a template: a point's name may hold braces.
        return _restored, (type(self), str(self)), vars(self)


class PluralMessage(UserMessage):
    """A message whose wording depends on `count`, which its templates may also name."""

    plural: str
    quantity: int

    def __new__(cls, singular: str, plural: str, count: int, /, **arguments: object) -> Self:
        arguments = {"count": count, **arguments}
        template = ENGLISH.catalogue.ngettext(singular, plural, count)
        message = str.__new__(cls, _filled(template, arguments, ENGLISH))
        message.template, message.arguments = singular, arguments
        message.plural, message.quantity = plural, count
        return message

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        template = language.catalogue.ngettext(self.template, self.plural, self.quantity)
        return _filled(template, self.arguments, language)


class ContextMessage(UserMessage):
    """A label whose English has several meanings. `context` tells the translator which one this is."""

    context: str

    def __new__(cls, context: str, template: str, /, **arguments: object) -> Self:
        message = super().__new__(cls, template, **arguments)
        message.context = context
        return message

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        return _filled(language.catalogue.pgettext(self.context, self.template), self.arguments, language)


class Sentences(UserMessage):
    """Whole messages, one after another. Empty ones are left out."""

    sentences: tuple[str, ...]
    separator: str

    def __new__(cls, *sentences: str, separator: str = " ") -> Self:
        said = tuple(sentence for sentence in sentences if sentence)
        message = str.__new__(cls, separator.join(said))
        message.template, message.arguments = "", {}
        message.sentences, message.separator = said, separator
        return message

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        words = [in_language(sentence, language) for sentence in self.sentences]
        return (language.comma_between(words) if self.separator == ", " else self.separator).join(words)


@dataclass(frozen=True)
class Length(Phrase):
    """A length with its unit: millimetres while it is short. `sign` is "+" to show one always."""

    metres: float
    units: Units
    sign: str = ""

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        if self.units.lengths != "m":
            text = f"{self.metres / self.units.metres:{self.sign}z.3f} ft"
        elif abs(self.metres) < 0.01:
            text = f"{self.metres * 1000:{self.sign}z.1f} mm"
        elif abs(self.metres) < 1:
            text = f"{self.metres * 1000:{self.sign}z.0f} mm"
        else:
            text = f"{self.metres:{self.sign}z.3f} m"
        return language.figure(text)


@dataclass(frozen=True)
class Angle(Phrase):
    """An angle with its unit: milligon or seconds while it is small. `sign` is "+" to show one always."""

    radians: float
    units: Units
    sign: str = ""

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        if abs(self.radians) < 100 * MGON:
            unit = " mgon" if self.units.angles == "gon" else '"'
            return language.figure(self.units.fine_angle(self.radians, self.sign)) + unit
        plus = self.sign if self.radians > 0 else ""
        unit = {"gon": " gon", "deg": "°", "dms": ""}[self.units.angles]
        return plus + language.figure(self.units.angle(self.radians)) + unit


@dataclass(frozen=True)
class Figure(Phrase):
    """A figure that is written out already, such as a coordinate from `Units.length`."""

    text: str

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        return language.figure(self.text)


@dataclass(frozen=True)
class CrewLine(Phrase):
    """A line for the crew to type. It is the same in every language."""

    line: str

    def worded(self, language: Language) -> str:
        """The line."""
        return self.line


class Names(Phrase):
    """`A, B and C`, or `A, B and 7 more` where there are more than `most`.

    `total` counts them where only the first are given. `alternatives` puts "or" before the last.
    """

    def __init__(
        self,
        names: Iterable[str | Phrase],
        most: int = 5,
        total: int | None = None,
        *,
        alternatives: bool = False,
    ) -> None:
        self._names = list(names)
        self._alternatives = alternatives
        total = len(self._names) if total is None else total
        if total > most:
            others = PluralMessage("{count} more", "{count} more", total - most + 1)
            self._names[most - 1 :] = [others]

    def worded(self, language: Language) -> str:
        """The words in `language`."""
        names = [in_language(name, language) for name in self._names]
        if len(names) < 2:
            return "".join(names)
        first, last = language.comma_between(names).join(names[:-1]), names[-1]
        if self._alternatives:
            return UserMessage("{first} or {last}", first=first, last=last).worded(language)
        return UserMessage("{first} and {last}", first=first, last=last).worded(language)


def shot_ranges(ids: Iterable[int]) -> list[str]:
    """Shot numbers as the crew language writes them: 4, 7-9."""
    ranges = []
    for _, run in groupby(enumerate(sorted(set(ids))), key=lambda pair: pair[1] - pair[0]):
        numbers = [number for _, number in run]
        ranges.append(f"{numbers[0]}-{numbers[-1]}" if len(numbers) > 1 else str(numbers[0]))
    return ranges


def shots_named(ids: Iterable[int]) -> UserMessage:
    """`shot 4`, or `shots 4 and 7-9`, to stand inside a sentence."""
    distinct = set(ids)
    return PluralMessage("shot {ids}", "shots {ids}", len(distinct), ids=Names(shot_ranges(distinct)))
