"""Averages a GNSS point over the epochs that pass the gate.

Epochs are far from independent. Half of an epoch's variance (orbits, atmosphere, the base) is taken to
last for the whole occupation, and half (multipath) to fade over a minute, so that a sigma never falls
below 0.71 of one epoch's however long the pole stands.
"""

import math
from collections import Counter

from msgspec.structs import replace

from device.gnss.gate import judge, pdop_of, sigmas_of, worse
from device.gnss.time import DAY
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


class _Axis:
    """A weighted mean of offsets from the first epoch along east, north or up, kept as sums."""

    def __init__(self, origin: float, metres: float, period: float = math.inf) -> None:
        self._origin, self._metres, self._period = origin, metres, period
        self._count = 0
        self._weights = self._sum = self._squares = 0.0

    def add(self, value: float, sigma: float) -> None:
        offset = self._offset(value)
        self._count += 1
        self._weights += sigma**-2
        self._sum += offset / sigma**2
        self._squares += (offset / sigma) ** 2

    def departure(self, value: float, sigma: float) -> tuple[float, float]:
        """Metres from the mean, and how many would be a jump."""
        usual = max(sigma, math.sqrt(self._count / self._weights))
        return self._offset(value) - self._sum / self._weights, _JUMP_SIGMAS * usual + _POLE_SWAY

    @property
    def mean(self) -> float:
        return math.remainder(self._origin + self._sum / self._weights / self._metres, self._period)

    @property
    def variance(self) -> float:
        """Of one epoch: as the receiver states it or, if that is larger, as the epochs scatter."""
        scatter = (self._squares - self._sum**2 / self._weights) / max(self._count - 1, 1)
        return self._count / self._weights * max(scatter, 1.0)

    def _offset(self, value: float) -> float:
        return math.remainder(value - self._origin, self._period) * self._metres


def _axes(lon: float, lat: float, height: float) -> list[_Axis]:
    from device.geodesy.ellipsoid import WGS84

    east = float(WGS84.prime_vertical_radius(lat) + height) * math.cos(lat)
    north = float(WGS84.meridian_radius(lat) + height)
    return [_Axis(lon, east, math.tau), _Axis(lat, north), _Axis(height, 1.0)]


class Averaging:
    """One occupation in hand. It ends in the filled-in `Occupy` or in a `Fault`."""

    def __init__(self, command: Occupy, gate: Gate, units: Units, now: float, interval: float = 1.0) -> None:
        self.wanted = command.epochs or DEFAULT_EPOCHS
        self.accepted = 0
        self.refusals: Counter[str] = Counter()
        self.last_refusal: Check | None = None
        """Why the latest epoch was refused; None if it passed."""
        self._command, self._gate, self._units = command, gate, units
        self._started = self._heard = self._passed = now
        self._slack = 3 * interval
        self._axes: list[_Axis] = []
        self._jumps = 0
        self._first_epoch = self._span = self._correlations = self._pdop = 0.0
        self._type: FixType = "fixed"
        self._satellites = 999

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
            check = self._average(fix, (fix.lon, fix.lat, fix.height or 0.0)) or check
        if check.verdict is not Verdict.PASS:
            self.last_refusal = check
            self.refusals[check.name] += 1
            if self._jumps >= _JUMPS_OF_A_MOVE:
                return Fault(FaultKind.STALE, f"{check.reason} Nothing is stored. {check.action}")
            return None
        self.last_refusal, self._passed = None, now
        return self._result() if self.accepted >= self.wanted else None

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
        if not self.accepted:
            self._axes, self._first_epoch = _axes(*position), fix.of_day or 0.0
        along = list(zip(self._axes, position, sigmas_of(fix), strict=True))
        steps = [axis.departure(value, sigma) for axis, value, sigma in along if self.accepted]
        if math.hypot(*(step / allowed for step, allowed in steps)) > 1:
            self._jumps += 1
            moved = f"{self._units.length(math.hypot(*(step for step, _ in steps)))} {self._units.lengths}"
            reason = f"The position moved by {moved}: the pole moved, or the receiver's fix jumped."
            return Check("jump", Verdict.FAIL, reason, "Hold the pole still and occupy the point again.")
        for axis, value, sigma in along:
            axis.add(value, sigma)
        self.accepted, self._jumps = self.accepted + 1, 0
        self._span = math.remainder((fix.of_day or 0.0) - self._first_epoch, DAY)
        self._correlations += fix.correlation
        self._type = worse(self._type, fix.type or "single")
        self._pdop = max(self._pdop, pdop_of(fix) or 0.0)
        self._satellites = min(self._satellites, fix.satellites or 0)
        return None

    def _result(self) -> Occupy:
        independent = min(1 + abs(self._span) / (2 * CORRELATION_SECONDS), self.accepted)
        share = LASTING_SHARE + (1 - LASTING_SHARE) / independent
        sigmas = [math.sqrt(axis.variance * share) for axis in self._axes]
        lon, lat, height = (axis.mean for axis in self._axes)
        return replace(
            self._command,
            epochs=self.accepted,
            lat=lat,
            lon=lon,
            height=height,
            sigma_e=sigmas[0],
            sigma_n=sigmas[1],
            sigma_h=sigmas[2],
            correlation=self._correlations / self.accepted,
            fix=self._type,
            pdop=self._pdop,
            satellites=self._satellites,
            refused=self.refusals.total(),
        )
