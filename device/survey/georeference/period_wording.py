"""A judged base period as the crew reads it: its checks, its suspects, and what it leaves unchecked."""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from msgspec import Struct
from msgspec.structs import replace

from device.model.book import Book, Occupation
from device.model.commands import Drop, Edit
from device.model.messages import CrewLine, Figure, Length, Names, Sentences, UserMessage, shot_ranges
from device.model.text import quoted_if_spaced
from device.model.verdict import Check, CheckKind, Verdict, is_bad, worst
from device.survey.georeference.control_checks import HEIGHT, PLAN, Comparison, Gap, Role, check_of, in_words
from device.survey.georeference.periods import Doubt, Fault, Period
from device.survey.georeference.work import base_label
from device.survey.results import Aspect, Cause, Suspect, ToMeasure, Unchecked

LONGEST_POLE_ERROR = 2.5
"""Metres. A larger error in height is not the pole's."""
_ASK_ANOTHER = UserMessage(
    "One point cannot tell whether it or the base is wrong: occupy another known point."
)
_SHARED = (Fault.COMMON, Fault.SCATTERED, Fault.EDITED)
"""The faults that spoil other occupations than those that missed."""


class Worded(Struct, frozen=True):
    """What one period adds to the assessment."""

    checks: tuple[Check, ...]
    suspects: tuple[tuple[Verdict, Suspect], ...]
    wrong_control: dict[str, Verdict]


class _Mistake(Struct):
    """The doubts in plan and in height that the same misses raise, which are one suspect."""

    doubts: list[Doubt]

    @property
    def misses(self) -> list[Comparison]:
        by_id = {miss.occupation.id: miss for doubt in self.doubts for miss in doubt.misses}
        return sorted(by_id.values(), key=lambda miss: miss.occupation.number)

    @property
    def gaps(self) -> dict[Aspect, Gap]:
        """The mean of the misses."""
        means = {}
        for doubt in self.doubts:
            gaps = [miss.gaps[doubt.aspect] for miss in doubt.misses]
            means[doubt.aspect] = replace(
                gaps[0], parts=tuple(map(fmean, zip(*(gap.parts for gap in gaps), strict=True)))
            )
        return means

    @property
    def size(self) -> float:
        return math.hypot(*(gap.size for gap in self.gaps.values()))

    def covers(self, occupation: Occupation) -> bool:
        return any(is_bad(doubt.verdict) and doubt.covers(occupation) for doubt in self.doubts)


def _mistakes(doubts: Iterable[Doubt]) -> list[_Mistake]:
    mistakes: list[_Mistake] = []
    for doubt in doubts:
        ids = {miss.occupation.id for miss in doubt.misses}
        alike = (
            mistake
            for mistake in mistakes
            if (mistake.doubts[0].fault in _SHARED) == (doubt.fault in _SHARED)
            and mistake.doubts[-1].aspect is not doubt.aspect
            and not ids.isdisjoint(miss.occupation.id for miss in mistake.misses)
        )
        if mistake := next(alike, None):
            mistake.doubts.append(doubt)
        else:
            mistakes.append(_Mistake([doubt]))
    return mistakes


def _ids(occupations: Iterable[Occupation]) -> str:
    """`G1-5,G8`, as `edit` takes them."""
    return ",".join(f"G{span}" for span in shot_ranges(occupation.number for occupation in occupations))


def _pole(book: Book, occupations: Sequence[Occupation], booked: float) -> tuple[UserMessage, ToMeasure]:
    """What to say and to ask, so that the pole is measured and all that was booked with it is corrected."""
    ids = _ids(fix for fix in occupations if fix.antenna == booked)
    said = UserMessage(
        "Measure the antenna's height (booked {booked}), and correct it with {line}",
        booked=Figure(book.settings.units.length(booked)),
        line=CrewLine(f"edit {ids} antenna="),
    )
    return said, ToMeasure("antenna", ids, booked, UserMessage("Antenna height"))


def _shift_advice(book: Book, period: Period, mistake: _Mistake) -> UserMessage:
    misses = mistake.misses
    shift = "shift " + " ".join(
        quoted_if_spaced(name) for name in dict.fromkeys(miss.occupation.name for miss in misses)
    )
    dropped = [miss.occupation for miss in misses if miss.occupation.dropped]
    restore = UserMessage("First say {line}.", line=CrewLine(f"restore {_ids(dropped)}")) if dropped else ""
    if mistake.doubts[0].after:
        advice = UserMessage(
            "If the base was started afresh, say {base}, naming the first occupation since then, and then "
            "{shift}.",
            base=CrewLine(f"base first={misses[0].occupation.id}"),
            shift=CrewLine(shift),
        )
    else:
        line = shift if period.number == book.ready.base else f"{shift} base={period.number}"
        advice = UserMessage(
            "If the control is right, move the points onto it with {line}.", line=CrewLine(line)
        )
    return Sentences(advice, restore)


def _shared_sentence(book: Book, period: Period, mistake: _Mistake) -> str:
    first, misses, units = mistake.doubts[0], mistake.misses, book.settings.units
    words = {
        "names": Names(dict.fromkeys(miss.occupation.name for miss in misses)),
        "gaps": in_words(mistake.gaps, units),
        "period": period.number,
    }
    if first.fault is Fault.EDITED:
        return UserMessage(
            "With the antenna height as first booked, {names} missed by {gaps}. Other points still have that "
            "height.",
            **words,
        )
    if first.fault is Fault.SCATTERED:
        most = Length(max(gap.size for miss in misses for gap in miss.gaps.values()), units)
        missed = UserMessage("GNSS misses {names} by different amounts, up to {most}.", most=most, **words)
    else:
        missed = UserMessage("GNSS misses {names} by {gaps}.", **words)
    reach = UserMessage("Every point of base period {period} may be out by as much.", **words)
    if first.after or first.before < math.inf:
        later = next((fix.id for fix in period.occupations if mistake.covers(fix)), misses[0].occupation.id)
        reach = UserMessage(
            "Every point from {record} to the next good check may be out by as much.", record=later
        )
    dropped = all(miss.occupation.dropped for miss in misses)
    return Sentences(
        missed, reach, UserMessage("Dropping the checks has not moved them back.") if dropped else ""
    )


def _shared_suspect(book: Book, period: Period, mistake: _Mistake, covered: Sequence[Occupation]) -> Suspect:
    """One error of the base, the datum or the pole. No key may correct it, since each needs measuring."""
    first, misses = mistake.doubts[0], mistake.misses
    antennas = {miss.occupation.antenna for miss in misses} if first.antenna is None else {first.antenna}
    of_pole = (
        PLAN not in mistake.gaps
        and len(antennas) == 1
        and mistake.size < LONGEST_POLE_ERROR
        and bool(covered)
    )
    suspect = Suspect(
        Cause.BASE,
        _shared_sentence(book, period, mistake),
        size=mistake.size,
        records=tuple(fix.id for fix in covered),
        brief=UserMessage("the base"),
        moves=tuple(dict.fromkeys(book.mark(fix.name) for fix in covered if not _is_control(book, fix))),
        shift=mistake.size,
    )
    if first.fault is Fault.SCATTERED:
        action = UserMessage(
            "Check the points' names, the CRS, the unit and the calibration, and occupy another known point."
        )
        return replace(suspect, action=action)
    if not of_pole or not any(fix.antenna in antennas for fix in covered):
        causes = UserMessage("Check the base's coordinates, and the job's datum, epoch and geoid.")
        return replace(suspect, action=Sentences(causes, _shift_advice(book, period, mistake)))
    measure, to_measure = _pole(book, covered, antennas.pop())
    others = UserMessage("If it is right, check the base's height and the geoid.")
    return replace(
        suspect,
        cause=Cause.TARGET_HEIGHT,
        size=-mistake.gaps[HEIGHT].parts[0],
        brief=UserMessage("the antenna height"),
        action=Sentences(
            UserMessage("{advice}.", advice=measure),
            others,
            "" if first.fault is Fault.EDITED else _shift_advice(book, period, mistake),
        ),
        to_measure=(to_measure,),
    )


def _is_control(book: Book, occupation: Occupation) -> bool:
    point = book.points.get(occupation.name)
    return point is not None and point.control


def _really_on(book: Book, miss: Comparison) -> str | None:
    """Another given point on which the pole stood."""
    limit = miss.gaps[PLAN].limit
    for name, point in book.points.items():
        if point.e is None or point.n is None:
            continue
        if math.hypot(point.e - miss.placed.e, point.n - miss.placed.n) <= limit:
            return name
    return None


def _own_suspect(book: Book, mistake: _Mistake) -> Suspect:
    """A fault of one point or one occupation."""
    miss, gaps = mistake.misses[-1], mistake.gaps
    fix = miss.occupation
    words = {"record": fix.id, "name": fix.name, "gaps": in_words(gaps, book.settings.units)}
    suspect = Suspect(
        Cause.CONTROL_POINT,
        UserMessage("{record} misses {name} by {gaps}.", **words),
        target=fix.name,
        size=mistake.size,
        records=tuple(other.occupation.id for other in mistake.misses),
        brief=UserMessage("the known point {name}", name=fix.name),
        action=UserMessage(
            "Has {name} moved, or is it listed wrong? Occupy another known point to tell.", **words
        ),
    )
    if PLAN in gaps and (fits := _really_on(book, miss)):
        sentence = UserMessage("{record} is booked on {name}, but stands on {fits}.", fits=fits, **words)
        action = UserMessage(
            "Rename it with {line}", line=CrewLine(f"edit {fix.id} name={quoted_if_spaced(fits)}")
        )
        brief = UserMessage("the name of {record}", **words)
        return replace(
            suspect,
            cause=Cause.WRONG_TARGET,
            sentence=sentence,
            fits=fits,
            remedy=(Edit(fix.id, name=fits),),
            action=action,
            brief=brief,
        )
    if PLAN not in gaps and mistake.size < LONGEST_POLE_ERROR and mistake.doubts[0].fault is not Fault.COMMON:
        measure, to_measure = _pole(book, [fix], fix.antenna)
        action = Sentences(
            UserMessage("{advice}.", advice=measure),
            UserMessage("If it is right, check the height of {name}.", **words),
        )
        brief = UserMessage("the antenna height of {record}", **words)
        return replace(
            suspect,
            cause=Cause.TARGET_HEIGHT,
            size=-gaps[HEIGHT].parts[0],
            to_measure=(to_measure,),
            action=action,
            brief=brief,
        )
    if mistake.doubts[0].fault is Fault.MOMENT and PLAN in gaps:
        action = UserMessage(
            "{name} fits at another time, so this was a wrong fix or another mark. Drop it.", **words
        )
        brief = UserMessage("the occupation {record}", **words)
        return replace(suspect, cause=Cause.WRONG_TARGET, remedy=(Drop(fix.id),), action=action, brief=brief)
    return suspect


def _suspects(book: Book, period: Period, mistake: _Mistake) -> Iterator[tuple[Verdict, Suspect]]:
    first, live = mistake.doubts[0], [miss for miss in mistake.misses if not miss.occupation.dropped]
    if first.fault not in _SHARED:
        if live:
            yield worst(miss.verdict for miss in live), _own_suspect(book, mistake)
        return
    covered = [fix for fix in period.occupations if not fix.dropped and mistake.covers(fix)]
    goes_on = (
        first.before == math.inf and period.number == book.ready.base and first.fault is not Fault.EDITED
    )
    if not covered and not goes_on:
        return
    verdict = worst(doubt.verdict for doubt in mistake.doubts)
    shared = _shared_suspect(book, period, mistake, covered)
    one_point = len({miss.placed.name for miss in mistake.misses}) == 1
    if not (live and one_point and first.fault is Fault.COMMON and not first.after):
        yield verdict, shared
        return
    # One point alone cannot tell a wrong base from a wrong point.
    own = _own_suspect(book, mistake)
    if own.fits:
        likelier, rival = own, shared
    else:
        likelier, rival = replace(shared, action=Sentences(_ASK_ANOTHER, shared.action)), own
    yield verdict, likelier
    yield verdict, replace(rival, tied=True, remedy=())


def unchecked_of(period: Period, occupation: Occupation, *, levelled: bool) -> tuple[Unchecked, ...]:
    """What nothing has checked for an occupation of the period."""
    station, unchecked = base_label(period.number), []
    if period.verdict(PLAN, occupation) is Verdict.UNCHECKED:
        reason = UserMessage(
            "No check on control covers the position of base period {period}.", period=period.number
        )
        unchecked.append(Unchecked(PLAN, station, reason, UserMessage("Occupy a known point.")))
    if levelled and period.verdict(HEIGHT, occupation) is Verdict.UNCHECKED:
        reason = UserMessage(
            "No check on control covers the heights of base period {period}.", period=period.number
        )
        action = UserMessage("Occupy a point of known height with the same pole.")
        unchecked.append(Unchecked(HEIGHT, station, reason, action))
    return tuple(unchecked)


def verdict_of(period: Period, comparison: Comparison) -> Verdict:
    """An occupation that agrees only with what the job was made to fit has checked nothing."""
    idle = comparison.occupation.id not in period.vouching and (
        comparison.role is Role.FITTED or comparison.known.control
    )
    return Verdict.UNCHECKED if idle and comparison.verdict is Verdict.PASS else comparison.verdict


def word_period(book: Book, period: Period, calibrated: frozenset[str]) -> Worded:
    """`calibrated` holds the occupations that the calibration's own checks speak for."""
    units = book.settings.units
    suspects = [pair for mistake in _mistakes(period.doubts) for pair in _suspects(book, period, mistake)]
    actions = {record: suspect.action for _, suspect in reversed(suspects) for record in suspect.records}
    checks = []
    for comparison in period.comparisons:
        fix, verdict = comparison.occupation, verdict_of(period, comparison)
        only_fitted = verdict is Verdict.UNCHECKED and comparison.role is Role.FITTED
        if not (fix.dropped or fix.id in calibrated or only_fitted):
            action = actions.get(fix.id, "") if is_bad(verdict) else ""
            checks.append(check_of(comparison, verdict, units, action))
    label = UserMessage("base period {period}", period=period.number)
    checks += [
        Check(label, verdict, suspect.sentence, suspect.action, suspect.shift, kind=CheckKind.BASE)
        for verdict, suspect in suspects
        if suspect.shift is not None
    ]
    wrong_control = {
        book.mark(suspect.target): verdict
        for verdict, suspect in suspects
        if suspect.cause is Cause.CONTROL_POINT and suspect.target and not suspect.tied
    }
    return Worded(tuple(checks), tuple(suspects), wrong_control)
