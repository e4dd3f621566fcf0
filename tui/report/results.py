"""The tables of results: residuals, coordinates and stakes."""

import math
from collections.abc import Sequence

from device.model.angles import DEGREE, GON
from device.model.book import Book
from device.model.messages import ContextMessage, Length, Names, PluralMessage, UserMessage
from device.model.style import Style
from device.model.units import Units
from device.model.verdict import Check, Verdict, is_bad
from device.survey.results import Assessment, ObservationResult, Position
from device.survey.stake_results import StakeResult
from device.survey.stakeout import describe
from tui.locale import figure
from tui.observation_table import observation_columns
from tui.report.blocks import Cell, Head, angle_unit, checks_list, note, over_words, table
from tui.report.markup import Content, Markup, tag
from tui.tables import cell, fine_length
from tui.words import joined, small_word

MOST_RESIDUALS = 500
_WORST = 10
_SIGNS = {
    Verdict.PASS: UserMessage("ok"),
    Verdict.UNCHECKED: "?",
    Verdict.WARN: small_word(Verdict.WARN),
    Verdict.FAIL: small_word(Verdict.FAIL),
}
_ON_PARTS = UserMessage(
    "Plan and height have a verdict each: ok where it is checked, ? where it is not. The "
    "figure beside it holds the true place 95 times in 100, the control's own error "
    "included, if no blunder is hidden."
)
_ON_RESIDUALS = UserMessage(
    "A residual is adjusted minus observed. r is the share of an error that shows in it, w "
    "the residual in its own sigmas, and τ the same with the variance factor. A blunder "
    "smaller than the detectable one may pass unseen."
)


def _residual_table(
    observations: Sequence[ObservationResult], units: Units, limit: float, record: str, caption: str
) -> Content:
    heads: tuple[Head | str, ...] = (
        record,
        over_words(UserMessage("Kind")),
        over_words(UserMessage("From")),
        over_words(UserMessage("To")),
        UserMessage("Residual"),
        "r",
        "w",
        "τ",
        UserMessage("Detectable"),
        UserMessage("Unit"),
        "",
    )
    over = tag("b", UserMessage("over limit"), class_="over")
    marks = [over if abs(observation.w or 0) > limit else "" for observation in observations]
    rows = zip(*observation_columns(observations, units), marks, strict=True)
    return table(heads, rows, caption)


def residuals(book: Book, found: Assessment, tests: Sequence[Check], limit: float | None) -> list[Content]:
    """The adjustment's `tests`, and its observations against the `limit` for w. A long list starts worst."""
    observations = [observation for fit in found.fits for observation in fit.observations]
    if not observations:
        return [checks_list(tests)]
    worst = sorted(observations, key=lambda observation: -abs(observation.w or 0))
    dof, defect = sum(fit.dof for fit in found.fits), sum(fit.defect for fit in found.fits)
    sizes = [
        PluralMessage("{count:,} observation", "{count:,} observations", len(observations)),
        PluralMessage("{count:,} degree of freedom", "{count:,} degrees of freedom", dof),
        UserMessage("datum defect {defect}", defect=defect) if defect else "",
    ]
    lists = {"": observations}
    if len(observations) > MOST_RESIDUALS:
        lists = {
            UserMessage(
                "The {count} that fit worst; tribrach adjust prints all", count=MOST_RESIDUALS
            ): worst[:MOST_RESIDUALS]
        }
    elif dof and len(observations) > 5 * _WORST:
        lists = {
            UserMessage("The {count} that fit worst", count=_WORST): worst[:_WORST],
            UserMessage("All observations"): observations,
        }
    record, units = UserMessage("Record") if book != Book() else UserMessage("Line"), book.settings.units
    return [
        tag("p", joined(sizes), "."),
        checks_list(tests),
        note(_ON_RESIDUALS, UserMessage("The limit for w is {limit:.1f}.", limit=limit) if limit else ""),
        [_residual_table(rows, units, limit or math.inf, record, caption) for caption, rows in lists.items()],
    ]


def _part(verdict: Verdict, bound: float | None, units: Units) -> Markup:
    """The verdict in plan or in height, with its 95 % figure."""
    size = "" if not bound else f"{bound * 1000:.0f}" if units.lengths == "m" else cell(bound, units, 2)
    return tag(
        "span",
        _SIGNS[verdict],
        f" {size}" if size else None,
        class_=f"part {verdict}",
        title=small_word(verdict),
    )


def _point(point: Position, units: Units, style: Style) -> tuple[Cell, ...]:
    ellipse = point.ellipse if point.ellipse and point.ellipse.a else None
    given = point.control and point.verdict is Verdict.UNCHECKED and not (point.sigma_e or point.sigma_h)
    return (
        point.name,
        point.code,
        *(cell(value, units) for value in (*style.in_order(point.e, point.n), point.h)),
        *(
            fine_length(sigma or None, units)
            for sigma in (*style.in_order(point.sigma_e, point.sigma_n), point.sigma_h)
        ),
        *((fine_length(ellipse.a, units), fine_length(ellipse.b, units)) if ellipse else ("", "")),
        f"{ellipse.bearing / (GON if units.angles == 'gon' else DEGREE):.0f}" if ellipse else "",
        "" if given else point.verdict,
        "" if given or point.e is None else _part(point.plan_verdict, point.plan_95, units),
        "" if given or point.h is None else _part(point.height_verdict, point.height_95, units),
    )


def coordinates(book: Book, points: Sequence[Position], estimated: bool) -> list[Content]:
    """Control, then all other points. `estimated` sigmas have been scaled by the variance factor."""
    units, style = book.settings.units, book.settings.style
    fine = units.fine_length_unit
    heads: tuple[Head | str, ...] = (
        over_words(UserMessage("Point")),
        over_words(UserMessage("Code")),
        *(
            Head(axis, units.lengths)
            for axis in (
                *style.in_order(UserMessage("East"), UserMessage("North")),
                ContextMessage("a coordinate", "Height"),
            )
        ),
        *(Head(name, fine) for name in (*style.in_order("σE", "σN"), "σH", "a", "b")),
        Head("θ", angle_unit(units) or "deg"),
        UserMessage("Verdict"),
        Head(UserMessage("In plan"), f"95 %, {fine}"),
        Head(UserMessage("In height"), f"95 %, {fine}"),
    )
    sigmas = UserMessage("Sigmas are a posteriori: scaled by the variance factor.")
    if not estimated:
        sigmas = UserMessage("Sigmas are a priori.")
    measured = any(point.sigma_e or point.sigma_h for point in points)
    unplaced = {
        book.mark(shot.target) for shot in book.shots if not shot.dropped and (shot.slope or shot.horizontal)
    }
    unplaced |= {book.mark(occupation.name) for occupation in book.occupations if not occupation.dropped}
    missing = sorted(unplaced - {point.name for point in points})
    return [
        note(UserMessage("a, b and θ are the standard ellipse's semi-axes and bearing."), sigmas, _ON_PARTS)
        if measured
        else None,
        table(
            heads,
            (_point(point, units, style) for point in points if point.control),
            ContextMessage("known points", "Control"),
        ),
        table(
            heads,
            (_point(point, units, style) for point in points if not point.control),
            UserMessage("Points"),
        ),
        tag("p", UserMessage("Measured, but without coordinates: {points}.", points=Names(missing, 40)))
        if missing
        else None,
    ]


def _stake(record: int | str, result: StakeResult, units: Units) -> tuple[Cell, ...]:
    way = result.guidance
    design = (way.design.e, way.design.n, way.design.h) if way else (None, None, None)
    return (
        str(record),
        result.name,
        describe(result.stake, units),
        *(cell(value, units) for value in design),
        *(fine_length(gap, units, "+") for gap in result.deviations),
        fine_length(way.distance, units) if way else "",
        result.check.verdict,
    )


def stakes(book: Book, found: Assessment) -> list[Content]:
    """Each stored stake against its design."""
    if not found.stakes:
        return []
    settings, units = book.settings, book.settings.units
    heads: tuple[Head | str, ...] = (
        UserMessage("Record"),
        over_words(ContextMessage("a peg", "Stake")),
        over_words(UserMessage("Design")),
        *(Head(UserMessage("Design {axis}", axis=axis), units.lengths) for axis in "ENH"),
        *(
            Head(name, units.fine_length_unit)
            for name in ("ΔE", "ΔN", "ΔH", ContextMessage("a deviation", "Plan"))
        ),
        UserMessage("Verdict"),
    )
    along = (
        (
            str(record),
            stake.name,
            describe(stake.stake, units),
            figure(settings.style.chainage(way.chainage, units)),
            cell(way.offset, units),
        )
        for record, stake in found.stakes.items()
        if (way := stake.guidance) and way.chainage is not None
    )
    line_heads = (
        *heads[:3],
        Head(UserMessage("Chainage"), units.lengths),
        Head(UserMessage("Offset, right +"), units.lengths),
    )
    plan, height = (Length(limit, units) for limit in (settings.stake, settings.stake_height))
    return [
        note(
            UserMessage(
                "Deviations are measured minus design. The tolerance is {plan} in plan and {height} in "
                "height.",
                plan=plan,
                height=height,
            )
        ),
        table(heads, (_stake(record, stake, units) for record, stake in found.stakes.items())),
        table(line_heads, along, UserMessage("As they stand on their lines and arcs")),
        checks_list(stake.check for stake in found.stakes.values() if is_bad(stake.check.verdict)),
    ]
