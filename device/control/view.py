"""What the controller shows of itself: immutable, so the screen reads it without a lock."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Protocol

from msgspec import Struct

from device.control.machine import State
from device.gnss.watch import ReceiverStatus
from device.job.entries import Entry
from device.job.history import Step
from device.model.book import Book, Shot
from device.model.commands import Record
from device.model.errors import InputError, StorageError, TribrachError
from device.model.stations import Identity, RobotStatus
from device.survey.results import Assessment, Position
from device.survey.stake_results import Guidance


class Outcome(Struct, frozen=True):
    """How one line ended. What it stored is on the disk."""

    line: str
    error: str | None = None
    field: str | None = None
    """The key at fault."""
    status: int = 0
    """The exit status that the error stands for."""
    stored: tuple[int | str, ...] = ()
    """The ids of the shots, occupations and sightings that it added."""
    notices: tuple[str, ...] = ()
    unstored: tuple[str, ...] = ()
    """The crew lines that would store what the disk refused."""
    cause: str | None = None
    """The error without its leading key, for a form that shows it beside `field`."""

    @classmethod
    def of(
        cls,
        line: str,
        error: TribrachError | None = None,
        stored: tuple[int | str, ...] = (),
        notices: tuple[str, ...] = (),
    ) -> "Outcome":
        """The outcome of a line that ended in `error`, or well."""
        if error is None:
            return cls(line, stored=stored, notices=notices)
        field, cause = (error.field, error.cause) if isinstance(error, InputError) else (None, error.message)
        unstored = error.unstored if isinstance(error, StorageError) else ()
        return cls(line, error.message, field, error.exit_status, stored, notices, unstored, cause)

    @property
    def ok(self) -> bool:
        """Whether the line was carried out."""
        return self.error is None


class Message(Struct, frozen=True):
    """Something to tell the crew. `number` counts up, so a reader knows which are new."""

    number: int
    time: float
    text: str
    alarm: bool = False
    pushed: int | None = None
    """The shot that it tells of, where that came from the instrument's REC key."""
    unstored: tuple[str, ...] = ()
    """The crew lines that would store what the disk refused."""


class Connection(Struct, frozen=True):
    """An instrument or receiver, and the state of its line. While it is down it is being reopened."""

    profile: str
    title: str
    port: str
    experimental: bool = False
    up: bool = False
    problem: str | None = None
    identity: Identity = Identity()
    answered: bool = False
    """Whether anything at the other end has been understood."""
    robot: RobotStatus = RobotStatus()


class RoundsStep(Struct, frozen=True):
    """The next pointing of the rounds in hand: `done` of `total` are behind it."""

    target: str
    face: int
    set: int
    sets: int
    done: int
    total: int


class UnstoredReading(Struct, frozen=True):
    """What `read` measured, and the foot of the pole where the setup can place it."""

    shot: Shot
    pole: Position | None


class View(Struct, frozen=True):
    """Everything that the screen draws."""

    path: Path = Path()
    book: Book = Book()
    assessment: Assessment = Assessment()
    judged: Book | None = None
    """The book that `assessment` is of, which may lag behind `book`."""
    state: State = State.IDLE
    doing: str = ""
    instrument: Connection | None = None
    receiver: Connection | None = None
    gnss: ReceiverStatus = ReceiverStatus()
    rounds: RoundsStep | None = None
    guidance: Guidance | None = None
    """From the last `guide`, until something is booked that could move the pole or the design."""
    undoable: Step | None = None
    redoable: Step | None = None
    """With `undoable`, the steps that `undo` would take and `redo` bring back."""
    reading: UnstoredReading | None = None
    """From the last `read`, for as long as guidance would last."""
    level: Connection | None = None
    solar_filter: bool = False
    messages: tuple[Message, ...] = ()
    storage_error: str | None = None
    """Set while the job cannot be written; `move PATH` goes on elsewhere."""
    stopped: bool = False
    """The controller has closed, or has met an error that it cannot go on from."""

    @property
    def current(self) -> bool:
        """Whether the assessment is of this very book."""
        return self.judged is self.book


class Controls(Protocol):
    """What the screen needs of a session, live or replayed."""

    @property
    def view(self) -> View:
        """How things stand."""

    @property
    def wire(self) -> Sequence[Entry]:
        """The latest bytes sent and received."""

    def now(self) -> float:
        """The time of the job, which in a demo or a replay is not the laptop's."""

    def judge_now(self) -> None:
        """The first screen is drawn, so computations may begin."""

    def subscribe(self, callback: Callable[[], object]) -> None:
        """Have `callback` called after each change of `view`, on another thread."""

    def submit(self, *lines: str) -> Future[Outcome]:
        """Carry out crew lines."""

    def add(self, records: Sequence[Record], description: str = "import") -> Future[Outcome]:
        """Import records as one step."""

    def raise_crash(self) -> None:
        """Raise the error of ours that stopped the controller, if one did."""
