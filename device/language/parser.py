"""The crew language: a line to a command and back."""

import contextlib
from difflib import get_close_matches
from typing import get_args

from msgspec.structs import replace

from device.language.keys import Key, keys_of, read_value, write_value
from device.language.ranges import RECORDED, check_ranges, needs_verbatim
from device.language.secrets import without_secrets, without_url_passwords
from device.language.tokens import Word, split_words
from device.model.commands import Action, Command, Defaults, Edit, Record, SetJob
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import Units

VERBS: dict[str, type[Command]] = {
    verb.__struct_config__.tag: verb
    for verb in (*get_args(Record), *get_args(Action))
    if verb is not Defaults
}
_VERBATIM = ("verbatim", "yes")
_SYNONYMS = {
    "from": "from_",
    "target": "name",
    "t": "temperature",
    "p": "pressure",
    "rh": "humidity",
    "centering": "centring",
}


def verb_of(command: Command) -> str:
    """The word that a command's line begins with."""
    return str(command.__struct_config__.tag)


def _hint(word: str, known: list[str]) -> UserMessage:
    if close := get_close_matches(word[:40], known, n=1):
        return UserMessage("did you mean {word}?", word=close[0])
    if known:
        return UserMessage("there are {words}", words=", ".join(known))
    return UserMessage("there are none")


def _key_for(word: Word, verb: type[Command], given: dict[str, list[Word]]) -> Key:
    keys = keys_of(verb)
    tag = verb.__struct_config__.tag
    if word.key is None:
        for name in verb.positional:
            if name not in given or keys[name].many or name == "ids":
                return keys[name]
        raise InputError(
            UserMessage(
                "{text!r} is one word too many for {tag}: write key=value with no blanks, and put a name "
                "with spaces in quotes",
                text=word.text[:40],
                tag=tag,
            )
        )
    key = keys.get(word.key) or keys.get(_SYNONYMS.get(word.key, ""))
    if key is None and verb is Edit and word.key in ("hz", "v", "sd", "hd"):
        raise InputError(UserMessage("a reading is never altered: drop the shot, and shoot or type it again"))
    if key is None:
        raise InputError(
            UserMessage(
                "{word!r} is not a key of {verb}: {hint}",
                word=word.key[:40],
                verb=tag,
                hint=_hint(word.key, [key.word for key in keys.values()]),
            )
        )
    if key.name in given and not key.many:
        raise InputError(UserMessage("{name} is given twice", name=key.word), field=key.name)
    return key


def _value(key: Key, words: list[Word], units: Units) -> object:
    try:
        if any(not word.text and not word.quoted for word in words):
            raise InputError(UserMessage("the value is missing"))
        if key.many:
            texts = [word.text for word in words]
            parts = texts if key.kind is str else ",".join(texts).split(",")
            return tuple(read_value(key, part, units) for part in parts)
        if key.clearable and not words[0].quoted and words[0].text.lower() == "none":
            return None
        return read_value(key, ",".join(word.text for word in words), units)
    except InputError as error:
        raise InputError(error.cause, field=key.name, keyed=True) from None


def parse(line: str, units: Units) -> Command | None:
    """The command on a line whose values are in `units`; None for a blank line or a comment."""
    words = split_words(line)
    if not words:
        return None
    first = words[0].text.lower() if words[0].key is None else f"{words[0].key}={words[0].text}"
    if first not in VERBS:
        raise InputError(
            UserMessage(
                "{word!r} is not a command: {hint}", word=first[:40], hint=_hint(first, sorted(VERBS))
            )
        )
    verb = VERBS[first]
    keys = keys_of(verb)
    given: dict[str, list[Word]] = {}
    verbatim = [
        word for word in words[1:] if issubclass(verb, RECORDED) and (word.key, word.text) == _VERBATIM
    ]
    for word in (word for word in words[1:] if word not in verbatim):
        given.setdefault(_key_for(word, verb, given).name, []).append(word)
    for key in keys.values():
        if key.required and key.name not in given:
            raise InputError(
                UserMessage(
                    "{first} needs its {name}: {usage}", first=first, name=key.word, usage=usage(verb)
                ),
                field=key.name,
            )
    if verb is SetJob and "lengths" in given:
        units = replace(units, lengths=_value(keys["lengths"], given["lengths"], units))
    command = verb(**{name: _value(keys[name], said, units) for name, said in given.items()})
    check_ranges(command, verbatim=bool(verbatim))
    return command


def begins_with_verb(line: str) -> bool:
    """Whether a line is blank, a comment or an attempt at a command."""
    first = next(iter(line.partition("#")[0].split()), None)
    return first is None or first.strip("\"'“„”").lower() in VERBS


def masked(line: str, units: Units) -> str:
    """The line as it may be shown and stored. A refused one loses all that looks like a password."""
    safe = without_secrets(line)
    if safe != line:
        with contextlib.suppress(InputError):
            parse(line, units)
            return without_url_passwords(line)
    return safe


def spell(command: Command, units: Units) -> str:
    """The line that `parse` reads back as `command`."""
    if isinstance(command, SetJob) and command.lengths:
        units = replace(units, lengths=command.lengths)
    words = [verb_of(command)]
    for key in keys_of(type(command)).values():
        value = getattr(command, key.name)
        if value == key.default:
            continue
        texts = [write_value(key, part, units) for part in (value if key.many else [value])]
        if key.name in command.positional:
            words += texts
        else:
            words += [f"{key.word}={text}" for text in (texts if key.kind is str else [",".join(texts)])]
    return " ".join([*words, "=".join(_VERBATIM)] if needs_verbatim(command) else words)


def usage(verb: type[Command]) -> str:
    """A verb with the words that it needs."""
    keys = [key for key in keys_of(verb).values() if key.required or key.name in verb.positional]
    words = (key.name.upper() if key.name in verb.positional else f"{key.word}=" for key in keys)
    return " ".join([str(verb.__struct_config__.tag), *words])
