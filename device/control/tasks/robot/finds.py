"""Whether the reflector that the instrument has found can be the pole."""

import math
from collections.abc import Sequence
from enum import IntEnum

from msgspec import Struct

from device.control.following import Follower, PoleSeen
from device.model.angles import signed
from device.model.book import Book
from device.model.messages import Length, UserMessage
from device.model.stations import Glimpse

SAME_MARK = 0.3
"""Metres in plan within which a find stands on a mark."""
STANDING_STILL = 2.0
"""Metres from its last place within which a find is the pole, whenever that was."""
WALKING_SPEED = 1.5
"""Metres a second, with a pole in hand."""
FURTHEST_UNSEEN = 25.0
"""Metres beyond which a find is in doubt, however long the pole has been out of sight."""


class Likelihood(IntEnum):
    """What a find is taken for, the best first."""

    POLE = 0
    FAR = 1
    MARK = 2


class Find(Struct, frozen=True):
    """A prism that was centred and measured. `gap` is its distance from where the pole was last."""

    glimpse: Glimpse
    likelihood: Likelihood
    gap: float | None = None
    doubt: str = ""
    """Why it may not be the pole, as a shot's flag."""


def _plan(hz: float, zenith: float, slope: float) -> tuple[float, float]:
    """On the circle's own axes. The sine of a face II zenith angle turns the direction back."""
    level = slope * math.sin(zenith)
    return level * math.sin(hz), level * math.cos(hz)


def _space(glimpse: Glimpse) -> tuple[float, float, float]:
    slope = glimpse.slope or 0.0
    return *_plan(glimpse.hz, glimpse.zenith, slope), slope * math.cos(glimpse.zenith)


def apart(first: Glimpse, second: Glimpse) -> float:
    """Metres between two measured prisms."""
    return math.dist(_space(first), _space(second))


def mark_at(book: Book, glimpse: Glimpse) -> str | None:
    """The mark there that may keep a prism: the backsight, or a known point or station sighted from here."""
    shots = [shot for shot in book.shots if shot.setup == book.present_setup and not shot.dropped]
    kept = {shot.target for shot in shots[:1]} | {setup.station for setup in book.setups}
    east, north = _plan(glimpse.hz, glimpse.zenith, glimpse.slope or 0.0)
    for shot in shots:
        point = book.points.get(shot.target)
        if shot.role == "staked" or not (shot.target in kept or (point and point.control)):
            continue
        if shot.slope and shot.zenith is not None:
            miss = math.dist((east, north), _plan(shot.hz, shot.zenith, shot.slope))
        else:
            towards = shot.hz + math.pi * (shot.face - 1)
            miss = abs(signed(math.atan2(east, north) - towards)) * math.hypot(east, north)
        if miss <= SAME_MARK:
            return shot.target
    return None


def _on_mark(mark: str) -> UserMessage:
    return UserMessage("the instrument may have found the prism on {mark}, and not the pole", mark=mark)


def judge(
    book: Book, glimpse: Glimpse, pole: PoleSeen | None, now: float, decoys: Sequence[PoleSeen] = ()
) -> Find:
    """Hold a find against the marks, the reflectors passed over, and how far the pole can have gone."""
    if pole is not None and pole.setup != book.present_setup:
        pole = None
    gap = None if pole is None else apart(glimpse, pole.glimpse)
    if (gap is None or gap > SAME_MARK) and (mark := mark_at(book, glimpse)):
        return Find(glimpse, Likelihood.MARK, gap, _on_mark(mark))
    if any(
        decoy.setup == book.present_setup and apart(decoy.glimpse, glimpse) <= SAME_MARK for decoy in decoys
    ):
        doubt = UserMessage("the instrument may have found a reflector that it has passed over before")
        return Find(glimpse, Likelihood.MARK, gap, doubt)
    if pole is None or gap is None:
        return Find(glimpse, Likelihood.POLE)
    if gap <= min(STANDING_STILL + WALKING_SPEED * (now - pole.time), FURTHEST_UNSEEN):
        return Find(glimpse, Likelihood.POLE, gap)
    doubt = UserMessage(
        "the instrument may have found a vest or another reflector: it is {gap} from where the pole was "
        "{seconds:.0f} s before",
        gap=Length(gap, book.settings.units),
        seconds=float(now - pole.time),
    )
    return Find(glimpse, Likelihood.FAR, gap, doubt)


def note_pole(follower: Follower, book: Book, glimpse: Glimpse, now: float) -> str | None:
    """Take a measured place of the followed prism. It gives the doubt that this has raised, if any.

    A doubt lasts until what is followed has moved, as no road sign does, or until the crew's `lock`.
    """
    raised = None
    if follower.unproven:
        follower.unproven = False
        raised = judge(book, glimpse, follower.pole, now, follower.decoys).doubt or None
        follower.doubt, follower.doubted = raised, glimpse
    elif follower.doubt and follower.doubted and follower.latest:
        # It takes two places to show a move, since one may hold a digit that the line has changed.
        steady = apart(follower.latest, glimpse) <= STANDING_STILL
        away = min(apart(follower.doubted, place) for place in (follower.latest, glimpse)) > STANDING_STILL
        if steady and away and mark_at(book, glimpse) is None:
            follower.doubt = None
    follower.latest = glimpse
    if follower.doubt is None:
        follower.pole = PoleSeen(glimpse, now, book.present_setup)
    return raised


def doubt_of_shot(follower: Follower, book: Book, target: str, glimpse: Glimpse, now: float) -> str | None:
    """Why a shot under lock may not be to the pole, whatever was watched before it."""
    note_pole(follower, book, glimpse, now)
    mark = mark_at(book, glimpse)
    if mark is None:
        return follower.doubt
    if book.mark(mark) == book.mark(target):
        return None
    follower.doubt, follower.doubted, follower.pole = _on_mark(mark), glimpse, None
    return follower.doubt
