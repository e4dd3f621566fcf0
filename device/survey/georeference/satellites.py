"""All of a book's GNSS work, judged, and what the job must be told of it.

Most occupations change nothing but their own mark: a new point, a stake, a repeat, or one more check that
agrees. Those take a short cut, so that their cost does not grow with the job.
"""

from operator import itemgetter

from msgspec.structs import replace

from device.model.book import Book, Occupation
from device.model.messages import Sentences, UserMessage
from device.model.verdict import Check, CheckKind, Verdict, inherited, is_bad, worst
from device.survey.georeference.control_checks import HEIGHT, PLAN
from device.survey.georeference.known_points import given_points
from device.survey.georeference.marks import Marks
from device.survey.georeference.occupations import (
    GnssTie,
    checks_of_period,
    gravest_doubt,
    own_check,
    tie_gnss,
)
from device.survey.georeference.period_wording import word_period
from device.survey.georeference.periods import Period, PeriodJudge
from device.survey.georeference.placing import Placing
from device.survey.georeference.repeats import Measured
from device.survey.georeference.work import GnssWork

_NO_SEPARATION = Check(
    "heights",
    Verdict.UNCHECKED,
    UserMessage("The receiver gives a geoid separation of 0, so its altitude is taken to be ellipsoidal."),
    UserMessage(
        "Is it? If it is above sea level, heights are out by tens of metres: occupy a point of known height."
    ),
    kind=CheckKind.HEIGHTS,
)


def _ahead(period: Period) -> Verdict:
    """How the next occupation would find its base: it passes on the plan, unless the height is in doubt."""
    last = period.occupations[-1]
    upcoming = replace(last, id=f"G{last.number + 1}")
    return worst((period.verdict(PLAN, upcoming), inherited(period.verdict(HEIGHT, upcoming))))


def _findings(period: Period) -> tuple[object, ...]:
    """All that a period says of occupations other than its comparisons."""
    return period.doubts, period.checked_in_plan, period.checked_poles


def _stakes(book: Book) -> list[Occupation]:
    return [fix for fix in book.occupations if fix.stake and not fix.dropped]


class _Judged:
    """One book's GNSS work while it is put together, and while occupations are added to it."""

    def __init__(self, book: Book, tie: GnssTie, placing: Placing) -> None:
        self._book, self._tie, self._placing = book, tie, placing
        self._placed = {placed.id: placed for placed in tie.positions}
        self._judge = PeriodJudge(book, placing, self._placed)
        self._periods = {} if book.settings.first_rules else self._judge.judge_all()
        self._worded = {
            number: word_period(book, period, placing.calibrated) for number, period in self._periods.items()
        }
        self._marks = Marks(book, placing, self._periods)
        self._checks = dict.fromkeys(tie.checks)
        self._doubts: dict[int, Check | None] = {}
        self._given = given_points(book)
        self._staked = _stakes(book)
        self._no_separation = any(fix.no_separation and not fix.dropped for fix in book.occupations)
        self._shifted_onto = {
            (number, book.mark(known.name))
            for number, move in placing.moves.items()
            for _, known in move.fitted
            if not known.control
        }
        for record, check in tie.own.items():
            self._add_own(record, check)
        for period in self._periods.values():
            for comparison in period.comparisons:
                if not comparison.occupation.dropped:
                    self._marks.add_comparison(period, comparison)
        self._of_mark: dict[str, list[Measured]] = {}
        for fix in book.occupations:
            if fix.id in self._placed:
                self._file(fix)
        for mark, measured in self._of_mark.items():
            self._marks.add_mark(mark, measured)

    def work(self) -> GnssWork:
        """As it now stands."""
        marks, worded = self._marks, list(self._worded.values())
        repeats = [repeat for _, repeat in sorted(marks.repeats.values(), key=itemgetter(0))]
        levelled = any(period.checked_poles for period in self._periods.values())
        questions = [_NO_SEPARATION] if self._no_separation and not levelled else []
        remarks = [*questions, *(check for check in self._tie.checks if check.kind is CheckKind.FOOT)]
        suspects = [pair for period in reversed(worded) for pair in period.suspects]
        suspects += [(repeat.check.verdict, repeat.suspect) for repeat in reversed(repeats) if repeat.suspect]
        return GnssWork(
            points=marks.points.copy(),
            visits=marks.visits.copy(),
            adjusted=frozenset(marks.adjusted),
            bases=marks.bases.copy(),
            staked=tuple(self._staked),
            stakes=marks.stakes.copy(),
            vectors=self._tie.vectors,
            checks=(
                *self._checks,
                *(repeat.check for repeat in repeats),
                *questions,
                *(check for period in worded for check in period.checks),
            ),
            verdicts=marks.verdicts.copy(),
            suspects=tuple(suspects),
            wrong_control={
                name: verdict for period in worded for name, verdict in period.wrong_control.items()
            },
            unchecked=tuple(marks.unchecked[key] for key in sorted(marks.unchecked)),
            advice=tuple(Sentences(check.reason, check.action) for check in remarks),
            periods={number: _ahead(period) for number, period in self._periods.items()},
            placed=len(self._placed) - sum(record in self._placed for record in self._placing.calibrated),
            fits=marks.fits.copy(),
        )

    def add(self, book: Book, occupation: Occupation, before: Occupation) -> bool:
        """Take in an occupation that changes no other mark. After a False, this is of no more use."""
        mark, number = book.mark(occupation.name), occupation.base
        if (
            occupation.dropped
            or book.baselines
            or number != before.base
            or not self._leaves_the_way(mark, occupation)
        ):
            return False
        positions, faults = self._placing.place(book, [occupation])
        if faults or not positions:
            return False
        self._book = book
        self._placed.update(positions)
        self._marks.fixes[occupation.id] = self._marks.fixes[before.id] + occupation.refixed
        self._no_separation |= occupation.no_separation
        if occupation.stake:
            self._staked.append(occupation)
        if number not in self._doubts:
            self._doubts[number] = gravest_doubt(checks_of_period(self._placing, number))
        self._add_own(occupation.id, own_check(occupation, self._doubts[number]))
        if number in self._periods and not self._extend(self._periods[number], occupation):
            return False
        if self._file(occupation):
            self._marks.add_mark(mark, self._of_mark[mark])
        return True

    def _leaves_the_way(self, mark: str, occupation: Occupation) -> bool:
        """Whether the calibration, the shifts, the kind of heights and the mark's verdicts all stay."""
        if occupation.stake:
            return True
        if mark in self._marks.repeats and is_bad(self._marks.repeats[mark][1].check.verdict):
            return False
        settings = self._book.settings
        shifted = any(mark in map(self._book.mark, shift.names) for shift in settings.shifts)
        earlier = self._of_mark.get(mark, [])
        if mark not in self._given and not shifted:
            return all(fix.base == occupation.base for fix, _ in earlier)
        revisited = any(fix.base == occupation.base and not fix.hidden for fix, _ in earlier)
        return revisited and not is_bad(self._placing.height_check.verdict)

    def _extend(self, period: Period, occupation: Occupation) -> bool:
        """Add an occupation to the latest period, unless it changes what that says of the others."""
        if period.number != max(self._periods):
            return False
        self._periods[period.number] = longer = self._judge.extended(period, occupation)
        if _findings(longer) != _findings(period):
            return False
        added = longer.comparisons[len(period.comparisons) :]
        if added or any(is_bad(doubt.verdict) and doubt.covers(occupation) for doubt in period.doubts):
            self._worded[period.number] = word_period(self._book, longer, self._placing.calibrated)
        for comparison in added:
            self._marks.add_comparison(longer, comparison)
        return True

    def _add_own(self, record: str, check: Check) -> None:
        if is_bad(check.verdict):
            self._marks.add_fault(record, check)
            self._checks[check] = None

    def _file(self, occupation: Occupation) -> bool:
        """Put a placed occupation with its mark, and say whether it measures that mark.

        One that a calibration or a shift was made to fit does not, and would agree whatever the truth.
        """
        placed = self._placed[occupation.id]
        if occupation.stake:
            self._marks.add_stake(occupation, placed)
            return False
        if occupation.id in self._placing.calibrated or (occupation.base, placed.name) in self._shifted_onto:
            return False
        self._of_mark.setdefault(placed.name, []).append((occupation, placed))
        return True


def _unplaced(book: Book, tie: GnssTie) -> GnssWork:
    """The work of a job that has no way from the receiver to its coordinates."""
    verdicts: dict[int | str, Verdict] = {
        record: inherited(check.verdict) for record, check in tie.own.items()
    }
    return GnssWork(staked=tuple(_stakes(book)), vectors=tie.vectors, checks=tie.checks, verdicts=verdicts)


def _context(book: Book) -> tuple[object, ...]:
    return book.settings, book.points, book.aliases, book.baselines, book.ready.base


class GnssAssessor:
    """Remembers the last book. The result equals a fresh one's."""

    def __init__(self) -> None:
        self._book, self._work = Book(), GnssWork()
        self._judged: _Judged | None = None

    def assess(self, book: Book) -> GnssWork:
        """It never raises: what cannot be done is a check."""
        last, count = self._book, len(self._book.occupations)
        goes_on = _context(last) == _context(book) and book.occupations[:count] == last.occupations
        if goes_on and len(book.occupations) == count:
            return self._work
        judged, self._judged, self._book = self._judged, None, Book()
        added = zip(book.occupations[count:], book.occupations[count - 1 :], strict=False)
        if not (goes_on and judged and count and all(judged.add(book, *pair) for pair in added)):
            tie = tie_gnss(book)
            judged = _Judged(book, tie, tie.placing) if tie.placing else None
            if judged is None:
                self._work = _unplaced(book, tie)
        self._book, self._judged = book, judged
        if judged is not None:
            self._work = judged.work()
        return self._work
