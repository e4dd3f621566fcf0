"""The interface between the controller and a total-station protocol.

A protocol does no I/O and reads no clock: the same calls with the same times give the same events,
which is what lets a job replay.
"""

from collections.abc import Sequence
from typing import Protocol

from msgspec import Struct

from device.model.readings import Fault, Reading


class Identify(Struct, frozen=True, tag=True):
    """Ask what the instrument is and how it is set. It changes nothing."""


class Measure(Struct, frozen=True, tag=True):
    """Read the angles and, with `distance`, a distance measured afresh."""

    distance: bool = True


class Turn(Struct, frozen=True, tag=True):
    """Turn by motor to these circle readings and, with `find`, centre on the prism there."""

    hz: float
    zenith: float
    find: bool = False


class ChangeFace(Struct, frozen=True, tag=True):
    """Turn by motor to the same target in the other face."""


class FindPrism(Struct, frozen=True, tag=True):
    """Search near the present direction and centre on the prism."""


Request = Identify | Measure | Turn | ChangeFace | FindPrism


class Asked(Struct, frozen=True, omit_defaults=True):
    """A request as the journal keeps it, so that a driver can be replayed alone. None abandons one."""

    request: Request | None = None
    twice: bool = False


class Identity(Struct, frozen=True, omit_defaults=True):
    """What an instrument says of itself; None where it would not say."""

    name: str | None = None
    serial: str | None = None
    battery_percent: int | None = None
    motorised: bool | None = None
    edm_constant: float | None = None
    edm_ppm: float | None = None


class Send(Struct, frozen=True):
    """Bytes for the port."""

    data: bytes


class Done(Struct, frozen=True):
    """The request has ended, in its answer or a fault. A motor's answer is None."""

    answer: Reading | Identity | Fault | None


class Pushed(Struct, frozen=True):
    """A reading that the instrument's own REC key sent."""

    reading: Reading


class Notice(Struct, frozen=True):
    """Something to tell the crew that ends no request, such as a low battery."""

    message: str


Event = Send | Done | Pushed | Notice


class StationProtocol(Protocol):
    """One request at a time. Each `begin` is followed, within a bounded time, by exactly one `Done`."""

    @property
    def deadline(self) -> float | None:
        """When to call `expire`, unless bytes come first."""

    def begin(self, request: Request, now: float) -> Sequence[Event]:
        """Start a request."""

    def receive(self, data: bytes, now: float) -> Sequence[Event]:
        """Take any bytes, in any pieces, whether or not a request is open."""

    def expire(self, now: float) -> Sequence[Event]:
        """The deadline has come."""

    def abandon(self, now: float) -> Sequence[Event]:
        """Give up the open request, with no `Done`; its reply may still come and is never used."""
