"""What is known of a live receiver at one moment. It reads no clock: every call is given `now`."""

import math
from collections import deque
from collections.abc import Iterable
from heapq import nlargest
from itertools import pairwise
from statistics import median

from msgspec import Struct

from device.gnss.dop import dop_of
from device.gnss.gate import judge
from device.model.fixes import Dop, Fix, OwnPosition, Satellite
from device.model.receivers import ReceiverEvent
from device.model.standards import Gate
from device.model.units import Units
from device.model.verdict import Check, Verdict

STALE_EPOCHS = 3
_SHORTEST_SILENCE = 1.0
"""Bluetooth and USB deliver a fast receiver's epochs in bursts."""
_OWN_POSITION_LASTS = 5.0
_LATENCY, _LATENCY_SIGMA = 0.05, 0.1
"""From an epoch to its first sentence, which cannot be measured without a pulse line."""
_CLOCK_STEP = 2.0
_WAITING = Check(
    "receiver", Verdict.UNCHECKED, "No fix has come from the receiver yet.", "Check its port and speed."
)
_RAW_ONLY = Check("receiver", Verdict.UNCHECKED, "The receiver sends no fixes.", "Switch on its NMEA GGA.")


class ClockOffset(Struct, frozen=True):
    """UTC by the receiver is `now + offset`."""

    offset: float
    sigma: float


class ReceiverStatus(Struct, frozen=True):
    """For the screen. A stale `fix` is the last one heard, and `check` then fails."""

    fix: Fix | None = None
    check: Check = _WAITING
    stale: bool = False
    own_dop: Dop | None = None
    """From the directions of the satellites that the receiver uses."""
    own: OwnPosition | None = None
    sky: tuple[Satellite, ...] = ()
    correction_age: float | None = None
    """As the receiver says, or else since we last passed it corrections."""
    clock: ClockOffset | None = None

    @property
    def words(self) -> str:
        """The fix type spelled out."""
        return "stale" if self.stale else "no fix" if self.fix is None else self.fix.words


class Watch:
    """Follows one connection."""

    def __init__(self) -> None:
        self._fix: Fix | None = None
        self._heard: float | None = None
        self._epoch_times: deque[float] = deque(maxlen=6)
        self._offsets: deque[float] = deque(maxlen=60)
        self._corrected: float | None = None
        self._own: tuple[OwnPosition, float] | None = None

    def take(self, events: Iterable[ReceiverEvent], now: float) -> None:
        """Take what the protocol gave."""
        for event in events:
            if isinstance(event, Fix):
                self._take_fix(event, now)
            elif self._fix is None:
                self._heard = now

    def lost(self) -> None:
        """The port has gone, so the last fix is stale at once."""
        if self._heard is not None:
            self._heard = -math.inf

    def corrected(self, now: float) -> None:
        """Corrections have been passed to the receiver."""
        self._corrected = now

    def solved(self, position: OwnPosition, now: float) -> None:
        """Take our own position."""
        self._own = position, now

    @property
    def interval(self) -> float:
        """Seconds between epochs; 1 until the receiver has shown its rate."""
        steps = [
            later - earlier for earlier, later in pairwise(self._epoch_times) if 0 < later - earlier <= 60
        ]
        return median(steps) if steps else 1.0

    def deadline(self, now: float) -> float | None:
        """When the status turns stale unless more is heard; None if it is stale, or nothing was heard."""
        stale_at = self._stale_at()
        return stale_at if stale_at is not None and now < stale_at else None

    def clock(self) -> ClockOffset | None:
        """The least delayed of the recent epochs tells the time best."""
        if not self._offsets:
            return None
        best, *others = nlargest(3, self._offsets)
        # Until other epochs bear the best one out, it may itself have come from a backlog.
        doubt = best - others[-1] if len(others) == 2 else _CLOCK_STEP
        return ClockOffset(best + _LATENCY, _LATENCY_SIGMA + doubt)

    def status(self, now: float, gate: Gate, units: Units) -> ReceiverStatus:
        """How things stand."""
        fix, stale_at = self._fix, self._stale_at()
        stale = stale_at is not None and now >= stale_at
        own = self._own[0] if self._own and now - self._own[1] < _OWN_POSITION_LASTS and not stale else None
        if stale:
            reason = "The receiver is stale: its epochs have stopped."
            check = Check("stale", Verdict.FAIL, reason, "Check its cable, Bluetooth link and battery.")
        elif fix:
            check = judge(fix, gate, units)
        else:
            check = _WAITING if self._heard is None else _RAW_ONLY
        sky = (fix.sky if fix else ()) or (own.sky if own else ())
        return ReceiverStatus(fix, check, stale, dop_of(sky), own, sky, self._age(now), self.clock())

    def _take_fix(self, fix: Fix, now: float) -> None:
        self._fix, self._heard = fix, now
        if fix.of_day is not None:
            self._epoch_times.append(fix.of_day)
        if fix.time is not None and fix.type is not None:
            offset = fix.time - fix.received
            if self._offsets and abs(offset - self._offsets[-1]) > _CLOCK_STEP:
                self._offsets.clear()
            self._offsets.append(offset)

    def _stale_at(self) -> float | None:
        if self._heard is None:
            return None
        return self._heard + max(STALE_EPOCHS * self.interval, _SHORTEST_SILENCE)

    def _age(self, now: float) -> float | None:
        if self._fix and self._fix.age is not None and self._fix.type != "single":
            return self._fix.age
        return None if self._corrected is None else now - self._corrected
