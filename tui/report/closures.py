"""Traverses against their limits, and each setup with its sights and rounds."""

import math
from collections import Counter
from collections.abc import Container, Iterator

from device.model.book import Book, Shot
from device.model.messages import Angle, ContextMessage, Length, PluralMessage, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict
from device.survey.results import Assessment, RoundsResult, SetupResult, TraverseResult
from tui.locale import worded
from tui.report.blocks import (
    SHORT_TABLE,
    Cell,
    Head,
    angle_unit,
    checks_list,
    facts,
    note,
    over_words,
    table,
    word,
)
from tui.report.markup import Content, Markup, tag
from tui.tables import cell, direction_cell, fine_angle, fine_length, mean_row
from tui.words import joined

_CLOSURES = {
    CheckKind.ANGULAR: UserMessage("Angle"),
    CheckKind.LINEAR: ContextMessage("a deviation", "Plan"),
    CheckKind.HEIGHT: ContextMessage("a deviation", "Height"),
}


def _gauge(share: float, check: Check) -> Markup:
    """A bar of the misclosure, on which the limit is a tick."""
    bar = tag("rect", y=2, width=min(share, 1.25) * 80, height=6, class_=check.verdict)
    return tag("svg", bar, tag("path", d="M0 5h80m0 -5v10"), viewBox="0 0 100 10", class_="gauge")


def _misclosures(traverse: TraverseResult, units: Units) -> Iterator[tuple[Cell, ...]]:
    for check in traverse.checks:
        if (
            check.kind in _CLOSURES
            and check.figure is not None
            and 0 < (limit := check.limit or 0) < math.inf
        ):
            size, share = Angle if check.kind is CheckKind.ANGULAR else Length, check.figure / limit
            yield (
                _CLOSURES[check.kind],
                worded(size(check.figure, units)),
                worded(size(limit, units)),
                UserMessage("{share:,.0f} %", share=100 * share),
                _gauge(share, check),
                check.verdict,
            )


def _named(name: str, size: Angle | Length) -> str:
    return Sentences(name, worded(size))


def _traverse(traverse: TraverseResult, units: Units) -> Markup:
    route, rows = traverse.route, list(_misclosures(traverse, units))
    parts = (
        (UserMessage("east"), traverse.east),
        (UserMessage("north"), traverse.north),
        (UserMessage("height"), traverse.height),
    )
    gaps = (_named(axis, Length(gap, units, "+")) for axis, gap in parts if gap is not None)
    legs = PluralMessage(
        "{length} in {count:,} leg",
        "{length} in {count:,} legs",
        len(route) - 1,
        length=Length(traverse.length, units),
    )
    figures = [
        (UserMessage("Route"), " – ".join(route)),
        (UserMessage("Length"), legs),
        (UserMessage("Ratio"), UserMessage("1:{ratio:,.0f}", ratio=traverse.ratio) if traverse.ratio else ""),
        (UserMessage("Computed − known"), joined(gaps)),
    ]
    shown = {kind for kind, title in _CLOSURES.items() if any(row[0] == title for row in rows)}
    start, end = route[0], route[-1]
    title = (
        UserMessage("Loop from {start}", start=start)
        if start == end
        else UserMessage("Traverse from {start} to {end}", start=start, end=end)
    )
    return tag(
        "article",
        tag("h3", title, " ", word(traverse.verdict)),
        facts(figures),
        table(
            (
                over_words(UserMessage("Closure")),
                UserMessage("Misclosure"),
                UserMessage("Limit"),
                UserMessage("Of the limit"),
                "",
                UserMessage("Verdict"),
            ),
            rows,
        ),
        checks_list(check for check in traverse.checks if check.action or check.kind not in shown),
        class_="short",
    )


def closures(book: Book, found: Assessment, elsewhere: Container[Check]) -> list[Content]:
    """The traverses, and those of the job's own checks that do not stand `elsewhere`."""
    settings = book.settings
    if settings.tolerance == "statistical":
        limits = UserMessage("Limits are propagated from the job's precisions.")
    elif settings.aim.limit is None:
        limits = UserMessage(
            "Limits are propagated from the job's precisions, or set by the class {name} where that"
            " is stricter.",
            name=settings.tolerance,
        )
    else:
        limits = UserMessage(
            "Limits are propagated from the job's precisions, or set by the class {name} where it has one.",
            name=settings.tolerance,
        )
    others = checks_list(check for check in found.checks if check not in elsewhere)
    return [
        note(limits) if found.traverses else None,
        [_traverse(traverse, settings.units) for traverse in found.traverses],
        others and (tag("h3", UserMessage("Other checks")) if found.traverses else None, others),
    ]


def _rounds(rounds: RoundsResult, units: Units) -> Content:
    angle, fine = angle_unit(units), units.fine_angle_unit
    heads: list[Head | str] = [
        over_words(UserMessage("Mean to")),
        UserMessage("Shots"),
        Head(UserMessage("Direction"), angle),
        Head("σ", fine),
        Head(UserMessage("Zenith"), angle),
        Head("σ", fine),
        Head(UserMessage("Distance"), units.lengths),
        Head("σ", units.fine_length_unit),
    ]
    figures = (
        (UserMessage("collimation error"), rounds.collimation, Angle),
        (UserMessage("index error"), rounds.index, Angle),
        (UserMessage("σ of one direction"), rounds.sigma_hz, Angle),
        (UserMessage("σ of one zenith angle"), rounds.sigma_zenith, Angle),
        (UserMessage("σ of one distance"), rounds.sigma_distance, Length),
    )
    said = joined(_named(name, size(value, units)) for name, value, size in figures if value is not None)
    return (
        table(
            heads, (mean_row(mean, units) for mean in rounds.means), UserMessage("Rounds, reduced to face I")
        ),
        note(UserMessage("From all targets: {figures}.", figures=said)) if said else None,
    )


def _target(shot: Shot) -> str:
    return UserMessage("{target} (check)", target=shot.target) if shot.role == "check" else shot.target


def _setup(setup: SetupResult, book: Book, elsewhere: Container[Check]) -> Markup:
    units, fine = book.settings.units, book.settings.units.fine_length_unit
    heads = (
        UserMessage("Shot"),
        over_words(UserMessage("Target")),
        UserMessage("Face"),
        Head(UserMessage("Target height"), units.lengths),
        Head(UserMessage("Direction"), units.fine_angle_unit),
        Head(UserMessage("Distance"), fine),
        Head(ContextMessage("a deviation", "Height"), fine),
        UserMessage("Verdict"),
    )
    rows = (
        (
            str(fit.id),
            _target(shot := book.shots[fit.id - 1]),
            "" if shot.zenith is None else "I" * shot.face,
            cell(shot.ht, units),
            fine_angle(fit.hz, units, "+"),
            fine_length(fit.distance, units, "+"),
            fine_length(fit.height, units, "+"),
            fit.verdict,
        )
        for fit in setup.shots
    )
    summary, *others = setup.checks
    partly = bool(setup.unchecked) and setup.verdict is Verdict.PASS
    return tag(
        "article",
        tag(
            "h3",
            UserMessage("Setup {number} on {station}", number=setup.index + 1, station=setup.station),
            " ",
            word(setup.verdict, partly=partly),
        ),
        tag("p", summary.reason, " ", tag("em", summary.action)) if partly else None,
        checks_list(check for check in (others if partly else setup.checks) if check not in elsewhere),
        table(heads, rows, UserMessage("Measured − computed")),
        _rounds(setup.rounds, units) if setup.rounds else None,
        class_="short" if len(setup.shots) <= SHORT_TABLE else None,
    )


def _kind(setup: SetupResult) -> str:
    if setup.superseded:
        return UserMessage("begun again")
    return UserMessage("free station") if setup.free else ""


def setups(book: Book, found: Assessment, elsewhere: Container[Check]) -> list[Content]:
    """All the setups in one table, and then each that has checks of its own."""
    units = book.settings.units
    shots = Counter(shot.setup for shot in book.shots if not (shot.dropped or shot.implied))
    heads: list[Head | str] = [
        ContextMessage("its number", "Setup"),
        over_words(UserMessage("Station")),
        over_words(UserMessage("Kind")),
        Head(UserMessage("Instrument height"), units.lengths),
        UserMessage("Shots"),
        Head(UserMessage("Orientation"), angle_unit(units)),
        Head("σ", units.fine_angle_unit),
        UserMessage("Verdict"),
    ]
    rows = (
        (
            str(setup.index + 1),
            setup.station,
            _kind(setup),
            cell(book.setups[setup.index].hi, units) if book.setups else "",
            str(shots[setup.index]) if book.setups else "",
            direction_cell(setup.orientation, units),
            fine_angle(setup.sigma_orientation or None, units),
            word(setup.verdict, partly=True)
            if setup.unchecked and setup.verdict is Verdict.PASS
            else setup.verdict,
        )
        for setup in found.setups
    )
    return [table(heads, rows), [_setup(setup, book, elsewhere) for setup in found.setups if setup.checks]]
