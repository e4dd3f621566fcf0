"""A book's sightings, reduced: each station's position, each setup's azimuths, and the Laplace points.

Bad work is a failed check here, never an exception.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache

from msgspec import Struct, field, structs

from device.astro.azimuth import AstroAzimuths, reduce_azimuth
from device.astro.earth_orientation import TimeCheck
from device.astro.equal_altitudes import AstroPosition, Sigmas, combine_nights, reduce_night, stars_needed
from device.astro.laplace import Deflection, deflection, deflection_check
from device.astro.levelling import GeoidStation
from device.astro.places import ObserverPosition
from device.astro.pointing import check_body
from device.astro.sightings import MarkPointing, TimedPointing
from device.astro.stations import PlumbLine, geodetic_position, locate_station, typed_plumb_lines
from device.geodesy.frames import Located
from device.model.angles import ARCSECOND
from device.model.book import Book, Shot, Sighting
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.verdict import Check, CheckKind, Verdict

UNSTATED_CLOCK = 0.1
"""Seconds: the sigma of a typed time, where the crew has stated none."""

_DAYLIGHT = 8 * 3600
"""A pause of this many seconds begins another night."""

_LEAST_SIGMA = 0.2 * ARCSECOND

# A job is assessed again at every shot, and its finished nights and setups do not change.
_night, _azimuth = lru_cache(maxsize=256)(reduce_night), lru_cache(maxsize=256)(reduce_azimuth)
_body = lru_cache(maxsize=4096)(check_body)


class SetupAzimuths(Struct, frozen=True):
    """The azimuths of one setup, with the `shots` that are its marks and the `id` of its first sighting."""

    setup: int
    station: str
    result: AstroAzimuths
    shots: tuple[Shot, ...]
    id: str


class LaplacePoint(Struct, frozen=True):
    """A station whose astronomic and geodetic positions are both known."""

    plumb: PlumbLine
    lat: float
    lon: float
    deflection: Deflection


class StarWork(Struct, frozen=True):
    """All that the sightings come to. `verdicts` are by sighting id; `plumb_lines` omit failed work."""

    positions: Mapping[str, AstroPosition] = field(default_factory=dict)
    azimuths: tuple[SetupAzimuths, ...] = ()
    plumb_lines: tuple[PlumbLine, ...] = ()
    laplace_points: tuple[LaplacePoint, ...] = ()
    checks: tuple[Check, ...] = ()
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    clock_doubts: Mapping[int, Check] = field(default_factory=dict)
    """By setup: why its azimuths fail with a position."""


def timed_pointing(book: Book, sighting: Sighting, near: ObserverPosition | None = None) -> TimedPointing:
    """A sighting as the reductions take it. Given a position, a body below the horizon is refused."""
    star, sky = sighting.star, book.settings.sky
    try:
        if star.utc is None:
            raise InputError(UserMessage("the sighting has no time"))
        body = _body(star.body, star.limb, star.utc, near)
    except InputError as error:
        raise InputError(UserMessage("{id}: {cause}", id=sighting.id, cause=error.cause)) from None
    zenith = sky.zenith if star.v is None and star.use == "altitude" else star.v
    sigma = next(
        stated for stated in (star.clock_sigma, sky.clock_sigma, UNSTATED_CLOCK) if stated is not None
    )
    return TimedPointing(
        body=body,
        time=star.utc,
        limb=star.limb,
        hz=star.hz,
        zenith=zenith,
        id=sighting.id,
        clock=star.clock,
        clock_sigma=sigma,
    )


def nights_by_station(book: Book) -> dict[str, list[list[Sighting]]]:
    """The equal-altitude sightings. A night ends with its setup, or with a long pause."""
    nights: defaultdict[str, list[list[Sighting]]] = defaultdict(list)
    in_order = sorted(
        _kept(book, "altitude"), key=lambda sighting: (sighting.setup, sighting.star.utc or 0.0)
    )
    last = None
    for sighting in in_order:
        at_station = nights[book.mark(sighting.station)]
        if last is None or last.setup != sighting.setup or not _in_one_night(last, sighting):
            at_station.append([])
        at_station[-1].append(sighting)
        last = sighting
    return dict(nights)


def azimuth_sightings(book: Book) -> dict[int, list[Sighting]]:
    """By setup."""
    setups: defaultdict[int, list[Sighting]] = defaultdict(list)
    for sighting in _kept(book, "azimuth"):
        setups[sighting.setup].append(sighting)
    return dict(setups)


def _in_one_night(first: Sighting, second: Sighting) -> bool:
    return abs((first.star.utc or 0) - (second.star.utc or 0)) <= _DAYLIGHT


def _kept(book: Book, use: str) -> list[Sighting]:
    return [sighting for sighting in book.sightings if sighting.star.use == use and not sighting.dropped]


def mark_shots(book: Book, setup: int) -> list[Shot]:
    """A setup's shots to marks: control, and targets sighted twice or with no distance; else its first."""
    shots = [
        shot
        for shot in book.shots
        if shot.setup == setup and shot.role == "shot" and not (shot.dropped or shot.along or shot.across)
    ]
    counts = Counter(book.mark(shot.target) for shot in shots)

    def is_mark(shot: Shot) -> bool:
        name = book.mark(shot.target)
        return counts[name] > 1 or name in book.points or (shot.slope is None and shot.horizontal is None)

    return list(filter(is_mark, shots)) or shots[:1]


def mark_pointings(book: Book, shots: Sequence[Shot]) -> list[MarkPointing]:
    """Shots as the reduction takes them."""
    return [
        MarkPointing(name=book.mark(shot.target), hz=shot.hz, zenith=shot.zenith, id=shot.id)
        for shot in shots
    ]


class _Title(Struct, frozen=True):
    """A piece of star work: the `name` of its checks, and the `heading` that a person reads."""

    name: str
    heading: str


class _Reduction:
    def __init__(self, book: Book, points: Mapping[str, Located] | None) -> None:
        self.book, self.points = book, points
        self.checks: list[Check] = []
        self.verdicts: dict[str, Verdict] = {}
        self.clock_doubts: dict[int, Check] = {}
        self.mistimed: list[Sighting] = []
        self.plumb_lines = [line for line in typed_plumb_lines(book) if self.possible(line)]

    def report(self, title: _Title, checks: Sequence[Check]) -> None:
        """Each check under the title of its work. What is only said of the clock and UT1 is said once."""
        for check in checks:
            if not isinstance(check, TimeCheck):
                reason = UserMessage("{title}: {reason}", title=title.heading, reason=check.reason)
                self.checks.append(
                    structs.replace(
                        check, name=f"{title.name}: {check.name}", reason=reason, kind=CheckKind.STARS
                    )
                )
            elif check.noteworthy and check not in self.checks:
                self.checks.append(check)

    def refuse(self, title: _Title, error: InputError, sightings: Sequence[Sighting]) -> None:
        self.checks.append(
            Check(
                title.name,
                Verdict.FAIL,
                UserMessage("{cause}.", cause=error.message),
                UserMessage("Put it right, or drop the sighting."),
            )
        )
        self.verdicts |= {sighting.id: Verdict.FAIL for sighting in sightings}

    def locate(self, station: str) -> tuple[ObserverPosition, float] | None:
        found = locate_station(self.book, station, self.points, self.plumb_lines)
        if found is None:
            reason = UserMessage("The sightings at {station} wait for a rough position.", station=station)
            self.checks.append(
                Check(f"stars at {station}", Verdict.WARN, reason, UserMessage("Give it with sky lat= lon=."))
            )
        return found

    def timed(
        self, title: _Title, sightings: Sequence[Sighting], near: ObserverPosition
    ) -> tuple[TimedPointing, ...]:
        pointings = []
        for sighting in sightings:
            try:
                pointings.append(timed_pointing(self.book, sighting, near))
            except InputError as error:
                self.refuse(title, error, [sighting])
        return tuple(pointings)

    def position(self, station: str, series: Sequence[Sequence[Sighting]]) -> AstroPosition | None:
        if (found := self.locate(station)) is None:
            return None
        title = _Title(f"position of {station}", UserMessage("Position of {station}", station=station))
        nights = []
        for sightings in series:
            timed = self.timed(title, sightings, found[0])
            if (count := len(timed)) < (needed := stars_needed(timed)):
                reason = UserMessage(
                    "Too few sightings at {station}: a night needs {needed} stars, and has {count}.",
                    station=station,
                    needed=needed,
                    count=count,
                )
                self.checks.append(
                    Check(title.name, Verdict.UNCHECKED, reason, UserMessage("Time more stars."))
                )
                continue
            try:
                night = _night(timed, found[0], self.book.settings.sky, sightings[-1].precision)
            except InputError as error:
                self.refuse(title, error, sightings[-1:])
                continue
            nights.append(night)
            heading = UserMessage("Position of {station}, night {night}", station=station, night=len(nights))
            of_night = _Title(f"{title.name}, night {len(nights)}", heading)
            self.report(title if len(series) == 1 else of_night, night.checks)
            self.verdicts |= {str(star.sighting.id): star.verdict for star in night.stars}
        if not nights:
            return None
        position = combine_nights(nights)
        self.report(title, position.checks)
        position = self.judged(station, position, [sighting for night in series for sighting in night])
        if position.verdict is not Verdict.FAIL:
            self.plumb_lines.append(PlumbLine(station, position.site, _to_weigh(position), series[0][0].id))
        return position

    def azimuths(self, setup: int, sightings: Sequence[Sighting]) -> SetupAzimuths | None:
        book, station = self.book, self.book.mark(sightings[0].station)
        title = _Title(f"azimuth at {station}", UserMessage("Azimuth at {station}", station=station))
        if (found := self.locate(station)) is None or not (timed := self.timed(title, sightings, found[0])):
            return None
        shots, settings = mark_shots(book, setup), book.settings
        try:
            result = _azimuth(
                (*mark_pointings(book, shots), *timed),
                found[0],
                settings.sky,
                settings.units,
                site_sigma=found[1],
                precision=sightings[-1].precision,
            )
        except InputError as error:
            self.refuse(title, error, sightings[-1:])
            return None
        if doubt := self.clock_doubt(sightings):
            result, self.clock_doubts[setup] = result.doubted(doubt), doubt
        self.report(title, result.checks)
        if not shots:
            self.checks.append(
                Check(
                    title.name,
                    Verdict.UNCHECKED,
                    UserMessage("No mark has been sighted from {station} yet.", station=station),
                    UserMessage("Sight one."),
                )
            )
        self.verdicts |= {
            row.pointing.id: row.verdict for row in result.pointings if isinstance(row.pointing.id, str)
        }
        return SetupAzimuths(setup, station, result, tuple(shots), sightings[0].id)

    def possible(self, line: PlumbLine) -> bool:
        """Whether a typed plumb line can be right. One that cannot is reported."""
        check = self.deflection_check(line.station, line.site, None)
        if check is not None:
            self.checks.append(check)
            self.verdicts[line.id] = check.verdict
        return check is None or check.verdict is not Verdict.FAIL

    def deflection_check(self, station: str, site: ObserverPosition, time: float | None) -> Check | None:
        geodetic = geodetic_position(self.book, station, self.points)
        return geodetic and deflection_check(deflection(site, *geodetic), geodetic[0], station, time)

    def judged(self, station: str, position: AstroPosition, sightings: Sequence[Sighting]) -> AstroPosition:
        """With the check of its deflection. Where that fails, the clock of these sightings is in doubt."""
        check = self.deflection_check(station, position.site, sightings[0].star.utc)
        if check is None:
            return position
        self.checks.append(check)
        if check.verdict is Verdict.FAIL:
            self.mistimed += sightings
            self.verdicts |= {sighting.id: Verdict.FAIL for sighting in sightings}
        return structs.replace(position, checks=(*position.checks, check))

    def clock_doubt(self, sightings: Sequence[Sighting]) -> Check | None:
        """An azimuth fails with a position that the same clock timed in the same night."""
        first = sightings[0]
        for other in self.mistimed:
            if other.star.clock == first.star.clock and _in_one_night(other, first):
                reason = UserMessage(
                    "It was timed by the clock that gave an impossible plumb line at {station}.",
                    station=other.station,
                )
                action = UserMessage("Put the times right, or drop those sightings.")
                return Check("same clock", Verdict.FAIL, reason, action, kind=CheckKind.CLOCK)
        return None

    def laplace_points(self) -> list[LaplacePoint]:
        found = []
        best = {line.station: line for line in sorted(self.plumb_lines, key=lambda line: -line.arc)}
        for station in dict.fromkeys(line.station for line in self.plumb_lines):
            if geodetic := geodetic_position(self.book, station, self.points):
                found.append(
                    LaplacePoint(best[station], *geodetic, deflection(best[station].site, *geodetic))
                )
        return found


def _to_weigh(position: AstroPosition) -> Sigmas:
    """Sigmas that can stand as known ones: those from a few stars are widened as Student's t is."""
    dof = sum(night.count - 3 for night in position.nights)
    wider = math.sqrt(dof / (dof - 2)) if dof > 2 else 4.0
    least = Sigmas(_LEAST_SIGMA, _LEAST_SIGMA / math.cos(position.site.lat))
    return Sigmas(position.sigma.lat * wider, position.sigma.lon * wider).plus(least)


def star_work(book: Book, points: Mapping[str, Located] | None = None) -> StarWork:
    """Reduce every sighting. `points` place the stations that are not control."""
    work = _Reduction(book, points)
    positions = {name: work.position(name, series) for name, series in nights_by_station(book).items()}
    azimuths = [work.azimuths(setup, sightings) for setup, sightings in azimuth_sightings(book).items()]
    laplace_points = work.laplace_points()
    return StarWork(
        {name: position for name, position in positions.items() if position is not None},
        tuple(filter(None, azimuths)),
        tuple(work.plumb_lines),
        tuple(laplace_points),
        tuple(work.checks),
        work.verdicts,
        work.clock_doubts,
    )


def geoid_stations(work: StarWork) -> list[GeoidStation]:
    """The Laplace points, as `level_geoid` takes them."""
    return [
        GeoidStation(point.plumb.station, point.lat, point.lon, point.deflection)
        for point in work.laplace_points
    ]
