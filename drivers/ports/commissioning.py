"""An instrument's first try: what its line gave, held against what its display showed."""

import math
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import replace

from device.model.angles import GON, MGON, signed
from device.model.messages import Angle, Length, UserMessage
from device.model.profiles import InstrumentProfile
from device.model.readings import Reading
from device.model.units import Units

SAME_ANGLE = 2 * MGON
SAME_LENGTH = 0.003
"""How closely the line must agree with the display, which rounds and may show a second measurement."""
LARGEST_FACE_ERROR = 50 * MGON
"""A collimation or index error beyond this is no error of adjustment, but a wrong setting or aim."""
SAME_CONSTANT = 0.001
TAPE_ERROR = 0.010

Keys = dict[str, Any]
Outcome = Literal["agrees", "differs", "not settled"]


class Shown(Struct, frozen=True):
    """What the crew has read off the display, in radians and metres."""

    hz: float
    vertical: float
    slope: float | None = None


class Finding(Struct, frozen=True):
    """One thing that was compared."""

    subject: str
    outcome: Outcome
    detail: str


def trial_profile(
    profile: InstrumentProfile, angle_unit: str, length_unit: str
) -> tuple[InstrumentProfile, Keys]:
    """The profile to measure with, and the keys that the display's units settle.

    A scale that is not known is tried at its finest, which keeps any reading on the circle.
    """
    keys: Keys = {}
    if profile.protocol in ("sokkia", "nikon", "geodimeter"):
        keys |= {"angle_unit": angle_unit, "length_unit": length_unit}
    if length_unit != "m" and profile.protocol != "geocom":
        keys["foot"] = length_unit
    finest = {"feet_decimals": profile.feet_decimals or 4, "mil_decimals": profile.mil_decimals or 4}
    return replace(profile, constant_sign="true", **keys, **finest), keys


def _power_of_ten(sent: float | None, shown: float | None) -> int:
    """By how many places the point of what was sent stands too far right."""
    return round(math.log10(sent / shown)) if sent and shown and sent > 0 < shown else 0


def scale_keys(profile: InstrumentProfile, reading: Reading, shown: Shown) -> Keys:
    """The decimals on the wire, in the protocols that do not state them."""
    if profile.protocol not in ("sokkia", "nikon"):
        return {}
    keys: Keys = {}
    places = _power_of_ten(reading.slope, shown.slope)
    if profile.length_unit != "m" and (decimals := (profile.feet_decimals or 0) + places) in (2, 3, 4):
        keys["feet_decimals"] = decimals
    elif profile.protocol == "sokkia" and (decimals := profile.distance_decimals + places) in (3, 4):
        keys["distance_decimals"] = decimals
    # Either angle may be near zero, or V may count from the horizon, so the larger one decides.
    larger = (reading.hz, shown.hz) if shown.hz > shown.vertical else (reading.zenith, shown.vertical)
    places = _power_of_ten(*larger)
    if profile.angle_unit == "mil" and (decimals := (profile.mil_decimals or 0) + places) in (2, 3, 4):
        keys["mil_decimals"] = decimals
    elif profile.angle_unit == "gon" and profile.gon_decimals and profile.gon_decimals + places in (3, 4, 5):
        keys["gon_decimals"] = profile.gon_decimals + places
    return keys


def _largest(subject: str, differences: Sequence[float], limit: float, size: str) -> Finding:
    if max(differences) <= limit:
        return Finding(subject, "agrees", UserMessage("within {size}", size=size))
    return Finding(subject, "differs", UserMessage("by as much as {size}", size=size))


def _angle_finding(
    subject: str, pairs: Sequence[tuple[float, float]], other_way: float, units: Units
) -> Finding:
    """The driver corrects a display that counts the other way, from the angle `other_way`."""
    plain = [abs(signed(sent - shown)) for sent, shown in pairs]
    turned = [abs(signed(sent + shown - other_way)) for sent, shown in pairs]
    if max(plain) > SAME_ANGLE >= max(turned):
        return Finding(subject, "agrees", UserMessage("the display counts the other way, which is corrected"))
    return _largest(subject, plain, SAME_ANGLE, UserMessage("{size}", size=Angle(max(plain), units)))


def against_display(shots: Sequence[tuple[Reading, Shown]], units: Units) -> list[Finding]:
    """Hz, V and the slope distance of every shot."""
    directions = [(reading.hz or 0.0, shown.hz) for reading, shown in shots]
    verticals = [(reading.zenith, shown.vertical) for reading, shown in shots if reading.zenith is not None]
    lengths = [abs(reading.slope - shown.slope) for reading, shown in shots if reading.slope and shown.slope]
    size = UserMessage("{size}", size=Length(max(lengths), units))
    return [
        _angle_finding("Hz", directions, 0.0, units),
        _angle_finding("V", verticals, 100 * GON, units),
        _largest(UserMessage("distance"), lengths, SAME_LENGTH, size),
    ]


def two_faces(first: Reading, second: Reading, units: Units) -> Finding:
    """The faces of one pointing differ by half a turn, and their zenith angles add up to a whole one."""
    collimation = signed((first.hz or 0.0) - (second.hz or 0.0) + math.pi) / 2
    index = signed((first.zenith or 0.0) + (second.zenith or 0.0)) / 2
    errors = {"collimation": Angle(collimation, units, "+"), "index": Angle(index, units, "+")}
    subject = UserMessage("two faces")
    if max(abs(collimation), abs(index)) <= LARGEST_FACE_ERROR:
        return Finding(subject, "agrees", UserMessage("collimation {collimation}, index {index}", **errors))
    detail = UserMessage(
        "collimation {collimation}, index {index}: set V to count from the zenith, and sight one point",
        **errors,
    )
    return Finding(subject, "differs", detail)


def clockwise(before: Reading, after: Reading) -> Finding:
    """The crew has turned the instrument to the right by about a quarter turn."""
    turn, subject = signed((after.hz or 0.0) - (before.hz or 0.0)), UserMessage("Hz direction")
    if not 20 * GON <= abs(turn) <= 180 * GON:
        return Finding(subject, "not settled", UserMessage("it was not turned by about a quarter turn"))
    if turn > 0:
        return Finding(subject, "agrees", UserMessage("clockwise"))
    return Finding(subject, "differs", UserMessage("it counts anticlockwise: set it to count clockwise"))


def prism_constant(
    profile: InstrumentProfile, reading: Reading, prism: float, taped: float | None, units: Units
) -> tuple[Finding, Keys]:
    """Whether the constant that the line reports, read with its true sign, is the one that is applied.

    A tape shows what is applied. Without one, the instrument is taken to be set for the prism.
    """
    subject, origin = UserMessage("prism constant"), profile.constant_origin_mm / 1000
    applied, limit = prism, SAME_CONSTANT
    if taped is not None:
        applied, limit = prism + (reading.slope or 0) - taped, TAPE_ERROR
    if reading.edm_constant is None:
        detail = UserMessage("it is not reported: state it with edm constant=")
        return Finding(subject, "not settled", detail), {}
    stated = reading.edm_constant - origin
    figures = {"stated": Length(stated, units, "+"), "applied": Length(applied, units, "+")}
    fits = {
        sign: abs(origin + side * stated - applied) <= limit for sign, side in (("true", 1), ("reversed", -1))
    }
    if not any(fits.values()):
        detail = UserMessage("it reports {stated}, which does not fit {applied} absolute", **figures)
        return Finding(subject, "differs", detail), {}
    if all(fits.values()) and profile.constant_sign == "unknown":
        detail = UserMessage("a constant so near zero does not show its sign: try again with a -30 mm prism")
        return Finding(subject, "not settled", detail), {}
    keys: Keys = {} if all(fits.values()) else {"constant_sign": "true" if fits["true"] else "reversed"}
    detail = UserMessage("it reports {stated} for {applied} absolute", **figures)
    return Finding(subject, "agrees", detail), keys
