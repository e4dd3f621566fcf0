"""A setup that did not pass and was begun again on the same station is a habit, and no blunder."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from device.model.book import Setup
from device.model.messages import UserMessage
from device.model.verdict import Verdict, is_bad
from device.survey.network.job_network import JobNetwork
from device.survey.reduction.setup_sights import SetupSights
from device.survey.results import SetupResult
from device.survey.verdicts.setup import summary


def _targets(setup: SetupSights) -> set[str]:
    checked = (pointing.target for pointing in setup.compared if pointing.shot.role == "check")
    return {*setup.sights, *checked}


def _all_control(layout: JobNetwork, names: Iterable[str]) -> bool:
    given = (layout.given.get(name) for name in names)
    return all(point is not None and point.control and point.e is not None for point in given)


def _gives_nothing(layout: JobNetwork, first: SetupSights, again: SetupSights) -> bool:
    """Whether every point of the first setup is control, or has been shot again from the second."""
    if first.reused or any(pointing.shot.role == "staked" for pointing in first.compared):
        return False
    left = first.sights.keys() - again.sights.keys()
    if first.station not in layout.given or not layout.given[first.station].control:
        return not left and len(again.sights) >= len(first.sights)  # the station itself rests on them
    return _all_control(layout, left)


def _repeated(layout: JobNetwork) -> Iterator[tuple[SetupSights, SetupSights]]:
    """The setups that are followed by another on the same station, each with that one."""
    for first, again in pairwise(layout.setups):
        if first.station == again.station and _targets(first) and _targets(again):
            yield first, again


def begun_again(layout: JobNetwork, results: Mapping[int, SetupResult]) -> frozenset[int]:
    """The setups that did not pass, and that the next one, on the same station, may have replaced."""
    return frozenset(
        first.setup.index
        for first, again in _repeated(layout)
        if is_bad(results[first.setup.index].verdict) and _gives_nothing(layout, first, again)
    )


def failed_by_a_check(
    layout: JobNetwork, before: Sequence[SetupResult], after: Sequence[SetupResult]
) -> frozenset[int]:
    """The same for those that were sound `before` their check shots were compared, and are not `after`.

    A check on a point that is not control may have shown that point to be wrong, so it must be made again.
    """
    failed = set()
    for first, again in _repeated(layout) if layout.site.model.ordinary else ():
        index = first.setup.index
        missed = {shot.id for shot in after[index].shots if is_bad(shot.verdict)}
        targets = {pointing.target for pointing in first.compared if pointing.shot.id in missed}
        only_so = targets and not is_bad(before[index].verdict)
        if (
            only_so
            and _gives_nothing(layout, first, again)
            and _all_control(layout, targets - _targets(again))
        ):
            failed.add(index)
    return frozenset(failed)


def replaced(candidates: Collection[int], without_them: Mapping[int, SetupResult]) -> frozenset[int]:
    """Those whose successor is sound once they are left out. Otherwise the fault was not theirs alone."""
    kept = set()
    for index in candidates:
        successor = next(
            later for later in range(index + 1, index + len(candidates) + 1) if later not in candidates
        )
        if without_them[successor].verdict is Verdict.PASS:
            kept.add(index)
    return frozenset(kept)


def superseded(setups: Iterable[Setup]) -> dict[int, SetupResult]:
    """By index, the note that stands in place of each one's verdict."""
    results = {}
    for setup in setups:
        reason = UserMessage(
            "The setup on {station} did not pass and was begun again. No point rests on the first attempt.",
            station=setup.station,
        )
        note = summary(Verdict.UNCHECKED, reason)
        results[setup.index] = SetupResult(
            setup.index, setup.station, False, note.verdict, (note,), superseded=True
        )
    return results
