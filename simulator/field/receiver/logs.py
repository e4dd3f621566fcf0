"""Raw measurements as a stream of UBX or RTCM 3, with the ephemerides that they need."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from simulator.field.receiver import rtcm, ubx
from simulator.field.receiver.antenna import Antenna
from simulator.field.receiver.broadcast import reference_time
from simulator.field.receiver.constellation import Floats, gps_time
from simulator.field.receiver.tracking import Hardware, Tracker

RawFormat = Literal["ubx", "rtcm3"]
_EPOCHS_AT_ONCE = 240


class RawStream:
    """One receiver's raw output. An ephemeris is sent when it changes, and again every `repeat` seconds."""

    def __init__(self, form: RawFormat, hardware: Hardware, seed: int, repeat: int) -> None:
        self._form, self._repeat = form, repeat
        self._tracker = Tracker(hardware, seed)
        self._sent: dict[str, tuple[int, float]] = {}

    def epochs(self, antenna: Antenna, times: Floats) -> Iterator[bytes]:
        """The bytes of each of these GPS times."""
        encoder = ubx if self._form == "ubx" else rtcm
        for epoch in self._tracker.epochs(antenna, times):
            parts = []
            for name, orbit in {signal.orbit.name: signal.orbit for signal in epoch.signals}.items():
                on_air = reference_time(orbit.system, epoch.time), epoch.time // self._repeat
                if self._sent.get(name) != on_air:
                    self._sent[name] = on_air
                    parts.append(encoder.ephemeris(orbit, epoch.time))
            yield encoder.observations(epoch) + b"".join(parts)


def raw_epochs(
    form: RawFormat,
    antenna: Antenna,
    hardware: Hardware,
    *,
    start: float,
    seconds: float,
    interval: float = 1.0,
    seed: int = 0,
) -> list[bytes]:
    """A static receiver's log from the POSIX time `start`, an item to an epoch: leave some out for a gap."""
    stream = RawStream(form, hardware, seed, repeat=600)
    times = gps_time(start) // interval * interval + np.arange(0, seconds, interval)
    parts = (times[first : first + _EPOCHS_AT_ONCE] for first in range(0, len(times), _EPOCHS_AT_ONCE))
    epochs = [data for part in parts for data in stream.epochs(antenna, part)]
    if form == "rtcm3":
        epochs[0] = rtcm.station(antenna) + epochs[0]
    return epochs
