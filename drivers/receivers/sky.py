"""The satellites that GSV sentences list and GSA sentences use, under their RINEX names."""

import math
from collections.abc import Collection, Sequence
from functools import lru_cache

from device.model.fixes import Satellite

_SYSTEM_OF_TALKER = {
    **{"GL": "R", "GA": "E", "GI": "I"},
    **dict.fromkeys(("GB", "BD", "PQ"), "C"),
    **dict.fromkeys(("GQ", "QZ"), "J"),
}
_SYSTEM_OF_ID = {"1": "G", "2": "R", "3": "E", "4": "C", "5": "J", "6": "I"}
_BLOCKS = (
    (range(1, 33), "G", 0),
    (range(33, 65), "S", 13),
    (range(65, 100), "R", 64),
    (range(120, 159), "S", 100),
    (range(193, 201), "J", 192),
    (range(201, 264), "C", 200),
    (range(301, 337), "E", 300),
    (range(401, 464), "C", 400),
)
"""How receivers number all systems in one sequence: the block, its system, and what to take off."""
_FORGOTTEN_AFTER = 30.0
_MOST_SENTENCES = 200

Used = tuple[str, tuple[int, ...]]
"""One GSA: its system, empty where it does not say, and its satellites' numbers."""


_NUMBERS = {text: number for number in range(500) for text in (f"{number}", f"{number:02d}", f"{number:03d}")}
_NAMES_IN_BLOCKS = {
    number: f"{letter}{number - first:02d}" for block, letter, first in _BLOCKS for number in block
}


def _name(system: str, number: int) -> str:
    in_block = _NAMES_IN_BLOCKS.get(number, "?")
    if system in ("", "G"):
        return in_block if in_block != "?" else f"?{number}"
    return in_block if in_block[0] == system else f"{system}{number % 100:02d}"


@lru_cache(maxsize=2048)
def _listed(talker: str, number: str, elevation: str, azimuth: str, strength: str) -> Satellite:
    name = _name(_SYSTEM_OF_TALKER.get(talker, ""), int(number))
    up, around, heard = float(elevation or "nan"), float(azimuth or "nan"), float(strength or 0)
    # Some receivers write two zeros for a direction that they do not know.
    if -90 <= up <= 90 and -180 <= around <= 360 and (up or around):
        return Satellite(
            name, math.radians(around % 360), math.radians(up), heard if 0 < heard < 100 else None
        )
    return Satellite(name, None, None, heard if 0 < heard < 100 else None)


def listed_in(talker: str, fields: Sequence[str]) -> tuple[tuple[str, str, int], int, tuple[Satellite, ...]]:
    """Of one GSV: its place (talker, signal, part), how many parts there are, and its satellites."""
    extra = (len(fields) - 3) % 4
    signal = fields[len(fields) - extra] if extra else ""
    satellites = [_listed(talker, *fields[i : i + 4]) for i in range(3, len(fields) - 3, 4) if fields[i]]
    return (talker, signal, int(fields[1])), int(fields[0]), tuple(satellites)


def used_in(talker: str, numbers: Sequence[str], system_id: str) -> Used:
    """What one GSA says is used."""
    system = _SYSTEM_OF_ID.get(system_id) or _SYSTEM_OF_TALKER.get(talker, "G" if talker == "GP" else "")
    return system, tuple(filter(None, map(_NUMBERS.get, numbers)))


@lru_cache(maxsize=64)
def _names(system: str, numbers: tuple[int, ...]) -> frozenset[str]:
    return frozenset([_name(system, number) for number in numbers])


def _used_names(sentences: tuple[Used, ...], in_view: Collection[str]) -> set[str]:
    """A GNGSA from before NMEA 4.10 does not name its system: it is the one that has those numbers up."""
    names: set[str] = set()

    def likelihood(choice: frozenset[str]) -> tuple[int, int]:
        return len(choice.intersection(in_view) - names), len(choice - names)

    for system, numbers in sentences:
        if system:
            names |= _names(system, numbers)
        else:
            names |= max((_names(letter, numbers) for letter in "GEC"), key=likelihood)
    return names


class Sky:
    """The latest of each GSV. A receiver lists a satellite once for each signal, and not in every epoch."""

    def __init__(self) -> None:
        self._parts: dict[tuple[str, str, int], tuple[Satellite, ...]] = {}
        self._heard: dict[tuple[str, str, int], float] = {}
        self._used: tuple[Used, ...] = ()
        self._view: tuple[Satellite, ...] | None = ()
        self._count = 0
        self._swept = -math.inf

    def add(
        self, place: tuple[str, str, int], parts: int, satellites: tuple[Satellite, ...], now: float
    ) -> None:
        """Take what `listed_in` gives."""
        if place not in self._parts and len(self._parts) >= _MOST_SENTENCES:
            return
        self._heard[place] = now
        if self._parts.get(place) != satellites:
            self._parts[place] = satellites
            self._view = None
        if place[2] == parts and (beyond := (place[0], place[1], parts + 1)) in self._parts:
            self._forget(beyond)

    def view(self, used: tuple[Used, ...], now: float) -> tuple[tuple[Satellite, ...], int]:
        """The satellites in view, and how many are used, in view or not."""
        if now - self._swept > 1:
            self._swept = now
            for place in [place for place, then in self._heard.items() if now - then > _FORGOTTEN_AFTER]:
                self._forget(place)
        if self._view is None or used != self._used:
            self._used = used
            best = self._strongest()
            names = _used_names(used, best)
            for name in names.intersection(best):
                satellite = best[name]
                best[name] = Satellite(name, satellite.azimuth, satellite.elevation, satellite.strength, True)
            self._view, self._count = tuple(best.values()), len(names)
        return self._view, self._count

    def _strongest(self) -> dict[str, Satellite]:
        best: dict[str, Satellite] = {}
        for part in self._parts.values():
            for satellite in part:
                known = best.setdefault(satellite.name, satellite)
                if known is not satellite and satellite.azimuth is not None:
                    better = known.azimuth is None or (satellite.strength or 0) > (known.strength or 0)
                    best[satellite.name] = satellite if better else known
        return best

    def _forget(self, place: tuple[str, str, int]) -> None:
        del self._parts[place], self._heard[place]
        self._view = None
