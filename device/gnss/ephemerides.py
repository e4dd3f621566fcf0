"""Broadcast orbits and clocks, and the store that picks one for each moment. Times are GPS time."""

import math
from collections.abc import Iterator

import msgspec
import numpy as np

from device.gnss.atmosphere import Klobuchar
from device.gnss.observations import Floats, Indices
from device.gnss.time import DAY
from device.model.errors import InputError
from device.model.limits import EPHEMERIDES_PER_SATELLITE
from device.model.messages import UserMessage

GALILEO_INAV = 0b10_0000_0001
GALILEO_FNAV = 0b01_0000_0010
"""RINEX's data sources: the message, and the pair of frequencies that its clock belongs to."""

_REACH = {"G": 7201.0, "J": 7201.0, "E": 14_400.0, "C": 21_600.0, "R": 1800.0}
"""How many seconds from its reference time an ephemeris may be used."""


class Kepler(msgspec.Struct, frozen=True, kw_only=True):
    """An ephemeris or almanac of GPS, Galileo, BeiDou or QZSS, in metres, seconds and radians."""

    satellite: str
    toe: float
    toc: float
    sqrt_a: float
    eccentricity: float
    inclination: float
    node: float
    perigee: float
    mean_anomaly: float
    node_rate: float
    inclination_rate: float = 0.0
    motion_difference: float = 0.0
    cuc: float = 0.0
    cus: float = 0.0
    crc: float = 0.0
    crs: float = 0.0
    cic: float = 0.0
    cis: float = 0.0
    clock_bias: float = 0.0
    clock_drift: float = 0.0
    clock_drift_rate: float = 0.0
    group_delay: float = 0.0
    """TGD; Galileo's BGD E5a/E1; BeiDou's TGD1."""
    second_group_delay: float = 0.0
    """Galileo's BGD E5b/E1; BeiDou's TGD2."""
    accuracy: float = 2.0
    health: int = 0
    issue: int = 0
    clock_issue: int = 0
    source: int = 0
    """Galileo's data sources."""

    @property
    def healthy(self) -> bool:
        """Whether the satellite says that it may be used."""
        if self.satellite[0] == "J":
            # QZSS sends either L1 C/A or L1 C/B, and flags the other.
            return self.health in (0, 0b00001, 0b10000)
        # Galileo's "no accuracy prediction" is a negative accuracy.
        return self.health == 0 and 0 <= self.accuracy < 300

    @property
    def from_fnav(self) -> bool:
        """Whether this is Galileo's F/NAV, whose clock belongs to E1 and E5a."""
        return bool(self.source & GALILEO_FNAV) and not self.source & 0b10_0000_0000

    @property
    def plausible(self) -> bool:
        """Whether this could be a navigation satellite at all."""
        return (
            4000 < self.sqrt_a < 7500
            and 0 <= self.eccentricity < 0.5
            and abs(self.clock_bias) < 0.1
            and abs(self.toe - self.toc) < DAY
            and all(abs(value) < 1e10 for value in msgspec.structs.astuple(self)[1:])
        )


class Glonass(msgspec.Struct, frozen=True, kw_only=True):
    """A GLONASS state vector at `toe`, Earth-fixed, in metres and seconds."""

    satellite: str
    toe: float
    position: tuple[float, float, float]
    velocity: tuple[float, float, float]
    acceleration: tuple[float, float, float]
    clock_bias: float
    clock_drift: float
    channel: int
    health: int = 0
    age_days: int = 0

    @property
    def healthy(self) -> bool:
        """Whether the satellite says that it may be used."""
        return self.health == 0

    @property
    def plausible(self) -> bool:
        """Whether this could be a navigation satellite at all."""
        return (
            2.4e7 < math.hypot(*self.position) < 2.7e7
            and 1000 < math.hypot(*self.velocity) < 6000
            and math.hypot(*self.acceleration, self.clock_bias, self.clock_drift) < 0.1
            and -7 <= self.channel <= 13
        )


Ephemeris = Kepler | Glonass


class Ephemerides:
    """The known ephemerides, and GPS's ionosphere coefficients. `keep` bounds each satellite's share."""

    def __init__(self, keep: int | None = None) -> None:
        self.klobuchar: Klobuchar | None = None
        self._keep = keep
        self._records: dict[str, dict[float, Ephemeris]] = {}

    def __iter__(self) -> Iterator[Ephemeris]:
        for satellite in self.satellites:
            yield from self.of(satellite)

    def __len__(self) -> int:
        return sum(map(len, self._records.values()))

    @property
    def satellites(self) -> list[str]:
        """The satellites that have an ephemeris, sorted."""
        return sorted(self._records)

    @property
    def channels(self) -> dict[str, int]:
        """GLONASS frequency channels, by satellite."""
        latest = (next(reversed(records.values())) for records in self._records.values())
        return {record.satellite: record.channel for record in latest if isinstance(record, Glonass)}

    def add(self, record: Ephemeris) -> bool:
        """Keep an ephemeris, unless it is no orbit at all: then the answer is False.

        Of two for one moment the later stands, but a warning of bad health is never forgotten, and
        Galileo's I/NAV, which tells the health of E1, goes before F/NAV.
        """
        if not record.plausible:
            return False
        records = self._records.setdefault(record.satellite, {})
        known = records.get(record.toe)
        if known is None or _rank(record) >= _rank(known):
            records[record.toe] = record
        if self._keep and len(records) > self._keep:
            del records[next(iter(records))]
        if len(records) > EPHEMERIDES_PER_SATELLITE:
            raise InputError(
                UserMessage(
                    "there are more than {most:,} ephemerides of {satellite}",
                    most=EPHEMERIDES_PER_SATELLITE,
                    satellite=record.satellite,
                )
            )
        return True

    def of(self, satellite: str) -> list[Ephemeris]:
        """A satellite's ephemerides in the order of time."""
        return [record for _, record in sorted(self._records.get(satellite, {}).items())]

    def choose(
        self, satellite: str, times: Floats, reach: float | None = None
    ) -> tuple[list[Ephemeris], Indices]:
        """A satellite's ephemerides, and for each time the index of the best: -1 where none is in reach."""
        records = self.of(satellite)
        if not records:
            return records, np.full(len(times), -1)
        toes = np.array([-np.inf, *(record.toe for record in records), np.inf])
        after = np.searchsorted(toes[:-1], times, side="right")
        age, wait = times - toes[after - 1], toes[after] - times
        reach = reach or _REACH[satellite[0]]
        # Galileo fits its orbits forwards from the reference time, and they are soon poor before it.
        lead = 4 * wait if satellite[0] == "E" else wait
        chosen = np.where(lead <= age, after - 1, after - 2)
        return records, np.where(np.minimum(lead, age) <= reach, chosen, -1)


def _rank(record: Ephemeris) -> tuple[bool, bool]:
    return not (isinstance(record, Kepler) and record.from_fnav), not record.healthy
