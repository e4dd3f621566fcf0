"""The controller: journal entries in, bytes and journal entries out.

It has no thread, no port and no clock. Each input is an Entry with its time, and deadlines fire at
their own times before the next input. So live work, a script and a replay all run this same code,
and the same inputs always give the same job.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import msgspec

from device.control.clock import earliest
from device.control.machine import TRANSITIONS, Do, Signal, State
from device.control.pending_line import PendingLine, Reply
from device.control.receiver import ReceiverLine
from device.control.task_context import FaultError, Task, TaskContext
from device.control.tasks import table as tasks
from device.control.tasks.keyed import keep_pushed
from device.control.tasks.level import keep_staff_reading
from device.control.tasks.robot.tracking import Tracker
from device.control.total_station import Heard, StationLine, Tracked
from device.control.view import Outcome
from device.gnss.occupation import Averaging
from device.job.entries import INSTRUMENT, LEVEL, RECEIVER, Entry, EntryKind
from device.job.journal import decode_step
from device.language.lookup import looked_up
from device.language.parser import parse, verb_of
from device.model import commands as verbs
from device.model.equipment import Equipment, LineOrder
from device.model.errors import InputError
from device.model.fixes import Fix
from device.model.messages import Sentences, UserMessage
from device.model.profiles import InstrumentProfile, ReceiverProfile
from device.model.readings import Fault, FaultKind
from device.model.receivers import ReceiverEvent
from device.model.stations import Done, Measure, Move, Pushed, ReadStaff, Request

RECONNECT_SECONDS = 6.0
"""How long a shot waits for a port that is being reopened."""

_STILL_TRYING = {
    INSTRUMENT: UserMessage("Tribrach keeps trying to reach the instrument."),
    LEVEL: UserMessage("Tribrach keeps trying to reach the level."),
    RECEIVER: UserMessage("Tribrach keeps trying to reach the receiver."),
}
_CONNECTED_AGAIN = {
    INSTRUMENT: UserMessage("The instrument is connected again."),
    LEVEL: UserMessage("The level is connected again."),
    RECEIVER: UserMessage("The receiver is connected again."),
}


class Attachment(msgspec.Struct, frozen=True):
    """The body of an ATTACH entry. With no profile, the line is given up."""

    port: str = ""
    profile: dict[str, Any] | None = None
    receiver_rules: int = 1
    """Under 2, a receiver's epochs count by their own time and know their base. Older journals have 1."""


class Controller:
    """`send` takes bytes for a channel's port, and `heard` is shown all that the receiver gives."""

    def __init__(
        self,
        context: TaskContext,
        equipment: Equipment,
        send: Callable[[str, bytes], None],
        heard: Callable[[Sequence[ReceiverEvent]], None] = lambda events: None,
        steer: Callable[[str, LineOrder], None] = lambda channel, order: None,
    ) -> None:
        self.context = context
        self.state = State.IDLE
        self._equipment, self._send, self._heard = equipment, send, heard
        self._steer, self._tracker = steer, Tracker(context)
        self._task: tuple[Task, PendingLine] | None = None
        self._need: Request | Averaging | None = None
        self._overdue_at: float | None = None
        self._actions: dict[Do, Callable[[Any], None]] = {
            Do.BEGIN: self._begin,
            Do.BOOK: self._book,
            Do.REFUSE: self._refuse,
            Do.WAIT: self._wait,
            Do.ASK: self._ask,
            Do.LISTEN: self._listen,
            Do.AVERAGE: self._average,
            Do.RESUME: self._resume,
            Do.GIVE_UP: self._give_up,
            Do.STOP: self._stop,
        }

    @property
    def doing(self) -> str:
        """The work in hand, in a few words."""
        if isinstance(self._need, Averaging):
            return UserMessage("Occupying: {progress}", progress=self._need.progress)
        if self.state is State.ASKING and isinstance(self._need, Move):
            return UserMessage("Turning")
        if self.state is State.ASKING:
            return (
                UserMessage("Measuring")
                if isinstance(self._need, Measure | ReadStaff)
                else UserMessage("Asking")
            )
        return UserMessage("Waiting for the instrument") if self.state is State.WAITING else ""

    @property
    def deadline(self) -> float | None:
        """When `advance` next has something to do."""
        return earliest(self._overdue_at, *(line.deadline for line in self.context.instruments.values()))

    @property
    def _needed(self) -> StationLine | None:
        """The line that the request in hand is for."""
        return self.context.level if isinstance(self._need, ReadStaff) else self.context.station

    def advance(self, now: float) -> None:
        """Let time pass."""
        context = self.context
        while (deadline := self.deadline) is not None and deadline <= now:
            context.now = max(context.now, deadline)
            if due := next(
                (line for line in context.instruments.values() if line.deadline == deadline), None
            ):
                if deadline == due.idle_until:
                    # Once after a laptop's sleep, not once for each minute of it.
                    context.now = max(context.now, now)
                self._hear(due.expire(context.now))
            else:
                self._signal(Signal.OVERDUE, None)
        context.now = now

    def handle(self, entry: Entry, reply: Reply | None = None) -> None:
        """Take one input, and journal it. A command or an import is answered through `reply`."""
        self.advance(entry.time)
        context = self.context
        if entry.kind == EntryKind.STEP:
            self._import(entry, reply)
            return
        if entry.kind == EntryKind.CLOSE:
            self._stop(None)
            self._part()
            if context.receiver:
                context.receiver.write_digest()
        context.record(entry.kind, entry.channel, entry.body)
        if entry.kind == EntryKind.COMMAND:
            self._command(entry.body.decode(errors="replace"), reply)
        elif entry.kind == EntryKind.CLOCK:
            context.clock_correction = float(entry.body)
        elif entry.kind == EntryKind.ATTACH:
            self._attach(entry.channel, msgspec.json.decode(entry.body, type=Attachment))
        elif line := context.instruments.get(entry.channel):
            self._from_station(line, entry)
        elif entry.channel == RECEIVER and context.receiver:
            self._from_receiver(context.receiver, entry)

    # Inputs

    def _command(self, line: str, reply: Reply | None) -> None:
        context = self.context
        pending = PendingLine(context, line, reply)
        try:
            command = parse(line, context.settings.units)
            if command is not None:
                profile = context.station.profile if context.station else None
                pending.command = looked_up(command, self._equipment.catalogue, profile)
        except Exception as error:
            pending.answer(context.explain(error))
            return
        if command is None:
            pending.answer()
        else:
            self._signal(tasks.signal_for(command, idle=self.state is State.IDLE), pending)

    def _import(self, entry: Entry, reply: Reply | None) -> None:
        step = decode_step(entry.body)
        pending = PendingLine(self.context, step.line, reply)
        pending.answer_after(lambda: self.context.store(step.records, step.line, imported=True))

    def _attach(self, channel: str, attachment: Attachment) -> None:
        context, port, keys = self.context, attachment.port, attachment.profile
        if channel == RECEIVER:
            if context.receiver:
                context.receiver.write_digest()
            receiver = keys and msgspec.convert(keys, ReceiverProfile)
            protocols = self._equipment.receiver_protocol
            first_rules = attachment.receiver_rules == 1
            context.receiver = (
                ReceiverLine(receiver, port, protocols, self._emit, first_rules=first_rules)
                if receiver
                else None
            )
            return
        if self.state in (State.WAITING, State.ASKING) and self._needed is context.instruments.get(channel):
            self._stop(None)
        if channel == LEVEL:
            context.level = None
        else:
            self._part()
            context.station = None
        if keys:
            profile = msgspec.convert(keys, InstrumentProfile)
            line = StationLine(profile, port, self._equipment.station_protocol, self._emit, self._steer)
            context.station, context.level = (
                (context.station, line) if channel == LEVEL else (line, context.level)
            )
            if profile.experimental:
                context.tell(
                    UserMessage(
                        "{model} is experimental: compare the first shots with its display.",
                        model=profile.title,
                    )
                )
            if channel == INSTRUMENT and profile.precision != context.ready.precision:
                self._unasked(
                    lambda: context.store([verbs.Defaults(profile.precision)], f"connect {profile.name}")
                )

    def _part(self) -> None:
        if self.context.station:
            self._hear(self.context.station.part(self.context.now))

    def _from_station(self, station: StationLine, entry: Entry) -> None:
        if entry.kind == EntryKind.RECEIVED:
            self._hear(station.receive(entry.body, self.context.now))
        elif entry.kind == EntryKind.UP:
            self._tell_of_line(station.channel, station.status.problem, None)
            self._hear(station.up(self.context.now))
        elif entry.kind == EntryKind.DOWN:
            self._tell_of_line(station.channel, station.status.problem, entry.words)
            self._hear(station.down(entry.words, self.context.now))

    def _from_receiver(self, receiver: ReceiverLine, entry: Entry) -> None:
        if entry.kind == EntryKind.RECEIVED:
            events = receiver.receive(entry.body, self.context.now)
            self._heard(events)
            self._tell_news(receiver)
            for fix in events:
                if isinstance(fix, Fix):
                    self._signal(Signal.FIX, fix)
        elif entry.kind == EntryKind.CORRECTIONS:
            receiver.relay(entry.body, self.context.now)
            self._send(entry.channel, entry.body)
            self._tell_news(receiver)
        elif entry.kind == EntryKind.CASTER:
            receiver.watch.base.use_caster(entry.body.decode(), self.context.now)
        elif entry.kind == EntryKind.UP:
            self._tell_of_line(RECEIVER, receiver.status.problem, None)
            receiver.up()
        elif entry.kind == EntryKind.DOWN:
            self._tell_of_line(RECEIVER, receiver.status.problem, entry.words)
            receiver.down(entry.words)

    def _tell_news(self, receiver: ReceiverLine) -> None:
        for text, alarm in receiver.news(self.context.settings.units):
            self.context.tell(text, alarm=alarm)

    def _tell_of_line(self, channel: str, old_problem: str | None, problem: str | None) -> None:
        if problem:
            self.context.tell(Sentences(problem, _STILL_TRYING[channel]), alarm=True)
        elif old_problem:
            self.context.tell(_CONNECTED_AGAIN[channel])

    def _hear(self, events: Iterable[Heard]) -> None:
        for event in events:
            if isinstance(event, Done):
                self._signal(Signal.ANSWER, event.answer)
            elif isinstance(event, Pushed):
                keep = keep_pushed if event.reading.staff is None else keep_staff_reading
                self._unasked(partial(keep, self.context, event.reading))
            elif isinstance(event, Tracked):
                self._unasked(partial(self._tracker.take, event.glimpse))
            else:
                self.context.tell(event.message, alarm=event.alarm)
        if (needed := self._needed) and needed.free:
            self._signal(Signal.STATION_FREE, None)

    def _emit(self, kind: EntryKind, channel: str, body: bytes) -> None:
        self.context.record(kind, channel, body)
        if kind == EntryKind.SENT:
            self._send(channel, body)

    # The state machine, and what it does

    def _signal(self, signal: Signal, subject: object) -> None:
        if transition := TRANSITIONS.get((self.state, signal)):
            self.state, action = transition
            self._actions[action](subject)

    def _begin(self, pending: PendingLine) -> None:
        self._task = tasks.task_for(self.context, pending.command, pending.line), pending
        self._resume(None)

    def _book(self, pending: PendingLine) -> None:
        pending.answer_after(lambda: tasks.book(self.context, pending.command, pending.line))

    def _refuse(self, pending: PendingLine) -> None:
        busy = self._task[1].line if self._task else ""
        cause = UserMessage(
            "{verb} must wait for {line!r} to end, or cancel it", verb=verb_of(pending.command), line=busy
        )
        pending.answer(InputError(cause))

    def _wait(self, _: None) -> None:
        station = self._needed
        assert station is not None
        self._overdue_at = self.context.now + (station.patience if station.status.up else RECONNECT_SECONDS)
        self._hear(())

    def _ask(self, _: None) -> None:
        station = self._needed
        assert station is not None and isinstance(self._need, Request)
        self._overdue_at = self.context.now + station.patience
        self._hear(station.ask(self._need, self.context.now, self.context.ready.twice))

    def _listen(self, averaging: Averaging) -> None:
        self._overdue_at = averaging.deadline

    def _average(self, fix: Fix) -> None:
        assert isinstance(self._need, Averaging)
        result = self._need.take(fix, self.context.now)
        self._overdue_at = self._need.deadline
        if result is not None:
            self._signal(Signal.AVERAGED, result)

    def _resume(self, answer: object) -> None:
        assert self._task is not None
        task, pending = self._task
        self._need = self._overdue_at = None
        try:
            with pending.storing():
                self._need = (
                    task.throw(FaultError(answer)) if isinstance(answer, Fault) else task.send(answer)
                )
        except Exception as end:
            self._task = None
            pending.answer(None if isinstance(end, StopIteration) else self.context.explain(end))
        else:
            averaging = isinstance(self._need, Averaging)
            self._signal(Signal.NEEDS_EPOCHS if averaging else Signal.NEEDS_STATION, self._need)

    def _give_up(self, _: None) -> None:
        station, receiver = self._needed, self.context.receiver
        if isinstance(self._need, Averaging):
            why = receiver and receiver.why_no_fixes(self.context.now)
            self._resume(
                Fault(FaultKind.TIMEOUT, Sentences(UserMessage("The point is not stored."), why))
                if why
                else self._need.expire()
            )
        elif station and not station.status.up:
            self._resume(
                Fault(FaultKind.DISCONNECTED, station.status.problem or UserMessage("The port is not open."))
            )
        elif station:
            self._hear(station.abandon(self.context.now))
            self._resume(
                Fault(
                    FaultKind.TIMEOUT,
                    UserMessage("The instrument gave no usable answer. Check it and its cable."),
                )
            )

    def _stop(self, pending: PendingLine | None) -> None:
        """End the task in hand, and at the crew's word the rounds too."""
        self.state = State.IDLE
        if self._task:
            task, interrupted = self._task
            if isinstance(self._need, Request) and self._needed:
                self._hear(self._needed.abandon(self.context.now))
            self._task = self._need = self._overdue_at = None
            task.close()
            interrupted.answer(FaultError(Fault(FaultKind.CANCELLED, UserMessage("Cancelled."))))
        if pending:
            self.context.rounds = None
            pending.answer()

    def _unasked(self, action: Callable[[], None]) -> None:
        """Do what no line asked for, so that its failure can only be told."""
        try:
            action()
        except Exception as error:
            outcome = Outcome.of("", self.context.explain(error))
            self.context.tell(outcome.error or "", alarm=True, unstored=outcome.unstored)
