"""A book as the records that would make it afresh, with its corrections already in them."""

import math
from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import Any, cast

from msgspec import UNSET
from msgspec.structs import asdict, replace

from device.job.observations import TABLES, ObservationTable, number_of, shared_keys
from device.model import commands as verbs
from device.model.book import Baseline, Book, Occupation, Settings, Setup, Shot, Sighting
from device.model.commands import Record
from device.model.points import Point
from device.model.purposes import RULES
from device.model.standards import Precision


def _differing(record: Any, usual: Any) -> dict[str, Any]:
    return {key: value for key, value in asdict(record).items() if value != getattr(usual, key)}


def _settings(settings: Settings) -> Iterator[Record]:
    usual = Settings(rules=RULES)
    keys = {
        key: value
        for key, value in _differing(settings, usual).items()
        if key in verbs.SetJob.__struct_fields__
    }
    if settings.grade:
        keys["stake_height"] = settings.stake_height
    keys |= _differing(settings.style, usual.style)
    if settings.units.weather != usual.units.weather:
        keys["weather"] = settings.units.weather
    yield verbs.SetJob(settings.units.angles, settings.units.lengths, **keys)
    if gate := _differing(settings.gate, usual.gate):
        yield verbs.SetGate(**gate)
    if settings.sky != usual.sky:
        yield settings.sky


def _setup(setup: Setup) -> verbs.SetUp:
    place = setup.booked or Point(setup.station)
    return verbs.SetUp(setup.station, **shared_keys(setup, verbs.SetUp), e=place.e, n=place.n, h=place.h)


def _in_order(book: Book) -> list[tuple[ObservationTable, Any]]:
    """The observations so that each series keeps its numbers, and each stays with its setup."""
    last_shot = {shot.setup: shot.id for shot in book.shots}
    after_shot: dict[int | str, float] = {shot.id: shot.id for shot in book.shots}
    after = 0
    for sighting in book.sightings:
        after = max([after, *(last for setup, last in last_shot.items() if setup <= sighting.setup)])
        after_shot[sighting.id] = after + 0.25
    after = 0
    gnss: list[Occupation | Baseline] = [*book.occupations, *book.baselines]
    for item in sorted(gnss, key=lambda item: number_of(item.id)):
        if isinstance(item, Occupation):
            after = item.after_shot
        after_shot[item.id] = after + 0.5
    if any(shot.backsight for shot in book.shots):  # a backsight may need its bearing to be held already
        after_shot |= {hold.id: 0 for hold in book.constraints if isinstance(hold.record, verbs.Hold)}
    observed = [(table, item) for table in TABLES for item in table.of(book)]
    return sorted(observed, key=lambda pair: (after_shot.get(pair[1].id, math.inf), number_of(pair[1].id)))


def _without_repeats(sight: verbs.Sight, before: Shot | None) -> verbs.Sight:
    """The sight without the height and prism that stay from the shot before."""
    if sight.ht == (before and before.ht):
        sight = replace(sight, ht=UNSET)
    if (sight.prism, sight.constant) == ((before.prism, before.constant) if before else (None, None)):
        sight = replace(sight, prism=UNSET, constant=None)
    return sight


def _without_usual(occupy: verbs.Occupy, before: Occupation | None) -> verbs.Occupy:
    """The line without a base period that goes on, and without the antenna's offset staying by mistake."""
    if occupy.base == (before.base if before else 1):
        occupy = replace(occupy, base=None)
    stays = before is not None and before.antenna_offset and occupy.antenna_offset is None
    return replace(occupy, antenna_offset=0.0) if stays else occupy


def _observations(book: Book, observed: list[tuple[ObservationTable, Any]]) -> Iterator[Record]:
    precision: Precision | None = None
    last_occupation: Occupation | None = None
    stake, last_shot, present_setup, begun = None, None, None, 0
    for table, item in observed:
        if table.measured and item.precision != precision:
            changed = asdict(item.precision) if precision is None else _differing(item.precision, precision)
            if precision is None and not book.settings.own_error_model:
                # To state these would make the script statistical.
                for key in {"centring", "height"} - _differing(item.precision, Precision()).keys():
                    del changed[key]
            yield verbs.SetPrecision(**changed)
            precision = item.precision
        if isinstance(item, Shot | Sighting) and item.setup != present_setup:
            yield from map(_setup, book.setups[begun : item.setup + 1] or [book.setups[item.setup]])
            present_setup, begun = item.setup, max(begun, item.setup + 1)
        if isinstance(item, Shot | Occupation) and item.stake and (item.stake != stake or item.stake.every):
            stake = item.stake
            yield stake
        record = table.transcribe(item)
        if isinstance(record, verbs.Occupy):
            record, last_occupation = _without_usual(record, last_occupation), item
        if isinstance(record, verbs.Sight):
            record, last_shot = cast(Record, _without_repeats(record, last_shot)), item
        yield record
    yield from map(_setup, book.setups[begun:])


def _needs(record: verbs.Polar | verbs.Fit) -> set[str]:
    return {record.from_} if isinstance(record, verbs.Polar) else {*record.points, *record.marks}


def _with_constructions(book: Book, records: Iterator[Record]) -> Iterator[Record]:
    """Each line that computes points comes as soon as its start is named, and so before its stakes."""
    waiting, named = deque(book.constructions), set(book.points)

    def ready() -> Iterator[Record]:
        while waiting and _needs(waiting[0]) <= named:
            construction = waiting.popleft()
            if isinstance(construction, verbs.Polar):
                named.add(construction.name)
            yield construction

    for record in records:
        yield from ready()
        yield record
        if isinstance(record, verbs.Sight | verbs.SetUp | verbs.Occupy) and record.name:
            named.add(record.name)
    yield from waiting


def transcribe(book: Book) -> Iterator[Record]:
    """Records whose book has the same points, observations and settings, and so the same result."""
    yield from _settings(book.settings)
    if book.codes:
        yield verbs.Codes(book.codes)
    yield from (verbs.SetPoint(**asdict(point)) for point in book.points.values())
    yield from chain.from_iterable(book.alignments.values())
    yield from chain.from_iterable(book.surfaces.values())
    observed = _in_order(book)
    yield from _with_constructions(book, _observations(book, observed))
    yield from (verbs.Drop(str(item.id)) for _, item in observed if item.dropped)
    yield from (verbs.Same(name, mark) for name, mark in book.aliases.items())
    if book.settings.calibration is not None:
        yield verbs.Calibrate(book.settings.calibration, upto=book.settings.calibration_upto)
    yield from (verbs.Shift(shift.names, base=shift.base, upto=shift.upto) for shift in book.settings.shifts)
    yield from book.settings.transformations
    yield from book.settings.fingerprints
    yield from (verbs.Note((change.text[:1000],)) for change in book.changes)
