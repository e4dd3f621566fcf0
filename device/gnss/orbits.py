"""Satellite positions and clocks from broadcast ephemerides, as arrays of epochs by satellites."""

import cmath
import math
from collections.abc import Sequence
from operator import attrgetter

import msgspec
import numpy as np

from device.gnss.ephemerides import Ephemerides, Glonass, Kepler
from device.gnss.observations import Floats, Indices, Mask
from device.gnss.signals import LIGHT, is_geostationary_beidou
from device.gnss.time import BEIDOU_LAG, WEEK

EARTH_RATE = 7.2921151467e-5

_GRAVITY = {"G": 3.986005e14, "J": 3.986005e14, "E": 3.986004418e14, "C": 3.986004418e14, "R": 3.9860044e14}
_CGCS_AND_PZ90_RATE = 7.292115e-5
_PZ90_RADIUS = 6_378_136.0
_PZ90_J2 = 1.0826257e-3
_GLONASS_STEP = 120.0
_GLONASS_ACCURACY = 5.0

_ELEMENTS = attrgetter(
    *("toe", "sqrt_a", "eccentricity", "mean_anomaly", "motion_difference", "perigee", "inclination"),
    *("inclination_rate", "node", "node_rate", "cuc", "cus", "crc", "crs", "cic", "cis"),
    *("toc", "clock_bias", "clock_drift", "clock_drift_rate"),
)


class States(msgspec.Struct, frozen=True):
    """Satellites at given moments. All is NaN where one has no healthy ephemeris in reach."""

    position: Floats
    """Epochs by satellites by 3: metres, in the Earth-fixed axes of that moment."""
    clock: Floats
    """Seconds by which the satellite's clock is ahead, with relativity and without group delay."""
    group_delay: Floats
    """Epochs by satellites by 2: seconds to take off `clock` for the main band, and for BeiDou's B2I."""
    accuracy: Floats
    """Metres of range error that the satellite owns up to."""
    unhealthy: Mask
    """Where there is an ephemeris, and it says not to use the satellite."""


def states(
    ephemerides: Ephemerides,
    satellites: Sequence[str],
    times: Floats,
    *,
    chosen_at: Floats | None = None,
    reach: float | None = None,
    by_own_clock: bool = False,
) -> States:
    """Satellites at GPS `times`: epochs by satellites, and NaN where none is wanted.

    `chosen_at` gives each epoch the time that picks its ephemerides, so that two receivers can use the
    same. `reach` overrides how far in seconds one is trusted. With `by_own_clock`, `times` are read on each
    satellite's clock.
    """
    position, delay = np.full((*times.shape, 3), np.nan), np.full((*times.shape, 2), np.nan)
    clock, accuracy = np.full(times.shape, np.nan), np.full(times.shape, np.nan)
    unhealthy = np.zeros(times.shape, bool)
    keplers: list[Kepler] = []
    vectors: list[Glonass] = []
    kepler_index, vector_index = np.full(times.shape, -1), np.full(times.shape, -1)
    for column, satellite in enumerate(satellites):
        rows = np.flatnonzero(np.isfinite(times[:, column]))
        moments = times[rows, column] if chosen_at is None else chosen_at[rows]
        records, chosen = ephemerides.choose(satellite, moments, reach)
        for index in set(chosen.tolist()) - {-1}:
            record, place = records[index], (rows[chosen == index], column)
            if not record.healthy:
                unhealthy[place] = True
            elif isinstance(record, Glonass):
                vector_index[place] = len(vectors)
                vectors.append(record)
            else:
                kepler_index[place] = len(keplers)
                keplers.append(record)
    if keplers:
        where = kepler_index >= 0
        which = kepler_index[where]
        position[where], clock[where] = _kepler(keplers, which, times[where], by_own_clock)
        delay[where] = np.array([_group_delays(record) for record in keplers])[which]
        accuracy[where] = np.array([record.accuracy for record in keplers])[which]
    if vectors:
        where = vector_index >= 0
        position[where], clock[where] = _glonass(vectors, vector_index[where], times[where], by_own_clock)
        delay[where], accuracy[where] = 0.0, _GLONASS_ACCURACY
    return States(position, clock, delay, accuracy, unhealthy)


def states_at_transmission(
    ephemerides: Ephemerides,
    satellites: Sequence[str],
    times: Floats,
    code: Floats,
    chosen_at: Floats | None = None,
) -> States:
    """Satellites when they sent the pseudoranges `code` (epochs by satellites) received at `times`.

    The receiver's clock error is in both the time and the pseudorange, and cancels.
    """
    sent = times[:, None] - code / LIGHT
    chosen_at = times if chosen_at is None else chosen_at
    return states(ephemerides, satellites, sent, chosen_at=chosen_at, by_own_clock=True)


def lines_of_sight(satellites: Floats, receiver: Floats) -> tuple[Floats, Floats]:
    """Ranges and unit vectors from `receiver` (..., 3), with the Earth's turn during the signal's flight."""
    offset = satellites - receiver
    distance = np.sqrt(np.einsum("...i,...i", offset, offset))
    swept = satellites[..., 0] * receiver[..., 1] - satellites[..., 1] * receiver[..., 0]
    return distance + EARTH_RATE / LIGHT * swept, offset / distance[..., None]


def as_almanac(record: Glonass) -> Kepler:
    """Mean elements from a GLONASS state vector: good to kilometres, but for weeks rather than minutes."""
    gravity, place = _GRAVITY["R"], np.array(record.position)
    speed = np.array(record.velocity) + np.cross([0, 0, _CGCS_AND_PZ90_RATE], place)
    radius, momentum = math.hypot(*place), np.cross(place, speed)
    pole = momentum / np.linalg.norm(momentum)
    node = math.atan2(pole[0], -pole[1])
    ascending = np.array([math.cos(node), math.sin(node), 0.0])
    plane = np.array([ascending, np.cross(pole, ascending)])
    shape = complex(*plane @ (np.cross(speed, momentum) / gravity - place / radius))
    perigee, argument = cmath.phase(shape), cmath.phase(complex(*plane @ place))

    # The Earth's flattening (Kozai 1959): its swing is taken out of the energy, and its drift put in.
    flattening, cosine = 1.5 * _PZ90_J2 * (_PZ90_RADIUS / radius) ** 2, float(pole[2])
    swing = flattening / radius * ((place[2] / radius) ** 2 - (1 - cosine**2) / 2)
    axis = 1 / max(float(2 / radius - speed @ speed / gravity - 2 * swing), 1e-9)
    drift = flattening * math.sqrt(gravity / axis**3)
    return Kepler(
        satellite=record.satellite,
        toe=record.toe,
        toc=record.toe,
        sqrt_a=math.sqrt(axis),
        eccentricity=abs(shape),
        inclination=math.atan2(math.hypot(*pole[:2]), cosine),
        node=node + EARTH_RATE * (record.toe % WEEK),
        perigee=perigee,
        mean_anomaly=argument - perigee - 2 * abs(shape) * math.sin(argument - perigee),
        node_rate=-drift * cosine,
        motion_difference=drift * (4 * cosine**2 - 1),
        health=record.health,
    )


def _group_delays(record: Kepler) -> tuple[float, float]:
    if record.satellite[0] == "E" and not record.from_fnav:
        return record.second_group_delay, record.group_delay
    return record.group_delay, record.second_group_delay


def _constants(record: Kepler) -> tuple[float, float, float, bool]:
    """Gravity, the Earth's rate, the reference time in the system's own week, and whether geostationary."""
    system, number = record.satellite[0], int(record.satellite[1:])
    if system == "C":
        toe_of_week = (record.toe - BEIDOU_LAG) % WEEK
        return _GRAVITY[system], _CGCS_AND_PZ90_RATE, toe_of_week, is_geostationary_beidou(number)
    return _GRAVITY[system], EARTH_RATE, record.toe % WEEK, False


def _kepler(records: list[Kepler], which: Indices, time: Floats, by_own_clock: bool) -> tuple[Floats, Floats]:
    # IS-GPS-200, table 20-IV, in its symbols.
    table = np.array([(*_ELEMENTS(record), *_constants(record)) for record in records]).T[:, which]
    toe, sqrt_a, e, m0, delta_n, omega, i0, i_dot, node0, node_dot, cuc, cus, crc, crs, cic, cis = table[:16]
    toc, af0, af1, af2, gravity, earth_rate, toe_of_week, geostationary = table[16:]
    clock = af0 + (af1 + af2 * (time - toc)) * (time - toc)
    elapsed = time - toe - (clock if by_own_clock else 0.0)

    mean = m0 + (np.sqrt(gravity) / sqrt_a**3 + delta_n) * elapsed
    eccentric = mean + e * np.sin(mean)
    for _ in range(10):
        step = (eccentric - e * np.sin(eccentric) - mean) / (1 - e * np.cos(eccentric))
        eccentric -= step
        if np.abs(step).max() < 1e-7:  # Newton's next step would be its square
            break
    sine, cosine = np.sin(eccentric), np.cos(eccentric)
    argument = np.arctan2(np.sqrt(1 - e * e) * sine, cosine - e) + omega
    sine2, cosine2 = np.sin(2 * argument), np.cos(2 * argument)
    argument += cus * sine2 + cuc * cosine2
    radius = sqrt_a**2 * (1 - e * cosine) + crs * sine2 + crc * cosine2
    inclination = i0 + i_dot * elapsed + cis * sine2 + cic * cosine2
    along, across = radius * np.cos(argument), radius * np.sin(argument)

    fixed = geostationary > 0
    turn = earth_rate * elapsed
    node = node0 + node_dot * elapsed - earth_rate * toe_of_week - np.where(fixed, 0.0, turn)
    x, y = _turned(along, across * np.cos(inclination), node)
    z = across * np.sin(inclination)
    if fixed.any():
        # BeiDou gives its geostationary orbits in inertial axes tilted by 5° (B1I ICD, table 5-11).
        y[fixed], z[fixed] = _turned(y[fixed], z[fixed], math.radians(5))
        x[fixed], y[fixed] = _turned(x[fixed], y[fixed], -turn[fixed])
    relativity = -2 * np.sqrt(gravity) * sqrt_a * e * sine / LIGHT**2
    return np.stack([x, y, z], axis=-1), clock + relativity


def _turned(first: Floats, second: Floats, angle: Floats | float) -> tuple[Floats, Floats]:
    sine, cosine = np.sin(angle), np.cos(angle)
    return first * cosine - second * sine, first * sine + second * cosine


def _glonass(
    records: list[Glonass], which: Indices, time: Floats, by_own_clock: bool
) -> tuple[Floats, Floats]:
    # Runge-Kutta on the equations of motion of the GLONASS ICD 5.1, A.3.1.2.
    rows = [(r.toe, r.clock_bias, r.clock_drift, *r.position, *r.velocity, *r.acceleration) for r in records]
    table = np.array(rows).T[:, which]
    (toe, bias, drift), state, pull = table[:3], table[3:9], table[9:]
    clock = bias + drift * (time - toe)
    elapsed = time - toe - (clock if by_own_clock else 0.0)
    steps = max(1, math.ceil(np.abs(elapsed).max() / _GLONASS_STEP))
    step = elapsed / steps
    for _ in range(steps):
        first = _glonass_rates(state, pull)
        second = _glonass_rates(state + first * (step / 2), pull)
        third = _glonass_rates(state + second * (step / 2), pull)
        fourth = _glonass_rates(state + third * step, pull)
        state = state + (first + 2 * (second + third) + fourth) * (step / 6)
    return state[:3].T, clock


def _glonass_rates(state: Floats, pull: Floats) -> Floats:
    x, y, z, speed_x, speed_y, speed_z = state
    square = x * x + y * y + z * z
    central = _GRAVITY["R"] / (square * np.sqrt(square))
    oblate = 1.5 * _PZ90_J2 * _PZ90_RADIUS**2 * central / square
    inward = central + oblate * (1 - 5 * z * z / square)
    spin = _CGCS_AND_PZ90_RATE
    return np.array(
        [
            speed_x,
            speed_y,
            speed_z,
            (spin**2 - inward) * x + 2 * spin * speed_y + pull[0],
            (spin**2 - inward) * y - 2 * spin * speed_x + pull[1],
            -(inward + 2 * oblate) * z + pull[2],
        ]
    )
