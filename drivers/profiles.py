"""The catalogue of profiles: the TOML files that ship with Tribrach, then the user's own."""

import math
import re
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

import firmware_profiles
from device.model.errors import InputError
from device.model.folders import config_folder
from device.model.messages import UserMessage
from device.model.profiles import REVISION, Catalogue, InstrumentProfile, ReceiverProfile
from device.model.receivers import AntennaModel
from device.model.standards import Prism, ToleranceClass
from drivers.receivers.commands import encode
from drivers.toml_files import convert, read_toml

_SECTIONS: dict[str, type[msgspec.Struct]] = {
    "instruments": InstrumentProfile,
    "levels": InstrumentProfile,
    "receivers": ReceiverProfile,
    "antennas": AntennaModel,
    "prisms": Prism,
    "tolerances": ToleranceClass,
}
PROFILE_NAME = re.compile(r"[\w+-][\w.+-]{0,63}")
_LARGEST_CONSTANT_MM = 1000

Entries = dict[str, dict[str, Any]]


def user_folder() -> Path:
    """Where a user's own profiles go. It may not exist."""
    return config_folder() / "profiles"


def load_catalogue() -> Catalogue:
    """Every profile. A user's entry replaces a shipped one of the same name."""
    own = [path for folder in (config_folder(), user_folder()) for path in _toml_files(folder, "*")]
    return Catalogue(**_extended(_shipped(), own))


def toml_entry(section: str, name: str, table: dict[str, Any]) -> str:
    """An entry as the text of a file."""
    heading = name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _toml(name)
    return "\n".join([f"[{section}.{heading}]", *_assignments(table)])


def _assignments(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in table.items() if value is not None]


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(_assignments(value))} }}"
    return msgspec.json.encode(value).decode()


@cache
def _shipped() -> Entries:
    files = _toml_files(Path(firmware_profiles.__file__).parent, "**/*")
    return _extended({section: {} for section in _SECTIONS}, files)


def _toml_files(folder: Path, pattern: str) -> list[Path]:
    # Notepad saves "mine.toml" as "mine.toml.txt", and editors leave hidden copies about.
    found = (path for path in folder.glob(pattern) if path.name.lower().endswith((".toml", ".toml.txt")))
    return sorted(path for path in found if not path.name.startswith("."))


def _extended(known: Entries, files: list[Path]) -> Entries:
    """`known` with the entries of `files`, each built after the entry that it is `like`."""
    entries = {section: dict(named) for section, named in known.items()}
    waiting = _tables(files)
    while waiting:
        ready = [key for key, (_, table) in waiting.items() if not _waits(key, table, waiting)]
        for section, name in ready or list(waiting)[:1]:
            path, table = waiting.pop((section, name))
            try:
                entries[section][name] = _entry(section, name, table, entries[section])
            except InputError as error:
                raise error.at(path) from None
    return entries


def _waits(key: tuple[str, str], table: dict[str, Any], waiting: dict[tuple[str, str], Any]) -> bool:
    model = (key[0], str(table.get("like", "")).lower())
    return model != key and model in waiting


def _tables(files: list[Path]) -> dict[tuple[str, str], tuple[Path, dict[str, Any]]]:
    tables: dict[tuple[str, str], tuple[Path, dict[str, Any]]] = {}
    for path in files:
        for section, named in read_toml(path).items():
            if section not in _SECTIONS or not isinstance(named, dict):
                headings = ", ".join(f"[{known}.NAME]" for known in _SECTIONS)
                raise InputError(
                    UserMessage(
                        "unknown key {section!r}: an entry begins with {headings}",
                        section=section,
                        headings=headings,
                    ),
                    file=path,
                )
            for name, table in named.items():
                _check_heading(section, name, table, path)
                if earlier := tables.get((section, name.lower())):
                    raise InputError(
                        UserMessage(
                            "{section}.{name} is also in {file}", section=section, name=name, file=earlier[0]
                        ),
                        file=path,
                    )
                tables[section, name.lower()] = (path, table)
    return tables


def _check_heading(section: str, name: str, table: object, path: Path) -> None:
    if not isinstance(table, dict):
        cause = UserMessage(
            "{section}.{name} belongs under a heading [{section}.NAME]", section=section, name=name
        )
        raise InputError(cause, file=path)
    if not PROFILE_NAME.fullmatch(name):
        cause = UserMessage(
            "{section}.{name}: a name has letters, digits and . + - only", section=section, name=name
        )
        raise InputError(cause, file=path)


def _entry(section: str, name: str, table: dict[str, Any], known: dict[str, Any]) -> msgspec.Struct:
    place, kind = f"{section}.{name}", _SECTIONS[section]
    keys: dict[str, Any] = {}
    if (model := table.get("like", table.get("protocol"))) is not None:
        if str(model).lower() in known:
            keys = msgspec.to_builtins(known[str(model).lower()])
            keys.pop("aliases", None)
        elif "like" in table:
            raise InputError(
                UserMessage(
                    "{place}.like: there is no {model!r}; the choices are {names}",
                    place=place,
                    model=model,
                    names=", ".join(known),
                )
            )
    keys["title"] = name
    for key, value in table.items():
        merges = isinstance(value, dict) and isinstance(keys.get(key), dict)
        keys[key] = keys[key] | value if merges else value
    keys.pop("like", None)
    if "name" in kind.__struct_fields__:
        keys["name"] = name
    if kind is InstrumentProfile:
        if "revision" in table:
            raise InputError(UserMessage("{place}: unknown key 'revision'", place=place))
        keys["revision"] = REVISION
    entry = convert(keys, kind, place)
    if isinstance(entry, InstrumentProfile) and entry.is_level != (section == "levels"):
        raise InputError(
            UserMessage(
                "{place}: the protocol {protocol} does not belong under [{section}.NAME]",
                place=place,
                protocol=entry.protocol,
                section=section,
            )
        )
    _check_values(entry, place)
    return entry


def _check_values(entry: msgspec.Struct, place: str) -> None:
    if isinstance(entry, Prism) and not abs(entry.constant_mm) <= _LARGEST_CONSTANT_MM:
        raise InputError(
            UserMessage(
                "{place}.constant_mm: expected millimetres within ±{most}",
                place=place,
                most=_LARGEST_CONSTANT_MM,
            )
        )
    for command in entry.raw_on if isinstance(entry, ReceiverProfile) else ():
        try:
            encode(command)
        except InputError as error:
            raise InputError(
                UserMessage("{key}: {cause}", key=f"{place}.raw_on", cause=error.cause)
            ) from None
    if isinstance(entry, ToleranceClass):
        for key, value in msgspec.structs.asdict(entry).items():
            if isinstance(value, float) and not (0 < value < math.inf or (value == 0 and "ppm" in key)):
                raise InputError(
                    UserMessage("{place}.{key}: expected a number above zero", place=place, key=key)
                )
