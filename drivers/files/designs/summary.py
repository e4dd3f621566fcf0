"""A book's designs in a few words."""

from device.design.listing import listed_designs
from device.model.book import Book
from device.model.messages import PluralMessage, Sentences, UserMessage
from drivers.remarks import listed


def designs_in(book: Book) -> str:
    """The designs that can be staked, in a few words; empty where there is none."""
    kinds: dict[str, list[str]] = {}
    for design in (design for design in listed_designs(book) if not design.refused):
        kinds.setdefault(design.kind, []).append(design.name)
    return Sentences(*(_designs_of_a_kind(kind, names) for kind, names in kinds.items()), separator=", ")


def _designs_of_a_kind(kind: str, names: list[str]) -> UserMessage:
    count, shown = len(names), listed(names, 4)
    if kind == "surface":
        return PluralMessage(
            "{count:,} surface ({names})", "{count:,} surfaces ({names})", count, names=shown
        )
    if kind == "line":
        return PluralMessage("{count:,} line ({names})", "{count:,} lines ({names})", count, names=shown)
    return PluralMessage(
        "{count:,} alignment ({names})", "{count:,} alignments ({names})", count, names=shown
    )
