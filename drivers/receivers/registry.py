"""The protocol for a receiver profile.

Receivers mix NMEA, UBX and RTCM 3 on one port, so every profile reads all three. They differ in their
line settings and in what is sent on connecting.
"""

from collections.abc import Sequence

from device.model.errors import InputError
from device.model.profiles import ReceiverProfile
from device.model.receivers import ReceiverEvent, ReceiverProtocol
from drivers.receivers.commands import encode
from drivers.receivers.lexer import Lexer
from drivers.receivers.nmea import Epochs


class Receiver:
    """Fixes from the sentences of a stream, and its binary frames as they are."""

    def __init__(self, greeting: bytes = b"") -> None:
        self.greeting = greeting
        self._lexer = Lexer()
        self._epochs = Epochs()

    @property
    def damaged(self) -> int:
        """How many frames have been skipped."""
        return self._lexer.damaged + self._epochs.malformed

    def receive(self, data: bytes, now: float) -> Sequence[ReceiverEvent]:
        """Take any bytes, in any pieces."""
        frames = self._lexer.feed(data)
        return [*(frame for frame in frames if frame.kind != "nmea"), *self._epochs.take(frames, now)]


def protocol_for(profile: ReceiverProfile) -> ReceiverProtocol:
    """A fresh protocol, for one connection."""
    try:
        return Receiver(b"".join(map(encode, profile.raw_on)))
    except InputError as error:
        raise InputError(f"in the receiver profile {profile.name}, {error.cause}") from None
