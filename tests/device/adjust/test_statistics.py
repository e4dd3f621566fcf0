import math

import numpy as np
import pytest
from scipy.special import betaincinv, chdtrc

from device.adjust import statistics


@pytest.mark.parametrize("dof", [1, 2, 3, 4, 11, 200, 110_015])
def test_chi_square_against_scipy(dof):
    for value in (dof / 100, dof * 0.99, dof + 3 * math.sqrt(2 * dof), dof + 400):
        assert statistics.chi_square_probability(value, dof) == pytest.approx(chdtrc(dof, value), rel=1e-6)


def test_published_factors_and_limits():
    assert statistics.ellipse_factor(0.99) == pytest.approx(3.035, abs=5e-4)
    assert statistics.ellipse_factor(0.99, 4) == pytest.approx(6.0)
    assert statistics.ellipse_factor(0.99, 2) == pytest.approx(14.07, abs=5e-3)
    assert statistics.w_limit(0.001) == pytest.approx(3.29, abs=5e-3)
    assert statistics.w_probability(1.96, 2) == pytest.approx(0.1, abs=1e-4)
    assert statistics.tau_limit(0.05, 6, 2) == pytest.approx(1.414, abs=5e-4)
    assert statistics.tau_limit(0.05, 1, 9) == pytest.approx(1.896, abs=1e-3)  # Thompson's table


@pytest.mark.parametrize("bearing", [0.0, 0.4, 1.5, 2.9])
def test_ellipse_of_a_turned_covariance(bearing):
    axes = np.array([[math.sin(bearing), math.cos(bearing)], [math.cos(bearing), -math.sin(bearing)]])
    covariance = axes @ np.diag([9.0, 4.0]) @ axes.T
    found = statistics.ellipse(covariance[0, 0], covariance[1, 1], covariance[0, 1])
    assert (found.a, found.b, found.bearing) == pytest.approx((3, 2, bearing))


@pytest.mark.parametrize(("level", "count", "dof"), [(0.05, 1500, 1001), (0.001, 150_000, 1001)])
def test_the_limit_of_tau_in_a_large_network(level, count, dof):
    assert statistics.tau_limit(level, count, dof) == pytest.approx(
        (dof * (1 - betaincinv((dof - 1) / 2, 0.5, level / count))) ** 0.5, abs=1e-4
    )
