"""The quality of a book's GNSS points, where its controller recorded too little or too good a one."""

import math
from collections.abc import Collection

from msgspec.structs import replace

from device.model.messages import Length, Names, PluralMessage, UserMessage
from device.model.standards import FixType
from device.model.units import Units
from device.model.verdict import Check, CheckKind, Verdict
from drivers.files.fieldbooks.draft import Draft
from drivers.files.fieldbooks.entries import Mark
from drivers.files.findings import Finding
from drivers.files.points import apart, east_and_north

_WORST_SIGMA: dict[FixType, float] = {"fixed": 0.05, "float": 0.5}
"""Metres in plan, up to which a point with no status is taken to have had such a fix."""
_PLAN_LIMIT, _HEIGHT_LIMIT = 3.717, 3.291
"""Sigmas that sound work exceeds once in 1000: the roots of χ² with two degrees of freedom, and with one."""
_ANOTHER_MARK = 1.0


def complete_fixes(draft: Draft) -> None:
    """Give each GNSS point sigmas, so that none is held as exact, and a fix if its sigma tells one."""
    marks = [mark for mark in draft.marks if mark.by_gnss or mark.point.fix]
    if not marks:
        return
    from device.gnss.gate import HEIGHT_TO_PLAN, NOMINAL_SIGMA

    for mark in marks:
        point = mark.point
        if point.fix is None and point.sigma is not None:
            plan = math.sqrt(2) * point.sigma
            fix = next((fix for fix, worst in _WORST_SIGMA.items() if plan <= worst), "single")
            point = replace(point, fix=fix)
            words = UserMessage("{name} has no fix status, so its sigma is taken to tell it", name=point.name)
            draft.note(words, mark.line, point=point.name)
        nominal = NOMINAL_SIGMA[point.fix or "fixed"]
        # Until it has fixed, a receiver states centimetres while it is decimetres out.
        least = 0.0 if point.fix in (None, "fixed") else nominal
        mark.point = replace(
            point,
            sigma=max(point.sigma or nominal, least),
            sigma_h=max(point.sigma_h or HEIGHT_TO_PLAN * nominal, HEIGHT_TO_PLAN * least),
        )


def disagreeing_fixes(draft: Draft, control: Collection[str]) -> tuple[Finding, ...]:
    """A warning where the last two records of a name are fixes of one mark, and differ beyond their sigmas.

    The last is kept, as the crew chose, but either may be the false fix. `control` takes the place of both.
    """
    last: dict[str, Mark] = {}
    gaps: dict[str, float] = {}
    for mark in draft.marks:
        name = mark.point.name
        gaps.pop(name, None)
        if name in last and name not in control and _disagree(last[name], mark):
            gaps[name] = apart(last[name].point, mark.point)
        last[name] = mark
    if not gaps:
        return ()
    reason = PluralMessage(
        "{names} was fixed twice by GNSS, {gap} apart, and the last is kept.",
        "{names} were each fixed twice by GNSS, up to {gap} apart, and the last is kept.",
        len(gaps),
        names=Names(gaps),
        gap=Length(max(gaps.values()), Units(lengths=draft.lengths or "m")),
    )
    action = UserMessage("Unless the first is known to be wrong, measure it a third time.")
    return (Finding(Check("repeat", Verdict.WARN, reason, action, kind=CheckKind.REPEAT), tuple(gaps)),)


def _disagree(earlier: Mark, later: Mark) -> bool:
    """Another code, another pole or another place shows that the crew meant to replace the point."""
    first, second = earlier.point, later.point
    plan = math.hypot(*east_and_north(first, second))
    alike = (first.code, earlier.ht) == (second.code, later.ht) and plan <= _ANOTHER_MARK
    if not (alike and first.fix == second.fix == "fixed"):
        return False
    rise = 0.0 if first.h is None or second.h is None else abs(second.h - first.h)
    sigma = math.hypot(first.sigma or 0.0, second.sigma or 0.0)
    sigma_h = math.hypot(first.sigma_h or 0.0, second.sigma_h or 0.0)
    return plan > _PLAN_LIMIT * sigma or rise > _HEIGHT_LIMIT * sigma_h
