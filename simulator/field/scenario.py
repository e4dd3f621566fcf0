"""Scenarios: the true points of a site, and what a crew types and truly does there, step by step."""

from datetime import UTC, datetime
from itertools import cycle
from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, Struct

from device.model.angles import GON
from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.toml_files import convert, read_toml
from simulator.field.pole import WALKING_SPEED, Vector
from simulator.field.world import POLE, Noise, SimulatedSite, Small, World

DEFAULT = "traverse"
_FOLDER = Path(__file__).parent.parent / "scenarios"


class Step(Struct, frozen=True, forbid_unknown_fields=True):
    """What truly happens, and then the line that the crew types. A mistake is where the two differ."""

    line: str = ""
    say: str = ""
    """A caption for whoever watches."""
    stand: str | None = None
    hi: Small = 1.5
    aim: str | None = None
    ht: Small | None = None
    """The true target height; without it the pole stays as long as it was."""
    face: Literal[1, 2] = 1
    blocked: bool = False
    walk: str | None = None
    """The pole is carried to this mark. `aim = "pole"` points the telescope at it."""
    speed: Annotated[float, Meta(ge=0.01, le=100)] = WALKING_SPEED
    wait: Annotated[float, Meta(ge=0, le=600)] = 0.0
    """Seconds between what happens and the line."""
    constant_mm: Small | None = None
    """The crew changes to a prism with this absolute constant."""
    knock_gon: Small = 0.0
    """The tripod turns by so much."""
    pole: str | None = None
    antenna: Small = 2.0
    at: Annotated[datetime, Meta(tz=True)] | None = None
    """The crew waits until this instant, and types the line exactly then."""
    star: int | Literal["Sun"] | None = None
    """The telescope is clamped where this Hipparcos star, or the Sun, stands at that instant."""

    def __post_init__(self) -> None:
        if self.star is not None and self.at is None:
            raise ValueError(UserMessage("a star needs its instant, `at`"))

    def act(self, world: World) -> None:
        """Make it so."""
        if self.stand is not None:
            world.stand(self.stand, self.hi)
        if self.constant_mm is not None:
            world.constant = self.constant_mm / 1000
        world.orientation += self.knock_gon * GON
        world.blocked = self.blocked
        if self.walk is not None:
            world.walk_to(self.walk, self.ht, self.speed)
        if self.aim is not None:
            world.aim(self.aim if self.aim in world.marks else POLE, self.ht, self.face)
        if self.pole is not None:
            world.place_pole(self.pole, self.antenna)
        if self.star is not None and self.at is not None:
            from simulator.field.stars import seen_direction

            hip = None if self.star == "Sun" else self.star
            clamped = seen_direction(hip, self.at.timestamp(), *world.plumb_line)
            world.follow(lambda _: clamped, self.face)


class Scenario(Struct, frozen=True, forbid_unknown_fields=True):
    """A day's work. Points are e, n, h in metres in the site's CRS."""

    title: str
    site: SimulatedSite
    points: Annotated[dict[str, Vector], Meta(min_length=1)]
    steps: tuple[Step, ...] = ()
    instrument: str = "geocom"
    receiver: str | None = None
    start: Annotated[datetime, Meta(tz=True)] = datetime(2026, 5, 12, 8, 30, tzinfo=UTC)
    seed: int = 1
    noise: Noise = Noise()

    def world(self) -> World:
        """The site before the first step."""
        return World(self.site, self.points, self.noise, self.seed)


def scenario_names() -> list[str]:
    """The scenarios that ship with Tribrach."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_scenario(name: str | None = None) -> Scenario:
    """A shipped scenario by name, or a TOML file by path."""
    name = name or DEFAULT
    path = _FOLDER / f"{name}.toml" if name in scenario_names() else Path(name)
    if not path.suffix and not path.is_file():
        raise InputError(
            UserMessage(
                "there is no scenario {name!r}; give a file or one of {names}",
                name=name,
                names=", ".join(scenario_names()),
            )
        )
    try:
        scenario = convert(read_toml(path), Scenario)
        _check_marks(scenario)
    except InputError as error:
        raise error.at(path) from None
    return scenario


def _check_marks(scenario: Scenario) -> None:
    """Refuse a mark that the scenario uses and does not place."""
    for key, marks in (("obstacles", scenario.site.obstacles), ("reflectors", scenario.site.reflectors)):
        for name in marks:
            if name not in scenario.points:
                raise InputError(
                    UserMessage("site.{key}: {name!r} is not among the points", key=key, name=name)
                )
    walks = False
    for index, step in enumerate(scenario.steps):
        walks |= step.walk is not None
        aim = None if walks and step.aim == "pole" else step.aim
        for mark in (step.stand, aim, step.pole, step.walk):
            if mark is not None and mark not in scenario.points:
                raise InputError(
                    UserMessage("steps[{index}]: {mark!r} is not among the points", index=index, mark=mark)
                )


def walk(scenario: Scenario, world: World, repeat: int = 1) -> None:
    """Have the world go on to the scenario's next sight after every `repeat` distances, round and round."""
    steps = cycle(scenario.steps)
    measured = 0

    def next_sight() -> None:
        for step in steps:
            step.act(world)
            if step.aim is not None or step.walk is not None:
                return

    def before_distance() -> None:
        nonlocal measured
        if measured and measured % repeat == 0:
            next_sight()
        measured += 1

    if any(step.aim is not None for step in scenario.steps):
        next_sight()
        world.before_distance = before_distance
