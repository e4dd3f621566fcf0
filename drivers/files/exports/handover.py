"""A book as another program needs it: corrected readings by setup, and the points that hold them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from msgspec.structs import asdict, replace

from device.job.transcript import transcribe
from device.language.parser import spell
from device.model.book import Setup, Shot
from device.model.commands import Command, SetJob, SetPoint, SetPrecision
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import Units
from device.survey.reduction.pointings import Pointing, pointings_of
from device.survey.results import Position
from drivers.files.exports.names import fitted_names
from drivers.files.exports.verdicts import verdict_remarks
from drivers.files.points import OWN_LINE
from drivers.files.results import Results


class Reading(NamedTuple):
    """A pointing in the face that it was taken in, with its prism constant, ppm and offsets applied."""

    target: str
    hz: float
    zenith: float | None
    slope: float | None
    horizontal: float | None
    """Only where there is no zenith angle."""
    ht: float
    shot: Shot
    reversed: bool
    """It is written in face II."""

    @property
    def direction(self) -> float:
        """The circle reading as face I would give it."""
        return self.hz - math.pi if self.reversed else self.hz

    @property
    def only_compared(self) -> bool:
        """Whether it is no part of the adjustment."""
        return self.shot.role == "check"


def _reading(pointing: Pointing, *, as_read: bool) -> Reading:
    hz, zenith, slope, horizontal = pointing.hz, pointing.zenith, pointing.slope, pointing.horizontal
    if zenith is None:
        slope = None
    elif horizontal:
        slope, horizontal = horizontal / max(math.sin(zenith), 1e-9), None
    in_face_two = pointing.face < 0 and (zenith is not None or as_read)
    if in_face_two:
        hz, zenith = (hz + math.pi) % math.tau, zenith and math.tau - zenith
    return Reading(pointing.target, hz, zenith, slope, horizontal, pointing.ht, pointing.shot, in_face_two)


def _readings(pointings: list[Pointing], collimation: float) -> list[Reading]:
    """A setup's readings. Without a zenith angle, only a reading in face I tells a program the other face.

    Where one is lacking, the setup is freed of its collimation error, and such readings are put in face I.
    """
    direct: set[str] = set()
    for pointing in pointings:
        if pointing.face > 0:
            direct.add(pointing.target)
        elif pointing.zenith is None and pointing.target not in direct:
            freed = (replace(other, hz=other.hz - other.face * collimation) for other in pointings)
            return [_reading(other, as_read=False) for other in freed]
    return [_reading(pointing, as_read=True) for pointing in pointings]


def own_line(record: Command) -> str:
    """A remark that keeps a crew line which the format has no place for."""
    return f"{OWN_LINE} {spell(record, Units())}"


class Handover:
    """The work under names that the format can hold."""

    def __init__(
        self,
        results: Results,
        fit: Callable[[str], str],
        width: int,
        warnings: list[str],
        *,
        fold: Callable[[str], str] = str,
    ) -> None:
        if results.source.book is None:
            raise InputError(UserMessage("a network has no book of shots to write"), file=results.source.path)
        self.book = results.judged_book()
        book = self.book
        self._collimations = {
            setup.index: setup.rounds.collimation for setup in results.assessment.setups if setup.rounds
        }
        self._precision = book.shots[0].precision if book.shots else book.ready.precision
        self._results = results
        self.positions = {point.name: point for point in results.points}
        sighted = (
            book.mark(name) for shot in book.shots if not shot.dropped for name in (shot.station, shot.target)
        )
        self.sighted = dict.fromkeys(sighted)
        self.by_gnss = {book.mark(fix.name) for fix in book.occupations if not fix.dropped}
        self.by_gnss |= {
            book.mark(name) for item in book.baselines for name in (item.vector.start, item.vector.end)
        }
        self.names = fitted_names([*self.positions, *self.sighted], fit, width, warnings, fold=fold)
        if not self.names:
            raise InputError(UserMessage("it has no shot or point to write"), file=results.source.path)
        if self.by_gnss:
            warnings.append(
                UserMessage("GNSS points are written as grid coordinates, without their measurements")
            )
        if book.sightings or book.plumbs or book.azimuths:
            warnings.append(UserMessage("star work is left out"))
        if book.settings.crs:
            warnings.append(
                UserMessage(
                    "distances are as measured: set {crs} in the office program", crs=book.settings.crs
                )
            )

    def own_lines(self, *more: Command) -> list[str]:
        """Remarks that give Tribrach the job's settings, precisions and verdicts when it reads the file."""
        records = list(transcribe(replace(self.book, shots=self.book.shots[:1], alignments={}, surfaces={})))
        job = next(
            replace(record, angles=None, lengths=None) for record in records if isinstance(record, SetJob)
        )
        precisions = [record for record in records if isinstance(record, SetPrecision)][:1]
        qualities = (
            SetPoint(
                self.names[name], sigma=point.sigma, sigma_h=point.sigma_h, fix=point.fix, pdop=point.pdop
            )
            for name, point in self.book.points.items()
            if name in self.names and (point.sigma, point.sigma_h, point.fix) != (None, None, None)
        )
        lines = [own_line(record) for record in (job, *precisions, *qualities, *more)]
        return lines + verdict_remarks(self._results, self.names)

    def precision_before(self, reading: Reading) -> list[str]:
        """The remark that a reading needs where its precision is not that of the one written before it."""
        before, now = asdict(self._precision), asdict(reading.shot.precision)
        self._precision = reading.shot.precision
        changed = {key: value for key, value in now.items() if value is not None and value != before[key]}
        return [own_line(SetPrecision(**changed))] if changed else []

    def given(self, name: str) -> Position | None:
        """What is held of a point, or what GNSS gave it."""
        position, point = self.positions.get(name), self.book.points.get(name)
        if point is not None and point.control:
            code = point.code or (position.code if position else "")
            return Position(
                name,
                point.e,
                point.n,
                point.h,
                True,
                code,
                sigma_e=point.sigma,
                sigma_n=point.sigma,
                sigma_h=point.sigma_h,
            )
        return position if name in self.by_gnss else None

    def setups(self) -> Iterator[tuple[Setup, str, list[Reading]]]:
        """Each setup that has shots, with the name of its mark and its readings."""
        book = self.book
        shots: dict[int, list[Shot]] = {}
        for shot in book.shots:
            shots.setdefault(shot.setup, []).append(shot)
        for index, own in sorted(shots.items()):
            if pointings := pointings_of(own, book.aliases):
                setup = book.setups[index]
                yield (
                    setup,
                    book.mark(setup.station),
                    _readings(pointings, self._collimations.get(index) or 0.0),
                )
