"""The table of adjusted observations. It is made by columns, as a large network has 50,000 rows or more."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from device.model.messages import ContextMessage
from device.model.units import Units
from device.survey.results import ObservationResult
from tui.locale import figure, worded
from tui.tables import OBSERVATION_KINDS

_Write = Callable[[float], str]


def _written(rising: list[float], write: _Write) -> list[str]:
    """Each value of a sorted list as a figure. All that lie between two that read alike read the same."""
    if len(rising) <= 2:
        return [figure(write(value)) for value in rising]
    if (lowest := write(rising[0])) == write(rising[-1]):
        return [figure(lowest)] * len(rising)
    half = len(rising) // 2
    return _written(rising[:half], write) + _written(rising[half:], write)


def _fine_cells(values: list[float | None], angular: list[bool], units: Units, sign: str = "") -> list[str]:
    """Small angles and lengths. Where nothing checks an observation, there is no value."""
    sizes = np.array(values, dtype=np.float64)
    order = np.argsort(sizes)[: np.count_nonzero(~np.isnan(sizes))]
    is_angle = np.array(angular, dtype=bool)[order]
    cells = np.full(len(values), None)
    cells.fill(worded(ContextMessage("an observation", "unchecked")))
    for rows, fine in ((order[is_angle], units.fine_angle), (order[~is_angle], units.fine_length)):
        cells[rows] = np.array(_written(sizes[rows].tolist(), partial(fine, sign=sign)), dtype=object)
    return list(cells.tolist())


def _ratio_cells(values: Sequence[float | None], layout: str) -> list[str]:
    cells = ["" if value is None else format(value, layout) for value in values]
    return figure("\n".join(cells)).split("\n") if cells else []


def observation_columns(observations: Sequence[ObservationResult], units: Units) -> list[list[str]]:
    """Their records, kinds, ends, residuals, r, w, τ, detectable blunders and units, all worded."""
    kinds = {kind: worded(name) for kind, name in OBSERVATION_KINDS.items()}
    angular = [observation.angular for observation in observations]
    angle_unit, length_unit = units.fine_angle_unit, units.fine_length_unit
    return [
        [str(observation.tag) for observation in observations],
        [kinds[observation.kind] for observation in observations],
        [observation.start for observation in observations],
        [observation.end or "" for observation in observations],
        _fine_cells([observation.residual for observation in observations], angular, units, "+"),
        _ratio_cells([observation.redundancy for observation in observations], "z.2f"),
        _ratio_cells([observation.w for observation in observations], "+z.2f"),
        _ratio_cells([observation.tau for observation in observations], "+z.2f"),
        _fine_cells([observation.mdb for observation in observations], angular, units),
        [angle_unit if is_angle else length_unit for is_angle in angular],
    ]
