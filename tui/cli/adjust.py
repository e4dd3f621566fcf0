"""`tribrach adjust`: the least-squares result of a book or a network."""

import math
from collections.abc import Sequence
from enum import StrEnum
from typing import Annotated

import typer
from msgspec import Struct

from device.adjust.statistics import GlobalTest, chi_square_probability, ellipse_factor, tau_limit, w_limit
from device.model.angles import GON
from device.model.book import Book
from device.model.errors import InputError
from device.model.messages import PluralMessage, Sentences, UserMessage
from device.model.units import Units
from device.model.verdict import FAIL_LEVEL, Verdict
from device.survey.results import Assessment, ObservationResult, Position
from tui.cli.documents import ellipse_document
from tui.cli.levelling import print_rises, rises_between
from tui.cli.output import JsonOption, exit_on_failure, print_columns, print_json, say, warn
from tui.cli.sources import SourceOptions, reads_source
from tui.locale import worded
from tui.memory import collector_paused, keep_freed_memory
from tui.observation_table import observation_columns
from tui.tables import cell, direction_cell, fine_length, headline, placed_points, scaled
from tui.words import alarm_word, small_word

HELP = UserMessage("Print coordinates with their sigmas, and every observation with its residual and tests.")
_POINT_HEADS = (
    UserMessage("point"),
    "e",
    "n",
    "h",
    "σe",
    "σn",
    "σh",
    "a",
    "b",
    UserMessage("bearing"),
    UserMessage("plan"),
    UserMessage("height"),
    "",
)
_OBSERVATION_HEADS = (
    "#",
    UserMessage("kind"),
    UserMessage("from"),
    UserMessage("to"),
    UserMessage("residual"),
    "r",
    "w",
    "τ",
    UserMessage("detectable"),
    "",
)


class Sigma(StrEnum):
    """Whether sigmas come from the stated precisions alone, or are scaled by the residuals."""

    APRIORI = "apriori"
    APOSTERIORI = "aposteriori"


class _Result(Struct, frozen=True):
    found: Assessment
    test: GlobalTest
    sigma: Sigma
    points: Sequence[Position]
    observations: Sequence[ObservationResult]

    @property
    def tolerance(self) -> float:
        """From the standard ellipse to that of 99 %."""
        return ellipse_factor(0.99, self.test.dof if self.sigma is Sigma.APOSTERIORI else None)


def _point(point: Position, tolerance: float) -> dict[str, object]:
    ellipse = point.ellipse
    return {
        "e": point.e,
        "n": point.n,
        "h": point.h,
        "sigma_e": point.sigma_e,
        "sigma_n": point.sigma_n,
        "sigma_h": point.sigma_h,
        "ellipse": ellipse and ellipse_document(ellipse),
        "ellipse_99": ellipse and {"a_m": ellipse.a * tolerance, "b_m": ellipse.b * tolerance},
        "verdict": point.verdict,
        "plan_verdict": point.plan_verdict,
        "height_verdict": point.height_verdict,
        "plan_95_m": point.plan_95,
        "height_95_m": point.height_95,
    }


class _ObservationRow(Struct, gc=False, rename={"start": "from", "end": "to"}):
    """An observation in JSON. A Struct is made and written in a fraction of a dict's time."""

    kind: str
    start: str
    end: str | None
    residual: float
    redundancy: float
    w: float | None
    tau: float | None
    mdb: float | None
    unit: str
    id: int | str | None


def _observation(observation: ObservationResult) -> _ObservationRow:
    unit, size = ("gon", GON) if observation.angular else ("m", 1.0)
    return _ObservationRow(
        observation.kind,
        observation.start,
        observation.end,
        observation.residual / size,
        observation.redundancy,
        observation.w,
        observation.tau,
        observation.mdb and observation.mdb / size,
        unit,
        observation.tag,
    )


def _document(result: _Result) -> dict[str, object]:
    tolerance, test = result.tolerance, result.test
    return {
        "verdict": result.found.verdict,
        "unchecked": [{"what": gap.what, "station": gap.station} for gap in result.found.unchecked],
        "dof": test.dof,
        "defect": sum(fit.defect for fit in result.found.fits),
        "variance_factor": test.variance_factor,
        "chi_square": test.chi_square,
        "probability": test.probability if test.dof else None,
        "sigma": result.sigma,
        "points": {point.name: _point(point, tolerance) for point in result.points},
        "observations": [_observation(observation) for observation in result.observations],
        "advice": result.found.advice,
    }


def _print_tests(result: _Result) -> None:
    test = result.test
    say(headline(result.found))
    defect = sum(fit.defect for fit in result.found.fits)
    say(
        UserMessage(
            "{observations}, {dof}, datum defect {defect}",
            observations=PluralMessage(
                "{count} observation", "{count} observations", len(result.observations)
            ),
            dof=PluralMessage("{count} degree of freedom", "{count} degrees of freedom", test.dof),
            defect=defect,
        )
    )
    if not test.dof:
        return
    if test.accepted:
        outcome = UserMessage("accepted")
    else:
        outcome = UserMessage("too large") if test.probability < 0.5 else UserMessage("too small")
    say(
        UserMessage(
            "χ² {chi_square:.2f}, probability {probability:.3g} (at 5 %, {outcome}), "
            "variance factor {factor:.3f}",
            chi_square=test.chi_square,
            probability=test.probability,
            outcome=outcome,
            factor=test.variance_factor,
        )
    )
    count = max(sum(fit.tests for fit in result.found.fits), 1)
    usual, strict = (_limits(level, count, test.dof) for level in (0.05, FAIL_LEVEL))
    say(
        UserMessage(
            "Limits for the largest of {count}: {usual}, {strict}", count=count, usual=usual, strict=strict
        )
    )


def _limits(level: float, count: int, dof: int) -> UserMessage:
    w, percent = w_limit(level, count), 100 * level
    if dof == 1:  # every τ is then ±1, and tests nothing
        return UserMessage("w {w:.2f} at {percent:g} %", w=w, percent=percent)
    return UserMessage(
        "w {w:.2f} and τ {tau:.2f} at {percent:g} %", w=w, tau=tau_limit(level, count, dof), percent=percent
    )


def _point_columns(points: Sequence[Position], units: Units) -> list[list[str]]:
    alarms = {verdict: worded(alarm_word(verdict)) for verdict in Verdict}
    marks = {verdict: alarms[verdict] or worded(small_word(verdict)) for verdict in Verdict}
    ellipses = [point.ellipse for point in points]
    return [
        [point.name for point in points],
        [cell(point.e, units, 4) for point in points],
        [cell(point.n, units, 4) for point in points],
        [cell(point.h, units, 4) for point in points],
        [fine_length(point.sigma_e, units) for point in points],
        [fine_length(point.sigma_n, units) for point in points],
        [fine_length(point.sigma_h, units) for point in points],
        [fine_length(ellipse.a, units) if ellipse else "" for ellipse in ellipses],
        [fine_length(ellipse.b, units) if ellipse else "" for ellipse in ellipses],
        [direction_cell(ellipse.bearing, units) if ellipse else "" for ellipse in ellipses],
        ["" if point.e is None else marks[point.plan_verdict] for point in points],
        ["" if point.h is None else marks[point.height_verdict] for point in points],
        [alarms[point.verdict] for point in points],
    ]


def _print_points(result: _Result, units: Units) -> None:
    say(
        UserMessage(
            "Sigmas and standard ellipses in {unit}, {basis}; times {factor:.2f} for 99 %",
            unit=units.fine_length_unit,
            basis=UserMessage("a posteriori")
            if result.sigma is Sigma.APOSTERIORI
            else UserMessage("a priori"),
            factor=result.tolerance,
        )
    )
    print_columns(_POINT_HEADS, _point_columns(result.points, units))


@reads_source
def command(
    source: SourceOptions,
    json: JsonOption = False,
    sigma: Annotated[
        Sigma | None, typer.Option(help=UserMessage("Scale the sigmas by the residuals, or not."))
    ] = None,
    rise: Annotated[
        list[str] | None,
        typer.Option(metavar="FROM,TO", help=UserMessage("Add a height difference with its sigma.")),
    ] = None,
) -> None:
    keep_freed_memory()
    with collector_paused():
        _adjust(source, json, sigma, rise or ())


def _adjust(source: SourceOptions, json: bool, sigma: Sigma | None, rise: Sequence[str]) -> None:
    opened, found = source.assessed()
    book = opened.book or Book()
    observations = [observation for fit in found.fits for observation in fit.observations]
    if opened.network is not None and not observations:
        raise InputError(
            Sentences(UserMessage("nothing in this network can be adjusted."), *found.advice[:3]),
            file=source.path,
        )
    chi_square, dof = sum(fit.chi_square for fit in found.fits), sum(fit.dof for fit in found.fits)
    points = [
        point
        for point in placed_points(found, book.aliases)
        if point.sigma_e is not None or point.sigma_h is not None
    ]
    sigma = sigma or (Sigma.APOSTERIORI if opened.aposteriori else Sigma.APRIORI)
    test = GlobalTest(chi_square, dof, chi_square_probability(chi_square, dof))
    factor = 1.0
    if sigma is Sigma.APOSTERIORI:
        factor = math.sqrt(test.variance_factor or 0.0)
        points = [scaled(point, factor) for point in points]
    result = _Result(found, test, sigma, points, observations)
    if sigma is Sigma.APOSTERIORI and not dof:
        warn(
            UserMessage(
                "tribrach: with no redundancy, a-posteriori sigmas are zero and mean nothing; "
                "use --sigma apriori"
            )
        )
    if not all(fit.converged for fit in found.fits):
        warn(
            UserMessage(
                "tribrach: part of this work does not converge and is left out; `tribrach check` says why"
            )
        )
    rises = rises_between(opened, rise, factor)
    if json:
        print_json(_document(result) | {"rises": rises})
    else:
        _print_tests(result)
        say()
        _print_points(result, book.settings.units)
        print_rises(rises, book.settings.units)
        say()
        print_columns(_OBSERVATION_HEADS, observation_columns(observations, book.settings.units), left=4)
        if found.advice:
            say()
        for line in found.advice:
            say(line)
    exit_on_failure(found.verdict)
