"""What the journal keeps of an assessment: enough for a replay to tell whether it judges alike."""

from msgspec import Struct
from msgspec.structs import replace

from device.model.book import Book
from device.model.messages import UserMessage
from device.model.verdict import Verdict, is_bad
from device.survey.results import Assessment, Suspect

SAME_PLACE = 0.0002
"""Metres within which two computations of a point agree."""

WILD = 1e11
"""The vᵀPv above which the last digits of the sums, which differ between computers, can rank the suspects."""

Coordinates = tuple[float | None, float | None, float | None]


class RecordedVerdict(Struct, frozen=True, omit_defaults=True):
    """The job after `steps` steps, and the places of its latest station, target and GNSS point."""

    steps: int
    verdict: Verdict
    setup: Verdict | None = None
    traverse: Verdict | None = None
    suspect: str | None = None
    points: dict[str, Coordinates] = {}

    @classmethod
    def of(cls, steps: int, book: Book, assessment: Assessment) -> "RecordedVerdict":
        """What is kept of an assessment of `book`."""
        points = filter(None, map(assessment.points.get, book.latest_marks()))
        return cls(
            steps,
            assessment.verdict,
            assessment.setups[-1].verdict if assessment.setups else None,
            assessment.traverses[-1].verdict if assessment.traverses else None,
            _label(assessment.suspects[0]) if assessment.suspects else None,
            {point.name: (_rounded(point.e), _rounded(point.n), _rounded(point.h)) for point in points},
        )

    def difference_today(self, book: Book, assessment: Assessment) -> str | None:
        """How today's assessment of the same book differs from this recorded one, in words.

        Several blunders may be listed in another order, since rounding once decided which came first. In
        an adjustment that is `WILD`, or has no result, it still decides which suspects are tried at all.
        The failed job's points and the share of blame that a setup takes then follow from that suspect.
        """
        today = self.of(self.steps, book, assessment)
        leading = {suspect.blunder: _label(suspect) for suspect in reversed(assessment.suspects)}
        wild = any(not fit.converged or fit.chi_square > WILD for fit in assessment.fits)
        if wild and self.suspect and today.suspect:
            today = replace(today, suspect=self.suspect, points=self.points)
            if self.setup and today.setup and is_bad(self.setup) and is_bad(today.setup):
                today = replace(today, setup=self.setup)
        elif self.suspect in leading.values():
            today = replace(today, suspect=self.suspect)
        return today.differs_from(self)

    def differs_from(self, recorded: "RecordedVerdict") -> str | None:
        """The first difference, in words."""
        findings = (
            ("verdict", recorded.verdict, self.verdict),
            ("setup", recorded.setup, self.setup),
            ("traverse", recorded.traverse, self.traverse),
            ("suspect", recorded.suspect, self.suspect),
        )
        for key, was, now in findings:
            if now != was:
                return UserMessage("the {key} was {old}, and is now {new}", key=key, old=was, new=now)
        nowhere = (None, None, None)
        for name in sorted(self.points.keys() | recorded.points.keys()):
            old, new = recorded.points.get(name, nowhere), self.points.get(name, nowhere)
            if not all(map(_same, old, new)):
                return UserMessage("{name} was at {old}, and is now at {new}", name=name, old=old, new=new)
        return None


def _label(suspect: Suspect) -> str:
    return " ".join(map(str, (suspect.cause, *suspect.shots[:20])))


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 5)


def _same(old: float | None, new: float | None) -> bool:
    return old == new if old is None or new is None else abs(old - new) <= SAME_PLACE
