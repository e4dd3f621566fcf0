"""UT1 and the pole: from the IERS table that is installed, from a newer one, or as typed."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from typing import Literal

from astropy_iers_data import IERS_A_FILE
from msgspec import Struct, structs

from device.model import limits
from device.model.angles import ARCSECOND
from device.model.commands import Sky
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.os_errors import os_cause
from device.model.verdict import Check, CheckKind, Verdict

DAY = 86400.0
_MJD_OF_1970 = 40587
_MJD = slice(7, 15)
_VALUES = (slice(58, 68), slice(18, 27), slice(37, 46), slice(68, 78), slice(46, 55))
"""UT1 − UTC, x, y and the errors of UT1 and y, as `finals2000A` lays them out."""

_SOURCES = {
    "measured": UserMessage("measured"),
    "predicted": UserMessage("predicted"),
    "typed": UserMessage("typed"),
}
_SIGMAS = 3.0
_DUT1_SLACK, _POLE_SLACK = 0.02, 0.05 * ARCSECOND
"""A typed value serves a few days, in which UT1 and the pole move by less than this."""
_PREDICTED = b"P"
_NOTICEABLE = 0.01
"""Seconds of UT1: 0.15″ of longitude."""


class EarthOrientation(Struct, frozen=True):
    """UT1 − UTC in seconds and the pole in radians. The defaults say that nothing is known."""

    dut1: float = 0.0
    xp: float = 0.0
    yp: float = 0.0
    sigma_dut1: float = 0.9 / math.sqrt(3)
    sigma_pole: float = 0.3 * ARCSECOND
    source: Literal["measured", "predicted", "typed", "none"] = "none"
    tabled: "EarthOrientation | None" = None
    """What the table says, where typed values contradict it."""


class TimeCheck(Check, frozen=True):
    """What is said of the clock or of UT1. It holds for all of a job's star work alike."""

    noteworthy: bool = True


class _Table(Struct, frozen=True):
    path: str
    first_day: int
    lines: list[bytes]

    def at(self, time: float) -> EarthOrientation:
        index, share = divmod(time / DAY + _MJD_OF_1970 - self.first_day, 1)
        if not 0 <= index < len(self.lines) - 1:
            return EarthOrientation()
        before, after = self._values(int(index)), self._values(int(index) + 1)
        after[0] -= round(after[0] - before[0])  # a leap second falls at the end of the day
        dut1, x, y, sigma_dut1, sigma_pole = (a + (b - a) * share for a, b in zip(before, after, strict=True))
        predicted = self.lines[int(index) + 1][57:58] == _PREDICTED
        source: Literal["measured", "predicted"] = "predicted" if predicted else "measured"
        return EarthOrientation(
            dut1, x * ARCSECOND, y * ARCSECOND, sigma_dut1, sigma_pole * ARCSECOND, source
        )

    def _values(self, index: int) -> list[float]:
        line = self.lines[index]
        try:
            values = [float(line[field]) for field in _VALUES]
            if float(line[_MJD]) == self.first_day + index and all(abs(value) < 10 for value in values):
                return values
        except ValueError:
            pass
        raise InputError(
            UserMessage("this IERS line is damaged, or a day is missing"), file=self.path, line=index + 1
        )


def _table(path: str) -> _Table:
    try:
        status = Path(path).stat()
        if status.st_size > limits.TEXT_FILE_BYTES or not Path(path).is_file():
            raise InputError(UserMessage("this is not an IERS finals2000A file"), file=path)
        return _read(path, status.st_mtime)
    except (OSError, ValueError) as error:
        raise InputError(
            UserMessage("the IERS file cannot be read: {cause}", cause=os_cause(error)),
            file=path,
            field="iers",
        ) from None


@lru_cache(maxsize=4)
def _read(path: str, _changed: float) -> _Table:
    lines = Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf").splitlines()
    while lines and not lines[-1][_VALUES[3]].strip():  # the file ends in days that have no values yet
        lines.pop()
    try:
        return _Table(path, int(float(lines[0][_MJD])), lines)
    except (IndexError, ValueError, OverflowError):
        raise InputError(
            UserMessage("this is not an IERS finals2000A file"), file=path, line=1, field="iers"
        ) from None


def check_sky(sky: Sky) -> None:
    """Refuse typed values that cannot be right, and an IERS file that cannot be read."""
    for key, value, limit, cause in (
        ("dut1", sky.dut1, 1.0, UserMessage("dut1 is always less than a second")),
        ("xp", sky.xp, 1.0, UserMessage("xp is always less than a second of arc")),
        ("yp", sky.yp, 1.0, UserMessage("yp is always less than a second of arc")),
    ):
        if value is not None and not abs(value) <= limit:
            raise InputError(cause, field=key)
    if (sky.xp is None) != (sky.yp is None):
        raise InputError(
            UserMessage("give both xp and yp, or neither"), field="xp" if sky.xp is None else "yp"
        )
    if sky.clock_sigma is not None and not 0 <= sky.clock_sigma <= 600:
        raise InputError(UserMessage("the clock's sigma is in seconds, from 0 to 600"), field="clock_sigma")
    if sky.iers:
        _table(sky.iers)


def earth_orientation(time: float, sky: Sky) -> EarthOrientation:
    """At this instant: typed values first, then whichever table knows the day best."""
    tables = [_table(path) for path in (sky.iers, IERS_A_FILE) if path]
    known = tabled = min((table.at(time) for table in tables), key=lambda found: found.sigma_dut1)
    if sky.dut1 is not None:
        known = structs.replace(known, dut1=sky.dut1, sigma_dut1=rounding_sigma(sky.dut1), source="typed")
        miss = abs(sky.dut1 - tabled.dut1)
        if miss > _DUT1_SLACK + _SIGMAS * math.hypot(known.sigma_dut1, tabled.sigma_dut1):
            known = structs.replace(known, sigma_dut1=miss, tabled=tabled)
    if sky.xp is not None and sky.yp is not None:
        sigma = min(rounding_sigma(sky.xp), rounding_sigma(sky.yp)) * ARCSECOND
        known = structs.replace(known, xp=sky.xp * ARCSECOND, yp=sky.yp * ARCSECOND, sigma_pole=sigma)
        miss = max(abs(known.xp - tabled.xp), abs(known.yp - tabled.yp))
        if miss > _POLE_SLACK + _SIGMAS * math.hypot(sigma, tabled.sigma_pole):
            known = structs.replace(known, sigma_pole=miss, tabled=tabled)
    return known


def rounding_sigma(typed: float) -> float:
    """What a typed figure is worth by its last decimal: 0.03 for 0.2, and 0.003 for 0.21."""
    decimals = next((count for count in range(1, 7) if abs(round(typed, count) - typed) < 1e-9), 7)
    return 10.0**-decimals / math.sqrt(12)


def orientation_check(orientations: Sequence[EarthOrientation]) -> Check:
    """Say how well UT1 is known for the worst of these instants."""
    for known in orientations:
        if known.tabled is not None:
            return _contradiction(known, known.tabled)
    poorest = max(orientations, key=lambda found: found.sigma_dut1)
    name, sigma = "earth orientation", poorest.sigma_dut1
    action = UserMessage(
        "Type dut1, xp and yp from IERS Bulletin A, or name a newer finals2000A file with iers."
    )
    noticeable = sigma > _NOTICEABLE
    if poorest.source == "none":
        table = _table(IERS_A_FILE)
        end = datetime.fromtimestamp((table.first_day + len(table.lines) - 1 - _MJD_OF_1970) * DAY, UTC)
        reason = UserMessage(
            "The date is outside the Earth-orientation table (1973 to {end:%Y-%m-%d}): UT1 is taken "
            "as UTC ± {sigma:.1f} s, and the sigmas are widened for it.",
            end=end,
            sigma=sigma,
        )
        return TimeCheck(name, Verdict.WARN, reason, action, sigma, _NOTICEABLE)
    reason = UserMessage(
        "UT1 − UTC is {dut1:+.4f} s ± {sigma:.4f} s ({source}).",
        dut1=poorest.dut1,
        sigma=sigma,
        source=_SOURCES[poorest.source],
    )
    return TimeCheck(
        name,
        Verdict.UNCHECKED,
        reason,
        action if noticeable and poorest.source != "typed" else "",
        sigma,
        noteworthy=noticeable,
    )


def _contradiction(typed: EarthOrientation, tabled: EarthOrientation) -> Check:
    if typed.sigma_dut1 == abs(typed.dut1 - tabled.dut1):
        reason = UserMessage(
            "UT1 − UTC is typed as {typed:+.3f} s, but the table has "
            "{tabled:+.3f} s ± {sigma:.3f} s for that day.",
            typed=typed.dut1,
            tabled=tabled.dut1,
            sigma=tabled.sigma_dut1,
        )
    else:
        reason = UserMessage(
            'The pole is typed as {x:+.3f}", {y:+.3f}", but the table has '
            '{table_x:+.3f}", {table_y:+.3f}" for that day.',
            x=typed.xp / ARCSECOND,
            y=typed.yp / ARCSECOND,
            table_x=tabled.xp / ARCSECOND,
            table_y=tabled.yp / ARCSECOND,
        )
    action = UserMessage("The sigmas are widened for it. Check its sign and the date, or leave it out.")
    return TimeCheck("earth orientation", Verdict.WARN, reason, action, kind=CheckKind.EARTH_ORIENTATION)
