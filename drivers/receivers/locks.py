"""Tells a loss of lock from the lock times that receivers report."""

from device.gnss.observations import LOST_LOCK

_SHORTEST_STEP = 0.032


class LockWatch:
    """Remembers, for each signal of each satellite, when its phase was last seen and how long locked."""

    def __init__(self) -> None:
        self._last: dict[tuple[str, int], tuple[float, float, int]] = {}

    def flags(self, signal: str, number: int, time: float, locked: float, polarity: int = 0) -> int:
        """`LOST_LOCK` unless the phase has run on since it was last seen.

        `locked` is in seconds, and may be rounded down by as much as half. A receiver that turns the
        phase by half a cycle changes `polarity`.
        """
        before = self._last.get((signal, number))
        self._last[signal, number] = time, locked, polarity
        if before is None:
            return 0 if locked else LOST_LOCK
        seen, was_locked, was_polarity = before
        broken = locked < was_locked or 2 * locked + _SHORTEST_STEP < time - seen or polarity != was_polarity
        return LOST_LOCK if broken else 0
