"""Fixes from a u-blox receiver's own NAV messages, for a port that carries no NMEA.

NAV-PVT holds a whole fix, to 11 mm. NAV-HPPOSLLH gives the place to 0.1 mm, NAV-DOP the DOPs and
NAV-RELPOSNED the base's id. All carry the time of week, which gathers them into epochs. The layouts are
those of the u-blox F9 interface description.
"""

import math
import struct
from calendar import timegm
from collections.abc import Iterable

from msgspec.structs import replace

from device.gnss.time import DAY
from device.model.angles import DEGREE
from device.model.fixes import Fix
from device.model.receivers import Frame

_PVT, _PRECISE, _DOP, _RELATIVE = b"\x01\x07", b"\x01\x14", b"\x01\x04", b"\x01\x3c"
_TIME_AND_LENGTH = {_PVT: (0, 84), _PRECISE: (4, 36), _DOP: (0, 18), _RELATIVE: (4, 40)}
"""Where each message has its time of week, and its shortest payload."""
_PVT_FIELDS = struct.Struct("<4xH5BB4xiBBxBiiiiII28xHH")
_PRECISE_FIELDS = struct.Struct("<3xB4xiiiibbbbII")
_OLDEST_CORRECTIONS = (None, 1.0, 2.0, 5.0, 10.0, 15.0, 20.0, 30.0, 45.0, 60.0, 90.0, 120.0, 999.0)
"""The upper end, in seconds, of each class of age in NAV-PVT."""


def _quality(fix_type: int, flags: int) -> int:
    """As GGA would number it."""
    if fix_type == 1:
        return 6
    if fix_type not in (2, 3, 4) or not flags & 1:
        return 0
    return {1: 5, 2: 4}.get(flags >> 6, 2 if flags & 2 else 1)


def _from_pvt(payload: bytes) -> Fix:
    fields = _PVT_FIELDS.unpack_from(payload)
    year, month, day, hour, minute, second, valid, nano, fix_type, flags, used = fields[:11]
    lon, lat, height, altitude, plan, up, pdop, more_flags = fields[11:]
    of_day = round(hour * 3600 + minute * 60 + second + nano * 1e-9, 3)
    dated = valid & 3 == 3 and 1980 <= year < 2200 and 1 <= month <= 12 and 1 <= day <= 31
    fix = Fix(
        _quality(fix_type, flags),
        of_day % DAY if valid & 2 else None,
        timegm((year, month, day, 0, 0, 0)) + of_day if dated else None,
        satellites=used,
        counted=used,
        sentence="UBX",
    )
    if not fix.quality or more_flags & 1 or abs(lat) > 90e7 or abs(lon) > 180e7:
        return replace(fix, quality=0)
    return replace(
        _with_sigmas(fix, plan / 1000, up / 1000),
        lat=lat * 1e-7 * DEGREE,
        lon=lon * 1e-7 * DEGREE,
        altitude=altitude / 1000,
        separation=(height - altitude) / 1000,
        pdop=pdop / 100 or None,
        age=_OLDEST_CORRECTIONS[min(more_flags >> 1 & 15, len(_OLDEST_CORRECTIONS) - 1)],
        height_held=fix_type == 2,
        angle_step=1e-7 * DEGREE,
        height_step=0.001,
    )


def _with_sigmas(fix: Fix, plan: float, up: float) -> Fix:
    axis = plan / math.sqrt(2) or None
    return replace(fix, sigma_e=axis, sigma_n=axis, sigma_h=up or None)


def _refined(fix: Fix, payload: bytes) -> Fix:
    flags, lon, lat, height, altitude, *fine, plan, up = _PRECISE_FIELDS.unpack_from(payload)
    if flags & 1 or abs(lat) > 90e7 or abs(lon) > 180e7:
        return fix
    height, altitude = (height + fine[2] / 10) / 1000, (altitude + fine[3] / 10) / 1000
    return replace(
        _with_sigmas(fix, plan / 10_000, up / 10_000),
        lat=(lat * 100 + fine[1]) * 1e-9 * DEGREE,
        lon=(lon * 100 + fine[0]) * 1e-9 * DEGREE,
        altitude=altitude,
        separation=height - altitude,
        angle_step=1e-9 * DEGREE,
        height_step=0.0001,
    )


def _fix_of(payloads: dict[bytes, bytes], received: float) -> Fix:
    fix = replace(_from_pvt(payloads[_PVT]), received=received)
    if fix.lat is None:
        return fix
    if _PRECISE in payloads:
        fix = _refined(fix, payloads[_PRECISE])
    if _DOP in payloads:
        vdop, hdop = struct.unpack_from("<HH", payloads[_DOP], 10)
        fix = replace(fix, hdop=hdop / 100 or None, vdop=vdop / 100 or None)
    if _RELATIVE in payloads and fix.type in ("fixed", "float"):
        fix = replace(fix, base=f"{int.from_bytes(payloads[_RELATIVE][2:4], 'little'):04d}")
    return fix


class UbxEpochs:
    """An epoch is given as soon as it holds what the one before it held, or else when the next begins."""

    def __init__(self) -> None:
        self._of_week, self._received = b"", 0.0
        self._payloads: dict[bytes, bytes] = {}
        self._expected: frozenset[bytes] = frozenset()
        self._given = False

    def take(self, frames: Iterable[Frame], now: float) -> list[Fix]:
        """The fixes that these frames complete."""
        fixes = []
        for frame in frames:
            message = frame.data[2:4]
            if frame.kind != "ubx" or message not in _TIME_AND_LENGTH:
                continue
            (start, shortest), payload = _TIME_AND_LENGTH[message], frame.payload
            if len(payload) < shortest:
                continue
            if payload[start : start + 4] != self._of_week:
                fixes += self.flush()
                self._of_week, self._received = payload[start : start + 4], now
                self._expected, self._payloads, self._given = frozenset(self._payloads), {}, False
            self._payloads[message] = payload
            if self._expected and self._expected <= self._payloads.keys():
                fixes += self.flush()
        return fixes

    def flush(self) -> list[Fix]:
        """The epoch in hand, unless it has been given."""
        if self._given or _PVT not in self._payloads:
            return []
        self._given = True
        return [_fix_of(self._payloads, self._received)]
