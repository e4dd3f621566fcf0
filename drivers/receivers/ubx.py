"""u-blox raw output: RXM-RAWX and RXM-SFRBX, and the RXM-RAW and RXM-SFRB of u-blox 7 and earlier."""

import math
import struct

from device.gnss.atmosphere import Klobuchar
from device.gnss.ephemerides import Ephemeris
from device.gnss.observations import HALF_CYCLE, LOST_LOCK, Epoch, Measurement
from device.gnss.signals import is_geostationary_beidou
from device.gnss.time import WEEK
from drivers.receivers.locks import LockWatch
from drivers.receivers.navigation_frames import Assembler

RAWX = b"\x02\x15"
SFRBX = b"\x02\x13"
RAW = b"\x02\x10"
SFRB = b"\x02\x11"

_RAWX_HEAD = struct.Struct("<dHbBBB2x")
_RAWX_MEASUREMENT = struct.Struct("<ddfBBBBHBxBxBx")
_SFRBX_HEAD = struct.Struct("<BBBBB3x")
_RAW_HEAD = struct.Struct("<ihBx")
_RAW_MEASUREMENT = struct.Struct("<ddfBbbB")
_SFRB = struct.Struct("<xB10I")

_SYSTEMS = {0: "G", 1: "S", 2: "E", 3: "C", 5: "J", 6: "R", 7: "I"}
_CODES = {
    "G": {0: "1C", 3: "2L", 4: "2S", 6: "5I", 7: "5Q"},
    "S": {0: "1C"},
    "E": {0: "1C", 1: "1B", 3: "5I", 4: "5Q", 5: "7I", 6: "7Q", 8: "6B", 9: "6C", 10: "6A"},
    "C": {0: "2I", 1: "2I", 2: "7I", 3: "7I", 4: "6I", 10: "6I", 5: "1P", 6: "1D", 7: "5P", 8: "5D"},
    "J": {0: "1C", 1: "1Z", 4: "2S", 5: "2L", 8: "5I", 9: "5Q", 12: "1E"},
    "R": {0: "1C", 2: "2C"},
    "I": {0: "5A"},
}
_SIGNALS = {
    (system_id, signal_id): system + code
    for system_id, system in _SYSTEMS.items()
    for signal_id, code in _CODES[system].items()
}
_INAV_SIGNALS = (0, 1, 5)

_CODE_VALID, _PHASE_VALID, _HALF_CYCLE_KNOWN, _HALF_CYCLE_TAKEN = 1, 2, 4, 8
_NOISIEST_PHASE = 8
"""In the receiver's steps of 0.004 cycle. A noisier phase slips without saying so."""
_LAST_WEEK = 6000

_OLD_SATELLITES = {
    prn: (system, prn - offset)
    for system, prns, offset in (
        ("G", range(1, 33), 0),
        ("S", range(120, 159), 100),
        ("J", range(193, 198), 192),
    )
    for prn in prns
}
_CODE_LOCKED, _PHASE_LOCKED = 4, 5
"""RXM-RAW's quality indicator."""


def measurements(payload: bytes, locks: LockWatch, channels: dict[str, int]) -> Epoch | None:
    """The epoch in a RAWX; None before the receiver knows the week. It adds to GLONASS's `channels`."""
    seconds, week, _, count, _, version = _RAWX_HEAD.unpack_from(payload)
    if len(payload) != _RAWX_HEAD.size + count * _RAWX_MEASUREMENT.size:
        raise ValueError("RAWX is not as long as it says")
    if not (0 < week < _LAST_WEEK and -1 < seconds < WEEK + 1):
        return None
    time, found = week * WEEK + seconds, []
    for fields in _RAWX_MEASUREMENT.iter_unpack(payload[_RAWX_HEAD.size :]):
        code, phase, doppler, system, number, signal_id, slot, locked_ms, strength, noise, status = fields
        signal = _SIGNALS.get((system, signal_id if version else 0))
        if signal and signal[0] == "S":
            number -= 100
        if not signal or not 0 < number < 100:
            continue
        if signal[0] == "R" and slot <= 13:
            channels[f"R{number:02d}"] = slot - 7
        flags = 0
        if status & _PHASE_VALID and noise & 15 <= _NOISIEST_PHASE and 0 < abs(phase) < 1e10:
            flags = locks.flags(signal, number, time, locked_ms / 1000, status & _HALF_CYCLE_TAKEN)
            flags |= 0 if status & _HALF_CYCLE_KNOWN else HALF_CYCLE
            if signal[0] == "C" and is_geostationary_beidou(number):
                phase += 0.5  # u-blox tracks geostationary BeiDou half a cycle from other makes
        else:
            phase = math.nan
        code = code if status & _CODE_VALID and 0 < code < 1e10 else math.nan
        found.append(Measurement(signal, number, code, phase, doppler, strength, flags))
    return Epoch(time, found)


def navigation_data(payload: bytes, assembler: Assembler) -> Ephemeris | Klobuchar | None:
    """What an SFRBX completes, if anything."""
    system_id, number, signal_id, slot, count = _SFRBX_HEAD.unpack_from(payload)
    words = struct.unpack_from(f"<{count}I", payload, _SFRBX_HEAD.size)
    system = _SYSTEMS.get(system_id)
    satellite = f"{system}{number:02d}"
    if not 0 < number < 64:
        return None
    if system in ("G", "J"):
        return assembler.lnav(satellite, words)
    if system == "E" and signal_id in _INAV_SIGNALS:
        return assembler.inav(satellite, words)
    if system == "C":
        return assembler.beidou(satellite, words)
    return assembler.glonass(satellite, words, signal_id, slot) if system == "R" else None


def old_measurements(payload: bytes) -> Epoch | None:
    """The epoch in an RXM-RAW, which has L1 alone and flags its phases as RINEX does."""
    milliseconds, week, count = _RAW_HEAD.unpack_from(payload)
    if len(payload) != _RAW_HEAD.size + count * _RAW_MEASUREMENT.size:
        raise ValueError("RXM-RAW is not as long as it says")
    if not (0 < week < _LAST_WEEK and -1 < milliseconds / 1000 < WEEK + 1):
        return None
    found = []
    for fields in _RAW_MEASUREMENT.iter_unpack(payload[_RAW_HEAD.size :]):
        phase, code, doppler, prn, quality, strength, flags = fields
        if prn not in _OLD_SATELLITES or quality < _CODE_LOCKED or not 0 < code < 1e10:
            continue
        system, number = _OLD_SATELLITES[prn]
        phase = phase if quality >= _PHASE_LOCKED and 0 < abs(phase) < 1e10 else math.nan
        flags &= LOST_LOCK | HALF_CYCLE
        found.append(Measurement(f"{system}1C", number, code, phase, doppler, strength, flags))
    return Epoch(week * WEEK + milliseconds / 1000, found)


def old_navigation_data(payload: bytes, assembler: Assembler) -> Ephemeris | Klobuchar | None:
    """What an RXM-SFRB completes, if anything. Its words come without their parity."""
    prn, *words = _SFRB.unpack(payload)
    system, number = _OLD_SATELLITES.get(prn, ("", 0))
    if system not in ("G", "J"):
        return None
    return assembler.lnav(f"{system}{number:02d}", [(word & 0xFFFFFF) << 6 for word in words])
