"""Whole static logs from the virtual receiver, and two kinds of receiver to record them with."""

import numpy as np

from simulator.field.receiver import rtcm
from simulator.field.receiver.antenna import Antenna
from simulator.field.receiver.constellation import gps_time
from simulator.field.receiver.logs import RawFormat, RawStream
from simulator.field.receiver.tracking import Hardware

ONE_BAND = {"G": "1C", "E": "1C", "J": "1C"}
ALL_BANDS = {"G": "1C 2W 2L 5Q", "E": "1C 5Q 7Q 8Q", "C": "2I 6I 7I", "R": "1C 2C", "J": "1C 2L 5Q"}
GEODETIC = Hardware(ALL_BANDS)
LOW_COST = Hardware(
    ONE_BAND,
    code_noise=0.5,
    code_multipath=0.9,
    phase_noise=0.0015,
    phase_multipath=0.003,
    clock_offset=0.0043,
    clock_drift=4e-7,
    slips_per_hour=1.0,
    unflagged_slips=0.2,
    half_cycles=True,
)
_EPOCHS_AT_ONCE = 240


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
