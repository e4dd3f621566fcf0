"""Ten minutes of GPS at 10 s from a quiet receiver, out of the simulator."""

import math
from functools import cache

from msgspec.structs import replace

from simulator.field.receiver.antenna import Antenna
from simulator.field.receiver.tracking import Hardware
from tests.simulator.raw_logs import raw_epochs

BASE = Antenna(math.radians(47), math.radians(8), 400.0)
QUIET = Hardware({"G": "1C 2W"}, code_noise=0.05, code_multipath=0, phase_noise=0.0005, phase_multipath=0)


@cache
def epochs(east, noise=()):
    antenna, hardware = BASE.moved(east, 0, 0), replace(QUIET, **dict(noise))
    return raw_epochs("ubx", antenna, hardware, start=1_780_000_000, seconds=600, interval=10, seed=int(east))
