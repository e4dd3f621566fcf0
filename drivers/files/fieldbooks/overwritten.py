"""Detail points whose name a controller shot and stored again somewhere else.

A controller keeps the last. The mean of the two would be neither place, and would fail a sound setup.
"""

import cmath
import math
from collections import defaultdict
from itertools import pairwise
from statistics import median_low

from msgspec.structs import replace

from device.model import limits
from device.model.messages import Names, PluralMessage, UserMessage
from device.model.points import Point
from device.model.verdict import Check, CheckKind, Verdict
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Mark, Sight
from drivers.files.fieldbooks.stored import level_distance
from drivers.files.findings import Finding
from drivers.files.points import apart, east_and_north
from drivers.remarks import RemarkKind

_ANOTHER_POINT, _ANOTHER_PLACE = 0.1, 1.0
"""Metres. Closer shots are measurements of one point: from one setup, and from two."""

Pair = tuple[Sight, Sight]
"""A shot, and the last one to its name."""


def set_aside_overwritten(draft: Draft) -> None:
    """Give each such name to its last shot, and keep the earlier ones as NAME@LINE.

    Any name that something else could rest on is left alone, as its shots are then a check. So is one that
    two setups put in different places, unless they do so with a series of names: a setup may be wrong.
    """
    anchors = _anchors(draft)
    shots = [(setup, sight) for setup, station in enumerate(draft.stations) for sight in station.sights]
    last_shots = {sight.name: (setup, sight) for setup, sight in shots}
    first_setups = {sight.name: setup for setup, sight in reversed(shots)}
    overwritten: list[Pair] = []
    between_setups: dict[tuple[int, int], list[Pair]] = defaultdict(list)
    for setup, sight in shots:
        last_setup, last = last_shots[sight.name]
        if sight.name in anchors:
            continue
        if not (sight.stored and last.stored):
            alone = first_setups[sight.name] == last_setup and not (draft.approximate or draft.is_own)
            if alone and not sight.stored and _is_another_shot(sight, last):
                draft.shot_again[sight.name] = _numbered(sight)
                _rename(sight)
        elif setup == last_setup and _is_elsewhere(sight, last):
            overwritten.append((sight, last))
        elif setup != last_setup and apart(sight.stored, last.stored) > _ANOTHER_PLACE:
            between_setups[setup, last_setup].append((sight, last))
    for pairs in filter(_numbered_afresh, between_setups.values()):
        overwritten += pairs
    marks = {id(mark.point): mark for mark in draft.marks}
    for sight, last in overwritten:
        _set_aside(draft, sight, last, marks.get(id(sight.stored)))


def set_aside_own_names(draft: Draft) -> None:
    """Keep as NAME@LINE a point that the controller stored under the name of the station that shot it.

    The station keeps the name, as control may hold it and later setups may sight it.
    """
    marks = {id(mark.point): mark for mark in draft.marks}
    for station in draft.stations:
        for sight in (sight for sight in station.sights if sight.name and sight.name == station.name):
            if station.place and sight.stored and apart(sight.stored, station.place) > _ANOTHER_POINT:
                _rename(sight, marks.get(id(sight.stored)))
                words = UserMessage(
                    "a shot has the name of its own station {name}; its point is kept as {kept}",
                    name=station.name,
                    kept=sight.name,
                )
                draft.note(words, sight.line, RemarkKind.STORED_AGAIN, station.name)


def _anchors(draft: Draft) -> set[str]:
    anchors = {"", *(mark.point.name for mark in draft.marks if mark.given)}
    for station in draft.stations:
        anchors.update(station.base_line)
        anchors.update(
            sight.name for sight in station.sights if not sight.ranged or sight.check or sight.fault
        )
        direct = {sight.name for sight in station.sights if (sight.v or 0.0) <= math.pi}
        anchors |= direct & {sight.name for sight in station.sights if (sight.v or 0.0) > math.pi}
    return anchors


def _is_elsewhere(sight: Sight, last: Sight) -> bool:
    """A change of direction alone is what a crew sees when it checks a tripod that has turned."""
    here, there = sight.stored or Point(""), last.stored or Point("")
    rise = 0.0 if here.h is None or there.h is None else here.h - there.h
    along = level_distance(sight) - level_distance(last)
    return apart(here, there) > _ANOTHER_POINT and math.hypot(along, rise) > _ANOTHER_POINT / 4


def _is_another_shot(sight: Sight, last: Sight) -> bool:
    """With no coordinates to tell, direction and distance must both differ. One alone may be a blunder."""
    here, there = (cmath.rect(level_distance(shot), shot.direction) for shot in (sight, last))
    gap, along = abs(here - there), abs(abs(here) - abs(there))
    across = math.sqrt(max(gap**2 - along**2, 0.0))
    return bool(here and there) and gap > _ANOTHER_PLACE and min(along, across) > _ANOTHER_POINT


def names_shot_again(draft: Draft) -> tuple[Finding, ...]:
    """A warning on the names that went to their last shots, where the book does not show that they did."""
    if not draft.shot_again:
        return ()
    reason = PluralMessage(
        "{names} was shot in two places, and is the last of them. The earlier point is kept as {kept}.",
        "{names} were each shot in two places, and are the last of them. "
        "The earlier points are kept as {kept}.",
        len(draft.shot_again),
        names=Names(draft.shot_again),
        kept=Names(draft.shot_again.values()),
    )
    action = UserMessage("Give it another name.")
    return (Finding(Check("name", Verdict.WARN, reason, action, kind=CheckKind.NAME), ()),)


def _numbered_afresh(pairs: list[Pair]) -> bool:
    """Whether no shift or turn of one setup could bring its points onto those of the same names."""

    def span(start: Sight, end: Sight) -> float:
        return math.hypot(*east_and_north(start.stored or Point(""), end.stored or Point("")))

    by_name = {sight.name: (sight, last) for sight, last in pairs}
    misfits = [
        abs(span(first[0], second[0]) - span(first[1], second[1]))
        for first, second in pairwise(by_name.values())
    ]
    return len(misfits) > 1 and median_low(misfits) > _ANOTHER_POINT


def _numbered(sight: Sight) -> str:
    return f"{sight.name[: limits.NAME_CHARACTERS - 10]}@{sight.line}"


def _rename(sight: Sight, mark: Mark | None = None) -> None:
    """Give NAME@LINE to a sight, to the point stored with it, and to the `mark` that lists that point."""
    sight.name, sight.superseded = _numbered(sight), True
    if sight.stored:
        sight.stored = replace(sight.stored, name=sight.name)
        if mark:
            mark.point = sight.stored


def _set_aside(draft: Draft, sight: Sight, last: Sight, mark: Mark | None) -> None:
    stored, name = sight.stored or Point(""), sight.name
    _rename(sight, mark)
    gap = apart(stored, last.stored or stored)
    words = UserMessage(
        "{name} is shot and stored again, {gap:.3f} m away; the earlier point is kept as {earlier}",
        name=name,
        gap=gap,
        earlier=sight.name,
    )
    draft.note(words, last.line, RemarkKind.STORED_AGAIN, name)
