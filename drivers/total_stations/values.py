"""Angles and lengths as instruments write them: whole numbers with a known count of decimals."""

import math

from msgspec.structs import replace

from device.model.angles import ARCSECOND, wrap
from device.model.messages import UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Reading
from device.model.units import METRES_PER, RADIANS_PER
from drivers.total_stations import flags
from drivers.total_stations.faults import FrameError, wrong_setting

_UNIT_NAMES = {
    "dms": UserMessage("degrees-minutes-seconds"),
    "deg": UserMessage("decimal degrees"),
    "gon": UserMessage("gon"),
    "mil": UserMessage("mil"),
    "m": UserMessage("metres"),
    "ft": UserMessage("feet"),
    "usft": UserMessage("US survey feet"),
}
WHOLE_MILLIMETRE = 0.0006
"""Two constants that differ by less may be one, rounded to a millimetre."""


def angle_of(digits: int, decimals: int, unit: str) -> float:
    """Radians from an angle without its point. In `dms`, DDD.MMSS has four decimals to the second.

    Real instruments round 59.96" up to 60.0" and do not carry it, so exactly 60 seconds is a minute.
    """
    if unit != "dms":
        return digits / 10.0**decimals * RADIANS_PER[unit]
    second = 10 ** (decimals - 4)
    packed, ticks = divmod(abs(digits), 100 * second)
    degrees, minutes = divmod(packed, 100)
    if minutes >= 60 or ticks > 60 * second:
        raise FrameError(UserMessage("{digits} is not in degrees, minutes and seconds", digits=digits))
    seconds: float = degrees * 3600 + minutes * 60 + ticks / second
    return seconds * ARCSECOND * (-1 if digits < 0 else 1)


def angle_digits(angle: float, decimals: int, unit: str) -> int:
    """A direction as an instrument takes it: the reverse of `angle_of`."""
    if unit != "dms":
        steps = 10.0**decimals / RADIANS_PER[unit]
        return round(wrap(angle) * steps) % round(math.tau * steps)
    second: int = 10 ** (decimals - 4)
    minutes, ticks = divmod(round(wrap(angle) / ARCSECOND * second), 60 * second)
    return (minutes // 60 % 360 * 100 + minutes % 60) * 100 * second + ticks


def length_of(digits: int, decimals: int, unit: str) -> float:
    """Metres from a length without its point."""
    return digits / 10.0**decimals * METRES_PER[unit]


def stated_decimals(profile: InstrumentProfile, unit: str, sent: int) -> int:
    """The decimals that the profile gives a unit. Without them, the crew is shown how to find them."""
    key = "feet_decimals" if unit in ("ft", "usft") else f"{unit}_decimals"
    stated = {
        "feet_decimals": profile.feet_decimals,
        "gon_decimals": profile.gon_decimals,
        "mil_decimals": profile.mil_decimals,
    }
    if (decimals := stated.get(key)) is None:
        raise wrong_setting(
            UserMessage(
                "The instrument is set to {unit}, whose scale on the wire is not known. Set it to metres "
                "and degrees, or compare {sent} with its display and state {key} in a profile.",
                unit=_UNIT_NAMES[unit],
                sent=sent,
                key=key,
            )
        )
    return decimals


def profile_units(profile: InstrumentProfile) -> UserMessage:
    """The units that a profile states, in words."""
    first, last = _UNIT_NAMES[profile.length_unit], _UNIT_NAMES[profile.angle_unit]
    return UserMessage("{first} and {last}", first=first, last=last)


def absolute_constant(stated: float | None, profile: InstrumentProfile) -> float | None:
    """The absolute prism constant from one as this make states it.

    Where its sign is unknown it is taken as negative, as that of every common prism is.
    """
    if stated is None:
        return None
    signed = {"true": stated, "reversed": -stated, "unknown": -abs(stated)}[profile.constant_sign]
    return round(signed + profile.constant_origin_mm / 1000, 6)


def with_constant(
    reading: Reading, stated: float | None, profile: InstrumentProfile, reflectorless: bool | None = None
) -> Reading:
    """A reading with the prism constant and the target type that the instrument states."""
    in_doubt = bool(stated) and profile.constant_sign == "unknown"
    reading = replace(reading, edm_constant=absolute_constant(stated, profile), sign_in_doubt=in_doubt)
    return without_prism(reading, reflectorless)


def without_prism(reading: Reading, reflectorless: bool | None) -> Reading:
    """A reflectorless distance runs to the surface itself, whatever constant is kept for a prism."""
    if not reflectorless:
        return replace(reading, reflectorless=reflectorless)
    marks = reading.flags
    if abs(reading.edm_constant or 0.0) > WHOLE_MILLIMETRE:
        marks = (*marks, flags.NO_PRISM_CONSTANT)
    return replace(reading, edm_constant=0.0, reflectorless=True, sign_in_doubt=False, flags=marks)
