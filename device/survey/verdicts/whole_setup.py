"""A setup's verdict once all is weighed: its check shots, its rounds, its reused names and its details."""

from collections.abc import Iterator, Mapping, Sequence, Set
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from device.model.book import Book, Settings
from device.model.messages import Sentences, UserMessage
from device.model.verdict import Check, CheckKind, Verdict, is_bad, share_of, worst
from device.survey.blunders.effects import BlunderEvidence
from device.survey.network.job_network import JobNetwork
from device.survey.reduction.detail_points import has_place
from device.survey.reduction.pointings import Sight
from device.survey.reduction.reach import Details, is_weaker, largest_share
from device.survey.reduction.rounds import check_faces
from device.survey.reduction.setup_sights import Reused, SetupSights
from device.survey.results import Aspect, OrientedStation, Position, SetupResult, ShotResult, Unchecked
from device.survey.verdicts.check_shots import Comparison, compare
from device.survey.verdicts.setup import resting_on_a_doubt, summary
from device.survey.verdicts.unchecked import by_urgency, no_distance, other_pole
from device.survey.verdicts.weak_geometry import check_details


class Completed(Struct, frozen=True):
    """`verdicts` are those of the shots that have one of their own."""

    result: SetupResult
    blunders: tuple[tuple[BlunderEvidence | Reused, Verdict], ...]
    verdicts: Mapping[int | str, Verdict]


def with_faces(result: SetupResult, setup: SetupSights) -> SetupResult:
    """A setup whose only face pairs are to details takes its collimation and index error from those."""
    oriented, rounds = result.oriented, setup.rounds
    if oriented is not None and rounds is not None:
        own = oriented.errors
        collimation, index = own.collimation or rounds.collimation or 0.0, own.index or rounds.index or 0.0
        oriented = replace(oriented, errors=replace(own, collimation=collimation, index=index))
    return replace(result, oriented=oriented, rounds=rounds)


def _comparisons(
    result: SetupResult, setup: SetupSights, points: Sequence[Position | None], book: Book, first: int
) -> Iterator[Comparison]:
    tested = {shot.id: shot for shot in result.shots}
    checks = [pointing for pointing in setup.compared if pointing.shot.role == "check"]
    for ordinal, (pointing, point) in enumerate(zip(checks, points, strict=True), first):
        earlier = next(iter(setup.sights.get(pointing.target, ())), None)
        found = compare(
            pointing, result.oriented, point, earlier, book.points, book.settings, share_of(ordinal)
        )
        if (joined := tested.get(pointing.shot.id)) is not None:
            # It has joined the test, which gives its verdict. The comparison gives only its figures.
            doubted = is_bad(found.check.verdict) and is_bad(result.verdict)
            verdict = worst([joined.verdict, result.verdict]) if doubted else joined.verdict
            action = found.check.action if is_bad(verdict) else ""
            found = Comparison(replace(found.check, verdict=verdict, action=action), joined, joined=True)
        yield found


def _plumb_shots(setup: SetupSights) -> Iterator[tuple[Check, int]]:
    """A level distance along a plumb sight leads nowhere."""
    for pointing in setup.plumb:
        reason = UserMessage(
            "Shot {shot} is plumb but has a horizontal distance, so {name} has no coordinates.",
            shot=pointing.shot.id,
            name=pointing.shot.target,
        )
        action = UserMessage("Drop it and give it again. A level sight has a zenith angle of a quarter turn.")
        yield Check("plumb sight", Verdict.WARN, reason, action, kind=CheckKind.GEOMETRY), pointing.shot.id


def complete(
    result: SetupResult,
    setup: SetupSights,
    reused: Sequence[Reused],
    points: Sequence[Position | None],
    first: int,
    book: Book,
) -> Completed:
    """`points` are those of the setup's check shots, of which the job's `first`-th is the first."""
    units, comparisons = book.settings.units, list(_comparisons(result, setup, points, book, first))
    compared = [comparison for comparison in comparisons if not comparison.joined]
    if setup.reused:
        reused = [Reused(setup.reused, Verdict.WARN), *reused]
    added = [names.check(units) for names in reused]
    if setup.rounds and (faces := check_faces(setup.rounds, units)):
        added.append(faces)
    plumb = [] if book.settings.first_rules else list(_plumb_shots(setup))
    added += [check for check, _ in plumb]
    counted = [check for check in (*added, *(found.check for found in compared)) if is_bad(check.verdict)]
    counted += [comparison.check for comparison in compared if comparison.independent]
    overall = result.checks[0]
    if (gravest := worst([overall.verdict, *(check.verdict for check in counted)])) is not overall.verdict:
        cause = next(check for check in reversed(counted) if check.verdict is gravest)
        overall = summary(gravest, cause.reason, cause.action, cause)
    # A name used twice between sound setups spoils no other point; anything else may spoil them all.
    doubts = [comparison.check.verdict for comparison in compared]
    doubts += [names.verdict for names in reused if names.verdict is Verdict.FAIL]
    own = [comparison.result for comparison in compared]
    for names in reused:
        own += [
            ShotResult(pointing.shot.id, names.verdict) for reuse in names.names for pointing in reuse.sight
        ]
    blunders = [(found.evidence, found.check.verdict) for found in compared if found.evidence]
    verdicts: dict[int | str, Verdict] = {shot.id: shot.verdict for shot in own}
    verdicts.update((number, check.verdict) for check, number in plumb)
    return Completed(
        replace(
            result,
            verdict=overall.verdict,
            checks=(overall, *result.checks[1:], *added, *(comparison.check for comparison in comparisons)),
            shots=tuple(sorted((*result.shots, *own), key=lambda shot: shot.id)),
            oriented=result.oriented and result.oriented.marked(worst(doubts)),
        ),
        (*blunders, *((names, names.verdict) for names in reused)),
        verdicts,
    )


def _with_doubt_under(
    result: SetupResult, station: str, backsights: Set[str], doubted: Mapping[str, Verdict]
) -> SetupResult:
    """A setup with the verdict of the doubted points on which it stands, or which place or orient it."""
    doubts = [doubted[name] for name in backsights if name in doubted]
    if not result.free and len(doubts) < len(backsights):
        doubts = []  # a sound backsight orients it
    doubt = worst([doubted.get(station, Verdict.UNCHECKED), *doubts])
    if result.oriented is None or not is_bad(doubt):
        return result
    overall = result.checks[0] if is_bad(result.verdict) else resting_on_a_doubt(station)
    checks = (overall, *result.checks[1:])
    return replace(result, verdict=overall.verdict, checks=checks, oriented=result.oriented.marked(doubt))


def with_doubts_carried(
    completed: Sequence[Completed],
    before: Sequence[SetupResult],
    layout: JobNetwork,
    points: Mapping[str, Position],
) -> list[Completed]:
    """The setups, where those that rest on a setup whose check shot did not pass share its verdict.

    The doubt goes on through each new point of that setup which the adjustment has not confirmed. `before`
    are the results without the check shots.
    """
    placed = {name for name, point in layout.given.items() if point.control}
    doubted: dict[str, Verdict] = {}
    carried = []
    for done, old, setup in zip(completed, before, layout.setups, strict=True):
        targets = setup.sights.keys() & layout.shared
        result = _with_doubt_under(done.result, setup.station, targets & placed, doubted)
        carried.append(done if result is done.result else replace(done, result=result))
        if result.oriented is None or old.oriented is None:
            continue
        if result.oriented.verdict is not old.oriented.verdict:
            for name in targets - placed:
                if name in points and points[name].verdict is not Verdict.PASS:
                    doubted[name] = result.oriented.verdict
        placed |= {setup.station, *targets}
    return carried


def unchecked_for(
    oriented: OrientedStation, station: str, sights: Sequence[Sight], settings: Settings
) -> list[Unchecked]:
    """What is unchecked only once these details are shot."""
    found = [no_distance(station)] if oriented.unscaled and sights else []
    if oriented.pole is not None and oriented.levelled:
        poles = (sight[0].shot.ht or 0.0 for sight in sights if sight[0].zenith is not None)
        other = next((pole for pole in poles if pole != oriented.pole and pole), None)
        if other is not None:
            found.append(other_pole(station, oriented.pole, other, settings.units))
    return found


def _longest_backsight(result: SetupResult, setup: SetupSights) -> float | None:
    adjusted = {shot.id for shot in result.shots if shot.verdict is not Verdict.UNCHECKED}
    firsts = [
        sight[0] for sights in setup.sights.values() for sight in sights if sight[0].shot.id in adjusted
    ]
    if result.free or len({pointing.target for pointing in firsts}) != 1:
        return None
    return max((pointing.level for pointing in firsts if pointing.level), default=None)


def _is_doubted(result: SetupResult) -> bool:
    """Whether the station itself is in doubt, so that how far it carries is beside the point."""
    weak = any(check.kind is CheckKind.GEOMETRY and is_bad(check.verdict) for check in result.checks)
    return weak or result.oriented is None or is_bad(result.oriented.verdict)


def with_details(
    result: SetupResult, setup: SetupSights, details: Details, settings: Settings
) -> SetupResult:
    """Under a purpose: the setup judged by its details, and its summary with what is unchecked."""
    oriented, limit, overall = result.oriented, settings.aim.limit, result.checks[0]
    if limit is None or oriented is None:
        return result
    others, unchecked = result.checks[1:], list(result.unchecked)
    listed = {entry.what for entry in unchecked}
    unchecked += [
        entry
        for entry in unchecked_for(oriented, result.station, details.sights, settings)
        if entry.what not in listed
    ]
    entries = by_urgency(unchecked)
    weak = None
    if not _is_doubted(result):
        weak = check_details(
            oriented, result.station, details, partial(_longest_backsight, result, setup), settings.units
        )
    if weak is not None:
        others += (weak,)
        if not is_bad(overall.verdict):
            overall = summary(weak.verdict, weak.reason, weak.action, weak)
    if overall.verdict is Verdict.PASS and entries:
        reason = Sentences(overall.reason, *dict.fromkeys(entry.reason for entry in entries))
        overall = replace(overall, reason=reason, action=entries[0].action)
    elif overall.verdict is Verdict.UNCHECKED and entries and entries[0].what is Aspect.POSITION:
        overall = replace(overall, action=entries[0].action)
    return replace(
        result,
        verdict=overall.verdict,
        checks=(overall, *others),
        oriented=replace(oriented, unchecked=(*entries, *oriented.unchecked)),
        unchecked=entries,
    )


def with_one_more(
    result: SetupResult, bare: SetupResult, setup: SetupSights, detail: Sight, settings: Settings
) -> SetupResult | None:
    """A setup's `result` after one more detail, or None where that may change more than a warning's words.

    `bare` is the result before `with_details`.
    """
    oriented = result.oriented
    if not (setup.sights or setup.compared) or (detail[0].horizontal and not has_place(detail)):
        return result if settings.first_rules else None
    if oriented is None or not oriented.model.ordinary or not has_place(detail):
        return result
    for entry in unchecked_for(oriented, result.station, [detail], settings):
        if all(entry.what is not listed.what for listed in result.unchecked):
            return None
    if _is_doubted(result) or (share := largest_share(oriented, detail)) <= 1:
        return result
    warning = next((check for check in reversed(result.checks) if check.kind is CheckKind.REACH), None)
    if warning is None:
        return None
    # The warning names the weakest detail, so a lesser one leaves it as it is.
    if not is_weaker(share, than=(warning.figure or 0.0) / (warning.limit or 1.0)):
        return result
    return replace(result, checks=with_details(bare, setup, Details([detail]), settings).checks)
