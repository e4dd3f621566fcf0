"""All that one subnetwork comes to, in a form that can be kept for as long as it stays the same."""

from collections.abc import Mapping

from msgspec import Struct, field
from msgspec.structs import replace

from device.model.errors import InputError
from device.model.messages import Length, UserMessage
from device.model.points import Point
from device.model.verdict import Check, CheckKind, Verdict, inherited, is_bad, worst
from device.survey.blunders.effects import BlunderEvidence
from device.survey.blunders.hypotheses import held_rows
from device.survey.network.datum import JobFrame
from device.survey.network.subnetworks import Subnetwork
from device.survey.quality.base_shifts import BaseShifts, base_shifts
from device.survey.quality.test_results import NO_CONVERGENCE, describe, fit_of, global_check, largest_w_check
from device.survey.reduction.setup_sights import Reused
from device.survey.results import Fit, Position, SetupResult, TraverseResult, Unchecked
from device.survey.verdicts.adjusted_subnetwork import AdjustedSubnetwork
from device.survey.verdicts.advice import advice_on
from device.survey.verdicts.blame import Blame
from device.survey.verdicts.duplicate_names import leaving_out, reused_names
from device.survey.verdicts.gravity import as_length, is_surely_harmless, may_be_harmless
from device.survey.verdicts.misfits import misfits_of
from device.survey.verdicts.points import positions_in
from device.survey.verdicts.refraction import refraction_notes, with_refraction_named
from device.survey.verdicts.setup import SetupJudge, summary
from device.survey.verdicts.unchecked import mark_heights, unchecked_in
from device.survey.verdicts.weak_geometry import weak_points

_GROSS_W = 50.0


class SubnetworkResult(Struct, frozen=True):
    """`checks` and `records` are about GNSS, stars and held values, which belong to no setup."""

    setups: tuple[SetupResult, ...]
    positions: Mapping[str, Position] = field(default_factory=dict)
    traverses: tuple[TraverseResult, ...] = ()
    checks: tuple[Check, ...] = ()
    records: Mapping[int | str, Verdict] = field(default_factory=dict)
    blunders: tuple[BlunderEvidence, ...] = ()
    reused: tuple[Reused, ...] = ()
    advice: tuple[str, ...] = ()
    fit: Fit | None = None
    wrong_control: Mapping[str, Verdict] = field(default_factory=dict)
    verdict: Verdict = Verdict.FAIL
    diagnosed: bool = False
    """If so, it also depends on given points that the subnetwork does not name."""
    unchecked: tuple[Unchecked, ...] = ()
    """At points that are no stations."""
    base_shifts: BaseShifts = BaseShifts()
    if_harmless: "SubnetworkResult | None" = None
    """The result for as long as its blunders move no point, details included, by enough to matter."""


def _tie_summary(adjusted: AdjustedSubnetwork, rows: list[int], verdict: Verdict) -> Check | None:
    """The worst of the observations that are no shots, as a length."""
    adjustment, examination = adjusted.adjustment, adjusted.examination
    if adjustment is None or examination is None or not adjusted.model.ordinary:
        return None
    row = max(rows, key=examination.w.__getitem__)
    observation = adjusted.observations[row]
    if not observation.end and as_length(adjusted, row, 1.0) != 1.0:  # a plumb line has no length
        return None
    miss = Length(as_length(adjusted, row, float(adjustment.residuals[row])), adjusted.site.settings.units)
    if is_bad(verdict):
        reason = UserMessage(
            "The rest of the work misses {reading} by {miss}.", reading=describe(observation), miss=miss
        )
        return Check("fit", verdict, reason, UserMessage("Measure it again."), kind=CheckKind.ADJUSTMENT)
    reason = UserMessage(
        "The work agrees; {reading} fits worst, by {miss}.", reading=describe(observation), miss=miss
    )
    return Check("fit", verdict, reason, kind=CheckKind.ADJUSTMENT)


def _tie_verdicts(
    adjusted: AdjustedSubnetwork, blame: Blame
) -> tuple[tuple[Check, ...], dict[int | str, Verdict]]:
    """The checks on what is no shot, and the verdict on each such record."""
    observations, adjustment, examination = adjusted.observations, adjusted.adjustment, adjusted.examination
    rows = [row for row, observation in enumerate(observations) if isinstance(observation.tag, str)]
    blamed = [row for row in rows if row in blame.accused]
    verdicts: dict[int | str, Verdict] = {}
    for row in rows:
        record, start = str(observations[row].tag), observations[row].start
        verdict = Verdict.PASS if examination is not None and examination.checked[row] else Verdict.UNCHECKED
        if row in blame.accused or (start in blame.tainted.points and start not in adjusted.sure):
            verdict = blame.verdict
        verdicts[record] = worst([verdict, verdicts.get(record, verdict)])
    if adjustment is None or examination is None:
        return (NO_CONVERGENCE,) if blamed else (), verdicts
    if not blamed and (is_bad(adjusted.tested) or not examination.checked[rows].any()):
        return (), verdicts
    shown = blamed or rows
    if set(blamed).intersection(held_rows(observations)) and not adjusted.site.settings.first_rules:
        shown = list(range(len(observations)))  # a value that is held exactly shows only in the others
    checks = [blame.weighed(largest_w_check(adjustment, examination, shown, adjusted.share))]
    if examination.dof:
        checks.append(blame.weighed(global_check(examination, adjusted.share)))
    plain = _tie_summary(adjusted, shown, worst(check.verdict for check in checks))
    return (*checks, plain) if plain else tuple(checks), verdicts


def _without_reused(adjusted: AdjustedSubnetwork) -> tuple[AdjustedSubnetwork, tuple[Reused, ...]]:
    """Set aside the sights whose names belong elsewhere, unless one blunder explains them better."""
    subnetwork, site = adjusted.subnetwork, adjusted.site
    gross = adjusted.examination is None or adjusted.examination.w.max(initial=0.0) > _GROSS_W
    if not gross or not (found := reused_names(subnetwork, site)):
        return adjusted, ()
    sights = (reuse.sight for reused in found for reuse in reused.names)
    rest = AdjustedSubnetwork(leaving_out(subnetwork, sights), site, adjusted.known)
    sound = {
        pointing.shot.id
        for station, kept in zip(subnetwork.stations, rest.subnetwork.stations, strict=True)
        if rest.is_checked(kept) and not is_bad(rest.tested)
        for pointing in station.pointings
    }
    # Between two checked setups it is surely the name that is wrong.
    judged = tuple(
        replace(reused, verdict=Verdict.WARN)
        if all({reuse.first, reuse.sight[0].shot.id} <= sound for reuse in reused.names)
        else reused
        for reused in found
    )
    doubted = all(reused.verdict is Verdict.FAIL for reused in judged)
    if doubted and len(adjusted.diagnosis.blunders) == 1 and adjusted.diagnosis.explains(adjusted.share):
        return adjusted, ()
    return rest, judged


def _result(adjusted: AdjustedSubnetwork, reused: tuple[Reused, ...], *, harmless: bool) -> SubnetworkResult:
    blame, stations = Blame(adjusted, harmless=harmless), adjusted.subnetwork.stations
    weak = [] if blame.verdict is Verdict.FAIL else weak_points(adjusted)
    judge = SetupJudge(adjusted, blame, misfits_of(adjusted, blame), weak)
    has_orientation = {index: oriented is not None for index, oriented in judge.oriented_stations.items()}
    at_setups, at_points = unchecked_in(adjusted, has_orientation)
    indexes = tuple(station.setup.index for station in stations)
    fit = Fit(indexes, converged=False)
    if adjusted.adjustment is not None and adjusted.examination is not None:
        fit = fit_of(adjusted.adjustment, adjusted.examination, indexes)
    checks, records = _tie_verdicts(adjusted, blame)
    return SubnetworkResult(
        tuple(judge.result(station, at_setups.get(station.setup.index, ())) for station in stations),
        positions_in(adjusted, blame, judge.oriented_stations, weak),
        blame.traverses,
        checks,
        records,
        adjusted.evidence,
        reused,
        (*advice_on(adjusted), *refraction_notes(adjusted), *mark_heights(adjusted)),
        fit if fit.observations or not fit.converged else None,
        dict.fromkeys(blame.wrong_control, inherited(blame.verdict)),
        blame.verdict,
        diagnosed=is_bad(blame.verdict) or bool(reused),
        unchecked=at_points,
        base_shifts=base_shifts(adjusted.subnetwork, adjusted.adjustment, adjusted.model.purpose.tie_limit),
    )


def judge_subnetwork(subnetwork: Subnetwork, site: JobFrame, known: Mapping[str, Point]) -> SubnetworkResult:
    """Adjust, test and diagnose a subnetwork. What cannot be computed at all is a failed check."""
    try:
        adjusted, reused = _without_reused(AdjustedSubnetwork(subnetwork, site, known))
        adjusted = with_refraction_named(adjusted)
        result = _result(adjusted, reused, harmless=is_surely_harmless(adjusted))
        if result.verdict is Verdict.FAIL and may_be_harmless(adjusted):
            return replace(result, if_harmless=_result(adjusted, reused, harmless=True))
    except InputError as error:
        reason = UserMessage("This work cannot be computed: {cause}.", cause=error.message)
        check = summary(Verdict.FAIL, reason, UserMessage("Correct the job."))
        setups = tuple(
            SetupResult(station.setup.index, station.setup.station, False, Verdict.FAIL, (check,))
            for station in subnetwork.stations
        )
        alone = replace(check, name="adjustment", kind=CheckKind.ADJUSTMENT)
        return SubnetworkResult(setups, checks=() if setups else (alone,))
    return result
