"""The quality of a book's GNSS points, where its controller recorded too little or too good a one."""

import math

from msgspec.structs import replace

from device.model.messages import UserMessage
from device.model.standards import FixType
from drivers.files.fieldbooks.draft import Draft

_WORST_SIGMA: dict[FixType, float] = {"fixed": 0.05, "float": 0.5}
"""Metres in plan, up to which a point with no status is taken to have had such a fix."""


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
