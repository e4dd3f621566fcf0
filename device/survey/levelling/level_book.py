"""A book's levelling: its lines with their checks, and the height differences that join the adjustment."""

import math
from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct, field
from msgspec.structs import replace

from device.adjust.network import Observation, ObservationKind
from device.model.book import Book, Settings
from device.model.error_model import ErrorModel
from device.model.levelling import LevelledRise
from device.model.points import Point
from device.model.verdict import Check, Verdict, is_bad, worst
from device.survey.levelling import tolerances
from device.survey.levelling.lines import Circuit, Leg, LevelNet, lines_of
from device.survey.levelling.setups import (
    Difference,
    LevelSetup,
    collimation_of,
    mean_difference,
    setups_of,
    sight_lengths,
    under_their_marks,
)
from device.survey.levelling_results import LevelEntry, LevelLine, LevelStation

_RISE_PER_ROOT_KM = 0.002
"""The sigma of a rise that states none, where the job has no limit to take it from."""
_LARGEST_SOUND = 2.3
"""In sigmas: a misclosure that the adjustment's tests do not warn of."""

Correlated = tuple[tuple[Observation, ...], tuple[tuple[float, ...], ...] | None]
"""The height differences of one setup, with their covariance where there are several."""


class LevelWork(Struct, frozen=True):
    """`booked` are the heights that lines began from. They serve where nothing else gives a height."""

    lines: tuple[LevelLine, ...] = ()
    differences: tuple[Correlated, ...] = ()
    booked: Mapping[str, Point] = field(default_factory=dict)


def _leg_of_setup(setup: LevelSetup) -> Leg:
    opens = any(reading.line for reading in setup.readings)
    if not (pairs := setup.pairs()):
        return Leg(setup, setup.start, opens_line=opens)
    mean, lengths = mean_difference(pairs), sight_lengths(pairs)
    length = None if lengths is None else sum(lengths)
    return Leg(setup, setup.start, mean.end, mean.rise, mean.covariance(mean), length, opens)


def _leg_of_rise(rise: LevelledRise, book: Book) -> Leg:
    record, limit = rise.record, tolerances.per_root_km(book.settings)
    usual = _RISE_PER_ROOT_KM if limit is None else limit / tolerances.SIGMAS_IN_A_LIMIT
    sigma = record.sigma or usual * math.sqrt((record.length or 1000.0) / 1000)
    return Leg(rise, book.mark(record.start), book.mark(record.end), record.dh, sigma**2, record.length)


def _legs(book: Book) -> list[Leg]:
    numbered = [(rise.id, _leg_of_rise(rise, book)) for rise in book.rises if not rise.dropped]
    numbered += [(setup.readings[0].id, _leg_of_setup(setup)) for setup in setups_of(under_their_marks(book))]
    return [leg for _, leg in sorted(numbered, key=lambda pair: int(pair[0][1:]))]


def _station(leg: Leg, height: float | None, settings: Settings) -> LevelStation:
    """A leg's rows, where the height of its start is this."""

    def level(rise: float | None) -> float | None:
        return None if height is None or rise is None else height + rise

    if isinstance(setup := leg.source, LevelledRise):
        return LevelStation(
            (LevelEntry(setup.id, None, str(leg.end), None, leg.length, leg.rise, level(leg.rise)),)
        )
    pairs = setup.pairs()
    rises = {sight.id: sight.rise for sight in setup.side_sights()}
    if pairs:
        rises[pairs[-1].fore.id] = leg.rise
    first_back = next((back.id for back in setup.live("back")), None)
    entries = tuple(
        LevelEntry(
            read.id,
            read.role,
            read.name,
            read.r,
            read.d,
            rises.get(read.id),
            height if read.id == first_back else level(rises.get(read.id)),
            read.dropped,
            read.code,
        )
        for read in setup.readings
    )
    lengths = sight_lengths(pairs)
    station = LevelStation(entries, None if lengths is None else lengths[0] - lengths[1])
    if leg.start is None and (orphans := [read.id for read in setup.readings if not read.dropped]):
        return replace(station, check=tolerances.orphan_check(orphans[0]))
    if len(pairs) < 2:
        return station
    if (collimation := collimation_of(pairs)) is not None:
        return replace(
            station, collimation=collimation, check=tolerances.collimation_check(pairs, collimation, settings)
        )
    difference = pairs[0].difference.rise - pairs[1].difference.rise
    return replace(station, difference=difference, check=tolerances.results_check(pairs, settings))


class _Lines:
    """Rules and judges the lines, one after another."""

    def __init__(self, book: Book, given: Mapping[str, Point]) -> None:
        self.settings, model = book.settings, ErrorModel.of(book.settings)
        bench_marks = {}
        for name, point in given.items():
            if point.control and point.h is not None:
                _, sigma_h = model.control_sigmas(point)
                bench_marks[name] = point.h, sigma_h
        self.net = LevelNet(bench_marks)
        self.given = given
        self.heights: dict[str, float] = {}
        self.booked: dict[str, Point] = {}
        self.collimation: float | None = None
        self.sound_circuits: list[Circuit] = []
        self.closures = 0

    def _start_height(self, legs: Sequence[Leg], start: str) -> float | None:
        if start in self.net.bench_marks:
            return self.net.bench_marks[start][0]
        if start in self.heights:
            return self.heights[start]
        if (point := self.given.get(start)) is not None and point.h is not None:
            return point.h
        readings = legs[0].source.readings if isinstance(legs[0].source, LevelSetup) else ()
        height = next((reading.h for reading in readings if reading.h is not None), None)
        if height:  # zero is what a level starts from when it is told nothing
            self.booked[start] = replace(point or Point(start), h=height, control=False)
        return height

    def line(self, legs: Sequence[Leg]) -> LevelLine:
        run = [leg for leg in legs if leg.is_whole]
        start = next((leg.start for leg in legs if leg.start is not None), "")
        route: tuple[str, ...] = (start, *(str(leg.end) for leg in run))
        height, whole, stations = self._start_height(legs, start), Circuit(), []
        for leg in legs:
            stations.append(_station(leg, None if height is None else height + whole.rise, self.settings))
            whole = whole.then(Circuit.of(leg))
        for entry in (entry for station in stations for entry in station.entries if entry.height is not None):
            self.heights.setdefault(entry.name, entry.height or 0.0)
        circuit = self.net.circuit(legs)
        closures = [tolerances.open_check(route) if circuit is None else self._closure(route, circuit)]
        # Two runs between bench marks must agree far better than the bench marks' own heights need to.
        if circuit and circuit.bench_marks and (loop := self.net.circuit(legs, by_bench_marks=False)):
            closures.append(self._closure(route, loop))
        closure = closures[0]
        imbalances = [station.imbalance for station in stations if station.imbalance is not None]
        imbalance = sum(imbalances) if imbalances else None
        checks = [*closures, *self._other_checks(start, stations, imbalance, whole)]
        if not start:
            route, checks = (), checks[1:]
        verdict = worst([closure.verdict, *(check.verdict for check in checks if is_bad(check.verdict))])
        self.net.add(legs, sound=not is_bad(verdict))
        misclosure = None if circuit is None else circuit.rise
        return LevelLine(
            route,
            tuple(stations),
            whole.length,
            whole.rise,
            imbalance,
            misclosure,
            closure.limit,
            verdict,
            tuple(checks),
        )

    def _closure(self, route: Sequence[str], circuit: Circuit) -> Check:
        self.closures += 1
        check = tolerances.closure_check(route, circuit, self.settings, self.closures)
        if check.verdict is Verdict.PASS and circuit.length is not None:
            self.sound_circuits.append(circuit)
        return check

    def _other_checks(
        self, start: str, stations: Sequence[LevelStation], imbalance: float | None, whole: Circuit
    ) -> Iterator[Check]:
        for station in stations:
            if station.collimation is not None:
                self.collimation = station.collimation
            if station.check and (
                station.check.verdict is not Verdict.PASS or station.collimation is not None
            ):
                yield station.check
        if imbalance is not None:
            of_length = (tolerances.per_root_km(self.settings) or 0.0) * math.sqrt(
                (whole.length or 0.0) / 1000
            )
            limit = max(of_length, tolerances.SIGMAS_IN_A_LIMIT * math.sqrt(whole.variance))
            if balance := tolerances.balance_check(start, imbalance, self.collimation, limit, self.settings):
                yield balance

    def widening(self) -> float:
        """The factor on the readings' variances at which the lines within their limit pass the tests too.

        Such lines are good enough, but they show that the readings were less precise than was stated.
        """
        if tolerances.per_root_km(self.settings) is None:
            return 1.0
        # The more lines there are, the nearer to one sigma their root mean square must stay.
        allowed = 1 + (_LARGEST_SOUND - 1) / math.sqrt(len(self.sound_circuits) or 1)
        of_staff = [circuit for circuit in self.sound_circuits if circuit.staff_variance > 1e-12]
        singly = [_widening_for(circuit, _LARGEST_SOUND) for circuit in of_staff]
        together = [_widening_for(circuit, allowed) for circuit in of_staff]
        return max(1.0, *singly, sum(together) / max(len(together), 1))


def _widening_for(circuit: Circuit, sigmas: float) -> float:
    """The factor on the variance of its staff readings that brings a misclosure down to so many sigmas."""
    others = circuit.stated_variance + circuit.control_variance
    return max((circuit.rise / sigmas) ** 2 - others, 0.0) / circuit.staff_variance


def _differences(leg: Leg, station: LevelStation, widening: float) -> Correlated | None:
    if leg.start is None:
        return None
    if isinstance(setup := leg.source, LevelledRise):
        if leg.start == leg.end:
            return None
        sigma, kind = math.sqrt(leg.variance), ObservationKind.HEIGHT_DIFFERENCE
        return (Observation(kind, leg.start, leg.end, leg.rise, sigma, tag=setup.id),), None
    pairs = setup.pairs()
    results: list[Difference] = [mean_difference(pairs)] if pairs else []
    if station.check is not None and station.check.verdict is Verdict.FAIL:
        # Results that disagree go in apart, so that the rest of the work can say which is wrong.
        results = [pair.difference for pair in pairs]
    results = [result for result in (*results, *setup.side_sights()) if result.end != leg.start]
    covariance = tuple(tuple(row.covariance(column) * widening for column in results) for row in results)
    observations = tuple(
        Observation(
            ObservationKind.HEIGHT_DIFFERENCE,
            leg.start,
            result.end,
            result.rise,
            math.sqrt(covariance[at][at]),
            tag=result.id,
        )
        for at, result in enumerate(results)
    )
    return (observations, covariance if len(results) > 1 else None) if results else None


def level_work(book: Book, given: Mapping[str, Point]) -> LevelWork:
    """Reduce the book's levelling. `given` are its points by mark."""
    if not book.staff_readings and not book.rises:
        return LevelWork()
    ruler = _Lines(book, given)
    runs = lines_of(_legs(book), ruler.net.bench_marks)
    lines = [ruler.line(legs) for legs in runs]
    widening, booked = ruler.widening(), ruler.booked
    known = booked or book.occupations or any(point.h is not None for point in given.values())
    if not known and all(line.route for line in lines):  # with no height at all, each line begins at zero
        starts = (line.route[0] for line in lines)
        booked = {name: replace(given.get(name) or Point(name), h=0.0, control=False) for name in starts}
    differences = (
        _differences(leg, station, widening)
        for legs, line in zip(runs, lines, strict=True)
        for leg, station in zip(legs, line.stations, strict=True)
    )
    return LevelWork(tuple(line for line in lines if line.checks), tuple(filter(None, differences)), booked)
