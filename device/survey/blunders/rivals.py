"""The trials that follow a first explanation, so that none that fits as well is left out."""

import math
from collections.abc import Iterable
from itertools import islice

from msgspec.structs import replace

from device.adjust.network import ObservationKind
from device.adjust.result import Adjustment
from device.survey.blunders.corrected_network import CURVED_EARTH, FLAT_EARTH, GROUND
from device.survey.blunders.hypotheses import LINEAR, Form, Hypothesis
from device.survey.blunders.ranking import TestedHypothesis
from device.survey.blunders.search import FOCUS, TIE, Search, distinct
from device.survey.blunders.trial_adjustments import Trial
from device.survey.blunders.wrong_target import lookalikes
from device.survey.results import Cause

_CONFIRMED, _MOST_VERIFIED = 4, 8
"""The most trials that go to confirming the leaders, and to verifying gross ties."""
_LEAST_REDUNDANCY = 3
"""Up to so many degrees of freedom, one place can take them all, so every place is tried."""
_IN_THE_RUNNING = 100.0
"""A candidate that is further than this behind the best is not worth a trial on its account."""
_PLUMB = 0.1
"""The share of its height by which a shift may lean and still be straight up or down."""
_WIDE_SWING = 0.05
"""Radians by which a bearing may be out before linear theory gives it the wrong size."""
_FRAME_RARITIES = {CURVED_EARTH: 3.0, GROUND: 3.0, FLAT_EARTH: 4.0}
"""By the model of the Earth that the readings fit in place of the job's."""


def _same_sight(freed: Hypothesis, leader: Hypothesis) -> bool:
    """Whether a sight, or a setup, is what a leading hypothesis doubts."""
    own, doubted = set(freed.rows), set(leader.rows)
    if freed.form is Form.START:
        return not freed.turned and leader.form in (Form.START, Form.POINT) and own <= doubted
    return freed.form is Form.END and (doubted <= own or (leader.form is Form.POINT and own <= doubted))


def name_places(search: Search, view: Adjustment, unspoilt: Iterable[int]) -> None:
    """Try the known points for the sights in doubt. One that may spoil `view` is first set free."""
    unspoilt_rows, candidates = set(unspoilt), search.candidates()
    near = candidates[:3]
    if search.suspected.odds.physical and search.calm():
        near = [rival for rival in near if rival.score < near[0].score + _IN_THE_RUNNING]
    leaders = [leader.hypothesis for leader in near if leader.hypothesis.form is not Form.SWAP]
    mark = next((found for found in candidates if found.hypothesis.form is Form.POINT), None)
    if mark is not None and mark.chi_square < candidates[0].chi_square + TIE:
        leaders.append(mark.hypothesis)
    nearby = search.maker.around(row for leader in leaders for row in leader.rows)
    sights = [sight for sight in nearby if any(_same_sight(sight, leader) for leader in leaders)]
    longest = sorted(sights, key=lambda sight: -len(sight.rows))[:3]
    of_last = [sight for sight in sights if _same_sight(sight, leaders[-1])][:1]
    for sight in dict.fromkeys([*longest, *of_last]):
        freed = search.attempt(sight) if unspoilt_rows.isdisjoint(sight.rows) else None
        for named in lookalikes(search.suspected, sight, freed.adjustment if freed else view):
            search.attempt(named)


def _try_swaps(search: Search, leader: Hypothesis, loose: bool) -> None:
    """The swaps that bear on the leader; where that is `loose`, also others, as at a link's far end."""
    doubted = set(leader.rows)
    swaps = [swap for swap in search.maker.swaps() if loose or doubted <= set(swap.rows)]
    swaps.sort(key=lambda swap: (doubted.isdisjoint(swap.rows), swap.name != leader.name, bool(swap.name)))
    for swap in swaps[:5]:
        if not search.exact():
            search.attempt(swap)


def _try_every_place(search: Search) -> None:
    """With so little redundancy many places fit, and the order of the shots must not choose."""
    for candidate in search.ranked:
        if candidate.hypothesis.axes and candidate.hypothesis.form is not Form.START:
            search.trials.attempt(candidate)


def _try_both_ends(search: Search) -> None:
    """Two control points give one length, which cannot tell which of them is wrong."""
    singles = [swap for swap in search.maker.swaps() if swap.name]
    if len(singles) != 2:
        return
    for swap in singles:
        search.attempt(swap)
    marks = [found for found in search.candidates() if found.hypothesis.form is Form.POINT]
    if search.exact() or not marks:
        return
    # Moving one end is the same as moving the other the opposite way.
    first = marks[0].hypothesis
    for other in search.maker.around(row for swap in singles for row in swap.rows):
        if other.form is Form.POINT and other.axes == first.axes and other.name != first.name:
            search.retry(replace(marks[0], hypothesis=other, sizes=tuple(-size for size in marks[0].sizes)))


def _try_simple(search: Search, doubted: set[int], *, readings: bool) -> None:
    """The likeliest gross heights and, if asked, `readings`, where they would explain nearly all."""
    heights = [rival for rival in search.ranked if rival.hypothesis.form in (Form.HT, Form.HI) and rival.bent]
    simple = [height for height in heights[:2] if not doubted.isdisjoint(height.hypothesis.rows)]
    if readings:
        simple += islice(distinct(rival for rival in search.ranked if rival.hypothesis.form is Form.ADDED), 3)
    for candidate in simple:
        if candidate.chi_square < 0.01 * search.trouble:
            search.trials.attempt(candidate)


def _control_in_doubt(search: Search) -> bool:
    """In a large network, where trials are dear, the control is left alone once a reading explains it all."""
    if not (search.suspected.odds.physical and search.size > FOCUS and search.calm()):
        return True
    candidates = search.candidates()
    return any(
        rival.hypothesis.form in (Form.POINT, Form.SWAP)
        and rival.score < candidates[0].score + _IN_THE_RUNNING
        for rival in candidates
    )


def confirm(search: Search, best: Trial) -> None:
    """Try in earnest what linear theory at the clean solution may have misjudged."""
    leader = best.candidate.hypothesis
    doubted = set(leader.rows)
    settled = best.calm and leader.sized and leader.form is not Form.POINT
    loose = not settled or best.adjustment.dof < 4
    if not search.exact():
        # In a large network, no one sight spoils a solution that is clean.
        everywhere = search.suspected.odds.physical and search.size > FOCUS
        unspoilt = range(search.size) if everywhere else doubted
        name_places(search, best.adjustment, unspoilt if settled else ())
    control_in_doubt = _control_in_doubt(search)
    if not search.exact() and control_in_doubt:
        _try_swaps(search, leader, loose)
    if not search.exact() and loose:
        places = (rival for rival in search.ranked if rival.hypothesis.axes)
        for rival in islice((rival for rival in places if not doubted.isdisjoint(rival.hypothesis.rows)), 3):
            if control_in_doubt or rival.score < best.candidate.score + _IN_THE_RUNNING:
                search.trials.attempt(rival)
        if search.suspected.odds.physical and 0 < search.trials.dof <= _LEAST_REDUNDANCY:
            _try_every_place(search)
    if search.suspected.odds.physical and control_in_doubt and (loose or search.exact()):
        _try_both_ends(search)
    trusted = LINEAR if leader.form in LINEAR else ()
    _try_simple(search, doubted, readings=not trusted)
    for _ in range(_CONFIRMED):
        candidates = search.candidates()
        untried = (rival for rival in candidates if rival.hypothesis not in search.trials.done)
        waiting = next((rival for rival in untried if rival.hypothesis.form not in trusted), None)
        if waiting is None or waiting.score > candidates[0].score + TIE:
            break
        search.trials.attempt(waiting)


def try_heights(search: Search) -> None:
    """Where a place fits straight above or below its mark, a height of pole or instrument fits too.

    On a short sight, linear theory is too far out about a gross height for Newton's method to find it.
    """
    done = search.trials.done
    for place in [trial.candidate for trial in done.values() if trial and trial.calm]:
        if 2 not in place.hypothesis.axes or not place.sizes:
            continue
        *plan, up = place.sizes
        if math.hypot(*plan) > _PLUMB * abs(up):
            continue
        rows = set(place.hypothesis.rows)
        heights = (rival for rival in search.ranked if rival.hypothesis.form in (Form.HT, Form.HI))
        within = (height for height in heights if rows.issuperset(height.hypothesis.rows))
        for height in islice(within, 3):
            search.retry(replace(height, sizes=(up,)))
        return


def try_conventions(search: Search) -> None:
    """Try what needs no size and spoils every sight alike: another unit, or another Earth."""
    best = next(iter(search.candidates()), None)
    # A smaller unit shrinks every misfit, and so would seem to explain one distance that is slightly out.
    slight = best is not None and best.hypothesis.cause is Cause.DISTANCE and not best.bent
    settled = best is not None and search.exact() and best.hypothesis.form is not Form.UNIT
    if not (slight or settled):
        for unit in search.units():
            search.attempt(unit)
    candidates = search.candidates()
    scaled = any(
        rival.hypothesis.form is Form.SCALED and rival.chi_square < candidates[0].chi_square + _IN_THE_RUNNING
        for rival in candidates
    )
    gross = best is not None and best.bent and best.unknowns == 1 and search.calm()
    for name in search.suspected.frames if search.maker.sighted else ():
        could_show = scaled if name == GROUND else bool(search.long_sights) and not gross
        if could_show:
            search.attempt(
                Hypothesis(Cause.EARTH_MODEL, Form.FRAME, search.maker.sighted, _FRAME_RARITIES[name], name)
            )


def _is_wide_swing(search: Search, candidate: TestedHypothesis) -> bool:
    """Whether it turns a bearing so far that the line's end leaves the tangent that linear theory follows."""
    first = search.suspected.network.observations[candidate.hypothesis.rows[0]]
    swung = candidate.hypothesis.form is Form.ADDED and first.kind is ObservationKind.BEARING
    return swung and any(abs(size) > _WIDE_SWING for size in candidate.sizes)


def verify_ties(search: Search) -> None:
    """Try the gross places and swings that would be shown as ties: linear theory gives them wrong sizes."""
    for _ in range(_MOST_VERIFIED):
        candidates = search.candidates()
        waiting = (
            rival
            for rival in candidates
            if rival.bent and rival.hypothesis not in search.trials.done
            if rival.hypothesis.axes or _is_wide_swing(search, rival)
            if rival.score <= candidates[0].score + TIE
            or (rival.hypothesis.form is Form.POINT and rival.chi_square <= candidates[0].chi_square + TIE)
        )
        if (rival := next(waiting, None)) is None or not search.suspected.budget.left:
            return
        search.trials.attempt(rival)
