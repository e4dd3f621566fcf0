"""The keys of each verb, read off the command classes, and their values as text."""

import re
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

import msgspec
from msgspec import Struct, UnsetType

from device.language.tokens import quote
from device.model.angles import DEGREE
from device.model.commands import Command, ValueKind
from device.model.errors import InputError
from device.model.limits import NAME_CHARACTERS
from device.model.messages import Names, UserMessage
from device.model.purposes import LONGEST_LIMIT, PRECISION_CLASSES, PURPOSES, SHORTEST_LIMIT, name_of_limit
from device.model.units import (
    RADIANS_PER,
    Units,
    format_dms,
    parse_arcseconds,
    parse_degrees,
    parse_duration,
    parse_number,
    parse_time,
)

_YES = {"yes": True, "on": True, "true": True, "no": False, "off": False, "false": False}


class Key(Struct, frozen=True):
    """One key of a verb. `kind` is a ValueKind, or str, int, float or bool."""

    name: str
    kind: ValueKind | type
    required: bool
    default: Any
    choices: tuple[str, ...] = ()
    many: bool = False
    clearable: bool = False
    """Whether it takes the word none."""

    @property
    def word(self) -> str:
        """As it is typed. A field cannot be called `from`, so it is `from_`."""
        return self.name.removesuffix("_")


def _key(field: msgspec.structs.FieldInfo, hint: Any) -> Key:
    options = get_args(hint) if get_origin(hint) in (Union, UnionType) else (hint,)
    (hint,) = (option for option in options if option not in (NoneType, UnsetType))
    origin, arguments = get_origin(hint), get_args(hint)
    choices = arguments if origin is Literal else ()
    kinds: dict[object, Any] = {Annotated: arguments[-1:], tuple: arguments, Literal: (str,)}
    kind = kinds.get(origin, (hint,))[0]
    return Key(
        field.name, kind, field.required, field.default, choices, origin is tuple, UnsetType in options
    )


@cache
def keys_of(verb: type[Command]) -> dict[str, Key]:
    """The keys that a line may give, in the order in which they are spelt."""
    hints = get_type_hints(verb, include_extras=True)
    keys = (_key(field, hints[field.name]) for field in msgspec.structs.fields(verb))
    return {key.name: key for key in keys if key.kind is not ValueKind.RESOLVED}


def _whole(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text):
        raise InputError(UserMessage("{text!r} is not a whole number", text=text))
    return int(text)


def _choice(text: str, choices: tuple[str, ...]) -> str:
    if text.lower() not in choices:
        raise InputError(UserMessage("{text!r} is none of {choices}", text=text, choices=", ".join(choices)))
    return text.lower()


def _text(text: str) -> str:
    if len(text) > 4 * NAME_CHARACTERS:
        raise InputError(
            UserMessage(
                "the text {text!r}... is longer than {most} characters",
                text=text[:20],
                most=4 * NAME_CHARACTERS,
            )
        )
    return text


def _purpose(text: str, units: Units) -> str:
    names = (*PURPOSES, *PRECISION_CLASSES)
    if text.lower() in names:
        return text.lower()
    try:
        limit = units.parse_length(text)
    except InputError:
        choices = Names(names, len(names), alternatives=True)
        raise InputError(
            UserMessage("{text!r} is not {choices}, nor a length such as 30mm", text=text, choices=choices)
        ) from None
    if not SHORTEST_LIMIT <= limit <= LONGEST_LIMIT:
        raise InputError(
            UserMessage("the limit must be between 1 mm and 10 m: millimetres are written as 30mm")
        )
    return name_of_limit(limit)


_IN_UNITS: dict[object, Callable[[Units, str], object]] = {
    ValueKind.ANGLE: Units.parse_angle,
    ValueKind.LENGTH: Units.parse_length,
    ValueKind.CHAINAGE: Units.parse_chainage,
    ValueKind.TEMPERATURE: Units.parse_temperature,
    ValueKind.PRESSURE: Units.parse_pressure,
    ValueKind.PURPOSE: lambda units, text: _purpose(text, units),
}
_READERS: dict[object, Callable[[str], object]] = {
    ValueKind.DEGREES: parse_degrees,
    ValueKind.TIME: parse_time,
    ValueKind.ARCSECONDS: parse_arcseconds,
    ValueKind.SECONDS: parse_duration,
    float: parse_number,
    int: _whole,
    str: _text,
}


def read_value(key: Key, text: str, units: Units) -> object:
    """One value of `key`, in metres and radians."""
    if key.choices:
        return _choice(text, key.choices)
    if key.kind is bool:
        return _YES[_choice(text, tuple(_YES))]
    if key.kind in _IN_UNITS:
        return _IN_UNITS[key.kind](units, text)
    return _READERS[key.kind](text)


def _decimal(value: float, places: int) -> str:
    return f"{value:z.{places}f}".rstrip("0").rstrip(".")


def write_value(key: Key, value: Any, units: Units) -> str:
    """One value of `key` as a word, with more digits than any instrument reads."""
    match key.kind:
        case _ if value is None:
            return "none"
        case ValueKind.ANGLE if units.angles == "dms":
            return format_dms(value, 6, "--").rstrip("0").rstrip(".")
        case ValueKind.ANGLE:
            return _decimal(value / RADIANS_PER[units.angles], 10)
        case ValueKind.TEMPERATURE if units.weather != "metric":
            return f"{value:.12g}C"
        case ValueKind.PRESSURE if units.weather != "metric":
            return f"{value:.12g}hPa"
        case ValueKind.LENGTH | ValueKind.CHAINAGE:
            return _decimal(value / units.metres, 8)
        case ValueKind.DEGREES:
            return _decimal(value / DEGREE, 12)
        case ValueKind.TIME:
            return datetime.fromtimestamp(value, UTC).isoformat().replace("+00:00", "Z")
        case ValueKind.PURPOSE:
            return str(value)
        case _ if key.kind is bool:
            return "yes" if value else "no"
        case _:
            return quote(value) if key.kind is str else f"{value:.12g}"
