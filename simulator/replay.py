"""Plays a journal's inputs through today's drivers and controller, and compares what comes out.

A job is a series of runs, each from an OPEN entry to a CLOSE or a crash. Steps outside any run, as
`tribrach import` writes them, are taken as they stand.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import msgspec
from msgspec.structs import replace

from device.control.controller import Controller
from device.control.recorded_verdict import RecordedVerdict
from device.control.task_context import TaskContext
from device.job.database import AlteredEntryError
from device.job.entries import Entry, EntryKind, unpack
from device.job.journal import Journal, decode_step
from device.job.ledger import Ledger
from device.model.book import Book
from device.model.equipment import Equipment
from device.model.errors import StorageError
from device.model.messages import UserMessage
from device.model.profiles import Catalogue
from device.survey.georeference.work import corrections_of
from device.survey.guard import GuardedAssessor
from device.survey.results import Assessment
from drivers.crashes import log_or_raise
from drivers.sessions import equipment

_OUTPUTS = {
    EntryKind.REQUEST,
    EntryKind.SENT,
    EntryKind.READING,
    EntryKind.FIXES,
    EntryKind.STEP,
    EntryKind.LOST,
    EntryKind.OUTCOME,
}
_WORDING = {"error", "flags"}
"""Keys that hold sentences, which a later version may word otherwise."""
_BOOKS_KEPT = 64


class DifferenceError(Exception):
    """Today's code made something else of the recording."""

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.message = message


def _unless_a_difference(error: Exception) -> None:
    """The controller takes any exception in a line for a fault of ours, but a difference ends the replay."""
    if isinstance(error, DifferenceError):
        raise error
    log_or_raise(error)


def _alike(old: Any, new: Any) -> bool:
    """Equality of JSON values, down to what the last bits of a float may differ by."""
    if isinstance(old, dict) and isinstance(new, dict):
        if old.get("verb") == "point":  # format 1 left control=yes out of the step
            old, new = {"control": True} | old, {"control": True} | new
        return all(_alike(old.get(key), new.get(key)) for key in (old.keys() | new.keys()) - _WORDING)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_alike, old, new))
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-14, abs_tol=1e-11)
    return bool(old == new)


def _same(recorded: Entry, replayed: Entry) -> bool:
    kind = EntryKind.STEP if recorded.kind == EntryKind.LOST else recorded.kind
    if (kind, recorded.channel) != (replayed.kind, replayed.channel):
        return False
    if recorded.body == replayed.body or kind == EntryKind.SENT:
        return recorded.body == replayed.body
    return _alike(msgspec.json.decode(recorded.body), msgspec.json.decode(replayed.body))


def _without_refusals(entries: Iterator[Entry]) -> Iterator[Entry]:
    """The entries without the lines that were refused at once, and without those answers.

    Such a line did nothing to the job, and a later Tribrach may well have learnt its verb or its key.
    """
    held: Entry | None = None
    for entry in entries:
        if held and entry.kind == EntryKind.OUTCOME and entry.time == held.time:
            answer = msgspec.json.decode(entry.body)
            if not answer["ok"] and not held.body.lstrip().lower().startswith(b"cancel"):
                held = None
                continue
        if held:
            yield held
        held = entry if entry.kind == EntryKind.COMMAND else None
        if held is None:
            yield entry
    if held:
        yield held


def _shown(entry: Entry) -> str:
    return f"{entry.kind} {entry.body[:300]!r}"


class _Comparison:
    """Stands where the journal's recorder stood, and holds each output against the recorded one."""

    def __init__(self, recorded: Iterator[Entry]) -> None:
        self.compared = 0
        self._recorded = recorded
        self._next: Entry | None = None

    def begin_run(self) -> None:
        """Pass over what lies before the next run."""
        if self._next is None:
            self._take()
        while (entry := self._take()) and entry.kind != EntryKind.OPEN:
            pass

    def end_run(self) -> None:
        """Nothing that was recorded may be left unmade."""
        if self._expected():
            raise DifferenceError(
                UserMessage(
                    "it recorded {recorded}, which today's code does not",
                    recorded=_shown(self._take() or Entry(0, "")),
                )
            )

    def add(self, entry: Entry) -> Entry | None:
        """Compare one output. A crash or a gap cuts a run short, and what follows has nothing to match."""
        if entry.kind not in _OUTPUTS:
            return None
        if not self._expected():
            if self._next and self._next.kind == EntryKind.CLOSE and not self._next.body:
                raise DifferenceError(
                    UserMessage("today's code makes {entry}, which was not recorded", entry=_shown(entry))
                )
            return None
        recorded = self._take()
        assert recorded is not None
        if not _same(recorded, entry):
            raise DifferenceError(
                UserMessage(
                    "it recorded {recorded}, and today's code makes {entry}",
                    recorded=_shown(recorded),
                    entry=_shown(entry),
                )
            )
        self.compared += 1
        return recorded

    def store(self, step: Entry) -> None:
        """A step that the disk refused then is refused again."""
        recorded = self.add(step)
        if recorded is None or recorded.kind == EntryKind.LOST:
            raise StorageError(UserMessage("the disk refused it"))

    def _expected(self) -> bool:
        return self._next is not None and self._next.kind in _OUTPUTS

    def _take(self) -> Entry | None:
        entry, self._next = self._next, next(self._recorded, None)
        return entry


class _Unchecked:
    """A recording that keeps nothing."""

    def add(self, entry: Entry) -> None:
        """Forget an entry."""

    store = add


class Replay:
    """Iterate over `inputs`, and `play` each. With `verify`, a difference raises DifferenceError."""

    def __init__(
        self, journal: Journal, drivers: Equipment, assess: Callable[[Book], Assessment], *, verify: bool
    ) -> None:
        self.ledger = Ledger()
        self.controller: Controller | None = None
        self.verdicts = 0
        self._journal, self._equipment, self._assess = journal, drivers, assess
        compared = {*_OUTPUTS, EntryKind.OPEN, EntryKind.CLOSE}
        recorded = (entry for entry in _without_refusals(journal.entries()) if entry.kind in compared)
        self._comparison = _Comparison(recorded) if verify else None
        self._books: deque[tuple[int, Book]] = deque(maxlen=_BOOKS_KEPT)

    @property
    def compared(self) -> int:
        """How many outputs have been found the same."""
        return self._comparison.compared if self._comparison else 0

    def inputs(self) -> Iterator[Entry]:
        """The journal's entries, with the receiver's batches taken apart."""
        for entry in _without_refusals(self._journal.entries()):
            if entry.kind == EntryKind.STREAM:
                yield from (
                    Entry(time, EntryKind.RECEIVED, entry.channel, data) for time, data in unpack(entry.body)
                )
            elif entry.kind != EntryKind.CORRECTIONS:
                yield entry
            elif self._takes_corrections():
                yield from (Entry(time, entry.kind, entry.channel, data) for time, data in unpack(entry.body))
        yield Entry(0.0, EntryKind.CLOSE, body=b"end")

    def play(self, entry: Entry) -> None:
        """Take the journal's next entry."""
        if entry.kind in (EntryKind.OPEN, EntryKind.CLOSE):
            self._change_run(entry)
        elif entry.kind == EntryKind.VERDICT:
            self._judge_again(msgspec.json.decode(entry.body, type=RecordedVerdict))
        elif self.controller is None:
            if entry.kind == EntryKind.STEP:
                step = decode_step(entry.body)
                self.ledger.add(step.records, step.line, step.time, imported=step.imported)
        elif entry.kind not in _OUTPUTS:
            self.controller.handle(entry)
        elif entry.kind in (EntryKind.STEP, EntryKind.LOST) and decode_step(entry.body).imported:
            self.controller.handle(replace(entry, kind=EntryKind.STEP))
        else:
            self.controller.advance(entry.time)  # a deadline may have caused it
        if entry.kind == EntryKind.LOST and self._comparison is None and self.ledger.steps:
            self.ledger.retract()
        if not self._books or self._books[-1][0] != len(self.ledger.steps):
            self._books.append((len(self.ledger.steps), self.ledger.book))

    def _takes_corrections(self) -> bool:
        """The first release recorded the corrections, but its controller did not read them."""
        receiver = self.controller.context.receiver if self.controller else None
        return receiver is not None and not receiver.first_rules

    def _change_run(self, entry: Entry) -> None:
        if self.controller and entry.kind == EntryKind.CLOSE and not entry.body:
            self.controller.handle(entry)
        if self.controller and self._comparison:
            self._comparison.end_run()
        self.controller = None
        if entry.kind == EntryKind.OPEN:
            drivers = replace(self._equipment, catalogue=msgspec.json.decode(entry.body, type=Catalogue))
            recording = self._comparison or _Unchecked()
            context = TaskContext(
                self.ledger, recording, self._assess, entry.time, crashed=_unless_a_difference
            )
            self.controller = Controller(context, drivers, lambda channel, data: None)
            if self._comparison:
                self._comparison.begin_run()

    def _judge_again(self, recorded: RecordedVerdict) -> None:
        if self._comparison is None or self.controller is None:
            return
        kept = (book for steps, book in self._books if steps == recorded.steps)
        book = next(kept, None) or Ledger(self.ledger.steps[: recorded.steps]).book
        if difference := recorded.difference_today(book, self._assess(book)):
            raise DifferenceError(difference)
        self.verdicts += 1


class Verification(msgspec.Struct, frozen=True):
    """How much was found the same, up to the first difference and its time."""

    shots: int
    outputs: int
    verdicts: int
    difference: str | None = None
    time: float | None = None


def verify(journal: Journal) -> Verification:
    """Replay a whole job with no waits."""
    replay = Replay(journal, equipment(), GuardedAssessor(log_or_raise).assess, verify=True)
    difference = time = None
    try:
        for entry in replay.inputs():
            time = entry.time or time
            replay.play(entry)
    except (DifferenceError, AlteredEntryError) as error:
        difference = error.message
        if isinstance(error, DifferenceError) and (cause := corrections_of(journal.ledger().book)):
            difference = UserMessage(
                "{difference}. The cause is a correction: {cause}", difference=difference, cause=cause
            )
    shots = len(replay.ledger.book.shots)
    return Verification(shots, replay.compared, replay.verdicts, difference, time if difference else None)
