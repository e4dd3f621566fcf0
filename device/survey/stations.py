"""A setup in full: its part's verdict, with its rounds, check shots, stakes and details."""

from collections.abc import Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from device.model.book import Book
from device.model.verdict import Verdict, worst
from device.survey.assessment import Position, SetupResult, ShotResult
from device.survey.check_shots import Comparison, compare
from device.survey.rounds import check_faces
from device.survey.significance import inherited, is_bad, share_of
from device.survey.standings import Reused, Standing
from device.survey.suspects import Charge


class Completed(Struct, frozen=True):
    """`verdicts` are those of the shots that have one of their own."""

    result: SetupResult
    charges: tuple[tuple[Charge | Reused, Verdict], ...]
    verdicts: Mapping[int | str, Verdict]


def with_faces(result: SetupResult, standing: Standing) -> SetupResult:
    """A setup whose only face pairs are to details takes its collimation and index error from those."""
    stance, rounds = result.stance, standing.rounds
    if stance is not None and rounds is not None:
        own = stance.errors
        collimation, index = own.collimation or rounds.collimation or 0.0, own.index or rounds.index or 0.0
        stance = replace(stance, errors=replace(own, collimation=collimation, index=index))
    return replace(result, stance=stance, rounds=rounds)


def _comparisons(
    result: SetupResult, standing: Standing, points: Sequence[Position | None], book: Book, first: int
) -> list[Comparison]:
    checks = [one for one in standing.compared if one.shot.role == "check"]
    found = []
    for ordinal, (one, point) in enumerate(zip(checks, points, strict=True), first):
        earlier = next(iter(standing.sights.get(one.target, ())), None)
        found.append(
            compare(one, result.stance, point, earlier, book.points, book.settings, share_of(ordinal))
        )
    return found


def complete(
    result: SetupResult,
    standing: Standing,
    reused: Sequence[Reused],
    points: Sequence[Position | None],
    first: int,
    book: Book,
) -> Completed:
    """`points` are those of the setup's check shots, of which the job's `first`-th is the first."""
    units, comparisons = book.settings.units, _comparisons(result, standing, points, book, first)
    reused = [*[Reused(standing.reused, Verdict.WARN)] * bool(standing.reused), *reused]
    named = [one.check(units) for one in reused]
    faces = standing.rounds and check_faces(standing.rounds, units)
    added = [*named, *([faces] if faces else []), *(one.check for one in comparisons)]
    summary = result.checks[0]
    counted = [check for check in added if is_bad(check.verdict)] + [
        one.check for one in comparisons if one.independent
    ]
    if (gravest := worst([summary.verdict, *(check.verdict for check in counted)])) is not summary.verdict:
        summary = replace(
            next(check for check in reversed(counted) if check.verdict is gravest), name="setup"
        )
    # A name used twice between sound setups spoils no other point; anything else may spoil them all.
    doubts = [one.check.verdict for one in comparisons] + [
        one.verdict for one in reused if one.verdict is Verdict.FAIL
    ]
    stance = result.stance and replace(
        result.stance, verdict=inherited(worst([result.stance.verdict, *doubts]))
    )
    own = [one.result for one in comparisons] + [
        ShotResult(one.shot.id, each.verdict) for each in reused for name in each.names for one in name.sight
    ]
    shots = tuple(sorted((*result.shots, *own), key=lambda shot: shot.id))
    return Completed(
        replace(
            result,
            verdict=summary.verdict,
            checks=(summary, *result.checks[1:], *added),
            shots=shots,
            stance=stance,
        ),
        (
            *((one.charge, one.check.verdict) for one in comparisons if one.charge),
            *((one, one.verdict) for one in reused),
        ),
        {shot.id: shot.verdict for shot in own},
    )
