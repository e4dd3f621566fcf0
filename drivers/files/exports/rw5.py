"""Carlson RW5: the shots as a controller would have logged them."""

import math
import re
from collections.abc import Iterator
from datetime import datetime

from msgspec.structs import replace

from device.model.angles import GON, signed
from device.model.book import Setup
from device.model.messages import UserMessage
from device.model.units import format_dms
from device.survey.results import Position
from drivers.files.exports.handover import Handover, Reading
from drivers.files.exports.names import in_ascii
from drivers.files.points import CHECK_SHOT
from drivers.files.results import Results

_UNITS = {"ft": 0, "m": 1, "usft": 2}
_WIDTH = 64
_RESIDUAL = 0.01 * GON
"""An adjusted orientation this near the one that the crew set is written as it was set."""


def _fit(name: str) -> str:
    return in_ascii(name).replace(",", "_")[:_WIDTH].strip()


def write_rw5(results: Results, warnings: list[str]) -> bytes:
    """Control first, then each setup, and last the points that are stored and that no shot places."""
    work = Handover(results, _fit, _WIDTH, warnings)
    writer, settings = _Writer(work, results), work.book.settings
    holds = [
        replace(hold, start=work.names[start], end=work.names[end])
        for hold in work.book.holds
        if (start := work.book.mark(hold.start)) in work.names
        and (end := work.book.mark(hold.end)) in work.names
    ]
    if len(holds) > 1 or any(hold.distance for hold in holds):
        warnings.append(
            UserMessage("RW5 has no place for held bearings and distances, which are written as remarks")
        )
    if work.book.rises or work.book.staff_readings:
        warnings.append(UserMessage("levelling is left out"))
    gon, curved = settings.units.angles == "gon", settings.earth == "curved"
    lines = [
        f"JB,NM{_fit(results.title)},{datetime.now():DT%m-%d-%Y,TM%H:%M:%S}",
        f"MO,AD0,UN{_UNITS[settings.units.lengths]},SF1.00000000,EC{curved:d},EO0.0,AU{gon:d}",
        *(f"--{line}" for line in work.own_lines(*holds)),
    ]
    given = {name: point for name in work.names if (point := work.given(name))}
    lines += [writer.point("SP,PN", point) for point in given.values()]
    for setup, station, readings in work.setups():
        lines += writer.setup(setup, station, readings)
    stored = (
        point
        for name, point in work.positions.items()
        if name not in given and (name not in work.sighted or (point.sigma_e, point.sigma_h) == (None, None))
    )
    lines += [writer.point("SP,PN", point) for point in stored]
    return "".join(f"{line}\r\n" for line in lines).encode("ascii", "replace")


class _Writer:
    def __init__(self, work: Handover, results: Results) -> None:
        self.work, self.names, self.units = work, work.names, work.book.settings.units
        self.orientations = {setup.index: setup.orientation for setup in results.assessment.setups}

    def _lengths(self, **tagged: float | None) -> str:
        """Each value behind its tag, which is two characters wide."""
        return "".join(
            f",{tag:<2}{self.units.length(value, 5)}" for tag, value in tagged.items() if value is not None
        )

    def _angle(self, angle: float) -> str:
        if self.units.angles == "gon":
            return f"{angle % math.tau / GON:.6f}"
        degrees, minutes, seconds = re.findall(r"[\d.]+", format_dms(angle % math.tau, 2, "  "))
        return f"{degrees}.{minutes}{seconds.replace('.', '')}"

    def point(self, lead: str, point: Position) -> str:
        place = self._lengths(N=point.n, E=point.e, EL=point.h)
        return f"{lead}{self.names[point.name]}{place},--{in_ascii(point.code)}"

    def setup(self, setup: Setup, station: str, readings: list[Reading]) -> Iterator[str]:
        back = next((reading for reading in readings if not reading.only_compared), readings[0])
        place, booked = self.work.positions.get(station), setup.booked
        if place and booked and booked.e is not None and place.sigma_e == 0 and not place.control:
            # Nothing places it, so each setup stands where it was booked, even on one name.
            place = replace(place, e=booked.e, n=booked.n, h=booked.h if place.sigma_h == 0 else place.h)
        yield self.point(
            "OC,OP", place if place and place.e is not None else Position(station, None, None, None)
        )
        ht = readings[0].ht
        yield "LS" + self._lengths(HI=setup.hi or 0.0, HR=ht)
        circle = back.direction
        orientation = self.orientations.get(setup.index)
        if orientation is not None and abs(signed(orientation - (setup.orientation or 0.0))) < _RESIDUAL:
            orientation = setup.orientation or 0.0
        azimuth = "" if orientation is None else self._angle(circle + orientation)
        stands = f"OP{self.names[station]}"
        yield f"BK,{stands},BP{self.names[back.target]},BS{azimuth},BC{self._angle(circle)}"
        reversed_targets = {reading.target for reading in readings if reading.reversed}
        for reading in readings:
            yield from (f"--{line}" for line in self.work.precision_before(reading))
            if reading is back and reading.shot.implied:
                continue
            if reading.ht != ht:
                ht = reading.ht
                yield "LS" + self._lengths(HR=ht)
            line = self._shot(reading, stands)
            if reading.only_compared:
                yield f"--{CHECK_SHOT} SS,{line}"
            elif reading.target == back.target or reading.target in reversed_targets:
                role = "B" if reading.target == back.target else "F"
                yield f"{role}{'R' if reading.reversed else 'D'},{line}"
            else:
                yield f"SS,{line}"

    def _shot(self, reading: Reading, stands: str) -> str:
        zenith = "" if reading.zenith is None else f",ZE{self._angle(reading.zenith)}"
        distance = self._lengths(SD=reading.slope, HD=reading.horizontal)
        angles = f"AR{self._angle(reading.hz)}{zenith}"
        return f"{stands},FP{self.names[reading.target]},{angles}{distance},--{in_ascii(reading.shot.code)}"
