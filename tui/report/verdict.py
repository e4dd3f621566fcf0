"""The head of the report: the verdict, the diagnosis, and what to do."""

from collections import Counter
from collections.abc import Sequence

from device.language.parser import spell
from device.model.book import Book
from device.model.messages import ContextMessage, Length, Names, PluralMessage, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import Check, Verdict, is_bad, worst
from device.survey.results import Aspect, Assessment, Position, Suspect
from tui.locale import worded
from tui.report.blocks import banner, checks_list, facts, moment, note
from tui.report.markup import Content, Markup, tag
from tui.tables import rival_line
from tui.widgets.option_words import option_word
from tui.words import joined

_MOST = 6
"""Of commands, checks or advice at the head; the rest stand further down, or in `check --all`."""
_ASPECTS = {
    Aspect.POSITION: UserMessage("position"),
    Aspect.ORIENTATION: UserMessage("orientation"),
    Aspect.SCALE: UserMessage("scale"),
    Aspect.HEIGHT: UserMessage("height"),
    Aspect.IDENTITY: UserMessage("identity"),
}


def every_check(found: Assessment) -> list[Check]:
    """Those of the traverses, the setups, the stakes and the job."""
    checks = [check for traverse in found.traverses for check in traverse.checks]
    checks += [check for setup in found.setups for check in setup.checks]
    return list(dict.fromkeys([*checks, *(stake.check for stake in found.stakes.values()), *found.checks]))


def _banner(found: Assessment, points: Sequence[Position], measured: bool) -> Markup:
    """The headline speaks of the present setup, so it stands for the job only where their verdicts agree."""
    headline = found.headline
    if is_bad(found.verdict):
        return banner(found.verdict, headline.reason, headline.action)
    if found.verdict is Verdict.PASS and found.unchecked:
        aspects = Names(dict.fromkeys(_ASPECTS[gap.what] for gap in found.unchecked))
        agrees = UserMessage("What is checked agrees. Not checked: {aspects}.", aspects=aspects)
        return banner(found.verdict, agrees, headline.reason, partly=True)
    if found.verdict is Verdict.PASS:
        own = headline.reason if headline.verdict is Verdict.PASS else ""
        others = [point.verdict for point in points if not point.control]
        unchecked = others.count(Verdict.UNCHECKED)
        gap: str = PluralMessage(
            "Nothing checks {count:,} of the {all:,} new points.",
            "Nothing checks {count:,} of the {all:,} new points.",
            unchecked,
            all=len(others),
        )
        gap = UserMessage("Nothing checks any new point.") if unchecked == len(others) else gap
        passed = UserMessage("Every check that the measurements allow has passed.")
        return banner(found.verdict, Sentences(passed, gap) if unchecked else passed, own)
    if not measured:
        return banner(
            found.verdict, UserMessage("There are no measurements here, so nothing has been checked.")
        )
    return banner(
        found.verdict, UserMessage("Nothing redundant has tested this work: a blunder would not show.")
    )


def _blunder(suspects: Sequence[Suspect], units: Units, headline: Check) -> Markup:
    first, *rivals = suspects
    correction = first.remedy or first.if_confirmed
    commands = [tag("code", spell(command, units)) for command in correction[:_MOST]]
    if first.remedy:
        lead = UserMessage("To correct it: {line}", line="")
    else:
        lead = UserMessage("If that proves to be so: {line}", line="")
    others = [rival_line(rival, rival.sentence) for rival in rivals]
    if len(correction) > _MOST:
        others.append(UserMessage("The correction has more lines, which tribrach check --all prints."))
    action = "" if first.action == headline.action else first.action
    return tag(
        "li",
        tag("p", tag("b", first.sentence), " ", Sentences(first.effect, action)),
        tag("p", lead, commands) if commands else None,
        _bullets(others, "rivals"),
    )


def _not_checked(found: Assessment) -> Content:
    said = list(dict.fromkeys(Sentences(gap.reason, gap.action) for gap in found.unchecked))
    return (tag("h3", UserMessage("Not checked")), _bullets(said, "advice")) if said else None


def _bullets(lines: Sequence[str], kind: str) -> Markup | None:
    return tag("ul", (tag("li", line) for line in lines), class_=kind) if lines else None


def _diagnosis(found: Assessment, units: Units) -> Content:
    blunders: dict[int, list[Suspect]] = {}
    for suspect in found.suspects:
        blunders.setdefault(suspect.blunder, []).append(suspect)
    items = [_blunder(suspects, units, found.headline) for suspects in blunders.values()]
    return (tag("h3", UserMessage("Diagnosis")), tag("ol", items, class_="diagnosis")) if items else None


def _alarms(found: Assessment) -> Content:
    """The gravest, and a count of the rest."""
    alarms = {check.reason: check for check in every_check(found) if is_bad(check.verdict)}
    alarms.pop(found.headline.reason, None)
    gravest = worst(check.verdict for check in alarms.values())
    shown = [check for check in alarms.values() if check.verdict is gravest][:_MOST]
    more = (
        note(
            PluralMessage(
                "And {count:,} more, further down.",
                "And {count:,} more, further down.",
                len(alarms) - len(shown),
            )
        )
        if len(alarms) > len(shown)
        else None
    )
    return (tag("h3", UserMessage("Checks that did not pass")), checks_list(shown), more) if alarms else None


def _work(book: Book, found: Assessment) -> str:
    shots = sum(not (shot.dropped or shot.implied) for shot in book.shots)
    occupations, baselines, sightings, readings = (
        sum(not record.dropped for record in records)
        for records in (book.occupations, book.baselines, book.sightings, book.staff_readings)
    )
    adjusted = 0 if book.shots else sum(len(fit.observations) for fit in found.fits)
    corrections = sum(not change.remark for change in book.changes)
    counts = (
        PluralMessage("{count:,} setup", "{count:,} setups", len(found.setups)),
        PluralMessage("{count:,} shot", "{count:,} shots", shots),
        PluralMessage("{count:,} GNSS point", "{count:,} GNSS points", occupations),
        PluralMessage("{count:,} baseline", "{count:,} baselines", baselines),
        PluralMessage("{count:,} star sighting", "{count:,} star sightings", sightings),
        PluralMessage("{count:,} staff reading", "{count:,} staff readings", readings),
        PluralMessage("{count:,} stake", "{count:,} stakes", len(found.stakes)),
        PluralMessage("{count:,} adjusted observation", "{count:,} adjusted observations", adjusted),
        PluralMessage("{count:,} correction", "{count:,} corrections", corrections),
    )
    return joined(count for count in counts if count.quantity)


def _period(book: Book) -> str:
    times = [shot.time for shot in book.shots] + [record.time for record in book.occupations]
    known = [time for time in (*times, *(record.star.utc for record in book.sightings)) if time is not None]
    if not known:
        return ""
    first, last = moment(min(known))[:-3], moment(max(known))[:-3]
    if first == last:
        return f"{first} UTC"
    return UserMessage("{first} to {last} UTC", first=first, last=last.removeprefix(first[:11]))


def _good_for(found: Assessment, units: Units) -> str:
    purpose = found.purpose
    return (
        ""
        if purpose.limit is None
        else UserMessage(
            "{purpose}: {limit} at 95 %",
            purpose=option_word(purpose.name),
            limit=Length(purpose.limit, units),
        )
    )


def _tally(points: Sequence[Position]) -> str:
    counts = Counter(
        None if point.control and not is_bad(point.verdict) else point.verdict for point in points
    )
    kinds = (
        PluralMessage("{count:,} control", "{count:,} control", counts[None]),
        PluralMessage("{count:,} checked", "{count:,} checked", counts[Verdict.PASS]),
        PluralMessage(
            "{count:,} that nothing checks", "{count:,} that nothing checks", counts[Verdict.UNCHECKED]
        ),
        PluralMessage("{count:,} doubtful", "{count:,} doubtful", counts[Verdict.WARN]),
        PluralMessage("{count:,} from a failed check", "{count:,} from a failed check", counts[Verdict.FAIL]),
    )
    return joined(kind for kind in kinds if kind.quantity)


def verdict(book: Book, found: Assessment, points: Sequence[Position]) -> Content:
    """All that a reader of the first page alone must know."""
    work = _work(book, found)
    failed = [point.name for point in points if point.verdict is Verdict.FAIL]
    # The names stand between the sentence's two parts, of which the first is bold.
    before, _, after = worded(UserMessage("Do not use the coordinates of {points}.", points="|")).partition(
        "|"
    )
    warning = tag("p", tag("b", before), worded(Names(failed, 20)), after, class_="stop")
    more = (
        note(UserMessage("There is more under Advice, after the plan."))
        if len(found.advice) > _MOST
        else None
    )
    return (
        _banner(found, points, bool(work)),
        warning if failed else None,
        facts(
            [
                (UserMessage("Work"), work),
                (UserMessage("Purpose"), _good_for(found, book.settings.units) if work else ""),
                (ContextMessage("when", "Measured"), _period(book)),
                (UserMessage("Points"), _tally(points)),
            ]
        ),
        _diagnosis(found, book.settings.units),
        _alarms(found),
        _not_checked(found),
        (tag("h3", UserMessage("Advice")), _bullets(found.advice[:_MOST], "advice"), more)
        if found.advice
        else None,
    )


def further_advice(found: Assessment) -> list[Content]:
    """What the head has no room for."""
    return [_bullets(found.advice[_MOST:], "advice")]
