"""The plan: control, stations, sights, traverses, linework and error ellipses."""

import math
from collections.abc import Iterable, Sequence
from statistics import median

from device.job.linework import lines_of
from device.model.book import Book
from device.model.messages import ContextMessage, PluralMessage, Sentences, UserMessage
from device.model.points import Ellipse
from device.model.verdict import Verdict
from device.survey.results import Assessment, Position
from tui.maps import place_of
from tui.report.markup import Content, Markup, tag
from tui.report.sheet import WIDTH, Bounds, Sheet, Spot, legend, path

_CROWD = 400
"""With more detail points than this in the frame, they go without names."""
_FEW = 40
"""Up to this many points, detail has its ellipses too."""
_MOST_SUSPECT_SIGHTS = 10
"""A suspect that takes in more, as a wrong prism constant does, would only hide the plan."""
_ENLARGEMENT = 3
_SYMBOLS: dict[str, tuple[str, float, str]] = {
    "failed": ("m-{r} -{r}l{d} {d}m0 -{d}l-{d} {d}", 4.0, UserMessage("from a failed check")),
    "control": ("m0 -{r}l{r} {d}h-{d}z", 5.0, ContextMessage("a point's kind", "control")),
    "station": ("m-{r} 0a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0 -{d} 0", 3.5, UserMessage("station")),
    "doubtful": ("m0 -{r}l{r} {r}l-{r} {r}l-{r} -{r}z", 5.0, ContextMessage("a point", "doubtful")),
    "stake": ("m-{r} -{r}h{d}v{d}h-{d}z", 2.5, ContextMessage("a peg", "stake")),
    "detail": ("h0", 1.0, UserMessage("point")),
}
"""Each kind of point, in the order in which they get room for a name: its outline, radius and meaning."""
_LINES = {
    "sight": UserMessage("sight"),
    "traverse": UserMessage("traverse"),
    "linework": UserMessage("coded line"),
    "suspect": UserMessage("suspect sight"),
}


def symbols(spots: Sequence[Spot], kind: str) -> Markup:
    """All the points of one kind, as one element. Many are drawn smaller."""
    template, radius, _ = _SYMBOLS[kind]
    many = len(spots) > (_CROWD if kind == "detail" else 2 * _FEW)
    if many:
        radius /= 2
    shape = template.format(r=radius, d=2 * radius)
    outline = "".join(dict.fromkeys(f"M{x:.1f} {y:.1f}{shape}" for x, y in spots))
    return tag("path", d=outline, class_=f"{kind} many" if many else kind)


def symbol_key(kind: str) -> Markup:
    """A kind of point or line, for a legend."""
    return symbols([(0, 0)], kind) if kind in _SYMBOLS else tag("path", d="M-11 0h22", class_=kind)


def _ellipse(spot: Spot, ellipse: Ellipse, metres: float) -> Markup:
    turn = f"translate({spot[0]:.1f} {spot[1]:.1f}) rotate({math.degrees(ellipse.bearing):.1f})"
    # With no width at all, a browser would draw nothing.
    return tag("ellipse", rx=max(ellipse.b / metres, 0.1), ry=ellipse.a / metres, transform=turn)


def _sights(book: Book, numbers: Iterable[int]) -> dict[tuple[str, str], None]:
    """The ends of these shots, each pair once and in order."""
    return dict.fromkeys(
        (book.shots[number - 1].station, book.shots[number - 1].target) for number in numbers
    )


def _runs(book: Book, found: Assessment) -> dict[str, Sequence[Sequence[str]]]:
    """The names along each kind of line. Sights to detail are left out."""
    sights = {(read.start, read.end) for fit in found.fits for read in fit.observations if read.end}
    sights |= _sights(book, (shot.id for setup in found.setups for shot in setup.shots)).keys()
    firsts = {suspect.blunder: suspect for suspect in reversed(found.suspects)}.values()
    accused: list[tuple[str, str]] = []
    for suspect in (*firsts, *(rival for rival in found.suspects if rival.tied)):
        if book.shots and len(lines := _sights(book, suspect.shots)) <= _MOST_SUSPECT_SIGHTS:
            accused += lines
    return {
        "sight": sorted({tuple(sorted(sight)) for sight in sights}),
        "traverse": [traverse.route for traverse in found.traverses],
        "linework": [(*line.names, line.names[0]) if line.closed else line.names for line in lines_of(book)],
        "suspect": accused,
    }


class _Plan:
    def __init__(self, book: Book, found: Assessment, points: Sequence[Position]) -> None:
        self.units = book.settings.units
        self.points = {point.name: point for point in points if book.mark(point.name) == point.name}
        self.places = {name: place for name, point in self.points.items() if (place := place_of(point))}
        self.stations = {book.mark(setup.station) for setup in found.setups}
        self.stakes = {stake.name for stake in found.stakes.values()}
        self.runs = {
            kind: [[name for name in map(book.mark, run) if name in self.places] for run in runs]
            for kind, runs in _runs(book, found).items()
        }
        self.network = self.stations.union(*self.runs["sight"])

    def _kinds(self, point: Position) -> list[str]:
        """A mark for a bad verdict lies over the point's own symbol."""
        name = point.name
        own = "control" if point.control else "station" if name in self.stations else None
        own = own or ("stake" if name in self.stakes else "detail")
        alarm = {Verdict.FAIL: "failed", Verdict.WARN: "doubtful"}.get(point.verdict)
        return [own] if alarm is None else [alarm, own]

    def core(self) -> Bounds | None:
        """Where most of the work lies, if far control or a second site leaves it too small to read."""
        work = [
            place
            for name, place in self.places.items()
            if name in self.stations or not self.points[name].control
        ]
        if len(work) < 4:
            return None
        middle = median(e for e, _ in work), median(n for _, n in work)
        reach = sorted(math.dist(place, middle) for place in work)[len(work) * 2 // 3]
        core = Bounds.around(place for place in work if math.dist(place, middle) <= 2.5 * reach)
        return core if 0 < core.span * _ENLARGEMENT < Bounds.around(self.places.values()).span else None

    def _ellipses(self, sheet: Sheet, spots: dict[str, Spot]) -> tuple[list[Markup], Markup | None]:
        """All at one scale, which a single weak point must not set, and the bar of that scale."""
        ellipses = {
            name: ellipse for name in spots if (ellipse := self.points[name].ellipse) and ellipse.a > 1e-6
        }
        if len(ellipses) > _FEW:
            ellipses = {
                name: ellipse for name, ellipse in ellipses.items() if name in self.network
            } or ellipses
        if not ellipses:
            return [], None
        axes = [ellipse.a for ellipse in ellipses.values()]
        reach = min(max(130 / math.sqrt(len(axes)), 8), 30)
        metres = min(max(axes), 4 * median(axes)) / reach
        bar = sheet.bar(WIDTH / 2, 80, metres, of_ellipses=True)
        return [_ellipse(spots[name], ellipse, metres) for name, ellipse in ellipses.items()], bar

    def _names(self, sheet: Sheet, spots: dict[str, Spot], kinds: dict[str, list[str]]) -> list[Markup]:
        rank = list(_SYMBOLS).index
        order = sorted(spots, key=lambda name: (name not in self.network, rank(kinds[name][0])))
        dots = [name for name in order if kinds[name] == ["detail"] and name not in self.network]
        greater = [name for name in order if kinds[name] != ["detail"] or name in self.network]
        labels = []
        # Dots give way to the names of greater points, but not to each other's.
        for group, radius in ((greater, 4), (dots if len(dots) <= _CROWD else [], 1)):
            for name in group:
                sheet.keep_clear(spots[name], radius)
            labels += [sheet.label(spots[name], name, f"of-{kinds[name][0]}", radius + 4) for name in group]
        return [label for label in labels if label]

    def figure(self, bounds: Bounds, title: str, inset: Bounds | None = None) -> Markup:
        """One sheet with its legend. `inset` is the part that another sheet enlarges."""
        sheet = Sheet(bounds, self.units)
        every = {name: sheet.spot(place) for name, place in self.places.items()}
        spots = {name: spot for name, spot in every.items() if sheet.holds(spot)}
        kinds = {name: self._kinds(self.points[name]) for name in spots}
        grid, names = sheet.grid(), self._names(sheet, spots, kinds)
        lines = {
            kind: drawn
            for kind, runs in self.runs.items()
            if (drawn := path(([every[name] for name in run] for run in runs if len(run) > 1), kind))
        }
        marks = {
            kind: symbols(own, kind)
            for kind in reversed(_SYMBOLS)
            if (own := [spot for name, spot in spots.items() if kind in kinds[name]])
        }
        ellipses, bar = self._ellipses(sheet, spots)
        box = _box(inset, sheet) if inset else None
        keys = [(symbol_key(kind), _SYMBOLS[kind][2]) for kind in reversed(marks)]
        keys += [(symbol_key(kind), _LINES[kind]) for kind in lines]
        if ellipses:
            keys.append((tag("ellipse", rx=10, ry=5), UserMessage("standard error ellipse")))
        crowded = ""
        if unnamed := len(spots) - len(names):
            crowded = PluralMessage(
                "There is no room to name {count:,} point of {all:,}.",
                "There is no room to name {count:,} points of {all:,}.",
                unnamed,
                all=len(spots),
            )
        layers = (grid, lines.values(), box, marks.values(), ellipses, names)
        return tag(
            "figure",
            sheet.svg(title, layers, bar),
            legend(keys),
            tag("figcaption", Sentences(title, crowded)),
        )


def _box(bounds: Bounds, sheet: Sheet) -> Markup:
    x, y = sheet.spot((bounds.west, bounds.south + bounds.high))
    wide, high = bounds.wide / sheet.metres, bounds.high / sheet.metres
    return tag("rect", x=x - 6, y=y - 6, width=wide + 12, height=high + 12, class_="inset")


def plan(book: Book, found: Assessment, points: Sequence[Position]) -> list[Content]:
    """The whole job and, where that is too small to read, its core as well."""
    drawing = _Plan(book, found, points)
    if not drawing.places:
        return []
    core = drawing.core()
    whole = drawing.figure(Bounds.around(drawing.places.values()), UserMessage("The whole job."), core)
    return [whole, drawing.figure(core, UserMessage("The dashed box, enlarged.")) if core else None]
