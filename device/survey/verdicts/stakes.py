"""Every stake of a job, judged against its design with the setup or the fix that it was measured from."""

from collections.abc import Mapping, Sequence
from functools import partial

from device.model.book import Book, Settings
from device.model.commands import Stake
from device.model.verdict import Check, CheckKind, is_bad
from device.survey.cache import Cache
from device.survey.georeference.work import Staked
from device.survey.network.job_network import JobNetwork
from device.survey.reduction.detail_points import positions_of
from device.survey.results import Position, SetupResult, Unchecked
from device.survey.stake_results import StakeResult
from device.survey.stakeout import judge_stake, on_one_datum


def is_evidence(check: Check, settings: Settings) -> bool:
    """Whether a check counts in the job's verdict. A stake agrees with its design however wrong its setup."""
    return check.kind is not CheckKind.STAKE or is_bad(check.verdict) or settings.first_rules


def stakes_of(
    book: Book,
    layout: JobNetwork,
    results: Sequence[SetupResult],
    points: Mapping[str, Position],
    memory: Cache,
) -> dict[int | str, StakeResult]:
    """By shot or occupation."""
    stakes: dict[int | str, StakeResult] = {}

    def judge(
        record: int | str, stake: Stake, at: Position, unchecked: Sequence[Unchecked], base: int | None = None
    ) -> None:
        design = [points.get(book.mark(name)) for name in (stake.name, stake.to) if name]
        one_datum = on_one_datum(book, stake, by_gnss=isinstance(record, str), base=base)
        judged = partial(
            judge_stake,
            stake,
            at,
            points,
            book.settings,
            book,
            unchecked=unchecked,
            one_datum=one_datum,
            from_a_setup=isinstance(record, int),
        )
        inputs = (stake, at, design, book.alignments, book.surfaces, book.settings, unchecked, one_datum)
        stakes[record] = memory.recall(("stake", record), inputs, judged)

    for result, setup in zip(results, layout.setups, strict=True):
        if staked := [(pointing,) for pointing in setup.compared if pointing.shot.stake is not None]:
            places = memory.recall(
                ("staked", result.index),
                (result.oriented, setup),
                partial(positions_of, result.oriented, staked),
            )
            for (pointing,), at in zip(staked, places, strict=True):
                if pointing.shot.stake is not None:
                    judge(
                        pointing.shot.id,
                        pointing.shot.stake,
                        at,
                        result.oriented.unchecked if result.oriented else (),
                    )
    for occupation in layout.satellites.staked:
        if occupation.stake is not None:
            fix = layout.satellites.stakes.get(occupation.id) or Staked(
                Position(occupation.name, None, None, None)
            )
            judge(occupation.id, occupation.stake, fix.position, fix.unchecked, occupation.base)
    return stakes
