"""What a file shows to be wrong that the book read from it cannot."""

from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from device.model.verdict import Check, Verdict, worst

if TYPE_CHECKING:
    from device.survey.results import Assessment


class Finding(Struct, frozen=True):
    """A warning or a failure that a file shows and its book does not, with the points that it touches."""

    check: Check
    names: tuple[str, ...]

    def added_to(self, found: "Assessment") -> "Assessment":
        """The assessment with this in it, unless that says as much already."""
        verdict = self.check.verdict
        touched = (found.points[name] for name in self.names if name in found.points)
        marked = {
            point.name: point.marked(verdict) for point in touched if _is_graver(verdict, point.verdict)
        }
        if marked:
            found = replace(found, points={**found.points, **marked})
        if _is_graver(verdict, found.verdict):
            return replace(found, verdict=verdict, headline=self.check, checks=(*found.checks, self.check))
        return replace(found, checks=(*found.checks, self.check)) if marked else found


def _is_graver(verdict: Verdict, other: Verdict) -> bool:
    return worst([verdict, other]) is not other
