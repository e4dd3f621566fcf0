"""The core against the textbook's dense formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from device.adjust.matrices import Sparse
from device.adjust.solver import AdjustmentError, ConvergenceError, SingularError, solve, solve_linear
from device.adjust.weights import Block
from device.model.errors import InputError


def sparse(matrix):
    rows, columns = np.nonzero(matrix)
    return Sparse(rows, columns, matrix[rows, columns], matrix.shape)


def levelling(rng, points=30, lines=70):
    ends = [(i, i + 1) for i in range(points - 1)]
    ends += [rng.choice(points, 2, replace=False) for _ in range(lines - len(ends))]
    design = np.zeros((lines, points))
    for row, (start, end) in enumerate(ends):
        design[row, [start, end]] = -1, 1
    return (
        design,
        design @ rng.uniform(0, 50, points) + rng.normal(0, 0.01, lines),
        rng.uniform(0.005, 0.02, lines),
    )


@pytest.mark.parametrize("seed", range(3))
def test_every_statistic_with_correlated_blocks(path, seed):
    rng = np.random.default_rng(seed)
    design, observed, sigmas = levelling(rng)
    design, covariance, blocks = design[:, 1:], np.diag(sigmas**2), []
    for rows in ([0, 40, 7], [3, 4, 5], [60, 9, 33, 20, 21]):
        root = rng.normal(0, 0.01, (len(rows), 2 * len(rows)))
        covariance[np.ix_(rows, rows)] = root @ root.T
        blocks.append(Block(rows, root @ root.T))
    found = solve_linear(sparse(design), observed, sigmas, blocks=blocks)

    weight = np.linalg.inv(covariance)
    cofactors = np.linalg.inv(design.T @ weight @ design)
    residuals = design @ cofactors @ design.T @ weight @ observed - observed
    of_residuals = covariance - design @ cofactors @ design.T
    seen = weight @ of_residuals @ weight
    checked = seen.diagonal() > 1e-3
    assert found.dof == 41
    assert_allclose(found.residuals, residuals, atol=1e-9)
    assert_allclose(found.covariance(), cofactors, atol=1e-14)
    assert_allclose(
        found.cofactors.entries(*np.indices((29, 29)).reshape(2, -1)), cofactors.ravel(), atol=1e-14
    )
    assert_allclose(found.redundancy, (of_residuals @ weight).diagonal(), atol=1e-8)
    assert_allclose(
        found.w[checked], (weight @ residuals)[checked] / seen.diagonal()[checked] ** 0.5, atol=1e-6
    )
    assert_allclose(found.mdb[checked], 3.605 / seen.diagonal()[checked] ** 0.5)
    columns = rng.normal(size=(70, 2))
    assert_allclose(found.hypothesis(columns).normal, columns.T @ seen @ columns)
    assert_allclose(found.hypothesis(columns).misfit, -columns.T @ weight @ residuals, rtol=1e-6)


@pytest.mark.parametrize("held", [slice(None), slice(3, 9)], ids=["all", "some"])
def test_free_datum_with_a_condition_equals_the_bordered_system(path, held):
    design, observed, sigmas = levelling(np.random.default_rng(5))
    sigmas[10] = 0.0
    datum = np.zeros(30, dtype=bool)
    datum[held] = True
    found = solve_linear(sparse(design), observed, sigmas, datum=datum)

    weighted = design.T * np.divide(1, sigmas**2, out=np.zeros(70), where=sigmas > 0)
    border = np.vstack([design[10], datum])
    inverse = np.linalg.inv(np.block([[weighted @ design, border.T], [border, np.zeros((2, 2))]]))
    assert (found.defect, found.dof) == (1, 41)
    assert_allclose(found.estimates, (inverse @ [*weighted @ observed, observed[10], 0])[:30], atol=1e-8)
    assert_allclose(found.sigmas**2, inverse.diagonal()[:30], atol=1e-13)
    assert found.redundancy.sum() == pytest.approx(41)
    assert abs(found.residuals[10]) < 1e-12


def test_an_open_unknown_is_named(path):
    design = np.array([[1.0, 0, 0], [1, 0, 0], [0, 1, -1]])
    with pytest.raises(SingularError) as raised:
        solve_linear(sparse(design), np.ones(3), np.ones(3))
    assert raised.value.loose.tolist() == [False, True, True]


def test_a_very_tight_sigma_is_no_defect():
    found = solve_linear(np.array([[1.0, -1], [1, 0]]), np.array([2.0, 5]), np.array([1e-7, 0.1]))
    assert_allclose(found.estimates, [5, 3], atol=1e-4)
    assert np.isnan(found.w).all() and np.isinf(found.mdb).all()


def test_conditions_may_repeat_but_not_contradict():
    design, sigmas = np.ones((3, 1)), np.array([0, 0, 0.1])
    assert solve_linear(design, np.array([1, 1, 1.2]), sigmas).dof == 1
    with pytest.raises(AdjustmentError, match="contradict"):
        solve_linear(design, np.array([1, 1.1, 1.2]), sigmas)


def test_damping_reaches_what_plain_newton_overshoots():
    found = solve(lambda x: (1 / (1 + x[None] ** 2), -np.arctan(x)), np.array([8.0]), np.array([1e-4]))
    assert abs(found.estimates[0]) < 1e-9


def test_no_convergence_is_an_error():
    with pytest.raises(ConvergenceError):
        solve(lambda x: (np.exp(x)[None], -1 - np.exp(x)), np.array([0.0]), np.array([1e-3]))


def test_a_covariance_must_be_positive_definite():
    with pytest.raises(InputError, match="positive definite"):
        solve_linear(
            np.ones((2, 1)), np.ones(2), np.ones(2), blocks=[Block([0, 1], np.array([[1.0, 2], [2, 1]]))]
        )
