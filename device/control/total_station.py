"""The controller's end of a total station's or a level's line, without I/O."""

import math
from collections.abc import Callable, Sequence

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from device.control.following import Follower
from device.control.retries import RetryingProtocol
from device.control.view import Connection
from device.job.entries import INSTRUMENT, LEVEL, EntryKind
from device.model.equipment import LineOrder
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Fault, FaultKind, Reading
from device.model.stations import (
    Answer,
    Asked,
    Done,
    Event,
    Glimpse,
    Identify,
    Identity,
    Lock,
    LockSeen,
    LockState,
    Notice,
    Pushed,
    Reopen,
    Request,
    Restorations,
    Send,
    StationProtocol,
    Watch,
)

IDENTIFY_EVERY = 60.0
"""Seconds after which the battery and settings are read again, once the instrument shows that it is on."""
_AFTER_A_SIGN_OF_LIFE = 2.0
_NOT_RESTORED = UserMessage("The instrument does not answer, so its settings could not be put back.")


class Tracked(Struct, frozen=True):
    """Where the followed prism is now; None where that is not known."""

    glimpse: Glimpse | None


Heard = Done | Pushed | Notice | Tracked


class Turned(Struct):
    """The motor has moved the telescope, and nothing has aimed it since."""

    direction: Glimpse | None
    """Where it came to rest or, unless `read_back`, where it was sent."""
    read_back: bool = False
    sent_to: Glimpse | None = None
    asked_to_aim: bool = False
    """The crew has been told to aim by hand, so its next key vouches for the pointing."""

    def moved(self, here: Glimpse) -> float:
        """How far the telescope is from the motor's own figures. Nothing shows a move where none is known."""
        known = filter(None, (self.direction, self.sent_to))
        return min((direction.angle_to(here.hz, here.zenith) for direction in known), default=0.0)


class StationLine:
    """Passes one request at a time. In between, it watches the lock and asks the instrument about itself.

    It never speaks to an instrument that may be switched off, since any byte switches some of them on.
    """

    def __init__(
        self,
        profile: InstrumentProfile,
        port: str,
        protocol_for: Callable[[InstrumentProfile], StationProtocol],
        emit: Callable[[EntryKind, str, bytes], None],
        steer: Callable[[str, LineOrder], None] = lambda channel, order: None,
    ) -> None:
        self.profile = profile
        self.channel = LEVEL if profile.is_level else INSTRUMENT
        self.follower = Follower()
        self.turned: Turned | None = None
        self.motor_refused = False
        self.reflectorless: bool | None = None
        """The target type as the instrument last gave it."""
        self.set_reflectorless = False
        """The target type that the pole last stood for."""
        self.last_constant: float | None = None
        """The prism constant in the instrument at the last shot."""
        self._status = Connection(profile.name, profile.title, port, profile.experimental)
        self._protocol_for, self._emit, self._steer = protocol_for, emit, steer
        self._protocol: RetryingProtocol | None = None
        self._restorations: Restorations = {}
        self._request: Request | None = None
        self._identify_at: float | None = None
        self._identified_at = self._ended_at = -math.inf
        self._silent = self._of_its_own = False

    @property
    def status(self) -> Connection:
        """What the screen shows of it."""
        robot = self.follower
        watch = robot.watch
        return replace(self._status, robot=replace(robot.status, tracking=bool(watch and watch.distance)))

    @property
    def free(self) -> bool:
        """Whether `ask` may be called."""
        return self._protocol is not None and self._request is None

    @property
    def motorised(self) -> bool:
        """Whether a turn is worth trying."""
        return self.profile.motor and self._status.identity.motorised is not False and not self.motor_refused

    @property
    def patience(self) -> float:
        """Seconds within which a sound driver ends any request, with all its retries."""
        timeouts = self.profile.timeouts
        return 10 * (timeouts.measure + timeouts.reply) + 3 * timeouts.motor

    @property
    def idle_until(self) -> float | None:
        """When it next asks something of its own accord."""
        if not self.free:
            return None
        return self._ended_at + self.follower.rest if self.follower.watch else self._identify_at

    @property
    def deadline(self) -> float | None:
        """When to call `expire`."""
        return self._protocol.deadline if self._protocol and self._request else self.idle_until

    def take_target(self, *, reflectorless: bool) -> None:
        """The pole and the instrument now agree on this target type."""
        self.set_reflectorless = reflectorless
        if self.reflectorless is not None:
            self.reflectorless = reflectorless

    def up(self, now: float) -> list[Heard]:
        """The port has opened."""
        self._protocol = RetryingProtocol(self._protocol_for(self.profile), self.profile)
        self._protocol.restorations.update(self._restorations)
        self._restorations = self._protocol.restorations
        self._status = replace(self._status, up=True, problem=None)
        return self._ask_of_its_own(Identify(), now)

    def down(self, problem: str, now: float) -> list[Heard]:
        """The port has failed, and with it any request."""
        request, self._request, self._protocol = self._request, None, None
        self._status = replace(self._status, up=False, problem=problem)
        heard: list[Heard] = []
        if self.follower.active:
            self.follower.seen(LockState.LOST, now)
            heard.append(Tracked(None))
        if request is not None and not self._of_its_own:
            heard.append(Done(Fault(FaultKind.DISCONNECTED, problem)))
        return heard

    def ask(self, request: Request, now: float, twice: bool | None = None) -> list[Heard]:
        """Begin a task's request."""
        self._of_its_own = False
        return self._begin(request, now, self.profile.read_twice if twice is None else twice)

    def receive(self, data: bytes, now: float) -> list[Heard]:
        """Take bytes from the port."""
        self._silent, self.follower.silences = False, min(self.follower.silences, 1)
        return self._pass_on(self._protocol.receive(data, now), now) if self._protocol else []

    def expire(self, now: float) -> list[Heard]:
        """The deadline has come."""
        if self._protocol and self._request:
            return self._pass_on(self._protocol.expire(now), now)
        if self.follower.must_let_go:
            self.follower.must_let_go = False
            return self._ask_of_its_own(Lock(on=False), now)
        watch, due = self.follower.watch, self._identify_at is not None and self._identify_at <= now
        return self._ask_of_its_own(Identify() if watch is None or due else watch, now)

    def abandon(self, now: float) -> list[Heard]:
        """Give up whatever is open."""
        request, self._request = self._request, None
        self._plan_questions(now, alive=False)
        if self._protocol is None or request is None:
            return []
        self._journal(Asked())
        return self._pass_on(self._protocol.abandon(now), now)

    def part(self, now: float) -> list[Heard]:
        """Put back what was changed in the instrument. Nothing is asked of it afterwards."""
        if not self._restorations:
            return []
        if self._protocol is None or self._silent:
            return [Notice(_NOT_RESTORED, alarm=True)]
        self._steer(self.channel, LineOrder.PART)
        heard = self.abandon(now)
        self._journal(Asked(parting=True))
        for data in reversed(self._restorations.values()):
            self._emit(EntryKind.SENT, self.channel, data)
        self._protocol, self._restorations = None, {}
        return heard

    def _ask_of_its_own(self, request: Request, now: float) -> list[Heard]:
        self._of_its_own = True
        return self._begin(request, now, self.profile.read_twice)

    def _begin(self, request: Request, now: float, twice: bool) -> list[Heard]:
        assert self._protocol is not None
        self._request, self._protocol.twice = request, twice
        self._journal(Asked(request, twice))
        return self._pass_on(self._protocol.begin(request, now), now)

    def _journal(self, asked: Asked) -> None:
        self._emit(EntryKind.REQUEST, self.channel, msgspec.json.encode(asked))

    def _pass_on(self, events: Sequence[Event], now: float) -> list[Heard]:
        heard: list[Heard] = []
        for event in events:
            match event:
                case Send(data):
                    self._emit(EntryKind.SENT, self.channel, data)
                case Reopen():
                    self._silent = True
                    self._steer(self.channel, LineOrder.REOPEN)
                case LockSeen(lock):
                    heard += self._take_lock(lock, now)
                case Pushed(reading):
                    self._take_reading(reading)
                    if self._request is None and not self.profile.legacy:
                        self._plan_questions(now, alive=True)
                    heard.append(event)
                case Done(answer):
                    heard += self._conclude(answer, now)
                case Notice():
                    heard.append(event)
        return heard

    def _take_lock(self, lock: LockState, now: float) -> list[Heard]:
        """A task that finds the lock changed says so itself."""
        news = self.follower.seen(lock, now)
        heard: list[Heard] = [news] if news and isinstance(self._request, Watch | Identify) else []
        if news and lock is not LockState.LOCKED:
            heard.append(Tracked(None))
        return heard

    def _take_reading(self, reading: Reading) -> None:
        self._status = replace(self._status, problem=None, answered=True)
        self._emit(EntryKind.READING, self.channel, msgspec.json.encode(reading, enc_hook=str))

    def _conclude(self, answer: Answer | Fault, now: float) -> list[Heard]:
        request, self._request = self._request, None
        self._note(answer, request)
        if isinstance(answer, Reading):
            self._take_reading(answer)
        if isinstance(request, Identify):
            self._identified_at = now
        unheard = isinstance(answer, Fault) and answer.kind in (FaultKind.TIMEOUT, FaultKind.BUSY)
        self._plan_questions(now, alive=not unheard)
        if not unheard:
            self.follower.silences = 0
        if isinstance(request, Watch):
            news = self.follower.unanswered(now) if unheard else None
            return [Tracked(answer if isinstance(answer, Glimpse) else None), *filter(None, [news])]
        return [] if self._of_its_own else [Done(answer)]

    def _plan_questions(self, now: float, *, alive: bool) -> None:
        self._ended_at = now
        if self.profile.legacy:
            self._identify_at = now + IDENTIFY_EVERY
        elif alive and now - self._identified_at >= IDENTIFY_EVERY:
            self._identify_at = now if self.follower.watch else now + _AFTER_A_SIGN_OF_LIFE
        else:
            self._identify_at = None

    def _note(self, answer: Answer | Fault, request: Request | None) -> None:
        """An open port does not show that anything is on its other end; an answer does."""
        status = self._status
        if isinstance(answer, Identity):
            status = replace(status, identity=answer)
            if self.reflectorless is None:
                self.reflectorless = answer.reflectorless
            if self.last_constant is None:
                self.last_constant = answer.edm_constant
        if not isinstance(answer, Fault):
            self._status = replace(status, problem=None, answered=True)
        elif answer.kind is FaultKind.TIMEOUT and not (isinstance(request, Identify) and status.answered):
            self._status = replace(status, problem=answer.message)
