"""Each occupied mark and stake: its place, and the verdicts that it takes from its base and its repeats."""

from msgspec import Struct
from msgspec.structs import replace

from device.model.book import Book, Occupation
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.verdict import Check, CheckKind, Verdict, inherited, is_bad, worst
from device.survey.georeference.control_checks import ASPECTS, HEIGHT, PLAN, Comparison, Role
from device.survey.georeference.known_points import given_points, has_firm_fix
from device.survey.georeference.occupations import OF_HEIGHTS, checks_of_period
from device.survey.georeference.period_wording import unchecked_of, verdict_of
from device.survey.georeference.periods import Period
from device.survey.georeference.placing import Placed, Placing
from device.survey.georeference.positions import Quality, position_of, residuals_of, visit_of
from device.survey.georeference.repeats import (
    Measured,
    Repeat,
    by_fix,
    fix_numbers,
    honest_mean,
    judge_repeat,
    mean_of,
)
from device.survey.georeference.work import Staked, Visit
from device.survey.results import Aspect, Fit, Position, Unchecked


class _Way(Struct, frozen=True):
    """What the way into the job does to all of one period, in plan or in height."""

    verdict: Verdict
    bias: float


def _ways(placing: Placing, period: int) -> dict[Aspect, _Way]:
    checks = [check for check in checks_of_period(placing, period) if is_bad(check.verdict)]
    of_plan = [check for check in checks if check.kind not in OF_HEIGHTS]
    of_height = [check for check in checks if check.kind not in (CheckKind.CALIBRATION_PLAN, CheckKind.FOOT)]
    rough = max((check.figure or 0.0 for check in checks if check.kind is CheckKind.DATUM), default=0.0)
    return {
        PLAN: _Way(worst(check.verdict for check in of_plan), rough),
        HEIGHT: _Way(worst(check.verdict for check in of_height), rough),
    }


class Marks:
    """Filled mark by mark. `periods` is empty under the first rules, which know of none."""

    def __init__(self, book: Book, placing: Placing, periods: dict[int, Period]) -> None:
        self._settings, self._periods, self._given = book.settings, periods, given_points(book)
        self._aim = book.settings.aim
        self._ways = {number: _ways(placing, number) for number in {fix.base for fix in book.occupations}}
        self._missed: dict[str, dict[Aspect, Verdict]] = {}
        self._no_height: set[str] = set()
        self.fixes = fix_numbers(book.occupations)
        self.verdicts: dict[int | str, Verdict] = {}
        self.points: dict[str, Position] = {}
        self.visits: dict[str, tuple[Visit, ...]] = {}
        self.bases: dict[str, tuple[Verdict, Verdict]] = {}
        self.stakes: dict[str, Staked] = {}
        self.fits: dict[str, Fit] = {}
        self.adjusted: set[str] = set()
        self.repeats: dict[str, tuple[int, Repeat]] = {}
        """By mark, each with the number of its latest occupation."""
        self.unchecked: dict[tuple[int, bool], Unchecked] = {}

    def add_fault(self, record: str, check: Check) -> None:
        """Take what is wrong with a record's own fix, or with its way into the job."""
        self.verdicts[record] = check.verdict
        if check.kind is CheckKind.GEOID:
            self._no_height.add(record)

    def add_comparison(self, period: Period, comparison: Comparison) -> None:
        """Give an occupation of a known point its verdict."""
        fix = comparison.occupation
        doubts = (period.verdict(aspect, fix) for aspect in ASPECTS)
        self._judge(fix, verdict_of(period, comparison), *filter(is_bad, doubts))
        if comparison.role is Role.REVISIT and not comparison.known.control and is_bad(comparison.verdict):
            self._missed[fix.id] = {aspect: gap.verdict for aspect, gap in comparison.gaps.items()}

    def _judge(self, occupation: Occupation, *verdicts: Verdict) -> None:
        verdict = worst((*verdicts, self.verdicts.get(occupation.id, Verdict.UNCHECKED)))
        if verdict is not Verdict.UNCHECKED:
            self.verdicts[occupation.id] = verdict

    def _quality(self, aspect: Aspect, occupation: Occupation) -> Quality:
        """With the verdict on all that the occupation shares with others, and on the type of its own fix."""
        way, period = self._ways[occupation.base][aspect], self._periods.get(occupation.base)
        aim = self._aim
        variance = (
            aim.control_h**2 if aspect is HEIGHT else aim.control**2 + (occupation.precision.pole or 0.0) ** 2
        )
        own = Verdict.UNCHECKED if has_firm_fix(occupation) else Verdict.WARN
        if aspect is HEIGHT and occupation.id in self._no_height:
            own = Verdict.FAIL
        if period is None:
            return Quality(worst((own, way.verdict)), variance, way.bias)
        verdict = worst((own, way.verdict, period.verdict(aspect, occupation)))
        return Quality(verdict, variance, way.bias + period.miss(aspect, occupation))

    def _left_unchecked(self, occupation: Occupation, placed: Placed) -> tuple[Unchecked, ...]:
        period = self._periods.get(occupation.base)
        if period is None or self._aim.limit is None:
            return ()
        unchecked = unchecked_of(period, occupation, levelled=placed.h is not None)
        self.unchecked.update(((period.number, entry.what is HEIGHT), entry) for entry in unchecked)
        return unchecked

    def add_stake(self, occupation: Occupation, placed: Placed) -> None:
        """One occupation never passes, so a stake takes only what is wrong with its base."""
        plan, height = (self._quality(aspect, occupation) for aspect in ASPECTS)
        self._judge(occupation, inherited(plan.verdict), inherited(height.verdict))
        plan, height = (replace(quality, verdict=inherited(quality.verdict)) for quality in (plan, height))
        self.stakes[occupation.id] = Staked(
            position_of(placed, occupation.code, plan, height), self._left_unchecked(occupation, placed)
        )

    def add_mark(self, mark: str, measured: list[Measured]) -> None:
        """From all its occupations. One that is added again takes the place of what it was."""
        given = self._given.get(mark)
        held = given if given and given.control else None
        if self._settings.first_rules:
            self._add_for_the_adjustment(mark, measured, known=held is not None)
        elif held and not visit_of(measured[0][1], 0, held).axes:
            self.fits[mark] = residuals_of([placed for _, placed in measured], held)
        else:
            self._add_measured(mark, measured, held)

    def _add_for_the_adjustment(self, mark: str, measured: list[Measured], *, known: bool) -> None:
        """Under the first rules the adjustment alone judges repeats and checks."""
        fix, placed = measured[0]
        verdict = worst(self.verdicts.get(other.id, Verdict.UNCHECKED) for other, _ in measured)
        plan, height = (replace(self._quality(aspect, fix), verdict=verdict) for aspect in ASPECTS)
        if not known:
            code = next((other.code for other, _ in measured if other.code), "")
            self.points[mark] = position_of(placed, code, plan, height)
        self.visits[mark] = tuple(visit_of(placed, other.base) for other, placed in measured)
        if known or len(measured) > 1:
            self.adjusted.add(mark)

    def _has_failed(self, occupation: Occupation) -> bool:
        return occupation.id in self._missed or self.verdicts.get(occupation.id) is Verdict.FAIL

    def _add_measured(self, mark: str, measured: list[Measured], held: Point | None) -> None:
        qualities = {fix.id: [self._quality(aspect, fix) for aspect in ASPECTS] for fix, _ in measured}
        for fix, _ in measured:
            self._judge(fix, *(inherited(quality.verdict) for quality in qualities[fix.id]))
        misses = [self._missed[fix.id] for fix, _ in measured if fix.id in self._missed]
        # An occupation that failed must not move a point that a sound one has measured.
        sound = [(fix, placed) for fix, placed in measured if not self._has_failed(fix)]
        used = sound or measured
        groups = by_fix(used, self.fixes) if len(used) > 1 else [used]
        repeat = judge_repeat(groups, self._settings) if len(used) > 1 else None
        placed = honest_mean(groups) if repeat else used[0][1]
        bases, shown = [], []
        for axis, aspect in enumerate(ASPECTS):
            of_base = [qualities[fix.id][axis] for fix, _ in used]
            doubts = [quality.verdict for quality in of_base]
            doubts += [inherited(miss.get(aspect, Verdict.UNCHECKED)) for miss in misses]
            base = worst(doubts)
            own = repeat.verdicts[aspect] if repeat else Verdict.UNCHECKED
            both = base is Verdict.PASS and own is Verdict.PASS
            spread = repeat.gaps[aspect].size if repeat and is_bad(own) else 0.0
            bias = max(quality.bias for quality in of_base) + spread
            bases.append(worst((base, inherited(own))))
            shown.append(
                Quality(Verdict.PASS if both else inherited(worst((base, own))), of_base[0].variance, bias)
            )
        position = position_of(placed, next((fix.code for fix, _ in measured if fix.code), ""), *shown)
        self.points[mark] = position if held is None else _partly_held(position, held)
        self.bases[mark] = (bases[0], bases[1])
        self.visits[mark] = tuple(
            visit_of(mean_of([placed for _, placed in group]), group[0][0].base, held) for group in groups
        )
        if held is None:
            for fix, fix_placed in used:
                self._left_unchecked(fix, fix_placed)
        if repeat:
            self._add_repeat(mark, repeat, used, checked=Verdict.PASS in bases or used[0][0].base == 1)

    def _add_repeat(self, mark: str, repeat: Repeat, used: list[Measured], *, checked: bool) -> None:
        """Until a later base has its own check on control, agreement within it is no pass."""
        if repeat.check.verdict is Verdict.PASS and not checked:
            action = UserMessage("Occupy a known point, to check the base as well.")
            repeat = replace(repeat, check=replace(repeat.check, verdict=Verdict.UNCHECKED, action=action))
        self.repeats[mark] = (used[-1][0].number, repeat)
        places = [placed for _, placed in used]
        self.fits[mark] = residuals_of(places, mean_of(places))
        for fix, _ in used:
            if repeat.suspect is None or fix.id in repeat.suspect.records:
                self._judge(fix, repeat.check.verdict)


def _partly_held(measured: Position, held: Point) -> Position:
    """A control point that lacks a place or a height takes that from GNSS."""
    if held.h is not None:
        measured = replace(measured, h=held.h, sigma_h=None, height_verdict=Verdict.UNCHECKED)
    if held.e is not None:
        measured = replace(
            measured,
            e=held.e,
            n=held.n,
            sigma_e=None,
            sigma_n=None,
            ellipse=None,
            plan_verdict=Verdict.UNCHECKED,
        )
    return replace(measured, control=True, code=held.code or measured.code)
