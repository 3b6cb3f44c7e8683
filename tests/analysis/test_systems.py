import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.vector_ar.var_model import VARProcess

import dsgelab as dl
from dsgelab.analysis import (
    autocovariances,
    impulse_responses,
    simulate_state_space,
    state_space,
    variance_decomposition,
)
from dsgelab.analysis.systems import stationary_part


def test_autocovariances_and_responses_equal_statsmodels(random_system):
    Phi, R, _, Psi, Sigma_u = random_system
    var = VARProcess(Phi[None], None, R @ R.T)
    expected = Psi @ var.acf(4) @ Psi.T
    expected[0] += Sigma_u
    assert_allclose(autocovariances(random_system, 4), expected)
    assert_allclose(impulse_responses(random_system, 5), Psi @ var.ma_rep(4) @ R)


def test_variance_shares_of_two_autoregressions():
    system = state_space(np.diag([0.5, 0]), np.eye(2), [0], [[1, 1]])
    assert_allclose(variance_decomposition(system, 1), [[1 / 2, 1 / 2]])
    assert_allclose(variance_decomposition(system, 2), [[5 / 9, 4 / 9]])
    assert_allclose(variance_decomposition(system), [[4 / 7, 3 / 7]])


def test_simulation_is_stationary_from_the_first_period(random_system, rng):
    y = np.array([simulate_state_space(random_system, 2, seed=rng).y for _ in range(4000)])
    Gamma = autocovariances(random_system, 1)
    gaps = y - random_system.Psi0
    error = np.sqrt(2 / 4000) * np.diag(Gamma[0]).max()
    assert_allclose(gaps[:, 0].T @ gaps[:, 0] / 4000, Gamma[0], atol=4 * error)
    assert_allclose(gaps[:, 1].T @ gaps[:, 0] / 4000, Gamma[1], atol=4 * error)


def test_a_cointegrating_relation_is_stationary():
    system = state_space([[1, 0], [0.5, 0.5]], np.eye(2), [0, 0], [[1, 0], [1, -1]])
    stable, stationary = stationary_part(system)
    assert stationary.tolist() == [False, True]
    assert_allclose(autocovariances(stable, 0)[0, 1, 1], 2 / 0.75)


def test_shapes_are_checked():
    with pytest.raises(dl.DSGEError, match="Psi1 has shape"):
        state_space(np.eye(2), np.eye(2), [0], [[1, 2, 3]])
