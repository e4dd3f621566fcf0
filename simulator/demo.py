"""A simulated crew works a scenario through the real drivers, on simulated time or for an onlooker."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future

from device.control.clock import SteppedClock
from device.control.session import Session
from device.control.view import Outcome, View
from device.job.entries import Entry
from device.language.parser import parse
from device.model import commands as verbs
from device.model.errors import InputError, InstrumentError
from device.model.messages import UserMessage
from device.model.stations import LockState
from device.model.stored_text import StoredText
from device.model.verdict import Verdict
from simulator.field.scenario import Scenario, Step
from simulator.field.world import Place
from simulator.pilot import Pilot
from simulator.rig import Rig, ScenarioClock

_TYPING, _AIMING, _READING, _FAILURE = 0.1, 0.6, 1.5, 6.0
"""Seconds that an onlooker is given for a line, a shot, a caption and a failed check."""
_WALKING = 2.0
"""Simulated seconds between two lines."""
_LEAD = 3.0
"""A timed step is skipped to so many seconds ahead, so that the receiver is heard again first."""


def _connect(session: Session, rig: Rig) -> None:
    if error := session.submit(*rig.lines).result().error:
        raise InstrumentError(error)


def work_headless(
    scenario: Scenario, rig: Rig, session: Session, clock: SteppedClock
) -> Iterator[tuple[Step, Outcome]]:
    """Each step with its outcome, as it is done."""
    _connect(session, rig)
    for step in scenario.steps:
        if step.at is not None:
            clock.time = max(clock.time, step.at.timestamp() - _LEAD)
        rig.step(session, clock, clock.time + _WALKING if step.at is None else step.at.timestamp())
        rig.act(step, clock.time)
        if step.wait:
            rig.step(session, clock, clock.time + step.wait)
        outcome = session.submit(step.line)
        rig.step(session, clock, outcome)
        session.raise_crash()
        yield step, outcome.result()


class Demo(Pilot):
    """The session that the screen draws, and its autopilot.

    Once the crew takes over, the simulated pole and tripod go wherever the crew's lines say.
    """

    def __init__(self, scenario: Scenario, rig: Rig, session: Session, clock: ScenarioClock) -> None:
        super().__init__()
        self.caption = StoredText(scenario.title)
        self._scenario, self._rig, self._session, self._clock = scenario, rig, session, clock
        self._taken = False

    @property
    def view(self) -> View:
        """How things stand."""
        return self._session.view

    @property
    def wire(self) -> Sequence[Entry]:
        """The latest bytes sent and received."""
        return self._session.wire

    def now(self) -> float:
        """The scenario's time."""
        return self._clock.now()

    def judge_now(self) -> None:
        """Let computations begin."""
        self._session.judge_now()

    def subscribe(self, callback: Callable[[], object]) -> None:
        """Have `callback` called after each change of `view`."""
        self._session.subscribe(callback)

    def submit(self, *lines: str) -> Future[Outcome]:
        """Carry out the crew's own lines."""
        self._taken = True
        with self._rig.still():
            for line in lines:
                self._follow(line, self.view)
        return self._session.submit(*lines)

    def add(self, records: Sequence[verbs.Record], description: str = "import") -> Future[Outcome]:
        """Import records."""
        self._taken = True
        return self._session.add(records, description)

    def raise_crash(self) -> None:
        """Raise the error that stopped the demo or its controller, if one did."""
        super().raise_crash()
        self._session.raise_crash()

    def _fly(self) -> None:
        self._rig.serve(self._clock.now)
        _connect(self._session, self._rig)
        for step in self._scenario.steps:
            self.caption = StoredText(step.say) if step.say else self.caption
            if not self._rest(self._seconds_before(step)):
                return
            if self._taken:  # the scenario's shot numbers and places hold no more
                break
            self._take(step)
            failed = self._session.judged().assessment.verdict is Verdict.FAIL
            if failed and not self._rest(_FAILURE):
                return
        self.caption = UserMessage("The job is yours: go on as you like, or quit with Ctrl-Q.")
        self.pause()

    def _seconds_before(self, step: Step) -> float:
        if step.say and self.view.book.shots:
            return _READING
        return _AIMING if step.aim else _TYPING

    def _take(self, step: Step) -> None:
        if step.at is not None:
            self._clock.ahead += max(step.at.timestamp() - _LEAD - self._clock.now(), 0.0)
            self._closed.wait(max(step.at.timestamp() - self._clock.now(), 0.0))
        with self._rig.still():
            self._rig.act(step, self._clock.now())
        if step.wait and not self._rest(step.wait):
            return
        if error := self._session.submit(step.line).result().error:
            self._session.tell(error, alarm=True)

    def _crashed(self) -> None:
        self._session.close()

    def _follow(self, line: str, view: View) -> None:
        world, ready = self._rig.world, view.book.ready
        try:
            command = parse(line, view.book.settings.units)
        except InputError:
            return
        match command:
            case verbs.SetUp(name=name, hi=hi):
                world.stand(self._mark(name), hi or 0.0)
            case verbs.Occupy(name=name, antenna=antenna):
                height = ready.antenna if antenna is None else antenna
                world.place_pole(self._mark(name or ready.name), height or 0.0)
            case verbs.Sight() if view.instrument and view.instrument.robot.lock is not LockState.OFF:
                pass  # it follows the pole, wherever that stands
            case verbs.Stake(name=str(name)) if world.walk and name:
                world.walk_to(self._mark(name))
            case verbs.Sight(name=name, ht=ht):
                staking = ready.stake and isinstance(command, verbs.Guide | verbs.Staked) and ready.stake.name
                target = staking or name or (view.rounds.target if view.rounds else ready.name)
                face = view.rounds.face if view.rounds else 1
                world.aim(self._mark(target), ht if isinstance(ht, float) else ready.ht or 0.0, face)

    def _mark(self, name: str) -> str:
        """The true mark of this name. One that the site lacks is made, on a spiral round the tripod."""
        world = self._rig.world
        if name not in world.marks:
            count, ground = len(world.marks), world.marks[world.station]
            reach, turn = (10 + count) / 6.4e6, 0.4 * count
            lat = ground.lat + reach * math.cos(turn)
            lon = ground.lon + reach * math.sin(turn) / math.cos(ground.lat)
            world.marks[name] = Place(lat, lon, ground.height + 0.5 * math.sin(count))
        return name
