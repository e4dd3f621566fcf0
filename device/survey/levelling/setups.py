"""Staff readings sorted into setups, and each setup reduced to its height differences.

The order of the readings shows where the level was moved. A setup has one backsight point. It may read that
and its foresight twice, as back-fore-fore-back, back-fore-back-fore or back-back-fore-fore.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from msgspec import Struct
from msgspec.structs import replace

from device.model.book import Book
from device.model.levelling import StaffReading

PEG_IMBALANCE = 10.0
"""Metres by which the sights' imbalance must change between two results for them to be a two-peg test."""


class Difference(Struct, frozen=True):
    """A height difference, as the sum of some readings, each times its factor."""

    id: str
    end: str
    terms: tuple[tuple[StaffReading, float], ...]

    @property
    def rise(self) -> float:
        """From the backsight's point to `end`."""
        return sum(reading.r * factor for reading, factor in self.terms)

    def covariance(self, other: "Difference") -> float:
        """Through the readings that the two share."""
        factors = {reading.id: factor for reading, factor in other.terms}
        return sum(reading.sigma**2 * factor * factors.get(reading.id, 0.0) for reading, factor in self.terms)


class Pair(Struct, frozen=True):
    """A backsight and a foresight that give one result."""

    back: StaffReading
    fore: StaffReading

    @property
    def difference(self) -> Difference:
        """Its result."""
        return Difference(self.fore.id, self.fore.name, ((self.back, 1.0), (self.fore, -1.0)))

    @property
    def imbalance(self) -> float | None:
        """The backsight's length less the foresight's."""
        return None if self.back.d is None or self.fore.d is None else self.back.d - self.fore.d


@dataclass
class LevelSetup:
    """The readings of one setup, dropped ones included. `onward` is the point that carries the line on."""

    readings: list[StaffReading] = field(default_factory=list)
    onward: str | None = None

    def live(self, role: str, name: str | None = None) -> list[StaffReading]:
        """Those of one role that are not dropped, to one point if it is named."""
        kept = (reading for reading in self.readings if reading.role == role and not reading.dropped)
        return [reading for reading in kept if name in (None, reading.name)]

    @property
    def start(self) -> str | None:
        """The backsight's point."""
        return next((back.name for back in self.live("back")), None)

    def pairs(self) -> list[Pair]:
        """Its results to the onward point. A reading that has no partner of its own shares the last."""
        placed = _without_misreadings(self.readings)
        backs = [reading for reading in placed if reading.role == "back"]
        fores = [reading for reading in placed if reading.role == "fore" and reading.name == self.onward]
        if len(backs) == len(fores):
            in_order = (Pair(back, fore) for back, fore in zip(backs, fores, strict=True))
            whole = [pair for pair in in_order if not (pair.back.dropped or pair.fore.dropped)]
            if whole:
                return whole
        backs, fores = self.live("back"), self.live("fore", self.onward)
        count = max(len(backs), len(fores)) if backs and fores else 0
        return [Pair(backs[min(at, len(backs) - 1)], fores[min(at, len(fores) - 1)]) for at in range(count)]

    def side_sights(self) -> Iterator[Difference]:
        """To the points beside the line, each from the backsight that was read last before it."""
        back = next(iter(self.live("back")), None)
        for reading in self.readings:
            if reading.dropped or back is None:
                continue
            if reading.role == "back":
                back = reading
            elif reading.role == "inter" or reading.name != self.onward:
                yield Pair(back, reading).difference


def collimation_of(pairs: Sequence[Pair]) -> float | None:
    """Where two results are a two-peg test: the angle by which the line of sight points upward."""
    if len(pairs) != 2 or pairs[0].imbalance is None or pairs[1].imbalance is None:
        return None
    change = pairs[1].imbalance - pairs[0].imbalance
    if abs(change) < PEG_IMBALANCE:
        return None
    # A sight that points upward reads too much by the angle times its length.
    return (pairs[1].difference.rise - pairs[0].difference.rise) / change


def mean_difference(pairs: Sequence[Pair]) -> Difference:
    """The mean of a setup's results or, of a two-peg test, what equal sights would give."""
    weights = [1 / len(pairs)] * len(pairs)
    if collimation_of(pairs) is not None:
        first, second = (pair.imbalance or 0.0 for pair in pairs)
        weights = [second / (second - first), first / (first - second)]
    factors: dict[StaffReading, float] = {}
    for pair, weight in zip(pairs, weights, strict=True):
        factors[pair.back] = factors.get(pair.back, 0.0) + weight
        factors[pair.fore] = factors.get(pair.fore, 0.0) - weight
    return Difference(pairs[0].fore.id, pairs[0].fore.name, tuple(factors.items()))


def sight_lengths(pairs: Sequence[Pair]) -> tuple[float, float] | None:
    """The mean lengths of the backsight and the foresight; of a two-peg test, half the pegs' gap each."""
    backs = [pair.back.d for pair in pairs if pair.back.d is not None]
    fores = [pair.fore.d for pair in pairs if pair.fore.d is not None]
    if not backs or not fores:
        return None
    if collimation_of(pairs) is not None:
        half = min(back + fore for back, fore in zip(backs, fores, strict=True)) / 2
        return half, half
    return fmean(backs), fmean(fores)


def _without_misreadings(readings: Sequence[StaffReading]) -> list[StaffReading]:
    """A dropped reading keeps its place in the order, unless the next one takes it."""
    roles = [reading.role for reading in readings]
    return [
        reading
        for at, reading in enumerate(readings)
        if not (reading.dropped and roles[at + 1 : at + 2] == [reading.role])
    ]


def _stays(held: Sequence[StaffReading], back: StaffReading, following: StaffReading | None) -> bool:
    """Whether a backsight was read from the same setup as the readings `held`."""
    backs = [reading for reading in held if reading.role == "back"]
    fores = [reading for reading in held if reading.role == "fore"]
    if not backs:
        return all(fore.name != back.name for fore in fores)
    if back.name != backs[0].name:
        return False
    if not fores:
        return held[-1].role == "back"
    if len({fore.name for fore in fores} - {back.name}) != 1:
        return False
    if len(backs) < len(fores):
        return True
    return following is not None and (following.role, following.name) == ("fore", fores[0].name)


def setups_of(readings: Sequence[StaffReading]) -> list[LevelSetup]:
    """The setups, in order."""
    placed = _without_misreadings(readings)
    held: list[StaffReading] = []
    upcoming = iter([*placed[1:], None])
    places = {reading.id for reading in placed}
    setups: list[LevelSetup] = []
    waiting: list[StaffReading] = []
    for reading in readings:
        waiting.append(reading)
        if reading.id not in places:
            continue
        following = next(upcoming)
        flagged = any(read.line or read.setup for read in waiting)
        if not setups or flagged or (reading.role == "back" and not _stays(held, reading, following)):
            setups.append(LevelSetup())
            held = []
        held.append(reading)
        setups[-1].readings += waiting
        waiting = []
    for setup, after in zip(setups, [*setups[1:], LevelSetup()], strict=False):
        ahead = [fore.name for fore in setup.live("fore")]
        if ahead:
            setup.onward = after.start if after.start in ahead else ahead[-1]
    return setups


def _lasting_names(book: Book) -> set[str]:
    names = {*book.points, *(setup.station for setup in book.setups), *(shot.target for shot in book.shots)}
    names.update(occupation.name for occupation in book.occupations)
    names.update(name for rise in book.rises for name in (rise.record.start, rise.record.end))
    names.update(read.name for read in book.staff_readings if read.role != "back" and not read.turning)
    return names


def under_their_marks(book: Book) -> list[StaffReading]:
    """The book's readings, each named by its mark.

    A running number that has another meaning in the job becomes `3/2`, for turning point 3 of line 2. At the
    end of a line it stands for the bench mark of that name, if there is one.
    """
    lines: list[list[StaffReading]] = []
    for reading in book.staff_readings:
        if reading.line or not lines:
            lines.append([])
        lines[-1].append(reading)
    taken, renamed = _lasting_names(book), []
    bench_marks = {name for name, point in book.points.items() if point.control and point.h is not None}
    before: dict[str, str] = {}
    for number, line in enumerate(lines, 1):
        start = next((reading.name for reading in line if reading.role == "back"), "")
        if line[0].role == "fore" and line[0].name == start:  # its own backsight is lost
            start = ""
        meanings = {} if start in bench_marks or start not in before else {start: before[start]}
        if not meanings:
            bench_marks.add(start)
            taken.add(start)
        last = next((reading.name for reading in reversed(line) if reading.role == "fore"), None)
        own: set[str] = set()
        for reading in line:
            name = reading.name
            if reading.turning and reading.role == "fore" and name not in own:
                own.add(name)
                apart = name in taken and not (name == last and name in bench_marks)
                meanings[name] = f"{name}/{number}" if apart else name
                taken.add(name)
            mark = book.mark(name if reading.role == "inter" else meanings.get(name, name))
            renamed.append(reading if mark == name else replace(reading, name=mark))
        before |= {name: meanings[name] for name in own}
    return renamed
