"""Setups and rises strung into lines, and the circuit that each line closes."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from msgspec import Struct

from device.model.levelling import LevelledRise
from device.survey.levelling.setups import LevelSetup

_DATUM = ""
"""The node that every bench mark hangs from. No point has this name."""
_FAILED = 1e6
"""How much longer a line that did not pass counts, when a circuit is sought."""


class Leg(Struct, frozen=True):
    """One setup or one rise. With no foresight it has no `end`, and with no backsight no `start`."""

    source: LevelSetup | LevelledRise
    start: str | None
    end: str | None = None
    rise: float = 0.0
    variance: float = 0.0
    length: float | None = 0.0
    opens_line: bool = False

    @property
    def is_whole(self) -> bool:
        """Whether it carries a height from one point to another."""
        return self.start is not None and self.end is not None


class Circuit(Struct, frozen=True):
    """Some legs, one after another, and the bench marks that they run between."""

    rise: float = 0.0
    length: float | None = 0.0
    variance: float = 0.0
    stated_variance: float = 0.0
    """The share of `variance` that is not from staff readings."""
    control_variance: float = 0.0
    bench_marks: tuple[str, ...] = ()

    @property
    def staff_variance(self) -> float:
        """The share of `variance` that is from staff readings."""
        return self.variance - self.stated_variance

    @classmethod
    def of(cls, leg: Leg) -> "Circuit":
        """A single leg."""
        stated = leg.variance if isinstance(leg.source, LevelledRise) else 0.0
        return cls(leg.rise, leg.length, leg.variance, stated)

    def then(self, other: "Circuit", sign: float = 1.0) -> "Circuit":
        """With more legs added, which are taken backwards if `sign` is -1."""
        return Circuit(
            self.rise + sign * other.rise,
            None if self.length is None or other.length is None else self.length + other.length,
            self.variance + other.variance,
            self.stated_variance + other.stated_variance,
            self.control_variance + other.control_variance,
            self.bench_marks + other.bench_marks,
        )


class LevelNet:
    """The bench marks, each as (height, sigma), and the lines that have been levelled so far."""

    def __init__(self, bench_marks: Mapping[str, tuple[float, float]]) -> None:
        self.bench_marks = bench_marks
        self._links: defaultdict[str, list[tuple[str, Circuit, float, float]]] = defaultdict(list)
        for name, (height, sigma) in bench_marks.items():
            self._link(
                _DATUM, name, Circuit(height, control_variance=sigma**2, bench_marks=(name,)), sigma**2
            )

    def _link(self, start: str, end: str, step: Circuit, cost: float) -> None:
        self._links[start].append((end, step, 1.0, cost))
        self._links[end].append((start, step, -1.0, cost))

    def add(self, legs: Sequence[Leg], *, sound: bool) -> None:
        """Take in a line, on which later ones may close."""
        for leg in legs:
            if leg.start is not None and leg.end is not None:
                self._link(leg.start, leg.end, Circuit.of(leg), leg.variance * (1.0 if sound else _FAILED))

    def _ways_from(self, origin: str, *, by_bench_marks: bool) -> Iterator[tuple[str, Circuit]]:
        """The most precise way to each point that can be reached, nearest first (Dijkstra)."""
        reached: dict[str, Circuit] = {}
        queue, order = [(0.0, 0, origin, Circuit(), Circuit(), 1.0)], 0
        while queue:
            cost, _, name, way, last, sign = heapq.heappop(queue)
            if name in reached:
                continue
            reached[name] = way = way.then(last, sign)
            yield name, way
            for other, step, direction, more in self._links.get(name, ()):
                if other not in reached and (by_bench_marks or other != _DATUM):
                    order += 1
                    heapq.heappush(queue, (cost + more, order, other, way, step, direction))

    def circuit(self, legs: Sequence[Leg], *, by_bench_marks: bool = True) -> Circuit | None:
        """The longest circuit that the line's end closes. Its `rise` is the misclosure."""
        run = [leg for leg in legs if leg.is_whole]
        if not run:
            return None
        end = str(run[-1].end)
        places = {str(leg.start): at for at, leg in reversed(list(enumerate(run)))}
        best: tuple[int, Circuit] | None = None
        if not any(name == end or name in self._links for name in places):
            return None
        known = self._between_bench_marks(end, places) if by_bench_marks else []
        for name, way in known or self._ways_from(end, by_bench_marks=by_bench_marks):
            if name in places and (best is None or places[name] < best[0]):
                best = places[name], way
                if not best[0]:
                    break
        if best is None:
            return None
        circuit = best[1]
        for leg in run[best[0] :]:
            circuit = circuit.then(Circuit.of(leg))
        return circuit

    def _between_bench_marks(self, end: str, places: Mapping[str, int]) -> list[tuple[str, Circuit]]:
        """A line from one bench mark to another closes on their heights, whatever else has joined them."""
        start = next((name for name, at in places.items() if at == 0), end)
        if start == end or start not in self.bench_marks or end not in self.bench_marks:
            return []
        (first, first_sigma), (last, last_sigma) = self.bench_marks[start], self.bench_marks[end]
        variance = math.hypot(first_sigma, last_sigma) ** 2
        return [(start, Circuit(first - last, control_variance=variance, bench_marks=(start, end)))]


def lines_of(legs: Sequence[Leg], bench_marks: Mapping[str, object]) -> list[list[Leg]]:
    """A line ends where the legs break off, where it comes back to its start, or on a second bench mark."""
    lines: list[list[Leg]] = []
    first = here = None
    anchored = closed = False
    for leg in legs:
        # A setup that only reads side points stays with the line that brought the level there.
        moves_on = closed and (leg.end is not None or leg.start != here)
        if not lines or leg.opens_line or moves_on or (leg.start is not None and leg.start != here):
            lines.append([])
            first = here = leg.start
            anchored, closed = first in bench_marks, False
        lines[-1].append(leg)
        if leg.is_whole:
            here = leg.end
            closed = here == first or (anchored and here in bench_marks)
            anchored = anchored or here in bench_marks
    return lines
