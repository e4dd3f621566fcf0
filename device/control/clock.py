"""The clock that the main loop is given: the laptop's, or one that a simulation steps."""

import time
from typing import Protocol

CLOCK_STEP = 2.0
"""A change of the system's time by more seconds than this is the user's doing, or a sleep."""


def earliest(*times: float | None) -> float | None:
    """The first of several deadlines, of which any may be absent."""
    return min((time for time in times if time is not None), default=None)


class Clock(Protocol):
    """POSIX seconds."""

    def now(self) -> float:
        """The time."""

    def real_seconds(self, seconds: float) -> float | None:
        """How long to block so that `seconds` pass; None where waiting does not make them pass."""


class SystemClock:
    """UTC that runs evenly, and follows the system's clock only where that is set or has slept."""

    def __init__(self) -> None:
        self._offset = time.time() - time.perf_counter()

    def now(self) -> float:
        """The time."""
        running = time.perf_counter()
        if abs(time.time() - running - self._offset) > CLOCK_STEP:
            self._offset = time.time() - running
        return running + self._offset

    def real_seconds(self, seconds: float) -> float | None:
        """The same seconds."""
        return max(seconds, 0.0)


class SteppedClock:
    """Simulated time, which stands still until `time` is set."""

    def __init__(self, start: float) -> None:
        self.time = start

    def now(self) -> float:
        """The time."""
        return self.time

    def real_seconds(self, seconds: float) -> float | None:
        """Nothing but a step makes this clock run."""
        return 0.0 if seconds <= 0 else None
