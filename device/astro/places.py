"""Where stars and the Sun stand in a station's sky, without refraction.

ERFA gives each body's direction in the terrestrial frame once; a station then only turns it into its own
axes. Polar motion is in that first step, so latitudes, longitudes and azimuths are all referred to the
conventional pole, and need no further reduction.
"""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from device.adjust.matrices import Array
from device.astro.catalogue import EPOCH, SUN, Body
from device.astro.earth_orientation import DAY, EarthOrientation
from device.geodesy.ellipsoid import WGS84, local_axes
from device.model.angles import ARCSECOND, DEGREE
from device.model.commands import Limb
from device.model.errors import InputError
from device.model.messages import UserMessage

ROTATION = 7.292115e-5
"""Of the Earth, in radians a second."""

JD_OF_1970 = 2440587.5
SUN_SEMIDIAMETER = 960 * ARCSECOND
"""Its mean over the year. A limb's place is computed from the day's own distance."""
_YEARS_1900_TO_2100 = (-2208988800.0, 4102444800.0)
_SUN_RADIUS = 6.96e8
_STAR_DISTANCE = 1e20
_LIGHT = 299_792_458.0
_LIMBS: dict[Limb, tuple[int, int]] = {
    "centre": (0, 0),
    "left": (-1, 0),
    "right": (1, 0),
    "upper": (0, -1),
    "lower": (0, 1),
}
"""How each limb lies from the centre in azimuth and zenith distance, as the naked eye sees it."""


class ObserverPosition(Struct, frozen=True):
    """Where a plumb line points: astronomic latitude and longitude, east positive."""

    lat: float
    lon: float


def check_time(time: float) -> None:
    """Refuse an instant for which the ephemeris does not hold."""
    if not _YEARS_1900_TO_2100[0] < time < _YEARS_1900_TO_2100[1]:
        raise InputError(UserMessage("the date is not between 1900 and 2100"), field="utc")


def terrestrial_days(times: Sequence[float]) -> Array:
    """Terrestrial Time in days since 1970, from UTC."""
    import erfa

    days = np.asarray(times) / DAY
    # The bare ufunc does not warn of years past its last leap second, which would move the Sun by 0.04″.
    leap_seconds = erfa.ufunc.dat(*erfa.jd2cal(JD_OF_1970, days))[0]
    return np.asarray(days + (leap_seconds + 32.184) / DAY)


def terrestrial_places(
    bodies: Sequence[Body], times: Sequence[float], orientations: Sequence[EarthOrientation]
) -> Array:
    """Geocentric X, Y, Z in metres of each body's apparent place. One time may serve all the bodies."""
    import erfa

    days = np.asarray(times) / DAY
    dut1, xp, yp = np.array([(known.dut1, known.xp, known.yp) for known in orientations]).T
    terrestrial_time = terrestrial_days(times)
    context = erfa.apci13(JD_OF_1970, terrestrial_time)[0]
    context["pmt"] += 2000 - EPOCH

    ra, dec, east, north, parallax = np.array(
        [(body.ra, body.dec, body.motion_east, body.motion_north, body.parallax) for body in bodies]
    ).T
    stars = erfa.s2c(*erfa.atciq(ra, dec, east / np.cos(dec), north, parallax / ARCSECOND, 0.0, context))
    sun = erfa.rxp(context["bpn"], erfa.ab(-context["eh"], context["v"], context["em"], context["bm1"]))
    solar = np.array([[body == SUN] for body in bodies])
    celestial = np.where(solar, sun * context["em"][:, None] * erfa.DAU, stars * _STAR_DISTANCE)

    rotation = erfa.era00(JD_OF_1970, days + dut1 / DAY)
    pole = erfa.pom00(xp, yp, erfa.sp00(JD_OF_1970, terrestrial_time))
    return np.asarray(erfa.rxp(erfa.c2tcio(np.eye(3), rotation, pole), celestial))


def seen_from(
    site: ObserverPosition, places: Array, limbs: Sequence[Limb] = ("centre",)
) -> tuple[Array, Array]:
    """Azimuths and zenith distances of `terrestrial_places`, with diurnal parallax and aberration."""
    station = WGS84.geocentric(site.lat, site.lon)
    local = (places - station) @ local_axes(site.lat, site.lon).T
    distance = np.linalg.norm(local, axis=-1)
    east, north, up = local.T / distance
    east = east + ROTATION * math.hypot(station[0], station[1]) / _LIGHT
    azimuth, zenith = np.arctan2(east, north), np.arctan2(np.hypot(east, north), up)
    sideways, down = np.array([_LIMBS[limb] for limb in limbs]).T
    radius = _SUN_RADIUS / distance
    half_width = np.arcsin(radius / np.maximum(np.sin(zenith), radius))
    return (azimuth + sideways * half_width) % math.tau, zenith + down * np.arcsin(radius)


def refraction(zenith: float) -> float:
    """By how much air at 10 °C and 1010 hPa lifts a body whose true zenith distance this is (Sæmundsson)."""
    altitude = max(90 - zenith / DEGREE, -1.0)
    if altitude > 15:  # Sæmundsson's fit is for low bodies; higher up, Laplace's two terms are the better
        return (58.2 * math.tan(zenith) - 0.083 * math.tan(zenith) ** 3) * ARCSECOND
    return 61.2 * ARCSECOND / math.tan((altitude + 10.3 / (altitude + 5.11)) * DEGREE)


def azimuth_rates(site: ObserverPosition, azimuth: Array, zenith: Array) -> tuple[Array, Array]:
    """How a body's azimuth changes with the station's latitude, and with its longitude or the hour angle."""
    steepness = 1 / np.tan(zenith)
    return np.sin(azimuth) * steepness, math.sin(site.lat) - math.cos(site.lat) * np.cos(azimuth) * steepness
