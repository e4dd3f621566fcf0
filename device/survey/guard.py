"""The one way in which the controller and the commands have work assessed.

A fault in a computation is ours, and the crew's shots are still good. So it ends here, as a failed verdict:
it never closes a job, stops its verdicts or keeps its book from being printed.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING

from msgspec.structs import replace

from device.model.book import Book
from device.model.errors import TribrachError
from device.model.messages import UserMessage
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.results import Assessment, Position

if TYPE_CHECKING:
    from device.survey.assessor import Assessor

Crashed = Callable[[Exception], object]
"""Is told of each fault of ours, logs it, and may return where."""


class Uncomputed(Assessment, frozen=True):
    """The failed verdict on work that could not be computed. It has no coordinates."""

    refusal: TribrachError | None = None
    """The reason, where the crew can put it right, as with a geoid file that has gone."""


def computed(assessment: Assessment) -> Assessment:
    """The assessment, for a line that cannot go on without coordinates."""
    if isinstance(assessment, Uncomputed):
        raise assessment.refusal or TribrachError(assessment.headline.reason)
    return assessment


def _uncomputed(error: Exception, crashed: Crashed) -> Uncomputed:
    refusal = error if isinstance(error, TribrachError) else None
    if refusal:
        reason = UserMessage("This job cannot be computed: {cause}", cause=refusal.message)
        action = UserMessage("Every shot is stored.")
    else:
        crashed(error)
        reason = UserMessage(
            "Tribrach could not compute this job ({fault}). Every shot is stored.", fault=type(error).__name__
        )
        action = UserMessage("Trust no coordinate. Try undo, and report the fault with the file crash.log.")
    check = Check("job", Verdict.FAIL, reason, action, kind=CheckKind.JOB)
    return Uncomputed(verdict=Verdict.FAIL, headline=check, checks=(check,), refusal=refusal)


def guarded(compute: Callable[[], Assessment], crashed: Crashed) -> Assessment:
    """The result of `compute` with every point in place, or else a failed verdict."""
    try:
        assessment = compute()
        return replace(assessment, points=dict(assessment.points), advice=tuple(assessment.advice))
    except Exception as error:
        return _uncomputed(error, crashed)


class _LatePoints(Mapping[str, Position]):
    """Detail points are computed when first read. One that cannot be has failed, and has no place."""

    def __init__(self, points: Mapping[str, Position], crashed: Crashed) -> None:
        self._points, self._crashed = points, crashed
        self._logged = False

    def __getitem__(self, name: str) -> Position:
        try:
            return self._points[name]
        except Exception as error:
            if name not in self._points:
                raise
            if not self._logged:
                self._logged = True
                self._crashed(error)
            return Position(name, None, None, None, verdict=Verdict.FAIL)

    def __contains__(self, name: object) -> bool:
        return name in self._points

    def __iter__(self) -> Iterator[str]:
        return iter(self._points)

    def __len__(self) -> int:
        return len(self._points)


class GuardedAssessor:
    """For a job that grows: it remembers the last book, and computes only the latest points at once.

    Where the latest points are `late` too, they are computed many at a time, until one of them fails.
    """

    def __init__(self, crashed: Crashed) -> None:
        self.late = False
        self._crashed = crashed
        self._assessor: Assessor | None = None

    def assess(self, book: Book) -> Assessment:
        """A book's assessment, or else a failed verdict."""
        try:
            if self._assessor is None:
                from device.survey.assessor import Assessor  # slow, and the first screen does without it

                self._assessor = Assessor()
            assessment = self._assessor.assess(book)
            for name in () if self.late else book.latest_marks():
                assessment.points.get(name)
        except Exception as error:
            self._assessor = None  # what it remembers may be half made
            return _uncomputed(error, self._crashed)
        return replace(assessment, points=_LatePoints(assessment.points, self._failed_late))

    def _failed_late(self, error: Exception) -> None:
        self.late = False
        self._crashed(error)
