"""The common ground of the protocols: a request is a generator that sends bytes and waits for messages.

A driver decodes frames into its own kind of message, and writes each request as straight-line code:

    reply = yield from self.ask(b"A\\r\\n", is_identity, seconds)

The generator is resumed with the first wanted message, or with None when its time is up. Every other
message goes to `overhear`. Returning, or raising RefusalError or FrameError, ends the request.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from device.model.profiles import InstrumentProfile, Timeouts
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import Done, Event, Identify, Identity, Measure, Notice, Pushed, Request, Send
from drivers.total_stations import faults
from drivers.total_stations.faults import FrameError, RefusalError
from drivers.total_stations.framing import Splitter
from drivers.total_stations.pace import Pace
from drivers.total_stations.settings import Setting
from drivers.total_stations.values import profile_units

Message = TypeVar("Message")
Result = TypeVar("Result")
Value = TypeVar("Value")

_USUAL_REPLY = 40
"""Characters whose time on the wire is added to every wait."""
_MOST_ASKINGS = 4
_REPEAT_SECONDS = 60.0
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
        self.splitter = Splitter(frame_ends)
        self._pace = Pace(profile.timeouts)
        self._events: list[Event] = []
        self._talk: Talk[Reading | Identity | None] | None = None
        self._wait: Wait | None = None
        self._just_asked = False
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

    def drive(self, request: Request) -> Talk[None]:
        """Work the motor."""
        raise RefusalError(faults.NO_MOTOR)

    def overhear(self, message: Message) -> None:
        """Take a message that nothing waits for."""

    def interrupt(self) -> None:
        """Tell the instrument to stop what it was asked to do."""

    # StationProtocol

    @property
    def deadline(self) -> float | None:
        """When to call `expire`, unless bytes come first."""
        return None if self._wait is None else self._wait.deadline

    def begin(self, request: Request, now: float) -> Sequence[Event]:
        """Start a request."""
        self.now = now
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
            self._talk = self._wait = None
            self.unsettled = True
        return self._flush()

    # What a driver uses

    @property
    def timeouts(self) -> Timeouts:
        """How long to wait on this line."""
        return self._pace.timeouts

    def send(self, data: bytes) -> None:
        """Send bytes that expect no answer."""
        self._events.append(Send(data))

    def listen(self, wanted: Callable[[Message], bool], seconds: float) -> Talk[Message | None]:
        """The next wanted message, or None after so long."""
        self.damaged = False
        deadline = self.now + seconds + self.profile.line.seconds(_USUAL_REPLY)
        message: Message | None = yield Wait(wanted, deadline, deadline + 2 * self.timeouts.reply)
        return message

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

    def setting(self, name: str, chances: int = 2) -> Setting[Value]:
        """A new setting of this instrument."""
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

    def tell(self, message: str) -> None:
        """Say something to the crew."""
        self._events.append(Notice(message))

    def assume_units(self) -> tuple[str, ...]:
        """The flags of a reading whose units nothing but the profile names."""
        units = profile_units(self.profile)
        self._tell_once(f"The instrument does not name its units. Check that it is set to {units}.")
        return (f"units assumed from the profile: {units}",)

    def tell_feet(self) -> None:
        """Say which foot is taken where the instrument says only feet."""
        foot = "international" if self.profile.foot == "ft" else "US survey"
        self._tell_once(
            f"The instrument does not say which foot it sends. The profile takes the {foot} foot."
        )

    def _tell_once(self, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            self.tell(message)

    def watch_battery(self, percent: int | None) -> int | None:
        """Warn of a low battery. It gives the figure back, where that can be one."""
        if percent is None or not 0 <= percent <= 100:
            return None
        if percent <= _LOW_BATTERY:
            self.tell(f"The instrument's battery is down to {percent} %.")
        return percent

    def push(self, reading: Reading, mark: object = None) -> None:
        """Pass on a record from the REC key, unless `mark` shows it to be the last one sent again."""
        (last, time), self._last_push = self._last_push, (mark, self.now)
        if mark is not None and mark == last and self.now - time <= _REPEAT_SECONDS:
            self.tell("The instrument sent its last record again. It is stored once.")
        else:
            self._events.append(Pushed(reading))

    # The machinery

    def _talk_for(self, request: Request) -> Talk[Reading | Identity | None]:
        if isinstance(request, Identify):
            return (yield from self.identify())
        if not isinstance(request, Measure):
            yield from self.drive(request)
            return None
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

    def _finish(self, answer: Reading | Identity | Fault | None) -> None:
        self._talk = self._wait = None
        self._events.append(Done(answer))
        if isinstance(answer, Fault):
            self.unsettled |= self.heard or answer is not faults.UNPROVEN
            if answer.kind in (FaultKind.TIMEOUT, FaultKind.GARBLED):
                for setting in self._queried:
                    setting.forgive()

    def _flush(self) -> list[Event]:
        events, self._events = self._events, []
        return events
