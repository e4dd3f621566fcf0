"""RINEX 2, 3 and 4 navigation files: the legacy messages of five systems, and GPS's ionosphere."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from device.gnss.atmosphere import Klobuchar
from device.gnss.ephemerides import Ephemerides, Ephemeris, Glonass, Kepler
from device.gnss.time import BEIDOU_LAG, GLONASS_INTERVAL, WEEK, from_utc, nearest
from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.gnss.file_bytes import PIECE
from drivers.files.gnss.rinex_header import calendar_time
from drivers.remarks import Remark

KEPLER_ORDER = (
    *("clock_bias", "clock_drift", "clock_drift_rate", "issue", "crs", "motion_difference", "mean_anomaly"),
    *("cuc", "eccentricity", "cus", "sqrt_a", "toe", "cic", "node", "cis", "inclination", "crc", "perigee"),
    *("node_rate", "inclination_rate"),
)
"""The numbers that begin the record of every system but GLONASS."""

OLD_SYSTEMS = {"N": "G", "G": "R", "H": "S", "L": "E", "E": "E", "J": "J", "C": "C"}
"""The kinds of navigation file, and whose satellites each holds where its records name no system."""

_NEXT_RECORD = re.compile(rb"\n(?=[A-Z]|[ \d]\d )")
_NEXT_MESSAGE = re.compile(rb"\n(?=>)")
_HEAD = re.compile(rb"([A-Z]?)([ \d]\d)( +\d{1,4}(?: +\d\d?){5}(?:\.\d)?)")
_LEGACY_MESSAGES = (b"LNAV", b"INAV", b"FNAV", b"D1", b"D2", b"FDMA")
_COEFFICIENT = re.compile(rb"[-+]?\d*\.\d+(?:[DdEe][-+]?\d\d?)?")
_EXPONENTS = bytes.maketrans(b"Dd", b"EE")
_WIDTH = 19
_WHOLE_LINE = (0, 3, 4)
"""What a line holds beside whole numbers: nothing, or the indent of version 2 or of version 3."""


class NavigationFile:
    """Reads one file into `ephemerides`, keeping only the `systems` named."""

    def __init__(self, path: Path, ephemerides: Ephemerides, notes: list[Remark], systems: str) -> None:
        self.damaged = 0
        self._path, self._ephemerides, self._notes, self._systems = path, ephemerides, notes, systems

    def read(self, text: Iterator[bytes], version: float, kind: str) -> None:
        """Take the file's text, in pieces that end at line ends."""
        header, found, rest = next(text).partition(b"END OF HEADER")
        if not found:
            raise InputError(
                UserMessage("the header has no END OF HEADER: the file is cut short or damaged"),
                file=self._path,
            )
        self._read_header(header)
        line, first_damage = header.count(b"\n") + 1, None
        for record, last in self._records(rest, text, _NEXT_MESSAGE if version >= 4 else _NEXT_RECORD):
            try:
                self._read_record(_without_cut_line(record) if last else record, OLD_SYSTEMS[kind])
            except (ValueError, OverflowError):
                if last:
                    self._notes.append(
                        Remark(UserMessage("the file is cut short in its last record"), str(self._path), line)
                    )
                else:
                    self.damaged, first_damage = self.damaged + 1, first_damage or line
            line += record.count(b"\n") + 1
        if self.damaged:
            cause = UserMessage(
                "{count} damaged navigation records were skipped, the first here", count=self.damaged
            )
            self._notes.append(Remark(cause, str(self._path), first_damage))

    def _records(
        self, rest: bytes, text: Iterator[bytes], boundary: re.Pattern[bytes]
    ) -> Iterator[tuple[bytes, bool]]:
        for piece in chain([b""], text):
            *records, rest = boundary.split(rest + piece)
            yield from ((record, False) for record in records)
            if len(rest) > PIECE:
                raise InputError(
                    UserMessage("megabytes of the file hold no navigation record"), file=self._path
                )
        yield rest, True

    def _read_header(self, header: bytes) -> None:
        found = {}
        for line in header.split(b"\n"):
            for name, old, new in (("alpha", b"ION ALPHA", b"GPSA"), ("beta", b"ION BETA", b"GPSB")):
                if line[60:].startswith(old) or (line.startswith(new) and b"IONOSPHERIC CORR" in line):
                    found[name] = [
                        float(word.translate(_EXPONENTS)) for word in _COEFFICIENT.findall(line[:55])
                    ]
        self._keep_ionosphere(found.get("alpha", []) + found.get("beta", []))

    def _keep_ionosphere(self, values: list[float]) -> None:
        model = Klobuchar(tuple(values[:4]), tuple(values[4:]))
        if len(values) == 8 and model.plausible:
            self._ephemerides.klobuchar = model

    def _read_record(self, record: bytes, default_system: str) -> None:
        if record.startswith(b">"):
            title, _, record = record.partition(b"\n")
            kind, satellite, message, *_ = title[1:].split()
            if kind == b"ION" and satellite.startswith(b"G"):
                self._keep_ionosphere(_numbers(record, 23, 8))
            if kind != b"EPH" or message not in _LEGACY_MESSAGES:
                return
        if not record.strip():
            return
        if not (head := _HEAD.match(record)):
            raise ValueError("not a record")
        system = head[1].decode() or default_system
        if system in self._systems and not self._ephemerides.add(_ephemeris(system, head, record)):
            raise ValueError("not an orbit")


def _without_cut_line(record: bytes) -> bytes:
    """A file's last record. A number cut short still looks like a number, and a lost one like a zero."""
    before, _, unended = record.rpartition(b"\n")
    if len(unended.rstrip()) % _WIDTH not in _WHOLE_LINE:
        raise ValueError("the last number is cut short")
    return record if len(unended) > 4 * _WIDTH else before


def _ephemeris(system: str, head: re.Match[bytes], record: bytes) -> Ephemeris:
    number, time = int(head[2]), calendar_time(head[3])
    satellite, start = f"{system}{number:02d}", 23 if head[1] else 22
    if system == "R":
        return _glonass(satellite, time, _numbers(record, start, 15))
    return _kepler(satellite, time, _numbers(record, start, 27))


def _numbers(record: bytes, start: int, count: int) -> list[float]:
    """The first `count` numbers: three from column `start` of the first line, then four to a line."""
    first, *others = filter(None, record.translate(_EXPONENTS).split(b"\n"))
    if len(others) < count // 4:
        raise ValueError("lines are missing")
    end, others = start + 3 * _WIDTH, others[: count // 4]
    text = first[start:end].ljust(3 * _WIDTH) + b"".join(
        [line[start - _WIDTH : end].ljust(4 * _WIDTH) for line in others]
    )
    return [float(text[at : at + _WIDTH].strip() or 0) for at in range(0, count * _WIDTH, _WIDTH)]


def _kepler(satellite: str, time: float, numbers: list[float]) -> Kepler:
    values: dict[str, Any] = dict(zip(KEPLER_ORDER, numbers, strict=False))
    source, _, _, accuracy, health, group_delay, last = numbers[len(KEPLER_ORDER) :]
    lag = BEIDOU_LAG if satellite[0] == "C" else 0
    # Writers disagree about the week's number, but the clock's date is always close to the orbit's.
    values["toe"] = nearest(values["toe"], WEEK, time) + lag
    values["issue"] = int(values["issue"])
    if satellite[0] in "GJ":
        values["clock_issue"] = int(last)
    else:
        values["second_group_delay"] = last
    return Kepler(
        satellite=satellite,
        toc=time + lag,
        accuracy=accuracy,
        health=int(health),
        group_delay=group_delay,
        source=int(source) if satellite[0] == "E" else 0,
        **values,
    )


def _glonass(satellite: str, utc: float, numbers: list[float]) -> Glonass:
    position, velocity, acceleration = (
        (1000 * numbers[i], 1000 * numbers[i + 4], 1000 * numbers[i + 8]) for i in (3, 4, 5)
    )
    health, channel, age = map(int, numbers[6::4])
    return Glonass(
        satellite=satellite,
        toe=from_utc(nearest(0, GLONASS_INTERVAL, utc)),
        position=position,
        velocity=velocity,
        acceleration=acceleration,
        clock_bias=numbers[0],
        clock_drift=numbers[1],
        channel=channel - 256 if channel > 128 else channel,
        health=health,
        age_days=age,
    )
