"""Cutting a stream into frames, in bounded memory."""

import math
import re

LINE_ENDS = {"crlf": b"\r\n", "cr": b"\r", "none": b""}
LONGEST_FRAME = 1024
_ABANDONED_SECONDS = 5.0


class Splitter:
    """Each of the bytes in `ends` ends a frame. Of an endless frame only the last bytes are kept."""

    def __init__(self, ends: bytes) -> None:
        self._end = re.compile(b"[" + re.escape(ends) + b"]")
        self.rest = b""
        self.grown_at = -math.inf

    @property
    def unfinished(self) -> bool:
        """Whether a frame has begun and not ended. A bare ACK or NAK, as Sokkia's, is no beginning."""
        return bool(self.rest.strip(b"\r\n\x06\x15"))

    def feed(self, data: bytes, now: float) -> list[bytes]:
        """The frames that `data` completes, without their ends."""
        if now - self.grown_at > _ABANDONED_SECONDS:
            self.rest = b""
        *frames, rest = self._end.split(self.rest + data)
        self.rest, self.grown_at = rest[-LONGEST_FRAME:], now
        return [frame[-LONGEST_FRAME:] for frame in frames]
