"""Several occupations of one mark: their mean, and whether they check each other.

A wrong RTK fix is a wrong set of whole cycles, and the receiver keeps it until it initialises again.
Multipath lasts until the satellites have moved. Two occupations within one fix therefore agree whether they
are right or not, and only their disagreement means anything.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.model.book import Occupation, Settings
from device.model.commands import Drop
from device.model.messages import CrewLine, Length, Names, Sentences, UserMessage
from device.model.verdict import Check, CheckKind, Verdict, is_bad, worst
from device.survey.georeference.control_checks import ASPECTS, PLAN, Gap, gaps_between, in_words, variances_of
from device.survey.georeference.placing import Placed
from device.survey.results import Aspect, Cause, Suspect

INDEPENDENT_AFTER = 20 * 60.0
"""Seconds after which the sky has changed enough for a repeat to be a check."""

_LIKELY_SIGMAS = 2.58
"""What sound work exceeds once in 100."""

Measured = tuple[Occupation, Placed]


def fix_numbers(occupations: Sequence[Occupation]) -> dict[str, int]:
    """By id, how often the receiver had initialised again before each occupation."""
    numbers, count = {}, 0
    for occupation in occupations:
        count += occupation.refixed
        numbers[occupation.id] = count
    return numbers


def _independent(first: Occupation, later: Occupation, fixes: Mapping[str, int]) -> bool:
    start, end = (first.utc, later.utc) if first.utc and later.utc else (first.time, later.time)
    waited = start is not None and end is not None and round(end - start, 3) >= INDEPENDENT_AFTER
    return waited or first.base != later.base or fixes[first.id] != fixes[later.id]


def by_fix(measured: Sequence[Measured], fixes: Mapping[str, int]) -> list[list[Measured]]:
    """The occupations in groups, of which each may share an error that no other has."""
    groups: list[list[Measured]] = []
    for occupation, placed in measured:
        if not groups or _independent(groups[-1][0][0], occupation, fixes):
            groups.append([])
        groups[-1].append((occupation, placed))
    return groups


def _information(placed: Placed) -> Array:
    axes, information = 2 if placed.h is None else 3, np.zeros((3, 3))
    information[:axes, :axes] = np.linalg.inv(np.array(placed.covariance)[:axes, :axes])
    return information


def mean_of(places: Sequence[Placed]) -> Placed:
    """The least-squares mean, with the covariance that it would have if the places were independent."""
    first = places[0]
    if len(places) == 1:
        return first
    levelled = any(placed.h is not None for placed in places)
    weights = [_information(placed) for placed in places]
    offsets = [(placed.e - first.e, placed.n - first.n, placed.h or 0.0) for placed in places]
    covariance = np.linalg.inv(sum(weights) + np.diag([0.0, 0.0, 0.0 if levelled else 1.0]))
    east, north, height = (
        covariance @ sum(weight @ offset for weight, offset in zip(weights, offsets, strict=True))
    ).tolist()
    return Placed(
        first.id,
        first.name,
        first.e + east,
        first.n + north,
        height if levelled else None,
        tuple(map(tuple, covariance.tolist())),
    )


def honest_mean(groups: Sequence[Sequence[Measured]]) -> Placed:
    """The mean of all, no surer than the best occupation of each group makes it."""
    mean = mean_of([placed for group in groups for _, placed in group])
    best = [
        min((placed for _, placed in group), key=lambda placed: (placed.h is None, sum(variances_of(placed))))
        for group in groups
    ]
    return Placed(mean.id, mean.name, mean.e, mean.n, mean.h, mean_of(best).covariance)


class Repeat(Struct, frozen=True):
    """How the occupations of one mark agree."""

    check: Check
    verdicts: dict[Aspect, Verdict]
    """A pass only where independent occupations agree."""
    gaps: dict[Aspect, Gap]
    suspect: Suspect | None = None


def _of_two(gaps: dict[Aspect, Gap]) -> dict[Aspect, Gap]:
    """Two places that are each within the limit may differ by √2 times it, if their sigmas bear that out."""
    widened = {}
    for aspect, gap in gaps.items():
        limit = max(gap.limit, min(math.sqrt(2) * gap.limit, _LIKELY_SIGMAS * gap.sigma))
        widened[aspect] = replace(
            gap, limit=limit, verdict=Verdict.PASS if gap.size <= limit else gap.verdict
        )
    return widened


def _farthest(measured: Sequence[Measured], settings: Settings) -> tuple[Occupation, dict[Aspect, Gap]]:
    """The occupation that lies farthest from the most central one, and its gaps."""
    places = np.array([(placed.e, placed.n, placed.h or 0.0) for _, placed in measured])
    central = int(np.round(np.linalg.norm(places - np.median(places, axis=0), axis=1), 6).argmin())
    reference = measured[central][1]
    compared = [
        (occupation, _of_two(gaps_between(placed, reference, variances_of(reference), settings)))
        for occupation, placed in reversed(measured)
        if placed is not reference
    ]
    return max(compared, key=lambda pair: max(gap.size / gap.limit for gap in pair[1].values()))


def _suspect(odd: Occupation, measured: Sequence[Measured], gaps: dict[Aspect, Gap], reason: str) -> Suspect:
    in_plan, outvoted = is_bad(gaps[PLAN].verdict), len(measured) > 2
    if outvoted:
        action = UserMessage(
            "Check its name and antenna height, or say {line}", line=CrewLine(f"drop {odd.id}")
        )
    elif in_plan:
        action = UserMessage(
            "One is a wrong fix or another mark. Let the receiver fix afresh, and occupy it again."
        )
    else:
        action = UserMessage(
            "Check both antenna heights. Then let the receiver fix afresh, and occupy it again."
        )
    return Suspect(
        Cause.WRONG_TARGET if in_plan else Cause.TARGET_HEIGHT,
        reason,
        target=odd.name,
        size=max(gap.size for gap in gaps.values() if is_bad(gap.verdict)),
        remedy=(Drop(odd.id),) if outvoted else (),
        records=(odd.id,) if outvoted else tuple(occupation.id for occupation, _ in reversed(measured)),
        brief=UserMessage("the occupation {record}", record=odd.id),
        action=action,
        moves=(measured[0][1].name,),
    )


def judge_repeat(groups: Sequence[Sequence[Measured]], settings: Settings) -> Repeat:
    """For a mark that was occupied more than once."""
    measured = [pair for group in groups for pair in group]
    odd, gaps = _farthest(measured, settings)
    telling = max(gaps.values(), key=lambda gap: gap.size / gap.limit)
    reason = UserMessage(
        "{name} was occupied as {records}. {record} differs by {gaps} (limit {limit}).",
        name=odd.name,
        records=Names(occupation.id for occupation, _ in measured),
        record=odd.id,
        gaps=in_words(gaps, settings.units),
        limit=Length(telling.limit, settings.units),
    )
    verdicts = dict.fromkeys(ASPECTS, Verdict.UNCHECKED)
    for aspect, gap in gaps.items():
        witnesses = sum(
            any(aspect is PLAN or placed.h is not None for _, placed in group) for group in groups
        )
        verdicts[aspect] = gap.verdict if is_bad(gap.verdict) or witnesses > 1 else Verdict.UNCHECKED
    verdict, action = worst(verdicts.values()), ""
    suspect = _suspect(odd, measured, gaps, reason) if is_bad(verdict) else None
    if suspect:
        action = suspect.action
    elif verdict is Verdict.UNCHECKED:
        reason = Sentences(reason, UserMessage("They share one fix, so they do not check each other."))
        action = UserMessage("Occupy it again once the fix has been lost and won again, or after 20 minutes.")
    label = UserMessage("repeat of {name}", name=odd.name)
    return Repeat(
        Check(label, verdict, reason, action, telling.size, telling.limit, CheckKind.REPEAT),
        verdicts,
        gaps,
        suspect,
    )
