"""The attributes, numbers, angles and covariance matrices of gama-local XML. Each fault names its line."""

import math
import re
from collections.abc import Iterator

import numpy as np

from device.adjust.matrices import Array
from device.model.angles import ARCSECOND, GON
from device.model.errors import InputError
from device.model.messages import UserMessage
from drivers.files.xml_tree import Element

CC = GON / 10_000
MM = 1e-3
LARGEST_COV_MAT = 3000
"""The most rows that covariances may tie together."""
LARGEST_NUMBER = 1e12
SMALLEST_NUMBER = 1 / LARGEST_NUMBER
_DMS = re.compile(r"\s*([+-]?)\s*(\d{1,6})-(\d{1,2})-(\d{1,2}(?:\.\d*)?)\s*", re.ASCII)
_ENDS = {"from", "to", "extern", "from_dh", "to_dh"}
_GROUPS = {"network": {"axes-xy", "angles", "epoch"}, "obs": {"from", "orientation", "from_dh", "extern"}}
_ATTRIBUTES = {
    **_GROUPS,
    **{
        tag: {*_ENDS, "val", "stdev"} for tag in ("direction", "azimuth", "z-angle", "distance", "s-distance")
    },
    "angle": {"from", "bs", "fs", "extern", "from_dh", "bs_dh", "fs_dh", "val", "stdev"},
    "dh": {*_ENDS, "val", "stdev", "dist"},
    "vec": {*_ENDS, "dx", "dy", "dz"},
    "point": {"id", "x", "y", "z", "fix", "adj", "extern"},
}
_A_COVARIANCE = UserMessage("a covariance")
_OLD_NAMES = {("angle", "to"): "bs", ("angle", "rs"): "fs"}


def fault(element: Element, cause: UserMessage) -> InputError:
    """An error at the line of an element."""
    return InputError(cause, line=element.line)


def misplaced(element: Element, parent: Element) -> InputError:
    """The error for an element that its parent may not hold."""
    cause = UserMessage("<{tag}> does not belong in <{parent}>", tag=element.tag[:40], parent=parent.tag)
    return fault(element, cause)


def none_of(element: Element, key: str, text: str, choices: tuple[str, ...]) -> InputError:
    """The error for a word that an attribute may not have."""
    cause = UserMessage(
        "<{tag}> has {text!r} for {key}, which is none of {choices}",
        tag=element.tag,
        text=text[:40],
        key=key,
        choices=", ".join(choices),
    )
    return fault(element, cause)


def check_attributes(element: Element) -> None:
    """Refuse a mistyped attribute, which would leave a default in force without a word.

    As in gama-local, an empty attribute counts as none, and an angle's ends may have their old names.
    """
    allowed = _ATTRIBUTES[element.tag]
    if not element.attributes.keys() <= allowed or "" in element.attributes.values():
        given = element.attributes.items()
        element.attributes = {_OLD_NAMES.get((element.tag, key), key): text for key, text in given if text}
        if unknown := [key for key in element.attributes if key not in allowed and key != "xmlns"]:
            raise fault(
                element, UserMessage("<{tag}> has no attribute {key}", tag=element.tag, key=unknown[0][:40])
            )
    if element.children and element.tag not in _GROUPS:
        raise misplaced(element.children[0], element)


def attribute(element: Element, key: str) -> str:
    """The text of an attribute that must be there."""
    if key not in element.attributes:
        raise fault(element, UserMessage("<{tag}> lacks the attribute {key}", tag=element.tag, key=key))
    return element.attributes[key]


def parse(element: Element, key: str, text: str, largest: float = LARGEST_NUMBER) -> float:
    """A number from the text of `key`."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not abs(value) < largest or "_" in text:
        cause = UserMessage(
            "<{tag}> has {text!r} for {key}, which is not a number that can be used",
            tag=element.tag,
            text=text.strip()[:40],
            key=key,
        )
        raise fault(element, cause)
    return value


def number(element: Element, key: str) -> float:
    """An attribute that must be a number."""
    return parse(element, key, attribute(element, key))


def optional(element: Element, key: str, default: float) -> float:
    """An attribute that is a number if it is there."""
    return number(element, key) if key in element.attributes else default


def positive(element: Element, key: str) -> float:
    """An attribute that must be a number above zero."""
    if (value := number(element, key)) < SMALLEST_NUMBER:
        raise fault(element, UserMessage("<{tag}> needs a {key} above zero", tag=element.tag, key=key))
    return value


def choice(element: Element, key: str, choices: tuple[str, ...], default: str) -> str:
    """An attribute that must be one of a few words."""
    if (text := element.attributes.get(key, default).strip()) not in choices:
        raise none_of(element, key, text, choices)
    return text


def angle(element: Element) -> tuple[float, float]:
    """The value, and the unit of its stdev."""
    text = attribute(element, "val")
    if "-" not in text or not (found := _DMS.fullmatch(text)):
        return parse(element, "val", text) * GON, CC
    if int(found[3]) > 60 or float(found[4]) > 60:
        cause = UserMessage(
            "<{tag}> has {text!r} for val, but minutes and seconds stop at 60",
            tag=element.tag,
            text=text.strip(),
        )
        raise fault(element, cause)
    seconds = int(found[2]) * 3600 + int(found[3]) * 60 + float(found[4])
    return (-seconds if found[1] == "-" else seconds) * ARCSECOND, ARCSECOND


def covariances(element: Element, size: int) -> Iterator[tuple[int, Array]]:
    """The matrix as the blocks on its diagonal, each with its first row."""
    dim, band = number(element, "dim"), number(element, "band")
    if dim != size or band < 0 or band % 1:
        cause = UserMessage(
            "<cov-mat> needs dim={size}, for the observations before it, and a whole band from 0", size=size
        )
        raise fault(element, cause)
    widths = np.minimum(min(int(band), size) + 1, size - np.arange(size))
    words = element.text.split()
    if len(words) != widths.sum():
        cause = UserMessage(
            "<cov-mat> holds {given} numbers, but its dim and band call for {needed}",
            given=len(words),
            needed=int(widths.sum()),
        )
        raise fault(element, cause)
    values = np.array([parse(element, _A_COVARIANCE, word, LARGEST_NUMBER**2) for word in words])
    rows = np.repeat(np.arange(size), widths)
    columns = rows + np.arange(len(rows)) - (np.cumsum(widths) - widths)[rows]
    rows, columns, values = (part[values != 0] for part in (rows, columns, values))
    reach = np.arange(size)
    np.maximum.at(reach, rows, columns)
    first = 0
    for last in np.flatnonzero(np.maximum.accumulate(reach) == np.arange(size)).tolist():
        if last - first >= LARGEST_COV_MAT:
            cause = UserMessage("<cov-mat> ties more than {most} observations together", most=LARGEST_COV_MAT)
            raise fault(element, cause)
        block, inside = np.zeros((last + 1 - first,) * 2), slice(*np.searchsorted(rows, (first, last + 1)))
        down, across = rows[inside] - first, columns[inside] - first
        block[down, across] = block[across, down] = values[inside]
        try:
            np.linalg.cholesky(block)
        except np.linalg.LinAlgError:
            cause = UserMessage("<cov-mat> is not positive definite, from its row {row}", row=first + 1)
            raise fault(element, cause) from None
        yield first, block
        first = last + 1
