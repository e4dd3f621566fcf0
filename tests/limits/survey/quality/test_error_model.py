"""What each purpose adds to the stated precisions: docs/reference/verdicts.md."""

import pytest

from device.model.error_model import ErrorModel
from device.model.points import Point
from device.model.purposes import GENERAL, purpose_named
from device.model.standards import Precision


@pytest.mark.parametrize(
    ("purpose", "sigmas"),
    [
        ("precise", (0.003, 0.004)),
        ("general", (0.010, 0.015)),
        ("rough", (0.025, 0.040)),
        ("statistical", (0, 0)),
        ("10mm", (0.0015, 0.002)),
    ],
)
def test_the_sigmas_of_control_that_states_none(purpose, sigmas):
    assert ErrorModel(purpose_named(purpose)).control_sigmas(Point("A")) == pytest.approx(sigmas)


def test_the_first_rules_add_nothing():
    assert ErrorModel().widened(Precision(), paired=False) == Precision()
    assert ErrorModel().refraction == 0


def test_a_tripod_is_centred_to_1_5_mm_unless_the_crew_says_otherwise():
    assert ErrorModel(GENERAL).widened(Precision(), paired=False).centring == 0.0015
    assert ErrorModel(GENERAL, own_centring=True).widened(Precision(), paired=False).centring == 0.001
