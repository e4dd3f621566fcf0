"""RTCM 3 observations: MSM4 to MSM7 of every system, and the legacy 1002, 1004, 1010 and 1012."""

import math

from device.gnss.observations import HALF_CYCLE, Measurement
from device.gnss.signals import LIGHT, frequency
from device.gnss.time import BEIDOU_LAG, DAY, WEEK
from drivers.receivers.bits import Bits
from drivers.receivers.locks import LockWatch
from drivers.receivers.weeks import Calendar

_MSM_SYSTEMS = {107: "G", 108: "R", 109: "E", 110: "S", 111: "J", 112: "C", 113: "I"}
_LEGACY_SYSTEMS = {1002: "G", 1004: "G", 1010: "R", 1012: "R"}

SYSTEM_OF = _LEGACY_SYSTEMS | {
    10 * series + level: system for series, system in _MSM_SYSTEMS.items() for level in (4, 5, 6, 7)
}
"""The messages that are read, and whose satellites they hold."""

AMBIGUOUS = {1001, 1003, 1009, 1011} | {10 * series + level for series in _MSM_SYSTEMS for level in (1, 2, 3)}
"""Messages whose ranges lack their whole milliseconds."""


def _numbered(runs: dict[int, str]) -> dict[int, str]:
    return {place: code for first, codes in runs.items() for place, code in enumerate(codes.split(), first)}


_MSM_CODES = {
    "G": _numbered({2: "1C 1P 1W", 8: "2C 2P 2W", 15: "2S 2L 2X", 22: "5I 5Q 5X", 30: "1S 1L 1X"}),
    "R": _numbered({2: "1C 1P", 8: "2C 2P"}),
    "E": _numbered(
        {2: "1C 1A 1B 1X 1Z", 8: "6C 6A 6B 6X 6Z", 14: "7I 7Q 7X", 18: "8I 8Q 8X", 22: "5I 5Q 5X"}
    ),
    "S": _numbered({2: "1C", 22: "5I 5Q 5X"}),
    "J": _numbered({2: "1C", 9: "6S 6L 6X", 15: "2S 2L 2X", 22: "5I 5Q 5X", 30: "1S 1L 1X"}),
    "C": _numbered({2: "2I 2Q 2X", 8: "6I 6Q 6X", 14: "7I 7Q 7X", 22: "5D 5P 5X 7D", 30: "1D 1P 1X"}),
    "I": _numbered({22: "5A"}),
}
_LEGACY_CODES = {"G": (("1C", "1P"), ("2X", "2P", "2D", "2W")), "R": (("1C", "1P"), ("2C", "2P", "2P", "2P"))}
_MILLISECOND = LIGHT / 1000
_NO_RANGE = 255
_ROLLOVER_CYCLES = 1500


def read_head(bits: Bits, message: int, calendar: Calendar) -> tuple[float, bool]:
    """From just after the message number: the epoch's time, and whether more of that epoch follows."""
    system = SYSTEM_OF[message]
    bits.take(12)
    if system == "R":
        milliseconds = bits.take(27 if message in _LEGACY_SYSTEMS else 30) % 2**27
    else:
        milliseconds = bits.take(30)
    more = bool(bits.take(1))
    if milliseconds >= 1000 * (DAY + 1 if system == "R" else WEEK):
        raise ValueError("the time is past the end of its day or week")
    if system == "R":
        return calendar.observed_in_moscow(milliseconds), more
    lag = 1000 * BEIDOU_LAG if system == "C" else 0
    return calendar.observed((milliseconds + lag) % (1000 * WEEK)), more


class ObservationReader:
    """Reads the messages' bodies. It adds to GLONASS's `channels`, without which their phase is unknown."""

    def __init__(self, channels: dict[str, int]) -> None:
        self._channels = channels
        self._msm_locks, self._legacy_locks = LockWatch(), LockWatch()
        self._divergence: dict[tuple[str, int], float] = {}

    def read(self, bits: Bits, message: int, time: float) -> list[Measurement]:
        """The measurements that follow a message's head."""
        if message in _LEGACY_SYSTEMS:
            return self._legacy(bits, SYSTEM_OF[message], message in (1004, 1012), time)
        return self._msm(bits, SYSTEM_OF[message], message % 10, time)

    def _msm(self, bits: Bits, system: str, level: int, time: float) -> list[Measurement]:
        bits.take(18)
        numbers = [place + (19 if system == "S" else 0) for place in _places(bits, 64)]
        codes = [_MSM_CODES[system].get(place) for place in _places(bits, 32)]
        cells = [divmod(place - 1, len(codes)) for place in _places(bits, len(numbers) * len(codes))]
        count, with_rates = len(cells), level in (5, 7)

        whole = bits.take_each(len(numbers), 8)
        slots = bits.take_each(len(numbers), 4) if with_rates else []
        ranges = [
            math.nan if milliseconds == _NO_RANGE else (milliseconds + part / 1024) * _MILLISECOND
            for milliseconds, part in zip(whole, bits.take_each(len(numbers), 10), strict=True)
        ]
        rates = bits.take_measures(len(numbers), 14, 1.0) if with_rates else [math.nan] * len(numbers)
        if level >= 6:
            fine_codes = bits.take_measures(count, 20, _MILLISECOND / 2**29)
            fine_phases = bits.take_measures(count, 24, _MILLISECOND / 2**31)
            locked = [_fine_lock_seconds(step) for step in bits.take_each(count, 10)]
        else:
            fine_codes = bits.take_measures(count, 15, _MILLISECOND / 2**24)
            fine_phases = bits.take_measures(count, 22, _MILLISECOND / 2**29)
            locked = [0.016 * 2**step if step else 0.0 for step in bits.take_each(count, 4)]
        halves = bits.take_each(count, 1)
        strengths, unit = (bits.take_each(count, 10), 1 / 16) if level >= 6 else (bits.take_each(count, 6), 1)
        fine_rates = bits.take_measures(count, 15, 1e-4) if with_rates else [0.0] * count
        if system == "R":
            self._channels |= {f"R{n:02d}": s - 7 for n, s in zip(numbers, slots, strict=False) if s <= 13}

        found = []
        for cell, (row, column) in enumerate(cells):
            if (code := codes[column]) is None:
                continue
            signal, number = system + code, numbers[row]
            channel = self._channels.get(f"R{number:02d}") if system == "R" else None
            per_metre = frequency(system, code[0], channel) / LIGHT
            phase, flags = (ranges[row] + fine_phases[cell]) * per_metre, 0
            if not math.isnan(phase):
                flags = self._msm_locks.flags(signal, number, time, locked[cell]) | halves[cell] * HALF_CYCLE
            pseudorange = ranges[row] + fine_codes[cell]
            doppler = -(rates[row] + fine_rates[cell]) * per_metre
            strength = strengths[cell] * unit or math.nan
            found.append(Measurement(signal, number, pseudorange, phase, doppler, strength, flags))
        return found

    def _legacy(self, bits: Bits, system: str, with_l2: bool, time: float) -> list[Measurement]:
        count, _ = bits.take(5), bits.take(4)
        glonass, (first_codes, second_codes) = system == "R", _LEGACY_CODES[system]
        found = []
        for _ in range(count):
            number, code = bits.take(6), first_codes[bits.take(1)]
            channel = bits.take(5) - 7 if glonass else None
            part = bits.take(25 if glonass else 24) * 0.02
            (lead,), step = bits.take_measures(1, 20, 0.0005), bits.take(7)
            first = part + (bits.take(7) * 2 if glonass else bits.take(8)) * _MILLISECOND
            signals = [(code, first, lead, step, bits.take(8))]
            if with_l2:
                code, (offset,) = second_codes[bits.take(2)], bits.take_measures(1, 14, 0.02)
                (lead,), step = bits.take_measures(1, 20, 0.0005), bits.take(7)
                signals.append((code, first + offset, lead, step, bits.take(8)))
            owner = system
            if number >= 40:  # SBAS rides in both systems' messages
                owner, number = "S", number - 20
            elif channel is not None and channel <= 13:
                self._channels[f"R{number:02d}"] = channel
            for code, pseudorange, lead, step, quarters in signals if number and first else ():
                signal, per_metre = owner + code, frequency(owner, code[0], channel) / LIGHT
                phase, flags = first * per_metre + lead * per_metre, 0
                if not math.isnan(phase):
                    flags = self._legacy_locks.flags(signal, number, time, _legacy_lock_seconds(step))
                    phase += self._rollover(signal, number, lead * per_metre, flags)
                elif math.isnan(pseudorange):
                    continue
                strength = quarters / 4 or math.nan
                found.append(Measurement(signal, number, pseudorange, phase, math.nan, strength, flags))
        return found

    def _rollover(self, signal: str, number: int, lead: float, lost_lock: int) -> float:
        """Cycles to add: a base turns phase minus code back by 1500 before it outgrows its field."""
        before = lead if lost_lock else self._divergence.get((signal, number), lead)
        cycles = _ROLLOVER_CYCLES * round((before - lead) / _ROLLOVER_CYCLES)
        self._divergence[signal, number] = lead + cycles
        return cycles


def _places(bits: Bits, width: int) -> list[int]:
    """Which bits of a mask are set, counted from 1."""
    return [place for place, bit in enumerate(f"{bits.take(width):0{width}b}", 1) if bit == "1"]


def _fine_lock_seconds(step: int) -> float:
    """DF407: milliseconds up to 64, then 32 steps to each doubling."""
    doublings = max(step // 32 - 1, 0)
    return ((step - 32 * doublings) << doublings) / 1000


def _legacy_lock_seconds(step: int) -> float:
    """DF013: 24 steps of 1 s, 24 of 2 s, 24 of 4 s, and so on."""
    doublings, rest = divmod(step, 24)
    return (24 + rest << doublings) - 24
