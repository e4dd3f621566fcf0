"""The protocol for a receiver profile.

Receivers mix NMEA, UBX and RTCM 3 on one port, so every profile reads all three. They differ in their
line settings and in what is sent on connecting.
"""

from collections.abc import Sequence
from typing import Literal

from device.model.errors import InputError
from device.model.fixes import BaseStation
from device.model.messages import UserMessage
from device.model.profiles import ReceiverProfile
from device.model.receivers import Frame, ReceiverEvent, ReceiverProtocol, Relayed
from drivers.receivers.base_station import REFUSED_SETTING, Corrections, base_order, station_in
from drivers.receivers.commands import encode
from drivers.receivers.lexer import Lexer
from drivers.receivers.nmea import Epochs
from drivers.receivers.ubx_positions import UbxEpochs

_UBX_EPOCHS_ALONE = 3
"""After so many epochs of UBX with no GGA or GNS among them, UBX gives the fixes."""


class Receiver:
    """Fixes from a stream's sentences or, without any, from its UBX; and its binary frames as they are."""

    def __init__(self, greeting: bytes = b"", *, ublox: bool = False) -> None:
        self.greeting = greeting
        self._ublox = ublox
        self._lexer, self._corrections = Lexer(), Corrections()
        self._epochs, self._ubx_epochs = Epochs(), UbxEpochs()
        self._ubx_alone = 0

    @property
    def damaged(self) -> int:
        """How many frames have been skipped."""
        return self._lexer.damaged + self._epochs.malformed

    def receive(self, data: bytes, now: float) -> Sequence[ReceiverEvent]:
        """Take any bytes, in any pieces."""
        frames = self._lexer.feed(data)
        binary = [frame for frame in frames if frame.kind != "nmea"]
        fixes, from_ubx = self._epochs.take(frames, now), self._ubx_epochs.take(binary, now)
        self._ubx_alone = 0 if fixes else self._ubx_alone + len(from_ubx)
        slow_nmea = bool(from_ubx) and self._epochs.has_position_near(from_ubx[-1].of_day)
        return [*binary, *(from_ubx if self._ubx_alone >= _UBX_EPOCHS_ALONE and not slow_nmea else fixes)]

    def relay(self, data: bytes) -> Relayed:
        """Read the corrections on their way to the receiver, in any pieces."""
        return self._corrections.take(data)

    def base_order(self, position: Sequence[float] | None) -> bytes:
        """What makes it a base at this geocentric place or, with None, a rover. Volatile memory only."""
        if not self._ublox:
            raise InputError(UserMessage("only a u-blox F9 can be started as a base: connect it as zed-f9p"))
        return base_order(position)

    def base_answer(self, frame: Frame) -> BaseStation | Literal["refused"] | None:
        """What one of its frames says of that order: the position that it now broadcasts, or a refusal."""
        return "refused" if frame.data.startswith(REFUSED_SETTING) else station_in(frame)


def protocol_for(profile: ReceiverProfile) -> ReceiverProtocol:
    """A fresh protocol, for one connection."""
    try:
        return Receiver(b"".join(map(encode, profile.raw_on)), ublox=profile.protocol == "ubx")
    except InputError as error:
        raise InputError(
            UserMessage("in the receiver profile {name}, {cause}", name=profile.name, cause=error.cause)
        ) from None
