"""The sights in an <obs> of gama-local XML, and the names of the points at their ends."""

import math

from device.adjust.network import Observation, ObservationKind
from device.model import limits
from device.model.angles import GON
from device.model.messages import UserMessage
from drivers.files.gama.values import (
    CC,
    LARGEST_NUMBER,
    MM,
    SMALLEST_NUMBER,
    angle,
    attribute,
    fault,
    optional,
    parse,
    positive,
)
from drivers.files.xml_tree import Element

SIGHTS = {
    "direction": (ObservationKind.DIRECTION, "direction-stdev"),
    "angle": (ObservationKind.ANGLE, "angle-stdev"),
    "azimuth": (ObservationKind.BEARING, "azimuth-stdev"),
    "z-angle": (ObservationKind.ZENITH, "zenith-angle-stdev"),
    "distance": (ObservationKind.HORIZONTAL, "distance-stdev"),
    "s-distance": (ObservationKind.SLOPE, "distance-stdev"),
}

Row = tuple[Observation, float]
"""An observation, and what turns the file's unit of stdev into its own, with the sign of its value."""


class PointNames:
    """The names of a network's points, with their spaces tidied."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}
        """Where each point is first named."""
        self.known: dict[str | None, str] = {}
        """Each name that has been read, by its text in the file."""

    def read(self, element: Element, key: str, group: Element | None = None) -> str:
        """The name in an attribute, which the element may leave to its `group`."""
        inherited = group is not None and key not in element.attributes and key in group.attributes
        text = attribute(group if group and inherited else element, key)
        if text not in self.known:
            name = self.known[text] = " ".join(text.split())
            if not 0 < len(name) <= limits.NAME_CHARACTERS:
                cause = UserMessage(
                    "<{tag}> needs a name of 1 to {most} characters for {key}",
                    tag=element.tag,
                    most=limits.NAME_CHARACTERS,
                    key=key,
                )
                raise fault(element, cause)
            self.lines.setdefault(name, element.line)
        return self.known[text]

    def ends(self, element: Element, group: Element | None, key: str = "to") -> tuple[str, str]:
        """The two points that an observation joins."""
        start, end = self.read(element, "from", group), self.read(element, key)
        if start == end:
            raise fault(
                element, UserMessage("<{tag}> runs from {name} to itself", tag=element.tag, name=start)
            )
        return start, end


class SightReader:
    """Reads sights with the default stdevs of one <points-observations>. `clockwise` is 1 or -1."""

    def __init__(self, section: Element, names: PointNames, clockwise: float) -> None:
        self._names, self._clockwise = names, clockwise
        self._stdevs = {
            key: [parse(section, key, word) for word in text.split()]
            for key, text in section.attributes.items()
            if key.endswith("-stdev") and text.strip()
        }

    def plain(self, group: Element, setup: int) -> list[Observation] | None:
        """What `read` gives for each sight of an <obs>, in a third of the time; None unless all are plain.

        A plain sight joins two points that have been named before, is read in metres or in face I in gon,
        and has no attribute but `to`, `val` and `stdev`. Large networks consist of little else.
        """
        known, observations = self._names.known, []
        start = known.get(group.attributes.get("from"))
        if start is None or "from_dh" in group.attributes:
            return None
        for element in group.children:
            tag, attributes = element.tag, element.attributes
            try:
                (kind, default), end, text = SIGHTS[tag], known[attributes["to"]], attributes["val"]
                value = float(text)
            except (KeyError, ValueError):
                return None
            if len(attributes) > (3 if attributes.get("stdev") else 2) or element.children:
                return None
            if end == start or "_" in text or tag == "angle":
                return None
            if default == "distance-stdev" and SMALLEST_NUMBER <= value < LARGEST_NUMBER:
                sigma = MM * self._stdev(element, default, value / 1000)
            elif default != "distance-stdev" and 0 <= value < (200 if tag == "z-angle" else 400):
                value *= GON if tag == "z-angle" else GON * self._clockwise
                sigma = CC * self._stdev(element, default, None)
            else:
                return None
            observations.append(Observation(kind, start, end, value, sigma, setup=setup, tag=element.line))
        return observations

    def read(self, element: Element, group: Element, setup: int, weighed: bool) -> Row:
        """Any sight. One that is not `weighed` will have its sigma from a <cov-mat>."""
        tag = element.tag
        kind, default = SIGHTS[tag]
        start, end = self._names.ends(element, group, "fs" if tag == "angle" else "to")
        back = self._names.ends(element, group, "bs")[1] if tag == "angle" else None
        hi, ht, kilometres = 0.0, 0.0, None
        if default == "distance-stdev":
            value, unit = positive(element, "val"), MM
            kilometres = value / 1000
        else:
            value, unit = angle(element)
            if tag != "z-angle":
                value, unit = value * self._clockwise, unit * self._clockwise
            elif not 0 <= value <= math.tau:
                raise fault(element, UserMessage("<z-angle> has a val outside 0 to 400 gon"))
            elif value > math.pi:
                value, unit = math.tau - value, -unit
        if tag in ("z-angle", "s-distance"):
            hi = optional(element, "from_dh", optional(group, "from_dh", 0.0))
            ht = optional(element, "to_dh", 0.0)
        elif tag == "direction" and "from" in element.attributes and start != self._names.read(group, "from"):
            raise fault(element, UserMessage("<direction> must start at the station of its <obs>"))
        sigma = abs(unit) * self._stdev(element, default, kilometres) if weighed else 0.0
        return Observation(kind, start, end, value, sigma, hi, ht, setup, back, tag=element.line), unit

    def _stdev(self, element: Element, default: str, kilometres: float | None) -> float:
        if "stdev" in element.attributes:
            return positive(element, "stdev")
        terms = self._stdevs.get(default)
        if terms is None:
            cause = UserMessage(
                "<{tag}> has no stdev, and <points-observations> has no {key}", tag=element.tag, key=default
            )
            raise fault(element, cause)
        stdev = terms[0]
        if kilometres is not None and len(terms) > 1:
            power = terms[2] if len(terms) > 2 else 1
            stdev += terms[1] * kilometres ** (power if abs(power) < 9 else math.copysign(9, power))
        if stdev < SMALLEST_NUMBER:
            cause = UserMessage(
                "<{tag}> has no stdev, and {key} gives none above zero", tag=element.tag, key=default
            )
            raise fault(element, cause)
        return stdev
