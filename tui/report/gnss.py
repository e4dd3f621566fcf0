"""GNSS: the way into the job's system, each occupation's quality and heights, and the baselines."""

import math
from collections.abc import Iterator
from functools import reduce

from device.geodesy.geographic import format_latitude, format_longitude
from device.gnss.base_watch import distance_to_base
from device.model.book import Baseline, Book, Occupation
from device.model.fixes import FIX_WORDS, BaseStation
from device.model.messages import ContextMessage, UserMessage
from device.model.units import Units
from device.model.verdict import is_bad
from device.survey.georeference.occupations import GnssTie
from device.survey.results import Assessment
from tui.locale import figure
from tui.report.blocks import TIME_HEAD, Cell, Head, checks_list, moment, over_words, table
from tui.report.markup import Content
from tui.tables import cell, fine_length


def _outcome(record: Occupation | Baseline, found: Assessment) -> Cell:
    return UserMessage("dropped") if record.dropped else found.verdict_on(record.id)


def _quality(occupation: Occupation, units: Units) -> tuple[Cell, ...]:
    return (
        occupation.id,
        occupation.name,
        moment(occupation.time),
        FIX_WORDS[occupation.fix] if occupation.fix else UserMessage("typed"),
        *((str(occupation.epochs), str(occupation.refused)) if occupation.fix else ("", "")),
        "" if occupation.satellites is None else str(occupation.satellites),
        "" if occupation.pdop is None else figure(f"{occupation.pdop:.1f}"),
        *(
            fine_length(sigma, units)
            for sigma in (occupation.sigma_e, occupation.sigma_n, occupation.sigma_h)
        ),
    )


def _positions(book: Book, tie: GnssTie) -> Iterator[tuple[Cell, ...]]:
    heights, units = {placed.id: placed.h for placed in tie.positions}, book.settings.units
    for occupation in book.occupations:
        if not occupation.dropped:
            levels = (
                occupation.height,
                occupation.lift,
                occupation.height - occupation.lift,
                heights.get(occupation.id),
            )
            place = format_latitude(occupation.lat, 5), format_longitude(occupation.lon, 5)
            yield (
                occupation.id,
                occupation.name,
                *map(figure, place),
                *(cell(level, units) for level in levels),
            )


def _on_known_points(book: Book, tie: GnssTie) -> Iterator[tuple[Cell, ...]]:
    names = {occupation.id: occupation.name for occupation in book.occupations if occupation.stake is None}
    for placed in tie.positions:
        given = book.points.get(names.get(placed.id, "")) or book.points.get(placed.name)
        if given and placed.id in names:
            pairs = ((placed.e, given.e), (placed.n, given.n), (placed.h, given.h))
            gaps = (None if got is None or known is None else got - known for got, known in pairs)
            use = UserMessage("in the calibration") if placed.id in tie.calibrated else ""
            yield (
                placed.id,
                names[placed.id],
                use,
                *(fine_length(gap, book.settings.units, "+") for gap in gaps),
            )


def _periods(book: Book, found: Assessment) -> Iterator[tuple[Cell, ...]]:
    of_period: dict[int, list[Occupation]] = {}
    for occupation in book.occupations:
        of_period.setdefault(occupation.base, []).append(occupation)
    for period, occupations in of_period.items():
        station = reduce(lambda known, fix: fix.station.following(known), occupations, BaseStation())
        distances = [distance_to_base(station, fix.lat, fix.lon, fix.height) or 0.0 for fix in occupations]
        yield (
            str(period),
            UserMessage("{first} to {last}", first=occupations[0].id, last=occupations[-1].id),
            station.id,
            station.mountpoint,
            " ".join(figure(f"{axis:.3f}") for axis in station.position),
            figure(f"{max(distances) / 1000:.1f}") if station.position else "",
            found.bases.get(period, ""),
        )


def _baseline(baseline: Baseline, units: Units) -> tuple[Cell, ...]:
    line = baseline.vector
    parts = (line.dx, line.dy, line.dz)
    antennas = ContextMessage(
        "two figures",
        "{first}, {second}",
        first=cell(line.start_antenna, units),
        second=cell(line.end_antenna, units),
    )
    lengths = (cell(part, units, 4) for part in (*parts, math.hypot(*parts)))
    solution = ContextMessage("a GNSS fix", "fixed") if line.fixed else ContextMessage("a GNSS fix", "float")
    return baseline.id, line.start, line.end, solution, *lengths, antennas


def gnss(book: Book, found: Assessment, tie: GnssTie) -> list[Content]:
    """Nothing, in a job without GNSS."""
    units = book.settings.units
    unit, fine = units.lengths, units.fine_length_unit
    named = (UserMessage("Record"), over_words(UserMessage("Point")))
    quality = (
        *named,
        TIME_HEAD,
        UserMessage("Fix"),
        Head(UserMessage("Epochs"), ContextMessage("epochs", "used")),
        Head(UserMessage("Epochs"), ContextMessage("epochs", "refused")),
        UserMessage("Sats"),
        "PDOP",
    )
    heights = (
        UserMessage("Raw height"),
        UserMessage("Antenna"),
        UserMessage("Ground, ellipsoidal"),
        UserMessage("Ground, in the job"),
    )
    vector = (Head(name, unit) for name in ("ΔX", "ΔY", "ΔZ", UserMessage("Length"), UserMessage("Antennas")))
    return [
        checks_list([*tie.checks, *(check for check in tie.own.values() if is_bad(check.verdict))]),
        table(
            (*quality, *(Head(f"σ{axis}", fine) for axis in "ENH"), UserMessage("Verdict")),
            ((*_quality(occupation, units), _outcome(occupation, found)) for occupation in book.occupations),
            UserMessage("Occupations"),
        ),
        table(
            (
                *named,
                UserMessage("Latitude"),
                UserMessage("Longitude"),
                *(Head(name, unit) for name in heights),
            ),
            _positions(book, tie),
            UserMessage("Positions on the receiver's datum, and heights from the antenna down"),
        ),
        table(
            (*named, over_words(UserMessage("Use")), *(Head(f"Δ{axis}", fine) for axis in "ENH")),
            _on_known_points(book, tie),
            UserMessage("On known points: GNSS − given"),
        ),
        table(
            (
                UserMessage("Period"),
                over_words(UserMessage("Records")),
                UserMessage("Base"),
                over_words(UserMessage("Mountpoint")),
                Head("X Y Z", "m"),
                Head(UserMessage("Farthest"), "km"),
                UserMessage("On control"),
            ),
            _periods(book, found),
            UserMessage("Base periods"),
        ),
        table(
            (
                UserMessage("Record"),
                over_words(UserMessage("From")),
                over_words(UserMessage("To")),
                UserMessage("Solution"),
                *vector,
                UserMessage("Verdict"),
            ),
            ((*_baseline(baseline, units), _outcome(baseline, found)) for baseline in book.baselines),
            UserMessage("Baselines"),
        ),
    ]
