"""The tables of results: residuals, coordinates and stakes."""

from collections.abc import Iterable, Sequence

from device.adjust.statistics import ellipse_factor, w_limit
from device.model.book import Book
from device.model.units import Units
from device.model.verdict import FAIL_LEVEL, Check, Verdict
from device.survey import phrases
from device.survey.assessment import Assessment, ObservationResult, Position
from device.survey.significance import is_bad
from device.survey.stakeout import StakeResult, describe
from tui.cli.show import cell
from tui.report.blocks import Cell, angle_unit, checks_list, counted, fine_length, note, table
from tui.report.markup import Content, tag

MOST_RESIDUALS = 500
_WORST = 10


def observation_row(one: ObservationResult, units: Units) -> tuple[str, ...]:
    fine, unit = (
        (units.fine_angle, units.fine_angle_unit)
        if one.angular
        else (units.fine_length, units.fine_length_unit)
    )
    tests = ("" if test is None else f"{test:+z.2f}" for test in (one.w, one.tau))
    mdb = "unchecked" if one.mdb is None else fine(one.mdb)
    return (
        str(one.tag),
        one.kind.replace("_", " "),
        one.start,
        one.end or "",
        fine(one.residual, "+"),
        f"{one.redundancy:z.2f}",
        *tests,
        mdb,
        unit,
    )


def _residual_table(
    observations: Iterable[ObservationResult], units: Units, limit: float, record: str, caption: str
) -> Content:
    heads = (record, "<Kind", "<From", "<To", "Residual", "r", "w", "τ", "Detectable", "Unit", "")
    over = tag("b", "over limit", class_="over")
    rows = ((*observation_row(one, units), over if abs(one.w or 0) > limit else "") for one in observations)
    return table(heads, rows, caption)


def residuals(book: Book, found: Assessment, tests: Sequence[Check]) -> list[Content]:
    """The adjustment's `tests` and its observations. In a long list the worst come first."""
    observations = [one for fit in found.fits for one in fit.observations]
    if not observations:
        return [checks_list(tests)]
    tested = sorted((one for one in observations if one.w is not None), key=lambda one: -abs(one.w or 0))
    limit, dof = w_limit(FAIL_LEVEL, max(len(tested), 1)), sum(fit.dof for fit in found.fits)
    defect = sum(fit.defect for fit in found.fits)
    summary = f"{counted(len(observations), 'observation')}, {counted(dof, 'degree')} of freedom"
    lists = {"": observations}
    if len(observations) > MOST_RESIDUALS:
        worst = tested[:MOST_RESIDUALS]
        lists = {f"The {len(worst)} that fit worst; tribrach adjust prints them all": worst}
    elif len(tested) > 5 * _WORST:
        lists = {f"The {_WORST} that fit worst": tested[:_WORST], "All observations": observations}
    record, units = "Record" if book != Book() else "Line", book.settings.units
    return [
        tag("p", summary, f", datum defect {defect}." if defect else "."),
        checks_list(tests),
        note(
            "A residual is adjusted minus observed. r is the share of an error that shows in it, w the residual "
            "in its own sigmas, and τ the same with the variance factor. A blunder smaller than the detectable "
            "one may pass unseen.",
            f"The limit for the largest w of {len(tested):,} is {limit:.2f}." if tested else "",
        ),
        [_residual_table(rows, units, limit, record, caption) for caption, rows in lists.items()],
    ]


def _point(point: Position, units: Units) -> tuple[Cell, ...]:
    ellipse = point.ellipse if point.ellipse and point.ellipse.a else None
    given = point.control and point.verdict is Verdict.UNCHECKED
    return (
        point.name,
        point.code,
        *(cell(value, units) for value in (point.e, point.n, point.h)),
        *(fine_length(sigma or None, units) for sigma in (point.sigma_e, point.sigma_n, point.sigma_h)),
        fine_length(ellipse and ellipse.a, units),
        fine_length(ellipse and ellipse.b, units),
        units.direction(ellipse.bearing).partition(".")[0].partition("°")[0] if ellipse else "",
        "" if given else point.verdict,
    )


def coordinates(book: Book, points: Sequence[Position], estimated: bool) -> list[Content]:
    """Control, then all other points. `estimated` sigmas have been scaled by the variance factor."""
    units = book.settings.units
    fine = units.fine_length_unit
    heads = (
        "<Point",
        "<Code",
        *(f"{axis}|{units.lengths}" for axis in ("East", "North", "Height")),
        *(f"{name}|{fine}" for name in ("σE", "σN", "σH", "a", "b")),
        f"θ|{angle_unit(units) or '°'}",
        "Verdict",
    )
    scaled = "a posteriori: scaled by the variance factor."
    stated = f"a priori: from the stated precisions. An ellipse {ellipse_factor(0.95):.2f} times as large holds 95 %."
    sigmas = f"a, b and θ are the standard ellipse's semi-axes and bearing. Sigmas are {scaled if estimated else stated}"
    measured = any(one.sigma_e or one.sigma_h for one in points)
    unplaced = {
        book.mark(shot.target) for shot in book.shots if not shot.dropped and (shot.slope or shot.horizontal)
    }
    unplaced |= {book.mark(one.name) for one in book.occupations if not one.dropped}
    missing = sorted(unplaced - {one.name for one in points})
    return [
        note(sigmas) if measured else None,
        table(heads, (_point(one, units) for one in points if one.control), "Control"),
        table(heads, (_point(one, units) for one in points if not one.control), "Points"),
        tag("p", f"Measured, but without coordinates: {phrases.listed(missing, 40)}.") if missing else None,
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
        fine_length(way and way.distance, units),
        result.check.verdict,
    )


def stakes(book: Book, found: Assessment) -> list[Content]:
    """Each stored stake against its design."""
    if not found.stakes:
        return []
    settings, units = book.settings, book.settings.units
    heads = (
        "Record",
        "<Stake",
        "<Design",
        *(f"Design {axis}|{units.lengths}" for axis in "ENH"),
        *(f"{name}|{units.fine_length_unit}" for name in ("ΔE", "ΔN", "ΔH", "Plan")),
        "Verdict",
    )
    along = (
        (
            str(record),
            one.name,
            describe(one.stake, units),
            cell(way.chainage, units),
            cell(way.offset, units),
        )
        for record, one in found.stakes.items()
        if (way := one.guidance) and way.chainage is not None
    )
    line_heads = (*heads[:3], f"Chainage|{units.lengths}", f"Offset, right +|{units.lengths}")
    plan, height = (phrases.length(limit, units) for limit in (settings.stake, settings.stake_height))
    return [
        note(
            f"Deviations are measured minus design. The tolerance is {plan} in plan and {height} in height."
        ),
        table(heads, (_stake(record, one, units) for record, one in found.stakes.items())),
        table(line_heads, along, "As they stand on their lines and arcs"),
        checks_list(one.check for one in found.stakes.values() if is_bad(one.check.verdict)),
    ]
