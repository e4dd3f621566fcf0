"""The explanations of one blunder, likeliest first.

A small blunder is ranked by linear theory. A gross one bends the adjustment, or stops it, so trial
adjustments first look for a clean solution; the guesses are then ranked there, and the leaders confirmed.
"""

import math
from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.network import Kind, Network
from device.adjust.result import Adjustment
from device.adjust.statistics import chi_square_probability
from device.model.angles import bearing, signed
from device.model.points import Point
from device.survey.assessment import Cause
from device.survey.examination import examine
from device.survey.guesses import DISTANCES, Form, Guess, Guesser, unknowns_of
from device.survey.mending import elsewhere, mend, started_from, try_adjusting, without
from device.survey.ranking import Finding, Ranker, by_likelihood

TIE = 5.0
"""Explanations whose scores lie within this of the best cannot be told from it."""

_FOCUS = 90
_TRIAL_ROWS = 5000
"""Trials go on until they have adjusted about this many observations, though at least `_FEWEST` are made."""
_FEWEST, _MOST = 6, 40
_CONFIRMED = 6
_CALM = 1e-4
_LINEAR = (Form.ADDED, Form.SCALED, Form.EACH)


class Case(Struct, frozen=True):
    """A network under suspicion. `known` are the job's given points, which a wrong target may have been."""

    network: Network
    control: frozenset[str]
    known: Mapping[str, Point]
    prisms: Mapping[int, Hashable]
    absorbed: tuple[Guess, ...] = ()
    """Blunders that have been taken off already, whose sizes stay free."""


class _Trial(Struct, frozen=True):
    finding: Finding
    adjustment: Adjustment

    @property
    def calm(self) -> bool:
        return chi_square_probability(self.finding.chi_square, self.adjustment.dof) > _CALM


def _distinct(findings: Iterable[Finding]) -> Iterator[Finding]:
    """One of each run of linear guesses that fit exactly alike."""
    last = math.inf
    for finding in findings:
        if finding.guess.form not in _LINEAR or not math.isclose(finding.chi_square, last, rel_tol=1e-6):
            last = finding.chi_square
            yield finding


class _Search:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.seen = case.network.observations
        self.guesser = Guesser(case.network, case.control, case.prisms)
        self.trials: dict[Guess, _Trial | None] = {}

    def rank(self, adjustment: Adjustment | None) -> list[Finding]:
        if adjustment is None:
            return []
        w = examine(adjustment).w
        worst = np.argsort(-w.round(3), kind="stable")[:_FOCUS]
        focus = worst[w[worst] > 0.3 * w.max(initial=0.0)].tolist()
        return Ranker(adjustment, self.case.absorbed).rank(self.guesser.around(focus))

    def blank(self, guess: Guess) -> Finding:
        return Finding(guess, (), math.inf, unknowns_of(guess, self.seen))

    def trial(self, finding: Finding) -> _Trial | None:
        """A guess tried in earnest, on the full equations."""
        if finding.guess not in self.trials:
            self.trials[finding.guess] = (
                self._resized(finding) if finding.guess.sized else self._rejoined(finding)
            )
        return self.trials[finding.guess]

    def _resized(self, finding: Finding) -> _Trial | None:
        guess, sizes = finding.guess, finding.sizes
        for _ in range(3):
            adjustment = try_adjusting(mend(self.case.network, guess, sizes, self.case.known))
            step = Ranker(adjustment, self.case.absorbed).rank([guess]) if adjustment else []
            if adjustment is None or not step:
                return None
            sizes = tuple(size + more for size, more in zip(sizes, step[0].sizes, strict=True))
            if not step[0].bent:
                break
        return _Trial(replace(step[0], sizes=sizes, bent=finding.bent), adjustment)

    def _rejoined(self, finding: Finding) -> _Trial | None:
        guess = finding.guess
        adjustment = try_adjusting(mend(self.case.network, guess, (), self.case.known))
        if adjustment is None:
            return None
        unknowns = unknowns_of(guess, self.seen)
        # A guess gains nothing by merely keeping observations out of the adjustment.
        if not unknowns and not adjustment.used[list(guess.rows)].any():
            return None
        left = (
            Ranker(adjustment, self.case.absorbed).refit()[1]
            if self.case.absorbed
            else adjustment.test.chi_square
        )
        sizes = self._shift(guess, adjustment) or finding.sizes
        return _Trial(Finding(guess, sizes, max(left, 0.0), unknowns, bent=True), adjustment)

    def _shift(self, guess: Guess, adjustment: Adjustment) -> tuple[float, ...]:
        """From where a point was booked to where the trial puts it."""
        first = self.seen[guess.rows[0]]
        given = {one.name: one for one in self.case.network.points}
        name = {Form.END: first.end, Form.START: first.start}.get(guess.form, guess.name) or ""
        old = given.get(name) if name in self.case.control else adjustment.points.get(name)
        new = adjustment.points.get(elsewhere(guess))
        if old is None or new is None:
            return ()
        pairs = [((new.e, old.e), (new.n, old.n), (new.h, old.h))[axis] for axis in guess.axes or (0, 1)]
        return tuple(0.0 if true is None or booked is None else true - booked for true, booked in pairs)

    def _cleared(self, finding: Finding) -> _Trial | None:
        """A trial that needs no size: where the blunder is gross, the first estimate of that is worthless."""
        guess = finding.guess
        if guess.form not in (Form.ADDED, Form.EACH) or guess.cause is Cause.PRISM_CONSTANT:
            return self.trial(finding) if finding.sizes or not guess.sized else None
        adjustment = try_adjusting(without(self.case.network, guess))
        return adjustment and _Trial(replace(finding, chi_square=adjustment.test.chi_square), adjustment)

    def _fallback(self, ranked: Sequence[Finding]) -> Iterator[Finding]:
        """What to try when the ranking misleads: the control first, then every whole sight and reading."""
        yield from map(self.blank, self.guesser.swaps())
        rest = self.guesser.around(range(len(self.seen))) if len(self.seen) <= 4 * _FOCUS else []
        order = {Form.POINT: 0, Form.END: 1, Form.START: 2, Form.ADDED: 3}
        rest = [guess for guess in rest if guess.form in order and guess.axes != (2,)]
        blind = map(self.blank, sorted(rest, key=lambda guess: order[guess.form]))
        yield from chain(islice(_distinct(ranked), 12), blind)

    def clean(self, ranked: list[Finding]) -> tuple[_Trial | None, list[Finding]]:
        """The trial that calms the network most, and the ranking at its solution."""
        best: _Trial | None = None
        front, rest, met = deque(islice(_distinct(ranked), 3)), self._fallback(ranked), set[Guess]()
        while len(met) < min(max(_TRIAL_ROWS // len(self.seen), _FEWEST), _MOST):
            calm = best is not None and best.calm
            finding = front.popleft() if front else None if calm else next(rest, None)
            if finding is None:
                break
            hopeless = best and calm and finding.penalty > best.finding.penalty - 1
            if finding.guess in met or (best and hopeless and finding.score > best.finding.score - 1):
                continue
            met.add(finding.guess)
            trial = self._cleared(finding)
            if trial and (best is None or trial.finding.score < best.finding.score - 1):
                best = trial
                there = try_adjusting(started_from(self.case.network, trial.adjustment), iterate=False)
                ranked = self.rank(there) or ranked
                front.extendleft(reversed(list(islice(_distinct(ranked), 3))))
        return best, ranked

    def renamings(self, guess: Guess, adjustment: Adjustment) -> list[Guess]:
        """The known points that a sight may really have been made to, or from."""
        rows = [self.seen[row] for row in guess.rows]
        first, places = rows[0], self._places(adjustment)
        if guess.form is Form.START:
            here = adjustment.points.get(elsewhere(guess))
            if here is None or here.e is None or here.n is None:
                return []
            misfits = {name: math.dist(place, (here.e, here.n)) / 0.5 for name, place in places.items()}
        elif first.start not in places:
            there = places.get(first.end or "", (0.0, 0.0))
            misfits = {name: 1 - 1 / (2 + math.dist(place, there)) for name, place in places.items()}
        else:
            misfits = {
                name: self._misfit(guess, adjustment, places[first.start], to) for name, to in places.items()
            }
        near = sorted(
            (misfit, name)
            for name, misfit in misfits.items()
            if misfit < 1 and name not in (first.start, first.end)
        )
        names = [name for _, name in near[: 2 if first.start in places else 8]]
        return [Guess(Cause.WRONG_TARGET, guess.form, guess.rows, 3.0, name) for name in names]

    def _places(self, adjustment: Adjustment) -> dict[str, tuple[float, float]]:
        return {
            point.name: (point.e, point.n)
            for point in chain[Point](self.case.known.values(), adjustment.points.values())  # type: ignore[arg-type]
            if point.e is not None and point.n is not None and not point.name.startswith("\0")
        }

    def _misfit(
        self, guess: Guess, adjustment: Adjustment, station: tuple[float, float], target: tuple[float, float]
    ) -> float:
        """Below 1 where a sight's direction and distance lead near `target`."""
        read = {self.seen[row].kind: self.seen[row] for row in guess.rows}
        reach, misfits = math.dist(station, target), []
        for one in (read[kind] for kind in DISTANCES if kind in read):
            sloping = one.kind is Kind.SLOPE and Kind.ZENITH in read
            misfits.append(one.value * (math.sin(read[Kind.ZENITH].value) if sloping else 1.0) - reach)
        if (direction := read.get(Kind.DIRECTION)) and (zero := adjustment.orientations.get(direction.setup)):
            towards = bearing(target[0] - station[0], target[1] - station[1])
            misfits.append(reach * signed(direction.value + zero.value - towards))
        return math.hypot(*misfits) / (0.1 + 0.002 * reach) if misfits else math.inf

    def name_places(self, findings: Sequence[Finding], adjustment: Adjustment | None) -> None:
        """Try the known points for the sights that the leading findings doubt.

        Without an `adjustment` to look from, each sight is first set free.
        """
        doubted = {
            row
            for finding in findings[:3]
            if finding.guess.form is not Form.SWAP
            for row in finding.guess.rows
        }
        guesses = [
            guess
            for guess in self.guesser.around(doubted)
            if guess.form in (Form.END, Form.START)
            and not guess.turned
            and (adjustment is None or guess.form is Form.END)
        ]
        leaders = [finding.guess for finding in findings[:3]]
        guesses = [guess for guess in guesses if any(_same_sight(guess, leader) for leader in leaders)]
        for guess in guesses[:4]:
            freed = None if adjustment else self.trial(self.blank(guess))
            if view := adjustment or (freed and freed.adjustment):
                for renaming in self.renamings(guess, view):
                    self.trial(self.blank(renaming))

    def merged(self, ranked: Iterable[Finding]) -> list[Finding]:
        """The ranking, with the outcome of its trial in the place of every guess that has had one."""
        tried = [trial.finding for trial in self.trials.values() if trial]
        return sorted([*tried, *(one for one in ranked if one.guess not in self.trials)], key=by_likelihood)

    def confirm(self, best: _Trial, ranked: list[Finding]) -> list[Finding]:
        """Try in earnest what linear theory at the clean solution may have misjudged."""
        trusted = _LINEAR if best.finding.guess.sized else ()
        if not (trusted and best.calm):
            swaps = self.guesser.swaps()
            for swap in (
                swaps[:1]
                + [one for one in swaps[1:] if not set(one.rows).isdisjoint(best.finding.guess.rows)][:3]
            ):
                self.trial(self.blank(swap))
            doubted = set(best.finding.guess.rows)
            rivals = [one for one in ranked if not one.guess.sized and not doubted.isdisjoint(one.guess.rows)]
            for rival in rivals[:4]:
                self.trial(rival)
        for _ in range(_CONFIRMED):
            findings = self.merged(ranked)
            open_ = (
                one for one in findings if one.guess not in self.trials and one.guess.form not in trusted
            )
            if (finding := next(open_, None)) is None or finding.score > findings[0].score + TIE:
                break
            self.trial(finding)
        findings = self.merged(ranked)
        settled = trusted and best.calm
        self.name_places(findings, None if not settled else best.adjustment)
        return self.merged(ranked)


def _same_sight(freed: Guess, leader: Guess) -> bool:
    """Whether a sight, or a setup, is what a leading guess doubts."""
    own, doubted = set(freed.rows), set(leader.rows)
    if freed.form is Form.START:
        return leader.form in (Form.START, Form.POINT) and own <= doubted
    return doubted <= own or (leader.form is Form.POINT and own <= doubted)


def explain(case: Case, adjustment: Adjustment | None) -> list[Finding]:
    """Every explanation that was tested. `adjustment` is that of the case, or None where it has none."""
    search = _Search(case)
    ranked = search.rank(adjustment or try_adjusting(case.network, iterate=False))
    if adjustment is not None and not (ranked and ranked[0].bent):
        search.name_places(ranked, adjustment)
        return search.merged(ranked)
    best, ranked = search.clean(ranked)
    return ranked if best is None else search.confirm(best, ranked)
