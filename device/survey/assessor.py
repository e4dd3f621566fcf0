"""Book in, assessment out.

A new detail shot changes nothing but its own point, and takes a short cut. Any other change goes the
whole way, in `Assembly`, where every setup and subnetwork that is as it was is remembered.
"""

from msgspec.structs import replace

from device.model.book import Book, Shot
from device.survey.cache import Cache
from device.survey.results import Assessment
from device.survey.verdicts.job import Assembly


class Assessor:
    """Remembers the last book and recomputes only what changed. The result equals a fresh one's."""

    def __init__(self) -> None:
        self._cache = Cache()
        self._assembly: Assembly | None = None

    def assess(self, book: Book) -> Assessment:
        """Coordinates, verdicts and diagnosis. Bad survey work is a failed check, never an exception."""
        last, self._assembly = self._assembly, None
        added = None if last is None else _added_shots(last.book, book)
        if last is None or added is None or not last.add_details(book, added):
            self._cache.turn()
            last = Assembly(book, self._cache)
        self._assembly = last
        return last.assessment


def _added_shots(old: Book, new: Book) -> tuple[Shot, ...] | None:
    """The shots at the end of a book, where nothing else that counts has changed."""
    if new is old:
        return ()
    count = len(old.shots)
    rest = replace(new, shots=old.shots, codes=old.codes, changes=old.changes, ready=old.ready)
    same = (new.ready.precision, new.ready.base) == (old.ready.precision, old.ready.base) and rest == old
    return new.shots[count:] if same and _begins_with(new.shots, old.shots) else None


def _begins_with(shots: tuple[Shot, ...], first: tuple[Shot, ...]) -> bool:
    """Without a copy. Tuples are ordered by their first unequal items, and shots have no order."""
    try:
        return first <= shots
    except TypeError:
        return False


def assess(book: Book) -> Assessment:
    """The assessment of one book, with nothing remembered."""
    return Assessor().assess(book)
