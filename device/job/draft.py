"""A book while it is being written: the same records in lists, and what the next shot takes."""

import re
from collections import Counter
from dataclasses import dataclass, field

from msgspec.structs import replace

from device.job.linework import without_line_codes
from device.model.book import (
    Baseline,
    Book,
    Change,
    Constraint,
    Occupation,
    Ready,
    Settings,
    Setup,
    Shot,
    Sighting,
)
from device.model.commands import Fit, Polar, SetAlignment, SetSurface, Stake
from device.model.errors import InputError
from device.model.levelling import LevelledRise, StaffReading
from device.model.messages import UserMessage
from device.model.points import Point

_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,18})([^0-9]*)", re.DOTALL)


def following(name: str) -> str | None:
    """The name after this one, as P100 follows P099; None where it holds no number."""
    found = _LAST_NUMBER.fullmatch(name)
    return None if found is None else f"{found[1]}{int(found[2]) + 1:0{len(found[2])}d}{found[3]}"


@dataclass
class Draft:
    """The mutable form of a Book."""

    settings: Settings = field(default_factory=Settings)
    points: dict[str, Point] = field(default_factory=dict)
    setups: list[Setup] = field(default_factory=list)
    shots: list[Shot] = field(default_factory=list)
    occupations: list[Occupation] = field(default_factory=list)
    baselines: list[Baseline] = field(default_factory=list)
    sightings: list[Sighting] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    constructions: list[Polar | Fit] = field(default_factory=list)
    staff_readings: list[StaffReading] = field(default_factory=list)
    rises: list[LevelledRise] = field(default_factory=list)
    aliases: dict[str, str] = field(default_factory=dict)
    alignments: dict[str, tuple[SetAlignment, ...]] = field(default_factory=dict)
    surfaces: dict[str, tuple[SetSurface, ...]] = field(default_factory=dict)
    codes: dict[str, None] = field(default_factory=dict)
    changes: list[Change] = field(default_factory=list)
    ready: Ready = field(default_factory=Ready)
    present_setup: int | None = None
    names: set[str] = field(default_factory=set)
    stated: frozenset[str] = frozenset()
    """The precisions that the crew has stated, which no profile overrides."""
    time: float | None = None
    """That of the record in hand."""
    counts: Counter[str] = field(default_factory=Counter)
    """How many ids each series has given out."""
    periods: list[int] = field(default_factory=list)
    """For each base period, how many GNSS records the job had when it began."""
    importing: bool = False
    before: Counter[str] = field(default_factory=Counter)
    """While a file is imported: how many ids of each series the job had, since the file counts from 1."""

    def book(self, last: Book) -> Book:
        """The book as it stands, sharing with `last` the tables that have not changed."""
        return Book(
            settings=self.settings,
            points=last.points if last.points == self.points else dict(self.points),
            setups=tuple(self.setups),
            shots=tuple(self.shots),
            occupations=tuple(self.occupations),
            baselines=tuple(self.baselines),
            sightings=tuple(self.sightings),
            constraints=tuple(self.constraints),
            constructions=tuple(self.constructions),
            staff_readings=tuple(self.staff_readings),
            rises=tuple(self.rises),
            aliases=last.aliases if last.aliases == self.aliases else dict(self.aliases),
            alignments=last.alignments if last.alignments == self.alignments else dict(self.alignments),
            surfaces=last.surfaces if last.surfaces == self.surfaces else dict(self.surfaces),
            codes=tuple(self.codes),
            changes=tuple(self.changes),
            ready=self.ready,
            present_setup=self.present_setup,
        )

    def setup(self) -> Setup:
        """Where the instrument stands."""
        if self.present_setup is None:
            raise InputError(UserMessage("the instrument is not set up: begin with setup NAME hi="))
        return self.setups[self.present_setup]

    def stake(self) -> Stake:
        """What is being set out."""
        if self.ready.stake is None:
            raise InputError(UserMessage("nothing is being staked: begin with stake NAME"))
        if self.ready.stake.grade is None and self.settings.first_rules:
            return replace(self.ready.stake, grade=True)  # it keeps its verdict when a purpose is stated
        return self.ready.stake

    def mark(self, name: str) -> str:
        """The name that computations use for `name`."""
        return self.aliases.get(name, name)

    def use_name(self, name: str, *, count_on: bool = False) -> None:
        """Mark a name as used. With `count_on`, a new one makes the name after it the next."""
        upcoming = (count_on and name not in self.names and following(name)) or self.ready.name
        self.names.add(name)
        while upcoming in self.names:
            upcoming = following(upcoming) or f"{upcoming}1"
        if upcoming != self.ready.name:
            self.ready = replace(self.ready, name=upcoming)

    def use_code(self, code: str) -> None:
        """Keep a code for the next shot and for the code list."""
        code = without_line_codes(code)
        if code.strip():
            self.codes.setdefault(code.split()[0])
        if code != self.ready.code:
            self.ready = replace(self.ready, code=code)

    def log(self, text: str, ids: tuple[int | str, ...] = ()) -> None:
        """Write a correction into the book."""
        self.changes.append(Change(self.time, text, ids))
