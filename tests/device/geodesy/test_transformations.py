"""Transformations against PROJ's own, and their fits against known parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer

from device.geodesy.ellipsoid import WGS84, find_ellipsoid
from device.geodesy.transformations import BursaWolf, Helmert, Molodensky
from device.geodesy.transformations_fit import fit_transformation
from device.model.angles import ARCSECOND
from device.model.errors import InputError
from device.model.verdict import Verdict

HAYFORD = find_ellipsoid("hayford")
NAMES = list("ABCDEFGH")
RNG = np.random.default_rng(0)
LAT, LON, HEIGHT = RNG.uniform(-34, -32, 8), RNG.uniform(18, 20, 8), RNG.uniform(0, 2000, 8)
GEOCENTRIC = WGS84.geocentric(np.radians(LAT), np.radians(LON), HEIGHT)
PLAN = RNG.uniform(0, 400, (8, 2)) + np.array([600_000, 5_200_000])


def by_proj(pipeline, points):
    return np.column_stack(Transformer.from_pipeline(pipeline).transform(*points.T))


def molodensky(abridged):
    shift = f"+dx=84.87 +dy=96.49 +dz=116.95 +da=251 +df={HAYFORD.f - WGS84.f!r}" + " +abridged" * abridged
    steps = [
        "+inv +proj=cart +ellps=WGS84",
        f"+proj=molodensky +ellps=WGS84 {shift}",
        "+proj=cart +ellps=intl",
    ]
    target = by_proj("+proj=pipeline +step " + " +step ".join(steps), GEOCENTRIC)
    return Molodensky(WGS84, HAYFORD, abridged), GEOCENTRIC, target, [84.87, 96.49, 116.95]


CASES = {
    "helmert": (
        Helmert(),
        PLAN,
        by_proj("+proj=helmert +x=-3000 +y=250 +theta=500000 +s=1.0003", PLAN),
        [-3000, 250, 500_000 * ARCSECOND, 3e-4],
    ),
    "bursa-wolf": (
        BursaWolf(),
        GEOCENTRIC,
        by_proj(
            "+proj=helmert +x=565 +y=50 +z=-465 +rx=1.9 +ry=-17 +rz=9 +s=4 +convention=coordinate_frame",
            GEOCENTRIC,
        ),
        [565, 50, -465, 1.9 * ARCSECOND, -17 * ARCSECOND, 9 * ARCSECOND, 4e-6],
    ),
    "molodensky": molodensky(False),
    "abridged": molodensky(True),
}


@pytest.mark.parametrize("case", CASES)
def test_the_fit_recovers_the_parameters_that_proj_applied(case):
    model, source, target, values = CASES[case]
    assert_allclose(model.with_values(np.array(values)).apply(source), target, atol=1e-6, rtol=0)
    fit = fit_transformation(model, NAMES, source, target, 0.01)
    assert_allclose(fit.transformation.values, values, rtol=1e-6)
    assert_allclose(fit.transformation.undo(target), source, atol=1e-6, rtol=0)
    assert (fit.check.verdict, fit.bad) == (Verdict.PASS, ())


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("bad", ["C", "FB"])
def test_bad_common_points_are_named(case, bad):
    model, source, target, _ = CASES[case]
    target = target + np.random.default_rng(1).normal(0, 0.01, target.shape)
    for name, size in zip(bad, (0.4, 0.15), strict=False):
        target[NAMES.index(name), 1] += size
    fit = fit_transformation(model, NAMES, source, target, 0.01)
    assert (fit.check.verdict, fit.bad) == (Verdict.FAIL, tuple(bad))
    assert len(fit.residuals) == 8


@pytest.mark.parametrize("case", ["helmert", "bursa-wolf"])
def test_covariances_and_false_alarms_by_monte_carlo(case):
    model, source, target, _ = CASES[case]
    rng, sigmas = np.random.default_rng(2), np.linspace(0.005, 0.02, 8)
    fits = [
        fit_transformation(
            model, NAMES, source, target + rng.normal(0, sigmas[:, None], target.shape), sigmas
        )
        for _ in range(200)
    ]
    spread = np.std([fit.transformation.values for fit in fits], axis=0)
    assert_allclose(spread, np.sqrt(fits[0].covariance.diagonal()), rtol=0.15)
    assert sum(fit.check.verdict is Verdict.FAIL for fit in fits) <= 2


def test_a_point_that_stands_out_within_a_generous_sigma_is_a_warning():
    model, source, target, _ = CASES["helmert"]
    fit = fit_transformation(model, NAMES, source, target + 0.02 * np.eye(8, 2, -1), 0.05)
    assert fit.check.verdict is Verdict.PASS
    fit = fit_transformation(model, NAMES, source, target + np.outer(np.arange(8) == 3, (0.02, 0)), 0.05)
    assert (fit.check.verdict, fit.bad) == (Verdict.WARN, ("D",))


def test_what_is_said_when_no_point_can_be_named():
    model, source, target, _ = CASES["helmert"]
    assert (
        fit_transformation(model, NAMES[:2], source[:2], target[:2], 0.01).check.verdict is Verdict.UNCHECKED
    )
    three = fit_transformation(model, NAMES[:3], source[:3], target[:3] + np.eye(3, 2), 0.01)
    assert not three.bad and "too few" in three.check.action
    assert "swapped" in fit_transformation(model, NAMES, source, target[:, ::-1], 0.01).check.action
    noisy = fit_transformation(
        model, NAMES, source, target + np.random.default_rng(3).normal(0, 0.3, (8, 2)), 0.01
    )
    assert not noisy.bad and "No one point" in noisy.check.action


def test_too_few_points_or_points_in_a_line():
    with pytest.raises(InputError, match="needs 3 common points"):
        fit_transformation(BursaWolf(), NAMES[:2], GEOCENTRIC[:2], GEOCENTRIC[:2], 0.01)
    line = GEOCENTRIC[0] + np.outer(range(4), (100.0, 200.0, -50.0))
    with pytest.raises(InputError, match="one line"):
        fit_transformation(BursaWolf(), NAMES[:4], line, line + 1, 0.01)
