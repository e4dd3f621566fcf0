"""How long to wait. Waits start short, so that an ignored query costs little, and grow for a slow line."""

import math

from msgspec.structs import replace

from device.model.profiles import Timeouts

_PROMPT_ANSWERS = 6
"""So many in a row show that the line is quick again."""


class Pace:
    """`timeouts` are the profile's, or longer while answers come just after their wait has ended."""

    def __init__(self, timeouts: Timeouts) -> None:
        self.timeouts = self._quick = timeouts
        self._slow = replace(timeouts, query=timeouts.query + timeouts.reply, reply=2 * timeouts.reply)
        self._missed_at = -math.inf
        self._prompt = 0

    def answered(self, seconds: float) -> None:
        """An answer came in time, so long after its request."""
        self._prompt = self._prompt + 1 if seconds < self._quick.query / 2 else 0
        if self._prompt >= _PROMPT_ANSWERS:
            self.timeouts = self._quick

    def missed(self, asked_at: float) -> None:
        """A request's wait has ended with no answer."""
        self._missed_at = asked_at

    def overheard(self, now: float) -> None:
        """A message came that nothing waited for."""
        if now - self._missed_at <= self._slow.reply:
            self.timeouts, self._prompt = self._slow, 0
