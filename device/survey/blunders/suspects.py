"""A job's suspects, in order: each with the points that it moves, and what its ties mean for the crew."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from msgspec.structs import replace

from device.adjust.matrices import Array
from device.model.book import Book
from device.model.commands import Edit
from device.model.messages import Length, Names, PluralMessage, Sentences, UserMessage, shots_named
from device.survey.blunders.effects import BlunderEvidence
from device.survey.blunders.movements import NOTICED, Movements
from device.survey.blunders.remedies import suspect_about
from device.survey.blunders.subject import Subject, id_ranges, unused_name, used_names
from device.survey.blunders.words_on_heights import measure_action, with_booked
from device.survey.reduction.setup_sights import Reused
from device.survey.results import Cause, Suspect

SAME_COORDINATES = 0.025
"""Metres within which tied explanations may share a correction, where the purpose has no limit to halve."""
MOST_NAMED = 100
"""So many of the points that a suspect moves are kept by name, and the rest are counted."""
_RIVALS_NAMED = 3
"""So many ties are named in an action."""


def _renamed(reused: Reused, book: Book, number: int) -> Suspect:
    first, used = reused.names[0], used_names(book)
    ids = tuple(pointing.shot.id for reuse in reused.names for pointing in reuse.sight)
    remedy = []
    for reuse in reused.names:
        shots = id_ranges(pointing.shot.id for pointing in reuse.sight)
        remedy.append(Edit(shots, name=unused_name(reuse.sight[0].shot.target, used)))
    shot, check = first.sight[0].shot, reused.check(book.settings.units)
    return Suspect(
        Cause.WRONG_TARGET,
        check.reason,
        ids,
        shot.station,
        shot.target,
        first.apart,
        remedy=tuple(remedy),
        blunder=number,
        brief=UserMessage("the name of {shots}", shots=shots_named(ids)),
        action=check.action,
    )


def _with_effect(
    suspect: Suspect, names: Sequence[str], distances: Array | None, book: Book, *, certain: bool = True
) -> Suspect:
    """The suspect with the points that it moves, the farthest first. It is not `certain` among ties."""
    if distances is None:
        return suspect
    most, units = float(distances.max(initial=0.0)), book.settings.units
    if most < NOTICED:
        effect = UserMessage("It moves no point by more than {most}.", most=Length(max(most, 0.001), units))
        return replace(suspect, shift=most, effect=effect)
    noticed = np.flatnonzero(distances >= max(NOTICED, most / 10))
    count = len(noticed)
    if count > MOST_NAMED:
        least = np.partition(distances[noticed], -MOST_NAMED)[-MOST_NAMED]
        noticed = noticed[distances[noticed] >= least]
    farthest = noticed[np.argsort(-distances[noticed], kind="stable")][:MOST_NAMED]
    moves = tuple(dict.fromkeys(names[place] for place in farthest.tolist()))
    count -= len(farthest) - len(moves)  # a point that was shot twice is one point
    points, far = Names(moves, 4, count), Length(most, units)
    if math.isinf(most):
        effect = UserMessage("Do not trust {points} until it is put right.", points=points)
        return replace(suspect, moves=moves, shift=None, effect=effect)
    if certain:
        effect = PluralMessage(
            "It moves {points} by {most}.",
            "It moves {points} by up to {most}.",
            count,
            points=points,
            most=far,
        )
    else:
        effect = UserMessage("It may move {points} by up to {most}.", points=points, most=far)
    return replace(suspect, moves=moves, shift=most, effect=effect)


def _for_all_ties(tied: Sequence[Suspect], subject: Subject, agree: bool) -> Suspect:
    """The first of some tied suspects, with one action that serves whichever of them is right."""
    first = tied[0]
    wanted = tuple(dict.fromkeys(value for suspect in tied for value in suspect.to_measure))
    heights = tuple(value for value in wanted if value.key != "constant")
    if first.to_measure and first.to_measure[0] in heights:
        # Poles that were booked alike are asked for once, for the likeliest run of shots.
        once = {
            (value.key, value.ids if value.key == "hi" else value.booked): value for value in heights[::-1]
        }
        asked = tuple(value for value in heights if value in once.values())
        others = [suspect.brief for suspect in tied if not set(suspect.to_measure) & set(heights)]
        action = measure_action(asked, subject)
        if others:
            action = UserMessage(
                "Measure {heights}; it could as well be {others}.",
                heights=with_booked(asked, subject),
                others=_alternatives(others),
            )
        return replace(first, action=action, to_measure=asked)
    others = [suspect.brief for suspect in tied if suspect.brief != first.brief]
    if not others:
        return first
    if agree or first.to_measure:
        rivals = UserMessage("It could as well be {others}.", others=_alternatives(others))
        return replace(first, action=Sentences(first.action, rivals))
    action = UserMessage(
        "It could as well be {others}: measure again before you correct anything.",
        others=_alternatives(others),
    )
    return replace(first, action=action)


def _alternatives(briefs: Iterable[str]) -> Names:
    return Names(dict.fromkeys(briefs), _RIVALS_NAMED, alternatives=True)


def _rivals(evidence: BlunderEvidence, book: Book, number: int) -> list[Suspect]:
    blunder, movements, limit = evidence.blunder, Movements(evidence, book), book.settings.aim.limit
    subjects = [Subject(found, evidence.observations, book) for found in (*blunder.tied, *blunder.runners_up)]
    suspects = [replace(suspect_about(subject), blunder=number) for subject in subjects]
    tied = [
        _with_effect(replace(suspect, tied=place > 0), movements.names, movements.distances(place), book)
        for place, suspect in enumerate(suspects[: len(blunder.tied)])
    ]
    agree = movements.agree(SAME_COORDINATES if limit is None else limit / 2)
    if not agree:
        tied[0] = _with_effect(tied[0], movements.names, movements.worst, book, certain=False)
    for place, suspect in enumerate(tied):
        stands_for = range(len(tied)) if place == 0 else (place,)
        if suspect.effect and not suspect.moves and any(map(movements.spoils_what_is_to_come, stands_for)):
            effect = UserMessage(
                "It has moved no point yet, but it may move all that is shot from {station}.",
                station=book.setups[-1].station,
            )
            tied[place] = replace(suspect, effect=effect)
    tied[0] = _for_all_ties(tied, subjects[0], agree)
    # Unless the ties agree, a correction that suits one of them would hide another.
    return [
        suspect if agree and place < len(tied) else replace(suspect, remedy=(), if_confirmed=suspect.remedy)
        for place, suspect in enumerate((*tied, *suspects[len(tied) :]))
    ]


def suspects_of(blunders: Sequence[BlunderEvidence | Reused], book: Book) -> tuple[Suspect, ...]:
    """The likeliest explanation of each blunder, and then all their rivals."""
    groups = [
        [_renamed(blunder, book, number)] if isinstance(blunder, Reused) else _rivals(blunder, book, number)
        for number, blunder in enumerate(blunders, 1)
    ]
    return (*(group[0] for group in groups), *(rival for group in groups for rival in group[1:]))


def offered(suspects: Sequence[Suspect]) -> Suspect | None:
    """The suspect that one key may act on, by its `remedy` or by asking for its `to_measure`."""
    return suspects[0] if suspects and (suspects[0].remedy or suspects[0].to_measure) else None


def what_is_wrong(suspect: Suspect) -> str:
    """What is wrong, and which points it moves. The ties are in the suspect's action."""
    return Sentences(suspect.sentence, suspect.effect)
