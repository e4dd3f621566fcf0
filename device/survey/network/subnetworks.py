"""A job falls into subnetworks that share nothing but control, so each is adjusted and remembered alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from msgspec import Struct

from device.adjust.columns import CODES, PLUMB
from device.adjust.network import Observation, ObservationKind
from device.model.book import Setup
from device.model.points import Point
from device.survey.reduction.pointings import Pointing, Sight
from device.survey.reduction.setup_sights import SetupSights


class Tie(Struct, frozen=True):
    """Observations from another source than a shot: GNSS, a star, a level, or a held bearing or distance."""

    observations: tuple[Observation, ...]
    covariance: tuple[tuple[float, ...], ...] | None = None
    period: int | None = None
    """The base period of an occupation."""
    loose: tuple[int, ...] = ()
    """Which of e, n and h, as 0, 1 and 2, no occupation of a known point has checked in that period."""

    @property
    def names(self) -> list[str]:
        """The points that it joins."""
        ends = (name for seen in self.observations for name in (seen.start, seen.end) if name is not None)
        return list(dict.fromkeys(ends))


class Station(Struct, frozen=True):
    """A setup with those of its sights that something else sees too. Its details stay outside."""

    setup: Setup
    name: str
    sights: tuple[Sight, ...]
    checks: tuple[Sight, ...] = ()
    """Its check shots on control and on the subnetwork's points. They join only the test."""

    @property
    def pointings(self) -> Iterator[Pointing]:
        """Those of all its sights."""
        return (pointing for sight in self.sights for pointing in sight)

    @property
    def targets(self) -> list[str]:
        """The target of each sight."""
        return [sight[0].target for sight in self.sights]


class Subnetwork(Struct, frozen=True):
    """Setups and ties that hang together, with the given points that they name."""

    ordinal: int
    stations: tuple[Station, ...]
    ties: tuple[Tie, ...]
    given: Mapping[str, Point]
    checked_on: Mapping[str, Point] = {}
    """The control that only its check shots name."""

    @property
    def control(self) -> list[Point]:
        """The points that are held."""
        return [point for point in self.given.values() if point.control]

    @property
    def tied(self) -> Iterator[Observation]:
        """The observations of all its ties."""
        return (observation for tie in self.ties for observation in tie.observations)


def anchors_of(subnetwork: Subnetwork) -> set[str]:
    """The points that control or GNSS gives a place."""
    observed = {tied.start for tied in subnetwork.tied if tied.kind is ObservationKind.E}
    return observed | {point.name for point in subnetwork.control if point.e is not None}


def shared_names(setups: Sequence[SetupSights], ties: Iterable[Tie], marks: frozenset[str]) -> set[str]:
    """The names that enter an adjustment. Every other target is a detail point."""
    seen, shared = set[str](), set[str]()
    for setup in setups:
        shared |= seen & setup.names
        seen |= setup.names
    shared.update(marks, *(setup.doubtful for setup in setups), *(tie.names for tie in ties))
    # The face errors that correct a setup's details must correct the sights that orient it too.
    return shared.union(
        setup.paired[0] for setup in setups if setup.paired and shared.isdisjoint(setup.paired)
    )


def _station(setup: SetupSights, shared: set[str]) -> Station:
    sights = [sight for name in setup.names & shared for sight in setup.sights[name]]
    return Station(setup.setup, setup.station, tuple(sorted(sights, key=lambda sight: sight[0].shot.id)))


def _is_fixed(point: Point | None) -> bool:
    return point is not None and point.control and None not in (point.e, point.n, point.h)


def _groups(
    named: Sequence[Sequence[str]], points: Mapping[str, Point], leaning: set[str]
) -> list[list[int]]:
    """The members that name the same unknown points, directly or through others, by union-find."""
    leaders = list(range(len(named)))

    def leader(member: int) -> int:
        while leaders[member] != member:
            leaders[member] = leaders[leaders[member]]
            member = leaders[member]
        return member

    first_user: dict[str, int] = {}
    for member, names in enumerate(named):
        for name in names:
            if name in leaning or not _is_fixed(points.get(name)):
                low, high = sorted((leader(first_user.setdefault(name, member)), leader(member)))
                leaders[high] = low
    groups = defaultdict(list)
    for member in range(len(named)):
        groups[leader(member)].append(member)
    return list(groups.values())


def _with_checks(
    station: Station, setup: SetupSights, names: Mapping[str, None], points: Mapping[str, Point]
) -> Station:
    checks = []
    for pointing in setup.compared:
        target = points.get(pointing.target)
        control = target is not None and target.control and target.e is not None
        # A second look at a point that the setup has sighted tests only the tripod, unless it adds a length.
        adds = (
            (control and pointing.distance)
            if pointing.target in setup.sights
            else (control or pointing.target in names)
        )
        if pointing.shot.role == "check" and adds and pointing.target != station.name:
            checks.append((pointing,))
    return Station(station.setup, station.name, station.sights, tuple(checks)) if checks else station


def partition(
    setups: Sequence[SetupSights],
    ties: Sequence[Tie],
    points: Mapping[str, Point],
    shared: set[str],
    *,
    with_checks: bool = False,
) -> list[Subnetwork]:
    """The subnetworks, in the order of their first setups."""
    stations = [_station(setup, shared) for setup in setups]
    named = [[station.name, *station.targets] for station in stations] + [tie.names for tie in ties]
    # A plumb line is an unknown of its station, even of a fixed one.
    leaning = {seen.start for tie in ties for seen in tie.observations if PLUMB[CODES[seen.kind]]}
    subnetworks = []
    for ordinal, group in enumerate(_groups(named, points, leaning), 1):
        names = {name: None for member in group for name in named[member]}
        own = [
            _with_checks(stations[member], setups[member], names, points) if with_checks else stations[member]
            for member in group
            if member < len(stations)
        ]
        own_ties = tuple(ties[member - len(stations)] for member in group if member >= len(stations))
        given = {name: points[name] for name in names if name in points}
        checked = (sight[0].target for station in own for sight in station.checks)
        checked_on = {name: points[name] for name in checked if name not in names}
        subnetworks.append(Subnetwork(ordinal, tuple(own), own_ties, given, checked_on))
    return subnetworks
