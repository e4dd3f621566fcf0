"""What the occupations of known points say of the other occupations of their base period.

In the order of measuring they are hits and misses, in plan and in height apart. A hit shows that base, datum
and pole were right at that moment. So a run of misses casts doubt back to the hit before it and on to the hit
after it, unless the fault is plainly the missed point's own. A miss that was dropped still happened, and goes
on casting its doubt; a hit that was dropped shows nothing.
"""

import math
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import combinations, groupby

from msgspec import Struct
from msgspec.structs import replace

from device.model.book import Book, Occupation
from device.model.points import Point
from device.model.verdict import Verdict, is_bad, worst
from device.survey.georeference.control_checks import (
    ASPECTS,
    HEIGHT,
    PLAN,
    Comparison,
    Role,
    compare,
    variances_of,
)
from device.survey.georeference.known_points import given_points, has_firm_fix
from device.survey.georeference.placing import Move, Placed, Placing
from device.survey.results import Aspect

SAME_POLE = 0.0005
"""Metres within which two antenna heights are one."""
_MOST_PAIRED = 12
"""So many misses of a run are compared with each other, which bounds the work on a long one."""


class Fault(Enum):
    """What a run of misses looks like."""

    COMMON = auto()
    """They agree with each other, or there is only the one: the base, the datum, the geoid or the pole."""
    SCATTERED = auto()
    """They miss by different amounts, and nothing since has fitted: the CRS, the calibration or the unit."""
    LAST = auto()
    """One point misses after others have fitted: that point, or else a base that has changed since."""
    POINT = auto()
    """One point misses, never fits, and others fit after it."""
    MOMENT = auto()
    """One occupation misses a point that fits at another time: a wrong fix, mark or antenna height."""
    EDITED = auto()
    """The checks fit only since their antenna height was edited, and others still have the old one."""


class Doubt(Struct, frozen=True):
    """It lies on the occupations whose numbers are between `after` and `before`."""

    aspect: Aspect
    fault: Fault
    misses: tuple[Comparison, ...]
    verdict: Verdict
    """What those occupations take. `unchecked` only keeps them from passing."""
    after: int = 0
    before: float = math.inf
    antenna: float | None = None
    """It lies only on those with this antenna height."""

    def covers(self, occupation: Occupation) -> bool:
        """Whether it lies on an occupation of its period."""
        same_pole = self.antenna is None or abs(occupation.antenna - self.antenna) < SAME_POLE
        return self.after < occupation.number < self.before and same_pole


class Period(Struct, frozen=True):
    """One base period, judged."""

    number: int
    occupations: tuple[Occupation, ...]
    comparisons: tuple[Comparison, ...]
    doubts: tuple[Doubt, ...]
    checked_in_plan: bool
    checked_poles: frozenset[float]
    """The antenna heights with which a height has been checked."""
    vouching: frozenset[str]
    """The ids of the occupations that have checked it."""

    def verdict(self, aspect: Aspect, occupation: Occupation) -> Verdict:
        """Whether the base was right for an occupation. That leaves its own fix open."""
        if doubts := [
            doubt.verdict for doubt in self.doubts if doubt.aspect is aspect and doubt.covers(occupation)
        ]:
            return worst(doubts)
        checked = self.checked_in_plan if aspect is PLAN else round(occupation.lift, 3) in self.checked_poles
        return Verdict.PASS if checked else Verdict.UNCHECKED

    def miss(self, aspect: Aspect, occupation: Occupation) -> float:
        """By how much the known points say that it may be out."""
        doubts = (doubt for doubt in self.doubts if doubt.aspect is aspect and is_bad(doubt.verdict))
        return max(
            (miss.gaps[aspect].size for doubt in doubts if doubt.covers(occupation) for miss in doubt.misses),
            default=0.0,
        )


def _alike(aspect: Aspect, run: Sequence[Comparison]) -> bool:
    """Whether two different points are missed by the same amount."""
    return any(
        first.placed.name != other.placed.name
        and math.dist(first.gaps[aspect].parts, other.gaps[aspect].parts)
        <= max(first.gaps[aspect].limit, first.gaps[aspect].size / 10)
        for first, other in combinations(run[:_MOST_PAIRED], 2)
    )


def _doubts_of_run(aspect: Aspect, run: list[Comparison], hits: list[Comparison]) -> Iterator[Doubt]:
    first, last = run[0].occupation.number, run[-1].occupation.number
    after = max((hit.occupation.number for hit in hits if hit.occupation.number < first), default=0)
    before = min((hit.occupation.number for hit in hits if hit.occupation.number > last), default=math.inf)
    marks, hit_marks = {miss.placed.name for miss in run}, {hit.placed.name for hit in hits}
    verdict, ended = worst(miss.gaps[aspect].verdict for miss in run), before < math.inf
    if _alike(aspect, run) or (not ended and len(marks) == 1 and (not after or marks <= hit_marks)):
        yield Doubt(aspect, Fault.COMMON, tuple(run), verdict, after, before)
    elif not ended and len(marks) > 1:
        yield Doubt(aspect, Fault.SCATTERED, tuple(run), verdict, after, before)
    elif not ended:
        live = any(not miss.occupation.dropped for miss in run)
        yield Doubt(
            aspect, Fault.LAST, tuple(run), Verdict.WARN if live else Verdict.UNCHECKED, after, before
        )
    else:
        for miss in run:
            if miss.placed.name in hit_marks or aspect is HEIGHT:
                yield Doubt(aspect, Fault.MOMENT, (miss,), Verdict.UNCHECKED, after, before)
            else:
                yield Doubt(aspect, Fault.POINT, (miss,), Verdict.UNCHECKED, before=0)


def _doubts(aspect: Aspect, comparisons: Sequence[Comparison]) -> Iterator[Doubt]:
    telling = [
        comparison
        for comparison in comparisons
        if aspect in comparison.gaps and (comparison.misses(aspect) or not comparison.occupation.dropped)
    ]
    if shift := [
        comparison for comparison in telling if comparison.role is Role.FITTED and comparison.misses(aspect)
    ]:
        yield Doubt(aspect, Fault.SCATTERED, tuple(shift), worst(miss.gaps[aspect].verdict for miss in shift))
        return
    hits = [comparison for comparison in telling if not comparison.misses(aspect)]
    for missed, run in groupby(telling, lambda comparison: comparison.misses(aspect)):
        if missed:
            yield from _doubts_of_run(aspect, list(run), hits)


def _edited_poles(comparisons: Sequence[Comparison], book: Book) -> Iterator[Doubt]:
    """An edit that makes the checks fit shows that the pole was wrong for all that was measured with it."""
    hits = [
        hit
        for hit in comparisons
        if HEIGHT in hit.gaps and not hit.misses(HEIGHT) and not hit.occupation.dropped
    ]
    for booked in {hit.occupation.booked_antenna for hit in hits} - {None}:
        if booked is None or any(abs(hit.occupation.antenna - booked) < SAME_POLE for hit in hits):
            continue
        as_booked = []
        for hit in hits:
            if hit.occupation.booked_antenna == booked:
                placed = replace(hit.placed, h=(hit.placed.h or 0.0) + hit.occupation.antenna - booked)
                as_booked.append(compare(hit.occupation, placed, hit.known, hit.role, book.settings))
        if misses := tuple(miss for miss in as_booked if miss.misses(HEIGHT)):
            verdict = Verdict.FAIL if len(misses) > 1 else Verdict.WARN
            yield Doubt(HEIGHT, Fault.EDITED, misses, verdict, antenna=booked)


class PeriodJudge:
    """Takes the periods in turn, since a point that an earlier one measured is known to a later one.

    `placed` holds the marks of the occupations that are not dropped.
    """

    def __init__(self, book: Book, placing: Placing, placed: dict[str, Placed]) -> None:
        self._book, self._placing, self._placed = book, placing, placed
        given = given_points(book)
        self._control = {mark: point for mark, point in given.items() if point.control}
        self._calibration = {book.mark(found.point.name): found.point for found in placing.common}
        self._measured: dict[str, Placed] = {}
        fits = {PLAN: placing.site.plan_fit, HEIGHT: placing.site.height_fit}
        self._sound_fit = {
            aspect: fit is None or fit.check.verdict is Verdict.PASS for aspect, fit in fits.items()
        }
        self._fitted = {aspect: fit is not None for aspect, fit in fits.items()}

    def judge_all(self) -> dict[int, Period]:
        """By number."""
        of_period: dict[int, list[Occupation]] = {}
        for occupation in self._book.occupations:
            of_period.setdefault(occupation.base, []).append(occupation)
        periods = {}
        for number in sorted(of_period):
            occupations = tuple(of_period[number])
            periods[number] = self._judged(number, occupations, tuple(self._comparisons(number, occupations)))
            if len(periods) < len(of_period):
                self._learn(periods[number])
        return periods

    def extended(self, latest: Period, occupation: Occupation) -> Period:
        """The latest period with one more occupation."""
        occupations = (*latest.occupations, occupation)
        if added := tuple(self._comparisons(latest.number, [occupation])):
            return self._judged(latest.number, occupations, latest.comparisons + added)
        return replace(latest, occupations=occupations)

    def _judged(
        self, number: int, occupations: tuple[Occupation, ...], comparisons: tuple[Comparison, ...]
    ) -> Period:
        move = self._placing.moves.get(number, Move())
        doubts = [doubt for aspect in ASPECTS for doubt in _doubts(aspect, comparisons)]
        doubts += _edited_poles(comparisons, self._book)
        plan, height = (
            [hit for hit in comparisons if self._vouches(aspect, hit, comparisons, move)]
            for aspect in ASPECTS
        )
        return Period(
            number,
            occupations,
            comparisons,
            tuple(doubts),
            bool(plan),
            frozenset(round(hit.occupation.lift, 3) for hit in height),
            frozenset(hit.occupation.id for hit in (*plan, *height)),
        )

    def _learn(self, period: Period) -> None:
        """Let later periods be compared with this one's points."""
        for fix in period.occupations:
            usable = not fix.dropped and fix.stake is None and fix.id in self._placed and has_firm_fix(fix)
            if usable and not any(is_bad(doubt.verdict) and doubt.covers(fix) for doubt in period.doubts):
                self._measured.setdefault(self._placed[fix.id].name, self._placed[fix.id])

    def _comparisons(self, number: int, occupations: Sequence[Occupation]) -> Iterator[Comparison]:
        book, settings, move = self._book, self._book.settings, self._placing.moves.get(number, Move())
        shifted = {fix.id: known for fix, known in move.fitted}
        shift_points = {book.mark(known.name): known for known in shifted.values()}
        fitted_to = self._calibration | shift_points
        for occupation in occupations:
            mark = book.mark(occupation.name)
            known, measured = fitted_to.get(mark) or self._control.get(mark), self._measured.get(mark)
            if occupation.stake or (known is None and measured is None):
                continue
            placed = self._placed.get(occupation.id) or self._placing.place(book, [occupation])[0].get(
                occupation.id
            )
            if placed is None:
                continue
            if occupation.id in shifted:
                # The residual of a mean of n, times n / (n - 1), is the difference from the others' mean.
                scale = len(shift_points) / max(len(shift_points) - 1, 1)
                comparison = compare(occupation, placed, shifted[occupation.id], Role.FITTED, settings, scale)
            elif known and occupation.id in self._placing.calibrated:  # the calibration's own checks judge it
                comparison = compare(occupation, placed, known, Role.FITTED, settings, 0.0)
            elif known:
                comparison = compare(
                    occupation, placed, known, Role.REVISIT if mark in fitted_to else Role.CHECK, settings
                )
            elif measured:
                plan, height = map(math.sqrt, variances_of(measured))
                known = Point(
                    mark, measured.e, measured.n, measured.h, control=False, sigma=plan, sigma_h=height
                )
                comparison = compare(occupation, placed, known, Role.REVISIT, settings)
            if comparison.gaps:
                yield comparison

    def _vouches(
        self, aspect: Aspect, hit: Comparison, comparisons: Sequence[Comparison], move: Move
    ) -> bool:
        """Whether a hit shows the period to be right, not merely to agree with what it was made to fit."""
        occupation, mark = hit.occupation, hit.placed.name
        if aspect not in hit.gaps or hit.misses(aspect) or occupation.dropped or not has_firm_fix(occupation):
            return False
        if hit.role is Role.CHECK:
            return True
        shifted = {
            other.placed.name
            for other in comparisons
            if aspect in other.gaps and any(other.occupation is fix for fix, _ in move.fitted)
        }
        if mark in shifted:
            return len(shifted) > 1 and (self._sound_fit[aspect] or not shifted <= self._calibration.keys())
        return mark in self._calibration and self._fitted[aspect] and self._sound_fit[aspect]
