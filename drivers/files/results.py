"""What a source comes to, as far as a file can carry it: placed points and the lines between them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from msgspec import Struct

from device.model.book import Book, Settings
from device.model.verdict import Verdict
from device.survey.assessment import Assessment, Position
from device.survey.assessor import assess
from device.survey.linework import Line, lines_of
from drivers.files.sources import Source

if TYPE_CHECKING:
    from device.adjust.network import Network

FAILED = "FAILED CHECK"
"""The mark on a point whose coordinates rest on a failed check."""


class Results(Struct, frozen=True):
    """Points with a plan position, a height or both. `title` names the work."""

    title: str
    settings: Settings
    points: tuple[Position, ...]
    lines: tuple[Line, ...] = ()
    verdict: Verdict = Verdict.UNCHECKED
    book: Book | None = None
    network: "Network | None" = None

    def placed(self) -> Iterator[tuple[Position, float, float]]:
        """The points that have a plan position, each with its east and north."""
        return (
            (point, point.e, point.n) for point in self.points if point.e is not None and point.n is not None
        )

    def drawn(self) -> Iterator[tuple[Line, list[tuple[Position, float, float]]]]:
        """Each line with those of its points that are placed."""
        placed = {vertex[0].name: vertex for vertex in self.placed()}
        for line in self.lines:
            vertices = [placed[name] for name in line.names if name in placed]
            if len(vertices) > 1:
                yield line, vertices


def results_of_book(title: str, book: Book, assessment: Assessment) -> Results:
    """The results of a book that has been assessed."""
    points = tuple(p for p in assessment.points.values() if p.e is not None or p.h is not None)
    return Results(title, book.settings, points, lines_of(book), assessment.verdict, book)


def results_of(source: Source) -> Results:
    """Assess or adjust a source."""
    if source.book is not None:
        return results_of_book(source.path.stem, source.book, assess(source.book))
    from drivers.files.networks import network_positions

    points, verdict = network_positions(source)
    return Results(source.path.stem, Settings(), points, verdict=verdict, network=source.network)
