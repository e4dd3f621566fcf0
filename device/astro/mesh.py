"""Lines between scattered points: a triangulation, the loops that lines close, and contours over it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise

import numpy as np
from msgspec import Struct

from device.geodesy.cogo import Plan

Edge = tuple[int, int]
Triangle = tuple[int, int, int]

_SLIVER = math.cos(math.radians(140))
"""A triangle with a wider corner only bridges a bay in the outline, along a line that passes a point by."""


class Contour(Struct, frozen=True):
    """One unbroken line of equal value. A closed one ends where it starts."""

    level: float
    line: tuple[Plan, ...]


def triangulate(places: Sequence[Plan]) -> tuple[list[Edge], list[Triangle]]:
    """Delaunay's triangles without slivers, and edges that join every point. Points in a row give a chain."""
    from scipy.spatial import Delaunay, QhullError

    try:
        found = [(a, b, c) for a, b, c in np.sort(Delaunay(np.array(places)).simplices).tolist()]
    except QhullError:
        far = max(places, key=lambda place: math.dist(place, places[0]))
        order = sorted(range(len(places)), key=lambda index: math.dist(places[index], far))
        return [(min(pair), max(pair)) for pair in pairwise(order)], []
    edges = {edge for triangle in found for edge in combinations(triangle, 2)}
    triangles = []
    for triangle in found:
        sides = sorted((math.dist(places[i], places[j]), (i, j)) for i, j in combinations(triangle, 2))
        (a, _), (b, _), (c, longest) = sides
        if a**2 + b**2 - c**2 < 2 * a * b * _SLIVER:
            edges.discard(longest)
        else:
            triangles.append(triangle)
    return sorted(edges), triangles


class Graph:
    """Points joined by lines, grown one line at a time."""

    def __init__(self, edges: Iterable[Edge] = ()) -> None:
        self.neighbours: defaultdict[int, set[int]] = defaultdict(set)
        for edge in edges:
            self.join(edge)

    def join(self, edge: Edge) -> None:
        """Add a line."""
        self.neighbours[edge[0]].add(edge[1])
        self.neighbours[edge[1]].add(edge[0])

    def routes(self, start: int, end: int | None = None) -> dict[int, tuple[int, ...]]:
        """The route of fewest lines to each point that can be reached, stopping at `end`."""
        routes: dict[int, tuple[int, ...]] = {start: (start,)}
        queue = [start]
        for point in queue:
            for neighbour in sorted(self.neighbours[point] - routes.keys()):
                routes[neighbour] = (*routes[point], neighbour)
                queue.append(neighbour)
            if end in routes:
                break
        return routes


def loops(edges: Sequence[Edge]) -> list[tuple[int, ...]]:
    """A full set of independent loops, each as short as the lines before it allow."""
    whole, grown = Graph(edges), Graph()
    rank: dict[int, int] = {}
    for start, _ in edges:
        if start not in rank:
            rank.update((point, index) for index, point in enumerate(whole.routes(start), len(rank)))
    found = []
    for point in rank:
        waiting = [other for other in whole.neighbours[point] if rank[other] < rank[point]]
        if waiting:
            grown.join((point, waiting.pop(0)))
        while waiting:
            loop = min((grown.routes(point, other)[other] for other in waiting), key=len)
            found.append(loop)
            waiting.remove(loop[-1])
            grown.join((point, loop[-1]))
    return found


def contour_interval(span: float) -> float:
    """1, 2 or 5 times a power of ten that cuts `span` into twelve bands at most; a millimetre at least."""
    least = max(span / 12, 0.001)
    decade = 10.0 ** math.floor(math.log10(least))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least * (1 - 1e-9))


def contours(
    places: Sequence[Plan], values: Sequence[float], triangles: Sequence[Triangle], interval: float
) -> list[Contour]:
    """Lines at each multiple of `interval`, taking the values as plane within each triangle."""

    def cut(edge: Edge, level: float) -> Plan:
        i, j = edge
        start, end = places[i], places[j]
        share = (level - values[i]) / (values[j] - values[i])
        return Plan(start.e + (end.e - start.e) * share, start.n + (end.n - start.n) * share)

    found = []
    for step in range(math.floor(min(values) / interval) + 1, math.ceil(max(values) / interval)):
        level = round(step * interval, 9)
        links: defaultdict[Edge, list[Edge]] = defaultdict(list)
        for triangle in triangles:
            crossed = [
                (i, j) for i, j in combinations(triangle, 2) if (values[i] < level) != (values[j] < level)
            ]
            for edge, other in zip(crossed, reversed(crossed), strict=True):
                links[edge].append(other)
        found += [Contour(level, tuple(cut(edge, level) for edge in chain)) for chain in _chains(links)]
    return found


def _chains(links: dict[Edge, list[Edge]]) -> Iterable[list[Edge]]:
    for start in sorted(links, key=lambda edge: len(links[edge])):  # open ends first
        chain = [start]
        while links[chain[-1]]:
            following = links[chain[-1]].pop()
            links[following].remove(chain[-1])
            chain.append(following)
        if len(chain) > 1:
            yield chain
