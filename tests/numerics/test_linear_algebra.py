import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import solve_discrete_lyapunov

import dsgelab as dl
from dsgelab.numerics import covariance_root, stationary_covariance
from dsgelab.numerics.linear import eliminate
from dsgelab.numerics.matrix_equations import solve_sylvester
from dsgelab.numerics.recursion import propagate


def test_lyapunov_equals_scipys(random_system):
    Phi, R = random_system[:2]
    assert_allclose(stationary_covariance(Phi, R @ R.T), solve_discrete_lyapunov(Phi, R @ R.T))
    assert_allclose(stationary_covariance([[0.999999]], [[1]]), 1 / (1 - 0.999999**2))


@pytest.mark.parametrize("root", [1, -1, 1 - 1e-13, 1.5])
def test_lyapunov_refuses_a_unit_or_explosive_root(root):
    with pytest.raises(dl.NotStationary, match=f"modulus {abs(root):.6g}"):
        stationary_covariance(np.diag([0.5, root]), np.eye(2))


def test_sylvester_equals_the_kronecker_solution(rng):
    F, H, R = (
        rng.normal(size=(3, 3)) / 3,
        rng.normal(size=(2, 2)) / 2,
        rng.normal(size=(3, 2, 2, 2)),
    )
    big = np.kron(F, np.kron(H, np.kron(H, H)).T)
    assert_allclose(solve_sylvester(F, H, R).ravel(), np.linalg.solve(np.eye(24) - big, R.ravel()))
    with pytest.raises(dl.NoConvergence):
        solve_sylvester(2 * np.eye(3), np.eye(2), R)


def test_covariance_root_is_choleskys_and_allows_singularity(rng):
    X = rng.normal(size=(4, 6))
    assert_allclose(covariance_root(X @ X.T), np.linalg.cholesky(X @ X.T))
    L = covariance_root(X[:, :2] @ X[:, :2].T)
    assert_allclose(L @ L.T, X[:, :2] @ X[:, :2].T, atol=1e-12)


def test_elimination_solves_a_system(rng):
    W = rng.normal(size=(5, 7))
    expected = np.linalg.solve(W[:, :5], W[:, 5:])
    assert eliminate(W, 5) > 0
    assert_allclose(W[:, 5:], expected)


def test_propagate_leaves_its_input_alone():
    impulses = np.ones((3, 1))
    assert_allclose(propagate([[0.5]], impulses, [4]).ravel(), [3, 2.5, 2.25])
    assert (impulses == 1).all()
