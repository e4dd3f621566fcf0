"""What the crew is told of shots that nothing checks, and the closing check that confirms their setup."""

from bisect import bisect_right
from collections.abc import Sequence
from functools import partial

from device.model.book import Book, Shot
from device.model.commands import CheckShot
from device.model.messages import Figure, PluralMessage, Sentences, UserMessage
from device.model.verdict import Check, CheckKind, Verdict, is_bad
from device.survey.cache import Cache
from device.survey.results import Assessment


def _checking_shots(assessment: Assessment, setup: int) -> list[int]:
    """A stake is judged too, but from the setup as it was: it cannot show that the tripod has moved."""
    results = assessment.setups[setup].shots if setup < len(assessment.setups) else ()
    return [result.id for result in results if result.id in assessment.checked]


def _shots_after(shots: Sequence[Shot], last: int) -> tuple[int, ...]:
    return tuple(shot.id for shot in shots if shot.id > last and not shot.dropped)


def unconfirmed(
    assessment: Assessment, shots: Sequence[Sequence[Shot]], memory: Cache
) -> tuple[tuple[int, ...], ...]:
    """Of each setup's `shots`, those since the last that something checks. A knock would hide in these."""
    waiting = []
    for setup, own in enumerate(shots):
        last = max(_checking_shots(assessment, setup), default=0)
        waiting.append(memory.recall(("unconfirmed", setup), (own, last), partial(_shots_after, own, last)))
    return tuple(waiting)


def stored_note(book: Book, assessment: Assessment, number: int) -> UserMessage:
    """What stands beside STORED: the point, its pole height, and whether its setup has been checked since."""
    shot = book.shots[number - 1]
    pole = Figure(book.settings.units.length(shot.ht or 0.0))
    booked = UserMessage("{name}, pole {pole}. Not checked itself.", name=shot.target, pole=pole)
    checking = _checking_shots(assessment, shot.setup)
    count = bisect_right(assessment.unconfirmed[shot.setup], number) if checking else 0
    if count or (number > max(checking, default=0) and not shot.dropped):
        if not checking:
            return Sentences(booked, UserMessage("Nothing has checked this setup yet."))
        since = PluralMessage(
            "{count} shot since the last check.", "{count} shots since the last check.", count
        )
        return Sentences(booked, since)
    if is_bad(assessment.verdict_on(number)) or shot.dropped:
        return booked
    return Sentences(booked, UserMessage("Setup confirmed by a later check."))


def closing_check(book: Book, assessment: Assessment, next_station: str | None = None) -> Check | None:
    """What to ask before the tripod is lifted; None where the present setup needs no closing check.

    The foresight to the `next_station` needs none, since the traverse's closure will check it.
    """
    setup = book.setup
    if setup is None or assessment.purpose.limit is None or setup.index >= len(assessment.setups):
        return None
    result = assessment.setups[setup.index]
    since = assessment.unconfirmed[setup.index]
    if not since or not result.shots or result.oriented is None:
        return None
    oriented_on = sorted({shot.id for shot in result.shots})
    spared = {number for number in oriented_on if number >= since[0]}
    if next_station is not None:
        spared.update(number for number in since if book.shots[number - 1].target == next_station)
    waiting = len(since) - len(spared)
    traversing = any(
        traverse.linear is None and traverse.route[-1] == book.mark(setup.station)
        for traverse in assessment.traverses
    )
    if traversing and waiting == 1 and next_station is None:
        return None  # it is most likely the next foresight
    if not waiting:
        return None
    backsights = [book.shots[number - 1] for number in oriented_on]
    # The longest sight shows a turn of the tripod best.
    backsight = max(backsights, key=lambda shot: shot.slope or shot.horizontal or float("inf"))
    reason = PluralMessage(
        "{count} shot from {station} has no check after it.",
        "{count} shots from {station} have no check after them.",
        waiting,
        station=setup.station,
    )
    action = UserMessage("Check on {name} before you lift the tripod.", name=backsight.target)
    remedy = (CheckShot(backsight.target),)
    return Check(
        "closing check", Verdict.UNCHECKED, reason, action, kind=CheckKind.CLOSING_CHECK, remedy=remedy
    )
