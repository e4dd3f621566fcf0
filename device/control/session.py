"""A job at work: the main loop that joins controller, journal, ports and assessment.

One thread runs the controller and writes the journal. Every other thread only puts work in its inbox. A
script of typed readings may instead take that thread's turn for each line, which saves waking it.
"""

import contextlib
import os
import queue
import re
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from functools import partial
from pathlib import Path
from typing import Self

import msgspec
from msgspec.structs import replace

from device.control.assessment_thread import AssessmentThread
from device.control.clock import Clock, earliest
from device.control.connections import Connections
from device.control.controller import Controller
from device.control.georeference_record import GeoreferenceRecord
from device.control.pending_line import Reply
from device.control.recorded_verdict import RecordedVerdict
from device.control.task_context import TaskContext
from device.control.view import Outcome, View
from device.control.view_publisher import ViewPublisher
from device.job.entries import INSTRUMENT, LEVEL, RECEIVER, Entry, EntryKind
from device.job.history import Step
from device.job.journal import JournalWriter, step_entry
from device.job.ledger import Ledger
from device.job.moving import carry
from device.job.recorder import Recorder
from device.language.parser import begins_with_verb, masked, parse
from device.model import commands as verbs
from device.model.book import Book
from device.model.equipment import Equipment
from device.model.errors import TribrachError
from device.model.fixes import OwnPosition
from device.model.messages import Sentences, UserMessage
from device.model.purposes import RULES
from device.model.receivers import ReceiverEvent
from device.model.units import Units
from device.survey.georeference.work import corrections_of
from device.survey.results import Assessment

_INBOX = 20_000
_VERDICTS_AT_ONCE = 50
"""A recorded verdict holds the latest point, and a script's points are far cheaper to compute together."""
_OF_THE_SESSION = re.compile(r"\s*(connect|move)(\s|$)", re.IGNORECASE)


class Session:
    """An open job. `crashed` is told of each assessment that fails through a fault of ours."""

    def __init__(
        self, path: Path, equipment: Equipment, clock: Clock, crashed: Callable[[Exception], object]
    ) -> None:
        self.equipment, self.clock = equipment, clock
        self.listeners: list[Callable[[Sequence[ReceiverEvent]], None]] = []
        """Each is shown all that the receiver gives, on the controller's thread, and must not block."""
        self.connections = Connections(equipment, clock, self._post, self._handle)
        self._crash: Exception | None = None
        self._crashed = crashed
        notices: list[str] = []
        self._journal = JournalWriter(path, notices.append)
        try:
            ledger = self._journal.ledger()
        except TribrachError:
            self._journal.close()
            raise
        self._inbox: queue.Queue[Callable[[], object]] = queue.Queue(_INBOX)
        self._turn = threading.Lock()
        """Held by the thread that runs the controller."""
        self._begun = False
        self._wakes_at: float | None = None
        self._replies: deque[tuple[Future[Outcome], Outcome]] = deque()
        self._unrecorded: deque[tuple[int, Book, Assessment]] = deque()
        self._waiting: set[Future[Outcome]] = set()
        self._publisher = ViewPublisher(path, ledger.book)
        self._assessor = AssessmentThread(self._judged, crashed)
        self._recorder = Recorder(self._journal.append)
        self._running, self._wanted = True, Book()
        self._mountpoint = ""
        self._georeference = GeoreferenceRecord(ledger, self._store_georeference)
        self._start_run(ledger, clock.now())
        if not ledger.steps:  # recorded as a command, so that a replay takes it from the journal
            self._handle(Entry(clock.now(), EntryKind.COMMAND, "", f"job rules={RULES}".encode()))
        for notice in notices:
            self._controller.context.tell(notice, alarm=True)
        self._publisher.follow(self._controller)
        self._thread = threading.Thread(target=self._run, name="controller", daemon=True)
        self._thread.start()

    # For any thread

    @property
    def view(self) -> View:
        """How things stand."""
        return self._publisher.view

    @property
    def wire(self) -> Sequence[Entry]:
        """The latest bytes sent and received."""
        return self.connections.wire.copy()

    def now(self) -> float:
        """The time, in UTC."""
        return self.clock.now() + self.clock.correction()

    def raise_crash(self) -> None:
        """Raise the error of ours that stopped the controller, if one did."""
        if self._crash:
            raise self._crash

    def subscribe(self, callback: Callable[[], object]) -> None:
        """Have `callback` called after each change of `view`, on another thread. It must not block."""
        self._publisher.subscribe(callback)

    def judge_now(self) -> None:
        """Keep `view.assessment` up to date from here on."""
        self._assessor.wake()

    def judged(self) -> View:
        """Wait until the assessment has caught up with the book."""
        self._assessor.wake()
        while self._assessor.on_demand and not self.view.current and self._assessor.assess_wanted():
            pass
        return self._publisher.judged()

    def judge_on_demand(self) -> None:
        """For a script, whose one thread awaits every verdict: let `judged` compute it on that thread."""
        self._assessor.leave_to_caller()

    def submit(self, *lines: str) -> Future[Outcome]:
        """Carry out crew lines in turn, up to the first that fails. The result is the last one's."""
        now = self.clock.now()
        return self._request(lambda reply: self._carry_out(list(lines), reply, now))

    def carry_out(self, line: str) -> Future[Outcome]:
        """As `submit`, but on the caller's thread while nothing is connected. Nothing may interrupt it."""
        with self._turn:
            context = self._controller.context
            if self._begun and self._running and not (context.instruments or context.receiver):
                future = self._future()
                try:
                    self._carry_out([line], partial(self._reply, future), self.clock.now())
                    self._end_turn()
                except Exception as error:
                    self._crash, self._running = error, False
                if not self._running or earliest(self._deadline(), self._wakes_at) != self._wakes_at:
                    self._inbox.put(self._tick)
                return future
        return self.submit(line)

    def add(self, records: Sequence[verbs.Record], description: str = "import") -> Future[Outcome]:
        """Import records as one step."""
        entry = step_entry(Step(tuple(records), description, self.clock.now(), imported=True))
        return self._request(lambda reply: self._handle(entry, reply))

    def correct(self, data: bytes) -> None:
        """Pass corrections to the receiver."""
        entry = Entry(self.clock.now(), EntryKind.CORRECTIONS, RECEIVER, data)
        self._post(partial(self._handle, entry))

    def use_caster(self, mountpoint: str) -> None:
        """Say which stream the corrections come from; empty for none."""
        self._post(partial(self._use_caster, mountpoint))

    def solved(self, position: OwnPosition) -> None:
        """Show our own position beside the receiver's."""
        self._post(partial(self._take_position, position))

    def tell(self, text: str, *, alarm: bool = False) -> None:
        """Say something to the crew."""
        self._post(lambda: self._controller.context.tell(text, alarm=alarm))

    def settle(self) -> float | None:
        """Wait until all that is due has been done, and return when more will be. For simulated time."""
        self._request(self._tick_and_reply).result()
        return self._deadline()

    def close(self) -> None:
        """Cancel what is in hand and close the job, which is then one file."""
        self._post(self._finish)
        self._thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _post(self, work: Callable[[], object]) -> None:
        while self._running:
            try:
                return self._inbox.put(work, timeout=0.5)
            except queue.Full:
                continue
        return None

    def _future(self) -> Future[Outcome]:
        future: Future[Outcome] = Future()
        future.set_running_or_notify_cancel()  # once asked for, a line is not to be withdrawn
        self._waiting.add(future)
        return future

    def _request(self, work: Callable[[Reply], object]) -> Future[Outcome]:
        future = self._future()
        self._post(lambda: work(partial(self._reply, future)))
        if not self._running:
            self._release_waiting()
        return future

    def _judged(self, steps: int, book: Book, assessment: Assessment) -> None:
        if steps:
            self._unrecorded.append((steps, book, assessment))
            if not self._assessor.on_demand:
                self._post(self._record_verdicts)
        self._publisher.update(judged=book, assessment=assessment)

    def _release_waiting(self) -> None:
        for future in list(self._waiting):
            self._resolve(future, Outcome.of("", TribrachError(UserMessage("the controller has stopped"))))

    def _resolve(self, future: Future[Outcome], outcome: Outcome) -> None:
        try:
            self._waiting.remove(future)
        except KeyError:
            return
        future.set_result(outcome)

    # The controller's thread

    def _run(self) -> None:
        work: list[Callable[[], object]] = [self._tell_corrections]
        try:
            while self._take_turn(work):
                work = self._await_work()
        except Exception as error:  # the journal is closed whole whatever went wrong
            self._crash = error
        finally:
            with self._turn:
                self._shut_down()

    def _take_turn(self, work: Sequence[Callable[[], object]]) -> bool:
        """Do the work and all that is due, and say whether the session goes on."""
        with self._turn:
            for do in (*work, self._tick):
                if self._running:
                    do()
            if self._running:
                self._end_turn()
                self._begun, self._wakes_at = True, self._deadline()
            return self._running

    def _end_turn(self) -> None:
        if len(self._unrecorded) >= _VERDICTS_AT_ONCE:
            self._record_verdicts()
        self._georeference.catch_up()
        self._show()
        self._send_replies()

    def _await_work(self) -> list[Callable[[], object]]:
        wait = None if self._wakes_at is None else self.clock.real_seconds(self._wakes_at - self.clock.now())
        try:
            work = [self._inbox.get(timeout=wait)]
        except queue.Empty:
            work = []
        return work + [self._inbox.get() for _ in range(self._inbox.qsize())]

    def _tell_corrections(self) -> None:
        if corrected := corrections_of(self._controller.context.ledger.book):
            self._controller.context.tell(corrected, alarm=True)

    def _handle(self, entry: Entry, reply: Reply | None = None) -> None:
        now, correction = self._forward(entry.time), self.clock.correction()
        if correction != self._controller.context.clock_correction:
            self._controller.handle(Entry(now, EntryKind.CLOCK, "", repr(correction).encode()))
        self._controller.handle(replace(entry, time=now), reply)
        if (entry.kind, entry.channel) == (EntryKind.ATTACH, RECEIVER) and self._mountpoint:
            self._use_caster(self._mountpoint)

    def _forward(self, stamp: float) -> float:
        """Two threads' stamps may cross. The controller gets the very time that a replay will give it."""
        return max(stamp, self._controller.context.now)

    def _deadline(self) -> float | None:
        context = self._controller.context
        stale_at = context.receiver.watch.deadline(context.now) if context.receiver else None
        return earliest(self._controller.deadline, self._recorder.deadline, stale_at)

    def _tick(self) -> None:
        now = self.clock.now()
        if self._inbox.empty():  # a reply that came in time is heard before its deadline
            self._controller.advance(self._forward(now))
        if self._recorder.deadline is not None and self._recorder.deadline <= now:
            self._record_verdicts()
            self._recorder.sync()

    def _record_verdicts(self) -> None:
        while self._unrecorded:
            body = msgspec.json.encode(RecordedVerdict.of(*self._unrecorded.popleft()))
            self._controller.context.record(EntryKind.VERDICT, "", body)

    def _tick_and_reply(self, reply: Reply) -> None:
        self._tick()
        reply(Outcome(""))

    def _use_caster(self, mountpoint: str) -> None:
        self._mountpoint = mountpoint
        self._handle(Entry(self.clock.now(), EntryKind.CASTER, RECEIVER, mountpoint.encode()))

    def _store_georeference(self, records: Sequence[verbs.Record]) -> None:
        self._handle(step_entry(Step(tuple(records), "transformation", self.clock.now(), imported=True)))

    def _take_position(self, position: OwnPosition) -> None:
        context = self._controller.context
        if context.receiver:
            context.receiver.watch.solved(position, context.now)

    def _show(self) -> None:
        self._publisher.follow(self._controller, self._recorder.failure)
        ledger = self._controller.context.ledger
        if ledger.book is not self._wanted and not self._georeference.is_behind:
            self._wanted = ledger.book
            self._assessor.want(len(ledger.steps), ledger.book)

    def _reply(self, future: Future[Outcome], outcome: Outcome) -> None:
        """It goes out once the view shows what the line did."""
        self._replies.append((future, outcome))

    def _send_replies(self) -> None:
        while self._replies:
            self._resolve(*self._replies.popleft())

    def _start_run(self, ledger: Ledger, now: float) -> None:
        """Begin a stretch of the journal that replays on its own."""
        context = TaskContext(ledger, self._recorder, self._assessor.assess, now, crashed=self._crashed)
        self._controller = Controller(
            context, self.equipment, self.connections.send, self._heard, self.connections.steer
        )
        catalogue = replace(self.equipment.catalogue, instruments={}, receivers={}, levels={})
        self._controller.handle(Entry(context.now, EntryKind.OPEN, "", msgspec.json.encode(catalogue)))

    def _carry_out(self, lines: list[str], reply: Reply, now: float) -> None:
        def go_on(outcome: Outcome) -> None:
            if outcome.ok and len(lines) > 1:
                self._post(partial(self._carry_out, lines[1:], reply, self.clock.now()))
            else:
                reply(outcome)

        line = masked(lines[0], self._controller.context.settings.units) if lines else ""
        if begins_with_verb(line) and not _OF_THE_SESSION.match(line):
            self._assessor.wake()
            self._handle(Entry(now, EntryKind.COMMAND, "", line.encode(errors="replace")), go_on)
            return
        try:  # a line that is no command at all may be a password, so it is answered and not journalled
            match parse(line, Units()):
                case verbs.Move(path):
                    self._move(Path(os.path.expanduser(path)))  # noqa: PTH111 (Path raises on an unknown ~user)
                    go_on(Outcome(line))
                case verbs.Connect(instrument, receiver, level):
                    wanted = {INSTRUMENT: instrument, RECEIVER: receiver, LEVEL: level}
                    asked = {channel: text for channel, text in wanted.items() if text is not msgspec.UNSET}
                    self.connections.connect(asked, lambda error: go_on(Outcome.of(line, error)))
        except TribrachError as error:
            go_on(Outcome.of(line, error))

    def _heard(self, events: Sequence[ReceiverEvent]) -> None:
        for listener in self.listeners:
            listener(events)

    def _move(self, path: Path) -> None:
        old = self._controller.context
        self._record_verdicts()
        journal, whole = carry(self._journal, old.ledger, path)
        self._handle(Entry(self.clock.now(), EntryKind.CLOSE))
        self._journal.close()
        self._journal, self._recorder = journal, Recorder(journal.append)
        self._start_run(old.ledger, old.now)
        self._controller.context.messages = old.messages
        self._publisher.update(path=path)
        moved = UserMessage("The job goes on in {path}.", path=path)
        left = "" if whole else UserMessage("Every shot came along, but not the bytes recorded for replay.")
        self._controller.context.tell(Sentences(moved, left))
        self.connections.renew()

    def _finish(self) -> None:
        self._record_verdicts()
        self._handle(Entry(self.clock.now(), EntryKind.CLOSE))
        self._running = False

    def _shut_down(self) -> None:
        self._running = False
        with contextlib.suppress(Exception):  # what stopped the controller may lie here
            self._show()
        self._send_replies()
        self._assessor.close()
        self.connections.close()
        self._recorder.sync()
        self._journal.close()
        self._publisher.update(stopped=True, storage_error=self._recorder.failure)
        self._release_waiting()
