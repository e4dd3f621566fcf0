"""What every virtual instrument and receiver is to the line: bytes in, bytes out, and no I/O or clock."""

from collections import deque
from typing import Protocol


class VirtualDevice(Protocol):
    """The far end of a wire. `now` is POSIX seconds, real or simulated, and never runs backwards."""

    @property
    def due(self) -> float | None:
        """When `poll` may next have something; None while the device only waits for bytes."""

    def receive(self, data: bytes, now: float) -> None:
        """Take bytes from the line, in any pieces."""

    def poll(self, now: float) -> bytes:
        """The bytes that have become due."""


class Outbox:
    """Bytes that wait for their time. As on a wire, none overtakes another."""

    def __init__(self) -> None:
        self._waiting: deque[tuple[float, bytes]] = deque(maxlen=4096)

    @property
    def due(self) -> float | None:
        """When the next bytes leave."""
        return self._waiting[0][0] if self._waiting else None

    def put(self, data: bytes, at: float) -> None:
        """Send `data` at a time, or after what was put before it."""
        self._waiting.append((max(at, self._waiting[-1][0]) if self._waiting else at, data))

    def take(self, now: float) -> bytes:
        """All that is due."""
        pieces = []
        while self._waiting and self._waiting[0][0] <= now:
            pieces.append(self._waiting.popleft()[1])
        return b"".join(pieces)

    def clear(self) -> None:
        """Lose what has not left yet."""
        self._waiting.clear()
