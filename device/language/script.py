"""Crew scripts as documents: read with no instrument and no job file, and written from a book."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import cast

from msgspec.structs import replace

from device.job.booking import check_backsight
from device.job.ledger import Ledger
from device.job.observations import shared_keys
from device.job.transcript import transcribe
from device.language.lookup import check_star, looked_up
from device.language.parser import masked, parse, spell, verb_of
from device.model import commands as verbs
from device.model.book import Book
from device.model.errors import InputError
from device.model.limits import JOB_RECORDS
from device.model.messages import UserMessage
from device.model.profiles import Catalogue


def read_script(lines: Iterable[tuple[int, str]], catalogue: Catalogue, file: str | None = None) -> Ledger:
    """The ledger that numbered crew lines make. A line that needs an instrument is an error."""
    ledger, lines = Ledger.begun(), list(islice(lines, JOB_RECORDS + 1))
    if len(lines) > JOB_RECORDS:
        raise InputError(UserMessage("a script has at most {most:,} lines", most=JOB_RECORDS), file=file)
    for number, typed in lines:
        try:
            line = masked(typed, ledger.draft.settings.units)
            command = parse(line, ledger.draft.settings.units)
            if command is None or isinstance(command, verbs.SolarFilter):
                continue
            if isinstance(command, verbs.Action):
                raise InputError(
                    UserMessage(
                        "{verb} works an instrument: run the script with field --script",
                        verb=verb_of(command),
                    )
                )
            if isinstance(command, verbs.Backsight):
                check_backsight(ledger.draft, command)
            if isinstance(command, verbs.Star):
                check_star(command, ledger.book)
            ledger.add([cast(verbs.Record, looked_up(command, catalogue))], line.strip())
        except InputError as error:
            raise error.at(file, number) from None
    return ledger


def _with_orienting_backsights(records: Iterable[verbs.Record]) -> Iterator[verbs.Record]:
    """A backsight whose point has since been released or renamed would be refused, so it is a plain shot."""
    records = list(records)
    if not any(isinstance(record, verbs.Backsight) for record in records):
        yield from records
        return
    ledger = Ledger.begun()
    for record in records:
        written = record
        if isinstance(record, verbs.Backsight):
            try:
                check_backsight(ledger.draft, record)
            except InputError:
                written = verbs.Shoot(**shared_keys(record, verbs.Shoot))
        ledger.add([written])
        yield written


def write_script(book: Book) -> str:
    """A crew script that rebuilds the book."""
    lines = []
    for record in _with_orienting_backsights(transcribe(book)):
        is_control = isinstance(record, verbs.SetPoint) and record.control
        shortest = replace(record, control=None) if is_control else record  # a new point is control unasked
        lines.append(f"{spell(shortest, book.settings.units)}\n")
    return "".join(lines)
