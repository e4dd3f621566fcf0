"""Raw measurements as a stream of UBX or RTCM 3, with the ephemerides that they need."""

from collections.abc import Iterator
from typing import Literal

from simulator.field.receiver import rtcm, ubx
from simulator.field.receiver.antenna import Antenna
from simulator.field.receiver.broadcast import reference_time
from simulator.field.receiver.constellation import Floats
from simulator.field.receiver.tracking import Hardware, Tracker

RawFormat = Literal["ubx", "rtcm3"]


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
