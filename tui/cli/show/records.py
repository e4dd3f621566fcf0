"""The observations that have no columns of their own, which `show` lists as crew lines."""

from collections.abc import Iterator
from typing import Any

from device.job.observations import OCCUPATIONS, SHOTS, TABLES, ObservationTable
from device.model.book import Book, Constraint
from device.model.messages import UserMessage


def other_records(book: Book) -> Iterator[tuple[ObservationTable, list[Any]]]:
    """Each such table that holds something, with its records."""
    for table in TABLES:
        if table not in (SHOTS, OCCUPATIONS) and (items := table.of(book)):
            yield table, items


def why_unused(item: Any) -> str:
    """That a record is dropped or replaced, and nothing where it is in force."""
    if isinstance(item, Constraint) and item.replaced_by:
        return UserMessage("replaced by {replaced_by}", replaced_by=item.replaced_by)
    return UserMessage("dropped") if item.dropped else ""
