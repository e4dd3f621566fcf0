"""What an explanation is about, in the book's own terms: its shots or records, station and target."""

import math
from collections.abc import Iterable, Sequence
from itertools import count

from device.adjust.columns import AROUND, CODES
from device.adjust.network import Observation, ObservationKind
from device.model.angles import signed
from device.model.book import Book
from device.model.commands import Drop, Record
from device.model.messages import (
    Angle,
    CrewLine,
    Figure,
    Length,
    Names,
    PluralMessage,
    UserMessage,
    shot_ranges,
    shots_named,
)
from device.survey.blunders.hypotheses import Form
from device.survey.blunders.ranking import TestedHypothesis
from device.survey.results import Suspect

SLIGHT_ANGLE = 0.05
"""Radians up to which an angle is told as an offset at the target."""


def id_ranges(shots: Iterable[int]) -> str:
    """Shots as `edit` and `drop` take them."""
    distinct = set(shots)
    if len(distinct) > 1 and max(distinct) - min(distinct) + 1 == len(distinct):
        return f"{min(distinct)}-{max(distinct)}"  # the usual case, and a run can hold thousands
    return ",".join(shot_ranges(distinct))


def used_names(book: Book) -> set[str]:
    """Every name in the book."""
    used = {shot.target for shot in book.shots}.union(book.points, (setup.station for setup in book.setups))
    used.update(occupation.name for occupation in book.occupations)
    return used


def unused_name(name: str, used: set[str]) -> str:
    """A new name like an old one. It counts as used from here on."""
    numbered = (f"{name}_{number}" for number in count(2))
    new = next(proposed for proposed in numbered if proposed not in used)
    used.add(new)
    return new


def pole_run(readings: Sequence[Observation], observations: Sequence[Observation], book: Book) -> list[int]:
    """The shots of a wrong target height, and the details among and after them that carry it on.

    A later sight at the same height that is not in doubt shows that the pole was right again by then.
    """
    doubted = sorted({read.tag for read in readings if isinstance(read.tag, int)})
    adjusted = {read.tag for read in observations}
    first, last = book.shots[doubted[0] - 1], book.shots[doubted[-1] - 1]
    setups = {book.shots[number - 1].setup for number in doubted}
    run = list(doubted)
    if len({read.end for read in readings}) > 1:
        among = book.shots[first.id : last.id]
        run += [shot.id for shot in among if shot.ht == first.ht and shot.setup in setups]
    after = []
    for shot in book.shots[last.id :]:
        if (shot.ht, shot.setup) != (last.ht, last.setup):
            break
        if shot.id in adjusted:
            return sorted(set(run))
        after.append(shot.id)
    return sorted({*run, *after})


class Subject:
    """`station` and `target` are None where the explanation takes in several."""

    def __init__(self, candidate: TestedHypothesis, observations: Sequence[Observation], book: Book) -> None:
        self.hypothesis, self.sizes = candidate.hypothesis, candidate.sizes
        self.at_least = candidate.at_least
        self.observations, self.book, self.units = observations, book, book.settings.units
        self.readings = [observations[row] for row in self.hypothesis.rows]
        self.first = first = self.readings[0]
        tags = list(dict.fromkeys(read.tag for read in self.readings))
        self.ids = tuple(tag for tag in tags if isinstance(tag, int))
        self.records = tuple(tag for tag in tags if isinstance(tag, str))
        # A network file has no book: its tags are line numbers.
        self.shots = [book.shots[number - 1] for number in self.ids] if book.shots else []
        self.station: str | None = self.shots[0].station if self.shots else first.start
        self.target: str | None = self.shots[0].target if self.shots else first.end
        self.lines = {(read.start, read.end) for read in self.readings}
        if len({frozenset(line) for line in self.lines}) > 1:
            self.station = self.station if len({start for start, _ in self.lines}) == 1 else None
            self.target = self.target if len({end for _, end in self.lines}) == 1 else None

    @property
    def size(self) -> float:
        """The one size, or the length of a shift."""
        if len(self.sizes) == 1 and self.hypothesis.form is Form.ADDED and AROUND[CODES[self.first.kind]]:
            return signed(self.sizes[0])
        if len(self.sizes) == 1:
            return self.sizes[0]
        return math.hypot(*self.sizes[: len(self.hypothesis.axes) or 3])

    @property
    def which(self) -> UserMessage:
        """`shots 4-6`, `line 12` or `G3`, to stand inside a sentence."""
        if self.records:
            return UserMessage("{records}", records=Names(self.records))
        if self.shots:
            return shots_named(self.ids)
        return PluralMessage("line {ids}", "lines {ids}", len(self.ids), ids=Names(shot_ranges(self.ids)))

    @property
    def what(self) -> UserMessage:
        """The same with its ends: `shot 3 from S to C`."""
        which, station, target = self.which, self.station, self.target
        if self.first.end is None:
            return UserMessage("{which} on {point}", which=which, point=self.first.start)
        if station and target and len(self.lines) == 2:
            return UserMessage("{which} between {start} and {end}", which=which, start=station, end=target)
        if station and target:
            return UserMessage("{which} from {start} to {end}", which=which, start=station, end=target)
        if station:
            return UserMessage("{which} from {start}", which=which, start=station)
        return UserMessage("{which} to {end}", which=which, end=target) if target else which

    @property
    def reach(self) -> float | None:
        """The length of the first shot, where that was measured."""
        return next((length for shot in self.shots if (length := shot.slope or shot.horizontal)), None)

    def length(self, metres: float) -> Length:
        """A size without its sign."""
        return Length(abs(metres), self.units)

    def angle(self, radians: float) -> Angle:
        """A size without its sign."""
        return Angle(abs(radians), self.units)

    def as_booked(self, metres: float) -> Figure:
        """A height as the book shows it."""
        return Figure(self.units.length(metres))

    def suspect(self, brief: str, sentence: str, action: str, *remedy: Record) -> Suspect:
        """The explanation as a suspect, in these words."""
        return Suspect(
            self.hypothesis.cause,
            sentence,
            self.ids,
            self.station,
            self.target,
            size=self.size if self.sizes else None,
            remedy=remedy,
            records=self.records,
            brief=brief,
            action=action,
        )

    def dropped(self, brief: str, sentence: str) -> Suspect:
        """A suspect that is put right by leaving its readings out."""
        numbered = (record for record in self.records if record[1:].isdigit())
        ids = id_ranges(self.ids) if self.shots else ",".join(numbered)
        count = len(self.ids) + len(self.records)
        if not ids:
            return self.suspect(brief, sentence, PluralMessage("Check it.", "Check them.", count))
        action: str = PluralMessage(
            "Drop it and measure it again.", "Drop them and measure them again.", count
        )
        if self.first.kind in (ObservationKind.BEARING, ObservationKind.GRID_DISTANCE):
            action = UserMessage("Check the value, and {line} if it is wrong.", line=CrewLine(f"drop {ids}"))
        return self.suspect(brief, sentence, action, Drop(ids))
