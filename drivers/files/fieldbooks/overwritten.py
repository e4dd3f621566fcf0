"""Detail points that one setup shot and stored again, a few decimetres away.

A controller keeps the last. The mean of the two would be neither place, and would fail a sound setup.
"""

import math
from collections import defaultdict

from msgspec.structs import replace

from device.model import limits
from device.model.messages import UserMessage
from device.model.points import Point
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Sight
from drivers.files.fieldbooks.stored import level_distance
from drivers.files.points import apart
from drivers.text import RemarkKind

_ANOTHER_POINT, _ANOTHER_PLACE = 0.1, 1.0
"""Metres. Closer shots are measurements of one point; of farther ones, the checks tell themselves."""


def set_aside_overwritten(draft: Draft) -> None:
    """Give each such name to its last shot, and keep the earlier ones as NAME@LINE.

    Any name that something else could rest on is left alone, as its shots are then a check.
    """
    setups: dict[str, set[int]] = defaultdict(set)
    anchors = {"", *(mark.point.name for mark in draft.marks if mark.given)}
    for index, station in enumerate(draft.stations):
        anchors.update((station.name, station.backsight.name if station.backsight else ""))
        for sight in station.sights:
            setups[sight.name].add(index)
            if not sight.ranged or sight.check or sight.fault or (sight.v or 0.0) > math.pi:
                anchors.add(sight.name)
    marks = {id(mark.point): mark for mark in draft.marks}
    for station in draft.stations:
        last = {sight.name: sight for sight in station.sights}
        for sight in station.sights:
            name = sight.name
            if name in anchors or len(setups[name]) > 1 or not (sight.stored and last[name].stored):
                continue
            if _is_elsewhere(sight, last[name]):
                mark = marks.get(id(sight.stored))
                _set_aside(draft, sight, last[name])
                if mark:
                    mark.point = sight.stored


def _is_elsewhere(sight: Sight, last: Sight) -> bool:
    """A change of direction alone is what a crew sees when it checks a tripod that has turned."""
    here, there = sight.stored or Point(""), last.stored or Point("")
    rise = 0.0 if here.h is None or there.h is None else here.h - there.h
    along = level_distance(sight) - level_distance(last)
    return (
        _ANOTHER_POINT < apart(here, there) <= _ANOTHER_PLACE and math.hypot(along, rise) > _ANOTHER_POINT / 4
    )


def _set_aside(draft: Draft, sight: Sight, last: Sight) -> None:
    stored, name = sight.stored or Point(""), sight.name
    sight.name = f"{name[: limits.NAME_CHARACTERS - 10]}@{sight.line}"
    sight.stored = replace(stored, name=sight.name)
    gap = apart(stored, last.stored or stored)
    words = UserMessage(
        "{name} is shot and stored again, {gap:.3f} m away; the earlier point is kept as {earlier}",
        name=name,
        gap=gap,
        earlier=sight.name,
    )
    draft.note(words, last.line, RemarkKind.STORED_AGAIN, name)
