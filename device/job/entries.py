"""What a journal holds. docs/developing/job-format.md describes each kind."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from enum import StrEnum

from msgspec import Struct

from device.model.errors import StorageError
from device.model.limits import MEGABYTE
from device.model.messages import UserMessage

INSTRUMENT = "instrument"
LEVEL = "level"
RECEIVER = "receiver"

_PIECE = struct.Struct("<dI")
_LARGEST_BATCH = 16 * MEGABYTE


class EntryKind(StrEnum):
    """The first group is what the controller was given; the second is what it made of that."""

    OPEN = "open"
    CLOSE = "close"
    COMMAND = "command"
    CLOCK = "clock"
    ATTACH = "attach"
    UP = "up"
    DOWN = "down"
    RECEIVED = "received"
    STREAM = "stream"
    CORRECTIONS = "corrections"
    CASTER = "caster"

    REQUEST = "request"
    SENT = "sent"
    READING = "reading"
    FIXES = "fixes"
    STEP = "step"
    LOST = "lost"
    OUTCOME = "outcome"
    VERDICT = "verdict"


class Entry(Struct, frozen=True):
    """One row. `time` is POSIX seconds; `channel` is instrument, level, receiver or empty."""

    time: float
    kind: str
    channel: str = ""
    body: bytes = b""
    message: str = ""
    """What a body of English words was made from, for the crew's own language. It is not stored."""

    @property
    def words(self) -> str:
        """The body as text for the crew."""
        return self.message or self.body.decode()

    def checksum(self, number: int) -> int:
        """CRC-32 over the entry and its number in the journal."""
        head = struct.pack("<qd", number, self.time) + f"{self.kind} {self.channel} ".encode()
        return zlib.crc32(self.body, zlib.crc32(head))


def pack(pieces: Iterable[tuple[float, bytes]]) -> bytes:
    """A batch of a stream: each piece with its time, compressed."""
    return zlib.compress(b"".join(_PIECE.pack(time, len(data)) + data for time, data in pieces))


def unpack(body: bytes) -> Iterator[tuple[float, bytes]]:
    """The pieces of a batch."""
    try:
        plain = zlib.decompressobj().decompress(body, _LARGEST_BATCH)
        position = 0
        while position < len(plain):
            time, size = _PIECE.unpack_from(plain, position)
            position += _PIECE.size + size
            yield time, plain[position - size : position]
    except (zlib.error, struct.error) as error:
        raise StorageError(
            UserMessage("a batch of the receiver's stream is damaged ({error})", error=str(error))
        ) from None
