"""The plan: control, stations, sights, traverses, linework and error ellipses, to scale and north up."""

from collections.abc import Mapping, Sequence
from itertools import chain, pairwise

from msgspec import Struct
from textual.content import Content

from device.job.linework import lines_of
from device.model.book import Book
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import Units
from device.model.verdict import Verdict
from device.survey.results import Assessment, Position
from device.survey.stakeout import describe, set_out
from tui.locale import figure, worded
from tui.maps import Place, place_of, round_figure
from tui.widgets.canvas import Canvas, Dot
from tui.widgets.ink import BAD, DOUBTFUL, FAINT, KEY, verdict_style

LEGEND = UserMessage("△ control  ◉ instrument  ○ station  • point  ✗ failed  ◇ stake  ⊕ rover")
STAKE = "◇"
_SMALLEST_SPAN = 2.0
_FOLLOWED = 12
"""How many of the latest points the plan keeps in sight."""
_CELLS_PER_NAME = 25
"""With fewer cells than this to a point, detail is drawn as bare dots."""


class Viewport(Struct, frozen=True):
    """The place in the middle, and the metres that one dot covers."""

    e: float
    n: float
    scale: float

    @classmethod
    def around(
        cls, places: Sequence[Place], columns: int, rows: int, least: float = _SMALLEST_SPAN
    ) -> "Viewport":
        """The closest view of all the places that leaves room for their names and the scale bar."""
        easts, norths = zip(*places, strict=True) if places else ((0.0,), (0.0,))
        wide, high = max(easts) - min(easts), max(norths) - min(norths)
        across, down = max(2 * columns - 14, 2), max(4 * rows - 9, 2)
        scale = max(wide / across, high / down, least / down)
        return cls(min(easts) + wide / 2, min(norths) + high / 2 - 2 * scale, scale)

    def place(self, column: int, row: int, columns: int, rows: int) -> Place:
        """The place in the middle of a cell, in a window of so many columns and rows."""
        dots_east, dots_south = 2 * column + 1 - columns, 4 * row + 2 - 2 * rows
        return self.e + dots_east * self.scale, self.n - dots_south * self.scale

    def dot(self, place: Place, canvas: Canvas) -> Dot:
        """Where a place falls on the canvas."""
        east, north = (place[0] - self.e) / self.scale, (place[1] - self.n) / self.scale
        return canvas.width / 2 + east, canvas.height / 2 - north


class Mark(Struct, frozen=True):
    """A symbol with its name."""

    place: Place
    symbol: str
    name: str
    style: str = ""


class Drawing(Struct, frozen=True):
    """What the plan shows. Marks come in order of importance, and before any detail point."""

    marks: Sequence[Mark] = ()
    detail: Sequence[Mark] = ()
    lines: Sequence[tuple[Sequence[Place], str]] = ()
    sights: Sequence[tuple[Place, Place]] = ()
    ellipses: Sequence[Position] = ()
    latest: Sequence[Place] = ()
    """The points that were measured last, the latest first, and the station."""
    designs: Sequence[Sequence[Place]] = ()

    @property
    def is_empty(self) -> bool:
        """Whether it has no point and no design."""
        return not (self.marks or self.detail or self.designs)

    @property
    def places(self) -> list[Place]:
        """Where its points and designs are."""
        return [*(mark.place for mark in (*self.marks, *self.detail)), *chain.from_iterable(self.designs)]


def _mark(position: Position, place: Place, occupied: str | None, stations: set[str]) -> Mark:
    name = position.name
    if position.verdict is Verdict.FAIL:
        return Mark(place, "✗", name, BAD)
    style = DOUBTFUL if position.verdict is Verdict.WARN else ""
    if name == occupied:
        return Mark(place, "◉", name, style or KEY)
    if position.control:
        return Mark(place, "△", name, style or "bold")
    return Mark(place, "○" if name in stations else "•", name, style)


def _stake(book: Book, assessment: Assessment) -> list[Mark]:
    if (stake := book.ready.stake) is None:
        return []
    try:
        design = set_out(stake, assessment.points, book).design()
    except InputError:  # its point has lost its coordinates
        return []
    return [Mark((design.e, design.n), STAKE, describe(stake, book.settings.units, book.settings.style), KEY)]


def drawing(book: Book, assessment: Assessment) -> Drawing:
    """The job as a drawing."""
    occupied = book.mark(book.setup.station) if book.setup else None
    stations = {book.mark(setup.station) for setup in book.setups}
    places = {name: place for name, point in assessment.points.items() if (place := place_of(point))}
    marks: list[Mark] = []
    detail: list[Mark] = []
    for name, place in places.items():
        position = assessment.points[name]
        mark = _mark(position, place, occupied, stations)
        (marks if position.control or name in stations else detail).append(mark)
    marks.sort(key=lambda mark: mark.name != occupied)
    marks += _stake(book, assessment)
    designs = _designs(book)
    lines: list[tuple[Sequence[Place], str]] = [(outline, FAINT) for outline in designs]
    lines += [(line.path(places), "$secondary") for line in lines_of(book)]
    for traverse in assessment.traverses:
        route = [places[name] for name in map(book.mark, traverse.route) if name in places]
        lines.append((route, verdict_style(traverse.verdict)))
    sights = []
    if book.setup and occupied in places:
        checked = (
            shot for setup in assessment.setups if setup.index == book.setup.index for shot in setup.shots
        )
        targets = {
            book.mark(book.shots[shot.id - 1].target) for shot in checked if shot.id <= len(book.shots)
        }
        sights = [(places[occupied], places[name]) for name in sorted(targets) if name in places]
    ellipses = [
        point for name in sorted(stations) if (point := assessment.points.get(name)) and point.ellipse
    ]
    return Drawing(marks, detail[::-1], lines, sights, ellipses, _latest(book, assessment, places), designs)


def _designs(book: Book) -> list[Sequence[Place]]:
    if not (book.alignments or book.surfaces):
        return []
    from device.design.outlines import outlines

    return [outline.places for outline in outlines(book)]


def _latest(book: Book, assessment: Assessment, places: Mapping[str, Place]) -> list[Place]:
    """Far control would shrink the day's work to a blot, so only new points count."""
    here = [shot for shot in book.shots[-_FOLLOWED:] if book.setup and shot.setup == book.setup.index]
    order = {shot.target: float(shot.id) for shot in here if shot.role != "check"}
    order |= {fix.name: fix.after_shot + 0.5 for fix in book.occupations[-_FOLLOWED:]}
    marks = [book.mark(name) for name in sorted(order, key=order.__getitem__)][::-1][:_FOLLOWED]
    new = [places[mark] for mark in marks if mark in places and not assessment.points[mark].control]
    station = places.get(book.mark(book.setup.station)) if here and book.setup else None
    return [*new, station] if new and station else new


def _scale_bar(canvas: Canvas, view: Viewport, units: Units) -> None:
    length = round_figure(view.scale * max(canvas.width / 4, 12) / units.metres)
    cells = round(length * units.metres / view.scale / 2)
    text = figure(f"{length:g}") + f" {units.lengths} ├{'─' * (cells - 1)}┤"
    canvas.write(canvas.columns - len(text), canvas.rows - 1, text, FAINT)


def _ellipses(canvas: Canvas, view: Viewport, positions: Sequence[Position]) -> None:
    """Draw the ellipses in sight, all enlarged alike, and say by how much."""
    seen = [
        (view.dot(place, canvas), point.ellipse)
        for point in positions
        if (place := place_of(point))
        and point.ellipse
        and point.ellipse.a > 0
        and canvas.holds(view.dot(place, canvas))
    ]
    if seen:
        times = round_figure(canvas.height / 7 * view.scale / max(ellipse.a for _, ellipse in seen))
        for at, ellipse in seen:
            a, b = (axis * times / view.scale for axis in (ellipse.a, ellipse.b))
            canvas.ellipse(at, a, b, ellipse.bearing, "$warning")
        canvas.write(0, canvas.rows - 1, UserMessage("ellipses ×{times:,g}", times=times), FAINT)


def draw(
    picture: Drawing, view: Viewport | None, units: Units, columns: int, rows: int, *, ellipses: bool = False
) -> Content:
    """The drawing as seen through `view`, or the whole of it."""
    canvas = Canvas(columns, rows)
    if picture.is_empty:
        empty = worded(UserMessage("No points yet"))
        canvas.write(max(0, (columns - len(empty) - 1) // 2), rows // 2, empty, FAINT)
        return canvas.content()
    view = view or Viewport.around(picture.places, columns, rows)
    for start, end in picture.sights:
        canvas.line(view.dot(start, canvas), view.dot(end, canvas), FAINT, every=2)
    for places, style in picture.lines:
        for first, second in pairwise(view.dot(place, canvas) for place in places):
            canvas.line(first, second, style)
    if ellipses:
        _ellipses(canvas, view, picture.ellipses)
    marks = [(view.dot(mark.place, canvas), mark) for mark in picture.marks]
    detail = [(at, mark) for mark in picture.detail if canvas.holds(at := view.dot(mark.place, canvas))]
    marks = [(at, mark) for at, mark in marks if canvas.mark(at, mark.symbol, mark.style)]
    _scale_bar(canvas, view, units)
    for at, mark in marks:
        canvas.label(at, mark.name, mark.style)
    crowded = len(detail) * _CELLS_PER_NAME > columns * rows
    for at, mark in detail:
        canvas.dot(at, mark.style)
        if not crowded or mark.style == BAD:
            canvas.mark(at, mark.symbol, mark.style)
    for at, mark in detail[: 1 if crowded else None]:
        canvas.label(at, mark.name, mark.style or FAINT)
    return canvas.content()
