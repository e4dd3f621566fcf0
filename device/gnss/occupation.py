"""Averages a GNSS point over the epochs that pass the gate.

Epochs are far from independent. Half of an epoch's variance (orbits, atmosphere, the base) is taken to
last for the whole occupation, and half (multipath) to fade over a minute, so that a sigma never falls
below 0.71 of one epoch's however long the pole stands.
"""

import math
from collections import Counter

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from device.geodesy.ellipsoid import WGS84
from device.gnss.gate import judge, pdop_of, sigmas_of, worse
from device.model.commands import Occupy
from device.model.fixes import Fix
from device.model.readings import Fault, FaultKind
from device.model.standards import FixType, Gate
from device.model.units import Units
from device.model.verdict import Check, Verdict

DEFAULT_EPOCHS = 5
LASTING_SHARE = 0.5
CORRELATION_SECONDS = 60.0
PATIENCE = 30.0
"""Seconds without an epoch that passes, after which the occupation is given up."""
SILENCE = 10.0
"""The same without any epoch; a slow receiver is given three of its intervals."""
_JUMP_SIGMAS, _POLE_SWAY = 4.0, 0.02
_JUMPS_OF_A_MOVE = 3
_CAUSES = {
    "fix": "fix type",
    "height": "no height",
    "age": "old corrections",
    "geometry": "no DOP",
    "satellites": "few satellites",
    "pdop": "PDOP",
    "sigma": "sigma",
    "jump": "a jump",
}


class _Mean:
    """A weighted mean in metres east, north and up of the first epoch, kept as sums."""

    def __init__(self, lat: float, lon: float, height: float) -> None:
        self._origin = np.array([lon, lat, height])
        east = (WGS84.prime_vertical_radius(lat) + height) * math.cos(lat)
        self._metres = np.array([east, WGS84.meridian_radius(lat) + height, 1.0])
        self.count = 0
        self._weights, self._sums, self._squares = np.zeros((3, 3))

    def offset(self, lat: float, lon: float, height: float) -> NDArray[np.float64]:
        step = np.array([lon, lat, height]) - self._origin
        step[0] = math.remainder(step[0], math.tau)
        return np.asarray(step * self._metres)

    def add(self, offset: NDArray[np.float64], sigmas: NDArray[np.float64]) -> None:
        self.count += 1
        self._weights += sigmas**-2
        self._sums += offset / sigmas**2
        self._squares += (offset / sigmas) ** 2

    @property
    def centre(self) -> NDArray[np.float64]:
        return np.asarray(self._sums / self._weights)

    @property
    def stated_variance(self) -> NDArray[np.float64]:
        return np.asarray(self.count / self._weights)

    @property
    def scatter_variance(self) -> NDArray[np.float64]:
        return np.asarray(
            (self._squares / self._weights - self.centre**2) * self.count / max(self.count - 1, 1)
        )

    @property
    def position(self) -> tuple[float, float, float]:
        lon, lat, height = (self._origin + self.centre / self._metres).tolist()
        return lat, math.remainder(lon, math.tau), height


class Averaging:
    """One occupation in hand. It ends in the filled-in `Occupy` or in a `Fault`."""

    def __init__(self, command: Occupy, gate: Gate, units: Units, now: float, interval: float = 1.0) -> None:
        self.wanted = command.epochs or DEFAULT_EPOCHS
        self.refusals: Counter[str] = Counter()
        self.last_refusal: Check | None = None
        """Why the latest epoch was refused; None if it passed."""
        self._command, self._gate, self._units = command, gate, units
        self._started = self._heard = self._passed = now
        self._slack = 3 * interval
        self._mean: _Mean | None = None
        self._jumps = 0
        self._first_epoch = self._span = self._correlations = self._pdop = 0.0
        self._type: FixType = "fixed"
        self._satellites = 999

    @property
    def accepted(self) -> int:
        """How many epochs are in the mean."""
        return self._mean.count if self._mean else 0

    @property
    def progress(self) -> str:
        """A line for the screen."""
        why = f" {self.last_refusal.reason}" if self.last_refusal else ""
        return f"{self._tally()}.{why}"

    @property
    def deadline(self) -> float:
        """When to call `expire`, unless the occupation has ended."""
        return min(self._heard + max(SILENCE, self._slack), self._passed + max(PATIENCE, self._slack))

    def take(self, fix: Fix, now: float) -> Occupy | Fault | None:
        """None while it goes on."""
        if fix.received < self._started:
            return None
        self._heard = now
        check = judge(fix, self._gate, self._units)
        if check.verdict is Verdict.PASS and fix.lat is not None and fix.lon is not None:
            check = self._average(fix, (fix.lat, fix.lon, fix.height or 0.0)) or check
        if check.verdict is not Verdict.PASS:
            self.last_refusal = check
            self.refusals[check.name] += 1
            if self._jumps >= _JUMPS_OF_A_MOVE:
                return Fault(FaultKind.STALE, f"{check.reason} Nothing is stored. {check.action}")
            return None
        self.last_refusal, self._passed = None, now
        return self._result(self._mean) if self._mean and self.accepted >= self.wanted else None

    def expire(self) -> Fault:
        """The deadline has come."""
        if self.last_refusal is None:
            why = "The receiver is silent. Check its cable, Bluetooth link and battery."
        else:
            why = f"{self.last_refusal.reason} {self.last_refusal.action}"
        return Fault(FaultKind.TIMEOUT, f"The point is not stored: {self._tally()}. {why}")

    def _tally(self) -> str:
        causes = ", ".join(f"{count} for {_CAUSES[name]}" for name, count in self.refusals.most_common())
        return f"{self.accepted} of {self.wanted} epochs passed" + (f"; refused {causes}" if causes else "")

    def _average(self, fix: Fix, position: tuple[float, float, float]) -> Check | None:
        """Add the epoch, or say that it is too far from the others."""
        if self._mean is None:
            self._mean, self._first_epoch = _Mean(*position), fix.of_day or 0.0
        offset, sigmas = self._mean.offset(*position), np.array(sigmas_of(fix))
        if self._mean.count:
            step = offset - self._mean.centre
            allowed = _JUMP_SIGMAS * np.sqrt(np.maximum(sigmas**2, self._mean.stated_variance)) + _POLE_SWAY
            if np.linalg.norm(step / allowed) > 1:
                self._jumps += 1
                moved = f"{self._units.length(math.hypot(*step))} {self._units.lengths}"
                reason = f"The position moved by {moved}: the pole moved, or the receiver's fix jumped."
                return Check("jump", Verdict.FAIL, reason, "Hold the pole still and occupy the point again.")
        self._jumps = 0
        self._mean.add(offset, sigmas)
        self._span = math.remainder((fix.of_day or 0.0) - self._first_epoch, 86_400)
        self._correlations += fix.correlation
        self._type = worse(self._type, fix.type or "single")
        self._pdop = max(self._pdop, pdop_of(fix) or 0.0)
        self._satellites = min(self._satellites, fix.satellites or 0)
        return None

    def _result(self, mean: _Mean) -> Occupy:
        independent = min(1 + abs(self._span) / (2 * CORRELATION_SECONDS), mean.count)
        share = LASTING_SHARE + (1 - LASTING_SHARE) / independent
        sigmas = np.sqrt(np.maximum(mean.stated_variance, mean.scatter_variance) * share).tolist()
        lat, lon, height = mean.position
        return replace(
            self._command,
            epochs=mean.count,
            lat=lat,
            lon=lon,
            height=height,
            sigma_e=sigmas[0],
            sigma_n=sigmas[1],
            sigma_h=sigmas[2],
            correlation=self._correlations / mean.count,
            fix=self._type,
            pdop=self._pdop,
            satellites=self._satellites,
            refused=self.refusals.total(),
        )
