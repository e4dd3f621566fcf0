"""What a job must be good for, and how good its control is taken to be."""

from msgspec import Struct

RULES = 2
"""The rules that new work is begun under. Under the first, a job had no purpose."""

TIE_FACTOR = 3.0
"""The tie to the grid may be this many times as loose as neighbouring points are to each other."""

SHORTEST_LIMIT, LONGEST_LIMIT = 0.001, 10.0


class Purpose(Struct, frozen=True):
    """`limit` holds between neighbouring points, at 95 %. With none, the statistical tests stand alone.

    `control` and `control_h` are the sigmas, in each plan axis and in height, of a point that states none.
    """

    name: str
    limit: float | None = None
    control: float = 0.0
    control_h: float = 0.0
    precision_class: float | None = None
    """P of the French order of 16 September 2003, by which check shots are judged too."""

    @property
    def tie_limit(self) -> float | None:
        """The limit between a point and the grid, at 95 %."""
        return None if self.limit is None else TIE_FACTOR * self.limit


GENERAL = Purpose("general", 0.050, 0.010, 0.015)
PRECISE = Purpose("precise", 0.020, 0.003, 0.004)
ROUGH = Purpose("rough", 0.100, 0.025, 0.040)
STATISTICAL = Purpose("statistical")
PURPOSES = {purpose.name: purpose for purpose in (GENERAL, PRECISE, ROUGH, STATISTICAL)}
PRECISION_CLASSES = {"fr-2cm": 0.02, "fr-5cm": 0.05, "fr-10cm": 0.10, "fr-20cm": 0.20}
"""Purposes too, whose limit is their P. The limit of the tie, 3 P, is then near the order's 2.72 P."""


def name_of_limit(limit: float) -> str:
    """The name of the purpose that is a bare limit. It is in millimetres whatever the job's unit."""
    return f"{round(limit * 1000, 2):g}mm"


def purpose_named(name: str) -> Purpose:
    """One of `PURPOSES`; or a class or a bare limit (`30mm`), whose control is in proportion to theirs."""
    if name in PURPOSES:
        return PURPOSES[name]
    precision_class = PRECISION_CLASSES.get(name)
    limit = precision_class or float(name.removesuffix("mm")) / 1000
    # Between two named purposes, the control's sigmas lie on the straight line that joins theirs.
    low, high = Purpose("", 0.0), PRECISE
    for finer, coarser in ((PRECISE, GENERAL), (GENERAL, ROUGH)):
        if limit > (finer.limit or 0.0):
            low, high = finer, coarser
    share = (limit - (low.limit or 0.0)) / ((high.limit or 0.0) - (low.limit or 0.0))
    control = low.control + share * (high.control - low.control)
    control_h = low.control_h + share * (high.control_h - low.control_h)
    return Purpose(name, limit, control, control_h, precision_class)
