"""Which satellites a site will see, and when their geometry is poor. Times here are POSIX seconds UTC."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import compress, groupby

import msgspec
import numpy as np

from device.geodesy.ellipsoid import WGS84, local_axes
from device.gnss.dop import dops
from device.gnss.ephemerides import Ephemerides, Ephemeris, Glonass
from device.gnss.observations import Floats, Indices, Mask
from device.gnss.orbits import as_almanac, states
from device.gnss.signals import SYSTEMS
from device.gnss.time import DAY, from_posix
from device.model.errors import InputError
from device.model.limits import PLAN_STEPS
from device.model.messages import Names, UserMessage

LARGEST_PDOP = 3.0
LARGEST_GDOP = 4.0
OLDEST_ALMANAC_DAYS = 60

_DEGREES = r"\s*(\d{1,3}(?:\.\d*)?)\s*"
_OBSTRUCTION = re.compile(f"{_DEGREES}[-,:]{_DEGREES}[:,]{_DEGREES}", re.ASCII)


class Obstruction(msgspec.Struct, frozen=True):
    """It hides the sky up to `elevation`, clockwise from azimuth `start` to `end`."""

    start: float
    end: float
    elevation: float

    @property
    def width(self) -> float:
        """The angle that it spans. One that ends where it starts goes all round."""
        return (self.end - self.start) % math.tau or math.tau

    @classmethod
    def parse(cls, text: str) -> "Obstruction":
        """From `FROM-TO:ELEVATION` in degrees, such as `300-45:40`."""
        found = _OBSTRUCTION.fullmatch(text)
        start, end, elevation = map(float, found.groups()) if found else (0.0, 0.0, math.inf)
        if max(start, end) > 360 or elevation > 90:
            raise InputError(
                UserMessage(
                    "{text!r} is not an obstruction: give FROM-TO:ELEVATION in degrees, such as 120-180:40",
                    text=text[:64],
                )
            )
        return cls(math.radians(start), math.radians(end), math.radians(elevation))


class PlanningSite(msgspec.Struct, frozen=True):
    """Where the antenna will stand, and what it cannot see."""

    lat: float
    lon: float
    height: float = 0.0
    mask: float = math.radians(15)
    obstructions: tuple[Obstruction, ...] = ()

    def skyline(self, azimuth: Floats) -> Floats:
        """The lowest elevation that can be used at each azimuth."""
        lowest = np.full(azimuth.shape, self.mask)
        for obstruction in self.obstructions:
            behind = (azimuth - obstruction.start) % math.tau <= obstruction.width
            lowest[behind] = np.maximum(lowest[behind], obstruction.elevation)
        return lowest


class Period(msgspec.Struct, frozen=True):
    """From the first to the last of a run of unfavourable steps."""

    start: float
    end: float
    worst_pdop: float
    """Infinite where the satellites fix no position."""
    fewest_satellites: int


class Plan(msgspec.Struct, frozen=True):
    """The sky over a site. Arrays are steps by healthy satellites."""

    site: PlanningSite
    times: Floats
    satellites: tuple[str, ...]
    position: Floats
    azimuth: Floats
    elevation: Floats
    visible: Mask
    dop: Floats
    """Steps by GDOP, PDOP, HDOP, VDOP and TDOP; NaN where there is no position."""
    unfavourable: Mask
    """One for each step."""
    periods: tuple[Period, ...]
    unhealthy: tuple[str, ...]
    age_days: float
    """Of the orbits, at the plan's start; negative where they are of a later day."""
    warnings: tuple[str, ...]


def plan(
    orbits: Iterable[Ephemeris],
    site: PlanningSite,
    start: float,
    duration: float,
    step: float,
    systems: str = "".join(SYSTEMS),
) -> Plan:
    """The plan from almanacs or ephemerides, at every `step` seconds from `start` through `duration`."""
    if not (step > 0 and 0 <= duration / step <= PLAN_STEPS):
        raise InputError(
            UserMessage("a plan has a positive step, and from 0 to {most:,} of them", most=PLAN_STEPS)
        )
    store = _long_lived(orbits, systems)
    times = start + step * np.arange(int(duration / step + 1e-9) + 1)
    gps_times, names = np.array([from_posix(time) for time in times.tolist()]), store.satellites
    found = states(store, names, np.repeat(gps_times[:, None], len(names), axis=1), reach=1e12)
    sick_steps = found.unhealthy.sum(axis=0)
    healthy = sick_steps < len(times)
    position = found.position[:, healthy]

    offset = (position - WGS84.geocentric(site.lat, site.lon, site.height)) @ local_axes(site.lat, site.lon).T
    east, north, up = np.moveaxis(offset, -1, 0)
    azimuth, elevation = np.arctan2(east, north) % math.tau, np.arctan2(up, np.hypot(east, north))
    visible = elevation >= site.skyline(azimuth)
    dop = dops(azimuth, elevation, visible)
    unfavourable = ~((dop[:, 0] <= LARGEST_GDOP) & (dop[:, 1] <= LARGEST_PDOP))
    ages = {
        name: min((gps_times[0] - record.toe for record in store.of(name)), key=abs) / DAY for name in names
    }
    age = float(np.median(list(ages.values())))
    return Plan(
        site,
        times,
        tuple(compress(names, healthy)),
        position,
        azimuth,
        elevation,
        visible,
        dop,
        unfavourable,
        _periods(times, unfavourable, np.nan_to_num(dop[:, 1], nan=np.inf), visible.sum(axis=1)),
        tuple(compress(names, sick_steps)),
        age,
        _age_warnings(age, [name for name, days in ages.items() if abs(days) > OLDEST_ALMANAC_DAYS]),
    )


def _long_lived(orbits: Iterable[Ephemeris], systems: str) -> Ephemerides:
    store = Ephemerides()
    for record in orbits:
        if record.satellite[0] in systems:
            store.add(as_almanac(record) if isinstance(record, Glonass) else record)
    if not len(store):
        names = Names((SYSTEMS[letter] for letter in systems), len(systems), alternatives=True)
        raise InputError(UserMessage("there are no orbits of {systems}", systems=names))
    return store


def _periods(times: Floats, unfavourable: Mask, pdop: Floats, counts: Indices) -> tuple[Period, ...]:
    runs = (list(run) for poor, run in groupby(range(len(times)), unfavourable.tolist().__getitem__) if poor)
    return tuple(
        Period(float(times[run[0]]), float(times[run[-1]]), float(pdop[run].max()), int(counts[run].min()))
        for run in runs
    )


def _age_warnings(age: float, stale: Sequence[str]) -> tuple[str, ...]:
    days, limit = math.ceil(abs(age)), OLDEST_ALMANAC_DAYS
    if age > limit:
        warning = UserMessage(
            "the almanac is {days} days old, over the limit of {limit} days: fetch a current one",
            days=days,
            limit=limit,
        )
    elif age < -limit:
        warning = UserMessage(
            "the almanac is of {days} days after the plan, "
            "over the limit of {limit} days: fetch a current one",
            days=days,
            limit=limit,
        )
    elif stale:
        warning = UserMessage(
            "the almanac of {satellites} is old, over the limit of {limit} days: fetch a current one",
            satellites=", ".join(stale),
            limit=limit,
        )
    else:
        return ()
    return (warning,)
