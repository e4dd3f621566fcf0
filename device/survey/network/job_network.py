"""A book laid out for computing: its setups sorted, its ties gathered, and all of it cut into subnetworks."""

from collections.abc import Iterable, Mapping
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING

from msgspec.structs import replace

from device.adjust.columns import CODES, PLUMB
from device.adjust.frame import Frame
from device.adjust.network import Network
from device.geodesy.frames import Located, frame_for
from device.model.angles import ARCSECOND
from device.model.book import Book, Shot
from device.model.points import Point
from device.survey.cache import Cache
from device.survey.levelling.level_book import level_work
from device.survey.network.constraints import gnss_ties, gnss_work, held_lines
from device.survey.network.datum import JobFrame, place
from device.survey.network.subnetworks import Subnetwork, Tie, partition, shared_names
from device.survey.reduction.setup_sights import SetupSights, sights_of

if TYPE_CHECKING:
    from device.survey.georeference.astronomic import AstroTie

DEFLECTION = 10 * ARCSECOND
"""How far the plumb line may lean at other stations, in a job that has measured it at some."""


def _given(book: Book) -> dict[str, Point]:
    """The given points by mark. Of two names for one mark, control wins."""
    given: dict[str, Point] = {}
    for name, point in book.points.items():
        mark = book.mark(name)
        if mark not in given or point.control:
            given[mark] = point if mark == name else replace(point, name=mark)
    return given


def _by_setup(book: Book) -> list[tuple[Shot, ...]]:
    shots: list[list[Shot]] = [[] for _ in book.setups]
    for setup, run in groupby(book.shots, attrgetter("setup")):
        shots[setup] += run
    return list(map(tuple, shots))


def _frame(book: Book) -> Frame:
    if book.settings.geoid is None:
        return frame_for(book.settings, (point for point in book.points.values() if point.control))
    from device.survey.georeference.occupations import job_frame

    return job_frame(book)


class JobNetwork:
    """`rough` places, where there are any, let star work be reduced at stations that are not control.

    The setups that are `left_out` are in no subnetwork, and have no sights.
    """

    def __init__(
        self,
        book: Book,
        memory: Cache,
        rough: Mapping[str, Located] | None = None,
        left_out: frozenset[int] = frozenset(),
    ) -> None:
        self._left_out = left_out
        given, settings = (book.points, book.aliases), book.settings
        self.given = memory.recall("given", given, partial(_given, book))
        control = memory.recall(
            "control", given, lambda: frozenset(name for name, point in self.given.items() if point.control)
        )
        self.marks = control | {book.mark(setup.station) for setup in book.setups}
        self.shots = _by_setup(book)
        self.setups = self._setups(book, memory)
        self.satellites = gnss_work(book, memory)
        self.stars = self._stars(book, rough)
        lines = [
            *held_lines(book),
            *(Tie((seen,)) for seen in (self.stars.observations if self.stars else ())),
        ]
        self.levels = level_work(book, self.given)
        lines += [Tie(*differences) for differences in self.levels.differences]
        self.names = set(self.marks).union(
            *(setup.names for setup in self.setups), *(tie.names for tie in lines)
        )
        ends = (
            name
            for vector in self.satellites.vectors
            for seen in vector.observations
            for name in (seen.start, seen.end)
            if name
        )
        visited = frozenset(self.satellites.visits)
        sighted = {book.mark(setup.station) for setup in book.setups}.union(
            ends, *(setup.names & visited for setup in self.setups), *(tie.names for tie in lines)
        )
        self.occupied = (sighted & visited) | self.satellites.adjusted
        """The GNSS points that join the adjustment."""
        ties = gnss_ties(self.satellites, self.occupied)
        self.ties = [*lines, *ties]
        staked = (stake.position.name for stake in self.satellites.stakes.values())
        self.names.update(self.given, self.satellites.visits, staked, *(tie.names for tie in ties))
        compared = [pointing for setup in self.setups for pointing in setup.compared]
        stakes = [pointing.shot.stake for pointing in compared] + [
            fix.stake for fix in self.satellites.staked
        ]
        self.compared = {pointing.target for pointing in compared}
        """The names that check shots and stakes refer to."""
        self.compared.update(
            book.mark(name) for stake in stakes if stake for name in (stake.name, stake.to) if name
        )
        self.shared = shared_names(self.setups, self.ties, self.marks)
        anchors = memory.recall(
            "anchors", given, lambda: sum(self.given[name].e is not None for name in control)
        )
        leaning = any(PLUMB[CODES[seen.kind]] for tie in lines for seen in tie.observations)
        frame = memory.recall("frame", (settings, book.points), partial(_frame, book))
        self.site = JobFrame(settings, frame, min(anchors + self.satellites.placed, 2), DEFLECTION * leaning)

    def _setups(self, book: Book, memory: Cache) -> list[SetupSights]:
        setups = []
        for setup, own in zip(book.setups, self.shots, strict=True):
            inputs = (
                setup,
                () if setup.index in self._left_out else own,
                book.aliases,
                book.settings.first_rules,
            )
            key, sort = (setup.index, setup.index in self._left_out), partial(sights_of, *inputs)
            sights = memory.recall(("sights", *key), inputs, partial(sort, frozenset()))
            if spared := self.marks.intersection(reuse.sight[0].target for reuse in sights.reused):
                sights = memory.recall(("marked", *key), (*inputs, spared), partial(sort, spared))
            setups.append(sights)
        return setups

    @staticmethod
    def _stars(book: Book, rough: Mapping[str, Located] | None) -> "AstroTie | None":
        if not (book.sightings or book.plumbs or book.azimuths):
            return None
        from device.survey.georeference.astronomic import tie_astro

        return tie_astro(book, rough)

    @property
    def with_booked_heights(self) -> Mapping[str, Point]:
        """The given points, and those that only a level line's starting height gives."""
        return self.given | dict(self.levels.booked) if self.levels.booked else self.given

    def subnetworks(self) -> list[Subnetwork]:
        """Those that share nothing but control."""
        setups = [setup for setup in self.setups if setup.setup.index not in self._left_out]
        return partition(
            setups, self.ties, self.with_booked_heights, self.shared, with_checks=self.site.model.ordinary
        )


def whole_network(book: Book, also: Iterable[str] | None = None) -> Network:
    """The network with its datum, and with the detail points that are named in `also`, or else with all.

    An observation without a tag is no measurement: it stands for an assumption, such as an orientation.
    """
    layout = JobNetwork(book, Cache())
    names = layout.names if also is None else {book.mark(name) for name in also}
    lone = (layout.satellites.visits.keys() & names) - layout.occupied
    ties = [*layout.ties, *gnss_ties(replace(layout.satellites, vectors=()), lone)]
    subnetworks = partition(layout.setups, ties, layout.with_booked_heights, layout.shared | names)
    stations = sorted(
        (station for subnetwork in subnetworks for station in subnetwork.stations),
        key=lambda station: station.setup.index,
    )
    given = {name: point for subnetwork in subnetworks for name, point in subnetwork.given.items()}
    return place(Subnetwork(1, tuple(stations), tuple(ties), given), layout.site).network
