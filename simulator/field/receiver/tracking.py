"""Pseudoranges and carrier phases from true geometry, with the errors of air, site and receiver."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from simulator.field.receiver.antenna import Antenna
from simulator.field.receiver.constellation import LIGHT, ORIGIN, SPIN, Floats, Orbit, constellation

TWO_BANDS = {"G": "1C 2L", "E": "1C 7Q", "J": "1C 2L"}

_MEGAHERTZ = {"1": 1575.42, "2": 1227.6, "5": 1176.45, "6": 1268.52, "7": 1207.14, "8": 1191.795}
_HORIZON = math.radians(5)
_EARTH, _SHELL = 6_371e3, 350e3
_HALF_CYCLE_SECONDS = 6.0
_CLOCK_STEP = 1e-3


class Hardware(Struct, frozen=True):
    """A receiver and its antenna. Noise and multipath are metres at the zenith, and grow lower down."""

    signals: Mapping[str, str]
    code_noise: float = 0.15
    code_multipath: float = 0.2
    phase_noise: float = 0.0007
    phase_multipath: float = 0.0012
    clock_offset: float = 0.0
    clock_drift: float = 0.0
    """The clock is put back by a millisecond whenever it has drifted by one."""
    slips_per_hour: float = 0.0
    """On each signal in the open; twenty times as many behind a tree, and at least one a minute."""
    unflagged_slips: float = 0.0
    """The share of slips that the receiver does not notice."""
    half_cycles: bool = False
    """Whether phase may be half a cycle off for the first seconds of a lock, as a u-blox's is."""


class Signal(NamedTuple):
    """One signal at one epoch: metres, cycles, hertz, dB-Hz, and seconds of unbroken lock."""

    orbit: Orbit
    name: str
    code: float
    phase: float
    doppler: float
    strength: float
    lock: float
    half_cycle: bool


class RawEpoch(Struct, frozen=True):
    """`time` is GPS time on the receiver's clock."""

    time: float
    signals: list[Signal]


def hertz(orbit: Orbit, signal: str) -> float:
    """The carrier's frequency."""
    if orbit.system == "R":
        return (1602e6 + orbit.channel * 562_500) * (1 if signal[0] == "1" else 7 / 9)
    return 1561.098e6 if (orbit.system, signal[0]) == ("C", "2") else _MEGAHERTZ[signal[0]] * 1e6


def _group_delay(orbit: Orbit, signal: str) -> float:
    if orbit.system == "C":
        return LIGHT * orbit.group_delay if signal[0] == "2" else 0.0
    return LIGHT * orbit.group_delay * (1575.42e6 / hertz(orbit, signal)) ** 2


def _ionosphere(antenna: Antenna, time: Floats, azimuth: Floats, elevation: Floats) -> Floats:
    """Metres on L1 through a thin shell: a bulge in the afternoon, and a wave worth about 0.7 ppm."""
    tilt = np.arcsin(_EARTH / (_EARTH + _SHELL) * np.cos(elevation))
    arc = math.pi / 2 - elevation - tilt
    lat = antenna.lat + arc * np.cos(azimuth)
    lon = antenna.lon + arc * np.sin(azimuth) / max(math.cos(antenna.lat), 0.1)
    afternoon = np.cos(math.tau * (time % 86_400 - 50_400) / 86_400 + lon)
    wave = 0.025 * np.sin(math.tau * (lat * _EARTH / 220e3 + time % 1500 / 1500))
    return np.asarray((1.5 + 3.0 * np.maximum(afternoon, 0) ** 2 + wave) / np.cos(tilt))


def _troposphere(antenna: Antenna, elevation: Floats) -> Floats:
    rise = np.maximum(elevation, 0.02)
    return np.asarray(
        2.42 * math.exp(-antenna.height / 7400) / (np.sin(rise) + 0.00143 / (np.tan(rise) + 0.0445))
    )


class Tracker:
    """One receiver's channels. Epochs must be asked for in the order of time."""

    def __init__(self, hardware: Hardware, seed: int) -> None:
        self.hardware = hardware
        self.sky = constellation("".join(hardware.signals))
        self._random = np.random.default_rng(seed)
        orbits = self.sky.orbits
        self._channels = [
            (orbit, name) for orbit in orbits for name in hardware.signals[orbit.system].split()
        ]
        self._satellite = np.array([orbits.index(orbit) for orbit, _ in self._channels])
        self._wavelength = np.array([LIGHT / hertz(*channel) for channel in self._channels])
        self._delay = np.array([_group_delay(*channel) for channel in self._channels])
        count = len(self._channels)
        self._echo_rates = math.tau / self._random.uniform((40, 150, 500), (150, 500, 1500), (count, 3))
        self._echo_turns = self._random.uniform(0, math.tau, (count, 3))
        # A receiver's own delay is the same for one signal of all of a system's satellites.
        biases = {(orbit.system, name): 0.0 for orbit, name in self._channels}
        biases = {key: self._random.uniform(-0.5, 0.5) for key in biases}
        self._bias = np.array([biases[orbit.system, name] for orbit, name in self._channels])
        self._cycles = np.zeros(count)
        self._half = np.zeros(count)
        self._locked_since = np.full(count, np.nan)
        self._first: float | None = None
        self._last = -math.inf

    def epochs(self, antenna: Antenna, times: Floats) -> Iterator[RawEpoch]:
        """What is measured at about these GPS times, which the receiver's clock shifts a little."""
        hardware, of = self.hardware, self._satellite
        self._first = float(times[0]) if self._first is None else self._first
        drifted = hardware.clock_drift * (times - self._first)
        tags = times + hardware.clock_offset - _CLOCK_STEP * np.round(drifted / _CLOCK_STEP)
        ahead = (tags - times + drifted)[:, None]
        elapsed = (tags - ORIGIN)[:, None] - ahead
        path, azimuth, elevation = self._paths(antenna, elapsed)
        rate = (self._paths(antenna, elapsed + 0.01)[0] - path) / 0.01 + LIGHT * hardware.clock_drift
        path += LIGHT * ahead + _troposphere(antenna, elevation)
        ionosphere = _ionosphere(antenna, times[:, None], azimuth, elevation)[:, of]
        ionosphere *= (self._wavelength * 1575.42e6 / LIGHT) ** 2
        heard = ((elevation > _HORIZON) & ~antenna.behind(azimuth, elevation, tree=False))[:, of]
        shaded = antenna.behind(azimuth, elevation, tree=True)[:, of]
        height = np.sin(np.maximum(elevation, _HORIZON))[:, of]
        rough = np.where(shaded, 3.0, 1.0) / np.sqrt(height) * (1.3 - 0.3 * height)
        echo = np.exp(1j * (self._echo_rates * elapsed[..., None] + self._echo_turns)).sum(axis=-1) / 1.5**0.5
        noise = self._random.standard_normal((2, *rough.shape))
        code = path[:, of] + ionosphere + self._delay + self._bias
        code += rough * (hardware.code_noise * noise[0] + hardware.code_multipath * echo.real)
        phase = path[:, of] - ionosphere + self._bias
        phase += rough * (hardware.phase_noise * noise[1] + hardware.phase_multipath * echo.imag)
        strength = 34 + 15 * height - 9 * shaded + echo.real
        for row, time in enumerate(times.tolist()):
            lock, unsure = self._keep_lock(time, heard[row], shaded[row])
            cycles = phase[row] / self._wavelength + self._cycles + self._half * unsure
            columns = (code[row], cycles, -rate[row, of] / self._wavelength, strength[row], lock, unsure)
            up = np.flatnonzero(heard[row])
            rows = zip(up.tolist(), *(column[up].tolist() for column in columns), strict=True)
            yield RawEpoch(float(tags[row]), [Signal(*self._channels[i], *values) for i, *values in rows])

    def _paths(self, antenna: Antenna, elapsed: Floats) -> tuple[Floats, Floats, Floats]:
        """The way of each signal less its satellite's clock, and its direction."""
        here = antenna.position
        flight = np.full((len(elapsed), len(self.sky.orbits)), 0.075)
        for _ in range(3):
            position, clock = self.sky.at(elapsed - flight)
            turned = (position[..., 0] + 1j * position[..., 1]) * np.exp(-1j * SPIN * flight)
            position[..., 0], position[..., 1] = turned.real, turned.imag
            flight = np.linalg.norm(position - here, axis=-1) / LIGHT
        return LIGHT * (flight - clock), *antenna.directions(position)

    def _keep_lock(
        self, time: float, heard: np.typing.NDArray[np.bool_], shaded: np.typing.NDArray[np.bool_]
    ) -> tuple[Floats, np.typing.NDArray[np.bool_]]:
        """Seconds of lock, and where the half cycle is still unsure."""
        hardware, count = self.hardware, len(heard)
        hourly = np.where(shaded, max(20 * hardware.slips_per_hour, 60), hardware.slips_per_hour)
        first, step = self._last == -math.inf, min(time - self._last, 60.0)
        slipped = self._random.random(count) < hourly * step / 3600
        noticed = slipped & (self._random.random(count) >= hardware.unflagged_slips)
        fresh = heard & (noticed | np.isnan(self._locked_since))
        self._cycles += slipped * self._random.choice((-3, -2, -1, 1, 2, 3), count)
        self._cycles[fresh] = self._random.integers(-300, 300, fresh.sum())
        self._half[fresh] = self._random.integers(0, 2, fresh.sum()) / 2
        self._locked_since[fresh] = time - (60.0 if first else 0.0)
        self._locked_since[~heard] = np.nan
        self._last = time
        lock = time - self._locked_since
        return lock, (lock < _HALF_CYCLE_SECONDS) & hardware.half_cycles
