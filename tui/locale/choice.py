"""Which language a person reads: that of `TRIBRACH_LANG`, else of the menu, else of the system."""

import os
import re
import struct
import sys
from contextlib import suppress
from gettext import GNUTranslations
from pathlib import Path

from device.model.errors import StorageError
from device.model.folders import config_folder
from device.model.messages import ENGLISH, ContextMessage, Language, Names, UserMessage
from tui.locale import choose

FOLDER = Path(__file__).parent
OWN_NAME = ContextMessage("the name of this language, in itself", "English")
_DECIMAL_MARK = ContextMessage("the mark before a figure's tenths", ".")
_THOUSANDS_MARK = ContextMessage("the mark after a figure's thousands", ",")
_CONTRACTIONS = ContextMessage(
    "prepositions that merge with an article, written as: de les des, à le au", "-"
)
_UNTRANSLATED = ("en", "c", "posix")


def compiled_path(name: str) -> Path:
    """Where gettext expects the catalogue of a locale, such as `pt_BR`."""
    return FOLDER / name / "LC_MESSAGES" / "tribrach.mo"


def _read(name: str) -> Language | None:
    try:
        with compiled_path(name).open("rb") as file:
            catalogue = GNUTranslations(file)
    except (OSError, ValueError, struct.error):
        return None
    unmarked = Language(catalogue)
    marks = _DECIMAL_MARK.worded(unmarked), _THOUSANDS_MARK.worded(unmarked)
    rules = (tuple(rule.split()) for rule in _CONTRACTIONS.worded(unmarked).split(","))
    contractions = tuple(rule for rule in rules if len(rule) == 3)
    return Language(catalogue, *marks, code=name.replace("_", "-"), contractions=contractions)


def language_named(name: str) -> Language | None:
    """The language of a locale such as `pt`, `pt-BR` or `pt_BR.UTF-8`, or None if no catalogue serves it."""
    found = re.fullmatch(r"([a-z]+)(?:[-_]([a-z0-9]+))?(?:[-_.@].*)?", name.strip().lower())
    if found is None:
        return None
    tongue, region = found.groups()
    if tongue in _UNTRANSLATED:
        return ENGLISH
    return (_read(f"{tongue}_{region.upper()}") if region else None) or _read(tongue)


def languages() -> list[Language]:
    """English, and each language that has a catalogue."""
    found = (_read(folder.name) for folder in sorted(FOLDER.iterdir()))
    return [ENGLISH, *filter(None, found)]


def _of_the_system() -> list[str]:
    """The locales that the user prefers, the best first."""
    if os.environ.get("LC_ALL") in ("C", "POSIX"):  # how a script asks any program for untranslated output
        return []
    variables = (os.environ.get(name, "") for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"))
    names = [name for name in next(filter(None, variables), "").split(":") if name]
    if sys.platform == "win32" and not names:
        import ctypes
        from locale import windows_locale

        names.append(windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), ""))
    return names


def _memory() -> Path:
    return config_folder() / "language.txt"


def _remembered() -> str:
    try:
        return _memory().read_text(encoding="utf-8-sig")
    except (OSError, ValueError):
        return ""


def remember(language: Language) -> None:
    """Choose `language` now and on later days. A folder that cannot be written never stops the work."""
    from drivers.files.atomic import write_file

    choose(language)
    with suppress(OSError, StorageError):
        _memory().parent.mkdir(parents=True, exist_ok=True)
        write_file(_memory(), f"{language.code}\n".encode(), replace=True)


def choose_for_the_user() -> str:
    """Choose the language for this run. Return what to tell a user whose `TRIBRACH_LANG` names none."""
    asked = os.environ.get("TRIBRACH_LANG", "").strip()
    if language := language_named(asked):
        choose(language)
        return ""
    preferred = map(language_named, (_remembered(), *_of_the_system()))
    choose(next(filter(None, preferred), ENGLISH))
    if not asked:
        return ""
    codes = [language.code for language in languages()]
    return UserMessage(
        "TRIBRACH_LANG is ignored, because there is no language {name!r}. It may be {codes}.",
        name=asked,
        codes=Names(codes, len(codes), alternatives=True),
    )
