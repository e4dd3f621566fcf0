"""`python run.py messages`: update the catalogues from the source, compile them, and list what is wrong."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from babel import UnknownLocaleError
from babel.messages import Catalog, Message
from babel.messages.pofile import PoFileError

from tui.locale import catalogues
from tui.locale.choice import compiled_path
from tui.locale.mismatches import forms
from tui.locale.templates import extract

_LISTED = 40


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="run.py messages", description=__doc__)
    parser.add_argument("--language", metavar="LOCALE", help="only this one, which is begun if it is new")
    parser.add_argument("--merge", nargs="+", type=Path, default=[], metavar="PART.po", help="take these in")
    looking = parser.add_mutually_exclusive_group()
    looking.add_argument(
        "--missing",
        nargs="+",
        metavar=("PART.po", "FOLDER"),
        help="only write what needs translating, in these folders or in all, to PART.po",
    )
    looking.add_argument("--check", type=Path, metavar="PART.po", help="only list the faults of this part")
    return parser


def _report(locale: str, faults: Sequence[tuple[Message, str]]) -> None:
    for message, fault in sorted(faults, key=lambda found: found[1] == "is missing")[:_LISTED]:
        print(f"{locale}: {forms(message.id)[0]!r} {fault}")
    print(f"{locale}: {len(faults)} to translate or mend")


def _work_on(locale: str, templates: Catalog, options: argparse.Namespace) -> bool:
    """Do what is asked for one language, and say whether all is well with it."""
    path, old = catalogues.source_path(locale), catalogues.catalogue_of(locale)
    catalogue = catalogues.updated(
        templates, old, *(catalogues.read_part(part, old) for part in options.merge)
    )
    faults = catalogues.faults(catalogues.read_part(options.check, old) if options.check else catalogue)
    if options.missing:
        part, *folders = options.missing
        within = tuple(Path(folder).as_posix() for folder in folders) or ""
        wanted = [
            message for message, _ in faults if any(file.startswith(within) for file, _ in message.locations)
        ]
        Path(part).write_bytes(catalogues.as_text(catalogues.holding(wanted, old)))
        print(f"{part}: {len(wanted)} to translate or mend")
        return True
    if not options.check:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(catalogues.as_text(catalogue))
        compiled_path(locale).write_bytes(catalogues.compiled(catalogue))
    _report(locale, faults)
    return not faults


def main(arguments: Sequence[str]) -> int:
    """Return 0 where every message is translated soundly, 1 where not, and 2 for bad input."""
    parser = _parser()
    options = parser.parse_args(arguments)
    locales = [options.language.replace("-", "_")] if options.language else catalogues.locales()
    if len(locales) != 1 and (options.merge or options.missing or options.check):
        parser.error("say with --language which language the part is in")
    templates, faults = extract()
    for fault in faults:
        print(fault)
    try:
        sound = [_work_on(locale, templates, options) for locale in locales]
    except (OSError, ValueError, PoFileError, UnknownLocaleError) as error:
        print(error, file=sys.stderr)
        return 2
    return 0 if all(sound) and not faults else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
