"""LandXML as a design: points, plan features, parcels, alignments and surfaces."""

from collections import Counter
from contextlib import suppress

from device.design.profile import Vertex
from device.model.commands import SetAlignment, SetSurface
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import LengthUnit
from drivers.files.designs.drawing import Drawing, RefusalError, halves_of
from drivers.files.designs.landxml_geometry import AGREES, pieces_of, plan_of, profile_of
from drivers.files.designs.landxml_values import Document, Place, descendants
from drivers.files.points import FAILED, PointList, is_placeholder
from drivers.files.xml_tree import Element
from drivers.remarks import RemarkKind
from drivers.text import Text

_NOT_READ = (
    "PipeNetwork",
    "CrossSects",
    "Superelevation",
    "Cant",
    "Roadway",
    "GradeModel",
    "ReducedObservation",
)
_SAME_LENGTH = 0.01


def read(text: Text, lengths: LengthUnit, _chosen: bool = False) -> PointList:
    """The points and designs of a file, which is in `lengths` unless it states its units."""
    document = Document(text, lengths)
    drawing = Drawing(text, document.lengths)
    for number, point in enumerate(document.points, 1):
        _point(document, drawing, point, number)
    add_designs(document, drawing)
    return drawing.finished()


def _point(document: Document, drawing: Drawing, element: Element, number: int) -> None:
    keys = element.attributes
    name = keys.get("name", "").strip() or keys.get("oID", "").strip() or str(number)
    if not element.text.strip():
        if "pntRef" not in keys:  # Otherwise it only puts a point in a group.
            drawing.note(
                UserMessage("{name} has no coordinates", name=name), element.line, RemarkKind.NOT_READ, name
            )
        return
    e, n, h = document.place(element) or (None, None, None)
    failed = keys.get("desc") == FAILED
    code = keys.get("code") or ("" if failed else keys.get("desc", ""))
    drawing.add_point(Point(name, e, n, h, code.strip(), control=False), element.line, failed=failed)


def add_designs(document: Document, drawing: Drawing) -> None:
    """Add all that can be staked, other than points."""
    root = document.root
    if "linearUnit" not in document.units:
        drawing.note(
            UserMessage(
                "the file does not state its units, so it is read in {lengths}", lengths=document.lengths
            )
        )
    if document.height_metres != document.metres:
        drawing.note(
            UserMessage(
                "its heights are in {unit}, unlike its other lengths", unit=document.units["elevationUnit"]
            )
        )
    drawing.crs = _crs(root.find("CoordinateSystem"))
    for tag, add in (("Alignment", _alignment), ("PlanFeature", _figure), ("Parcel", _figure)):
        for element in descendants(root, tag):
            name, document.largest_miss = element.attributes.get("name", ""), 0.0
            try:
                add(document, drawing, element)
            except InputError as refusal:
                drawing.refuse(SetAlignment, name, refusal)
                continue
            if round(document.largest_miss, 5) > AGREES:
                words = UserMessage(
                    "{name} misses a stated place by {miss:.4f} m, which the file's rounding may explain",
                    name=name,
                    miss=document.largest_miss,
                )
                drawing.note(words, element.line, point=name)
    for element in descendants(root, "Surface"):
        try:
            _surface(document, drawing, element)
        except InputError as refusal:
            drawing.refuse(SetSurface, element.attributes.get("name", ""), refusal)
    if unread := Counter(element.tag for tag in _NOT_READ for element in descendants(root, tag)):
        kinds = ", ".join(f"{count} <{tag}>" for tag, count in unread.items())
        drawing.note(UserMessage("these are not read: {kinds}", kinds=kinds), 0, RemarkKind.NOT_READ)


def _crs(system: Element | None) -> str | None:
    """The grid that the file names, if it is one that a job can have."""
    code = system.attributes.get("epsgCode", "").strip() if system else ""
    if code.isascii() and code.isdigit():
        from device.geodesy.crs import projection

        with suppress(InputError):
            projection(f"EPSG:{code}")
            return f"EPSG:{code}"
    return None


def _figure(document: Document, drawing: Drawing, element: Element) -> None:
    if (geometry := element.find("CoordGeom")) and geometry.children:
        name = element.attributes.get("name", "")
        pieces = pieces_of(document, geometry)
        for elements, heights in pieces:
            drawing.add_alignment(name, elements, heights, layer=element.tag)
        if len(pieces) > 1:
            words = UserMessage("{name} has gaps, and is kept as {count} lines", name=name, count=len(pieces))
            drawing.note(words, element.line, point=name)


def _alignment(document: Document, drawing: Drawing, element: Element) -> None:
    name, start = element.attributes.get("name", ""), document.length(element, "staStart") or 0.0
    if equation := element.find("StaEquation"):
        raise RefusalError(UserMessage("it has a station equation"), equation.line)
    geometry = element.find("CoordGeom") or Element("", element.line, {})
    elements, grades = plan_of(document, geometry, start)
    length, stated = sum(part.length for part in elements), document.length(element, "length")
    if stated and abs(length - stated) > _SAME_LENGTH:
        drawing.note(
            UserMessage(
                "{name} is {length:.3f} m long, not {stated:.3f} m as stated",
                name=name,
                length=length,
                stated=stated,
            ),
            element.line,
            point=name,
        )
    _check_chainages(document, geometry)
    profiles = list(descendants(element, "ProfAlign"))
    if len(profiles) < 2:
        heights = _heights(document, drawing, name, profiles[0]) if profiles else grades
        drawing.add_alignment(name, elements, heights, start)
        return
    # Which of them is the finished road, the file does not say.
    drawing.add_alignment(name, elements, (), start)
    names = [f"{name}/{profile.attributes.get('name') or count}" for count, profile in enumerate(profiles, 1)]
    for own_name, profile in zip(names, profiles, strict=True):
        drawing.add_alignment(own_name, elements, _heights(document, drawing, own_name, profile), start)
    words = UserMessage(
        "{name} has {count} profiles, and so no height; stake one of: {names}",
        name=name,
        count=len(profiles),
        names=", ".join(names),
    )
    drawing.note(words, element.line, point=name)


def _check_chainages(document: Document, geometry: Element) -> None:
    """A jump in the elements' own chainages is a station equation that is not declared."""
    stated = [
        (child, document.length(child, "staStart"), document.length(child, "length"))
        for child in geometry.children
        if "staStart" in child.attributes
    ]
    expected = None
    for child, chainage, length in stated if len(stated) == len(geometry.children) else ():
        if chainage is not None and expected is not None and abs(chainage - expected) > _SAME_LENGTH:
            cause = UserMessage(
                "its chainage jumps by {jump:.3f} m, as at a station equation", jump=chainage - expected
            )
            raise RefusalError(cause, child.line)
        expected = None if chainage is None or length is None else chainage + length


def _heights(document: Document, drawing: Drawing, name: str, profile: Element) -> list[Vertex]:
    try:
        return profile_of(document, profile)
    except InputError as refusal:
        words = UserMessage(
            "{name} has no heights; its profile is refused, as {cause}", name=name, cause=refusal.cause
        )
        drawing.note(words, refusal.line or 0, RemarkKind.NOT_READ, name)
        return []


def _surface(document: Document, drawing: Drawing, element: Element) -> None:
    definition = element.find("Definition") or Element("", element.line, {})
    vertices: list[tuple[float, float, float]] = []
    places: dict[str, int] = {}
    for point in descendants(definition, "P"):
        places[point.attributes.get("id", "").strip()] = len(vertices)
        vertices.append(_with_height(document.place(point), point, document.lengths))
    faces: list[int] = []
    for face in descendants(definition, "F"):
        corners = face.text.split()
        if len(corners) not in (3, 4) or not all(corner in places for corner in corners):
            raise InputError(
                UserMessage("the face does not name three points of its surface"), line=face.line
            )
        if face.attributes.get("i") in ("1", "true"):  # An invisible face is a hole, or lies outside.
            continue
        if len(corners) == 3:
            faces += [places[corner] for corner in corners]
        elif halves := halves_of([vertices[places[corner]] for corner in corners]):
            faces += [places[corners[corner]] for corner in halves]
        else:
            cause = UserMessage("a face with four corners is not flat, so its heights are not known")
            raise RefusalError(cause, face.line)
    if not faces:
        raise RefusalError(UserMessage("it has no triangles"), element.line)
    drawing.add_surface(element.attributes.get("name", ""), vertices, faces)


def _with_height(place: Place | None, point: Element, unit: LengthUnit) -> tuple[float, float, float]:
    if place is None or place[2] is None or is_placeholder(place[2], unit):
        raise RefusalError(UserMessage("one of its points has no height"), point.line)
    return place[0], place[1], place[2]
