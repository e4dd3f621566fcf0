"""The common ground of the protocols: a request is a generator that sends bytes and waits for messages.

A driver decodes frames into its own kind of message, and writes each request as straight-line code:

    reply = yield from self.ask(b"A\\r\\n", is_identity, seconds)

The generator is resumed with the first wanted message, or with None when its time is up. Every other
message goes to `overhear`. Returning, or raising RefusalError or FrameError, ends the request.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from device.model.angles import MGON, signed
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile, Timeouts
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import (
    Answer,
    Done,
    Event,
    Identify,
    Identity,
    Lock,
    Measure,
    Move,
    Notice,
    Pushed,
    Request,
    Restorations,
    Send,
    SetCircle,
    refused_record,
)
from drivers.total_stations import faults
from drivers.total_stations.faults import FrameError, RefusalError
from drivers.total_stations.framing import Splitter
from drivers.total_stations.pace import Pace
from drivers.total_stations.settings import Setting
from drivers.total_stations.values import profile_units

Message = TypeVar("Message")
Result = TypeVar("Result")
Value = TypeVar("Value")

CIRCLE_AGREEMENT = 5 * MGON
"""How closely a circle that has been set must read back."""

_USUAL_REPLY = 40
"""Characters whose time on the wire is added to every wait."""
_MOST_ASKINGS = 4
_MOST_SILENCES = 2
REPEAT_SECONDS = 60.0
"""Within so long, the same record again is a copy."""
SENT_AGAIN = UserMessage("The instrument sent its last record again. It is stored once.")
_LOW_BATTERY = 15


@dataclass
class Wait:
    """A message that is wanted by `deadline`, which a frame that is still arriving can push to `limit`."""

    wanted: Callable[[Any], bool]
    deadline: float
    limit: float


Talk = Generator[Wait, Any, Result]


class Conversation(ABC, Generic[Message]):
    """A StationProtocol, given the three abstract methods."""

    def __init__(self, profile: InstrumentProfile, frame_ends: bytes) -> None:
        self.profile = profile
        self.now = 0.0
        self.heard = False
        """Whether any sound message has come on this connection."""
        self.responsive = False
        """Whether it has answered, or at least refused, any query."""
        self.damaged = False
        """Whether a damaged frame came during the last wait."""
        self.unsettled = False
        """Whether an answer to something earlier may still be on its way."""
        self.request: Request | None = None
        self.restorations: Restorations = {}
        self.splitter = Splitter(frame_ends)
        self._pace = Pace(profile.timeouts)
        self._events: list[Event] = []
        self._talk: Talk[Answer] | None = None
        self._wait: Wait | None = None
        self._just_asked = False
        self._silences = 0
        self._queried: list[Setting[Any]] = []
        self._told: set[str] = set()
        self._last_push: tuple[object, float] = (None, 0.0)

    # What a driver writes

    @abstractmethod
    def decode(self, frame: bytes) -> Message | None:
        """The message in a frame: None where it is not this protocol's, FrameError where it is damaged."""

    @abstractmethod
    def identify(self) -> Talk[Identity]:
        """Ask what the instrument is, and change nothing in it."""

    @abstractmethod
    def measure(self, distance: bool) -> Talk[Reading]:
        """Take a reading."""

    def obey(self, request: Request) -> Talk[Answer]:
        """Carry out any other request."""
        raise RefusalError(faults.NO_MOTOR if isinstance(request, Move | Lock) else faults.NOT_FROM_HERE)

    def overhear(self, message: Message) -> None:
        """Take a message that nothing waits for."""

    def interrupt(self) -> None:
        """Tell the instrument to stop what it was asked to do."""

    def ended(self, answer: Answer | Fault) -> None:
        """Take note of how the request in hand has ended. An abandoned one ends in silence."""

    # StationProtocol

    @property
    def deadline(self) -> float | None:
        """When to call `expire`, unless bytes come first."""
        return None if self._wait is None else self._wait.deadline

    def begin(self, request: Request, now: float) -> Sequence[Event]:
        """Start a request."""
        self.now, self.request, self._silences = now, request, 0
        self._talk = self._talk_for(request)
        self._resume(None)
        return self._flush()

    def receive(self, data: bytes, now: float) -> Sequence[Event]:
        """Take any bytes, in any pieces."""
        self.now, self._just_asked = now, False
        for frame in self.splitter.feed(data, now):
            self._take(frame)
        return self._flush()

    def expire(self, now: float) -> Sequence[Event]:
        """The deadline has come."""
        self.now = now
        if self._wait is not None and now >= self._wait.deadline:
            still_coming = min(self.splitter.grown_at + self.timeouts.query, self._wait.limit)
            if self.splitter.unfinished and still_coming > now:
                self._wait.deadline = still_coming
            else:
                self.damaged |= self.splitter.unfinished
                self.splitter.rest = b""
                self._resume(None)
        return self._flush()

    def abandon(self, now: float) -> Sequence[Event]:
        """Give up the open request."""
        self.now = now
        if self._talk is not None:
            self.interrupt()
            self._talk.close()
            self.unsettled = True
            self.ended(faults.SILENCE)
            self._talk = self._wait = self.request = None
        return self._flush()

    # What a driver uses

    @property
    def timeouts(self) -> Timeouts:
        """How long to wait on this line."""
        return self._pace.timeouts

    @property
    def measuring(self) -> bool:
        """Whether the request in hand asks for a reading."""
        return isinstance(self.request, Measure | SetCircle)

    def report(self, event: Event) -> None:
        """Pass an event to the controller."""
        self._events.append(event)

    def restore_by(self, setting: str, data: bytes) -> None:
        """Have `data` sent at parting, unless an earlier value of this setting waits for that."""
        self.restorations.setdefault(setting, data)

    def send(self, data: bytes) -> None:
        """Send bytes that expect no answer."""
        self._events.append(Send(data))

    def listen(self, wanted: Callable[[Message], bool], seconds: float) -> Talk[Message | None]:
        """The next wanted message, or None after so long."""
        self.damaged = False
        deadline = self.now + seconds + self.profile.line.seconds(_USUAL_REPLY)
        message: Message | None = yield Wait(wanted, deadline, deadline + 2 * self.timeouts.reply)
        return message

    def pause(self, seconds: float) -> Talk[None]:
        """Let time pass."""
        yield from self.listen(lambda _: False, seconds)

    def ask(self, data: bytes, wanted: Callable[[Message], bool], seconds: float) -> Talk[Message | None]:
        """Send, and listen. What had already arrived cannot be the answer."""
        self.send(data)
        self._just_asked, start = True, self.now
        answer = yield from self.listen(wanted, seconds + self.profile.line.seconds(len(data)))
        if answer is None:
            self._pace.missed(start)
        elif seconds < self.timeouts.measure:
            self._pace.answered(self.now - start)
        return answer

    def no_answer(self) -> RefusalError:
        """The fault for a wait that came to nothing."""
        return RefusalError(faults.DAMAGED if self.damaged else faults.SILENCE)

    def setting(self, name: str = "", chances: int = 2) -> Setting[Value]:
        """A new setting of this instrument. It needs a name where a doubt about it marks a shot."""
        self._queried.append(Setting(name, chances))
        return self._queried[-1]

    def consult(self, setting: Setting[Value], query: Callable[[float], Talk[object]]) -> Talk[None]:
        """Ask for a setting until it is confirmed; `decode` tells the setting of each answer.

        One that has never been given gets a single short wait, so that no shot is held up by it.
        """
        if not setting.take_turn():
            return
        insisting = False
        for _ in range(_MOST_ASKINGS):
            answers = setting.answers
            reply = yield from query(self.timeouts.reply if insisting else self.timeouts.query)
            self.responsive |= reply is not None
            self.unsettled |= reply is None and self.responsive
            if setting.confirmed:
                return
            if setting.answers == answers:
                if insisting or not (setting.answers or self.damaged):
                    break
                insisting = True
        if reply is None:
            setting.miss()

    def inquire(self, setting: Setting[Value], query: Callable[[float], Talk[object]]) -> Talk[None]:
        """Consult a setting that a shot can do without, unless the instrument ignores such questions."""
        if self.profile.legacy or not self.responsive or self._silences >= _MOST_SILENCES:
            setting.confirmed = False
            return
        start, answers = self.now, setting.answers
        yield from self.consult(setting, query)
        self._silences += setting.answers == answers and self.now - start >= self.timeouts.query

    def tell(self, message: str, *, alarm: bool = False) -> None:
        """Say something to the crew."""
        self._events.append(Notice(message, alarm))

    def tell_once(self, message: str) -> None:
        """Say something the first time on this connection that it is so."""
        if message not in self._told:
            self._told.add(message)
            self.tell(message)

    def assume_units(self) -> tuple[str, ...]:
        """The flags of a reading whose units nothing but the profile names."""
        units = profile_units(self.profile)
        self.tell_once(
            UserMessage(
                "The instrument does not name its units. Check that it is set to {units}.", units=units
            )
        )
        return (UserMessage("units assumed from the profile: {units}", units=units),)

    def tell_feet(self) -> None:
        """Say which foot is taken where the instrument says only feet."""
        foot = (
            UserMessage("international foot") if self.profile.foot == "ft" else UserMessage("US survey foot")
        )
        self.tell_once(
            UserMessage(
                "The instrument does not say which foot it sends. The profile takes the {foot}.", foot=foot
            )
        )

    def watch_battery(self, percent: int | None) -> int | None:
        """Warn of a low battery. It gives the figure back, where that can be one."""
        if percent is None or not 0 <= percent <= 100:
            return None
        if percent <= _LOW_BATTERY:
            self.tell(UserMessage("The instrument's battery is down to {percent} %.", percent=percent))
        return percent

    def push(self, reading: Reading, mark: object = None) -> None:
        """Pass on a record from the REC key, unless `mark` shows it to be the last one sent again."""
        (last, time), self._last_push = self._last_push, (mark, self.now)
        if mark is not None and mark == last and self.now - time <= REPEAT_SECONDS:
            self.tell(SENT_AGAIN)
        else:
            self._events.append(Pushed(reading))

    @contextmanager
    def storing_a_record(self) -> Iterator[None]:
        """Tell the crew why a record from the REC key is refused, if it is."""
        try:
            yield
        except (FrameError, RefusalError) as error:
            fault = error.fault if isinstance(error, RefusalError) else faults.DAMAGED
            self.report(refused_record(fault))

    # The machinery

    def _talk_for(self, request: Request) -> Talk[Answer]:
        if isinstance(request, Identify):
            return (yield from self.identify())
        if isinstance(request, SetCircle):
            yield from self.obey(request)
            shown = (yield from self.measure(distance=False)).hz
            if shown is None or abs(signed(shown - request.hz)) > CIRCLE_AGREEMENT:
                raise RefusalError(faults.CIRCLE_NOT_SET)
            return None
        if not isinstance(request, Measure):
            return (yield from self.obey(request))
        reading = yield from self.measure(request.distance)
        if request.distance and reading.slope is None:
            raise RefusalError(faults.NO_TARGET)
        if request.distance:
            return reading
        return Reading(reading.hz, reading.zenith, flags=reading.flags)

    def _take(self, frame: bytes) -> None:
        try:
            message = self.decode(frame)
        except FrameError:
            self.damaged = True
            if self._wait is not None:  # it was probably the answer, but a sound copy may follow
                self._wait.deadline = min(self._wait.deadline, self.now + self.timeouts.query)
            return
        if message is None:
            return
        self.heard = True
        if self._wait is not None and not self._just_asked and self._wait.wanted(message):
            self._resume(message)
        else:
            self._pace.overheard(self.now)
            self.overhear(message)

    def _resume(self, message: Message | None) -> None:
        assert self._talk is not None
        try:
            self._wait = self._talk.send(message)
        except StopIteration as end:
            self._finish(end.value)
        except RefusalError as refusal:
            self._finish(refusal.fault)
        except FrameError:
            self._finish(faults.DAMAGED)

    def _finish(self, answer: Answer | Fault) -> None:
        self._talk = self._wait = None
        self._events.append(Done(answer))
        if isinstance(answer, Fault):
            self.unsettled |= self.heard or answer is not faults.UNPROVEN
            if answer.kind in (FaultKind.TIMEOUT, FaultKind.GARBLED):
                for setting in self._queried:
                    setting.forgive()
        self.ended(answer)
        self.request = None

    def _flush(self) -> list[Event]:
        events, self._events = self._events, []
        return events
