"""The table that is made by columns holds what each value gives by itself."""

import random

import pytest

from device.adjust.network import ObservationKind
from device.model.units import Units
from device.survey.results import ObservationResult
from tui.observation_table import observation_columns


@pytest.mark.parametrize("units", [Units(), Units(angles="dms", lengths="ft")])
def test_every_cell_is_its_own_value(units):
    chance, observations, expected = random.Random(1), [], []
    for tag in range(3000):
        angular, checked = chance.random() < 0.6, chance.random() < 0.9
        residual = chance.gauss(0, 1e-5 if angular else 2e-3)
        mdb, fine = 4 * abs(residual), units.fine_angle if angular else units.fine_length
        tests = (-0.004, 1.236, mdb) if checked else (None, None, None)
        kind = ObservationKind.ZENITH if angular else ObservationKind.SLOPE
        observations.append(ObservationResult(kind, "A", "B.1", tag, angular, residual, 0.5, *tests))
        words = ("zenith", units.fine_angle_unit) if angular else ("slope distance", units.fine_length_unit)
        cells = ("+0.00", "+1.24", fine(mdb)) if checked else ("", "", "unchecked")
        expected.append((str(tag), words[0], "A", "B.1", fine(residual, "+"), "0.50", *cells, words[1]))
    assert list(zip(*observation_columns(observations, units), strict=True)) == expected


def test_no_observations_give_empty_columns():
    assert observation_columns([], Units()) == [[]] * 10
