"""What a file holds, once it has been read."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from device.model.book import Book
from device.model.verdict import Verdict
from drivers.files.fieldbooks.comparison import Stored
from drivers.files.findings import Finding
from drivers.remarks import Remark

if TYPE_CHECKING:
    from device.adjust.network import Network
    from device.survey.results import Assessment

FilePath = str | PathLike[str]


class Source(Struct, frozen=True):
    """What a file holds: a network where it is a `.gkf`, and otherwise a book."""

    path: Path
    format: str
    book: Book | None = None
    network: "Network | None" = None
    aposteriori: bool = False
    """A network asks for its sigmas to be scaled by the variance factor."""
    notes: tuple[Remark, ...] = ()
    failed: tuple[str, ...] = ()
    """The points that a list marks as coming from a failed check."""
    stored: tuple[Stored, ...] = ()
    """The coordinates that a field book's controller worked out."""
    dummies: tuple[str, ...] = ()
    """The held stations whose coordinates were typed only to get past the instrument's screen."""
    findings: tuple[Finding, ...] = ()
    no_place: frozenset[str] = frozenset()
    """The targets that only carry a direction, to which an exported network had to give some place."""
    no_height: frozenset[str] = frozenset()
    """The points that no known height reaches, to which it had to give some height."""

    def marked(self, found: "Assessment") -> "Assessment":
        """This source's assessment, with the marks of failure that a list came with."""
        if not self.failed:
            return found
        names = found.points.keys() & self.failed
        failed = {name: found.points[name].marked(Verdict.FAIL) for name in names}
        return replace(found, points={**found.points, **failed})
