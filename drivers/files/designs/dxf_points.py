"""The names of a drawing's points, which DXF has no place for: an attribute, a text close by, or a number."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

import msgspec

from device.geodesy.cogo import Plan
from device.model.messages import UserMessage
from device.model.points import Point
from device.model.units import METRES_PER
from drivers.files.designs.drawing import Drawing
from drivers.files.designs.dxf_entities import Entity
from drivers.files.headings import role_of
from drivers.files.points import DXF_APPLICATION, DrawnPoint

_HEIGHT_LABEL = re.compile(r"[+±-]?\d+[.,]\d+")
_ABOUT_A_POINT = re.compile(r"^(?:PNT|PKT|PT|P(?=NUM))", re.IGNORECASE)
_REACH = 3.0
"""A label stands within so many of its own heights of its point."""
_LONGEST_NAME = 16
_CROWD = 64
"""Where more points than this lie within a label's reach, it cannot be told whose it is."""


class Spot(NamedTuple):
    """A point, an insert or a text, at its place. `size` is the height of a text's letters."""

    entity: Entity
    place: Plan
    h: float
    size: float


def add_points(drawing: Drawing, spots: Sequence[Spot], labels: Sequence[Spot]) -> None:
    """Name the points and add them. A code is the point's layer, unless an attribute gives one."""
    spots = _once_each(spots)
    ours = [_our_own(spot.entity) for spot in spots]
    attributes = [_attributes(spot.entity) for spot in spots]
    beside = _labelled(spots, labels) if None in ours else {}
    names = [
        own.name if own else stated.get("name") or beside.get(index, "")
        for index, (own, stated) in enumerate(zip(ours, attributes, strict=True))
    ]
    # A text that stands beside several points is a remark, and no name.
    uses = defaultdict(list)
    for name, spot in zip(names, spots, strict=True):
        uses[name].append(spot.place)
    unique = {name for name, places in uses.items() if name and len(set(places)) == 1}
    # A bare number would be taken for the job's own point of that number.
    stem = Path(drawing.file).stem[:_LONGEST_NAME]
    numbers = (name for number in count(1) if (name := f"{stem}-{number}") not in uses)
    for name, spot, own, stated in zip(names, spots, ours, attributes, strict=True):
        code = own.code if own else stated.get("code") or spot.entity.text(8).strip()
        h = spot.h if spot.h or (own and own.levelled) else None
        if h is None and _HEIGHT_LABEL.fullmatch(label := stated.get("h", "")):  # A flat drawing.
            h = float(label.lstrip("±").replace(",", ".")) * METRES_PER[drawing.lengths] or None
        point = Point(name if name in unique else next(numbers), *spot.place, h, code, control=False)
        drawing.add_point(point, spot.entity.line, failed=bool(own and own.failed))
    if by_text := sum(names[index] == name and name in unique for index, name in beside.items()):
        drawing.note(UserMessage("{count} of its points are named by the text beside them", count=by_text))
    if numbered := sum(name not in unique for name in names):
        drawing.note(
            UserMessage("{count} of its points have no name of their own, and are numbered", count=numbered)
        )
    if inserts := sum(spot.entity.kind == "INSERT" for spot in spots):
        drawing.note(
            UserMessage(
                "{count} of its points are inserts, whose blocks are not opened for lines", count=inserts
            )
        )


def _once_each(spots: Sequence[Spot]) -> list[Spot]:
    """Survey programs draw a point as a node, a symbol and a block of attributes, all in one place.

    Where one of them has a name, the others add nothing, unless they lie at another height.
    """
    named = {spot.place: spot for spot in spots if "name" in _attributes(spot.entity)}
    kept = []
    for spot in spots:
        block = named.get(spot.place)
        if block is None or _has_name(spot.entity) or (spot.h and block.h and spot.h != block.h):
            kept.append(spot)
        elif spot.h:
            named[spot.place] = block._replace(h=spot.h)
    return [
        named[spot.place] if spot.place in named and named[spot.place].entity is spot.entity else spot
        for spot in kept
    ]


def _has_name(entity: Entity) -> bool:
    return "name" in _attributes(entity) or _our_own(entity) is not None


def _our_own(entity: Entity) -> DrawnPoint | None:
    """What Tribrach wrote with a point, in the extended data that CAD carries along."""
    if (1001, DXF_APPLICATION) not in entity.tags:
        return None
    words = []
    for code, value in entity.tags[entity.tags.index((1001, DXF_APPLICATION)) + 1 :]:
        if code != 1000:
            break
        words.append(value)
    try:
        return msgspec.json.decode("".join(words), type=DrawnPoint)
    except msgspec.DecodeError:
        return None


def _attributes(entity: Entity) -> dict[str, str]:
    """An insert's attributes, by the role that their tags would have as headings of a list."""
    return {_role(part.text(2)): part.label() for part in reversed(entity.parts) if part.label()}


@lru_cache(maxsize=256)
def _role(tag: str) -> str:
    """Carlson's tags are PT#, ELEV2 and DESC2; others put PNT or PT before each."""
    bare = tag.rstrip("0123456789")
    return role_of(bare) or role_of(_ABOUT_A_POINT.sub("", bare))


def _labelled(spots: Sequence[Spot], labels: Sequence[Spot]) -> dict[int, str]:
    """The text of each point that has one: each must be the nearest to the other."""
    labels = [label for label in labels if label.size > 1e-6 and _may_be_a_name(label.entity.label())]
    labels = _without_codes(labels)
    if not labels:
        return {}
    cell = _REACH * sorted(label.size for label in labels)[len(labels) // 2]
    grid = defaultdict(list)
    for index, spot in enumerate(spots):
        grid[spot.place.e // cell, spot.place.n // cell].append(index)
    nearest: dict[int, tuple[float, str]] = {}
    for label in labels:
        column, row = label.place.e // cell, label.place.n // cell
        around = [grid.get((column + east, row + north), ()) for east, north in product((-1, 0, 1), repeat=2)]
        if not 0 < sum(map(len, around)) <= _CROWD:
            continue
        gap, index = min((math.dist(spots[near].place, label.place), near) for box in around for near in box)
        if gap <= min(cell, _REACH * label.size) and gap < nearest.get(index, (math.inf,))[0]:
            nearest[index] = gap, label.entity.label()
    return {index: name for index, (_, name) in nearest.items()}


def _without_codes(labels: list[Spot]) -> list[Spot]:
    """A point often has its name and its code beside it. Codes repeat, and tend to have their own layer."""
    places, layers = defaultdict(set), defaultdict(list)
    for label in labels:
        words = label.entity.label()
        places[words].add(label.place)
        layers[label.entity.text(8)].append((label, words))
    kept = []
    for texts in layers.values():
        single = [label for label, words in texts if len(places[words]) == 1]
        if len(layers) == 1 or 2 * len(single) >= len(texts):
            kept += single
    return kept


def _may_be_a_name(words: str) -> bool:
    return 0 < len(words) <= _LONGEST_NAME and words.count(" ") < 2 and not _HEIGHT_LABEL.fullmatch(words)
