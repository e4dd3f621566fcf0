"""Keeps each language's catalogue in step with the templates, and compiles it."""

import io
from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

from babel import Locale
from babel.messages import Catalog, Message
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po, write_po

from tui.locale.choice import FOLDER, compiled_path
from tui.locale.mismatches import forms, is_translated, mismatches

_UNUSED_HEADERS = (
    b'"Report-Msgid',
    b'"POT-Creation',
    b'"PO-Revision',
    b'"Last-Translator',
    b'"Language-Team',
)


def locales() -> list[str]:
    """The locales that have a catalogue."""
    return sorted(path.parents[1].name for path in FOLDER.glob("*/LC_MESSAGES/tribrach.po"))


def source_path(locale: str) -> Path:
    """The catalogue that a translator edits."""
    return compiled_path(locale).with_suffix(".po")


def _read(path: Path, locale: object) -> Catalog:
    return read_po(io.StringIO(path.read_text(encoding="utf-8-sig")), str(locale), abort_invalid=True)


def catalogue_of(locale: str) -> Catalog:
    """A language's catalogue as it stands. That of a new one is empty, with Babel's rule for its plurals."""
    path = source_path(locale)
    return _read(path, locale) if path.exists() else Catalog(Locale.parse(locale))


def read_part(path: Path, whole: Catalog) -> Catalog:
    """Some messages for the catalogue `whole`. Their file needs no header."""
    part = messages(_read(path, whole.locale))
    for message in part:  # without a header, Babel fills up to its own number of plural forms
        if message.pluralizable and not any(forms(message.string)[whole.num_plurals :]):
            message.string = tuple(forms(message.string)[: whole.num_plurals])
    return holding(part, whole)


def messages(catalogue: Catalog) -> list[Message]:
    """Its messages, without its header."""
    return [message for message in catalogue if message.id]


def holding(chosen: Iterable[Message], like: Catalog) -> Catalog:
    """A catalogue of these messages, with the language and the rule for plurals of another."""
    heading = "# Tribrach's messages in one language. See docs/developing/languages.md."
    catalogue = Catalog(like.locale, project="Tribrach", version="1", header_comment=heading, fuzzy=False)
    catalogue.mime_headers = [("Plural-Forms", like.plural_forms)]
    for message in chosen:
        catalogue[message.id] = message
    return catalogue


def updated(templates: Catalog, *sources: Catalog) -> Catalog:
    """Each template with its translation from the last of `sources` that has one. Obsolete ones go."""
    catalogue = holding((), sources[0])
    for template in messages(templates):
        message = template.clone()
        message.string = ("",) * catalogue.num_plurals if template.pluralizable else ""
        message.flags.discard("python-format")  # Babel takes "95 % of" for one
        for source in sources:
            old = source.get(template.id, template.context)
            if old is not None and any(forms(old.string)) and old.pluralizable == template.pluralizable:
                message.string, message.user_comments = old.string, old.user_comments
                message.flags.discard("fuzzy")
                if old.fuzzy or forms(old.id) != forms(template.id):  # the English plural has changed
                    message.flags.add("fuzzy")
        catalogue[message.id] = message
    return catalogue


def faults(catalogue: Catalog) -> list[tuple[Message, str]]:
    """Each message that cannot be used, and why."""
    found = []
    for message in messages(catalogue):
        if not is_translated(message):
            found.append((message, "is marked fuzzy" if message.fuzzy else "is missing"))
        elif wrong := mismatches(message, catalogue.num_plurals):
            found.append((message, "; ".join(wrong)))
    return found


def as_text(catalogue: Catalog) -> bytes:
    """A .po file with no dates, line numbers or folded lines, so that it changes only with its messages."""
    written = io.BytesIO()
    write_po(written, catalogue, width=0, include_lineno=False)
    unused = (*_UNUSED_HEADERS, b'"Generated-By')
    lines = [line for line in written.getvalue().splitlines() if not line.startswith(unused)]
    return b"\n".join(lines).rstrip() + b"\n"


def compiled(catalogue: Catalog) -> bytes:
    """A .mo file of the sound messages. The others are left to show in English."""
    unsound = {id(message) for message, _ in faults(catalogue)}
    sound = holding((message for message in messages(catalogue) if id(message) not in unsound), catalogue)
    sound.creation_date = sound.revision_date = datetime(2000, 1, 1, tzinfo=UTC)  # the same bytes every time
    written = io.BytesIO()
    write_mo(written, sound)
    return written.getvalue()
