"""The pieces of JSON that several commands print alike."""

from device.model.angles import GON
from device.model.points import Ellipse
from device.model.verdict import Check


def gon(radians: float | None) -> float | None:
    """An angle for JSON."""
    return None if radians is None else radians / GON


def ellipse_document(ellipse: Ellipse) -> dict[str, float]:
    """An error ellipse for JSON."""
    return {"a_m": ellipse.a, "b_m": ellipse.b, "bearing_gon": ellipse.bearing / GON}


def check_document(check: Check) -> dict[str, object]:
    """A check for JSON. Its figures are in the words, which name the units."""
    return {"name": check.name, "verdict": check.verdict, "reason": check.reason, "action": check.action}
