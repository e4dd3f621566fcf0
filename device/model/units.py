"""The job's units: text to metres and radians at the way in, and back at the way out."""

import math
import re
from datetime import datetime
from typing import Literal

from msgspec import Struct

from device.model.angles import ARCSECOND, DEGREE, GON, MGON, MIL
from device.model.errors import InputError
from device.model.messages import UserMessage

AngleUnit = Literal["gon", "deg", "dms"]
LengthUnit = Literal["m", "ft", "usft"]
WeatherUnits = Literal["metric", "us"]

METRES_PER: dict[str, float] = {
    "m": 1.0,
    "ft": 0.3048,
    "usft": 1200 / 3937,
    "mm": 1e-3,
    "cm": 1e-2,
    "km": 1e3,
}
RADIANS_PER: dict[str, float] = {
    **dict.fromkeys(("gon", "g", "gr", "grad"), GON),
    **dict.fromkeys(("deg", "d", "°"), DEGREE),
    **dict.fromkeys(('"', "sec", "s"), ARCSECOND),
    **dict.fromkeys(("'", "min"), 60 * ARCSECOND),
    "mgon": MGON,
    "cc": MGON / 10,
    "mil": MIL,
    "rad": 1.0,
}

_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*([a-z°'\"]*)", re.ASCII)
_DECIMAL = re.compile(r"-?\d{1,12}(?:\.\d{1,12})?", re.ASCII)
"""Nearly every value is such a number, which needs no tidying."""
_PACKED = re.compile(r"([+-]?)(\d{0,6})(?:[.,](\d{0,24}))?", re.ASCII)
_PART = r"\d{1,2}(?:[.,]\d*)?"
_SPLIT = re.compile(
    rf"([+-]?)(\d{{1,3}})\s*[-°d: ]\s*({_PART})(?:\s*[-'m: ]\s*(?:({_PART})\s*[\"s]?)?)?", re.ASCII
)
_HOURS = re.compile(rf"([+-]?)({_PART})\s*h\s*(?:({_PART})\s*(?:m|mn|min)\s*(?:({_PART})\s*s?)?)?", re.ASCII)
_SECONDS_PER = {"ms": 1e-3, "s": 1.0, "sec": 1.0, "min": 60.0, "h": 3600.0}
_TYPOGRAPHY = str.maketrans("′’´″”º˚−\u00a0", "'''\"\"°°- ")
_HEMISPHERE = re.compile(r"([^+-].*?[^a-zA-Z]|\d)([NSEWnew])")
_QUADRANT = re.compile(r"([ns])\s*([0-9.,].*?)\s*([ew])")
_STATIONS = re.compile(r"(-?)(\d{1,6})\+(\d{2,3}(?:[.,]\d*)?)\s*([a-z]*)", re.ASCII)
_HECTOPASCALS_PER = {"hpa": 1.0, "mb": 1.0, "mbar": 1.0, "inhg": 33.86389, "mmhg": 1.333224}
_LONGEST = 64
_A_LENGTH, _AN_ANGLE = UserMessage("a length"), UserMessage("an angle")


def _plain(text: str) -> str:
    return text[:_LONGEST].translate(_TYPOGRAPHY).replace("''", '"').strip().lower()


def _quantity(text: str, what: str) -> tuple[float, str]:
    if _DECIMAL.fullmatch(text):
        return float(text), ""
    found = _QUANTITY.fullmatch(_plain(text)) if len(text) <= _LONGEST else None
    value = float(found[1].replace(",", ".")) if found else math.nan
    if found is None or not math.isfinite(value):
        raise InputError(UserMessage("{text!r} is not {what}", text=text[:_LONGEST], what=what))
    return value, found[2]


def parse_number(text: str) -> float:
    """A finite number, with a decimal point or a decimal comma."""
    value, suffix = _quantity(text, UserMessage("a number"))
    if suffix:
        raise InputError(UserMessage("{text!r} is not a number", text=text))
    return value


def _sexagesimal(text: str, sign: str, degrees: str, minutes: str, seconds: str) -> float:
    whole, minute, second = (float(part.replace(",", ".") or 0) for part in (degrees, minutes, seconds))
    if minute >= 60 or second >= 60:
        raise InputError(
            UserMessage("{text!r} is not an angle: minutes and seconds stay below 60", text=text)
        )
    return (-1 if sign == "-" else 1) * (whole * 3600 + minute * 60 + second) * ARCSECOND


def parse_packed(text: str) -> float:
    """Radians from DDD.MMSS, split as text because a float turns 133.48 into 133°47′99.99″."""
    found = _PACKED.fullmatch(_plain(text))
    if found is None or not (found[2] or found[3]):
        raise InputError(UserMessage("{text!r} is not an angle in DDD.MMSS", text=text[:_LONGEST]))
    digits = (found[3] or "").ljust(4, "0")
    return _sexagesimal(text, found[1], found[2], digits[:2], f"{digits[2:4]}.{digits[4:]}")


def format_dms(angle: float, decimals: int = 1, marks: str = "°'\"") -> str:
    """Degrees, minutes and seconds, rounded before they are split so that 60 never shows."""
    scale = 10**decimals
    ticks = round(abs(angle) / ARCSECOND * scale)
    minutes, seconds = divmod(ticks, 60 * scale)
    degrees, minutes = divmod(minutes, 60)
    sign = "-" if angle < 0 and ticks else ""
    width = 3 + decimals if decimals else 2
    return (
        f"{sign}{degrees}{marks[0]}{minutes:02d}{marks[1]}{seconds / scale:0{width}.{decimals}f}{marks[2:]}"
    )


class Units(Struct, frozen=True):
    """How a job writes angles and lengths. A typed value may name another unit: `5mm`, `3sec`."""

    angles: AngleUnit = "gon"
    lengths: LengthUnit = "m"
    weather: WeatherUnits = "metric"
    """°C and hPa, or °F and inches of mercury."""

    @property
    def metres(self) -> float:
        """Metres in one of the job's length units."""
        return METRES_PER[self.lengths]

    def parse_length(self, text: str) -> float:
        """Metres from a typed length."""
        value, suffix = _quantity(text, _A_LENGTH)
        if suffix and suffix not in METRES_PER:
            raise InputError(
                UserMessage(
                    "{text!r} is not a length: its unit is none of {units}",
                    text=text,
                    units=", ".join(METRES_PER),
                )
            )
        return value * METRES_PER[suffix or self.lengths]

    def parse_chainage(self, text: str) -> float:
        """Metres from a length, or from stations of 100 or 1,000 units: 1+50.00, 2+050."""
        found = _STATIONS.fullmatch(_plain(text))
        return self.parse_length("".join(found.groups()) if found else text)

    def parse_temperature(self, text: str) -> float:
        """Degrees Celsius from a temperature in the job's unit, or with its own: 20C, 68F."""
        value, suffix = _quantity(text, UserMessage("a temperature"))
        scale = suffix.removeprefix("°") or ("f" if self.weather == "us" else "c")
        if scale not in ("c", "f"):
            raise InputError(UserMessage("{text!r} is not a temperature in C or F", text=text))
        return (value - 32) / 1.8 if scale == "f" else value

    def parse_pressure(self, text: str) -> float:
        """Hectopascals from a pressure in the job's unit, or with its own: 1013hPa, 29.92inHg."""
        value, suffix = _quantity(text, UserMessage("a pressure"))
        unit = suffix or ("inhg" if self.weather == "us" else "hpa")
        if unit not in _HECTOPASCALS_PER:
            raise InputError(UserMessage("{text!r} is not a pressure in hPa, inHg or mmHg", text=text))
        return value * _HECTOPASCALS_PER[unit]

    def _by_quadrant(self, text: str, pole: str, size: str, side: str) -> float:
        angle = self.parse_angle(size)
        if angle > math.pi / 2 + 1e-12:
            raise InputError(
                UserMessage("{text!r} is no bearing: a quadrant holds a right angle at most", text=text)
            )
        from_north = angle if pole == "n" else math.pi - angle
        return (from_north if side == "e" else -from_north) % math.tau

    def parse_angle(self, text: str) -> float:
        """Radians from a number in the job's unit (DDD.MMSS for dms), or from 12-34-56 or 12°34'56".

        A bearing may be written by quadrant: S30-15-00W.
        """
        if self.angles != "dms" and _DECIMAL.fullmatch(text):
            return float(text) * RADIANS_PER[self.angles]
        plain = _plain(text)
        if quadrant := _QUADRANT.fullmatch(plain):
            return self._by_quadrant(text, *quadrant.groups())
        if hours := _HOURS.fullmatch(plain):
            return 15 * _sexagesimal(text, hours[1], hours[2], hours[3] or "", hours[4] or "")
        if split := _SPLIT.fullmatch(plain):
            return _sexagesimal(text, split[1], split[2], split[3], split[4] or "")
        value, suffix = _quantity(text, _AN_ANGLE)
        if not suffix and self.angles == "dms":
            return parse_packed(text)
        if suffix and suffix not in RADIANS_PER:
            raise InputError(
                UserMessage(
                    "{text!r} is not an angle: its unit is none of gon, mgon, cc, deg, sec, mil", text=text
                )
            )
        return value * RADIANS_PER[suffix or self.angles]

    def length(self, metres: float, decimals: int = 3) -> str:
        """A length or coordinate in the job's unit, without the unit's name."""
        return f"{metres / self.metres:z.{decimals}f}"

    def angle(self, angle: float) -> str:
        """An angle in the job's unit, to about a tenth of a second."""
        if self.angles == "dms":
            return format_dms(angle)
        return f"{angle / RADIANS_PER[self.angles]:z.{4 if self.angles == 'gon' else 5}f}"

    def direction(self, angle: float) -> str:
        """A circle reading or bearing, which never rounds up to a full turn."""
        text = self.angle(angle % math.tau)
        return self.angle(0.0) if text == self.angle(math.tau) else text

    @property
    def fine_angle_unit(self) -> str:
        """The unit of residuals and misclosures in angle."""
        return "mgon" if self.angles == "gon" else '"'

    @property
    def fine_length_unit(self) -> str:
        """The unit of residuals and misclosures in length."""
        return "mm" if self.lengths == "m" else "ft"

    def fine_angle(self, angle: float, sign: str = "") -> str:
        """A small angle in `fine_angle_unit`; `sign` is "+" to show one always."""
        return f"{angle / RADIANS_PER[self.fine_angle_unit]:{sign}z.1f}"

    def fine_length(self, metres: float, sign: str = "") -> str:
        """A small length in `fine_length_unit`; `sign` is "+" to show one always."""
        if self.lengths == "m":
            return f"{metres * 1000:{sign}z.1f}"
        return f"{metres / self.metres:{sign}z.3f}"


def parse_arcseconds(text: str) -> float:
    """Seconds of arc, from a bare number of them or from an angle with its own unit."""
    try:
        return parse_number(text)
    except InputError:
        return Units().parse_angle(text) / ARCSECOND


def parse_duration(text: str, unit: str = "s") -> float:
    """A span of time in `unit`, from a bare number of them or from one with its own: 20ms, 90s, 2h."""
    found = _QUANTITY.fullmatch(_plain(text))
    if found is None or found[2] not in _SECONDS_PER:
        return parse_number(text)
    return parse_number(found[1]) * _SECONDS_PER[found[2]] / _SECONDS_PER[unit]


def parse_degrees(text: str) -> float:
    """Radians from a latitude or longitude: decimal or sexagesimal degrees, signed or with N, S, E or W."""
    if found := _HEMISPHERE.fullmatch(text.strip()[:_LONGEST]):
        return parse_degrees(found[1]) * (-1 if found[2] in "SWw" else 1)
    if text.strip().endswith("S") or re.fullmatch(r"[^m]*s", text.strip()):
        raise InputError(
            UserMessage(
                "{text!r} is not clear: write south as a minus sign or a capital S", text=text[:_LONGEST]
            )
        )
    return Units(angles="deg").parse_angle(text)


def parse_time(text: str) -> float:
    """POSIX seconds from an ISO 8601 time, which must name its zone."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            UserMessage("{text!r} is not a time such as 2026-03-12T19:00:42.5Z", text=text[:_LONGEST])
        ) from None
    if moment.tzinfo is None:
        raise InputError(
            UserMessage("the time {text} has no zone: add Z for UTC, or an offset such as +01:00", text=text)
        )
    if not 1900 <= moment.year <= 2200:
        raise InputError(UserMessage("the year of {text} is not between 1900 and 2200", text=text))
    return moment.timestamp()
