"""DXF as a design: points and inserts, and lines, arcs, polylines and faces by their layers."""

import math
from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

from device.design.alignment import Element
from device.geodesy.cogo import Plan
from device.model.errors import InputError
from device.model.messages import Sentences, UserMessage
from device.model.units import METRES_PER, LengthUnit
from drivers.files.designs.drawing import Drawing, RefusalError, arc, bend, figure, grades, halves_of
from drivers.files.designs.dxf_entities import Entity, read_entities
from drivers.files.designs.dxf_points import Spot, add_points
from drivers.files.points import LARGEST_COORDINATE, PointList
from drivers.remarks import RemarkKind, listed
from drivers.text import Text

_INSERT_UNITS = {2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 21: "usft"}
_INCHES = 1
"""What a new drawing says until someone changes it. No site is drawn in inches."""
_MILLIMETRES = 4
"""What a new metric drawing says, though most sites are then drawn in metres."""
_SMALLEST_SITE = 1000.0
"""In millimetres."""
_PLACED = ("POINT", "INSERT", "LINE", "ARC", "CIRCLE", "LWPOLYLINE", "3DFACE")
_LABELS = ("TEXT", "MTEXT")
_ANNOTATION = (
    "DIMENSION",
    "LEADER",
    "MULTILEADER",
    "HATCH",
    "VIEWPORT",
    "ATTDEF",
    "WIPEOUT",
    "IMAGE",
    "SOLID",
)
_IN_OWN_PLANE = ("ARC", "CIRCLE", "LWPOLYLINE", "INSERT", *_LABELS[:1])
"""These, and a flat POLYLINE, give their places in the plane that their extrusion is square to."""
_CLOSED, _SPLINE_FIT, _IN_SPACE, _MESH, _POLYFACE = 1, 4, 8, 16, 64


class _Corner(NamedTuple):
    place: Plan
    h: float
    bulge: float = 0.0
    """The tangent of a quarter of the turn to the next corner, positive to the left."""


def read(text: Text, lengths: LengthUnit, chosen: bool = False) -> PointList:
    """The points and designs of a drawing. It is in `lengths` if they are `chosen`, or if it states none."""
    code, entities = read_entities(text)
    if code not in (0, _INCHES, *_INSERT_UNITS) and not chosen:
        raise InputError(
            UserMessage("the drawing's unit, $INSUNITS {code}, is not known: give --lengths", code=code)
        )
    unit = lengths if chosen else _INSERT_UNITS.get(code, lengths)
    too_small = code == _MILLIMETRES and not chosen and 0 < _extent(entities) < _SMALLEST_SITE
    unit = lengths if too_small else unit
    if unit == "ft" and lengths == "usft":  # Most CAD programs have one word for the foot.
        unit = "usft"
    drawing = Drawing(text, "ft" if unit == "ft" else "usft" if unit == "usft" else "m")
    if too_small:
        drawing.note(
            UserMessage(
                "the drawing says mm, but would then be less than 1 m across, so it is read in {unit}; "
                "--lengths gives another",
                unit=unit,
            )
        )
    elif not chosen and code == 0:
        drawing.note(
            UserMessage(
                "the drawing states no unit, and is read in {unit}; --lengths gives another", unit=unit
            )
        )
    elif not chosen and code == _INCHES:
        drawing.note(
            UserMessage(
                "the drawing has CAD's default of inches, and is read in {unit}; --lengths gives another",
                unit=unit,
            )
        )
    elif not chosen and unit != drawing.lengths:
        drawing.note(
            UserMessage("the drawing says {unit}, and is read in {unit}; --lengths gives another", unit=unit)
        )
    _Reader(drawing, METRES_PER[unit]).read(entities)
    return drawing.finished()


def _extent(entities: list[Entity]) -> float:
    """The longer side of the box around the drawing's points and corners, in its own unit.

    The outermost tenth of them is left out, as many a drawing has something stray at its origin.
    """
    placed = [entity for entity in entities if entity.kind in _PLACED]
    placed += [vertex for entity in entities if entity.kind == "POLYLINE" for vertex in entity.parts]
    placed = [entity for entity in placed if not (entity.kind == "VERTEX" and entity.text(71))]  # A face.
    sides = [2 * abs(entity.number(40)) for entity in placed if entity.kind in ("ARC", "CIRCLE")]
    for first in (10, 20):
        figures = [
            figure(value, entity.line)
            for entity in placed
            for code, value in entity.tags
            if first <= code < first + 4
        ]
        strays = len(figures) // 20
        inner = sorted(figures)[strays : len(figures) - strays]
        sides.append(inner[-1] - inner[0] if inner else 0.0)
    return max(sides)


def _triangles(corners: list[_Corner], entity: Entity) -> list[tuple[float, float, float]]:
    """A face as the corners of its triangles."""
    places = [(*corner.place, corner.h) for corner in corners]
    if len(places) < 4:
        return places if len(places) == 3 else []
    if halves := halves_of(places):
        return [places[corner] for corner in halves]
    raise RefusalError(UserMessage("{kind} with a twisted four-sided face", kind=entity.kind), entity.line)


class _Reader:
    def __init__(self, drawing: Drawing, metres: float) -> None:
        self.drawing, self.metres = drawing, metres
        self.side = 1.0
        """-1 while an entity is read that has been mirrored, and so is seen from below."""
        self.spots: list[Spot] = []
        self.labels: list[Spot] = []
        self.counts: Counter[str] = Counter()
        self.triangles: dict[str, list[tuple[float, float, float]]] = defaultdict(list)

    def read(self, entities: list[Entity]) -> None:
        readers = {
            "POINT": self._point,
            "INSERT": self._point,
            "LINE": self._line,
            "ARC": self._arc,
            "CIRCLE": self._arc,
            "LWPOLYLINE": self._light_polyline,
            "POLYLINE": self._polyline,
            "3DFACE": self._face,
            **dict.fromkeys(_LABELS, self._point),
        }
        unread: dict[str, list[int]] = defaultdict(list)
        for entity in entities:
            try:
                if entity.kind in readers:
                    self._face_up(entity)
                    readers[entity.kind](entity)
                elif entity.kind not in _ANNOTATION:
                    unread[entity.kind[:40]].append(entity.line)
            except RefusalError as refusal:
                unread[refusal.cause].append(entity.line)
        add_points(self.drawing, self.spots, self.labels)
        for layer, corners in self.triangles.items():
            places = {corner: place for place, corner in enumerate(dict.fromkeys(corners))}
            self.drawing.add_surface(layer, list(places), [places[corner] for corner in corners])
        if unread:
            kinds = listed([Sentences(str(len(lines)), kind) for kind, lines in unread.items()])
            first = min(lines[0] for lines in unread.values())
            self.drawing.note(
                UserMessage("these cannot be staked, and are left out: {kinds}", kinds=kinds),
                first,
                RemarkKind.NOT_READ,
            )

    def _face_up(self, entity: Entity) -> None:
        flat = entity.kind == "POLYLINE" and not int(entity.number(70)) & (_IN_SPACE | _POLYFACE)
        self.side = 1.0
        if flat or entity.kind in _IN_OWN_PLANE:
            if math.hypot(entity.number(210), entity.number(220)) > 1e-9:
                raise RefusalError(UserMessage("tilted {kind}", kind=entity.kind), entity.line)
            self.side = math.copysign(1.0, entity.number(230, 1.0))

    def _corner_at(self, x: float, y: float, z: float, line: int, bulge: float = 0.0) -> _Corner:
        if max(abs(x), abs(y), abs(z)) * self.metres > LARGEST_COORDINATE:
            raise InputError(UserMessage("a coordinate is too large"), line=line)
        place = Plan(self.side * x * self.metres, y * self.metres)
        return _Corner(place, self.side * z * self.metres, self.side * bulge)

    def _corner(self, entity: Entity, code: int = 10) -> _Corner:
        x, y, z = entity.number(code, None), entity.number(code + 10, None), entity.number(code + 20)
        return self._corner_at(x, y, z, entity.line)

    def _point(self, entity: Entity) -> None:
        corner = self._corner(entity)
        size = entity.number(40) * self.metres
        (self.labels if entity.kind in _LABELS else self.spots).append(
            Spot(entity, corner.place, corner.h, size)
        )

    def _add(self, entity: Entity, elements: list[Element], heights: list[tuple[float, float]]) -> None:
        if elements:
            layer = entity.text(8).strip() or "0"
            self.counts[layer] += 1
            name = f"{layer}-{self.counts[layer]}"
            self.drawing.add_alignment(name, elements, grades(elements, heights), layer=layer)

    def _join(self, entity: Entity, corners: list[_Corner], *, closed: bool = False) -> None:
        elements, heights = [], []
        for start, end in pairwise(corners + corners[:1] if closed else corners):
            if element := bend(start.place, end.place, -4 * math.atan(start.bulge)):
                elements.append(element)
                heights.append((start.h, end.h))
        # A line that was snapped to one levelled point has a height at that end only.
        self._add(entity, elements, heights if all(map(all, heights)) else [])

    def _line(self, entity: Entity) -> None:
        self._join(entity, [self._corner(entity), self._corner(entity, 11)])

    def _arc(self, entity: Entity) -> None:
        radius, x, y = abs(entity.number(40, None)), entity.number(10, None), entity.number(20, None)
        first = math.radians(entity.number(50))
        turn = (math.radians(entity.number(51)) - first) % math.tau or math.tau
        start = self._corner_at(x + radius * math.cos(first), y + radius * math.sin(first), 0.0, entity.line)
        centre = self._corner(entity)
        if element := arc(centre.place, start.place, -self.side * turn):
            self._add(entity, [element], [(centre.h, centre.h)])

    def _light_polyline(self, entity: Entity) -> None:
        rows: list[dict[int, float]] = []
        for code, value in entity.tags:
            if code == 10:
                rows.append({})
            if code in (10, 20, 42) and rows:
                rows[-1][code] = figure(value, entity.line)
        if any(20 not in row for row in rows):
            raise InputError(UserMessage("a corner of the LWPOLYLINE lacks its group 20"), line=entity.line)
        z = entity.number(38)
        corners = [self._corner_at(row[10], row[20], z, entity.line, row.get(42, 0.0)) for row in rows]
        self._join(entity, corners, closed=bool(int(entity.number(70)) & _CLOSED))

    def _polyline(self, entity: Entity) -> None:
        flags = int(entity.number(70))
        if flags & _POLYFACE:
            self._polyface(entity)
            return
        if flags & (_SPLINE_FIT | _MESH):
            raise RefusalError(
                UserMessage("mesh") if flags & _MESH else UserMessage("splined POLYLINE"), entity.line
            )
        corners = []
        for vertex in entity.parts:
            x, y = vertex.number(10, None), vertex.number(20, None)
            z = vertex.number(30) if flags & _IN_SPACE else entity.number(30) or vertex.number(30)
            corners.append(self._corner_at(x, y, z, vertex.line, vertex.number(42)))
        self._join(entity, corners, closed=bool(flags & _CLOSED))

    def _polyface(self, entity: Entity) -> None:
        """Its faces count their corners from 1. A minus sign only hides an edge."""
        corners = [self._corner(part) for part in entity.parts if int(part.number(70)) & _POLYFACE]
        triangles = []
        for face in (part for part in entity.parts if not int(part.number(70)) & _POLYFACE):
            numbers = {abs(int(face.number(code))): None for code in (71, 72, 73, 74) if face.number(code)}
            if not all(0 < number <= len(corners) for number in numbers):
                raise InputError(UserMessage("the face names a corner that its mesh lacks"), line=face.line)
            triangles += _triangles([corners[number - 1] for number in numbers], entity)
        if not triangles:
            raise RefusalError(UserMessage("mesh"), entity.line)
        self.triangles[entity.text(8).strip() or "0"] += triangles

    def _face(self, entity: Entity) -> None:
        codes = [code for code in (10, 11, 12, 13) if code < 13 or entity.text(13)]
        corners = list(dict.fromkeys(self._corner(entity, code) for code in codes))
        if triangles := _triangles(corners, entity):
            self.triangles[entity.text(8).strip() or "0"] += triangles
