"""Which of a job's steps are in force, after its undos and redos."""

from msgspec import Struct

from device.model import commands as verbs
from device.model.commands import Record
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.purposes import RULES

_BESIDE_THE_WORK = (
    verbs.Defaults,
    verbs.Note,
    verbs.Codes,
    verbs.Pole,
    verbs.Weather,
    verbs.SetEdm,
    verbs.Stake,
    verbs.Transformation,
    verbs.Fingerprint,
)
"""These take no id and name no shot, so a step may go back into its old place before them."""


class Step(Struct, frozen=True, omit_defaults=True):
    """What one line or one import did. It is stored, and undone, as a whole."""

    records: tuple[Record, ...]
    line: str = ""
    """The crew's words for it."""
    time: float | None = None
    imported: bool = False
    """An import neither takes nor changes the present setup, heights, prism and weather."""
    place: tuple[int, int, int, int, int] = (0, 0, 0, 0, 0)
    """How many steps, setups, shots, GNSS records and sightings came before: a gap shows damage."""

    @property
    def words(self) -> str:
        """What to call it in a sentence."""
        return self.line or UserMessage("the last line")


class UndoNote(Struct, frozen=True):
    """What an undo or a redo leaves in the book."""

    text: str
    time: float | None


def _is_the_crews(step: Step) -> bool:
    """Whether undo reaches it. It does not reach what the controller stored of its own accord."""
    own = (verbs.Defaults, verbs.Transformation, verbs.Fingerprint) if step.imported else verbs.Defaults
    return not all(isinstance(record, own) or record == verbs.SetJob(rules=RULES) for record in step.records)


class History:
    """`in_force` holds the steps that make the book, in their order."""

    def __init__(self) -> None:
        self.in_force: list[Step | UndoNote] = []
        self._undone: list[tuple[int, Step]] = []
        """What undo has taken, the latest last, each with the place that it had."""

    def _undo_place(self) -> int | None:
        for place in reversed(range(len(self.in_force))):
            step = self.in_force[place]
            if isinstance(step, Step) and _is_the_crews(step):
                return place
        return None

    @property
    def undoable(self) -> Step | None:
        """What `undo` would take."""
        place = self._undo_place()
        step = None if place is None else self.in_force[place]
        return step if isinstance(step, Step) else None

    @property
    def last_undone(self) -> Step | None:
        """What `undo` took last, whether or not it can still come back."""
        return self._undone[-1][1] if self._undone else None

    @property
    def redoable(self) -> Step | None:
        """What `redo` would bring back. Later work bars it, since that may have taken its numbers."""
        if not self._undone:
            return None
        place, step = self._undone[-1]
        for later in self.in_force[place:]:
            if isinstance(later, Step) and not all(
                isinstance(item, _BESIDE_THE_WORK) for item in later.records
            ):
                return None
        return step

    def take(self, step: Step) -> bool:
        """Take the next step. True where it was an undo or a redo, after which the book is made afresh."""
        if not any(isinstance(record, verbs.Undo | verbs.Redo) for record in step.records):
            self.in_force.append(step)
            return False
        if len(step.records) > 1:
            raise InputError(UserMessage("undo and redo stand on a line of their own"))
        said = self._undo() if isinstance(step.records[0], verbs.Undo) else self._redo()
        self.in_force.append(UndoNote(said, step.time))
        return True

    def _undo(self) -> UserMessage:
        place, step = self._undo_place(), self.undoable
        if place is None or step is None:
            raise InputError(UserMessage("there is nothing to undo"))
        del self.in_force[place]
        self._undone.append((place, step))
        return UserMessage("Undone: {line}", line=step.words)

    def _redo(self) -> UserMessage:
        if not self._undone:
            raise InputError(UserMessage("there is nothing to redo"))
        if self.redoable is None:
            raise InputError(UserMessage("the job has gone on since that was undone, so it cannot come back"))
        place, step = self._undone.pop()
        self.in_force.insert(place, step)
        return UserMessage("Redone: {line}", line=step.words)
