"""The order of pointings in rounds: each set goes out in face I and comes back in face II."""

from msgspec import UNSET, Struct
from msgspec.structs import replace

from device.control.view import RoundsStep
from device.model.book import Book, Shot
from device.model.commands import Rounds, Sight


class Programme(Struct, frozen=True):
    """Rounds in hand. How far they have come is read from the book, so a dropped sight is asked for again."""

    rounds: Rounds
    setup: int
    sets_before: int
    shots_before: int

    @classmethod
    def begin(cls, rounds: Rounds, book: Book, setup: int) -> "Programme":
        """Rounds whose sets are numbered on from those that the setup has."""
        sets_before = max((shot.set or 0 for shot in book.shots if shot.setup == setup), default=0)
        return cls(rounds, setup, sets_before, len(book.shots))

    def next_step(self, book: Book) -> RoundsStep | None:
        """The first pointing that the book lacks; None when all are made, or the instrument has moved."""
        if book.present_setup != self.setup:
            return None
        targets, last = tuple(dict.fromkeys(self.rounds.targets)), self.sets_before + self.rounds.sets
        plan = [
            (target, face, number)
            for number in range(self.sets_before + 1, last + 1)
            for face, order in ((1, targets), (2, targets[::-1]))
            for target in order
        ]
        made = {
            (shot.target, shot.face, shot.set) for shot in book.shots[self.shots_before :] if not shot.dropped
        }
        left = [pointing for pointing in plan if pointing not in made]
        return RoundsStep(*left[0], last, len(plan) - len(left), len(plan)) if left else None

    def last_sight(self, book: Book, target: str) -> Shot | None:
        """The latest shot to `target` from this setup."""
        shots = (shot for shot in reversed(book.shots) if shot.setup == self.setup and not shot.dropped)
        return next((shot for shot in shots if shot.target == target), None)

    def named(self, sight: Sight, step: RoundsStep, book: Book) -> Sight:
        """The sight as this step of the rounds. A target keeps its own height, prism and code."""
        sight = replace(sight, name=step.target, set=step.set)
        last = self.last_sight(book, step.target)
        if last is None:
            return sight
        if sight.prism is UNSET and sight.constant is None:
            sight = replace(sight, prism=last.prism, constant=last.constant)
        return replace(sight, ht=last.ht if sight.ht is UNSET else sight.ht, code=sight.code or last.code)
