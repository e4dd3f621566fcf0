"""A scenario's instruments, wired to a real session over loopback TCP, on real or simulated time."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack
from typing import Self

from device.control.clock import SteppedClock, SystemClock, earliest
from device.control.session import Session
from device.control.view import Outcome
from device.job.entries import INSTRUMENT, LEVEL, RECEIVER, EntryKind
from device.model.errors import InstrumentError
from device.model.messages import UserMessage
from device.model.profiles import Catalogue, InstrumentProfile, ReceiverProfile
from simulator.field.device import VirtualDevice
from simulator.field.devices import virtual_device
from simulator.field.scenario import Scenario, Step
from simulator.server import Server

_LOOPBACK_PATIENCE = 20.0
"""Real seconds within which bytes cross the loopback, however busy the machine."""


class ScenarioClock(SystemClock):
    """Real time that starts at the scenario's own date, and can be put forward."""

    def __init__(self, start: float) -> None:
        super().__init__()
        self.ahead = start - super().now()

    def now(self) -> float:
        """The scenario's time."""
        return super().now() + self.ahead


class _Metered:
    """A device that counts its bytes, so that simulated time can wait for those on their way."""

    def __init__(self, device: VirtualDevice) -> None:
        self.device = device
        self.heard = self.spoken = 0

    @property
    def due(self) -> float | None:
        return self.device.due

    def receive(self, data: bytes, now: float) -> None:
        self.heard += len(data)
        self.device.receive(data, now)

    def poll(self, now: float) -> bytes:
        data = self.device.poll(now)
        self.spoken += len(data)
        return data


class Rig:
    """The field's end of both lines. `lines` are the crew lines that connect to it."""

    def __init__(self, scenario: Scenario, catalogue: Catalogue) -> None:
        self.world = scenario.world()
        level = catalogue.levels.get(scenario.instrument.lower())
        profiles: dict[str, InstrumentProfile | ReceiverProfile] = {}
        if level:
            profiles[LEVEL] = level
        else:
            profiles[INSTRUMENT] = catalogue.instrument(scenario.instrument)
        if scenario.receiver:
            profiles[RECEIVER] = catalogue.receiver(scenario.receiver)
        self.devices = {channel: virtual_device(profile, self.world) for channel, profile in profiles.items()}
        self._meters = {channel: _Metered(device) for channel, device in self.devices.items()}
        self._servers = {channel: Server(meter) for channel, meter in self._meters.items()}
        self.lines = [
            f"connect {channel}={profiles[channel].name}@{server.port}"
            for channel, server in self._servers.items()
        ]

    def serve(self, now: Callable[[], float]) -> None:
        """Run on real time, in threads."""
        for server in self._servers.values():
            server.start(now)

    def act(self, step: Step, now: float) -> None:
        """Have a step happen at this moment. The instrument has followed the world up to it."""
        if INSTRUMENT in self.devices:  # a level follows nothing
            self.devices[INSTRUMENT].receive(b"", now)
        step.act(self.world)

    def still(self) -> ExitStack:
        """Hold the instruments while the world is changed."""
        stack = ExitStack()
        for server in self._servers.values():
            stack.enter_context(server.lock)
        return stack

    def step(self, session: Session, clock: SteppedClock, until: Future[Outcome] | float) -> None:
        """Run on simulated time, from one due moment to the next, until a line ends or a time comes."""
        while True:
            deadline = self._settle(session, clock.time)
            if session.view.stopped or (until.done() if isinstance(until, Future) else clock.time >= until):
                return
            dues = [meter.due for meter in self._meters.values()]
            due = earliest(deadline, *dues, until if isinstance(until, float) else None)
            clock.time = max(clock.time + 1e-3, clock.time + 0.1 if due is None else due)

    def close(self) -> None:
        """Give up the ports."""
        for server in self._servers.values():
            server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _settle(self, session: Session, now: float) -> float | None:
        """Pass bytes until none are on their way, and return the controller's next deadline."""
        traffic, give_up = session.connections.traffic, time.monotonic() + _LOOPBACK_PATIENCE

        def behind() -> bool:
            return any(
                traffic[EntryKind.SENT, channel] != meter.heard
                or traffic[EntryKind.RECEIVED, channel] != meter.spoken
                for channel, meter in self._meters.items()
            )

        while time.monotonic() < give_up:
            for server in self._servers.values():
                server.pump(now)
            delivered = not behind()
            deadline = session.settle()
            if session.view.stopped or (delivered and not behind()):
                return deadline
            time.sleep(0.0002)
        raise InstrumentError(
            UserMessage("The simulator's bytes did not cross this computer's loopback connection.")
        )
