"""What a receiver measured: an epoch at a time from a stream, or all epochs as arrays."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from device.gnss.signals import frequency
from device.model.errors import InputError
from device.model.limits import GNSS_EPOCHS, GNSS_MEASUREMENTS
from device.model.messages import UserMessage

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Rows = NDArray[np.void]

LOST_LOCK = 1
HALF_CYCLE = 2
"""The bits of `flags`, as in RINEX: lock was lost since the last epoch; the phase may be half a cycle off."""

ROW = np.dtype(
    [
        ("epoch", "i4"),
        ("number", "u1"),
        ("code", "f8"),
        ("phase", "f8"),
        ("doppler", "f4"),
        ("strength", "f4"),
        ("flags", "u1"),
    ]
)
"""A `Measurement` in an array, with the index of its epoch in place of its signal."""


class Measurement(NamedTuple):
    """One signal of one satellite, in metres, cycles, hertz and dB-Hz. What is absent is NaN."""

    signal: str
    """With its system: `G1C`."""
    number: int
    code: float
    phase: float
    doppler: float
    strength: float
    flags: int


class Epoch(msgspec.Struct, frozen=True):
    """All that was measured at one `time`: GPS time by the receiver's clock."""

    time: float
    measurements: list[Measurement]


class Station(msgspec.Struct, frozen=True):
    """What a file or stream says about where it was recorded."""

    marker: str = ""
    receiver: str = ""
    antenna: str = ""
    position: tuple[float, float, float] | None = None
    """Geocentric: a RINEX header's approximate marker, or RTCM's antenna reference point."""
    antenna_offset: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """East, north and up from `position` to the antenna reference point."""


class Table(msgspec.Struct, frozen=True):
    """One signal for each satellite, as arrays of epochs by satellites. What is absent is NaN."""

    satellites: tuple[str, ...]
    frequency: Floats
    """Hertz, one for each satellite."""
    code: Floats
    phase: Floats
    strength: Floats
    lost_lock: Mask
    half_cycle: Mask


class Observations(msgspec.Struct, frozen=True):
    """Every epoch of a receiver. Only what was measured is kept; `table` spreads it out."""

    times: Floats
    """GPS time by the receiver's clock, rising."""
    tracks: dict[str, Rows]
    """For each signal (`G1C`) its `ROW`s, in the order of their epochs."""
    channels: dict[str, int] = {}
    """GLONASS frequency channels, by satellite."""
    station: Station = Station()

    def counts(self) -> dict[str, dict[str, int]]:
        """How many epochs hold each signal of each satellite: `{"G07": {"1C": 120}}`, satellites sorted."""
        found: dict[str, dict[str, int]] = {}
        for signal, rows in self.tracks.items():
            for number, count in enumerate(np.bincount(rows["number"]).tolist()):
                if count:
                    found.setdefault(f"{signal[0]}{number:02d}", {})[signal[1:]] = count
        return dict(sorted(found.items()))

    def table(self, signals: Mapping[str, str]) -> Table:
        """A column for each satellite in `signals`, such as `{"G07": "1C", "E11": "1X"}`, in that order."""
        shape = (len(self.times), len(signals))
        values = {name: np.full(shape, np.nan) for name in ("code", "phase", "strength")}
        flags = np.zeros(shape, np.uint8)
        columns: dict[str, Indices] = {}
        for column, (satellite, signal) in enumerate(signals.items()):
            columns.setdefault(satellite[0] + signal, np.full(256, -1))[int(satellite[1:])] = column
        for signal in columns.keys() & self.tracks.keys():
            rows = self.tracks[signal]
            rows = rows[columns[signal][rows["number"]] >= 0]
            place = rows["epoch"], columns[signal][rows["number"]]
            flags[place] = rows["flags"]
            for name, array in values.items():
                array[place] = rows[name]
        hertz = [frequency(name[0], signal[0], self.channels.get(name)) for name, signal in signals.items()]
        return Table(
            tuple(signals),
            np.array(hertz),
            lost_lock=flags & LOST_LOCK > 0,
            half_cycle=flags & HALF_CYCLE > 0,
            **values,
        )

    def part(self, start: int, stop: int) -> "Observations":
        """The epochs from index `start` up to `stop`."""
        tracks = {}
        for signal, rows in self.tracks.items():
            epochs = rows["epoch"]
            kept = rows[bisect_left(epochs, start) : bisect_left(epochs, stop)].copy()
            kept["epoch"] -= start
            tracks[signal] = kept
        return Observations(self.times[start:stop], tracks, self.channels, self.station)


class Collector:
    """Gathers epochs, singly or as arrays and in any order, into `Observations`."""

    _BATCH = 1000

    def __init__(self) -> None:
        self._times: list[float] = []
        self._waiting: dict[str, list[tuple[float, ...]]] = {}
        self._rows: dict[str, bytearray] = {}
        self._measurements = 0

    def __len__(self) -> int:
        return len(self._times)

    def add(self, epoch: Epoch) -> None:
        """One more epoch."""
        index = (len(self._times),)
        self._times.append(epoch.time)
        for measurement in epoch.measurements:
            self._waiting.setdefault(measurement[0], []).append(index + measurement[1:])
        if len(self._times) % self._BATCH == 0:
            self._pack()

    def extend(self, times: Iterable[float], tracks: Iterable[tuple[str, Rows]]) -> None:
        """Many more epochs. It takes over the rows, whose `epoch` counts from the first of `times`."""
        for signal, rows in tracks:
            if len(rows):
                rows["epoch"] += len(self._times)
                self._store(signal, rows)
        self._times.extend(times)
        self._check_size()

    def _store(self, signal: str, rows: Rows) -> None:
        # One growing buffer, since joining arrays at the end would need the memory twice over.
        self._rows.setdefault(signal, bytearray()).extend(rows.tobytes())
        self._measurements += len(rows)

    def _check_size(self) -> None:
        if len(self._times) > GNSS_EPOCHS or self._measurements > GNSS_MEASUREMENTS:
            raise InputError(
                UserMessage(
                    "it holds more than {epochs:,} epochs or {measurements:,} measurements: split it",
                    epochs=GNSS_EPOCHS,
                    measurements=GNSS_MEASUREMENTS,
                )
            )

    def _pack(self) -> None:
        for signal, waiting in self._waiting.items():
            with np.errstate(over="ignore"):
                self._store(signal, np.array(waiting, ROW))
        self._waiting.clear()
        self._check_size()

    def finish(self, channels: Mapping[str, int], station: Station) -> Observations:
        """All that was gathered, in the order of time. Epochs with the same time become one."""
        self._pack()
        times, rank = np.unique(np.array(self._times), return_inverse=True)
        tracks = {}
        for signal in sorted(self._rows):
            rows = np.frombuffer(self._rows.pop(signal), ROW)
            rows["epoch"] = rank[rows["epoch"]]
            if (np.diff(rows["epoch"]) < 0).any():
                rows = rows[np.argsort(rows["epoch"], kind="stable")]
            tracks[signal] = rows
        return Observations(times, tracks, dict(channels), station)
