"""LandXML's lines, arcs, clothoids and profiles.

Programs disagree on where `dir` is counted from, so bearings are taken from the places alone. Each element
must then reach the end that the file states.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

from device.design.alignment import Element as Part
from device.design.profile import Profile, Vertex
from device.geodesy.cogo import Plan, inverse, polar
from device.model.angles import signed
from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.designs.drawing import SHORTEST, RefusalError, arc, bend, figure, grades
from drivers.files.designs.landxml_values import Document
from drivers.files.xml_tree import Element

AGREES = 0.001
_ROUNDED = 0.003
"""Places that are written to the millimetre cannot agree to one."""
_REMARKS = ("Feature",)

Figure = tuple[list[Part], list[Vertex]]
Stretch = tuple[Part | None, float | None, float | None]
"""An element, or None where it has no length, with the heights of its ends."""


def plan_of(document: Document, geometry: Element, chainage: float = 0.0) -> Figure:
    """The elements of a <CoordGeom>, and the grades between the heights of their ends."""
    return _figures(document, geometry, chainage, whole=True)[0]


def pieces_of(document: Document, geometry: Element) -> list[Figure]:
    """The same of a figure that has no chainage of its own, and so may have gaps: one for each piece."""
    return _figures(document, geometry, 0.0, whole=False)


def _figures(document: Document, geometry: Element, chainage: float, *, whole: bool) -> list[Figure]:
    pieces: list[tuple[list[Part], list[tuple[float | None, float | None]]]] = [([], [])]
    for child in geometry.children:
        if child.tag in _REMARKS:
            continue
        if child.tag not in _READERS:
            raise RefusalError(UserMessage("it has a <{tag}>, which is not read", tag=child.tag), child.line)
        for part, start_h, end_h in _READERS[child.tag](document, child):
            if part is None:
                continue
            parts = pieces[-1][0]
            gap = math.dist(parts[-1].place(parts[-1].length), (part.e, part.n)) if parts else 0.0
            if _misses(document, child, gap):
                if whole:
                    words = UserMessage(
                        "a <{tag}> begins {gap:.3f} m from the end of the last", tag=child.tag, gap=gap
                    )
                    raise RefusalError(words, child.line)
                pieces.append(([], []))
            pieces[-1][0].append(part)
            pieces[-1][1].append((start_h, end_h))
    if not pieces[0][0]:
        raise RefusalError(UserMessage("it has no line or curve"), geometry.line)
    return [(parts, grades(parts, heights, chainage)) for parts, heights in pieces]


def _misses(document: Document, element: Element, miss: float) -> bool:
    """Whether a miss is more than the file's rounding explains. The largest that is not is remembered."""
    if miss > _limit(document, element):
        return True
    document.largest_miss = max(document.largest_miss, miss)
    return False


def _limit(document: Document, element: Element) -> float:
    decimals = max(
        (len(word.partition(".")[2]) for word in f"{element['Start']} {element['End']}".split()), default=0
    )
    return _ROUNDED if 10.0**-decimals * document.metres > AGREES / 4 else AGREES


def _line(document: Document, element: Element) -> Iterator[Stretch]:
    (start, start_h), (end, end_h) = document.required(element, "Start"), document.required(element, "End")
    yield bend(start, end), start_h, end_h


def _irregular_line(document: Document, element: Element) -> Iterator[Stretch]:
    listing = element.find("PntList3D") or element.find("PntList2D") or Element("", element.line, {})
    places = document.places(listing.text.split(), 3 if listing.tag == "PntList3D" else 2, listing.line)
    first, last = document.place(element.find("Start")), document.place(element.find("End"))
    for start, end in pairwise(filter(None, (first, *places, last))):
        yield bend(Plan(*start[:2]), Plan(*end[:2])), start[2], end[2]


def _sense(element: Element) -> int:
    rotation = element.attributes.get("rot", "").lower()
    if rotation not in ("cw", "ccw"):
        raise InputError(
            UserMessage("<{tag}> does not say which way it turns", tag=element.tag), line=element.line
        )
    return 1 if rotation == "cw" else -1


def _centre(document: Document, element: Element, start: Plan, end: Plan) -> Plan:
    """As stated, or else from the radius. The length then tells the longer arc from the shorter."""
    radius, length = (abs(document.length(element, key) or 0.0) for key in ("radius", "length"))
    if element.find("Center") or not (radius and length):
        return document.required(element, "Center")[0]
    bearing, chord = inverse(start, end)
    _reaches(document, element, chord - 2 * radius)
    side = _sense(element) * (1 if length <= math.pi * radius else -1)
    return polar(start, bearing, chord / 2, side * math.sqrt(max(radius**2 - chord**2 / 4, 0.0)))


def _curve(document: Document, element: Element) -> Iterator[Stretch]:
    (start, start_h), (end, end_h) = document.required(element, "Start"), document.required(element, "End")
    sense, stated = _sense(element), document.length(element, "length")
    centre = _centre(document, element, start, end)
    (outwards, radius), (onwards, end_radius) = inverse(centre, start), inverse(centre, end)
    turn = (sense * (onwards - outwards)) % math.tau
    if math.dist(start, end) < SHORTEST:
        part = arc(centre, start, sense * math.tau) if (stated or 0.0) > math.pi * radius else None
    else:
        _reaches(document, element, abs(end_radius - radius))
        part = bend(start, end, sense * turn) if 0 < turn < math.tau else None
    by_chords = element.attributes.get("crvType", "arc").lower() != "arc"
    if part and by_chords and abs(part.length - (stated or 0.0)) > AGREES:
        raise RefusalError(UserMessage("the chainage of a curve runs along its chords"), element.line)
    if part and stated and abs(part.length - abs(stated)) > 0.01 + 1e-4 * part.length:
        cause = UserMessage(
            "a curve is {length:.3f} m long by its ends and centre, but {stated:.3f} m as stated",
            length=part.length,
            stated=stated,
        )
        raise RefusalError(cause, element.line)
    yield part, start_h, end_h


def _curvature(document: Document, element: Element, key: str) -> float:
    text = element.attributes.get(key, "").strip().lower()
    if text.lstrip("+-") in ("inf", "infinity", "1.#inf"):
        return 0.0
    try:
        radius = abs(float(text)) * document.metres
    except ValueError:
        raise InputError(
            UserMessage("the spiral's {key} is not a number", key=key), line=element.line
        ) from None
    return _sense(element) / radius if radius > 0 else 0.0


def _spiral(document: Document, element: Element) -> Iterator[Stretch]:
    kind = element.attributes.get("spiType", "clothoid")
    if kind.lower() != "clothoid":
        raise RefusalError(
            UserMessage("it has a {kind} spiral, and only a clothoid can be staked", kind=kind[:40]),
            element.line,
        )
    (start, start_h), (end, end_h) = document.required(element, "Start"), document.required(element, "End")
    length = document.length(element, "length") or 0.0
    curvatures = _curvature(document, element, "radiusStart"), _curvature(document, element, "radiusEnd")
    if length < SHORTEST:
        _reaches(document, element, math.dist(start, end))
        return
    if max(map(abs, curvatures)) * length > 4 * math.tau:
        raise RefusalError(UserMessage("a spiral winds more than twice round"), element.line)
    # Laid off northwards and then turned on to its end, it takes its bearing from the longest line it has.
    own_bearing, own_chord = inverse(Plan(0.0, 0.0), Part(0.0, 0.0, 0.0, length, *curvatures).place(length))
    bearing, chord = inverse(start, end)
    _reaches(document, element, abs(chord - own_chord))
    part = Part(*start, bearing - own_bearing, length, *curvatures)
    if corner := document.place(element.find("PI")):
        towards, tangent = inverse(start, Plan(*corner[:2]))
        miss = abs(signed(towards - part.bearing)) * tangent
        if _misses(document, element, miss):
            raise RefusalError(
                UserMessage(
                    "a <{tag}> misses its stated tangent point by {miss:.4f} m", tag=element.tag, miss=miss
                ),
                element.line,
            )
    yield part, start_h, end_h


def _reaches(document: Document, element: Element, miss: float) -> None:
    if _misses(document, element, miss):
        raise RefusalError(
            UserMessage("a <{tag}> misses its stated end by {miss:.4f} m", tag=element.tag, miss=miss),
            element.line,
        )


_READERS = {"Line": _line, "IrregularLine": _irregular_line, "Curve": _curve, "Spiral": _spiral}


def profile_of(document: Document, profile: Element) -> list[Vertex]:
    """The vertices of a <ProfAlign>."""
    children = [child for child in profile.children if child.tag not in _REMARKS]
    vertices = [_vertex(document, child) for child in children]
    heights = Profile(vertices)
    if len(vertices) < 2:
        raise RefusalError(UserMessage("it has fewer than two vertices"), profile.line)
    if (fault := heights.fault()) is not None:
        cause = UserMessage("a vertex is out of order, or its curve runs into the next")
        raise RefusalError(cause, children[vertices.index(fault)].line)
    for index, child in enumerate(children):
        stated, run = document.length(child, "length"), sum(heights.reach(index))
        # Some programs state the length along the arc, and others in plan.
        if vertices[index].radius and stated and abs(run - stated) > 0.05 + 0.02 * stated:
            raise RefusalError(
                UserMessage("the radius of a vertical curve does not give its length"), child.line
            )
    return vertices


def _vertex(document: Document, element: Element) -> Vertex:
    words = element.text.split()
    if len(words) != 2:
        raise InputError(
            UserMessage("<{tag}> does not hold a chainage and a height", tag=element.tag), line=element.line
        )
    chainage = figure(words[0], element.line) * document.metres
    h = figure(words[1], element.line) * document.height_metres

    def size(key: str) -> float:
        value = document.length(element, key)
        if value is None:
            raise RefusalError(UserMessage("a <{tag}> has no {key}", tag=element.tag, key=key), element.line)
        return abs(value)

    match element.tag:
        case "PVI":
            return Vertex(chainage, h)
        case "ParaCurve":
            return Vertex(chainage, h, size("length") / 2, size("length") / 2)
        case "UnsymParaCurve":
            return Vertex(chainage, h, size("lengthIn"), size("lengthOut"))
        case "CircCurve":
            return Vertex(chainage, h, radius=size("radius"))
    raise RefusalError(UserMessage("it has a <{tag}>, which is not read", tag=element.tag), element.line)
