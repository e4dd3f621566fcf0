"""The units, places and named points of a LandXML file, which all its other parts refer to."""

from collections.abc import Iterator

from device.geodesy.cogo import Plan
from device.model.errors import InputError
from device.model.messages import UserMessage
from device.model.units import METRES_PER, LengthUnit
from drivers.files.designs.drawing import figure
from drivers.files.points import LARGEST_COORDINATE
from drivers.files.xml_tree import Element, parse_xml
from drivers.text import Text

_JOB_UNITS: dict[str, LengthUnit] = {
    "foot": "ft",
    "feet": "ft",
    "internationalfoot": "ft",
    "ussurveyfoot": "usft",
}
_METRES = {
    **{word: METRES_PER[unit] for word, unit in _JOB_UNITS.items()},
    **{"meter": 1.0, "metre": 1.0, "millimeter": 1e-3, "centimeter": 1e-2, "kilometer": 1e3, "inch": 0.0254},
}
_LEAVES = frozenset(("Definition", "CoordGeom", "Feature", "SourceData", "CrossSects"))
"""Elements whose many children hold nothing that is searched for."""

Place = tuple[float, float, float | None]
"""East, north and height in metres."""


def descendants(parent: Element, tag: str) -> Iterator[Element]:
    """The elements of one tag at any depth, in the order of the file."""
    for child in parent.children:
        if child.tag == tag:
            yield child
        if child.children and child.tag not in _LEAVES:
            yield from descendants(child, tag)


class Document:
    """A LandXML file. Where it states no units, it is in `lengths`."""

    def __init__(self, text: Text, lengths: LengthUnit = "m") -> None:
        self.root = parse_xml(text.content.lstrip(), text.file)
        self.leica = self.root.find("HexagonLandXML")
        """Leica's own part of the file, which uses LandXML's tags for other things."""
        self.root.children = [child for child in self.root.children if child is not self.leica]
        system = self.root.find("Units/Metric") or self.root.find("Units/Imperial")
        self.units = system.attributes if system else {}
        self.line = system.line if system else self.root.line
        """Where the units are stated."""
        linear = self.units.get("linearUnit", "").lower()
        self.lengths: LengthUnit = _JOB_UNITS.get(linear, "m") if linear else lengths
        self.metres = self._metres(linear, text.file) if linear else METRES_PER[lengths]
        vertical = self.units.get("elevationUnit", "").lower()
        # The schema has one word for the foot of heights, whichever foot the plan is in.
        same = not vertical or (vertical in _JOB_UNITS and self.lengths != "m")
        self.height_metres = self.metres if same else self._metres(vertical, text.file)
        self.largest_miss = 0.0
        """By which the geometry in hand misses a place that the file states."""
        self.points = list(descendants(self.root, "CgPoint"))
        self._named = {point.attributes.get("name"): point for point in self.points if point.text.strip()}

    def _metres(self, unit: str, file: str) -> float:
        if unit not in _METRES:
            raise InputError(
                UserMessage("the unit {unit!r} is not known", unit=unit[:40]), file=file, line=self.line
            )
        return _METRES[unit]

    def length(self, element: Element, key: str) -> float | None:
        """An attribute in metres; None where it is absent."""
        text = element.attributes.get(key, "").strip()
        return figure(text, element.line) * self.metres if text else None

    def place(self, element: Element | None) -> Place | None:
        """The place that an element gives, north first, or that of the point which it refers to."""
        if element is None:
            return None
        if not element.text.strip():
            named = self._named.get(element.attributes.get("pntRef", ""))
            return self.place(named)
        words = element.text.split()
        if len(words) not in (2, 3):
            raise InputError(
                UserMessage("<{tag}> does not hold north, east and height", tag=element.tag),
                line=element.line,
            )
        return self.places(words, len(words), element.line)[0]

    def places(self, words: list[str], width: int, line: int) -> list[Place]:
        """A list of places, with two figures to each or three."""
        if len(words) % width:
            raise InputError(UserMessage("a list of places ends in the middle of one"), line=line)
        figures = [figure(word, line) for word in words]
        if figures and max(map(abs, figures)) * self.metres > LARGEST_COORDINATE:
            raise InputError(UserMessage("a coordinate is too large"), line=line)
        return [
            (
                figures[start + 1] * self.metres,
                figures[start] * self.metres,
                figures[start + 2] * self.height_metres if width == 3 else None,
            )
            for start in range(0, len(figures), width)
        ]

    def required(self, parent: Element, tag: str) -> tuple[Plan, float | None]:
        """The place and height in a child that must be there."""
        place = self.place(parent.find(tag))
        if place is None:
            raise InputError(
                UserMessage("<{parent}> has no {tag} with coordinates", parent=parent.tag, tag=tag),
                line=parent.line,
            )
        return Plan(*place[:2]), place[2]
