"""STAR*NET's .dat: the points that hold the work, and a set of directions for each setup."""

import math
import re
from collections.abc import Iterator

from device.adjust.network import Network, NetworkPoint, ObservationKind
from device.model.angles import ARCSECOND, GON, MGON
from device.model.book import Setup
from device.model.commands import SetUp
from device.model.units import format_dms
from device.survey.network.job_network import whole_network
from device.survey.results import Position
from drivers.files.exports.handover import Handover, Reading, own_line
from drivers.files.exports.names import in_ascii
from drivers.files.points import ASSUMED, CHECK_SHOT
from drivers.files.results import Results

_UNITS = {"m": "Meters", "ft": "FeetInt", "usft": "FeetUS"}
_WIDTH = 15
_SEPARATOR = "~"
"""Between the stations of a line, where a name holds the usual hyphen."""


def _fit(name: str) -> str:
    return re.sub(r"""[ ,#'"!*&/\\=~]""", "_", in_ascii(name).strip())[:_WIDTH]


def write_starnet(results: Results, warnings: list[str]) -> bytes:
    """The readings carry no sigmas, so that the office's own settings weigh them."""
    work = Handover(results, _fit, _WIDTH, warnings, fold=str.upper)
    writer, book, units = _Writer(work), work.book, work.book.settings.units
    datum = whole_network(book) if book.shots or book.rises or book.staff_readings else Network((), ())
    assumed = {point.name: point for point in datum.points if point.fixed_plan or point.fixed_height}
    lines = [
        f"# {in_ascii(results.title)}",
        *(f"# {line}" for line in work.own_lines()),
        f".UNITS {_UNITS[units.lengths]} {'GONS' if units.angles == 'gon' else 'DMS'}",
        ".ORDER NE AtFromTo",
        ".DELTA OFF",
        ".3D",
        *([f".SEPARATOR {_SEPARATOR}"] if writer.separator == _SEPARATOR else []),
    ]
    for position in work.positions.values():
        lines += writer.point(position, assumed.get(position.name))
    lines += writer.conditions(datum)
    for setup, station, readings in work.setups():
        lines += writer.directions(setup, station, readings)
    return "".join(f"{line}\r\n" for line in lines).encode("ascii", "replace")


def _described(code: str) -> str:
    return f" '{in_ascii(code).replace('#', '_')}" if code.strip() else ""


class _Writer:
    def __init__(self, work: Handover) -> None:
        self.work, self.names, self.units = work, work.names, work.book.settings.units
        self.separator = _SEPARATOR if any("-" in name for name in self.names.values()) else "-"
        self.in_space = True
        self.assumed: set[tuple[str, str]] = set()
        """The lines whose bearings stand for the orientation of a setup that is still to be written."""

    def _length(self, metres: float) -> str:
        return self.units.length(metres, 5)

    def _angle(self, angle: float) -> str:
        return (
            f"{angle % math.tau / GON:.6f}"
            if self.units.angles == "gon"
            else format_dms(angle % math.tau, 2, "--")
        )

    def _line(self, start: str, end: str) -> str:
        return f"{self.names[start]}{self.separator}{self.names[end]}"

    def _mode(self, *, in_space: bool) -> Iterator[str]:
        if in_space != self.in_space:
            self.in_space = in_space
            yield ".3D" if in_space else ".2D"

    def point(self, position: Position, assumed: NetworkPoint | None) -> Iterator[str]:
        """Control is held or has its sigmas, as a GNSS point has, and any other is a starting value."""
        name, given = self.names[position.name], self.work.given(position.name)
        plan = height = "*"
        remark = f" {ASSUMED}" if assumed and not given else ""
        if given and not given.control:
            plan, height = (self._length(sigma or 0.01) for sigma in (given.sigma_e, given.sigma_h))
        elif given or assumed:
            plan = "!" if (given and given.e is not None) or (assumed and assumed.fixed_plan) else "*"
            height = "!" if (given and given.h is not None) or (assumed and assumed.fixed_height) else "*"
            if given and given.e is not None and given.sigma_e:
                plan = self._length(given.sigma_e)
            if given and given.h is not None and given.sigma_h:
                height = self._length(given.sigma_h)
        if position.e is not None and position.n is not None:
            figures = [
                self._length(value) for value in (position.n, position.e, position.h) if value is not None
            ]
            marks = [plan, plan, height][: len(figures)] if (plan, height) != ("*", "*") else []
            yield " ".join(["C", name, *figures, *marks]) + _described(position.code) + remark
        elif position.h is not None:
            yield f"E {name} {self._length(position.h)} {height}{_described(position.code)}{remark}"

    def conditions(self, datum: Network) -> Iterator[str]:
        """The bearings that are held or assumed, levelled rises, and the distances of `hold` lines."""
        fine = MGON if self.units.angles == "gon" else ARCSECOND
        book = self.work.book
        held = {
            (book.mark(hold.start), book.mark(hold.end)) for hold in book.holds if hold.bearing is not None
        }
        for line in datum.observations:
            if line.start not in self.names or line.end not in self.names:
                continue
            if line.kind is ObservationKind.BEARING:
                sigma = f"{line.sigma / fine:.2f}" if line.sigma else "!"
                remark = "" if (line.start, line.end) in held else f" {ASSUMED}"
                if remark:
                    self.assumed.add((line.start, line.end))
                yield f"B {self._line(line.start, line.end)} {self._angle(line.value)} {sigma}{remark}"
            elif line.kind is ObservationKind.HEIGHT_DIFFERENCE:
                # The sigma weighs it, so its length only stands in.
                rise, sigma = self._length(line.value), self._length(line.sigma)
                yield f"L {self._line(line.start, line.end)} {rise} 1 {sigma}"
        for hold in book.holds:
            start, end = map(book.mark, (hold.start, hold.end))
            if hold.distance and start in self.names and end in self.names:
                yield from self._mode(in_space=False)
                sigma = self._length(hold.sigma_distance) if hold.sigma_distance else "!"
                yield f"D {self._line(start, end)} {self._length(hold.distance)} {sigma}"

    def directions(self, setup: Setup, station: str, readings: list[Reading]) -> Iterator[str]:
        """One set. A zenith angle with no distance has no place in it, and follows it."""
        zeniths = []
        yield f"DB {self.names[station]}"
        if own := self.assumed & {(station, reading.target) for reading in readings}:
            self.assumed -= own
            yield f"# {own_line(SetUp(self.names[station], orientation=setup.orientation or 0.0))}"
        for reading in readings:
            yield from (f"# {line}" for line in self.work.precision_before(reading))
            lead = f"# {CHECK_SHOT} " if reading.only_compared else ""
            heights = f"{self._length(setup.hi or 0.0)}/{self._length(reading.ht)}"
            name, hz, zenith = self.names[reading.target], reading.hz, reading.zenith
            if reading.slope and zenith is not None:
                yield from self._mode(in_space=True)
                slope = self._length(reading.slope)
                record = f"DM {name} {self._angle(hz)} {slope} {self._angle(zenith)} {heights}"
            elif reading.horizontal:
                yield from self._mode(in_space=False)
                record = f"DM {name} {self._angle(hz)} {self._length(reading.horizontal)}"
            else:
                record = f"DN {name} {self._angle(hz if zenith is None else reading.direction)}"
                if zenith is not None and not reading.only_compared:
                    zeniths.append(f"V {self._line(station, reading.target)} {self._angle(zenith)} {heights}")
            yield lead + record + _described(reading.shot.code)
        yield "DE"
        if zeniths:
            yield from (*self._mode(in_space=True), *zeniths)
