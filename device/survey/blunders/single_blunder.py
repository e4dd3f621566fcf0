"""The explanations of one blunder, likeliest first.

A small blunder is ranked by linear theory. A gross one bends the adjustment, or stops it, so trial
adjustments first look for a clean solution; the hypotheses are then ranked there, and the leaders confirmed.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from device.adjust.network import ObservationKind
from device.adjust.result import Adjustment
from device.survey.blunders.corrected_network import SuspectNetwork, started_from
from device.survey.blunders.hypotheses import HEIGHT, Form, Hypothesis
from device.survey.blunders.ranking import TestedHypothesis
from device.survey.blunders.rivals import confirm, name_places, try_conventions, try_heights, verify_ties
from device.survey.blunders.search import FOCUS, Search, distinct
from device.survey.blunders.trial_adjustments import Trial
from device.survey.blunders.wrong_units import angle_units
from device.survey.results import Cause

_TRIAL_ROWS, _FEWEST, _MOST = 4000, 10, 30
"""The search for a clean solution adjusts about so many observations in all, in so many trials."""


def _slips(search: Search) -> Iterator[TestedHypothesis]:
    """A direction at each station that a traverse points to; the ranking then finds its rivals."""
    observations = search.suspected.network.observations
    for station in search.suspected.slips:
        rows = [
            row
            for row, read in enumerate(observations)
            if read.start == station and read.kind is ObservationKind.DIRECTION
        ]
        turns = [made for made in search.maker.around(rows[-1:]) if made.cause is Cause.DIRECTION]
        yield from map(search.trials.untested, turns[-1:])


def _all_alike(search: Search) -> bool:
    """Whether every sight may be spoilt alike, so that the units are worth trying before all else."""
    observations = search.suspected.network.observations
    leaning = any(read.kind is ObservationKind.ZENITH for read in observations) and any(
        angle_units(observations, search.maker.sighted)
    )
    return leaning or any(leader.hypothesis.form is Form.SCALED for leader in search.ranked[:3])


def _fallback(search: Search) -> Iterator[TestedHypothesis]:
    """What to try when the leaders fail: swapped control, more of the ranking, and then everything."""
    swaps = map(search.trials.untested, search.maker.swaps()[:6])
    yield from chain(map(search.trials.untested, search.units()), swaps, islice(distinct(search.ranked), 12))
    order = {Form.POINT: 0, Form.END: 1, Form.START: 2, Form.ADDED: 3}
    rest = search.maker.around(range(search.size)) if search.size <= 2 * FOCUS else []
    rest = [hypothesis for hypothesis in rest if hypothesis.form in order and hypothesis.axes != HEIGHT]
    yield from map(search.trials.untested, sorted(rest, key=lambda hypothesis: order[hypothesis.form]))


def _promises(candidate: TestedHypothesis, best: TestedHypothesis) -> bool:
    return candidate.penalty < best.penalty - 1 or candidate.score < best.score - 1


def clean(search: Search) -> Trial | None:
    """The trial that calms the network most. The hypotheses are ranked anew at its solution."""
    best: Trial | None = None
    leaders, rest, met = deque(islice(distinct(search.ranked), 3)), _fallback(search), set[Hypothesis]()
    leaders.extendleft(_slips(search))
    if _all_alike(search):
        leaders.extendleft(map(search.trials.untested, search.units()))
    most = min(max(_TRIAL_ROWS // search.size, _FEWEST), _MOST)
    while len(met) < most and search.suspected.budget.left:
        calm = best is not None and best.calm
        if leaders:
            candidate = leaders.popleft()
        elif calm or (candidate := next(rest, None)) is None:  # type: ignore[assignment]
            break
        if candidate.hypothesis in met or (best and calm and not _promises(candidate, best.candidate)):
            continue
        met.add(candidate.hypothesis)
        trial = search.trials.clear(candidate)
        if trial is None or (best and trial.candidate.score >= best.candidate.score - 1):
            continue
        best = trial
        restarted = started_from(search.suspected.network, trial.adjustment)
        there = search.suspected.budget.adjust(restarted, iterate=False)
        search.ranked = search.rank(there) or search.ranked
        leaders.extendleft(reversed(list(islice(distinct(search.ranked), 3))))
        if there and not trial.calm and trial.candidate.chi_square < 1e-3 * there.test.chi_square:
            # This is most of the trouble. What is left is another blunder's, to be found next.
            rest, most = iter(()), len(met) + 2
    return best


def explain(suspected: SuspectNetwork, adjustment: Adjustment | None) -> Sequence[TestedHypothesis]:
    """Every explanation that was tested. `adjustment` is that of the network, or None where it has none."""
    search = Search(suspected, adjustment or suspected.budget.adjust(suspected.network, iterate=False))
    if adjustment is not None and not (search.ranked and search.ranked[0].bent):
        name_places(search, adjustment, range(search.size))
    elif (best := clean(search)) is not None:
        confirm(search, best)
    if suspected.odds.physical:
        try_heights(search)
        try_conventions(search)
        verify_ties(search)
    return search.candidates()
