"""The points and designs of one file, as a reader collects them, and the elements that they are made of."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise

from device.design.alignment import Element
from device.design.profile import Vertex
from device.geodesy.cogo import Plan, inverse
from device.model import limits
from device.model.commands import SetAlignment, SetSurface
from device.model.errors import InputError
from device.model.messages import Sentences, UserMessage
from device.model.points import Point
from device.model.units import LengthUnit
from drivers.files.points import (
    LARGEST_COORDINATE,
    PointList,
    check_name_length,
    failure_remark,
    filled,
    given_again_remark,
    is_placeholder,
    placeholder_remark,
    same_place,
)
from drivers.remarks import Remark, RemarkKind
from drivers.text import Text

SHORTEST = 1e-5
"""An element that is shorter than this only joins its neighbours, and is left out."""
_SLIVER = 0.002
"""CAD leaves such an element where two others do not quite meet. Its bearing is only rounding."""
_FLAT = 0.001
_FIGURES_OF_A_RECORD = 1500
"""So many fit on one line of a crew script. It is a multiple of the 3, 5 and 6 figures of a row."""


class RefusalError(InputError):
    """Sound geometry of a kind that cannot be staked, or geometry that contradicts itself."""

    def __init__(self, cause: str, line: int) -> None:
        super().__init__(cause, line=line)


def figure(text: str, line: int) -> float:
    """A number as programs write it."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) <= 1000 * LARGEST_COORDINATE:
        raise InputError(
            UserMessage("{text!r} is not a number that can be used", text=text.strip()[:40]), line=line
        )
    return value


def bend(start: Plan, end: Plan, turn: float = 0.0) -> Element | None:
    """The straight between two places, or the arc that turns right by `turn` on its way."""
    bearing, chord = inverse(start, end)
    if chord < SHORTEST:
        return None
    if abs(turn) < 1e-12:
        return Element(*start, bearing, chord)
    curvature = 2 * math.sin(turn / 2) / chord
    return Element(*start, bearing - turn / 2, turn / curvature, curvature, curvature)


def arc(centre: Plan, start: Plan, turn: float) -> Element | None:
    """The arc about a centre that turns right by `turn`, which may be a full circle."""
    outwards, radius = inverse(centre, start)
    if radius * abs(turn) < SHORTEST:
        return None
    curvature = math.copysign(1 / radius, turn)
    bearing = outwards + math.copysign(math.pi / 2, turn)
    return Element(*start, bearing, radius * abs(turn), curvature, curvature)


def grades(
    elements: Sequence[Element], ends: Sequence[tuple[float | None, float | None]], chainage: float = 0.0
) -> list[Vertex]:
    """Straight grades through the heights of the elements' ends. CAD writes zero where it has no height."""
    heights = [height for pair in ends for height in pair if height is not None]
    if len(heights) < 2 * len(elements) or not any(heights):
        return []
    if any(abs(end - start) > 0.001 for end, start in list(pairwise(heights))[1::2]):
        return []
    vertices = [Vertex(chainage, heights[0])]
    for element, height in zip(elements, heights[1::2], strict=True):
        vertices.append(Vertex(vertices[-1].chainage + element.length, height))
    return vertices


def halves_of(corners: Sequence[Sequence[float]]) -> tuple[int, ...]:
    """Two triangles, as places in `corners`, that cover a face of four corners in east, north and height.

    There are none where the face is twisted, since its height then depends on the diagonal that is chosen.
    """
    # Twice the signed area in plan of the triangle that lies opposite each corner.
    areas = []
    for opposite in range(4):
        apex, left, right = (corners[(opposite + step) % 4] for step in (1, 2, 3))
        areas.append((left[0] - apex[0]) * (right[1] - apex[1]) - (right[0] - apex[0]) * (left[1] - apex[1]))
    # By barycentric weights, this over the whole area is how far the diagonals pass above each other.
    twist = sum((-1) ** place * areas[place] * corner[2] for place, corner in enumerate(corners))
    if abs(twist) > _FLAT * abs(areas[0] + areas[2]):
        return ()
    if areas[1] * areas[3] >= 0:
        return 0, 1, 2, 0, 2, 3
    return (1, 2, 3, 1, 3, 0) if areas[0] * areas[2] >= 0 else ()


def _steadied(elements: Sequence[Element]) -> list[Element]:
    """Each sliver takes the bearing of what follows it, or an offset there could point anywhere."""
    steadied = list(elements)
    last = next((element for element in reversed(elements) if element.length > _SLIVER), None)
    if last is None:
        return steadied
    bearing = last.bearing_at(last.length)
    for index, element in reversed(list(enumerate(elements))):
        if element.length > _SLIVER:
            bearing = element.bearing
        else:
            steadied[index] = Element(element.e, element.n, bearing, element.length)
    return steadied


def _pieces(rows: Sequence[Sequence[float]]) -> Iterator[tuple[float, ...]]:
    figures = tuple(chain.from_iterable(rows))
    for start in range(0, len(figures), _FIGURES_OF_A_RECORD):
        yield figures[start : start + _FIGURES_OF_A_RECORD]


class Drawing:
    """What has been read so far, in metres."""

    def __init__(self, text: Text, lengths: LengthUnit) -> None:
        self.file, self.lengths = text.file, lengths
        self.crs: str | None = None
        self.notes = list(text.notes)
        self.points: dict[str, Point] = {}
        self.failed: list[str] = []
        self.designs: list[SetAlignment | SetSurface] = []
        self._names: dict[tuple[type, str], int] = {}

    def note(self, text: str, line: int = 0, kind: RemarkKind = RemarkKind.OTHER, point: str = "") -> None:
        """Tell the reader of the file something."""
        self.notes.append(Remark(text, self.file, line, kind, point))

    def add_point(self, point: Point, line: int, *, failed: bool = False) -> None:
        """Keep a point. A name that comes again takes its last value."""
        check_name_length(point.name, point.code, line=line)
        if max(abs(point.e or 0.0), abs(point.n or 0.0)) > LARGEST_COORDINATE:
            raise InputError(
                UserMessage("the coordinates of {name} are too large", name=point.name), line=line
            )
        if is_placeholder(point.h, self.lengths):
            self.notes.append(placeholder_remark(point.name, self.file, line))
            point = Point(point.name, point.e, point.n, None, point.code, point.control)
        if (old := self.points.get(point.name)) is not None:
            if not same_place(old, point):
                self.notes.append(given_again_remark(old, point, self.file, line))
            point = filled(point, old)
        self.points[point.name] = point
        if failed:
            self.failed.append(point.name)
            self.notes.append(failure_remark(point.name, self.file, line))

    def _unused(self, verb: type, wanted: str) -> str:
        """A name that no design of this kind has yet."""
        stem = name = wanted.strip()[: limits.NAME_CHARACTERS - 8] or "unnamed"
        while (verb, name) in self._names:
            self._names[verb, stem] += 1
            name = f"{stem}.{self._names[verb, stem]}"
        self._names[verb, name] = 1
        return name

    def add_alignment(
        self,
        name: str,
        elements: Sequence[Element],
        profile: Sequence[Vertex] = (),
        chainage: float = 0.0,
        layer: str = "",
    ) -> None:
        """Keep an alignment, or a line of a drawing, which has a layer."""
        name, layer = self._unused(SetAlignment, name), layer[: limits.NAME_CHARACTERS]
        plan, heights = list(_pieces(_steadied(elements))), list(_pieces(profile))
        self.designs.append(SetAlignment(name, chainage, layer, plan[0], heights[0] if heights else ()))
        self.designs += [SetAlignment(name, elements=piece, more=True) for piece in plan[1:]]
        self.designs += [SetAlignment(name, profile=piece, more=True) for piece in heights[1:]]

    def add_surface(self, name: str, vertices: Sequence[Sequence[float]], faces: Sequence[int]) -> None:
        """Keep a surface. Each three of `faces` are the places in `vertices` of a triangle's corners."""
        name, size = self._unused(SetSurface, name), _FIGURES_OF_A_RECORD
        for count, piece in enumerate(_pieces(vertices)):
            self.designs.append(SetSurface(name, vertices=piece, more=count > 0))
        for start in range(0, len(faces), size):
            self.designs.append(SetSurface(name, faces=tuple(faces[start : start + size]), more=True))

    def refuse(self, verb: type[SetAlignment] | type[SetSurface], name: str, refusal: InputError) -> None:
        """Keep only the name of a design, and why it cannot be staked."""
        name = self._unused(verb, name)
        self.note(
            UserMessage("{name} cannot be staked, as {cause}", name=name, cause=refusal.cause),
            refusal.line or 0,
            RemarkKind.NOT_READ,
            name,
        )
        self.designs.append(verb(name, refused=refusal.cause[: limits.NAME_CHARACTERS]))

    def finished(self) -> PointList:
        """The points and designs.

        A file with nothing that can be used is an error, which says what it had.
        """
        if not self.points and all(design.refused for design in self.designs):
            refusals = [note for note in self.notes if note.kind is RemarkKind.NOT_READ]
            if refusals:
                causes = Sentences(*(note.text for note in refusals[:3]), separator="; ")
                raise InputError(causes, file=self.file, line=refusals[0].line)
            raise InputError(UserMessage("it holds no point, line, alignment or surface"), file=self.file)
        points, notes = tuple(self.points.values()), tuple(self.notes)
        return PointList(points, self.lengths, notes, tuple(self.failed), tuple(self.designs), self.crs)
