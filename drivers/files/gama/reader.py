"""A network read from gama-local XML."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from device.adjust.network import Network, NetworkPoint, Observation, ObservationKind
from device.adjust.weights import Block
from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.gama.sights import SIGHTS, PointNames, Row, SightReader
from drivers.files.gama.values import (
    MM,
    attribute,
    check_attributes,
    choice,
    covariances,
    fault,
    misplaced,
    none_of,
    number,
    positive,
)
from drivers.files.xml_tree import Element, parse_xml
from drivers.remarks import Remark
from drivers.text import decode

BATCH = 50
"""How many points and groups are parsed before they are read."""
_MEMBERS = {
    "obs": tuple(SIGHTS),
    "height-differences": ("dh",),
    "vectors": ("vec",),
    "coordinates": ("point",),
}
_COMPASS = {"e": (0, 1.0), "w": (0, -1.0), "n": (1, 1.0), "s": (1, -1.0)}
_AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
_ROLE = re.compile("(xy|XY)?([zZ])?")
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)["']""", re.IGNORECASE)


class GamaNetwork(Struct, frozen=True):
    """A network, and whether its sigmas are to be scaled by the variance factor. Tags are line numbers."""

    network: Network
    aposteriori: bool
    description: str
    notes: tuple[Remark, ...] = ()


@lru_cache(maxsize=64)
def _role(key: str, text: str) -> dict[str, bool] | None:
    """The fields of a point that the text of `adj` or `fix` sets; None where it is no role."""
    if not (role := _ROLE.fullmatch(text.lower() if key == "fix" else text)):
        return None
    fields = {}
    for part, letters in zip(("plan", "height"), role.groups(), strict=True):
        if letters:
            fields[f"fixed_{part}"], fields[f"wants_{part}"] = key == "fix", key == "adj"
            fields[f"datum_{part}"] = letters.isupper()
    return fields


def _network_in(root: Element) -> Element:
    held = [child.tag for child in root.children]
    if root.tag not in ("gama-local", "gama-xml") or held != ["network"]:
        cause = UserMessage("<{tag}> is not a <gama-local> that holds one <network>", tag=root.tag[:40])
        raise fault(root, cause)
    return root.children[0]


class _Reader:
    """Gathers the points and observations of one <network>."""

    def __init__(self, root: Element) -> None:
        self.network = network = _network_in(root)
        check_attributes(network)
        self.points: dict[str, NetworkPoint] = {}
        self.observations: list[Observation] = []
        self.blocks: list[Block] = []
        self.names = PointNames()
        self._axes = (*(_COMPASS[letter] for letter in choice(network, "axes-xy", _AXES, "ne")), (2, 1.0))
        hand = choice(network, "angles", ("left-handed", "right-handed"), "left-handed")
        self._clockwise = 1.0 if hand == "left-handed" else -1.0
        self._setup = 0
        self._sigma_apr, self.aposteriori = 10.0, True
        for child in network.children:
            if child.tag == "parameters":
                self._sigma_apr = (
                    positive(child, "sigma-apr") if "sigma-apr" in child.attributes else self._sigma_apr
                )
                before = "aposteriori" if self.aposteriori else "apriori"
                self.aposteriori = choice(child, "sigma-act", ("apriori", "aposteriori"), before) != "apriori"
        self._parts_read = 0

    def read_on(self) -> None:
        """Read what has been parsed since the last call, and take it out of the tree."""
        for part in self.network.children[self._parts_read :]:
            if part.tag == "points-observations":
                self._section(part)
                part.children.clear()
            elif part.tag not in ("description", "parameters"):
                raise misplaced(part, self.network)
        self._parts_read = max(len(self.network.children) - 1, 0)  # the last may not be finished

    def _section(self, section: Element) -> None:
        sights = SightReader(section, self.names, self._clockwise)
        for child in section.children:
            if child.tag == "point":
                check_attributes(child)
                self._point(child)
            elif child.tag in _MEMBERS:
                self._group(child, sights)
            else:
                raise misplaced(child, section)

    def _components(self, element: Element, keys: tuple[str, ...]) -> list[tuple[int, float, float]]:
        """The axis (e, n or h), value and sign of each of x, y and z that the element has."""
        pairs = zip(keys, self._axes, strict=True)
        return [
            (axis, sign * number(element, key), sign)
            for key, (axis, sign) in pairs
            if key in element.attributes
        ]

    def _point(self, element: Element, *, observed: bool = False) -> None:
        name = self.names.read(element, "id")
        point = self.points.get(name) or NetworkPoint(name, wants_plan=False, wants_height=False)
        if ("x" in element.attributes) != ("y" in element.attributes):
            raise fault(element, UserMessage("<point> needs both x and y, or neither"))
        held = (point.fixed_plan, point.fixed_plan, point.fixed_height)
        changes: dict[str, float | bool] = {
            "enh"[axis]: value
            for axis, value, _ in self._components(element, ("x", "y", "z"))
            if not (observed and held[axis])
        }
        for key in ("adj", "fix"):
            text = element.attributes.get(key, "").strip()
            if (role := _role(key, text)) is None:
                raise none_of(element, key, text, ("xy", "z", "xyz"))
            changes |= role
        self.points[name] = replace(point, **changes)

    def _group(self, group: Element, sights: SightReader) -> None:
        self._setup += 1
        members = group.children
        if group.tag == "obs":
            check_attributes(group)
        if members and members[-1].tag == "cov-mat":
            self._correlate(self._rows(group, members[:-1], sights, weighed=False), members[-1])
        elif members and group.tag in ("vectors", "coordinates"):
            raise fault(group, UserMessage("<{tag}> must end with a <cov-mat>", tag=group.tag))
        elif group.tag == "obs" and (plain := sights.plain(group, self._setup)):
            self.observations += plain
        else:
            rows = self._rows(group, members, sights, weighed=True)
            self.observations += [observation for observation, _ in rows]

    def _rows(
        self, group: Element, members: Sequence[Element], sights: SightReader, *, weighed: bool
    ) -> list[Row]:
        rows: list[Row] = []
        for member in members:
            if member.tag == "cov-mat":
                raise fault(member, UserMessage("<cov-mat> must come last"))
            if member.tag not in _MEMBERS[group.tag]:
                raise misplaced(member, group)
            check_attributes(member)
            if group.tag == "obs":
                rows.append(sights.read(member, group, self._setup, weighed))
            else:
                rows += self._levelled(member, weighed) if member.tag == "dh" else self._located(member)
        return rows

    def _correlate(self, rows: list[Row], matrix: Element) -> None:
        units = np.array([unit for _, unit in rows])
        for first, block in covariances(matrix, len(rows)):
            inside = slice(first, first + len(block))
            covariance, at = block * np.outer(units[inside], units[inside]), len(self.observations)
            sigmas = np.sqrt(covariance.diagonal()).tolist()
            self.observations += [
                replace(observation, sigma=sigma)
                for (observation, _), sigma in zip(rows[inside], sigmas, strict=True)
            ]
            if len(block) > 1:
                self.blocks.append(Block(range(at, len(self.observations)), covariance))

    def _levelled(self, element: Element, weighed: bool) -> list[Row]:
        stdev = 0.0
        if weighed and "stdev" in element.attributes:
            stdev = positive(element, "stdev")
        elif weighed and "dist" in element.attributes:
            stdev = self._sigma_apr * math.sqrt(positive(element, "dist"))
        elif weighed:
            raise fault(element, UserMessage("<dh> needs a stdev or a dist"))
        ends, value = self.names.ends(element, None), number(element, "val")
        return [
            (Observation(ObservationKind.HEIGHT_DIFFERENCE, *ends, value, stdev * MM, tag=element.line), MM)
        ]

    def _located(self, element: Element) -> list[Row]:
        """A vector's three components, or a point's observed coordinates."""
        end: str | None
        if element.tag == "vec":
            keys, kinds = ("dx", "dy", "dz"), (ObservationKind.DX, ObservationKind.DY, ObservationKind.DZ)
            start, end = self.names.ends(element, None)
            for key in keys:
                attribute(element, key)
        else:
            keys, kinds = ("x", "y", "z"), (ObservationKind.E, ObservationKind.N, ObservationKind.H)
            start, end = self.names.read(element, "id"), None
            self._point(element, observed=True)
        parts = self._components(element, keys)
        return [
            (Observation(kinds[axis], start, end, value, 0.0, tag=element.line), sign * MM)
            for axis, value, sign in parts
        ]


def _notes(reader: _Reader, file: str) -> Iterator[Remark]:
    for name, line in reader.names.lines.items():
        point = reader.points[name]
        if (point.fixed_plan and point.e is None) or (point.fixed_height and point.h is None):
            note = UserMessage(
                "a fixed point lacks coordinates, so what needs them is left out: {name}", name=name
            )
            yield Remark(note, file, line)
        elif not (point.fixed_plan or point.fixed_height or point.wants_plan or point.wants_height):
            note = UserMessage(
                "a point is marked neither fix nor adj, so its observations are left out: {name}", name=name
            )
            yield Remark(note, file, line)


def _read(content: str, file: str) -> _Reader:
    """Groups are read in batches while the XML is parsed, unless parameters that they need may follow."""
    early: _Reader | None = None

    def so_far(path: Sequence[Element]) -> None:
        nonlocal early
        if len(path) == 3 and len(path[-1].children) >= BATCH and path[-1].tag == "points-observations":
            early = early or _Reader(path[0])
            early.read_on()

    parameters_first = content.rfind("parameters") < content.find("points-observations")
    root = parse_xml(content, file, so_far if parameters_first else None)
    _network_in(root)
    reader = early or _Reader(root)
    reader.read_on()
    return reader


def read_gkf(data: bytes, file: str, encoding: str | None = None) -> GamaNetwork:
    """The network in a file's bytes, on a flat Earth."""
    declared = _DECLARED.match(data)
    text = decode(data, file, encoding or (declared[1].decode("ascii") if declared else None))
    try:
        reader = _read(text.content, file)
    except InputError as error:
        raise error.at(file) from None
    for name in reader.names.lines.keys() - reader.points.keys():
        reader.points[name] = NetworkPoint(name, wants_plan=False, wants_height=False)
    descriptions = (child.text for child in reader.network.children if child.tag == "description")
    words = " ".join(descriptions).split()
    built = Network(
        [reader.points[name] for name in reader.names.lines], reader.observations, blocks=reader.blocks
    )
    return GamaNetwork(built, reader.aposteriori, " ".join(words), (*text.notes, *_notes(reader, file)))
